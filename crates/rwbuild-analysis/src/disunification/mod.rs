//! Equations and disequations over ground terms, after Comon's "Unification et disunification"
//! (1988).
//!
//! Equality is syntactic, and variables range over the terms of a [`Universe`].

mod clause;
mod form;
mod formula;
mod problem;
mod universe;

pub use form::SolvedForm;
pub use formula::solve;
pub use problem::complement;
pub use universe::Universe;
