//! Pair transformations: narrowing, rewriting and the two instantiations (Thiemann, "The DP
//! Framework for Proving Termination of Term Rewriting", chapter 5).
//!
//! Each looks only at the rules of symbols that occur in the pairs, and assumes nothing of what a
//! variable stands for unless the scope is closed or evaluation is innermost, so they keep a proof
//! portable.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::termination::graph::Link;
use crate::termination::{Decomposition, Pair, Problem};
use rwbuild_term::{OrderedSet, Position, Rule, Term, Trs, Unifier, critical_pairs};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refinement {
    /// By every first step that can be made at or below this position of the right side.
    Narrow(Position),
    /// By the result of one step at this position of the right side.
    Rewrite(Position),
    /// By the instances that can follow some pair.
    Instantiate,
    /// By the instances that some pair can follow.
    InstantiateForward,
}

pub(super) fn apply(problem: &Problem, pair: &Rule, refinement: &Refinement) -> Checked<Effect> {
    let index = problem
        .pairs
        .iter()
        .position(|candidate| candidate.rule == *pair);
    let index = index.ok_or(Rejection::Malformed(
        "the pair to replace is not in the problem",
    ))?;
    let (new, usable_rules) = problem.refinements(index, refinement)?;

    let mut pairs = problem.pairs.clone();
    let old = pairs.remove(index);
    let added_pairs: Vec<Pair> = new
        .into_iter()
        .map(|rule| Pair {
            rule,
            origin: old.origin.clone(),
        })
        .collect();
    let unseen: Vec<Pair> = added_pairs
        .iter()
        .filter(|new| pairs.iter().all(|pair| pair.rule != new.rule))
        .cloned()
        .collect();
    pairs.extend(unseen);
    let rest = Decomposition::of(pairs, &problem.setting)?;
    Ok(Effect {
        removed_pairs: vec![old],
        added_pairs,
        usable_rules,
        ..Effect::leaving(rest)
    })
}

impl Problem {
    /// The pairs that replace the one at `index`, and the rules that justify it.
    pub fn refinements(
        &self,
        index: usize,
        refinement: &Refinement,
    ) -> Checked<(Vec<Rule>, Vec<Rule>)> {
        self.require_reachable_rules()?;
        require(
            !self.has_axioms(),
            "pairs are transformed only if there are no axioms",
        )?;
        let pair = &self.pairs[index].rule;
        let (new, usable) = match refinement {
            Refinement::Narrow(position) => (self.narrow(pair, position)?, Vec::new()),
            Refinement::Rewrite(position) => self.rewrite(pair, position)?,
            Refinement::Instantiate => (self.instantiate(pair)?, Vec::new()),
            Refinement::InstantiateForward => self.instantiate_forward(pair),
        };
        let new: OrderedSet<Rule> = new.iter().map(Rule::canonical).collect();
        if new.contains(pair) {
            return Err(Rejection::NoProgress);
        }
        let is_redundant = |rule: &Rule| {
            new.iter()
                .any(|other| other != rule && other.subsumes(rule))
        };
        Ok((
            new.iter()
                .filter(|rule| !is_redundant(rule))
                .cloned()
                .collect(),
            usable,
        ))
    }

    fn left_sides(&self) -> impl Iterator<Item = &Term> {
        self.pairs.iter().map(|pair| &pair.rule.lhs)
    }

