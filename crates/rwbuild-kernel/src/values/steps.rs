//! The steps of a proof. Each returns cases, one of which has a solution if the given one has.
//!
//! What a step needs to know of an operation or a fact is checked by the caller, in `checker.rs`.

use super::case::{VARIABLE_LIMIT, settled};
use super::linear::refute;
use super::{Case, Evaluation, Fact, Height, Linear, Literal, Program, Step};
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use rwbuild_term::{Meter, Relation, Substitution, Symbol, Term, Var};
use std::collections::BTreeSet;

/// The work that running one ground call may take.
const COMPUTE_WORK: u64 = 200_000;

impl Evaluation {
    /// The operation that is called.
    pub fn operation(&self) -> Checked<Symbol> {
        self.call
            .root()
            .ok_or(Rejection::Malformed("a call has an operation"))
    }
}

impl Fact {
    /// Those of the premises.
    pub(super) fn variables(&self) -> BTreeSet<Var> {
        let terms = self
            .premises
            .iter()
            .flat_map(|premise| [&premise.call, &premise.value]);
        terms.flat_map(Term::vars).collect()
    }
}

impl Case {
    /// The case in which `fact` fails, whose first evaluation is the main one. Also checks that the
    /// fact is well-formed, so that each instance of its premises binds its variables to values of
    /// their sorts. The subjects are the variables of the fact, in the order of their numbers.
    pub fn against(fact: &Fact, program: &Program, meter: &Meter) -> Checked<Vec<Self>> {
        let mut case = Self::default();
        let mut bound = Substitution::default();
        for (index, premise) in fact.premises.iter().enumerate() {
            let operation = premise.operation()?;
            require(
                !program.is_constructor(operation)?,
                "only operations are called",
            )?;
            for term in premise.call.args().iter().chain([&premise.value]) {
                require(program.is_pattern(term)?, "facts speak of values")?;
            }
            let var_bound = premise.call.var_bound().max(premise.value.var_bound());
            require(
                var_bound as usize <= VARIABLE_LIMIT,
                "a case is small enough to examine",
            )?;
            let sort = operation.result_sort();
            let call = case.import(&premise.call, sort, &mut bound, program)?;
            let value = case.import(&premise.value, sort, &mut bound, program)?;
            require(
                case.sort_of(&call)? == case.sort_of(&value)?,
                "terms are well-sorted",
            )?;
            let height = if index == 0 {
                Height::Main
            } else {
                Height::Unrelated
            };
            case.evaluations.push((Evaluation { call, value }, height));
        }
        case.subjects
            .extend(fact.variables().into_iter().map(|var| bound.value(var)));
        for literal in &fact.conclusion {
            let sort_of = |term: &Term| {
                require(program.is_pattern(term)?, "facts speak of values")?;
                let is_bound = term.vars().all(|var| bound.get(var).is_some());
                require(is_bound, "the premises contain every variable")?;
                case.sort_of(&bound.apply(term))
            };
            match literal {
                Literal::Equal(left, right) | Literal::Different(left, right) => {
                    require(sort_of(left)? == sort_of(right)?, "terms are well-sorted")?;
                }
                Literal::NotNegative(sum) => {
                    for part in &sum.parts {
                        sort_of(&part.term)?;
                    }
                }
            }
            case.assume_literal(literal, false, &bound, program)?;
        }
        settled([case], program, meter)
    }

    pub(super) fn evaluation(&self, index: usize) -> Checked<&(Evaluation, Height)> {
        self.evaluations
            .get(index)
            .ok_or(Rejection::Malformed("there is no such evaluation"))
    }

