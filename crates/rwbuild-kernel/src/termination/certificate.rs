//! What a search hands to the kernel: plain data that proves nothing until it is checked.
//!
//! Certificates are stored, so variants are only ever appended, and no type nests within itself:
//! reading stored data must not recurse.

use crate::termination::processor::Step;
use crate::termination::refutation::Refutation;
use crate::termination::system::Transformation;
use serde::{Deserialize, Serialize};

/// The rules that a certificate may look at.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum RuleScope {
    /// Those of the symbols that occur in the component's dependency pairs. Its cost does not grow
    /// with the hierarchy.
    Near,
    /// Those of all symbols that the component's dependency pairs lead to.
    Reachable,
    /// All rules, and the knowledge that there are no others.
    Closed,
    /// The reachable rules, and the knowledge that all visible rules are locally confluent. An
    /// importer can confirm that from the rules that it adds.
    LocallyConfluent,
}

/// A proof that a component or a flat system terminates under full rewriting.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FullProof {
    /// For a component, the closed scope has the rules that the whole certificate is about.
    pub scope: RuleScope,
    /// As in [`Evidence::Termination`].
    pub transformations: Vec<Transformation>,
    /// As in [`Evidence::Termination`].
    pub steps: Vec<Step>,
}

/// A claim about an obligation, with what is needed to check it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct TerminationCertificate {
    /// Which rules the evidence may read, and so where it stays valid.
    pub scope: RuleScope,
    /// The proof or the counterexample.
    pub evidence: Evidence,
}

/// Why an obligation holds, or why it does not.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Evidence {
    /// A proof by dependency pairs.
    Termination {
        /// Applied to a whole system before its pairs are taken; empty for a component.
        transformations: Vec<Transformation>,
        /// One step for each problem that arises, depth first.
        steps: Vec<Step>,
    },
    /// A computation that never ends.
    Nontermination(Refutation),
    /// A proof that is about full rewriting, although the strategy allows fewer steps. A flat
    /// system has one part. A component has one for each component that it leads to, callees
    /// first, and its own last.
    FullTermination(Vec<FullProof>),
}

impl TerminationCertificate {
    /// Whether it speaks of one exact set of rules, so that it is valid under a key that covers
    /// them all, and no other.
    pub fn is_closed(&self) -> bool {
        matches!(self.scope, RuleScope::Closed | RuleScope::LocallyConfluent)
    }
}
