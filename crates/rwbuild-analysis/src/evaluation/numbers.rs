//! Numbers that are kept in binary, and the operations that are computed on them directly.

use super::Halt;
use rwbuild_term::{BigUint, Numerals, Symbol, Term, deep};

/// The most binary digits of a number.
pub const NUMBER_BITS: u64 = 1 << 20;

/// A function of two natural numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arithmetic {
    /// `x + y`
    Sum,
    /// `x - y`, or 0 if that is negative.
    Difference,
    /// `x * y`
    Product,
    /// `x / y` rounded down, or 0 if `y` is 0.
    Quotient,
    /// What that leaves of `x`.
    Remainder,
    /// `x` to the power of `y`.
    Power,
    /// The lesser.
    Minimum,
    /// The greater.
    Maximum,
    /// `x < y`
    Less,
    /// `x <= y`
    AtMost,
    /// `x = y`
    Equal,
}

/// An operation whose rules compute `function`.
#[derive(Clone, Copy, Debug)]
pub struct Native {
    /// What they compute.
    pub function: Arithmetic,
    /// The constructors of its arguments, and of a result that is a number.
    pub numerals: Numerals,
    /// `true` and `false`, for a result that is not.
    pub outcomes: [Symbol; 2],
}

/// What a module with short forms tells the evaluator.
pub trait Numbers {
    /// If `symbol` is a constructor `s` with a constructor `0`, these two.
    fn numerals(&self, symbol: Symbol) -> Option<Numerals>;

    /// If the rules of `symbol` need not be run on numbers, what to do instead.
    fn native(&self, symbol: Symbol) -> Option<Native>;
}

pub(super) enum Answer<Number> {
    Number(Number),
    Truth(bool),
}

impl Arithmetic {
    /// Nothing if the result may not fit.
    pub(super) fn of_words(self, x: u32, y: u32) -> Option<Answer<u32>> {
        Some(match self {
            Self::Sum => Answer::Number(x.checked_add(y)?),
            Self::Difference => Answer::Number(x.saturating_sub(y)),
            Self::Product => Answer::Number(x.checked_mul(y)?),
            Self::Quotient => Answer::Number(x.checked_div(y).unwrap_or(0)),
            Self::Remainder => Answer::Number(x.checked_rem(y).unwrap_or(x)),
            Self::Power => Answer::Number(x.checked_pow(y)?),
            Self::Minimum => Answer::Number(x.min(y)),
            Self::Maximum => Answer::Number(x.max(y)),
            Self::Less => Answer::Truth(x < y),
            Self::AtMost => Answer::Truth(x <= y),
            Self::Equal => Answer::Truth(x == y),
        })
    }

    /// Also returns about how many operations on words that took.
    pub(super) fn of(self, x: BigUint, y: BigUint) -> Result<(Answer<BigUint>, u64), Halt> {
        let words = |number: &BigUint| number.bits() / 64 + 1;
        let mut work = words(&x) * words(&y);
        let number = match self {
            Self::Less => return Ok((Answer::Truth(x < y), words(&x))),
            Self::AtMost => return Ok((Answer::Truth(x <= y), words(&x))),
            Self::Equal => return Ok((Answer::Truth(x == y), words(&x))),
            Self::Quotient if y == BigUint::ZERO => y,
            Self::Remainder if y == BigUint::ZERO => x,
            Self::Difference if x < y => BigUint::ZERO,
            Self::Product => x * y,
            Self::Quotient => x / y,
            Self::Remainder => x % y,
            Self::Power => {
                let power = power(x, &y)?;
                work = words(&power) * words(&power);
                power
            }
            Self::Sum | Self::Difference | Self::Minimum | Self::Maximum => {
                work = words(&x) + words(&y);
                match self {
                    Self::Sum => x + y,
                    Self::Difference => x - y,
                    Self::Minimum => x.min(y),
                    _ => x.max(y),
                }
            }
        };
        if number.bits() > NUMBER_BITS {
            return Err(Halt::Number);
        }
        Ok((Answer::Number(number), work))
    }
}

fn power(base: BigUint, exponent: &BigUint) -> Result<BigUint, Halt> {
    if base.bits() <= 1 && *exponent != BigUint::ZERO {
        return Ok(base);
    }
    match u32::try_from(exponent) {
        Ok(small) if base.bits().saturating_sub(1) * u64::from(small) <= NUMBER_BITS => {
            Ok(base.pow(small))
        }
        _ => Err(Halt::Number),
    }
}

/// `term`, with each closed chain of a successor that `numerals` knows as one constant.
pub(super) fn fold(term: &Term, numerals_of: &dyn Fn(Symbol) -> Option<Numerals>) -> Term {
    term.rebuild(&|part| {
        let numerals = numerals_of(part.root()?)?;
        if let Some(number) = numerals.value(part) {
            return Some(numerals.constant(&number));
        }
        let (count, rest) = part.peel(numerals.successor);
        let rest = deep(|| fold(rest, numerals_of));
        Some((0..count).fold(rest, |inner, _| Term::app(numerals.successor, [inner])))
    })
}
