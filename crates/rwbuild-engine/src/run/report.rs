//! What a run found out, as plain data for reports.

use crate::project::{Diagnostic, Gate, Location, Source};
use crate::property::{Finding, Property, Warning, Work};
use rwbuild_syntax::Code;
use std::sync::Arc;
use std::time::Duration;

/// What is known of a property of a module together with its imports.
#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "lowercase")]
pub enum Verdict {
    /// The kernel has accepted a proof.
    Proved,
    /// It holds if the functions that `assume terminating` names do terminate.
    Assumed,
    /// The kernel has accepted a counterexample.
    Disproved,
    /// Neither was found.
    Unknown,
    /// Nothing is wrong with the module itself, but something that it rests on is not proved.
    Blocked,
    /// The module is invalid, or checking it failed.
    Error,
}

impl Verdict {
    /// Its name in reports.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

/// A module that is not proved, for a reason of its own, and that another rests on.
#[derive(Clone, Debug)]
pub struct Blocker {
    /// Its name.
    pub module: String,
    /// What it lacks. If that is another property than the blocked one, it may be the blocked
    /// module itself.
    pub property: Property,
    /// Its verdict on that.
    pub verdict: Verdict,
    /// Whether the report already holds a message about it that is as severe as the blocked
    /// module's would be.
    pub reported: bool,
    /// The import that leads to it.
    pub import: Location,
}

/// An `assume terminating` that a verdict rests on.
#[derive(Clone, Debug)]
pub struct Assumption {
    /// The name of the function.
    pub function: String,
    /// The module that states it.
    pub module: String,
    /// Where it does so.
    pub place: Location,
    /// The import that leads there, if that is another module.
    pub import: Option<Location>,
    /// Whether another check of the report has a message about it.
    pub reported: bool,
}

/// One property of one module.
#[derive(Clone, Debug)]
pub struct Check {
    /// What was checked.
    pub property: Property,
    /// What follows if it is not proved.
    pub gate: Gate,
    /// For the module together with all that this rests on.
    pub verdict: Verdict,
    /// What is wrong in the module itself, in the order of its text.
    pub findings: Vec<Finding>,
    /// The first few blockers, if it is blocked.
    pub blocked_by: Vec<Blocker>,
    /// What it rests on, if it is assumed.
    pub assumptions: Vec<Assumption>,
    /// Whether it fails if it is assumed.
    pub deny_assumptions: bool,
    /// Whether it has findings under the project's strategy, and is known to be proved by value.
    pub holds_by_value: bool,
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

    /// Whether the gate lets the verdict through.
    pub fn passes(&self) -> bool {
        match self.verdict {
            Verdict::Proved => true,
            Verdict::Assumed => !self.deny_assumptions,
            Verdict::Disproved | Verdict::Unknown | Verdict::Blocked => self.gate != Gate::Require,
            Verdict::Error => false,
        }
    }
}

/// All that a run has to say of one module.
#[derive(Clone, Debug)]
pub struct ModuleReport {
    /// Its full name.
    pub name: String,
    /// Its text.
    pub source: Arc<Source>,
    /// The names of its direct imports, sorted.
    pub imports: Vec<String>,
    /// What the parser and the resolver have to say of the text.
    pub diagnostics: Vec<Diagnostic>,
    /// What the provers have noticed.
    pub warnings: Vec<Warning>,
    /// The properties that are not off.
    pub checks: Vec<Check>,
    /// What its termination cost in this run.
    pub work: Work,
    /// How many rules the module has itself.
    pub rules: usize,
    /// The time spent on its proofs.
    pub time: Duration,
}

/// How a run ended, from best to worst. The number is the exit status.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Status {
    /// Every gate passes.
    Passed = 0,
    /// A required property is not proved.
    GateFailed = 1,
    /// A module, the manifest or an argument has a mistake.
    InvalidInput = 2,
    /// rwbuild failed, or could not deliver its result.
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
    let errors = diagnostics.iter().filter(|one| one.is_error());
    errors.map(status).max().unwrap_or(Status::Passed)
}

impl ModuleReport {
    /// How a run with only this module would end.
    pub fn status(&self) -> Status {
        let mut findings = self.checks.iter().flat_map(|check| &check.findings);
        if findings.any(|finding| finding.kind.is_crash()) {
            return Status::InternalFailure;
        }
        let gates = if self.checks.iter().all(Check::passes) {
            Status::Passed
        } else {
            Status::GateFailed
        };
        gates.max(status_of(&self.diagnostics))
    }

    /// Whether it is valid and passes all its gates.
    pub fn is_ok(&self) -> bool {
        self.status() == Status::Passed
    }
}

/// All that a run has to say.
#[derive(Clone, Debug, Default)]
pub struct Report {
    /// The project's name.
    pub project: String,
    /// Sorted by name.
    pub modules: Vec<ModuleReport>,
    /// Messages that are not about one of these modules.
    pub diagnostics: Vec<Diagnostic>,
    /// How many searches were started.
    pub searches: usize,
    /// From the loading of the workspace to the last verdict.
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

    /// The worst of all its parts.
    pub fn status(&self) -> Status {
        self.modules
            .iter()
            .map(ModuleReport::status)
            .fold(status_of(&self.diagnostics), Status::max)
    }

    /// The module of this name, if it was selected.
    pub fn module(&self, name: &str) -> Option<&ModuleReport> {
        let index = self
            .modules
            .binary_search_by(|module| module.name.as_str().cmp(name))
            .ok()?;
        Some(&self.modules[index])
    }
}
