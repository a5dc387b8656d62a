//! The exact dependency graph of pairs with ground right sides, by listing all their reducts.
//!
//! Together with the search for loops this decides termination of right-ground systems, within the
//! bound below.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::Problem;
use crate::termination::digraph::Digraph;
use rwbuild_term::{Meter, OrderedSet, Substitution, Term};

/// The total size of the reducts that are listed.
const SIZE_LIMIT: usize = 200_000;
const EDGE_LIMIT: usize = 30_000_000;

pub(super) fn apply(problem: &Problem, meter: &Meter) -> Checked<Effect> {
    problem.require_reachable_rules()?;
    require(
        problem.pairs.iter().all(|pair| pair.rule.rhs.is_ground()),
        "every right side is ground",
    )?;
    let mut room = SIZE_LIMIT;
    let mut edges = 0;
    let mut successors = Vec::new();
    for pair in problem.pairs() {
        let mut reducts: OrderedSet<Term> = [pair.rule.rhs.clone()].into_iter().collect();
        let mut next = 0;
        while let Some(term) = reducts.get_index(next) {
            // Listing the reducts of a term costs up to its size for each of its positions.
            room = room
                .checked_sub(term.size() + term.size().saturating_mul(term.depth()) / 16)
                .ok_or(Rejection::TooLarge)?;
            // There is a reduct for each rule that applies, and each is about as large as the term.
            let tried: usize = term
                .subterms()
                .map(|at| problem.rules().candidates(at).len())
                .sum();
            meter.spend(tried.saturating_mul(term.depth()) as u64)?;
            reducts.extend(problem.rules().reducts(term));
            next += 1;
        }
        let mut following = Vec::new();
        for (next, index) in problem.pairs.iter().zip(0..) {
            meter.spend(reducts.len() as u64)?;
            let is_instance = |reduct| Substitution::matching(&next.rule.lhs, reduct).is_some();
            if reducts.iter().any(is_instance) {
                following.push(index);
            }
        }
        edges += following.len();
        if edges > EDGE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        successors.push(following);
    }
    let graph = Digraph::of_lists(successors);
    require(
        !graph
            .components()
            .iter()
            .any(|members| graph.is_cycle(members)),
        "no right side leads back to its own pair",
    )?;
    Ok(Effect::solving(problem))
}
