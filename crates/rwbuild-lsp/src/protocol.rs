//! The parts of the client's messages that the server reads, and what the two agree on at the
//! start.

use crate::position::{Encoding, Position, Range};
use serde::Deserialize;
use serde_json::{Value, json};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct About<Document = Identifier> {
    pub(crate) text_document: Document,
}

#[derive(Deserialize)]
pub(crate) struct Identifier {
    pub(crate) uri: String,
}

#[derive(Deserialize)]
pub(crate) struct Item {
    pub(crate) uri: String,
    pub(crate) version: i32,
    pub(crate) text: String,
}

#[derive(Deserialize)]
pub(crate) struct Versioned {
    pub(crate) uri: String,
    pub(crate) version: i32,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(crate) struct DidChange {
    pub(crate) text_document: Versioned,
    pub(crate) content_changes: Vec<Change>,
}

#[derive(Deserialize)]
pub(crate) struct Change {
    /// Nothing for the whole text.
    pub(crate) range: Option<Range>,
    pub(crate) text: String,
}

#[derive(Deserialize)]
pub(crate) struct At {
    pub(crate) position: Position,
}

#[derive(Deserialize)]
pub(crate) struct CodeAction {
    pub(crate) range: Range,
    pub(crate) context: CodeActionContext,
}

#[derive(Deserialize)]
pub(crate) struct CodeActionContext {
    pub(crate) only: Option<Vec<String>>,
}

/// What the client can do.
#[derive(Clone, Copy)]
pub(crate) struct Abilities {
    pub(crate) encoding: Encoding,
    pub(crate) markdown: bool,
    pub(crate) code_actions: bool,
    pub(crate) progress: bool,
    pub(crate) watching: bool,
}

impl Abilities {
    /// Reads the parameters of `initialize`. Whatever is missing or odd counts as not supported.
    pub(crate) fn of(params: &Value) -> Self {
        let at = |path: &str| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let list = |path: &str| at(path).as_array().into_iter().flatten();
        Self {
            encoding: (list("/general/positionEncodings")
                .find_map(|name| Encoding::deserialize(name).ok()))
            .unwrap_or(Encoding::Utf16),
            markdown: list("/textDocument/hover/contentFormat")
                .next()
                .is_some_and(|best| best == "markdown"),
            code_actions: at("/textDocument/codeAction/codeActionLiteralSupport").is_object(),
            progress: at("/window/workDoneProgress") == true,
            watching: at("/workspace/didChangeWatchedFiles/dynamicRegistration") == true,
        }
    }

    /// The result of `initialize`.
    pub(crate) fn offer(self) -> Value {
        const INCREMENTAL: u8 = 2;
        let actions = if self.code_actions {
            json!({ "codeActionKinds": ["quickfix"] })
        } else {
            json!(false)
        };
        json!({
            "capabilities": {
                "positionEncoding": self.encoding,
                "textDocumentSync": { "openClose": true, "change": INCREMENTAL, "save": true },
                "hoverProvider": true,
                "definitionProvider": true,
                "completionProvider": {},
                "codeActionProvider": actions,
            },
            "serverInfo": { "name": "rwbuild", "version": env!("CARGO_PKG_VERSION") },
        })
    }
}
