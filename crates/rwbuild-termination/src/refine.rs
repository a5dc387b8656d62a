//! Chooses pair transformations. They can go on for ever, so each pair and its descendants get only
//! a few.

use crate::failure::{Attempt, Failure};
use crate::technique::Context;
use crate::tree::{Entry, Fragment};
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::processor::{Effect, Refinement, Step};
use rwbuild_kernel::termination::{Problem, RuleScope};
use rwbuild_term::{Meter, Rule, Term};

/// A transformation may not leave more pairs than this.
const PAIR_LIMIT: usize = 100;
const SIZE_LIMIT: usize = 150;

/// Transformations that are worth making whatever follows: those after which fewer pairs lie on
/// cycles, and rewriting that makes a pair smaller.
pub(crate) fn simplify(context: &Context, problem: &Problem, meter: &Meter) -> Attempt<Fragment> {
    for (index, refinement) in candidates(problem)? {
        let pair = &problem.pairs()[index].rule;
        let Some((step, effect)) = try_refinement(context, problem, index, refinement, meter)?
        else {
            continue;
        };
        let left: usize = effect
            .rest()
            .problems()
            .iter()
            .map(|rest| rest.pairs().len())
            .sum();
        let shrinks = matches!(
            step,
            Step::Refine {
                refinement: Refinement::Rewrite(_),
                ..
            }
        ) && effect.added_pairs()[0].rule.size() < pair.size();
        if left < problem.pairs().len() || shrinks {
            return Ok(Fragment::of_step(step, &effect));
        }
    }
    Err(Failure::Inapplicable)
}

/// How often the ancestors of a pair have been rewritten, narrowed, instantiated and instantiated
/// forwards.
type History = [u8; 4];
const ALLOWANCE: History = [12, 1, 1, 1];

fn kind(refinement: &Refinement) -> usize {
    match refinement {
        Refinement::Rewrite(_) => 0,
        Refinement::Narrow(_) => 1,
        Refinement::Instantiate => 2,
        Refinement::InstantiateForward => 3,
    }
}

/// Transforms every pair as far as its allowance goes.
pub(crate) fn refine(context: &Context, problem: &Problem, meter: &Meter) -> Attempt<Fragment> {
    let mut histories: FxHashMap<Rule, History> = FxHashMap::default();
    let mut fragment = Fragment::default();
    let mut pending = vec![problem.clone()];
    while let Some(problem) = pending.pop() {
        let history = |index: usize| {
            histories
                .get(&problem.pairs()[index].rule)
                .copied()
                .unwrap_or_default()
        };
        let mut allowed = candidates(&problem)?
            .into_iter()
            .filter(|(i, r)| history(*i)[kind(r)] < ALLOWANCE[kind(r)]);
        let found = allowed.find_map(|(index, refinement)| {
            let mut history = history(index);
            history[kind(&refinement)] += 1;
            try_refinement(context, &problem, index, refinement, meter)
                .ok()
                .flatten()
                .map(|found| (found, history))
        });
        match found {
            Some(((step, effect), history)) => {
                for pair in effect.added_pairs() {
                    histories.insert(pair.rule.clone(), history);
                }
                pending.extend(effect.rest().problems().iter().rev().cloned());
                fragment.entries.push(Entry::Step(step));
            }
            None => fragment.entries.push(Entry::Hole(problem)),
        }
    }
    if matches!(fragment.entries[0], Entry::Step(_)) {
        Ok(fragment)
    } else {
        Err(Failure::Inapplicable)
    }
}

fn try_refinement(
    context: &Context,
    problem: &Problem,
    index: usize,
    refinement: Refinement,
    meter: &Meter,
) -> Attempt<Option<(Step, Effect)>> {
    let count = problem.pairs().len();
    meter.spend(5 + count as u64)?;
    let kernel_meter = &context.kernel_meter();
    let Ok(new) = problem.refinements(index, &refinement, kernel_meter) else {
        return Ok(None);
    };
    if count + new.len() > PAIR_LIMIT || new.iter().any(|pair| pair.size() > SIZE_LIMIT) {
        return Ok(None);
    }
    meter.spend(((count + new.len()) * (count + 20) / 4) as u64)?;
    let step = Step::Refine {
        pair: problem.pairs()[index].rule.clone(),
        refinement,
    };
    Ok(problem
        .apply(&step, kernel_meter)
        .ok()
        .map(|effect| (step, effect)))
}

/// What might apply to which pair, the least costly kind first.
fn candidates(problem: &Problem) -> Attempt<Vec<(usize, Refinement)>> {
    if problem.has_axioms()
        || problem.scope() == RuleScope::Near
        || problem.pairs().len() > PAIR_LIMIT
    {
        return Err(Failure::Inapplicable);
    }
    let rules = problem.rules();
    let mut candidates = Vec::new();
    for (index, pair) in problem
        .pairs()
        .iter()
        .enumerate()
        .filter(|(_, pair)| pair.rule.size() <= SIZE_LIMIT)
    {
        let rhs = &pair.rule.rhs;
        if problem.evaluation().has_normal_arguments() {
            let is_innermost = |term: &Term| {
                rules.is_redex(term) && term.args().iter().all(|arg| rules.is_normal(arg))
            };
            candidates.extend(
                rhs.positions(is_innermost)
                    .into_iter()
                    .map(|(at, _)| (index, Refinement::Rewrite(at))),
            );
        }
        // Narrowing one argument gives fewer pairs than narrowing all of them.
        let has_call = |term: &Term| term.symbols().any(|symbol| rules.defines(symbol));
        let arguments = (0..rhs.args().len()).filter(|&argument| has_call(&rhs.args()[argument]));
        let mut positions: Vec<_> = arguments.map(|argument| vec![argument]).collect();
        if has_call(rhs) {
            positions.push(Vec::new());
        }
        for position in positions {
            candidates.push((index, Refinement::Narrow(position)));
        }
        candidates.extend([
            (index, Refinement::Instantiate),
            (index, Refinement::InstantiateForward),
        ]);
    }
    candidates.sort_by_key(|(_, refinement)| kind(refinement));
    Ok(candidates)
}
