//! A conjunction of statements about values, and how statements are added to it.

use super::linear::add_product;
use super::program::SIZE_LIMIT;
use super::{Evaluation, Linear, Literal, Program, Sum};
use crate::Rejection;
use crate::rejection::{Checked, require};
use rwbuild_term::{
    Condition, ConditionalRule, Meter, Relation, Sort, Substitution, Symbol, Term, Var, View, deep,
};

/// The most variables that a case may have, which bounds its memory.
pub(super) const VARIABLE_LIMIT: usize = 20_000;

/// How an evaluation compares with the one that an induction is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Height {
    /// It is that one.
    Main,
    /// It is a proper part of it.
    Lower,
    /// Nothing is known.
    Unrelated,
}

/// Whatever the wildcards of `pattern` stand for, it is not `term`.
#[derive(Clone, Debug)]
pub struct Difference {
    /// It has no wildcards.
    pub term: Term,
    /// Its wildcards occur nowhere else.
    pub pattern: Term,
}

/// Statements about variables that stand for values. A solution gives each variable a value such
/// that all of them hold.
#[derive(Clone, Debug, Default)]
pub struct Case {
    /// By variable. A wildcard has none: it stands for no one value, so no step may name it.
    sorts: Vec<Option<Sort>>,
    pub(super) evaluations: Vec<(Evaluation, Height)>,
    pub(super) differences: Vec<Difference>,
    pub(super) bounds: Vec<Linear>,
    /// Not yet solved. A settled case has none.
    pub(super) equations: Vec<(Term, Term)>,
    /// The calls that the claim is about, kept up to date as variables are bound.
    pub(super) subjects: Vec<Term>,
}

impl Case {
    /// They keep their places from step to step.
    pub fn evaluations(&self) -> &[(Evaluation, Height)] {
        &self.evaluations
    }

    /// They keep their places from step to step.
    pub fn differences(&self) -> &[Difference] {
        &self.differences
    }

    /// Sums that are not negative.
    pub fn bounds(&self) -> &[Linear] {
        &self.bounds
    }

    /// The calls that the claim is about.
    pub fn subjects(&self) -> &[Term] {
        &self.subjects
    }

    /// One more than the number of its last variable.
    pub fn var_bound(&self) -> usize {
        self.sorts.len()
    }

    /// Fails for a wildcard.
    pub fn sort_of_var(&self, var: Var) -> Checked<Sort> {
        let sort = self.sorts.get(var.index()).copied().flatten();
        sort.ok_or(Rejection::Malformed("the case has no such variable"))
    }

    /// Fails unless `term` is well-sorted, over the variables of the case.
    pub fn sort_of(&self, term: &Term) -> Checked<Sort> {
        let of_root = |term: &Term| match term.view() {
            View::Var(var) => self.sort_of_var(var),
            View::App(symbol, _) => Ok(symbol.result_sort()),
        };
        require(
            term.size() <= SIZE_LIMIT,
            "terms are small enough to examine",
        )?;
        for subterm in term.subterms() {
            let sorts = subterm.root().map_or(&[][..], Symbol::argument_sorts);
            for (arg, &sort) in subterm.args().iter().zip(sorts) {
                require(of_root(arg)? == sort, "terms are well-sorted")?;
            }
        }
        of_root(term)
    }

    fn add_variable(&mut self, sort: Option<Sort>) -> Term {
        self.sorts.push(sort);
        Term::var(Var(self.sorts.len() as u32 - 1))
    }

    /// A new variable. The caller must know that there is a value for it, as sorts may be empty.
    pub(super) fn fresh(&mut self, sort: Sort, program: &Program) -> Checked<Term> {
        program.values(sort)?;
        require(
            self.sorts.len() < VARIABLE_LIMIT,
            "a case is small enough to examine",
        )?;
        Ok(self.add_variable(Some(sort)))
    }

    /// `symbol` applied to new variables.
    pub(super) fn general(&mut self, symbol: Symbol, program: &Program) -> Checked<Term> {
        let args = symbol
            .argument_sorts()
            .iter()
            .map(|&sort| self.fresh(sort, program));
        Ok(Term::app(symbol, args.collect::<Checked<Vec<_>>>()?))
    }

    /// `term` with its variables replaced as `bound` says, and by new ones where it is silent.
    pub(super) fn import(
        &mut self,
        term: &Term,
        sort: Sort,
        bound: &mut Substitution,
        program: &Program,
    ) -> Checked<Term> {
        match term.view() {
            View::Var(var) => {
                if bound.get(var).is_none() {
                    bound.bind(var, self.fresh(sort, program)?);
                }
                Ok(bound.value(var))
            }
            View::App(..) if term.is_ground() => Ok(term.clone()),
            View::App(symbol, args) => {
                let args = (args.iter().zip(symbol.argument_sorts()))
                    .map(|(arg, &sort)| deep(|| self.import(arg, sort, bound, program)));
                Ok(Term::app(symbol, args.collect::<Checked<Vec<_>>>()?))
            }
        }
    }

