//! Between byte offsets and the protocol's lines and characters.

use rwbuild_engine::{Location, Source};
use serde::{Deserialize, Serialize};

/// Both count from zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Position {
    pub(crate) line: usize,
    pub(crate) character: usize,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Range {
    pub(crate) start: Position,
    pub(crate) end: Position,
}

/// The code units that a [`Position`] counts along its line.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Encoding {
    #[serde(rename = "utf-8")]
    Utf8,
    #[serde(rename = "utf-16")]
    Utf16,
    #[serde(rename = "utf-32")]
    Utf32,
}

/// The protocol also ends a line at a lone carriage return. A line feed in its place moves no
/// offset.
pub(crate) fn with_line_feeds(text: &str) -> String {
    text.split("\r\n")
        .map(|part| part.replace('\r', "\n"))
        .collect::<Vec<_>>()
        .join("\r\n")
}

impl Encoding {
    fn units(self, character: char) -> usize {
        match self {
            Self::Utf8 => character.len_utf8(),
            Self::Utf16 => character.len_utf16(),
            Self::Utf32 => 1,
        }
    }

    fn position(self, source: &Source, offset: usize) -> Position {
        let line = source.line_and_column(offset).0;
        let before = &source.text[source.lines(line, line).start..offset];
        Position {
            line: line - 1,
            character: before.chars().map(|character| self.units(character)).sum(),
        }
    }

    pub(crate) fn range(self, location: &Location) -> Range {
        let source = &location.source;
        let bytes = location.bytes();
        Range {
            start: self.position(source, bytes.start),
            end: self.position(source, bytes.end),
        }
    }

    /// A position past the end of its line or of the text means that end, and one inside a
    /// character its start.
    pub(crate) fn offset(self, source: &Source, position: Position) -> usize {
        if position.line >= source.line_and_column(source.text.len()).0 {
            return source.text.len();
        }
        let line = source.lines(position.line + 1, position.line + 1);
        let text = source.text[line.clone()].trim_end_matches('\r');
        let mut units = 0;
        let passes = |character| {
            units += self.units(character);
            units > position.character
        };
        line.start + text.find(passes).unwrap_or(text.len())
    }
}
