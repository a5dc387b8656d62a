//! Confluence of unrestricted rewriting, modulo the axioms of the symbols.
//!
//! Every overlap has one outer rule, so the overlaps of a module divide among its components. Those
//! of a component, and the steps that close them, use only rules that the component leads to. A
//! module is confluent if one [`Criterion`] holds for all components of the module and its imports.

mod criterion;
mod decreasing;
mod fork;
mod joining;
mod model;
mod overlap;
mod system;

pub use criterion::{Bounds, Criteria, Criterion};
pub use decreasing::Labelling;
pub use fork::{CheckedFork, Fork, Reducts, Separation};
pub use joining::Closing;
pub use model::Model;
pub use overlap::{CriticalPair, RuleStep, critical_pairs, overlaps};
pub(crate) use system::terminates;
pub use system::{Conclusion, SystemCertificate, SystemProof, Transformation, check_system};

use crate::rejection::{Checked, require};
use crate::{Definitions, RuleIndex, reachable_symbols};
use rwbuild_term::{ConditionalRule, Meter, Symbol, ac};
use serde::{Deserialize, Serialize};

/// A claim about one of the [`crate::components`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConfluenceCertificate {
    /// All critical pairs whose outer rule is in the component are closed.
    Closed {
        /// Each of these holds on its own.
        criteria: Vec<Criterion>,
        /// How far the kernel has to go with each pair.
        bounds: Bounds,
    },
    /// The rules are not confluent.
    Fork(Box<Fork>),
}

/// What an accepted certificate has shown.
#[derive(Clone, Debug)]
pub enum Verified<P, C = CheckedFork> {
    /// The claim holds.
    Proved(P),
    /// The claim is false, as this counterexample shows.
    Refuted(Box<C>),
}

/// The criteria that the rules of a component meet.
#[derive(Clone, Debug)]
pub struct ConfluenceProof {
    criteria: Criteria,
    pairs: Vec<CriticalPair>,
}

impl ConfluenceProof {
    /// Never empty.
    pub fn criteria(&self) -> Criteria {
        self.criteria
    }

    /// The critical pairs, but for those of a long table whose guards exclude each other.
    pub fn pairs(&self) -> &[CriticalPair] {
        &self.pairs
    }

    /// Whether no call of the component has two values by value, provided that no call of another
    /// component has. By value only rules at the root compete, and here they agree.
    pub fn holds_by_value(&self) -> bool {
        self.pairs.iter().all(|pair| {
            !pair.is_overlay
                || (!ac::has_theory(&pair.peak) && pair.inner.result == pair.outer.result)
        })
    }
}

/// Decides whether `certificate` settles the component that consists of `symbols`.
pub fn check(
    symbols: &[Symbol],
    definitions: &dyn Definitions,
    certificate: &ConfluenceCertificate,
    meter: &Meter,
) -> Checked<Verified<ConfluenceProof>> {
    let index = RuleIndex::new(definitions);
    match certificate {
        ConfluenceCertificate::Closed { criteria, bounds } => {
            let rules: Vec<_> = symbols
                .iter()
                .flat_map(|&symbol| definitions.rules_of(symbol))
                .collect();
            close(&rules, &index, criteria, *bounds, meter).map(Verified::Proved)
        }
        ConfluenceCertificate::Fork(fork) => {
            let known = reachable_symbols(symbols.iter().copied(), definitions);
            // Any other symbol might not be declared where the certificate is used.
            require(
                fork.peak.symbols().all(|symbol| known.contains(&symbol)),
                "the fork uses only symbols in scope",
            )?;
            Ok(Verified::Refuted(fork.check(&index, meter)?.into()))
        }
    }
}

fn close(
    rules: &[&ConditionalRule],
    index: &RuleIndex,
    criteria: &[Criterion],
    bounds: Bounds,
    meter: &Meter,
) -> Checked<ConfluenceProof> {
    require(!criteria.is_empty(), "a criterion is named")?;
    let criteria: Criteria = criteria.iter().copied().collect();
    let pairs = critical_pairs(rules, index, bounds, meter)?;
    for criterion in criteria.iter() {
        criterion.admit(rules, index, meter)?;
        for pair in &pairs {
            criterion.close(pair, index, bounds, meter)?;
        }
    }
    Ok(ConfluenceProof { criteria, pairs })
}
