//! Patterns of values, in which numerals may be added.
//!
//! In normal form, a sum has its successors outside, and inside only variables, in order. Two
//! patterns with the same normal form are the same value, whatever their variables are.

use crate::completeness::{Signature, SignatureIndex};
use crate::rejection::Checked;
use crate::rewriting::bounded;
use rwbuild_term::{ConditionalRule, Meter, Sort, Substitution, Symbol, Term, Theory, Var, View};
use rwbuild_term::{ac, deep};
use std::rc::Rc;

/// A number: a constant plus variables.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Linear {
    /// The least that it can be.
    pub constant: usize,
    /// Each as often as its coefficient says.
    pub vars: Vec<Var>,
}

impl Linear {
    /// Reads a pattern of a sort of numerals.
    pub fn of(pattern: &Term) -> Self {
        let is_successor = |part: &&Term| part.args().len() == 1;
        Self {
            constant: pattern.subterms().filter(is_successor).count(),
            vars: pattern.vars().collect(),
        }
    }

    /// The difference, unless it would have a negative constant or coefficient.
    pub fn minus(&self, other: &Self) -> Option<Self> {
        let constant = self.constant.checked_sub(other.constant)?;
        let mut vars = self.vars.clone();
        for var in &other.vars {
            vars.swap_remove(vars.iter().position(|own| own == var)?);
        }
        Some(Self { constant, vars })
    }

    /// The quotient, rounded down in the constant and in each coefficient.
    fn divided(mut self, divisor: usize) -> Self {
        self.vars.sort_unstable();
        let runs = self.vars.chunk_by(|left, right| left == right);
        let vars = runs.flat_map(|run| &run[..run.len() / divisor]);
        Self {
            constant: self.constant / divisor,
            vars: vars.copied().collect(),
        }
    }
}

/// A sort whose constructors are a zero and a successor, both free.
#[derive(Clone, Copy, Debug)]
pub struct Numerals {
    zero: Symbol,
    successor: Symbol,
}

impl Numerals {
    /// The pattern for `number`, in normal form.
    pub fn term(self, number: &Linear) -> Term {
        let mut vars = number.vars.clone();
        vars.sort_unstable();
        let mut term = match vars[..] {
            [] => Term::constant(self.zero),
            [var] => Term::var(var),
            _ => {
                let plus = plus(self.zero.result_sort());
                ac::sum(plus, vars.into_iter().map(Term::var)).expect("there are operands")
            }
        };
        for _ in 0..number.constant {
            term = Term::app(self.successor, [term]);
        }
        term
    }
}

/// It is marked, so no user can write it.
fn plus(sort: Sort) -> Symbol {
    Symbol::new("", "+", &[sort, sort], sort, Theory::Free).marked()
}

fn is_plus(symbol: Symbol) -> bool {
    symbol.is_marked() && symbol == plus(symbol.result_sort())
}

/// The patterns over a signature.
pub struct Patterns<'a> {
    signature: &'a dyn Signature,
    index: SignatureIndex<'a>,
}

impl<'a> Patterns<'a> {
    /// Asks `signature` nothing yet.
    pub fn new(signature: &'a dyn Signature) -> Self {
        Self {
            signature,
            index: SignatureIndex::new(signature),
        }
    }

    /// As [`Signature::constructors`].
    pub fn constructors(&self, sort: Sort) -> Rc<[Symbol]> {
        self.index.constructors(sort)
    }

