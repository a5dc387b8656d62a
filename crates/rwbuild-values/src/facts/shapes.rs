//! The patterns that facts are about. A result like `ok(tree, rest)` has facts of its own, which
//! say nothing of `error`.

use crate::sorts::{self, Variables};
use rwbuild_kernel::values::{Evaluation, Program};
use rwbuild_term::{Renaming, Sort, Substitution, Symbol, Term};

/// The most patterns for the arguments of one operation, and for one result.
const SHAPE_LIMIT: usize = 6;

/// Patterns that cover the values of `sort`.
pub(super) fn patterns(program: &Program, sort: Sort, variables: &mut Variables) -> Vec<Term> {
    let roots = sorts::roots(program, sort);
    if sorts::is_recursive(program, sort) || !(1..=SHAPE_LIMIT).contains(&roots.len()) {
        return vec![variables.fresh(sort)];
    }
    roots
        .into_iter()
        .map(|root| variables.general(program, root))
        .collect()
}

/// Evaluations that cover all calls of `operation`. Their values are variables.
pub(super) fn calls(program: &Program, operation: Symbol) -> Vec<Evaluation> {
    let mut variables = Variables::default();
    let general = variables.general(program, operation);
    let rules = program.signature.rules_of(operation);
    let mut calls = vec![general.clone()];
    for (place, (arg, &sort)) in general
        .args()
        .iter()
        .zip(operation.argument_sorts())
        .enumerate()
    {
        let is_matched = rules.iter().any(|rule| !rule.lhs.args()[place].is_var());
        let patterns = patterns(program, sort, &mut variables);
        if let Some(var) = arg.as_var()
            && is_matched
            && calls.len() * patterns.len() <= SHAPE_LIMIT
        {
            let choices = patterns
                .into_iter()
                .map(|pattern| Substitution::from_iter([(var, pattern)]));
            calls = choices
                .flat_map(|choice| calls.iter().map(move |call| choice.apply(call)))
                .collect();
        }
    }
    let value = variables.fresh(operation.result_sort());
    let numbered = |call: &Term| {
        let mut renaming = Renaming::default();
        Evaluation {
            call: renaming.rename(call),
            value: renaming.rename(&value),
        }
    };
    calls.iter().map(numbered).collect()
}
