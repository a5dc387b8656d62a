//! First-order formulas whose only predicate is equality.

use crate::{Term, Var};

/// No variable is bound twice, or both bound and free.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Formula {
    /// The two terms are identical.
    Equal(Term, Term),
    /// The formula is false.
    Not(Box<Formula>),
    /// All parts hold; true if there are none.
    And(Vec<Formula>),
    /// Some part holds; false if there are none.
    Or(Vec<Formula>),
    /// The body holds for some ground values of the variables.
    Exists(Vec<Var>, Box<Formula>),
    /// The body holds for all ground values of the variables.
    Forall(Vec<Var>, Box<Formula>),
}

impl Formula {
    /// The formula and all its parts, from left to right.
    pub(crate) fn parts(&self) -> impl Iterator<Item = &Formula> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let part = pending.pop()?;
            match part {
                Self::Equal(..) => {}
                Self::And(parts) | Self::Or(parts) => pending.extend(parts.iter().rev()),
                Self::Not(body) | Self::Exists(_, body) | Self::Forall(_, body) => {
                    pending.push(body)
                }
            }
            Some(part)
        })
    }

    pub(crate) fn terms(&self) -> impl Iterator<Item = &Term> {
        self.parts()
            .filter_map(|part| {
                if let Self::Equal(left, right) = part {
                    Some([left, right])
                } else {
                    None
                }
            })
            .flatten()
    }

    /// In ascending order.
    pub fn free_vars(&self) -> Vec<Var> {
        let mut free: std::collections::BTreeSet<Var> = self.terms().flat_map(Term::vars).collect();
        for part in self.parts() {
            if let Self::Exists(bound, _) | Self::Forall(bound, _) = part {
                free.retain(|var| !bound.contains(var));
            }
        }
        free.into_iter().collect()
    }
}

impl std::ops::Not for Formula {
    type Output = Self;

    fn not(self) -> Self {
        Self::Not(Box::new(self))
    }
}
