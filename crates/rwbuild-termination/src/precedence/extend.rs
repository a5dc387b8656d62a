//! The minimal extensions of a precedence under which the decomposition order orients one rule.
//!
//! The order only grows with the precedence. So comparing as if every open question were answered
//! with "greater" shows whether any extension can succeed, and which questions matter.

use super::relation::Relation;
use crate::failure::Attempt;
use crate::hints::Precedence;
use rwbuild_kernel::termination::CHECK_WORK;
use rwbuild_kernel::termination::order::{Comparison, DecompositionOrder};
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol};
use std::cell::RefCell;

/// Up to this product of the sizes of a rule's sides, the product stands for a comparison's work.
const SMALL_RULE: usize = 2500;

type Question = (Symbol, Symbol);

pub(super) struct Extender<'a> {
    /// Gives the statuses and the least constant.
    pub(super) order: &'a DecompositionOrder,
    pub(super) rule: &'a Rule,
    pub(super) wanted: Comparison,
    pub(super) meter: &'a Meter<'a>,
}

impl Extender<'_> {
    /// Whether the rule is oriented if `assume` answers the open questions.
    fn holds(&self, relation: &Relation, assume: &dyn Fn(Question) -> bool) -> Attempt<bool> {
        let product = self.rule.lhs.size().saturating_mul(self.rule.rhs.size());
        self.meter.spend(1 + product as u64 + relation.bulk())?;
        let uncounted = Meter::new(CHECK_WORK);
        let meter = if product <= SMALL_RULE {
            &uncounted
        } else {
            self.meter
        };
        let precedence = |f, g| {
            relation
                .compare(f, g)
                .unwrap_or_else(|| Comparison::new(assume((f, g)), true))
        };
        Ok(self
            .order
            .compare_under(&precedence, &self.rule.lhs, &self.rule.rhs, meter)?
            >= self.wanted)
    }

    /// A question from a minimal set whose answers could orient the rule; None if there is no such
    /// set.
    fn decisive_question(
        &self,
        relation: &Relation,
        refused: &[Question],
    ) -> Attempt<Option<Question>> {
        let asked = RefCell::new(OrderedSet::default());
        let grant = |question| {
            if refused.contains(&question) {
                return false;
            }
            asked.borrow_mut().insert(question);
            true
        };
        if !self.holds(relation, &grant)? {
            return Ok(None);
        }
        let mut granted = asked.into_inner();
        while let Some(question) = granted.pop() {
            if !self.holds(relation, &|other| granted.contains(&other))? {
                return Ok(Some(question));
            }
        }
        Ok(None)
    }

    /// Every minimal extension, and perhaps some others.
    pub(super) fn extensions(&self, start: &Relation) -> Attempt<Vec<Relation>> {
        let mut found = Vec::<Relation>::new();
        let mut pending = vec![(start.clone(), Vec::new())];
        while let Some((relation, refused)) = pending.pop() {
            if found.iter().any(|smaller| relation.extends(smaller)) {
                continue;
            }
            if self.holds(&relation, &|_| false)? {
                found.push(relation);
            } else if let Some((left, right)) = self.decisive_question(&relation, &refused)? {
                for is_strict in [false, true] {
                    if let Some(extended) = relation.with(Precedence {
                        left,
                        right,
                        is_strict,
                    }) {
                        pending.push((extended, refused.clone()));
                    }
                }
                pending.push((relation, [&refused[..], &[(left, right)]].concat()));
            }
        }
        Ok(found)
    }
}
