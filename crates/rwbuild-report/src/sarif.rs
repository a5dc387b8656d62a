//! The report as SARIF 2.1.0, for code scanning.

use crate::excerpt::prose;
use crate::findings::diagnostics;
use crate::text::{rebase, severity_name};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use rwbuild_engine::{Diagnostic, Location, MANIFEST, Report, Source, Status};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::io::{self, Write};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

fn physical(location: &Location, base: &str) -> Value {
    let uri = utf8_percent_encode(&rebase(base, &location.source.path), ESCAPED).to_string();
    let (start_line, start_column) = location.start();
    let (end_line, end_column) = location.end();
    json!({
        "artifactLocation": { "uri": uri, "uriBaseId": "%SRCROOT%" },
        "region": {
            "startLine": start_line,
            "startColumn": start_column,
            "endLine": end_line,
            "endColumn": end_column,
        },
    })
}

fn with_single_spaces(line: &str) -> String {
    let words: Vec<&str> = line.split(' ').filter(|word| !word.is_empty()).collect();
    words.join(" ")
}

/// In a message, `[text](target)` would be a link and `{0}` a placeholder, and white space may not
/// serve as layout.
fn message(text: &str) -> Value {
    let lines: Vec<String> = text.lines().map(with_single_spaces).collect();
    let mut text = lines.join("\n").replace('{', "{{").replace('}', "}}");
    if text.contains("](") {
        text = text.replace('\\', "\\\\");
        text = text.replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text })
}

fn related_locations(diagnostic: &Diagnostic, base: &str) -> Vec<Value> {
    let mut related = Vec::new();
    for (id, label) in diagnostic.labels.iter().enumerate().skip(1) {
        let text = if label.text.is_empty() {
            "related"
        } else {
            &label.text
        };
        related.push(json!({
            "id": id,
            "physicalLocation": physical(&label.location, base),
            "message": message(text),
        }));
    }
    related
}

fn result(diagnostic: &Diagnostic, base: &str) -> Value {
    // Code scanning refuses a result without a place, so what has none is put on the manifest.
    let manifest = Location::new(&Source::new(MANIFEST, ""), 0..0);
    let location = diagnostic.location().unwrap_or(&manifest);
    json!({
        "ruleId": diagnostic.code,
        "level": severity_name(diagnostic.severity),
        "message": message(&prose(diagnostic)),
        "locations": [{ "physicalLocation": physical(location, base) }],
        "relatedLocations": related_locations(diagnostic, base),
    })
}

/// Writes a log with one run.
///
/// `base` is the way from the repository's root to the project's.
pub fn write_sarif(out: &mut dyn Write, report: &Report, base: &str) -> io::Result<()> {
    let mut codes = BTreeSet::new();
    let mut results = Vec::new();
    for diagnostic in diagnostics(report) {
        codes.insert(diagnostic.code.name());
        results.push(result(&diagnostic, base));
    }
    let rules: Vec<_> = codes.iter().map(|code| json!({ "id": code })).collect();
    let driver = json!({ "name": "rwbuild", "version": env!("CARGO_PKG_VERSION"), "rules": rules });
    let status = report.status();
    // A run that could not start must not pass for one in which all earlier results went away.
    let has_run = status != Status::InternalFailure
        && (status == Status::Passed || !report.modules.is_empty());
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": driver },
            "columnKind": "unicodeCodePoints",
            "invocations": [{ "executionSuccessful": has_run, "exitCode": status as u8 }],
            "results": results,
        }],
    });
    serde_json::to_writer_pretty(&mut *out, &log)?;
    writeln!(out)
}
