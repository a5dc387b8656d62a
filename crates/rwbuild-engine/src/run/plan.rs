//! Deciding what each module needs, from the gates and from the records in the cache.

use super::bases;
use super::options::{Options, PerProperty, Settings};
use super::record::Record;
use super::state::{ModuleState, Need, Progress};
use crate::cache::Cache;
use crate::project::Gate;
use crate::property::{Demand, Detail, Property, Work};
use crate::workspace::{ModuleId, Workspace};
use fixedbitset::FixedBitSet;
use rayon::prelude::*;

/// The modules that a run is about.
pub(crate) struct Selection {
    /// Those to report on, sorted by name.
    pub(crate) reported: Vec<ModuleId>,
    /// Those of which more than the verdicts is wanted, and how much.
    pub(crate) detailed: Vec<ModuleId>,
    pub(crate) detail: Detail,
}

impl Selection {
    /// Each of the `modules` is reported on, in this much `detail`.
    pub(crate) fn new(modules: Vec<ModuleId>, detail: Detail) -> Self {
        Self {
            detailed: modules.clone(),
            reported: modules,
            detail,
        }
    }
}

/// What is fixed about a module before the work begins.
#[derive(Clone, Copy)]
pub(super) struct ModulePlan {
    pub(super) need: Need,
    pub(super) detail: Detail,
    pub(super) settings: Settings,
}

/// For each property, the modules of which it has to be worked out.
fn wanted(
    workspace: &Workspace,
    selection: &Selection,
    plans: &[ModulePlan],
) -> PerProperty<FixedBitSet> {
    let mut wanted = PerProperty::default().map(|()| FixedBitSet::with_capacity(plans.len()));
    for &property in Property::ALL.iter().rev() {
        let mut modules = std::mem::take(&mut wanted[property as usize]);
        for module in &selection.reported {
            if plans[module.index()].settings.gate(property) != Gate::Off {
                modules.insert(module.index());
            }
        }
        if property.prover().covers_imports() && !modules.is_clear() {
            modules = workspace.graph.closure(modules.ones().map(ModuleId::new));
        }
        for &basis in property.prover().may_rest_on() {
            if let Demand::Basis { is_needed, .. } = basis.prover().demand()
                && !is_needed(workspace.strategy)
            {
                continue;
            }
            wanted[basis as usize].union_with(&modules);
        }
        wanted[property as usize] = modules;
    }
    wanted
}

/// The modules with a deferred basis, for which only this run will tell whether it is needed.
fn awaiting_methods(workspace: &Workspace, states: &[ModuleState]) -> FixedBitSet {
    let mut awaiting = FixedBitSet::with_capacity(states.len());
    for module in workspace.ids() {
        let properties = &states[module.index()].properties;
        let is_pending = bases::dependents()
            .any(|property| properties[property as usize].progress == Progress::Pending);
        let mut imports = workspace.graph.imports(module).iter();
        let is_open = is_pending || imports.any(|import| awaiting[import.index()]);
        awaiting.set(module.index(), is_open);
    }
    for (index, state) in states.iter().enumerate() {
        if state
            .properties
            .iter()
            .all(|state| state.progress != Progress::Deferred)
        {
            awaiting.remove(index);
        }
    }
    awaiting
}

pub(super) fn plan(
    workspace: &Workspace,
    cache: &Cache,
    options: &Options,
    selection: &Selection,
) -> (Vec<ModulePlan>, Vec<ModuleState>) {
    let unneeded = |index| ModulePlan {
        need: Need::Nothing,
        detail: Detail::Verdicts,
        settings: Settings::of(workspace, ModuleId::new(index), options),
    };
    let mut plans: Vec<_> = (0..workspace.graph.len())
        .into_par_iter()
        .map(unneeded)
        .collect();
    for module in &selection.detailed {
        plans[module.index()].detail = selection.detail;
    }
    let wanted = wanted(workspace, selection, &plans);
    let involved = workspace.graph.closure(selection.reported.iter().copied());

    let recall = |(index, plan): (usize, &mut ModulePlan)| {
        let mut state = ModuleState::default();
        if !involved[index] {
            return state;
        }
        for (&property, modules) in Property::ALL.iter().zip(&wanted) {
            if modules[index] {
                state.of(property).progress = if bases::is_basis(property) {
                    Progress::Deferred
                } else {
                    Progress::Pending
                };
            }
        }
        let file = &workspace[ModuleId::new(index)];
        if options.mode.trusts_cache() {
            state.record = cache.get::<Record>(file.key);
        }
        let Some(record) = &state.record else {
            plan.need = Need::Resolution;
            return state;
        };
        plan.need = Need::Record;
        state.diagnostics = file.locate(&record.warnings);
        state.work = Some(Work::Cached);
        if plan.detail == Detail::Verdicts {
            state.recall_examinations(workspace);
        }
        state
    };
    let mut states: Vec<_> = plans.par_iter_mut().enumerate().map(recall).collect();
    let mut may_need_basis = FixedBitSet::new();
    if !workspace.strategy.allows_every_step() {
        let progress = |module: ModuleId, property| {
            states[module.index()].properties[property as usize].progress
        };
        for (module, basis) in bases::needed(workspace, progress) {
            states[module.index()].of(basis).progress = Progress::Pending;
        }
        may_need_basis = awaiting_methods(workspace, &states);
    }

    let needs_work = |module: &ModuleId| {
        let plan = &plans[module.index()];
        plan.need == Need::Resolution
            || may_need_basis.contains(module.index())
            || plan.detail != Detail::Verdicts
            || states[module.index()].is_unfinished()
    };
    for index in workspace
        .graph
        .closure(workspace.ids().filter(needs_work))
        .ones()
    {
        if plans[index].need == Need::Record {
            plans[index].need = Need::Interface;
        }
    }
    (plans, states)
}
