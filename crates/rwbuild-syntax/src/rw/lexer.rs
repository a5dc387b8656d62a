//! The tokens of `.rw`, and how to spell a name so that it reads back as one.

use crate::ast::Draft;
use crate::cursor::{ARROW, Kind, Token};
use crate::decode::is_blank;
use crate::{Code, Diagnostic, Span};
use rwbuild_term::{Relation, Sort};
use std::borrow::Cow;

#[inline]
pub(crate) fn is_word(character: char) -> bool {
    if character.is_ascii() {
        return character.is_ascii_alphanumeric() || matches!(character, '_' | '\'');
    }
    // A byte that could not be decoded most often stood for a letter. The middle dot is wanted as
    // an operator.
    character.is_alphanumeric()
        || character == char::REPLACEMENT_CHARACTER
        || (unicode_ident::is_xid_continue(character) && character != '·')
}

fn is_symbolic(character: char) -> bool {
    !is_word(character)
        && !is_blank(character)
        && !matches!(character, '(' | ')' | '[' | ']' | ',' | '`')
}

/// The length of the longest start of `text` whose characters all belong.
pub(crate) fn run(text: &str, belongs: impl Fn(char) -> bool) -> usize {
    text.find(|character| !belongs(character))
        .unwrap_or(text.len())
}

/// The length of the unquoted name or sign that `text` starts with.
fn name_length(text: &str) -> usize {
    token_length(text, false)
}

/// The same, where a string may follow a sign without a space.
fn token_length(text: &str, has_strings: bool) -> usize {
    if text.starts_with(is_word) {
        return run(text, is_word);
    }
    let ends = |&(at, character): &(usize, char)| {
        !is_symbolic(character) || text[at..].starts_with("//") || (has_strings && character == '"')
    };
    text.char_indices()
        .find(ends)
        .map_or(text.len(), |(at, _)| at)
}

fn classify(name: &str) -> Kind {
    match name {
        "->" | "→" => ARROW,
        "=" => Kind::Sign(Relation::Equal),
        "!=" => Kind::Sign(Relation::Different),
        ":" => Kind::Colon,
        "::" => Kind::Other,
        "when" => Kind::When,
        _ => Kind::Name,
    }
}

/// Reports the string that `text` starts with, and returns the length of the rest of its line. That
/// stands in for it as a name that needs no second message.
fn unclosed_string(text: &str, at: usize, draft: &mut Draft) -> usize {
    let length = run(text, |character| !character.is_control());
    let error = Diagnostic::error(
        Code::Syntax,
        Span::new(at, at + 1),
        "this string is never closed",
    );
    draft.report(error.with_help("a string ends with `\"` on the same line"));
    let name = draft.name(&text[..length], Span::new(at, at + length));
    draft.ast.spoilt.push(name.id);
    length
}

pub(crate) fn tokens(text: &str, draft: &mut Draft) -> Vec<Token> {
    let mut tokens = Vec::with_capacity(text.len().min(1 << 16) / 2);
    let mut at = 0;
    let mut starts_line = true;
    // Up to here a dotted path is known not to end in `::`, so that none is scanned twice.
    let mut unqualified = 0;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = match character {
            blank if is_blank(blank) => {
                starts_line |= character == '\n';
                at += character.len_utf8();
                continue;
            }
            '/' if rest.starts_with("//") => {
                at += rest.find('\n').unwrap_or(rest.len());
                continue;
            }
            '(' => (Kind::Open, 1),
            ')' => (Kind::Close, 1),
            '[' => (Kind::OpenBracket, 1),
            ']' => (Kind::CloseBracket, 1),
            ',' => (Kind::Comma, 1),
            '`' => {
                let end = 1 + run(&rest[1..], |inner| inner != '`' && inner != '\n');
                if rest[end..].starts_with("`::") {
                    (Kind::Qualifier, end + 3)
                } else if rest[end..].starts_with('`') {
                    (Kind::Quoted, end + 1)
                } else {
                    let error = Diagnostic::error(
                        Code::Syntax,
                        Span::new(at, at + 1),
                        "this backtick is never closed",
                    );
                    draft.report(
                        error.with_help("a quoted name ends with a backtick on the same line"),
                    );
                    at += 1;
                    continue;
                }
            }
            '"' if draft.ast.allows_short_forms => {
                draft.is_ambiguous = true;
                match super::strings::length(rest) {
                    Some(length) => (Kind::Text, length),
                    None => (Kind::Name, unclosed_string(rest, at, draft)),
                }
            }
            _ => {
                let length = token_length(rest, draft.ast.allows_short_forms);
                let may_qualify = at >= unqualified
                    && is_word(character)
                    && rest[length..].starts_with(['.', ':']);
                if may_qualify {
                    unqualified = at + run(rest, |inner| is_word(inner) || inner == '.');
                }
                if may_qualify && text[unqualified..].starts_with("::") {
                    (Kind::Qualifier, unqualified + 2 - at)
                } else {
                    (classify(&rest[..length]), length)
                }
            }
        };
        tokens.push(Token {
            kind,
            starts_line: std::mem::take(&mut starts_line),
            span: Span::new(at, at + length),
        });
        at += length;
    }
    tokens
}

/// The name of a symbol, sort or variable as `.rw` writes it: in backticks if it needs them.
pub fn spell(name: &str) -> Cow<'_, str> {
    let bare = !name.is_empty() && name_length(name) == name.len() && classify(name) == Kind::Name;
    if bare {
        name.into()
    } else {
        format!("`{name}`").into()
    }
}

/// The name of a module as it is written after `import` or before `::`.
pub fn spell_module(name: &str) -> Cow<'_, str> {
    let bare = name
        .split('.')
        .all(|part| !part.is_empty() && part.chars().all(is_word));
    if bare {
        name.into()
    } else {
        format!("`{name}`").into()
    }
}

/// `module::name`, or the name alone if it belongs to no module.
pub fn spell_qualified(module: &str, name: &str) -> String {
    if module.is_empty() {
        spell(name).into()
    } else {
        format!("{}::{}", spell_module(module), spell(name))
    }
}

/// A sort with its arguments, without modules.
pub fn spell_sort(sort: Sort) -> String {
    let name = spell(sort.name());
    if sort.arguments().is_empty() {
        return name.into();
    }
    let arguments: Vec<String> = sort
        .arguments()
        .iter()
        .map(|&one| spell_sort(one))
        .collect();
    format!("{name}({})", arguments.join(", "))
}
