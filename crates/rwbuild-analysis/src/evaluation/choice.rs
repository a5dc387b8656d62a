//! The matches of a pattern modulo theories, one at a time.

use super::Halt;
use super::code::Pattern;
use rwbuild_term::{Substitution, Term, ac};
use std::ops::ControlFlow;

/// The work that finding the next match may take.
const FUEL: usize = 1 << 22;

pub(super) struct Choice<'a> {
    pub(super) pattern: &'a Pattern,
    subject: Term,
    partial: Substitution,
    /// The matches found and not yet tried, the next one last.
    batch: Vec<Substitution>,
    found: usize,
    has_more: bool,
}

impl<'a> Choice<'a> {
    pub(super) fn new(pattern: &'a Pattern, subject: Term, partial: Substitution) -> Self {
        Self {
            pattern,
            subject,
            partial,
            batch: Vec::new(),
            found: 0,
            has_more: true,
        }
    }

    /// The matcher cannot be resumed, so it starts over, and each time goes twice as far. Its work
    /// is added to `work`.
    pub(super) fn next(&mut self, work: &mut u64) -> Result<Option<Substitution>, Halt> {
        if self.batch.is_empty() && self.has_more {
            let mut fuel = FUEL;
            let mut seen = 0;
            let broke = ac::for_each_match(
                &self.pattern.term,
                &self.subject,
                self.partial.clone(),
                &mut fuel,
                |found| {
                    seen += 1;
                    self.batch.extend((seen > self.found).then_some(found));
                    if seen > 2 * self.found {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                },
            );
            if fuel == 0 && self.batch.is_empty() {
                return Err(Halt::Matching);
            }
            *work += (FUEL - fuel) as u64;
            (self.found, self.has_more) = (seen, broke.is_some() || fuel == 0);
            self.batch.reverse();
        }
        Ok(self.batch.pop())
    }
}
