//! An open document, and what is known of it.

use crate::position::{Encoding, with_line_feeds};
use crate::protocol::Change;
use crate::round::{Membership, Resolution};
use rwbuild_engine::{Diagnostic, Location, MANIFEST, Report, Severity, Source};
use rwbuild_syntax::Code;
use std::sync::Arc;

pub(crate) struct Document {
    /// As the client spells it.
    pub(crate) uri: String,
    pub(crate) version: i32,
    pub(crate) text: String,
    /// These two are of the current round, or absent.
    pub(crate) resolution: Option<Resolution>,
    pub(crate) report: Option<Arc<Report>>,
}

impl Document {
    pub(crate) fn apply(&mut self, change: Change, encoding: Encoding) {
        let Some(range) = change.range else {
            return self.text = change.text;
        };
        let source = Source::new("", with_line_feeds(&self.text));
        let [start, end] =
            [range.start, range.end].map(|position| encoding.offset(&source, position));
        self.text
            .replace_range(start.min(end)..start.max(end), &change.text);
    }

    /// The messages about the text, with the verdicts if they are in.
    pub(crate) fn diagnostics(&self) -> Vec<Diagnostic> {
        let Some(resolution) = &self.resolution else {
            return Vec::new();
        };
        let checked = self
            .report
            .as_ref()
            .and_then(|report| report.module(&resolution.view.name));
        let mut diagnostics = match checked.cloned() {
            None => resolution.view.diagnostics.clone(),
            Some(mut module) => {
                // The import at fault need not be open, so its own message is not enough.
                let blockers = module
                    .checks
                    .iter_mut()
                    .flat_map(|check| &mut check.blocked_by);
                blockers.for_each(|blocker| blocker.reported &= blocker.module == module.name);
                rwbuild_report::module_diagnostics(&module)
            }
        };
        explain_membership(resolution, &mut diagnostics);
        diagnostics
    }
}

/// A file that is checked alone cannot find its imports, which is no fault of theirs.
fn explain_membership(resolution: &Resolution, diagnostics: &mut Vec<Diagnostic>) {
    let view = &resolution.view;
    let (severity, message, help) = match resolution.membership {
        Membership::Module => return,
        Membership::NoProject if view.imports.is_empty() => return,
        Membership::NoProject => (
            Severity::Warning,
            format!("there is no {MANIFEST} above this file, so its imports cannot be found"),
            "only its syntax is checked; `rwbuild init` starts a project".into(),
        ),
        Membership::Stray => (
            Severity::Warning,
            "this file is not a module of the project, so it can import nothing and `rwbuild check` skips it".into(),
            format!("move it to a source folder, or list its folder under `sources` in {MANIFEST}"),
        ),
        Membership::BrokenManifest => {
            let first = resolution.project.iter().flat_map(|(_, mistakes)| mistakes).next();
            let place = first.and_then(Diagnostic::location).map(|place| format!("{place}: ")).unwrap_or_default();
            let help = format!("mend it and save it; {place}{}", first.map_or("", |first| &first.message));
            (Severity::Error, format!("nothing is proved while {MANIFEST} has mistakes"), help)
        }
    };
    diagnostics.retain(|diagnostic| diagnostic.code != Code::UnknownModule);
    let first_line = || {
        Location::new(
            &view.source,
            0..view.source.text.lines().next().map_or(0, str::len),
        )
    };
    let place = view
        .imports
        .first()
        .map_or_else(first_line, |import| view.source.at(import.span));
    diagnostics.insert(
        0,
        Diagnostic::new(severity, Code::Project, message)
            .label(place, "")
            .help(help),
    );
}
