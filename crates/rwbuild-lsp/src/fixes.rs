//! Quick fixes: the replacements that diagnostics carry, and rules for missing cases.

use crate::document::Document;
use crate::protocol::CodeAction;
use crate::publish::Atlas;
use rwbuild_engine::{Diagnostic, Gap, Label, Trouble, View};
use rwbuild_report::{count, printable};
use rwbuild_syntax::Dialect;
use serde_json::{Value, json};

fn replacement(diagnostic: &Diagnostic) -> Option<(String, Label)> {
    let edit = diagnostic.fix.clone()?;
    let title = match (edit.location.text().trim(), edit.text.trim()) {
        ("", new) => format!("Add `{new}`"),
        (old, "") => format!("Remove `{old}`"),
        (old, new) => format!("Replace `{old}` with `{new}`"),
    };
    Some((title, edit))
}

fn missing_cases(gap: &Gap, view: &View) -> (String, Label) {
    // REC declares its variables in another section, and the diagnostic lists them.
    let declarations = gap
        .declarations
        .iter()
        .filter(|_| view.dialect == Dialect::Rw);
    let text = declarations
        .chain(gap.cases.iter().map(|case| &case.rule))
        .map(|line| format!("\n{line}"))
        .collect();
    let cases = count(
        gap.cases.len(),
        if gap.is_certain {
            "missing case"
        } else {
            "open case"
        },
    );
    (
        format!("Add {cases} of `{}`", gap.operation),
        Label {
            location: gap.insertion.clone(),
            text,
        },
    )
}

/// Overloaded operations share a message, so the places have to agree too.
fn is_about(diagnostic: &Diagnostic, gap: &Gap) -> bool {
    let places = |one: &Diagnostic| {
        one.labels
            .iter()
            .map(|label| label.location.bytes())
            .collect::<Vec<_>>()
    };
    gap.diagnostic.message == diagnostic.message && places(&gap.diagnostic) == places(diagnostic)
}

pub(crate) fn quick_fixes(
    document: &Document,
    view: &View,
    request: &CodeAction,
    atlas: Atlas,
) -> Value {
    if request
        .context
        .only
        .as_ref()
        .is_some_and(|kinds| !kinds.iter().any(|kind| matches!(&**kind, "quickfix" | "")))
    {
        return json!([]);
    }
    let checks = document
        .report
        .iter()
        .filter_map(|report| report.module(&view.name))
        .flat_map(|found| &found.checks);
    let gaps: Vec<&Gap> = (checks.flat_map(|check| &check.findings))
        .filter_map(|finding| {
            if let Trouble::Gap(gap) = &finding.trouble {
                Some(&**gap)
            } else {
                None
            }
        })
        .collect();
    let line_break = if view.source.text.contains("\r\n") {
        "\r\n"
    } else {
        "\n"
    };
    let action = |diagnostic: &Diagnostic| {
        // Some clients ask with the bare cursor, so all on its line counts.
        let place = diagnostic.location()?;
        let range = atlas.encoding.range(place);
        if range.end.line < request.range.start.line || request.range.end.line < range.start.line {
            return None;
        }
        let (title, edit) = replacement(diagnostic).or_else(|| {
            let gap = gaps
                .iter()
                .find(|gap| !gap.cases.is_empty() && is_about(diagnostic, gap))?;
            Some(missing_cases(gap, view))
        })?;
        let text = edit.text.replace("\r\n", "\n").replace('\n', line_break);
        let change = json!({ "range": atlas.encoding.range(&edit.location), "newText": text });
        Some(json!({
            "title": printable(&title),
            "kind": "quickfix",
            "diagnostics": [atlas.diagnostic(diagnostic)],
            "edit": { "changes": { atlas.uri(&edit.location.source): [change] } },
        }))
    };
    document.diagnostics().iter().filter_map(action).collect()
}
