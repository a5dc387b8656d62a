//! Forks: a term reduces to two terms that have no common reduct.

use super::Side;
use crate::rejection::{Checked, require, well_formed};
use crate::rewriting::{Rewriter, tidy};
use crate::{Definitions, Rejection, reachable_symbols};
use rwbuild_term::{
    SortContext, Symbol, Term, Theory, Unifier, Var, Variant, View, ac, deep, unifiable_apart,
};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const WORK: usize = 5_000_000;
const ASSIGNMENT_LIMIT: usize = 100_000;

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fork {
    pub peak: Term,
    /// The result of each step.
    pub branches: [Vec<Term>; 2],
    pub separation: Separation,
}

/// Why the ends of the branches have no common reduct.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Separation {
    /// No term is in both covers.
    Covers([Cover; 2]),
    /// The ends have different values in a model of all rules that they lead to (Aoto).
    Model(Model),
}

/// A description of a superset of the reducts of a term.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Cover {
    /// There are finitely many, such as a normal form has.
    Listed,
    /// They all keep the part of the term that no rule can ever touch.
    Cap,
}

/// A finite algebra. A table has an entry for each tuple of arguments, and the last argument varies
/// fastest.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Model {
    pub size: u8,
    #[serde(with = "crate::entries")]
    pub tables: BTreeMap<Symbol, Vec<u8>>,
    /// The values of the variables of the peak.
    pub variables: Vec<u8>,
}

/// A fork as the kernel has replayed it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CheckedFork {
    pub peak: Term,
    /// Neither is empty.
    pub branches: [Vec<Side>; 2],
    /// Whether both branches end in a normal form.
    pub is_final: bool,
    pub separation: Separation,
}

impl Fork {
    pub fn check(&self, definitions: &dyn Definitions) -> Checked<CheckedFork> {
        let peak = tidy(self.peak.clone())?;
        let is_sorted = peak
            .root()
            .is_some_and(|root| SortContext::default().admits(&peak, root.result_sort()));
        require(is_sorted, "the fork is well-sorted")?;
        require(
            peak.symbols().all(|symbol| symbol.variants().is_empty()),
            "the fork uses only declared symbols",
        )?;
        let mut rewriter = Rewriter::new(definitions, WORK);
        let mut branches = [Vec::new(), Vec::new()];
        let mut ends = [peak.clone(), peak.clone()];
        for ((claimed, branch), end) in self.branches.iter().zip(&mut branches).zip(&mut ends) {
            for next in claimed {
                let result = tidy(next.clone())?;
                let steps = rewriter.steps(end)?;
                let step = steps.iter().find(|step| step.result == result);
                let rule = step
                    .ok_or(Rejection::SideCondition("each term rewrites to the next"))?
                    .rule
                    .clone();
                end.clone_from(&result);
                branch.push(Side { rule, result });
            }
        }
        require(
            self.separation.holds(&ends, definitions, &mut rewriter)?,
            "the ends have no common reduct",
        )?;
        let is_final = ends
            .iter()
            .all(|end| rewriter.steps(end).is_ok_and(|steps| steps.is_empty()));
        Ok(CheckedFork {
            peak,
            branches,
            is_final,
            separation: self.separation.clone(),
        })
    }
}

impl Separation {
    /// The `ends` must be in normal form modulo the axioms.
    pub fn holds(
        &self,
        ends: &[Term; 2],
        definitions: &dyn Definitions,
        rewriter: &mut Rewriter,
    ) -> Checked<bool> {
        let covers = match self {
            Self::Model(model) => return model.separates(ends, definitions),
            Self::Covers([Cover::Listed, Cover::Listed]) => {
                return Ok(rewriter
                    .reachable(&ends[0])?
                    .is_disjoint(&rewriter.reachable(&ends[1])?));
            }
            Self::Covers(covers) => covers,
        };
        let mut patterns = |side: usize| -> Checked<Vec<Term>> {
            Ok(match covers[side] {
                Cover::Listed => rewriter
                    .reachable(&ends[side])?
                    .iter()
                    .map(freeze)
                    .collect(),
                Cover::Cap => vec![cap(&freeze(&ends[side]), definitions, &mut 0)],
            })
        };
        let lefts = patterns(0)?;
        let rights = patterns(1)?;
        // A cap is linear and has no symbol with axioms, so syntactic unification is complete.
        Ok(!lefts
            .iter()
            .any(|left| rights.iter().any(|right| unifiable_apart(left, right))))
    }
}

