//! The report as JUnit XML: a test case for each module and property.

use crate::excerpt::{Colors, render};
use crate::findings::check_diagnostics;
use crate::text::{one_line, printable, rebase};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesText, Event};
use rwbuild_engine::{Diagnostic, ModuleReport, Report, Verdict};
use std::io::{self, Write};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Passed,
    /// Not proved, under a gate that only warns.
    Skipped,
    Failure,
    Error,
}

struct Case<'a> {
    module: Option<&'a ModuleReport>,
    name: &'static str,
    ending: Ending,
    kind: &'static str,
    diagnostics: Vec<Diagnostic>,
}

/// The case for mistakes that no property accounts for.
fn validity<'a>(module: Option<&'a ModuleReport>, diagnostics: &[Diagnostic]) -> Option<Case<'a>> {
    let case = Case {
        module,
        name: "validity",
        ending: Ending::Error,
        kind: "error",
        diagnostics: diagnostics.to_vec(),
    };
    diagnostics.iter().any(Diagnostic::is_error).then_some(case)
}

fn cases(module: &ModuleReport) -> Vec<Case<'_>> {
    if module.checks.is_empty() {
        return validity(Some(module), &module.diagnostics)
            .into_iter()
            .collect();
    }
    let cases = module.checks.iter().map(|check| {
        let ending = match check.verdict {
            Verdict::Proved => Ending::Passed,
            Verdict::Error => Ending::Error,
            _ if check.passes() => Ending::Skipped,
            _ => Ending::Failure,
        };
        let diagnostics = check_diagnostics(module, check)
            .chain(module.diagnostics.iter().cloned())
            .collect();
        Case {
            module: Some(module),
            name: check.property.name(),
            ending,
            kind: check.verdict_name(),
            diagnostics,
        }
    });
    cases.collect()
}

fn write_case(
    writer: &mut Writer<&mut dyn Write>,
    case: &Case,
    project: &str,
    base: &str,
) -> io::Result<()> {
    let seconds = format!(
        "{:.3}",
        case.module.map_or(0.0, |module| module.time.as_secs_f64())
    );
    let class = one_line(case.module.map_or(project, |module| &module.name));
    let file = case
        .module
        .map(|module| one_line(&rebase(base, &module.source.path)));
    let element = (writer.create_element("testcase"))
        .with_attributes([
            ("classname", class.as_str()),
            ("name", case.name),
            ("time", &seconds),
        ])
        .with_attributes(file.as_deref().map(|file| ("file", file)));
    let tag = match case.ending {
        Ending::Passed => return element.write_empty().map(drop),
        Ending::Skipped => "skipped",
        Ending::Failure => "failure",
        Ending::Error => "error",
    };
    let first = case
        .diagnostics
        .iter()
        .min_by_key(|diagnostic| diagnostic.severity);
    let message = one_line(first.map_or(case.kind, |diagnostic| &diagnostic.message));
    let text: Vec<_> = case
        .diagnostics
        .iter()
        .map(|diagnostic| render(diagnostic, Colors::Off))
        .collect();
    let content = |writer: &mut Writer<&mut dyn Write>| {
        let kind = (case.ending != Ending::Skipped).then_some(("type", case.kind));
        let element = writer
            .create_element(tag)
            .with_attribute(("message", message.as_str()))
            .with_attributes(kind);
        element
            .write_text_content(BytesText::new(&printable(&text.join("\n\n"))))
            .map(drop)
    };
    element.write_inner_content(content).map(drop)
}

/// `base` is the way from the repository's root to the project's.
pub fn write_junit(out: &mut dyn Write, report: &Report, base: &str) -> io::Result<()> {
    let project = if report.project.is_empty() {
        "rwbuild".into()
    } else {
        one_line(&report.project)
    };
    let cases: Vec<_> = validity(None, &report.diagnostics)
        .into_iter()
        .chain(report.modules.iter().flat_map(cases))
        .collect();
    let tally = |ending| {
        cases
            .iter()
            .filter(|case| case.ending == ending)
            .count()
            .to_string()
    };
    let totals = [
        ("name", project.clone()),
        ("tests", cases.len().to_string()),
        ("failures", tally(Ending::Failure)),
        ("errors", tally(Ending::Error)),
        ("time", format!("{:.3}", report.time.as_secs_f64())),
    ];
    let totals = || totals.iter().map(|(name, value)| (*name, value.as_str()));
    let mut writer = Writer::new_with_indent(out, b' ', 2);
    writer.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    writer
        .create_element("testsuites")
        .with_attributes(totals())
        .write_inner_content(|writer| {
            (writer.create_element("testsuite").with_attributes(totals()))
                .with_attribute(("skipped", tally(Ending::Skipped).as_str()))
                .write_inner_content(|writer| {
                    cases
                        .iter()
                        .try_for_each(|case| write_case(writer, case, &project, base))
                })
                .map(drop)
        })?;
    writeln!(writer.into_inner())
}
