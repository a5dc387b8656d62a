//! Source files, places in them, and the messages that point at those places.

use rwbuild_syntax::{Code, Severity, Span, limits};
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
    pub text: String,
    line_starts: OnceLock<Vec<usize>>,
}

impl Source {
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

fn unreadable(shown: &str, error: &std::io::Error) -> Diagnostic {
    Diagnostic::error(Code::Io, format!("cannot read `{shown}`: {error}"))
        .label(Source::new(shown, "").at(Span::default()), "")
}

/// A stretch of a source file. It displays as `path:line`.
#[derive(Clone, Debug)]
pub struct Location {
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

    pub fn bytes(&self) -> Range<usize> {
        self.bytes.clone()
    }

    pub fn text(&self) -> &str {
        &self.source.text[self.bytes()]
    }

    pub fn start(&self) -> (usize, usize) {
        self.source.line_and_column(self.bytes.start)
    }

    pub fn end(&self) -> (usize, usize) {
        self.source.line_and_column(self.bytes.end)
    }
}

impl fmt::Display for Location {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}:{}", self.source.path, self.start().0)
    }
}

#[derive(Clone, Debug)]
pub struct Label {
    pub location: Location,
    pub text: String,
}

/// A message for the user, with the places that it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    pub message: String,
    /// The first is the primary one.
    pub labels: Vec<Label>,
    pub notes: Vec<String>,
    pub help: Vec<String>,
    /// An edit that would mend the mistake: the label's text takes the place of its location.
    pub fix: Option<Label>,
}

impl Diagnostic {
    pub fn new(severity: Severity, code: Code, message: impl Into<String>) -> Self {
        let message = message.into();
        Self {
            severity,
            code,
            message,
            labels: Vec::new(),
            notes: Vec::new(),
            help: Vec::new(),
            fix: None,
        }
    }

    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    pub fn warning(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, message)
    }

    /// Ties a message of the parser or the resolver to its file.
    pub fn of_syntax(source: &Arc<Source>, message: &rwbuild_syntax::Diagnostic) -> Self {
        let label = |span, text: &str| Label {
            location: source.at(span),
            text: text.to_owned(),
        };
        let labels = std::iter::once(&message.primary).chain(&message.secondary);
        Self {
            labels: labels.map(|one| label(one.span, &one.message)).collect(),
            help: message.help.iter().cloned().collect(),
            fix: message
                .replacement
                .as_ref()
                .map(|edit| label(edit.span, &edit.text)),
            ..Self::new(message.severity, message.code, message.message.as_str())
        }
    }

    #[must_use]
    pub fn label(mut self, location: Location, text: impl Into<String>) -> Self {
        self.labels.push(Label {
            location,
            text: text.into(),
        });
        self
    }

    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    pub fn location(&self) -> Option<&Location> {
        self.labels.first().map(|label| &label.location)
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
