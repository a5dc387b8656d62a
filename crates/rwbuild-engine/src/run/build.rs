//! One run over a workspace: does on the thread pool what the plan calls for.
//!
//! The first pass resolves each module once its imports are resolved, and examines it without
//! waiting for their proofs. Then come the bases that this has shown to be needed. The second
//! pass establishes the imports' closed proofs again, which does have to wait, and stores the
//! module's record.

use super::options::{Observer, Options};
use super::plan::{ModulePlan, Selection, plan};
use super::record::{NothingOwed, Pass, Record, Used, live_slots};
use super::schedule::Schedule;
use super::state::{ModuleState, Need, Progress};
use super::{Report, verdicts};
use crate::cache::{Cache, Key};
use crate::project::Diagnostic;
use crate::property::{
    Argument, Certificates, Clock, ClosedProof, Demand, Fault, FindingKind, Methods, Notes,
    Property, Prover, Session, Task, Work, contain,
};
use crate::resolve::{Library, ModuleScope};
use crate::workspace::{ModuleId, Workspace};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rwbuild_syntax::{Code, Span};
use std::sync::{Mutex, MutexGuard, PoisonError};

pub(crate) struct Build<'a> {
    pub(crate) library: Library<'a>,
    pub(super) workspace: &'a Workspace<'a>,
    pub(super) selection: Selection,
    pub(super) session: Session<'a>,
    pub(super) plans: Vec<ModulePlan>,
    pub(super) clocks: Vec<Clock>,
    /// By the number of the property. Tests put faulty ones here.
    pub(super) provers: Vec<&'a dyn Prover>,
    states: Vec<Mutex<ModuleState>>,
    cache_limit: u64,
    compares_by_value: bool,
    observer: &'a dyn Observer,
}

fn loaded(plans: &[ModulePlan]) -> FixedBitSet {
    let mut loaded = FixedBitSet::with_capacity(plans.len());
    for (index, plan) in plans.iter().enumerate() {
        loaded.set(index, plan.need.is_loaded());
    }
    loaded
}

impl<'a> Build<'a> {
    pub(crate) fn plan(
        workspace: &'a Workspace,
        cache: &'a Cache,
        options: &'a Options,
        observer: &'a dyn Observer,
        selection: Selection,
    ) -> Self {
        let (plans, states) = plan(workspace, cache, options, &selection);
        let session = Session {
            cache,
            mode: options.mode,
            certificates: options.certificates.as_ref(),
            timeout: options.timeout,
            stop: &options.stop,
            searches: 0.into(),
            confluent: Default::default(),
            shared: Mutex::default(),
        };
        Self {
            library: Library::new(workspace, &loaded(&plans)),
            workspace,
            selection,
            session,
            clocks: plans.iter().map(|_| Clock::default()).collect(),
            plans,
            provers: Property::ALL
                .iter()
                .map(|property| property.prover())
                .collect(),
            states: states.into_iter().map(Mutex::new).collect(),
            cache_limit: options.cache_limit.unwrap_or(Cache::DEFAULT_LIMIT),
            compares_by_value: options.compares_by_value,
            observer,
        }
    }

    pub(super) fn state(&self, module: ModuleId) -> MutexGuard<'_, ModuleState> {
        self.states[module.index()]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns nothing if the run was stopped. The proofs that it finished are in the cache then
    /// too.
    pub(crate) fn run(&self) -> Option<Report> {
        let cache = self.session.cache;
        let loaded = loaded(&self.plans);
        let modules: Vec<ModuleId> = loaded.ones().map(ModuleId::new).collect();
        self.observer.planned(
            modules
                .iter()
                .filter(|&&module| self.has_first_pass(module))
                .count(),
        );
        modules
            .par_iter()
            .for_each(|&module| self.recall_interface(module));
        if !modules.is_empty() {
            cache.flushing(|| {
                // Recalled modules take their turn too, so that their importers wait for the
                // modules below them.
                let graph = &self.workspace.graph;
                Schedule::new(graph, &loaded).run(|module, pool| self.first_pass(module, pool));
                self.examine_needed_bases();
                Schedule::new(graph, &loaded).run(|module, _| self.second_pass(module));
            });
        }
        let mut proved_by_value = Vec::new();
        if self.compares_by_value {
            proved_by_value = super::comparison::proved_by_value(self);
        }
        let warning = cache.finish(self.cache_limit, || {
            live_slots(self.workspace, &cache.reopen())
        });
        if self.session.stop.is_stopped() {
            return None;
        }
        let mut report = verdicts::report(self);
        for failure in proved_by_value {
            failure.mark(&mut report, self.workspace);
        }
        report.diagnostics.extend(warning);
        Some(report)
    }

