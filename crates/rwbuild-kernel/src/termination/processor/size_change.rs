//! The size-change principle (Lee, Jones and Ben-Amram) over the subterm relation.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::{Pair, Problem};
use rustc_hash::FxHashMap;
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol};

/// Argument `to` of the callee is a subterm of argument `from` of the caller.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Arc {
    /// Counted from zero.
    pub from: usize,
    /// Counted from zero.
    pub to: usize,
    /// Whether it is a proper subterm.
    pub is_strict: bool,
}

/// The size-change graph of a pair.
pub fn arcs(pair: &Rule) -> Vec<Arc> {
    let mut arcs = Vec::new();
    for (from, before) in pair.lhs.args().iter().enumerate() {
        let contained = pair
            .rhs
            .args()
            .iter()
            .enumerate()
            .filter(|(_, after)| before.contains(after));
        arcs.extend(contained.map(|(to, after)| Arc {
            from,
            to,
            is_strict: before != after,
        }));
    }
    arcs
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Graph {
    caller: Symbol,
    callee: Symbol,
    /// Sorted, with at most one arc between two arguments.
    arcs: Vec<Arc>,
}

impl Graph {
    fn then(&self, next: &Graph) -> Graph {
        let mut arcs = Vec::new();
        for first in &self.arcs {
            let onward = next.arcs.iter().filter(|second| second.from == first.to);
            arcs.extend(onward.map(|second| Arc {
                from: first.from,
                to: second.to,
                is_strict: first.is_strict || second.is_strict,
            }));
        }
        arcs.sort_unstable_by_key(|arc| (arc.from, arc.to, !arc.is_strict));
        arcs.dedup_by_key(|arc| (arc.from, arc.to));
        Graph {
            caller: self.caller,
            callee: next.callee,
            arcs,
        }
    }

    fn allows_infinite_chain(&self) -> bool {
        let descends = self
            .arcs
            .iter()
            .any(|arc| arc.from == arc.to && arc.is_strict);
        self.caller == self.callee && !descends && self.then(self) == *self
    }
}

/// The most graphs that are composed. The closure can be exponential in the arities.
pub const COMPOSITION_LIMIT: usize = 200_000;

pub(super) fn apply(problem: &Problem, meter: &Meter) -> Checked<Effect> {
    let graph = |pair: &Pair| Graph {
        caller: pair.caller(),
        callee: pair.callee(),
        arcs: arcs(&pair.rule),
    };
    let mut closure: OrderedSet<Graph> = problem.pairs.iter().map(graph).collect();
    let mut by_caller: FxHashMap<Symbol, Vec<Graph>> = FxHashMap::default();
    for graph in &closure {
        by_caller
            .entry(graph.caller)
            .or_default()
            .push(graph.clone());
    }

    let mut next = 0;
    let mut compositions = 0;
    while let Some(path) = closure.get_index(next).cloned() {
        require(
            !path.allows_infinite_chain(),
            "on every cycle of calls some argument gets smaller",
        )?;
        let calls = by_caller.get(&path.callee).map_or(&[][..], Vec::as_slice);
        compositions += calls.len();
        if compositions > COMPOSITION_LIMIT {
            return Err(Rejection::TooLarge);
        }
        for call in calls {
            meter.spend(1 + (path.arcs.len() * call.arcs.len() / 16) as u64)?;
            closure.insert(path.then(call));
        }
        next += 1;
    }
    Ok(Effect::solving(problem))
}
