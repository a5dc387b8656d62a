//! Dividing the tokens of a `.rw` file into items, so that a mistake in one leaves the others
//! readable.

use super::parser::is_item;
use crate::cursor::{ARROW, Kind, Token};
use crate::decode::is_blank;

pub(crate) const KEYWORDS: [&str; 14] = [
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
    "lemma",
    "assume",
    "param",
];

/// The keywords that are names wherever the item before them can go on with a name.
pub(crate) const SOFT_KEYWORDS: [&str; 2] = ["lemma", "assume"];

/// The items, each starting with its keyword. Only the first may start with something else.
pub(super) fn split<'a>(
    text: &str,
    tokens: &'a [Token],
    has_short_forms: bool,
) -> Vec<&'a [Token]> {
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
                // Further to the right than the item before it, `param` is a part of that.
                let before = &tokens[starts[starts.len() - 1]];
                let is_name = &text[token.span.range()] == "param"
                    && (!has_short_forms || indentation(text, token) > indentation(text, before));
                if !is_name {
                    starts.push(index);
                }
            }
            _ => {}
        }
    }
    starts.push(tokens.len());
    let mut pieces: Vec<&[Token]> = starts
        .windows(2)
        .map(|bounds| &tokens[bounds[0]..bounds[1]])
        .collect();
    pieces.retain(|piece| !piece.is_empty());

    let is_soft = |piece: &[Token]| SOFT_KEYWORDS.contains(&&text[piece[0].span.range()]);
    let mut items = Vec::with_capacity(pieces.len());
    let mut rest = tokens;
    for run in pieces.chunk_by(|_, next| is_soft(next)) {
        let whole;
        (whole, rest) = rest.split_at(run.iter().map(|piece| piece.len()).sum());
        if run.len() > 1 && is_one_item(text, whole, run, has_short_forms) {
            items.push(whole);
        } else {
            items.extend(run);
        }
    }
    items
}

/// Whether the soft keywords that divide `whole` into `pieces` are names.
fn is_one_item(text: &str, whole: &[Token], pieces: &[&[Token]], has_short_forms: bool) -> bool {
    let is_item = |text, tokens: &[Token]| is_item(text, tokens, has_short_forms);
    if !is_item(text, whole) {
        return false;
    }
    // Any words can be declared. Elsewhere `assume terminating f` would have to name three things
    // that exist, so it counts as an item if it looks like one.
    let declares = matches!(&text[whole[0].span.range()], "sort" | "var");
    let margin = indentation(text, &whole[0]);
    let looks_like_item =
        |piece: &&[Token]| indentation(text, &piece[0]) <= margin && is_item(text, piece);
    declares || !pieces.iter().all(looks_like_item)
}

fn indentation(text: &str, token: &Token) -> usize {
    let before = &text[..token.span.range().start];
    before.len() - before.rfind('\n').map_or(0, |newline| newline + 1)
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
