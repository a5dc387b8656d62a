//! Proofs by cases that a term is ground reducible.

use super::{Case, Outlook, Signature};
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use rwbuild_term::{Condition, Sort, Term, Var};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    Left,
    Right,
}

/// What becomes of the first open case. A condition is given by its place in [`Outlook::Waits`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// Closes it: an unconditional rule applies.
    Redex,
    /// Closes it: it contains an instance of this lemma.
    Lemma(usize),
    /// Closes it: a rule applies whose conditions are known to hold.
    Conditions,
    Split(Var),
    Evaluate(usize, Side),
    Compare(usize),
}

/// A pattern that is ground reducible: an empty non-terminal of the grammar of normal forms.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    pub pattern: Term,
    pub sort: Sort,
    pub steps: Vec<Step>,
}

/// A tree of cases in preorder. The lemmas are proved together, by induction on the size of the
/// ground term.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cover {
    pub lemmas: Vec<Lemma>,
    pub steps: Vec<Step>,
}

impl Cover {
    pub(crate) fn uses_conditions(&self) -> bool {
        uses_conditions(&self.steps)
    }

    /// Returns the cases that the goal is divided into.
    pub(super) fn check(&self, goal: Case, signature: &dyn Signature) -> Checked<Vec<Case>> {
        let starts = self
            .lemmas
            .iter()
            .map(|lemma| Case::new(&lemma.pattern, lemma.sort));
        for (lemma, start) in self.lemmas.iter().zip(starts.collect::<Checked<Vec<_>>>()?) {
            require(!uses_conditions(&lemma.steps), "a lemma uses no conditions")?;
            self.follow(start, &lemma.steps, false, signature)?;
        }
        self.follow(goal, &self.steps, true, signature)
    }

    fn follow(
        &self,
        start: Case,
        steps: &[Step],
        is_goal: bool,
        signature: &dyn Signature,
    ) -> Checked<Vec<Case>> {
        let mut open = vec![start];
        let mut closed = Vec::new();
        for &step in steps {
            let case = open
                .pop()
                .ok_or(Rejection::Malformed("a step has no case left"))?;
            match step {
                Step::Redex => require(case.has_redex(signature), "a rule applies to the case")?,
                Step::Lemma(index) => {
                    well_formed(index < self.lemmas.len(), "there is no such lemma")?;
                    let Lemma { pattern, sort, .. } = &self.lemmas[index];
                    let is_inside = case.has_instance(pattern, *sort, is_goal, signature);
                    require(is_inside, "an instance of the lemma lies inside the case")?;
                }
                Step::Conditions => {
                    require(
                        matches!(case.outlook(signature), Outlook::Applies),
                        "the conditions of a rule hold",
                    )?;
                }
                Step::Split(var) => open.extend(case.split(var, signature)?.into_iter().rev()),
                Step::Evaluate(index, side) => {
                    let condition = waiting(&case, index, signature)?;
                    let call = condition.evaluated().nth(side as usize);
                    open.push(case.evaluate(
                        call.ok_or(Rejection::Malformed("a pattern is not evaluated"))?,
                        signature,
                    )?);
                }
                Step::Compare(index) => {
                    open.extend(
                        case.compare(&waiting(&case, index, signature)?, signature)?
                            .into_iter()
                            .rev(),
                    );
                }
            }
            closed.extend(
                matches!(step, Step::Redex | Step::Lemma(_) | Step::Conditions).then_some(case),
            );
        }
        require(open.is_empty(), "every case is closed").map(|()| closed)
    }
}

fn uses_conditions(steps: &[Step]) -> bool {
    steps.iter().any(|step| {
        matches!(
            step,
            Step::Conditions | Step::Evaluate(..) | Step::Compare(_)
        )
    })
}

fn waiting(case: &Case, index: usize, signature: &dyn Signature) -> Checked<Condition> {
    match case.outlook(signature) {
        Outlook::Waits(mut conditions) if index < conditions.len() => {
            Ok(conditions.swap_remove(index))
        }
        _ => Err(Rejection::SideCondition(
            "a matching rule waits for the condition",
        )),
    }
}
