//! Reduction pairs: a well-founded strict order with a compatible weak one, both closed under
//! substitution, and the weak one closed under contexts.
//!
//! Each can be extended to a fresh symbol `c` with `c(x, y) >= x` and `c(x, y) >= y`, which is what
//! lets a proof ignore rules that are not usable. A symbol that an order does not list has that
//! order's default meaning.

mod ac_path;
mod decomposition;
mod matrix;
mod max;
mod path;
mod polynomial;

pub use ac_path::{AcPathOrder, identified};
pub use decomposition::DecompositionOrder;
pub use matrix::{Arctic, LinearMap, Matrices, Semiring};
pub use max::{Affine, Maxima};
pub use path::{PathOrder, Ranked, Status, semantic_root};
pub use polynomial::{Monomial, Polynomial, Polynomials};

use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::CHECK_WORK;
use rwbuild_term::{Meter, Rule, Symbol, Term};
use serde::{Deserialize, Serialize};

/// The parameters of a reduction pair, not yet validated.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Order {
    /// Each term is a natural number, and each symbol a polynomial.
    Polynomial(Polynomials),
    /// Each term is a natural number, and each symbol a maximum of sums.
    Max(Maxima),
    /// Each term is a vector of natural numbers.
    Matrix(Matrices<u64>),
    /// Each term is a vector, with the maximum in place of the sum.
    Arctic(Matrices<Arctic>),
    /// A recursive, weighted or semantic path order.
    Path(PathOrder),
    /// A path order that respects associativity and commutativity.
    AcPath(AcPathOrder),
    /// An order that compares all paths of two terms.
    Decomposition(DecompositionOrder),
}

/// How the left of two terms relates to the right one, for all values of their variables.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Comparison {
    /// The left one may be smaller, or the two may be incomparable.
    Unknown,
    /// The left one is never smaller.
    AtLeast,
    /// The left one is always greater.
    Greater,
}

impl Comparison {
    /// `strictly` counts only together with `at_least`.
    pub fn new(at_least: bool, strictly: bool) -> Self {
        match (at_least, strictly) {
            (false, _) => Self::Unknown,
            (true, false) => Self::AtLeast,
            (true, true) => Self::Greater,
        }
    }

    /// Whether the sides of `rule`, which this compares, decrease strictly. It is an error if they
    /// may grow.
    pub(crate) fn strictness(self, rule: &Rule) -> Checked<bool> {
        if self == Self::Unknown {
            Err(Rejection::NotOriented(rule.clone()))
        } else {
            Ok(self == Self::Greater)
        }
    }
}

pub(crate) trait ReductionPair {
    /// Checks what makes the parameters a reduction pair. The other methods may rely on it.
    fn validate(&self) -> Checked;

    /// The caller has charged `meter` for one pass over the terms.
    fn compare(&self, left: &Term, right: &Term, meter: &Meter) -> Checked<Comparison>;

    /// False only if the argument has no influence on how a term compares.
    fn regards(&self, symbol: Symbol, index: usize) -> bool;

    /// Whether a strict decrease in any argument of `symbol` is a strict decrease of the term.
    fn is_monotone(&self, symbol: Symbol) -> bool;
}

/// An order whose parameters have been checked.
pub struct Validated<'a>(&'a dyn ReductionPair);

impl Order {
    /// Checks that the parameters make a reduction pair.
    pub fn validated(&self) -> Checked<Validated<'_>> {
        let order: &dyn ReductionPair = match self {
            Self::Polynomial(order) => order,
            Self::Max(order) => order,
            Self::Matrix(order) => order,
            Self::Arctic(order) => order,
            Self::Path(order) => order,
            Self::AcPath(order) => order,
            Self::Decomposition(order) => order,
        };
        order.validate()?;
        Ok(Validated(order))
    }
}

