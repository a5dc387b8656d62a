//! The client's sign that proofs are running.

use crate::transport::Outbox;
use lsp_types::request::WorkDoneProgressCreate;
use lsp_types::{
    ProgressParams, ProgressParamsValue, ProgressToken, WorkDoneProgress, WorkDoneProgressBegin,
    WorkDoneProgressCreateParams, WorkDoneProgressEnd, notification,
};
use serde_json::Value;

/// A token may be used once, and only after the client has accepted it.
#[derive(Default)]
pub(crate) enum Progress {
    #[default]
    Hidden,
    Asked {
        request: Value,
        token: ProgressToken,
    },
    Shown {
        token: ProgressToken,
    },
}

impl Progress {
    pub(crate) fn show(&mut self, round: u64, outbox: &mut Outbox) {
        if let Self::Hidden = self {
            let token = ProgressToken::Number(round as i32);
            let params = WorkDoneProgressCreateParams {
                token: token.clone(),
            };
            let request = outbox.request::<WorkDoneProgressCreate>(params);
            *self = Self::Asked { request, token };
        }
    }

    /// The client has granted the request with this `id`.
    pub(crate) fn granted(&mut self, id: &Value, outbox: &mut Outbox) {
        if let Self::Asked { request, token } = self
            && request == id
        {
            let token = token.clone();
            let begin = WorkDoneProgressBegin {
                title: "Proving".into(),
                ..Default::default()
            };
            notify(token.clone(), WorkDoneProgress::Begin(begin), outbox);
            *self = Self::Shown { token };
        }
    }

    pub(crate) fn hide(&mut self, outbox: &mut Outbox) {
        if let Self::Shown { token } = std::mem::take(self) {
            notify(
                token,
                WorkDoneProgress::End(WorkDoneProgressEnd::default()),
                outbox,
            );
        }
    }
}

fn notify(token: ProgressToken, step: WorkDoneProgress, outbox: &mut Outbox) {
    let value = ProgressParamsValue::WorkDone(step);
    outbox.notify::<notification::Progress>(ProgressParams { token, value });
}
