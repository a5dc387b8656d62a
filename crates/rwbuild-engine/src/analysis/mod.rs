//! The properties beside termination. Each is one [`Analysis`], in a file of its own.
//!
//! An analysis examines what is new in one module, and assumes no verdict. So examinations run in
//! any order, a clean one is cached under the module's key alone, and what it rests on is looked up
//! when the verdicts are combined.

mod completeness;
pub(crate) mod confluence;
mod conjectures;
mod searcher;
mod task;
mod test_items;
mod worded;

pub(crate) use searcher::Searcher;
pub(crate) use task::{Attempt, Evidence, Notes, Task};
pub(crate) use worded::WordedGap;

use crate::build::Build;
use crate::cache::{Cache, Entry};
use crate::entries::{Examination, Used};
use crate::graph::ModuleId;
use crate::key::Key;
use crate::options::Options;
use crate::outcome::{Finding, Trouble};
use crate::prover::contain;
use crate::settings::{Gate, Property};
use crate::workspace::Workspace;
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rwbuild_term::Strategy;
use serde::{Deserialize, Serialize};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// Each comes after those that it rests on.
pub(crate) const ANALYSES: &[Analysis] = &[
    confluence::ANALYSIS,
    completeness::ANALYSIS,
    test_items::ANALYSIS,
    conjectures::ANALYSIS,
];

pub(crate) struct Analysis {
    pub(crate) property: Property,
    /// Whether a module's verdict needs the same verdict of its imports.
    pub(crate) covers_imports: bool,
    /// The properties of the module that a proof may rest on. They are worked out even if their
    /// gates are off.
    pub(crate) may_rest_on: &'static [Property],
    /// Those that a proof on these grounds does rest on, or else why the grounds are not enough.
    pub(crate) rests_on: fn(Grounds, Strategy) -> Result<&'static [Property], &'static str>,
    /// Reports to the task whatever is wrong in the module itself.
    pub(crate) examine: fn(&mut Task) -> Grounds,
}

/// Alternative arguments, a bit for each, of which one has to fit a module and all its imports.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Grounds(pub(crate) u8);

impl Grounds {
    pub(crate) const ALL: Self = Self(u8::MAX);
}

/// What the examination of one module came to.
#[derive(Default)]
pub(crate) struct Examined {
    /// Nothing unless it was finished without a finding.
    pub(crate) grounds: Option<Grounds>,
    pub(crate) notes: Notes,
}

/// One analysis in one run.
pub(crate) struct Survey {
    pub(crate) analysis: &'static Analysis,
    /// The modules that the cache has no answer for.
    pub(crate) pending: FixedBitSet,
    pub(crate) wanted: FixedBitSet,
    results: Vec<Mutex<Examined>>,
}

impl Survey {
    /// A survey for each analysis that the `selected` modules call for, in the order of
    /// [`ANALYSES`].
    pub(crate) fn plan(
        workspace: &Workspace,
        cache: &Cache,
        options: &Options,
        selected: &[ModuleId],
        kept: &FixedBitSet,
    ) -> Vec<Self> {
        let settings: Vec<_> = selected
            .iter()
            .map(|&module| (module, workspace.settings(module, options)))
            .collect();
        let mut surveys: Vec<Self> = Vec::new();
        for analysis in ANALYSES.iter().rev() {
            let mut wanted = FixedBitSet::with_capacity(workspace.graph.len());
            let gated = settings
                .iter()
                .filter(|(_, settings)| settings.gate(analysis.property) != Gate::Off);
            wanted.extend(gated.map(|(module, _)| module.index()));
            wanted.extend(Self::resting_on(&surveys, analysis.property).map(ModuleId::index));
            if wanted.is_clear() {
                continue;
            }
            if analysis.covers_imports {
                wanted = workspace.graph.closure(wanted.ones().map(ModuleId::new));
            }
            let recall = |index: usize| {
                let may_recall = wanted[index] && !kept[index] && options.mode.trusts_cache();
                let key =
                    || Examination::key(workspace[ModuleId::new(index)].key, analysis.property);
                let Examination { grounds, gaps } =
                    may_recall.then(|| cache.get(key())).flatten()?;
                let findings = gaps
                    .into_iter()
                    .map(|gap| gap.finding(workspace, ModuleId::new(index)));
                let notes = Notes {
                    findings: findings.collect::<Option<_>>()?,
                    ..Notes::default()
                };
                (grounds.is_some() || !notes.findings.is_empty())
                    .then_some(Examined { grounds, notes })
            };
            let recalled: Vec<_> = (0..wanted.len()).into_par_iter().map(recall).collect();
            let mut pending = FixedBitSet::with_capacity(wanted.len());
            pending.extend(wanted.ones().filter(|&index| recalled[index].is_none()));
            let results = recalled
                .into_iter()
                .map(|examined| Mutex::new(examined.unwrap_or_default()));
            surveys.insert(
                0,
                Self {
                    analysis,
                    pending,
                    wanted,
                    results: results.collect(),
                },
            );
        }
        surveys
    }

    /// The modules for which one of `surveys` may need `property`.
    pub(crate) fn resting_on(
        surveys: &[Self],
        property: Property,
    ) -> impl Iterator<Item = ModuleId> {
        let resting = surveys
            .iter()
            .filter(move |survey| survey.analysis.may_rest_on.contains(&property));
        resting.flat_map(|survey| survey.wanted.ones().map(ModuleId::new))
    }

    pub(crate) fn result(&self, module: ModuleId) -> MutexGuard<'_, Examined> {
        self.results[module.index()]
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
    }

    /// Examines the pending modules, which must have had their turn to be resolved.
    pub(crate) fn run(&self, build: &Build, cache: &Cache, kept: &FixedBitSet) {
        let modules: Vec<ModuleId> = self.pending.ones().map(ModuleId::new).collect();
        modules.into_par_iter().with_max_len(1).for_each(|module| {
            if build.state(module).progress.is_none() || build.options.stop.is_stopped() {
                return;
            }
            let file = &build.workspace[module];
            let property = self.analysis.property;
            let scope = crate::ModuleScope::new(&build.library, module);
            let mut task = Task::new(build, cache, &scope, property, kept[module.index()]);
            let examined = contain(|| (self.analysis.examine)(&mut task));
            let (mut notes, slots) = task.finish();
            if let Err(reason) = &examined {
                let anchor = file.source.at(Default::default());
                let trouble = Trouble::Crashed(reason.clone());
                notes.findings.push(Finding {
                    functions: vec![file.name.clone()],
                    anchor,
                    reopened: false,
                    trouble,
                });
            }
            let grounds = examined.ok().filter(|_| notes.findings.is_empty());
            if build.options.mode.may_search() {
                let gaps = notes
                    .findings
                    .iter()
                    .map(|finding| WordedGap::of(finding, build.workspace, module));
                let gaps = gaps.collect::<Option<_>>().unwrap_or_default();
                let key = Examination::key(file.key, property);
                cache.put(key, &Examination { grounds, gaps });
                cache.put(key, &Used(slots));
            }
            *self.result(module) = Examined { grounds, notes };
        });
    }
}

/// The cache entries that the analyses of the module with this key use.
pub(crate) fn live_entries(cache: &Cache, module: Key) -> impl Iterator<Item = Key> {
    ANALYSES.iter().flat_map(move |analysis| {
        let key = Examination::key(module, analysis.property);
        cache
            .get(key)
            .into_iter()
            .flat_map(|Used(slots)| slots)
            .chain([Examination::slot(key), Used::slot(key)])
    })
}