    /// A step must be made at or below `position` before the next pair, and it can be made first.
    fn narrow(&self, pair: &Rule, position: &[usize]) -> Checked<Vec<Rule>> {
        let setting = &self.setting;
        let offset = pair.var_bound();
        // With full rewriting, steps inside a variable are moved before the pair, which needs a
        // single occurrence.
        require(
            setting.is_innermost() || pair.rhs.is_linear(),
            "narrowing needs a linear right side",
        )?;
        let target = subterm(pair, position)?;
        if setting.may_be_normal(target) {
            let link = Link::new(setting, pair);
            require(
                link.capped.at(position).is_some(),
                "no step is possible above the narrowed position",
            )?;
            for next in self.left_sides().filter(|next| link.may_precede(next)) {
                let pattern = next
                    .at(position)
                    .ok_or(Rejection::SideCondition("the next pair has the position"))?;
                let fits = Unifier::of(target, pattern, offset).is_some_and(|unifier| {
                    setting.may_stay_normal(&unifier, &pair.lhs, 0)
                        && setting.may_stay_normal(&unifier, next, offset)
                });
                require(!fits, "the next pair cannot follow without a step")?;
            }
        }
        let mut narrowings = Vec::new();
        for (below, redex) in target.positions(|term| !term.is_var()) {
            for rule in self.rules().candidates(redex) {
                let Some(unifier) = Unifier::of(redex, &rule.lhs, offset) else {
                    continue;
                };
                let Rule { lhs, rhs } = unifier.apply_to_rule(pair, 0)?;
                let mut args = rule.lhs.args().iter();
                if setting.may_be_normal(&lhs)
                    && args.all(|arg| setting.may_stay_normal(&unifier, arg, offset))
                {
                    let at = [position, &below].concat();
                    narrowings.push(Rule::new(
                        lhs,
                        rhs.replace(&at, unifier.apply(&rule.rhs, offset)?),
                    ));
                }
            }
        }
        Ok(narrowings)
    }

    /// The subterm is normalised before the next pair, and its normal form does not depend on how.
    fn rewrite(&self, pair: &Rule, position: &[usize]) -> Checked<(Vec<Rule>, Vec<Rule>)> {
        require(
            self.setting.is_innermost(),
            "rewriting a pair needs innermost evaluation",
        )?;
        let redex = subterm(pair, position)?;
        let contractum = self
            .rules()
            .candidates(redex)
            .iter()
            .find_map(|rule| Some((rule, rule.contract(redex)?)));
        let (applied, contractum) =
            contractum.ok_or(Rejection::Malformed("no rule applies at the position"))?;
        let usable = self.usable_from(pair, redex);
        well_formed(usable.contains(applied), "the applied rule is usable")?;
        let system: Trs = usable.iter().cloned().collect();
        for rule in &usable {
            let is_trivial = critical_pairs(rule, &system)?
                .iter()
                .all(|(left, right)| left == right);
            require(
                is_trivial,
                "the usable rules have only trivial critical pairs",
            )?;
        }
        Ok((
            vec![Rule::new(
                pair.lhs.clone(),
                pair.rhs.replace(position, contractum),
            )],
            usable,
        ))
    }

    fn instantiate(&self, pair: &Rule) -> Checked<Vec<Rule>> {
        let instance = |previous: &Pair| {
            let link = Link::new(&self.setting, &previous.rule);
            let unifier = link
                .forward(&pair.lhs)
                .filter(|_| link.backward(&pair.lhs).is_some())?;
            Some(
                unifier
                    .apply_to_rule(pair, link.offset)
                    .map_err(Rejection::from),
            )
        };
        self.pairs
            .iter()
            .filter(|previous| Some(previous.callee()) == pair.lhs.root())
            .filter_map(instance)
            .collect()
    }

    fn instantiate_forward(&self, pair: &Rule) -> (Vec<Rule>, Vec<Rule>) {
        let link = Link::new(&self.setting, pair);
        let instances = self
            .left_sides()
            .filter(|next| link.forward(next).is_some())
            .filter_map(|next| link.backward(next));
        let usable = if self.setting.is_innermost() {
            self.usable_from(pair, &pair.rhs)
        } else {
            Vec::new()
        };
        (instances.collect(), usable)
    }

    fn usable_from(&self, pair: &Rule, term: &Term) -> Vec<Rule> {
        let indices = self
            .setting
            .usable_rules([(pair, term)].into_iter(), &|_, _| true);
        indices
            .into_iter()
            .map(|index| self.rules().rules()[index].clone())
            .collect()
    }
}

fn subterm<'a>(pair: &'a Rule, position: &[usize]) -> Checked<&'a Term> {
    pair.rhs
        .at(position)
        .ok_or(Rejection::Malformed("the right side has no such position"))
}
