//! Whether linear bounds and clauses of them can all hold.

mod elimination;

pub(crate) use elimination::{Model, Outcome, eliminate};

use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::Linear;
use rwbuild_term::Meter;
use std::collections::BTreeSet;

/// How many eliminations one question may take.
const NODE_LIMIT: usize = 300;

/// Some sum is at least zero.
pub(crate) type Clause = Vec<Linear>;

pub(crate) enum Answer {
    /// The places of clauses that, with the bounds, cannot all hold.
    Core(BTreeSet<usize>),
    /// As far as could be found out, they can.
    Model(Model),
}

/// Splits only on a clause that the model at hand breaks, and backjumps over needless splits.
pub(crate) fn solve(
    bounds: &[Linear],
    clauses: &[&Clause],
    meter: &Meter,
) -> Result<Answer, Rejection> {
    let mut solver = Solver {
        bounds,
        clauses,
        meter,
        chosen: Vec::new(),
        nodes: 0,
    };
    for (index, clause) in clauses.iter().enumerate() {
        match &clause[..] {
            [] => return Ok(Answer::Core(BTreeSet::from([index]))),
            [only] => solver.chosen.push((index, only)),
            _ => {}
        }
    }
    solver.search()
}

struct Solver<'a> {
    bounds: &'a [Linear],
    clauses: &'a [&'a Clause],
    meter: &'a Meter<'a>,
    /// The sums that are taken to hold, each with the place of its clause.
    chosen: Vec<(usize, &'a Linear)>,
    nodes: usize,
}

impl Solver<'_> {
    fn search(&mut self) -> Result<Answer, Rejection> {
        self.nodes += 1;
        let chosen = self.chosen.iter().map(|&(_, sum)| sum);
        let all: Vec<&Linear> = self.bounds.iter().chain(chosen).collect();
        let model = match eliminate(&all, self.meter) {
            Ok(Outcome::Model(model)) => model,
            Ok(Outcome::Contradiction(found)) => {
                let places = found
                    .core
                    .iter()
                    .filter_map(|place| place.checked_sub(self.bounds.len()));
                return Ok(Answer::Core(
                    places.map(|place| self.chosen[place].0).collect(),
                ));
            }
            Err(Rejection::TooLarge) => return Ok(Answer::Model(Model::default())),
            Err(other) => return Err(other),
        };
        let broken = (0..self.clauses.len()).find(|&index| {
            self.clauses[index].iter().all(|sum| model.value(sum) < 0)
                && self.chosen.iter().all(|&(other, _)| other != index)
        });
        let Some(index) = broken.filter(|_| self.nodes < NODE_LIMIT) else {
            return Ok(Answer::Model(model));
        };
        let mut core = BTreeSet::new();
        for sum in self.clauses[index] {
            self.chosen.push((index, sum));
            let answer = self.search()?;
            self.chosen.pop();
            match answer {
                Answer::Core(part) if part.contains(&index) => core.extend(part),
                _ => return Ok(answer),
            }
        }
        Ok(Answer::Core(core))
    }
}
