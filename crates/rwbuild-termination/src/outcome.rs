//! What a search comes back with.

use crate::sat::{GATE_LIMIT, LITERAL_LIMIT};
use rwbuild_kernel::termination::processor::COMPOSITION_LIMIT;
use rwbuild_kernel::termination::{CHECK_WORK, PAIR_SIZE_LIMIT, Problem, TerminationCertificate};
use rwbuild_term::{ConditionalRule, OrderedSet, Term};
use serde::{Deserialize, Serialize};

/// How a search has ended.
#[derive(Clone, Debug)]
pub enum Outcome {
    /// A proof or a counterexample, for the kernel to check.
    Found(TerminationCertificate),
    /// The effort is spent. The cycles come smallest first. If the rules are too large to begin
    /// on, there is one, which has no calls and names the limit.
    Open(Vec<OpenCycle>),
    /// Cancelled or out of time, which says nothing about the obligation.
    Stopped,
}

/// A bound that kept the search from trying all that it would have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Limit {
    /// On the total size of the dependency pairs, and of the rules that conditions turn into.
    PairSize,
    /// On the kernel's work for one step.
    CheckWork,
    /// On the gates of one formula for the solver.
    Gates,
    /// On the literals in the clauses of one formula.
    Literals,
    /// On the compositions of size-change graphs.
    Compositions,
    /// On the work of the search, which the mere size of a problem has used up.
    Work,
}

impl Limit {
    /// The bound, unless the effort sets it.
    pub fn bound(self) -> Option<u64> {
        match self {
            Self::PairSize => Some(PAIR_SIZE_LIMIT as u64),
            Self::CheckWork => Some(CHECK_WORK),
            Self::Gates => Some(GATE_LIMIT),
            Self::Literals => Some(LITERAL_LIMIT),
            Self::Compositions => Some(COMPOSITION_LIMIT as u64),
            Self::Work => None,
        }
    }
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
    /// Each once, in the order of the problem's pairs.
    pub calls: Vec<Call>,
    /// The limits that techniques ran into on this cycle.
    pub limits: Vec<Limit>,
}

impl OpenCycle {
    /// Stands for all cycles of rules that are too large to take apart.
    pub fn beyond(limit: Limit) -> Self {
        Self {
            calls: Vec::new(),
            limits: vec![limit],
        }
    }

    pub(crate) fn of(problem: &Problem, limits: &[Limit]) -> Self {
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
            limits: limits.to_vec(),
        }
    }
}
