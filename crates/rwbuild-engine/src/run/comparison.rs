//! Whether what fails under the project's strategy is proved by value.
//!
//! That only adds to a message, so it gets a quick run of its own on the first few modules. Nothing
//! of that run is stored but its answers.

use super::{Build, ModuleReport, Options, Report, Selection, Verdict};
use crate::cache::{Cache, Key};
use crate::project::Gate;
use crate::property::stored::Encoded;
use crate::property::{Detail, Finding, FindingKind, Property, open_key};
use crate::workspace::{ModuleId, Workspace};
use rwbuild_syntax::Code;
use rwbuild_term::{Effort, Strategy};

/// Those that ask less by value.
const PROPERTIES: [Property; 3] = [
    Property::Termination,
    Property::Confluence,
    Property::Conjectures,
];
/// How many failures are looked at.
const FAILURES: usize = 12;
/// A module is left out if its text and those of its imports have more bytes than this.
const LARGEST_TEXT: usize = 64 << 10;

/// A property that a module lacks through a fault of its own.
#[derive(Clone, Copy)]
pub(super) struct Failure {
    module: ModuleId,
    property: Property,
}

/// Whether the property is proved by value.
type Answer = Encoded<bool>;

impl Failure {
    fn key(self, workspace: &Workspace) -> Key {
        let inputs = (workspace[self.module].key, self.property);
        open_key(Key::of("proved by value", &inputs), Effort::Quick)
    }

    /// Tells the report of `workspace` that this is proved by value.
    pub(super) fn mark(self, report: &mut Report, workspace: &Workspace) {
        let name = &workspace[self.module].name;
        let modules = report.modules.iter_mut().filter(|it| it.name == *name);
        for check in modules.flat_map(|module| &mut module.checks) {
            check.holds_by_value |= check.property == self.property;
        }
    }
}

fn is_unfinished(finding: &Finding) -> bool {
    finding.kind.is_crash() || matches!(finding.kind, FindingKind::TimedOut(_))
}

fn failures(build: &Build) -> Vec<Failure> {
    let workspace = build.workspace;
    let has_failed = |&Failure { module, property }: &Failure| {
        let mut state = build.state(module);
        let notes = state.of(property).notes.as_deref();
        let findings = notes.map_or(&[][..], |notes| &notes.findings);
        build.plans[module.index()].settings.gate(property) != Gate::Off
            && !findings.is_empty()
            && !findings.iter().any(is_unfinished)
    };
    let is_small = |failure: &Failure| {
        let closure = workspace.graph.closure([failure.module]);
        let files = closure.ones().map(|index| &workspace[ModuleId::new(index)]);
        files.map(|file| file.source.text.len()).sum::<usize>() <= LARGEST_TEXT
    };
    let reported = build.selection.reported.iter();
    let all = reported.flat_map(|&module| PROPERTIES.map(|property| Failure { module, property }));
    all.filter(has_failed)
        .take(FAILURES)
        .filter(is_small)
        .collect()
}

/// A module that has rules which never apply by value is not meant to be run that way.
fn is_proved(module: &ModuleReport, property: Property) -> bool {
    let mut checks = module.checks.iter();
    checks.any(|check| check.property == property && check.verdict == Verdict::Proved)
        && module
            .diagnostics
            .iter()
            .all(|it| it.code != Code::NeverApplies)
}

/// Answers the `open` failures, and returns those that are proved.
fn examine(build: &Build, open: Vec<Failure>) -> Vec<Failure> {
    let workspace = &build.workspace.under(Strategy::ByValue);
    let options = &Options {
        effort: Some(Effort::Quick),
        timeout: build.session.timeout,
        stop: build.session.stop.clone(),
        ..Options::default()
    };
    let mut modules: Vec<ModuleId> = open.iter().map(|failure| failure.module).collect();
    modules.dedup();
    let selection = Selection::new(modules, Detail::Verdicts);
    let Some(report) = Build::plan(workspace, &Cache::disabled(), options, &(), selection).run()
    else {
        return Vec::new();
    };
    let mut proved = Vec::new();
    for failure in open {
        let module = report.module(&workspace[failure.module].name);
        let answer = module.is_some_and(|module| is_proved(module, failure.property));
        // With a time-out, a longer one may give another answer.
        if answer || options.timeout.is_none() {
            let key = failure.key(build.workspace);
            build.session.cache.put::<Answer>(key, &Encoded(answer));
        }
        if answer {
            proved.push(failure);
        }
    }
    proved
}

/// The failures of `build` that are proved by value.
pub(super) fn proved_by_value(build: &Build) -> Vec<Failure> {
    if build.workspace.strategy.is_on_values() {
        return Vec::new();
    }
    let mut proved = Vec::new();
    let mut open = Vec::new();
    for failure in failures(build) {
        let stored = build
            .session
            .cache
            .get::<Answer>(failure.key(build.workspace));
        match stored.filter(|_| build.session.mode.trusts_cache()) {
            Some(Encoded(true)) => proved.push(failure),
            Some(Encoded(false)) => {}
            None => open.push(failure),
        }
    }
    if !open.is_empty() {
        proved.extend(examine(build, open));
    }
    proved
}
