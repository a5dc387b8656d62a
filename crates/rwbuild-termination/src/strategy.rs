//! The strategy, as data: which techniques are tried on each problem, in which order, and for how
//! much work.

use crate::loops::Direction::{self, Backward, Forward};
use crate::loops::Unfolding;
use crate::order::MaxAt::{Copies, CopiesOnward, Nowhere};
use crate::order::Shape::{self, Linear, Negative, Simple, SimpleMixed};
use crate::order::Template::{
    self, Arctic, ArcticPath, Bits, Matrix, Max, Path, SemanticPath, WeightedPath,
};
use crate::preprocess::Preprocessing::{Reverse, Uncurry};
use crate::technique::Technique::{self, *};
use crate::tree::Node;
use rwbuild_term::Effort;

pub(crate) struct Stage {
    pub(crate) technique: Technique,
    pub(crate) work: u64,
    /// It is spent only on a problem with at most this many speculative reductions above it.
    speculation: u8,
}

impl Stage {
    pub(crate) fn suits(&self, node: &Node) -> bool {
        let is_root = node.problem.is_none();
        is_root == matches!(self.technique, Preprocess(_)) && node.speculation <= self.speculation
    }
}

const fn stage(technique: Technique, thousands: u64, speculation: u8) -> Stage {
    Stage {
        technique,
        work: thousands * 1000,
        speculation,
    }
}

const fn polynomial(shape: Shape, coefficient_bits: u8, constant_bits: u8) -> Template {
    Template::Polynomial {
        shape,
        coefficient_bits,
        constant_bits,
    }
}

const fn unfold(direction: Direction, step_cost: u32) -> Technique {
    Loop(Unfolding {
        direction,
        step_cost,
    })
}

const ANY: u8 = u8::MAX;

/// Without hints, these stages need no rules beyond those of the symbols in the pairs.
const STRUCTURAL: usize = 3;

/// From this stage on, the order that reduced a problem is tried first on what is left of it.
pub(crate) const FAVOURITE_TURN: usize = 6;

#[rustfmt::skip]
static STAGES: &[Stage] = &[
    stage(Hinted, 300, 0),
    stage(Subterm, 25, ANY),
    stage(SizeChange, 1, ANY),
    stage(SwitchToInnermost, 1, ANY),
    stage(unfold(Forward, 2), 1, 0),
    stage(ReductionPair(Bits { dimension: 1, top: 2, limit: 5 }), 150, ANY),
    stage(Multiprojection, 10, 0),
    stage(Simplify, 10, ANY),
    stage(Preprocess(Uncurry), 25, 0),
    stage(unfold(Forward, 1), 10, 0),
    stage(unfold(Backward, 2), 5, 0),
    stage(ReductionPair(Arctic { dimension: 1, top: 2, is_below_zero: false }), 75, ANY),
    stage(ReductionPair(Path { is_full: false }), 50, 1),
    stage(Invariant { states: 3 }, 20, 0),
    stage(ReductionPair(ArcticPath { top: 1 }), 150, 0),
    stage(ReductionPair(Max { at: Copies, bits: 2 }), 40, 1),
    stage(RuleRemoval(polynomial(Linear, 2, 2)), 20, 1),
    stage(Refine, 20, 1),
    stage(ReductionPair(Bits { dimension: 2, top: 2, limit: 5 }), 100, 1),
    stage(ReductionPair(polynomial(Negative, 1, 2)), 30, ANY),
    stage(Invariant { states: 4 }, 50, 0),
    stage(Recurrence, 30, 0),
    stage(ReductionPair(ArcticPath { top: 3 }), 150, 0),
    stage(ReductionPair(polynomial(Linear, 2, 2)), 40, 1),
    stage(ReductionPair(polynomial(Simple, 1, 2)), 50, 0),
    stage(ReductionPair(Arctic { dimension: 1, top: 3, is_below_zero: true }), 50, ANY),
    stage(ReductionPair(WeightedPath { at: Copies, bits: 2 }), 75, 0),
    stage(ReductionPair(Path { is_full: true }), 50, 0),
    stage(Invariant { states: 5 }, 150, 0),
    stage(unfold(Forward, 0), 50, 0),
    stage(unfold(Backward, 1), 25, 0),
    stage(DropUnrelated, 1, 0),
    stage(Ranking { coefficient_bits: 1 }, 75, ANY),
    stage(ReductionPair(Bits { dimension: 3, top: 1, limit: 3 }), 150, 1),
    stage(ReductionPair(Arctic { dimension: 2, top: 2, is_below_zero: false }), 75, 1),
    stage(ReductionPair(polynomial(SimpleMixed, 2, 2)), 75, 0),
    stage(ReductionPair(WeightedPath { at: Nowhere, bits: 2 }), 50, 0),
    stage(ReductionPair(polynomial(Linear, 1, 4)), 50, 0),
    stage(ReductionPair(Max { at: CopiesOnward, bits: 4 }), 50, 0),
    stage(Preprocess(Reverse), 25, 0),
    stage(Invariant { states: 6 }, 300, 0),
    stage(AcPathOrder, 100, 0),
    stage(Label { seed: 0 }, 20, 0),
    stage(Ranking { coefficient_bits: 2 }, 75, 1),
    stage(ReductionPair(Matrix { dimension: 2, bits: 2 }), 100, 1),
    stage(ReductionPair(Arctic { dimension: 3, top: 2, is_below_zero: false }), 150, 1),
    stage(ReductionPair(Bits { dimension: 4, top: 1, limit: 3 }), 150, 1),
    stage(RuleRemoval(Bits { dimension: 3, top: 1, limit: 4 }), 100, 0),
    stage(ReductionPair(SemanticPath), 50, 0),
    stage(DecompositionOrder, 20, 0),
    stage(RightGround, 1, 0),
    stage(Label { seed: 1 }, 20, 0),
    stage(ReductionPair(Bits { dimension: 5, top: 1, limit: 2 }), 150, 1),
];

pub(crate) struct Plan {
    pub(crate) stages: &'static [Stage],
    /// For all stages and problems together.
    pub(crate) work: u64,
    /// How often a stage that runs out of work is tried again with more: one for proofs, and one
    /// for loops.
    proof_retries: u32,
    loop_retries: u32,
}

impl Plan {
    pub(crate) fn structural() -> Self {
        Self {
            stages: &STAGES[..STRUCTURAL],
            work: u64::MAX,
            proof_retries: 0,
            loop_retries: 0,
        }
    }

    pub(crate) fn at(effort: Effort) -> Self {
        let (work, proof_retries, loop_retries) = match effort {
            Effort::Quick => (30_000, 0, 0),
            Effort::Normal => (500_000, 1, 0),
            Effort::Thorough => (15_000_000, 3, 2),
        };
        Self {
            stages: STAGES,
            work,
            proof_retries,
            loop_retries,
        }
    }

    pub(crate) fn unbounded() -> Self {
        Self {
            stages: STAGES,
            work: u64::MAX,
            proof_retries: 12,
            loop_retries: 12,
        }
    }

    pub(crate) fn retries(&self, technique: &Technique) -> u32 {
        if technique.refutes() {
            self.loop_retries
        } else {
            self.proof_retries
        }
    }
}
