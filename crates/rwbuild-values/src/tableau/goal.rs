//! A case, with what has been done to it.

use crate::library::FactId;
use rwbuild_kernel::values::Fact;
use rwbuild_kernel::values::{Case, Evaluation, Literal};

/// What has become of an evaluation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum State {
    Live,
    /// The case says all that its rule says.
    Unfolded,
    /// Another evaluation of the same call stands for it.
    Merged,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Note {
    pub(crate) state: State,
    /// How many unfoldings led to it.
    pub(crate) age: u8,
    /// How many uses of hypotheses led to it.
    pub(crate) level: u8,
    /// Whether a hypothesis would apply if more were known of its value.
    pub(crate) is_awaited: bool,
}

impl Note {
    pub(crate) const FIRST: Self = Self {
        state: State::Live,
        age: 0,
        level: 0,
        is_awaited: false,
    };
}

/// A fact, and evaluations that are instances of its premises.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Instance {
    pub(crate) fact: FactId,
    pub(crate) premises: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct Goal {
    pub(crate) case: Case,
    /// By evaluation.
    pub(crate) notes: Vec<Note>,
    /// The instances of hypotheses that have been found.
    pub(super) found: Vec<Instance>,
    /// Those that would split the case, and so wait until they are needed.
    pub(super) waiting: Vec<Instance>,
}

impl Goal {
    pub(crate) fn new(case: Case) -> Self {
        let notes = vec![Note::FIRST; case.evaluations().len()];
        Self {
            case,
            notes,
            found: Vec::new(),
            waiting: Vec::new(),
        }
    }

    /// The goal after a step. `note` is for the evaluations that the step has added.
    pub(crate) fn after(&self, case: Case, note: Note) -> Self {
        let mut notes = self.notes.clone();
        notes.resize(case.evaluations().len(), note);
        Self {
            case,
            notes,
            found: self.found.clone(),
            waiting: self.waiting.clone(),
        }
    }

    pub(crate) fn evaluation(&self, index: usize) -> &Evaluation {
        &self.case.evaluations()[index].0
    }

    pub(crate) fn live(&self) -> impl Iterator<Item = usize> {
        (0..self.notes.len()).filter(|&index| self.notes[index].state == State::Live)
    }
}

/// Whether the conclusion only compares sums.
pub(crate) fn is_linear(fact: &Fact) -> bool {
    fact.conclusion
        .iter()
        .all(|literal| matches!(literal, Literal::NotNegative(_)))
}
