//! Replays proofs, and keeps account of what each may use.

use super::{Case, Fact, Height, Lemma, Program, ProvedFact, Step};
use super::{completeness, confluence, termination};
use crate::Rejection;
use crate::completeness::Signature;
use crate::rejection::{Checked, require};
use rustc_hash::FxHashSet;
use rwbuild_term::{Meter, Symbol, Term, Var};

/// The most weight that the open cases of a proof may have together, which bounds its memory.
const OPEN_LIMIT: u64 = 2_000_000;

/// What a proof may use besides the lemmas before it.
#[derive(Clone, Copy)]
pub(super) enum Licence<'a> {
    Nothing,
    /// The facts from this one on, where their first premise is lower than the main evaluation.
    Induction(usize),
    /// This fact, where this variable is a proper part of the subject at this place.
    Structure(usize, Var, usize),
    /// That these operations are deterministic on the evaluations that the overlap consists of.
    Overlap(&'a [Symbol]),
    /// That no rule applies to the subject. Its conditions have values if they call only these
    /// operations and total ones.
    Stuck(&'a [Symbol]),
}

/// The verdicts that a claim rests on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Basis<'a> {
    Nothing,
    /// The confluence of what these operations call, other than themselves.
    Callees(&'a [Symbol]),
    /// The termination, confluence and completeness of all that is visible.
    Everything,
}

pub(super) struct Checker<'a> {
    pub(super) program: Program<'a>,
    pub(super) meter: &'a Meter<'a>,
    rests_on_everything: bool,
    facts: Vec<&'a Fact>,
    deterministic: FxHashSet<Symbol>,
    total: FxHashSet<Symbol>,
}

impl<'a> Checker<'a> {
    /// Checks the lemmas.
    pub(super) fn new(
        signature: &'a dyn Signature,
        basis: Basis,
        lemmas: &'a [Lemma],
        meter: &'a Meter<'a>,
    ) -> Checked<Self> {
        let mut checker = Self {
            program: Program::new(signature),
            meter,
            rests_on_everything: basis == Basis::Everything,
            facts: Vec::new(),
            deterministic: FxHashSet::default(),
            total: FxHashSet::default(),
        };
        if let Basis::Callees(operations) = basis {
            checker
                .deterministic
                .extend(confluence::below(operations, signature)?);
        }
        for lemma in lemmas {
            checker.learn(lemma)?;
        }
        Ok(checker)
    }

    fn learn(&mut self, lemma: &'a Lemma) -> Checked {
        match lemma {
            // Of all failures of these facts, take one whose first premise has the lowest
            // evaluation. They all hold of lower ones, so its proof refutes it. Only evaluations
            // that have ended are spoken of, so nothing needs to terminate.
            Lemma::Facts(group) => {
                let licence = Licence::Induction(self.facts.len());
                self.facts.extend(group.iter().map(|proved| &proved.fact));
                for proved in group {
                    let cases = Case::against(&proved.fact, &self.program, self.meter)?;
                    self.refute(cases, &proved.proof, licence)?;
                }
            }
            // Of all failures, take one in which the variable has the smallest value.
            Lemma::Structural(var, ProvedFact { fact, proof }) => {
                let cases = Case::against(fact, &self.program, self.meter)?;
                let place = fact.variables().iter().position(|other| other == var);
                let place = place.ok_or(Rejection::Malformed("the fact has no such variable"))?;
                let licence = Licence::Structure(self.facts.len(), *var, place);
                self.facts.push(fact);
                self.refute(cases, proof, licence)?;
            }
            Lemma::Deterministic { operations, proof } => {
                for callee in self.program.callees(operations)? {
                    let is_known = operations.contains(&callee) || self.is_deterministic(callee);
                    require(
                        is_known,
                        "what a deterministic operation calls is deterministic",
                    )?;
                }
                let cases = confluence::overlaps(operations, &self.program, self.meter)?;
                self.refute(cases, proof, Licence::Overlap(operations))?;
                self.deterministic.extend(operations);
            }
            // By induction along the calls, which end: the calls that a call makes have values, so
            // a rule applies to it, and the right side has a value.
            Lemma::Total {
                operations,
                moves,
                proof,
            } => {
                let mut cases = Vec::new();
                for callee in self.program.callees(operations)? {
                    let is_known = operations.contains(&callee) || self.is_total(callee)?;
                    require(is_known, "what a total operation calls is total")?;
                }
                termination::follow(self, operations, moves)?;
                for &operation in operations {
                    cases.push(completeness::stuck(operation, &self.program)?);
                }
                self.refute(cases, proof, Licence::Stuck(operations))?;
                self.total.extend(operations);
            }
        }
        Ok(())
    }

