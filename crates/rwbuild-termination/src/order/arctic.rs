//! Unknown arctic numbers in unary, where a maximum is a bitwise disjunction and propagates well.

use super::matrix::{self, Part, Semiring};
use super::path::Weights;
use crate::sat::{Circuit, Lit};
use rwbuild_kernel::termination::order::{Affine, Arctic, Matrices, Maxima, Order};
use rwbuild_term::Symbol;

/// Bit `k` says that the number is at least `least + k`. With no bit set it is minus infinity.
#[derive(Clone, Default)]
pub(super) struct Unary {
    least: i64,
    bits: Vec<Lit>,
}

impl Unary {
    fn value(&self, c: &Circuit) -> Arctic {
        self.values()
            .rev()
            .find(|&value| c.value(self.is_at_least(value)))
    }

    fn is_at_least(&self, value: i64) -> Lit {
        self.bits
            .get((value - self.least).max(0) as usize)
            .copied()
            .unwrap_or(Lit::FALSE)
    }

    fn values(&self) -> std::ops::Range<i64> {
        self.least..self.least + self.bits.len() as i64
    }
}

pub(super) struct Arctics {
    /// The greatest entry of a matrix.
    pub(super) top: usize,
    /// Whether an entry may be minus one.
    pub(super) is_below_zero: bool,
}

impl Semiring for Arctics {
    type Number = Unary;
    type Entry = Arctic;

    fn unknown(&self, c: &mut Circuit, _: Part) -> Unary {
        let bits = c.variables(self.top + 1 + usize::from(self.is_below_zero));
        for pair in bits.windows(2) {
            c.require([!pair[1], pair[0]]);
        }
        Unary {
            least: -i64::from(self.is_below_zero),
            bits,
        }
    }

    fn one(&self) -> Unary {
        Unary {
            least: 0,
            bits: vec![Lit::TRUE],
        }
    }

    fn dot(&self, c: &mut Circuit, start: &Unary, products: &[(&Unary, &Unary)]) -> Unary {
        let products: Vec<_> = products
            .iter()
            .filter(|(a, b)| !a.bits.is_empty() && !b.bits.is_empty())
            .collect();
        let ranges = products
            .iter()
            .map(|(a, b)| a.least + b.least..a.values().end + b.values().end - 1);
        let mut ranges: Vec<_> = ranges.collect();
        if !start.bits.is_empty() {
            ranges.push(start.values());
        }
        let Some(least) = ranges.iter().map(|range| range.start).min() else {
            return Unary::default();
        };
        let end = ranges.iter().map(|range| range.end).max().unwrap_or(least);
        let limit = 2 * self.top as i64 + 1;
        let at_least = |value: i64| {
            let mut ways = vec![start.is_at_least(value)];
            for (a, b) in &products {
                // Once the second factor's least value is enough, greater values of the first add
                // nothing.
                let useful = a
                    .values()
                    .take_while(|&part| part == a.least || value - part >= b.least);
                ways.extend(
                    useful.map(|part| c.and(a.is_at_least(part), b.is_at_least(value - part))),
                );
            }
            c.any(ways)
        };
        let mut bits: Vec<Lit> = (least..end.min(limit + 2)).map(at_least).collect();
        if end > limit + 1 {
            c.require(bits.pop().map(|overflow| !overflow));
        }
        Unary { least, bits }
    }

    fn is_nonzero(&self, _: &mut Circuit, number: &Unary) -> Lit {
        number.is_at_least(number.least)
    }

    fn at_least(&self, c: &mut Circuit, a: &Unary, b: &Unary) -> Lit {
        let covered: Vec<Lit> = b
            .values()
            .map(|value| c.implies(b.is_at_least(value), a.is_at_least(value)))
            .collect();
        c.all(covered)
    }

    fn greater(&self, c: &mut Circuit, a: &Unary, b: &Unary) -> Lit {
        self.at_least(
            c,
            a,
            &Unary {
                least: b.least + 1,
                bits: b.bits.clone(),
            },
        )
    }

    fn value(&self, c: &Circuit, number: &Unary) -> Arctic {
        number.value(c)
    }

    fn order(matrices: Matrices<Arctic>) -> Order {
        Order::Arctic(matrices)
    }
}

/// In one dimension, and with no entry below zero, a symbol is a maximum of its arguments with
/// constants added.
impl Weights for matrix::Matrices<Arctics> {
    fn require_weightless(&self, c: &mut Circuit, symbol: Symbol, condition: Lit) {
        let map = &self.unknowns[&symbol];
        for entry in map.matrices.iter().chain([&map.constant]) {
            c.require([!condition, !entry[0].is_at_least(1)]);
        }
    }

    fn interpretation(&self, c: &Circuit) -> Maxima {
        let piece = |argument: usize, entry: &[Unary], arity: usize| {
            let coefficients = (0..arity)
                .map(|index| u64::from(index == argument))
                .collect();
            Some(Affine {
                coefficients,
                constant: entry[0].value(c)?.unsigned_abs(),
            })
        };
        let pieces = self.unknowns.iter().map(|(&symbol, map)| {
            let entries = map.matrices.iter().chain([&map.constant]).enumerate();
            (
                symbol,
                entries
                    .filter_map(|(argument, entry)| piece(argument, entry, symbol.arity()))
                    .collect(),
            )
        });
        Maxima(pieces.collect())
    }
}
