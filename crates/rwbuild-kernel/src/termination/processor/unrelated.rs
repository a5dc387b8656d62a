//! Drops the rules that only turn foreign terms into foreign terms, where a term is foreign if its
//! root occurs neither in the pairs nor in the other rules.
//!
//! What is kept cannot look into such terms, and if it is left-linear it cannot compare them
//! either. So they may all be read as one constant.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::{Decomposition, Evaluation, Problem, RuleScope};
use rwbuild_term::{OrderedMap, OrderedSet, Rule, Symbol};
use std::sync::Arc;

pub(super) fn apply(problem: &Problem) -> Checked<Effect> {
    require(
        problem.scope() == RuleScope::Closed,
        "the step needs to know all rules",
    )?;
    require(
        problem.evaluation() == Evaluation::Full && !problem.has_axioms(),
        "the step needs plain rewriting",
    )?;
    let rules = problem.rules().rules();
    // A collapsing rule is listed under None, since it can produce anything.
    let mut by_root: OrderedMap<Option<Symbol>, Vec<&Rule>> = OrderedMap::default();
    for rule in rules {
        [&rule.lhs, &rule.rhs]
            .into_iter()
            .for_each(|side| by_root.entry(side.root()).or_default().push(rule));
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
        let new = by_root
            .get(root)
            .into_iter()
            .flatten()
            .filter(|&&rule| kept.insert(rule));
        related.extend(new.flat_map(|rule| rule.symbols()).map(Some));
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
    let setting = problem.setting.changed(
        Arc::new(remaining.iter().cloned().collect()),
        RuleScope::Closed,
        Evaluation::Full,
    );
    let rest = Decomposition::of(problem.pairs.clone(), &setting)?;
    Ok(Effect {
        remaining_rules: Some(remaining),
        ..Effect::leaving(rest)
    })
}
