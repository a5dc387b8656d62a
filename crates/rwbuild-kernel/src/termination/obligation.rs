//! What is to be proved, and the rules that a proof of it may see.

use crate::rejection::{Checked, require};
use crate::termination::pair::dependency_pairs;
use crate::termination::problem::{Decomposition, Problem};
use crate::termination::system::System;
use crate::termination::unravel::{Unravelled, require_room, unravel};
use crate::termination::{Evaluation, RuleScope};
use crate::{Definitions, Table, components, reachable_symbols};
use rustc_hash::FxHashSet;
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Strategy, Symbol, Trs};

/// A claim of termination, together with the rules that it is about.
#[derive(Clone, Copy)]
pub enum Obligation<'a> {
    /// The relative dependency pairs of one of the [`components`](crate::components) have no
    /// infinite minimal chain. A module terminates if this holds for all components of the module
    /// and its imports.
    Component {
        /// The functions of the component, sorted.
        symbols: &'a [Symbol],
        /// The rules that the module sees.
        definitions: &'a dyn Definitions,
        /// The steps that a computation may make.
        strategy: Strategy,
    },
    /// A flat system terminates. Its rules need not be canonical or well-formed, and its only scope
    /// is the closed one.
    System {
        /// All rules that there are.
        rules: &'a [ConditionalRule],
        /// The steps that a computation may make.
        strategy: Strategy,
    },
}

impl Obligation<'_> {
    /// The steps that a computation may make.
    pub fn strategy(&self) -> Strategy {
        let (Self::Component { strategy, .. } | Self::System { strategy, .. }) = self;
        *strategy
    }

    /// The rules of the component, or all rules of the system.
    pub fn own_rules(&self) -> Vec<ConditionalRule> {
        match *self {
            Self::Component {
                symbols,
                definitions,
                ..
            } => symbols
                .iter()
                .flat_map(|&symbol| definitions.rules_of(symbol))
                .cloned()
                .collect(),
            Self::System { rules, .. } => rules.iter().map(ConditionalRule::canonical).collect(),
        }
    }

    /// The rules, as written, that a counterexample in `scope` may use. A symbol has all its rules
    /// here or none.
    pub fn visible_rules(&self, scope: RuleScope) -> Vec<ConditionalRule> {
        match *self {
            Self::System { .. } => self.own_rules(),
            Self::Component { definitions, .. } if scope == RuleScope::Closed => {
                definitions.all_rules()
            }
            Self::Component {
                symbols,
                definitions,
                ..
            } => {
                let reached = reachable_symbols(symbols.iter().copied(), definitions);
                reached
                    .into_iter()
                    .flat_map(|symbol| definitions.rules_of(symbol))
                    .cloned()
                    .collect()
            }
        }
    }

    /// The flat system, with its conditions unravelled.
    pub fn system(&self) -> Checked<System> {
        require(
            matches!(self, Self::System { .. }),
            "only a whole system can be transformed",
        )?;
        let rules = self.own_rules();
        require(
            rules.iter().all(ConditionalRule::is_well_formed),
            "every rule binds its variables",
        )?;
        require_room(&rules)?;
        let defined: FxHashSet<Symbol> = rules.iter().filter_map(|rule| rule.lhs.root()).collect();
        let unravelled = unravel(&rules, &|symbol| defined.contains(&symbol));
        Ok(System::new(
            unravelled,
            Evaluation::of(self.strategy(), rules.iter()),
        ))
    }

    /// The rules that a component leads to, and their components, callees first. They are what
    /// [`Evidence::FullTermination`](super::Evidence::FullTermination) is about.
    pub fn reachable_components(&self) -> Checked<(Table, Vec<Vec<Symbol>>)> {
        let rules = self.visible_rules(RuleScope::Reachable);
        let defined: Vec<Symbol> = rules.iter().filter_map(|rule| rule.lhs.root()).collect();
        let table = Table::new(rules)?;
        let components = components(&defined, &table);
        Ok((table, components))
    }

    /// The problems that the steps of a certificate in `scope` start from.
    pub fn problems(&self, scope: RuleScope, meter: &Meter) -> Checked<Vec<Decomposition>> {
        let Self::Component {
            definitions,
            strategy,
            ..
        } = *self
        else {
            return self.system()?.problems(meter);
        };
        let is_defined = |symbol| !definitions.rules_of(symbol).is_empty();
        let own = self.own_rules();
        meter.spend(own.len() as u64)?;
        require(
            own.iter().all(ConditionalRule::is_well_formed),
            "every rule binds its variables",
        )?;
        require_room(&own)?;
        let families = dependency_pairs(&unravel(&own, &is_defined));
        if families.iter().all(Vec::is_empty) {
            return Ok(families.iter().map(|_| Decomposition::empty()).collect());
        }

        let in_pairs = || {
            families
                .iter()
                .flatten()
                .flat_map(|pair| pair.rule.symbols())
                .filter(|f| !f.is_marked())
        };
        let of = |symbols: OrderedSet<Symbol>| -> Vec<ConditionalRule> {
            symbols
                .into_iter()
                .flat_map(|symbol| definitions.rules_of(symbol))
                .cloned()
                .collect()
        };
        let visible = match scope {
            RuleScope::Near => of(in_pairs().collect()),
            RuleScope::Reachable | RuleScope::LocallyConfluent => {
                of(reachable_symbols(in_pairs(), definitions))
            }
            RuleScope::Closed => definitions.all_rules(),
        };
        require(
            visible.iter().all(ConditionalRule::is_well_formed),
            "every rule binds its variables",
        )?;
        meter.spend(visible.len() as u64)?;
        require_room(&visible)?;
        let rules: Trs = unravel(&visible, &is_defined)
            .into_iter()
            .map(|Unravelled { rule, .. }| rule)
            .collect();
        let evaluation = Evaluation::of(strategy, own.iter().chain(&visible));
        Problem::initial(families, rules, scope, evaluation, meter)
    }
}
