//! Confluence of unrestricted rewriting, modulo the axioms of the symbols.
//!
//! Every overlap has one outer rule, so the overlaps of a module divide among its components. Those
//! of a component, and the steps that close them, use only rules that the component leads to. A
//! module is confluent if one [`Criterion`] holds for all components of the module and its imports.

mod context;
mod criterion;
mod decreasing;
mod fork;
mod overlap;
mod system;

pub use context::{Closing, Context};
pub use criterion::{Bounds, Criteria, Criterion};
pub use decreasing::Labelling;
pub use fork::{CheckedFork, Cover, Fork, Model, Separation};
pub use overlap::{CriticalPair, Side, critical_pairs, overlaps};
pub(crate) use system::terminates;
pub use system::{Conclusion, SystemCertificate, SystemProof, Transformation, check_system};

use crate::rejection::{Checked, require};
use crate::{Definitions, reachable_symbols};
use rwbuild_term::{ConditionalRule, Symbol};
use serde::{Deserialize, Serialize};

/// A claim about one of the [`crate::components`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ConfluenceCertificate {
    Closed {
        criteria: Vec<Criterion>,
        bounds: Bounds,
    },
    Fork(Box<Fork>),
}

#[derive(Clone, Debug)]
pub enum Verified<P, C = CheckedFork> {
    Proved(P),
    Refuted(Box<C>),
}

/// The criteria that the rules of a component meet.
#[derive(Clone, Debug)]
pub struct ConfluenceProof {
    criteria: Criteria,
    pairs: Vec<CriticalPair>,
}

impl ConfluenceProof {
    pub fn criteria(&self) -> Criteria {
        self.criteria
    }

    pub fn pairs(&self) -> &[CriticalPair] {
        &self.pairs
    }
}

pub fn check(
    symbols: &[Symbol],
    definitions: &dyn Definitions,
    certificate: &ConfluenceCertificate,
) -> Checked<Verified<ConfluenceProof>> {
    match certificate {
        ConfluenceCertificate::Closed { criteria, bounds } => {
            let rules: Vec<_> = symbols
                .iter()
                .flat_map(|&symbol| definitions.rules_of(symbol))
                .collect();
            close(&rules, definitions, criteria, *bounds).map(Verified::Proved)
        }
        ConfluenceCertificate::Fork(fork) => {
            let known = reachable_symbols(symbols.iter().copied(), definitions);
            // Any other symbol might not be declared where the certificate is used.
            require(
                fork.peak.symbols().all(|symbol| known.contains(&symbol)),
                "the fork uses only symbols in scope",
            )?;
            fork.check(definitions)
                .map(|fork| Verified::Refuted(fork.into()))
        }
    }
}

fn close(
    rules: &[&ConditionalRule],
    definitions: &dyn Definitions,
    criteria: &[Criterion],
    bounds: Bounds,
) -> Checked<ConfluenceProof> {
    require(!criteria.is_empty(), "a criterion is named")?;
    let pairs = critical_pairs(rules, definitions, bounds)?;
    for criterion in criteria {
        criterion.admit(rules, definitions)?;
        pairs
            .iter()
            .try_for_each(|pair| criterion.close(pair, definitions, bounds))?;
    }
    Ok(ConfluenceProof {
        criteria: criteria.iter().copied().collect(),
        pairs,
    })
}
