//! What the cache remembers of a module, and which of its entries are still in use.

use super::state::Progress;
use crate::cache::{Cache, Entry, Key, Section};
use crate::property::stored::StoredNotes;
use crate::property::{ClosedProof, Property};
use crate::resolve::Interface;
use crate::workspace::{Header, Workspace};
use rustc_hash::FxHashSet;
use rwbuild_term::Symbol;
use serde::{Deserialize, Serialize};
use std::io;

/// The result for a module without mistakes, under the module's key.
#[derive(Serialize, Deserialize)]
pub(crate) struct Record {
    pub(crate) interface: Key,
    pub(super) warnings: Vec<rwbuild_syntax::Diagnostic>,
    pub(super) rules: usize,
    pub(super) examinations: Vec<Examination>,
}

impl Entry for Record {
    const SECTION: Section = Section::Modules;
    const TAG: u8 = 11;
}

/// The result for one property.
#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Examination {
    pub(super) property: Property,
    pub(super) progress: Progress,
    pub(super) notes: StoredNotes,
    pub(super) closed: Vec<ClosedProof>,
    pub(super) reached_assumptions: Option<Vec<Symbol>>,
}

/// Marks, under its name, that a module has been seen to owe no proof.
#[derive(Serialize, Deserialize)]
pub(super) struct NothingOwed;

impl Entry for NothingOwed {
    const SECTION: Section = Section::Modules;
    const TAG: u8 = 3;
}

/// The two times at which a property of a module is worked on.
#[derive(Clone, Copy, Serialize)]
pub(super) enum Pass {
    Examine,
    Inherit,
}

/// The slots that one pass over a module used. Only the collection of garbage reads it.
#[derive(Serialize, Deserialize)]
pub(super) struct Used(pub(super) Vec<Key>);

impl Entry for Used {
    const SECTION: Section = Section::Proofs;
    const TAG: u8 = 10;
}

impl Used {
    pub(super) fn key(module: Key, property: Property, pass: Pass) -> Key {
        Key::of("used", &(module, property, pass))
    }
}

/// The slots of the cache that these modules use, as they are now.
pub(super) fn live_slots(workspace: &Workspace, cache: &Cache) -> FxHashSet<Key> {
    let mut live = FxHashSet::default();
    for module in workspace.ids() {
        let file = &workspace[module];
        live.insert(Header::slot(file.content));
        live.insert(Record::slot(file.key));
        if let Some(record) = cache.get::<Record>(file.key) {
            live.insert(Interface::slot(record.interface));
        }
        for &property in Property::ALL {
            for pass in [Pass::Examine, Pass::Inherit] {
                let key = Used::key(file.key, property, pass);
                if let Some(Used(slots)) = cache.get(key) {
                    live.insert(Used::slot(key));
                    live.extend(slots);
                }
            }
        }
    }
    live
}

/// Drops duplicates and damaged entries, then the oldest until `limit` bytes remain. Those of
/// `workspace` go last.
pub fn collect_garbage(cache: &Cache, limit: u64, workspace: Option<&Workspace>) -> io::Result<()> {
    let live = workspace.map(|workspace| live_slots(workspace, cache));
    cache.shrink(limit, &live.unwrap_or_default())
}
