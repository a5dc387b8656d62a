//! The matches of a pattern modulo theories, one at a time.

use super::Halt;
use super::code::Pattern;
use rwbuild_term::{Meter, Substitution, Term, ac};
use std::ops::ControlFlow;

/// The work that finding the next match may take.
const MATCH_WORK: u64 = 1 << 22;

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

    /// The matcher cannot be resumed, so it starts over, and each time goes twice as far.
    pub(super) fn next(&mut self, meter: &Meter) -> Result<Option<Substitution>, Halt> {
        if self.batch.is_empty() && self.has_more {
            let mut seen = 0;
            let visit = |found| {
                seen += 1;
                if seen > self.found {
                    self.batch.push(found);
                }
                if seen > 2 * self.found {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                }
            };
            let partial = self.partial.clone();
            let ending = ac::for_each_match(
                &self.pattern.term,
                &self.subject,
                partial,
                &meter.part(MATCH_WORK),
                visit,
            );
            meter.spend(0).map_err(|_| Halt::Stopped)?;
            if ending.is_err() && self.batch.is_empty() {
                return Err(Halt::Matching);
            }
            self.found = seen;
            self.has_more = ending != Ok(None);
            self.batch.reverse();
        }
        Ok(self.batch.pop())
    }
}
