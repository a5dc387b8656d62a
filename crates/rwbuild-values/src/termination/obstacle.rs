//! Why no measure was found, in terms that a user can act on.

use super::Hint;
use super::features::{Features, has_value};
use super::ranking::{Example, examples, point_of};
use crate::reading::{Counted, Summand};
use crate::sorts;
use crate::tableau::Tableau;
use crate::testing::Tester;
use rwbuild_kernel::values::termination::Transition;
use rwbuild_term::{ConditionalRule, Term};
use serde::{Deserialize, Serialize};

/// Enough for the smallest example that breaks a measure to be small.
const TESTS: usize = 400;

/// What is wrong with the most promising measure.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Shortfall {
    /// It does not fall from the first of these calls to the second.
    Broken(Example),
    /// It fell in every test, but that could not be proved.
    Unproved,
    /// It calls something that is not known to have a value.
    NoValue,
}

/// A call at which no measure was shown to fall.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Obstacle {
    /// The rule that makes the call.
    pub rule: ConditionalRule,
    /// How many of its conditions hold by then.
    pub conditions: usize,
    /// In the variables of the rule.
    pub call: Term,
    /// Matches every call of the rule's operation.
    pub pattern: Term,
    /// Sums over its variables, which are compared lexicographically. There is none if no guess
    /// made sense.
    pub measure: Vec<Vec<Summand>>,
    /// Whether the user gave it.
    pub is_hint: bool,
    /// Why it does not serve.
    pub shortfall: Shortfall,
}

/// How a lexicographic measure does on the examples of a cycle.
struct Trial {
    /// Weights for each of its sums.
    measure: Vec<Vec<i64>>,
    falls: usize,
    /// The first example at which it does not fall, and the place of its transition.
    broken: Option<(usize, Example)>,
}

pub(super) fn find(
    cycle: &[Transition],
    hints: &[Hint],
    tableau: &Tableau,
    tester: &mut Tester,
) -> Option<Obstacle> {
    let program = &tableau.context.program;
    let has_hint = |hint: &&Hint| {
        cycle
            .iter()
            .any(|next| next.source().root() == hint.call.root())
    };
    let hint = hints.iter().find(has_hint);
    let mut features = Features::new(cycle, program);
    features.all.clear();
    let measures = match hint {
        Some(hint) => {
            features.add_hints(std::slice::from_ref(hint), tableau);
            features
                .all
                .dedup_by(|later, earlier| later.term == earlier.term);
            vec![
                (0..features.all.len())
                    .map(|place| weights(&features, &[(place, 1)]))
                    .collect(),
            ]
        }
        None => {
            features.add_sizes(program);
            guesses(&features, cycle)
        }
    };
    let mut points = Vec::new();
    for (index, transition) in cycle.iter().enumerate() {
        for example in examples(transition, TESTS, tester) {
            if example.source.root() == example.target.root() {
                points.extend(
                    point_of(&example, &features, tester).map(|point| (index, example, point)),
                );
            }
        }
    }
    points.sort_by_key(|(_, example, _)| example.source.size());
    let trials = measures.into_iter().map(|measure: Vec<Vec<i64>>| {
        let mut trial = Trial {
            measure,
            falls: 0,
            broken: None,
        };
        for (index, example, point) in &points {
            let change =
                |weights: &&Vec<i64>| point.fall(1).holds(weights) || !point.fall(0).holds(weights);
            if trial
                .measure
                .iter()
                .find(change)
                .is_some_and(|weights| point.fall(1).holds(weights))
            {
                trial.falls += 1;
            } else {
                trial
                    .broken
                    .get_or_insert_with(|| (*index, example.clone()));
            }
        }
        trial
    });
    let best = trials.rev().max_by_key(|trial| trial.falls);
    let best = best.filter(|trial| hint.is_some() || trial.falls * 3 > points.len());

    let counted = |sort| match sorts::successor(program, sort) {
        Some(_) => Counted::Number,
        None => Counted::Size,
    };
    let broken = best.as_ref().and_then(|trial| trial.broken.clone());
    let site = cycle
        .get(broken.as_ref().map_or(0, |(index, _)| *index))?
        .sites[0];
    let mut obstacle = Obstacle {
        rule: site.rule.clone(),
        conditions: site.conditions,
        call: site.call.clone(),
        pattern: features.calls.get(&site.rule.lhs.root()?)?.0.clone(),
        measure: Vec::new(),
        is_hint: hint.is_some(),
        shortfall: broken.map_or(Shortfall::Unproved, |(_, example)| {
            Shortfall::Broken(example)
        }),
    };
    if let Some(hint) = hint.filter(|hint| hint.call.root() == site.rule.lhs.root()) {
        obstacle.pattern = hint.call.clone();
        for (term, sort) in &hint.terms {
            obstacle.measure.push(vec![Summand {
                factor: 1,
                term: term.clone(),
                counted: counted(*sort),
            }]);
            if !has_value(term, tableau) {
                obstacle.shortfall = Shortfall::NoValue;
            }
        }
    } else if let Some(weights) = best.as_ref().and_then(|trial| trial.measure.first()) {
        let mut sum = Vec::new();
        for (feature, &factor) in features.all.iter().zip(weights) {
            if factor != 0 && Some(feature.operation) == site.rule.lhs.root() {
                let variables = &features.calls[&feature.operation].1;
                let sort = variables.0[feature.term.as_var()?.index()];
                sum.push(Summand {
                    factor,
                    term: feature.term.clone(),
                    counted: counted(sort),
                });
            }
        }
        // Nobody means a difference of sizes that tests refute.
        if sum.len() > 1 && sum.iter().any(|summand| summand.counted != Counted::Number) {
            sum.retain(|_| matches!(obstacle.shortfall, Shortfall::Unproved));
        }
        obstacle.measure.extend((!sum.is_empty()).then_some(sum));
    }
    Some(obstacle)
}

fn weights(features: &Features, given: &[(usize, i64)]) -> Vec<i64> {
    let mut weights = vec![0; features.all.len()];
    for &(place, weight) in given {
        weights[place] = weight;
    }
    weights
}

/// What a programmer may have had in mind: the difference of two arguments that a guard compares,
/// or one argument.
fn guesses(features: &Features, cycle: &[Transition]) -> Vec<Vec<Vec<i64>>> {
    let is_compared = |one: usize, other: usize| {
        cycle
            .iter()
            .map(|transition| transition.sites[0])
            .any(|site| {
                let mentioned = |place: usize, condition: &rwbuild_term::Condition| {
                    let feature = &features.all[place];
                    let arguments = rwbuild_term::Substitution::matching(
                        &features.calls[&feature.operation].0,
                        &site.rule.lhs,
                    )?;
                    let argument = arguments.apply(&feature.term);
                    argument
                        .vars()
                        .find(|&var| condition.left.has_var(var) || condition.right.has_var(var))
                };
                let mut conditions = site.rule.conditions[..site.conditions].iter();
                conditions
                    .any(|next| mentioned(one, next).is_some() && mentioned(other, next).is_some())
            })
    };
    let mut guesses = Vec::new();
    for one in 0..features.all.len() {
        for other in
            (0..features.all.len()).filter(|&other| other != one && is_compared(one, other))
        {
            guesses.push(vec![weights(features, &[(one, 1), (other, -1)])]);
        }
    }
    guesses.extend((0..features.all.len()).map(|one| vec![weights(features, &[(one, 1)])]));
    guesses
}
