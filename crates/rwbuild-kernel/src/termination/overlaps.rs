//! Local confluence of unravelled rules, which the switch to innermost needs.
//!
//! Critical pairs are joined here, and not by the kernel's rewriter. That one follows the rules as
//! written, while a chain follows the unravelled rules, whose symbols no module defines.

use crate::Definitions;
use crate::rejection::{Checked, require};
use crate::termination::rules::IndexedRules;
use crate::termination::unravel::{require_room, unravel};
use rustc_hash::FxHashMap;
use rwbuild_term::{Meter, Rule, Symbol, Term, Theory, Unifier, deep};
use std::cell::RefCell;
use std::rc::Rc;

/// The most symbols that are visited to normalise one side of a critical pair.
const JOIN_LIMIT: u64 = 2000;

/// Where the rules of a symbol are found.
pub(crate) trait RuleSource {
    /// Calls `read` on rules that include all those of `symbol`.
    fn with_rules<T>(&self, symbol: Symbol, read: impl FnOnce(&IndexedRules) -> T) -> T;
}

impl RuleSource for IndexedRules {
    fn with_rules<T>(&self, _: Symbol, read: impl FnOnce(&IndexedRules) -> T) -> T {
        read(self)
    }
}

/// Whether the two reducts of every overlap into the left side of `outer` are `acceptable`.
/// The overlap of a rule with itself at the root is left out, as its reducts are equal.
pub(crate) fn all_overlaps(
    outer: &Rule,
    source: &impl RuleSource,
    meter: &Meter,
    acceptable: impl Fn(&Term, &Term) -> bool,
) -> Checked<bool> {
    let offset = outer.var_bound();
    let overlaps_at = |position: &[usize], subterm: &Term, rules: &IndexedRules| -> Checked<bool> {
        meter.spend(1)?;
        for index in rules.may_unify(subterm) {
            meter.spend(1)?;
            let inner = &rules.all()[index];
            if position.is_empty() && inner == outer {
                continue;
            }
            let Some(unifier) = Unifier::of(subterm, &inner.lhs, offset) else {
                continue;
            };
            meter.spend(outer.size() as u64)?;
            let (left, right) = unifier.critical_pair(outer, position, inner, offset)?;
            if !acceptable(&left, &right) {
                // Running out of time says nothing about the overlap.
                meter.spend(0)?;
                return Ok(false);
            }
        }
        Ok(true)
    };
    let mut result = Ok(true);
    outer.lhs.walk(&mut |position, subterm| {
        if result == Ok(true)
            && let Some(root) = subterm.root()
        {
            result = source.with_rules(root, |rules| overlaps_at(position, subterm, rules));
        }
    });
    result
}

/// A normal form by innermost rewriting, unless the work runs out first.
fn normalize(term: &Term, source: &impl RuleSource, meter: &Meter) -> Option<Term> {
    let mut term = term.clone();
    loop {
        meter.spend(1).ok()?;
        let Some(root) = term.root() else {
            return Some(term);
        };
        let mut args = Vec::new();
        for arg in term.args() {
            args.push(deep(|| normalize(arg, source, meter))?);
        }
        term = Term::app(root, args);
        match source.with_rules(root, |rules| Some(rules.contract(&term)?.1)) {
            Some(contractum) => term = contractum,
            None => return Some(term),
        }
    }
}

/// Whether both reducts of each overlap into one of `rules` have the same normal form.
pub(crate) fn are_joined(rules: &[Rule], source: &impl RuleSource, meter: &Meter) -> Checked<bool> {
    let normal_form = |term: &Term| normalize(term, source, &meter.part(JOIN_LIMIT + 1));
    let is_joined = |left: &Term, right: &Term| {
        left == right || normal_form(left).is_some_and(|left| Some(left) == normal_form(right))
    };
    for rule in rules {
        if !all_overlaps(rule, source, meter, is_joined)? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Unravels the rules of a symbol when they are first asked for.
struct OnDemand<'a> {
    definitions: &'a dyn Definitions,
    known: RefCell<FxHashMap<Symbol, Rc<IndexedRules>>>,
}

impl RuleSource for OnDemand<'_> {
    fn with_rules<T>(&self, symbol: Symbol, read: impl FnOnce(&IndexedRules) -> T) -> T {
        let known = self.known.borrow().get(&symbol).cloned();
        if let Some(rules) = known {
            return read(&rules);
        }
        let is_defined = |other| !self.definitions.rules_of(other).is_empty();
        let unravelled = unravel(self.definitions.rules_of(symbol), &is_defined);
        let rules: Rc<IndexedRules> = Rc::new(unravelled.into_iter().map(|one| one.rule).collect());
        // A symbol that waits for a condition is only ever met after the rule that brings it in.
        let roots = rules.all().iter().filter_map(|rule| rule.lhs.root());
        for root in roots.chain([symbol]) {
            self.known.borrow_mut().insert(root, rules.clone());
        }
        read(&rules)
    }
}

/// The checked fact that all rules that a module sees are locally confluent once they are
/// unravelled, and have no symbol with axioms.
#[derive(Clone, Debug)]
pub struct LocalConfluence(());

impl LocalConfluence {
    /// Establishes the fact for a module from that for each of its imports.
    ///
    /// Whether the overlaps into a symbol's rules join depends only on the rules that it leads to.
    /// So `changed` must hold each defined symbol that no import has with the same such rules.
    pub fn check(
        _imports: &[Self],
        changed: &[Symbol],
        definitions: &dyn Definitions,
        meter: &Meter,
    ) -> Checked<Self> {
        require_room(
            changed
                .iter()
                .flat_map(|&symbol| definitions.rules_of(symbol)),
        )?;
        let source = OnDemand {
            definitions,
            known: RefCell::default(),
        };
        for &symbol in changed {
            for rule in definitions.rules_of(symbol) {
                require(rule.is_well_formed(), "every rule binds its variables")?;
                require(
                    rule.symbols().all(|f| f.theory() == Theory::Free),
                    "no visible rule has a symbol with axioms",
                )?;
            }
            require(
                source.with_rules(symbol, |rules| are_joined(rules.all(), &source, meter))?,
                "the rules are locally confluent",
            )?;
        }
        Ok(Self(()))
    }
}
