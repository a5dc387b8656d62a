//! Telling which hints are wrong, and on which rule.
//!
//! A proof orients calls and the rules that their arguments use, and not always a function's own
//! rules. So a hint under which a rule grows may still be of use, and then it is left in peace.

use crate::budget::Budget;
use crate::hints::{Hints, WORK};
use crate::precedence;
use rwbuild_kernel::termination::{Obligation, Problem, RuleScope};
use rwbuild_term::{ConditionalRule, OrderedSet, Rule, Stop, Symbol};

/// A rule that the hints of one kind fail on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misfit {
    pub rule: ConditionalRule,
    /// Whether the hints are those for polynomials, and not those for a path order.
    pub is_polynomial: bool,
    /// If the rule does not grow, the fault is that its recursive call does not get smaller.
    pub grows: bool,
}

/// The hints of one kind, on one obligation that they are about.
struct Trial {
    hints: Hints,
    /// Those that the calls use, and then the obligation's own.
    rules: Vec<ConditionalRule>,
    first_recursive_rule: Option<ConditionalRule>,
    /// The obligation's own functions that the hints name, and the functions that compute arguments
    /// of its calls.
    named: Vec<Symbol>,
    used: OrderedSet<Symbol>,
    /// Whether they remove a pair.
    helps: bool,
    /// False if the work ran out before that was known.
    is_certain: bool,
}

fn within_budget<T>(stop: &Stop, task: impl FnOnce(&Budget) -> T) -> T {
    task(&Budget::new(WORK, [stop, stop]))
}

impl Trial {
    /// None if the obligation is too large to begin on.
    fn new(obligation: &Obligation, hints: Hints, stop: &Stop) -> Option<Self> {
        let scope = if matches!(obligation, Obligation::System { .. }) {
            RuleScope::Closed
        } else {
            RuleScope::Reachable
        };
        let problems: Vec<Problem> = obligation
            .problems(scope)
            .ok()?
            .into_iter()
            .flat_map(|d| d.problems)
            .collect();
        let used = problems.iter().flat_map(|problem| {
            problem
                .usable_rules(&|_, _| true)
                .into_iter()
                .filter_map(|index| problem.rules().rules()[index].lhs.root())
        });
        let used: OrderedSet<Symbol> = used.collect();
        let own = obligation.own_rules();
        let mut rules = obligation.visible_rules(scope);
        let roots: OrderedSet<Symbol> = own.iter().filter_map(|rule| rule.lhs.root()).collect();
        rules.retain(|rule| {
            rule.lhs
                .root()
                .is_some_and(|root| used.contains(&root) && !roots.contains(&root))
        });
        rules.extend(own);

        let mut helps = false;
        let mut is_certain = true;
        for problem in &problems {
            helps = helps
                || within_budget(stop, |budget| {
                    let is_found = hints.complete(problem, budget).is_ok();
                    is_certain &= budget.spend(0).is_ok();
                    is_found
                });
        }
        let mut origins = problems
            .iter()
            .flat_map(Problem::pairs)
            .filter_map(|pair| pair.origin.as_deref());
        Some(Self {
            first_recursive_rule: origins.next().map(|origin| origin.source.clone()),
            named: roots
                .into_iter()
                .filter(|&root| hints.ranks(root) || hints.polynomial(root).is_some())
                .collect(),
            used,
            hints,
            rules,
            helps,
            is_certain,
        })
    }

    /// Whether some path order fits the rules without any filtering, so that a precedence should.
    fn has_precedence(&self, stop: &Stop) -> bool {
        let plain = self
            .rules
            .iter()
            .map(|rule| Rule::new(rule.lhs.clone(), rule.rhs.clone()));
        let plain: Vec<Rule> = plain.filter(Rule::is_well_formed).collect();
        within_budget(stop, |budget| {
            precedence::may_orient(&plain, &Hints::default(), budget)
        })
    }

    /// A hint on a constructor or on a helper is for whichever function it helps.
    fn is_meant(&self, all: &[Self]) -> bool {
        if self.named.is_empty() {
            return all
                .iter()
                .all(|other| !other.helps && other.named.is_empty());
        }
        let serves = |other: &Self| {
            other.helps && self.named.iter().any(|symbol| other.used.contains(symbol))
        };
        !self.hints.precedences.is_empty() || !(self.helps || all.iter().any(serves))
    }

    fn misfit(&self, is_polynomial: bool, stop: &Stop) -> Option<Misfit> {
        let may_help = self.helps || !self.is_certain;
        if may_help && self.hints.precedences.is_empty() {
            return None;
        }
        match self.hints.misfit(&self.rules) {
            Some(_) if may_help && !self.has_precedence(stop) => None,
            Some(index) => Some(Misfit {
                rule: self.rules[index].clone(),
                is_polynomial,
                grows: true,
            }),
            None if may_help => None,
            None => self.first_recursive_rule.clone().map(|rule| Misfit {
                rule,
                is_polynomial,
                grows: false,
            }),
        }
    }
}

/// The rules that the hints of one module fail on. Each of its obligations comes with the hints
/// that are about it.
pub fn misfits(obligations: &[(Obligation, Hints)], stop: &Stop) -> Vec<Misfit> {
    let mut found = Vec::new();
    for is_polynomial in [false, true] {
        let trial = |(obligation, hints): &(Obligation, Hints)| {
            let hints = if is_polynomial {
                Hints {
                    polynomials: hints.polynomials.clone(),
                    ..Hints::default()
                }
            } else {
                Hints {
                    polynomials: Vec::new(),
                    ..hints.clone()
                }
            };
            if hints.is_empty() || stop.is_stopped() {
                None
            } else {
                Trial::new(obligation, hints, stop)
            }
        };
        let trials: Vec<Trial> = obligations.iter().filter_map(trial).collect();
        let meant = trials.iter().filter(|trial| trial.is_meant(&trials));
        for misfit in meant.filter_map(|trial| trial.misfit(is_polynomial, stop)) {
            if !found.contains(&misfit) {
                found.push(misfit);
            }
        }
    }
    found
}
