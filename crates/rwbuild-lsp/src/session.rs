//! The open documents: following their edits, starting work on them, and answering questions about
//! them.

use crate::capabilities::{self, Capabilities};
use crate::convert::Converter;
use crate::document::Document;
use crate::position::with_line_feeds;
use crate::progress::Progress;
use crate::publish::{Documents, Publisher};
use crate::round::{Resolution, Resources, Round};
use crate::server::{Event, catch_panic, report_crash};
use crate::transport::{ErrorCode, Outbox, ResponseError};
use crate::{completion, fixes, formatting, hover, names, renaming, uri};
use lsp_types::notification::{
    DidChangeTextDocument, DidChangeWatchedFiles, DidCloseTextDocument, DidOpenTextDocument,
    DidSaveTextDocument, Initialized, Notification,
};
use lsp_types::request::{
    CodeActionRequest, Completion, Formatting, GotoDefinition, HoverRequest, PrepareRenameRequest,
    References, RegisterCapability, Rename, Request,
};
use lsp_types::{
    CodeActionParams, DidChangeTextDocumentParams, DidCloseTextDocumentParams,
    DidOpenTextDocumentParams, DocumentFormattingParams, ReferenceParams, RenameParams,
    TextDocumentPositionParams, Uri,
};
use rwbuild_engine::{Diagnostic, MANIFEST, Named, Overlays, Report, Stop};
use serde::Deserialize;
use serde_json::{Value, to_value};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

/// How long old findings stay up while new ones are awaited, so that they do not flicker with every
/// key.
const GRACE_PERIOD: Duration = Duration::from_millis(250);
const STACK_SIZE: usize = 16 << 20;

/// What comes of a round's work in the background.
pub(crate) enum RoundEvent {
    Resolved(PathBuf, Box<Resolution>),
    Proved(PathBuf, Arc<Report>),
    ProofsEnded,
    Crashed(String),
}

