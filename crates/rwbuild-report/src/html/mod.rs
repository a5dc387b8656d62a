//! The report as one HTML file. Its content is JSON, which the page's script only ever inserts as
//! text.

use crate::excerpt::{Colors, render};
use crate::findings::check_diagnostics;
use crate::summary::{summary, worst};
use crate::text::{names, one_line, printable};
use rwbuild_engine::{
    Check, Diagnostic, ModuleReport, Overview, Proofs, Property, Spelling, Verdict,
};
use rwbuild_kernel::termination::TerminationVerdict;
use serde_json::{Value, json};
use std::io::{self, Write};

/// How every report starts, by which an earlier one is known.
pub const HTML_OPENING: &str = "<!DOCTYPE html>\n<!-- An rwbuild report. -->\n";

fn message(diagnostic: &Diagnostic, module: Option<&ModuleReport>) -> Value {
    let places = diagnostic.labels.iter().map(|label| &label.location);
    let own =
        places.filter(|place| module.is_some_and(|module| module.source.path == place.source.path));
    let lines: Vec<[usize; 2]> = own.map(|place| [place.start().0, place.end().0]).collect();
    json!({ "text": render(diagnostic, Colors::Off), "error": diagnostic.is_error(), "lines": lines })
}

fn proof(subject: &[String], text: &str) -> Value {
    json!({ "subject": one_line(&names(subject)), "text": printable(text.trim_end()) })
}

fn check(check: &Check, module: &ModuleReport, proofs: &Proofs, spelling: &Spelling) -> Value {
    let components = proofs
        .components
        .iter()
        .filter(|_| check.property == Property::Termination);
    let of_components = components.filter_map(|(functions, verified)| match verified {
        TerminationVerdict::Portable(found) | TerminationVerdict::Closed(found) => {
            Some(proof(functions, &crate::proof::explain(found, spelling)))
        }
        TerminationVerdict::Refuted(_) => None,
    });
    let arguments = proofs
        .arguments
        .iter()
        .filter(|argument| argument.property == check.property);
    let findings = check_diagnostics(module, check);
    json!({
        "property": check.property.name(),
        "verdict": check.verdict.name(),
        "word": check.verdict_name(),
        "allowed": check.passes() && check.verdict != Verdict::Proved,
        "messages": findings.map(|diagnostic| message(&diagnostic, Some(module))).collect::<Vec<_>>(),
        "blockers": check.blocked_by.iter().map(|blocker| one_line(&blocker.module)).collect::<Vec<_>>(),
        "proofs": of_components.chain(arguments.map(|one| proof(&one.subject, &one.text))).collect::<Vec<_>>(),
    })
}

fn module(module: &ModuleReport, proofs: &Proofs, spelling: &Spelling) -> Value {
    let lines = module
        .source
        .text
        .lines()
        .map(|line| printable(&line.replace('\t', "    ")).into_owned());
    json!({
        "name": one_line(&module.name),
        "path": one_line(&module.source.path),
        "imports": module.imports.iter().map(|name| one_line(name)).collect::<Vec<_>>(),
        "verdict": worst(module).map_or("unchecked", Verdict::name),
        "work": module.work.name(),
        "rules": module.rules,
        "ms": module.time.as_micros() as f64 / 1000.0,
        "source": lines.collect::<Vec<_>>().join("\n"),
        "messages": module.diagnostics.iter().map(|one| message(one, Some(module))).collect::<Vec<_>>(),
        "checks": module.checks.iter().map(|one| check(one, module, proofs, spelling)).collect::<Vec<_>>(),
    })
}

pub fn write_html(
    out: &mut dyn Write,
    Overview {
        report,
        proofs,
        spelling,
    }: &Overview,
) -> io::Result<()> {
    let modules = report
        .modules
        .iter()
        .zip(proofs)
        .map(|(one, proofs)| module(one, proofs, spelling));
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
