//! Termination of all rewriting, in a project whose strategy allows less. Newman's lemma needs it.
//!
//! Each component gets the searches that it would get under `strategy = "full"`, so no proof of
//! confluence is lost to the weaker strategy.

use super::claim::ComponentClaim;
use super::{Depth, Goal, Termination, attempts, finding, inherited_goals};
use crate::property::confluence::NoCriterion;
use crate::property::{Answer, ClosedProof, Demand, FindingKind, Methods, Prover, Task};
use crate::resolve::function_names;
use rwbuild_kernel::termination::TerminationVerdict;

pub(crate) struct FullTermination;

fn lack() -> FindingKind {
    FindingKind::NoCriterion(NoCriterion::NeedsFullTermination)
}

fn is_proved(task: &mut Task, goal: &Goal) -> bool {
    let component = &goal.component;
    let names = function_names(&component.symbols);
    for (effort, reach) in attempts(goal, Depth::Full, task.effort) {
        let search = Termination::STANDARD.search;
        let claim = ComponentClaim::new(search, task, component, reach, [goal.inherited, None]);
        let accepted = match task
            .settle_at(&claim.under_full_rewriting(&names), effort)
            .0
        {
            Answer::Accepted(accepted) => accepted,
            Answer::Open(_) => continue,
            Answer::Failed(_) => return false,
        };
        match accepted.verified {
            TerminationVerdict::Portable(_) => {}
            TerminationVerdict::Closed(_) => {
                task.session.share(accepted.key, &accepted.certificate);
                task.notes.closed.push(ClosedProof {
                    component: component.clone(),
                    proof: accepted.key,
                });
            }
            TerminationVerdict::Refuted(_) => return false,
        }
        return true;
    }
    false
}

/// One failure settles the matter, so the goals after it are not tried.
fn prove_all(task: &mut Task, goals: impl IntoIterator<Item = Goal>) {
    if let Some(goal) = goals.into_iter().find(|goal| !is_proved(task, goal)) {
        task.notes.findings.push(finding(task.scope, &goal, lack()));
    }
}

impl Prover for FullTermination {
    fn demand(&self) -> Demand {
        Demand::Basis {
            is_needed: |strategy| !strategy.allows_every_step(),
            lack,
        }
    }

    fn examine(&self, task: &mut Task) -> Methods {
        let owed = task.scope.interface().owed_components();
        let goals = owed.map(|component| Goal {
            component: component.clone(),
            inherited: None,
        });
        prove_all(task, goals);
        Methods::ALL
    }

    fn has_closed_proofs(&self) -> bool {
        true
    }

    fn inherit(&self, task: &mut Task, closed: Vec<ClosedProof>) {
        let goals = inherited_goals(task, closed);
        prove_all(task, goals);
    }
}
