//! An open document, and what is known of it.

use crate::position::{Encoding, with_line_feeds};

use crate::round::{Membership, Resolution};
use lsp_types::{TextDocumentContentChangeEvent, TextDocumentItem, Uri};
use rwbuild_engine::{Diagnostic, Location, MANIFEST, Report, Severity, Source};
use rwbuild_syntax::Code;
use std::sync::Arc;

pub(crate) struct Document {
    /// As the client spells it.
    pub(crate) uri: Uri,
    pub(crate) version: i32,
    pub(crate) text: String,
    /// These two are of the current round, or absent.
    pub(crate) resolution: Option<Resolution>,
    pub(crate) report: Option<Arc<Report>>,
}

impl Document {
    pub(crate) fn new(item: TextDocumentItem) -> Self {
        Self {
            uri: item.uri,
            version: item.version,
            text: item.text,
            resolution: None,
            report: None,
        }
    }

    pub(crate) fn apply(&mut self, change: TextDocumentContentChangeEvent, encoding: Encoding) {
        let Some(range) = change.range else {
            self.text = change.text;
            return;
        };
        let source = Source::new("", with_line_feeds(&self.text));
        let start = encoding.offset(&source, range.start);
        let end = encoding.offset(&source, range.end);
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
                for blocker in blockers {
                    blocker.reported &= blocker.module == module.name;
                }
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
    let explanation = match resolution.membership {
        Membership::Module => return,
        Membership::NoProject if view.imports.is_empty() => return,
        Membership::NoProject => {
            let message =
                format!("there is no {MANIFEST} above this file, so its imports cannot be found");
            Diagnostic::new(Severity::Warning, Code::Project, message)
                .help("only its syntax is checked; `rwbuild init` starts a project")
        }
        Membership::Stray => {
            let message = "this file is not a module of the project, \
                so it can import nothing and `rwbuild check` skips it";
            let help = format!(
                "move it to a source folder, or list its folder under `sources` in {MANIFEST}"
            );
            Diagnostic::new(Severity::Warning, Code::Project, message).help(help)
        }
        Membership::BrokenManifest => {
            let mut help = String::from("mend it and save it; ");
            if let Some((_, mistakes)) = &resolution.project
                && let Some(first) = mistakes.first()
            {
                if let Some(place) = first.location() {
                    help += &format!("{place}: ");
                }
                help += &first.message;
            }
            let message = format!("nothing is proved while {MANIFEST} has mistakes");
            Diagnostic::new(Severity::Error, Code::Project, message).help(help)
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
    diagnostics.insert(0, explanation.label(place, ""));
}
