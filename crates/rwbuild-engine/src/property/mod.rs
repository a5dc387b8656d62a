//! What can be proved of a module.
//!
//! A property is one folder that implements [`Prover`], and a variant of [`Property`]. A prover
//! examines what is new in one module, and assumes no verdict. So examinations run in any order, a
//! clean one is cached under the module's key, and what it rests on is looked up when verdicts are
//! combined. It settles each [`Claim`] through [`Task::settle`].

mod anchor;
mod by_value;
mod certificates;
mod finding;
mod host;
pub mod logic;
mod session;
mod settle;
pub(crate) mod stored;
mod task;

pub mod completeness;
pub mod confluence;
pub mod conjectures;
pub mod termination;
pub mod test_items;

pub use certificates::Certificates;
pub use finding::{Argument, Fault, Finding, FindingKind, Proof, Warning, Work};
pub(crate) use host::SearchHost;
pub(crate) use session::{Clock, Session, contain};
pub(crate) use settle::{Answer, CHECK_WORK, Claim, Searched, Subject, open_key};
pub(crate) use task::{Detail, Notes, Task};

use crate::cache::Key;
use crate::project::Gate;
use crate::resolve::Component;
use rwbuild_syntax::Items;
use rwbuild_term::Strategy;
use serde::{Deserialize, Serialize};
use strum::VariantArray;

/// Something that can be proved of a module. Each comes after those that it may rest on.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    PartialOrd,
    Ord,
    Hash,
    Serialize,
    Deserialize,
    strum::IntoStaticStr,
    VariantArray,
)]
#[strum(serialize_all = "lowercase")]
pub enum Property {
    /// Every computation ends.
    Termination,
    /// Every computation ends, also those that the project's strategy rules out. It has no gate and
    /// no verdict of its own, and only serves confluence.
    FullTermination,
    /// The result does not depend on which rule is applied.
    Confluence,
    /// Every operation has a rule for all values.
    Completeness,
    /// The module's `test` items pass.
    Tests,
    /// Its `conjecture` items hold.
    Conjectures,
}

impl Property {
    pub(crate) const ALL: &[Self] = Self::VARIANTS;

    pub(crate) fn prover(self) -> &'static dyn Prover {
        match self {
            Self::Termination => &termination::Termination::STANDARD,
            Self::FullTermination => &termination::FullTermination,
            Self::Confluence => &confluence::Confluence,
            Self::Completeness => &completeness::Completeness,
            Self::Tests => &test_items::Tests,
            Self::Conjectures => &conjectures::Conjectures,
        }
    }

    /// Its name in the manifest and in reports.
    pub fn name(self) -> &'static str {
        self.into()
    }

    /// Those that have a gate in the manifest.
    pub fn gated() -> impl Iterator<Item = Self> {
        let all = Self::ALL.iter().copied();
        all.filter(|property| matches!(property.prover().demand(), Demand::Gate { .. }))
    }
}

/// Which modules a property is asked of.
pub(crate) enum Demand {
    /// Those whose gate is on. The verdict speaks of a module together with its imports.
    Gate { default: Gate },
    /// Those that have items of some kind. The verdict speaks of these items alone.
    Items(fn(Items) -> bool),
    /// Those in which another property may rest on it. It speaks of a module together with its
    /// imports, and is never reported itself.
    Basis {
        /// Whether anything can rest on it under this strategy.
        is_needed: fn(Strategy) -> bool,
        /// The finding for what rests on it in vain.
        lack: fn() -> FindingKind,
    },
}

/// Methods of proof, a bit for each, of which one has to fit a module and all its imports. What a
/// bit means is up to the property.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Methods(pub(crate) u8);

impl Methods {
    pub(crate) const ALL: Self = Self(u8::MAX);

    pub(crate) fn shared_with(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        self.shared_with(other) == other
    }
}

/// A component whose proof holds for one exact set of rules.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ClosedProof {
    pub(crate) component: Component,
    /// The key of the certificate.
    pub(crate) proof: Key,
}

/// How one property is established.
pub(crate) trait Prover: Sync {
    fn demand(&self) -> Demand;

    /// Reports to the task whatever is wrong in the module itself. Returns the methods that fit.
    fn examine(&self, task: &mut Task) -> Methods;

    /// Whether [`Prover::examine`] may leave closed proofs, which each importer has to establish
    /// again.
    fn has_closed_proofs(&self) -> bool {
        false
    }

    /// Does that, once the module's own claims and all its imports are proved.
    fn inherit(&self, _task: &mut Task, _closed: Vec<ClosedProof>) {}

    /// The properties of the module that a proof may rest on. They are worked out even if their
    /// gates are off.
    fn may_rest_on(&self) -> &'static [Property] {
        &[]
    }

    /// Those that a proof by these methods does rest on, or else why the methods are not enough.
    fn rests_on(
        &self,
        _methods: Methods,
        _strategy: Strategy,
    ) -> Result<&'static [Property], FindingKind> {
        Ok(self.may_rest_on())
    }

    /// Whether a module's verdict needs the same verdict of its imports.
    fn covers_imports(&self) -> bool {
        !matches!(self.demand(), Demand::Items(_))
    }
}
