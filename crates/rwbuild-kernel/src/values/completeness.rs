//! A rule applies to every call on values.
//!
//! The proof rests on termination by value, and on the completeness of every operation that is not
//! partial. That is not circular: of all stuck calls, take one that makes no stuck call itself. The
//! calls in its conditions then have values, unless they lead to a partial operation.

use super::checker::{Basis, Checker, Licence};
use super::{Case, Certificate, Program, Proved};
use crate::Rejection;
use crate::completeness::Signature;
use crate::rejection::Checked;
use rwbuild_term::{Condition, Meter, Symbol, Term};

/// The case whose subject is any call of `operation`.
pub fn stuck(operation: Symbol, program: &Program) -> Checked<Case> {
    let mut case = Case::default();
    let call = case.general(operation, program)?;
    case.subjects.push(call);
    Ok(case)
}

/// The operations that the conditions of one rule call.
pub fn guards(operation: Symbol, rule: usize, program: &Program) -> Checked<Vec<Symbol>> {
    let rules = program.rules(operation)?;
    let rule = rules
        .get(rule)
        .ok_or(Rejection::Malformed("there is no such rule"))?;
    let evaluated = rule.conditions.iter().flat_map(Condition::evaluated);
    program.operations(evaluated.flat_map(Term::symbols))
}

/// Checks that `operation` is complete, given what the module's comment says.
pub fn check(
    operation: Symbol,
    signature: &dyn Signature,
    certificate: &Certificate,
    meter: &Meter,
) -> Checked<Proved> {
    let checker = Checker::new(signature, Basis::Nothing, &certificate.lemmas, meter)?;
    let mut safe = Vec::new();
    for callee in checker.program.callees(&[operation])? {
        if checker.program.is_meant_total(callee)? {
            safe.push(callee);
        }
    }
    let case = stuck(operation, &checker.program)?;
    checker.refute(vec![case], &certificate.proof, Licence::Stuck(&safe))?;
    Ok(Proved(()))
}
