//! Termination. A module answers for its own components, and for those of its imports that an
//! extension has changed or that have only a closed proof.

mod assumptions;
mod by_value;
mod claim;
mod endless;
mod full;
pub(crate) mod hint_misfits;
mod history;
mod local_confluence;
pub(crate) mod loops;
mod obstacle;
pub(crate) mod open_calls;
mod unused_hints;

pub(crate) use assumptions::Reliance;
pub(crate) use claim::Search;
pub use endless::StrictChoice;
pub(super) use full::FullTermination;
pub use hint_misfits::HintMisfit;
pub use history::RuleChange;
pub(crate) use history::{History, changed_rules};
pub(crate) use local_confluence::ConfluentModules;
pub use loops::{Call, Continuation, Loop, Step};
pub use obstacle::{Breach, Obstacle, Shortfall};
pub use open_calls::{Change, OpenCall, OpenCalls};
pub use rwbuild_termination::{Fault as HintFault, HintKind, Limit};

use super::logic::Reasoning;
use super::{
    Answer, ClosedProof, Demand, Detail, Finding, FindingKind, Methods, Proof, Prover, Task, Work,
    anchor,
};
use crate::cache::Key;
use crate::project::{Gate, Location};
use crate::resolve::{Component, ModuleScope, Speller, function_names, hints};
use claim::ComponentClaim;
use rustc_hash::FxHashSet;
use rwbuild_kernel::by_value::Endless;
use rwbuild_kernel::termination::{RuleScope, TerminationVerdict};
use rwbuild_kernel::values::Proved;
use rwbuild_term::{Effort, Symbol, Term};
use rwbuild_termination::{OpenCycle, Reach};

pub(crate) struct Termination {
    /// Tests put a faulty one here.
    pub(crate) search: Search,
}

/// A component that a module has to prove.
pub(crate) struct Goal {
    pub(crate) component: Component,
    /// If an import has a closed proof of it, the key of that.
    pub(crate) inherited: Option<Key>,
}

/// How hard to try.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Depth {
    /// Only a quick search for a portable proof.
    Glance,
    /// All that the module's effort allows.
    Full,
}

/// What is known of a component.
pub(crate) enum Outcome {
    /// The kernel's verdict on a certificate that looks at these rules.
    Verified(TerminationVerdict, RuleScope),
    /// A counterexample by value, which the kernel has checked.
    Endless(Endless),
    /// The kernel has accepted measures in the logic of values.
    Measured(Proved),
    Open(Vec<OpenCycle>),
    Failed(FindingKind),
}

impl Outcome {
    /// Whether there is no certificate, and no fault either.
    fn is_undecided(&self) -> bool {
        matches!(
            self,
            Self::Open(_)
                | Self::Failed(FindingKind::TimedOut(_) | FindingKind::Unverified(_, None))
        )
    }
}

/// What became of one component.
pub struct ComponentResult {
    pub(crate) goal: Goal,
    pub(crate) outcome: Outcome,
    pub(crate) work: Work,
    pub(crate) history: Option<History>,
    /// Whether an assumption takes the place of a proof.
    pub(crate) is_assumed: bool,
    /// By value, a call that had not ended when the search gave up on it.
    pub(crate) still_running: Option<Term>,
    /// By value, why the most promising measure does not serve.
    pub(crate) obstacle: Option<Box<rwbuild_values::termination::Obstacle>>,
    /// A proof in the logic of values, if proofs are wanted.
    pub reasoning: Option<Reasoning>,
}

impl ComponentResult {
    /// The kernel's verdict, if it has one.
    pub fn verdict(&self) -> Option<&TerminationVerdict> {
        match &self.outcome {
            Outcome::Verified(verdict, _) => Some(verdict),
            Outcome::Endless(_) | Outcome::Measured(_) | Outcome::Open(_) | Outcome::Failed(_) => {
                None
            }
        }
    }

    /// Whether the kernel has accepted a counterexample.
    pub fn is_refuted(&self) -> bool {
        matches!(
            self.outcome,
            Outcome::Endless(_) | Outcome::Verified(TerminationVerdict::Refuted(_), _)
        )
    }
}

impl Prover for Termination {
    fn demand(&self) -> Demand {
        Demand::Gate {
            default: Gate::Require,
        }
    }

