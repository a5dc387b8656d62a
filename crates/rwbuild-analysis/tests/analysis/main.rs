//! The searches, on examples from the literature and against enumeration.

mod budget;
mod confluence;
mod coverage;
mod disunification;
mod evaluation;
mod ground;
mod host;
mod induction;
