//! Innermost evaluation of a whole family. Where a call is stuck on a tower, a lemma is guessed and
//! proved.
//!
//! This is a rewriter of its own because its variables stand for towers, and a step may cite a
//! lemma or an induction hypothesis in place of a rule.

use super::family::Families;
use crate::failure::Attempt;
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::refutation::{Count, Lemma, Move, PARAMETERS, Reason, Recurrence};
use rwbuild_term::{Meter, Position, Rule, Substitution, Symbol, Term, Trs, Var};

const MOVE_LIMIT: usize = 120;
const SIZE_LIMIT: usize = 4_000;
/// A small call that has grown to this size is taken not to end.
const GROWN: usize = 200;
/// The first calls of an endless run may be unlike the later ones.
const VISITS: usize = 2;

pub(super) struct FamilyRunner<'a> {
    pub(super) families: Families,
    rules: &'a Trs,
    meter: &'a Meter<'a>,
    lemmas: Vec<Lemma>,
    /// The left sides that have been tried, each with its lemma.
    guessed: FxHashMap<Term, Option<usize>>,
    /// The functions whose lemmas are being proved.
    open: Vec<Symbol>,
}

struct Run {
    end: Term,
    moves: Vec<Move>,
    /// Whether it was given up.
    is_endless: bool,
}

/// How many storeys the call `callee` has taken off the argument `pattern`; negative if it has
/// added some.
fn descent(pattern: &Term, callee: &Term) -> isize {
    let depth = |term: &Term, var: Var| {
        Some(
            term.positions(|at| at.as_var() == Some(var))
                .first()?
                .0
                .len() as isize,
        )
    };
    pattern
        .vars()
        .filter_map(|var| Some(depth(pattern, var)? - depth(callee, var)?))
        .max()
        .unwrap_or(0)
}

impl<'a> FamilyRunner<'a> {
    pub(super) fn new(rules: &'a Trs, families: Families, meter: &'a Meter<'a>) -> Self {
        Self {
            families,
            rules,
            meter,
            lemmas: Vec::new(),
            guessed: FxHashMap::default(),
            open: Vec::new(),
        }
    }

    /// If the evaluation of the ground `call` seems not to end, its first few instances of
    /// `pattern`.
    pub(super) fn endless_visits(&mut self, call: &Term, pattern: &Term) -> Attempt<Vec<Term>> {
        let mut visits = Vec::new();
        let rules = self.rules;
        let run = self.run(call, None, |_, term| {
            let is_visit = |term: &&Term| {
                Substitution::matching(pattern, term).is_some()
                    && term.args().iter().all(|arg| rules.is_normal(arg))
            };
            if visits.len() < VISITS {
                visits.extend(term.subterms().find(is_visit).cloned());
            }
            term.size() > GROWN
        })?;
        Ok(if run.is_endless || run.end.size() > GROWN {
            visits
        } else {
            Vec::new()
        })
    }

    pub(super) fn recurrence(&mut self, start: &Term) -> Attempt<Option<Recurrence>> {
        let mut found = None;
        let mut has_moved = false;
        let Run { moves, .. } = self.run(start, None, |families, term| {
            if has_moved {
                let mut calls = term
                    .positions(|call| call.root() == start.root())
                    .into_iter();
                found = calls.find_map(|(position, call)| {
                    Some((position, families.matching(start, call, None)?))
                });
            }
            has_moved = true;
            found.is_some()
        })?;
        let towers = &self.families.towers;
        let lemmas = &self.lemmas;
        let start = start.clone();
        Ok(found.map(|(position, counts)| Recurrence {
            towers: towers.clone(),
            lemmas: lemmas.clone(),
            start,
            moves,
            position,
            counts,
        }))
    }

    fn run(
        &mut self,
        start: &Term,
        hypothesis: Option<&Rule>,
        mut is_done: impl FnMut(&mut Families, &Term) -> bool,
    ) -> Attempt<Run> {
        let mut run = Run {
            end: start.clone(),
            moves: Vec::new(),
            is_endless: false,
        };
        while !is_done(&mut self.families, &run.end) {
            self.meter.spend(2 + run.end.size() as u64 / 6)?;
            let Some((position, (reason, result))) = self.next_move(&run.end, hypothesis)? else {
                break;
            };
            run.end = run.end.replace(&position, result);
            run.moves.push(Move { position, reason });
            run.is_endless = run.moves.len() == MOVE_LIMIT || run.end.size() > SIZE_LIMIT;
            if run.is_endless {
                break;
            }
        }
        Ok(run)
    }

