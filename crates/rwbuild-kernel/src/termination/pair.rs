//! Dependency pairs: one for each call from a rule to a symbol that the same set of rules defines.

use crate::termination::unravel::Unravelled;
use rwbuild_term::{ConditionalRule, OrderedMap, OrderedSet, Rule, Symbol, Term, Theory, ac};
use std::sync::Arc;

/// The call that a pair stands for.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Origin {
    /// The rule as written.
    pub source: ConditionalRule,
    /// The unconditional rule that makes the call: `source` itself, or a part of its unravelling.
    pub rule: Rule,
    /// A subterm of the right side of `rule`.
    pub callee: Term,
}

/// A dependency pair: a left side, and one call that its rule makes.
#[derive(Clone, Debug)]
pub struct Pair {
    /// In canonical form, with both roots marked.
    pub rule: Rule,
    /// None for a pair of an AC axiom. A chain may use those for ever, so they never need to be
    /// removed.
    pub origin: Option<Arc<Origin>>,
}

impl Pair {
    /// Whether it comes from an axiom, and not from a rule.
    pub fn is_axiom(&self) -> bool {
        self.origin.is_none()
    }

    /// The marked root of the left side.
    pub fn caller(&self) -> Symbol {
        self.rule.lhs.root().expect("a pair has marked roots")
    }

    /// The marked root of the right side.
    pub fn callee(&self) -> Symbol {
        self.rule.rhs.root().expect("a pair has marked roots")
    }
}

fn mark(term: &Term) -> Term {
    term.root()
        .map_or_else(|| term.clone(), |root| term.with_root(root.marked()))
}

/// The pairs of `rules`, and as a second family, if some rule has an AC root, the pairs of the
/// extended rules.
///
/// Each family also holds the pairs of the axioms of the defined symbols. The two can be treated
/// apart (Yamada, Sternagel, Thiemann and Kusakari, "AC Dependency Pairs Revisited").
pub(crate) fn dependency_pairs(rules: &[Unravelled]) -> Vec<Vec<Pair>> {
    let defined: OrderedSet<Symbol> = rules
        .iter()
        .filter_map(|unravelled| unravelled.rule.lhs.root())
        .collect();
    // A proper subterm of the left side terminates in a minimal chain, so it starts no pair
    // (Dershowitz).
    let calls = |rule: &Rule| -> Vec<Term> {
        let is_call = |term: &&Term| term.root().is_some_and(|root| defined.contains(&root));
        rule.rhs
            .subterms()
            .filter(is_call)
            .filter(|term| !rule.lhs.contains_properly(term))
            .cloned()
            .collect()
    };
    let mut ordinary = OrderedMap::default();
    let mut extended = OrderedMap::default();
    for Unravelled { rule, source } in rules {
        let origin = |callee: &Term| {
            Arc::new(Origin {
                source: source.clone(),
                rule: rule.clone(),
                callee: callee.clone(),
            })
        };
        for callee in calls(rule) {
            ordinary
                .entry(Rule::new(mark(&rule.lhs), mark(&callee)))
                .or_insert_with(|| origin(&callee));
        }
        if let Some(extension) = ac::extension(rule) {
            extended
                .entry(extension.map(mark))
                .or_insert_with(|| origin(&rule.rhs));
        }
    }

    let axioms = defined
        .iter()
        .filter(|symbol| symbol.theory() != Theory::Free)
        .flat_map(|&symbol| ac::equations(symbol));
    let axiom_pairs: Vec<Pair> = axioms
        .flat_map(|axiom| {
            calls(&axiom)
                .into_iter()
                .map(move |callee| Rule::new(mark(&axiom.lhs), mark(&callee)))
        })
        .map(|rule| Pair { rule, origin: None })
        .collect();
    let family = |pairs: OrderedMap<Rule, Arc<Origin>>| -> Vec<Pair> {
        pairs
            .into_iter()
            .map(|(rule, origin)| Pair {
                rule,
                origin: Some(origin),
            })
            .chain(axiom_pairs.clone())
            .collect()
    };
    if extended.is_empty() {
        vec![family(ordinary)]
    } else {
        vec![family(ordinary), family(extended)]
    }
}
