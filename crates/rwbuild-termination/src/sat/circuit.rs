//! Boolean gates. Constants are folded and equal gates are shared before any clause is made.

use super::solver::{Lit, Solver};
use crate::Limit;
use crate::failure::{Attempt, Failure};
use rustc_hash::FxHashMap;
use rwbuild_term::Meter;
use smallvec::SmallVec;

#[derive(PartialEq, Eq, Hash)]
enum Gate {
    And(Lit, Lit),
    Xor(Lit, Lit),
    Majority([Lit; 3]),
}

/// Bounds the memory of one instance.
pub(crate) const GATE_LIMIT: u64 = 1_500_000;

pub(crate) struct Circuit<'a> {
    solver: Solver<'a>,
    gates: FxHashMap<Gate, Lit>,
    meter: &'a Meter<'a>,
    variables: u64,
    charged: u64,
}

impl<'a> Circuit<'a> {
    pub(crate) fn new(meter: &'a Meter<'a>) -> Self {
        Self {
            solver: Solver::new(meter),
            gates: FxHashMap::default(),
            meter,
            variables: 0,
            charged: 0,
        }
    }

    /// Charges the meter for the gates made since the last call. Encodings call it once for each
    /// term.
    pub(crate) fn checkpoint(&mut self) -> Attempt<()> {
        if self.variables > GATE_LIMIT {
            return Err(Failure::TooLarge(Limit::Gates));
        }
        if self.solver.is_full() {
            return Err(Failure::TooLarge(Limit::Literals));
        }
        let new = self.variables - self.charged;
        self.charged = self.variables;
        Ok(self.meter.spend(1 + new)?)
    }

    pub(crate) fn meter(&self) -> &'a Meter<'a> {
        self.meter
    }

    pub(crate) fn solve(&mut self) -> Attempt<bool> {
        self.checkpoint()?;
        self.solver.solve()
    }

    pub(crate) fn value(&self, lit: Lit) -> bool {
        self.solver.value(lit)
    }

    pub(crate) fn variable(&mut self) -> Lit {
        self.variables += 1;
        self.solver.variable()
    }

    pub(crate) fn variables(&mut self, count: usize) -> Vec<Lit> {
        (0..count).map(|_| self.variable()).collect()
    }

    /// Requires one of the literals to be true.
    pub(crate) fn require(&mut self, clause: impl IntoIterator<Item = Lit>) {
        self.solver.add(clause);
    }

    pub(crate) fn require_at_most_one(&mut self, unless: Lit, lits: &[Lit]) {
        for (index, &first) in lits.iter().enumerate() {
            if self.solver.is_full() {
                return;
            }
            for &second in &lits[..index] {
                self.require([unless, !first, !second]);
            }
        }
    }

    fn gate(&mut self, gate: Gate, define: impl FnOnce(&mut Solver, Lit)) -> Lit {
        *self.gates.entry(gate).or_insert_with(|| {
            self.variables += 1;
            let output = self.solver.variable();
            define(&mut self.solver, output);
            output
        })
    }

    pub(crate) fn and(&mut self, a: Lit, b: Lit) -> Lit {
        // The constants are the least literals.
        let low = a.min(b);
        let high = a.max(b);
        if low == Lit::TRUE || low == high {
            return high;
        }
        if low == Lit::FALSE || low == !high {
            return Lit::FALSE;
        }
        self.gate(Gate::And(low, high), |solver, out| {
            solver.add([!out, low]);
            solver.add([!out, high]);
            solver.add([out, !low, !high]);
        })
    }

    pub(crate) fn or(&mut self, a: Lit, b: Lit) -> Lit {
        !self.and(!a, !b)
    }

    pub(crate) fn implies(&mut self, a: Lit, b: Lit) -> Lit {
        self.or(!a, b)
    }

    pub(crate) fn all(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        let mut lits: SmallVec<[Lit; 8]> =
            lits.into_iter().filter(|&lit| lit != Lit::TRUE).collect();
        lits.sort_unstable();
        lits.dedup();
        match lits[..] {
            [] => Lit::TRUE,
            [Lit::FALSE, ..] => Lit::FALSE,
            [only] => only,
            [a, b] => self.and(a, b),
            _ => {
                let output = self.variable();
                for &lit in &lits {
                    self.solver.add([!output, lit]);
                }
                self.solver
                    .add(lits.iter().map(|&lit| !lit).chain([output]));
                output
            }
        }
    }

    pub(crate) fn any(&mut self, lits: impl IntoIterator<Item = Lit>) -> Lit {
        !self.all(lits.into_iter().map(|lit| !lit))
    }

    pub(crate) fn xor(&mut self, a: Lit, b: Lit) -> Lit {
        let flip = |lit: Lit, is_flipped: bool| if is_flipped { !lit } else { lit };
        let is_flipped = a.is_negated() != b.is_negated();
        let a = flip(a, a.is_negated());
        let b = flip(b, b.is_negated());
        let low = a.min(b);
        let high = a.max(b);
        let output = if low == high {
            Lit::FALSE
        } else if low == Lit::TRUE {
            !high
        } else {
            self.gate(Gate::Xor(low, high), |solver, out| {
                solver.add([!out, low, high]);
                solver.add([!out, !low, !high]);
                solver.add([out, !low, high]);
                solver.add([out, low, !high]);
            })
        };
        flip(output, is_flipped)
    }

    /// Whether at least two of the three are true.
    pub(crate) fn majority(&mut self, mut inputs: [Lit; 3]) -> Lit {
        inputs.sort_unstable();
        match inputs {
            [Lit::TRUE, b, c] => self.or(b, c),
            [Lit::FALSE, b, c] => self.and(b, c),
            [a, b, c] if a == !b => c,
            [a, b, c] if b == !c => a,
            [a, b, c] if a == b || b == c => b,
            [a, b, c] => self.gate(Gate::Majority(inputs), |solver, out| {
                for [x, y] in [[a, b], [a, c], [b, c]] {
                    solver.add([!x, !y, out]);
                    solver.add([x, y, !out]);
                }
            }),
        }
    }
}
