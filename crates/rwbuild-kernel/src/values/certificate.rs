//! Statements and proofs, as they are stored.

use super::Count;
use rwbuild_term::{Symbol, Term, Var};
use serde::{Deserialize, Serialize};

/// `call ⇓ value`. Both the arguments and the value consist of constructors and variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Evaluation {
    /// An operation with its arguments.
    pub call: Term,
    /// What one of its evaluations ends in.
    pub value: Term,
}

/// A multiple of how often a constructor occurs in a value. Counting `s` gives a numeral's number,
/// and counting `cons` a list's length.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Part {
    /// What each occurrence adds.
    pub factor: i64,
    /// What is counted.
    pub constructor: Symbol,
    /// Where it is counted.
    pub term: Term,
}

/// A linear sum of counts.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Sum {
    /// The sum if nothing is counted.
    pub constant: i64,
    /// The other summands.
    pub parts: Vec<Part>,
}

/// A statement about terms of constructors and variables.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Literal {
    /// They are the same value.
    Equal(Term, Term),
    /// They are not.
    Different(Term, Term),
    /// The sum is at least zero.
    NotNegative(Sum),
}

/// For all values of the variables, the premises imply one of the literals.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fact {
    /// They contain every variable. Induction is on the evaluation of the first.
    pub premises: Vec<Evaluation>,
    /// The alternatives. Without any, the premises never hold.
    pub conclusion: Vec<Literal>,
}

/// An inequality that follows from earlier ones. Rows are numbered on from the case's bounds.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Row {
    /// A count is not negative.
    Count(Count),
    /// The sum of two earlier rows, each with a factor, rounded as integers allow.
    Sum([(usize, u32); 2]),
}

/// What becomes of the first open case. Evaluations are given by their places in it. Each step is
/// justified at the method of [`Case`](super::Case) that takes it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Step {
    /// A case for each constructor of the variable's sort.
    Split(Var),
    /// Two values are equal or not. Different numerals are in one order or the other.
    Compare(Term, Term),
    /// A case for each rule that the evaluation may have begun with.
    Unfold(usize),
    /// Two evaluations of the same deterministic call have the same value.
    Merge(usize, usize),
    /// A ground deterministic call has the value that running it gives.
    Compute(usize),
    /// A call of a total operation has a value.
    Evaluate(Term),
    /// A case for each literal in the conclusion of a fact.
    Use {
        /// Its place among all facts of the certificate.
        fact: usize,
        /// The evaluations that are instances of its premises.
        premises: Vec<usize>,
    },
    /// A case for each way in which this rule may fail to apply to the stuck call.
    Try(usize),
    /// Closes the case: its bounds contradict each other.
    Arithmetic(Vec<Row>),
    /// Leaves the case open. Only a [`Move::Refine`] may.
    Keep,
}

/// A tree of steps in preorder.
pub type Proof = Vec<Step>;

/// A fact with its proof.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct ProvedFact {
    /// What holds.
    pub fact: Fact,
    /// Refutes that the premises hold and no literal does.
    pub proof: Proof,
}

/// An integer for each call of an operation.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    /// It matches every call of its operation. It may take apart values that have only one
    /// possible constructor, so that the fields of a record can be told apart.
    pub call: Term,
    /// Over the variables of `call`. Its terms may call total operations.
    pub sum: Sum,
}

/// What a measure does on one transition.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Descent {
    /// Whether it falls and is bounded from below, or only does not grow.
    pub is_strict: bool,
    /// Refutes the contrary.
    pub proof: Proof,
}

/// That one transition is never followed by another.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Separation {
    /// The places of the earlier one and of the later one.
    pub transitions: (usize, usize),
    /// Refutes that they are passed in a row.
    pub proof: Proof,
}

/// What becomes of the first open cycle of transitions.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Move {
    /// Joins this transition with each that may follow it.
    Chain(usize),
    /// Replaces this transition by the cases that the steps keep.
    Refine(usize, Proof),
    /// Removes the transitions on which a measure falls.
    Rank {
        /// An operation that has none is measured by zero.
        measures: Vec<Measure>,
        /// One for each transition.
        descents: Vec<Descent>,
    },
    /// Splits the cycle where transitions cannot follow one another.
    Separate(Vec<Separation>),
}

/// Something that later proofs of the same certificate may use.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Lemma {
    /// Facts that are proved together, by induction on evaluations.
    Facts(Vec<ProvedFact>),
    /// A fact that is proved by induction on the structure of one of its variables.
    Structural(Var, ProvedFact),
    /// No call of these operations has two values.
    Deterministic {
        /// What else they call is deterministic by earlier lemmas.
        operations: Vec<Symbol>,
        /// Refutes all their overlaps.
        proof: Proof,
    },
    /// Every call of these operations has a value.
    Total {
        /// What else they call is total by earlier lemmas.
        operations: Vec<Symbol>,
        /// Shows that they terminate.
        moves: Vec<Move>,
        /// Refutes, for one after the other, that a call is stuck.
        proof: Proof,
    },
}

/// The proof of a claim, with all that it uses.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Certificate<P = Proof> {
    /// Each may use those before it.
    pub lemmas: Vec<Lemma>,
    /// Of the claim itself.
    pub proof: P,
}
