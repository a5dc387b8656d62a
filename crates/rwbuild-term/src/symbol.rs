//! Function symbols: the declared ones, and the variants of them that proofs introduce.

use crate::Sort;
use crate::intern::{Entry, Interner, interned};
use serde::{Deserialize, Deserializer, Serialize, de};
use std::fmt;

/// The axioms that a binary symbol satisfies.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub enum Theory {
    /// None.
    #[default]
    Free,
    /// The order of the two arguments does not matter.
    Commutative,
    /// Associative and commutative.
    Ac,
}

/// How a proof derives a new symbol from an old one. No user can write a variant, so it is always
/// fresh.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Variant {
    /// The root of a dependency pair.
    Marked,
    /// Waits for the outcome of a condition; numbered among those of its symbol.
    Condition(u32),
    /// The symbol applied to this many more arguments.
    Uncurried(u32),
    /// Labelled with the values of its arguments in a model.
    Labelled(Vec<u32>),
    /// With some arguments filtered away.
    Filtered,
}

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
struct SymbolData {
    name: Box<str>,
    module: Box<str>,
    arguments: Box<[Sort]>,
    result: Sort,
    theory: Theory,
    variants: Vec<Variant>,
}

static SYMBOLS: Interner<SymbolData, Symbol> = Interner::new();

/// A function symbol, identified by its module, name, profile and theory.
///
/// Notation and the role of constructor or operation are not part of it: changing them invalidates
/// no proof.
#[derive(Clone, Copy)]
pub struct Symbol(&'static Entry<SymbolData, Symbol>);

interned!(Symbol);

impl Symbol {
    /// # Panics
    /// If a symbol with a theory is not binary.
    pub fn new(module: &str, name: &str, arguments: &[Sort], result: Sort, theory: Theory) -> Self {
        assert!(
            theory == Theory::Free || arguments.len() == 2,
            "only a binary symbol can have a theory"
        );
        let name = name.into();
        let module = module.into();
        let arguments = arguments.into();
        Self(SYMBOLS.intern(SymbolData {
            name,
            module,
            arguments,
            result,
            theory,
            variants: Vec::new(),
        }))
    }

    /// A free symbol of a flat, unsorted system.
    pub fn unsorted(name: &str, arity: usize) -> Self {
        Self::new(
            "",
            name,
            &vec![Sort::term(); arity],
            Sort::term(),
            Theory::Free,
        )
    }

    /// The declared name, which a variant shares with the symbol it comes from.
    pub fn name(self) -> &'static str {
        &self.0.value.name
    }

    /// The full name of the module that declares it; empty in a flat system.
    pub fn module(self) -> &'static str {
        &self.0.value.module
    }

    /// The number of its arguments.
    #[inline]
    pub fn arity(self) -> usize {
        self.0.value.arguments.len()
    }

    /// The sort that each argument place asks for.
    pub fn argument_sorts(self) -> &'static [Sort] {
        &self.0.value.arguments
    }

    /// The sort of a term that has it at the root.
    pub fn result_sort(self) -> Sort {
        self.0.value.result
    }

    /// The axioms that it satisfies.
    #[inline]
    pub fn theory(self) -> Theory {
        self.0.value.theory
    }

    /// The derivations that lead here from a declared symbol, oldest first.
    pub fn variants(self) -> &'static [Variant] {
        &self.0.value.variants
    }

    /// A variant of this symbol. It has no theory, and its sorts mean nothing unless its arity is
    /// unchanged.
    pub fn variant(self, variant: Variant, arity: usize) -> Self {
        let mut data = self.0.value.clone();
        data.variants.push(variant);
        data.theory = Theory::Free;
        if arity != self.arity() {
            data.arguments = vec![Sort::term(); arity].into();
        }
        Self(SYMBOLS.intern(data))
    }

    /// The form that stands at the root of a dependency pair.
    pub fn marked(self) -> Self {
        *self.0.extra.get_or_init(|| {
            let mut data = self.0.value.clone();
            data.variants.push(Variant::Marked);
            Self(SYMBOLS.intern(data))
        })
    }

    /// The symbol that this one is the marked form of. Marking keeps the theory, so that it can be
    /// undone.
    pub fn unmarked(self) -> Option<Self> {
        self.is_marked().then(|| self.without_last_variant())
    }

    /// Whether marking was the last derivation.
    pub fn is_marked(self) -> bool {
        self.variants().last() == Some(&Variant::Marked)
    }

    /// Whether this is a marked symbol or a variant of one, and so stands only at the root of a
    /// dependency pair.
    pub fn is_tuple_symbol(self) -> bool {
        self.variants().contains(&Variant::Marked)
    }

    /// The symbol that this one is a labelled form of, and the label.
    pub fn unlabelled(self) -> Option<(Self, &'static [u32])> {
        let Some(Variant::Labelled(label)) = self.variants().last() else {
            return None;
        };
        Some((self.without_last_variant(), label))
    }

    fn without_last_variant(self) -> Self {
        let mut data = self.0.value.clone();
        data.variants.pop();
        Self(SYMBOLS.intern(data))
    }

    #[inline]
    pub(crate) fn content_hash(self) -> u64 {
        self.0.hash
    }
}

impl fmt::Display for Variant {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Marked => out.write_str("♯"),
            Self::Filtered => out.write_str("°"),
            Self::Condition(index) => write!(out, "?{}", index + 1),
            Self::Uncurried(count) => write!(out, "@{count}"),
            Self::Labelled(label) => label.iter().try_for_each(|value| write!(out, ".{value}")),
        }
    }
}

impl fmt::Display for Symbol {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())?;
        self.variants()
            .iter()
            .try_for_each(|variant| variant.fmt(out))
    }
}

impl<'de> Deserialize<'de> for Symbol {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let data = SymbolData::deserialize(deserializer)?;
        if data.theory != Theory::Free && data.arguments.len() != 2 {
            return Err(de::Error::custom("only a binary symbol can have a theory"));
        }
        Ok(Self(SYMBOLS.intern(data)))
    }
}
