//! The report as JUnit XML: a test case for each module and property.

use crate::excerpt::{Colors, render};
use crate::findings::{check_diagnostics, text_diagnostics};
use crate::text::{one_line, printable, rebase};
use quick_xml::Writer;
use quick_xml::events::{BytesDecl, BytesStart, BytesText, Event};
use rwbuild_engine::{Diagnostic, ModuleReport, Report, Verdict};
use std::io::{self, Write};
use std::time::Duration;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Ending {
    Passed,
    /// Assumed, or not proved under a gate that only warns.
    Skipped,
    Failure,
    Error,
}

struct Case<'a> {
    /// Nothing for the project as a whole.
    module: Option<&'a ModuleReport>,
    name: &'static str,
    ending: Ending,
    /// The verdict's name.
    kind: &'static str,
    diagnostics: Vec<Diagnostic>,
}

/// The case for mistakes that no property accounts for.
fn validity<'a>(module: Option<&'a ModuleReport>, diagnostics: &[Diagnostic]) -> Option<Case<'a>> {
    if !diagnostics.iter().any(Diagnostic::is_error) {
        return None;
    }
    Some(Case {
        module,
        name: "validity",
        ending: Ending::Error,
        kind: "error",
        diagnostics: diagnostics.to_vec(),
    })
}

fn cases(module: &ModuleReport) -> Vec<Case<'_>> {
    if module.checks.is_empty() {
        return validity(Some(module), &module.diagnostics)
            .into_iter()
            .collect();
    }
    let cases = module.checks.iter().map(|check| {
        let ending = if check.verdict == Verdict::Proved {
            Ending::Passed
        } else if check.verdict == Verdict::Error {
            Ending::Error
        } else if check.passes() {
            Ending::Skipped
        } else {
            Ending::Failure
        };
        let diagnostics = check_diagnostics(module, check)
            .chain(text_diagnostics(module))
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

type Xml<'a> = Writer<&'a mut dyn Write>;

/// The element that says why a case has not passed.
fn write_ending(xml: &mut Xml, case: &Case) -> io::Result<()> {
    let tag = match case.ending {
        Ending::Passed => return Ok(()),
        Ending::Skipped => "skipped",
        Ending::Failure => "failure",
        Ending::Error => "error",
    };
    let diagnostics = &case.diagnostics;
    let gravest = diagnostics.iter().min_by_key(|one| one.severity);
    let message = one_line(gravest.map_or(case.kind, |one| &one.message));
    let texts: Vec<_> = diagnostics
        .iter()
        .map(|one| render(one, Colors::Off))
        .collect();
    let mut element = xml
        .create_element(tag)
        .with_attribute(("message", message.as_str()));
    if case.ending != Ending::Skipped {
        element = element.with_attribute(("type", case.kind));
    }
    element.write_text_content(BytesText::new(&printable(&texts.join("\n\n"))))?;
    Ok(())
}

fn write_case(xml: &mut Xml, case: &Case, project: &str, base: &str) -> io::Result<()> {
    let class = one_line(case.module.map_or(project, |module| &module.name));
    let time = seconds(case.module.map_or(Duration::ZERO, |module| module.time));
    let element = xml.create_element("testcase").with_attributes([
        ("classname", class.as_str()),
        ("name", case.name),
        ("time", &time),
    ]);
    element.write_inner_content(|xml| {
        write_ending(xml, case)?;
        // The schema of Jenkins allows a test case no attribute for its file.
        if let Some(module) = case.module {
            let file = one_line(&rebase(base, &module.source.path));
            xml.create_element("system-out")
                .write_text_content(BytesText::new(&file))?;
        }
        Ok(())
    })?;
    Ok(())
}

fn seconds(time: Duration) -> String {
    format!("{:.3}", time.as_secs_f64())
}

/// Writes one suite, named after the project.
///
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
        ("time", seconds(report.time)),
    ];
    let totals = || totals.iter().map(|(name, value)| (*name, value.as_str()));
    let suites = BytesStart::new("testsuites").with_attributes(totals());
    let mut suite = BytesStart::new("testsuite").with_attributes(totals());
    suite.push_attribute(("skipped", tally(Ending::Skipped).as_str()));

    let mut xml = Writer::new_with_indent(out, b' ', 2);
    xml.write_event(Event::Decl(BytesDecl::new("1.0", Some("UTF-8"), None)))?;
    xml.write_event(Event::Start(suites.borrow()))?;
    xml.write_event(Event::Start(suite.borrow()))?;
    for case in &cases {
        write_case(&mut xml, case, &project, base)?;
    }
    xml.write_event(Event::End(suite.to_end()))?;
    xml.write_event(Event::End(suites.to_end()))?;
    writeln!(xml.into_inner())
}
