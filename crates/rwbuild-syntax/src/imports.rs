//! What the resolver needs to know of other modules.

use crate::{Declaration, Module};
use rustc_hash::FxHashSet;
use rwbuild_term::{OrderedMap, Sort, Symbol};

/// The declarations that a module's imports make visible, without its own. Each name is asked for
/// at most once as a sort and once as a symbol.
pub trait Imports {
    /// The visible sorts of this name, each once.
    fn sorts(&self, name: &str) -> Vec<Sort>;

    /// The visible symbols of this name, each once and whatever their arity.
    fn symbols(&self, name: &str) -> Vec<Declaration>;

    /// The names of all visible sorts and symbols, in any order. It is asked only after a mistake.
    fn names(&self) -> Vec<&'static str>;

    /// A module that is not imported but declares `name`, as an `import` would spell it.
    fn provider(&self, _name: &str) -> Option<String> {
        None
    }

    /// The same for a symbol: the module whose declaration [fits](Usage::fit) `usage` best.
    fn provider_for(&self, name: &str, _usage: &Usage) -> Option<String> {
        self.provider(name)
    }

    /// Whether an imported module has a rule with this root. It is asked only of constructors in
    /// the patterns of conditions, for a warning.
    fn has_rules(&self, _symbol: Symbol) -> bool {
        false
    }

    /// The module that `written::name` refers to. Inside a dependency, that is `written` with a
    /// prefix.
    fn qualifier(&self, written: &str) -> String {
        written.to_owned()
    }
}

/// What the place of an unknown name tells of its profile.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Usage {
    /// One entry for each argument, with its sort if that is known.
    pub arguments: Vec<Option<Sort>>,
    /// The sort that the place demands, if that is known.
    pub result: Option<Sort>,
}

/// A profile in a file whose names are not resolved. A bare arity gives the sort `Term`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WrittenProfile<'a> {
    /// The names of the sorts, without their modules.
    pub arguments: Vec<&'a str>,
    /// The name of the sort, without its module.
    pub result: &'a str,
}

impl Usage {
    /// How well `profile` suits this use; greater is better. It is 0 for another arity, and else
    /// one more than the number of known sorts whose names agree.
    pub fn fit(&self, profile: &WrittenProfile) -> usize {
        if self.arguments.len() != profile.arguments.len() {
            return 0;
        }
        let known = self.arguments.iter().chain([&self.result]);
        let written = profile.arguments.iter().chain([&profile.result]);
        let agreeing = known
            .zip(written)
            .filter(|(sort, name)| sort.is_some_and(|sort| sort.name() == **name));
        1 + agreeing.count()
    }
}

/// Makes everything visible that was added to it.
#[derive(Clone, Debug, Default)]
pub struct Library {
    sorts: OrderedMap<&'static str, Vec<Sort>>,
    symbols: OrderedMap<&'static str, Vec<Declaration>>,
    roots: FxHashSet<Symbol>,
}

impl Library {
    /// Makes the sorts and symbols of `module` visible. Add each module only once.
    pub fn add(&mut self, module: &Module) {
        self.roots.extend(
            module
                .rules
                .iter()
                .filter_map(|source| source.rule.lhs.root()),
        );
        for declaration in &module.sorts {
            self.sorts
                .entry(declaration.sort.name())
                .or_default()
                .push(declaration.sort);
        }
        for &declaration in &module.symbols {
            self.symbols
                .entry(declaration.symbol.name())
                .or_default()
                .push(declaration);
        }
    }
}

impl Imports for Library {
    fn has_rules(&self, symbol: Symbol) -> bool {
        self.roots.contains(&symbol)
    }
    fn sorts(&self, name: &str) -> Vec<Sort> {
        self.sorts.get(name).cloned().unwrap_or_default()
    }

    fn symbols(&self, name: &str) -> Vec<Declaration> {
        self.symbols.get(name).cloned().unwrap_or_default()
    }

    fn names(&self) -> Vec<&'static str> {
        self.sorts
            .keys()
            .chain(self.symbols.keys())
            .copied()
            .collect()
    }
}
