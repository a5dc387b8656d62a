//! The switch to innermost chains (Giesl, Thiemann and Schneider-Kamp, "The Dependency Pair
//! Framework", theorem 32).
//!
//! The arguments in a minimal chain terminate. With local confluence they have unique normal forms,
//! and if no rule overlaps the left side of a pair, normalising them first leaves a chain.

use super::Effect;
use crate::rejection::{Checked, require};
use crate::termination::overlaps::{all_overlaps, are_joined};
use crate::termination::problem::Setting;
use crate::termination::{Decomposition, Problem, RuleScope};
use rwbuild_term::Meter;

fn is_locally_confluent(setting: &Setting, meter: &Meter) -> Checked<bool> {
    // The certificate's scope is checked before any of its steps.
    if setting.scope == RuleScope::LocallyConfluent {
        return Ok(true);
    }
    if let Some(&known) = setting.is_locally_confluent.get() {
        return Ok(known);
    }
    let is_joined = are_joined(setting.rules.all(), &*setting.rules, meter)?;
    Ok(*setting.is_locally_confluent.get_or_init(|| is_joined))
}

pub(super) fn apply(problem: &Problem, meter: &Meter) -> Checked<Effect> {
    let setting = &problem.setting;
    require(
        matches!(
            setting.scope,
            RuleScope::Closed | RuleScope::LocallyConfluent
        ),
        "the switch to innermost needs to know all rules",
    )?;
    require(
        setting.evaluation.arguments_terminate_fully() && !setting.has_axioms,
        "the switch starts from plain rewriting",
    )?;
    for pair in problem.pairs() {
        let has_no_overlap = all_overlaps(&pair.rule, &*setting.rules, meter, |_, _| false)?;
        require(has_no_overlap, "no rule overlaps a pair")?;
    }
    require(
        is_locally_confluent(setting, meter)?,
        "the rules are locally confluent",
    )?;
    let rest = Decomposition::of(problem.pairs.to_vec(), &setting.innermost(), meter)?;
    Ok(Effect::leaving(rest))
}
