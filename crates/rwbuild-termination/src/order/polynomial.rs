//! Polynomial interpretations with unknown coefficients.

use super::{Constraints, Encoding, Orientation};
use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit, Natural};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::order::{self as kernel, Monomial, Order};
use rwbuild_term::{OrderedMap, Symbol, Term, Var, View, deep};
use smallvec::SmallVec;
use std::collections::BTreeMap;
use std::rc::Rc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Shape {
    Linear,
    /// Linear, with constants that may be negative.
    Negative,
    /// With products of different arguments.
    Simple,
    /// Simple, and with the square of the argument of a unary symbol.
    SimpleMixed,
}

impl Shape {
    fn products(self, arity: usize) -> Vec<Vec<usize>> {
        let mut products: Vec<Vec<usize>> = (0..arity).map(|index| vec![index]).collect();
        match (self, arity) {
            (Self::SimpleMixed, 1) => products.push(vec![0, 0]),
            (Self::Simple | Self::SimpleMixed, 2 | 3) => {
                products.extend(
                    (0..arity).flat_map(|second| (0..second).map(move |first| vec![first, second])),
                );
            }
            _ => {}
        }
        products
    }
}

struct Unknown {
    monomials: Vec<(Natural, Vec<usize>)>,
    constant: Natural,
    subtracted: Natural,
}

/// Coefficients by sorted product of variables; the empty product has the constant.
type Sum = BTreeMap<SmallVec<[Var; 4]>, Natural>;

/// The value of a term lies between `sum - debt` and `sum` with `ceiling` as its constant.
#[derive(Default)]
struct Value {
    sum: Sum,
    debt: Natural,
    ceiling: Natural,
}

const MONOMIAL_LIMIT: usize = 300;
const DEGREE_LIMIT: usize = 16;

pub(super) struct Polynomials {
    unknowns: OrderedMap<Symbol, Unknown>,
    values: FxHashMap<Term, Rc<Value>>,
    width: usize,
    subtracts: bool,
}

impl Polynomials {
    pub(super) fn new(
        c: &mut Circuit,
        wanted: &Constraints,
        shape: Shape,
        coefficient_bits: u8,
        constant_bits: u8,
    ) -> Self {
        let subtracts = shape == Shape::Negative;
        let mut unknown = |symbol: Symbol| {
            if let Some(kernel::Polynomial {
                monomials,
                constant,
            }) = wanted.hints.polynomial(symbol)
            {
                let monomials = monomials
                    .iter()
                    .map(|m| (Natural::constant(m.coefficient.into()), m.arguments.clone()))
                    .collect();
                return Unknown {
                    monomials,
                    constant: Natural::constant((*constant).max(0).unsigned_abs()),
                    subtracted: Natural::constant((*constant).min(0).unsigned_abs()),
                };
            }
            let monomial = |product: Vec<usize>| match product.len() {
                1 if wanted.is_monotone => (c.positive(coefficient_bits), product),
                1 => (c.natural(coefficient_bits), product),
                _ => (c.natural(1), product),
            };
            let monomials = shape
                .products(symbol.arity())
                .into_iter()
                .map(monomial)
                .collect();
            let constant = c.natural(constant_bits);
            let subtracted = c.natural(if subtracts && symbol.arity() > 0 {
                constant_bits
            } else {
                0
            });
            if !subtracted.is_zero() {
                let adds = c.is_positive(&constant);
                let takes = c.is_positive(&subtracted);
                c.require([!adds, !takes]);
            }
            Unknown {
                monomials,
                constant,
                subtracted,
            }
        };
        let unknowns = wanted
            .symbols
            .iter()
            .map(|&symbol| (symbol, unknown(symbol)))
            .collect();
        // Hinted coefficients may be large.
        let width = if wanted.hints.polynomials.is_empty() {
            wanted.width(coefficient_bits + constant_bits + 1)
        } else {
            32
        };
        Self {
            unknowns,
            values: FxHashMap::default(),
            width,
            subtracts,
        }
    }

    fn add_product(&self, c: &mut Circuit, total: &mut Natural, a: &Natural, b: &Natural) {
        let product = c.multiply(a, b, self.width);
        *total = c.add(total, &product, self.width);
    }

    fn multiply_into(
        &self,
        c: &mut Circuit,
        result: &mut Sum,
        left: &Sum,
        right: &Sum,
    ) -> Attempt<()> {
        for ((xs, a), (ys, b)) in left.iter().flat_map(|l| right.iter().map(move |r| (l, r))) {
            let mut product: SmallVec<[Var; 4]> = xs.iter().chain(ys).copied().collect();
            product.sort_unstable();
            if result.len() > MONOMIAL_LIMIT || product.len() > DEGREE_LIMIT {
                return Err(Failure::Inapplicable);
            }
            self.add_product(c, result.entry(product).or_default(), a, b);
        }
        c.checkpoint()
    }

