//! Recurrent families, for computations that count: each member leads to a term that contains
//! another member, but takes more steps to do so than the one before (Emmes, Enger and Giesl,
//! "Proving Non-Looping Non-Termination Automatically"). Lemmas, proved by induction on the first
//! parameter, stand for those steps.

use super::tower::{Count, Counts, PARAMETERS, Towers};
use super::{Action, Beginning, LoopStep};
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::rewriting::{bounded, subterm_at};
use rwbuild_term::{ConditionalRule, Meter, Position, Rule, SortContext, Strategy, Term};
use serde::{Deserialize, Serialize};

/// What justifies a move.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reason {
    /// An unconditional rule of the system, in canonical form.
    Rule(Rule),
    /// An instance of an earlier lemma.
    Lemma(usize, Box<Counts>),
    /// An instance of the lemma that is being proved, in which the first parameter stays as it is.
    Hypothesis(Box<Counts>),
}

/// A step on all members of a family at once, or many steps that a lemma stands for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Move {
    /// The subterm that is replaced.
    pub position: Position,
    /// What it is replaced by, and why.
    pub reason: Reason,
}

/// Each member of the left family rewrites to the member of the right one that has the same
/// parameters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    /// The two families.
    pub sides: Rule,
    /// With zero for the first parameter, and with its successor.
    pub base: Vec<Move>,
    /// These moves may cite the lemma itself for the predecessor.
    pub step: Vec<Move>,
}

/// A claim that each member of a family leads to a term that contains another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recurrence {
    /// What the variables of all its terms stand for.
    pub towers: Towers,
    /// Each may cite those before it.
    pub lemmas: Vec<Lemma>,
    /// The family.
    pub start: Term,
    /// The first must be a step with a rule.
    pub moves: Vec<Move>,
    /// Where the last term holds the instance of `start` with these counts.
    pub position: Position,
    /// The parameters of the next member, in terms of those of this one.
    pub counts: Box<Counts>,
}

const SHOWN_STEPS: usize = 12;
/// Lemmas can cite one another many times without making a step.
const SHOWN_MOVES: usize = 200;

/// Moves that are still to be made while the lemmas are unfolded.
struct Unfolding<'a> {
    moves: &'a [Move],
    /// The position that those of the moves are counted from.
    above: Position,
    /// Of the parameters.
    values: Counts,
    /// The index of the lemma that the moves belong to.
    lemma: usize,
}

struct Replay<'a> {
    rules: &'a [ConditionalRule],
    towers: Towers,
    meter: &'a Meter<'a>,
}

fn rewrite(term: &Term, position: &Position, rule: &Rule) -> Checked<Term> {
    let contractum = rule
        .contract(subterm_at(term, position)?)
        .ok_or(Rejection::SideCondition("the rule matches"))?;
    bounded(term.replace(position, contractum))
}

impl Replay<'_> {
    fn instance(&mut self, Rule { lhs, rhs }: &Rule, counts: &Counts) -> Checked<Rule> {
        Ok(Rule::new(
            self.towers.instance(lhs, counts)?,
            self.towers.instance(rhs, counts)?,
        ))
    }

    fn follow(
        &mut self,
        start: &Term,
        moves: &[Move],
        lemmas: &[Lemma],
        hypothesis: Option<&Rule>,
    ) -> Checked<Term> {
        let mut term = start.clone();
        for Move { position, reason } in moves {
            self.meter.spend((term.size() + self.rules.len()) as u64)?;
            let (cited, counts) = match reason {
                Reason::Rule(rule) => {
                    let is_known =
                        rule.is_well_formed() && self.rules.contains(&rule.clone().into());
                    require(is_known, "the rule is an unconditional one of the system")?;
                    term = rewrite(&term, position, rule)?;
                    continue;
                }
                Reason::Lemma(index, counts) => {
                    (lemmas.get(*index).map(|lemma| &lemma.sides), counts)
                }
                Reason::Hypothesis(counts) if counts[0] == Count::parameter(0) => {
                    (hypothesis, counts)
                }
                Reason::Hypothesis(counts) => (None, counts),
            };
            let sides = cited.ok_or(Rejection::SideCondition("what is cited has been proved"))?;
            let Rule { lhs, rhs } = self.instance(sides, counts)?;
            require(
                *subterm_at(&term, position)? == lhs,
                "the instance of the lemma matches",
            )?;
            term = bounded(term.replace(position, rhs))?;
        }
        Ok(term)
    }

    fn lemma(&mut self, Lemma { sides, base, step }: &Lemma, earlier: &[Lemma]) -> Checked {
        for (first, moves, hypothesis) in [
            (Count::default(), base, None),
            (Count::successor(), step, Some(sides)),
        ] {
            let Rule { lhs, rhs } = self.instance(sides, &Count::with_first(first))?;
            require(
                self.follow(&lhs, moves, earlier, hypothesis)? == rhs,
                "both cases reach the lemma's right side",
            )?;
        }
        Ok(())
    }
}

