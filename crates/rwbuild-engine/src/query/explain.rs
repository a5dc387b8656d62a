//! The proofs of one module, and why each was or was not redone.

use super::split_off_components;
use crate::cache::{Cache, Key};
use crate::project::Diagnostic;
use crate::property::termination::{ComponentResult, History, RuleChange, changed_rules};
use crate::property::{Argument, Detail, Work};
use crate::resolve::{ModuleScope, Spelling, function_names};
use crate::run::{Build, ModuleReport, Options, Selection};
use crate::workspace::{Workspace, select};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::TerminationVerdict;

/// Why a component was last looked at.
#[derive(Clone, Debug)]
pub enum Cause {
    /// The cache knows no earlier version of it.
    New,
    /// Rules that it can reach changed. The list is empty if no rule did, or if the cache no longer
    /// has the old ones.
    Changed(Vec<RuleChange>),
    /// An import has a closed proof of it, which every importer establishes again.
    Inherited,
}

/// The termination of one component of a module.
pub struct ComponentExplanation {
    /// Their names.
    pub functions: Vec<String>,
    /// What it cost in this run.
    pub work: Work,
    /// Why it was last looked at.
    pub cause: Cause,
    /// What it cost when that cause arose, which may have been in an earlier run.
    pub work_then: Work,
    /// The kernel's, if it has one.
    pub verdict: Option<TerminationVerdict>,
    /// Or else a proof in the logic of values.
    pub reasoning: Option<crate::property::logic::Reasoning>,
    /// Whether the kernel has accepted a counterexample.
    pub is_refuted: bool,
    /// Whether an assumption takes the place of a proof.
    pub is_assumed: bool,
}

/// All that `explain` shows.
pub struct Explanation {
    /// The verdicts and the findings.
    pub module: ModuleReport,
    /// Callees first.
    pub components: Vec<ComponentExplanation>,
    /// Those for the other properties.
    pub arguments: Vec<Argument>,
    /// The module's notation.
    pub spelling: Spelling,
    /// The errors of the imports, and warnings about the run.
    pub diagnostics: Vec<Diagnostic>,
}

fn explain_component(
    result: &ComponentResult,
    scope: &ModuleScope,
    cache: &Cache,
) -> ComponentExplanation {
    let cause = if result.goal.inherited.is_some() {
        Cause::Inherited
    } else if let Some(History {
        previous: Some(previous),
        latest,
        ..
    }) = result.history
    {
        Cause::Changed(changed_rules(scope, cache, previous, latest))
    } else {
        Cause::New
    };
    ComponentExplanation {
        functions: function_names(&result.goal.component.symbols),
        work: result.work,
        cause,
        work_then: result.history.map_or(result.work, |history| history.work),
        verdict: result.verdict().cloned(),
        reasoning: result.reasoning.clone(),
        is_refuted: result.is_refuted(),
        is_assumed: result.is_assumed,
    }
}

/// Checks the module that a name or path stands for, and keeps its proofs. Nothing is returned if
/// the run is stopped.
pub fn explain(
    workspace: &Workspace,
    argument: &str,
    cache: &Cache,
    options: &Options,
) -> Result<Option<Explanation>, Vec<Diagnostic>> {
    let module = select::one(workspace, argument)?;
    let selection = Selection::new(vec![module], Detail::Proofs);
    let build = Build::plan(workspace, cache, options, &(), selection);
    let Some(mut report) = build.run() else {
        return Ok(None);
    };
    let of_imports = workspace
        .ids()
        .flat_map(|import| build.take_diagnostics(import));
    report
        .diagnostics
        .extend(of_imports.filter(Diagnostic::is_error));

    let scope = ModuleScope::new(&build.library, module);
    let (mut results, arguments) = split_off_components(build.take_arguments(module));
    let listed = build
        .library
        .interface(module)
        .into_iter()
        .flat_map(|found| &found.components);
    let order: FxHashMap<Key, usize> = listed.map(|one| one.key).zip(0..).collect();
    results.sort_by_key(|ComponentResult { goal, .. }| {
        let key = goal.component.key;
        (goal.inherited.is_some(), order.get(&key).copied(), key)
    });
    let cache = cache.reopen();
    Ok(Some(Explanation {
        module: report.modules.remove(0),
        components: results
            .iter()
            .map(|result| explain_component(result, &scope, &cache))
            .collect(),
        arguments,
        spelling: Spelling::of_scope(&scope),
        diagnostics: report.diagnostics,
    }))
}
