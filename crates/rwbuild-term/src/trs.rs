//! A set of unconditional rules, indexed by the root of the left side.

use crate::{OrderedMap, OrderedSet, Rule, Substitution, Symbol, Term};
use std::ops::Range;

/// Rules in canonical form, without repeats, grouped by root in order of first appearance.
#[derive(Clone, Debug, Default)]
pub struct Trs {
    rules: Vec<Rule>,
    by_root: OrderedMap<Symbol, Range<usize>>,
}

impl Trs {
    /// All rules, those of one root together.
    pub fn rules(&self) -> &[Rule] {
        &self.rules
    }

    /// The rules whose left side has this root.
    #[inline]
    pub fn rules_of(&self, symbol: Symbol) -> &[Rule] {
        &self.rules[self.indices_of(symbol)]
    }

    /// Where the rules of `symbol` stand in [`Trs::rules`].
    #[inline]
    pub fn indices_of(&self, symbol: Symbol) -> Range<usize> {
        self.by_root.get(&symbol).cloned().unwrap_or(0..0)
    }

    /// The rules that have the same root as `term`; none for a variable.
    #[inline]
    pub fn candidates(&self, term: &Term) -> &[Rule] {
        term.root().map_or(&[], |symbol| self.rules_of(symbol))
    }

    /// Whether some left side has this root.
    #[inline]
    pub fn defines(&self, symbol: Symbol) -> bool {
        self.by_root.contains_key(&symbol)
    }

    /// Whether `rule`, in canonical form, is one of the rules.
    pub fn contains(&self, rule: &Rule) -> bool {
        self.candidates(&rule.lhs).contains(rule)
    }

    /// Whether a rule applies at the root of `term`.
    pub fn is_redex(&self, term: &Term) -> bool {
        self.candidates(term)
            .iter()
            .any(|rule| Substitution::matching(&rule.lhs, term).is_some())
    }

    /// Whether no rule applies anywhere in `term`.
    pub fn is_normal(&self, term: &Term) -> bool {
        !term
            .distinct_subterms()
            .any(|subterm| self.is_redex(subterm))
    }

    /// Every term that `term` rewrites to in one step.
    pub fn reducts(&self, term: &Term) -> Vec<Term> {
        let mut reducts = Vec::new();
        term.walk(&mut |position, subterm| {
            let contracta = self
                .candidates(subterm)
                .iter()
                .filter_map(|rule| rule.contract(subterm));
            reducts.extend(contracta.map(|contractum| term.replace(position, contractum)));
        });
        reducts
    }
}

/// # Panics
/// If a left side is a variable.
impl FromIterator<Rule> for Trs {
    fn from_iter<I: IntoIterator<Item = Rule>>(rules: I) -> Self {
        let unique: OrderedSet<Rule> = rules.into_iter().map(|rule| rule.canonical()).collect();
        let mut groups: OrderedMap<Symbol, Vec<Rule>> = OrderedMap::default();
        for rule in unique {
            groups
                .entry(rule.lhs.root().expect("a left side is no variable"))
                .or_default()
                .push(rule);
        }
        let mut trs = Self::default();
        for (root, group) in groups {
            trs.by_root
                .insert(root, trs.rules.len()..trs.rules.len() + group.len());
            trs.rules.extend(group);
        }
        trs
    }
}