    /// The cases that `step` leaves, whether or not a proof may take it.
    pub fn after(
        self,
        step: &Step,
        facts: &[&Fact],
        program: &Program,
        meter: &Meter,
    ) -> Checked<Vec<Self>> {
        match step {
            Step::Split(var) => self.split(*var, program, meter),
            Step::Compare(left, right) => self.compare(left, right, program, meter),
            Step::Unfold(index) => self.unfold(*index, program, meter),
            Step::Merge(first, second) => self.merge(*first, *second, program, meter),
            Step::Compute(index) => self.compute(*index, program, meter),
            Step::Evaluate(call) => self.evaluate(call, program),
            Step::Use { fact, premises } => {
                let fact = facts
                    .get(*fact)
                    .ok_or(Rejection::Malformed("there is no such fact"))?;
                self.apply(fact, premises, program, meter)
            }
            Step::Try(rule) => self.try_rule(*rule, program, meter),
            Step::Arithmetic(rows) => refute(self.bounds, rows, meter).map(|()| Vec::new()),
            Step::Keep => Ok(vec![self]),
        }
    }

    /// Every value has a constructor of its sort at its root, and values below it.
    pub fn split(&self, var: Var, program: &Program, meter: &Meter) -> Checked<Vec<Self>> {
        let mut cases = Vec::new();
        for &constructor in &program.values(self.sort_of_var(var)?)?.roots {
            let mut case = self.clone();
            let value = case.general(constructor, program)?;
            case.equations.push((Term::var(var), value));
            cases.extend(case.settle(program, meter)?);
        }
        Ok(cases)
    }

    /// Two values are equal or different. Numerals with as many successors are equal, so of two
    /// different ones, one has more.
    pub(super) fn compare(
        &self,
        left: &Term,
        right: &Term,
        program: &Program,
        meter: &Meter,
    ) -> Checked<Vec<Self>> {
        let sort = self.sort_of(left)?;
        require(self.sort_of(right)? == sort, "terms are well-sorted")?;
        require(
            program.is_pattern(left)? && program.is_pattern(right)?,
            "values are compared",
        )?;
        let mut equal = self.clone();
        equal.assume_equality(left.clone(), right.clone(), true);
        let mut different = self.clone();
        let Some(successor) = program.values(sort)?.successor else {
            different.assume_equality(left.clone(), right.clone(), false);
            return settled([equal, different], program, meter);
        };
        let number = |term| {
            let mut number = Linear::default();
            program.count(&mut number, 1, successor, term, |var| self.sort_of_var(var))?;
            Checked::Ok(number)
        };
        let mut less = different.clone();
        less.assume_gap(&number(right)?, &number(left)?, 1)?;
        different.assume_gap(&number(left)?, &number(right)?, 1)?;
        settled([equal, less, different], program, meter)
    }

    /// An evaluation begins with a rule that matches. Its conditions and its right side are then
    /// evaluated, and these evaluations are proper parts of it.
    pub fn unfold(&self, index: usize, program: &Program, meter: &Meter) -> Checked<Vec<Self>> {
        let (evaluation, height) = self.evaluation(index)?;
        let height = match height {
            Height::Main | Height::Lower => Height::Lower,
            Height::Unrelated => Height::Unrelated,
        };
        let operation = evaluation.operation()?;
        // It has no rules here, and stands for an operation that has.
        require(!operation.is_parameter(), "no parameter is unfolded")?;
        let mut cases = Vec::new();
        for rule in program.rules(operation)?.iter() {
            let mut case = self.clone();
            let value = case.assume_rule(rule, &evaluation.call, height, program)?;
            case.equations.push((value, evaluation.value.clone()));
            cases.extend(case.settle(program, meter)?);
        }
        Ok(cases)
    }

    /// A call of a deterministic operation has at most one value.
    pub fn merge(
        mut self,
        first: usize,
        second: usize,
        program: &Program,
        meter: &Meter,
    ) -> Checked<Vec<Self>> {
        let (first, _) = self.evaluation(first)?;
        let (second, _) = self.evaluation(second)?;
        require(
            first.call == second.call,
            "the same call is evaluated twice",
        )?;
        self.equations
            .push((first.value.clone(), second.value.clone()));
        settled([self], program, meter)
    }

