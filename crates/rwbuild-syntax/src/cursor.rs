//! Tokens, and a place among them.

use crate::ast::{Draft, Name, Parsed};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span};
use rwbuild_term::Relation;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    /// A name between two delimiters of one byte each.
    Quoted,
    /// A string, with its quotes.
    Text,
    /// The module before a `::`, which is part of the token.
    Qualifier,
    Open,
    Close,
    OpenBracket,
    CloseBracket,
    Comma,
    Colon,
    /// The arrow of a rule is `Relation::Reduces`.
    Sign(Relation),
    /// Stands before the conditions of a rule.
    When,
    /// Has no place in a term.
    Other,
}

pub(crate) const ARROW: Kind = Kind::Sign(Relation::Reduces);

#[derive(Clone, Copy, Debug)]
pub(crate) struct Token {
    pub(crate) kind: Kind,
    pub(crate) starts_line: bool,
    pub(crate) span: Span,
}

impl Token {
    /// A token of a format in which lines do not matter.
    pub(crate) fn new(kind: Kind, start: usize, length: usize) -> Self {
        Self {
            kind,
            starts_line: false,
            span: Span::new(start, start + length),
        }
    }
}

impl Kind {
    /// What the token adds to the number of open round brackets.
    pub(crate) fn nesting(self) -> i64 {
        match self {
            Self::Open => 1,
            Self::Close => -1,
            _ => 0,
        }
    }
}

/// What a name after a complete operand is.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Infix,
    Postfix,
    /// The start of something else.
    None,
}

pub(crate) struct Cursor<'a> {
    pub(crate) text: &'a str,
    pub(crate) rest: &'a [Token],
    /// The token read last.
    pub(crate) previous: Span,
    pub(crate) draft: &'a mut Draft,
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(text: &'a str, tokens: &'a [Token], draft: &'a mut Draft) -> Self {
        Self {
            text,
            rest: tokens,
            previous: Span::default(),
            draft,
        }
    }

    pub(crate) fn peek(&self) -> Option<Kind> {
        self.rest.first().map(|token| token.kind)
    }

    /// The text of the next token; empty at the end.
    pub(crate) fn peek_text(&self) -> &'a str {
        self.rest
            .first()
            .map_or("", |token| &self.text[token.span.range()])
    }

    /// The text of the token after the next.
    pub(crate) fn peek_second(&self) -> &'a str {
        self.rest
            .get(1)
            .map_or("", |token| &self.text[token.span.range()])
    }

    /// The span of the next token, or at the end that of the last.
    pub(crate) fn here(&self) -> Span {
        self.rest.first().map_or(self.previous, |token| token.span)
    }

    pub(crate) fn advance(&mut self) -> Span {
        if let Some((token, rest)) = self.rest.split_first() {
            self.previous = token.span;
            self.rest = rest;
        }
        self.previous
    }

    pub(crate) fn eat(&mut self, kind: Kind) -> bool {
        let found = self.peek() == Some(kind);
        if found {
            self.advance();
        }
        found
    }

    pub(crate) fn unexpected(&self, wanted: &str) -> Diagnostic {
        let found = self.peek_text();
        let message = if self.rest.is_empty() && self.previous == Span::default() {
            format!("expected {wanted}")
        } else if self.rest.is_empty() {
            format!(
                "expected {wanted} after {}",
                quoted(&self.text[self.previous.range()])
            )
        } else {
            format!("expected {wanted}, found {}", quoted(found))
        };
        Diagnostic::error(Code::Syntax, self.here(), message)
    }

    pub(crate) fn expect(&mut self, kind: Kind, wanted: &str) -> Parsed<Span> {
        if self.eat(kind) {
            Ok(self.previous)
        } else {
            Err(self.unexpected(wanted).into())
        }
    }

    pub(crate) fn at_name(&self) -> bool {
        matches!(
            self.peek(),
            Some(Kind::Name | Kind::Quoted | Kind::Qualifier)
        )
    }

    /// A name without a qualifier.
    pub(crate) fn plain_name(&mut self, wanted: &str) -> Parsed<Name> {
        let text = match (self.peek(), self.peek_text()) {
            (Some(Kind::Name), text) => text,
            (Some(Kind::Quoted), text) => &text[1..text.len() - 1],
            _ => return Err(self.unexpected(wanted).into()),
        };
        let span = self.advance();
        Ok(self.draft.name(text, span))
    }

    pub(crate) fn name(&mut self, wanted: &str) -> Parsed<Name> {
        if self.peek() != Some(Kind::Qualifier) {
            return self.plain_name(wanted);
        }
        let written = self.peek_text();
        let start = self.advance();
        let module = self
            .draft
            .name(written[..written.len() - 2].trim_matches('`'), start);
        let name = self.plain_name("a name")?;
        Ok(Name {
            id: name.id,
            module: Some(module.id),
            span: start.to(name.span),
        })
    }

    /// As many names as follow.
    pub(crate) fn names(&mut self) -> Parsed<Vec<Name>> {
        let mut names = Vec::new();
        while self.at_name() {
            names.push(self.name("a name")?);
        }
        Ok(names)
    }
}