    fn examine_needed_bases(&self) {
        if self.workspace.strategy.allows_every_step() {
            return;
        }
        let mut modules = Vec::new();
        for (module, basis) in super::bases::needed(self.workspace, |module, property| {
            self.state(module).of(property).progress
        }) {
            self.state(module).of(basis).progress = Progress::Pending;
            modules.push(module);
        }
        modules.sort_unstable();
        modules.dedup();
        modules
            .into_par_iter()
            .with_max_len(1)
            .for_each(|module| self.examine(module));
    }

    fn has_first_pass(&self, module: ModuleId) -> bool {
        let state = self.state(module);
        let is_pending = state
            .properties
            .iter()
            .any(|state| state.progress == Progress::Pending);
        is_pending || !state.is_valid()
    }

    fn recall_interface(&self, module: ModuleId) {
        let key = self.state(module).interface();
        if let Some(interface) = key.and_then(|key| self.session.cache.get(key)) {
            self.library.publish(module, interface);
        }
    }

    fn first_pass<'s>(&'s self, module: ModuleId, pool: &rayon::ScopeFifo<'s>) {
        if self.session.stop.is_stopped() {
            return;
        }
        let is_counted = self.has_first_pass(module);
        if self.library.interface(module).is_none()
            && let Err(reason) = contain(|| self.resolve(module))
        {
            let file = &self.workspace[module];
            let error = Diagnostic::error(
                Code::Internal,
                format!("rwbuild failed on `{}`: {reason}", file.name),
            );
            let mut state = self.state(module);
            state.diagnostics = vec![error.label(file.source.at(Span::default()), "")];
            state.record = None;
        }
        if is_counted {
            pool.spawn_fifo(move |_| {
                self.examine(module);
                self.observer.module_done();
            });
        }
    }

    fn resolve(&self, module: ModuleId) {
        let (diagnostics, body) = self.library.add(module);
        let mut imports = self.workspace.graph.imports(module).iter();
        let imports_are_valid = imports.all(|&import| self.state(import).is_valid());
        let mut record = None;
        if let Some(body) = body
            && body.is_valid()
            && imports_are_valid
            && let Some(interface) = self.library.interface(module)
        {
            let key = Key::of("interface", interface);
            if self.session.mode.may_search() {
                self.session.cache.put(key, interface);
            }
            record = Some(Record {
                interface: key,
                warnings: body.diagnostics.clone(),
                rules: body.module.rules.len(),
                examinations: Vec::new(),
            });
        }
        // A module with a record gets here only if the cache has lost its interface.
        if self.plans[module.index()].need == Need::Resolution || record.is_none() {
            let mut state = self.state(module);
            state.diagnostics = diagnostics;
            state.record = record;
            state.has_news = true;
        }
    }

    fn examine(&self, module: ModuleId) {
        if !self.state(module).is_valid() {
            return;
        }
        self.observer.working_on(&self.workspace[module].name);
        let scope = ModuleScope::new(&self.library, module);
        let mut provers: Vec<_> = Property::ALL.iter().zip(&self.provers).collect();
        // A mere basis may turn out not to be needed, so it must not use up the time of the others.
        provers.sort_by_key(|(_, prover)| matches!(prover.demand(), Demand::Basis { .. }));
        for (&property, prover) in provers {
            if self.state(module).of(property).progress != Progress::Pending
                || self.session.stop.is_stopped()
            {
                continue;
            }
            self.run_task(&scope, property, Pass::Examine, |task| {
                let methods = prover.examine(task);
                if prover.has_closed_proofs() {
                    Progress::AwaitsImports(methods)
                } else {
                    Progress::Holds(methods)
                }
            });
        }
        if self.state(module).work.is_none() {
            let work = self.work_without_proofs(module);
            self.state(module).work = Some(work);
        }
    }

    /// A module that owes no proof is fresh only when it is first seen.
    fn work_without_proofs(&self, module: ModuleId) -> Work {
        let key = Key::of("name", &self.workspace[module].name);
        if !self.session.mode.may_search() || self.session.cache.get::<NothingOwed>(key).is_some() {
            return Work::Cached;
        }
        self.session.cache.put(key, &NothingOwed);
        Work::Fresh
    }

    /// Lets `work` take notes on a property, and gives that the progress which `work` returns,
    /// unless there are findings.
    fn run_task(
        &self,
        scope: &ModuleScope,
        property: Property,
        pass: Pass,
        work: impl FnOnce(&mut Task) -> Progress,
    ) {
        let module = scope.module;
        let file = scope.file();
        let ModulePlan {
            detail, settings, ..
        } = self.plans[module.index()];
        let clock = &self.clocks[module.index()];
        let mut task = Task::start(
            &self.session,
            scope,
            clock,
            property,
            settings.effort,
            detail,
        );
        task.notes = std::mem::take(self.state(module).of(property).notes());
        let progress = contain(|| work(&mut task)).unwrap_or_else(|message| {
            let kind = FindingKind::Crashed(Fault::Panic(message));
            task.report(
                std::slice::from_ref(&file.name),
                file.source.at(Span::default()),
                kind,
            );
            Progress::Failed
        });
        let mut notes = task.finish();
        let mut used = std::mem::take(&mut notes.used);
        if self.session.mode.may_search() && !used.is_empty() {
            used.sort_unstable();
            used.dedup();
            self.session
                .cache
                .put(Used::key(file.key, property, pass), &Used(used));
        }

        let mut state = self.state(module);
        state.has_news = true;
        state.work = state.work.max(notes.work);
        let state = state.of(property);
        state.progress = if notes.findings.is_empty() {
            progress
        } else {
            Progress::Failed
        };
        state.notes = if notes.is_empty() {
            None
        } else {
            Some(notes.into())
        };
    }

    /// The closed proofs of the imports, if all of those are proved.
    fn closed_proofs_of_imports(
        &self,
        module: ModuleId,
        property: Property,
    ) -> Option<Vec<ClosedProof>> {
        let mut closed = Vec::new();
        for &import in self.workspace.graph.imports(module) {
            let mut state = self.state(import);
            let state = state.of(property);
            if !matches!(state.progress, Progress::Holds(_)) {
                return None;
            }
            if let Some(notes) = &state.notes {
                closed.extend_from_slice(&notes.closed);
            }
        }
        Some(closed)
    }

    fn inherit(&self, module: ModuleId, property: Property, methods: Methods) {
        let Some(closed) = self.closed_proofs_of_imports(module, property) else {
            return;
        };
        if closed.is_empty() {
            let mut state = self.state(module);
            state.of(property).progress = Progress::Holds(methods);
            state.has_news = true;
            return;
        }
        let scope = ModuleScope::new(&self.library, module);
        self.run_task(&scope, property, Pass::Inherit, |task| {
            self.provers[property as usize].inherit(task, closed);
            Progress::Holds(methods)
        });
    }

    /// Finishes a module whose imports are finished, and stores its record.
    fn second_pass(&self, module: ModuleId) {
        if self.session.stop.is_stopped() || !self.state(module).is_valid() {
            return;
        }
        for &property in Property::ALL {
            let progress = self.state(module).of(property).progress;
            if let Progress::AwaitsImports(methods) = progress {
                self.inherit(module, property, methods);
            }
        }
        let mut state = self.state(module);
        if state.has_news
            && self.session.mode.may_search()
            && let Some(record) = state.updated_record(self.workspace, module)
        {
            self.session.cache.put(self.workspace[module].key, record);
        }
    }

    /// Takes one kind of note from all properties of a module.
    pub(super) fn take_notes<T>(
        &self,
        module: ModuleId,
        kind: fn(&mut Notes) -> &mut Vec<T>,
    ) -> Vec<T> {
        let mut state = self.state(module);
        let all = state
            .properties
            .iter_mut()
            .filter_map(|state| state.notes.as_deref_mut());
        all.flat_map(|notes| std::mem::take(kind(notes))).collect()
    }

    /// How the claims of a module were settled, if the selection asked for that.
    pub(crate) fn take_arguments(&self, module: ModuleId) -> Vec<Argument> {
        self.take_notes(module, |notes| &mut notes.arguments)
    }

    /// The messages of a module that is not in the report.
    pub(crate) fn take_diagnostics(&self, module: ModuleId) -> Vec<Diagnostic> {
        std::mem::take(&mut self.state(module).diagnostics)
    }

    pub(super) fn take_certificates(&self) -> Certificates {
        Certificates::new(self.workspace.ids().flat_map(|module| {
            let name = self.workspace[module].name.as_str();
            self.take_notes(module, |notes| &mut notes.exported)
                .into_iter()
                .map(move |item| (name, item))
        }))
    }
}