    /// Running a call gives one of its values, and a deterministic one has no other.
    pub fn compute(mut self, index: usize, program: &Program, meter: &Meter) -> Checked<Vec<Self>> {
        let (evaluation, _) = self.evaluation(index)?;
        require(evaluation.call.is_ground(), "only ground calls are run")?;
        let unbound = Substitution::default();
        let value = program.run(&evaluation.call, &unbound, &meter.part(COMPUTE_WORK))?;
        self.equations.push((value, evaluation.value.clone()));
        settled([self], program, meter)
    }

    /// A call of a total operation on values has a value.
    pub fn evaluate(mut self, call: &Term, program: &Program) -> Checked<Vec<Self>> {
        let sort = self.sort_of(call)?;
        for arg in call.args() {
            require(program.is_pattern(arg)?, "the arguments are values")?;
        }
        let value = self.fresh(sort, program)?;
        self.evaluations.push((
            Evaluation {
                call: call.clone(),
                value,
            },
            Height::Unrelated,
        ));
        Ok(vec![self])
    }

    /// What the variables of `fact` are, if these evaluations are instances of its premises.
    pub fn instance(&self, fact: &Fact, premises: &[usize]) -> Checked<Substitution> {
        well_formed(
            premises.len() == fact.premises.len(),
            "each premise has an evaluation",
        )?;
        let mut bound = Substitution::default();
        for (premise, &index) in fact.premises.iter().zip(premises) {
            let (evaluation, _) = self.evaluation(index)?;
            let is_instance = bound.extend_match(&premise.call, &evaluation.call)
                && bound.extend_match(&premise.value, &evaluation.value);
            require(is_instance, "the premises of a fact hold")?;
        }
        Ok(bound)
    }

    /// Where the premises of a true fact hold, some literal of its conclusion is the first to hold.
    pub fn apply(
        mut self,
        fact: &Fact,
        premises: &[usize],
        program: &Program,
        meter: &Meter,
    ) -> Checked<Vec<Self>> {
        let bound = self.instance(fact, premises)?;
        let mut cases = Vec::new();
        let Some((last, others)) = fact.conclusion.split_last() else {
            return Ok(cases);
        };
        for literal in others {
            let mut case = self.clone();
            case.assume_literal(literal, true, &bound, program)?;
            cases.extend(case.settle(program, meter)?);
            self.assume_literal(literal, false, &bound, program)?;
        }
        self.assume_literal(last, true, &bound, program)?;
        cases.extend(self.settle(program, meter)?);
        Ok(cases)
    }

    /// If no rule applies to the subject, then this one does not match, or one of its conditions is
    /// the first to fail. The caller must know that the calls in a condition have values. A
    /// condition is evaluated only where those before it hold, so these are calls that the subject
    /// really makes.
    pub fn try_rule(mut self, rule: usize, program: &Program, meter: &Meter) -> Checked<Vec<Self>> {
        let call = self
            .subjects
            .first()
            .cloned()
            .ok_or(Rejection::Malformed("no call is stuck"))?;
        let rules = program.rules(
            call.root()
                .ok_or(Rejection::Malformed("no call is stuck"))?,
        )?;
        let rule = rules
            .get(rule)
            .ok_or(Rejection::Malformed("there is no such rule"))?;
        let mut bound = Substitution::default();
        let mut mismatch = self.clone();
        mismatch.assume_mismatch(&rule.lhs, &call, &bound);
        let mut cases = settled([mismatch], program, meter)?;
        self.assume_match(&rule.lhs, &call, &mut bound, program)?;
        for condition in &rule.conditions {
            let left = self.assume_value(&condition.left, &bound, Height::Unrelated, program)?;
            let mut failure;
            if condition.relation == Relation::Reduces {
                failure = self.clone();
                failure.assume_mismatch(&condition.right, &left, &bound);
                self.assume_match(&condition.right, &left, &mut bound, program)?;
            } else {
                let right =
                    self.assume_value(&condition.right, &bound, Height::Unrelated, program)?;
                let wants_equal = condition.relation == Relation::Equal;
                failure = self.clone();
                failure.assume_equality(left.clone(), right.clone(), !wants_equal);
                self.assume_equality(left, right, wants_equal);
            }
            cases.extend(failure.settle(program, meter)?);
        }
        Ok(cases)
    }
}
