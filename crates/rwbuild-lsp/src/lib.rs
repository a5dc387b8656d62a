//! The language server, for version 3.17 of the protocol.
//!
//! One thread owns the documents, answers requests, and resolves the text that was just edited. All
//! else runs in the background, where the next edit cancels it. This crate is internal to rwbuild
//! and has no stable interface.

#![allow(
    clippy::mutable_key_type,
    reason = "a `Uri` hashes and compares by its text, which never changes"
)]

mod capabilities;
mod completion;
mod convert;
mod document;
mod fixes;
mod formatting;
mod hover;
mod leniency;
mod names;
mod position;
mod progress;

mod publish;
mod renaming;
mod round;
mod server;
mod session;
mod transport;
mod uri;

pub use server::{Ending, serve};
