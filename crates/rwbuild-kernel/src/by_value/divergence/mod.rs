//! Sets of calls that evaluation never leaves.
//!
//! A set is given by a *pattern*: a call whose arguments are built from variables, constructors
//! without rules or axioms, and sums of numerals. Sums state linear constraints, so the calls
//! `f(i, j)` with `i < j` are `f(x, s(x + y))`.
//!
//! A [`Claim`] says that each call of a set starts an endless evaluation, or else can have a value
//! of a given form. All claims are proved together. A proof splits the set into cases and applies a
//! rule to each, after which it may use any claim. That is an induction on the evaluation of a
//! call that starts no endless one.

mod pattern;
mod symbolic;

pub use pattern::{Linear, Numerals, Patterns};
pub use symbolic::{Round, Symbolic};

use super::Endless;
use super::evaluator::within;
use crate::Rejection;
use crate::completeness::Signature;
use crate::rejection::{Checked, require, well_formed};
use rwbuild_term::{Meter, Sort, SortContext, Substitution, Term, Var};
use serde::{Deserialize, Serialize};

/// An endless evaluation that need not repeat a call.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Divergence {
    /// A call on values, in the set of the first claim.
    pub start: Term,
    /// The first has no result. Where several give a result for a call, the earliest is used.
    pub claims: Vec<Claim>,
}

/// What is said of a set of calls.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Statement {
    /// The pattern. Its variables stand for all values.
    pub call: Term,
    /// A pattern for a value of each call that starts no endless evaluation. Its further variables
    /// stand for some values. Without it, all the calls start one.
    pub result: Option<Term>,
}

/// A statement with its proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Claim {
    /// What is proved.
    pub statement: Statement,
    /// The tree of cases, in preorder.
    pub proof: Vec<Case>,
}

/// How a case is dealt with.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Case {
    /// By the rule with this index among those of the call's symbol.
    Rule(u32),
    /// By one case for each constructor of the variable's sort.
    Split(Var),
    /// By two cases for these numerals: the first is at most the second, or it is greater.
    Compare(Var, Var),
}

impl Statement {
    fn var_bound(&self) -> u32 {
        let of_result = self.result.as_ref().map_or(0, Term::var_bound);
        self.call.var_bound().max(of_result)
    }

    /// Rejects a variable that is not in the call.
    pub fn sort_of(&self, var: Var) -> Checked<Sort> {
        let mut context = SortContext::default();
        if let Some(root) = self.call.root() {
            context.admits(&self.call, root.result_sort());
        }
        context
            .sort_of_var(var)
            .ok_or(Rejection::SideCondition("the variable occurs in the call"))
    }

    fn with(&self, var: Var, term: Term, patterns: &Patterns, meter: &Meter) -> Checked<Self> {
        let change = Substitution::from_iter([(var, term)]);
        let instance = |pattern| patterns.instance(pattern, &change, meter);
        Ok(Self {
            call: instance(&self.call)?,
            result: self.result.as_ref().map(instance).transpose()?,
        })
    }

    /// The cases of [`Case::Split`].
    pub fn split(&self, var: Var, patterns: &Patterns, meter: &Meter) -> Checked<Vec<Self>> {
        let mut cases = Vec::new();
        for &constructor in patterns.constructors(self.sort_of(var)?).iter() {
            require(
                patterns.is_free(constructor),
                "a sort that is split has free constructors",
            )?;
            let fresh = (self.var_bound()..).map(|index| Term::var(Var(index)));
            let term = Term::app(constructor, fresh.take(constructor.arity()));
            cases.push(self.with(var, term, patterns, meter)?);
        }
        Ok(cases)
    }

    /// The cases of [`Case::Compare`].
    pub fn compare(
        &self,
        first: Var,
        second: Var,
        patterns: &Patterns,
        meter: &Meter,
    ) -> Checked<Vec<Self>> {
        const WHAT: &str = "two numerals of one sort are compared";
        let sort = self.sort_of(first)?;
        require(first != second && self.sort_of(second)? == sort, WHAT)?;
        let numerals = patterns.numerals(sort);
        let numerals = numerals.ok_or(Rejection::SideCondition(WHAT))?;
        let above = |var, constant| {
            let vars = vec![var, Var(self.var_bound())];
            numerals.term(&Linear { constant, vars })
        };
        Ok(vec![
            self.with(second, above(first, 0), patterns, meter)?,
            self.with(first, above(second, 1), patterns, meter)?,
        ])
    }

    fn check_form(&self, patterns: &Patterns, meter: &Meter) -> Checked {
        let root = self.call.root();
        let root = root.filter(|&root| patterns.is_operation(root));
        let root = root.ok_or(Rejection::SideCondition("a claim is about an operation"))?;
        within(self.var_bound() as usize, symbolic::VARIABLE_LIMIT)?;
        let mut context = SortContext::default();
        for term in std::iter::once(&self.call).chain(&self.result) {
            meter.spend_on(term.size())?;
            let is_sorted = context.admits(term, root.result_sort());
            require(is_sorted, "a claim is well-sorted")?;
        }
        for term in self.call.args().iter().chain(&self.result) {
            require(patterns.is_pattern(term), "a claim has patterns of values")?;
        }
        Ok(())
    }
}

/// Checks all `claims`, and that the first makes `start`, a call on values, run for ever.
pub(super) fn check(
    start: Term,
    claims: &[Claim],
    signature: &dyn Signature,
    meter: &Meter,
) -> Checked<Endless> {
    let patterns = Patterns::new(signature);
    let statements: Vec<Statement> = claims.iter().map(|it| it.statement.clone()).collect();
    for statement in &statements {
        statement.check_form(&patterns, meter)?;
    }
    let family = statements.first().filter(|first| first.result.is_none());
    let family = family.ok_or(Rejection::SideCondition("the first claim has no result"))?;
    let mut membership = Substitution::default();
    require(
        patterns.matches(&family.call, &start, &mut membership, meter)?,
        "the start is in the set",
    )?;
    let mut symbolic = Symbolic::new(&patterns, &statements);
    let round = check_proof(&claims[0], &mut symbolic, &patterns, meter)?;
    for claim in &claims[1..] {
        check_proof(claim, &mut symbolic, &patterns, meter)?;
    }
    let round = round.expect("a set with a member has a case, and that has no value");
    Ok(Endless {
        start,
        family: Some(patterns.readable(&family.call)),
        steps: round.steps,
        next: round.next,
    })
}

/// Returns the round of the first case that runs for ever.
fn check_proof(
    claim: &Claim,
    symbolic: &mut Symbolic,
    patterns: &Patterns,
    meter: &Meter,
) -> Checked<Option<Round>> {
    let mut open = vec![claim.statement.clone()];
    let mut first_round = None;
    for &case in &claim.proof {
        let goal = open.pop();
        let goal = goal.ok_or(Rejection::Malformed("a proof has too many cases"))?;
        let cases = match case {
            Case::Split(var) => goal.split(var, patterns, meter)?,
            Case::Compare(first, second) => goal.compare(first, second, patterns, meter)?,
            Case::Rule(index) => {
                let round = symbolic.prove(&goal, index as usize, meter)?;
                first_round = first_round.or(round);
                Vec::new()
            }
        };
        open.extend(cases.into_iter().rev());
    }
    well_formed(open.is_empty(), "a proof leaves a case open")?;
    Ok(first_round)
}
