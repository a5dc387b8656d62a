//! The open documents: following their edits, starting work on them, and answering questions about
//! them.

use crate::document::Document;
use crate::position::with_line_feeds;
use crate::progress::Progress;
use crate::protocol::{Abilities, About, At, DidChange, Identifier, Item};
use crate::publish::{Atlas, Documents, Publisher};
use crate::round::{Resolution, Round, Workshop};
use crate::server::{Event, contain, report_crash};
use crate::transport::{Code, Outbox, Refusal};
use crate::{completion, fixes, hover, names, uri};
use rwbuild_engine::{Diagnostic, MANIFEST, Overlays, Report, Stop};
use serde::Deserialize;
use serde_json::{Value, json};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long old findings stay up while new ones are awaited, so that they do not flicker with every
/// key.
const PATIENCE: Duration = Duration::from_millis(250);
const STACK_SIZE: usize = 16 << 20;

/// What comes of a round's work in the background.
pub(crate) enum News {
    Resolved(PathBuf, Box<Resolution>),
    Proved(PathBuf, Arc<Report>),
    ProofsEnded,
    Crashed(String),
}

pub(crate) struct Session {
    client: Abilities,
    events: Sender<Event>,
    documents: Documents,
    publisher: Publisher,
    round: Arc<Round>,
    /// Whether anything has changed since the round began.
    is_outdated: bool,
    /// The document that was last opened or edited. It is served first.
    focus: Option<PathBuf>,
    prover: Option<JoinHandle<()>>,
    /// When the round's proofs will have become slow, unless they have ended or are slow already.
    pub(crate) deadline: Option<Instant>,
    pub(crate) progress: Progress,
}

impl Drop for Session {
    fn drop(&mut self) {
        self.round.stop.cancel();
    }
}

impl Session {
    pub(crate) fn new(client: Abilities, workshop: Arc<Workshop>, events: Sender<Event>) -> Self {
        let round = Round {
            number: 0,
            workshop,
            overlays: Overlays::new(),
            stop: Stop::default(),
        };
        Self {
            client,
            events,
            documents: Documents::new(),
            publisher: Publisher::default(),
            round: Arc::new(round),
            is_outdated: false,
            focus: None,
            prover: None,
            deadline: None,
            progress: Progress::Hidden,
        }
    }

    /// The client's spelling is tried first, since a file may have been moved while it was open.
    fn path_of(&self, uri: &str) -> PathBuf {
        let open = self
            .documents
            .iter()
            .find(|(_, document)| document.uri == uri);
        open.map_or_else(|| uri::path_of(uri), |(path, _)| path.clone())
    }

    pub(crate) fn note(
        &mut self,
        method: &str,
        params: Value,
        outbox: &mut Outbox,
    ) -> Result<(), Refusal> {
        match method {
            "initialized" if self.client.watching => {
                let watchers = ["**/*.{rw,rec}", &format!("**/{MANIFEST}")]
                    .map(|glob| json!({ "globPattern": glob }));
                let method = "workspace/didChangeWatchedFiles";
                let watch = json!({ "id": "files", "method": method, "registerOptions": { "watchers": watchers } });
                outbox.request(
                    "client/registerCapability",
                    json!({ "registrations": [watch] }),
                );
                return Ok(());
            }
            "textDocument/didOpen" => {
                let Item { uri, version, text } = About::deserialize(params)?.text_document;
                let path = self.path_of(&uri);
                if !path.ends_with(MANIFEST) {
                    self.documents.insert(
                        path.clone(),
                        Document {
                            uri,
                            version,
                            text,
                            resolution: None,
                            report: None,
                        },
                    );
                    self.focus = Some(path);
                }
            }
            "textDocument/didChange" => {
                let DidChange {
                    text_document,
                    content_changes,
                } = DidChange::deserialize(params)?;
                let path = self.path_of(&text_document.uri);
                let Some(document) = self.documents.get_mut(&path) else {
                    return Ok(());
                };
                content_changes
                    .into_iter()
                    .for_each(|change| document.apply(change, self.client.encoding));
                (document.version, self.focus) = (text_document.version, Some(path));
            }
            "textDocument/didClose" => {
                let path =
                    self.path_of(&About::<Identifier>::deserialize(params)?.text_document.uri);
                self.documents.remove(&path);
                self.publisher.forget(&path);
                self.publisher.flush(outbox);
            }
            // Every round reads the disk anew.
            "textDocument/didSave" | "workspace/didChangeWatchedFiles" => {}
            _ => return Ok(()),
        }
        self.round.stop.cancel();
        self.is_outdated = true;
        Ok(())
    }

