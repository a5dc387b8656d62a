//! The life of a connection, from `initialize` to `exit`.

use crate::capabilities::Capabilities;
use crate::leniency;
use crate::round::Resources;
use crate::session::{RoundEvent, Session};
use crate::transport::{ErrorCode, Message, Outbox, ResponseError};
use lsp_types::notification::{Exit, LogMessage, Notification, ShowMessage};
use lsp_types::request::{Initialize, Request, Shutdown};
use lsp_types::{LogMessageParams, MessageType, ShowMessageParams};
use serde_json::Value;
use std::io::{self, BufReader, Read, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::time::Instant;

/// Reading files gains little from more threads.
const READERS: usize = 4;

pub(crate) enum Event {
    /// Nothing at the end of the input.
    Input(io::Result<Option<Message>>),
    /// From the round with this number.
    Round(u64, RoundEvent),
}

/// How the client left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// It asked for `shutdown` first, as the protocol demands.
    AfterShutdown,
    /// It sent `exit`, or closed the connection, without that.
    WithoutShutdown,
}

enum Phase {
    Starting,
    Running(Box<Session>),
    ShutDown,
}

struct Server {
    phase: Phase,
    outbox: Outbox,
    resources: Arc<Resources>,
    events: Sender<Event>,
}

/// Runs `body`, and turns a panic into its message. One bad text must not take the others' server
/// away.
pub(crate) fn catch_panic<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|payload| {
        let message = payload
            .downcast_ref::<String>()
            .map(String::as_str)
            .or(payload.downcast_ref::<&str>().copied());
        message.unwrap_or("a panic").to_owned()
    })
}

pub(crate) fn report_crash(reason: &str, outbox: &mut Outbox) {
    let message = format!("rwbuild failed: {reason}. This is a bug; please report it.");
    outbox.notify::<ShowMessage>(ShowMessageParams {
        typ: MessageType::ERROR,
        message,
    });
}

/// Serves one client until it leaves. Proofs run on the global thread pool, and are kept in
/// `cache_folder` or else in each project's own cache. It fails if the input is not framed as the
/// protocol says.
pub fn serve(
    input: impl Read + Send + 'static,
    output: impl Write + 'static,
    cache_folder: Option<PathBuf>,
) -> io::Result<Ending> {
    let readers =
        rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads().min(READERS));
    let resources = Arc::new(Resources {
        readers: readers.build().map_err(io::Error::other)?,
        cache_folder,
    });
    let (events, inbox) = mpsc::channel();
    let mut server = Server {
        phase: Phase::Starting,
        outbox: Outbox::new(output),
        resources,
        events: events.clone(),
    };
    std::thread::Builder::new().spawn(move || {
        let mut input = BufReader::new(input);
        loop {
            let message = Message::read(&mut input);
            let is_last = !matches!(message, Ok(Some(_)));
            if events.send(Event::Input(message)).is_err() || is_last {
                break;
            }
        }
    })?;
    while !server.outbox.is_closed {
        match catch_panic(|| server.step(&inbox)) {
            Ok(Ok(true)) => {}
            Ok(Ok(false)) => break,
            Ok(Err(error)) => return Err(error),
            Err(reason) => report_crash(&reason, &mut server.outbox),
        }
    }
    Ok(if matches!(server.phase, Phase::ShutDown) {
        Ending::AfterShutdown
    } else {
        Ending::WithoutShutdown
    })
}

impl Server {
    /// Work starts only when no message is waiting, which could overtake it.
    fn next(&mut self, inbox: &Receiver<Event>) -> Option<Event> {
        let Phase::Running(session) = &mut self.phase else {
            return inbox.recv().ok();
        };
        if let Ok(event) = inbox.try_recv() {
            return Some(event);
        }
        session.start_round_if_outdated(&mut self.outbox);
        let Some(deadline) = session.deadline else {
            return inbox.recv().ok();
        };
        let event = inbox.recv_timeout(deadline.saturating_duration_since(Instant::now()));
        if event.is_err() {
            session.report_slow_proofs(&mut self.outbox);
        }
        event.ok()
    }

    /// Deals with one event, and returns whether the client is still there.
    fn step(&mut self, inbox: &Receiver<Event>) -> io::Result<bool> {
        match (self.next(inbox), &mut self.phase) {
            (Some(Event::Input(message)), _) => {
                return Ok(message?.is_some_and(|message| self.receive(message)));
            }
            (Some(Event::Round(round, event)), Phase::Running(session)) => {
                session.handle_event(round, event, &mut self.outbox)
            }
            _ => {}
        }
        Ok(true)
    }

    /// Returns whether the client is still there.
    fn receive(&mut self, mut message: Message) -> bool {
        if let Message::Request { params, .. } | Message::Notification { params, .. } = &mut message
        {
            leniency::mend(params);
            self.outbox.spellings.replace(params);
        }
        match (message, &mut self.phase) {
            (Message::Notification { method, .. }, _) if method == Exit::METHOD => return false,
            (Message::Notification { method, params }, Phase::Running(session)) => {
                if let Err(error) = session.handle_notification(&method, params, &mut self.outbox) {
                    let message = format!("`{method}` is ignored: {}", error.message);
                    self.outbox.notify::<LogMessage>(LogMessageParams {
                        typ: MessageType::ERROR,
                        message,
                    });
                }
            }
            (
                Message::Response {
                    id,
                    is_error: false,
                },
                Phase::Running(session),
            ) => session.progress.granted(&id, &mut self.outbox),
            (Message::Notification { .. } | Message::Response { .. }, _) => {}
            (Message::Request { id, method, params }, _) => {
                let answer = catch_panic(|| self.answer(&method, params));
                self.outbox.respond(
                    id,
                    answer.unwrap_or_else(|reason| {
                        Err(ResponseError::new(ErrorCode::InternalError, reason))
                    }),
                );
            }
            (Message::Invalid { id, error }, _) => self.outbox.respond(id, Err(error)),
        }
        true
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        match (&mut self.phase, method) {
            (Phase::Starting, Initialize::METHOD) => {
                let client = Capabilities::of(&params);
                self.phase = Phase::Running(
                    Session::new(client, self.resources.clone(), self.events.clone()).into(),
                );
                Ok(serde_json::to_value(client.offer())?)
            }
            (Phase::Starting, _) => Err(ResponseError::new(
                ErrorCode::ServerNotInitialized,
                "`initialize` must come first".into(),
            )),
            (Phase::Running(_), Initialize::METHOD) => Err(ResponseError::new(
                ErrorCode::InvalidRequest,
                "already initialized".into(),
            )),
            (Phase::Running(_), Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running(session), _) => session.answer(method, params, &mut self.outbox),
            (Phase::ShutDown, _) => Err(ResponseError::new(
                ErrorCode::InvalidRequest,
                "only `exit` may follow `shutdown`".into(),
            )),
        }
    }
}
