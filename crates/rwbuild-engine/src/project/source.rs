//! Source files, and places in them.

use super::Diagnostic;
use rwbuild_syntax::{Code, Span, limits};
use std::fmt;
use std::io::Read;
use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

/// The text of a module, a manifest or a problem.
#[derive(Debug)]
pub struct Source {
    /// As it is shown: relative to the project's root, with `/` between its parts.
    pub path: String,
    /// Decoded, whatever encoding the file has.
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
    /// A text that is shown under `path`.
    pub fn new(path: impl Into<String>, text: impl Into<String>) -> Arc<Self> {
        Arc::new(Self {
            path: path.into(),
            text: text.into(),
            line_starts: OnceLock::new(),
        })
    }

    /// Reads a file, however its editor encoded it. It is shown as `shown`.
    pub(crate) fn read(path: &Path, shown: &str) -> Result<String, Box<Diagnostic>> {
        let file = std::fs::File::open(path).map_err(|error| unreadable(shown, &error))?;
        Self::read_from(file, shown)
    }

    pub(crate) fn read_from(input: impl Read, shown: &str) -> Result<String, Box<Diagnostic>> {
        // Room for a usual module saves asking for the size first.
        let mut bytes = Vec::with_capacity(8 << 10);
        input
            .take(limits::FILE_SIZE + 1)
            .read_to_end(&mut bytes)
            .map_err(|error| unreadable(shown, &error))?;
        let text = rwbuild_syntax::decode(&bytes)
            .map_err(|error| Diagnostic::of_syntax(&Self::new(shown, ""), &error))?;
        Ok(text.into_owned())
    }

    /// The place of `span` in this text.
    pub fn at(self: &Arc<Self>, span: Span) -> Location {
        Location::new(self, span.range())
    }

    /// The line and the column of a byte offset. Both count from one, the column in characters.
    pub fn line_and_column(&self, offset: usize) -> (usize, usize) {
        let offset = self.text.floor_char_boundary(offset);
        let line = self.line_starts().partition_point(|&start| start <= offset);
        (
            line,
            self.text[self.line_starts()[line - 1]..offset]
                .chars()
                .count()
                + 1,
        )
    }

    /// The bytes of these lines, without the last line break.
    pub fn lines(&self, first: usize, last: usize) -> Range<usize> {
        let starts = self.line_starts();
        starts[first - 1]..starts.get(last).map_or(self.text.len(), |next| next - 1)
    }

    fn line_starts(&self) -> &[usize] {
        let after_breaks = || self.text.match_indices('\n').map(|(offset, _)| offset + 1);
        self.line_starts
            .get_or_init(|| std::iter::once(0).chain(after_breaks()).collect())
    }
}

pub(super) fn unreadable(shown: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(Code::Io, format!("cannot read `{shown}`: {error}"))
        .label(Source::new(shown, "").at(Span::default()), "")
}

/// A stretch of a source file. It displays as `path:line`.
#[derive(Clone, Debug)]
pub struct Location {
    /// The file.
    pub source: Arc<Source>,
    bytes: Range<usize>,
}

impl Location {
    /// A range that came from a cache need not fit the text, so it is cut to what does.
    pub fn new(source: &Arc<Source>, bytes: Range<usize>) -> Self {
        let start = source.text.floor_char_boundary(bytes.start);
        Self {
            source: source.clone(),
            bytes: start..source.text.ceil_char_boundary(bytes.end).max(start),
        }
    }

    /// Its offsets in the decoded text.
    pub fn bytes(&self) -> Range<usize> {
        self.bytes.clone()
    }

    /// What is written there.
    pub fn text(&self) -> &str {
        &self.source.text[self.bytes()]
    }

    /// The line and the column of its first character.
    pub fn start(&self) -> (usize, usize) {
        self.source.line_and_column(self.bytes.start)
    }

    /// Whether `other` is in the same file.
    pub fn shares_file(&self, other: &Self) -> bool {
        self.source.path == other.source.path
    }

    /// The line and the column just after it.
    pub fn end(&self) -> (usize, usize) {
        self.source.line_and_column(self.bytes.end)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.source.path, self.start().0)
    }
}
