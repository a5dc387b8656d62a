//! One run over a workspace: decides which modules need work, and does it on the thread pool.
//!
//! The first pass resolves each module once its imports are resolved, and proves its components
//! without waiting for their proofs. The second establishes the imports' closed proofs again, which
//! does have to wait. The other properties are examined last.

use crate::analysis::Survey;
use crate::cache::Cache;
use crate::certificates::Certificates;
use crate::entries::{ClosedProof, NothingOwed, Progress, Record};
use crate::graph::ModuleId;
use crate::key::Key;
use crate::library::Library;
use crate::options::{Observer, Options};
use crate::outcome::{Finding, Report, Trouble, Work};
use crate::prover::{Answer, Depth, Goal, Prover, Settled, contain};
use crate::schedule::Schedule;
use crate::scope::ModuleScope;
use crate::settings::{Gate, Property, Settings};
use crate::source::Diagnostic;
use crate::workspace::Workspace;
use crate::{findings, hints};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use rwbuild_kernel::termination::TerminationVerdict;
use rwbuild_syntax::Code;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

/// What is known of a module so far.
#[derive(Default)]
pub(crate) struct State {
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) rules: usize,
    /// Nothing, while it is not resolved or has mistakes.
    pub(crate) progress: Option<Progress>,
    pub(crate) findings: Vec<Finding>,
    pub(crate) work: Option<Work>,
    pub(crate) time: Duration,
    /// Only for the modules that were asked to keep them.
    pub(crate) settled: Vec<(Goal, Settled)>,
    /// Whether it and all its imports are proved.
    pub(crate) is_proved: bool,
    warnings: Vec<rwbuild_syntax::Diagnostic>,
    interface: Option<Key>,
    closed: Vec<ClosedProof>,
    open_goals: usize,
    /// The goals that a glance did not settle.
    postponed: Vec<Goal>,
}

pub(crate) struct Build<'a> {
    pub(crate) workspace: &'a Workspace<'a>,
    pub(crate) library: Library<'a>,
    pub(crate) prover: Prover<'a>,
    pub(crate) options: &'a Options,
    cache: &'a Cache,
    observer: &'a dyn Observer,
    /// The modules whose verdicts are needed: the selected ones and their imports.
    pub(crate) involved: FixedBitSet,
    /// Those whose termination is asked for, or that such a module imports.
    to_prove: FixedBitSet,
    /// Those that the cache has no answer for.
    dirty: FixedBitSet,
    /// Those, and the ones whose cached answer stopped at an unproved import.
    active: FixedBitSet,
    /// Those whose proofs are wanted in full.
    kept: FixedBitSet,
    /// Those whose declarations some work needs.
    loaded: FixedBitSet,
    pub(crate) surveys: Vec<Survey>,
    states: Vec<Mutex<State>>,
}

impl Workspace<'_> {
    pub(crate) fn settings(&self, module: ModuleId, options: &Options) -> Settings {
        let mut settings = self.project.packages[0]
            .manifest
            .policy
            .settings(&self[module].name);
        options
            .require
            .iter()
            .for_each(|&property| settings.require(property));
        if self[module].items.has_tests {
            settings.require(Property::Tests);
        }
        if self[module].items.has_conjectures {
            settings.require(Property::Conjectures);
        }
        settings
    }

    /// Returns nothing if the run was stopped. The proofs that it finished are in the cache then
    /// too.
    pub fn check(
        &self,
        cache: &Cache,
        options: &Options,
        observer: &dyn Observer,
    ) -> Option<Report> {
        let selected = match self.select(&options.modules, options.shard) {
            Ok(selected) => selected,
            Err(mistakes) => {
                return Some(Report::refusal(
                    [self.diagnostics.clone(), mistakes].concat(),
                ));
            }
        };
        let kept = self.graph.closure(
            selected
                .iter()
                .copied()
                .filter(|_| options.export.is_some()),
        );
        let build = Build::plan(self, cache, options, observer, &selected, kept);
        let mut report = build.run(&selected)?;
        let exported = options
            .export
            .as_deref()
            .map(|path| Certificates::of_build(&build).write(path));
        report
            .diagnostics
            .extend(exported.and_then(Result::err).map(|error| *error));
        Some(report)
    }
}