impl Validated<'_> {
    /// An error if the terms are too large to compare.
    pub fn compare(&self, left: &Term, right: &Term) -> Checked<Comparison> {
        self.0.compare(left, right, &Meter::new(CHECK_WORK))
    }

    /// False only if the argument at `index` has no influence on how a term compares.
    pub fn regards(&self, symbol: Symbol, index: usize) -> bool {
        self.0.regards(symbol, index)
    }

    /// Whether a strict decrease in any argument of `symbol` is a strict decrease of the term.
    pub fn is_monotone(&self, symbol: Symbol) -> bool {
        self.0.is_monotone(symbol)
    }

    /// For each rule, whether it decreases strictly. It is an error if one may grow.
    pub(crate) fn orient<'r>(
        &self,
        rules: impl Iterator<Item = &'r Rule>,
        meter: &Meter,
    ) -> Checked<Vec<bool>> {
        let mut is_strict = Vec::new();
        for rule in rules {
            meter.spend(rule.size() as u64)?;
            is_strict.push(
                self.0
                    .compare(&rule.lhs, &rule.rhs, meter)?
                    .strictness(rule)?,
            );
        }
        Ok(is_strict)
    }

    pub(crate) fn require_monotone<'r>(&self, rules: impl Iterator<Item = &'r Rule>) -> Checked {
        require(
            rules.flat_map(Rule::symbols).all(|f| self.is_monotone(f)),
            "the order is strictly monotone",
        )
    }
}

/// The multiset extension: some elements on the right are each covered weakly by their own element
/// on the left, and the others strictly by any of the remaining ones.
pub(crate) fn compare_multisets<T: PartialEq>(
    mut left: Vec<T>,
    mut right: Vec<T>,
    mut compare: impl FnMut(&T, &T) -> Checked<Comparison>,
) -> Checked<Comparison> {
    for element in std::mem::take(&mut right) {
        if let Some(index) = left.iter().position(|other| *other == element) {
            left.swap_remove(index);
        } else {
            right.push(element);
        }
    }
    let row = |t: &T| {
        left.iter()
            .map(|s| compare(s, t))
            .collect::<Checked<Vec<_>>>()
    };
    let table: Vec<Vec<Comparison>> = right.iter().map(row).collect::<Checked<_>>()?;
    if table.iter().any(|row| {
        row.iter()
            .all(|&comparison| comparison == Comparison::Unknown)
    }) {
        return Ok(Comparison::Unknown);
    }
    cover(
        &table,
        &mut vec![Role::Free; left.len()],
        &Meter::new(COVER_LIMIT + 1),
    )
}

/// The most choices that are tried in comparing two multisets.
const COVER_LIMIT: u64 = 100_000;

/// How an element on the left is used to cover those on the right.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Free,
    Weak,
    Strict,
}

/// Each row of `table` says how the elements on the left compare with one on the right.
fn cover(table: &[Vec<Comparison>], roles: &mut [Role], choices: &Meter) -> Checked<Comparison> {
    let Some((row, rest)) = table.split_first() else {
        return Ok(Comparison::new(
            true,
            roles.iter().any(|role| *role != Role::Weak),
        ));
    };
    choices.spend(1).map_err(|_| Rejection::TooLarge)?;
    let mut best = Comparison::Unknown;
    // A strict cover that no later row could have used weakly is as good as any other.
    let costs_nothing = |&index: &usize| {
        let is_wanted = roles[index] == Role::Free
            && rest.iter().any(|later| later[index] == Comparison::AtLeast);
        row[index] == Comparison::Greater && roles[index] != Role::Weak && !is_wanted
    };
    let candidates = match (0..roles.len()).find(costs_nothing) {
        Some(index) => index..index + 1,
        None => 0..roles.len(),
    };
    for index in candidates {
        let before = roles[index];
        roles[index] = match (row[index], before) {
            (Comparison::Greater, Role::Free | Role::Strict) => Role::Strict,
            (Comparison::AtLeast, Role::Free) => Role::Weak,
            _ => continue,
        };
        best = best.max(rwbuild_term::deep(|| cover(rest, roles, choices))?);
        roles[index] = before;
        if best == Comparison::Greater {
            break;
        }
    }
    Ok(best)
}

/// Turns an overflow into a rejection.
pub(crate) fn checked<T>(value: Option<T>) -> Checked<T> {
    value.ok_or(Rejection::TooLarge)
}
