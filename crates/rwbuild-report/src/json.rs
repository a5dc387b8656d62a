//! The report as one JSON document. Fields may be added to it, but never removed or changed.

use crate::findings::diagnostics;
use crate::text::severity_name;
use rwbuild_engine::completeness::MissingCase;
use rwbuild_engine::{
    Check, Diagnostic, FindingKind, Label, Location, ModuleReport, Report, Status, termination,
};
use serde::Serialize;
use std::collections::BTreeMap;
use std::io::{self, Write};

#[derive(Serialize)]
struct Document<'a> {
    schema: u32,
    ok: bool,
    modules: Vec<Module<'a>>,
    diagnostics: Vec<Message<'a>>,
    searches: usize,
    seconds: f64,
}

#[derive(Serialize)]
struct Module<'a> {
    name: &'a str,
    path: &'a str,
    imports: &'a [String],
    ok: bool,
    work: &'static str,
    #[serde(flatten)]
    properties: BTreeMap<&'static str, Property<'a>>,
}

#[derive(Serialize)]
struct Property<'a> {
    verdict: &'static str,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    blocked_by: Vec<&'a str>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    assumptions: Vec<Assumption<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    loops: Vec<Loop<'a>>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    missing: Vec<Missing<'a>>,
}

#[derive(Serialize)]
struct Assumption<'a> {
    function: &'a str,
    module: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
}

#[derive(Serialize)]
struct Missing<'a> {
    operation: &'a str,
    cases: Vec<Case<'a>>,
    more: bool,
    declarations: &'a [String],
    insert_at: Place<'a>,
}

#[derive(Serialize)]
struct Case<'a> {
    pattern: &'a str,
    conditions: &'a [String],
    rule: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    witness: Option<&'a str>,
}

#[derive(Serialize)]
struct Loop<'a> {
    start: &'a str,
    steps: Vec<Step<'a>>,
}

#[derive(Serialize)]
struct Step<'a> {
    term: &'a str,
    #[serde(flatten)]
    rule: Option<Place<'a>>,
}

#[derive(Serialize)]
struct Place<'a> {
    path: &'a str,
    line: usize,
    column: usize,
    end_line: usize,
    end_column: usize,
}

#[derive(Serialize)]
struct Marked<'a> {
    text: &'a str,
    #[serde(flatten)]
    place: Place<'a>,
}

#[derive(Serialize)]
struct Message<'a> {
    severity: &'static str,
    code: &'a str,
    message: &'a str,
    #[serde(flatten)]
    place: Option<Place<'a>>,
    labels: Vec<Marked<'a>>,
    notes: &'a [String],
    help: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    fix: Option<Marked<'a>>,
}

fn place(location: &Location) -> Place<'_> {
    let (line, column) = location.start();
    let (end_line, end_column) = location.end();
    Place {
        path: &location.source.path,
        line,
        column,
        end_line,
        end_column,
    }
}

fn marked(label: &Label) -> Marked<'_> {
    Marked {
        text: &label.text,
        place: place(&label.location),
    }
}

fn message(diagnostic: &Diagnostic) -> Message<'_> {
    Message {
        severity: severity_name(diagnostic.severity),
        code: diagnostic.code.name(),
        message: &diagnostic.message,
        place: diagnostic.location().map(place),
        labels: diagnostic.labels.iter().map(marked).collect(),
        notes: &diagnostic.notes,
        help: &diagnostic.help,
        fix: diagnostic.fix.as_ref().map(marked),
    }
}

fn case(case: &MissingCase) -> Case<'_> {
    Case {
        pattern: &case.pattern,
        conditions: &case.conditions,
        rule: &case.rule,
        witness: case.witness.as_deref(),
    }
}

fn step(step: &termination::Step) -> Step<'_> {
    Step {
        term: &step.result,
        rule: step.rule.as_ref().map(place),
    }
}

fn assumption(assumption: &rwbuild_engine::Assumption) -> Assumption<'_> {
    Assumption {
        function: &assumption.function,
        module: &assumption.module,
        place: place(&assumption.place),
    }
}

fn property(check: &Check) -> (&'static str, Property<'_>) {
    let mut loops = Vec::new();
    let mut missing = Vec::new();
    for finding in &check.findings {
        match &finding.kind {
            FindingKind::Loop(found) => loops.push(Loop {
                start: &found.start,
                steps: found.steps.iter().map(step).collect(),
            }),
            FindingKind::Gap(gap) => missing.push(Missing {
                operation: &gap.operation,
                cases: gap.cases.iter().map(case).collect(),
                more: gap.is_partial_list,
                declarations: &gap.declarations,
                insert_at: place(&gap.insertion),
            }),
            _ => {}
        }
    }
    let blocked_by = check
        .blocked_by
        .iter()
        .map(|blocker| blocker.module.as_str())
        .collect();
    (
        check.property.name(),
        Property {
            verdict: check.verdict_name(),
            blocked_by,
            assumptions: check.assumptions.iter().map(assumption).collect(),
            loops,
            missing,
        },
    )
}

fn module(module: &ModuleReport) -> Module<'_> {
    Module {
        name: &module.name,
        path: &module.source.path,
        imports: &module.imports,
        ok: module.is_ok(),
        work: module.work.name(),
        properties: module.checks.iter().map(property).collect(),
    }
}

/// Writes one line, so that a watching run gives a stream of documents.
pub fn write_json(out: &mut dyn Write, report: &Report) -> io::Result<()> {
    let diagnostics = diagnostics(report);
    let document = Document {
        schema: 1,
        ok: report.status() == Status::Passed,
        modules: report.modules.iter().map(module).collect(),
        diagnostics: diagnostics.iter().map(message).collect(),
        searches: report.searches,
        seconds: report.time.as_secs_f64(),
    };
    out.write_all(&serde_json::to_vec(&document)?)?;
    writeln!(out)
}