    /// States that `term` is an instance of `pattern`, whose variables get bound.
    pub(super) fn assume_match(
        &mut self,
        pattern: &Term,
        term: &Term,
        bound: &mut Substitution,
        program: &Program,
    ) -> Checked {
        let mut pending = vec![(pattern, term)];
        while let Some((pattern, term)) = pending.pop() {
            match pattern.view() {
                View::Var(var) => match bound.get(var) {
                    Some(earlier) => self.equations.push((earlier.clone(), term.clone())),
                    None => bound.bind(var, term.clone()),
                },
                View::App(symbol, args) if term.root() == Some(symbol) => {
                    pending.extend(args.iter().zip(term.args()));
                }
                View::App(symbol, _) => {
                    let instance = self.import(pattern, symbol.result_sort(), bound, program)?;
                    self.equations.push((instance, term.clone()));
                }
            }
        }
        Ok(())
    }

    /// States that `term` is no instance of `pattern` that agrees with `bound`.
    pub(super) fn assume_mismatch(&mut self, pattern: &Term, term: &Term, bound: &Substitution) {
        let mut bound = bound.clone();
        for var in pattern.vars() {
            if bound.get(var).is_none() {
                bound.bind(var, self.add_variable(None));
            }
        }
        self.differences.push(Difference {
            term: term.clone(),
            pattern: bound.apply(pattern),
        });
    }

    /// States that `term` has a value, and returns it. Each call in it is evaluated on its own.
    pub(super) fn assume_value(
        &mut self,
        term: &Term,
        bound: &Substitution,
        height: Height,
        program: &Program,
    ) -> Checked<Term> {
        let (symbol, args) = match term.view() {
            View::Var(var) => {
                return bound
                    .get(var)
                    .cloned()
                    .ok_or(Rejection::Malformed("an unbound variable"));
            }
            View::App(symbol, args) => (symbol, args),
        };
        let args = args
            .iter()
            .map(|arg| deep(|| self.assume_value(arg, bound, height, program)));
        let call = Term::app(symbol, args.collect::<Checked<Vec<_>>>()?);
        require(
            call.size() <= SIZE_LIMIT,
            "terms are small enough to examine",
        )?;
        if program.is_constructor(symbol)? {
            return Ok(call);
        }
        let value = self.fresh(symbol.result_sort(), program)?;
        self.evaluations.push((
            Evaluation {
                call,
                value: value.clone(),
            },
            height,
        ));
        Ok(value)
    }

    /// States that the conditions hold.
    pub(super) fn assume_conditions(
        &mut self,
        conditions: &[Condition],
        bound: &mut Substitution,
        height: Height,
        program: &Program,
    ) -> Checked {
        for condition in conditions {
            let left = self.assume_value(&condition.left, bound, height, program)?;
            if condition.relation == Relation::Reduces {
                self.assume_match(&condition.right, &left, bound, program)?;
            } else {
                let right = self.assume_value(&condition.right, bound, height, program)?;
                self.assume_equality(left, right, condition.relation == Relation::Equal);
            }
        }
        Ok(())
    }

    /// States that `call` is evaluated by `rule`, and returns the value.
    pub(super) fn assume_rule(
        &mut self,
        rule: &ConditionalRule,
        call: &Term,
        height: Height,
        program: &Program,
    ) -> Checked<Term> {
        let mut bound = Substitution::default();
        self.assume_match(&rule.lhs, call, &mut bound, program)?;
        self.assume_conditions(&rule.conditions, &mut bound, height, program)?;
        self.assume_value(&rule.rhs, &bound, height, program)
    }

    pub(super) fn assume_equality(&mut self, term: Term, pattern: Term, holds: bool) {
        if holds {
            self.equations.push((term, pattern));
        } else {
            self.differences.push(Difference { term, pattern });
        }
    }

    /// States that an instance of `literal` holds, or that it does not.
    pub(super) fn assume_literal(
        &mut self,
        literal: &Literal,
        holds: bool,
        bound: &Substitution,
        program: &Program,
    ) -> Checked {
        match literal {
            Literal::Equal(left, right) => {
                self.assume_equality(bound.apply(left), bound.apply(right), holds);
            }
            Literal::Different(left, right) => {
                self.assume_equality(bound.apply(left), bound.apply(right), !holds);
            }
            Literal::NotNegative(sum) => {
                let sum = self.linear(sum, bound, program)?;
                self.bounds.push(if holds { sum } else { sum.negated()? });
            }
        }
        Ok(())
    }

