//! Giving a sort, a symbol or a variable another name.
//!
//! Overloading makes it hard to foresee a clash. So the edited texts are resolved, and every name
//! in them must stand for what it stood for before.

use super::references::{Named, Survey, is_shared};
use crate::cache::Mode;
use crate::project::{Diagnostic, Label, Overlays};
use crate::workspace::{ModuleId, Workspace};
use rustc_hash::FxHashMap;
use rwbuild_syntax::{Dialect, Mention, Referent, read_name, spell, spell_at};
use rwbuild_term::{Symbol, Var};

/// Why something is not renamed.
pub enum RenameRefusal {
    /// The new name is none.
    InvalidName,
    /// It is declared in this module of a dependency or of the standard library.
    Foreign(String),
    /// The place names several symbols.
    Shared,
    /// This file names it, and is not in the `.rw` language.
    OtherDialect(String),
    /// This file may name it in an item that cannot be resolved.
    Unresolved(String),
    /// The new name would cause this mistake.
    Clash(Box<Diagnostic>),
    /// A name or a short form in this file would stand for something else.
    Capture(String),
}

/// One use of something, in a form that a new name does not change.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Use {
    Variable(Var),
    /// By its module, and its index among the declarations there.
    Symbol(ModuleId, usize),
    /// A symbol that stands for a short form.
    Undeclared,
    /// By its module and its name.
    Sort(&'static str, &'static str),
    RenamedSort,
}

/// Lists what the modules of a survey use.
struct Census<'a> {
    survey: &'a Survey<'a>,
    symbols: FxHashMap<Symbol, Use>,
    home: &'a str,
    /// The name that the renamed sort has here, if it is a sort.
    renamed_sort: Option<&'a str>,
}

impl<'a> Census<'a> {
    fn new(survey: &'a Survey<'a>, named: &'a Named, name: &'a str) -> Self {
        let mut symbols = FxHashMap::default();
        for module in survey.library.workspace.ids() {
            let interface = survey.library.interface(module);
            let declared = interface.into_iter().flat_map(|found| &found.symbols);
            for (index, declaration) in declared.enumerate() {
                symbols.insert(declaration.symbol, Use::Symbol(module, index));
            }
        }
        Self {
            survey,
            symbols,
            home: &named.workspace[named.home].name,
            renamed_sort: matches!(named.referent, Referent::Sort { .. }).then_some(name),
        }
    }

    fn declaration(&self, symbol: Symbol) -> Use {
        let found = self.symbols.get(&symbol.generic());
        found.copied().unwrap_or(Use::Undeclared)
    }

    /// An instance also uses the operations that it was given, which may be looked up by name.
    fn add_symbol(&self, symbol: Symbol, uses: &mut Vec<Use>) {
        uses.push(self.declaration(symbol));
        if let Some(binding) = symbol.binding() {
            let mut operations = binding.operations.to_vec();
            operations.sort_by_key(|&(parameter, _)| self.declaration(parameter));
            for (_, operation) in operations {
                self.add_symbol(operation, uses);
            }
        }
    }

    fn uses(&self, module: ModuleId) -> Vec<Use> {
        let module = &self.survey.library.body(module).module;
        let mut uses = Vec::new();
        for (sort, _) in &module.sort_uses {
            if sort.module() == self.home && Some(sort.name()) == self.renamed_sort {
                uses.push(Use::RenamedSort);
            } else {
                uses.push(Use::Sort(sort.module(), sort.name()));
            }
        }
        for &(symbol, _) in &module.symbol_uses {
            self.add_symbol(symbol, &mut uses);
        }
        for instance in &module.instances {
            self.add_symbol(instance.symbol, &mut uses);
        }
        for (term, ..) in module.occurrences() {
            match term.root() {
                Some(symbol) => self.add_symbol(symbol, &mut uses),
                None => uses.extend(term.as_var().map(Use::Variable)),
            }
        }
        uses
    }
}

impl Survey<'_> {
    /// Whether the module and its imports have no mistake that could hide a name.
    fn is_resolved(&self, module: ModuleId) -> bool {
        self.library.interface(module).is_some() && self.library.body(module).is_valid()
    }

    fn first_mistake(&self, module: ModuleId) -> Option<Diagnostic> {
        let file = &self.library.workspace[module];
        let messages = file.locate(&self.library.body(module).diagnostics);
        messages.into_iter().find(Diagnostic::is_error)
    }
}

