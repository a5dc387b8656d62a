//! `otherwise`: one rule for each case that the other rules of its symbol leave.
//!
//! The other rules are taken away in turn. A case is split by constructors until it lies inside a
//! left side or outside it. Inside, it keeps the parts in which one of the conditions fails.

use super::{Parts, Placed, PlacedCondition, nameless};
use crate::{SourceRule, limits};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    Condition, Meter, Relation, Sort, Substitution, Symbol, Term, Theory, Var, View, deep,
};

/// A larger value is told from others by `!=`, and not by a case for each way to differ from it.
const LARGEST_SPLIT: usize = 32;
/// Symbols that are copied or compared for one rule.
const WORK: u64 = 20_000_000;

/// What the complement depends on besides the rules of its symbol.
pub trait Values {
    /// All constructors of `sort`, sorted.
    fn constructors(&self, sort: Sort) -> Vec<Symbol>;

    /// Whether a term of `sort` that does not give one of two constants is sure to give the other,
    /// or else to end the evaluation. Then these two.
    fn opposites(&self, sort: Sort) -> Option<[Symbol; 2]>;
}

/// Why the cases cannot be listed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoComplement {
    /// There are more than [`limits::CASES`], or they are too large.
    TooLarge,
    /// A pattern has this associative or commutative symbol.
    Theory(Symbol),
}

/// The calls on values that match `lhs` and meet the `conditions`.
#[derive(Clone)]
struct Case {
    lhs: Term,
    conditions: Vec<Condition>,
}

impl Case {
    fn apply(&self, substitution: &Substitution) -> Self {
        let apply = |one: &Condition| one.map(|term| substitution.apply(term));
        Self {
            lhs: substitution.apply(&self.lhs),
            conditions: self.conditions.iter().map(apply).collect(),
        }
    }

    fn size(&self) -> usize {
        let sides = self
            .conditions
            .iter()
            .flat_map(|one| [&one.left, &one.right]);
        sides.map(Term::size).sum::<usize>() + self.lhs.size()
    }
}

/// The part of a case to which a rule may still apply.
struct Overlap {
    case: Case,
    /// For the variables of the rule.
    matched: FxHashMap<Var, Term>,
    /// Terms of the case, each with the pattern of the rule that it has yet to match.
    pending: Vec<(Term, Term)>,
}

impl Overlap {
    /// A term of the rule, all of whose variables are matched.
    fn instance(&self, term: &Term) -> Term {
        term.map_vars(&mut |var| self.matched[&var].clone())
    }
}

/// Whether any of an overlap is left.
type Remains = Result<bool, NoComplement>;

struct Subtraction<'a> {
    values: &'a dyn Values,
    meter: Meter<'static>,
    next_var: u32,
    /// The cases to which the rule at hand does not apply.
    outside: Vec<Case>,
}

fn clash(term: &Term, pattern: &Term) -> bool {
    let (View::App(root, terms), View::App(wanted, patterns)) = (term.view(), pattern.view())
    else {
        return false;
    };
    let mut pairs = terms.iter().zip(patterns);
    root != wanted || deep(|| pairs.any(|(term, pattern)| clash(term, pattern)))
}

