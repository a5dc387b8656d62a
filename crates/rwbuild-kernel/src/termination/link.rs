//! Whether one pair may follow another in a chain.

use crate::termination::RuleScope;
use crate::termination::cap::{Capper, ReverseCapper};
use crate::termination::problem::Setting;
use rwbuild_term::{Meter, Rule, Term, Unifier};
use std::cell::OnceCell;

/// Looking backwards costs a pass over the rules for each pair, so it is left out among more.
const REVERSE_RULE_LIMIT: usize = 1000;

/// A pair, prepared for asking what may follow it.
pub(crate) struct Link<'a> {
    setting: &'a Setting,
    pair: &'a Rule,
    pub(crate) capped: Term,
    /// Above all variables of `pair` and `capped`.
    pub(crate) offset: u32,
    reverse: OnceCell<Option<ReverseCapper<'a>>>,
}

impl<'a> Link<'a> {
    pub(crate) fn new(setting: &'a Setting, pair: &'a Rule) -> Self {
        let mut capper = Capper::new(setting, pair);
        Self {
            setting,
            pair,
            capped: capper.cap(&pair.rhs),
            offset: capper.fresh,
            reverse: OnceCell::new(),
        }
    }

    /// How the left side `next`, shifted by `offset`, must be instantiated to follow the pair.
    pub(crate) fn forward<'b>(&'b self, next: &'b Term) -> Option<Unifier<'b>> {
        Unifier::of(&self.capped, next, self.offset).filter(|unifier| {
            self.setting.may_stay_normal(unifier, &self.pair.lhs, 0)
                && self.setting.may_stay_normal(unifier, next, self.offset)
        })
    }

    /// An instance of the pair that covers all those that the left side `next` can follow.
    pub(crate) fn backward(&self, next: &Term) -> Option<Rule> {
        let Some(reverse) = self.reverse.get_or_init(|| self.reverse_capper()) else {
            return Some(self.pair.clone());
        };
        let capped = reverse.cap(next, &mut 0);
        let unifier = Unifier::of(&self.pair.rhs, &capped, self.offset)?;
        let instance = unifier
            .apply_to_rule(self.pair, 0)
            .unwrap_or_else(|_| self.pair.clone());
        self.setting
            .may_be_normal(&instance.lhs)
            .then_some(instance)
    }

    pub(crate) fn may_precede(&self, next: &Term) -> bool {
        self.forward(next).is_some() && self.backward(next).is_some()
    }

    /// Looking backwards needs every rule that may be applied after the pair. With full rewriting,
    /// those include the rules for whatever its variables stand for.
    fn reverse_capper(&self) -> Option<ReverseCapper<'a>> {
        let setting = self.setting;
        let rules = setting.rules.all();
        if rules.len() > REVERSE_RULE_LIMIT || setting.scope == RuleScope::Near {
            return None;
        }
        if setting.has_normal_arguments() {
            // The limit on the rules bounds this.
            let meter = Meter::new(u64::MAX);
            let starts = vec![(self.pair, &self.pair.rhs)];
            let usable = setting.usable_rules(starts, &|_, _| true, &meter).ok()?;
            ReverseCapper::new(usable.into_iter().map(|index| &rules[index]))
        } else if setting.scope == RuleScope::Closed {
            ReverseCapper::new(rules.iter())
        } else {
            None
        }
    }
}