    /// A glance at every component comes first: if one plainly loops, long searches on the others
    /// change no verdict.
    fn examine(&self, task: &mut Task) -> Methods {
        let owed = task.scope.interface().owed_components();
        let mut goals: Vec<_> = owed
            .map(|component| Goal {
                component: component.clone(),
                inherited: None,
            })
            .collect();
        if !goals.is_empty() && task.session.mode.may_search() {
            task.notes.warnings = hint_misfits::of_module(task.scope, &task.stop);
        }
        if task.session.mode.may_search() {
            unused_hints::warn(
                &mut task.notes.warnings,
                task.scope,
                &owed_symbols(task.scope),
            );
        }
        let scope = task.scope;
        task.notes.reached_assumptions = assumptions::reached(scope);
        let has_no_rules = |symbol| scope.key_of(symbol).is_none();
        assumptions::note_unneeded(scope, &mut task.notes.warnings, has_no_rules);
        let wants_all = task.detail != Detail::Verdicts;
        let has_loop = |task: &Task| {
            task.notes
                .findings
                .iter()
                .any(|finding| finding.kind.is_counterexample())
        };
        // By value, the search of each component starts with its own glance.
        if !wants_all && goals.len() > 1 && !scope.strategy().is_on_values() {
            let postponed =
                task.in_parallel(goals, |task, goal| self.prove(task, goal, Depth::Glance));
            goals = postponed.into_iter().flatten().collect();
        }
        if !has_loop(task) {
            task.in_parallel(goals, |task, goal| self.prove(task, goal, Depth::Full));
        }
        if has_loop(task) && !wants_all {
            // Whether these were reached depends on what the cache knew.
            task.notes
                .findings
                .retain(|finding| !matches!(finding.kind, FindingKind::OpenCalls(_)));
        }
        Methods::ALL
    }

    fn has_closed_proofs(&self) -> bool {
        true
    }

    fn inherit(&self, task: &mut Task, closed: Vec<ClosedProof>) {
        if !closed.is_empty() && task.session.mode.may_search() {
            // The module's hints also serve the proofs that it has to establish again.
            let mut components = owed_symbols(task.scope);
            components.extend(closed.iter().map(|closed| &closed.component.symbols[..]));
            unused_hints::warn(&mut task.notes.warnings, task.scope, &components);
        }
        for goal in inherited_goals(task, closed) {
            self.prove(task, goal, Depth::Full);
        }
    }
}

/// The goals that the `closed` proofs of the imports leave to the module of `task`.
fn inherited_goals(task: &Task, mut closed: Vec<ClosedProof>) -> Vec<Goal> {
    closed.sort_by_key(|closed| (closed.component.key, closed.proof));
    let mut seen: FxHashSet<Key> = task
        .notes
        .closed
        .iter()
        .map(|own| own.component.key)
        .collect();
    let mut goals = Vec::new();
    for ClosedProof { component, proof } in closed {
        let current = component
            .symbols
            .first()
            .and_then(|&symbol| task.scope.key_of(symbol));
        // Otherwise an extension has replaced the component.
        if current == Some(component.key) && seen.insert(component.key) {
            goals.push(Goal {
                component: hints::inherit(task.scope, component),
                inherited: Some(proof),
            });
        }
    }
    goals
}

fn has_no_calls(cycles: &[OpenCycle]) -> bool {
    cycles.iter().all(|cycle| cycle.calls.is_empty())
}

fn owed_symbols<'a>(scope: &'a ModuleScope) -> Vec<&'a [Symbol]> {
    let owed = scope.interface().owed_components();
    owed.map(|component| &component.symbols[..]).collect()
}

/// The searches to make for a goal, in order.
///
/// A portable proof serves all importers, so it is tried first. A thorough search for one is long,
/// so a closed proof gets its chance at the normal effort before that.
fn attempts(goal: &Goal, depth: Depth, effort: Effort) -> Vec<(Effort, Reach)> {
    if depth == Depth::Glance {
        return vec![(Effort::Quick, Reach::Portable)];
    }
    let mut efforts = vec![effort.min(Effort::Normal), effort];
    efforts.dedup();
    let mut attempts = Vec::new();
    for effort in efforts {
        if goal.inherited.is_none() {
            attempts.push((effort, Reach::Portable));
        }
        attempts.push((effort, Reach::Closed));
    }
    attempts
}

/// The module's first rule in the component, and otherwise its first rule or import that can have
/// disturbed it. Then the component counts as reopened.
fn finding(scope: &ModuleScope, goal: &Goal, kind: FindingKind) -> Finding {
    let own = goal.component.first_own_rule(scope);
    let reopened = own.is_none();
    let disturbance = || -> Location {
        let extension = if goal.inherited.is_none() {
            anchor::first_extension(scope)
        } else {
            None
        };
        extension.unwrap_or_else(|| anchor::imports(scope))
    };
    Finding {
        functions: function_names(&goal.component.symbols),
        anchor: own.unwrap_or_else(disturbance),
        reopened,
        kind,
    }
}

impl Termination {
    pub(super) const STANDARD: Self = Self {
        search: rwbuild_termination::search,
    };

