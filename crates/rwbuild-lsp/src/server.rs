//! The life of a connection, from `initialize` to `exit`.

use crate::protocol::Abilities;
use crate::round::Workshop;
use crate::session::{News, Session};
use crate::transport::{Code, Message, Outbox, Refusal};
use serde_json::{Value, json};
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
    News(u64, News),
}

/// How the client left.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    AfterShutdown,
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
    workshop: Arc<Workshop>,
    events: Sender<Event>,
}

/// Runs `body`, and turns a panic into its message. One bad text must not take the others' server
/// away.
pub(crate) fn contain<T>(body: impl FnOnce() -> T) -> Result<T, String> {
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
    outbox.notify(
        "window/showMessage",
        json!({ "type": 1, "message": message }),
    );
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
    let workshop = Arc::new(Workshop {
        readers: readers.build().map_err(io::Error::other)?,
        cache_folder,
    });
    let (events, inbox) = mpsc::channel();
    let mut server = Server {
        phase: Phase::Starting,
        outbox: Outbox::new(output),
        workshop,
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
        match contain(|| server.step(&inbox)) {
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
        inbox.try_recv().ok().or_else(|| {
            session.catch_up(&mut self.outbox);
            let Some(deadline) = session.deadline else {
                return inbox.recv().ok();
            };
            let event = inbox.recv_timeout(deadline.saturating_duration_since(Instant::now()));
            event
                .inspect_err(|_| session.lose_patience(&mut self.outbox))
                .ok()
        })
    }

    /// Deals with one event, and returns whether the client is still there.
    fn step(&mut self, inbox: &Receiver<Event>) -> io::Result<bool> {
        match (self.next(inbox), &mut self.phase) {
            (Some(Event::Input(message)), _) => {
                return Ok(message?.is_some_and(|message| self.receive(message)));
            }
            (Some(Event::News(round, news)), Phase::Running(session)) => {
                session.hear(round, news, &mut self.outbox)
            }
            _ => {}
        }
        Ok(true)
    }

    fn receive(&mut self, message: Message) -> bool {
        match (message, &mut self.phase) {
            (Message::Notification { method, .. }, _) if method == "exit" => return false,
            (Message::Notification { method, params }, Phase::Running(session)) => {
                if let Err(Refusal(_, reason)) = session.note(&method, params, &mut self.outbox) {
                    let message = format!("`{method}` is ignored: {reason}");
                    self.outbox.notify(
                        "window/logMessage",
                        json!({ "type": 1, "message": message }),
                    );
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
                let answer = contain(|| self.answer(&method, params));
                self.outbox.respond(
                    id,
                    answer.unwrap_or_else(|reason| Err(Refusal(Code::InternalError, reason))),
                );
            }
            (Message::Invalid { id, refusal }, _) => self.outbox.respond(id, Err(refusal)),
        }
        true
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        match (&mut self.phase, method) {
            (Phase::Starting, "initialize") => {
                let client = Abilities::of(&params);
                self.phase = Phase::Running(
                    Session::new(client, self.workshop.clone(), self.events.clone()).into(),
                );
                Ok(client.offer())
            }
            (Phase::Starting, _) => Err(Refusal(
                Code::ServerNotInitialized,
                "`initialize` must come first".into(),
            )),
            (Phase::Running(_), "initialize") => {
                Err(Refusal(Code::InvalidRequest, "already initialized".into()))
            }
            (Phase::Running(_), "shutdown") => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            (Phase::Running(session), _) => session.answer(method, params, &mut self.outbox),
            (Phase::ShutDown, _) => Err(Refusal(
                Code::InvalidRequest,
                "only `exit` may follow `shutdown`".into(),
            )),
        }
    }
}
