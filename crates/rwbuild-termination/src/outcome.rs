//! What a search comes back with.

use rwbuild_kernel::termination::{Problem, TerminationCertificate};
use rwbuild_term::{ConditionalRule, OrderedSet, Term};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub enum Outcome {
    /// A proof or a counterexample, for the kernel to check.
    Found(TerminationCertificate),
    /// The effort is spent. The cycles come smallest first; there are none if the rules are too
    /// large to begin on.
    Open(Vec<OpenCycle>),
    /// Cancelled or out of time, which says nothing about the obligation.
    Stopped,
}

/// A call in a rule.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Call {
    /// In canonical form.
    pub rule: ConditionalRule,
    /// A subterm of the rule's right side or of a condition.
    pub callee: Term,
}

/// Calls that may lead to one another for ever, for all that the search could show.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct OpenCycle {
    pub calls: Vec<Call>,
}

impl OpenCycle {
    pub(crate) fn of(problem: &Problem) -> Self {
        let origins = problem
            .pairs()
            .iter()
            .filter_map(|pair| pair.origin.as_deref());
        let calls = origins.filter_map(|origin| {
            // Unravelling renumbers variables, so the call is looked up in the rule as it was
            // written.
            let is_variant = |term: &&Term| {
                let covers = |a, b| rwbuild_term::Substitution::matching(a, b).is_some();
                term.size() == origin.callee.size()
                    && covers(term, &origin.callee)
                    && covers(&origin.callee, term)
            };
            let written = || origin.source.terms().skip(1).flat_map(Term::subterms);
            let callee = written()
                .find(|term| **term == origin.callee)
                .or_else(|| written().find(is_variant))?;
            Some(Call {
                rule: origin.source.clone(),
                callee: callee.clone(),
            })
        });
        Self {
            calls: calls.collect::<OrderedSet<Call>>().into_iter().collect(),
        }
    }
}