    fn evaluate(&mut self, c: &mut Circuit, term: &Term) -> Attempt<Rc<Value>> {
        if let Some(value) = self.values.get(term) {
            return Ok(value.clone());
        }
        let mut value = Value::default();
        match term.view() {
            View::Var(var) => {
                value
                    .sum
                    .insert(smallvec::smallvec![var], Natural::constant(1));
            }
            View::App(symbol, args) => {
                let args: Vec<Rc<Value>> = args
                    .iter()
                    .map(|arg| deep(|| self.evaluate(c, arg)))
                    .collect::<Attempt<_>>()?;
                let unknown = self.unknowns.get(&symbol).ok_or(Failure::Inapplicable)?;
                value.sum.insert(SmallVec::new(), unknown.constant.clone());
                value.debt = unknown.subtracted.clone();
                value.ceiling = unknown.constant.clone();
                for (coefficient, product) in &unknown.monomials {
                    let (&last, others) = product.split_last().expect("a product of arguments");
                    let mut factor = Sum::from([(SmallVec::new(), coefficient.clone())]);
                    for &index in others {
                        let so_far = std::mem::take(&mut factor);
                        self.multiply_into(c, &mut factor, &so_far, &args[index].sum)?;
                    }
                    self.multiply_into(c, &mut value.sum, &factor, &args[last].sum)?;
                    if self.subtracts {
                        self.add_product(c, &mut value.debt, coefficient, &args[last].debt);
                        self.add_product(c, &mut value.ceiling, coefficient, &args[last].ceiling);
                    }
                }
                value.ceiling = c.monus(&value.ceiling, &unknown.subtracted);
                if self.subtracts && term.is_ground() {
                    value.sum = Sum::from([(SmallVec::new(), value.ceiling.clone())]);
                    value.debt = Natural::default();
                }
            }
        }
        Ok(self
            .values
            .entry(term.clone())
            .or_insert(Rc::new(value))
            .clone())
    }

    /// For a linear shape, the coefficient of each variable, and the constant under the key None.
    pub(super) fn linear_value(
        &mut self,
        c: &mut Circuit,
        term: &Term,
    ) -> Attempt<Vec<(Option<Var>, Natural)>> {
        Ok(self
            .evaluate(c, term)?
            .sum
            .iter()
            .map(|(product, n)| (product.first().copied(), n.clone()))
            .collect())
    }

    pub(super) fn interpretation(&self, c: &Circuit) -> kernel::Polynomials {
        let decode = |unknown: &Unknown| {
            let monomial = |(n, product): &(Natural, Vec<usize>)| Monomial {
                coefficient: c.value_of(n) as u32,
                arguments: product.clone(),
            };
            kernel::Polynomial {
                monomials: unknown
                    .monomials
                    .iter()
                    .map(monomial)
                    .filter(|monomial| monomial.coefficient > 0)
                    .collect(),
                constant: c.value_of(&unknown.constant) as i64
                    - c.value_of(&unknown.subtracted) as i64,
            }
        };
        kernel::Polynomials(
            self.unknowns
                .iter()
                .map(|(&f, unknown)| (f, decode(unknown)))
                .collect(),
        )
    }
}

impl Encoding for Polynomials {
    fn compare(&mut self, c: &mut Circuit, left: &Term, right: &Term) -> Attempt<Orientation> {
        let left = self.evaluate(c, left)?;
        let right = self.evaluate(c, right)?;
        let zero = Natural::default();
        let products = right.sum.iter().filter(|(product, _)| !product.is_empty());
        let covered: Vec<Lit> = products
            .map(|(product, theirs)| c.at_least(left.sum.get(product).unwrap_or(&zero), theirs))
            .collect();
        let covered = c.all(covered);
        let constant = |value: &Value| value.sum.get(&SmallVec::new()).cloned().unwrap_or_default();
        let ours = constant(&left);
        let theirs = if self.subtracts {
            c.add(&right.ceiling, &left.debt, self.width + 1)
        } else {
            constant(&right)
        };
        let weak = c.at_least(&ours, &theirs);
        let strict = c.greater(&ours, &theirs);
        Ok(Orientation {
            weak: c.and(covered, weak),
            strict: c.and(covered, strict),
        })
    }

    fn regards(&self, c: &mut Circuit, symbol: Symbol, index: usize) -> Lit {
        let Some(unknown) = self.unknowns.get(&symbol) else {
            return Lit::TRUE;
        };
        let mentioning = unknown
            .monomials
            .iter()
            .filter(|(_, product)| product.contains(&index));
        let used: Vec<Lit> = mentioning
            .map(|(coefficient, _)| c.is_positive(coefficient))
            .collect();
        c.any(used)
    }

    fn decode(&self, c: &Circuit) -> Order {
        Order::Polynomial(self.interpretation(c))
    }
}
