//! A connection to `rwbuild lsp`, for the tests and for the benchmark.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::time::Duration;

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(90);

pub(crate) struct Wire {
    pub(crate) server: Child,
    messages: Receiver<Value>,
}

fn read(input: &mut impl BufRead) -> Option<Value> {
    let mut header = String::new();
    while !header.ends_with("\r\n\r\n") {
        input
            .read_line(&mut header)
            .ok()
            .filter(|&length| length > 0)?;
    }
    let length = header.strip_prefix("Content-Length: ")?.trim();
    let mut body = vec![0; length.parse().ok()?];
    input.read_exact(&mut body).ok()?;
    serde_json::from_slice(&body).ok()
}

/// Escapes all that VS Code does, but with small letters, so that the server has to compare paths
/// and not URIs.
pub(crate) fn uri(path: &Path) -> String {
    let escape = |byte: u8| {
        if byte == b'\\' && cfg!(windows) {
            "/".into()
        } else if byte.is_ascii_alphanumeric() || b"/.-_~".contains(&byte) {
            char::from(byte).to_string()
        } else {
            format!("%{byte:02x}")
        }
    };
    let path: String = path.to_str().unwrap().bytes().map(escape).collect();
    format!("file:///{}", path.trim_start_matches('/'))
}

impl Wire {
    pub(crate) fn start(command: &mut Command) -> Self {
        let mut server = command
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = mpsc::channel();
        std::thread::spawn(move || {
            while let Some(message) = read(&mut output) {
                if sender.send(message).is_err() {
                    break;
                }
            }
        });
        Self { server, messages }
    }

    pub(crate) fn frame(&mut self, body: &str) {
        let frame = format!("Content-Length: {}\r\n\r\n{body}", body.len());
        self.server
            .stdin
            .as_mut()
            .unwrap()
            .write_all(frame.as_bytes())
            .unwrap();
    }

    pub(crate) fn notify(&mut self, method: &str, params: Value) {
        self.frame(&json!({ "jsonrpc": "2.0", "method": method, "params": params }).to_string());
    }

    pub(crate) fn ask(&mut self, id: i32, method: &str, params: Value) {
        self.frame(
            &json!({ "jsonrpc": "2.0", "id": id, "method": method, "params": params }).to_string(),
        );
    }

    pub(crate) fn open(&mut self, uri: &str, text: &str) {
        let document = json!({ "uri": uri, "languageId": "rw", "version": 0, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": document }));
    }

    pub(crate) fn change(&mut self, uri: &str, version: i32, change: Value) {
        let document = json!({ "uri": uri, "version": version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": document, "contentChanges": [change] }),
        );
    }

    /// Nothing if the server has stopped, or has been silent for too long.
    pub(crate) fn receive(&mut self) -> Option<Value> {
        self.messages.recv_timeout(PATIENCE).ok()
    }
}

impl Drop for Wire {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}
