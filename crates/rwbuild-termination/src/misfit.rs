//! Telling which hints are wrong, and on which rule.
//!
//! A proof orients calls and the rules that their arguments use, and not always a function's own
//! rules. So a hint under which a rule grows may still be of use, and then it is left in peace.

use crate::failure::Failure;
use crate::hints::{Hints, WORK};
use crate::order::{self, Template};
use crate::outcome::OpenCycle;
use crate::{Call, precedence};
use rwbuild_kernel::termination::{CHECK_WORK, Decomposition, Obligation, Problem, RuleScope};
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Rule, Stop, Symbol};
use serde::{Deserialize, Serialize};

/// The two kinds of hint, which are tried separately.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum HintKind {
    /// Precedences, statuses and the least constant.
    PathOrder,
    /// Interpretations of single symbols.
    Polynomial,
}

/// What goes wrong at a rule, in every order that was tried and agrees with the hints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Fault {
    /// The right side is not covered by the left.
    Grows,
    /// The rule fits on its own, but not together with others that the proof involves.
    Clashes,
    /// The rule has a recursive call that is no smaller than its left side.
    CallIsNotSmaller,
    /// The rule has a recursive call. No call of its cycle gets smaller without something growing.
    NoProgress,
}

/// A rule that the hints of one kind fail on.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Misfit {
    /// In canonical form.
    pub rule: ConditionalRule,
    /// Which of the hints are at fault.
    pub kind: HintKind,
    /// What can truthfully be said of the rule.
    pub fault: Fault,
}

impl HintKind {
    fn select(self, hints: &Hints) -> Hints {
        match self {
            Self::PathOrder => Hints {
                polynomials: Vec::new(),
                ..hints.clone()
            },
            Self::Polynomial => Hints {
                polynomials: hints.polynomials.clone(),
                ..Hints::default()
            },
        }
    }

    fn template(self, hints: &Hints) -> Template {
        match self {
            Self::PathOrder => Template::Path { is_full: true },
            Self::Polynomial => hints.polynomial_template(),
        }
    }
}

fn is_named(symbol: Symbol, hints: &Hints) -> bool {
    hints.ranks(symbol) || hints.polynomial(symbol).is_some()
}

fn without_conditions(rule: &ConditionalRule) -> Rule {
    Rule::new(rule.lhs.clone(), rule.rhs.clone())
}

/// The hints of one kind, on one obligation that they are about.
struct Trial<'a> {
    kind: HintKind,
    hints: Hints,
    stop: &'a Stop,
    /// Those that the calls use, and then the obligation's own.
    rules: Vec<ConditionalRule>,
    /// The calls on cycles, as they are written.
    calls: Vec<Call>,
    /// The obligation's own functions that the hints name.
    named: Vec<Symbol>,
    /// The functions that compute arguments of its calls.
    used: OrderedSet<Symbol>,
    /// Whether the hints remove a pair.
    helps: bool,
    /// False if a limit was reached before that was known.
    is_certain: bool,
}

impl<'a> Trial<'a> {
    /// None if the obligation is too large to begin on.
    fn new(obligation: &Obligation, kind: HintKind, hints: Hints, stop: &'a Stop) -> Option<Self> {
        let scope = if matches!(obligation, Obligation::System { .. }) {
            RuleScope::Closed
        } else {
            RuleScope::Reachable
        };
        let kernel_meter = &Meter::new(CHECK_WORK).until(stop);
        let families = obligation.problems(scope, kernel_meter).ok()?;
        let problems: Vec<Problem> = families
            .into_iter()
            .flat_map(Decomposition::into_problems)
            .collect();
        let mut used = OrderedSet::default();
        let mut calls = Vec::new();
        let mut helps = false;
        let mut is_certain = true;
        for problem in &problems {
            for index in problem.usable_rules(&|_, _| true, kernel_meter).ok()? {
                used.extend(problem.rules().rules()[index].lhs.root());
            }
            calls.extend(OpenCycle::of(problem, &[]).calls);
            if !helps {
                let meter = Meter::new(WORK).until(stop);
                let result = hints.complete(problem, &meter);
                helps = result.is_ok();
                is_certain &=
                    meter.spend(0).is_ok() && !matches!(result, Err(Failure::TooLarge(_)));
            }
        }
        let own = obligation.own_rules();
        let roots: OrderedSet<Symbol> = own.iter().filter_map(|rule| rule.lhs.root()).collect();
        let mut rules = obligation.visible_rules(scope);
        rules.retain(|rule| {
            rule.lhs
                .root()
                .is_some_and(|root| used.contains(&root) && !roots.contains(&root))
        });
        rules.extend(own);
        let named = roots
            .into_iter()
            .filter(|&root| is_named(root, &hints))
            .collect();
        Some(Self {
            kind,
            hints,
            stop,
            rules,
            calls,
            named,
            used,
            helps,
            is_certain,
        })
    }

