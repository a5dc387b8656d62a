//! The search for counterexamples under the strategy `by-value`.
//!
//! Each search tries small values first, then seeded random ones, and then those that narrowing
//! suggests. It runs them on the kernel's evaluator, and makes what it finds as small as it can.
//! It counts work, so its outcome is the same everywhere.
//!
//! This crate is internal to rwbuild and has no stable interface.

#![warn(missing_docs)]

mod divergence;
mod endless;
mod frontier;
mod narrowing;
mod sampler;
mod shrink;
mod target;
mod values;
mod witness;

pub use endless::{NoEndless, endless};
pub use witness::{fork, gap, mismatch, plain_mismatch};

/// Raised whenever a search gets stronger, so that cached `unknown` verdicts are searched again.
pub const VERSION: u32 = 2;
