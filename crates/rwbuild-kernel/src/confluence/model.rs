//! Finite algebras, in which two terms with different values have no common reduct.

use crate::rejection::{Checked, require, well_formed};
use crate::{Definitions, Rejection, reachable_symbols};
use rwbuild_term::{Meter, Rule, Symbol, Term, View, ac, deep};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// For the variables of one equation.
const ASSIGNMENT_LIMIT: usize = 100_000;

/// A finite algebra.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Model {
    /// The elements are the numbers below this one.
    pub size: u8,
    /// A table has an entry for each tuple of arguments, and the last argument varies fastest.
    #[serde(with = "crate::entries")]
    pub tables: BTreeMap<Symbol, Vec<u8>>,
    /// The values of the variables of the peak.
    pub variables: Vec<u8>,
}

impl Model {
    /// What a model for `ends` must satisfy: the rules, without conditions, and the axioms of the
    /// symbols that can occur in a reduct.
    pub fn equations(ends: &[Term; 2], definitions: &dyn Definitions) -> Vec<Rule> {
        let mut equations = Vec::new();
        for symbol in reachable_symbols(ends.iter().flat_map(Term::symbols), definitions) {
            for rule in definitions.rules_of(symbol) {
                equations.push(Rule::new(rule.lhs.clone(), rule.rhs.clone()));
            }
            equations.extend(ac::equations(symbol));
        }
        equations
    }

    /// Nothing if a table or a variable is missing, or out of range.
    pub fn value(&self, term: &Term, variables: &[u8]) -> Option<u8> {
        let value = match term.view() {
            View::Var(var) => *variables.get(var.index())?,
            View::App(symbol, args) => {
                let mut index: usize = 0;
                for arg in args {
                    let digit = deep(|| self.value(arg, variables))?;
                    index = index
                        .checked_mul(self.size.into())?
                        .checked_add(digit.into())?;
                }
                *self.tables.get(&symbol)?.get(index)?
            }
        };
        (value < self.size).then_some(value)
    }

    /// For how many values of its variables the equation fails.
    pub fn violations(&self, equation: &Rule, meter: &Meter) -> Checked<usize> {
        let size = usize::from(self.size);
        let count = equation.var_bound();
        let total = size
            .checked_pow(count)
            .filter(|&total| total <= ASSIGNMENT_LIMIT);
        let mut violations = 0;
        for code in 0..total.ok_or(Rejection::TooLarge)? {
            meter.spend_on(1 + equation.size() / 8)?;
            let variables: Vec<u8> = (0..count)
                .map(|digit| (code / size.pow(digit) % size) as u8)
                .collect();
            let left = self.value(&equation.lhs, &variables);
            if left.is_none() || left != self.value(&equation.rhs, &variables) {
                violations += 1;
            }
        }
        Ok(violations)
    }

    pub(super) fn separates(
        &self,
        ends: &[Term; 2],
        definitions: &dyn Definitions,
        meter: &Meter,
    ) -> Checked<bool> {
        let left = self.value(&ends[0], &self.variables);
        let right = self.value(&ends[1], &self.variables);
        well_formed(
            left.is_some() && right.is_some(),
            "the model gives the ends a value",
        )?;
        for equation in Self::equations(ends, definitions) {
            require(
                self.violations(&equation, meter)? == 0,
                "the model satisfies every rule that the ends lead to",
            )?;
        }
        Ok(left != right)
    }
}