impl Recurrence {
    /// `rules` must be in canonical form.
    pub fn check(
        &self,
        rules: &[ConditionalRule],
        strategy: Strategy,
        meter: &Meter,
    ) -> Checked<Beginning> {
        require(
            strategy.allows_every_step(),
            "a recurrence needs full rewriting",
        )?;
        let is_step = |first: &Move| matches!(first.reason, Reason::Rule(_));
        well_formed(
            self.moves.first().is_some_and(is_step),
            "a recurrence begins with a step",
        )?;
        let mut replay = Replay {
            rules,
            towers: self.towers.clone(),
            meter,
        };
        for (index, lemma) in self.lemmas.iter().enumerate() {
            replay.lemma(lemma, &self.lemmas[..index])?;
        }
        let end = replay.follow(&self.start, &self.moves, &self.lemmas, None)?;
        require(
            *subterm_at(&end, &self.position)?
                == replay.towers.instance(&self.start, &self.counts)?,
            "the family recurs",
        )?;

        // The endless derivation starts from the least member, and the rules preserve sorts.
        let start = replay.towers.instance(&self.start, &Counts::default())?;
        let is_sorted = start
            .root()
            .is_some_and(|root| SortContext::default().admits(&start, root.result_sort()));
        require(
            is_sorted && start.symbols().all(|f| f.variants().is_empty()),
            "the start term is well-sorted",
        )?;
        Ok(Beginning {
            steps: self.first_steps(&start),
            start,
        })
    }

    /// Makes the next of the `pending` moves. None if there is none, or if it is too large.
    fn unfold_move<'a>(
        &'a self,
        start: &Term,
        pending: &mut Vec<Unfolding<'a>>,
        steps: &mut Vec<LoopStep>,
    ) -> Option<()> {
        let current = pending.last_mut()?;
        let Some((next, rest)) = current.moves.split_first() else {
            pending.pop();
            return Some(());
        };
        current.moves = rest;
        let position = [&current.above[..], &next.position].concat();
        let (lemma, counts) = match &next.reason {
            Reason::Rule(rule) => {
                let before = steps.last().map_or(start, |last| &last.result);
                let result = rewrite(before, &position, rule).ok()?;
                steps.push(LoopStep {
                    rule: rule.clone().into(),
                    position,
                    action: Action::Rewrite,
                    result,
                });
                return Some(());
            }
            Reason::Lemma(index, counts) => (*index, counts),
            Reason::Hypothesis(counts) => (current.lemma, counts),
        };
        let mut values = Counts::default();
        for parameter in 0..PARAMETERS {
            values[parameter] = counts[parameter].at(&current.values).ok()?;
        }
        let Lemma { base, step, .. } = &self.lemmas[lemma];
        let moves = if values[0].constant == 0 { base } else { step };
        values[0].constant = values[0].constant.saturating_sub(1);
        pending.push(Unfolding {
            moves,
            above: position,
            values,
            lemma,
        });
        Some(())
    }

    /// The derivation from the least member, with the lemmas unfolded, as far as it is worth
    /// showing.
    fn first_steps(&self, start: &Term) -> Vec<LoopStep> {
        let mut pending = vec![Unfolding {
            moves: &self.moves,
            above: Position::new(),
            values: Counts::default(),
            lemma: 0,
        }];
        let mut steps: Vec<LoopStep> = Vec::new();
        for _ in 0..SHOWN_MOVES {
            if steps.len() == SHOWN_STEPS
                || self.unfold_move(start, &mut pending, &mut steps).is_none()
            {
                break;
            }
        }
        steps
    }
}