    fn meter(&self) -> Meter<'a> {
        Meter::new(WORK).until(self.stop)
    }

    /// Whether some path order fits the rules without any filtering, so that a precedence should.
    fn has_precedence(&self) -> bool {
        let plain = self.rules.iter().map(without_conditions);
        let plain: Vec<Rule> = plain.filter(Rule::is_well_formed).collect();
        precedence::may_orient(&plain, &Hints::default(), &self.meter())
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

    /// The index of the first of `rules` that grows in every order that agrees with the hints and
    /// fits the rules before it. What the hints leave open is chosen in their favour.
    fn first_growing(&self, rules: &[Rule]) -> Option<usize> {
        let meter = &self.meter();
        let template = self.kind.template(&self.hints);
        let index = order::first_misfit(rules, &template, &self.hints, meter).ok()??;
        // The decomposition order is stronger than the path order that the solver looks for.
        if self.kind == HintKind::PathOrder && precedence::may_orient(rules, &self.hints, meter) {
            return None;
        }
        Some(index)
    }

    /// Only rules with a hinted symbol count.
    fn growing_rule(&self) -> Option<(&ConditionalRule, Fault)> {
        let counts = |rule: &&ConditionalRule| {
            let plain = without_conditions(rule);
            plain.is_well_formed() && plain.symbols().any(|f| is_named(f, &self.hints))
        };
        let written: Vec<&ConditionalRule> = self.rules.iter().filter(counts).collect();
        let plain: Vec<Rule> = written.iter().copied().map(without_conditions).collect();
        let index = self.first_growing(&plain)?;
        let grows_alone = self.first_growing(&plain[index..=index]).is_some();
        Some((
            written[index],
            if grows_alone {
                Fault::Grows
            } else {
                Fault::Clashes
            },
        ))
    }

    /// A rule with a recursive call: if there is one, a call that the hints cannot make smaller.
    fn recursive_rule(&self) -> Option<(&ConditionalRule, Fault)> {
        let meter = &self.meter();
        let template = self.kind.template(&self.hints);
        for Call { rule, callee } in &self.calls {
            let call = Rule::new(rule.lhs.clone(), callee.clone());
            if call.is_well_formed()
                && order::may_decrease(&call, &template, &self.hints, meter) == Ok(false)
            {
                return Some((rule, Fault::CallIsNotSmaller));
            }
        }
        Some((&self.calls.first()?.rule, Fault::NoProgress))
    }

    fn misfit(&self) -> Option<Misfit> {
        let may_help = self.helps || !self.is_certain;
        if may_help && self.hints.precedences.is_empty() {
            return None;
        }
        let (rule, fault) = match self.growing_rule() {
            Some(_) if may_help && !self.has_precedence() => return None,
            Some(found) => found,
            None if may_help => return None,
            None => self.recursive_rule()?,
        };
        Some(Misfit {
            rule: rule.clone(),
            kind: self.kind,
            fault,
        })
    }
}

/// The rules that the hints of one module fail on. Each of its obligations comes with the hints
/// that are about it. Nothing is said once `stop` is stopped.
pub fn misfits(obligations: &[(Obligation, Hints)], stop: &Stop) -> Vec<Misfit> {
    let mut found = Vec::new();
    for kind in [HintKind::PathOrder, HintKind::Polynomial] {
        let mut trials = Vec::new();
        for (obligation, hints) in obligations {
            let hints = kind.select(hints);
            if !hints.is_empty() && !stop.is_stopped() {
                trials.extend(Trial::new(obligation, kind, hints, stop));
            }
        }
        let meant = trials.iter().filter(|trial| trial.is_meant(&trials));
        for misfit in meant.filter_map(Trial::misfit) {
            if !found.contains(&misfit) {
                found.push(misfit);
            }
        }
    }
    if stop.is_stopped() { Vec::new() } else { found }
}
