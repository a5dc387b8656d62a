//! Which modules see only rules that are locally confluent. A closed proof that needs no more than
//! that is kept by an importer at the cost of the rules that it adds.

use crate::resolve::ModuleScope;
use crate::workspace::ModuleId;
use rustc_hash::FxHashMap;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::LocalConfluence;
use rwbuild_term::{Meter, Symbol};
use std::sync::{Mutex, MutexGuard, PoisonError};

type Facts = FxHashMap<ModuleId, Result<LocalConfluence, Rejection>>;

/// What the kernel has said of each module in this run.
#[derive(Default)]
pub(crate) struct ConfluentModules(Mutex<Facts>);

impl ConfluentModules {
    fn known(&self) -> MutexGuard<'_, Facts> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The fact for the module of `scope`. Its imports are checked first, each once in a run.
    pub(super) fn of(
        &self,
        scope: &ModuleScope,
        meter: &Meter,
    ) -> Result<LocalConfluence, Rejection> {
        let mut pending = vec![scope.module];
        while let Some(&module) = pending.last() {
            let known = self.known();
            if known.contains_key(&module) {
                pending.pop();
                continue;
            }
            let imports = scope.library.workspace.graph.imports(module);
            let waiting = pending.len();
            pending.extend(imports.iter().filter(|import| !known.contains_key(import)));
            if pending.len() > waiting {
                continue;
            }
            let premises: Result<Vec<_>, _> =
                imports.iter().map(|import| known[import].clone()).collect();
            drop(known);
            let own = ModuleScope::new(scope.library, module);
            let fact = premises.and_then(|premises| check(&own, &premises, meter));
            // A check that was cut short says nothing about the module.
            meter.spend(0)?;
            self.known().insert(module, fact);
        }
        self.known()[&scope.module].clone()
    }
}

/// A module's interface has every component whose key is not that of an import, and a key covers
/// all rules that the component leads to.
fn check(
    scope: &ModuleScope,
    imports: &[LocalConfluence],
    meter: &Meter,
) -> Result<LocalConfluence, Rejection> {
    let components = scope.interface().components.iter();
    let changed: Vec<Symbol> = components
        .flat_map(|component| &component.symbols)
        .copied()
        .collect();
    LocalConfluence::check(imports, &changed, scope, meter)
}
