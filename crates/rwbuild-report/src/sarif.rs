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
    let start = location.start();
    let end = location.end();
    json!({
        "artifactLocation": { "uri": uri, "uriBaseId": "%SRCROOT%" },
        "region": { "startLine": start.0, "startColumn": start.1, "endLine": end.0, "endColumn": end.1 },
    })
}

/// In a message, `[text](target)` would be a link and `{0}` a placeholder, and white space may not
/// serve as layout.
fn message(text: &str) -> Value {
    let lines = text.lines().map(|line| {
        line.split(' ')
            .filter(|word| !word.is_empty())
            .collect::<Vec<_>>()
            .join(" ")
    });
    let text = lines
        .collect::<Vec<_>>()
        .join("\n")
        .replace('{', "{{")
        .replace('}', "}}");
    if text.contains("](") {
        json!({ "text": text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]") })
    } else {
        json!({ "text": text })
    }
}

fn result(diagnostic: &Diagnostic, base: &str) -> Value {
    let related = diagnostic.labels.iter().enumerate().skip(1).map(|(id, label)| {
        let text = if label.text.is_empty() { "related" } else { &label.text };
        json!({ "id": id, "physicalLocation": physical(&label.location, base), "message": message(text) })
    });
    // Code scanning refuses a result without a place, so what has none is put on the manifest.
    let manifest = Location::new(&Source::new(MANIFEST, ""), 0..0);
    json!({
        "ruleId": diagnostic.code,
        "level": severity_name(diagnostic.severity),
        "message": message(&prose(diagnostic)),
        "locations": [{ "physicalLocation": physical(diagnostic.location().unwrap_or(&manifest), base) }],
        "relatedLocations": related.collect::<Vec<_>>(),
    })
}

/// `base` is the way from the repository's root to the project's.
pub fn write_sarif(out: &mut dyn Write, report: &Report, base: &str) -> io::Result<()> {
    let diagnostics = diagnostics(report);
    let codes: BTreeSet<&str> = diagnostics
        .iter()
        .map(|diagnostic| diagnostic.code.name())
        .collect();
    let rules: Vec<_> = codes.iter().map(|code| json!({ "id": code })).collect();
    let status = report.status();
    // A run that could not start must not pass for one in which all earlier results went away.
    let has_run = status != Status::InternalFailure
        && (status == Status::Passed || !report.modules.is_empty());
    let log = json!({
        "$schema": "https://json.schemastore.org/sarif-2.1.0.json",
        "version": "2.1.0",
        "runs": [{
            "tool": { "driver": { "name": "rwbuild", "version": env!("CARGO_PKG_VERSION"), "rules": rules } },
            "columnKind": "unicodeCodePoints",
            "invocations": [{ "executionSuccessful": has_run, "exitCode": status as u8 }],
            "results": diagnostics.iter().map(|diagnostic| result(diagnostic, base)).collect::<Vec<_>>(),
        }],
    });
    serde_json::to_writer_pretty(&mut *out, &log)?;
    writeln!(out)
}
