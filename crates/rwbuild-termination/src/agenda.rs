//! What to do next. Tasks wait in lanes, each of which gets its share of the work, so that neither
//! the search for loops nor a speculation can hold up the main line of the proof.

use crate::tree::NodeId;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Lane {
    Proof,
    Speculation,
    Loops,
}

const LANES: [Lane; 3] = [Lane::Proof, Lane::Speculation, Lane::Loops];
/// What a unit of work counts as in each lane: the inverse of its share.
const PRICES: [u64; 3] = [2, 3, 4];
/// Nearly all loops that are found at all are found early, so after this much work their price
/// triples.
const EARLY_LOOPS: u64 = 20_000;

/// One stage of the strategy on one node. Within a lane the least task comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Task {
    /// The stage's place in the strategy, unless it has been moved forward or is being tried again.
    pub(crate) turn: usize,
    /// How often the stage has run out of work on this node.
    pub(crate) round: u32,
    pub(crate) stage: usize,
    pub(crate) node: NodeId,
    /// The stage that has been moved forward for this node.
    pub(crate) favourite: Option<usize>,
}

#[derive(Default)]
pub(crate) struct Agenda {
    queues: [BinaryHeap<Reverse<Task>>; 3],
    charged: [u64; 3],
    spent_on_loops: u64,
}

impl Agenda {
    pub(crate) fn push(&mut self, lane: Lane, task: Task) {
        self.queues[lane as usize].push(Reverse(task));
    }

    pub(crate) fn pop(&mut self) -> Option<(Lane, Task)> {
        let waiting = LANES
            .into_iter()
            .filter(|&lane| !self.queues[lane as usize].is_empty());
        let lane = waiting.min_by_key(|&lane| self.charged[lane as usize])?;
        // A lane that has had nothing to do does not save up its share.
        let now = self.charged[lane as usize];
        for charged in &mut self.charged {
            *charged = now.max(*charged);
        }
        self.queues[lane as usize]
            .pop()
            .map(|Reverse(task)| (lane, task))
    }

    pub(crate) fn charge(&mut self, lane: Lane, work: u64) {
        let mut price = PRICES[lane as usize];
        if lane == Lane::Loops {
            if self.spent_on_loops > EARLY_LOOPS {
                price *= 3;
            }
            self.spent_on_loops += work;
        }
        self.charged[lane as usize] += work * price;
    }
}
