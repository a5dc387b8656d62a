//! Facts about two calls at once: `remove(x, l)` is shorter than `l` only if `x in l`.

use crate::context::Topic;
use crate::library::Derivation;
use crate::sorts;
use crate::tableau::{Goal, Hypothesis, Tableau};
use rwbuild_kernel::values::Evaluation;
use rwbuild_kernel::values::termination::Transition;
use rwbuild_term::{OrderedSet, Renaming, Term, Var};

const PAIR_LIMIT: usize = 8;

pub(super) fn hypotheses(cycle: &[Transition], tableau: &Tableau) -> Vec<Hypothesis> {
    let mut pairs = OrderedSet::default();
    let tableau = Tableau {
        follows_subjects: true,
        hypotheses: &[],
        ..*tableau
    };
    for transition in cycle {
        let goal = Goal::new(transition.case.clone());
        pairs.extend(pairs_in(&goal, &tableau));
        if let Ok(Some(simpler)) = tableau.simplify(goal, &mut Derivation::default()) {
            pairs.extend(pairs_in(&simpler, &tableau));
        }
    }
    let mut hypotheses = Vec::new();
    for pair in pairs.into_iter().take(PAIR_LIMIT) {
        for (id, fact) in &tableau.context.know(Topic::Joint(pair)).facts {
            hypotheses.push(Hypothesis::lemma(*id, fact.clone(), |_| false));
        }
    }
    hypotheses
}

/// The second of a pair computes an argument of the next call. The first is about the same data.
fn pairs_in(goal: &Goal, tableau: &Tableau) -> Vec<Vec<Evaluation>> {
    let program = &tableau.context.program;
    let is_data = |var: Var| {
        goal.case
            .sort_of_var(var)
            .is_ok_and(|sort| sorts::successor(program, sort).is_none())
    };
    let mut evaluations: Vec<&Evaluation> =
        goal.live().map(|index| goal.evaluation(index)).collect();
    evaluations.retain(|next| {
        next.call.root().is_some_and(|operation| {
            !tableau.rights.own.contains(&operation)
                && tableau.context.is_recursive(operation)
                && !tableau.is_exact(operation)
        })
    });
    let mut pairs = Vec::new();
    for second in &evaluations {
        let Some(result) = second.value.as_var() else {
            continue;
        };
        for first in evaluations
            .iter()
            .filter(|first| *first != second && !first.call.has_var(result))
        {
            let is_guard = !first.value.is_var();
            let is_source = first.value.vars().any(|var| second.call.has_var(var));
            let shared: Vec<Var> = first
                .call
                .vars()
                .filter(|&var| second.call.has_var(var))
                .collect();
            let is_related =
                shared.iter().any(|&var| is_data(var)) || (is_guard && !shared.is_empty());
            if (is_guard || is_source) && is_related {
                pairs.push(numbered(first, second));
                pairs.extend(
                    apart(first, goal.case.var_bound())
                        .iter()
                        .map(|first| numbered(first, second)),
                );
            }
        }
    }
    pairs
}

fn numbered(first: &Evaluation, second: &Evaluation) -> Vec<Evaluation> {
    let mut renaming = Renaming::default();
    let rename = |next: &Evaluation| Evaluation {
        call: renaming.rename(&next.call),
        value: renaming.rename(&next.value),
    };
    [first, second].map(rename).to_vec()
}

/// The ways to make one of two equal arguments a new variable, as an induction may need.
fn apart(evaluation: &Evaluation, fresh: usize) -> Vec<Evaluation> {
    let args = evaluation.call.args();
    let is_repeated =
        |&place: &usize| args.iter().filter(|&other| *other == args[place]).count() > 1;
    let general = |place| Evaluation {
        call: evaluation
            .call
            .replace(&[place], Term::var(Var(fresh as u32))),
        value: evaluation.value.clone(),
    };
    (0..args.len()).filter(is_repeated).map(general).collect()
}
