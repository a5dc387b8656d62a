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

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Reason {
    Rule(Rule),
    /// An instance of an earlier lemma.
    Lemma(usize, Box<Counts>),
    /// An instance of the lemma that is being proved, in which the first parameter stays as it is.
    Hypothesis(Box<Counts>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Move {
    pub position: Position,
    pub reason: Reason,
}

/// Each member of the left family rewrites to the member of the right one that has the same
/// parameters.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    pub sides: Rule,
    /// With zero for the first parameter, and with its successor.
    pub base: Vec<Move>,
    pub step: Vec<Move>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Recurrence {
    pub towers: Towers,
    pub lemmas: Vec<Lemma>,
    pub start: Term,
    pub moves: Vec<Move>,
    /// Where the last term holds the instance of `start` with these counts.
    pub position: Position,
    pub counts: Box<Counts>,
}

const SHOWN_STEPS: usize = 12;
/// Lemmas can cite one another many times without making a step.
const SHOWN_MOVES: usize = 200;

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

    /// The derivation from the least member, with the lemmas unfolded, as far as it is worth
    /// showing.
    fn first_steps(&self, start: &Term) -> Vec<LoopStep> {
        // The moves that are still to be made, where, with which values of the parameters, and in
        // which lemma.
        let mut pending = vec![(&self.moves[..], Position::new(), Counts::default(), 0)];
        let mut steps: Vec<LoopStep> = Vec::new();
        let mut advance = || {
            let (moves, above, values, own) = pending.pop()?;
            let Some((next, rest)) = moves.split_first() else {
                return Some(());
            };
            let position = [&above[..], &next.position].concat();
            pending.push((rest, above, values, own));
            let (index, counts) = match &next.reason {
                Reason::Rule(rule) => {
                    let result = rewrite(
                        steps.last().map_or(start, |last| &last.result),
                        &position,
                        rule,
                    )
                    .ok()?;
                    steps.push(LoopStep {
                        rule: rule.clone().into(),
                        position,
                        action: Action::Rewrite,
                        result,
                    });
                    return (steps.len() < SHOWN_STEPS).then_some(());
                }
                Reason::Lemma(index, counts) => (*index, counts),
                Reason::Hypothesis(counts) => (own, counts),
            };
            let mut inner = Counts::default();
            for parameter in 0..PARAMETERS {
                inner[parameter] = counts[parameter].at(&values).ok()?;
            }
            let Lemma { base, step, .. } = &self.lemmas[index];
            let moves = if inner[0].constant == 0 { base } else { step };
            inner[0].constant = inner[0].constant.saturating_sub(1);
            pending.push((moves, position, inner, index));
            Some(())
        };
        for _ in 0..SHOWN_MOVES {
            if advance().is_none() {
                break;
            }
        }
        steps
    }
}
