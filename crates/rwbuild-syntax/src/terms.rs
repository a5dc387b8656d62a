//! The grammar of terms that `.rw`, REC, WST and CiME have in common, and the short forms of `.rw`.

use crate::ast::{Name, Node, Nodes, Parsed, Short};
use crate::cursor::{Cursor, Kind, Operator};
use crate::{Span, limits, rw};
use smallvec::SmallVec;

/// What has begun, and waits for a term.
#[derive(Clone, Copy)]
enum Opening {
    Group,
    Call(Name),
    List(Name),
    /// The part of a list after `|`.
    Tail(Name),
    If(Name),
    Then(Name),
    Else(Name),
}

/// An opening, with what is to be restored when it closes.
struct Bracket {
    opening: Opening,
    open: Span,
    arguments: u32,
    outer_chain: bool,
    /// The names that end the term inside it.
    stops: &'static [&'static str],
}

impl Bracket {
    fn start(&self) -> Span {
        match self.opening {
            Opening::Call(name) => name.span,
            _ => self.open,
        }
    }
}

pub(crate) fn is_numeral(text: &str) -> bool {
    !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit())
}

impl Cursor<'_> {
    /// A term in which `operator` tells what a name after an operand is.
    pub(crate) fn term(&mut self, operator: impl Fn(&Self) -> Operator) -> Parsed<Nodes> {
        let first = self.draft.ast.nodes.len();
        let mut brackets: SmallVec<[Bracket; 8]> = SmallVec::new();
        let mut in_chain = false;
        let mut has_then = None;
        'operand: loop {
            let mut start = self.here();
            if let Some(opening) = self.operand(&mut has_then)? {
                if brackets.len() >= limits::TERM_DEPTH {
                    return Err(limits::too_deep(brackets[0].open).into());
                }
                brackets.push(Bracket {
                    opening,
                    open: self.previous,
                    arguments: 0,
                    outer_chain: std::mem::take(&mut in_chain),
                    stops: match opening {
                        Opening::List(_) => &["|"],
                        Opening::If(_) => &["then", "else"],
                        _ => &[],
                    },
                });
                continue;
            }
            loop {
                let stops = brackets.last().map_or(&[][..], |bracket| bracket.stops);
                let next = if self.at_name() && !stops.contains(&self.peek_text()) {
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
                        self.push_application(name, 1, start);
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
                if let Some(opening) = self.next_part(&bracket)? {
                    bracket.opening = opening;
                    if let Opening::Else(_) = opening {
                        // It reaches as far as the term around it.
                        bracket.stops = brackets.last().map_or(&[], |outer| outer.stops);
                    }
                    brackets.push(bracket);
                    continue 'operand;
                }
                self.close(&bracket)?;
                in_chain = bracket.outer_chain;
                start = bracket.start();
            }
        }
    }

    /// Reads an operand that has no parts, or else the opening of one. `has_then` remembers whether
    /// that word is ahead.
    fn operand(&mut self, has_then: &mut Option<bool>) -> Parsed<Option<Opening>> {
        if self.eat(Kind::Open) {
            return Ok(Some(Opening::Group));
        }
        if self.draft.ast.allows_short_forms {
            if self.at_if(has_then) {
                self.draft.is_ambiguous = true;
                return Ok(Some(Opening::If(self.short_name(1))));
            }
            if self.peek() == Some(Kind::OpenBracket) {
                let name = self.short_name(1);
                if !self.eat(Kind::CloseBracket) {
                    return Ok(Some(Opening::List(name)));
                }
                self.push_short(Short::Nil, name, 0, name.span);
                return Ok(None);
            }
            if self.peek() == Some(Kind::Text) {
                rw::read_string(self.peek_text(), self.here())?;
                let name = self.short_name(1);
                self.push_short(Short::Text, name, 0, name.span);
                return Ok(None);
            }
            if self.peek_text() == "-" && is_numeral(self.peek_second()) && self.next_two_touch() {
                self.draft.is_ambiguous = true;
                let name = self.short_name(2);
                self.push_short(Short::Negative, name, 0, name.span);
                return Ok(None);
            }
        }
        let name = self.name("a term")?;
        // `a()` is the constant `a`.
        if self.eat(Kind::Open) && !self.eat(Kind::Close) {
            return Ok(Some(Opening::Call(name)));
        }
        self.push_application(name, 0, name.span);
        Ok(None)
    }

    fn next_two_touch(&self) -> bool {
        matches!(self.rest, [first, second, ..] if first.span.end == second.span.start)
    }

    /// `if(c, a, b)` is a call, and `if(c) then` is not.
    fn at_if(&self, has_then: &mut Option<bool>) -> bool {
        if self.peek_text() != "if" {
            return false;
        }
        match self.rest.get(1).map(|token| token.kind) {
            Some(Kind::Open) => *has_then.get_or_insert_with(|| {
                let mut words = self.rest.iter().map(|token| &self.text[token.span.range()]);
                words.any(|word| word == "then")
            }),
            Some(Kind::Name | Kind::Quoted | Kind::Qualifier | Kind::OpenBracket | Kind::Text) => {
                true
            }
            _ => false,
        }
    }

    /// Reads the tokens that open a short form.
    fn short_name(&mut self, tokens: usize) -> Name {
        let mut span = self.here();
        for _ in 0..tokens {
            span = span.to(self.advance());
        }
        self.draft.ast.uses_short_forms = true;
        self.draft.name(&self.text[span.range()], span)
    }

    pub(crate) fn eat_word(&mut self, word: &str) -> bool {
        self.peek_text() == word && self.eat(Kind::Name)
    }

    /// Reads what leads on to another term in `bracket`, if that is next.
    fn next_part(&mut self, bracket: &Bracket) -> Parsed<Option<Opening>> {
        let (word, opening) = match bracket.opening {
            Opening::Call(_) | Opening::List(_) if self.eat(Kind::Comma) => {
                return Ok(Some(bracket.opening));
            }
            Opening::List(name) if self.eat_word("|") => return Ok(Some(Opening::Tail(name))),
            Opening::If(name) => ("then", Opening::Then(name)),
            Opening::Then(name) => ("else", Opening::Else(name)),
            _ => return Ok(None),
        };
        if self.eat_word(word) {
            return Ok(Some(opening));
        }
        let error = self.unexpected(&format!("`{word}`"));
        Err(error
            .with_secondary(bracket.open, "this `if` is still open")
            .with_help("it reads `if condition then term else term`, with both branches")
            .into())
    }

    fn close(&mut self, bracket: &Bracket) -> Parsed<()> {
        let start = bracket.start();
        match bracket.opening {
            Opening::Group => {
                self.expect_closing(Kind::Close, "`)`", bracket)?;
                let group = Node::Group(start.to(self.previous));
                self.draft.ast.nodes.push(group);
            }
            Opening::Call(name) => {
                self.expect_closing(Kind::Close, "`,` or `)`", bracket)?;
                self.push_application(name, bracket.arguments, start);
            }
            Opening::List(name) => {
                self.expect_closing(Kind::CloseBracket, "`,`, `|` or `]`", bracket)?;
                self.push_short(Short::Nil, name, 0, self.previous);
                self.push_items(name, bracket.arguments);
            }
            Opening::Tail(name) => {
                self.expect_closing(Kind::CloseBracket, "`]`", bracket)?;
                self.push_items(name, bracket.arguments - 1);
            }
            Opening::If(name) | Opening::Then(name) | Opening::Else(name) => {
                self.push_short(Short::If, name, 3, start);
            }
        }
        Ok(())
    }

    fn expect_closing(&mut self, kind: Kind, wanted: &str, bracket: &Bracket) -> Parsed<()> {
        if self.eat(kind) {
            return Ok(());
        }
        let error = self.unexpected(wanted);
        Err(error
            .with_secondary(bracket.open, "this bracket is still open")
            .into())
    }

    /// Puts the last `count` terms but one in front of the last, which is a list.
    fn push_items(&mut self, name: Name, count: u32) {
        for _ in 1..count {
            self.push_short(Short::Cons, name, 2, self.previous);
        }
        self.push_short(Short::Cons, name, 2, name.span);
    }

    pub(crate) fn push_short(&mut self, form: Short, name: Name, arity: u32, start: Span) {
        let span = start.to(self.previous);
        self.draft.ast.nodes.push(Node::Short {
            form,
            name,
            arity,
            span,
        });
    }

    fn push_application(&mut self, name: Name, arity: u32, start: Span) {
        let span = start.to(self.previous);
        self.draft.ast.nodes.push(Node::Apply { name, arity, span });
    }
}
