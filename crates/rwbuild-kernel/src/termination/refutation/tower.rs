//! Families of ground terms, such as `f(sⁿ⁺ᵐ(0), sⁿ⁺¹(0))` for all `n` and `m`.
//!
//! A family is written as a term whose variables stand for *towers*: a context applied to a base as
//! often as a sum of parameters says. A constant number of storeys is written out, so `sⁿ⁺¹(0)` is
//! `s(x)` with `x` for `sⁿ(0)`. Then a step on the term is a step on each member, and equal terms
//! are equal families.

use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use crate::rewriting::{SIZE_LIMIT, bounded};
use crate::termination::order::checked;
use rwbuild_term::{Substitution, Term, Var};
use serde::{Deserialize, Serialize};

/// How many parameters a family can have.
pub const PARAMETERS: usize = 6;

/// A linear function of the parameters, which range over the natural numbers.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Count {
    /// One for each parameter.
    pub coefficients: [u32; PARAMETERS],
    /// The value when all parameters are zero.
    pub constant: u32,
}

/// A value for each parameter.
pub type Counts = [Count; PARAMETERS];

impl Count {
    /// The parameter with this index, alone.
    pub fn parameter(index: usize) -> Self {
        Self {
            coefficients: std::array::from_fn(|other| (other == index).into()),
            constant: 0,
        }
    }

    /// A count that depends on no parameter.
    pub fn constant(constant: u32) -> Self {
        Self {
            constant,
            ..Self::default()
        }
    }

    /// One more than the first parameter, which is the step of an induction.
    pub fn successor() -> Self {
        Self {
            constant: 1,
            ..Self::parameter(0)
        }
    }

    /// The parameters themselves, but for the first.
    pub fn with_first(first: Self) -> Counts {
        std::array::from_fn(|index| {
            if index == 0 {
                first
            } else {
                Self::parameter(index)
            }
        })
    }

    /// Adds `factor` times `other`. An overflow is an error.
    pub fn plus(mut self, factor: u32, other: &Self) -> Checked<Self> {
        let ours = self.coefficients.iter_mut().chain([&mut self.constant]);
        for (ours, theirs) in ours.zip(other.coefficients.iter().chain([&other.constant])) {
            *ours = checked(
                theirs
                    .checked_mul(factor)
                    .and_then(|more| more.checked_add(*ours)),
            )?;
        }
        Ok(self)
    }

    pub(super) fn at(&self, counts: &Counts) -> Checked<Self> {
        let constant = Self::constant(self.constant);
        self.coefficients
            .iter()
            .zip(counts)
            .try_fold(constant, |sum, (&factor, count)| sum.plus(factor, count))
    }
}

/// The ground terms `base`, `context[base]`, `context[context[base]]` and so on. Every variable of
/// `context` is a hole.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Generator {
    /// A ground term: the tower of height zero.
    pub base: Term,
    /// One storey.
    pub context: Term,
}

/// The terms of one generator, whose height depends on the parameters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tower {
    /// What it is built of.
    pub generator: Generator,
    /// Of its height, which has no constant part.
    pub coefficients: [u32; PARAMETERS],
}

/// What each variable stands for.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Towers(pub Vec<Tower>);

impl Towers {
    /// The term for a tower of this height.
    pub fn term(&mut self, generator: &Generator, height: Count) -> Checked<Term> {
        let Generator { base, context } = generator;
        well_formed(base.is_ground(), "the base of a tower is ground")?;
        if context.size().saturating_mul(height.constant as usize) > SIZE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        let mut term = base.clone();
        if height.coefficients != [0; PARAMETERS] {
            let tower = Tower {
                generator: generator.clone(),
                coefficients: height.coefficients,
            };
            let known = self.0.iter().position(|known| *known == tower);
            let index = known.unwrap_or(self.0.len());
            if known.is_none() {
                self.0.push(tower);
            }
            term = Term::var(Var(index as u32));
        }
        for _ in 0..height.constant {
            term = context.map_vars(&mut |_| term.clone());
        }
        Ok(term)
    }

    /// The part of a family in which the parameters have these values.
    pub fn instance(&mut self, family: &Term, counts: &Counts) -> Checked<Term> {
        well_formed(
            family.var_bound() as usize <= self.0.len(),
            "every variable stands for a tower",
        )?;
        let mut values = Substitution::default();
        let mut room = SIZE_LIMIT;
        for var in bounded(family.clone())?.vars() {
            let Tower {
                generator,
                coefficients,
            } = self.0[var.index()].clone();
            let height = Count {
                coefficients,
                constant: 0,
            };
            let value = self.term(&generator, height.at(counts)?)?;
            room = checked(room.checked_sub(value.size()))?;
            values.bind(var, value);
        }
        bounded(values.apply(family))
    }
}
