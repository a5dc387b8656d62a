//! The search for a recurrent family.
//!
//! Small ground calls are run, and one that does not end is made a family by letting its towers
//! grow. That family is then run as a whole, to see whether it leads to an instance of itself.

mod family;
mod runner;

use crate::failure::{Attempt, Failure};
use crate::technique::Context;
use family::Families;
use runner::FamilyRunner;
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::refutation::{Count, Generator, Refutation, Towers};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedSet, SortContext, Substitution, Term, Trs, Var, tuples_by_sum,
};

const RULE_LIMIT: usize = 100;
/// Of the calls with one left side, and of the families around one call.
const CALLS: usize = 150;
const FAMILIES: usize = 100;

/// The instances of `pattern` by the lowest towers.
fn calls<'a>(pattern: &'a Term, generators: &[Generator]) -> impl Iterator<Item = Term> + use<'a> {
    let mut sorts = SortContext::default();
    if let Some(root) = pattern.root() {
        sorts.admits(pattern, root.result_sort());
    }
    let values = |var: u32| -> OrderedSet<Term> {
        let fitting = || {
            generators.iter().filter(|one| {
                match (sorts.sort_of(&one.base), sorts.sort_of_var(Var(var))) {
                    (Some(own), Some(place)) => own.fits(place),
                    (own, place) => own.is_none() && place.is_none(),
                }
            })
        };
        let tower = |one, height| Towers::default().term(one, Count::constant(height)).ok();
        (0..3)
            .flat_map(|height| fitting().filter_map(move |one| tower(one, height)))
            .collect()
    };
    let pools: Vec<_> = (0..pattern.var_bound()).map(values).collect();
    tuples_by_sum(pools.iter().map(OrderedSet::len).collect())
        .take(CALLS)
        .map(move |picks| {
            let values = pools
                .iter()
                .zip(picks)
                .map(|(pool, pick)| pool[pick].clone());
            (0..)
                .map(Var)
                .zip(values)
                .collect::<Substitution>()
                .apply(pattern)
        })
}

/// The families whose least member is `call`, and in which each tower grows by `n`, `m`, both or
/// neither.
fn families_around(call: &Term, families: &mut Families) -> Vec<Term> {
    let n = Count::parameter(0);
    let m = Count::parameter(1);
    let growths = [
        Count::default(),
        n,
        n.plus(1, &m).expect("small numbers"),
        m,
    ];
    let towers: Vec<_> = call
        .args()
        .iter()
        .map(|arg| families.tower(arg, None))
        .collect();
    let bounds = towers
        .iter()
        .map(|tower| if tower.is_some() { growths.len() } else { 1 })
        .collect();
    let family = |picks: Vec<usize>| {
        let mut args = call.args().to_vec();
        for (index, tower) in towers.iter().enumerate() {
            if let Some((generator, height)) = tower {
                let grown = height.plus(1, &growths[picks[index]]).ok()?;
                args[index] = families.term(generator, grown).ok()?;
            }
        }
        Some(call.with_args(args))
    };
    tuples_by_sum(bounds)
        .filter(|picks| picks.contains(&1))
        .take(FAMILIES)
        .filter_map(family)
        .collect()
}

pub(crate) fn find(context: &Context, problem: &Problem, meter: &Meter) -> Attempt<Refutation> {
    let strategy = context.obligation.strategy();
    let visible = context.visible_rules();
    if !strategy.allows_every_step() || problem.has_axioms() || visible.len() > RULE_LIMIT {
        return Err(Failure::Inapplicable);
    }
    let rules: Trs = visible
        .iter()
        .filter_map(ConditionalRule::unconditional)
        .collect();
    let generators = family::generators(&rules);
    let origins = problem
        .pairs()
        .iter()
        .filter_map(|pair| pair.origin.as_deref());
    let patterns: OrderedSet<&Term> = origins
        .filter(|origin| rules.contains(&origin.rule))
        .map(|origin| &origin.rule.lhs)
        .collect();
    let mut runner = FamilyRunner::new(&rules, Families::new(generators.clone()), meter);
    let mut tried = OrderedSet::default();
    for (pattern, call) in patterns
        .into_iter()
        .flat_map(|lhs| calls(lhs, &generators).map(move |call| (lhs, call)))
    {
        for visit in runner.endless_visits(&call, pattern)? {
            for start in families_around(&visit, &mut runner.families) {
                if !tried.insert(start.clone()) {
                    continue;
                }
                let claim = runner.recurrence(&start)?;
                if let Some(claim) = claim
                    && claim
                        .check(visible, strategy, &context.kernel_meter())
                        .is_ok()
                {
                    return Ok(Refutation::Recurrence(Box::new(claim)));
                }
            }
        }
    }
    Err(Failure::Inapplicable)
}
