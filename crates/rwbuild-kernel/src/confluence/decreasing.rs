//! Decreasing diagrams, with each step labelled by its rule (van Oostrom).

use super::criterion::{Bounds, Criterion};
use super::overlap::CriticalPair;
use crate::rejection::{Checked, well_formed};
use crate::{Rewriter, RuleIndex, Table};
use rustc_hash::FxHashMap;
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Term};

/// A label for each rule of a system.
pub struct Labelling<'a>(FxHashMap<&'a ConditionalRule, u8>);

impl<'a> Labelling<'a> {
    /// `labels` are for the rules in sorted order. Only linear rules close their other peaks in one
    /// step each.
    pub fn new(table: &'a Table, labels: &[u8], meter: &Meter) -> Checked<Self> {
        let rules = table.rules();
        Criterion::StronglyClosed.admit(&rules, &RuleIndex::new(table), meter)?;
        meter.spend_on(rules.len())?;
        well_formed(rules.len() == labels.len(), "each rule has one label")?;
        Ok(Self(
            rules.into_iter().zip(labels.iter().copied()).collect(),
        ))
    }

    /// Whether it finds a decreasing diagram for `pair`, an overlap of the labelled rules.
    pub fn is_decreasing(
        &self,
        pair: &CriticalPair,
        rewriter: &mut Rewriter,
        bounds: Bounds,
        meter: &Meter,
    ) -> bool {
        let meter = &bounds.meter(meter);
        let inner = self.0[&pair.inner.rule];
        let outer = self.0[&pair.outer.rule];
        (1..=bounds.depth).any(|depth| {
            let mut reducts = |start: &Term, own: u8, other: u8| {
                let mut terms = OrderedSet::from_iter([start.clone()]);
                rewriter.expand(&mut terms, depth, &|rule| self.0[rule] < own, meter);
                rewriter.expand(&mut terms, 1, &|rule| self.0[rule] <= other, meter);
                rewriter.expand(
                    &mut terms,
                    depth,
                    &|rule| self.0[rule] < own.max(other),
                    meter,
                );
                terms
            };
            let from_inner = reducts(&pair.inner.result, inner, outer);
            let from_outer = reducts(&pair.outer.result, outer, inner);
            !from_inner.is_disjoint(&from_outer)
        })
    }
}
