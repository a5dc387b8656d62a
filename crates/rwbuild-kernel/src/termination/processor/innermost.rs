//! The switch to innermost chains (Giesl, Thiemann and Schneider-Kamp, "The Dependency Pair
//! Framework", theorem 32).
//!
//! The arguments in a minimal chain terminate. With local confluence they have unique normal forms,
//! and if no rule overlaps the left side of a pair, normalising them first leaves a chain.

use super::Effect;
use crate::rejection::{Checked, require};
use crate::termination::{Decomposition, Evaluation, Problem, RuleScope};
use rwbuild_term::{Term, Trs, critical_pairs};

/// Work allowed for joining one critical pair.
const JOIN_FUEL: usize = 2000;

fn is_locally_confluent(rules: &Trs) -> bool {
    let normal_form = |term: &Term| rules.normalize(term, &mut { JOIN_FUEL });
    let is_joined = |(left, right): &(Term, Term)| {
        left == right || normal_form(left).is_some_and(|left| Some(left) == normal_form(right))
    };
    rules
        .rules()
        .iter()
        .all(|rule| critical_pairs(rule, rules).is_ok_and(|pairs| pairs.iter().all(is_joined)))
}

pub(super) fn apply(problem: &Problem) -> Checked<Effect> {
    let setting = &problem.setting;
    let rules = problem.rules();
    require(
        setting.scope == RuleScope::Closed,
        "the switch to innermost needs to know all rules",
    )?;
    require(
        setting.evaluation == Evaluation::Full && !setting.has_axioms,
        "the switch starts from plain rewriting",
    )?;
    for pair in &problem.pairs {
        require(
            critical_pairs(&pair.rule, rules)?.is_empty(),
            "no rule overlaps a pair",
        )?;
    }
    require(
        *setting
            .is_locally_confluent
            .get_or_init(|| is_locally_confluent(rules)),
        "the rules are locally confluent",
    )?;
    let innermost = setting.changed(
        setting.rules.clone(),
        RuleScope::Closed,
        Evaluation::Innermost,
    );
    Ok(Effect::leaving(Decomposition::of(
        problem.pairs.clone(),
        &innermost,
    )?))
}
