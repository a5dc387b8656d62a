//! Formatting a file in the encoding that its editor saved it in.

use crate::{Code, Diagnostic, Span, decode};
use std::char::REPLACEMENT_CHARACTER;

/// DOS tools end a file with it.
const CTRL_Z: &str = "\x1A";

#[derive(Clone, Copy, PartialEq, Eq)]
enum Encoding {
    Utf8,
    Utf16Little,
    Utf16Big,
    Utf32Little,
    Utf32Big,
}

impl Encoding {
    /// As [`decode`] tells them apart.
    fn of(bytes: &[u8]) -> Self {
        match bytes {
            [0xFF, 0xFE, 0, 0, ..] => Self::Utf32Little,
            [0, 0, 0xFE, 0xFF, ..] => Self::Utf32Big,
            [0xFF, 0xFE, ..] | [_, 0, ..] => Self::Utf16Little,
            [0xFE, 0xFF, ..] | [0, ..] => Self::Utf16Big,
            _ => Self::Utf8,
        }
    }

    fn encode(self, text: &str) -> Vec<u8> {
        let code_points = text.chars().map(u32::from);
        match self {
            Self::Utf8 => text.into(),
            Self::Utf16Little => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            Self::Utf16Big => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            Self::Utf32Little => code_points.flat_map(u32::to_le_bytes).collect(),
            Self::Utf32Big => code_points.flat_map(u32::to_be_bytes).collect(),
        }
    }
}

/// `text` in UTF-8, with each U+FFFD as the bytes of `original` that it stands for. So a comment in
/// some code page stays as it is.
fn with_original_bytes(text: &str, original: &[u8]) -> Vec<u8> {
    let mut undecoded = original.utf8_chunks().flat_map(|chunk| {
        let written = chunk.valid().matches(REPLACEMENT_CHARACTER);
        let all = written.map(str::as_bytes).chain([chunk.invalid()]);
        all.filter(|bytes| !bytes.is_empty())
    });
    let mut bytes = Vec::with_capacity(text.len());
    for piece in text.split(REPLACEMENT_CHARACTER) {
        bytes.extend(piece.as_bytes());
        bytes.extend(undecoded.next().unwrap_or_default());
    }
    bytes
}

/// [Formats](super::format) the bytes of a `.rw` file, and keeps its encoding, byte-order mark and
/// line ends. The spans of mistakes point into the [decoded](decode) text.
pub fn format_file(bytes: &[u8]) -> Result<Vec<u8>, Vec<Diagnostic>> {
    let original = decode(bytes).map_err(|error| vec![*error])?;
    let formatted = super::format(&original)?;
    if formatted == original {
        return Ok(bytes.to_vec());
    }
    let encoding = Encoding::of(bytes);
    let has = |text| {
        let unit = encoding.encode(text);
        bytes.chunks(unit.len()).any(|other| other == unit)
    };
    let mut text = formatted.clone();
    if has("\r") && !has("\n") {
        text = text.replace('\n', "\r");
    }
    if bytes.starts_with(&encoding.encode(super::BYTE_ORDER_MARK)) {
        text.insert_str(0, super::BYTE_ORDER_MARK);
    }
    if bytes.ends_with(&encoding.encode(CTRL_Z)) {
        text += CTRL_Z;
    }
    let encoded = match encoding {
        Encoding::Utf8 => with_original_bytes(&text, bytes),
        _ => encoding.encode(&text),
    };
    let is_lossy = encoding != Encoding::Utf8 && text.contains(REPLACEMENT_CHARACTER);
    if is_lossy || !decode(&encoded).is_ok_and(|again| again == formatted) {
        let message = "this file cannot be written again in its encoding without a loss";
        let error = Diagnostic::error(Code::Encoding, Span::default(), message);
        return Err(vec![error.with_help("save it as UTF-8")]);
    }
    Ok(encoded)
}
