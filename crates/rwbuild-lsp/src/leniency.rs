//! Clients stray from the protocol in ways that `lsp_types` refuses and that do no harm. Their
//! messages are mended before they are read.

use crate::uri;
use lsp_types::Uri;
use serde_json::Value;
use std::collections::BTreeMap;

/// Supplies required fields that the server never reads, and brings positions into range.
pub(crate) fn mend(params: &mut Value) {
    if let Some(Value::Object(document)) = params.get_mut("textDocument") {
        document.insert("languageId".into(), "".into());
    }
    if let Some(Value::Object(context)) = params.get_mut("context") {
        context.insert("diagnostics".into(), Value::Array(Vec::new()));
    }
    clamp_positions(params);
}

/// Some clients write the end of a line or of the text as the largest number that they have.
fn clamp_positions(value: &mut Value) {
    match value {
        Value::Array(items) => {
            for item in items {
                clamp_positions(item);
            }
        }
        Value::Object(fields) => {
            for (key, field) in fields {
                let is_coordinate = matches!(key.as_str(), "line" | "character" | "rangeLength");
                if is_coordinate && field.as_u64() > Some(u32::MAX.into()) {
                    *field = u32::MAX.into();
                }
                clamp_positions(field);
            }
        }
        _ => {}
    }
}

/// The client's URIs that are not valid, such as those with a bare `[` or `é`. Inside the server
/// a valid one stands in for each, and the client gets its own spelling back.
#[derive(Default)]
pub(crate) struct UriSpellings {
    by_stand_in: BTreeMap<String, String>,
}

impl UriSpellings {
    /// Makes the URI of the document that `params` are about valid.
    pub(crate) fn replace(&mut self, params: &mut Value) {
        let Some(Value::String(written)) = params.pointer_mut("/textDocument/uri") else {
            return;
        };
        if written.parse::<Uri>().is_ok() {
            self.by_stand_in.remove(written);
            return;
        }
        let stand_in = uri::stand_in(written).as_str().to_owned();
        let original = std::mem::replace(written, stand_in.clone());
        self.by_stand_in.insert(stand_in, original);
    }

    /// Puts the client's spellings back into a message to it.
    pub(crate) fn restore(&self, value: &mut Value) {
        if self.by_stand_in.is_empty() {
            return;
        }
        match value {
            Value::String(text) => {
                if let Some(original) = self.by_stand_in.get(text) {
                    text.clone_from(original);
                }
            }
            Value::Array(items) => {
                for item in items {
                    self.restore(item);
                }
            }
            // A workspace edit has URIs as keys.
            Value::Object(fields) => {
                for (key, mut field) in std::mem::take(fields) {
                    self.restore(&mut field);
                    let key = self.by_stand_in.get(&key).cloned().unwrap_or(key);
                    fields.insert(key, field);
                }
            }
            _ => {}
        }
    }
}
