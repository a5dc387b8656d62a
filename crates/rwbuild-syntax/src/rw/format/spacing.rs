//! The spaces between two tokens on one line.

use crate::cursor::Kind;
use crate::hint::KINDS;
use crate::rw::{is_word, measures};
use crate::terms::is_numeral;

/// What a token does in its item, as far as the tokens before it tell.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    /// A name that may take arguments, a string, or a closing bracket.
    Operand,
    /// A name between two operands. `then`, `else`, `by` and `|` are such names too.
    Operator,
    /// `if`, or the word that tells the kind of a hint or an assumption.
    Introduction,
    /// The module before a `::`.
    Qualifier,
    Punctuation,
}

impl Role {
    pub(super) fn is_operator(self) -> bool {
        self == Self::Operator
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Item {
    Import,
    Declaration,
    /// A hint or an assumption.
    Advice,
    Statement,
}

#[derive(Clone, Copy)]
struct Seen<'a> {
    kind: Kind,
    word: &'a str,
    role: Role,
}

impl Seen<'_> {
    /// Where `"` is a name and starts no string, a string that touches such a token is part of it.
    fn is_sign(self) -> bool {
        matches!(self.kind, Kind::Name | Kind::Sign(_) | Kind::Colon)
            && !self.word.starts_with(is_word)
    }

    fn is_in_path(self) -> bool {
        matches!(
            self.kind,
            Kind::Name | Kind::Quoted | Kind::Text | Kind::When
        )
    }
}

/// Goes through the tokens of one item, after its keyword.
pub(super) struct Spacing<'a> {
    item: Item,
    previous: Option<Seen<'a>>,
    follows_operand: bool,
    open_brackets: usize,
}

impl<'a> Spacing<'a> {
    pub(super) fn new(keyword: &str) -> Self {
        let item = match keyword {
            "import" => Item::Import,
            "sort" | "ctor" | "op" | "param" | "var" | "extend" => Item::Declaration,
            "hint" | "assume" => Item::Advice,
            _ => Item::Statement,
        };
        Self {
            item,
            previous: None,
            follows_operand: false,
            open_brackets: 0,
        }
    }

    /// The role of the next token, and the space before it. `touches` tells that the author left
    /// none.
    pub(super) fn next(
        &mut self,
        kind: Kind,
        word: &'a str,
        touches: bool,
    ) -> (Role, &'static str) {
        let role = self.role(kind, word);
        let token = Seen { kind, word, role };
        let space = match self.previous {
            Some(previous) => self.space(previous, token, touches),
            None => " ",
        };
        match kind {
            Kind::Open => self.open_brackets += 1,
            Kind::Close => self.open_brackets = self.open_brackets.saturating_sub(1),
            _ => {}
        }
        if role != Role::Qualifier {
            self.follows_operand = role == Role::Operand;
        }
        self.previous = Some(token);
        (role, space)
    }

    fn role(&self, kind: Kind, word: &str) -> Role {
        let has_terms = matches!(self.item, Item::Advice | Item::Statement);
        match kind {
            Kind::Qualifier => Role::Qualifier,
            Kind::Close | Kind::CloseBracket | Kind::Text => Role::Operand,
            Kind::Name | Kind::Quoted if !has_terms => Role::Operand,
            Kind::Name if self.is_in_negative(word) => Role::Operand,
            Kind::Name | Kind::Quoted if self.follows_operand => Role::Operator,
            Kind::Name if self.introduces(word) => Role::Introduction,
            Kind::Name | Kind::Quoted => Role::Operand,
            _ => Role::Punctuation,
        }
    }

    /// Whether `word` is the digits of a numeral such as `-7`.
    fn is_in_negative(&self, word: &str) -> bool {
        let is_minus = |previous: Seen| previous.word == "-" && previous.role == Role::Operand;
        self.previous.is_some_and(is_minus) && is_numeral(word)
    }

    fn introduces(&self, word: &str) -> bool {
        let follows = |kind| self.previous.is_some_and(|previous| previous.kind == kind);
        let starts_advice = self.item == Item::Advice
            && (self.previous.is_none() || (follows(Kind::Comma) && self.open_brackets == 0));
        if starts_advice {
            return KINDS.contains(&word) || word == measures::KIND || word == "terminating";
        }
        word == "if" && !follows(Kind::Qualifier)
    }

    fn space(&self, previous: Seen, token: Seen, touches: bool) -> &'static str {
        let as_written = if touches { "" } else { " " };
        let is_in_path = self.item == Item::Import
            && self.open_brackets == 0
            && previous.is_in_path()
            && token.is_in_path();
        let is_power = self.item == Item::Advice && (previous.word == "^" || token.word == "^");
        match (previous.kind, token.kind) {
            (Kind::Open | Kind::OpenBracket | Kind::Qualifier, _) => "",
            (_, Kind::Close | Kind::CloseBracket | Kind::Comma) => "",
            (Kind::Comma, _) => " ",
            (_, Kind::OpenBracket) if self.item == Item::Declaration => "  ",
            // Only the declarations tell `if (c) then` from a call.
            (_, Kind::Open) if previous.word == "if" => as_written,
            (_, Kind::Open) if previous.role == Role::Operand => "",
            (Kind::Text, _) if token.is_sign() => as_written,
            (_, Kind::Text) if previous.is_sign() => as_written,
            _ if is_in_path || is_power || self.is_in_negative(token.word) => as_written,
            _ => " ",
        }
    }
}
