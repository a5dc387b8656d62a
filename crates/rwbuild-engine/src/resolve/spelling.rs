//! The notation of all visible symbols, as a table that can outlive a run.

use super::speller::{conventional_name, have_one_profile};
use super::{Library, ModuleScope, Origins};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_syntax::{Access, Declaration, spell, spell_qualified};
use rwbuild_term::{Fixity, Notation, ShortForm, Symbol, Term, Var};
use std::borrow::Cow;
use std::fmt::{self, Write};
use std::sync::Arc;

/// Terms share subterms, so one that is small in memory can be too long to print.
const TERM_LENGTH: usize = 2000;

/// The text of `term`, cut short if it is very long.
pub(crate) fn show(term: &Term, notation: &dyn Notation) -> String {
    struct Bounded(String);

    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.push_str(text);
            if self.0.len() > TERM_LENGTH {
                Err(fmt::Error)
            } else {
                Ok(())
            }
        }
    }

    let mut text = Bounded(String::new());
    match write!(text, "{}", term.show(notation)) {
        Ok(()) => text.0,
        Err(fmt::Error) => text.0 + " ...",
    }
}

#[derive(Default)]
struct Symbols {
    /// Of generic symbols, not of their instances.
    declarations: FxHashMap<Symbol, Declaration>,
    names: FxHashSet<&'static str>,
}

/// Writes terms as the user does: with infix symbols, and with backticks or a module where a name
/// needs them.
#[derive(Clone, Default)]
pub struct Spelling {
    symbols: Arc<Symbols>,
    /// The symbols that their name alone does not identify.
    qualified: FxHashMap<Symbol, String>,
    pub(crate) has_short_forms: bool,
    pub(crate) variables: FxHashMap<Var, String>,
}

impl Spelling {
    pub(crate) fn new<'a>(declarations: impl IntoIterator<Item = &'a Declaration>) -> Self {
        let mut symbols = Symbols::default();
        for declaration in declarations {
            symbols
                .declarations
                .insert(declaration.symbol.generic(), *declaration);
            symbols.names.insert(declaration.symbol.name());
        }
        Self {
            symbols: Arc::new(symbols),
            ..Self::default()
        }
    }

    /// The groups of symbols that have the same name and profile.
    fn twins(&self) -> Vec<Vec<Symbol>> {
        let mut groups: FxHashMap<_, Vec<Symbol>> = FxHashMap::default();
        for &symbol in self.symbols.declarations.keys() {
            let look = (symbol.name(), symbol.argument_sorts(), symbol.result_sort());
            groups.entry(look).or_default().push(symbol);
        }
        groups
            .into_values()
            .filter(|group| group.len() > 1)
            .collect()
    }

    /// The same notation, in which names are qualified as the module of `scope` needs it.
    fn qualified_for(&self, scope: &ModuleScope, twins: &[Vec<Symbol>]) -> Self {
        let mut ambiguous = Vec::new();
        for group in twins {
            debug_assert!(have_one_profile(group[0], group[1]));
            let is_visible = |symbol: &&Symbol| {
                let is_private = self.symbols.declarations[symbol].access == Access::Private;
                scope
                    .home(**symbol)
                    .is_some_and(|home| !is_private || home == scope.module)
            };
            let visible = group.iter().filter(is_visible);
            let (built_in, others): (Vec<Symbol>, Vec<Symbol>) =
                visible.partition(|symbol| self.symbols.declarations[symbol].is_built_in);
            if built_in.len() + others.len() > 1 {
                ambiguous.extend(built_in);
            }
            if others.len() > 1 {
                ambiguous.extend(others);
            }
        }
        for variable in scope.variables() {
            let hidden = scope.namesakes(&variable.name).into_iter();
            ambiguous.extend(hidden.filter(|symbol| symbol.arity() == 0));
        }
        let qualify = |symbol: Symbol| {
            (
                symbol,
                spell_qualified(scope.qualifier_of(symbol.module()), symbol.name()),
            )
        };
        Self {
            qualified: ambiguous.into_iter().map(qualify).collect(),
            has_short_forms: scope.has_short_forms(),
            ..self.clone()
        }
    }

    /// The notation of the module of `scope`.
    pub(crate) fn of_scope(scope: &ModuleScope) -> Self {
        let spelling = {
            let tables = scope.library.tables();
            let visible = tables
                .symbols
                .values()
                .flatten()
                .filter(|(module, _)| scope.sees(*module));
            Self::new(visible.map(|(_, declaration)| declaration))
        };
        spelling.qualified_for(scope, &spelling.twins())
    }
}

/// What the notations of all modules share, so that each need not list its imports' symbols.
pub(crate) struct ProjectSpelling {
    spelling: Spelling,
    twins: Vec<Vec<Symbol>>,
}

impl ProjectSpelling {
    pub(crate) fn new(library: &Library) -> Self {
        let tables = library.tables();
        let spelling = Spelling::new(
            tables
                .symbols
                .values()
                .flatten()
                .map(|(_, declaration)| declaration),
        );
        Self {
            twins: spelling.twins(),
            spelling,
        }
    }

    pub(crate) fn of_scope(&self, scope: &ModuleScope) -> Spelling {
        self.spelling.qualified_for(scope, &self.twins)
    }
}

impl Notation for Spelling {
    fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
        self.symbols.declarations.get(&symbol.generic())?.fixity
    }

    fn short_form(&self, symbol: Symbol) -> Option<ShortForm> {
        if !self.has_short_forms {
            return None;
        }
        self.symbols.declarations.get(&symbol)?.short_form()
    }

    fn is_declared(&self, name: &str) -> bool {
        self.symbols.names.contains(name)
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        if self.qualified.is_empty() {
            return spell(symbol.name());
        }
        match self.qualified.get(&symbol.unmarked().unwrap_or(symbol)) {
            Some(name) => name.into(),
            None => spell(symbol.name()),
        }
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        if let Some(name) = self.variables.get(&var) {
            return spell(name);
        }
        let is_taken = |name: &str| {
            self.symbols.names.contains(name) || self.variables.values().any(|taken| taken == name)
        };
        conventional_name(var, is_taken).into()
    }
}
