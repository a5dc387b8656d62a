//! Numbers in a sort with the constructors `0` and `s`.
//!
//! A number is a chain of those, or else one constant that is named by its digits. Such a constant
//! has a rule, so it means the same to a prover as the chain would.

use crate::{BigUint, ConditionalRule, Origin, Rule, Symbol, Term, Theory, Var};

/// The two constructors, which one module declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Numerals {
    /// `0`
    pub zero: Symbol,
    /// `s`
    pub successor: Symbol,
}

impl Numerals {
    /// If `successor` has the name and the profile of one, it and the `0` that would go with it.
    /// Whether they are declared as constructors is for the caller to ask.
    pub fn of(successor: Symbol) -> Option<Self> {
        let sort = successor.result_sort();
        let fits = successor.name() == "s"
            && successor.argument_sorts() == [sort]
            && sort.arguments().is_empty()
            && successor.variants().is_empty();
        fits.then(|| Self {
            zero: Symbol::new(successor.module(), "0", &[], sort, Theory::Free),
            successor,
        })
    }

    /// `number` as one constant.
    pub fn constant(self, number: &BigUint) -> Term {
        if *number == BigUint::ZERO {
            return Term::constant(self.zero);
        }
        let (module, sort) = (self.zero.module(), self.zero.result_sort());
        let symbol = Symbol::new(module, &number.to_string(), &[], sort, Theory::Free);
        Term::constant(symbol.with_origin(Origin::Numeral(self.successor)))
    }

    /// The number that `term` is, in either form or in a mixture of them.
    pub fn value(self, term: &Term) -> Option<BigUint> {
        let (count, rest) = term.peel(self.successor);
        let root = rest.root()?;
        if root == self.zero {
            return Some(count.into());
        }
        Some(root.numeral()?.1 + count)
    }

    fn next(self, term: Term) -> Term {
        Term::app(self.successor, [term])
    }

    fn doubled(self, term: Term) -> Term {
        let (module, sort) = (self.zero.module(), self.zero.result_sort());
        let symbol = Symbol::new(module, "twice", &[sort], sort, Theory::Free);
        Term::app(symbol.with_origin(Origin::Doubling(self.successor)), [term])
    }

    /// A term for `number` that grows with its binary digits.
    fn by_doubling(self, number: &BigUint) -> Term {
        let mut term = Term::constant(self.zero);
        for place in (0..number.bits()).rev() {
            if term.depth() > 1 {
                term = self.doubled(term);
            }
            if number.bit(place) {
                term = self.next(term);
            }
        }
        term
    }
}

impl Term {
    /// How often the unary `symbol` stands at the top, and what is below.
    pub fn peel(&self, symbol: Symbol) -> (usize, &Term) {
        let mut count = 0;
        let mut rest = self;
        while let (Some(root), [inner]) = (rest.root(), rest.args())
            && root == symbol
        {
            count += 1;
            rest = inner;
        }
        (count, rest)
    }
}

impl Symbol {
    /// Whether it is a constant that stands for a number.
    pub fn is_numeral(self) -> bool {
        matches!(self.origin(), Some(Origin::Numeral(_)))
    }

    /// That number, with the constructors of its sort.
    pub fn numeral(self) -> Option<(Numerals, BigUint)> {
        let &Origin::Numeral(successor) = self.origin()? else {
            return None;
        };
        Some((Numerals::of(successor)?, self.name().parse().ok()?))
    }

    /// The rules of a numeral, or of the doubling that they use. Nothing for any other symbol.
    pub fn numeral_rules(self) -> Option<Vec<ConditionalRule>> {
        if let Some((numerals, number)) = self.numeral() {
            let rule = Rule::new(Term::constant(self), numerals.by_doubling(&number));
            return Some(vec![rule.into()]);
        }
        let &Origin::Doubling(successor) = self.origin()? else {
            return None;
        };
        let numerals = Numerals::of(successor)?;
        let zero = Term::constant(numerals.zero);
        let any = Term::var(Var(0));
        let base = Rule::new(numerals.doubled(zero.clone()), zero);
        let step = Rule::new(
            numerals.doubled(numerals.next(any.clone())),
            numerals.next(numerals.next(numerals.doubled(any))),
        );
        Some(vec![base.into(), step.into()])
    }
}