    /// Starts a new round if anything has changed. A burst of edits needs only one.
    pub(crate) fn catch_up(&mut self, outbox: &mut Outbox) {
        if !std::mem::take(&mut self.is_outdated) {
            return;
        }
        self.documents
            .values_mut()
            .for_each(|document| (document.resolution, document.report) = (None, None));
        self.round = Arc::new(Round {
            number: self.round.number + 1,
            workshop: self.round.workshop.clone(),
            overlays: self
                .documents
                .iter()
                .map(|(path, open)| (path.clone(), with_line_feeds(&open.text)))
                .collect(),
            stop: Stop::default(),
        });
        self.deadline = Some(Instant::now() + PATIENCE);
        let (first, others): (Vec<_>, Vec<_>) = self
            .documents
            .keys()
            .cloned()
            .partition(|path| Some(path) == self.focus.as_ref());
        first.iter().for_each(|path| self.resolve_now(path, outbox));

        let previous = self.prover.take();
        let to_resolve = others.clone();
        self.prover = self.spawn(move |round, tell| {
            // What the cancelled round has proved is in the cache once it has ended.
            let _ = previous.map(JoinHandle::join);
            let deliver = |path: &Path, report| tell(News::Proved(path.to_owned(), report));
            let proved = contain(|| {
                [first, others]
                    .iter()
                    .for_each(|paths| round.prove(paths, deliver))
            });
            tell(News::ProofsEnded);
            proved
        });
        self.spawn(move |round, tell| {
            contain(|| {
                round.resolve(&to_resolve, |path, found| {
                    tell(News::Resolved(path.to_owned(), found.into()))
                })
            })
        });
    }

    fn spawn(
        &self,
        work: impl FnOnce(&Round, &dyn Fn(News)) -> Result<(), String> + Send + 'static,
    ) -> Option<JoinHandle<()>> {
        let round = self.round.clone();
        let events = self.events.clone();
        let spawned = std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn(move || {
                let tell = |news| drop(events.send(Event::News(round.number, news)));
                work(&round, &tell).unwrap_or_else(|reason| tell(News::Crashed(reason)));
            });
        let failed = |error| {
            self.events.send(Event::News(
                self.round.number,
                News::Crashed(format!("{error}")),
            ))
        };
        spawned.map_err(failed).ok()
    }

    fn resolve_now(&mut self, path: &Path, outbox: &mut Outbox) {
        if self
            .documents
            .get(path)
            .is_some_and(|document| document.resolution.is_none())
        {
            let round = self.round.clone();
            round.resolve(&[path.to_owned()], |path, found| {
                self.hear(
                    round.number,
                    News::Resolved(path.to_owned(), found.into()),
                    outbox,
                );
            });
        }
    }

    pub(crate) fn hear(&mut self, round: u64, news: News, outbox: &mut Outbox) {
        if round != self.round.number || self.is_outdated {
            return;
        }
        match news {
            News::Resolved(path, resolution) => {
                let Some(document) = self.documents.get_mut(&path) else {
                    return;
                };
                let is_valid = !resolution.view.diagnostics.iter().any(Diagnostic::is_error);
                document.resolution = Some(*resolution);
                let may_wait = is_valid && document.report.is_none() && self.deadline.is_some();
                if !(may_wait && self.publisher.shows_findings(&path)) {
                    self.publish(&[path], outbox);
                }
            }
            News::Proved(path, report) => {
                self.documents
                    .entry(path.clone())
                    .and_modify(|document| document.report = Some(report));
                self.publish(&[path], outbox);
            }
            News::ProofsEnded => {
                self.stop_waiting(outbox);
                self.progress.hide(outbox);
            }
            News::Crashed(reason) => report_crash(&reason, outbox),
        }
    }

    fn publish(&mut self, paths: &[PathBuf], outbox: &mut Outbox) {
        paths.iter().for_each(|path| {
            self.publisher
                .update(path, &self.documents, self.client.encoding)
        });
        self.publisher.flush(outbox);
    }

    fn stop_waiting(&mut self, outbox: &mut Outbox) {
        if self.deadline.take().is_some() {
            self.publish(&Vec::from_iter(self.documents.keys().cloned()), outbox);
        }
    }

    /// The proofs are slow: takes the old findings down, and shows that their absence means nothing
    /// yet.
    pub(crate) fn lose_patience(&mut self, outbox: &mut Outbox) {
        self.stop_waiting(outbox);
        if self.client.progress {
            self.progress.show(self.round.number, outbox);
        }
    }

    pub(crate) fn answer(
        &mut self,
        method: &str,
        params: Value,
        outbox: &mut Outbox,
    ) -> Result<Value, Refusal> {
        let Some(question @ ("hover" | "definition" | "completion" | "codeAction")) =
            method.strip_prefix("textDocument/")
        else {
            return Err(Refusal(
                Code::MethodNotFound,
                format!("`{method}` is not supported"),
            ));
        };
        let path = self.path_of(&About::<Identifier>::deserialize(&params)?.text_document.uri);
        self.catch_up(outbox);
        self.resolve_now(&path, outbox);
        let Some(
            document @ Document {
                resolution: Some(resolution),
                ..
            },
        ) = self.documents.get(&path)
        else {
            return Ok(Value::Null);
        };
        let view = &resolution.view;
        let encoding = self.client.encoding;
        let atlas = Atlas {
            documents: &self.documents,
            root: &resolution.root,
            encoding,
        };
        let offset =
            || At::deserialize(&params).map(|at| encoding.offset(&view.source, at.position));
        Ok(match question {
            "hover" => hover::hover(
                resolution,
                document.report.as_deref(),
                offset()?,
                self.client,
            ),
            "definition" => {
                let meanings = names::lookup(view, offset()?)
                    .into_iter()
                    .flat_map(|(_, meanings)| meanings);
                meanings
                    .filter_map(|meaning| meaning.place(view))
                    .map(|place| atlas.location(&place))
                    .collect()
            }
            "completion" => completion::complete(view, offset()?, encoding),
            _ => fixes::quick_fixes(document, view, &Deserialize::deserialize(&params)?, atlas),
        })
    }
}