    /// Settles a goal and takes notes. Gives the goal back if a glance left it open.
    fn prove(&self, task: &mut Task, goal: Goal, depth: Depth) -> Option<Goal> {
        let mut result = if task.scope.is_by_value(&goal.component.symbols) {
            by_value::settle(self.search, task, goal)
        } else {
            self.settle(task, goal, depth)
        };
        task.notes.work = task.notes.work.max(Some(result.work));
        if depth == Depth::Glance && matches!(result.outcome, Outcome::Open(_)) {
            return Some(result.goal);
        }
        let scope = task.scope;
        if result.outcome.is_undecided() {
            let component = &result.goal.component;
            let reliances = assumptions::covering(scope, component, &mut task.notes.warnings);
            result.is_assumed = !reliances.is_empty();
            task.notes.reliances.extend(reliances);
        }
        let symbols = &result.goal.component.symbols;
        let kind = match &result.outcome {
            Outcome::Open(_) | Outcome::Failed(_) if result.is_assumed => None,
            Outcome::Open(cycles) => Some(FindingKind::OpenCalls(OpenCalls {
                cycles: open_calls::trace(cycles, scope),
                limits: open_calls::limits(cycles),
                effort: task.effort,
                is_by_value: scope.is_by_value(symbols),
                obstacle: result
                    .obstacle
                    .as_ref()
                    .and_then(|found| obstacle::trace(found, scope))
                    .map(Box::new),
                ends_innermost: self.ends_innermost(task, &result.goal.component),
                still_running: result
                    .still_running
                    .as_ref()
                    .map(|call| Speller::new(scope).show(call)),
            })),
            Outcome::Endless(found) => Some(endless::trace(found, scope)),
            Outcome::Verified(TerminationVerdict::Refuted(counterexample), _) => {
                Some(loops::trace(
                    counterexample.witness(),
                    &|symbol| symbols.contains(&symbol),
                    scope,
                ))
            }
            Outcome::Verified(..) | Outcome::Measured(_) => {
                let is_proved = |symbol| symbols.binary_search(&symbol).is_ok();
                assumptions::note_unneeded(scope, &mut task.notes.warnings, is_proved);
                None
            }
            Outcome::Failed(kind) => Some(kind.clone()),
        };
        if let Some(kind) = kind {
            task.notes.findings.push(finding(scope, &result.goal, kind));
        }
        if task.detail == Detail::Proofs {
            task.explain(&function_names(symbols), || {
                Proof::Termination(result.into())
            });
        }
        None
    }

    fn settle(&self, task: &mut Task, goal: Goal, depth: Depth) -> ComponentResult {
        let component = &goal.component;
        let past = History::recall(task, component);
        let mut work = Work::Cached;
        let mut outcome = Outcome::Open(Vec::new());
        let mut proof_key = None;
        for (effort, reach) in attempts(&goal, depth, task.effort) {
            let earlier = match reach {
                Reach::Portable => [past.and_then(|past| past.portable), None],
                Reach::Closed => [goal.inherited, past.and_then(|past| past.closed)],
            };
            let claim = ComponentClaim::new(self.search, task, component, reach, earlier);
            let (answer, cost) = task.settle_at(&claim, effort);
            work = work.max(cost);
            match answer {
                // A closed search that could not begin says less than the portable one before it.
                Answer::Open(cycles)
                    if has_no_calls(&cycles)
                        && matches!(&outcome, Outcome::Open(earlier) if !earlier.is_empty()) => {}
                Answer::Open(cycles) => outcome = Outcome::Open(cycles),
                Answer::Failed(kind) => {
                    outcome = Outcome::Failed(kind);
                    break;
                }
                Answer::Accepted(accepted) => {
                    if let TerminationVerdict::Closed(_) = accepted.verified {
                        task.session.share(accepted.key, &accepted.certificate);
                        task.notes.closed.push(ClosedProof {
                            component: component.clone(),
                            proof: accepted.key,
                        });
                    }
                    proof_key = Some(accepted.key);
                    outcome = Outcome::Verified(accepted.verified, accepted.certificate.scope);
                    break;
                }
            }
        }
        let mut result = ComponentResult {
            goal,
            outcome,
            work,
            history: None,
            is_assumed: false,
            still_running: None,
            obstacle: None,
            reasoning: None,
        };
        if task.session.mode.may_search() {
            result.history = Some(History::update(task, past, &result, proof_key));
        }
        result
    }

    /// Whether the kernel accepts a proof, from the cache or a quick search, that the component's
    /// calls end innermost.
    fn ends_innermost(&self, task: &mut Task, component: &Component) -> bool {
        if task.scope.strategy().needs_normal_arguments()
            || task.scope.is_by_value(&component.symbols)
        {
            return false;
        }
        let claim = ComponentClaim::innermost(self.search, task, component);
        match task.settle_at(&claim, Effort::Quick).0 {
            Answer::Accepted(accepted) => {
                !matches!(accepted.verified, TerminationVerdict::Refuted(_))
            }
            Answer::Open(_) | Answer::Failed(_) => false,
        }
    }
}
