//! A name's declaration and proof status.

use crate::capabilities::Capabilities;
use crate::names::{Meaning, lookup};
use crate::round::{Membership, Resolution};
use lsp_types::{Hover, HoverContents, MarkupContent, MarkupKind};
use rwbuild_engine::{Check, Location, ModuleReport, Report, Verdict};
use rwbuild_report::printable;
use rwbuild_syntax::Role;
use std::collections::BTreeSet;

const MEANINGS_SHOWN: usize = 8;
const CULPRITS_SHOWN: usize = 4;

/// The comment lines right above a declaration.
fn comment(place: &Location) -> Vec<String> {
    let line = place.start().0;
    let above = place.source.text[..place.source.lines(line, line).start]
        .lines()
        .rev()
        .map(str::trim);
    let mut lines: Vec<_> = above
        .take_while(|line| line.starts_with("//"))
        .map(|line| line.replace('\t', " "))
        .collect();
    lines.reverse();
    lines
}

/// A verdict speaks of a whole module, so one that is not `proved` comes with the names that it is
/// due to.
fn verdict(module: &ModuleReport, check: &Check) -> String {
    let functions = check.findings.iter().flat_map(|finding| &finding.functions);
    let blockers = check.blocked_by.iter().map(|blocker| &blocker.module);
    let assumed = check.assumptions.iter().map(|one| &one.function);
    let culprits: BTreeSet<&str> = functions
        .chain(blockers)
        .chain(assumed)
        .map(String::as_str)
        .collect();
    let mut names: Vec<_> = culprits.iter().copied().take(CULPRITS_SHOWN).collect();
    if culprits.len() > CULPRITS_SHOWN {
        names.push("...");
    }
    let reason = if names.is_empty() {
        String::new()
    } else if check.verdict == Verdict::Blocked {
        format!(" by {}", names.join(", "))
    } else {
        format!(", because of {}", names.join(", "))
    };
    format!(
        "{} of {}: {}{reason}",
        check.property.name(),
        module.name,
        check.verdict_name()
    )
}

fn status(meaning: Meaning, resolution: &Resolution, report: Option<&Report>) -> Vec<String> {
    let view = &resolution.view;
    let home = meaning.home(&resolution.view);
    let mut lines = match meaning {
        Meaning::Variable(_) => return Vec::new(),
        Meaning::Module(_) if view.source_of(home).is_none() => return Vec::new(),
        Meaning::Module(_) => Vec::new(),
        Meaning::Symbol(found) | Meaning::Instance(found, _) if found.role == Role::Operation => {
            vec![format!("declared in {home}")]
        }
        Meaning::Symbol(_) | Meaning::Instance(..) | Meaning::Sort(_) => {
            return vec![format!("declared in {home}")];
        }
    };
    let Some(report) = report else {
        let state = match resolution.membership {
            Membership::BrokenManifest => "not checked",
            _ => "still being checked",
        };
        lines.push(state.into());
        return lines;
    };
    // An importer can undo a proof, with rules or constructors of its own.
    let is_about_it = |check: &Check| {
        let mut functions = check.findings.iter().flat_map(|finding| &finding.functions);
        functions.any(|name| name == meaning.name())
    };
    let importers = report
        .modules
        .iter()
        .filter(|module| module.name != home && view.source_of(&module.name).is_some());
    for module in report.module(home).into_iter().chain(importers) {
        let checks = module
            .checks
            .iter()
            .filter(|check| module.name == home || is_about_it(check));
        lines.extend(checks.map(|check| verdict(module, check)));
    }
    lines
}

/// Nothing is markup inside a fence that is longer than every run of backticks in it.
fn fenced(language: &str, text: &str) -> String {
    let longest = text
        .split(|character| character != '`')
        .map(str::len)
        .max()
        .unwrap_or(0);
    let fence = "`".repeat(3.max(longest + 1));
    format!("{fence}{language}\n{text}\n{fence}")
}

pub(crate) fn hover(
    resolution: &Resolution,
    report: Option<&Report>,
    offset: usize,
    client: Capabilities,
) -> Option<Hover> {
    let (name, meanings) = lookup(&resolution.view, offset)?;
    let mut blocks = Vec::new();
    for meaning in meanings.into_iter().take(MEANINGS_SHOWN) {
        let mut declaration = meaning
            .place(&resolution.view)
            .map(|place| comment(&place))
            .unwrap_or_default();
        declaration.push(meaning.item());
        for (language, lines) in [
            ("rw", declaration),
            ("text", status(meaning, resolution, report)),
        ] {
            let text = printable(&lines.join("\n")).into_owned();
            if text.is_empty() {
                continue;
            }
            blocks.push(if client.markdown {
                fenced(language, &text)
            } else {
                text
            });
        }
    }
    let kind = if client.markdown {
        MarkupKind::Markdown
    } else {
        MarkupKind::PlainText
    };
    let value = blocks.join("\n\n");
    Some(Hover {
        contents: HoverContents::Markup(MarkupContent { kind, value }),
        range: Some(client.encoding.range(&name)),
    })
}
