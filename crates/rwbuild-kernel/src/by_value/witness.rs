//! Counterexamples by value whose evaluations all end.

use super::{Evaluator, Outcomes};
use crate::Rejection;
use crate::completeness::Signature;
use crate::rejection::{Checked, require};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedMap, OrderedSet, Relation, Sort, SortContext, Substitution,
    Symbol, Term, Var,
};
use serde::{Deserialize, Serialize};

/// A call on values that has two different values.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ForkCertificate(pub Term);

/// One way to evaluate a call.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Branch {
    /// The rule that is applied to the call itself.
    pub rule: ConditionalRule,
    /// What the evaluation ends in.
    pub value: Term,
}

/// Two values of one call, which the kernel has computed.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fork {
    /// Its arguments are values.
    pub call: Term,
    /// They have the same rule if that matches in two ways, or if a call in it has two values.
    pub branches: [Branch; 2],
}

/// Checks that a call of one of the symbols of `component` has two different values.
pub fn check_fork(
    component: &[Symbol],
    signature: &dyn Signature,
    certificate: &ForkCertificate,
    meter: &Meter,
) -> Checked<Fork> {
    let mut evaluator = Evaluator::new(signature);
    let call = evaluator.require_call(&certificate.0, component, meter)?;
    let mut first: Option<Branch> = None;
    for rule in evaluator.rules().may_match(&call) {
        for value in evaluator.try_rule(&call, rule, meter)?.outcomes.values {
            let rule = rule.clone();
            let branch = Branch { rule, value };
            let first = first.get_or_insert_with(|| branch.clone());
            if first.value != branch.value {
                let branches = [first.clone(), branch];
                return Ok(Fork { call, branches });
            }
        }
    }
    Err(Rejection::SideCondition("the call has two values"))
}

/// A call on values to which no rule applies.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct GapCertificate(pub Term);

/// A call to which the kernel has found that no rule applies.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Gap {
    /// Its arguments are values.
    pub call: Term,
    /// The call at which a condition gets stuck, if one does.
    pub stuck_condition: Option<Term>,
}

/// Checks that no rule applies to a call of `operation`, however its conditions are evaluated.
pub fn check_gap(
    operation: Symbol,
    signature: &dyn Signature,
    certificate: &GapCertificate,
    meter: &Meter,
) -> Checked<Gap> {
    require(
        !signature.is_constructor(operation),
        "the symbol is an operation",
    )?;
    let mut evaluator = Evaluator::new(signature);
    let call = evaluator.require_call(&certificate.0, &[operation], meter)?;
    let outcomes = evaluator.apply(operation, call.args(), meter)?;
    require(evaluator.has_no_rule(&call), "no rule applies to the call")?;
    let stuck_condition = outcomes.stuck.filter(|stuck| *stuck != call);
    Ok(Gap {
        call,
        stuck_condition,
    })
}

/// Values for the variables of a conjecture, as [`variable_sorts`] lists them, that refute it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MismatchCertificate(pub Substitution);

/// How one evaluation ends.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// In this value.
    Value(Term),
    /// At this call, to which no rule applies.
    Stuck(Term),
}

/// An instance of a conjecture that the kernel has found to be false.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mismatch {
    /// The values of all variables, also of those that conditions bind.
    pub values: Substitution,
    /// What the left side gives.
    pub left: Outcome,
    /// What the right side gives. One of the two is a value that the other side never has.
    pub right: Outcome,
}

/// The variables of a conjecture or rule that no pattern of a condition binds, with their sorts.
///
/// A variable that is only ever compared with other such variables has no known sort, and is left
/// out.
pub fn variable_sorts(conjecture: &ConditionalRule) -> OrderedMap<Var, Sort> {
    let mut context = SortContext::default();
    for term in conjecture.terms() {
        if let Some(root) = term.root() {
            context.admits(term, root.result_sort());
        }
    }
    let conditions = &conjecture.conditions;
    let mut equations = vec![[&conjecture.lhs, &conjecture.rhs]];
    equations.extend(conditions.iter().map(|it| [&it.left, &it.right]));
    for [left, right] in equations.iter().chain(equations.iter().rev()) {
        if let Some(sort) = context.sort_of(left).or(context.sort_of(right)) {
            context.admits(left, sort);
            context.admits(right, sort);
        }
    }
    let mut free: OrderedSet<Var> = conjecture.lhs.vars().collect();
    let mut bound = OrderedSet::default();
    for condition in conditions {
        let used = condition.evaluated().flat_map(Term::vars);
        free.extend(used.filter(|var| !bound.contains(var)));
        if condition.relation == Relation::Reduces {
            bound.extend(condition.right.vars());
        }
    }
    free.extend(conjecture.rhs.vars().filter(|var| !bound.contains(var)));
    free.into_iter()
        .filter_map(|var| Some((var, context.sort_of_var(var)?)))
        .collect()
}

/// Checks that values meet the conditions of `conjecture`, and that one of its sides then has a
/// value that the other does not have.
///
/// The certificate may leave out a variable that the pattern of a condition binds.
pub fn check_mismatch(
    conjecture: &ConditionalRule,
    signature: &dyn Signature,
    certificate: &MismatchCertificate,
    meter: &Meter,
) -> Checked<Mismatch> {
    let mut evaluator = Evaluator::new(signature);
    let mut given = Substitution::default();
    for (var, sort) in variable_sorts(conjecture) {
        let Some(term) = certificate.0.get(var) else {
            continue;
        };
        let value = evaluator.require_value(term, meter)?;
        let is_sorted = SortContext::default().admits(&value, sort);
        require(is_sorted, "the values are well-sorted")?;
        given.bind(var, value);
    }
    let solutions = evaluator.solutions(&conjecture.conditions, given, meter)?;
    require(!solutions.is_empty(), "the values meet the conditions")?;
    for values in solutions {
        let lefts = evaluator.evaluate(&conjecture.lhs, &values, meter)?;
        let rights = evaluator.evaluate(&conjecture.rhs, &values, meter)?;
        meter.spend_on(lefts.values.len() * rights.values.len())?;
        let (left, right) = match (only_in(&lefts, &rights), only_in(&rights, &lefts)) {
            (Some(left), _) => (left, first_outcome(rights)),
            (None, Some(right)) => (first_outcome(lefts), right),
            (None, None) => continue,
        };
        return Ok(Mismatch {
            values,
            left,
            right,
        });
    }
    Err(Rejection::SideCondition("the sides differ"))
}

fn only_in(these: &Outcomes, others: &Outcomes) -> Option<Outcome> {
    let mut values = these.values.iter();
    let value = values.find(|value| !others.values.contains(value))?;
    Some(Outcome::Value(value.clone()))
}

fn first_outcome(outcomes: Outcomes) -> Outcome {
    match outcomes.values.into_iter().next() {
        Some(value) => Outcome::Value(value),
        None => Outcome::Stuck(outcomes.stuck.expect("a term without a value is stuck")),
    }
}
