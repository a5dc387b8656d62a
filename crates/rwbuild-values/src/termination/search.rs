//! Which move to try on a cycle of transitions.

use super::features::{Features, operations};
use super::ranking::{Ranking, Reach};
use super::shapes::{self, Shaper};
use super::{Advice, Obstacle, obstacle};
use crate::laws::{self, Inductor};
use crate::library::Derivation;
use crate::sorts;
use crate::tableau::{Goal, Hypothesis, Tableau};
use crate::testing::Tester;
use rustc_hash::FxHashSet;
use rwbuild_kernel::values::termination::{Cycle, Transition, chain, cycles, transitions};
use rwbuild_kernel::values::{Case, Move, Separation, Step};
use rwbuild_term::{Meter, Sort, Symbol, deep};

/// How often the transitions of a cycle are made more precise.
const REFINEMENT_LIMIT: usize = 3;

/// A cycle is not made longer than this.
const TRANSITION_LIMIT: usize = 100;

/// Nearly every measure that a programmer has in mind is this simple.
const SIMPLE: Reach = Reach {
    norm: 3,
    guesses: 24,
};

/// For a first look at a cycle of several operations.
const UNIFORM: Reach = Reach {
    norm: 2,
    guesses: 6,
};

/// Guesses that need large weights mostly just chase the last counterexample.
const WEIGHTED: Reach = Reach {
    norm: 8,
    guesses: 12,
};

/// Each guess may start a search for lemmas.
const INDUCTIVE: Reach = Reach {
    norm: 2,
    guesses: 3,
};

pub(crate) fn search(
    tableau: Tableau,
    advice: &Advice,
) -> Result<Derivation<Move>, Option<Box<Obstacle>>> {
    let program = &tableau.context.program;
    let own = tableau.rights.own;
    let all = transitions(own, program, tableau.meter).map_err(|_| None)?;

    let testing = Meter::new(200_000);
    let mut search = Search {
        tableau,
        advice,
        tester: Tester::new(program, own, &testing),
        lemmas: None,
        inductor: Inductor::new(tableau, &advice.lemmas),
        stuck: None,
        is_shaping: false,
    };
    let mut derivation = Derivation::default();
    if search.settle_all(&all, 0, &mut derivation).is_some() {
        return Ok(derivation);
    }
    // Explaining a failure must not depend on what the search has left.
    let explaining = Meter::new(100_000);
    let tester = &mut Tester::new(program, own, &explaining);
    let obstacle = search
        .stuck
        .and_then(|cycle| obstacle::find(&cycle, &advice.hints, &tableau, tester));
    Err(obstacle.map(Box::new))
}

struct Search<'s, 'a> {
    tableau: Tableau<'s, 'a>,
    advice: &'s Advice,
    tester: Tester<'s, 'a>,
    /// Those of the user's lemmas that could be proved, once they have been needed.
    lemmas: Option<Vec<Hypothesis>>,
    inductor: Inductor<'s, 'a>,
    /// The cycle that had no measure before it was refined.
    stuck: Option<Cycle<'a>>,
    /// Whether some transition has been split by the signs of its arguments.
    is_shaping: bool,
}

