//! The claim that one component terminates by value.

use super::{ComponentResult, Depth, Goal, History, Outcome, Search, attempts, has_no_calls};
use crate::cache::Key;
use crate::property::Detail;
use crate::property::by_value::{ONLY_IN_LOGIC, Reachable};
use crate::property::logic::{Logic, Reasoning};
use crate::property::stored::{Encoded, claim_key};
use crate::property::{Answer, Claim, Property, SearchHost, Searched, Subject, Task};
use crate::resolve::ModuleScope;
use rwbuild_kernel::by_value::{EndlessCertificate, check_endless};
use rwbuild_kernel::termination::{
    CHECK_WORK, Evidence, Obligation, TerminationCertificate, TerminationVerdict, check_within,
};
use rwbuild_kernel::values::{self, Move};
use rwbuild_kernel::{Definitions, Rejection};
use rwbuild_term::{Effort, Meter, OrderedSet, Stop, Strategy, Term};
use rwbuild_termination::{Call, OpenCycle, Outcome as Rewriting, Reach};
use rwbuild_values::Context;
use rwbuild_values::termination::Obstacle;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
enum Certificate {
    /// Innermost rewriting with the reachable rules alone ends. Even a closed proof of that holds
    /// in every importer.
    Rewriting(TerminationCertificate),
    Endless(EndlessCertificate),
    Logic(values::Certificate<Vec<Move>>),
}

#[derive(Default, Serialize, Deserialize)]
struct Open {
    cycles: Vec<OpenCycle>,
    still_running: Option<Term>,
    obstacle: Option<Box<Obstacle>>,
}

struct ValueClaim<'a> {
    search: Search,
    scope: &'a ModuleScope<'a>,
    goal: &'a Goal,
    reachable: Reachable<'a>,
    logic: Logic<'a>,
    /// The key of the component's last proof.
    earlier: Option<Key>,
}

fn is_proof(certificate: &TerminationCertificate) -> bool {
    matches!(certificate.evidence, Evidence::Termination { .. })
}

impl ValueClaim<'_> {
    fn obligation(&self) -> Obligation<'_> {
        Obligation::Component {
            symbols: self.reachable.symbols,
            definitions: &self.reachable,
            strategy: Strategy::Innermost,
        }
    }

    fn rewriting(&self, effort: Effort, reach: Reach, stop: &Stop) -> Rewriting {
        let hints = &self.goal.component.hints;
        match (self.search)(&self.obligation(), hints, reach, effort, stop) {
            Rewriting::Found(_) if self.has_parameter() => {
                Rewriting::Open(vec![self.recursive_calls()])
            }
            outcome => outcome,
        }
    }

    fn recursive_calls(&self) -> OpenCycle {
        let symbols = self.reachable.symbols;
        let mut calls = Vec::new();
        for rule in symbols
            .iter()
            .flat_map(|&symbol| self.scope.rules_of(symbol))
        {
            let terms: OrderedSet<&Term> = rule.terms().skip(1).flat_map(Term::subterms).collect();
            for callee in terms {
                if callee.root().is_some_and(|root| symbols.contains(&root)) {
                    calls.push(Call {
                        rule: rule.clone(),
                        callee: callee.clone(),
                    });
                }
            }
        }
        OpenCycle {
            calls,
            limits: Vec::new(),
        }
    }

    fn has_parameter(&self) -> bool {
        self.scope.leads_to_parameter(self.reachable.symbols)
    }
}

