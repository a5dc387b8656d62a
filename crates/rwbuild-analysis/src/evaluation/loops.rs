//! Notices that a call needs its own result. Evaluation is deterministic, so it then never ends.
//!
//! Following every call would be slow, so the machine does it only in short probes, ever more
//! rarely.

use rwbuild_term::{ConditionalRule, Meter, OrderedMap, Term};

/// The steps before the first probe.
pub(super) const FIRST_PROBE: u64 = 4096;
/// A probe reads one symbol for this many steps before it.
const STEPS_PER_SYMBOL: u64 = 1024;
const LEAST_SYMBOLS: u64 = 4_000;
const MOST_SYMBOLS: u64 = 200_000;

/// A call in a loop, and the rule that leads on from it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LoopStep {
    /// The rule as it is written.
    pub rule: ConditionalRule,
    /// The call.
    pub redex: Term,
    /// What replaces it. Nothing if the loop goes on in a condition of the rule.
    pub contractum: Option<Term>,
}

struct Call {
    step: LoopStep,
    /// How many frames are below its own.
    depth: usize,
}

/// The calls that have begun since the probe did, and have no result yet.
pub(super) struct Probe {
    calls: OrderedMap<Term, Call>,
    /// Counts the symbols that are read for it. The probe ends with this meter.
    pub(super) meter: Meter<'static>,
}

impl Probe {
    pub(super) fn after(steps: u64) -> Self {
        let symbols = (steps / STEPS_PER_SYMBOL).clamp(LEAST_SYMBOLS, MOST_SYMBOLS);
        Self {
            calls: OrderedMap::default(),
            meter: Meter::new(symbols),
        }
    }

    /// Notes a step in the frame at `depth`. Returns the loop, if it closes one.
    pub(super) fn enter(&mut self, step: LoopStep, depth: usize) -> Option<Vec<LoopStep>> {
        // After a condition, the same call goes on with another condition or with a rule.
        if self
            .calls
            .last()
            .is_some_and(|(_, last)| last.depth == depth && last.step.contractum.is_none())
        {
            self.calls.pop();
        }
        if let Some(first) = self.calls.get_index_of(&step.redex) {
            return Some(
                self.calls
                    .drain(first..)
                    .map(|(_, call)| call.step)
                    .collect(),
            );
        }
        self.calls.insert(step.redex.clone(), Call { step, depth });
        None
    }

    /// Notes that the frame at `depth` has its result.
    pub(super) fn leave(&mut self, depth: usize) {
        while self
            .calls
            .last()
            .is_some_and(|(_, last)| last.depth >= depth)
        {
            self.calls.pop();
        }
    }
}
