//! The search for proofs about values: termination, confluence, completeness and laws.
//!
//! All four come down to refuting cases, which the `tableau` does. It uses linear `facts` about the
//! operations that it meets, which are guessed by `testing` and proved by induction. Nothing here
//! is trusted: a search returns a certificate for the kernel.
//!
//! This crate is internal to rwbuild and has no stable interface.

#![warn(missing_docs)]

mod arithmetic;
pub mod completeness;
pub mod confluence;
mod context;
mod facts;
pub mod laws;
mod library;
pub mod reading;
mod sorts;
mod suspects;
mod tableau;
pub mod termination;
mod testing;

pub use context::{Context, Store, Topic};
pub use library::Bundle;

/// Raised whenever the search gets stronger, so that what it left open is searched again.
pub const VERSION: u32 = 1;
