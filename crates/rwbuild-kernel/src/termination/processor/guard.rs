//! Guards: what must have been evaluated, and to what, for a term to reach a pattern under
//! innermost rewriting.

use crate::Rejection;
use crate::rejection::Checked;
use crate::termination::Problem;
use rwbuild_term::{Rule, Substitution, Symbol, Term, Trs, Var, View, unify};

/// The normal form of `call` has the constructor `outcome` at its root.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Guard {
    /// A term whose root has rules.
    pub call: Term,
    /// A symbol that has none.
    pub outcome: Symbol,
}

/// One way for the right side of a rule to reach a pattern: an instance of the rule, and the guards
/// that then hold.
#[derive(Clone, Debug)]
pub struct Case {
    /// The rule or pair, instantiated as far as this way demands.
    pub rule: Rule,
    /// Some of the facts that hold on this way; others may have been dropped.
    pub guards: Vec<Guard>,
}

/// Facts are only ever dropped to stay within these, except that too many or too large cases are an
/// error.
const GUARD_LIMIT: usize = 4;
const UNFOLDING_LIMIT: usize = 4;
const CASE_LIMIT: usize = 64;
const SIZE_LIMIT: usize = 10_000;

/// Every variable stands for a normal form.
#[derive(Clone)]
struct Branch {
    case: Case,
    /// The normal form of each left term is the right one.
    pending: Vec<(Term, Term)>,
    fresh: u32,
    unfoldings: usize,
}

impl Branch {
    fn size(&self) -> usize {
        self.case.rule.size()
            + self
                .pending
                .iter()
                .map(|(term, value)| term.size() + value.size())
                .sum::<usize>()
    }

    fn instantiate(&mut self, instance: &Substitution) {
        self.case.rule = self.case.rule.map(|side| instance.apply(side));
        for guard in &mut self.case.guards {
            guard.call = instance.apply(&guard.call);
        }
        for (term, value) in &mut self.pending {
            *term = instance.apply(term);
            *value = instance.apply(value);
        }
    }

    /// The branch in which `rule` is the first to be applied at the root of `call`.
    fn unfolded(&self, call: &Term, value: &Term, rule: &Rule) -> Self {
        let mut branch = Self {
            fresh: self.fresh + rule.var_bound(),
            unfoldings: self.unfoldings + 1,
            ..self.clone()
        };
        let Rule { lhs, rhs } = rule.map(|side| side.shift(self.fresh));
        // An argument that is taken as it comes can stand in for its normal form.
        let arguments = || call.args().iter().zip(lhs.args());
        let passed: Substitution = arguments()
            .filter_map(|(arg, pattern)| Some((pattern.as_var()?, arg.clone())))
            .collect();
        branch.pending.push((passed.apply(&rhs), value.clone()));
        for (arg, pattern) in arguments() {
            if !pattern.is_var() {
                branch.pending.push((arg.clone(), pattern.clone()));
            }
        }
        branch
    }
}

/// A symbol whose rules call nothing, such as a Boolean connective, is looked through instead of
/// guarding.
fn is_transparent(rules: &Trs, symbol: Symbol) -> bool {
    let is_simple = |rule: &Rule| {
        rule.lhs.is_linear() && !rule.rhs.symbols().any(|called| rules.defines(called))
    };
    rules.rules_of(symbol).iter().all(is_simple)
}

/// The ways in which the right side of `rule` can have an instance of `pattern`, renamed apart, as
/// its normal form.
fn cases(rules: &Trs, rule: &Rule, pattern: &Term) -> Checked<Vec<Case>> {
    let offset = rule.var_bound();
    let case = Case {
        rule: rule.clone(),
        guards: Vec::new(),
    };
    let pending = vec![(rule.rhs.clone(), pattern.shift(offset))];
    let mut cases = Vec::new();
    let mut branches = vec![Branch {
        case,
        pending,
        fresh: offset + pattern.var_bound(),
        unfoldings: 0,
    }];
    while let Some(mut branch) = branches.pop() {
        let Some((term, value)) = branch.pending.pop() else {
            branch.case.guards.truncate(GUARD_LIMIT);
            cases.push(branch.case);
            continue;
        };
        match (term.view(), value.view()) {
            (View::Var(_), _) => match unify(&term, &value)? {
                Some(unifier) => branch.instantiate(&unifier),
                None => continue,
            },
            (View::App(f, args), View::App(g, values)) if !rules.defines(f) => {
                if f != g {
                    continue;
                }
                let arguments = args.iter().cloned().zip(values.iter().cloned());
                branch.pending.extend(arguments);
            }
            (View::App(f, _), View::App(outcome, _)) if !rules.defines(outcome) => {
                if branch.unfoldings < UNFOLDING_LIMIT && is_transparent(rules, f) {
                    branches.extend(
                        rules
                            .rules_of(f)
                            .iter()
                            .map(|rule| branch.unfolded(&term, &value, rule)),
                    );
                    continue;
                }
                branch.case.guards.push(Guard {
                    call: term,
                    outcome,
                });
            }
            _ => {}
        }
        if cases.len() + branches.len() >= CASE_LIMIT || branch.size() > SIZE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        branches.push(branch);
    }
    Ok(cases)
}

impl Problem {
    /// The ways in which the pair at `index` can be followed by the one at `next`.
    pub fn transitions(&self, index: usize, next: usize) -> Checked<Vec<Case>> {
        cases(
            self.rules(),
            &self.pairs[index].rule,
            &self.pairs[next].rule.lhs,
        )
    }

    /// The ways in which a call of `function` on normal forms can end with `outcome` at the root.
    pub fn evaluations(&self, function: Symbol, outcome: Symbol) -> Checked<Vec<Case>> {
        let pattern = Term::app(
            outcome,
            (0..outcome.arity() as u32).map(|index| Term::var(Var(index))),
        );
        let per_rule = self
            .rules()
            .rules_of(function)
            .iter()
            .map(|rule| cases(self.rules(), rule, &pattern));
        Ok(per_rule.collect::<Checked<Vec<_>>>()?.concat())
    }
}