impl Claim for ValueClaim<'_> {
    type Certificate = Certificate;
    type Stored = Encoded<Certificate>;
    type Verified = Outcome;
    type Open = Open;

    fn subject(&self) -> Subject<'_> {
        Subject::Component(&self.goal.component.symbols)
    }

    fn key(&self) -> Key {
        claim_key(
            Property::Termination,
            self.logic.key(self.goal.component.portable_key()),
        )
    }

    fn replay(&self, task: &Task) -> Option<Certificate> {
        match task.session.load(self.earlier?)? {
            Encoded(Certificate::Rewriting(old)) => {
                let meter = &Meter::new(CHECK_WORK).until(&task.stop);
                rwbuild_termination::replay(&self.obligation(), &old, meter)
                    .map(Certificate::Rewriting)
            }
            Encoded(Certificate::Logic(old)) => Some(Certificate::Logic(old)),
            Encoded(Certificate::Endless(_)) => None,
        }
    }

    fn search(&self, effort: Effort, stop: &Stop) -> Searched<Certificate, Open> {
        let symbols = &self.goal.component.symbols;
        let mut open = Open::default();
        // A loop on other terms than values refutes nothing, but rules out a proof by rewriting.
        let mut rewriting_loops = false;
        // Rewriting is quickest on plain rules, and mostly wastes its time on guards.
        let mut rules = symbols
            .iter()
            .flat_map(|&symbol| self.scope.rules_of(symbol));
        // Those of the standard library are written for it, and every new project proves them.
        let is_plain =
            self.scope.file().is_built_in || rules.all(|rule| rule.conditions.is_empty());
        let glance = (Effort::Quick, Reach::Portable);
        if is_plain {
            match self.rewriting(glance.0, glance.1, stop) {
                Rewriting::Found(found) if is_proof(&found) => {
                    return Searched::Found(Certificate::Rewriting(found));
                }
                Rewriting::Found(_) => rewriting_loops = true,
                Rewriting::Open(cycles) => open.cycles = cycles,
                Rewriting::Stopped => return Searched::Stopped,
            }
        }

        // A measure takes long to give up on, and most loops show at once.
        let meter = &SearchHost(stop).meter();
        let refute = |effort| rwbuild_refute::endless(symbols, self.scope, effort, meter);
        if let Ok(found) = refute(Effort::Quick) {
            return Searched::Found(Certificate::Endless(found));
        }
        let loops = |call: &Term, meter: &Meter| {
            check_endless(
                symbols,
                self.scope,
                &EndlessCertificate::Loop(call.clone()),
                meter,
            )
            .is_ok()
        };
        let measure = |context: &Context, meter: &Meter| {
            rwbuild_values::termination::prove(context, symbols, &self.logic.advice, meter)
        };
        let looping = match self.logic.search_or_suspect(effort, stop, measure, loops) {
            Ok(found) => return Searched::Found(Certificate::Logic(found)),
            Err((obstacle, looping)) => {
                open.obstacle = obstacle;
                looping
            }
        };
        match refute(effort) {
            Ok(found) => return Searched::Found(Certificate::Endless(found)),
            Err(none) => open.still_running = none.still_running,
        }
        if let Some(call) = looping {
            return Searched::Found(Certificate::Endless(EndlessCertificate::Loop(call)));
        }

        for attempt in attempts(self.goal, Depth::Full, effort) {
            if rewriting_loops || (is_plain && attempt == glance) {
                continue;
            }
            match self.rewriting(attempt.0, attempt.1, stop) {
                Rewriting::Found(found) if is_proof(&found) => {
                    return Searched::Found(Certificate::Rewriting(found));
                }
                Rewriting::Found(_) => rewriting_loops = true,
                // A closed search that could not begin says less than the portable one before it.
                Rewriting::Open(cycles) if has_no_calls(&cycles) && !open.cycles.is_empty() => {}
                Rewriting::Open(cycles) => open.cycles = cycles,
                Rewriting::Stopped => return Searched::Stopped,
            }
        }
        Searched::Open(open)
    }

    fn check(&self, certificate: &Certificate, meter: &Meter) -> Result<Outcome, Rejection> {
        match certificate {
            Certificate::Rewriting(_) if self.has_parameter() => Err(ONLY_IN_LOGIC),
            Certificate::Rewriting(found) => {
                match check_within(&self.obligation(), found, None, &meter.part(CHECK_WORK))? {
                    TerminationVerdict::Portable(proof) | TerminationVerdict::Closed(proof) => Ok(
                        Outcome::Verified(TerminationVerdict::Portable(proof), found.scope),
                    ),
                    TerminationVerdict::Refuted(_) => Err(Rejection::SideCondition(
                        "a counterexample by value is an evaluation by value",
                    )),
                }
            }
            Certificate::Logic(found) => {
                let proved =
                    values::termination::check(self.reachable.symbols, self.scope, found, meter)?;
                Ok(Outcome::Measured(proved))
            }
            Certificate::Endless(found) => {
                let endless = check_endless(self.reachable.symbols, self.scope, found, meter)?;
                Ok(Outcome::Endless(endless))
            }
        }
    }
}

pub(super) fn settle(search: Search, task: &mut Task, goal: Goal) -> ComponentResult {
    let scope = task.scope;
    let past = History::recall(task, &goal.component);
    let claim = ValueClaim {
        search,
        scope,
        goal: &goal,
        reachable: Reachable {
            scope,
            symbols: &goal.component.symbols,
        },
        logic: Logic::with_measures(task, &goal.component.symbols),
        earlier: past.and_then(|past| past.portable),
    };
    let (answer, work) = task.settle_at(&claim, task.effort);
    let mut proof_key = None;
    let mut still_running = None;
    let mut obstacle = None;
    let mut reasoning = None;
    let outcome = match answer {
        Answer::Accepted(accepted) => {
            proof_key = Some(accepted.key);
            if let (Certificate::Logic(found), Detail::Proofs) =
                (&accepted.certificate.0, task.detail)
            {
                reasoning = Some(Reasoning::of_moves(found, scope));
            }
            accepted.verified
        }
        Answer::Open(open) => {
            still_running = open.still_running;
            obstacle = open.obstacle;
            Outcome::Open(open.cycles)
        }
        Answer::Failed(kind) => Outcome::Failed(kind),
    };
    let mut result = ComponentResult {
        goal,
        outcome,
        work,
        history: None,
        is_assumed: false,
        obstacle,
        reasoning,
        still_running,
    };
    if task.session.mode.may_search() {
        result.history = Some(History::update(task, past, &result, proof_key));
    }
    result
}
