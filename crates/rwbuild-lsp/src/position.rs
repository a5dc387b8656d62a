//! Between byte offsets and the protocol's lines and characters.

use lsp_types::{Position, PositionEncodingKind, Range};
use rwbuild_engine::{Location, Source};

/// The code units that a [`Position`] counts along its line.
#[derive(Clone, Copy)]
pub(crate) enum Encoding {
    Utf8,
    Utf16,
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
    pub(crate) fn kind(self) -> PositionEncodingKind {
        match self {
            Self::Utf8 => PositionEncodingKind::UTF8,
            Self::Utf16 => PositionEncodingKind::UTF16,
            Self::Utf32 => PositionEncodingKind::UTF32,
        }
    }

    pub(crate) fn of_kind(kind: &PositionEncodingKind) -> Option<Self> {
        [Self::Utf8, Self::Utf16, Self::Utf32]
            .into_iter()
            .find(|encoding| encoding.kind() == *kind)
    }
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
        let units: usize = before.chars().map(|character| self.units(character)).sum();
        Position::new(line as u32 - 1, units as u32)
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
        let number = (position.line as usize).saturating_add(1);
        let (last_line, _) = source.line_and_column(source.text.len());
        if number > last_line {
            return source.text.len();
        }
        let line = source.lines(number, number);
        let text = source.text[line.clone()].trim_end_matches('\r');
        let mut units = 0;
        let passes = |character| {
            units += self.units(character);
            units > position.character as usize
        };
        line.start + text.find(passes).unwrap_or(text.len())
    }
}
