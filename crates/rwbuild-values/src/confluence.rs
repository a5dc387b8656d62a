//! That no call has two values.

use crate::context::{Component, Context};
use crate::laws;
use crate::library::{Derivation, LemmaId};
use crate::tableau::{Basis, Failure, Goal, Rights, Stage, Tableau};
use rwbuild_kernel::values::confluence::overlaps;
use rwbuild_kernel::values::{Certificate, Lemma};
use rwbuild_term::{ConditionalRule, Meter, Symbol};

pub(crate) fn determinism(context: &Context, own: &Component, meter: &Meter) -> Option<LemmaId> {
    let operations = &own.operations;
    let tableau = Tableau::new(context, Rights::at(Stage::Deterministic, operations), meter);
    let mut needs = Vec::new();
    for callee in context.program.callees(operations).ok()? {
        if !operations.contains(&callee) {
            needs.extend(tableau.determinism(callee)?);
        }
    }
    let derivation = tableau
        .refute_all(overlaps(operations, &context.program, meter).ok()?)
        .ok()?;
    needs.extend(derivation.needs);
    let lemma = Lemma::Deterministic {
        operations: operations.clone(),
        proof: derivation.steps,
    };
    Some(context.library.borrow_mut().add(lemma, Vec::new(), needs))
}

/// Looks for a proof that a component is confluent by value, if what it calls is. `lemmas` are the
/// user's. They are proved again where they are used, so a false one does no harm.
pub fn prove(
    context: &Context,
    operations: &[Symbol],
    lemmas: &[ConditionalRule],
    meter: &Meter,
) -> Option<Certificate> {
    let reached =
        rwbuild_kernel::reachable_symbols(operations.iter().copied(), context.program.signature);
    let rights = Rights {
        basis: Basis::Callees(&reached),
        ..Rights::at(Stage::Deterministic, operations)
    };
    let tableau = Tableau::new(context, rights, meter).with_depth(8);
    let mut helpers = laws::Inductor::new(tableau, lemmas);
    let mut derivation = Derivation::default();
    for case in overlaps(operations, &context.program, meter).ok()? {
        let goal = Goal::new(case);
        derivation.append(match tableau.refute(goal.clone()) {
            Ok(part) => part,
            Err(Failure::Open(branch)) => {
                context.suspect(&branch, meter);
                helpers.refute(goal)?
            }
            Err(Failure::Refused) => return None,
        });
    }
    Some(context.library.borrow().certificate(derivation))
}
