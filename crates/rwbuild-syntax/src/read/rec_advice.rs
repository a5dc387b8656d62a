//! Warnings and remedies for REC files.

use super::rec::{SECTIONS, included_file};
use crate::ast::{Ast, Draft};
use crate::cursor::{Cursor, Kind, Token};
use crate::decode::is_blank;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span, closest};

/// How many tokens around a mistake are searched for its cause.
const REACH: usize = 100;

/// `#` starts a comment unless `include` and a quoted file follow exactly.
pub(super) fn warn_of_lost_includes(text: &str, draft: &mut Draft) {
    let mut end = 0;
    for line in text.split_inclusive('\n') {
        end += line.len();
        let comment = line.trim_start_matches(is_blank);
        let Some(content) = comment.strip_prefix('#') else {
            continue;
        };
        let words: Vec<&str> = content.split_whitespace().take(3).collect();
        let [word, file] = words[..] else {
            continue;
        };
        let is_like_include =
            word == "include" || closest(word, ["include", "import"]).is_some() || word == "import";
        let names_file = file.contains(".rec") || comment.starts_with("#include");
        // The parser reports these as errors.
        let is_directive = included_file(comment).is_some()
            || (comment.starts_with("#include") && file.contains(".rec"));
        if is_like_include && names_file && !is_directive {
            let start = end - comment.len();
            draft.warn(
                Code::Skipped,
                Span::new(start, start + 1),
                "this line is a comment, so nothing is included",
                "write `#include \"file.rec\"`, or start a comment with `%`",
            );
        }
    }
}

/// A misspelt heading would be the first name of the declaration below it.
pub(super) fn warn_of_lost_heading(cursor: &mut Cursor) {
    let [first, second, ..] = cursor.rest else {
        return;
    };
    let word = cursor.peek_text();
    if first.starts_line && second.starts_line && second.kind == Kind::Name {
        let near = closest(word, SECTIONS);
        if near.is_some() || (word.len() >= 3 && word.bytes().all(|byte| byte.is_ascii_uppercase()))
        {
            let message = format!("{} is read as a name, and not as a heading", quoted(word));
            let help = format!("the headings are {}", SECTIONS.join(", "));
            cursor
                .draft
                .warn(Code::SuspiciousName, first.span, message, &help);
        }
    }
}

/// The number of arguments that this file gives to `name`.
fn arity(ast: &Ast, name: &str) -> Option<usize> {
    let id = ast.find(name)?;
    let mut variables = ast.variables.iter().flat_map(|item| &item.names);
    if variables.any(|variable| variable.id == id) {
        return Some(0);
    }
    let mut items = ast.symbols.iter();
    let item = items.find(|item| item.names.iter().any(|symbol| symbol.id == id))?;
    Some(item.arity())
}

/// The terms that stand side by side at the start of `tokens`, on one line.
fn juxtaposed(tokens: &[Token]) -> Vec<Span> {
    let mut terms: Vec<Span> = Vec::new();
    let mut depth = 0;
    for token in tokens.iter().take_while(|token| !token.starts_line) {
        if depth == 0 && token.kind == Kind::Name {
            terms.push(token.span);
        } else if (depth > 0 || token.kind == Kind::Open)
            && let Some(last) = terms.last_mut()
        {
            *last = last.to(token.span);
            depth += token.kind.nesting();
        } else {
            break;
        }
    }
    terms
}

/// Looks for arguments without brackets, as in `h z`, on the line where the entry at `start` of
/// `tokens` has failed to parse.
pub(super) fn advise(
    error: Diagnostic,
    text: &str,
    tokens: &[Token],
    start: usize,
    ast: &Ast,
) -> Diagnostic {
    if error.code != Code::Syntax {
        return error;
    }
    // After `f(X) -> h`, the argument `z` has been taken for the start of the next rule.
    let from = start.saturating_sub(1);
    let near = &tokens[from..tokens.len().min(from + REACH)];
    for (index, function) in near.iter().enumerate() {
        if function.span.start >= error.primary.span.start {
            break;
        }
        let arguments = juxtaposed(&near[index + 1..]);
        let Some(&last) = arguments.last() else {
            continue;
        };
        if function.kind != Kind::Name {
            continue;
        }
        let name = &text[function.span.range()];
        let expected = arity(ast, name).unwrap_or(1);
        if expected == 0 {
            continue;
        }
        if expected != arguments.len() {
            return error.with_help("arguments go in brackets, as in `f(x, y)`");
        }
        let written: Vec<&str> = arguments.iter().map(|span| &text[span.range()]).collect();
        let call = format!("{name}({})", written.join(", "));
        return error
            .with_help(format!("arguments go in brackets: write {}", quoted(&call)))
            .with_replacement(function.span.to(last), call);
    }
    error
}
