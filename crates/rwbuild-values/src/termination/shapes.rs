//! Splitting a transition until the constructors at the roots of its arguments are known.
//!
//! An integer is a sign and a numeral, and no sum of counts gives its value. But a counter changes
//! its sign only once, so each cycle that is left has fixed signs, and there counts do serve.

use crate::library::Derivation;
use crate::sorts;
use crate::tableau::{Goal, Note, Tableau};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::termination::Transition;
use rwbuild_kernel::values::{Case, Program, Step};
use rwbuild_term::{Sort, Term, Var, deep};

/// The most cases that one transition is split into.
const CASE_LIMIT: usize = 48;

/// Of the sorts of arguments whose values are constants, the one with the most. It is the likeliest
/// to be a state that moves on.
pub(super) fn state_sort(cycle: &[Transition], program: &Program) -> Option<Sort> {
    let operations = cycle
        .iter()
        .filter_map(|transition| transition.source().root());
    let arguments = operations.flat_map(|operation| operation.argument_sorts().iter().copied());
    let enumerations = arguments.filter(|&sort| sorts::is_enumeration(program, sort));
    enumerations.max_by_key(|&sort| sorts::roots(program, sort).len())
}

pub(super) struct Shaper<'s, 'a> {
    pub(super) tableau: Tableau<'s, 'a>,
    /// The sorts whose arguments are split.
    pub(super) is_wanted: &'s dyn Fn(Sort) -> bool,
}

impl Shaper<'_, '_> {
    /// The steps and the cases that they keep. None if there is nothing to split, or too much.
    pub(super) fn shape(&self, case: &Case) -> Option<(Derivation, Vec<Case>)> {
        self.open_argument(case)?;
        let mut proof = Derivation::default();
        let mut kept = Vec::new();
        self.split(Goal::new(case.clone()), &mut proof, &mut kept)
            .ok()?;
        Some((proof, kept))
    }

    /// An argument whose root is not known, and that some call reads or computes. Those of the
    /// source come first, as the others depend on them.
    fn open_argument(&self, case: &Case) -> Option<Var> {
        let is_wanted = |var| case.sort_of_var(var).is_ok_and(self.is_wanted);
        let is_used = |var| {
            let mut evaluations = case.evaluations().iter();
            evaluations.any(|(next, _)| next.call.has_var(var) || next.value.has_var(var))
        };
        let arguments = case.subjects().iter().flat_map(Term::args);
        arguments
            .filter_map(Term::as_var)
            .find(|&var| is_wanted(var) && is_used(var))
    }

    fn split(
        &self,
        goal: Goal,
        proof: &mut Derivation,
        kept: &mut Vec<Case>,
    ) -> Result<(), Rejection> {
        let tableau = &self.tableau;
        let node = tableau.advance(goal)?;
        proof.append(node.derivation);
        let Some((goal, _)) = node.open else {
            return Ok(());
        };
        let Some(var) = self.open_argument(&goal.case) else {
            proof.steps.push(Step::Keep);
            kept.push(goal.case);
            return if kept.len() <= CASE_LIMIT {
                Ok(())
            } else {
                Err(Rejection::TooLarge)
            };
        };
        let is_source = |&index: &usize| {
            let evaluation = goal.evaluation(index);
            let is_plain = |root: rwbuild_term::Symbol| {
                !tableau.context.is_recursive(root) && !root.is_parameter()
            };
            evaluation.value.as_var() == Some(var) && evaluation.call.root().is_some_and(is_plain)
        };
        let goals = match goal.live().find(is_source) {
            Some(index) => {
                proof.steps.push(Step::Unfold(index));
                tableau.unfold(&goal, index)?
            }
            None => {
                proof.steps.push(Step::Split(var));
                let cases = goal
                    .case
                    .split(var, &tableau.context.program, tableau.meter)?;
                cases
                    .into_iter()
                    .map(|case| goal.after(case, Note::FIRST))
                    .collect()
            }
        };
        goals
            .into_iter()
            .try_for_each(|goal| deep(|| self.split(goal, proof, kept)))
    }
}
