//! Writing a few terms so that they read back as themselves, with the module's own variables as far
//! as they go.

use super::{ModuleScope, Origins, show};
use rwbuild_syntax::{Conventions, Dialect, Imports, spell, spell_qualified};
use rwbuild_term::{
    Condition, Fixity, Notation, OrderedMap, Plain, ShortForm, Sort, SortContext, Symbol, Term, Var,
};
use std::borrow::Cow;

/// The variables of a larger term are not looked for, as most of it will not be shown.
const LARGEST_TERM: usize = 100_000;

pub(super) fn have_one_profile(one: Symbol, other: Symbol) -> bool {
    one.argument_sorts() == other.argument_sorts() && one.result_sort() == other.result_sort()
}

/// `x`, `y` and so on, with as many primes as it takes.
pub(super) fn conventional_name(var: Var, is_taken: impl Fn(&str) -> bool) -> String {
    let mut name = Plain.variable(var).into_owned();
    while is_taken(&name) {
        name.push('\'');
    }
    name
}

/// The variables of `term`, which is of `sort`, and of the `conditions`, in order of appearance.
fn sorted_variables(term: &Term, sort: Sort, conditions: &[Condition]) -> OrderedMap<Var, Sort> {
    let sides = conditions.iter().flat_map(|one| [&one.left, &one.right]);
    let terms: Vec<&Term> = std::iter::once(term).chain(sides).collect();
    if terms.iter().any(|term| term.size() > LARGEST_TERM) {
        return OrderedMap::default();
    }
    let mut sorts = SortContext::default();
    sorts.admits(term, sort);
    for Condition { left, right, .. } in conditions {
        if let Some(sort) = sorts.sort_of(left).or(sorts.sort_of(right)) {
            sorts.admits(left, sort);
            sorts.admits(right, sort);
        }
    }
    let vars = terms.into_iter().flat_map(Term::vars);
    vars.map(|var| (var, sorts.sort_of_var(var).unwrap_or(sort)))
        .collect()
}

fn sort_of_root(term: &Term) -> Sort {
    term.root().map_or(Sort::term(), Symbol::result_sort)
}

/// A notation that looks each symbol up when it is written.
pub(crate) struct Speller<'a> {
    origins: &'a dyn Origins,
    pub(crate) conventions: &'static Conventions,
    /// Names that the module must not be given, or be taken to have.
    pub(crate) reserved: Vec<String>,
    /// The variables that the module would have to declare.
    pub(crate) invented: OrderedMap<Sort, Vec<String>>,
    pub(crate) variables: OrderedMap<Var, String>,
}

impl<'a> Speller<'a> {
    /// The notation of terms on the command line, which is that of `.rw`.
    pub(crate) fn new(origins: &'a dyn Origins) -> Self {
        Self {
            origins,
            conventions: Dialect::Rw.conventions(),
            reserved: Vec::new(),
            invented: OrderedMap::default(),
            variables: OrderedMap::default(),
        }
    }

    /// The notation of text that is to be pasted into the module.
    pub(crate) fn for_pasting(scope: &'a ModuleScope) -> Self {
        Self {
            conventions: scope.file().dialect.conventions(),
            ..Self::new(scope)
        }
    }

    /// The notation of an item whose variables have these `names`.
    pub(crate) fn with_names(origins: &'a dyn Origins, names: &[String]) -> Self {
        let variables = (0..).map(Var).zip(names.iter().cloned()).collect();
        Self {
            variables,
            ..Self::new(origins)
        }
    }

    /// The same for a message that speaks of the variables, and so needs a name for each `_`.
    pub(crate) fn without_blanks(origins: &'a dyn Origins, names: &[String]) -> Self {
        let mut speller = Self::with_names(origins, names);
        speller.variables.retain(|_, name| !name.starts_with('_'));
        speller
    }

    pub(crate) fn show(&self, term: &Term) -> String {
        show(term, self)
    }

    fn is_declared(&self, name: &str) -> bool {
        self.origins
            .variables()
            .iter()
            .any(|variable| variable.name == name)
    }

    /// Whether a variable of this name would be told from the constants and the other variables.
    fn is_free(&self, name: &str) -> bool {
        self.reserved
            .iter()
            .chain(self.variables.values())
            .all(|taken| taken != name)
            && self
                .origins
                .namesakes(name)
                .iter()
                .all(|symbol| symbol.arity() > 0)
    }

    fn declared_name(&self, sort: Sort) -> Option<String> {
        let declared = self
            .origins
            .variables()
            .iter()
            .filter(|variable| variable.sort == sort);
        let invented = self.invented.get(&sort).into_iter().flatten();
        let mut names = declared.map(|variable| &variable.name).chain(invented);
        names.find(|name| self.is_free(name)).cloned()
    }

