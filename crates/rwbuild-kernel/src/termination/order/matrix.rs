//! Matrix interpretations over the naturals (Endrullis, Waldmann and Zantema) and over the arctic
//! integers (Koprowski and Waldmann). Values are vectors, and symbols are affine maps.

use super::{Comparison, ReductionPair, checked};
use crate::rejection::{Checked, well_formed};
use rwbuild_term::{Meter, Symbol, Term, Var, View, deep};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::collections::BTreeMap;

/// An integer or minus infinity, with the maximum as sum and the sum as product.
pub type Arctic = Option<i64>;

/// The numbers that a matrix is made of.
pub trait Semiring: Copy + Ord {
    /// Neutral for the sum. A matrix of these ignores its argument.
    const ZERO: Self;
    /// Neutral for the product.
    const ONE: Self;
    /// Whether a strict decrease needs every entry to decrease, since the sum is not strictly
    /// monotone.
    const IS_IDEMPOTENT: bool;

    /// None if the sum overflows.
    fn plus(self, other: Self) -> Option<Self>;
    /// None if the product overflows.
    fn times(self, other: Self) -> Option<Self>;
}

impl Semiring for u64 {
    const ZERO: Self = 0;
    const ONE: Self = 1;
    const IS_IDEMPOTENT: bool = false;

    fn plus(self, other: Self) -> Option<Self> {
        self.checked_add(other)
    }

    fn times(self, other: Self) -> Option<Self> {
        self.checked_mul(other)
    }
}

impl Semiring for Arctic {
    const ZERO: Self = None;
    const ONE: Self = Some(0);
    const IS_IDEMPOTENT: bool = true;

    fn plus(self, other: Self) -> Option<Self> {
        Some(self.max(other))
    }

    fn times(self, other: Self) -> Option<Self> {
        self.zip(other)
            .map_or(Some(None), |(a, b)| a.checked_add(b).map(Some))
    }
}

/// `M1 x1 + ... + Mn xn + constant`; each matrix is stored row by row.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct LinearMap<T> {
    /// One for each argument.
    pub matrices: Vec<Vec<T>>,
    /// The vector that is added.
    pub constant: Vec<T>,
}

/// An interpretation of terms as vectors.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Matrices<T> {
    /// The length of each vector, from 1 to 16.
    pub dimension: usize,
    /// [`Matrices::of`] gives the default for the other symbols.
    #[serde(
        with = "crate::entries",
        bound(serialize = "T: Serialize", deserialize = "T: Deserialize<'de>")
    )]
    pub maps: BTreeMap<Symbol, LinearMap<T>>,
}

/// The matrix of each variable, and the constant vector under the key None.
type Value<T> = BTreeMap<Option<Var>, Vec<T>>;

impl<T: Semiring> Matrices<T> {
    fn identity(&self) -> Vec<T> {
        let n = self.dimension;
        (0..n * n)
            .map(|entry| {
                if entry / n == entry % n {
                    T::ONE
                } else {
                    T::ZERO
                }
            })
            .collect()
    }

    /// By default a symbol is the sum of its arguments and of the first unit vector.
    pub fn of(&self, symbol: Symbol) -> Cow<'_, LinearMap<T>> {
        let default = || LinearMap {
            matrices: vec![self.identity(); symbol.arity()],
            constant: self.identity()[..self.dimension].to_vec(),
        };
        self.maps
            .get(&symbol)
            .map_or_else(|| Cow::Owned(default()), Cow::Borrowed)
    }

    /// Adds `matrix * factor` to `sum`, where `factor` is a matrix or a vector.
    fn add_product(&self, sum: &mut [T], matrix: &[T], factor: &[T]) -> Checked {
        let n = self.dimension;
        let columns = factor.len() / self.dimension;
        for (entry, total) in sum.iter_mut().enumerate() {
            for k in 0..n {
                let product =
                    matrix[entry / columns * n + k].times(factor[k * columns + entry % columns]);
                *total = checked(total.plus(checked(product)?))?;
            }
        }
        Ok(())
    }

    fn evaluate(&self, term: &Term, meter: &Meter) -> Checked<Value<T>> {
        let (map, args) = match term.view() {
            View::Var(var) => {
                return Ok(Value::from([
                    (Some(var), self.identity()),
                    (None, vec![T::ZERO; self.dimension]),
                ]));
            }
            View::App(symbol, args) => (self.of(symbol), args),
        };
        let mut value = Value::from([(None, map.constant.clone())]);
        for (matrix, arg) in map
            .matrices
            .iter()
            .zip(args)
            .filter(|(matrix, _)| !is_zero(matrix))
        {
            for (key, factor) in deep(|| self.evaluate(arg, meter))? {
                meter.spend(1 + factor.len() as u64 / 8)?;
                self.add_product(
                    value
                        .entry(key)
                        .or_insert_with(|| vec![T::ZERO; factor.len()]),
                    matrix,
                    &factor,
                )?;
            }
        }
        Ok(value)
    }
}

fn is_zero<T: Semiring>(matrix: &[T]) -> bool {
    matrix.iter().all(|entry| *entry == T::ZERO)
}

impl<T: Semiring> ReductionPair for Matrices<T> {
    fn validate(&self) -> Checked {
        let n = self.dimension;
        well_formed((1..=16).contains(&n), "the dimension is between 1 and 16")?;
        for (symbol, LinearMap { matrices, constant }) in &self.maps {
            let fits = matrices.len() == symbol.arity()
                && constant.len() == n
                && matrices.iter().all(|m| m.len() == n * n);
            well_formed(fits, "there is a square matrix for each argument")?;
            // The arctic order is well-founded only on vectors whose first entry is not negative.
            let stays_positive = matrices
                .iter()
                .chain([constant])
                .any(|entries| entries[0] >= T::ONE);
            well_formed(
                stays_positive || !T::IS_IDEMPOTENT,
                "an arctic map keeps the first entry from being negative",
            )?;
        }
        Ok(())
    }

    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison> {
        let left = self.evaluate(left, meter)?;
        let right = self.evaluate(right, meter)?;
        let entries = || {
            let ours = |key, index| {
                left.get(key)
                    .map_or(T::ZERO, |entries: &Vec<T>| entries[index])
            };
            right.iter().flat_map(move |(key, theirs)| {
                theirs
                    .iter()
                    .enumerate()
                    .map(move |(i, &b)| (ours(key, i), b))
            })
        };
        let is_strict = if T::IS_IDEMPOTENT {
            entries().all(|(a, b)| a > b || b == T::ZERO)
        } else {
            left[&None][0] > right[&None][0]
        };
        Ok(Comparison::new(entries().all(|(a, b)| a >= b), is_strict))
    }

    fn regards(&self, symbol: Symbol, index: usize) -> bool {
        self.maps
            .get(&symbol)
            .is_none_or(|map| !is_zero(&map.matrices[index]))
    }

    fn is_monotone(&self, symbol: Symbol) -> bool {
        !T::IS_IDEMPOTENT
            && self
                .of(symbol)
                .matrices
                .iter()
                .all(|matrix| matrix[0] >= T::ONE)
    }
}
