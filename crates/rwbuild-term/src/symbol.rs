//! Function symbols: the declared ones, and the variants of them that proofs introduce.

use crate::intern::{Entry, Interner, interned};
use crate::{Binding, Sort, deep};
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
    /// No proof's doing. It can only come first, and [`Symbol::variants`] leaves it out.
    Origin(Origin),
}

/// What a symbol is that no `ctor` or `op` item declares as it stands.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Origin {
    /// An operation that an importer supplies. It stands for any function.
    Parameter,
    /// A generic symbol, with sorts and operations in place of some of its parameters.
    Instance(Symbol, Binding),
    /// A constant whose name is a number, with the successor of its sort.
    Numeral(Symbol),
    /// Doubles a number, so that a short rule gives the value of a numeral. With the successor.
    Doubling(Symbol),
    /// `if`, with the constructors `true` and `false`. No rule that a prover sees has it.
    Choice(Symbol, Symbol),
    /// One of the two constructors that give a sort parameter endlessly many values.
    Atom,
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

    pub(crate) fn with_origin(self, origin: Origin) -> Self {
        let mut data = self.0.value.clone();
        data.variants = vec![Variant::Origin(origin)];
        Self(SYMBOLS.intern(data))
    }

    /// An operation that `module` declares with `param`.
    pub fn parameter(module: &str, name: &str, arguments: &[Sort], result: Sort) -> Self {
        Self::new(module, name, arguments, result, Theory::Free).with_origin(Origin::Parameter)
    }

    /// `if`, for a condition whose values are `yes` and `no`, and for branches of `sort`.
    pub fn choice(yes: Self, no: Self, sort: Sort) -> Self {
        let arguments = [yes.result_sort(), sort, sort];
        Self::new("", "if", &arguments, sort, Theory::Free).with_origin(Origin::Choice(yes, no))
    }

    /// The constructors of a sort parameter. Rules can only compare its values, so what holds of
    /// these holds of the values of any sort.
    pub fn atoms(sort: Sort) -> [Self; 2] {
        let atom = |name, arguments| {
            Self::new(sort.module(), name, arguments, sort, Theory::Free).with_origin(Origin::Atom)
        };
        let previous = [sort];
        [atom("first", &[]), atom("next", &previous)]
    }

    /// Nothing for a symbol that is declared as it stands, and for every variant.
    pub fn origin(self) -> Option<&'static Origin> {
        match &self.0.value.variants[..] {
            [Variant::Origin(origin)] => Some(origin),
            _ => None,
        }
    }

    /// Whether it is declared with `param`. It has no rules, and yet its calls have values.
    pub fn is_parameter(self) -> bool {
        self.origin() == Some(&Origin::Parameter)
    }

    /// The constructors `true` and `false`, if this is an `if`.
    pub fn outcomes(self) -> Option<[Self; 2]> {
        match self.origin()? {
            &Origin::Choice(yes, no) => Some([yes, no]),
            _ => None,
        }
    }

    /// The symbol that this is an instance of, or else itself.
    pub fn generic(self) -> Self {
        match self.origin() {
            Some(&Origin::Instance(generic, _)) => generic,
            _ => self,
        }
    }

    /// What stands in place of the parameters, if this is an instance.
    pub fn binding(self) -> Option<&'static Binding> {
        match self.origin()? {
            Origin::Instance(_, binding) => Some(binding),
            _ => None,
        }
    }

    /// The sorts of the arguments, and then that of the result.
    pub fn sorts(self) -> impl Iterator<Item = Sort> {
        let arguments = self.argument_sorts().iter().copied();
        arguments.chain([self.result_sort()])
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
        match &self.0.value.variants[..] {
            [Variant::Origin(_), rest @ ..] => rest,
            all => all,
        }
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
            Self::Origin(_) => Ok(()),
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
        let data = deep(|| SymbolData::deserialize(deserializer))?;
        if data.theory != Theory::Free && data.arguments.len() != 2 {
            return Err(de::Error::custom("only a binary symbol can have a theory"));
        }
        Ok(Self(SYMBOLS.intern(data)))
    }
}
