//! Ground reducibility, and with it whether an operation covers every case.
//!
//! The search builds a grammar of the irreducible instances of a term. If that generates nothing,
//! its expansions are the proof. If it generates a term, that is the counterexample.

mod expand;
mod grammar;
mod missing;
mod patterns;

pub use missing::MissingCase;

use grammar::Grammar;
use rwbuild_kernel::completeness::{Case, Cover, Signature, general_call};
use rwbuild_term::{Symbol, Term};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug)]
pub enum Reducibility {
    Reducible(Cover),
    /// A ground instance that is a normal form.
    Irreducible(Term),
    Unknown,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Coverage {
    Covered(Cover),
    /// Either all cases have a witness, or none has and the answer is unknown.
    Gaps {
        cases: Vec<MissingCase>,
        /// Whether there may be more than these.
        is_partial_list: bool,
    },
}

/// With left-linear, unconditional rules the first round decides. Each later one splits further on
/// the variables that a non-linear rule compares, and tries more terms as counterexamples.
const ROUNDS: [Round; 5] = [
    Round {
        splits: 0,
        samples: 4,
    },
    Round {
        splits: 2,
        samples: 8,
    },
    Round {
        splits: 6,
        samples: 16,
    },
    Round {
        splits: 16,
        samples: 32,
    },
    Round {
        splits: 128,
        samples: 64,
    },
];

#[derive(Clone, Copy)]
struct Round {
    splits: usize,
    samples: usize,
}

/// Whether a rule applies in every instance of `term` by ground constructor terms. Proofs use no
/// conditional rules.
pub fn ground_reducibility(term: &Term, signature: &dyn Signature, work: usize) -> Reducibility {
    match search(term, signature, false, 1, work) {
        Coverage::Covered(cover) => Reducibility::Reducible(cover),
        Coverage::Gaps { cases, .. } => cases
            .into_iter()
            .find_map(|case| case.witness)
            .map_or(Reducibility::Unknown, Reducibility::Irreducible),
    }
}

/// Whether a rule applies to `operation` on all values. A unit of `work` is roughly a tenth of a
/// microsecond.
pub fn coverage(operation: Symbol, signature: &dyn Signature, work: usize) -> Coverage {
    search(&general_call(operation), signature, true, 256, work)
}

fn search(
    term: &Term,
    signature: &dyn Signature,
    uses_conditions: bool,
    limit: usize,
    mut work: usize,
) -> Coverage {
    let mut open = None;
    let goal = term
        .root()
        .and_then(|root| Case::new(term, root.result_sort()).ok());
    for (round, goal) in ROUNDS.into_iter().zip(goal.iter().cycle()) {
        // Half is kept back, since even an unfinished grammar may yield a counterexample.
        let mut half = work / 2;
        work -= half;
        let mut grammar = Grammar::new(goal, signature, uses_conditions, round.splits, &mut half);
        work += half;
        if let Some(cover) = grammar.cover() {
            return Coverage::Covered(cover);
        }
        let (mut cases, mut is_partial_list) =
            missing::cases(&mut grammar, round.samples, limit, &mut work);
        if cases.iter().any(|case| case.witness.is_some()) {
            is_partial_list |= cases.iter().any(|case| case.witness.is_none());
            cases.retain(|case| case.witness.is_some());
            return Coverage::Gaps {
                cases,
                is_partial_list,
            };
        }
        open.get_or_insert(Coverage::Gaps {
            cases,
            is_partial_list,
        });
        if half == 0 || work == 0 {
            break;
        }
    }
    open.unwrap_or(Coverage::Gaps {
        cases: Vec::new(),
        is_partial_list: true,
    })
}

impl Coverage {
    pub fn has_witnesses(&self) -> bool {
        matches!(self, Self::Gaps { cases, .. } if cases.iter().any(|case| case.witness.is_some()))
    }
}