    fn invent_name(&mut self, sort: Sort) -> String {
        let is_new = |name: &String| {
            self.is_free(name)
                && !self.is_declared(name)
                && self.invented.values().flatten().all(|taken| taken != name)
        };
        let initial = sort
            .name()
            .chars()
            .find(char::is_ascii_alphabetic)
            .unwrap_or('x')
            .to_ascii_lowercase();
        let name = (1..)
            .map(|number| format!("{initial}{number}"))
            .find(is_new)
            .expect("numbers never run out");
        self.invented.entry(sort).or_default().push(name.clone());
        name
    }

    /// Gives `var` a name of its own, which is invented if the module declares too few.
    pub(crate) fn declare_variable(&mut self, var: Var, sort: Sort) {
        let name = self
            .declared_name(sort)
            .unwrap_or_else(|| self.invent_name(sort));
        self.variables.insert(var, name);
    }

    /// Forgets all names, and does the same for each variable of `term` and of the `conditions`.
    pub(crate) fn declare_variables(
        &mut self,
        term: &Term,
        sort: Option<Sort>,
        conditions: &[Condition],
    ) {
        self.variables.clear();
        let sort = sort.unwrap_or_else(|| sort_of_root(term));
        for (var, sort) in sorted_variables(term, sort, conditions) {
            self.declare_variable(var, sort);
        }
    }

    /// Names the variables of `term` and of the `conditions`: by the first of their `wishes` that
    /// reads back, or else after the module's variables while those last.
    pub(crate) fn name_variables(
        &mut self,
        term: &Term,
        conditions: &[Condition],
        wishes: &[(Var, &str)],
    ) {
        let sorts = sorted_variables(term, sort_of_root(term), conditions);
        for &(var, name) in wishes {
            let mut declared = self.origins.variables().iter();
            let has_other_sort =
                declared.any(|other| other.name == name && Some(&other.sort) != sorts.get(&var));
            if !self.variables.contains_key(&var) && self.is_free(name) && !has_other_sort {
                self.variables.insert(var, name.to_owned());
            }
        }
        for (var, sort) in sorts {
            if !self.variables.contains_key(&var)
                && let Some(name) = self.declared_name(sort)
            {
                self.variables.insert(var, name);
            }
        }
    }

    pub(crate) fn sort(&self, sort: Sort, scope: &ModuleScope) -> String {
        if !self.conventions.quotes_names {
            return sort.name().into();
        }
        let is_rival = |other: &Sort| {
            other.head() != sort.head()
                && (scope.is_built_in(sort.module()) || !scope.is_built_in(other.module()))
        };
        let mut text = spell(sort.name()).into_owned();
        if !sort.is_parameter() && scope.sorts(sort.name()).iter().any(is_rival) {
            text = spell_qualified(self.origins.qualifier_of(sort.module()), sort.name());
        }
        if sort.arguments().is_empty() {
            return text;
        }
        let arguments: Vec<String> = sort
            .arguments()
            .iter()
            .map(|&one| self.sort(one, scope))
            .collect();
        format!("{text}({})", arguments.join(", "))
    }

    fn is_ambiguous(&self, symbol: Symbol) -> bool {
        let is_built_in = |one| {
            self.origins
                .declaration(one)
                .is_some_and(|found| found.is_built_in)
        };
        let namesakes = self.origins.namesakes(symbol.name());
        let twins = namesakes.iter().filter(|&&other| {
            have_one_profile(symbol, other) && (is_built_in(symbol) || !is_built_in(other))
        });
        twins.count() > 1 || (symbol.arity() == 0 && self.is_declared(symbol.name()))
    }
}

impl Notation for Speller<'_> {
    fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
        self.origins.declaration(symbol)?.fixity
    }

    fn short_form(&self, symbol: Symbol) -> Option<ShortForm> {
        if !self.origins.has_short_forms() || !self.conventions.quotes_names {
            return None;
        }
        self.origins.declaration(symbol)?.short_form()
    }

    fn is_declared(&self, name: &str) -> bool {
        Speller::is_declared(self, name) || !self.origins.namesakes(name).is_empty()
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        if !self.conventions.quotes_names {
            symbol.name().into()
        } else if self.is_ambiguous(symbol) {
            spell_qualified(self.origins.qualifier_of(symbol.module()), symbol.name()).into()
        } else {
            spell(symbol.name())
        }
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        match self.variables.get(&var) {
            Some(name) if self.conventions.quotes_names => spell(name),
            Some(name) => name.into(),
            None => {
                let is_taken = |name: &str| {
                    !self.is_free(name)
                        || self.is_declared(name)
                        || !self.origins.namesakes(name).is_empty()
                };
                conventional_name(var, is_taken).into()
            }
        }
    }
}