impl<'a> Build<'a> {
    pub(crate) fn plan(
        workspace: &'a Workspace,
        cache: &'a Cache,
        options: &'a Options,
        observer: &'a dyn Observer,
        selected: &[ModuleId],
        kept: FixedBitSet,
    ) -> Self {
        let graph = &workspace.graph;
        let involved = graph.closure(selected.iter().copied());
        let is_on = |&module: &ModuleId| {
            workspace
                .settings(module, options)
                .gate(Property::Termination)
                != Gate::Off
        };
        let surveys = Survey::plan(workspace, cache, options, selected, &kept);
        let resting = Survey::resting_on(&surveys, Property::Termination);
        let to_prove = graph.closure(selected.iter().copied().filter(is_on).chain(resting));
        let recall = |index: usize| {
            let file = &workspace[ModuleId::new(index)];
            let may_recall = involved[index] && !kept[index] && options.mode.trusts_cache();
            let record = may_recall.then(|| cache.get::<Record>(file.key)).flatten();
            let record =
                record.filter(|record| record.progress > Progress::Resolved || !to_prove[index]);
            record.map_or_else(State::default, |record| State {
                diagnostics: record
                    .warnings
                    .iter()
                    .map(|one| Diagnostic::of_syntax(&file.source, one))
                    .collect(),
                rules: record.rules,
                progress: Some(record.progress),
                work: Some(Work::Cached),
                warnings: record.warnings,
                interface: Some(record.interface),
                closed: record.closed,
                ..State::default()
            })
        };
        let states: Vec<State> = (0..graph.len()).into_par_iter().map(recall).collect();
        let mut dirty = FixedBitSet::with_capacity(graph.len());
        let mut active = FixedBitSet::with_capacity(graph.len());
        for index in involved.ones() {
            let progress = states[index].progress;
            dirty.set(index, progress.is_none());
            active.set(
                index,
                progress.is_none() || (progress == Some(Progress::OwnProved) && to_prove[index]),
            );
        }
        let examined = surveys.iter().flat_map(|survey| survey.pending.ones());
        let loaded = graph.closure(active.ones().chain(examined).map(ModuleId::new));
        let library = Library::new(workspace, &loaded);
        let prover = Prover::new(cache, &options.mode);
        let states = states.into_iter().map(Mutex::new).collect();
        Self {
            workspace,
            library,
            prover,
            options,
            cache,
            observer,
            involved,
            to_prove,
            dirty,
            active,
            kept,
            loaded,
            surveys,
            states,
        }
    }

    pub(crate) fn state(&self, module: ModuleId) -> MutexGuard<'_, State> {
        self.states[module.index()]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn run(&self, selected: &[ModuleId]) -> Option<Report> {
        let graph = &self.workspace.graph;
        self.observer.planned(self.dirty.count_ones(..));
        let clean: Vec<ModuleId> = self
            .loaded
            .difference(&self.dirty)
            .map(ModuleId::new)
            .collect();
        clean
            .into_par_iter()
            .for_each(|module| self.recall_interface(module));
        self.cache.flushing(|| {
            // Recalled modules take their turn too, so that their importers wait for the modules
            // below them.
            Schedule::new(graph, &self.loaded)
                .run(|module, pool| self.resolve_and_prove(module, pool));
            Schedule::new(graph, &self.involved).run(|module, _| self.conclude(module));
            self.surveys
                .iter()
                .for_each(|survey| survey.run(self, self.cache, &self.kept));
        });

        let live = || self.workspace.live_entries(&self.cache.reopen());
        let warning = self.cache.finish(
            self.options.cache_limit.unwrap_or(Cache::DEFAULT_LIMIT),
            live,
        );
        (!self.options.stop.is_stopped()).then(|| self.report(selected, warning))
    }

    fn recall_interface(&self, module: ModuleId) {
        let key = self.state(module).interface;
        if let Some(interface) = key.and_then(|key| self.cache.get(key)) {
            self.library.publish(module, interface);
        }
    }

