//! Keeping the client's copy of the diagnostics up to date.

use crate::convert::Converter;
use crate::document::Document;
use crate::position::Encoding;
use crate::round::{Membership, Resolution};
use crate::transport::Outbox;
use crate::uri::uri_of;
use lsp_types::notification::PublishDiagnostics;
use lsp_types::{Diagnostic, PublishDiagnosticsParams, Uri};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) type Documents = BTreeMap<PathBuf, Document>;

/// The messages about a document's project, each with the file to show it in.
fn of_project(
    document: &Document,
    resolution: &Resolution,
    converter: Converter,
) -> Vec<(Uri, Diagnostic)> {
    let Some((manifest, messages)) = &resolution.project else {
        return Vec::new();
    };
    let converter = Converter {
        root: manifest.parent().unwrap_or(manifest),
        ..converter
    };
    let messages = match &document.report {
        Some(report) if resolution.membership == Membership::Module => &report.diagnostics,
        _ => messages,
    };
    let mut placed = Vec::new();
    for message in messages {
        let uri = match message.location() {
            Some(place) => converter.uri(&place.source),
            None => uri_of(manifest),
        };
        placed.push((uri, converter.diagnostic(message)));
    }
    placed
}

/// What one document has to say, as of some version of it.
struct Contribution {
    uri: Uri,
    version: i32,
    own: Vec<Diagnostic>,
    of_project: Vec<(Uri, Diagnostic)>,
    has_findings: bool,
}

#[derive(Default, PartialEq)]
struct Publication {
    version: Option<i32>,
    diagnostics: Vec<Diagnostic>,
}

#[derive(Default)]
pub(crate) struct Publisher {
    contributions: BTreeMap<PathBuf, Contribution>,
    sent: BTreeMap<Uri, Publication>,
}

impl Publisher {
    /// Whether the client shows something about this document that only a proof can confirm or take
    /// back.
    pub(crate) fn shows_findings(&self, path: &Path) -> bool {
        self.contributions
            .get(path)
            .is_some_and(|shown| shown.has_findings)
    }

    /// Takes up what is known of the document now.
    pub(crate) fn update(&mut self, path: &Path, documents: &Documents, encoding: Encoding) {
        let Some(document) = documents.get(path) else {
            return;
        };
        let Some(resolution) = &document.resolution else {
            return;
        };
        let converter = Converter {
            documents,
            root: &resolution.root,
            encoding,
        };
        let diagnostics = document.diagnostics();
        let contribution = Contribution {
            uri: document.uri.clone(),
            version: document.version,
            own: diagnostics
                .iter()
                .map(|diagnostic| converter.diagnostic(diagnostic))
                .collect(),
            of_project: of_project(document, resolution, converter),
            has_findings: document.report.is_some()
                && diagnostics.len() > resolution.view.diagnostics.len(),
        };
        self.contributions.insert(path.to_owned(), contribution);
    }

    pub(crate) fn forget(&mut self, path: &Path) {
        self.contributions.remove(path);
    }

    /// Sends what has changed. Documents of one project share the messages about it.
    pub(crate) fn flush(&mut self, outbox: &mut Outbox) {
        let own = |one: &Contribution| Publication {
            version: Some(one.version),
            diagnostics: one.own.clone(),
        };
        let mut wanted: BTreeMap<_, _> = self
            .contributions
            .values()
            .map(|one| (one.uri.clone(), own(one)))
            .collect();
        for (uri, diagnostic) in self.contributions.values().flat_map(|one| &one.of_project) {
            let diagnostics = &mut wanted.entry(uri.clone()).or_default().diagnostics;
            if !diagnostics.contains(diagnostic) {
                diagnostics.push(diagnostic.clone());
            }
        }
        let mut send = |uri: &Uri, diagnostics, version| {
            let params = PublishDiagnosticsParams::new(uri.clone(), diagnostics, version);
            outbox.notify::<PublishDiagnostics>(params);
        };
        for (uri, new) in &wanted {
            if self.sent.get(uri) != Some(new) {
                send(uri, new.diagnostics.clone(), new.version);
            }
        }
        for uri in self.sent.keys() {
            if !wanted.contains_key(uri) {
                send(uri, Vec::new(), None);
            }
        }
        self.sent = wanted;
    }
}
