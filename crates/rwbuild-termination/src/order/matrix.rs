//! Matrix interpretations with unknown entries, over any semiring that can be put into a circuit.

use super::{Constraints, Encoding, Orientation};
use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit, Natural};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::order::{self as kernel, LinearMap, Order};
use rwbuild_term::{OrderedMap, Symbol, Term, Var, View, deep};
use std::collections::BTreeMap;
use std::rc::Rc;

/// Where in a linear map an unknown entry stands.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Part {
    Matrix,
    Constant,
}

pub(super) trait Semiring {
    /// The default is zero.
    type Number: Clone + Default;
    type Entry: kernel::Semiring;

    fn unknown(&self, c: &mut Circuit, part: Part) -> Self::Number;
    fn one(&self) -> Self::Number;
    /// The sum of `start` and the products, in each of which the first factor is an unknown.
    fn dot(
        &self,
        c: &mut Circuit,
        start: &Self::Number,
        products: &[(&Self::Number, &Self::Number)],
    ) -> Self::Number;
    fn is_nonzero(&self, c: &mut Circuit, number: &Self::Number) -> Lit;
    fn at_least(&self, c: &mut Circuit, a: &Self::Number, b: &Self::Number) -> Lit;
    /// Where the sum is idempotent, zero counts as greater than zero.
    fn greater(&self, c: &mut Circuit, a: &Self::Number, b: &Self::Number) -> Lit;
    fn value(&self, c: &Circuit, number: &Self::Number) -> Self::Entry;
    fn order(matrices: kernel::Matrices<Self::Entry>) -> Order;
}

pub(super) struct Naturals {
    pub(super) bits: u8,
    pub(super) width: usize,
}

impl Semiring for Naturals {
    type Number = Natural;
    type Entry = u64;

    fn unknown(&self, c: &mut Circuit, _: Part) -> Natural {
        c.natural(self.bits)
    }

    fn one(&self) -> Natural {
        Natural::constant(1)
    }

    fn dot(&self, c: &mut Circuit, start: &Natural, products: &[(&Natural, &Natural)]) -> Natural {
        products.iter().fold(start.clone(), |sum, (a, b)| {
            let product = c.multiply(a, b, self.width);
            c.add(&sum, &product, self.width)
        })
    }

    fn is_nonzero(&self, c: &mut Circuit, number: &Natural) -> Lit {
        c.is_positive(number)
    }

    fn at_least(&self, c: &mut Circuit, a: &Natural, b: &Natural) -> Lit {
        c.at_least(a, b)
    }

    fn greater(&self, c: &mut Circuit, a: &Natural, b: &Natural) -> Lit {
        c.greater(a, b)
    }

    fn value(&self, c: &Circuit, number: &Natural) -> u64 {
        c.value_of(number)
    }

    fn order(matrices: kernel::Matrices<u64>) -> Order {
        Order::Matrix(matrices)
    }
}

/// The matrix of each variable, and the constant vector under the key None.
type Value<N> = BTreeMap<Option<Var>, Vec<N>>;

pub(super) struct Matrices<S: Semiring> {
    semiring: S,
    dimension: usize,
    pub(super) unknowns: OrderedMap<Symbol, LinearMap<S::Number>>,
    regarded: FxHashMap<(Symbol, usize), Lit>,
    values: FxHashMap<Term, Rc<Value<S::Number>>>,
}

impl<S: Semiring> Matrices<S> {
    const IS_IDEMPOTENT: bool = <S::Entry as kernel::Semiring>::IS_IDEMPOTENT;

    pub(super) fn new(
        c: &mut Circuit,
        wanted: &Constraints,
        n: usize,
        semiring: S,
    ) -> Attempt<Self> {
        if wanted.is_monotone && Self::IS_IDEMPOTENT {
            return Err(Failure::Inapplicable);
        }
        let mut unknowns = OrderedMap::default();
        let mut regarded = FxHashMap::default();
        for &symbol in &wanted.symbols {
            // A marked symbol stands only at the root, where just the first row is compared
            // strictly.
            let rows = if symbol.is_tuple_symbol() { 1 } else { n };
            let mut entries = |columns: usize, part| -> Vec<S::Number> {
                (0..n * columns)
                    .map(|i| {
                        if i < rows * columns {
                            semiring.unknown(c, part)
                        } else {
                            S::Number::default()
                        }
                    })
                    .collect()
            };
            let map = LinearMap {
                matrices: (0..symbol.arity())
                    .map(|_| entries(n, Part::Matrix))
                    .collect(),
                constant: entries(1, Part::Constant),
            };
            let corners = map.matrices.iter().chain([&map.constant]);
            let is_positive: Vec<Lit> = corners
                .map(|entries| semiring.at_least(c, &entries[0], &semiring.one()))
                .collect();
            if Self::IS_IDEMPOTENT {
                c.require(is_positive);
            } else if wanted.is_monotone {
                for &corner in &is_positive[..symbol.arity()] {
                    c.require([corner]);
                }
            }
            for (index, matrix) in map.matrices.iter().enumerate() {
                let is_nonzero: Vec<Lit> = matrix
                    .iter()
                    .map(|entry| semiring.is_nonzero(c, entry))
                    .collect();
                regarded.insert((symbol, index), c.any(is_nonzero));
            }
            unknowns.insert(symbol, map);
            c.checkpoint()?;
        }
        Ok(Self {
            semiring,
            dimension: n,
            unknowns,
            regarded,
            values: FxHashMap::default(),
        })
    }

