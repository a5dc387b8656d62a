//! What stands at a place in a text that is being edited, and what may stand there. The text need
//! not parse.

use super::items::{self, KEYWORDS};
use super::lexer;
use super::parser::ATTRIBUTES;
use crate::ast::Draft;
use crate::cursor::{ARROW, Kind, Token};
use crate::{Dialect, Span};

/// The kind of name that the grammar has room for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Expected {
    /// A keyword or an attribute from this list.
    OneOf(&'static [&'static str]),
    /// The name of a module to import.
    Module,
    /// A sort, in a profile or after the variables of a declaration.
    Sort,
    /// A symbol or a variable.
    Term,
    /// A symbol, or one of [`Expected::HINT_KINDS`].
    Hint,
    /// A new name, or a comment.
    Nothing,
}

impl Expected {
    /// The words that can follow `hint`.
    pub const HINT_KINDS: [&str; 6] = {
        let [lex, multiset, collapse, least, poly] = crate::hint::KINDS;
        [super::measures::KIND, lex, multiset, collapse, least, poly]
    };
}

/// What an editor needs to know of the place where the user types.
#[derive(Clone, Debug)]
pub struct Caret {
    /// The name that includes the character before the caret, or else the empty span at the caret.
    pub word: Span,
    /// The module that is written in front of it.
    pub qualifier: Option<String>,
    /// What may be written in place of `word`.
    pub expected: Expected,
}

impl Caret {
    /// `offset` must lie between two characters of `text`.
    pub fn at(text: &str, offset: usize, dialect: Dialect) -> Self {
        let tokens = lexer::tokens(text, &mut Draft::new(Some(dialect)));
        let is_name = |token: &&Token| matches!(token.kind, Kind::Name | Kind::Quoted | Kind::When);
        let begun = &tokens[..tokens.partition_point(|token| token.span.range().start < offset)];
        let current = begun
            .last()
            .filter(is_name)
            .filter(|token| offset <= token.span.range().end);
        let mut word = current.map_or(Span::new(offset, offset), |token| token.span);

        let item = items::split(text, &tokens, true)
            .into_iter()
            .rfind(|item| item[0].span.start <= word.start);
        let item = item.unwrap_or_default();
        let before = &item[..item.partition_point(|token| token.span.end <= word.start)];
        let gap = &text[begun
            .last()
            .map_or(0, |token| token.span.range().end)
            .min(offset)..offset];
        let is_comment = gap
            .rsplit('\n')
            .next()
            .is_some_and(|line| line.contains("//"));
        let expected = if !dialect.conventions().has_item_keywords {
            // Only its terms look like those of `.rw`.
            Expected::Term
        } else if is_comment {
            Expected::Nothing
        } else {
            expected(text, before, word)
        };
        if expected == Expected::Module {
            for token in before[1..].iter().rev() {
                if token.span.end == word.start {
                    word = token.span.to(word);
                }
            }
        }
        let qualifier = before.last().filter(|token| token.kind == Kind::Qualifier);
        let qualifier = qualifier.map(|token| {
            text[token.span.range()]
                .trim_end_matches("::")
                .replace('`', "")
        });
        Self {
            word,
            qualifier,
            expected,
        }
    }
}

/// `before` is the part of the item that precedes `word`.
fn expected(text: &str, before: &[Token], word: Span) -> Expected {
    let (Some(first), Some(last)) = (before.first(), before.last()) else {
        return Expected::OneOf(&KEYWORDS);
    };
    let is_unfinished = matches!(
        last.kind,
        ARROW | Kind::Comma | Kind::Open | Kind::When | Kind::Colon
    );
    let has = |kind| before.iter().any(|token| token.kind == kind);
    if text[..word.range().start].ends_with('\n') && !is_unfinished {
        return Expected::OneOf(&KEYWORDS);
    }
    match &text[first.span.range()] {
        "import" => Expected::Module,
        "assume" if before.len() == 1 => Expected::OneOf(&["terminating"]),
        "hint" if before.len() == 1 => Expected::Hint,
        "ctor" | "op" | "param" if has(Kind::OpenBracket) => Expected::OneOf(&ATTRIBUTES),
        "ctor" | "op" | "param" | "var" if has(Kind::Colon) => Expected::Sort,
        "sort" | "ctor" | "op" | "param" | "var" => Expected::Nothing,
        _ => Expected::Term,
    }
}
