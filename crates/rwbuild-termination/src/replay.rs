//! Fits an old certificate to today's rules, without searching.

use rwbuild_kernel::termination::processor::Step;
use rwbuild_kernel::termination::{
    Decomposition, Evidence, Obligation, Problem, RuleScope, TerminationCertificate, check_within,
};
use rwbuild_term::Meter;

/// A certificate made of the steps of `old`, if they still settle the obligation. It is closed if
/// `old` is, and then assumes nothing of the rules.
pub fn replay(
    obligation: &Obligation,
    old: &TerminationCertificate,
    meter: &Meter,
) -> Option<TerminationCertificate> {
    let Some(steps) = plain_steps(old) else {
        check_within(obligation, old, None, meter).ok()?;
        return Some(old.clone());
    };
    let scope = if old.is_closed() {
        RuleScope::Closed
    } else {
        old.scope
    };
    fit(obligation, scope, steps, meter)
}

/// A certificate made of the steps of `old` that needs no more of the other rules than that they
/// are locally confluent. Neither this nor the kernel has to read them all.
pub fn replay_if_confluent(
    obligation: &Obligation,
    old: &TerminationCertificate,
    meter: &Meter,
) -> Option<TerminationCertificate> {
    let mut steps = plain_steps(old)?.to_vec();
    // The switch often does what the graph did when it knew all rules.
    if !steps.contains(&Step::SwitchToInnermost) {
        steps.push(Step::SwitchToInnermost);
    }
    fit(obligation, RuleScope::LocallyConfluent, &steps, meter)
}

/// The steps of a proof that is nothing else.
fn plain_steps(certificate: &TerminationCertificate) -> Option<&[Step]> {
    match &certificate.evidence {
        Evidence::Termination {
            transformations,
            steps,
        } if transformations.is_empty() => Some(steps),
        _ => None,
    }
}

/// An edit can add, split, merge or remove cycles, so each problem may take any of the steps,
/// starting with the one that came next.
fn fit(
    obligation: &Obligation,
    scope: RuleScope,
    steps: &[Step],
    meter: &Meter,
) -> Option<TerminationCertificate> {
    let families = obligation.problems(scope, meter).ok()?;
    let mut open: Vec<Problem> = families
        .into_iter()
        .flat_map(Decomposition::into_problems)
        .rev()
        .collect();
    let mut taken = Vec::new();
    let mut next = 0;
    while let Some(problem) = open.pop() {
        let mut candidates = (next..steps.len()).chain(0..next);
        let (index, effect) = candidates
            .find_map(|index| Some((index, problem.apply(&steps[index], meter).ok()?)))?;
        open.extend(effect.rest().problems().iter().rev().cloned());
        taken.push(steps[index].clone());
        next = index + 1;
        // Pair transformations can undo one another.
        if taken.len() > 8 * steps.len() + 64 {
            return None;
        }
    }
    let evidence = Evidence::Termination {
        transformations: Vec::new(),
        steps: taken,
    };
    Some(TerminationCertificate { scope, evidence })
}
