//! An index for rules that are told apart by their conditions, as in `f(x) -> a when g(x) = k1`.
//!
//! A *guard* says that a *subject*, `g(x)`, has a normal form of a given shape, `k1`. The variables
//! of a subject are named by their positions in the left side, so that the subjects of different
//! rules are the same term wherever both left sides match. The key of a rule is its left side, and
//! what it expects of the commonest subjects.

use super::{RuleIndex, is_value};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedMap, OrderedSet, Position, Relation, Substitution, Symbol, Term,
    TermIndex, Var, ac,
};
use std::cmp::Reverse;

const SUBJECTS: usize = 8;
/// A larger subject or shape makes no guard, and no deeper variable is part of one.
const LARGEST: usize = 200;
/// For showing that a shape is a normal form.
const SHAPE_WORK: u64 = 2_000;

pub(super) struct GuardIndex {
    /// What the variables of the subjects stand for, by number.
    positions: OrderedSet<Position>,
    subjects: Vec<Term>,
    tuple: Symbol,
    keys: TermIndex,
}

struct Guard {
    subject: Term,
    shape: Term,
}

/// In a key, all variables count as different.
fn anything() -> Term {
    Term::var(Var(0))
}

/// The variables of the left side of `rule` that a position names. Below a symbol with axioms,
/// none does.
fn variable_positions(rule: &ConditionalRule) -> Vec<(Var, Position)> {
    let mut found = Vec::new();
    if !rule.conditions.is_empty() && !ac::has_theory(&rule.lhs) {
        rule.lhs.walk(&mut |position, subterm| {
            if let Some(var) = subterm.as_var()
                && position.len() <= LARGEST
            {
                found.push((var, position.to_vec()));
            }
        });
    }
    found
}

fn guards(
    rule: &ConditionalRule,
    positions: &OrderedSet<Position>,
    rules: &RuleIndex,
) -> Vec<Guard> {
    let mut names = Substitution::default();
    for (var, position) in variable_positions(rule) {
        if let Some(number) = positions.get_index_of(&position) {
            names.bind(var, Term::var(Var(number as u32)));
        }
    }
    let subject = |side: &Term, names: &Substitution| {
        if !side.vars().all(|var| names.get(var).is_some()) {
            return None;
        }
        Some(names.apply(side)).filter(|subject| subject.size() <= LARGEST)
    };
    let is_shape = |side: &Term| {
        !side.is_var() && side.size() <= LARGEST && is_value(side, rules, &Meter::new(SHAPE_WORK))
    };
    let mut guards = Vec::new();
    for condition in &rule.conditions {
        let mut sides = [&condition.left, &condition.right];
        match condition.relation {
            Relation::Different => continue,
            Relation::Equal | Relation::Joinable => {
                let is_turned = !is_shape(&condition.right)
                    || (condition.left.is_ground() && is_shape(&condition.left));
                if is_turned {
                    sides.reverse();
                }
            }
            Relation::Reduces => {
                // A name for a reduct has the same normal form as the term itself.
                if let Some(var) = condition.right.as_var()
                    && names.get(var).is_none()
                    && let Some(named) = subject(&condition.left, &names)
                {
                    names.bind(var, named);
                }
            }
        }
        let [side, shape] = sides;
        if is_shape(shape)
            && let Some(subject) = subject(side, &names)
        {
            guards.push(Guard {
                subject,
                shape: shape.clone(),
            });
        }
    }
    guards
}

impl GuardIndex {
    pub(super) fn new(rules: &[ConditionalRule], index: &RuleIndex) -> Self {
        let positions = rules
            .iter()
            .flat_map(variable_positions)
            .map(|(_, position)| position)
            .collect();
        let guards: Vec<_> = rules
            .iter()
            .map(|rule| guards(rule, &positions, index))
            .collect();
        let mut counts: OrderedMap<&Term, usize> = OrderedMap::default();
        for guard in guards.iter().flatten() {
            *counts.entry(&guard.subject).or_default() += 1;
        }
        counts.sort_by_cached_key(|_, &count| Reverse(count));
        let subjects: Vec<Term> = counts.into_keys().take(SUBJECTS).cloned().collect();
        let mut this = Self {
            positions,
            tuple: Symbol::unsorted("", 1 + subjects.len()),
            subjects,
            keys: TermIndex::default(),
        };
        for (number, (rule, guards)) in rules.iter().zip(&guards).enumerate() {
            let key = this.key_of_rule(rule, guards);
            this.keys.insert(&key, number);
        }
        this
    }

    fn key(&self, call: &Term, shape_of: impl Fn(&Term) -> Option<Term>) -> Term {
        let shapes = self
            .subjects
            .iter()
            .map(|subject| shape_of(subject).unwrap_or_else(anything));
        Term::app(self.tuple, std::iter::once(call.clone()).chain(shapes))
    }

    fn key_of_rule(&self, rule: &ConditionalRule, guards: &[Guard]) -> Term {
        self.key(&rule.lhs, |subject| {
            let guard = guards.iter().find(|guard| guard.subject == *subject)?;
            Some(guard.shape.clone())
        })
    }

    /// The numbers of the rules whose left sides and guards do not clash with those of `rule`.
    pub(super) fn competitors(&self, rule: &ConditionalRule, index: &RuleIndex) -> Vec<usize> {
        let guards = guards(rule, &self.positions, index);
        self.keys.may_unify(&self.key_of_rule(rule, &guards))
    }

    /// The numbers of the rules that clash neither with `call` nor with the `outcome` of a subject.
    pub(super) fn applicable(&self, call: &Term, outcome: &dyn Fn(&Term) -> Term) -> Vec<usize> {
        let key = self.key(call, |subject| {
            let value = |var: Var| Some((var, call.at(&self.positions[var.index()])?.clone()));
            let values: Substitution = subject.vars().map(value).collect::<Option<_>>()?;
            Some(outcome(&values.apply(subject)))
        });
        self.keys.may_unify(&key)
    }
}
