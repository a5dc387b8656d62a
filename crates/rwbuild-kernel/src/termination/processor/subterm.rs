//! The subterm criterion (Hirokawa and Middeldorp), with the multiprojections that AC symbols need.
//!
//! In a minimal chain the arguments terminate, and on those, rewriting together with taking
//! subterms is well-founded.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::termination::Problem;
use crate::termination::order::{Comparison, compare_multisets};
use rwbuild_term::{Meter, Rule, Symbol, Term};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// For each listed symbol, the arguments that stand for a term with that root.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Projection(#[serde(with = "crate::entries")] pub BTreeMap<Symbol, Vec<usize>>);

/// A multiprojection can duplicate, so its result is bounded.
const PARTS_LIMIT: usize = 10_000;

impl Projection {
    /// Whether it only picks one argument of marked symbols, as the original criterion does.
    pub fn is_simple(&self) -> bool {
        self.0
            .iter()
            .all(|(symbol, positions)| symbol.is_tuple_symbol() && positions.len() == 1)
    }

    fn project<'a>(&self, term: &'a Term) -> Checked<Vec<&'a Term>> {
        let mut parts = Vec::new();
        let mut pending = vec![term];
        while let Some(term) = pending.pop() {
            match term.root().and_then(|root| self.0.get(&root)) {
                Some(positions) => {
                    pending.extend(positions.iter().map(|&index| &term.args()[index]))
                }
                None => parts.push(term),
            }
            if parts.len() + pending.len() > PARTS_LIMIT {
                return Err(Rejection::TooLarge);
            }
        }
        Ok(parts)
    }

    /// Whether the rule decreases strictly. It is an error if it may grow.
    pub(crate) fn orients(&self, rule: &Rule, meter: &Meter) -> Checked<bool> {
        meter.spend(1)?;
        let by_subterm = |s: &&Term, t: &&Term| {
            meter.spend(1 + s.size() as u64 / 16)?;
            Ok(Comparison::new(s.contains(t), s != t))
        };
        compare_multisets(
            self.project(&rule.lhs)?,
            self.project(&rule.rhs)?,
            by_subterm,
        )?
        .strictness(rule)
    }
}

pub(super) fn apply(problem: &Problem, projection: &Projection, meter: &Meter) -> Checked<Effect> {
    for (symbol, positions) in &projection.0 {
        let exist = !positions.is_empty() && positions.iter().all(|&index| index < symbol.arity());
        well_formed(
            exist,
            "a projection picks arguments that exist, and at least one",
        )?;
    }
    let mut roots = problem
        .pairs
        .iter()
        .flat_map(|pair| [pair.caller(), pair.callee()]);
    well_formed(
        roots.all(|root| projection.0.contains_key(&root)),
        "every marked symbol is projected",
    )?;
    let mut usable_rules = Vec::new();
    if !projection.is_simple() {
        problem.require_reachable_rules()?;
        require(
            problem.evaluation().arguments_terminate_fully(),
            "a multiprojection needs full rewriting",
        )?;
        for &symbol in projection.0.keys() {
            for rule in problem.rules().rules_of(symbol) {
                projection.orients(rule, meter)?;
                usable_rules.push(rule.clone());
            }
        }
    }
    let strict: Vec<bool> = problem
        .pairs
        .iter()
        .map(|pair| projection.orients(&pair.rule, meter))
        .collect::<Checked<_>>()?;
    Ok(Effect {
        usable_rules,
        ..Effect::removing(problem, &strict)?
    })
}