/// Turns variables into constants that no rule mentions.
fn freeze(term: &Term) -> Term {
    term.map_vars(&mut |var| {
        Term::constant(Symbol::unsorted("", 0).variant(Variant::Condition(var.0), 0))
    })
}

/// A pattern that all reducts of the ground `term` fit. Conditions are taken to hold.
fn cap(term: &Term, definitions: &dyn Definitions, fresh: &mut u32) -> Term {
    if let Some(root) = term.root().filter(|root| root.theory() == Theory::Free) {
        let capped = deep(|| {
            Term::app(
                root,
                term.args().iter().map(|arg| cap(arg, definitions, fresh)),
            )
        });
        let may_apply =
            |lhs: &Term| ac::has_theory(lhs) || Unifier::of(&capped, lhs, *fresh).is_some();
        if !definitions
            .rules_of(root)
            .iter()
            .any(|rule| may_apply(&rule.lhs))
        {
            return capped;
        }
    }
    *fresh += 1;
    Term::var(Var(*fresh - 1))
}

impl Model {
    /// The equations that a model for `ends` must satisfy: the rules, without conditions, and the
    /// axioms of the symbols that can occur in a reduct.
    pub fn theory(ends: &[Term; 2], definitions: &dyn Definitions) -> Vec<[Term; 2]> {
        let of = |symbol: Symbol| {
            let rules = definitions
                .rules_of(symbol)
                .iter()
                .map(|rule| [rule.lhs.clone(), rule.rhs.clone()]);
            rules.chain(
                ac::equations(symbol)
                    .into_iter()
                    .map(|axiom| [axiom.lhs, axiom.rhs]),
            )
        };
        reachable_symbols(ends.iter().flat_map(Term::symbols), definitions)
            .into_iter()
            .flat_map(of)
            .collect()
    }

    /// Nothing if a table or a variable is missing, or out of range.
    pub fn value(&self, term: &Term, variables: &[u8]) -> Option<u8> {
        let value = match term.view() {
            View::Var(var) => variables.get(var.index()),
            View::App(symbol, args) => {
                let shift = |index: usize, arg| {
                    index
                        .checked_mul(self.size.into())?
                        .checked_add(self.value(arg, variables)?.into())
                };
                self.tables
                    .get(&symbol)?
                    .get(deep(|| args.iter().try_fold(0, shift))?)
            }
        };
        value.copied().filter(|&value| value < self.size)
    }

    /// For how many values of its variables the equation fails.
    pub fn violations(&self, [left, right]: &[Term; 2]) -> Checked<usize> {
        let size = usize::from(self.size);
        let count = left.var_bound().max(right.var_bound());
        let total = size
            .checked_pow(count)
            .filter(|&total| total <= ASSIGNMENT_LIMIT)
            .ok_or(Rejection::TooLarge)?;
        let fails = |&code: &usize| {
            let variables: Vec<u8> = (0..count)
                .map(|digit| (code / size.pow(digit) % size) as u8)
                .collect();
            self.value(left, &variables)
                .is_none_or(|value| Some(value) != self.value(right, &variables))
        };
        Ok((0..total).filter(fails).count())
    }

    fn separates(&self, ends: &[Term; 2], definitions: &dyn Definitions) -> Checked<bool> {
        let [left, right] = ends.each_ref().map(|end| self.value(end, &self.variables));
        well_formed(
            left.is_some() && right.is_some(),
            "the model gives the ends a value",
        )?;
        for equation in Self::theory(ends, definitions) {
            require(
                self.violations(&equation)? == 0,
                "the model satisfies every rule that the ends lead to",
            )?;
        }
        Ok(left != right)
    }
}
