//! The only file that knows which SAT solver is linked in.

use crate::failure::{Attempt, Failure};
use batsat::{Callbacks, ClauseKind, SolverInterface, SolverOpts, lbool};
use rwbuild_term::Meter;
use std::ops::Not;

/// Bounds the memory of clauses that come with no gate of their own.
pub(crate) const LITERAL_LIMIT: u64 = 30_000_000;

/// A variable or its negation. Variable zero is always true.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Lit(u32);

impl Lit {
    pub(crate) const TRUE: Self = Self(0);
    pub(crate) const FALSE: Self = Self(1);

    pub(crate) fn constant(value: bool) -> Self {
        if value { Self::TRUE } else { Self::FALSE }
    }

    pub(super) fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    fn native(self) -> batsat::Lit {
        batsat::Lit::new(
            batsat::Var::unsafe_from_idx(self.0 >> 1),
            !self.is_negated(),
        )
    }
}

impl Not for Lit {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0 ^ 1)
    }
}

/// Charges the meter for each conflict, and halts the solver when it runs out.
struct ConflictCharger<'a> {
    meter: &'a Meter<'a>,
    conflict_cost: u64,
    is_out: bool,
}

impl Callbacks for ConflictCharger<'_> {
    fn on_new_clause(&mut self, _: &[batsat::Lit], kind: ClauseKind) {
        if kind == ClauseKind::Learnt {
            self.is_out = self.meter.spend(self.conflict_cost).is_err();
        }
    }

    fn stop(&self) -> bool {
        self.is_out
    }
}

pub(super) struct Solver<'a> {
    solver: batsat::Solver<ConflictCharger<'a>>,
    buffer: Vec<batsat::Lit>,
    model: Vec<lbool>,
    literals: u64,
}

impl<'a> Solver<'a> {
    pub(super) fn new(meter: &'a Meter<'a>) -> Self {
        let solver = batsat::Solver::new(
            SolverOpts::default(),
            ConflictCharger {
                meter,
                conflict_cost: 0,
                is_out: false,
            },
        );
        let mut this = Self {
            solver,
            buffer: Vec::new(),
            model: Vec::new(),
            literals: 0,
        };
        let truth = this.variable();
        this.add([truth]);
        this
    }

    pub(super) fn variable(&mut self) -> Lit {
        Lit(self.solver.new_var_default().idx() << 1)
    }

    pub(super) fn add(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.buffer.clear();
        self.buffer.extend(clause.into_iter().map(Lit::native));
        self.literals += self.buffer.len() as u64;
        if !self.is_full() {
            self.solver.add_clause_reuse(&mut self.buffer);
        }
    }

    /// Whether clauses have been dropped, so that there is no point in solving.
    pub(super) fn is_full(&self) -> bool {
        self.literals > LITERAL_LIMIT
    }

    /// Whether the clauses can be satisfied. If not, the last model stays.
    pub(super) fn solve(&mut self) -> Attempt<bool> {
        // A conflict costs more in a larger instance, where more is propagated before it.
        let variables = u64::from(self.solver.num_vars());
        let charger = self.solver.cb_mut();
        charger.conflict_cost = 8 + variables / 200;
        charger.meter.spend(variables / 8)?;
        let result = self.solver.solve_limited(&[]);
        if result == lbool::TRUE {
            self.model = self.solver.get_model().to_vec();
        } else if result != lbool::FALSE {
            return Err(Failure::OutOfWork);
        }
        Ok(result == lbool::TRUE)
    }

    /// The value in the last model; false for a variable made since.
    pub(super) fn value(&self, lit: Lit) -> bool {
        (self.model.get((lit.0 >> 1) as usize) == Some(&lbool::TRUE)) != lit.is_negated()
    }
}
