//! Calls at which a claim may well fail.
//!
//! A branch that stays open has a model, whose numbers are exactly where guards meet. Tests on small
//! and random values rarely get there.

use crate::context::Context;
use crate::sorts;
use crate::tableau::Branch;
use crate::testing::{Assignment, Tester};
use rwbuild_kernel::values::{Count, Linear};
use rwbuild_term::{Meter, Term};

const SUSPECT_LIMIT: usize = 12;

/// The size of the largest value in a suspect.
const SIZE_LIMIT: i64 = 15_000;

impl Context<'_> {
    /// Calls on values, to be tried as counterexamples to the claim that was not proved.
    pub fn suspects(&self) -> Vec<Term> {
        self.suspects.borrow().iter().cloned().collect()
    }

    /// Notes the call that `branch` is about, with values as large as its model says.
    pub(crate) fn suspect(&self, branch: &Branch, meter: &Meter) {
        if self.suspects.borrow().len() < SUSPECT_LIMIT {
            let call = self.call_at(branch, meter);
            self.suspects.borrow_mut().extend(call);
        }
    }

    fn call_at(&self, branch: &Branch, meter: &Meter) -> Option<Term> {
        let case = &branch.goals.first()?.case;
        let call = case.subjects().first()?;
        let mut tester = Tester::new(&self.program, &[], meter);
        let mut bound = Assignment::default();
        for var in call.vars() {
            let sort = case.sort_of_var(var).ok()?;
            let spine = sorts::spine(&self.program, sort).into_iter();
            let factors = spine
                .map(|constructor| (Count { var, constructor }, 1))
                .collect();
            let size = branch.model.value(&Linear {
                constant: 0,
                factors,
            });
            if size > SIZE_LIMIT {
                return None;
            }
            bound.set(var.index(), tester.of_size(sort, size as usize)?);
        }
        tester.machine.instance(call, &bound).ok()
    }
}
