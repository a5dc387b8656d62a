//! The report as one HTML file. Its content is JSON, which the page's script only ever inserts as
//! text.

use crate::excerpt::{Colors, render};
use crate::explain::proof_text;
use crate::findings::{check_diagnostics, text_diagnostics};
use crate::summary::{summary, worst};
use crate::text::{names, one_line, printable};
use rwbuild_engine::{Check, Diagnostic, ModuleProofs, ModuleReport, Overview, Verdict};
use serde_json::{Value, json};
use std::io::{self, Write};

/// How every report starts, by which an earlier one is known.
pub const HTML_OPENING: &str = "<!DOCTYPE html>\n<!-- An rwbuild report. -->\n";

fn message(diagnostic: &Diagnostic, module: Option<&ModuleReport>) -> Value {
    let places = diagnostic.labels.iter().map(|label| &label.location);
    let own =
        places.filter(|place| module.is_some_and(|module| module.source.path == place.source.path));
    let lines: Vec<[usize; 2]> = own.map(|place| [place.start().0, place.end().0]).collect();
    let text = render(diagnostic, Colors::Off);
    json!({ "text": text, "error": diagnostic.is_error(), "lines": lines })
}

fn check(check: &Check, module: &ModuleReport, proofs: &ModuleProofs) -> Value {
    let mut texts = Vec::new();
    for argument in &proofs.arguments {
        if argument.property == check.property
            && let Some(text) = proof_text(&argument.proof, &proofs.spelling)
        {
            let subject = one_line(&names(&argument.subject));
            texts.push(json!({ "subject": subject, "text": printable(text.trim_end()) }));
        }
    }
    let messages: Vec<_> = check_diagnostics(module, check)
        .map(|one| message(&one, Some(module)))
        .collect();
    let blockers: Vec<_> = check
        .blocked_by
        .iter()
        .map(|blocker| one_line(&blocker.module))
        .collect();
    json!({
        "property": check.property.name(),
        "verdict": check.verdict.name(),
        "word": check.verdict_name(),
        "allowed": check.passes() && check.verdict != Verdict::Proved,
        "messages": messages,
        "blockers": blockers,
        "proofs": texts,
    })
}

fn module(module: &ModuleReport, proofs: &ModuleProofs) -> Value {
    let lines: Vec<_> = module
        .source
        .text
        .lines()
        .map(|line| printable(&line.replace('\t', "    ")).into_owned())
        .collect();
    let messages: Vec<_> = text_diagnostics(module)
        .iter()
        .map(|one| message(one, Some(module)))
        .collect();
    let checks: Vec<_> = module
        .checks
        .iter()
        .map(|one| check(one, module, proofs))
        .collect();
    json!({
        "name": one_line(&module.name),
        "path": one_line(&module.source.path),
        "imports": module.imports.iter().map(|name| one_line(name)).collect::<Vec<_>>(),
        "verdict": worst(module).map_or("unchecked", Verdict::name),
        "work": module.work.name(),
        "rules": module.rules,
        "ms": module.time.as_micros() as f64 / 1000.0,
        "source": lines.join("\n"),
        "messages": messages,
        "checks": checks,
    })
}

/// Writes the whole page.
pub fn write_html(out: &mut dyn Write, Overview { report, proofs }: &Overview) -> io::Result<()> {
    let modules = report
        .modules
        .iter()
        .zip(proofs)
        .map(|(one, proofs)| module(one, proofs));
    let data = json!({
        "project": one_line(&report.project),
        "summary": summary(report),
        "messages": report.diagnostics.iter().map(|one| message(one, None)).collect::<Vec<_>>(),
        "modules": modules.collect::<Vec<_>>(),
    });
    // Only a `<` can end a script element, or start a comment in one.
    let data = data.to_string().replace('<', "\\u003c");
    let (head, body) = include_str!("page.html")
        .split_once("<!-- style -->")
        .expect("the page has a place for it");
    let style = include_str!("style.css");
    let drawing = include_str!("hierarchy.js");
    let script = include_str!("page.js");
    write!(out, "{HTML_OPENING}{head}<style>\n{style}</style>{body}")?;
    writeln!(
        out,
        "<script type=\"application/json\" id=\"data\">{data}</script>"
    )?;
    writeln!(
        out,
        "<script>\n\"use strict\";\n{drawing}\n{script}</script>\n</body>\n</html>"
    )
}
