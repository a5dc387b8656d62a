//! Dividing the tokens of a `.rw` file into items, so that a mistake in one leaves the others
//! readable.

use crate::cursor::{ARROW, Kind, Token};
use crate::decode::is_blank;

pub(crate) const KEYWORDS: [&str; 11] = [
    "import",
    "sort",
    "ctor",
    "op",
    "var",
    "rule",
    "extend",
    "test",
    "equation",
    "conjecture",
    "hint",
];

/// The items, each starting with its keyword. Only the first may start with something else.
pub(super) fn split<'a>(text: &str, tokens: &'a [Token]) -> Vec<&'a [Token]> {
    let mut starts = vec![0];
    // For each open bracket, how many items had started before it. Closing it takes back those that
    // started inside, so a bracket that is never closed hides nothing.
    let mut open = Vec::new();
    for (index, token) in tokens.iter().enumerate().skip(1) {
        match token.kind {
            Kind::Open | Kind::OpenBracket => open.push(starts.len()),
            Kind::Close | Kind::CloseBracket => starts.truncate(open.pop().unwrap_or(usize::MAX)),
            // No bracket holds these.
            ARROW | Kind::Colon => open.clear(),
            Kind::Name if token.starts_line && is_keyword(text, token, &tokens[index - 1]) => {
                starts.push(index)
            }
            _ => {}
        }
    }
    starts.push(tokens.len());
    starts
        .windows(2)
        .map(|bounds| &tokens[bounds[0]..bounds[1]])
        .filter(|item| !item.is_empty())
        .collect()
}

fn is_keyword(text: &str, token: &Token, previous: &Token) -> bool {
    KEYWORDS.contains(&&text[token.span.range()])
        && match text[token.span.end as usize..].chars().next() {
            // Alone on its line it may be a constant that continues a rule.
            None | Some('\r' | '\n') => {
                previous.kind != ARROW && text[..token.span.start as usize].ends_with('\n')
            }
            Some(next) => is_blank(next),
        }
}
