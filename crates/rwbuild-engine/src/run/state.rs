//! The states that a module and each of its properties go through in a run.

use super::options::PerProperty;
use super::record::{Examination, Record};
use crate::cache::Key;
use crate::project::Diagnostic;
use crate::property::stored::StoredNotes;
use crate::property::{Methods, Notes, Property, Work};
use crate::workspace::{ModuleId, Workspace};
use serde::{Deserialize, Serialize};

/// What a run has to do about a module's text. The plan decides it once.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Need {
    /// No selected module is it or imports it.
    Nothing,
    /// Its record answers all that is asked, and no work reads its declarations.
    Record,
    /// Its record is believed, but work on it or on an importer needs its interface.
    Interface,
    /// It has no record that may be believed, so it is resolved.
    Resolution,
}

impl Need {
    /// Whether the module is in the library.
    pub(super) fn is_loaded(self) -> bool {
        matches!(self, Self::Interface | Self::Resolution)
    }
}

/// How far one property of one module has got.
///
/// ```text
/// Unwanted
///
/// Deferred
///    |
///    v
/// Pending --examine--+--> Failed <------------+
///                    +--> AwaitsImports --inherit--+
///                    +--> Holds <------------------+
/// ```
///
/// A record can put it in any state from the start. It stays `Pending` if the module has mistakes,
/// and `AwaitsImports` if an import is not proved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum Progress {
    /// No gate asks for it, and nothing that is asked for may rest on it.
    #[default]
    Unwanted,
    /// A basis that becomes pending if some verdict turns out to rest on it.
    Deferred,
    Pending,
    /// There are findings.
    Failed,
    /// Its own claims are proved. The closed proofs of its imports have not been looked at.
    AwaitsImports(Methods),
    /// Nothing is wrong in the module itself.
    Holds(Methods),
}

impl Progress {
    /// Whether work on it may follow.
    pub(super) fn is_unfinished(self) -> bool {
        matches!(self, Self::Pending | Self::AwaitsImports(_))
    }
}

#[derive(Default)]
pub(super) struct PropertyState {
    pub(super) progress: Progress,
    /// Boxed, since most modules of a large project have none.
    pub(super) notes: Option<Box<Notes>>,
}

impl PropertyState {
    pub(super) fn notes(&mut self) -> &mut Notes {
        self.notes.get_or_insert_default()
    }

    fn recall(examination: &Examination, workspace: &Workspace) -> Option<Self> {
        let mut state = Self {
            progress: examination.progress,
            notes: None,
        };
        let findings = examination.notes.findings(workspace)?;
        let warnings = examination.notes.warnings(workspace)?;
        let notes = Notes {
            findings,
            warnings,
            closed: examination.closed.clone(),
            reached_assumptions: examination.reached_assumptions.clone(),
            ..Notes::default()
        };
        if !notes.is_empty() {
            *state.notes() = notes;
        }
        Some(state)
    }

    /// Nothing if the next run has to examine the module again.
    fn examination(
        &self,
        property: Property,
        workspace: &Workspace,
        module: ModuleId,
    ) -> Option<Examination> {
        let none = Notes::default();
        let notes = self.notes.as_deref().unwrap_or(&none);
        if notes.is_cut_short || matches!(self.progress, Progress::Unwanted | Progress::Pending) {
            return None;
        }
        // More effort may replace an assumption with a proof.
        if !notes.reliances.is_empty() {
            return None;
        }
        // That proof may be a closed one, so importers have to look at their imports again.
        let progress = match self.progress {
            Progress::Holds(methods) if notes.reached_assumptions.is_some() => {
                Progress::AwaitsImports(methods)
            }
            progress => progress,
        };
        let reached_assumptions = notes.reached_assumptions.clone();
        let mut closed = notes.closed.clone();
        closed.sort_by_key(|closed| closed.component.key);
        let notes = StoredNotes::of(&notes.findings, &notes.warnings, workspace, module)?;
        Some(Examination {
            property,
            progress,
            reached_assumptions,
            notes,
            closed,
        })
    }
}

/// What is known of a module so far.
#[derive(Default)]
pub(super) struct ModuleState {
    pub(super) diagnostics: Vec<Diagnostic>,
    /// Nothing, while it is not resolved or if it or an import has mistakes. Its examinations are
    /// those of earlier runs.
    pub(super) record: Option<Record>,
    /// Whether this run has learnt something that the cache's record lacks.
    pub(super) has_news: bool,
    pub(super) work: Option<Work>,
    pub(super) properties: PerProperty<PropertyState>,
}

impl ModuleState {
    pub(super) fn is_valid(&self) -> bool {
        self.record.is_some()
    }

    pub(super) fn interface(&self) -> Option<Key> {
        self.record.as_ref().map(|record| record.interface)
    }

    pub(super) fn of(&mut self, property: Property) -> &mut PropertyState {
        &mut self.properties[property as usize]
    }

    pub(super) fn is_unfinished(&self) -> bool {
        self.properties
            .iter()
            .any(|state| state.progress.is_unfinished())
    }

    /// Takes over what the record says of the properties that are pending.
    pub(super) fn recall_examinations(&mut self, workspace: &Workspace) {
        for examination in self.record.iter().flat_map(|record| &record.examinations) {
            let state = &mut self.properties[examination.property as usize];
            if matches!(state.progress, Progress::Pending | Progress::Deferred)
                && let Some(recalled) = PropertyState::recall(examination, workspace)
            {
                *state = recalled;
            }
        }
    }

    /// The record with this run's results in the place of earlier ones.
    pub(super) fn updated_record(
        &mut self,
        workspace: &Workspace,
        module: ModuleId,
    ) -> Option<&Record> {
        let record = self.record.as_mut()?;
        for (&property, state) in Property::ALL.iter().zip(&self.properties) {
            if !matches!(state.progress, Progress::Unwanted | Progress::Deferred) {
                record.examinations.retain(|old| old.property != property);
                record
                    .examinations
                    .extend(state.examination(property, workspace, module));
            }
        }
        record
            .examinations
            .sort_by_key(|examination| examination.property);
        Some(record)
    }
}
