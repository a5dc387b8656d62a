//! Everything that the cache holds, and the key that each kind is found under.
//!
//! Entries of the `Modules` section are taken on trust by a plain check, and by nothing else. A
//! certificate is never trusted: it goes through the kernel whenever it is read.

use crate::analysis::{Grounds, WordedGap};
use crate::cache::{Entry, Section};
use crate::component::Component;
use crate::key::Key;
use crate::outcome::Work;
use crate::settings::Property;
use rwbuild_kernel::termination::TerminationCertificate;
use rwbuild_syntax::{Declaration, Import, Items};
use rwbuild_term::{Effort, Sort, Symbol};
use rwbuild_termination::OpenCycle;
use serde::{Deserialize, Serialize};

/// The imports of a text and its kinds of item, under the hash of that text.
#[derive(Serialize, Deserialize)]
pub(crate) struct Header(pub(crate) Vec<Import>, pub(crate) Items);

/// What importers need of a module, under its own hash. With it, the module is read only if a proof
/// uses its rules.
#[derive(Serialize, Deserialize)]
pub(crate) struct Interface {
    pub(crate) sorts: Vec<Sort>,
    pub(crate) symbols: Vec<Declaration>,
    pub(crate) extended: Vec<Symbol>,
    /// Its own components, and those of its imports that an extension may have changed.
    pub(crate) components: Vec<Component>,
    /// Covers all rules of the module and its imports.
    pub(crate) system: Key,
}

/// How far a module without mistakes got.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Progress {
    Resolved,
    /// Its own components are proved. An import was not, so the imports' closed proofs were not
    /// looked at.
    OwnProved,
    Proved,
}

/// A component whose proof holds for one exact set of rules.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct ClosedProof {
    pub(crate) component: Component,
    /// The key of the certificate.
    pub(crate) proof: Key,
}

/// The result for a module, under the module's key.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) interface: Key,
    pub(crate) warnings: Vec<rwbuild_syntax::Diagnostic>,
    pub(crate) rules: usize,
    pub(crate) progress: Progress,
    /// What each importer has to establish again.
    pub(crate) closed: Vec<ClosedProof>,
}

/// Marks, under its name, that a module has been seen to owe no proof.
#[derive(Serialize, Deserialize)]
pub(crate) struct NothingOwed;

/// A search that gave up, under [`GaveUp::key`].
#[derive(Serialize, Deserialize)]
pub(crate) struct GaveUp(pub(crate) Vec<OpenCycle>);

impl GaveUp {
    pub(crate) fn key(obligation: Key, effort: Effort) -> Key {
        Key::of(
            "gave up",
            &(
                obligation,
                effort,
                rwbuild_termination::VERSION,
                env!("CARGO_PKG_VERSION"),
            ),
        )
    }
}

/// The recent past of a component in a module, under [`History::key`]. It leads to the certificates
/// worth replaying.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct History {
    /// The component's key when it was last checked, and the different one before that.
    pub(crate) latest: Key,
    pub(crate) previous: Option<Key>,
    /// What the change between those two cost.
    pub(crate) work: Work,
    /// The hash of its hints, if it had any, and the keys of its last proof of each kind with
    /// those.
    pub(crate) hints: Option<Key>,
    pub(crate) portable: Option<Key>,
    pub(crate) closed: Option<Key>,
}

impl History {
    pub(crate) fn key(module: &str, symbols: &[Symbol]) -> Key {
        Key::of("history", &(module, symbols))
    }
}

/// What a component's key was made of, under that key. Two of these tell which rule changed.
#[derive(Serialize, Deserialize)]
pub(crate) struct Outline {
    /// The first symbol with its module, which identifies the component from one version to the
    /// next.
    pub(crate) name: String,
    pub(crate) rules: Vec<RuleOutline>,
    pub(crate) callees: Vec<Key>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct RuleOutline {
    /// Of the canonical form.
    pub(crate) hash: [u8; 8],
    pub(crate) module: String,
    pub(crate) text: String,
}

/// The result of one analysis of a module, under [`Examination::key`].
#[derive(Serialize, Deserialize)]
pub(crate) struct Examination {
    /// Nothing if there were findings.
    pub(crate) grounds: Option<Grounds>,
    /// The findings, if all are missing cases. Every run words other findings anew.
    pub(crate) gaps: Vec<WordedGap>,
}

impl Examination {
    /// Not hashed again, since a run in which nothing has changed asks for one of these for each
    /// module and property.
    pub(crate) fn key(mut module: Key, property: Property) -> Key {
        module.0[30] = property as u8;
        module
    }
}

/// The entries that an examination used, under its key. Only the collection of garbage reads it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Used(pub(crate) Vec<Key>);

/// The encoded certificate of an analysis, or what its search left open, under the key of the
/// claim.
#[derive(Serialize, Deserialize)]
pub(crate) struct Stored(pub(crate) Vec<u8>);

macro_rules! entries {
    ($($tag:literal: $name:ident in $section:ident,)*) => {$(
        impl Entry for $name {
            const SECTION: Section = Section::$section;
            const TAG: u8 = $tag;
        }
    )*};
}

entries! {
    0: Header in Modules,
    1: Interface in Modules,
    2: Record in Modules,
    3: NothingOwed in Modules,
    4: TerminationCertificate in Proofs,
    5: GaveUp in Proofs,
    6: History in Proofs,
    7: Outline in Proofs,
    8: Examination in Modules,
    9: Stored in Proofs,
    10: Used in Proofs,
}
