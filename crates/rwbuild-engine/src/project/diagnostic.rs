//! Messages that point at places in source files.

use super::{Location, Source};
use rwbuild_syntax::{Code, Severity};
use std::sync::Arc;

/// A place, and what is said of it.
#[derive(Clone, Debug)]
pub struct Label {
    /// What is marked.
    pub location: Location,
    /// May be empty.
    pub text: String,
}

/// A message for the user, with the places that it is about.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    /// Only an error can fail a run.
    pub severity: Severity,
    /// The kind of message, for scripts.
    pub code: Code,
    /// The headline.
    pub message: String,
    /// The first is the primary one.
    pub labels: Vec<Label>,
    /// Further facts, such as the steps of a loop.
    pub notes: Vec<String>,
    /// What to try.
    pub help: Vec<String>,
    /// An edit that would mend the mistake: the label's text takes the place of its location.
    pub fix: Option<Label>,
}

impl Diagnostic {
    /// A message with only a headline.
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

    /// An error with only a headline.
    pub fn error(code: Code, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, message)
    }

    /// A warning with only a headline.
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

    /// Marks one more place.
    #[must_use]
    pub fn label(mut self, location: Location, text: impl Into<String>) -> Self {
        self.labels.push(Label {
            location,
            text: text.into(),
        });
        self
    }

    /// Adds a fact.
    #[must_use]
    pub fn note(mut self, text: impl Into<String>) -> Self {
        self.notes.push(text.into());
        self
    }

    /// Adds something to try.
    #[must_use]
    pub fn help(mut self, text: impl Into<String>) -> Self {
        self.help.push(text.into());
        self
    }

    /// The place of the primary label.
    pub fn location(&self) -> Option<&Location> {
        self.labels.first().map(|label| &label.location)
    }

    /// Whether it is more than a warning or a note.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