    fn resolve_and_prove<'s>(&'s self, module: ModuleId, pool: &rayon::ScopeFifo<'s>) {
        if self.options.stop.is_stopped() || self.library.interface(module).is_some() {
            return;
        }
        let goals = contain(|| self.resolve(module)).unwrap_or_else(|reason| {
            let file = &self.workspace[module];
            let error = Diagnostic::error(
                Code::Internal,
                format!("rwbuild failed on `{}`: {reason}", file.name),
            );
            let diagnostics = vec![error.label(file.source.at(Default::default()), "")];
            *self.state(module) = State {
                diagnostics,
                ..State::default()
            };
            Vec::new()
        });
        if self.dirty[module.index()] {
            let wants_all = self.kept[module.index()] || goals.len() == 1;
            self.start_round(
                module,
                goals,
                if wants_all {
                    Depth::Full
                } else {
                    Depth::Glance
                },
                pool,
            );
        }
    }

    /// A glance at every component comes first: if one plainly loops, long searches on the others
    /// change no verdict.
    fn start_round<'s>(
        &'s self,
        module: ModuleId,
        goals: Vec<Goal>,
        depth: Depth,
        pool: &rayon::ScopeFifo<'s>,
    ) {
        self.state(module).open_goals = goals.len();
        if goals.is_empty() {
            self.observer.module_done();
        }
        for goal in goals {
            pool.spawn_fifo(move |pool| {
                self.settle(module, goal, depth);
                let mut state = self.state(module);
                state.open_goals -= 1;
                if state.open_goals == 0 {
                    let mut postponed = std::mem::take(&mut state.postponed);
                    if state
                        .findings
                        .iter()
                        .any(|finding| matches!(finding.trouble, Trouble::Loop(_)))
                    {
                        postponed.clear();
                        // Whether these were reached depends on what the cache knew.
                        let wants_all = self.kept[module.index()];
                        state.findings.retain(|finding| {
                            wants_all || !matches!(finding.trouble, Trouble::Open { .. })
                        });
                    }
                    drop(state);
                    self.start_round(module, postponed, Depth::Full, pool);
                }
            });
        }
    }

    /// Returns what the module has to prove.
    fn resolve(&self, module: ModuleId) -> Vec<Goal> {
        let (mut diagnostics, body) = self.library.add(module);
        let imports_are_valid = self
            .workspace
            .graph
            .imports(module)
            .iter()
            .all(|&id| self.state(id).progress.is_some());
        let valid = body
            .filter(|body| body.is_valid() && imports_are_valid)
            .zip(self.library.interface(module));
        let Some((body, interface)) = valid else {
            *self.state(module) = State {
                diagnostics,
                ..State::default()
            };
            return Vec::new();
        };
        let interface_key = Key::of("interface", interface);
        if self.options.mode.may_search() {
            self.cache.put(interface_key, interface);
        }
        if !self.dirty[module.index()] {
            return Vec::new();
        }
        let owed = interface
            .components
            .iter()
            .filter(|component| component.is_owed && self.to_prove[module.index()]);
        let goals: Vec<_> = owed
            .map(|component| Goal {
                component: component.clone(),
                inherited: None,
            })
            .collect();
        let mut warnings = body.diagnostics.clone();
        if !goals.is_empty() && self.options.mode.may_search() {
            let misfits = hints::warnings(
                &ModuleScope::new(&self.library, module),
                &interface.components,
                &self.options.stop,
            );
            diagnostics.extend(
                misfits
                    .iter()
                    .map(|one| Diagnostic::of_syntax(&self.workspace[module].source, one)),
            );
            warnings.extend(misfits);
        }
        *self.state(module) = State {
            diagnostics,
            rules: body.module.rules.len(),
            progress: Some(if self.to_prove[module.index()] {
                Progress::OwnProved
            } else {
                Progress::Resolved
            }),
            work: goals.is_empty().then(|| self.work_without_goals(module)),
            warnings,
            interface: Some(interface_key),
            ..State::default()
        };
        goals
    }

    fn work_without_goals(&self, module: ModuleId) -> Work {
        let key = Key::of("name", &self.workspace[module].name);
        if !self.options.mode.may_search() || self.cache.get::<NothingOwed>(key).is_some() {
            return Work::Cached;
        }
        self.cache.put(key, &NothingOwed);
        Work::Fresh
    }

    fn settle(&self, module: ModuleId, goal: Goal, depth: Depth) {
        if self.options.stop.is_stopped() {
            self.state(module).progress = Some(Progress::Resolved);
            return;
        }
        self.observer.working_on(&self.workspace[module].name);
        // The clock counts the module's own work, and not the time that its components wait for a
        // thread.
        let started = Instant::now();
        let spent = self.state(module).time;
        let deadline = self
            .options
            .timeout
            .map(|limit| started + limit.saturating_sub(spent));
        let stop = deadline.map_or_else(
            || self.options.stop.clone(),
            |deadline| self.options.stop.with_deadline(deadline),
        );
        let scope = ModuleScope::new(&self.library, module);
        let effort = self.workspace.settings(module, self.options).effort;
        let settled = self.prover.settle(&scope, &goal, effort, depth, &stop);
        let is_postponed = depth == Depth::Glance && matches!(settled.answer, Answer::Open(_));
        let describe =
            || findings::of_goal(&scope, &goal, &settled.answer, effort, self.options.timeout);
        let mut finding = (!is_postponed).then(describe).flatten();
        if let Some(Finding {
            trouble: Trouble::Open { ends_innermost, .. },
            ..
        }) = &mut finding
        {
            *ends_innermost = self.prover.ends_innermost(&scope, &goal.component, &stop);
        }

        let mut state = self.state(module);
        state.time += started.elapsed();
        state.work = state.work.max(Some(settled.work));
        if is_postponed {
            return state.postponed.push(goal);
        }
        if let Some(finding) = finding {
            state.progress = Some(Progress::Resolved);
            state.findings.push(finding);
        } else if let Answer::Accepted(accepted) = &settled.answer
            && matches!(accepted.verified, TerminationVerdict::Closed(_))
        {
            state.closed.push(ClosedProof {
                component: goal.component.clone(),
                proof: accepted.key,
            });
        }
        if self.kept[module.index()] {
            state.settled.push((goal, settled));
        }
    }

    /// The closed proofs of the imports, but for components that an extension has replaced.
    fn inherited_goals(&self, module: ModuleId) -> Vec<Goal> {
        let imports = self.workspace.graph.imports(module).iter();
        let mut closed: Vec<ClosedProof> = imports
            .flat_map(|&import| self.state(import).closed.clone())
            .collect();
        closed.sort_by_key(|closed| (closed.component.key, closed.proof));
        let mut seen: FxHashSet<Key> = self
            .state(module)
            .closed
            .iter()
            .map(|own| own.component.key)
            .collect();
        let scope = ModuleScope::new(&self.library, module);
        closed.retain(|ClosedProof { component, .. }| {
            component
                .symbols
                .first()
                .and_then(|&symbol| scope.key_of(symbol))
                == Some(component.key)
                && seen.insert(component.key)
        });
        closed
            .into_iter()
            .map(|closed| Goal {
                component: hints::inherit(&scope, closed.component),
                inherited: Some(closed.proof),
            })
            .collect()
    }

    /// Finishes a module whose imports are finished, and stores its result.
    fn conclude(&self, module: ModuleId) {
        let imports_are_proved = self
            .workspace
            .graph
            .imports(module)
            .iter()
            .all(|&import| self.state(import).is_proved);
        let is_active = self.active[module.index()] && !self.options.stop.is_stopped();
        let inherits = is_active
            && imports_are_proved
            && self.state(module).progress == Some(Progress::OwnProved);
        if inherits {
            self.state(module).progress = Some(Progress::Proved);
            self.inherited_goals(module)
                .into_iter()
                .for_each(|goal| self.settle(module, goal, Depth::Full));
        }
        let mut state = self.state(module);
        state.is_proved = imports_are_proved && state.progress == Some(Progress::Proved);
        if let (Some(progress), Some(interface)) = (state.progress, state.interface)
            && (inherits || (is_active && self.dirty[module.index()]))
            && self.options.mode.may_search()
        {
            state.closed.sort_by_key(|closed| closed.component.key);
            let warnings = std::mem::take(&mut state.warnings);
            let closed = state.closed.clone();
            self.cache.put(
                self.workspace[module].key,
                &Record {
                    interface,
                    warnings,
                    rules: state.rules,
                    progress,
                    closed,
                },
            );
        }
    }
}