    /// The rules that [`super::Case::Rule`] counts.
    pub fn rules_of(&self, symbol: Symbol) -> &'a [ConditionalRule] {
        self.index.rules().rules_of(symbol)
    }

    pub(super) fn is_operation(&self, symbol: Symbol) -> bool {
        !is_plus(symbol) && !self.signature.is_constructor(symbol)
    }

    /// Whether `symbol` is a constructor without rules and axioms.
    pub fn is_free(&self, symbol: Symbol) -> bool {
        symbol.theory() == Theory::Free
            && self.rules_of(symbol).is_empty()
            && self.signature.is_constructor(symbol)
    }

    /// The zero and the successor of `sort`, if it has just those.
    pub fn numerals(&self, sort: Sort) -> Option<Numerals> {
        let (zero, successor) = match *self.constructors(sort) {
            [first, second] if first.arity() == 0 => (first, second),
            [first, second] => (second, first),
            _ => return None,
        };
        let has_shape = zero.arity() == 0 && successor.argument_sorts() == [sort];
        (has_shape && self.is_free(zero) && self.is_free(successor))
            .then_some(Numerals { zero, successor })
    }

    /// Whether `term` has only variables, free constructors and sums of numerals.
    pub fn is_pattern(&self, term: &Term) -> bool {
        let adds =
            |symbol: Symbol| is_plus(symbol) && self.numerals(symbol.result_sort()).is_some();
        term.symbols()
            .all(|symbol| self.is_free(symbol) || adds(symbol))
    }

    /// The normal form of an instance of `pattern`.
    pub fn instance(&self, pattern: &Term, values: &Substitution, meter: &Meter) -> Checked<Term> {
        let term = bounded(values.apply(pattern))?;
        meter.spend_on(1 + term.size() / 4)?;
        Ok(self.normalize(&term))
    }

    fn normalize(&self, term: &Term) -> Term {
        let Some(root) = term.root() else {
            return term.clone();
        };
        if is_plus(root)
            && let Some(numerals) = self.numerals(root.result_sort())
        {
            return numerals.term(&Linear::of(term));
        }
        deep(|| term.with_args(term.args().iter().map(|arg| self.normalize(arg))))
    }

    /// Tries to extend `found` so that `subject` is the instance of `pattern`.
    pub fn matches(
        &self,
        pattern: &Term,
        subject: &Term,
        found: &mut Substitution,
        meter: &Meter,
    ) -> Checked<bool> {
        meter.spend_on(1 + pattern.size() / 4)?;
        let mut sums = Vec::new();
        let mut pending = vec![(pattern, subject)];
        while let Some((pattern, subject)) = pending.pop() {
            match pattern.view() {
                View::Var(var) if found.get(var).is_none() => found.bind(var, subject.clone()),
                View::Var(_) => {}
                View::App(root, _) if is_plus(root) => sums.push((pattern, subject)),
                View::App(root, args) if subject.root() == Some(root) => {
                    pending.extend(args.iter().zip(subject.args()));
                }
                View::App(..) => return Ok(false),
            }
        }
        sums.sort_by_key(|(sum, _)| sum.size());
        for (sum, subject) in sums {
            let known = bounded(found.apply(sum))?;
            meter.spend_on(known.size().saturating_mul(subject.size()) / 16)?;
            self.solve(sum, &bounded(subject.clone())?, found);
        }
        // All of the above is a guess, and only this is relied on.
        let is_bound = pattern.vars().all(|var| found.get(var).is_some());
        Ok(is_bound && self.instance(pattern, found, meter)? == *subject)
    }

    /// Gives what `subject` has beyond the bound variables of `sum` to the first other one.
    fn solve(&self, sum: &Term, subject: &Term, found: &mut Substitution) -> Option<()> {
        let numerals = self.numerals(sum.root()?.result_sort())?;
        let mut rest = Linear::of(subject);
        let mut open = Vec::new();
        for var in sum.vars() {
            match found.get(var) {
                Some(value) => rest = rest.minus(&Linear::of(value))?,
                None => open.push(var),
            }
        }
        for &var in &open {
            found.bind(var, numerals.term(&Linear::default()));
        }
        let first = *open.first()?;
        let coefficient = open.iter().filter(|&&var| var == first).count();
        found.bind(first, numerals.term(&rest.divided(coefficient)));
        Some(())
    }

    /// Whether two patterns of one sort differ, whatever their variables are.
    pub(super) fn are_apart(&self, left: &Term, right: &Term) -> bool {
        let Some(root) = left.root().or(right.root()) else {
            return false;
        };
        if self.numerals(root.result_sort()).is_some() {
            let left = Linear::of(left);
            let right = Linear::of(right);
            let difference = left.minus(&right).or(right.minus(&left));
            return difference.is_some_and(|difference| difference.constant > 0);
        }
        if left.is_var() || right.is_var() {
            return false;
        }
        let mut pairs = left.args().iter().zip(right.args());
        left.root() != right.root() || deep(|| pairs.any(|(l, r)| self.are_apart(l, r)))
    }

    /// With a plain `+` for sums, to be shown to the user.
    pub(super) fn readable(&self, pattern: &Term) -> Term {
        pattern.map_symbols(&mut |symbol| symbol.unmarked().unwrap_or(symbol))
    }
}
