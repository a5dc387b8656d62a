//! The exact dependency graph of pairs with ground right sides, by listing all their reducts.
//!
//! Together with the search for loops this decides termination of right-ground systems, within the
//! bound below.

use super::Effect;
use crate::rejection::{Checked, require};
use crate::termination::Problem;
use crate::{Rejection, scc};
use rwbuild_term::{OrderedSet, Substitution, Term};

/// The total size of the reducts that are listed.
const SIZE_LIMIT: usize = 200_000;

pub(super) fn apply(problem: &Problem) -> Checked<Effect> {
    problem.require_reachable_rules()?;
    require(
        problem.pairs.iter().all(|pair| pair.rule.rhs.is_ground()),
        "every right side is ground",
    )?;
    let mut room = SIZE_LIMIT;
    let mut successors = Vec::new();
    for pair in &problem.pairs {
        let mut reducts: OrderedSet<Term> = [pair.rule.rhs.clone()].into_iter().collect();
        let mut next = 0;
        while let Some(term) = reducts.get_index(next) {
            // Listing the reducts of a term costs up to its size for each of its positions.
            room = room
                .checked_sub(term.size() + term.size().saturating_mul(term.depth()) / 16)
                .ok_or(Rejection::TooLarge)?;
            reducts.extend(problem.rules().reducts(term));
            next += 1;
        }
        let follows = |lhs: &Term| {
            reducts
                .iter()
                .any(|reduct| Substitution::matching(lhs, reduct).is_some())
        };
        successors.push(
            problem
                .pairs
                .iter()
                .zip(0..)
                .filter(|(next, _)| follows(&next.rule.lhs))
                .map(|(_, i)| i)
                .collect::<Vec<u32>>(),
        );
    }
    let is_cycle = |members: &Vec<usize>| {
        members.len() > 1 || successors[members[0]].contains(&(members[0] as u32))
    };
    require(
        !scc::components(&successors).iter().any(is_cycle),
        "no right side leads back to its own pair",
    )?;
    Ok(Effect::solving(problem))
}