/// `edits` are in order.
fn edited(text: &str, edits: &[Label]) -> String {
    let mut result = String::with_capacity(text.len());
    let mut done = 0;
    for edit in edits {
        result += &text[done..edit.location.bytes().start];
        result += &edit.text;
        done = edit.location.bytes().end;
    }
    result + &text[done..]
}

impl Named<'_> {
    /// Refuses what cannot be given any other name.
    pub fn check_renamable(&self) -> Result<(), RenameRefusal> {
        let home = &self.workspace[self.home];
        if self.is_shared {
            Err(RenameRefusal::Shared)
        } else if home.is_built_in || home.package != 0 {
            Err(RenameRefusal::Foreign(home.name.clone()))
        } else if home.dialect != Dialect::Rw {
            Err(RenameRefusal::OtherDialect(home.source.path.clone()))
        } else {
            Ok(())
        }
    }

    /// The edits that give it the name `written`: each label's text takes the place of its
    /// location. `overlays` are those that the workspace was loaded with.
    pub fn rename(&self, written: &str, overlays: &Overlays) -> Result<Vec<Label>, RenameRefusal> {
        self.check_renamable()?;
        let new_name = read_name(written).ok_or(RenameRefusal::InvalidName)?;
        if new_name == self.name {
            return Ok(Vec::new());
        }
        let mut modules = self.scope();
        let before = Survey::new(self.workspace, &modules, self.cache);
        let mut overlays = overlays.clone();
        let mut all_edits = Vec::new();
        for &module in modules.iter().filter(|&&module| self.may_be_in(module)) {
            let file = &self.workspace[module];
            if !before.is_resolved(module) {
                return Err(RenameRefusal::Unresolved(file.source.path.clone()));
            }
            let edits = self.edits(&before, module, new_name);
            if edits.is_empty() {
                continue;
            }
            if file.dialect != Dialect::Rw {
                return Err(RenameRefusal::OtherDialect(file.source.path.clone()));
            }
            overlays.insert(file.path.clone(), edited(&file.source.text, &edits));
            all_edits.extend(edits);
        }
        modules.retain(|&module| before.is_resolved(module));
        self.compare(&before, &modules, &overlays, new_name)?;
        Ok(all_edits)
    }

    fn edits(&self, survey: &Survey, module: ModuleId, new_name: &str) -> Vec<Label> {
        let source = &self.workspace[module].source;
        let mentions = survey.mentions(module);
        let edit = |mention: &Mention| {
            let location = source.at(mention.span);
            // The other symbols that an `extend` covers still need the old name.
            let text = if is_shared(mention, &mentions) {
                format!("{} {}", location.text(), spell(new_name))
            } else {
                spell_at(new_name, &source.text, mention.span)
            };
            Label { location, text }
        };
        let own = mentions.iter().filter(|one| one.referent == self.referent);
        own.map(edit).collect()
    }

    /// Refuses `overlays` unless `modules` mean with them what they meant `before`.
    fn compare(
        &self,
        before: &Survey,
        modules: &[ModuleId],
        overlays: &Overlays,
        new_name: &str,
    ) -> Result<(), RenameRefusal> {
        let capture = |module| RenameRefusal::Capture(self.workspace[module].source.path.clone());
        let workspace = Workspace::load(self.workspace.project, overlays, self.cache, &Mode::Trust);
        // The ids are the same unless the edits, or another program, have changed the graph.
        if workspace.by_name() != self.workspace.by_name() {
            return Err(capture(self.home));
        }
        let after = Survey::new(&workspace, modules, self.cache);
        let old = Census::new(before, self, &self.name);
        let new = Census::new(&after, self, new_name);
        for &module in modules {
            if let Some(mistake) = after.first_mistake(module) {
                return Err(RenameRefusal::Clash(mistake.into()));
            }
            if !after.is_resolved(module) || old.uses(module) != new.uses(module) {
                return Err(capture(module));
            }
        }
        Ok(())
    }
}
