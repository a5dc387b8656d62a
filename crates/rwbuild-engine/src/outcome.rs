//! What a run found out, as plain data for reports.

use crate::gaps::Gap;
use crate::settings::{Gate, Property};
use crate::source::{Diagnostic, Location, Source};
use rwbuild_syntax::Code;
use rwbuild_term::Effort;
use serde::{Deserialize, Serialize};
use std::sync::Arc;
use std::time::Duration;

/// What is known of a property of a module together with its imports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    Proved,
    Disproved,
    Unknown,
    /// Nothing is wrong with the module itself, but something that it rests on is not proved.
    Blocked,
    /// The module is invalid, or checking it failed.
    Error,
}

impl Verdict {
    pub fn name(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::Disproved => "disproved",
            Self::Unknown => "unknown",
            Self::Blocked => "blocked",
            Self::Error => "error",
        }
    }
}

/// What a result cost in this run, from least to most.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Work {
    Cached,
    /// An earlier proof was checked against changed rules.
    Replayed,
    Fresh,
}

impl Work {
    pub fn name(self) -> &'static str {
        match self {
            Self::Cached => "cached",
            Self::Replayed => "replayed",
            Self::Fresh => "fresh",
        }
    }
}

/// A call that a rule makes.
#[derive(Clone, Debug)]
pub struct Call {
    /// The left side of the rule.
    pub caller: Location,
    pub callee: Option<Location>,
}

/// What a call does with its arguments, as far as can be seen from the rule. Terms are in the
/// user's notation.
#[derive(Clone, Debug)]
pub enum Change {
    /// An argument is no part of the left side. If the function calls itself, it takes the place of
    /// `before`.
    Unclear {
        after: String,
        before: Option<String>,
    },
    /// An argument is a part of an argument of the left side.
    Shrinks {
        after: String,
        before: String,
    },
    PassedOn,
}

/// A call on a cycle that was not shown to end.
#[derive(Clone, Debug)]
pub struct OpenCall {
    pub call: Call,
    pub change: Change,
}

#[derive(Clone, Debug)]
pub struct Step {
    pub result: String,
    /// Whether the step does not apply the rule, but starts to evaluate one of its conditions.
    pub enters_condition: bool,
    pub rule: Option<Location>,
}

/// The beginning of an endless rewrite sequence. Terms are in the user's notation.
#[derive(Clone, Debug)]
pub struct Loop {
    pub call: Option<Call>,
    pub start: String,
    pub steps: Vec<Step>,
    pub sequel: Sequel,
}

/// Why the steps of a [`Loop`] go on for ever.
#[derive(Clone, Debug)]
pub enum Sequel {
    /// The last result has this subterm, an instance of the start.
    Instance(String),
    /// No term that the start leads to is a normal form.
    Invariant,
    /// The start is one of a family of terms, each of which leads to another.
    Family,
}

#[derive(Clone, Debug)]
pub enum Trouble {
    Loop(Loop),
    /// Cycles of calls that were not shown to end.
    Open {
        cycles: Vec<Vec<OpenCall>>,
        effort: Effort,
        /// Whether the kernel has accepted a proof that they end under the innermost strategy.
        ends_innermost: bool,
    },
    /// A rule of a flat system whose left side is a variable, or whose right side has a variable of
    /// its own.
    IllFormed,
    /// A counterexample to another property than termination, in words. The gate decides its
    /// severity.
    Refuted(Box<Diagnostic>),
    /// What is left open of such a property, in the same way.
    Undecided(Box<Diagnostic>),
    /// Cases that an operation has no rule for, or was not shown to have one for.
    Gap(Box<Gap>),
    /// Verifying found no certificate, or the kernel rejected it for this reason.
    Unverified(Option<String>),
    TimedOut(Duration),
    /// A fault of rwbuild's own.
    Crashed(String),
}

