//! Finding a measure for a cycle, guided by counterexamples.
//!
//! Each example of a transition constrains the weights. The first examples come from tests. When
//! the proof of a measure fails, the open branch gives another.

use super::features::{Feature, Features};
use super::weights::{self, Constraint};
use crate::arithmetic::Model;
use crate::laws::Inductor;
use crate::library::Derivation;
use crate::tableau::{EVALUATION_LIMIT, Failure, Goal, Tableau, in_order};
use crate::testing::{Assignment, Halt, Tester};
use rwbuild_kernel::values::termination::{FLOOR, Transition};
use rwbuild_kernel::values::{Case, Descent, Evaluation, Measure, Move, Part, Sum};
use rwbuild_term::{OrderedSet, Substitution, Term};

const TESTS: usize = 48;

/// How far a search for a measure goes.
#[derive(Clone, Copy)]
pub(super) struct Reach {
    /// The most that the magnitudes of the weights may add up to.
    pub(super) norm: usize,
    /// How many measures are tried.
    pub(super) guesses: usize,
}

/// A call, and one that it leads to.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Example {
    /// Its arguments are values.
    pub source: Term,
    /// So are its.
    pub target: Term,
}

/// The features before and after a transition.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Point {
    before: Vec<i64>,
    after: Vec<i64>,
}

impl Point {
    pub(super) fn fall(&self, least: i64) -> Constraint {
        let factors = self
            .before
            .iter()
            .zip(&self.after)
            .map(|(before, after)| before - after);
        Constraint {
            factors: factors.collect(),
            least,
        }
    }

    /// A point that a proof has found below the floor is far out, and stands for a direction.
    fn floor(&self) -> Constraint {
        Constraint {
            factors: self.before.clone(),
            least: FLOOR / 20,
        }
    }
}

/// Small ones come first.
pub(super) fn examples(transition: &Transition, tests: usize, tester: &mut Tester) -> Vec<Example> {
    let case = &transition.case;
    let premises: Vec<Evaluation> = case
        .evaluations()
        .iter()
        .map(|(premise, _)| premise.clone())
        .collect();
    if premises.len() > EVALUATION_LIMIT {
        return Vec::new();
    }
    let order = in_order(&premises);
    let mut found = OrderedSet::default();
    tester.repeat(tests * 3, |tester, most| {
        if found.len() >= most * tests / 10 {
            return Ok(());
        }
        let mut bound = Assignment::default();
        for premise in order.iter().map(|&index| &premises[index]) {
            if !tester.holds(premise, most, &mut bound)? {
                return Ok(());
            }
        }
        for subject in case.subjects() {
            tester.fill(subject, most, &mut bound).ok_or(Halt::Stuck)?;
        }
        for difference in case.differences() {
            let value = tester.machine.evaluate(&difference.term, &bound)?;
            if tester
                .machine
                .matches(&difference.pattern, value, &mut bound.clone())
            {
                return Ok(());
            }
        }
        if case.bounds().is_empty() {
            let source = tester.machine.instance(transition.source(), &bound)?;
            found.insert(Example {
                source,
                target: tester.machine.instance(transition.target(), &bound)?,
            });
        }
        Ok(())
    });
    found.into_iter().collect()
}

pub(super) fn point_of(
    example: &Example,
    features: &Features,
    tester: &mut Tester,
) -> Option<Point> {
    let mut at = |call: &Term| {
        let operation = call.root()?;
        let arguments = Substitution::matching(&features.calls.get(&operation)?.0, call)?;
        let mut count = |feature: &Feature| {
            if feature.operation != operation || feature.constructors.is_empty() {
                return Some(i64::from(feature.operation == operation));
            }
            let value = tester
                .machine
                .evaluate(&arguments.apply(&feature.term), &Assignment::default())
                .ok()?;
            Some(
                feature
                    .constructors
                    .iter()
                    .map(|&next| tester.machine.count(value, next))
                    .sum(),
            )
        };
        features
            .all
            .iter()
            .map(&mut count)
            .collect::<Option<Vec<i64>>>()
    };
    Some(Point {
        before: at(&example.source)?,
        after: at(&example.target)?,
    })
}

pub(super) struct Ranking<'r, 's, 'i, 'a> {
    tableau: Tableau<'s, 'a>,
    cycle: &'r [Transition<'a>],
    features: &'r Features,
    /// By transition.
    points: Vec<OrderedSet<Point>>,
    /// Looks for lemmas where facts about single operations do not suffice.
    pub(super) inductor: Option<&'r mut Inductor<'i, 'a>>,
}

