//! Proofs by cases that a term is ground reducible.

use super::{Case, Outlook, SignatureIndex};
use crate::Rejection;
use crate::rejection::{Checked, require};
use rwbuild_term::{Condition, Meter, Sort, Term, Var};
use serde::{Deserialize, Serialize};

/// One of the two terms of a condition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Side {
    /// The one before the sign.
    Left,
    /// The one after the sign.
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
    /// Makes a case for each constructor that the variable can have at its root.
    Split(Var),
    /// Names the normal form of one side of a condition.
    Evaluate(usize, Side),
    /// Makes a case in which the sides of a condition are equal, and one in which they differ.
    Compare(usize),
}

/// A pattern that is ground reducible: an empty non-terminal of the grammar of normal forms.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    /// Its variables stand for ground constructor terms.
    pub pattern: Term,
    /// Needed if the pattern is a variable.
    pub sort: Sort,
    /// Its tree of cases, in preorder.
    pub steps: Vec<Step>,
}

/// A tree of cases in preorder. The lemmas are proved together, by induction on the size of the
/// ground term.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Cover {
    /// What [`Step::Lemma`] refers to, by number.
    pub lemmas: Vec<Lemma>,
    /// The tree of the goal.
    pub steps: Vec<Step>,
}

/// What a tree of cases is the proof of.
#[derive(Clone, Copy)]
enum Claim {
    Goal,
    Lemma,
}

impl Cover {
    /// Whether some step looks at the conditions of a rule.
    pub fn uses_conditions(&self) -> bool {
        uses_conditions(&self.steps)
    }

    /// Returns the cases that the goal is divided into.
    pub(super) fn check(
        &self,
        goal: Case,
        signature: &SignatureIndex,
        meter: &Meter,
    ) -> Checked<Vec<Case>> {
        let starts = self
            .lemmas
            .iter()
            .map(|lemma| Case::new(&lemma.pattern, lemma.sort));
        for (lemma, start) in self.lemmas.iter().zip(starts.collect::<Checked<Vec<_>>>()?) {
            require(!uses_conditions(&lemma.steps), "a lemma uses no conditions")?;
            self.follow(start, &lemma.steps, Claim::Lemma, signature, meter)?;
        }
        self.follow(goal, &self.steps, Claim::Goal, signature, meter)
    }

    fn follow(
        &self,
        start: Case,
        steps: &[Step],
        claim: Claim,
        signature: &SignatureIndex,
        meter: &Meter,
    ) -> Checked<Vec<Case>> {
        let mut open = vec![start];
        let mut closed = Vec::new();
        for &step in steps {
            let case = open
                .pop()
                .ok_or(Rejection::Malformed("a step has no case left"))?;
            meter.spend_on(case.size())?;
            match step {
                Step::Redex => {
                    require(
                        case.has_redex(signature, meter)?,
                        "a rule applies to the case",
                    )?;
                    closed.push(case);
                }
                Step::Lemma(index) => {
                    let lemma = self
                        .lemmas
                        .get(index)
                        .ok_or(Rejection::Malformed("there is no such lemma"))?;
                    // The induction needs a smaller term than the lemma's own.
                    let skipped = match claim {
                        Claim::Goal => 0,
                        Claim::Lemma => 1,
                    };
                    let subterms = case
                        .normal_forms()
                        .flat_map(Term::distinct_subterms)
                        .skip(skipped);
                    require(
                        case.has_instance(subterms, lemma, signature),
                        "an instance of the lemma lies inside the case",
                    )?;
                    closed.push(case);
                }
                Step::Conditions => {
                    let applies = matches!(case.brief_outlook(signature, meter)?, Outlook::Applies)
                        || matches!(case.outlook(signature, meter)?, Outlook::Applies);
                    require(applies, "the conditions of a rule hold")?;
                    closed.push(case);
                }
                Step::Split(var) => {
                    open.extend(case.split(var, signature, meter)?.into_iter().rev())
                }
                Step::Evaluate(index, side) => {
                    let condition = waiting(&case, index, signature, meter)?;
                    let call = condition.evaluated().nth(side as usize);
                    let call = call.ok_or(Rejection::Malformed("a pattern is not evaluated"))?;
                    open.push(case.evaluate(call, signature, meter)?);
                }
                Step::Compare(index) => {
                    let condition = waiting(&case, index, signature, meter)?;
                    open.extend(
                        case.compare(&condition, signature, meter)?
                            .into_iter()
                            .rev(),
                    );
                }
            }
        }
        require(open.is_empty(), "every case is closed")?;
        Ok(closed)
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

fn waiting(
    case: &Case,
    index: usize,
    signature: &SignatureIndex,
    meter: &Meter,
) -> Checked<Condition> {
    match case.outlook(signature, meter)? {
        Outlook::Waits(mut conditions) if index < conditions.len() => {
            Ok(conditions.swap_remove(index))
        }
        _ => Err(Rejection::SideCondition(
            "a matching rule waits for the condition",
        )),
    }
}
