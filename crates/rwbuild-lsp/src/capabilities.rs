//! What the client and the server agree on at the start.

use crate::position::Encoding;
use lsp_types::notification::{DidChangeWatchedFiles, Notification};
use lsp_types::{
    CodeActionKind, CodeActionOptions, CodeActionProviderCapability, CompletionOptions,
    DidChangeWatchedFilesRegistrationOptions, FileSystemWatcher, GlobPattern, InitializeResult,
    MarkupKind, OneOf, PositionEncodingKind, Registration, RegistrationParams, RenameOptions,
    ServerCapabilities, ServerInfo, TextDocumentSyncKind, TextDocumentSyncOptions,
};
use rwbuild_engine::MANIFEST;
use rwbuild_syntax::Dialect;
use serde::Deserialize;
use serde_json::Value;

/// What the client can do.
#[derive(Clone, Copy)]
pub(crate) struct Capabilities {
    pub(crate) encoding: Encoding,
    pub(crate) markdown: bool,
    pub(crate) code_actions: bool,
    pub(crate) prepares_rename: bool,
    pub(crate) progress: bool,
    pub(crate) watching: bool,
}

impl Capabilities {
    /// Reads the parameters of `initialize`. Whatever is missing or odd counts as not supported.
    /// They are read one by one, since one odd value would spoil a whole `InitializeParams`.
    pub(crate) fn of(params: &Value) -> Self {
        let at = |path: &str| params["capabilities"].pointer(path).unwrap_or(&Value::Null);
        let offered = at("/general/positionEncodings")
            .as_array()
            .into_iter()
            .flatten();
        let encoding = offered
            .filter_map(|name| PositionEncodingKind::deserialize(name).ok())
            .find_map(|kind| Encoding::of_kind(&kind));
        let best_markup = MarkupKind::deserialize(at("/textDocument/hover/contentFormat/0"));
        Self {
            encoding: encoding.unwrap_or(Encoding::Utf16),
            markdown: matches!(best_markup, Ok(MarkupKind::Markdown)),
            code_actions: at("/textDocument/codeAction/codeActionLiteralSupport").is_object(),
            prepares_rename: at("/textDocument/rename/prepareSupport") == true,
            progress: at("/window/workDoneProgress") == true,
            watching: at("/workspace/didChangeWatchedFiles/dynamicRegistration") == true,
        }
    }

    /// What the server offers to this client.
    pub(crate) fn offer(self) -> InitializeResult {
        let code_actions = if self.code_actions {
            CodeActionProviderCapability::Options(CodeActionOptions {
                code_action_kinds: Some(vec![CodeActionKind::QUICKFIX]),
                ..Default::default()
            })
        } else {
            CodeActionProviderCapability::Simple(false)
        };
        let rename = if self.prepares_rename {
            OneOf::Right(RenameOptions {
                prepare_provider: Some(true),
                work_done_progress_options: Default::default(),
            })
        } else {
            OneOf::Left(true)
        };
        let sync = TextDocumentSyncOptions {
            open_close: Some(true),
            change: Some(TextDocumentSyncKind::INCREMENTAL),
            save: Some(true.into()),
            ..Default::default()
        };
        InitializeResult {
            capabilities: ServerCapabilities {
                position_encoding: Some(self.encoding.kind()),
                text_document_sync: Some(sync.into()),
                hover_provider: Some(true.into()),
                definition_provider: Some(OneOf::Left(true)),
                references_provider: Some(OneOf::Left(true)),
                rename_provider: Some(rename),
                document_formatting_provider: Some(OneOf::Left(true)),
                completion_provider: Some(CompletionOptions::default()),
                code_action_provider: Some(code_actions),
                ..Default::default()
            },
            server_info: Some(ServerInfo {
                name: "rwbuild".into(),
                version: Some(env!("CARGO_PKG_VERSION").into()),
            }),
        }
    }
}

/// Asks the client to report changes to modules and manifests.
pub(crate) fn file_watchers() -> serde_json::Result<RegistrationParams> {
    let extensions = Dialect::ALL.map(|dialect| dialect.conventions().extension);
    let watcher = |glob| FileSystemWatcher {
        glob_pattern: GlobPattern::String(glob),
        kind: None,
    };
    let options = DidChangeWatchedFilesRegistrationOptions {
        watchers: vec![
            watcher(format!("**/*.{{{}}}", extensions.join(","))),
            watcher(format!("**/{MANIFEST}")),
        ],
    };
    let registration = Registration {
        id: "files".into(),
        method: DidChangeWatchedFiles::METHOD.into(),
        register_options: Some(serde_json::to_value(options)?),
    };
    Ok(RegistrationParams {
        registrations: vec![registration],
    })
}
