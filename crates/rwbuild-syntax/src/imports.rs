//! What the resolver needs to know of other modules.

use crate::{Declaration, Module};
use rwbuild_term::{OrderedMap, Sort};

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

    /// The module that `written::name` refers to. Inside a dependency, that is `written` with a
    /// prefix.
    fn qualifier(&self, written: &str) -> String {
        written.to_owned()
    }
}

/// Makes everything visible that was added to it.
#[derive(Clone, Debug, Default)]
pub struct Library {
    sorts: OrderedMap<&'static str, Vec<Sort>>,
    symbols: OrderedMap<&'static str, Vec<Declaration>>,
}

impl Library {
    /// Makes the sorts and symbols of `module` visible. Add each module only once.
    pub fn add(&mut self, module: &Module) {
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
