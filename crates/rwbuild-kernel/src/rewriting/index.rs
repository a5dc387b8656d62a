//! Finds the few rules that can concern a term, so that a table of any length costs the same to
//! consult.

use super::guards::GuardIndex;
use crate::Definitions;
use rustc_hash::FxHashMap;
use rwbuild_term::{ConditionalRule, Symbol, Term, TermIndex};
use std::cell::{OnceCell, RefCell};
use std::rc::Rc;

/// Up to this many rules of one symbol are simply all tried.
const FEW: usize = 16;

struct RulesOfRoot<'a> {
    rules: &'a [ConditionalRule],
    by_left_side: OnceCell<TermIndex>,
    by_guards: OnceCell<GuardIndex>,
}

/// The rules of some [`Definitions`], indexed when they are first asked for. Clones share the
/// index. Every look-up keeps the order of the rules.
#[derive(Clone)]
pub struct RuleIndex<'a> {
    definitions: &'a dyn Definitions,
    by_root: Rc<RefCell<FxHashMap<Symbol, Rc<RulesOfRoot<'a>>>>>,
}

impl<'a> RuleIndex<'a> {
    /// Reads no rule yet.
    pub fn new(definitions: &'a dyn Definitions) -> Self {
        Self {
            definitions,
            by_root: Rc::default(),
        }
    }

    /// What it is an index of.
    pub fn definitions(&self) -> &'a dyn Definitions {
        self.definitions
    }

    fn entry(&self, root: Symbol) -> Rc<RulesOfRoot<'a>> {
        let mut by_root = self.by_root.borrow_mut();
        let entry = by_root.entry(root).or_insert_with(|| {
            Rc::new(RulesOfRoot {
                rules: self.definitions.rules_of(root),
                by_left_side: OnceCell::new(),
                by_guards: OnceCell::new(),
            })
        });
        entry.clone()
    }

    /// As [`Definitions::rules_of`], which can be slow.
    pub fn rules_of(&self, root: Symbol) -> &'a [ConditionalRule] {
        self.entry(root).rules
    }

    /// Whether `term` has a root with rules.
    pub fn is_call(&self, term: &Term) -> bool {
        term.root()
            .is_some_and(|root| !self.rules_of(root).is_empty())
    }

    /// The rules of the root of `term`: all if they are few, and else those that `pick` names.
    fn select(
        &self,
        term: &Term,
        pick: impl FnOnce(&RulesOfRoot) -> Vec<usize>,
    ) -> Vec<&'a ConditionalRule> {
        let Some(root) = term.root() else {
            return Vec::new();
        };
        let entry = self.entry(root);
        let rules = entry.rules;
        if rules.len() <= FEW {
            return rules.iter().collect();
        }
        pick(&entry)
            .into_iter()
            .map(|number| &rules[number])
            .collect()
    }

    /// At least the rules whose left side matches `term`.
    pub(crate) fn may_match(&self, term: &Term) -> Vec<&'a ConditionalRule> {
        self.select(term, |entry| entry.by_left_side().may_match(term))
    }

    /// At least the rules whose left side unifies with `term`, which is no variable.
    pub(crate) fn may_unify(&self, term: &Term) -> Vec<&'a ConditionalRule> {
        self.select(term, |entry| entry.by_left_side().may_unify(term))
    }

    /// At least the rules that can apply to an instance of `term` together with `rule`, whose left
    /// side it is. This takes each side of a condition to have one normal form.
    pub(crate) fn may_compete(&self, rule: &ConditionalRule) -> Vec<&'a ConditionalRule> {
        self.select(&rule.lhs, |entry| {
            entry.by_guards(self).competitors(rule, self)
        })
    }

    /// At least the rules that match `term` and whose conditions can hold. `outcome` gives a
    /// pattern that the normal form of a term fits.
    pub(crate) fn may_apply(
        &self,
        term: &Term,
        outcome: &dyn Fn(&Term) -> Term,
    ) -> Vec<&'a ConditionalRule> {
        self.select(term, |entry| {
            entry.by_guards(self).applicable(term, outcome)
        })
    }
}

impl RulesOfRoot<'_> {
    fn by_left_side(&self) -> &TermIndex {
        self.by_left_side
            .get_or_init(|| self.rules.iter().map(|rule| &rule.lhs).collect())
    }

    fn by_guards(&self, index: &RuleIndex) -> &GuardIndex {
        self.by_guards
            .get_or_init(|| GuardIndex::new(self.rules, index))
    }
}
