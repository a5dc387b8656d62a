//! What the examination of a module finds out, as data. Terms are text in the user's notation.

use super::Property;
use super::completeness::{CaseAnalysis, Gap, StuckCondition};
use super::confluence::{ConfluenceArgument, Fork, NoCriterion, OpenOverlaps};
use super::conjectures::{FalseConjecture, FalseLaw, InductionArgument, OpenConjecture};
use super::termination::{ComponentResult, HintMisfit, Loop, OpenCalls};
use super::test_items::{EvaluationLimit, FailedTest};
use crate::project::Location;
use rwbuild_kernel::Rejection;
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// What a result cost in this run, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Work {
    /// The cache had it.
    Cached,
    /// An earlier proof was checked against changed rules.
    Replayed,
    /// It took a search.
    Fresh,
}

impl Work {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Cached => "cached",
            Self::Replayed => "replayed",
            Self::Fresh => "fresh",
        }
    }
}

/// A fault of rwbuild's own.
#[derive(Clone, Debug)]
pub enum Fault {
    /// A panic, with its message.
    Panic(String),
    /// The kernel refused what a search had found.
    Rejected(Rejection),
}

/// Why a claim is not proved.
#[derive(Clone, Debug)]
pub enum FindingKind {
    /// Rewriting can go on for ever.
    Loop(Box<Loop>),
    /// A rule of a flat system whose left side is a variable, or whose right side has a variable of
    /// its own.
    IllFormed,
    /// A rule of a flat system that uses the variable of this name before anything has bound it.
    UnboundVariable(String),
    /// Calls that were not shown to end.
    OpenCalls(OpenCalls),
    /// A term with two results.
    Fork(Box<Fork>),
    /// Overlaps that were neither joined nor shown to be forks.
    OpenOverlaps(OpenOverlaps),
    /// Each part meets a criterion for confluence, but that is not enough for the whole.
    NoCriterion(NoCriterion),
    /// Cases that an operation has no rule for, or was not shown to have one for.
    Gap(Box<Gap>),
    /// A call to which no rule applies by value, because a condition gets stuck.
    StuckCondition(StuckCondition),
    /// A test whose sides have different results.
    FailedTest(FailedTest),
    /// A side of a test that reached no result.
    EvaluationLimit(EvaluationLimit),
    /// A conjecture with a counterexample.
    FalseConjecture(Box<FalseConjecture>),
    /// A conjecture or a lemma with a counterexample by value.
    FalseLaw(Box<FalseLaw>),
    /// A conjecture that was neither proved nor refuted.
    OpenConjecture(OpenConjecture),
    /// A conjecture or a lemma with conditions, which only reasoning about values can settle.
    ConditionalLaw,
    /// There is a proof, but by value it would hold only if the partial operation of this name
    /// never got stuck.
    MayGetStuck(String),
    /// A search found a certificate, but checking it takes more work than the kernel may do.
    CheckLimit,
    /// Verifying found no certificate of this property, or the kernel rejected it for this reason.
    Unverified(Property, Option<Rejection>),
    /// There was no answer within this time.
    TimedOut(Duration),
    /// rwbuild failed.
    Crashed(Fault),
}

impl FindingKind {
    /// Whether it shows that the property does not hold.
    pub fn is_counterexample(&self) -> bool {
        match self {
            Self::Loop(_)
            | Self::IllFormed
            | Self::Fork(_)
            | Self::StuckCondition(_)
            | Self::FailedTest(_)
            | Self::FalseLaw(_)
            | Self::FalseConjecture(_) => true,
            Self::Gap(gap) => gap.is_certain,
            Self::EvaluationLimit(limit) => limit.halted.is_stuck(),
            Self::OpenCalls(_)
            | Self::UnboundVariable(_)
            | Self::OpenOverlaps(_)
            | Self::NoCriterion(_)
            | Self::OpenConjecture(_)
            | Self::ConditionalLaw
            | Self::MayGetStuck(_)
            | Self::CheckLimit
            | Self::Unverified(..)
            | Self::TimedOut(_)
            | Self::Crashed(_) => false,
        }
    }

    /// Whether it is a fault of rwbuild's own.
    pub fn is_crash(&self) -> bool {
        matches!(self, Self::Crashed(_))
    }
}

/// A reason why a property is not proved, with its place.
#[derive(Clone, Debug)]
pub struct Finding {
    /// What it is about: functions by name, or else a conjecture or the module.
    pub functions: Vec<String>,
    /// The place in the module itself that answers for them: a rule, or else an import.
    pub anchor: Location,
    /// Whether the functions were fine in the imports, and are not among this module's larger set
    /// of rules.
    pub reopened: bool,
    /// What was found.
    pub kind: FindingKind,
}

impl Finding {
    pub(crate) fn new(functions: Vec<String>, anchor: Location, kind: FindingKind) -> Self {
        Self {
            functions,
            anchor,
            reopened: false,
            kind,
        }
    }
}

/// Something that a prover has noticed, and that changes no verdict. `P` is the type of places.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Warning<P = Location> {
    /// Hints that a rule does not agree with.
    HintMisfit(HintMisfit<P>),
    /// A conjecture that holds only because it has no instance.
    VacuousConjecture {
        /// The conjecture.
        place: P,
        /// The name of a sort that one of its variables has, and that has no ground term.
        sort: String,
    },
    /// A hint that no proof of the module can use.
    UnusedHint(P),
    /// An assumption about a function that is proved to terminate.
    UnneededAssumption(P),
    /// An assumption that some cycle of calls avoids.
    InsufficientAssumption {
        /// Where it is written.
        place: P,
        /// The functions that lead to such a cycle.
        recursive: Vec<String>,
    },
}

/// How a claim was settled, for `explain` and the like.
pub enum Proof {
    /// What became of one component, even if that is no proof.
    Termination(Box<ComponentResult>),
    /// The criteria that a component meets, and its critical pairs.
    Confluence(ConfluenceArgument),
    /// The cases of an operation.
    Completeness(CaseAnalysis),
    /// The induction that a conjecture follows from.
    Conjecture(InductionArgument),
    /// A proof of this property in the logic of values.
    Values(Property, super::logic::Reasoning),
}

/// A [`Proof`], and what it is about.
pub struct Argument {
    /// The property that it is part of.
    pub property: Property,
    /// The names of the functions, or the text of the conjecture.
    pub subject: Vec<String>,
    /// How it goes.
    pub proof: Proof,
}
