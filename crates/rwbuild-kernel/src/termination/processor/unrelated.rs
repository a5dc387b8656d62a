//! Drops the rules that only turn foreign terms into foreign terms, where a term is foreign if its
//! root occurs neither in the pairs nor in the other rules.
//!
//! What is kept cannot look into such terms, and if it is left-linear it cannot compare them
//! either. So they may all be read as one constant.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::{Decomposition, Problem, RuleScope};
use rwbuild_term::{Meter, OrderedMap, OrderedSet, Rule, Symbol};

pub(super) fn apply(problem: &Problem, meter: &Meter) -> Checked<Effect> {
    require(
        problem.scope() == RuleScope::Closed,
        "the step needs to know all rules",
    )?;
    require(
        problem.evaluation().arguments_terminate_fully() && !problem.has_axioms(),
        "the step needs plain rewriting",
    )?;
    let rules = problem.rules().rules();
    // A collapsing rule is listed under None, since it can produce anything.
    let mut by_root: OrderedMap<Option<Symbol>, Vec<&Rule>> = OrderedMap::default();
    for rule in rules {
        meter.spend(1)?;
        by_root.entry(rule.lhs.root()).or_default().push(rule);
        by_root.entry(rule.rhs.root()).or_default().push(rule);
    }

    let pairs = || problem.pairs.iter().map(|pair| &pair.rule);
    let mut related: OrderedSet<Option<Symbol>> = pairs()
        .flat_map(Rule::symbols)
        .map(Some)
        .chain([None])
        .collect();
    let mut kept = OrderedSet::default();
    let mut next = 0;
    while let Some(root) = related.get_index(next) {
        for &rule in by_root.get(root).into_iter().flatten() {
            if kept.insert(rule) {
                related.extend(rule.symbols().map(Some));
            }
        }
        next += 1;
    }
    if kept.len() == rules.len() {
        return Err(Rejection::NoProgress);
    }
    require(
        pairs()
            .chain(kept.iter().copied())
            .all(|rule| rule.lhs.is_linear()),
        "what is kept is left-linear",
    )?;
    let remaining: Vec<Rule> = rules
        .iter()
        .filter(|rule| kept.contains(rule))
        .cloned()
        .collect();
    let setting = problem.setting.closed_under(remaining.iter().cloned());
    let rest = Decomposition::of(problem.pairs.to_vec(), &setting, meter)?;
    Ok(Effect {
        remaining_rules: Some(remaining),
        ..Effect::leaving(rest)
    })
}
