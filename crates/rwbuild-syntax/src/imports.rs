//! What the resolver needs to know of other modules.

use crate::{Access, Declaration, Module};
use rustc_hash::FxHashSet;
use rwbuild_term::{OrderedMap, Sort, Symbol};
use serde::{Deserialize, Serialize};

/// The declarations that a module's imports make visible, without its own.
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

    /// The parameters of the module that an import calls `written`, if it has any.
    fn template(&self, _written: &str) -> Option<Template> {
        None
    }

    /// The operation parameters that the rules of an imported symbol lead to, sorted.
    fn needs(&self, _generic: Symbol) -> Vec<Symbol> {
        Vec::new()
    }

    /// Whether an import in `module` has made the instance `symbol` visible.
    fn has_instance(&self, _module: &str, _symbol: Symbol) -> bool {
        false
    }

    /// A symbol of this name that an imported module keeps to itself. It is asked only after a
    /// mistake.
    fn private_symbol(&self, _name: &str) -> Option<Declaration> {
        None
    }

    /// Whether `module` belongs to the standard library inside the binary.
    fn is_built_in(&self, _module: &str) -> bool {
        false
    }

    /// Such a module that declares `name`, and could be imported.
    fn built_in_provider(&self, _name: &str) -> Option<String> {
        None
    }
}

/// What an import needs to give arguments to a module.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Template {
    pub(crate) sorts: Vec<Sort>,
    pub(crate) operations: Vec<Symbol>,
    /// Those that need some of the `operations`.
    pub(crate) declarations: Vec<Declaration>,
}

impl Template {
    /// Nothing for a module without parameters.
    pub fn of(module: &Module) -> Option<Self> {
        let mut template = Self::default();
        let sorts = module.sort_parameters.iter();
        template.sorts.extend(sorts.map(|found| found.sort));
        for &declaration in module.symbols.iter().chain(&module.instances) {
            if declaration.symbol.is_parameter() {
                template.operations.push(declaration.symbol);
            } else if declaration.access == Access::ByInstance {
                template.declarations.push(declaration);
            }
        }
        if template.sorts.is_empty() && template.operations.is_empty() {
            return None;
        }
        Some(template)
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
        let declarations = module.symbols.iter();
        for &declaration in declarations.filter(|found| found.access == Access::Public) {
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
