//! The places, in all modules of a project, that name one sort, symbol or variable.

use crate::cache::Cache;
use crate::project::Location;
use crate::resolve::Library;
use crate::run::Record;
use crate::workspace::{ModuleId, Workspace};
use rwbuild_syntax::{Mention, Referent};
use std::path::Path;

/// Some modules, with their imports as far as they need them.
pub(super) struct Survey<'w> {
    pub(super) library: Library<'w>,
}

impl<'w> Survey<'w> {
    /// Nothing is proved or stored.
    pub(super) fn new(workspace: &'w Workspace, modules: &[ModuleId], cache: &Cache) -> Self {
        let closure = workspace.graph.closure(modules.iter().copied());
        let library = Library::new(workspace, &closure);
        for module in closure.ones().map(ModuleId::new) {
            let record = cache.get::<Record>(workspace[module].key);
            match record.and_then(|record| cache.get(record.interface)) {
                Some(interface) => library.publish(module, interface),
                None => drop(library.add(module)),
            }
        }
        Self { library }
    }

    pub(super) fn mentions(&self, module: ModuleId) -> Vec<Mention> {
        let text = &self.library.workspace[module].source.text;
        self.library.body(module).module.mentions(text)
    }
}

/// What the name at some place stands for.
pub struct Named<'w> {
    pub(super) workspace: &'w Workspace<'w>,
    pub(super) cache: &'w Cache,
    pub(super) referent: Referent,
    /// The module that declares it.
    pub(super) home: ModuleId,
    /// Without backticks.
    pub name: String,
    /// That place.
    pub place: Location,
    /// Whether the name there stands for other symbols too, as it may after `extend`.
    pub(super) is_shared: bool,
}

impl<'w> Named<'w> {
    /// For the name that includes the byte at `offset`, or else ends there. A name in an item with
    /// mistakes stands for nothing.
    pub fn at(
        workspace: &'w Workspace<'w>,
        cache: &'w Cache,
        path: &Path,
        offset: usize,
    ) -> Option<Self> {
        let own = workspace.module_at(path)?;
        let survey = Survey::new(workspace, &[own], cache);
        let mentions = survey.mentions(own);
        let including = |byte: usize| mentions.iter().find(|one| one.span.range().contains(&byte));
        let mention = including(offset).or_else(|| including(offset.checked_sub(1)?))?;
        let referent = mention.referent;
        let home = match referent {
            Referent::Sort { module, .. } => workspace.find(module)?,
            Referent::Symbol(symbol) => workspace.find(symbol.module())?,
            Referent::Variable(_) => own,
        };
        Some(Self {
            workspace,
            cache,
            referent,
            home,
            name: survey.library.body(own).module.name_of(referent).into(),
            place: workspace[own].source.at(mention.span),
            is_shared: is_shared(mention, &mentions),
        })
    }

    /// The modules that can see the declaration, in topological order.
    pub(super) fn scope(&self) -> Vec<ModuleId> {
        if let Referent::Variable(_) = self.referent {
            return vec![self.home];
        }
        let graph = &self.workspace.graph;
        let mut sees = vec![false; graph.len()];
        for module in self.workspace.ids() {
            let mut imports = graph.imports(module).iter();
            sees[module.index()] = module == self.home || imports.any(|one| sees[one.index()]);
        }
        let all = self.workspace.ids();
        all.filter(|module| sees[module.index()]).collect()
    }

    pub(super) fn may_be_in(&self, module: ModuleId) -> bool {
        self.workspace[module].source.text.contains(&self.name)
    }

    /// Every place in a file that names it.
    pub fn references(&self, with_declaration: bool) -> Vec<Location> {
        let mut modules = self.scope();
        modules.retain(|&module| self.may_be_in(module) && !self.workspace[module].is_built_in);
        let survey = Survey::new(self.workspace, &modules, self.cache);
        let mut places = Vec::new();
        for module in modules {
            for mention in survey.mentions(module) {
                let is_wanted = with_declaration || !mention.is_declaration;
                if mention.referent == self.referent && is_wanted {
                    places.push(self.workspace[module].source.at(mention.span));
                }
            }
        }
        places
    }
}

/// Whether another of `mentions`, which are in order, is at the same place.
pub(super) fn is_shared(mention: &Mention, mentions: &[Mention]) -> bool {
    let first = mentions.partition_point(|other| other.span < mention.span);
    let second = mentions.get(first + 1);
    second.is_some_and(|other| other.span == mention.span)
}
