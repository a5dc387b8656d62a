//! Evaluates all calls of a set at once.
//!
//! One evaluation of each call is enough. So a rule is used if it surely applies, and it does no
//! harm to pass over one that might.

use super::{Patterns, Statement};
use crate::Rejection;
use crate::by_value::Step;
use crate::by_value::evaluator::within;
use crate::rejection::{Checked, require};
use crate::rewriting::bounded;
use rwbuild_term::{
    Condition, ConditionalRule, Meter, Relation, Substitution, Term, Theory, Var, View, deep,
};

/// How many calls may be in progress.
const DEPTH_LIMIT: usize = 10_000;
/// How many variables a case may have, with those for the results of its calls.
pub(super) const VARIABLE_LIMIT: usize = 1 << 16;
/// How many undecided calls are listed.
const UNDECIDED_LIMIT: usize = 16;

/// The way from a case to a call that is claimed to run for ever.
#[derive(Clone, Debug)]
pub struct Round {
    pub(super) steps: Vec<Step>,
    pub(super) next: Term,
}

/// Why an evaluation gives no pattern for the value.
enum Halt {
    Endless(Round),
    Undecided,
    Limit(Rejection),
}

impl From<Rejection> for Halt {
    fn from(reason: Rejection) -> Self {
        Self::Limit(reason)
    }
}

/// An evaluator of patterns, which takes some statements for granted.
pub struct Symbolic<'s, 'a> {
    patterns: &'s Patterns<'a>,
    statements: &'s [Statement],
    next_var: u32,
    trail: Vec<(Term, &'a ConditionalRule)>,
    undecided: Vec<Term>,
}

impl<'s, 'a> Symbolic<'s, 'a> {
    /// An evaluator that may use `statements` for the calls that a rule makes.
    pub fn new(patterns: &'s Patterns<'a>, statements: &'s [Statement]) -> Self {
        Self {
            patterns,
            statements,
            next_var: 0,
            trail: Vec::new(),
            undecided: Vec::new(),
        }
    }

    /// The first calls that no rule could evaluate, inner ones first. A search may want statements
    /// about them.
    pub fn undecided(&self) -> &[Term] {
        &self.undecided
    }

    /// Checks [`super::Case::Rule`]. There is a round if the calls of `goal` run for ever.
    pub fn prove(
        &mut self,
        goal: &Statement,
        rule: usize,
        meter: &Meter,
    ) -> Result<Option<Round>, Rejection> {
        let root = goal.call.root();
        let rule = root.and_then(|root| self.patterns.rules_of(root).get(rule));
        let rule = rule.ok_or(Rejection::Malformed("there is no such rule"))?;
        self.next_var = goal.var_bound();
        self.trail.clear();
        let value = match self.apply(&goal.call, rule, meter) {
            Ok(value) => value,
            Err(Halt::Endless(round)) => return Ok(Some(round)),
            Err(Halt::Limit(reason)) => return Err(reason),
            Err(Halt::Undecided) => {
                return Err(Rejection::SideCondition(
                    "the rule evaluates every call of the case",
                ));
            }
        };
        let result = goal.result.as_ref();
        let result = result.ok_or(Rejection::SideCondition("evaluation stays in the set"))?;
        let mut fixed = goal.call.vars().map(|var| (var, Term::var(var))).collect();
        let fits = self.patterns.matches(result, &value, &mut fixed, meter)?;
        require(fits, "the value has the form that is claimed")?;
        Ok(None)
    }

    fn apply(
        &mut self,
        call: &Term,
        rule: &'a ConditionalRule,
        meter: &Meter,
    ) -> Result<Term, Halt> {
        meter
            .spend_on(1 + rule.lhs.size() / 32)
            .map_err(Rejection::from)?;
        within(self.trail.len(), DEPTH_LIMIT)?;
        let mut found = Substitution::matching(&rule.lhs, call);
        if found.is_none()
            && call
                .root()
                .is_some_and(|root| root.theory() != Theory::Free)
        {
            let swapped = call.with_args(call.args().iter().rev().cloned());
            found = Substitution::matching(&rule.lhs, &swapped);
        }
        let bindings = found.ok_or(Halt::Undecided)?;
        self.trail.push((call.clone(), rule));
        let value = deep(|| self.body(rule, bindings, meter));
        self.trail.pop();
        value
    }