    fn evaluate(&mut self, c: &mut Circuit, term: &Term) -> Attempt<Rc<Value<S::Number>>> {
        if let Some(value) = self.values.get(term) {
            return Ok(value.clone());
        }
        let n = self.dimension;
        let zero = S::Number::default();
        let value = match term.view() {
            View::Var(var) => {
                let identity = (0..n * n).map(|i| {
                    if i / n == i % n {
                        self.semiring.one()
                    } else {
                        zero.clone()
                    }
                });
                Value::from([
                    (Some(var), identity.collect()),
                    (None, vec![zero.clone(); n]),
                ])
            }
            View::App(symbol, args) => {
                let args: Vec<_> = args
                    .iter()
                    .map(|arg| deep(|| self.evaluate(c, arg)))
                    .collect::<Attempt<_>>()?;
                let map = &self.unknowns[&symbol];
                let mut value = Value::from([(None, map.constant.clone())]);
                for (matrix, (&key, factor)) in map
                    .matrices
                    .iter()
                    .zip(&args)
                    .flat_map(|(m, arg)| arg.iter().map(move |e| (m, e)))
                {
                    let sum = value
                        .entry(key)
                        .or_insert_with(|| vec![zero.clone(); factor.len()]);
                    let columns = factor.len() / n;
                    for (i, total) in sum.iter_mut().enumerate() {
                        let products: Vec<_> = (0..n)
                            .map(|k| {
                                (
                                    &matrix[i / columns * n + k],
                                    &factor[k * columns + i % columns],
                                )
                            })
                            .collect();
                        *total = self.semiring.dot(c, total, &products);
                    }
                    c.checkpoint()?;
                }
                value
            }
        };
        Ok(self
            .values
            .entry(term.clone())
            .or_insert(Rc::new(value))
            .clone())
    }
}

impl<S: Semiring> Encoding for Matrices<S> {
    fn compare(&mut self, c: &mut Circuit, left: &Term, right: &Term) -> Attempt<Orientation> {
        let may_be_strict = left.root().is_some_and(Symbol::is_tuple_symbol)
            || !Self::IS_IDEMPOTENT
            || self.dimension == 1;
        let left = self.evaluate(c, left)?;
        let right = self.evaluate(c, right)?;
        let zero = S::Number::default();
        let mut entries = Vec::new();
        for (key, theirs) in right.iter() {
            entries.extend(
                theirs
                    .iter()
                    .enumerate()
                    .map(|(i, b)| (left.get(key).map_or(&zero, |ours| &ours[i]), b)),
            );
        }
        let weak: Vec<Lit> = entries
            .iter()
            .map(|(a, b)| self.semiring.at_least(c, a, b))
            .collect();
        let weak = c.all(weak);
        let decisive = if Self::IS_IDEMPOTENT {
            &entries[..]
        } else {
            &entries[..1]
        };
        let strict: Vec<Lit> = if may_be_strict {
            decisive
                .iter()
                .map(|(a, b)| self.semiring.greater(c, a, b))
                .chain([weak])
                .collect()
        } else {
            vec![Lit::FALSE]
        };
        Ok(Orientation {
            weak,
            strict: c.all(strict),
        })
    }

    fn regards(&self, _: &mut Circuit, symbol: Symbol, index: usize) -> Lit {
        self.regarded[&(symbol, index)]
    }

    fn decode(&self, c: &Circuit) -> Order {
        let entries = |numbers: &Vec<S::Number>| {
            numbers
                .iter()
                .map(|number| self.semiring.value(c, number))
                .collect()
        };
        let decode = |map: &LinearMap<S::Number>| LinearMap {
            matrices: map.matrices.iter().map(entries).collect(),
            constant: entries(&map.constant),
        };
        let maps = self
            .unknowns
            .iter()
            .map(|(&symbol, map)| (symbol, decode(map)))
            .collect();
        S::order(kernel::Matrices {
            dimension: self.dimension,
            maps,
        })
    }
}
