//! Fits an old certificate to today's rules, without searching.

use rwbuild_kernel::termination::{Evidence, Obligation, Problem, TerminationCertificate};

/// A certificate made of the steps of `old`, in its scope, if they still settle the obligation.
///
/// An edit can add, split, merge or remove cycles, so each problem may take any of the steps,
/// starting with the one that came next.
pub fn replay(
    obligation: &Obligation,
    old: &TerminationCertificate,
) -> Option<TerminationCertificate> {
    let steps = match &old.evidence {
        Evidence::Termination {
            transformations,
            steps,
        } if transformations.is_empty() => steps,
        _ => {
            return rwbuild_kernel::termination::check(obligation, old)
                .is_ok()
                .then(|| old.clone());
        }
    };
    let families = obligation.problems(old.scope).ok()?;
    let mut open: Vec<Problem> = families
        .into_iter()
        .flat_map(|family| family.problems)
        .rev()
        .collect();
    let mut taken = Vec::new();
    let mut next = 0;
    while let Some(problem) = open.pop() {
        let mut candidates = (next..steps.len()).chain(0..next);
        let (index, effect) =
            candidates.find_map(|index| Some((index, problem.apply(&steps[index]).ok()?)))?;
        open.extend(effect.rest.problems.into_iter().rev());
        taken.push(steps[index].clone());
        next = index + 1;
        // Pair transformations can undo one another.
        if taken.len() > 8 * steps.len() + 64 {
            return None;
        }
    }
    Some(TerminationCertificate {
        scope: old.scope,
        evidence: Evidence::Termination {
            transformations: Vec::new(),
            steps: taken,
        },
    })
}
