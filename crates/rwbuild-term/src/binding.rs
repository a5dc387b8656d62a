//! Putting sorts and operations in place of parameters.

use crate::{OrderedSet, Origin, Sort, Symbol, deep};
use serde::{Deserialize, Serialize};

/// The operation parameters that the rules of a declared symbol lead to, sorted.
pub type Needs<'a> = &'a dyn Fn(Symbol) -> Vec<Symbol>;

/// What stands in place of some parameters. The others stay as they are.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Binding {
    /// Sort parameters, each with its argument.
    pub sorts: Vec<(Sort, Sort)>,
    /// Operation parameters, each with its argument.
    pub operations: Vec<(Symbol, Symbol)>,
}

fn look_up<T: Copy + PartialEq>(pairs: &[(T, T)], parameter: T) -> T {
    let found = pairs.iter().find(|pair| pair.0 == parameter);
    found.map_or(parameter, |pair| pair.1)
}

impl Binding {
    /// The instance of `sort`.
    pub fn sort(&self, sort: Sort) -> Sort {
        if !sort.is_generic() {
            return sort;
        }
        if sort.is_parameter() {
            return look_up(&self.sorts, sort);
        }
        let arguments = sort.arguments().iter();
        sort.with_arguments(arguments.map(|&argument| self.sort(argument)).collect())
    }

    /// The binding under which the constructor `generic` builds values of `sort`.
    pub fn of_constructor(generic: Symbol, sort: Sort) -> Self {
        let parameters = generic.result_sort().arguments().iter().copied();
        Self {
            sorts: parameters.zip(sort.arguments().iter().copied()).collect(),
            operations: Vec::new(),
        }
    }

    /// The instance of `symbol`, which may be an instance already. The result records only the
    /// parameters that matter to it, so it is the same symbol by whichever way it is reached.
    pub fn symbol(&self, symbol: Symbol, needs: Needs) -> Symbol {
        match symbol.origin() {
            None | Some(Origin::Instance(..)) => {}
            Some(Origin::Parameter) => return look_up(&self.operations, symbol),
            Some(&Origin::Choice(yes, no)) => {
                return Symbol::choice(yes, no, self.sort(symbol.result_sort()));
            }
            Some(Origin::Numeral(_) | Origin::Doubling(_) | Origin::Atom) => return symbol,
        }
        let generic = symbol.generic();
        let needed = needs(generic);
        let none = Self::default();
        let inner = symbol.binding().unwrap_or(&none);
        let mut whole = Self::default();
        let mut parameters = sort_parameters(needed.iter().copied().chain([generic]));
        parameters.sort();
        for parameter in parameters {
            let argument = self.sort(inner.sort(parameter));
            if argument != parameter {
                whole.sorts.push((parameter, argument));
            }
        }
        for parameter in needed {
            let argument = deep(|| self.symbol(look_up(&inner.operations, parameter), needs));
            if argument != parameter {
                whole.operations.push((parameter, argument));
            }
        }
        if whole == none {
            return generic;
        }
        let arguments = generic.argument_sorts().iter();
        let arguments: Vec<Sort> = arguments.map(|&sort| whole.sort(sort)).collect();
        let result = whole.sort(generic.result_sort());
        let (module, name) = (generic.module(), generic.name());
        Symbol::new(module, name, &arguments, result, generic.theory())
            .with_origin(Origin::Instance(generic, whole))
    }
}

fn sort_parameters(symbols: impl IntoIterator<Item = Symbol>) -> OrderedSet<Sort> {
    let sorts = symbols.into_iter().flat_map(Symbol::sorts);
    let parts = sorts.filter(|sort| sort.is_generic()).flat_map(Sort::parts);
    parts.filter(|sort| sort.is_parameter()).collect()
}

impl Symbol {
    /// Each operation parameter that it needs, with what stands in its place.
    pub fn operations(self, needs: Needs) -> Vec<(Symbol, Symbol)> {
        let bound = self.binding().map_or(&[][..], |found| &found.operations);
        let needed = needs(self.generic()).into_iter();
        needed.map(|one| (one, look_up(bound, one))).collect()
    }

    /// The symbol, the operations that stand in place of its parameters, theirs, and so on.
    pub fn parts(self, needs: Needs) -> OrderedSet<Symbol> {
        let mut parts = OrderedSet::from_iter([self]);
        let mut next = 0;
        while let Some(&part) = parts.get_index(next) {
            parts.extend(part.operations(needs).into_iter().map(|pair| pair.1));
            next += 1;
        }
        parts
    }

    /// The sort parameters in the profiles of its [parts](Symbol::parts).
    pub fn sort_parameters(self, needs: Needs) -> OrderedSet<Sort> {
        sort_parameters(self.parts(needs))
    }
}
