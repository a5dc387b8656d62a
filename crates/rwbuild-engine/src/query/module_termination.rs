//! The kernel's verdict on the termination of one module with its imports, for export.

use super::split_off_components;
use crate::cache::Cache;
use crate::project::Diagnostic;
use crate::property::Detail;
use crate::property::termination::Outcome;
use crate::resolve::ModuleScope;
use crate::run::{Build, Options, Report, Selection, Verdict};
use crate::workspace::{Workspace, select};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::termination::{TerminationProof, TerminationVerdict};
use rwbuild_term::ConditionalRule;
use std::collections::BTreeMap;

/// Whether all rules that a module sees terminate.
pub enum ModuleTermination {
    /// They do.
    Proved {
        /// Those rules.
        rules: Vec<ConditionalRule>,
        /// One for each of their components.
        proofs: Vec<TerminationProof>,
    },
    /// They do not.
    Disproved {
        /// Those rules.
        rules: Vec<ConditionalRule>,
        /// A counterexample for one of their components.
        refutation: Box<TerminationVerdict>,
    },
    /// The report on the module and its imports, which says why there is neither.
    Unsettled(Report),
}

/// Checks the module that a name or path stands for. Nothing is returned if the run is stopped.
pub fn module_termination(
    workspace: &Workspace,
    argument: &str,
    cache: &Cache,
    options: &Options,
) -> Result<Option<ModuleTermination>, Vec<Diagnostic>> {
    let module = select::one(workspace, argument)?;
    let closure = select::with_imports(workspace, [module]);
    let selection = Selection::new(closure.clone(), Detail::Proofs);
    let build = Build::plan(workspace, cache, options, &(), selection);
    let Some(report) = build.run() else {
        return Ok(None);
    };
    let own = report
        .module(&workspace[module].name)
        .and_then(|own| own.checks.first());
    // A proof has to cover all rules of the imports, even those that the module never calls.
    let mut checks = report.modules.iter().flat_map(|module| &module.checks);
    let has_assumptions = checks.any(|check| check.verdict == Verdict::Assumed);
    let is_settled = match own.map(|check| check.verdict) {
        Some(Verdict::Proved) => !has_assumptions,
        Some(Verdict::Disproved) => true,
        _ => false,
    };
    if !is_settled {
        return Ok(Some(ModuleTermination::Unsettled(report)));
    }

    let scope = ModuleScope::new(&build.library, module);
    let mut proofs = BTreeMap::new();
    let mut refutations = BTreeMap::new();
    for owner in closure {
        for result in split_off_components(build.take_arguments(owner)).0 {
            let component = result.goal.component;
            // Such a proof is not one about rewriting, and the others alone would not be whole.
            if matches!(result.outcome, Outcome::Measured(_)) {
                return Ok(Some(ModuleTermination::Unsettled(report)));
            }
            let Outcome::Verified(verdict, _) = result.outcome else {
                continue;
            };
            let is_replaced = scope.key_of(component.symbols[0]) != Some(component.key);
            let carries_over =
                owner == module || matches!(verdict, TerminationVerdict::Portable(_));
            if is_replaced || !carries_over {
                continue;
            }
            if let TerminationVerdict::Portable(proof) | TerminationVerdict::Closed(proof) = verdict
            {
                proofs.insert(component.key, proof);
            } else {
                refutations.insert(component.key, verdict);
            }
        }
    }
    let rules = scope.all_rules();
    Ok(Some(match refutations.into_values().next() {
        Some(refutation) => ModuleTermination::Disproved {
            rules,
            refutation: refutation.into(),
        },
        None => ModuleTermination::Proved {
            rules,
            proofs: proofs.into_values().collect(),
        },
    }))
}
