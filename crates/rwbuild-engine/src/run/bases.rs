//! Working out a basis only where some verdict turns out to rest on it.
//!
//! A basis is a property that no gate asks for. Its searches can be long, and most modules do
//! without it.

use super::state::Progress;
use crate::property::{Demand, Methods, Property};
use crate::workspace::{ModuleId, Workspace};

pub(super) fn is_basis(property: Property) -> bool {
    matches!(property.prover().demand(), Demand::Basis { .. })
}

/// The properties that may rest on a basis.
pub(super) fn dependents() -> impl Iterator<Item = Property> {
    let all = Property::ALL.iter().copied();
    all.filter(|property| {
        property
            .prover()
            .may_rest_on()
            .iter()
            .copied()
            .any(is_basis)
    })
}

/// The deferred bases that are needed, given the `progress` so far, each with its module.
pub(super) fn needed(
    workspace: &Workspace,
    progress: impl Fn(ModuleId, Property) -> Progress,
) -> Vec<(ModuleId, Property)> {
    let mut needed = Vec::new();
    for property in dependents() {
        let mut resting: Vec<Vec<ModuleId>> = vec![Vec::new(); Property::ALL.len()];
        // The methods that fit a module and all its imports, if all of those hold.
        let mut shared: Vec<Option<Methods>> = Vec::new();
        for module in workspace.ids() {
            let mut methods = match progress(module, property) {
                Progress::Holds(methods) => Some(methods),
                _ => None,
            };
            for import in workspace.graph.imports(module) {
                let theirs = shared.get(import.index()).copied().flatten();
                methods = methods
                    .zip(theirs)
                    .map(|(own, theirs)| own.shared_with(theirs));
            }
            shared.push(methods);
            let Some(methods) = methods else { continue };
            let bases = property.prover().rests_on(methods, workspace.strategy);
            for &basis in bases.unwrap_or_default() {
                resting[basis as usize].push(module);
            }
        }
        for (&basis, modules) in Property::ALL.iter().zip(resting) {
            if !is_basis(basis) || modules.is_empty() {
                continue;
            }
            for module in workspace.graph.closure(modules).ones().map(ModuleId::new) {
                if progress(module, basis) == Progress::Deferred {
                    needed.push((module, basis));
                }
            }
        }
    }
    needed
}
