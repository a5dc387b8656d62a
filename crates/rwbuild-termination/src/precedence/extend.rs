//! The minimal extensions of a precedence under which the decomposition order orients one rule.
//!
//! The order only grows with the precedence. So comparing as if every open question were answered
//! with "greater" shows whether any extension can succeed, and which questions matter.

use super::relation::Relation;
use crate::budget::{Attempt, Budget};
use crate::hints::Precedence;
use rwbuild_kernel::termination::order::{Comparison, DecompositionOrder};
use rwbuild_term::{OrderedSet, Rule, Symbol};
use std::cell::RefCell;

type Question = (Symbol, Symbol);

pub(super) struct Extender<'a> {
    /// Gives the statuses and the least constant.
    pub(super) order: &'a DecompositionOrder,
    pub(super) rule: &'a Rule,
    pub(super) wanted: Comparison,
    pub(super) budget: &'a Budget<'a>,
}

impl Extender<'_> {
    /// Whether the rule is oriented if `assume` answers the open questions.
    fn holds(&self, relation: &Relation, assume: &dyn Fn(Question) -> bool) -> Attempt<bool> {
        self.budget
            .spend(1 + (self.rule.lhs.size() * self.rule.rhs.size()) as u64)?;
        let precedence = |f, g| {
            relation
                .compare(f, g)
                .unwrap_or_else(|| Comparison::new(assume((f, g)), true))
        };
        Ok(self
            .order
            .compare_under(&precedence, &self.rule.lhs, &self.rule.rhs)?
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
        let grant =
            |question| !refused.contains(&question) && (asked.borrow_mut().insert(question) | true);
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
                let answered = [false, true].map(|is_strict| {
                    relation.with(Precedence {
                        left,
                        right,
                        is_strict,
                    })
                });
                pending.extend(
                    answered
                        .into_iter()
                        .flatten()
                        .map(|extended| (extended, refused.clone())),
                );
                pending.push((relation, [&refused[..], &[(left, right)]].concat()));
            }
        }
        Ok(found)
    }
}
