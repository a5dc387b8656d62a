//! String literals.

use crate::ast::Parsed;
use crate::{Code, Diagnostic, Span};

/// The length of the string that `text` starts with, if it is closed on its line.
pub(super) fn length(text: &str) -> Option<usize> {
    let mut is_escaped = false;
    for (at, character) in text.char_indices().skip(1) {
        match character {
            '\n' => break,
            '"' if !is_escaped => return Some(at + 1),
            _ => is_escaped = character == '\\' && !is_escaped,
        }
    }
    None
}

/// The character for the escape that follows a backslash, and the length of that escape.
fn escape(text: &str) -> Option<(char, usize)> {
    let character = match text.chars().next()? {
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        '0' => '\0',
        '"' => '"',
        '\\' => '\\',
        _ => {
            let (digits, _) = text.strip_prefix("u{")?.split_once('}')?;
            let code = u32::from_str_radix(digits, 16).ok()?;
            return Some((char::from_u32(code)?, digits.len() + 3));
        }
    };
    Some((character, 1))
}

/// The characters of `literal`, which has its quotes and stands at `span`.
pub(crate) fn read_string(literal: &str, span: Span) -> Parsed<String> {
    let mut text = String::new();
    let mut rest = &literal[1..literal.len() - 1];
    while let Some((before, after)) = rest.split_once('\\') {
        let Some((character, length)) = escape(after) else {
            let at = span.range().end - after.len() - 2;
            let error = Diagnostic::error(Code::Syntax, Span::new(at, at + 1), "unknown escape");
            let help = r#"there are `\n`, `\r`, `\t`, `\0`, `\"`, `\\` and such as `\u{e9}`"#;
            return Err(error.with_help(help).into());
        };
        text.push_str(before);
        text.push(character);
        rest = &after[length..];
    }
    Ok(text + rest)
}
