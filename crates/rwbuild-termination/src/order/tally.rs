//! Small natural numbers in unary, for matrices of zeros and ones. They take more gates than in
//! binary, but the solver learns much faster from them.

use super::matrix::{Part, Semiring};
use crate::sat::{Circuit, Lit};
use rwbuild_kernel::termination::order::{Matrices, Order, Polynomial, Polynomials};

/// Bit `k` says that the number exceeds `k`.
type Tally = Vec<Lit>;

fn reaches(number: &Tally, value: usize) -> Lit {
    value.checked_sub(1).map_or(Lit::TRUE, |index| {
        number.get(index).copied().unwrap_or(Lit::FALSE)
    })
}

pub(super) struct Tallies {
    /// The greatest entry of a constant vector.
    pub(super) top: usize,
    /// The greatest intermediate result.
    pub(super) limit: usize,
}

impl Tallies {
    fn add(&self, c: &mut Circuit, a: &Tally, b: &Tally) -> Tally {
        let at_least = |value: usize| {
            let parts = value.saturating_sub(b.len())..=value.min(a.len());
            let ways: Vec<Lit> = parts
                .map(|part| c.and(reaches(a, part), reaches(b, value - part)))
                .collect();
            c.any(ways)
        };
        let mut sum: Tally = (1..=(a.len() + b.len()).min(self.limit))
            .map(at_least)
            .collect();
        for part in (self.limit + 1).saturating_sub(b.len())..=a.len() {
            c.require([!reaches(a, part), !reaches(b, self.limit + 1 - part)]);
        }
        sum.retain(|&bit| bit != Lit::FALSE);
        sum
    }
}

impl Semiring for Tallies {
    type Number = Tally;
    type Entry = u64;

    fn unknown(&self, c: &mut Circuit, part: Part) -> Tally {
        let bits = c.variables(if part == Part::Constant { self.top } else { 1 });
        for pair in bits.windows(2) {
            c.require([!pair[1], pair[0]]);
        }
        bits
    }

    fn one(&self) -> Tally {
        vec![Lit::TRUE]
    }

    fn dot(&self, c: &mut Circuit, start: &Tally, products: &[(&Tally, &Tally)]) -> Tally {
        products
            .iter()
            .filter(|(entry, factor)| !entry.is_empty() && !factor.is_empty())
            .fold(start.clone(), |sum, (entry, factor)| {
                let product = factor.iter().map(|&bit| c.and(entry[0], bit)).collect();
                self.add(c, &sum, &product)
            })
    }

    fn is_nonzero(&self, _: &mut Circuit, number: &Tally) -> Lit {
        reaches(number, 1)
    }

    fn at_least(&self, c: &mut Circuit, a: &Tally, b: &Tally) -> Lit {
        let covered: Vec<Lit> = (1..=b.len())
            .map(|value| c.implies(reaches(b, value), reaches(a, value)))
            .collect();
        c.all(covered)
    }

    fn greater(&self, c: &mut Circuit, a: &Tally, b: &Tally) -> Lit {
        self.at_least(c, a, &[&[Lit::TRUE], &b[..]].concat())
    }

    fn value(&self, c: &Circuit, number: &Tally) -> u64 {
        number.iter().filter(|&&bit| c.value(bit)).count() as u64
    }

    fn order(matrices: Matrices<u64>) -> Order {
        if matrices.dimension > 1 {
            return Order::Matrix(matrices);
        }
        let polynomials = matrices.maps.into_iter().map(|(symbol, map)| {
            (
                symbol,
                Polynomial::linear(
                    map.matrices.iter().map(|entry| entry[0] as u32),
                    map.constant[0] as i64,
                ),
            )
        });
        Order::Polynomial(Polynomials(polynomials.collect()))
    }
}
