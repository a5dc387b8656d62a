//! Decreasing diagrams, with each step labelled by its rule (van Oostrom).

use super::criterion::{Bounds, Criterion};
use super::overlap::CriticalPair;
use crate::rejection::{Checked, well_formed};
use crate::{Rewriter, Table};
use rustc_hash::FxHashMap;
use rwbuild_term::{ConditionalRule, OrderedSet, Term};

pub struct Labelling<'a>(FxHashMap<&'a ConditionalRule, u8>);

impl<'a> Labelling<'a> {
    /// `labels` are for the rules in sorted order. Only linear rules close their other peaks in one
    /// step each.
    pub fn new(table: &'a Table, labels: &[u8]) -> Checked<Self> {
        let rules = table.rules();
        Criterion::StronglyClosed.admit(&rules, table)?;
        well_formed(rules.len() == labels.len(), "each rule has one label")?;
        Ok(Self(
            rules.into_iter().zip(labels.iter().copied()).collect(),
        ))
    }

    pub fn is_decreasing(
        &self,
        pair: &CriticalPair,
        rewriter: &mut Rewriter,
        bounds: Bounds,
    ) -> bool {
        rewriter.refuel(bounds.work());
        let inner = self.0[&pair.inner.rule];
        let outer = self.0[&pair.outer.rule];
        (1..=bounds.depth).any(|depth| {
            let mut side = |start: &Term, own: u8, other: u8| {
                let mut terms = OrderedSet::from_iter([start.clone()]);
                rewriter.expand(&mut terms, depth, &|rule| self.0[rule] < own);
                rewriter.expand(&mut terms, 1, &|rule| self.0[rule] <= other);
                rewriter.expand(&mut terms, depth, &|rule| self.0[rule] < own.max(other));
                terms
            };
            !side(&pair.inner.result, inner, outer).is_disjoint(&side(
                &pair.outer.result,
                outer,
                inner,
            ))
        })
    }
}
