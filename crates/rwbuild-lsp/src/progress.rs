//! The client's sign that proofs are running.

use crate::transport::Outbox;
use serde_json::{Value, json};

/// A token may be used once, and only after the client has accepted it.
#[derive(Default)]
pub(crate) enum Progress {
    #[default]
    Hidden,
    Asked {
        request: Value,
        token: u64,
    },
    Shown {
        token: u64,
    },
}

impl Progress {
    pub(crate) fn show(&mut self, token: u64, outbox: &mut Outbox) {
        if let Self::Hidden = self {
            let request =
                outbox.request("window/workDoneProgress/create", json!({ "token": token }));
            *self = Self::Asked { request, token };
        }
    }

    /// The client has granted the request with this `id`.
    pub(crate) fn granted(&mut self, id: &Value, outbox: &mut Outbox) {
        if let Self::Asked { ref request, token } = *self
            && request == id
        {
            outbox.notify(
                "$/progress",
                json!({ "token": token, "value": { "kind": "begin", "title": "Proving" } }),
            );
            *self = Self::Shown { token };
        }
    }

    pub(crate) fn hide(&mut self, outbox: &mut Outbox) {
        if let Self::Shown { token } = std::mem::take(self) {
            outbox.notify(
                "$/progress",
                json!({ "token": token, "value": { "kind": "end" } }),
            );
        }
    }
}
