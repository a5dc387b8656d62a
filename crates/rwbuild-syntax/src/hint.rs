//! `hint` items: parts of an order for the termination search to try first.

use crate::module::is_unsorted;
use crate::{Span, spell, spell_qualified};
use rwbuild_term::{Sort, Symbol};
use serde::{Deserialize, Serialize};

/// The words that can follow `hint`.
pub(crate) const KINDS: [&str; 5] = ["lex", "multiset", "collapse", "least", "poly"];

/// How a path order compares the arguments of a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum StatusKind {
    /// One after the other, in the listed order.
    Lexicographic,
    /// All together, in no order.
    Multiset,
    /// The term counts as its one listed argument.
    Collapse,
}

/// What a hint says of the symbols `S`. Arguments are counted from zero.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Advice<S = Symbol> {
    /// `left > right`, or `left ~ right`. A chain is one of these for each link.
    Precedence {
        /// The symbol before the sign.
        left: S,
        /// The symbol after the sign.
        right: S,
        /// Whether the sign is `>`.
        is_strict: bool,
    },
    /// The arguments that are not listed are filtered away.
    Status {
        /// The symbol whose arguments are compared.
        symbol: S,
        /// How they are compared.
        kind: StatusKind,
        /// The ones that count, each at most once.
        arguments: Vec<usize>,
    },
    /// The constant that lies below every other term.
    Least(S),
    /// Each monomial is a coefficient with the arguments that it multiplies.
    Polynomial {
        /// The symbol that the polynomial interprets.
        symbol: S,
        /// Sorted by their arguments. An argument is repeated for a power.
        monomials: Vec<(u32, Vec<usize>)>,
        /// The summand without arguments. A value that would be negative counts as zero.
        constant: i64,
    },
}

/// One piece of advice, as it stands in a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hint {
    /// What it says, with its names resolved.
    pub advice: Advice,
    /// Without the keyword. For a chain, it covers one link.
    pub span: Span,
}

impl Hint {
    /// The one or two symbols that it speaks of.
    pub fn symbols(&self) -> Vec<Symbol> {
        match self.advice {
            Advice::Precedence { left, right, .. } => vec![left, right],
            Advice::Status { symbol, .. }
            | Advice::Least(symbol)
            | Advice::Polynomial { symbol, .. } => vec![symbol],
        }
    }
}

/// How a hint names `symbol`, if `namesakes` are all visible symbols of its name.
pub fn spell_in_hint(symbol: Symbol, namesakes: &[Symbol]) -> String {
    let others = || namesakes.iter().copied().filter(|&other| other != symbol);
    let qualified = |module: &str, name: &str, is_needed: bool| {
        if is_needed && !module.is_empty() {
            spell_qualified(module, name)
        } else if KINDS.contains(&name) {
            format!("`{name}`")
        } else {
            spell(name).into()
        }
    };
    let name = qualified(
        symbol.module(),
        symbol.name(),
        others().any(|other| other.module() != symbol.module()),
    );
    if others().all(|other| other.module() != symbol.module()) {
        return name;
    }
    if is_unsorted(symbol) {
        return format!("({name} : {})", symbol.arity());
    }
    let spelt = |sort: Sort| {
        let is_shared = others()
            .flat_map(Symbol::sorts)
            .any(|other| other != sort && other.name() == sort.name());
        qualified(sort.module(), sort.name(), is_shared)
    };
    let arguments: String = symbol
        .argument_sorts()
        .iter()
        .map(|&sort| spelt(sort) + " ")
        .collect();
    format!(
        "({name} : {arguments}{}{})",
        if arguments.is_empty() { "" } else { "-> " },
        spelt(symbol.result_sort())
    )
}