impl<'r, 's, 'a> Ranking<'r, 's, '_, 'a> {
    pub(super) fn new(
        tableau: Tableau<'s, 'a>,
        cycle: &'r [Transition<'a>],
        features: &'r Features,
        tester: &mut Tester,
    ) -> Self {
        let mut points = Vec::new();
        for transition in cycle {
            let examples = examples(transition, TESTS, tester);
            points.push(
                examples
                    .iter()
                    .filter_map(|example| point_of(example, features, tester))
                    .collect(),
            );
        }
        Self {
            tableau: Tableau {
                follows_subjects: true,
                ..tableau
            },
            cycle,
            features,
            points,
            inductor: None,
        }
    }

    /// A move that removes some transition. The simplest measures are tried first.
    pub(super) fn find(&mut self, reach: Reach) -> Option<Derivation<Move>> {
        let mut guesses = 0;
        // Whatever has no guess for want of a larger norm is asked again, and that is cheap.
        for norm in [1, 2, 3, 5, 8]
            .into_iter()
            .filter(|&norm| norm <= reach.norm)
        {
            for strict in 0..self.cycle.len() {
                while let Some(weights) = self.guess(strict, norm) {
                    guesses += 1;
                    let is_news = match self.attempt(&weights, strict) {
                        Ok(found) => return Some(found),
                        Err(point) => {
                            point.is_some_and(|(index, point)| self.points[index].insert(point))
                        }
                    };
                    if guesses == reach.guesses {
                        return None;
                    }
                    if !is_news {
                        break;
                    }
                }
            }
        }
        None
    }

    fn guess(&self, strict: usize, norm: usize) -> Option<Vec<i64>> {
        let mut constraints = OrderedSet::default();
        for (index, points) in self.points.iter().enumerate() {
            constraints.extend(
                points
                    .iter()
                    .map(|point| point.fall(i64::from(index == strict))),
            );
        }
        let is_far = |point: &&Point| point.before.iter().any(|&value| value > -FLOOR / 200);
        constraints.extend(self.points[strict].iter().filter(is_far).map(Point::floor));
        let ties = self.features.ties();
        let count = ties.iter().max().map_or(0, |last| last + 1);
        let tied: OrderedSet<Constraint> = constraints
            .iter()
            .map(|next| next.tied(&ties, count))
            .collect();
        let weights = weights::solve(&Vec::from_iter(tied), count, norm, self.tableau.meter)?;
        Some(ties.iter().map(|&tie| weights[tie]).collect())
    }

    /// A failure may give a point of one transition that the weights do not suit.
    fn attempt(
        &mut self,
        weights: &[i64],
        strict: usize,
    ) -> Result<Derivation<Move>, Option<(usize, Point)>> {
        let measures = self.features.measures(weights);
        let mut proofs = vec![(false, Derivation::default()); self.cycle.len()];
        let others = (0..self.cycle.len()).filter(|&index| index != strict);
        for index in [strict].into_iter().chain(others) {
            let may_fall = self.points[index]
                .iter()
                .all(|point| point.fall(1).holds(weights));
            if index != strict
                && may_fall
                && let Ok(proof) = self.descend(index, &measures, true)
            {
                proofs[index] = (true, proof);
                continue;
            }
            match self.descend(index, &measures, index == strict) {
                Ok(proof) => proofs[index] = (index == strict, proof),
                Err(Failure::Refused) => return Err(None),
                Err(Failure::Open(branch)) => {
                    self.tableau.context.suspect(&branch, self.tableau.meter);
                    let point = self.point_at(&branch.goals[0].case, &branch.model);

                    return Err(point.map(|point| (index, point)));
                }
            }
        }
        let mut needs = Vec::new();
        for feature in self
            .features
            .all
            .iter()
            .filter(|feature| !feature.constructors.is_empty())
        {
            let operations = self
                .tableau
                .context
                .program
                .operations(feature.term.symbols());
            for operation in operations.map_err(|_| None)? {
                needs.extend(self.tableau.totality(operation).ok_or(None)?);
            }
        }
        let mut descents = Vec::new();
        for (is_strict, proof) in proofs {
            needs.extend(proof.needs);
            descents.push(Descent {
                is_strict,
                proof: proof.steps,
            });
        }
        Ok(Derivation {
            steps: vec![Move::Rank { measures, descents }],
            needs,
        })
    }

    fn descend(
        &mut self,
        index: usize,
        measures: &[Measure],
        is_strict: bool,
    ) -> Result<Derivation, Failure> {
        let program = &self.tableau.context.program;
        let cases = self.cycle[index].failures(measures, is_strict, program, self.tableau.meter)?;
        let mut derivation = Derivation::default();
        for case in cases {
            // No test gets near the floor, so any guess about it would pass.
            let is_testable = case.bounds().iter().all(|bound| bound.constant > FLOOR / 2);
            let goal = Goal::new(case);
            derivation.append(
                match (self.tableau.refute(goal.clone()), &mut self.inductor) {
                    (Err(Failure::Open(branch)), Some(inductor)) if is_testable => {
                        inductor.refute(goal).ok_or(Failure::Open(branch))?
                    }
                    (outcome, _) => outcome?,
                },
            );
        }
        Ok(derivation)
    }

    /// The subjects after the two calls are the values of the parts of their measures.
    fn point_at(&self, case: &Case, model: &Model) -> Option<Point> {
        let (calls, values) = case.subjects().split_at_checked(2)?;
        let mut values = values.iter();
        let mut at = |call: &Term| {
            let mut point = Vec::new();
            for feature in &self.features.all {
                let mut sum = Sum::default();
                if call.root() == Some(feature.operation) {
                    sum.constant = i64::from(feature.constructors.is_empty());
                    for &constructor in &feature.constructors {
                        sum.parts.push(Part {
                            factor: 1,
                            constructor,
                            term: values.next()?.clone(),
                        });
                    }
                }
                let sum = case.linear(
                    &sum,
                    &Substitution::default(),
                    &self.tableau.context.program,
                );
                point.push(model.value(&sum.ok()?).min(1 << 40));
            }
            Some(point)
        };
        Some(Point {
            before: at(&calls[0])?,
            after: at(&calls[1])?,
        })
    }
}
