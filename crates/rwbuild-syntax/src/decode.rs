//! From the bytes of a file, as some editor saved them, to text.

use crate::{Code, Diagnostic, Span, limits};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use std::borrow::Cow;
use unicode_normalization::{UnicodeNormalization, is_nfc};

/// Decodes UTF-8, UTF-16, UTF-32, or the encoding that an XML declaration names.
///
/// No code page is guessed: a byte that is not UTF-8 becomes U+FFFD, which the readers let pass in
/// a comment and refuse in a name. A carriage return on its own becomes a line feed. The span of an
/// error means nothing.
pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, Box<Diagnostic>> {
    limits::check_size(bytes.len() as u64)?;
    let mut text = match bytes {
        [0xFF, 0xFE, 0, 0, rest @ ..] => utf32(rest, u32::from_le_bytes).into(),
        [0, 0, 0xFE, 0xFF, rest @ ..] => utf32(rest, u32::from_be_bytes).into(),
        _ => {
            let declared = unmarked_utf16(bytes).or_else(|| xml_encoding(bytes));
            // A byte-order mark overrides the encoding that is given here.
            let (text, _, _) = declared.unwrap_or(UTF_8).decode(bytes);
            text
        }
    };
    if text.contains('\0') {
        let error = Diagnostic::error(
            Code::Encoding,
            Span::default(),
            "this is not a text file: it contains NUL bytes",
        );
        return Err(error.with_help("save it as plain text in UTF-8").into());
    }
    let has_lone_return = text
        .split('\r')
        .skip(1)
        .any(|after| !after.starts_with('\n'));
    if has_lone_return {
        text = text
            .replace("\r\r\n", "\n")
            .replace("\r\n", "\n")
            .replace('\r', "\n")
            .into();
    }
    // DOS tools end a file with Ctrl-Z.
    if text.ends_with('\x1A') {
        text.to_mut().pop();
    }
    Ok(text)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> String {
    let character = |bytes: &[u8]| char::from_u32(unit(bytes.try_into().ok()?));
    bytes
        .chunks(4)
        .map(|bytes| character(bytes).unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect()
}

/// Every format starts with an ASCII character, so UTF-16 shows in the first two bytes even without
/// a mark.
fn unmarked_utf16(bytes: &[u8]) -> Option<&'static Encoding> {
    if !bytes.len().is_multiple_of(2) {
        return None;
    }
    match bytes {
        [b'\t'..=b'~', 0, ..] => Some(UTF_16LE),
        [0, b'\t'..=b'~', ..] => Some(UTF_16BE),
        _ => None,
    }
}

fn xml_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration = bytes
        .strip_prefix(b"<?xml")?
        .split(|&byte| byte == b'>')
        .next()?;
    let (_, value) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Encoding::for_label(value.split(['"', '\'']).nth(1)?.as_bytes())
        .filter(|found| found.is_ascii_compatible())
}

/// The composed form (NFC) of the name of a module or a file. Some file systems store `é` as `e`
/// and an accent, while keyboards give one character.
///
/// The readers leave every name as it is written, so apply this to both sides of a comparison.
pub fn normalize_name(name: &str) -> Cow<'_, str> {
    if is_nfc(name) {
        name.into()
    } else {
        Cow::Owned(name.nfc().collect())
    }
}

/// White space, and the invisible characters that come along when text is pasted or files are
/// joined.
pub(crate) fn is_blank(character: char) -> bool {
    character.is_whitespace() || matches!(character, '\u{200B}' | '\u{2060}' | '\u{FEFF}')
}

/// Refuses a name that cannot be shown as it is.
pub(crate) fn check_name(name: &str, span: Span) -> Result<(), Box<Diagnostic>> {
    let hidden =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let error = if name.is_empty() {
        Diagnostic::error(Code::Syntax, span, "a name cannot be empty")
    } else if name.contains(char::REPLACEMENT_CHARACTER) {
        Diagnostic::error(Code::Encoding, span, "this name is not valid UTF-8")
            .with_help("save the file as UTF-8; other encodings are tolerated in comments only")
    } else if let Some(character) = name
        .chars()
        .find(|&c| hidden(c) || matches!(c, '\u{FFFE}' | '\u{FFFF}'))
    {
        Diagnostic::error(
            Code::Encoding,
            span,
            format!("invisible character U+{:04X}", u32::from(character)),
        )
        .with_help("delete it")
    } else {
        return Ok(());
    };
    Err(error.into())
}
