//! One module for a command that proves nothing.

use super::flattening::flatten;
use super::{Library, ModuleScope};
use crate::project::{Diagnostic, Source};
use crate::workspace::{ModuleId, Workspace, select};
use rwbuild_syntax::{Context, Module};
use rwbuild_term::Strategy;
use std::sync::{Arc, OnceLock};

/// A module without mistakes, together with all that it imports.
pub struct Resolved<'w> {
    library: Library<'w>,
    module: ModuleId,
    flattened: OnceLock<Vec<Module>>,
}

impl<'w> Resolved<'w> {
    /// Resolves the module that a name or path stands for.
    pub fn new(workspace: &'w Workspace, argument: &str) -> Result<Self, Vec<Diagnostic>> {
        let module = select::one(workspace, argument)?;
        let closure = workspace.graph.closure([module]);
        let library = Library::new(workspace, &closure);
        let mut errors = workspace.diagnostics().to_vec();
        for index in closure.ones() {
            errors.extend(library.add(ModuleId::new(index)).0);
        }
        errors.retain(Diagnostic::is_error);
        if errors.is_empty() {
            Ok(Self {
                library,
                module,
                flattened: OnceLock::new(),
            })
        } else {
            Err(errors)
        }
    }

    /// Each with its name and its text: the imports first, and the module itself last. Their rules
    /// are the plain ones that provers see.
    pub fn modules(&self) -> impl Iterator<Item = (&str, &Arc<Source>, &Module)> {
        let scope = self.scope();
        let mut flattened = [].iter();
        if scope.has_short_forms() {
            flattened = self.flattened.get_or_init(|| flatten(&scope)).iter();
        }
        self.library.visibility.closure(self.module).map(move |id| {
            let file = &self.library.workspace[id];
            let module = flattened.next().unwrap_or(&self.library.body(id).module);
            (file.name.as_str(), &file.source, module)
        })
    }

    /// That of its project.
    pub fn strategy(&self) -> Strategy {
        self.scope().strategy()
    }

    pub(crate) fn scope(&self) -> ModuleScope<'_> {
        ModuleScope::new(&self.library, self.module)
    }

    /// Reads a query with the names of the module. In messages its text goes by the name `title`.
    pub(crate) fn read<T>(
        &self,
        title: &str,
        text: &str,
        read: impl FnOnce(&Context) -> Result<T, Vec<rwbuild_syntax::Diagnostic>>,
    ) -> Result<T, Vec<Diagnostic>> {
        let scope = self.scope();
        let context = Context {
            declarations: &scope,
            variables: &scope.body().module.variables,
        };
        read(&context).map_err(|mistakes| {
            let source = Source::new(title, text);
            mistakes
                .iter()
                .map(|mistake| Diagnostic::of_syntax(&source, mistake))
                .collect()
        })
    }
}
