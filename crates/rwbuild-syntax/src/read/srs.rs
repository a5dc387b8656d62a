//! String rewriting, in the plain format of the Workshop on Termination.
//!
//! Each letter is a symbol with one argument, so the word `a b` is the term `a(b(x))`.

use super::{unsupported, wst};
use crate::ast::{Draft, Name, Node, Nodes, Parsed, Purpose, Statement};
use crate::cursor::{ARROW, Cursor, Kind, Token};
use crate::decode::is_blank;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Severity, Span};
use rwbuild_term::Strategy;

/// `->=`, the arrow of a relative rule.
const RELATIVE: Kind = Kind::Other;

/// The kind and length of the arrow or letter that `text` starts with.
fn word(text: &str) -> (Kind, usize) {
    if text.starts_with("->=") {
        return (RELATIVE, 3);
    }
    if text.starts_with("->") {
        return (ARROW, 2);
    }
    let ends = |&(at, next): &(usize, char)| {
        is_blank(next) || matches!(next, '(' | ')' | ',') || text[at..].starts_with("->")
    };
    let end = text.char_indices().find(ends);
    (Kind::Name, end.map_or(text.len(), |(at, _)| at))
}

fn lines(tokens: &[Token]) -> impl Iterator<Item = &[Token]> {
    tokens.chunk_by(|_, next| !next.starts_line)
}

fn arrows(tokens: &[Token]) -> usize {
    tokens.iter().filter(|token| token.kind == ARROW).count()
}

/// Whether a file with the sections of WST has rules between words. If each side is one letter,
/// both readings give the same answers, and the rules are taken to be between constants.
pub(super) fn is_string_system(text: &str) -> bool {
    let mut scratch = Draft::new(None);
    let Ok(tokens) = wst::tokens(text, wst::word, &mut scratch) else {
        return false;
    };
    let mut has_words = false;
    for section in tokens.split_inclusive(|token| token.kind == Kind::Close) {
        let [_, heading, content @ .., _] = section else {
            return false;
        };
        let is_of_terms = |token: &Token| {
            token.kind == Kind::Open || matches!(&text[token.span.range()], "==" | "-><-")
        };
        if content.iter().any(is_of_terms) {
            return false;
        }
        match &text[heading.span.range()] {
            "RULES" => has_words |= are_words(text, content),
            "VAR" | "SIG" | "THEORY" | "CONDITIONTYPE" if !content.is_empty() => return false,
            _ => {}
        }
    }
    has_words
}

/// `rules` have no brackets.
fn are_words(text: &str, rules: &[Token]) -> bool {
    // The lines `a ->` and `b c -> d` would also pass for `a -> b` and `c -> d`.
    let is_one_to_a_line = lines(rules).all(|line| arrows(line) == 1);
    let has_conditions = rules.iter().any(|token| token.kind == Kind::When);
    if is_one_to_a_line && !has_conditions && lines(rules).any(|line| line.len() != 3) {
        return true;
    }
    let mut scratch = Draft::new(None);
    let mut cursor = Cursor::new(text, rules, &mut scratch);
    wst::rules(&mut cursor).is_err() || !cursor.rest.is_empty()
}

/// Says how the file is read, since a term whose brackets are missing looks like a word too.
pub(super) fn announce(draft: &mut Draft) {
    let Some(first) = draft.ast.statements.first() else {
        return;
    };
    let message = "the rules are read as string rewriting, so `a b` stands for `a(b(x))`";
    draft.report(Diagnostic::new(
        Severity::Note,
        Code::Format,
        first.span,
        message,
    ));
}

pub(super) fn parse(text: &str, draft: &mut Draft) -> Parsed<Option<Strategy>> {
    let tokens = wst::tokens(text, word, draft)?;
    let letters = || tokens.iter().map(|token| &text[token.span.range()]);
    // Longer than every letter that is `x` with primes, so that it is no letter.
    let primed = letters().filter(|letter| letter.trim_end_matches('\'') == "x");
    let primes = primed.map(str::len).max().unwrap_or(0);
    let variable = draft.name(&format!("x{}", "'".repeat(primes)), Span::default());
    wst::sections(text, &tokens, draft, &|cursor| rules(cursor, variable))
}

/// Commas separate rules. Where they are left out, each line is a rule.
fn rules(cursor: &mut Cursor, variable: Name) -> Parsed<()> {
    let is_bracket = |token: &Token| matches!(token.kind, Kind::Open | Kind::Close);
    let length = cursor
        .rest
        .iter()
        .position(is_bracket)
        .unwrap_or(cursor.rest.len());
    let (all, rest) = cursor.rest.split_at(length);
    if let Some(sign) = all.iter().find(|token| token.kind == RELATIVE) {
        return unsupported(sign.span, "a relative rule (`->=`)");
    }
    let has_commas = all.iter().any(|token| token.kind == Kind::Comma);
    for part in all.split(|token| token.kind == Kind::Comma) {
        let is_one_rule = arrows(part) == 1;
        if is_one_rule {
            rule(cursor, part, variable)?;
        }
        for line in lines(part) {
            let first = &cursor.text[line[0].span.range()];
            if !is_one_rule {
                rule(cursor, line, variable)?;
            } else if arrows(line) == 0 && (!has_commas || first.starts_with(['#', '%', ';'])) {
                let message = format!(
                    "the line that starts with {} is read as part of a rule",
                    quoted(first)
                );
                let help = "a comment is a section of its own: `(COMMENT ...)`";
                cursor
                    .draft
                    .warn(Code::SuspiciousName, line[0].span, message, help);
            }
        }
    }
    cursor.rest = rest;
    if let Some(last) = all.last() {
        cursor.previous = last.span;
    }
    Ok(())
}

/// `tokens` are letters and arrows, and at least one.
fn rule(cursor: &mut Cursor, tokens: &[Token], variable: Name) -> Parsed<()> {
    let span = tokens[0].span.to(tokens[tokens.len() - 1].span);
    let sides: Vec<&[Token]> = tokens.split(|token| token.kind == ARROW).collect();
    let [left, right] = sides[..] else {
        let message = format!("expected one `->` in this rule, found {}", sides.len() - 1);
        let help = "put a comma between the rules, or write each on one line";
        return Err(Diagnostic::error(Code::Syntax, span, message)
            .with_help(help)
            .into());
    };
    let variable = Name {
        span: tokens[left.len()].span,
        ..variable
    };
    let lhs = term(cursor, left, variable);
    let rhs = term(cursor, right, variable);
    cursor.draft.state(Statement {
        purpose: Purpose::Rule,
        lhs,
        rhs,
        conditions: Vec::new(),
        span,
    });
    Ok(())
}

/// The variable is written nowhere. It gets the place of the last letter, if there is one.
fn term(cursor: &mut Cursor, letters: &[Token], mut variable: Name) -> Nodes {
    let first = cursor.draft.ast.nodes.len();
    if let Some(last) = letters.last() {
        variable.span = last.span;
    }
    cursor.draft.ast.nodes.push(Node::Variable(variable));
    for letter in letters.iter().rev() {
        let name = cursor
            .draft
            .name(&cursor.text[letter.span.range()], letter.span);
        let span = letter.span.to(variable.span);
        cursor.draft.ast.nodes.push(Node::Apply {
            name,
            arity: 1,
            span,
        });
    }
    first..cursor.draft.ast.nodes.len()
}
