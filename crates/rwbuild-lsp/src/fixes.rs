//! Quick fixes: the replacements that diagnostics carry, and rules for missing cases.

use crate::convert::Converter;
use crate::document::Document;
use lsp_types::{CodeAction, CodeActionKind, CodeActionParams, TextEdit, WorkspaceEdit};
use rwbuild_engine::completeness::Gap;
use rwbuild_engine::{Diagnostic, FindingKind, Label, View};
use rwbuild_report::{count, finding_diagnostic, printable};
use std::collections::HashMap;

struct Fix {
    title: String,
    /// The text to replace, and what replaces it.
    edit: Label,
}

fn replacement(diagnostic: &Diagnostic) -> Option<Fix> {
    let edit = diagnostic.fix.clone()?;
    let title = match (edit.location.text().trim(), edit.text.trim()) {
        ("", new) => format!("Add `{new}`"),
        (old, "") => format!("Remove `{old}`"),
        (old, new) => format!("Replace `{old}` with `{new}`"),
    };
    Some(Fix { title, edit })
}

fn missing_cases(gap: &Gap, view: &View) -> Fix {
    let mut text = String::new();
    // Where variables have a section of their own, the diagnostic lists them.
    if view.dialect.conventions().declares_variables_anywhere {
        for declaration in &gap.declarations {
            text += &format!("\n{declaration}");
        }
    }
    for case in &gap.cases {
        text += &format!("\n{}", case.rule);
    }
    let rest = if gap.is_partial_list {
        " (there may be more)"
    } else {
        ""
    };
    let noun = if gap.is_certain {
        "missing case"
    } else {
        "open case"
    };
    Fix {
        title: format!(
            "Add {} of `{}`{rest}",
            count(gap.cases.len(), noun),
            gap.operation
        ),
        edit: Label {
            location: gap.insertion.clone(),
            text,
        },
    }
}

/// Each with its message.
fn gaps<'a>(document: &'a Document, view: &View) -> Vec<(&'a Gap, Diagnostic)> {
    let Some(module) = document
        .report
        .as_ref()
        .and_then(|report| report.module(&view.name))
    else {
        return Vec::new();
    };
    let mut gaps = Vec::new();
    for check in &module.checks {
        for finding in &check.findings {
            if let FindingKind::Gap(gap) = &finding.kind {
                gaps.push((&**gap, finding_diagnostic(finding, check.gate)));
            }
        }
    }
    gaps
}

/// Overloaded operations share a message, so the places have to agree too.
fn is_same(diagnostic: &Diagnostic, other: &Diagnostic) -> bool {
    let places = |one: &Diagnostic| {
        one.labels
            .iter()
            .map(|label| label.location.bytes())
            .collect::<Vec<_>>()
    };
    other.message == diagnostic.message && places(other) == places(diagnostic)
}

pub(crate) fn quick_fixes(
    document: &Document,
    view: &View,
    request: &CodeActionParams,
    converter: Converter,
) -> Vec<CodeAction> {
    let includes_fixes =
        |kind: &CodeActionKind| *kind == CodeActionKind::QUICKFIX || *kind == CodeActionKind::EMPTY;
    if let Some(kinds) = &request.context.only
        && !kinds.iter().any(includes_fixes)
    {
        return Vec::new();
    }
    let gaps = gaps(document, view);
    let line_break = if view.source.text.contains("\r\n") {
        "\r\n"
    } else {
        "\n"
    };
    let action = |diagnostic: &Diagnostic| {
        // Some clients ask with the bare cursor, so all on its line counts.
        let place = diagnostic.location()?;
        let range = converter.encoding.range(place);
        if range.end.line < request.range.start.line || request.range.end.line < range.start.line {
            return None;
        }
        let Fix { title, edit } = replacement(diagnostic).or_else(|| {
            let (gap, _) = gaps
                .iter()
                .find(|(gap, worded)| !gap.cases.is_empty() && is_same(diagnostic, worded))?;
            Some(missing_cases(gap, view))
        })?;
        let text = edit.text.replace("\r\n", "\n").replace('\n', line_break);
        let change = TextEdit::new(converter.encoding.range(&edit.location), text);
        let changes = HashMap::from([(converter.uri(&edit.location.source), vec![change])]);
        Some(CodeAction {
            title: printable(&title).into_owned(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![converter.diagnostic(diagnostic)]),
            edit: Some(WorkspaceEdit::new(changes)),
            ..Default::default()
        })
    };
    document.diagnostics().iter().filter_map(action).collect()
}
