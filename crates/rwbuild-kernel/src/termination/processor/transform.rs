//! Pair transformations: narrowing, rewriting and the two instantiations (Thiemann, "The DP
//! Framework for Proving Termination of Term Rewriting", chapter 5).
//!
//! Each looks only at the rules of symbols that occur in the pairs, and assumes nothing of what a
//! variable stands for unless the scope is closed or evaluation is innermost, so they keep a proof
//! portable.

use super::Effect;
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::termination::link::Link;
use crate::termination::overlaps::all_overlaps;
use crate::termination::rules::IndexedRules;
use crate::termination::{Decomposition, Pair, Problem};
use rwbuild_term::{Meter, OrderedSet, Position, Rule, Term, Unifier};
use serde::{Deserialize, Serialize};

/// By what a pair is replaced.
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

/// The total size of the pairs that replace one.
const SIZE_LIMIT: usize = 20_000_000;

/// What takes the place of a pair.
struct Replacement {
    pairs: Vec<Rule>,
    /// The rules that justify it.
    usable_rules: Vec<Rule>,
}

impl Replacement {
    fn by(pairs: Vec<Rule>) -> Self {
        Self {
            pairs,
            usable_rules: Vec::new(),
        }
    }
}

pub(super) fn apply(
    problem: &Problem,
    pair: &Rule,
    refinement: &Refinement,
    meter: &Meter,
) -> Checked<Effect> {
    let index = problem
        .pairs
        .iter()
        .position(|candidate| candidate.rule == *pair);
    let index = index.ok_or(Rejection::Malformed(
        "the pair to replace is not in the problem",
    ))?;
    let Replacement {
        pairs: new,
        usable_rules,
    } = problem.replacement(index, refinement, meter)?;

    let mut pairs = problem.pairs.to_vec();
    let old = pairs.remove(index);
    let added_pairs: Vec<Pair> = new
        .into_iter()
        .map(|rule| Pair {
            rule,
            origin: old.origin.clone(),
        })
        .collect();
    let kept: OrderedSet<Rule> = pairs.iter().map(|pair| pair.rule.clone()).collect();
    pairs.extend(
        added_pairs
            .iter()
            .filter(|new| !kept.contains(&new.rule))
            .cloned(),
    );
    let rest = Decomposition::of(pairs, &problem.setting, meter)?;
    Ok(Effect {
        removed_pairs: vec![old],
        added_pairs,
        usable_rules,
        ..Effect::leaving(rest)
    })
}

impl Problem {
    /// The pairs that would replace the one at `index`.
    pub fn refinements(
        &self,
        index: usize,
        refinement: &Refinement,
        meter: &Meter,
    ) -> Checked<Vec<Rule>> {
        Ok(self.replacement(index, refinement, meter)?.pairs)
    }

    fn replacement(
        &self,
        index: usize,
        refinement: &Refinement,
        meter: &Meter,
    ) -> Checked<Replacement> {
        self.require_reachable_rules()?;
        require(
            !self.has_axioms(),
            "pairs are transformed only if there are no axioms",
        )?;
        let pair = &self.pairs[index].rule;
        let replacement = match refinement {
            Refinement::Narrow(position) => Replacement::by(self.narrow(pair, position, meter)?),
            Refinement::Rewrite(position) => self.rewrite(pair, position, meter)?,
            Refinement::Instantiate => Replacement::by(self.instantiate(pair, meter)?),
            Refinement::InstantiateForward => self.instantiate_forward(pair, meter)?,
        };
        let new: OrderedSet<Rule> = replacement.pairs.iter().map(Rule::canonical).collect();
        if new.contains(pair) {
            return Err(Rejection::NoProgress);
        }
        let mut pairs = Vec::new();
        for rule in &new {
            meter.spend(new.len() as u64)?;
            if !new
                .iter()
                .any(|other| other != rule && other.subsumes(rule))
            {
                pairs.push(rule.clone());
            }
        }
        Ok(Replacement {
            pairs,
            ..replacement
        })
    }

    fn left_sides(&self) -> impl Iterator<Item = &Term> {
        self.pairs.iter().map(|pair| &pair.rule.lhs)
    }

