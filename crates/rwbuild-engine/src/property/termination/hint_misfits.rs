//! Tracing a rule that hints fail on back to the hints that are probably at fault.

use crate::project::{Location, Source};
use crate::property::Warning;
use crate::resolve::{ModuleScope, Origins, hints};
use rwbuild_kernel::termination::Obligation;
use rwbuild_syntax::{Advice, Hint};
use rwbuild_term::{OrderedSet, Stop, Symbol};
use rwbuild_termination::{Fault, HintKind, Misfit};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// More would bury the one that is most likely at fault.
const SUSPECTS: usize = 4;

/// A hint that a rule does not agree with. `P` is the type of places.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct HintMisfit<P = Location> {
    /// The hint that is most likely at fault.
    pub hint: P,
    /// Further hints that bear on the rule.
    pub others: Vec<P>,
    /// The whole rule.
    pub rule: P,
    /// Which of the hints are at fault.
    pub kind: HintKind,
    /// What goes wrong at the rule.
    pub fault: Fault,
}

impl<P> HintMisfit<P> {
    pub(crate) fn map_places<Q>(&self, convert: impl Fn(&P) -> Option<Q>) -> Option<HintMisfit<Q>> {
        Some(HintMisfit {
            hint: convert(&self.hint)?,
            others: self.others.iter().map(&convert).collect::<Option<_>>()?,
            rule: convert(&self.rule)?,
            kind: self.kind,
            fault: self.fault,
        })
    }
}

/// The warnings for the module's own hints.
pub(super) fn of_module(scope: &ModuleScope, stop: &Stop) -> Vec<Warning> {
    let items = &scope.body().module.hints;
    if items.is_empty() {
        return Vec::new();
    }
    let mut trials = Vec::new();
    for component in scope.interface().owed_components() {
        let symbols = &component.symbols;
        let obligation = Obligation::Component {
            symbols,
            definitions: scope,
            strategy: scope.strategy(),
        };
        trials.push((
            obligation,
            hints::about(scope, symbols, hints::gather(items)),
        ));
    }
    let misfits = rwbuild_termination::misfits(&trials, stop);
    misfits
        .iter()
        .filter_map(|misfit| trace(misfit, items, &scope.file().source, scope))
        .collect()
}

/// `items` are the hints of the file `source`.
pub(crate) fn trace(
    misfit: &Misfit,
    items: &[Hint],
    source: &Arc<Source>,
    origins: &dyn Origins,
) -> Option<Warning> {
    let in_rule: OrderedSet<Symbol> = misfit.rule.symbols().collect();
    let absent = |hint: &Hint| {
        hint.symbols()
            .iter()
            .filter(|&symbol| !in_rule.contains(symbol))
            .count()
    };
    let is_elsewhere = |hint: &Hint| absent(hint) == hint.symbols().len();
    let names_root = |hint: &Hint| {
        misfit
            .rule
            .lhs
            .root()
            .is_some_and(|root| hint.symbols().last() == Some(&root))
    };
    let is_of_kind = |hint: &&Hint| {
        matches!(hint.advice, Advice::Polynomial { .. }) == (misfit.kind == HintKind::Polynomial)
    };

    let mut suspects: Vec<&Hint> = items.iter().filter(is_of_kind).collect();
    suspects.sort_by_key(|hint| (is_elsewhere(hint), absent(hint), !names_root(hint)));
    let (first, others) = suspects.split_first()?;
    let others = others
        .iter()
        .filter(|hint| !is_elsewhere(hint))
        .take(SUSPECTS - 1);
    Some(Warning::HintMisfit(HintMisfit {
        hint: source.at(first.span),
        others: others.map(|hint| source.at(hint.span)).collect(),
        rule: origins.place_of_rule(&misfit.rule)?,
        kind: misfit.kind,
        fault: misfit.fault,
    }))
}
