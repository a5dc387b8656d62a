//! The answers to a request to rename.

use crate::convert::Converter;
use crate::transport::{ErrorCode, ResponseError};
use lsp_types::{TextEdit, WorkspaceEdit};
use rwbuild_engine::{Label, Named, RenameRefusal};
use rwbuild_report::printable;
use std::collections::HashMap;

pub(crate) fn workspace_edit(edits: Vec<Label>, converter: Converter) -> WorkspaceEdit {
    let mut changes = HashMap::new();
    for file in edits.chunk_by(|one, next| one.location.shares_file(&next.location)) {
        let edit = |edit: &Label| {
            TextEdit::new(converter.encoding.range(&edit.location), edit.text.clone())
        };
        let uri = converter.uri(&file[0].location.source);
        changes.insert(uri, file.iter().map(edit).collect());
    }
    WorkspaceEdit::new(changes)
}

pub(crate) fn nothing_to_rename() -> ResponseError {
    let message = "this is not a sort, a symbol or a variable in an item without mistakes";
    ResponseError::new(ErrorCode::RequestFailed, message.into())
}

pub(crate) fn refusal(named: &Named, refusal: RenameRefusal) -> ResponseError {
    let reason = match refusal {
        RenameRefusal::InvalidName => {
            "a name is one word, one run of signs, or a line of text in backticks".into()
        }
        RenameRefusal::Foreign(module) => {
            format!("it is declared in `{module}`, which is not a module of this project")
        }
        RenameRefusal::Shared => {
            "here it stands for several symbols; rename one at its declaration".into()
        }
        RenameRefusal::OtherDialect(file) => {
            format!("{file} names it, and only `.rw` files can be edited")
        }
        RenameRefusal::Unresolved(file) => {
            format!("a mistake in {file} or in its imports may hide a use; mend that first")
        }
        RenameRefusal::Clash(mistake) => match mistake.location() {
            Some(place) => format!("{place} would have a mistake: {}", mistake.message),
            None => format!("there would be a mistake: {}", mistake.message),
        },
        RenameRefusal::Capture(file) => {
            format!("a name in {file} would then stand for something else")
        }
    };
    let message = format!("cannot rename `{}`: {reason}", named.name);
    ResponseError::new(ErrorCode::RequestFailed, printable(&message).into_owned())
}
