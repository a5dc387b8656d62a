//! The language server, driven as an editor would.

mod diagnostics;
mod protocol;
mod questions;
mod refactoring;
mod wire;

use crate::support::Project;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use wire::Wire;

/// A client that keeps the text of each open document, and the diagnostics that it would show.
struct Editor {
    wire: Wire,
    documents: BTreeMap<String, (i32, String)>,
    shown: BTreeMap<String, Value>,
    /// The server's other notifications and requests.
    heard: Vec<Value>,
}

fn uri(project: &Project, relative: &str) -> String {
    wire::uri(&project.path("").canonicalize().unwrap().join(relative))
}

impl Editor {
    fn uninitialized(project: &Project) -> Self {
        let wire = Wire::start(&mut project.command("lsp --stdio --jobs 1"));
        Self {
            wire,
            documents: BTreeMap::new(),
            shown: BTreeMap::new(),
            heard: Vec::new(),
        }
    }

    fn with(project: &Project, capabilities: Value) -> (Self, Value) {
        let mut editor = Self::uninitialized(project);
        let offer = editor.request("initialize", json!({ "capabilities": capabilities }));
        editor.wire.notify("initialized", json!({}));
        (editor, offer["result"]["capabilities"].clone())
    }

    fn new(project: &Project) -> Self {
        let kinds = json!({ "valueSet": ["quickfix"] });
        let actions = json!({ "codeActionLiteralSupport": { "codeActionKind": kinds } });
        let text = json!({ "hover": { "contentFormat": ["markdown"] }, "codeAction": actions });
        Self::with(
            project,
            json!({ "textDocument": text, "window": { "workDoneProgress": true } }),
        )
        .0
    }

    /// Takes one message, and returns it if it is a response.
    #[track_caller]
    fn listen(&mut self) -> Option<Value> {
        let Some(message) = self.wire.receive() else {
            panic!("silence, with {:#}", json!(self.shown))
        };
        assert_eq!(message["jsonrpc"], "2.0");
        let params = &message["params"];
        match message["method"].as_str() {
            None => return Some(message),
            Some("window/showMessage") => panic!("{params}"),
            Some("textDocument/publishDiagnostics") => {
                self.shown
                    .insert(params["uri"].as_str().unwrap().into(), params.clone());
            }
            Some(_) => {
                if let Some(id) = message.get("id") {
                    self.wire
                        .frame(&json!({ "jsonrpc": "2.0", "id": id, "result": null }).to_string());
                }
                self.heard.push(message);
            }
        }
        None
    }

    fn response(&mut self) -> Value {
        std::iter::repeat_with(|| self.listen())
            .flatten()
            .next()
            .unwrap()
    }

    fn request(&mut self, method: &str, params: Value) -> Value {
        self.wire.ask(7, method, params);
        let response = self.response();
        assert_eq!(response["id"], 7);
        response
    }

    /// Opens the document, or replaces its text.
    fn write(&mut self, uri: &str, text: &str) {
        let version = self
            .documents
            .get(uri)
            .map_or(0, |(version, _)| version + 1);
        match self.documents.insert(uri.into(), (version, text.into())) {
            None => self.wire.open(uri, text),
            Some(_) => self.wire.change(uri, version, json!({ "text": text })),
        }
    }

    fn close(&mut self, uri: &str) {
        self.documents.remove(uri);
        self.wire.notify(
            "textDocument/didClose",
            json!({ "textDocument": { "uri": uri } }),
        );
    }

    /// Waits until the current text has just these diagnostics, each given as `code:line`, and
    /// returns them.
    #[track_caller]
    fn expect(&mut self, uri: &str, wanted: &[&str]) -> Value {
        let version = json!(self.documents.get(uri).map(|(version, _)| version));
        let brief = |one: &Value| {
            format!(
                "{}:{}",
                one["code"].as_str().unwrap(),
                one["range"]["start"]["line"].as_u64().unwrap() + 1
            )
        };
        loop {
            if let Some(shown) = self
                .shown
                .get(uri)
                .filter(|shown| shown["version"] == version)
                && shown["diagnostics"]
                    .as_array()
                    .unwrap()
                    .iter()
                    .map(brief)
                    .collect::<Vec<_>>()
                    == wanted
            {
                return shown["diagnostics"].clone();
            }
            self.listen();
        }
    }

    /// Asks about the place where `|` stands in `context`, which is a piece of the document.
    #[track_caller]
    fn at(&mut self, question: &str, uri: &str, context: &str) -> Value {
        let text = &self.documents[uri].1;
        let before =
            &text[..text.find(&context.replace('|', "")).unwrap() + context.find('|').unwrap()];
        let character = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let at = json!({ "line": before.matches('\n').count(), "character": character });
        let params = json!({
            "textDocument": { "uri": uri },
            "position": at,
            "range": { "start": at, "end": at },
            "context": { "diagnostics": [] },
        });
        let response = self.request(&format!("textDocument/{question}"), params);
        response
            .get("result")
            .unwrap_or_else(|| panic!("{response}"))
            .clone()
    }

    /// The text of a hover, once the proofs have ended.
    fn hover(&mut self, uri: &str, context: &str) -> String {
        loop {
            let text = self.at("hover", uri, context)["contents"]["value"]
                .as_str()
                .unwrap_or_default()
                .to_owned();
            if !text.contains("still being checked") {
                return text;
            }
            std::thread::sleep(std::time::Duration::from_millis(10));
        }
    }

    /// Makes an edit in a document that is all ASCII, and returns the new text.
    fn apply(&mut self, uri: &str, edit: &Value) -> String {
        let (version, text) = self.documents.get_mut(uri).unwrap();
        let offset = |position: &Value| {
            let line = position["line"].as_u64().unwrap() as usize;
            let line_start: usize = text.split_inclusive('\n').take(line).map(str::len).sum();
            line_start + position["character"].as_u64().unwrap() as usize
        };
        let bytes = offset(&edit["range"]["start"])..offset(&edit["range"]["end"]);
        text.replace_range(bytes, edit["newText"].as_str().unwrap());
        *version += 1;
        self.wire.change(
            uri,
            *version,
            json!({ "range": edit["range"], "text": edit["newText"] }),
        );
        text.clone()
    }
}

fn range(line: u32, start: u32, end: u32) -> Value {
    json!({
        "start": { "line": line, "character": start },
        "end": { "line": line, "character": end },
    })
}
