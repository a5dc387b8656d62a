//! Linear inequalities over counts, in integers that are checked for overflow.

use super::Row;
use crate::Rejection;
use crate::rejection::{Checked, require};
use num_integer::gcd;
use rwbuild_term::{Meter, Symbol, Var};
use serde::{Deserialize, Serialize};

/// How often a constructor occurs in the value of a variable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Count {
    /// Where it is counted.
    pub var: Var,
    /// What is counted.
    pub constructor: Symbol,
}

/// A sum of counts. As a bound of a case, it is said to be at least zero.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    /// The sum if all counts are zero.
    pub constant: i64,
    /// Each count once, and none with the factor zero.
    pub factors: Vec<(Count, i64)>,
}

/// `sum + factor * value`
pub(super) fn add_product(sum: i64, factor: i64, value: i64) -> Checked<i64> {
    let product = factor.checked_mul(value);
    product
        .and_then(|product| sum.checked_add(product))
        .ok_or(Rejection::TooLarge)
}

impl Linear {
    pub(super) fn add_count(&mut self, count: Count, factor: i64) -> Checked {
        match self.factors.iter_mut().find(|(other, _)| *other == count) {
            Some((_, old)) => *old = add_product(*old, 1, factor)?,
            None => self.factors.push((count, factor)),
        }
        self.factors.retain(|&(_, factor)| factor != 0);
        Ok(())
    }

    /// Adds a multiple of `other`.
    pub fn add(&mut self, factor: i64, other: &Self) -> Checked {
        self.constant = add_product(self.constant, factor, other.constant)?;
        for &(count, own) in &other.factors {
            self.add_count(count, add_product(0, factor, own)?)?;
        }
        Ok(())
    }

    /// The bound that holds exactly if this one does not.
    pub(super) fn negated(&self) -> Checked<Self> {
        let mut negated = Self {
            constant: -1,
            factors: Vec::new(),
        };
        negated.add(-1, self)?;
        Ok(negated)
    }

    /// Divides a bound by the common divisor of its factors. The counts are integers, so the
    /// constant may be rounded down.
    fn round(&mut self) {
        let magnitudes = self.factors.iter().map(|(_, factor)| factor.unsigned_abs());
        if let Ok(divisor @ 2..) = i64::try_from(magnitudes.fold(0, gcd)) {
            self.constant = self.constant.div_euclid(divisor);
            for (_, factor) in &mut self.factors {
                *factor /= divisor;
            }
        }
    }

    /// Whether the sum is negative whatever the counts are.
    pub fn is_absurd(&self) -> bool {
        self.constant < 0 && self.factors.iter().all(|&(_, factor)| factor < 0)
    }

    /// The bound that `row` derives from `earlier` ones. Sums of what is not negative, with factors
    /// that are not negative, are not negative.
    pub(super) fn derive(row: &Row, earlier: &[Self]) -> Checked<Self> {
        let mut derived = Self::default();
        match row {
            Row::Count(count) => derived.add_count(*count, 1)?,
            Row::Sum(summands) => {
                for &(index, factor) in summands {
                    let bound = earlier
                        .get(index)
                        .ok_or(Rejection::Malformed("no such row"))?;
                    derived.add(factor.into(), bound)?;
                }
                derived.round();
            }
        }
        Ok(derived)
    }
}

/// Checks that `rows` lead from `bounds` to one that cannot hold.
pub(super) fn refute(mut bounds: Vec<Linear>, rows: &[Row], meter: &Meter) -> Checked {
    for row in rows {
        let derived = Linear::derive(row, &bounds)?;
        meter.spend(1 + derived.factors.len().pow(2) as u64)?;
        bounds.push(derived);
    }
    require(
        bounds.iter().any(Linear::is_absurd),
        "the bounds contradict each other",
    )
}
