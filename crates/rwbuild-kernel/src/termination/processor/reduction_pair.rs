//! Reduction pairs with usable rules (Giesl, Thiemann, Schneider-Kamp and Falke, "Mechanizing and
//! Improving Dependency Pairs").

use super::{Effect, flagged, unflagged};
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::order::Order;
use crate::termination::{Decomposition, Problem, RuleScope};
use rustc_hash::FxHashSet;
use rwbuild_term::{Meter, Rule, Symbol};

fn rules_at(problem: &Problem, indices: Vec<usize>) -> Vec<Rule> {
    indices
        .into_iter()
        .map(|index| problem.rules().rules()[index].clone())
        .collect()
}

pub(super) fn remove_pairs(problem: &Problem, order: &Order, meter: &Meter) -> Checked<Effect> {
    problem.require_reachable_rules()?;
    let order = order.validated()?;
    let strict = order.orient(problem.pairs.iter().map(|pair| &pair.rule), meter)?;
    let usable_rules = rules_at(
        problem,
        problem.usable_rules(&|symbol, index| order.regards(symbol, index), meter)?,
    );
    order.orient(usable_rules.iter(), meter)?;
    Ok(Effect {
        usable_rules,
        ..Effect::removing(problem, &strict)?
    })
}

/// A step with a rule that is not usable counts as a strict decrease, and so does one that consumes
/// a symbol that no right side produces. An infinite chain ends up using only the other rules, so
/// what remains is closed, whatever the problem's scope was.
pub(super) fn remove_rules(problem: &Problem, order: &Order, meter: &Meter) -> Checked<Effect> {
    problem.require_reachable_rules()?;
    require(
        !problem.has_axioms(),
        "rules are removed from a problem only if it has no axioms",
    )?;
    let order = order.validated()?;
    let usable_rules = rules_at(problem, problem.usable_rules(&|_, _| true, meter)?);
    let pairs = || problem.pairs.iter().map(|pair| &pair.rule);
    order.require_monotone(pairs().chain(&usable_rules))?;
    let produced: FxHashSet<Symbol> = pairs()
        .chain(&usable_rules)
        .flat_map(|rule| rule.rhs.symbols())
        .collect();
    let decreasing = |rules: Vec<&Rule>| -> Checked<Vec<bool>> {
        let mut decreases = order.orient(rules.iter().copied(), meter)?;
        for (decreases, rule) in decreases.iter_mut().zip(rules) {
            *decreases |= rule.lhs.symbols().any(|symbol| !produced.contains(&symbol));
        }
        Ok(decreases)
    };
    let strict_pairs = decreasing(pairs().collect())?;
    let strict_rules = decreasing(usable_rules.iter().collect())?;
    let remaining = unflagged(&usable_rules, &strict_rules);

    let removed_pairs = flagged(&problem.pairs, &strict_pairs);
    if removed_pairs.is_empty()
        && remaining.len() == problem.rules().rules().len()
        && problem.scope() == RuleScope::Closed
    {
        return Err(Rejection::NoProgress);
    }
    let setting = problem.setting.closed_under(remaining.iter().cloned());
    let rest = Decomposition::of(unflagged(&problem.pairs, &strict_pairs), &setting, meter)?;
    Ok(Effect {
        removed_pairs,
        usable_rules,
        remaining_rules: Some(remaining),
        ..Effect::leaving(rest)
    })
}
