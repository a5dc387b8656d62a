//! What a prover is given: one module, a clock, and a place for what it finds.

use super::certificates::Exported;
use super::termination::Reliance;
use super::{
    Argument, Clock, ClosedProof, Finding, FindingKind, Proof, Property, Session, Warning, Work,
};
use crate::cache::{Entry, Key};
use crate::project::Location;
use crate::resolve::ModuleScope;
use rayon::prelude::*;
use rwbuild_term::{Effort, Stop, Symbol};
use std::time::Instant;

/// How much a run keeps of a module's examination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Detail {
    /// Only what the verdicts need, so a record in the cache will do.
    Verdicts,
    /// Also how each claim was settled.
    Proofs,
    /// Also each certificate, for export.
    Certificates,
}

/// What there is to tell of an examination.
#[derive(Default)]
pub(crate) struct Notes {
    pub(crate) findings: Vec<Finding>,
    pub(crate) warnings: Vec<Warning>,
    /// What importers have to establish again.
    pub(crate) closed: Vec<ClosedProof>,
    /// The assumptions that have taken the place of proofs.
    pub(crate) reliances: Vec<Reliance>,
    /// The symbols of `assume` items that the module's rules lead to, if it sees any such item.
    pub(crate) reached_assumptions: Option<Vec<Symbol>>,
    /// What the module's line in a report says that it cost.
    pub(crate) work: Option<Work>,
    /// Only for [`Detail::Proofs`].
    pub(crate) arguments: Vec<Argument>,
    /// Only for [`Detail::Certificates`].
    pub(crate) exported: Vec<Exported>,
    /// The slots of the cache that were read or written.
    pub(crate) used: Vec<Key>,
    /// Whether the time ran out at some point, so that anything may be missing.
    pub(crate) is_cut_short: bool,
}

impl Notes {
    /// Whether nothing is left that a report or an importer needs.
    pub(crate) fn is_empty(&self) -> bool {
        self.findings.is_empty()
            && self.warnings.is_empty()
            && self.closed.is_empty()
            && self.reliances.is_empty()
            && self.reached_assumptions.is_none()
            && self.arguments.is_empty()
            && self.exported.is_empty()
            && !self.is_cut_short
    }

    fn append(&mut self, other: Self) {
        self.findings.extend(other.findings);
        self.warnings.extend(other.warnings);
        self.closed.extend(other.closed);
        self.reliances.extend(other.reliances);
        self.work = self.work.max(other.work);
        self.arguments.extend(other.arguments);
        self.exported.extend(other.exported);
        self.used.extend(other.used);
        self.is_cut_short |= other.is_cut_short;
    }
}

/// The examination of one property of one module, or a part of that.
pub(crate) struct Task<'a> {
    pub(crate) session: &'a Session<'a>,
    pub(crate) scope: &'a ModuleScope<'a>,
    pub(crate) property: Property,
    pub(crate) effort: Effort,
    pub(crate) detail: Detail,
    pub(crate) stop: Stop,
    pub(crate) notes: Notes,
    clock: &'a Clock,
    started: Instant,
}

impl<'a> Task<'a> {
    pub(crate) fn start(
        session: &'a Session,
        scope: &'a ModuleScope,
        clock: &'a Clock,
        property: Property,
        effort: Effort,
        detail: Detail,
    ) -> Self {
        let started = Instant::now();
        let stop = session.stop_for(clock, started);
        Self {
            session,
            scope,
            property,
            effort,
            detail,
            stop,
            notes: Notes::default(),
            clock,
            started,
        }
    }

    pub(crate) fn finish(mut self) -> Notes {
        self.pause();
        self.notes
    }

    fn pause(&mut self) {
        self.clock.add(self.started.elapsed());
        self.notes.is_cut_short |= self.stop.is_stopped();
    }

    fn resume(&mut self) {
        self.started = Instant::now();
        self.stop = self.session.stop_for(self.clock, self.started);
    }

    /// Does `work` on all `items` at once. Their notes are added to this task's, in order.
    pub(crate) fn in_parallel<I: Send, R: Send>(
        &mut self,
        items: Vec<I>,
        work: impl Fn(&mut Task, I) -> R + Sync,
    ) -> Vec<R> {
        self.pause();
        let part = |item| {
            let mut task = Self::start(
                self.session,
                self.scope,
                self.clock,
                self.property,
                self.effort,
                self.detail,
            );
            let result = work(&mut task, item);
            (result, task.finish())
        };
        let parts: Vec<_> = items.into_par_iter().with_max_len(1).map(part).collect();
        let mut results = Vec::new();
        for (result, notes) in parts {
            results.push(result);
            self.notes.append(notes);
        }
        self.resume();
        results
    }

    /// Keeps an entry from being collected as garbage while the module stays as it is.
    pub(crate) fn keep<E: Entry>(&mut self, key: Key) {
        if self.session.cache.is_enabled() {
            self.notes.used.push(E::slot(key));
        }
    }

    /// Stores an entry, and keeps it.
    pub(crate) fn store<E: Entry>(&mut self, key: Key, entry: &E) {
        self.session.cache.put(key, entry);
        self.keep::<E>(key);
    }

    pub(crate) fn timed_out(&self) -> FindingKind {
        FindingKind::TimedOut(self.session.timeout.unwrap_or_default())
    }

    /// Records why the property is not proved. `anchor` is in the module itself.
    pub(crate) fn report(&mut self, subject: &[String], anchor: Location, kind: FindingKind) {
        self.notes
            .findings
            .push(Finding::new(subject.to_vec(), anchor, kind));
    }

    /// Records how a claim was settled, if that is wanted.
    pub(crate) fn explain(&mut self, subject: &[String], proof: impl FnOnce() -> Proof) {
        if self.detail == Detail::Proofs {
            self.notes.arguments.push(Argument {
                property: self.property,
                subject: subject.to_vec(),
                proof: proof(),
            });
        }
    }
}
