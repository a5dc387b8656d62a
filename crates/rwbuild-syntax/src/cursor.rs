//! Tokens, and the grammar of terms that `.rw`, REC, WST and CiME have in common.

use crate::ast::{Draft, Name, Node, Nodes, Parsed};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Span, limits};
use rwbuild_term::Relation;
use smallvec::SmallVec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Name,
    /// A name between two delimiters of one byte each.
    Quoted,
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

/// A bracket that is open in the term being read.
struct Bracket {
    function: Option<Name>,
    open: Span,
    arguments: u32,
    outer_chain: bool,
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

    /// A term in which `operator` tells what a name after an operand is.
    pub(crate) fn term(&mut self, operator: impl Fn(&Self) -> Operator) -> Parsed<Nodes> {
        let first = self.draft.ast.nodes.len();
        let mut brackets: SmallVec<[Bracket; 8]> = SmallVec::new();
        let mut in_chain = false;
        'operand: loop {
            let mut start = self.here();
            let function = if self.peek() == Some(Kind::Open) {
                None
            } else {
                Some(self.name("a term")?)
            };
            // `a()` is the constant `a`.
            let is_open = self.eat(Kind::Open);
            let is_empty = is_open && function.is_some() && self.eat(Kind::Close);
            if is_open && !is_empty {
                if brackets.len() >= limits::TERM_DEPTH {
                    return Err(limits::too_deep(brackets[0].open).into());
                }
                let outer_chain = std::mem::take(&mut in_chain);
                brackets.push(Bracket {
                    function,
                    open: self.previous,
                    arguments: 0,
                    outer_chain,
                });
                continue;
            }
            if let Some(name) = function {
                self.draft.ast.nodes.push(self.application(name, 0, start));
            }
            loop {
                let next = if self.at_name() {
                    operator(self)
                } else {
                    Operator::None
                };
                match next {
                    Operator::Infix => {
                        let name = self.name("an operator")?;
                        self.draft.ast.nodes.push(Node::Infix {
                            name,
                            starts_chain: !in_chain,
                        });
                        in_chain = true;
                        continue 'operand;
                    }
                    Operator::Postfix => {
                        let name = self.name("an operator")?;
                        self.draft.ast.nodes.push(self.application(name, 1, start));
                        continue;
                    }
                    Operator::None => {}
                }
                if in_chain {
                    self.draft.ast.nodes.push(Node::EndOfChain);
                    in_chain = false;
                }
                let Some(mut bracket) = brackets.pop() else {
                    return Ok(first..self.draft.ast.nodes.len());
                };
                bracket.arguments += 1;
                if bracket.function.is_some() && self.eat(Kind::Comma) {
                    brackets.push(bracket);
                    continue 'operand;
                }
                if !self.eat(Kind::Close) {
                    let error = self.unexpected(if bracket.function.is_some() {
                        "`,` or `)`"
                    } else {
                        "`)`"
                    });
                    return Err(error
                        .with_secondary(bracket.open, "this bracket is still open")
                        .into());
                }
                in_chain = bracket.outer_chain;
                start = bracket.function.map_or(bracket.open, |name| name.span);
                self.draft.ast.nodes.push(match bracket.function {
                    Some(name) => self.application(name, bracket.arguments, start),
                    None => Node::Group(start.to(self.previous)),
                });
            }
        }
    }

    fn application(&self, name: Name, arity: u32, start: Span) -> Node {
        Node::Apply {
            name,
            arity,
            span: start.to(self.previous),
        }
    }
}
