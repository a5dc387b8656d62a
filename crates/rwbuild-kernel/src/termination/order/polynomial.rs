//! Polynomial interpretations over the naturals, compared coefficient by coefficient.
//!
//! Linear ones may have negative constants; a value below zero then counts as zero (Hirokawa and
//! Middeldorp).

use super::{Comparison, ReductionPair, checked};
use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use rwbuild_term::{Meter, Symbol, Term, Var, View, deep};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;
use std::borrow::Cow;
use std::collections::BTreeMap;

/// A coefficient times a product of one or more arguments.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Monomial {
    /// Zero makes the monomial count for nothing.
    pub coefficient: u32,
    /// Their indices; a repeated one stands for a power.
    pub arguments: Vec<usize>,
}

/// A polynomial in the arguments of a symbol.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Polynomial {
    /// All summands but the constant.
    pub monomials: Vec<Monomial>,
    /// May be negative only if every polynomial of the interpretation is linear.
    pub constant: i64,
}

impl Polynomial {
    /// With one coefficient for each argument, in order.
    pub fn linear(coefficients: impl IntoIterator<Item = u32>, constant: i64) -> Self {
        let used = coefficients
            .into_iter()
            .enumerate()
            .filter(|&(_, coefficient)| coefficient > 0);
        Self {
            monomials: used
                .map(|(index, coefficient)| Monomial {
                    coefficient,
                    arguments: vec![index],
                })
                .collect(),
            constant,
        }
    }

    /// The most factors in a monomial; zero for a constant.
    pub fn degree(&self) -> usize {
        self.monomials
            .iter()
            .map(|monomial| monomial.arguments.len())
            .max()
            .unwrap_or(0)
    }
}

/// An interpretation of terms as natural numbers. [`Polynomials::of`] gives the default.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Polynomials(#[serde(with = "crate::entries")] pub BTreeMap<Symbol, Polynomial>);

/// A polynomial in the variables of a rule. Keys are sorted products, and the empty one holds the
/// constant.
type Value = BTreeMap<SmallVec<[Var; 2]>, i64>;

const MONOMIAL_LIMIT: usize = 10_000;
const DEGREE_LIMIT: usize = 64;

#[derive(Clone, Copy, PartialEq)]
enum Bound {
    Lower,
    Upper,
}

fn constant(value: i64) -> Value {
    Value::from([(SmallVec::new(), value)])
}

fn add_to(sum: &mut Value, product: SmallVec<[Var; 2]>, coefficient: i64) -> Checked {
    let entry = sum.entry(product).or_default();
    *entry = checked(entry.checked_add(coefficient))?;
    Ok(())
}

fn multiply(left: &Value, right: &Value) -> Checked<Value> {
    let mut result = Value::new();
    for ((xs, a), (ys, b)) in left.iter().flat_map(|l| right.iter().map(move |r| (l, r))) {
        let mut product: SmallVec<[Var; 2]> = xs.iter().chain(ys).copied().collect();
        product.sort_unstable();
        if product.len() > DEGREE_LIMIT || result.len() > MONOMIAL_LIMIT {
            return Err(Rejection::TooLarge);
        }
        add_to(&mut result, product, checked(a.checked_mul(*b))?)?;
    }
    Ok(result)
}

impl Polynomials {
    /// By default a symbol is the sum of its arguments.
    pub fn of(&self, symbol: Symbol) -> Cow<'_, Polynomial> {
        self.0.get(&symbol).map_or_else(
            || Cow::Owned(Polynomial::linear(vec![1; symbol.arity()], 0)),
            Cow::Borrowed,
        )
    }

    fn evaluate(&self, term: &Term, bound: Bound, meter: &Meter) -> Checked<Value> {
        let (symbol, args) = match term.view() {
            View::Var(var) => return Ok(Value::from([(smallvec::smallvec![var], 1)])),
            View::App(symbol, args) => (symbol, args),
        };
        let argument = |(index, arg)| {
            if self.regards(symbol, index) {
                deep(|| self.evaluate(arg, bound, meter))
            } else {
                Ok(Value::new())
            }
        };
        let args: Vec<Value> = args
            .iter()
            .enumerate()
            .map(argument)
            .collect::<Checked<_>>()?;
        let polynomial = self.of(symbol);
        let mut sum = constant(polynomial.constant);
        for Monomial {
            coefficient,
            arguments,
        } in &polynomial.monomials
        {
            let mut product = constant((*coefficient).into());
            for &index in arguments {
                meter.spend((product.len() * args[index].len()) as u64)?;
                product = multiply(&product, &args[index])?;
            }
            for (vars, coefficient) in product {
                add_to(&mut sum, vars, coefficient)?;
            }
        }
        sum.retain(|vars, coefficient| vars.is_empty() || *coefficient != 0);
        // Cutting off at zero is exact for a constant. Otherwise the value lies between the sum
        // with and without its negative constant.
        if bound == Bound::Upper || sum.len() == 1 {
            sum.entry(SmallVec::new())
                .and_modify(|constant| *constant = (*constant).max(0));
        }
        Ok(sum)
    }
}

impl ReductionPair for Polynomials {
    fn validate(&self) -> Checked {
        for (symbol, polynomial) in &self.0 {
            let is_product = |m: &Monomial| {
                !m.arguments.is_empty() && m.arguments.iter().all(|&i| i < symbol.arity())
            };
            well_formed(
                polynomial.monomials.iter().all(is_product),
                "a monomial is a product of arguments",
            )?;
        }
        // The product of two lower bounds that may be negative is no lower bound.
        let is_linear = self.0.values().all(|polynomial| polynomial.degree() <= 1);
        well_formed(
            is_linear || self.0.values().all(|p| p.constant >= 0),
            "only linear polynomials subtract",
        )
    }

    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison> {
        let mut difference = self.evaluate(left, Bound::Lower, meter)?;
        for (vars, coefficient) in self.evaluate(right, Bound::Upper, meter)? {
            add_to(&mut difference, vars, checked(coefficient.checked_neg())?)?;
        }
        let margin = difference.get(&SmallVec::new()).copied().unwrap_or(0);
        Ok(Comparison::new(
            difference.values().all(|coefficient| *coefficient >= 0),
            margin > 0,
        ))
    }

    fn regards(&self, symbol: Symbol, index: usize) -> bool {
        self.0.get(&symbol).is_none_or(|p| {
            p.monomials
                .iter()
                .any(|m| m.coefficient > 0 && m.arguments.contains(&index))
        })
    }

    fn is_monotone(&self, symbol: Symbol) -> bool {
        let polynomial = self.of(symbol);
        let counts = |index| {
            polynomial
                .monomials
                .iter()
                .any(|m| m.coefficient > 0 && m.arguments == [index])
        };
        polynomial.constant >= 0 && (0..symbol.arity()).all(counts)
    }
}
