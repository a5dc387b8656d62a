//! No call on values has two values.
//!
//! Of all pairs of evaluations of one call with different values, take one whose higher member is
//! lowest. The evaluations inside them agree wherever their calls do. If both began with the same
//! rule they would agree step by step, so they begin with two rules that overlap.

use super::checker::{Basis, Checker, Licence};
use super::{Case, Certificate, Height, Program, Proved};
use crate::completeness::Signature;
use crate::reachable_symbols;
use crate::rejection::{Checked, require};
use rwbuild_term::{ConditionalRule, Meter, Symbol, unifiable_apart};

/// What `operations` lead to, apart from themselves. None of it may lead back, or its confluence
/// could rest on theirs.
pub(super) fn below(operations: &[Symbol], signature: &dyn Signature) -> Checked<Vec<Symbol>> {
    let rules = operations
        .iter()
        .flat_map(|&operation| signature.rules_of(operation));
    let callees = rules.flat_map(ConditionalRule::symbols);
    let reached = reachable_symbols(
        callees.filter(|callee| !operations.contains(callee)),
        signature,
    );
    let leads_back = operations
        .iter()
        .any(|operation| reached.contains(operation));
    require(!leads_back, "the operations are a whole component")?;
    Ok(reached.into_iter().collect())
}

/// The case in which two rules give different values to one call, which is its subject.
pub fn overlap(
    first: &ConditionalRule,
    second: &ConditionalRule,
    program: &Program,
    meter: &Meter,
) -> Checked<Option<Case>> {
    meter.spend(1)?;
    let Some(operation) = first.lhs.root() else {
        return Ok(None);
    };
    if !unifiable_apart(&first.lhs, &second.lhs) {
        return Ok(None);
    }
    let mut case = Case::default();
    let call = case.general(operation, program)?;
    let one = case.assume_rule(first, &call, Height::Lower, program)?;
    let other = case.assume_rule(second, &call, Height::Lower, program)?;
    case.assume_equality(one, other, false);
    case.subjects.push(call);
    case.settle(program, meter)
}

/// Those cases for all pairs of rules.
pub fn overlaps(operations: &[Symbol], program: &Program, meter: &Meter) -> Checked<Vec<Case>> {
    let mut cases = Vec::new();
    for &operation in operations {
        let rules = program.rules(operation)?;
        for (index, first) in rules.iter().enumerate() {
            for second in &rules[index + 1..] {
                cases.extend(overlap(first, second, program, meter)?);
                require(
                    cases.len() <= 20_000,
                    "the overlaps are few enough to examine",
                )?;
            }
        }
    }
    Ok(cases)
}

/// Checks that a component is confluent by value, if all that it leads to is.
pub fn check(
    operations: &[Symbol],
    signature: &dyn Signature,
    certificate: &Certificate,
    meter: &Meter,
) -> Checked<Proved> {
    let checker = Checker::new(
        signature,
        Basis::Callees(operations),
        &certificate.lemmas,
        meter,
    )?;
    let cases = overlaps(operations, &checker.program, meter)?;
    checker.refute(cases, &certificate.proof, Licence::Overlap(operations))?;
    Ok(Proved(()))
}