    fn body(
        &mut self,
        rule: &ConditionalRule,
        mut bindings: Substitution,
        meter: &Meter,
    ) -> Result<Term, Halt> {
        for condition in &rule.conditions {
            if !self.holds(condition, &mut bindings, meter)? {
                return Err(Halt::Undecided);
            }
        }
        self.term(&rule.rhs, &bindings, meter)
    }

    fn holds(
        &mut self,
        condition: &Condition,
        bindings: &mut Substitution,
        meter: &Meter,
    ) -> Result<bool, Halt> {
        let left = self.term(&condition.left, bindings, meter)?;
        if condition.relation == Relation::Reduces {
            return Ok(bindings.extend_match(&condition.right, &left));
        }
        let right = self.term(&condition.right, bindings, meter)?;
        let work = left.size().saturating_add(right.size()) / 8;
        meter.spend_on(work).map_err(Rejection::from)?;
        if condition.relation == Relation::Different {
            Ok(self.patterns.are_apart(&left, &right))
        } else {
            Ok(left == right)
        }
    }

    fn term(&mut self, term: &Term, bindings: &Substitution, meter: &Meter) -> Result<Term, Halt> {
        let (symbol, args) = match term.view() {
            View::Var(var) => return Ok(bindings.value(var)),
            View::App(symbol, args) => (symbol, args),
        };
        meter.spend(1).map_err(Rejection::from)?;
        let mut values = Vec::new();
        for arg in args {
            values.push(deep(|| self.term(arg, bindings, meter))?);
        }
        let term = bounded(Term::app(symbol, values))?;
        if self.patterns.is_free(symbol) {
            Ok(term)
        } else if self.patterns.is_operation(symbol) {
            self.call(&term, meter)
        } else {
            Err(Halt::Undecided)
        }
    }

    /// Rules come before the statements with a result, since they may tell more.
    fn call(&mut self, call: &Term, meter: &Meter) -> Result<Term, Halt> {
        let statements = self.statements;
        for statement in statements.iter().filter(|it| it.result.is_none()) {
            if self.membership(statement, call, meter)?.is_some() {
                return Err(Halt::Endless(self.round_to(call)));
            }
        }
        for rule in self.patterns.rules_of(call.root().expect("it is a call")) {
            match self.apply(call, rule, meter) {
                Err(Halt::Undecided) => {}
                decided => return decided,
            }
        }
        if self.undecided.len() < UNDECIDED_LIMIT && !self.undecided.contains(call) {
            self.undecided.push(call.clone());
        }
        for statement in statements {
            if let Some(result) = &statement.result
                && let Some(values) = self.membership(statement, call, meter)?
            {
                return Ok(self.result(result, values, meter)?);
            }
        }
        Err(Halt::Undecided)
    }

    fn membership(
        &self,
        statement: &Statement,
        call: &Term,
        meter: &Meter,
    ) -> Checked<Option<Substitution>> {
        meter.spend(1)?;
        let mut values = Substitution::default();
        let pattern = &statement.call;
        let is_member = pattern.root() == call.root()
            && self.patterns.matches(pattern, call, &mut values, meter)?;
        Ok(is_member.then_some(values))
    }

    /// Of a variable that only the result has, nothing is known, so it becomes a new one.
    fn result(&mut self, result: &Term, mut values: Substitution, meter: &Meter) -> Checked<Term> {
        for var in result.vars() {
            if values.get(var).is_none() {
                within(self.next_var as usize, VARIABLE_LIMIT)?;
                values.bind(var, Term::var(Var(self.next_var)));
                self.next_var += 1;
            }
        }
        self.patterns.instance(result, &values, meter)
    }

    fn round_to(&self, next: &Term) -> Round {
        let steps = self.trail.iter();
        let steps = steps.map(|(call, rule)| Step::new(&self.patterns.readable(call), rule));
        Round {
            steps: steps.collect(),
            next: self.patterns.readable(next),
        }
    }
}
