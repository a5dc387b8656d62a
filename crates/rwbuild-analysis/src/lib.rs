//! The search for evidence of every property but termination. Nothing here is trusted: the kernel
//! checks what it finds.
//!
//! This crate is internal to rwbuild and has no stable interface.

pub mod completeness;
pub mod completion;
pub mod confluence;
pub mod disunification;
pub mod evaluation;
mod ground;
mod host;
pub mod induction;
mod limit;

pub use host::Host;
pub use limit::Limit;

/// Raise it when a search gets stronger, so that a cached `unknown` is tried again.
pub const VERSION: u32 = 3;