    /// A step must be made at or below `position` before the next pair, and it can be made first.
    fn narrow(&self, pair: &Rule, position: &[usize], meter: &Meter) -> Checked<Vec<Rule>> {
        let setting = &self.setting;
        let offset = pair.var_bound();
        // With full rewriting, steps inside a variable are moved before the pair, which needs a
        // single occurrence.
        require(
            setting.has_normal_arguments() || pair.rhs.is_linear(),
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
        let mut size = 0;
        for (below, redex) in target.positions(|term| !term.is_var()) {
            for index in setting.rules.may_unify(redex) {
                meter.spend(pair.size() as u64)?;
                let rule = &setting.rules.all()[index];
                let Some(unifier) = Unifier::of(redex, &rule.lhs, offset) else {
                    continue;
                };
                let Rule { lhs, rhs } = unifier.apply_to_rule(pair, 0)?;
                let mut args = rule.lhs.args().iter();
                if setting.may_be_normal(&lhs)
                    && args.all(|arg| setting.may_stay_normal(&unifier, arg, offset))
                {
                    let at = [position, &below].concat();
                    let contractum = unifier.apply(&rule.rhs, offset)?;
                    let narrowing = Rule::new(lhs, rhs.replace(&at, contractum));
                    grow(&mut size, &narrowing)?;
                    narrowings.push(narrowing);
                }
            }
        }
        Ok(narrowings)
    }

    /// The subterm is normalised before the next pair, and its normal form does not depend on how.
    fn rewrite(&self, pair: &Rule, position: &[usize], meter: &Meter) -> Checked<Replacement> {
        require(
            self.setting.has_normal_arguments(),
            "rewriting a pair needs innermost evaluation",
        )?;
        let redex = subterm(pair, position)?;
        let contractum = self.setting.rules.contract(redex);
        let (applied, contractum) =
            contractum.ok_or(Rejection::Malformed("no rule applies at the position"))?;
        let usable = self.usable_from(pair, redex, meter)?;
        well_formed(usable.contains(applied), "the applied rule is usable")?;
        let system: IndexedRules = usable.iter().cloned().collect();
        for rule in &usable {
            let is_trivial = all_overlaps(rule, &system, meter, |left, right| left == right)?;
            require(
                is_trivial,
                "the usable rules have only trivial critical pairs",
            )?;
        }
        let rewritten = Rule::new(pair.lhs.clone(), pair.rhs.replace(position, contractum));
        Ok(Replacement {
            pairs: vec![rewritten],
            usable_rules: usable,
        })
    }

    fn instantiate(&self, pair: &Rule, meter: &Meter) -> Checked<Vec<Rule>> {
        let mut instances = Vec::new();
        let mut size = 0;
        for previous in self.pairs() {
            if Some(previous.callee()) != pair.lhs.root() {
                continue;
            }
            meter.spend(previous.rule.size() as u64)?;
            let link = Link::new(&self.setting, &previous.rule);
            if let Some(unifier) = link.forward(&pair.lhs)
                && link.backward(&pair.lhs).is_some()
            {
                let instance = unifier.apply_to_rule(pair, link.offset)?;
                grow(&mut size, &instance)?;
                instances.push(instance);
            }
        }
        Ok(instances)
    }

    fn instantiate_forward(&self, pair: &Rule, meter: &Meter) -> Checked<Replacement> {
        let link = Link::new(&self.setting, pair);
        let mut replacement = Replacement::by(Vec::new());
        let mut size = 0;
        for next in self.left_sides() {
            meter.spend(next.size() as u64)?;
            if link.forward(next).is_some()
                && let Some(instance) = link.backward(next)
            {
                grow(&mut size, &instance)?;
                replacement.pairs.push(instance);
            }
        }
        if self.setting.has_normal_arguments() {
            replacement.usable_rules = self.usable_from(pair, &pair.rhs, meter)?;
        }
        Ok(replacement)
    }

    fn usable_from(&self, pair: &Rule, term: &Term, meter: &Meter) -> Checked<Vec<Rule>> {
        let indices = self
            .setting
            .usable_rules(vec![(pair, term)], &|_, _| true, meter)?;
        let rules = self.setting.rules.all();
        Ok(indices
            .into_iter()
            .map(|index| rules[index].clone())
            .collect())
    }
}

/// Adds a new pair to the `size` of those before it.
fn grow(size: &mut usize, pair: &Rule) -> Checked {
    *size = size.saturating_add(pair.size());
    if *size > SIZE_LIMIT {
        return Err(Rejection::TooLarge);
    }
    Ok(())
}

fn subterm<'a>(pair: &'a Rule, position: &[usize]) -> Checked<&'a Term> {
    pair.rhs
        .at(position)
        .ok_or(Rejection::Malformed("the right side has no such position"))
}
