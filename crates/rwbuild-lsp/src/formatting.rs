//! Formatting a document.

use crate::position::{Encoding, with_line_feeds};
use crate::transport::{ErrorCode, ResponseError};
use lsp_types::TextEdit;
use rwbuild_engine::{Location, Source};
use rwbuild_syntax::{Code, Dialect};
use std::path::Path;

/// The bytes of the lines that both sequences start with.
fn shared<'a>(old: impl Iterator<Item = &'a str>, new: impl Iterator<Item = &'a str>) -> usize {
    let same = old.zip(new).take_while(|(old, new)| old == new);
    same.map(|(line, _)| line.len()).sum()
}

fn lines(text: &str) -> impl DoubleEndedIterator<Item = &str> {
    text.split_inclusive('\n')
}

/// One edit, from the first line that changes to the last. A text with a mistake of grammar gets no
/// answer and no error: the mistake shows already, and many editors ask at every save.
pub(crate) fn edits(
    path: &Path,
    text: &str,
    encoding: Encoding,
) -> Result<Option<Vec<TextEdit>>, ResponseError> {
    if Dialect::of_path(path).is_some_and(|dialect| dialect != Dialect::Rw) {
        return Ok(None);
    }
    let source = Source::new("", with_line_feeds(text));
    let old = &source.text;
    let new = match rwbuild_syntax::format(old) {
        Ok(new) if new == *old => return Ok(Some(Vec::new())),
        Ok(new) => new,
        Err(mistakes) => {
            return match mistakes.into_iter().find(|one| one.code == Code::Internal) {
                Some(error) => Err(ResponseError::new(ErrorCode::RequestFailed, error.message)),
                None => Ok(None),
            };
        }
    };
    let start = shared(lines(old), lines(&new));
    let kept = shared(lines(&old[start..]).rev(), lines(&new[start..]).rev());
    let range = encoding.range(&Location::new(&source, start..old.len() - kept));
    let edit = TextEdit::new(range, new[start..new.len() - kept].into());
    Ok(Some(vec![edit]))
}