impl Subtraction<'_> {
    fn fresh(&mut self) -> Term {
        self.next_var += 1;
        Term::var(Var(self.next_var - 1))
    }

    fn spend(&self, size: usize) -> Result<(), NoComplement> {
        self.meter
            .spend_on(size)
            .map_err(|_| NoComplement::TooLarge)
    }

    fn keep(&mut self, case: Case) -> Result<(), NoComplement> {
        if self.outside.len() == limits::CASES {
            return Err(NoComplement::TooLarge);
        }
        self.spend(case.size())?;
        self.outside.push(case);
        Ok(())
    }

    /// Keeps all that is left, as the rule does not apply to it.
    fn give_up(&mut self, overlap: &Overlap) -> Remains {
        self.keep(overlap.case.clone())?;
        Ok(false)
    }

    fn subtract(&mut self, case: Case, source: &SourceRule) -> Result<(), NoComplement> {
        let rule = &source.rule;
        if clash(&case.lhs, &rule.lhs) {
            return self.keep(case);
        }
        let mut overlap = Overlap {
            pending: vec![(case.lhs.clone(), rule.lhs.clone())],
            matched: FxHashMap::default(),
            case,
        };
        let mut remains = self.match_pending(&mut overlap)?;
        for condition in &rule.conditions[..rule.conditions.len() - source.branch_conditions] {
            remains = remains && self.meet(&mut overlap, condition)?;
        }
        Ok(())
    }

    fn meet(&mut self, overlap: &mut Overlap, condition: &Condition) -> Remains {
        if condition.relation != Relation::Reduces {
            let instance = condition.map(|term| overlap.instance(term));
            return self.compare(overlap, instance);
        }
        let left = overlap.instance(&condition.left);
        let is_same = |old: &&Condition| old.relation == Relation::Reduces && old.left == left;
        let result = match overlap.case.conditions.iter().find(is_same) {
            Some(old) => old.right.clone(),
            None => {
                let right = self.fresh();
                overlap.case.conditions.push(Condition {
                    left,
                    relation: Relation::Reduces,
                    right: right.clone(),
                });
                right
            }
        };
        overlap.pending.push((result, condition.right.clone()));
        self.match_pending(overlap)
    }

    fn match_pending(&mut self, overlap: &mut Overlap) -> Remains {
        while let Some((term, pattern)) = overlap.pending.pop() {
            self.spend(1)?;
            let remains = match (term.view(), pattern.view()) {
                (_, View::Var(var)) => match overlap.matched.get(&var).cloned() {
                    Some(earlier) => self.equate(overlap, earlier, term)?,
                    None => {
                        overlap.matched.insert(var, term);
                        true
                    }
                },
                (View::App(root, _), View::App(wanted, _)) if root != wanted => {
                    self.give_up(overlap)?
                }
                (View::App(_, terms), View::App(_, patterns)) => {
                    let pairs = terms.iter().cloned().zip(patterns.iter().cloned());
                    overlap.pending.extend(pairs.rev());
                    true
                }
                (View::Var(_), View::App(..)) if self.is_large_value(&pattern) => {
                    self.equate(overlap, term, pattern)?
                }
                (View::Var(var), View::App(wanted, _)) => {
                    overlap.pending.push((term, pattern));
                    self.split(overlap, var, wanted)?
                }
            };
            if !remains {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn is_large_value(&self, pattern: &Term) -> bool {
        let is_constructor = |symbol: Symbol| {
            self.values
                .constructors(symbol.result_sort())
                .contains(&symbol)
        };
        if !pattern.is_ground() || pattern.size() <= LARGEST_SPLIT {
            return false;
        }
        let symbols: rwbuild_term::OrderedSet<Symbol> = pattern.symbols().collect();
        symbols.into_iter().all(is_constructor)
    }

    /// Keeps the cases in which `var` does not start with `wanted`.
    fn split(&mut self, overlap: &mut Overlap, var: Var, wanted: Symbol) -> Remains {
        let constructors = self.values.constructors(wanted.result_sort());
        if !constructors.contains(&wanted) {
            return self.give_up(overlap);
        }
        let mut inside = Substitution::default();
        for constructor in constructors {
            let value = Term::app(constructor, (0..constructor.arity()).map(|_| self.fresh()));
            let substitution = Substitution::from_iter([(var, value)]);
            if constructor == wanted {
                inside = substitution;
            } else {
                self.keep(overlap.case.apply(&substitution))?;
            }
        }
        self.spend(overlap.case.size() + self.next_var as usize)?;
        overlap.case = overlap.case.apply(&inside);
        for (term, _) in &mut overlap.pending {
            *term = inside.apply(term);
        }
        for term in overlap.matched.values_mut() {
            *term = inside.apply(term);
        }
        Ok(true)
    }

    /// Both terms are values.
    fn equate(&mut self, overlap: &mut Overlap, left: Term, right: Term) -> Remains {
        if left == right {
            return Ok(true);
        }
        let condition = Condition {
            left,
            relation: Relation::Equal,
            right,
        };
        self.compare(overlap, condition)
    }

    /// Keeps the case in which a comparison fails.
    fn compare(&mut self, overlap: &mut Overlap, condition: Condition) -> Remains {
        let opposite = self.opposite(&condition);
        if overlap.case.conditions.contains(&opposite) {
            return self.give_up(overlap);
        }
        if !overlap.case.conditions.contains(&condition) {
            let mut failing = overlap.case.clone();
            failing.conditions.push(opposite);
            self.keep(failing)?;
            overlap.case.conditions.push(condition);
        }
        Ok(true)
    }

    fn opposite(&self, condition: &Condition) -> Condition {
        let mut opposite = condition.clone();
        if condition.relation == Relation::Different {
            opposite.relation = Relation::Equal;
            return opposite;
        }
        let root = condition.right.root();
        match root.and_then(|root| self.values.opposites(root.result_sort())) {
            Some([one, other]) if root == Some(one) => opposite.right = Term::constant(other),
            Some([one, other]) if root == Some(other) => opposite.right = Term::constant(one),
            _ => opposite.relation = Relation::Different,
        }
        opposite
    }
}

fn theory_in_patterns(source: &SourceRule) -> Option<Symbol> {
    let conditions = source.rule.conditions.iter();
    let matches = conditions.filter(|one| one.relation == Relation::Reduces);
    let patterns = matches.map(|one| &one.right).chain([&source.rule.lhs]);
    let mut symbols = patterns.flat_map(Term::symbols);
    symbols.find(|symbol| symbol.theory() != Theory::Free)
}

/// `fallback`, for one case. Its own conditions are evaluated last.
fn restricted(fallback: &SourceRule, case: Case) -> SourceRule {
    let substitution = Substitution::matching(&fallback.rule.lhs, &case.lhs)
        .expect("a case is an instance of the left side");
    let mut parts = Parts::of(fallback);
    for placed in parts.terms() {
        placed.apply(&substitution);
    }
    let site = nameless(fallback.span);
    let conditions = case.conditions.into_iter().map(|one| PlacedCondition {
        left: Placed::implied(one.left, site),
        relation: one.relation,
        right: Placed::implied(one.right, site),
    });
    parts.conditions.splice(0..0, conditions);
    SourceRule {
        is_fallback: false,
        ..parts.finish(fallback)
    }
}

/// The plain rules that apply to a call on values exactly if `fallback` does and none of the
/// `others` do.
pub fn complement(
    fallback: &SourceRule,
    others: &[&SourceRule],
    values: &dyn Values,
) -> Result<Vec<SourceRule>, NoComplement> {
    let mut all = others.iter().copied().chain([fallback]);
    if let Some(symbol) = all.find_map(theory_in_patterns) {
        return Err(NoComplement::Theory(symbol));
    }
    let mut subtraction = Subtraction {
        values,
        meter: Meter::new(WORK),
        next_var: fallback.rule.var_bound(),
        outside: vec![Case {
            lhs: fallback.rule.lhs.clone(),
            conditions: Vec::new(),
        }],
    };
    for other in others {
        for case in std::mem::take(&mut subtraction.outside) {
            subtraction.subtract(case, other)?;
        }
    }
    let cases = subtraction.outside.into_iter();
    Ok(cases.map(|case| restricted(fallback, case)).collect())
}
