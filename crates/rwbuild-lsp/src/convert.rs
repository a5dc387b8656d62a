//! From the engine's places and diagnostics to the protocol's.

use crate::position::Encoding;
use crate::publish::Documents;
use crate::uri::{locate, uri_of};
use lsp_types::{DiagnosticRelatedInformation, DiagnosticSeverity, NumberOrString, Uri};
use rwbuild_engine::{Diagnostic, Label, Location, Severity, Source};
use rwbuild_report::printable;
use std::path::Path;

/// Writes the places of one project as the client knows them.
#[derive(Clone, Copy)]
pub(crate) struct Converter<'a> {
    pub(crate) documents: &'a Documents,
    pub(crate) root: &'a Path,
    pub(crate) encoding: Encoding,
}

impl Converter<'_> {
    pub(crate) fn uri(self, source: &Source) -> Uri {
        let path = locate(self.root, &source.path);
        match self.documents.get(&path) {
            Some(open) => open.uri.clone(),
            None => uri_of(&path),
        }
    }

    pub(crate) fn location(self, location: &Location) -> lsp_types::Location {
        lsp_types::Location::new(self.uri(&location.source), self.encoding.range(location))
    }

    /// A diagnostic without a place is put at the start of its file.
    pub(crate) fn diagnostic(self, diagnostic: &Diagnostic) -> lsp_types::Diagnostic {
        let mut lines = vec![diagnostic.message.clone()];
        if let Some(label) = diagnostic.labels.first()
            && !label.text.is_empty()
        {
            lines.push(label.text.clone());
        }
        lines.extend(diagnostic.notes.iter().cloned());
        lines.extend(diagnostic.help.iter().map(|help| format!("help: {help}")));
        let severity = match diagnostic.severity {
            Severity::Error => DiagnosticSeverity::ERROR,
            Severity::Warning => DiagnosticSeverity::WARNING,
            Severity::Note => DiagnosticSeverity::INFORMATION,
        };
        let range = diagnostic
            .location()
            .map(|place| self.encoding.range(place));
        let others = diagnostic.labels.iter().skip(1);
        lsp_types::Diagnostic {
            range: range.unwrap_or_default(),
            severity: Some(severity),
            code: Some(NumberOrString::String(diagnostic.code.to_string())),
            source: Some("rwbuild".into()),
            message: printable(&lines.join("\n")).into_owned(),
            related_information: Some(others.map(|label| self.related(label)).collect()),
            ..Default::default()
        }
    }

    fn related(self, label: &Label) -> DiagnosticRelatedInformation {
        let text = if label.text.is_empty() {
            label.location.text()
        } else {
            &label.text
        };
        DiagnosticRelatedInformation {
            location: self.location(&label.location),
            message: printable(text).into_owned(),
        }
    }
}