pub(crate) struct Session {
    client: Capabilities,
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
    pub(crate) fn new(
        client: Capabilities,
        resources: Arc<Resources>,
        events: Sender<Event>,
    ) -> Self {
        let round = Round {
            number: 0,
            resources,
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
    fn path_of(&self, uri: &Uri) -> PathBuf {
        let open = self
            .documents
            .iter()
            .find(|(_, document)| document.uri == *uri);
        open.map_or_else(|| uri::path_of(uri.as_str()), |(path, _)| path.clone())
    }

    pub(crate) fn handle_notification(
        &mut self,
        method: &str,
        params: Value,
        outbox: &mut Outbox,
    ) -> Result<(), ResponseError> {
        match method {
            Initialized::METHOD if self.client.watching => {
                outbox.request::<RegisterCapability>(capabilities::file_watchers()?);
                return Ok(());
            }
            DidOpenTextDocument::METHOD => {
                let item = DidOpenTextDocumentParams::deserialize(params)?.text_document;
                let path = self.path_of(&item.uri);
                if !path.ends_with(MANIFEST) {
                    self.documents.insert(path.clone(), Document::new(item));
                    self.focus = Some(path);
                }
            }
            DidChangeTextDocument::METHOD => {
                let params = DidChangeTextDocumentParams::deserialize(params)?;
                let path = self.path_of(&params.text_document.uri);
                let Some(document) = self.documents.get_mut(&path) else {
                    return Ok(());
                };
                for change in params.content_changes {
                    document.apply(change, self.client.encoding);
                }
                document.version = params.text_document.version;
                self.focus = Some(path);
            }
            DidCloseTextDocument::METHOD => {
                let params = DidCloseTextDocumentParams::deserialize(params)?;
                let path = self.path_of(&params.text_document.uri);
                self.documents.remove(&path);
                self.publisher.forget(&path);
                self.publisher.flush(outbox);
            }
            // Every round reads the disk anew.
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {}
            _ => return Ok(()),
        }
        self.round.stop.cancel();
        self.is_outdated = true;
        Ok(())
    }

    /// Starts a new round if anything has changed. A burst of edits needs only one.
    pub(crate) fn start_round_if_outdated(&mut self, outbox: &mut Outbox) {
        if !std::mem::take(&mut self.is_outdated) {
            return;
        }
        for document in self.documents.values_mut() {
            document.resolution = None;
            document.report = None;
        }
        self.round = Arc::new(Round {
            number: self.round.number + 1,
            resources: self.round.resources.clone(),
            overlays: self
                .documents
                .iter()
                .map(|(path, open)| (path.clone(), with_line_feeds(&open.text)))
                .collect(),
            stop: Stop::default(),
        });
        self.deadline = Some(Instant::now() + GRACE_PERIOD);
        let (first, others): (Vec<_>, Vec<_>) = self
            .documents
            .keys()
            .cloned()
            .partition(|path| Some(path) == self.focus.as_ref());
        for path in &first {
            self.resolve_now(path, outbox);
        }

        let previous = self.prover.take();
        let to_resolve = others.clone();
        self.prover = self.spawn(move |round, send| {
            // What the cancelled round has proved is in the cache once it has ended.
            let _ = previous.map(JoinHandle::join);
            let deliver = |path: &Path, report| send(RoundEvent::Proved(path.to_owned(), report));
            let proved = catch_panic(|| {
                round.prove(&first, deliver);
                round.prove(&others, deliver);
            });
            send(RoundEvent::ProofsEnded);
            proved
        });
        self.spawn(move |round, send| {
            catch_panic(|| {
                round.resolve(&to_resolve, |path, found| {
                    send(RoundEvent::Resolved(path.to_owned(), found.into()))
                })
            })
        });
    }

    fn spawn(
        &self,
        work: impl FnOnce(&Round, &dyn Fn(RoundEvent)) -> Result<(), String> + Send + 'static,
    ) -> Option<JoinHandle<()>> {
        let round = self.round.clone();
        let events = self.events.clone();
        let spawned = std::thread::Builder::new()
            .stack_size(STACK_SIZE)
            .spawn(move || {
                let send = |event| {
                    // Nobody listens once the server has ended.
                    let _ = events.send(Event::Round(round.number, event));
                };
                if let Err(reason) = work(&round, &send) {
                    send(RoundEvent::Crashed(reason));
                }
            });
        if let Err(error) = &spawned {
            let crash = RoundEvent::Crashed(error.to_string());
            let _ = self.events.send(Event::Round(self.round.number, crash));
        }
        spawned.ok()
    }

    fn resolve_now(&mut self, path: &Path, outbox: &mut Outbox) {
        if self
            .documents
            .get(path)
            .is_some_and(|document| document.resolution.is_none())
        {
            let round = self.round.clone();
            round.resolve(&[path.to_owned()], |path, found| {
                self.handle_event(
                    round.number,
                    RoundEvent::Resolved(path.to_owned(), found.into()),
                    outbox,
                );
            });
        }
    }

    pub(crate) fn handle_event(&mut self, round: u64, event: RoundEvent, outbox: &mut Outbox) {
        if round != self.round.number || self.is_outdated {
            return;
        }
        match event {
            RoundEvent::Resolved(path, resolution) => {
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
            RoundEvent::Proved(path, report) => {
                if let Some(document) = self.documents.get_mut(&path) {
                    document.report = Some(report);
                }
                self.publish(&[path], outbox);
            }
            RoundEvent::ProofsEnded => {
                self.stop_waiting(outbox);
                self.progress.hide(outbox);
            }
            RoundEvent::Crashed(reason) => report_crash(&reason, outbox),
        }
    }

    fn publish(&mut self, paths: &[PathBuf], outbox: &mut Outbox) {
        for path in paths {
            self.publisher
                .update(path, &self.documents, self.client.encoding);
        }
        self.publisher.flush(outbox);
    }

    fn stop_waiting(&mut self, outbox: &mut Outbox) {
        if self.deadline.take().is_some() {
            self.publish(&Vec::from_iter(self.documents.keys().cloned()), outbox);
        }
    }

    /// The proofs are slow: takes the old findings down, and shows that their absence means nothing
    /// yet.
    pub(crate) fn report_slow_proofs(&mut self, outbox: &mut Outbox) {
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
    ) -> Result<Value, ResponseError> {
        match method {
            HoverRequest::METHOD => self.answer_at(params, outbox, |subject, offset| {
                let report = subject.document.report.as_deref();
                to_value(hover::hover(
                    subject.resolution,
                    report,
                    offset,
                    subject.client,
                ))
            }),
            GotoDefinition::METHOD => self.answer_at(params, outbox, |subject, offset| {
                let places = names::definitions(&subject.resolution.view, offset);
                let locations: Vec<_> = places
                    .iter()
                    .map(|place| subject.converter.location(place))
                    .collect();
                to_value(locations)
            }),
            Completion::METHOD => self.answer_at(params, outbox, |subject, offset| {
                let view = &subject.resolution.view;
                to_value(completion::complete(view, offset, subject.client.encoding))
            }),
            CodeActionRequest::METHOD => {
                let params = CodeActionParams::deserialize(params)?;
                let Some(subject) = self.subject(&params.text_document.uri, outbox) else {
                    return Ok(Value::Null);
                };
                let view = &subject.resolution.view;
                let fixes = fixes::quick_fixes(subject.document, view, &params, subject.converter);
                Ok(to_value(fixes)?)
            }
            Formatting::METHOD => self.format(&DocumentFormattingParams::deserialize(params)?),
            References::METHOD => self.references(&ReferenceParams::deserialize(params)?, outbox),
            PrepareRenameRequest::METHOD => {
                self.prepare_rename(&TextDocumentPositionParams::deserialize(params)?, outbox)
            }
            Rename::METHOD => self.rename(&RenameParams::deserialize(params)?, outbox),
            _ => Err(ResponseError::new(
                ErrorCode::MethodNotFound,
                format!("`{method}` is not supported"),
            )),
        }
    }

    fn format(&self, params: &DocumentFormattingParams) -> Result<Value, ResponseError> {
        let path = self.path_of(&params.text_document.uri);
        let Some(document) = self.documents.get(&path) else {
            return Ok(Value::Null);
        };
        let edits = formatting::edits(&path, &document.text, self.client.encoding)?;
        Ok(to_value(edits)?)
    }

    fn references(
        &mut self,
        params: &ReferenceParams,
        outbox: &mut Outbox,
    ) -> Result<Value, ResponseError> {
        let find =
            |named: &Named, _: &Overlays| named.references(params.context.include_declaration);
        let Some((places, converter)) = self.ask(&params.text_document_position, outbox, find)
        else {
            return Ok(Value::Null);
        };
        let locations = places.iter().map(|place| converter.location(place));
        Ok(to_value(Vec::from_iter(locations))?)
    }

    fn prepare_rename(
        &mut self,
        params: &TextDocumentPositionParams,
        outbox: &mut Outbox,
    ) -> Result<Value, ResponseError> {
        let prepare = |named: &Named, _: &Overlays| match named.check_renamable() {
            Ok(()) => Ok(named.place.clone()),
            Err(refusal) => Err(renaming::refusal(named, refusal)),
        };
        let Some((place, converter)) = self.ask(params, outbox, prepare) else {
            return Ok(Value::Null);
        };
        Ok(to_value(converter.encoding.range(&place?))?)
    }

    fn rename(
        &mut self,
        params: &RenameParams,
        outbox: &mut Outbox,
    ) -> Result<Value, ResponseError> {
        let rename = |named: &Named, overlays: &Overlays| {
            let edits = named.rename(&params.new_name, overlays);
            edits.map_err(|refusal| renaming::refusal(named, refusal))
        };
        let Some((edits, converter)) = self.ask(&params.text_document_position, outbox, rename)
        else {
            return Err(renaming::nothing_to_rename());
        };
        Ok(to_value(renaming::workspace_edit(edits?, converter))?)
    }

    /// Puts a question that takes the whole project, about the name at a position.
    fn ask<T: Send>(
        &mut self,
        params: &TextDocumentPositionParams,
        outbox: &mut Outbox,
        question: impl Fn(&Named, &Overlays) -> T + Sync,
    ) -> Option<(T, Converter<'_>)> {
        let path = self.path_of(&params.text_document.uri);
        self.start_round_if_outdated(outbox);
        let round = self.round.clone();
        let subject = self.subject(&params.text_document.uri, outbox)?;
        let source = &subject.resolution.view.source;
        let offset = subject.client.encoding.offset(source, params.position);
        let answer = round.ask(&path, offset, |named| question(named, &round.overlays))?;
        Some((answer, subject.converter))
    }

    /// Answers a request about one position, which `answer` gets as a byte offset.
    fn answer_at(
        &mut self,
        params: Value,
        outbox: &mut Outbox,
        answer: impl FnOnce(&Subject, usize) -> serde_json::Result<Value>,
    ) -> Result<Value, ResponseError> {
        let params = TextDocumentPositionParams::deserialize(params)?;
        let Some(subject) = self.subject(&params.text_document.uri, outbox) else {
            return Ok(Value::Null);
        };
        let source = &subject.resolution.view.source;
        let offset = subject.client.encoding.offset(source, params.position);
        Ok(answer(&subject, offset)?)
    }

    /// Resolves the current text of a document, if it is open.
    fn subject(&mut self, uri: &Uri, outbox: &mut Outbox) -> Option<Subject<'_>> {
        let path = self.path_of(uri);
        self.start_round_if_outdated(outbox);
        self.resolve_now(&path, outbox);
        let document = self.documents.get(&path)?;
        let resolution = document.resolution.as_ref()?;
        let converter = Converter {
            documents: &self.documents,
            root: &resolution.root,
            encoding: self.client.encoding,
        };
        Some(Subject {
            document,
            resolution,
            converter,
            client: self.client,
        })
    }
}

/// The document that a request is about, with all that an answer needs.
struct Subject<'a> {
    document: &'a Document,
    resolution: &'a Resolution,
    converter: Converter<'a>,
    client: Capabilities,
}
