//! Refuting a case.
//!
//! No step loses anything, so the search never backtracks. It takes the steps that do not split
//! the case, tries arithmetic, and then looks one split ahead. It gives up at the first branch that
//! stays open, which makes a false goal cheap.

mod bounds;
mod goal;
mod hypotheses;
mod instances;
mod relevance;
mod rights;
mod simplify;
mod splits;

pub(crate) use goal::{Goal, Note, State};
pub(crate) use hypotheses::{Hypothesis, in_order};
pub(crate) use rights::{Basis, Rights, Stage};
pub(crate) use simplify::{EVALUATION_LIMIT, disagreements};

use crate::arithmetic::Model;
use crate::context::Context;
use crate::library::Derivation;
use bounds::Closing;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::{Case, Step};
use rwbuild_term::{Meter, Symbol, Var, deep};

/// A branch that could not be closed.
#[derive(Clone)]
pub(crate) struct Branch {
    /// From the leaf up to the root.
    pub(crate) goals: Vec<Goal>,
    /// Of the bounds of the leaf.
    pub(crate) model: Model,
}

pub(crate) enum Failure {
    Open(Box<Branch>),
    /// A limit was reached, or the logic does not cover the rules.
    Refused,
}

impl<T: Into<Rejection>> From<T> for Failure {
    fn from(_: T) -> Self {
        Self::Refused
    }
}

/// A goal after the steps that do not split it.
pub(crate) struct Node {
    pub(crate) derivation: Derivation,
    /// Unless they closed it.
    pub(crate) open: Option<(Goal, Model)>,
}

#[derive(Clone, Copy)]
pub(crate) struct Tableau<'s, 'a> {
    pub(crate) context: &'s Context<'a>,
    pub(crate) meter: &'s Meter<'s>,
    pub(crate) rights: Rights<'s>,
    pub(crate) hypotheses: &'s [Hypothesis],
    /// The constructors whose counts matter, besides the sizes of values.
    pub(crate) counted: &'s [Symbol],
    /// How many splits a branch may have.
    pub(crate) depth: usize,
    /// Whether a failure should tell as much as it can about the subjects.
    pub(crate) follows_subjects: bool,
}

/// A step with only one open case costs this much less than a split.
const SPLIT_COST: usize = 3;

impl<'s, 'a> Tableau<'s, 'a> {
    pub(crate) fn new(context: &'s Context<'a>, rights: Rights<'s>, meter: &'s Meter<'s>) -> Self {
        Self {
            context,
            meter,
            rights,
            hypotheses: &[],
            counted: &[],
            depth: 6,
            follows_subjects: false,
        }
    }

    pub(crate) fn with_depth(self, depth: usize) -> Self {
        Self { depth, ..self }
    }

    pub(crate) fn refute_all(
        &self,
        cases: impl IntoIterator<Item = Case>,
    ) -> Result<Derivation, Failure> {
        let mut derivation = Derivation::default();
        for case in cases {
            derivation.append(self.refute(Goal::new(case))?);
        }
        Ok(derivation)
    }

    pub(crate) fn refute(&self, goal: Goal) -> Result<Derivation, Failure> {
        self.finish(self.advance(goal)?, self.depth * SPLIT_COST)
    }

    /// Refutes a case by induction on its main evaluation.
    pub(crate) fn induct(&self, case: Case) -> Result<Derivation, Failure> {
        let mut derivation = Derivation {
            steps: vec![Step::Unfold(0)],
            needs: Vec::new(),
        };
        for goal in self.unfold(&Goal::new(case), 0)? {
            derivation.append(self.refute(goal)?);
        }
        Ok(derivation)
    }

    /// Refutes a case by induction on the value of a variable.
    pub(crate) fn induct_on(&self, case: Case, var: Var) -> Result<Derivation, Failure> {
        let mut derivation = Derivation {
            steps: vec![Step::Split(var)],
            needs: Vec::new(),
        };
        derivation.append(self.refute_all(case.split(
            var,
            &self.context.program,
            self.meter,
        )?)?);
        Ok(derivation)
    }

    pub(crate) fn advance(&self, goal: Goal) -> Result<Node, Rejection> {
        let mut derivation = Derivation::default();
        let Some(goal) = self.simplify(goal, &mut derivation)? else {
            return Ok(Node {
                derivation,
                open: None,
            });
        };
        match self.close_by_arithmetic(&goal)? {
            Closing::Steps(steps) => {
                derivation.steps.extend(steps);
                Ok(Node {
                    derivation,
                    open: None,
                })
            }
            Closing::Model(model) => Ok(Node {
                derivation,
                open: Some((goal, model)),
            }),
        }
    }

    fn finish(&self, node: Node, allowance: usize) -> Result<Derivation, Failure> {
        let mut derivation = node.derivation;
        let Some((goal, model)) = node.open else {
            return Ok(derivation);
        };
        let split = (allowance > 0)
            .then(|| self.best_split(&goal, &model).ok()?)
            .flatten();
        let Some(split) = split else {
            return Err(Failure::Open(Box::new(Branch {
                goals: vec![goal],
                model,
            })));
        };
        let cost = if split.open_cases() > 1 || split.is_narrowing {
            SPLIT_COST
        } else {
            1
        };
        derivation.steps.push(split.step);
        for child in split.children {
            match deep(|| self.finish(child, allowance.saturating_sub(cost))) {
                Ok(part) => derivation.append(part),
                Err(Failure::Open(mut branch)) => {
                    branch.goals.push(goal);
                    return Err(Failure::Open(branch));
                }
                Err(refusal) => return Err(refusal),
            }
        }
        Ok(derivation)
    }

    pub(crate) fn unfold(&self, goal: &Goal, index: usize) -> Result<Vec<Goal>, Rejection> {
        let old = goal.notes[index];
        let note = Note {
            age: old.age.saturating_add(1),
            is_awaited: false,
            ..old
        };
        let cases = goal.case.unfold(index, &self.context.program, self.meter)?;
        let mut goals: Vec<Goal> = cases
            .into_iter()
            .map(|case| goal.after(case, note))
            .collect();
        for goal in &mut goals {
            goal.notes[index].state = State::Unfolded;
        }
        Ok(goals)
    }
}