    /// An instance of a sum over patterns, in the counts of this case.
    pub fn linear(&self, sum: &Sum, bound: &Substitution, program: &Program) -> Checked<Linear> {
        let mut linear = Linear {
            constant: sum.constant,
            factors: Vec::new(),
        };
        for part in &sum.parts {
            let term = bound.apply(&part.term);
            require(
                term.size() <= SIZE_LIMIT,
                "terms are small enough to examine",
            )?;
            let sort_of = |var| self.sort_of_var(var);
            program.count(&mut linear, part.factor, part.constructor, &term, sort_of)?;
        }
        Ok(linear)
    }

    /// Solves the equations by unification, which is right because values are free and finite.
    /// Returns nothing if the case plainly has no solution.
    pub(super) fn settle(mut self, program: &Program, meter: &Meter) -> Checked<Option<Self>> {
        meter.spend(self.weight())?;
        while let Some((left, right)) = self.equations.pop() {
            meter.spend(1)?;
            let (var, value) = match (left.view(), right.view()) {
                _ if left == right => continue,
                (View::App(one, these), View::App(other, those)) if one == other => {
                    self.equations
                        .extend(these.iter().cloned().zip(those.iter().cloned()));
                    continue;
                }
                (View::App(..), View::App(..)) => return Ok(None),
                (View::Var(one), View::Var(other)) if one < other => (other, &left),
                (View::Var(var), _) => (var, &right),
                (_, View::Var(var)) => (var, &left),
            };
            if value.has_var(var) {
                return Ok(None);
            }
            meter.spend(self.weight())?;
            self.bind(var, value, program)?;
        }
        let is_absurd = self.bounds.iter().any(Linear::is_absurd)
            || self
                .differences
                .iter()
                .any(|difference| self.is_false(difference));
        Ok(if is_absurd { None } else { Some(self) })
    }

    /// The work of one pass over the case.
    pub fn weight(&self) -> u64 {
        (1 + self.evaluations.len() + self.differences.len() + self.bounds.len()) as u64
    }

    /// Whether some choice of the wildcards makes both sides the same term.
    fn is_false(&self, difference: &Difference) -> bool {
        Substitution::matching(&difference.pattern, &difference.term).is_some_and(|found| {
            (difference.pattern.vars())
                .all(|var| self.sort_of_var(var).is_err() || found.value(var) == Term::var(var))
        })
    }

    fn bind(&mut self, var: Var, value: &Term, program: &Program) -> Checked {
        let mut binding = Substitution::default();
        binding.bind(var, value.clone());
        let evaluations = (self.evaluations.iter_mut())
            .flat_map(|(evaluation, _)| [&mut evaluation.call, &mut evaluation.value]);
        let differences = (self.differences.iter_mut())
            .flat_map(|difference| [&mut difference.term, &mut difference.pattern]);
        let equations = self
            .equations
            .iter_mut()
            .flat_map(|(left, right)| [left, right]);
        for term in evaluations
            .chain(differences)
            .chain(equations)
            .chain(&mut self.subjects)
        {
            if term.has_var(var) {
                *term = binding.apply(term);
                require(
                    term.size() <= SIZE_LIMIT,
                    "terms are small enough to examine",
                )?;
            }
        }
        let mut bounds = std::mem::take(&mut self.bounds);
        for bound in &mut bounds {
            while let Some(place) = bound.factors.iter().position(|(count, _)| count.var == var) {
                let (count, factor) = bound.factors.remove(place);
                let sort_of = |var| self.sort_of_var(var);
                program.count(bound, factor, count.constructor, value, sort_of)?;
            }
        }
        self.bounds = bounds;
        Ok(())
    }

    /// States that `high - low` is at least `gap`.
    pub(super) fn assume_gap(&mut self, high: &Linear, low: &Linear, gap: i64) -> Checked {
        let mut bound = high.clone();
        bound.add(-1, low)?;
        bound.constant = add_product(bound.constant, -1, gap)?;
        self.bounds.push(bound);
        Ok(())
    }
}

/// Those of `cases` that are left once they are settled.
pub(super) fn settled(
    cases: impl IntoIterator<Item = Case>,
    program: &Program,
    meter: &Meter,
) -> Checked<Vec<Case>> {
    let cases = cases.into_iter();
    cases
        .filter_map(|case| case.settle(program, meter).transpose())
        .collect()
}
