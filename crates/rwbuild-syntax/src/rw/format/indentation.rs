//! How far the later lines of an item are indented.

use super::spacing::Role;
use crate::cursor::{Kind, Token};

const STEP: usize = 2;
/// Without a bound, a deep term would grow with the square of its depth.
const DEEPEST: usize = 60;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Opening {
    Bracket,
    If,
    /// The last branch, which nothing closes but the end of the term around it.
    Else,
}

struct Block {
    opening: Opening,
    /// That of a line which starts with its closing bracket, its `then` or its `else`.
    indent: usize,
}

/// Goes through the tokens of one item, after its keyword.
#[derive(Default)]
pub(super) struct Indentation {
    blocks: Vec<Block>,
    /// That of the current line.
    indent: usize,
    /// What puts further conditions under the first, if `when` starts a line.
    hanging: usize,
    follows_else: bool,
}

impl Indentation {
    /// The indentation of the line that the next token is on.
    pub(super) fn next(&mut self, token: &Token, word: &str, role: Role, is_guard: bool) -> usize {
        let is_closing = matches!(token.kind, Kind::Close | Kind::CloseBracket);
        let is_branch = role.is_operator() && matches!(word, "then" | "else");
        let is_if = role == Role::Introduction && word == "if";
        if is_closing || is_guard || matches!(token.kind, Kind::Comma | Kind::Sign(_)) {
            self.leave(|opening| opening != Opening::Bracket);
        } else if is_branch {
            self.leave(|opening| opening == Opening::Else);
        } else if is_if && self.follows_else && !token.starts_line {
            // A chain of `else if` stays at one depth.
            self.blocks.pop();
        }
        if token.starts_line {
            self.indent = match self.blocks.last() {
                Some(block) if is_closing || is_branch => block.indent,
                _ if is_guard => STEP,
                _ => self.inner(),
            };
        }

        self.follows_else = false;
        match token.kind {
            Kind::Open | Kind::OpenBracket => self.enter(Opening::Bracket, self.indent),
            Kind::Close | Kind::CloseBracket => drop(self.blocks.pop()),
            Kind::When if token.starts_line => self.hanging = "when ".len(),
            _ if is_if => self.enter(Opening::If, self.inner()),
            _ if is_branch && word == "else" => self.enter_last_branch(),
            _ => {}
        }
        self.indent
    }

    /// That of a line inside the innermost block.
    fn inner(&self) -> usize {
        let outer = self.blocks.last().map_or(self.hanging, |one| one.indent);
        DEEPEST.min(outer + STEP)
    }

    fn enter(&mut self, opening: Opening, indent: usize) {
        self.blocks.push(Block { opening, indent });
    }

    fn enter_last_branch(&mut self) {
        if let Some(block) = self.blocks.last_mut()
            && block.opening == Opening::If
        {
            block.opening = Opening::Else;
            self.follows_else = true;
        }
    }

    fn leave(&mut self, ends: impl Fn(Opening) -> bool) {
        while self.blocks.pop_if(|block| ends(block.opening)).is_some() {}
    }
}