    fn next_move(
        &mut self,
        term: &Term,
        hypothesis: Option<&Rule>,
    ) -> Attempt<Option<(Position, (Reason, Term))>> {
        let rules = self.rules;
        for (position, call) in term
            .positions(|call| !rules.candidates(call).is_empty())
            .into_iter()
            .rev()
        {
            if let Some(found) = self.contract(call, hypothesis)? {
                return Ok(Some((position, found)));
            }
        }
        Ok(None)
    }

    fn contract(
        &mut self,
        call: &Term,
        hypothesis: Option<&Rule>,
    ) -> Attempt<Option<(Reason, Term)>> {
        if let Some(Rule { lhs, rhs }) = hypothesis
            && let Some(counts) = self.families.matching(lhs, call, Some(Count::parameter(0)))
        {
            let result = self.families.towers.instance(rhs, &counts)?;
            return Ok(Some((Reason::Hypothesis(counts), result)));
        }
        if let Some((rule, result)) = self
            .rules
            .candidates(call)
            .iter()
            .find_map(|rule| Some((rule, rule.contract(call)?)))
        {
            return Ok(Some((Reason::Rule(rule.clone()), result)));
        }
        let Some(root) = call
            .root()
            .filter(|root| !call.is_ground() && !self.open.contains(root))
        else {
            return Ok(None);
        };
        for lhs in self.generalisations(call) {
            let counts = self.families.matching(&lhs, call, None);
            let Some(counts) = counts.filter(|counts| counts[0].coefficients != [0; PARAMETERS])
            else {
                continue;
            };
            if !self.guessed.contains_key(&lhs) {
                self.open.push(root);
                let lemma = self.prove(&lhs);
                self.open.pop();
                let mut index = None;
                if let Some(lemma) = lemma? {
                    index = Some(self.lemmas.len());
                    self.lemmas.push(lemma);
                }
                self.guessed.insert(lhs.clone(), index);
            }
            if let Some(index) = self.guessed[&lhs] {
                let result = self
                    .families
                    .towers
                    .instance(&self.lemmas[index].sides.rhs, &counts)?;
                return Ok(Some((Reason::Lemma(index, counts), result)));
            }
        }
        Ok(None)
    }

    /// Left sides for a lemma about `call`, in which the first parameter counts the recursive calls
    /// of one rule. These use up the towers that they descend into, or else leave some of each.
    fn generalisations(&mut self, call: &Term) -> Vec<Term> {
        let mut found = Vec::new();
        if call.args().len() >= PARAMETERS {
            return found;
        }
        for rule in self.rules.candidates(call) {
            let Some(callee) = rule.rhs.subterms().find(|term| term.root() == call.root()) else {
                continue;
            };
            for leaves_some in [false, true] {
                let argument = |(index, arg): (usize, &Term)| {
                    let pattern = &rule.lhs.args()[index];
                    let next = &callee.args()[index];
                    let descent = descent(pattern, next);
                    if descent == 0 && arg.is_ground() {
                        return Some(arg.clone());
                    }
                    let (generator, height) =
                        self.families.tower(arg, pattern.root().or(next.root()))?;
                    let own = if descent <= 0 || leaves_some {
                        Count::parameter(index + 1)
                    } else {
                        Count::default()
                    };
                    let height = Count {
                        constant: height.constant,
                        ..own
                    }
                    .plus(descent.max(0) as u32, &Count::parameter(0));
                    self.families.term(&generator, height.ok()?).ok()
                };
                let args: Option<Vec<Term>> =
                    call.args().iter().enumerate().map(argument).collect();
                found.extend(args.map(|args| call.with_args(args)));
            }
        }
        found
    }

    fn prove(&mut self, lhs: &Term) -> Attempt<Option<Lemma>> {
        let with_first = |this: &mut Self, family, count| {
            this.families
                .towers
                .instance(family, &Count::with_first(count))
        };
        let zero = with_first(self, lhs, Count::constant(0))?;
        let one = with_first(self, lhs, Count::constant(1))?;
        // A tail call is followed no further than needed, as the family may recur on the way to a
        // normal form.
        let mut rhs = None;
        let one = self.run(&one, None, |families, term| {
            if *term != one {
                rhs = families.interpolate(&zero, term);
            }
            rhs.is_some()
        })?;
        let base = self.run(&zero, None, |_, _| rhs.is_some())?;
        let rhs = rhs.or_else(|| self.families.interpolate(&base.end, &one.end));
        if base.is_endless || one.is_endless {
            return Ok(None);
        }
        let Some(rhs) = rhs else {
            return Ok(None);
        };
        let from = with_first(self, lhs, Count::successor())?;
        let to = with_first(self, &rhs, Count::successor())?;
        let sides = Rule::new(lhs.clone(), rhs.clone());
        let step = self.run(&from, Some(&sides), |_, term| *term == to)?;
        Ok((step.end == to).then_some(Lemma {
            sides,
            base: base.moves,
            step: step.moves,
        }))
    }
}