/// A reason why a property is not proved.
#[derive(Clone, Debug)]
pub struct Finding {
    /// The functions concerned, by name.
    pub functions: Vec<String>,
    /// The place in the module itself that answers for them: a rule, or else an import.
    pub anchor: Location,
    /// Whether the functions were fine in the imports, and are not among this module's larger set
    /// of rules.
    pub reopened: bool,
    pub trouble: Trouble,
}

/// A module that is not proved, for a reason of its own, and that another rests on.
#[derive(Clone, Debug)]
pub struct Blocker {
    pub module: String,
    /// What it lacks. If that is another property than the blocked one, it may be the blocked
    /// module itself.
    pub property: Property,
    pub verdict: Verdict,
    /// Whether the report already holds a message about it that is as severe as the blocked
    /// module's would be.
    pub reported: bool,
    /// The import that leads to it.
    pub import: Location,
}

/// One property of one module.
#[derive(Clone, Debug)]
pub struct Check {
    pub property: Property,
    pub gate: Gate,
    pub verdict: Verdict,
    pub findings: Vec<Finding>,
    pub blocked_by: Vec<Blocker>,
}

impl Check {
    /// Tests are run and not proved, and have words of their own.
    pub fn verdict_name(&self) -> &'static str {
        match (self.property, self.verdict) {
            (Property::Tests, Verdict::Proved) => "passed",
            (Property::Tests, Verdict::Disproved) => "failed",
            (_, verdict) => verdict.name(),
        }
    }

    pub fn passes(&self) -> bool {
        self.verdict == Verdict::Proved
            || (self.gate != Gate::Require && self.verdict != Verdict::Error)
    }
}

#[derive(Clone, Debug)]
pub struct ModuleReport {
    pub name: String,
    pub source: Arc<Source>,
    pub imports: Vec<String>,
    /// Mistakes and warnings in the text.
    pub diagnostics: Vec<Diagnostic>,
    /// The properties that are not off.
    pub checks: Vec<Check>,
    pub work: Work,
    /// How many rules the module has itself.
    pub rules: usize,
    /// The time spent on its proofs.
    pub time: Duration,
}

/// How a run ended, from best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    Passed = 0,
    GateFailed = 1,
    InvalidInput = 2,
    InternalFailure = 3,
}

fn status_of(diagnostics: &[Diagnostic]) -> Status {
    let status = |error: &Diagnostic| {
        if error.code == Code::Internal {
            Status::InternalFailure
        } else {
            Status::InvalidInput
        }
    };
    diagnostics
        .iter()
        .filter(|one| one.is_error())
        .map(status)
        .max()
        .unwrap_or(Status::Passed)
}

impl ModuleReport {
    pub fn status(&self) -> Status {
        let mut findings = self.checks.iter().flat_map(|check| &check.findings);
        if findings.any(|finding| matches!(finding.trouble, Trouble::Crashed(_))) {
            return Status::InternalFailure;
        }
        let gates = if self.checks.iter().all(Check::passes) {
            Status::Passed
        } else {
            Status::GateFailed
        };
        gates.max(status_of(&self.diagnostics))
    }

    pub fn is_ok(&self) -> bool {
        self.status() == Status::Passed
    }
}

#[derive(Clone, Debug, Default)]
pub struct Report {
    pub project: String,
    /// Sorted by name.
    pub modules: Vec<ModuleReport>,
    /// Messages that are not about one of these modules.
    pub diagnostics: Vec<Diagnostic>,
    /// How many searches were started.
    pub searches: usize,
    pub time: Duration,
}

impl Report {
    /// The report of a run that could not start.
    pub fn refusal(diagnostics: Vec<Diagnostic>) -> Self {
        Self {
            diagnostics,
            ..Self::default()
        }
    }

    pub fn status(&self) -> Status {
        self.modules
            .iter()
            .map(ModuleReport::status)
            .fold(status_of(&self.diagnostics), Status::max)
    }

    pub fn module(&self, name: &str) -> Option<&ModuleReport> {
        self.modules
            .binary_search_by(|module| module.name.as_str().cmp(name))
            .ok()
            .map(|index| &self.modules[index])
    }
}
