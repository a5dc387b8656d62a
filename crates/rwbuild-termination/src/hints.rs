//! Hints: parts of an order that the user suggests. The search completes them, and the kernel
//! checks the result as it does any other.

use crate::failure::{Attempt, Failure};
use crate::order::{self, Shape, Template};
use crate::precedence;
use crate::precedence::Relation;
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::order::{Order, Polynomial, Status};
use rwbuild_term::{Meter, Symbol};
use serde::{Deserialize, Serialize};

/// `left > right`, or `left ~ right`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Precedence {
    /// The symbol that is above, or equivalent.
    pub left: Symbol,
    /// The symbol that is below, or equivalent.
    pub right: Symbol,
    /// True for `>`, and false for `~`.
    pub is_strict: bool,
}

/// What is said of a symbol holds for its marked form too.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Hints {
    /// One that contradicts those before it is left out.
    pub precedences: Vec<Precedence>,
    /// Each lists distinct arguments that exist; those that it leaves out are filtered away.
    pub statuses: Vec<(Symbol, Status)>,
    /// A constant that every term, even a variable, is at least.
    pub least: Option<Symbol>,
    /// Each is over arguments that exist. A negative constant needs all of them to be linear.
    pub polynomials: Vec<(Symbol, Polynomial)>,
}

/// For completing the hints on one problem, or checking them against one set of rules.
pub(crate) const WORK: u64 = 500_000;

impl Hints {
    /// Whether they leave every order open.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// What they say of the relevant symbols, in a form that does not depend on how it was written.
    #[must_use]
    pub fn about(mut self, is_relevant: &dyn Fn(Symbol) -> bool) -> Self {
        self.precedences = Relation::of(&self.precedences)
            .among(is_relevant)
            .generators();
        self.statuses.retain(|(symbol, _)| is_relevant(*symbol));
        self.statuses.sort_by_key(|(symbol, _)| *symbol);
        self.polynomials.retain(|(symbol, _)| is_relevant(*symbol));
        self.polynomials.sort_by_key(|(symbol, _)| *symbol);
        Self {
            least: self.least.filter(|&least| is_relevant(least)),
            ..self
        }
    }

    /// Adds those of `other` that do not contradict these.
    pub fn adopt(&mut self, other: &Self) {
        if !other.precedences.is_empty() {
            self.precedences =
                Relation::of(&[&self.precedences[..], &other.precedences].concat()).generators();
        }
        self.least = self.least.or(other.least);
        for (symbol, status) in &other.statuses {
            if self.status(*symbol).is_none() {
                self.statuses.push((*symbol, status.clone()));
            }
        }
        let clash = |a: &Polynomial, b: &Polynomial| a.constant < 0 && b.degree() > 1;
        for (symbol, new) in &other.polynomials {
            if !self
                .polynomials
                .iter()
                .any(|(hinted, old)| hinted == symbol || clash(old, new) || clash(new, old))
            {
                self.polynomials.push((*symbol, new.clone()));
            }
        }
    }

    pub(crate) fn status(&self, symbol: Symbol) -> Option<&Status> {
        let symbol = symbol.unmarked().unwrap_or(symbol);
        self.statuses
            .iter()
            .find(|(hinted, _)| *hinted == symbol)
            .map(|(_, status)| status)
    }

    pub(crate) fn polynomial(&self, symbol: Symbol) -> Option<&Polynomial> {
        let symbol = symbol.unmarked().unwrap_or(symbol);
        self.polynomials
            .iter()
            .find(|(hinted, _)| *hinted == symbol)
            .map(|(_, polynomial)| polynomial)
    }

    /// Whether a hint for a path order speaks of the symbol.
    pub(crate) fn ranks(&self, symbol: Symbol) -> bool {
        let unmarked = symbol.unmarked().unwrap_or(symbol);
        self.status(symbol).is_some()
            || self.least == Some(symbol)
            || self
                .precedences
                .iter()
                .any(|relation| relation.left == unmarked || relation.right == unmarked)
    }

    pub(crate) fn polynomial_template(&self) -> Template {
        let subtracts = self
            .polynomials
            .iter()
            .any(|(_, polynomial)| polynomial.constant < 0);
        Template::Polynomial {
            shape: if subtracts {
                Shape::Negative
            } else {
                Shape::Simple
            },
            coefficient_bits: 2,
            constant_bits: 2,
        }
    }

    /// An order that agrees with the hints and removes a pair.
    pub(crate) fn complete(&self, problem: &Problem, meter: &Meter) -> Attempt<Order> {
        let mut result = Err(Failure::Inapplicable);
        if !self.polynomials.is_empty() {
            result = order::for_pairs(problem, &self.polynomial_template(), self, meter);
        }
        let has_path_hints =
            !self.precedences.is_empty() || !self.statuses.is_empty() || self.least.is_some();
        if result.is_err() && has_path_hints {
            result = order::for_pairs(problem, &Template::Path { is_full: true }, self, meter)
                .or_else(|_| precedence::for_pairs(problem, self, meter))
                .or_else(|_| order::ac_path::find(problem, self, meter));
        }
        result
    }
}
