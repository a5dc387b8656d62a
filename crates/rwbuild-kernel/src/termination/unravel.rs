//! Unravelling: conditional rules as unconditional ones that can imitate every attempt to apply
//! them.
//!
//! `f(a) -> r when s -> p` becomes `f(a) -> f?1(s, a)` and `f?1(p, a) -> r`. If the result
//! terminates, the conditional rules terminate operationally; the converse does not hold. Passing
//! on the arguments `a`, in place of their variables, lets the subterm criterion see through a
//! condition.

use crate::Rejection;
use crate::rejection::Checked;
use crate::termination::PAIR_SIZE_LIMIT;
use rustc_hash::FxHashMap;
use rwbuild_term::{Condition, ConditionalRule, Relation, Rule, Symbol, Term, Var, Variant};

#[derive(Clone, Debug)]
pub(crate) struct Unravelled {
    pub(crate) rule: Rule,
    pub(crate) source: ConditionalRule,
}

/// What a symbol that waits for a condition stands for.
#[derive(PartialEq, Eq, Hash)]
struct Question {
    /// The left side of the step that asks.
    asker: Term,
    evaluated: Vec<Term>,
    /// The terms that hold the variables bound so far.
    carried: Vec<Term>,
}

/// Rejects rules whose unravelling may be too large. Each condition makes a rule that can be as
/// large as its source.
pub(crate) fn require_room<'a>(rules: impl IntoIterator<Item = &'a ConditionalRule>) -> Checked {
    let mut total: usize = 0;
    for rule in rules {
        total = total.saturating_add(rule.conditions.len().saturating_mul(rule.size()));
    }
    if total > PAIR_SIZE_LIMIT {
        return Err(Rejection::TooLarge);
    }
    Ok(())
}

/// `rules` must be canonical and well-formed, and hold all rules of each of their roots.
pub(crate) fn unravel(
    rules: &[ConditionalRule],
    is_defined: &dyn Fn(Symbol) -> bool,
) -> Vec<Unravelled> {
    let mut unravelled = Vec::with_capacity(rules.len());
    // Rules that ask the same question share the symbol that waits for it, which keeps an
    // if-then-else deterministic.
    let mut waiting: FxHashMap<Question, Symbol> = FxHashMap::default();
    let mut counts: FxHashMap<Symbol, u32> = FxHashMap::default();
    for source in rules {
        if let Some(rule) = source.unconditional() {
            let source = source.clone();
            unravelled.push(Unravelled { rule, source });
            continue;
        }
        let root = source.lhs.root().expect("a well-formed rule");
        let mut emit = |lhs, rhs| {
            unravelled.push(Unravelled {
                rule: Rule::new(lhs, rhs).canonical(),
                source: source.clone(),
            })
        };
        let fresh = source.var_bound();
        let mut current = source.lhs.clone();
        let mut carried = source.lhs.args().to_vec();
        for condition in &source.conditions {
            let (questions, answers) = split(condition, is_defined, fresh);
            let question = Question {
                asker: current.clone(),
                evaluated: questions.clone(),
                carried: carried.clone(),
            };
            let symbol = *waiting.entry(question).or_insert_with(|| {
                let count = counts.entry(root).or_default();
                *count += 1;
                root.variant(
                    Variant::Condition(*count - 1),
                    questions.len() + carried.len(),
                )
            });
            emit(
                current,
                Term::app(symbol, questions.into_iter().chain(carried.clone())),
            );
            current = Term::app(symbol, answers.into_iter().chain(carried.clone()));
            if condition.relation == Relation::Reduces && !condition.right.is_ground() {
                carried.push(condition.right.clone());
            }
        }
        emit(current, source.rhs.clone());
    }
    unravelled
}

/// The terms that a condition evaluates, and patterns that cover the results for which it holds. No
/// later step carries the new variables, so every condition may use the same ones.
fn split(
    condition: &Condition,
    is_defined: &dyn Fn(Symbol) -> bool,
    fresh: u32,
) -> (Vec<Term>, Vec<Term>) {
    let Condition {
        left,
        relation,
        right,
    } = condition.clone();
    let one = Term::var(Var(fresh));
    let other = Term::var(Var(fresh + 1));
    let is_value = right.is_ground() && !right.symbols().any(is_defined);
    match relation {
        Relation::Reduces => (vec![left], vec![right]),
        Relation::Equal | Relation::Joinable if is_value => (vec![left], vec![right]),
        Relation::Equal | Relation::Joinable => (vec![left, right], vec![one.clone(), one]),
        Relation::Different if is_value => (vec![left], vec![one]),
        Relation::Different => (vec![left, right], vec![one, other]),
    }
}