impl<'a> Search<'_, 'a> {
    fn settle_all(
        &mut self,
        transitions: &[Transition<'a>],
        refinements: usize,
        moves: &mut Derivation<Move>,
    ) -> Option<()> {
        for cycle in cycles(transitions, &FxHashSet::default(), self.tableau.meter).ok()? {
            deep(|| self.settle(cycle, refinements, moves))?;
        }
        Some(())
    }

    fn settle(
        &mut self,
        cycle: Cycle<'a>,
        refinements: usize,
        moves: &mut Derivation<Move>,
    ) -> Option<()> {
        if refinements == 0
            && let Some(found) = self.rank_uniformly(&cycle)
        {
            return self.remove(cycle, found, refinements, moves);
        }
        if let Some(index) = self.detour(&cycle, 0) {
            return self.join(&cycle, index, refinements, moves);
        }
        if refinements == 0 {
            self.stuck = Some(cycle.clone());
        }
        let program = &self.tableau.context.program;
        let is_signed = |sort| sorts::is_signed(program, sort);
        // Once one transition has been split by signs, the others follow at once.
        if self.is_shaping
            && let Some(found) = self.shaped(&cycle, &is_signed)
        {
            return self.replace(found, refinements, moves);
        }
        if let Some(found) = self.rank(&cycle) {
            return self.remove(cycle, found, refinements, moves);
        }
        if let Some(found) = self.shaped(&cycle, &is_signed) {
            self.is_shaping = true;
            return self.replace(found, refinements.max(1), moves);
        }
        if let Some((found, parts)) = self.separation(&cycle) {
            moves.append(found);
            return parts
                .into_iter()
                .try_for_each(|part| deep(|| self.settle(part, refinements, moves)));
        }
        if refinements == 0
            && let Some(found) = self.rank_harder(&cycle)
        {
            return self.remove(cycle, found, refinements, moves);
        }
        if refinements == REFINEMENT_LIMIT
            || cycle.len() > TRANSITION_LIMIT
            || self.tableau.meter.is_exhausted()
        {
            return None;
        }
        let state = shapes::state_sort(&cycle, program);
        if let Some(found) = self.shaped(&cycle, &|sort| Some(sort) == state) {
            return self.replace(found, refinements.max(1), moves);
        }
        if let Some(index) = self.detour(&cycle, 6) {
            return self.join(&cycle, index, refinements, moves);
        }
        let lengths = cycle
            .iter()
            .map(|transition| transition.sites.len())
            .enumerate();
        let (shortest, _) = lengths.min_by_key(|&(_, length)| length)?;
        match (0..cycle.len())
            .find_map(|index| self.refinement(&cycle, index))
            .filter(|_| refinements != 1)
        {
            Some(found) => self.replace(found, refinements + 1, moves),
            None => self.join(&cycle, shortest, refinements + 1, moves),
        }
    }

    fn replace(
        &mut self,
        (found, left): Refinement<'a>,
        refinements: usize,
        moves: &mut Derivation<Move>,
    ) -> Option<()> {
        moves.append(found);
        self.settle_all(&left, refinements, moves)
    }

    /// Splits the first transition that has arguments of the wanted sorts.
    fn shaped(
        &self,
        cycle: &[Transition<'a>],
        is_wanted: &dyn Fn(Sort) -> bool,
    ) -> Option<Refinement<'a>> {
        let tableau = Tableau {
            follows_subjects: true,
            ..self.tableau
        };
        let shaper = Shaper { tableau, is_wanted };
        let mut places = (0..cycle.len()).filter(|_| cycle.len() <= TRANSITION_LIMIT);
        places.find_map(|index| {
            let (proof, kept) = shaper.shape(&cycle[index].case)?;
            Some(refined(cycle, index, proof, kept))
        })
    }

    /// Goes on with the transitions that a measure leaves.
    fn remove(
        &mut self,
        cycle: Cycle<'a>,
        found: Derivation<Move>,
        refinements: usize,
        moves: &mut Derivation<Move>,
    ) -> Option<()> {
        let Some(Move::Rank { descents, .. }) = found.steps.first() else {
            return None;
        };
        let weak = cycle
            .into_iter()
            .zip(descents)
            .filter(|(_, descent)| !descent.is_strict);
        let left: Vec<Transition> = weak.map(|(transition, _)| transition).collect();
        moves.append(found);
        self.settle_all(&left, refinements, moves)
    }

    /// The smaller cycles that are left once guards have ruled out some successions. Going up
    /// towards a target, say, is never followed by going down.
    fn separation(&self, cycle: &[Transition<'a>]) -> Option<(Derivation<Move>, Vec<Cycle<'a>>)> {
        const LARGEST: usize = 12;
        let tableau = self.tableau.with_depth(2);
        let mut separations = Vec::new();
        let mut needs = Vec::new();
        for (first, earlier) in cycle.iter().enumerate().filter(|_| cycle.len() <= LARGEST) {
            for (second, later) in cycle.iter().enumerate() {
                let both = earlier
                    .then(later, &tableau.context.program, tableau.meter)
                    .ok()?;
                if let Ok(proof) = tableau.refute_all(both.map(|transition| transition.case)) {
                    needs.extend(proof.needs);
                    separations.push(Separation {
                        transitions: (first, second),
                        proof: proof.steps,
                    });
                }
            }
        }
        let apart = separations
            .iter()
            .map(|separation| separation.transitions)
            .collect();
        let parts = cycles(cycle, &apart, tableau.meter).ok()?;
        let is_smaller = parts.iter().all(|part| part.len() < cycle.len());
        is_smaller.then(|| {
            (
                Derivation {
                    steps: vec![Move::Separate(separations)],
                    needs,
                },
                parts,
            )
        })
    }

    /// A transition to a helper that can be bypassed with at most `growth` more transitions. What
    /// its caller knows is then known at its calls too.
    fn detour(&self, cycle: &[Transition], growth: usize) -> Option<usize> {
        let has_hint = |operation| {
            self.advice
                .hints
                .iter()
                .any(|hint| hint.call.root() == Some(operation))
        };
        let all = operations(cycle);
        let growth = if all.iter().any(|&operation| has_hint(operation)) {
            TRANSITION_LIMIT
        } else {
            growth
        };
        let mut best: Option<(isize, usize)> = None;
        for &operation in all.iter().filter(|&&operation| !has_hint(operation)) {
            let enters = |next: &Transition| next.target().root() == Some(operation);
            let leaves = |next: &Transition| next.source().root() == Some(operation);
            let entries = cycle.iter().filter(|next| enters(next)).count() as isize;
            let exits = cycle.iter().filter(|next| leaves(next)).count() as isize;
            let added = entries * exits - entries - exits;
            let is_loop = cycle.iter().any(|next| enters(next) && leaves(next));
            // Of two that cost the same, the one with more arguments is more likely the helper.
            let cost = added * 32 - operation.arity().min(31) as isize;
            if !is_loop && added <= growth as isize && best.is_none_or(|(least, _)| cost < least) {
                best = cycle.iter().position(enters).map(|index| (cost, index));
            }
        }
        best.map(|(_, index)| index)
    }

    fn join(
        &mut self,
        cycle: &[Transition<'a>],
        index: usize,
        refinements: usize,
        moves: &mut Derivation<Move>,
    ) -> Option<()> {
        let left = chain(
            cycle,
            index,
            &self.tableau.context.program,
            self.tableau.meter,
        )
        .ok()?;
        moves.steps.push(Move::Chain(index));
        self.settle_all(&left, refinements, moves)
    }

    /// Tries measures, with the cheapest kinds first.
    fn rank(&mut self, cycle: &[Transition<'a>]) -> Option<Derivation<Move>> {
        let program = &self.tableau.context.program;
        if let Some(features) = self.hinted(cycle) {
            let lemmas = self.lemmas().to_vec();
            let found = self
                .try_features(cycle, &features, &[], &lemmas, SIMPLE)
                .or_else(|| self.induct(cycle, &features));
            if found.is_some() {
                return found;
            }
        }
        let mut features = Features::new(cycle, program);
        features.add_sizes(program);
        if let Some(found) = self.try_features(cycle, &features, &[], &[], SIMPLE) {
            return Some(found);
        }
        let sizes = features.all.len();
        features.add_counts(program);
        features.add_constants(program);
        features.add_guards(cycle, &self.tableau);
        let lemmas = self.lemmas().to_vec();
        if features.all.len() == sizes && lemmas.is_empty() {
            return None;
        }
        self.try_features(cycle, &features, &features.counted(), &lemmas, SIMPLE)
    }

    /// One measure for several operations needs weights for only one of them.
    fn rank_uniformly(&mut self, cycle: &[Transition<'a>]) -> Option<Derivation<Move>> {
        let is_as_written = cycle.iter().all(|transition| transition.sites.len() == 1);
        if operations(cycle).len() < 2 || !is_as_written {
            return None;
        }
        let program = &self.tableau.context.program;
        let mut features = Features::new(cycle, program);
        features.is_uniform = true;
        features.add_hints(&self.advice.hints, &self.tableau);
        features.add_sizes(program);
        self.try_features(cycle, &features, &[], &[], UNIFORM)
    }

    /// The terms of the hints, if there are any for this cycle.
    fn hinted(&self, cycle: &[Transition<'a>]) -> Option<Features> {
        let mut features = Features::new(cycle, &self.tableau.context.program);
        let constants = features.all.len();
        features.add_hints(&self.advice.hints, &self.tableau);
        (features.all.len() > constants).then_some(features)
    }

    fn rank_harder(&mut self, cycle: &[Transition<'a>]) -> Option<Derivation<Move>> {
        let program = &self.tableau.context.program;
        let mut features = Features::new(cycle, program);
        features.add_sizes(program);
        self.induct(cycle, &features).or_else(|| {
            features.add_counts(program);
            self.try_features(cycle, &features, &features.counted(), &[], WEIGHTED)
        })
    }

    fn induct(
        &mut self,
        cycle: &[Transition<'a>],
        features: &Features,
    ) -> Option<Derivation<Move>> {
        let mut ranking = Ranking::new(self.tableau, cycle, features, &mut self.tester);
        ranking.inductor = Some(&mut self.inductor);
        ranking.find(INDUCTIVE)
    }

    fn try_features(
        &mut self,
        cycle: &[Transition<'a>],
        features: &Features,
        counted: &[Symbol],
        hypotheses: &[Hypothesis],
        reach: Reach,
    ) -> Option<Derivation<Move>> {
        let meter = &self.tableau.meter.part(self.tableau.meter.remaining() / 2);
        let tableau = Tableau {
            hypotheses,
            meter,
            counted,
            ..self.tableau
        };
        Ranking::new(tableau, cycle, features, &mut self.tester).find(reach)
    }

    fn lemmas(&mut self) -> &[Hypothesis] {
        self.lemmas
            .get_or_insert_with(|| laws::hypotheses(&self.advice.lemmas, &self.tableau))
    }

    /// Splits one transition into cases, if that tells more of its calls.
    fn refinement(&self, cycle: &[Transition<'a>], index: usize) -> Option<Refinement<'a>> {
        let tableau = Tableau {
            follows_subjects: true,
            ..self.tableau
        };
        let transition = &cycle[index];
        let node = tableau.advance(Goal::new(transition.case.clone())).ok()?;
        let mut proof = node.derivation;
        let mut kept = Vec::new();
        if let Some((goal, model)) = node.open {
            match tableau.best_split(&goal, &model).ok()? {
                Some(split) => {
                    proof.steps.push(split.step);
                    for child in split.children {
                        proof.append(child.derivation);
                        if let Some((goal, _)) = child.open {
                            proof.steps.push(Step::Keep);
                            kept.push(goal.case);
                        }
                    }
                }
                None => {
                    proof.steps.push(Step::Keep);
                    kept.push(goal.case);
                }
            }
        }
        if matches!(&kept[..], [only] if only.subjects() == transition.case.subjects()) {
            return None;
        }
        Some(refined(cycle, index, proof, kept))
    }
}

/// A move, and the transitions that it leaves.
type Refinement<'a> = (Derivation<Move>, Vec<Transition<'a>>);

fn refined<'a>(
    cycle: &[Transition<'a>],
    index: usize,
    proof: Derivation,
    kept: Vec<Case>,
) -> Refinement<'a> {
    let mut left = cycle.to_vec();
    let sites = left.remove(index).sites;
    left.extend(kept.into_iter().map(|case| Transition {
        case,
        sites: sites.clone(),
    }));
    let steps = vec![Move::Refine(index, proof.steps)];
    (
        Derivation {
            steps,
            needs: proof.needs,
        },
        left,
    )
}