    fn is_deterministic(&self, operation: Symbol) -> bool {
        self.rests_on_everything || self.deterministic.contains(&operation)
    }

    pub(super) fn is_total(&self, operation: Symbol) -> Checked<bool> {
        Ok(self.total.contains(&operation)
            || self.program.is_total_parameter(operation)?
            || (self.rests_on_everything && self.program.is_meant_total(operation)?))
    }

    /// Checks that none of `cases` has a solution.
    pub(super) fn refute(&self, cases: Vec<Case>, proof: &[Step], licence: Licence) -> Checked {
        let kept = self.refine(cases, proof, licence)?;
        require(kept.is_empty(), "every case is closed")
    }

    /// The cases that `proof` keeps. One of them has a solution if one of `cases` has.
    pub(super) fn refine(
        &self,
        cases: Vec<Case>,
        proof: &[Step],
        licence: Licence,
    ) -> Checked<Vec<Case>> {
        let mut kept = Vec::new();
        let mut weight: u64 = cases.iter().map(Case::weight).sum();
        let mut open: Vec<Case> = cases.into_iter().rev().collect();
        for step in proof {
            let case = open
                .pop()
                .ok_or(Rejection::Malformed("a step has no case left"))?;
            self.meter.spend(case.weight())?;
            if *step == Step::Keep {
                kept.push(case);
                continue;
            }
            weight -= case.weight();
            self.permit(&case, step, licence)?;
            let cases = case.after(step, &self.facts, &self.program, self.meter)?;
            weight += cases.iter().map(Case::weight).sum::<u64>();
            require(
                weight <= OPEN_LIMIT,
                "the open cases are small enough to examine",
            )?;
            open.extend(cases.into_iter().rev());
        }
        require(open.is_empty(), "every case is closed")?;
        Ok(kept)
    }

    /// Checks that what `step` takes for granted is known.
    fn permit(&self, case: &Case, step: &Step, licence: Licence) -> Checked {
        match step {
            Step::Split(_)
            | Step::Compare(..)
            | Step::Unfold(_)
            | Step::Arithmetic(_)
            | Step::Keep => Ok(()),
            Step::Merge(first, second) => {
                let (evaluation, height) = case.evaluation(*first)?;
                let (_, other_height) = case.evaluation(*second)?;
                let operation = evaluation.operation()?;
                let is_own = matches!(licence, Licence::Overlap(own) if own.contains(&operation));
                let is_hypothesis = is_own && [*height, *other_height] == [Height::Lower; 2];
                let is_known = is_hypothesis || self.is_deterministic(operation);
                require(is_known, "the operation is deterministic")
            }
            Step::Compute(index) => {
                let (evaluation, _) = case.evaluation(*index)?;
                let is_known = self.is_deterministic(evaluation.operation()?);
                require(is_known, "the operation is deterministic")
            }
            Step::Evaluate(call) => {
                let operation = call
                    .root()
                    .ok_or(Rejection::Malformed("a call has a root"))?;
                require(
                    !self.program.is_constructor(operation)?,
                    "only operations are called",
                )?;
                require(self.is_total(operation)?, "the operation is total")
            }
            Step::Use { fact, premises } => match licence {
                Licence::Induction(first) if *fact >= first => {
                    let main = premises.first().ok_or(Rejection::Malformed("no premise"))?;
                    let (_, height) = case.evaluation(*main)?;
                    require(
                        *height == Height::Lower,
                        "the hypothesis is of a lower evaluation",
                    )
                }
                Licence::Structure(own, var, place) if *fact == own => {
                    let part = case.instance(self.facts[own], premises)?.value(var);
                    let is_smaller = case.subjects()[place].contains_properly(&part);
                    require(is_smaller, "the hypothesis is of a smaller value")
                }
                _ => Ok(()),
            },
            Step::Try(rule) => {
                let Licence::Stuck(safe) = licence else {
                    return Err(Rejection::SideCondition(
                        "rules are tried only on a stuck call",
                    ));
                };
                let operation = case.subjects().first().and_then(Term::root);
                let operation = operation.ok_or(Rejection::Malformed("no call is stuck"))?;
                for callee in completeness::guards(operation, *rule, &self.program)? {
                    let has_value = safe.contains(&callee) || self.is_total(callee)?;
                    require(has_value, "the conditions of the rule cannot get stuck")?;
                }
                Ok(())
            }
        }
    }
}
