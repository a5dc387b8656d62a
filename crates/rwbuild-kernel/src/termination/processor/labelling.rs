//! Semantic labelling (Zantema): each symbol is labelled with the values of its arguments in a
//! finite model of the rules. Every chain can be labelled, and stays minimal, since a labelled step
//! is a step once the labels are erased.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::termination::{Decomposition, Pair, Problem, RuleScope};
use rwbuild_term::{Meter, OrderedMap, Rule, Symbol, Term, Variant, View, deep};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// An algebra over the numbers below `size`. A symbol that is not listed has the value zero.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Model {
    /// The number of values, which is at least one.
    pub size: u32,
    /// The values for all tuples of arguments, in lexicographic order.
    #[serde(with = "crate::entries")]
    pub tables: BTreeMap<Symbol, Vec<u32>>,
}

/// The total size of the labelled rules.
const SIZE_LIMIT: usize = 200_000;

impl Model {
    fn label(&self, term: &Term, assignment: &[u32]) -> (Term, u32) {
        match term.view() {
            View::Var(var) => (term.clone(), assignment[var.index()]),
            View::App(symbol, args) => {
                let (args, values): (Vec<Term>, Vec<u32>) = args
                    .iter()
                    .map(|arg| deep(|| self.label(arg, assignment)))
                    .unzip();
                let row = || {
                    values
                        .iter()
                        .fold(0, |row, &value| row * self.size as usize + value as usize)
                };
                let value = self.tables.get(&symbol).map_or(0, |table| table[row()]);
                (
                    Term::app(
                        symbol.variant(Variant::Labelled(values), symbol.arity()),
                        args,
                    ),
                    value,
                )
            }
        }
    }

    /// The rule's labelled forms, provided that its sides always have the same value.
    fn label_rule(&self, rule: &Rule, room: &mut usize) -> Checked<Vec<Rule>> {
        let count = self
            .size
            .checked_pow(rule.var_bound())
            .ok_or(Rejection::TooLarge)?;
        *room = room
            .checked_sub(rule.size().saturating_mul(count as usize))
            .ok_or(Rejection::TooLarge)?;
        let labelled = |number: u32| {
            let assignment: Vec<u32> = (0..rule.var_bound())
                .map(|var| number / self.size.pow(var) % self.size)
                .collect();
            let (lhs, ours) = self.label(&rule.lhs, &assignment);
            let (rhs, theirs) = self.label(&rule.rhs, &assignment);
            require(ours == theirs, "both sides of a rule have the same value")?;
            Ok(Rule::new(lhs, rhs))
        };
        (0..count).map(labelled).collect()
    }
}

pub(super) fn apply(problem: &Problem, model: &Model, meter: &Meter) -> Checked<Effect> {
    require(
        problem.scope() == RuleScope::Closed && !problem.has_axioms(),
        "labelling needs to know all rules",
    )?;
    require(
        problem.evaluation().arguments_terminate_fully(),
        "labelling needs full rewriting",
    )?;
    let fits = |(symbol, table): (&Symbol, &Vec<u32>)| {
        (model.size as usize).checked_pow(symbol.arity() as u32) == Some(table.len())
            && table.iter().all(|&v| v < model.size)
    };
    well_formed(
        model.size > 0 && model.tables.iter().all(fits),
        "a table has a value for each tuple",
    )?;

    let mut room = SIZE_LIMIT;
    let mut pairs = OrderedMap::default();
    let mut rules = Vec::new();
    for pair in problem.pairs() {
        for rule in model.label_rule(&pair.rule, &mut room)? {
            pairs.insert(rule, pair.origin.clone());
        }
    }
    for rule in problem.rules().rules() {
        rules.extend(model.label_rule(rule, &mut room)?);
    }
    let added_pairs: Vec<Pair> = pairs
        .into_iter()
        .map(|(rule, origin)| Pair { rule, origin })
        .collect();
    let setting = problem.setting.closed_under(rules);
    let rest = Decomposition::of(added_pairs.clone(), &setting, meter)?;
    let remaining_rules = Some(setting.rules.all().to_vec());
    Ok(Effect {
        removed_pairs: problem.pairs.to_vec(),
        added_pairs,
        remaining_rules,
        ..Effect::leaving(rest)
    })
}
