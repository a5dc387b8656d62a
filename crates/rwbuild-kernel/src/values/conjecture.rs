//! Both sides of an equation have the same value wherever its conditions hold.
//!
//! The proof rests on termination, confluence and completeness. The sides lead to no partial
//! operation, so they have values, and it is enough to refute that these differ.

use super::checker::{Basis, Checker, Licence};
use super::{Case, Certificate, Height, Program, Proved};
use crate::completeness::Signature;
use crate::rejection::{Checked, require};
use rwbuild_term::{ConditionalRule, Meter, Relation, SortContext, Substitution, Term};

/// The case in which the conditions hold and the sides differ.
pub fn failure(
    equation: &ConditionalRule,
    program: &Program,
    meter: &Meter,
) -> Checked<Option<Case>> {
    program.admit(equation)?;
    let mut sorts = SortContext::default();
    let conditions = equation
        .conditions
        .iter()
        .map(|condition| [&condition.left, &condition.right]);
    for sides in conditions.chain([[&equation.lhs, &equation.rhs]]) {
        if let Some(sort) = sides.iter().find_map(|side| sorts.sort_of(side)) {
            let is_sorted = sides.iter().all(|side| sorts.admits(side, sort));
            require(is_sorted, "terms are well-sorted")?;
        }
    }
    let mut case = Case::default();
    let mut bound = Substitution::default();
    for var in equation.terms().flat_map(Term::vars) {
        if let Some(sort) = sorts.sort_of_var(var) {
            case.import(&Term::var(var), sort, &mut bound, program)?;
        }
    }
    for condition in &equation.conditions {
        let is_sorted =
            condition.relation != Relation::Reduces || sorts.sort_of(&condition.right).is_some();
        require(is_sorted, "terms are well-sorted")?;
    }
    case.assume_conditions(&equation.conditions, &mut bound, Height::Unrelated, program)?;
    let left = case.assume_value(&equation.lhs, &bound, Height::Unrelated, program)?;
    let right = case.assume_value(&equation.rhs, &bound, Height::Unrelated, program)?;
    case.assume_equality(left, right, false);
    case.settle(program, meter)
}

/// Checks that `equation` holds by value, given what the module's comment says.
pub fn check(
    equation: &ConditionalRule,
    signature: &dyn Signature,
    certificate: &Certificate,
    meter: &Meter,
) -> Checked<Proved> {
    let checker = Checker::new(signature, Basis::Everything, &certificate.lemmas, meter)?;
    let case = failure(equation, &checker.program, meter)?;
    let sides = equation.lhs.symbols().chain(equation.rhs.symbols());
    for operation in checker.program.operations(sides)? {
        require(checker.is_total(operation)?, "neither side can get stuck")?;
    }
    checker.refute(Vec::from_iter(case), &certificate.proof, Licence::Nothing)?;
    Ok(Proved(()))
}
