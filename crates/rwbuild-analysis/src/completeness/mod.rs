//! Ground reducibility, and with it whether an operation covers every case.
//!
//! The search builds a grammar of the irreducible instances of a term. If that generates nothing,
//! its expansions are the proof. If it generates a term, that is the counterexample.

mod expand;
mod grammar;
mod missing;
mod patterns;

pub use missing::MissingCase;

use crate::Limit;
use grammar::Grammar;
use missing::OpenCases;
use rwbuild_kernel::completeness::{Case, Cover, SignatureIndex, general_call};
use rwbuild_term::{ConditionalRule, Effort, Meter, Symbol, Term};
use serde::{Deserialize, Serialize};

/// Allowed on top for each symbol in the rules of an operation, and each constructor of its
/// arguments.
const WORK_PER_SYMBOL: u64 = 1_000;
/// About this many missing cases are listed.
const CASES_LISTED: usize = 256;

/// Whether every ground instance of a term is reducible.
#[derive(Clone, Debug)]
pub enum Reducibility {
    /// It is, by this proof.
    Reducible(Cover),
    /// A ground instance that is a normal form.
    Irreducible(Term),
    /// Neither a proof nor a normal form was found.
    Unknown,
}

/// Whether an operation covers every case.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Coverage {
    /// It does, by this proof.
    Covered(Cover),
    /// Either all cases have a witness, or none has and the answer is unknown.
    Gaps {
        /// The rules that are missing, or may be.
        cases: Vec<MissingCase>,
        /// Whether there may be more than these.
        is_partial_list: bool,
    },
    /// The search met a limit before it had a proof or a witness.
    Unfinished {
        /// Some of the cases that were still open. None has a witness.
        cases: Vec<MissingCase>,
        /// Whether there may be more than these.
        is_partial_list: bool,
        /// The one that was met.
        limit: Limit,
    },
}

/// Whether a proof may rest on rules with conditions.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Conditions {
    Used,
    Ignored,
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
    /// How often one branch may split for the sake of non-linear rules.
    splits: usize,
    /// How many normal forms of each non-terminal are generated.
    samples: usize,
}

/// Whether a rule applies in every instance of `term` by ground constructor terms. Proofs use no
/// conditional rules.
pub fn ground_reducibility(term: &Term, signature: &SignatureIndex, meter: &Meter) -> Reducibility {
    match search(term, signature, Conditions::Ignored, 1, meter) {
        Coverage::Covered(cover) => Reducibility::Reducible(cover),
        Coverage::Gaps { cases, .. } | Coverage::Unfinished { cases, .. } => {
            let witness = cases.into_iter().find_map(|case| case.witness);
            witness.map_or(Reducibility::Unknown, Reducibility::Irreducible)
        }
    }
}

/// Whether a rule applies to `operation` on all values. A unit of work is roughly a tenth of a
/// microsecond.
pub fn coverage(
    operation: Symbol,
    signature: &SignatureIndex,
    effort: Effort,
    meter: &Meter,
) -> Coverage {
    let base = match effort {
        Effort::Quick => 2_000_000,
        Effort::Normal => 20_000_000,
        Effort::Thorough => 200_000_000,
    };
    let rules = signature
        .rules()
        .rules_of(operation)
        .iter()
        .map(ConditionalRule::size);
    let constructors = operation
        .argument_sorts()
        .iter()
        .map(|&sort| signature.constructors(sort).len());
    let size: usize = rules.chain(constructors).sum();
    let meter = meter.part(base + WORK_PER_SYMBOL * size as u64);
    search(
        &general_call(operation),
        signature,
        Conditions::Used,
        CASES_LISTED,
        &meter,
    )
}

fn search(
    term: &Term,
    signature: &SignatureIndex,
    conditions: Conditions,
    listed: usize,
    meter: &Meter,
) -> Coverage {
    let Some(Ok(goal)) = term.root().map(|root| Case::new(term, root.result_sort())) else {
        return Coverage::Gaps {
            cases: Vec::new(),
            is_partial_list: true,
        };
    };
    // The cases of the first round are the fewest, and the easiest to read.
    let mut first = None;
    let mut limit = None;
    for round in ROUNDS {
        // Half is kept back, since even an unfinished grammar may yield a counterexample.
        let half = meter.part(meter.remaining() / 2);
        let mut grammar = Grammar::new(&goal, signature, conditions, round.splits, &half);
        if let Some(cover) = grammar.cover() {
            return Coverage::Covered(cover);
        }
        let is_spent = half.is_exhausted();
        let mut open = missing::cases(&mut grammar, round.samples, listed, meter);
        if open.cases.iter().any(|case| case.witness.is_some()) {
            let is_partial_list =
                open.is_partial_list || open.cases.iter().any(|case| case.witness.is_none());
            open.cases.retain(|case| case.witness.is_some());
            return Coverage::Gaps {
                cases: open.cases,
                is_partial_list,
            };
        }
        limit = grammar.limit();
        if open.has_oversized {
            limit = Some(Limit::Size);
        }
        first.get_or_insert(open);
        if is_spent || meter.is_exhausted() {
            limit = Some(Limit::Work);
            break;
        }
    }
    let OpenCases {
        cases,
        is_partial_list,
        ..
    } = first.expect("there is a first round");
    match limit {
        Some(limit) => Coverage::Unfinished {
            cases,
            is_partial_list,
            limit,
        },
        None => Coverage::Gaps {
            cases,
            is_partial_list,
        },
    }
}

impl Coverage {
    /// Whether it claims that the operation is incomplete.
    pub fn has_witnesses(&self) -> bool {
        matches!(self, Self::Gaps { cases, .. } if cases.iter().any(|case| case.witness.is_some()))
    }
}
