//! Writing terms so that they read back in a module, with its own variables as far as they go.

use crate::scope::ModuleScope;
use rwbuild_syntax::{Dialect, Imports, spell, spell_qualified};
use rwbuild_term::{Condition, Fixity, Notation, OrderedMap, Sort, SortContext, Symbol, Term, Var};
use std::borrow::Cow;

pub(crate) struct Namer<'a> {
    scope: &'a ModuleScope<'a>,
    /// REC has neither backticks nor qualified names.
    pub(crate) is_rec: bool,
    /// Names that the module must not be given, or be taken to have.
    reserved: Vec<String>,
    /// The variables that the module would have to declare.
    pub(crate) invented: OrderedMap<Sort, Vec<String>>,
    pub(crate) variables: OrderedMap<Var, (String, Sort)>,
}

impl<'a> Namer<'a> {
    pub(crate) fn new(scope: &'a ModuleScope, dialect: Dialect, reserved: Vec<String>) -> Self {
        let invented = OrderedMap::default();
        let variables = OrderedMap::default();
        Self {
            scope,
            is_rec: dialect == Dialect::Rec,
            reserved,
            invented,
            variables,
        }
    }

    /// Gives `var` a name that no other of [`Namer::variables`] has.
    pub(crate) fn name_variable(&mut self, var: Var, sort: Sort) {
        let declared = &self.scope.body().module.variables;
        let is_free = |name: &String| {
            !self.reserved.contains(name)
                && self.variables.values().all(|(taken, _)| taken != name)
                && self
                    .scope
                    .symbols(name)
                    .iter()
                    .all(|found| found.symbol.arity() > 0)
        };
        let known = declared
            .iter()
            .filter(|variable| variable.sort == sort)
            .map(|variable| &variable.name);
        let name = known
            .chain(self.invented.get(&sort).into_iter().flatten())
            .find(|name| is_free(name))
            .cloned();
        let is_new = |name: &String| {
            let mut taken = declared
                .iter()
                .map(|variable| &variable.name)
                .chain(self.invented.values().flatten());
            is_free(name) && taken.all(|other| other != name)
        };
        let initial = sort
            .name()
            .chars()
            .find(char::is_ascii_alphabetic)
            .unwrap_or('x')
            .to_ascii_lowercase();
        let name = match name {
            Some(name) => name,
            None => {
                let fresh = (1..)
                    .map(|number| format!("{initial}{number}"))
                    .find(is_new)
                    .expect("numbers never run out");
                self.invented.entry(sort).or_default().push(fresh.clone());
                fresh
            }
        };
        self.variables.insert(var, (name, sort));
    }

    pub(crate) fn sort(&self, sort: Sort) -> String {
        match self.scope.sorts(sort.name())[..] {
            _ if self.is_rec => sort.name().into(),
            [] => spell(sort.name()).into(),
            [only] if only == sort => spell(sort.name()).into(),
            _ => self.qualified(sort.module(), sort.name()),
        }
    }

    fn qualified(&self, module: &str, name: &str) -> String {
        let packages = &self.scope.library.workspace.project.packages;
        let module = module
            .strip_prefix(&packages[self.scope.file().package].prefix)
            .unwrap_or(module);
        spell_qualified(module, name)
    }

    /// Names the variables of `term` and of the `conditions` anew.
    pub(crate) fn start(&mut self, term: &Term, sort: Sort, conditions: &[Condition]) {
        let mut sorts = SortContext::default();
        sorts.admits(term, sort);
        for Condition { left, right, .. } in conditions {
            if let Some(sort) = sorts.sort_of(left).or(sorts.sort_of(right)) {
                sorts.admits(left, sort);
                sorts.admits(right, sort);
            }
        }
        self.variables.clear();
        let sides = conditions.iter().flat_map(|one| [&one.left, &one.right]);
        for var in term.vars().chain(sides.flat_map(Term::vars)) {
            if !self.variables.contains_key(&var) {
                self.name_variable(var, sorts.sort_of_var(var).unwrap_or(sort));
            }
        }
    }
}

impl Notation for Namer<'_> {
    fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
        self.scope.declaration(symbol)?.fixity
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        let profile = |symbol: Symbol| (symbol.argument_sorts(), symbol.result_sort());
        let twins = self
            .scope
            .symbols(symbol.name())
            .into_iter()
            .filter(|found| profile(found.symbol) == profile(symbol));
        match twins.count() {
            _ if self.is_rec => symbol.name().into(),
            0 | 1 => spell(symbol.name()),
            _ => self.qualified(symbol.module(), symbol.name()).into(),
        }
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        self.variables.get(&var).map_or("_".into(), |(name, _)| {
            if self.is_rec {
                name.into()
            } else {
                spell(name)
            }
        })
    }
}
