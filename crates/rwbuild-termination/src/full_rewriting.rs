//! Proofs that set the strategy aside. Some techniques need full rewriting, so without these a
//! weaker claim could be harder to prove than a stronger one.

use crate::schedule::Search;
use crate::strategy::Plan;
use crate::technique::Context;
use crate::{Hints, Outcome, Reach};
use rwbuild_kernel::termination::{
    Evidence, FullProof, Obligation, RuleScope, TerminationCertificate,
};
use rwbuild_term::{ConditionalRule, Effort, Stop, Strategy};

/// The work of one turn under the strategy in force, and of one under full rewriting.
const OWN_TURN: u64 = 1_000_000;
const FULL_TURN: u64 = 250_000;

/// None for a loop, which the strategy in force may well avoid.
fn proof(outcome: Outcome) -> Option<FullProof> {
    let Outcome::Found(TerminationCertificate { scope, evidence }) = outcome else {
        return None;
    };
    let Evidence::Termination {
        transformations,
        steps,
    } = evidence
    else {
        return None;
    };
    Some(FullProof {
        scope,
        transformations,
        steps,
    })
}

fn found(scope: RuleScope, parts: Vec<FullProof>) -> Outcome {
    let evidence = Evidence::FullTermination(parts);
    Outcome::Found(TerminationCertificate { scope, evidence })
}

/// Makes the searches that the obligation, and each component that it leads to, would get under
/// full rewriting. None if one of them ends without a proof.
pub(crate) fn search(
    obligation: &Obligation,
    hints: &Hints,
    effort: Effort,
    stop: &Stop,
) -> Option<Outcome> {
    let outcome = search_parts(obligation, hints, effort, stop);
    if outcome.is_none() && stop.is_stopped() {
        return Some(Outcome::Stopped);
    }
    outcome
}

fn search_parts(
    obligation: &Obligation,
    hints: &Hints,
    effort: Effort,
    stop: &Stop,
) -> Option<Outcome> {
    let strategy = Strategy::Full;
    if let Obligation::System { rules, .. } = *obligation {
        let system = Obligation::System { rules, strategy };
        let part = proof(crate::search(&system, hints, Reach::Closed, effort, stop))?;
        return Some(found(RuleScope::Closed, vec![part]));
    }
    let (table, components) = obligation.reachable_components().ok()?;
    let mut parts = Vec::new();
    // The component itself is the likeliest to fail, so it goes first.
    for symbols in components.iter().rev() {
        let component = Obligation::Component {
            symbols,
            definitions: &table,
            strategy,
        };
        let mut outcome = crate::search(&component, hints, Reach::Portable, effort, stop);
        if matches!(outcome, Outcome::Open(_)) {
            outcome = crate::search(&component, hints, Reach::Closed, effort, stop);
        }
        parts.push(proof(outcome)?);
    }
    parts.reverse();
    Some(found(RuleScope::Reachable, parts))
}

/// Lets `own`, a search on the flat system of `rules`, take turns with one under full rewriting.
pub(crate) fn solve_beside(
    own: &Search,
    rules: &[ConditionalRule],
    hints: &Hints,
    jobs: usize,
    stop: &Stop,
) -> Outcome {
    let mut outcome = own.advance(OWN_TURN, jobs);
    if let Some(settled @ (Outcome::Found(_) | Outcome::Stopped)) = outcome {
        return settled;
    }
    let system = Obligation::System {
        rules,
        strategy: Strategy::Full,
    };
    let context = Context::new(&system, RuleScope::Closed, hints, stop);
    let full = Search::new(context, Plan::unbounded());
    loop {
        if let Some(ended) = full.advance(FULL_TURN, jobs) {
            return match proof(ended) {
                Some(part) => found(RuleScope::Closed, vec![part]),
                None => outcome.unwrap_or_else(|| own.finish(jobs)),
            };
        }
        if outcome.is_none() {
            outcome = own.advance(OWN_TURN, jobs);
        }
        if let Some(settled @ (Outcome::Found(_) | Outcome::Stopped)) = outcome {
            return settled;
        }
    }
}
