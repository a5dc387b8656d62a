//! Diagnostics in the protocol's form, and keeping the client's copy of them up to date.

use crate::document::Document;
use crate::position::Encoding;
use crate::round::{Membership, Resolution};
use crate::transport::Outbox;
use crate::uri::{locate, uri_of};
use rwbuild_engine::{Diagnostic, Location, Severity, Source};
use rwbuild_report::printable;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) type Documents = BTreeMap<PathBuf, Document>;

/// Writes the places of one project as the client knows them.
#[derive(Clone, Copy)]
pub(crate) struct Atlas<'a> {
    pub(crate) documents: &'a Documents,
    pub(crate) root: &'a Path,
    pub(crate) encoding: Encoding,
}

impl Atlas<'_> {
    pub(crate) fn uri(self, source: &Source) -> String {
        let path = locate(self.root, &source.path);
        self.documents
            .get(&path)
            .map_or_else(|| uri_of(&path), |open| open.uri.clone())
    }

    pub(crate) fn location(self, location: &Location) -> Value {
        json!({ "uri": self.uri(&location.source), "range": self.encoding.range(location) })
    }

    /// A diagnostic without a place is put at the start of its file.
    pub(crate) fn diagnostic(self, diagnostic: &Diagnostic) -> Value {
        let remark = diagnostic
            .labels
            .first()
            .map(|label| label.text.clone())
            .filter(|text| !text.is_empty());
        let lines = (std::iter::once(diagnostic.message.clone()).chain(remark))
            .chain(diagnostic.notes.iter().cloned())
            .chain(diagnostic.help.iter().map(|help| format!("help: {help}")));
        let related = diagnostic.labels.iter().skip(1).map(|label| {
            let message = printable(if label.text.is_empty() {
                label.location.text()
            } else {
                &label.text
            });
            json!({ "location": self.location(&label.location), "message": message })
        });
        let start = Location::new(&Source::new("", ""), 0..0);
        json!({
            "range": self.encoding.range(diagnostic.location().unwrap_or(&start)),
            "severity": match diagnostic.severity {
                Severity::Error => 1,
                Severity::Warning => 2,
                Severity::Note => 3,
            },
            "code": diagnostic.code,
            "source": "rwbuild",
            "message": printable(&lines.collect::<Vec<_>>().join("\n")),
            "relatedInformation": related.collect::<Vec<_>>(),
        })
    }

    /// The messages about a document's project, each with the URI of the file to show it in.
    fn of_project(self, document: &Document, resolution: &Resolution) -> Vec<(String, Value)> {
        let Some((manifest, messages)) = &resolution.project else {
            return Vec::new();
        };
        let atlas = Atlas {
            root: manifest.parent().unwrap_or(manifest),
            ..self
        };
        let report = document
            .report
            .as_ref()
            .filter(|_| resolution.membership == Membership::Module);
        let place = |one: &Diagnostic| {
            one.location()
                .map_or_else(|| uri_of(manifest), |at| atlas.uri(&at.source))
        };
        let messages = report.map_or(messages, |report| &report.diagnostics);
        messages
            .iter()
            .map(|one| (place(one), atlas.diagnostic(one)))
            .collect()
    }
}

/// What one document has to say, as of some version of it.
struct Contribution {
    uri: String,
    version: i32,
    own: Vec<Value>,
    of_project: Vec<(String, Value)>,
    has_findings: bool,
}

#[derive(Default, PartialEq)]
struct Publication {
    version: Option<i32>,
    diagnostics: Vec<Value>,
}

#[derive(Default)]
pub(crate) struct Publisher {
    contributions: BTreeMap<PathBuf, Contribution>,
    /// By URI.
    sent: BTreeMap<String, Publication>,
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
        let Some(
            document @ Document {
                resolution: Some(resolution),
                ..
            },
        ) = documents.get(path)
        else {
            return;
        };
        let atlas = Atlas {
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
                .map(|diagnostic| atlas.diagnostic(diagnostic))
                .collect(),
            of_project: atlas.of_project(document, resolution),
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
        let nothing = Publication::default();
        let cleared = self
            .sent
            .keys()
            .filter(|uri| !wanted.contains_key(*uri))
            .map(|uri| (uri, &nothing));
        for (uri, publication) in wanted
            .iter()
            .filter(|(uri, new)| self.sent.get(*uri) != Some(new))
            .chain(cleared)
        {
            let mut params = json!({ "uri": uri, "diagnostics": publication.diagnostics });
            if let Some(version) = publication.version {
                params["version"] = version.into();
            }
            outbox.notify("textDocument/publishDiagnostics", params);
        }
        self.sent = wanted;
    }
}
