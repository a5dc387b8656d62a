//! The constructors that short forms stand for, and the terms of numerals and strings.

use super::Resolver;
use super::infix::Call;
use super::overloading::Reading;
use crate::{Declaration, Role, limits, rw};
use rustc_hash::FxHashMap;
use rwbuild_term::{BigUint, Binding, Numerals, ShortForm, Symbol, Term};

/// Up to this number, provers see a numeral as a chain of `s`.
const LONGEST_CHAIN: usize = 1024;
/// The successors that the numerals of one item may add up to.
pub(super) const SUCCESSORS_PER_ITEM: usize = 100_000;

/// The sort `Int` of the standard library.
#[derive(Clone, Copy)]
pub(super) struct Integers {
    numerals: Numerals,
    pub(super) positive: Symbol,
    negative: Symbol,
}

/// The sort `String` of the standard library.
#[derive(Clone, Copy)]
pub(super) struct Strings {
    numerals: Numerals,
    nil: Symbol,
    cons: Symbol,
    pub(super) string: Symbol,
}

/// The visible constructors that have a part in a short form.
pub(super) struct Constructors {
    /// Each with the declaration of its `s`.
    pub(super) numerals: Vec<(Numerals, Declaration)>,
    pub(super) nils: Vec<Declaration>,
    pub(super) conses: Vec<Declaration>,
    /// Each `true`, with the `false` of its sort if there is one.
    pub(super) truths: Vec<(Declaration, Option<Symbol>)>,
    pub(super) integers: Option<Integers>,
    pub(super) strings: Option<Strings>,
}

impl Constructors {
    fn new(named: impl Fn(&str) -> Vec<Declaration>) -> Self {
        let in_form = |name, form| {
            let mut found = named(name);
            found.retain(|one| one.short_form() == Some(form));
            found
        };
        let constants = |name| {
            let mut found = named(name);
            found.retain(|one| one.symbol.arity() == 0 && !one.symbol.result_sort().is_generic());
            found
        };
        let zeros = in_form("0", ShortForm::Zero);
        let mut numerals = Vec::new();
        for successor in in_form("s", ShortForm::Successor) {
            let pair = Numerals::of(successor.symbol).expect("it has that form");
            if zeros.iter().any(|zero| zero.symbol == pair.zero) {
                numerals.push((pair, successor));
            }
        }
        let falses = constants("false");
        let with_false = |truth: Declaration| {
            let mut symbols = falses.iter().map(|one| one.symbol);
            let sort = truth.symbol.result_sort();
            (truth, symbols.find(|symbol| symbol.result_sort() == sort))
        };

        let built_in = |name, form| {
            let found = in_form(name, form).into_iter().find(|one| one.is_built_in);
            found.map(|one| one.symbol)
        };
        let naturals = || Numerals::of(built_in("s", ShortForm::Successor)?);
        let integers = || {
            Some(Integers {
                positive: built_in("pos", ShortForm::Positive)?,
                negative: built_in("negsuc", ShortForm::Negative)?,
                numerals: naturals()?,
            })
        };
        let strings = || {
            let string = built_in("string", ShortForm::Text)?;
            let of_codes = |generic| {
                let binding = Binding::of_constructor(generic, string.argument_sorts()[0]);
                binding.symbol(generic, &|_| Vec::new())
            };
            Some(Strings {
                nil: of_codes(built_in("nil", ShortForm::Nil)?),
                cons: of_codes(built_in("cons", ShortForm::Cons)?),
                numerals: naturals()?,
                string,
            })
        };
        Self {
            numerals,
            nils: in_form("nil", ShortForm::Nil),
            conses: in_form("cons", ShortForm::Cons),
            truths: constants("true").into_iter().map(with_false).collect(),
            integers: integers(),
            strings: strings(),
        }
    }
}

/// The chains of `s` that have been built. Each is a part of the next.
#[derive(Default)]
pub(super) struct Chains {
    built: FxHashMap<Numerals, Vec<Term>>,
    /// The successors that the item at hand may still use.
    pub(super) allowance: usize,
}

impl Chains {
    fn term(&mut self, numerals: Numerals, number: &BigUint) -> Term {
        let length = match usize::try_from(number) {
            Ok(length) if length <= LONGEST_CHAIN.min(self.allowance) => length,
            _ => return numerals.constant(number),
        };
        self.allowance -= length;
        let first = || vec![Term::constant(numerals.zero)];
        let chains = self.built.entry(numerals).or_insert_with(first);
        while chains.len() <= length {
            let last = chains[chains.len() - 1].clone();
            chains.push(Term::app(numerals.successor, [last]));
        }
        chains[length].clone()
    }
}

impl Resolver<'_> {
    pub(super) fn constructors(&self) -> &Constructors {
        self.constructors.get_or_init(|| {
            Constructors::new(|name| {
                let mut found = self.visible(name);
                found.retain(|one| one.role == Role::Constructor);
                found
            })
        })
    }

    /// The term for a numeral or a string.
    pub(super) fn literal(&mut self, call: &Call, reading: Reading) -> Option<Term> {
        let text = self.ast.text(call.name.id);
        if let Reading::Text(_) = reading {
            let strings = self.constructors().strings?;
            let mut codes = Term::constant(strings.nil);
            for character in rw::read_string(text, call.span).ok()?.chars().rev() {
                let code = self
                    .chains
                    .term(strings.numerals, &u32::from(character).into());
                codes = Term::app(strings.cons, [code, codes]);
            }
            return Some(Term::app(strings.string, [codes]));
        }
        let digits = text.trim_start_matches('-');
        if digits.len() > limits::DIGITS {
            self.report(|_| limits::too_many_digits(call.span));
            return None;
        }
        let size: BigUint = digits.parse().ok()?;
        if let Reading::Natural(numerals) = reading {
            return Some(self.chains.term(numerals, &size));
        }
        let integers = self.constructors().integers?;
        if digits == text || size == BigUint::ZERO {
            let size = self.chains.term(integers.numerals, &size);
            return Some(Term::app(integers.positive, [size]));
        }
        let size = self.chains.term(integers.numerals, &(size - 1u8));
        Some(Term::app(integers.negative, [size]))
    }
}
