//! JSON-RPC messages in the frames of the base protocol. A frame that holds nonsense does not end
//! the connection.

use crate::leniency::UriSpellings;
use lsp_types::notification::Notification;
use lsp_types::request::Request;
use serde_json::{Value, json};
use std::io::{self, BufRead, Read, Write};

const HEADER_LENGTH: u64 = 1024;

/// Why a request gets no result, in the numbers of JSON-RPC.
#[derive(Clone, Copy, Debug)]
pub(crate) enum ErrorCode {
    ParseError = -32700,
    InvalidRequest = -32600,
    MethodNotFound = -32601,
    InvalidParams = -32602,
    InternalError = -32603,
    ServerNotInitialized = -32002,
    RequestFailed = -32803,
}

#[derive(Debug)]
pub(crate) struct ResponseError {
    code: ErrorCode,
    pub(crate) message: String,
}

impl ResponseError {
    pub(crate) fn new(code: ErrorCode, message: String) -> Self {
        Self { code, message }
    }
}

impl From<serde_json::Error> for ResponseError {
    fn from(error: serde_json::Error) -> Self {
        Self::new(ErrorCode::InvalidParams, error.to_string())
    }
}

pub(crate) enum Message {
    Request {
        id: Value,
        method: String,
        params: Value,
    },
    Notification {
        method: String,
        params: Value,
    },
    Response {
        id: Value,
        is_error: bool,
    },
    Invalid {
        id: Value,
        error: ResponseError,
    },
}

impl Message {
    /// Returns nothing at the end of the input. After an error there is no telling where the next
    /// message starts.
    pub(crate) fn read(input: &mut impl BufRead) -> io::Result<Option<Self>> {
        let invalid = |what: String| io::Error::new(io::ErrorKind::InvalidData, what);
        let mut length = None;
        loop {
            let mut line = String::new();
            if input.take(HEADER_LENGTH).read_line(&mut line)? == 0 {
                return Ok(None);
            }
            match line.trim_end().split_once(':') {
                Some((name, value)) if name.eq_ignore_ascii_case("Content-Length") => {
                    length = value.trim().parse().ok()
                }
                Some(_) => {}
                None if line.trim_end().is_empty() => break,
                None => return Err(invalid(format!("{:?} is not a header", line.trim_end()))),
            }
        }
        let length =
            length.ok_or_else(|| invalid("a message has no valid Content-Length".into()))?;
        // The buffer grows with what arrives, and not with what was announced.
        let mut body = Vec::new();
        let is_whole = input.take(length).read_to_end(&mut body)? as u64 == length;
        Ok(is_whole.then(|| Self::parse(&String::from_utf8_lossy(&body))))
    }

    fn parse(text: &str) -> Self {
        let mut fields = match serde_json::from_str(text) {
            Ok(Value::Object(fields)) => fields,
            Ok(_) => serde_json::Map::new(),
            Err(error) => {
                return Self::Invalid {
                    id: Value::Null,
                    error: ResponseError::new(ErrorCode::ParseError, error.to_string()),
                };
            }
        };
        let is_id = |id: &Value| id.is_number() || id.is_string();
        let params = fields.remove("params").unwrap_or_default();
        match (fields.remove("id"), fields.remove("method")) {
            (None, Some(Value::String(method))) => Self::Notification { method, params },
            (Some(id), Some(Value::String(method))) if is_id(&id) => {
                Self::Request { id, method, params }
            }
            (Some(id), None) if fields.contains_key("result") || fields.contains_key("error") => {
                Self::Response {
                    id,
                    is_error: fields.contains_key("error"),
                }
            }
            (id, _) => Self::Invalid {
                id: id.filter(is_id).unwrap_or_default(),
                error: ResponseError::new(
                    ErrorCode::InvalidRequest,
                    "this is no request, response or notification".into(),
                ),
            },
        }
    }
}

/// The way to the client.
pub(crate) struct Outbox {
    output: Box<dyn Write>,
    requests: u64,
    pub(crate) spellings: UriSpellings,
    /// Whether writing has failed, which means that the client has gone.
    pub(crate) is_closed: bool,
}

impl Outbox {
    pub(crate) fn new(output: impl Write + 'static) -> Self {
        Self {
            output: Box::new(output),
            requests: 0,
            spellings: UriSpellings::default(),
            is_closed: false,
        }
    }

    fn send(&mut self, mut message: Value) {
        message["jsonrpc"] = "2.0".into();
        self.spellings.restore(&mut message);
        let body = message.to_string();
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.is_closed |= self
            .output
            .write_all(frame.as_bytes())
            .and_then(|()| self.output.flush())
            .is_err();
    }

    pub(crate) fn respond(&mut self, id: Value, answer: Result<Value, ResponseError>) {
        self.send(match answer {
            Ok(result) => json!({ "id": id, "result": result }),
            Err(ResponseError { code, message }) => {
                json!({ "id": id, "error": { "code": code as i32, "message": message } })
            }
        });
    }

    pub(crate) fn notify<N: Notification>(&mut self, params: N::Params) {
        self.send(json!({ "method": N::METHOD, "params": params }));
    }

    /// Returns the id that the response will have.
    pub(crate) fn request<R: Request>(&mut self, params: R::Params) -> Value {
        self.requests += 1;
        self.send(json!({ "id": self.requests, "method": R::METHOD, "params": params }));
        self.requests.into()
    }
}
