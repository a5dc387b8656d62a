//! Counterexamples to termination by value.

use super::divergence::{self, Divergence};
use super::{Evaluator, Interruption};
use crate::Rejection;
use crate::completeness::Signature;
use crate::rejection::{Checked, require};
use rwbuild_term::{ConditionalRule, Meter, Symbol, Term};
use serde::{Deserialize, Serialize};

/// A call on values that starts an endless evaluation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum EndlessCertificate {
    /// The evaluation of this call needs the same call again.
    Loop(Term),
    /// The call belongs to a set that evaluation never leaves.
    Divergence(Divergence),
}

/// A call, and the rule whose conditions or right side need the next call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Step {
    /// Its arguments are values, or in a family patterns of values.
    pub call: Term,
    /// As [`crate::Definitions::rules_of`] has it.
    pub rule: ConditionalRule,
}

impl Step {
    pub(super) fn new(call: &Term, rule: &ConditionalRule) -> Self {
        Self {
            call: call.clone(),
            rule: rule.clone(),
        }
    }
}

/// An endless evaluation that the kernel has checked.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Endless {
    /// The call on values that starts it.
    pub start: Term,
    /// Unless it is a loop, a pattern of calls that all run for ever, with `start` among them. Its
    /// variables stand for any values, and a `+` of no module adds numerals.
    pub family: Option<Term>,
    /// One round, never empty: from `start` in a loop, and else from the first case of the family.
    pub steps: Vec<Step>,
    /// What the last step needs: `start` in a loop, and else a call that runs for ever again.
    pub next: Term,
}

/// Checks that a call of one of the symbols of `component` starts an endless evaluation.
pub fn check_endless(
    component: &[Symbol],
    signature: &dyn Signature,
    certificate: &EndlessCertificate,
    meter: &Meter,
) -> Checked<Endless> {
    let mut evaluator = Evaluator::new(signature);
    match certificate {
        EndlessCertificate::Loop(call) => {
            let start = evaluator.require_call(call, component, meter)?;
            check_loop(&mut evaluator, start, meter)
        }
        EndlessCertificate::Divergence(divergence) => {
            let start = evaluator.require_call(&divergence.start, component, meter)?;
            divergence::check(start, &divergence.claims, signature, meter)
        }
    }
}

fn check_loop(evaluator: &mut Evaluator, start: Term, meter: &Meter) -> Checked<Endless> {
    const WHAT: &str = "the call needs itself";
    let root = start.root().expect("it is a call");
    let next = match evaluator.apply(root, start.args(), meter) {
        Err(Interruption::Loop(next)) => next,
        Err(Interruption::Limit(reason)) => return Err(reason),
        Ok(_) => return Err(Rejection::SideCondition(WHAT)),
    };
    require(next == start, WHAT)?;
    Ok(Endless {
        steps: evaluator.steps_from(&start),
        start,
        family: None,
        next,
    })
}
