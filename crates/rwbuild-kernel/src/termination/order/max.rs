//! Interpretations of symbols as maxima of linear polynomials over the naturals.

use super::{Comparison, ReductionPair, checked};
use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use rwbuild_term::{Meter, Symbol, Term, View, deep};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// A linear polynomial, over the arguments of a symbol or the variables of a rule. Missing
/// coefficients are zero.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Affine {
    /// By the index of the argument or variable.
    pub coefficients: Vec<u64>,
    /// The value when all of those are zero.
    pub constant: u64,
}

impl Affine {
    pub(crate) fn coefficient(&self, index: usize) -> u64 {
        self.coefficients.get(index).copied().unwrap_or(0)
    }

    fn compare(&self, other: &Self) -> Comparison {
        let covers = other
            .coefficients
            .iter()
            .enumerate()
            .all(|(index, &theirs)| self.coefficient(index) >= theirs);
        Comparison::new(
            covers && self.constant >= other.constant,
            self.constant > other.constant,
        )
    }

    fn plus(&self, factor: u64, other: &Self) -> Checked<Self> {
        let combine = |mine: u64, theirs: u64| {
            checked(
                theirs
                    .checked_mul(factor)
                    .and_then(|more| more.checked_add(mine)),
            )
        };
        let indices = 0..self.coefficients.len().max(other.coefficients.len());
        let coefficients = indices
            .map(|i| combine(self.coefficient(i), other.coefficient(i)))
            .collect::<Checked<_>>()?;
        Ok(Self {
            coefficients,
            constant: combine(self.constant, other.constant)?,
        })
    }
}

/// For each symbol, the polynomials whose maximum it is.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Maxima(#[serde(with = "crate::entries")] pub BTreeMap<Symbol, Vec<Affine>>);

const PIECE_LIMIT: usize = 1000;

/// Adds `new` to a maximum, keeping only the pieces that no other one covers.
fn include(pieces: &mut Vec<Affine>, new: Affine) -> Checked {
    if pieces
        .iter()
        .all(|piece| piece.compare(&new) == Comparison::Unknown)
    {
        pieces.retain(|piece| new.compare(piece) == Comparison::Unknown);
        pieces.push(new);
    }
    if pieces.len() > PIECE_LIMIT {
        Err(Rejection::TooLarge)
    } else {
        Ok(())
    }
}

impl Maxima {
    /// By default a symbol is the sum of its arguments.
    pub fn of(&self, symbol: Symbol) -> Cow<'_, [Affine]> {
        let sum = || {
            vec![Affine {
                coefficients: vec![1; symbol.arity()],
                constant: 0,
            }]
            .into()
        };
        self.0.get(&symbol).map_or_else(sum, |pieces| pieces.into())
    }

    fn evaluate(&self, term: &Term, meter: &Meter) -> Checked<Vec<Affine>> {
        let (symbol, args) = match term.view() {
            View::Var(var) => {
                let coefficients = (0..=var.0).map(|index| u64::from(index == var.0)).collect();
                return Ok(vec![Affine {
                    coefficients,
                    constant: 0,
                }]);
            }
            View::App(symbol, args) => (symbol, args),
        };
        let argument = |(index, arg)| {
            if self.regards(symbol, index) {
                deep(|| self.evaluate(arg, meter))
            } else {
                Ok(Vec::new())
            }
        };
        let args: Vec<Vec<Affine>> = args
            .iter()
            .enumerate()
            .map(argument)
            .collect::<Checked<_>>()?;
        let mut maximum = Vec::new();
        for piece in self.of(symbol).iter() {
            let mut sums = vec![Affine {
                coefficients: Vec::new(),
                constant: piece.constant,
            }];
            for (&factor, choices) in piece
                .coefficients
                .iter()
                .zip(&args)
                .filter(|(factor, _)| **factor > 0)
            {
                for sum in std::mem::take(&mut sums) {
                    for choice in choices {
                        meter.spend(1 + sums.len() as u64 / 16)?;
                        include(&mut sums, sum.plus(factor, choice)?)?;
                    }
                }
            }
            for sum in sums {
                include(&mut maximum, sum)?;
            }
        }
        Ok(maximum)
    }
}

impl ReductionPair for Maxima {
    fn validate(&self) -> Checked {
        let fits = |(symbol, pieces): (&Symbol, &Vec<Affine>)| {
            !pieces.is_empty()
                && pieces
                    .iter()
                    .all(|piece| piece.coefficients.len() <= symbol.arity())
        };
        well_formed(
            self.0.iter().all(fits),
            "a maximum is over one or more polynomials in the arguments",
        )
    }

    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison> {
        let left = self.evaluate(left, meter)?;
        let covered = |piece: &Affine| {
            left.iter()
                .map(|ours| ours.compare(piece))
                .max()
                .unwrap_or(Comparison::Unknown)
        };
        Ok(self
            .evaluate(right, meter)?
            .iter()
            .map(covered)
            .min()
            .unwrap_or(Comparison::Unknown))
    }

    fn regards(&self, symbol: Symbol, index: usize) -> bool {
        self.0
            .get(&symbol)
            .is_none_or(|pieces| pieces.iter().any(|piece| piece.coefficient(index) > 0))
    }

    fn is_monotone(&self, symbol: Symbol) -> bool {
        self.of(symbol)
            .iter()
            .all(|piece| (0..symbol.arity()).all(|index| piece.coefficient(index) > 0))
    }
}
