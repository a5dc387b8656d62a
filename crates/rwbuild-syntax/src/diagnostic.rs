//! What is wrong with a text, where, and what to do about it.

use crate::{Code, limits};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A range of bytes in the decoded text of a file.
#[derive(
    Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize,
)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset just past the last byte.
    pub end: u32,
}

impl Span {
    /// The limit on file size keeps offsets within 32 bits.
    pub(crate) fn new(start: usize, end: usize) -> Self {
        Self {
            start: start as u32,
            end: end as u32,
        }
    }

    /// The offsets, for slicing the text.
    pub fn range(self) -> Range<usize> {
        self.start as usize..self.end as usize
    }

    /// The least span that covers both.
    pub fn to(self, other: Span) -> Span {
        Self {
            start: self.start.min(other.start),
            end: self.end.max(other.end),
        }
    }

    /// The line and the column, in characters, at which the span starts. Both count from one.
    pub fn line_and_column(self, text: &str) -> (usize, usize) {
        let before = &text[..text.floor_char_boundary(self.start as usize)];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        (
            before.matches('\n').count() + 1,
            before[line_start..].chars().count() + 1,
        )
    }
}

/// How much a diagnostic matters, from most to least.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Severity {
    /// The input cannot be used, or a check fails.
    Error,
    /// Probably a mistake, but the work goes on.
    Warning,
    /// Nothing needs to change.
    Note,
}

/// A span with a remark, which may be empty.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Label {
    /// The text to underline.
    pub span: Span,
    /// What to write beside it.
    pub message: String,
}

/// An edit that probably mends the mistake.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Replacement {
    /// The text to remove. It is empty for an insertion.
    pub span: Span,
    /// What to put in its place.
    pub text: String,
}

/// A message about one file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Diagnostic {
    /// Whether it stops the file from being used.
    pub severity: Severity,
    /// The kind of mistake, for scripts.
    pub code: Code,
    /// What is wrong, in one line.
    pub message: String,
    /// The place of the mistake.
    pub primary: Label,
    /// Other places that explain it.
    pub secondary: Vec<Label>,
    /// The remedy. It may have several lines.
    pub help: Option<String>,
    /// The remedy as an edit, which editors offer as a quick fix.
    pub replacement: Option<Replacement>,
}

impl Diagnostic {
    pub(crate) fn new(
        severity: Severity,
        code: Code,
        span: Span,
        message: impl Into<String>,
    ) -> Self {
        Self {
            severity,
            code,
            message: message.into(),
            primary: Label {
                span,
                message: String::new(),
            },
            secondary: Vec::new(),
            help: None,
            replacement: None,
        }
    }

    /// A mistake that stops the file from being used. It has no remedy yet.
    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Error, code, span, message)
    }

    /// A probable mistake that leaves the file usable. It has no remedy yet.
    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self::new(Severity::Warning, code, span, message)
    }

    /// Whether it stops the file from being used.
    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }

    /// Sets the remark on the primary span.
    pub fn with_label(mut self, message: impl Into<String>) -> Self {
        self.primary.message = message.into();
        self
    }

    /// Adds another place that explains the mistake.
    pub fn with_secondary(mut self, span: Span, message: impl Into<String>) -> Self {
        self.secondary.push(Label {
            span,
            message: message.into(),
        });
        self
    }

    /// Sets the remedy, in place of any earlier one.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }

    pub(crate) fn with_replacement(mut self, span: Span, text: impl Into<String>) -> Self {
        self.replacement = Some(Replacement {
            span,
            text: text.into(),
        });
        self
    }
}

/// The diagnostics of one pass over a file. It is bounded, so that garbage costs little time and
/// screen.
#[derive(Default)]
pub(crate) struct Diagnostics(Vec<Diagnostic>);

impl Diagnostics {
    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_full(&self) -> bool {
        self.0.len() > limits::DIAGNOSTICS
    }

    /// Warnings leave room for errors.
    pub(crate) fn has_room_for_warnings(&self) -> bool {
        self.0.len() < limits::DIAGNOSTICS / 2
    }

    pub(crate) fn push(&mut self, diagnostic: Diagnostic) {
        if !diagnostic.is_error() && !self.has_room_for_warnings() {
            return;
        }
        if self.0.len() < limits::DIAGNOSTICS {
            self.0.push(diagnostic);
        } else if !self.is_full() {
            let message = format!(
                "more than {} mistakes; the rest are not shown",
                limits::DIAGNOSTICS
            );
            self.0.push(Diagnostic::error(
                Code::Limit,
                diagnostic.primary.span,
                message,
            ));
        }
    }

    pub(crate) fn finish(mut self) -> Vec<Diagnostic> {
        self.0
            .sort_by_key(|diagnostic| diagnostic.primary.span.start);
        self.0
    }
}

/// A name in backticks, cut short if it is very long.
pub(crate) fn quoted(name: &str) -> String {
    match name.char_indices().nth(80) {
        Some((cut, _)) => format!("`{}...`", &name[..cut]),
        None => format!("`{name}`"),
    }
}
