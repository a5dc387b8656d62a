//! The grammar of `hint decreases CALL by TERM` and `hint decreases CALL by (TERM, ...)`.

use super::parser::term;
use crate::ast::{MeasureItem, Nodes, Parsed};
use crate::cursor::{Cursor, Kind, Operator};
use crate::limits;

pub(super) const KIND: &str = "decreases";

const FORMS: &str = "a measure reads like one of these:
    hint decreases f(i, n) by n - i
    hint decreases g(l, m) by (length(l), length(m))";

/// In `decreases > f` and `decreases > (f : 2)` the word is a symbol. In `decreases >(x, y)` the
/// sign is.
pub(super) fn is_next(cursor: &Cursor) -> bool {
    if cursor.peek_text() != KIND {
        return false;
    }
    if !matches!(cursor.peek_second(), ">" | "~") {
        return true;
    }
    let after_sign = &cursor.rest[2..];
    let mut inside = after_sign
        .iter()
        .take_while(|token| token.kind != Kind::Close);
    after_sign
        .first()
        .is_some_and(|token| token.kind == Kind::Open)
        && inside.all(|token| token.kind != Kind::Colon)
}

pub(super) fn parse(cursor: &mut Cursor) -> Parsed<()> {
    let item = measure(cursor).map_err(|mut error| {
        error.help.get_or_insert_with(|| FORMS.into());
        error
    })?;
    let measures = &mut cursor.draft.ast.measures;
    if measures.len() == limits::HINTS {
        return Err(limits::too_many_hints(item.span).into());
    }
    measures.push(item);
    Ok(())
}

fn measure(cursor: &mut Cursor) -> Parsed<MeasureItem> {
    let start = cursor.advance();
    let call = cursor.term(|at| match at.peek_text() {
        "by" => Operator::None,
        _ => Operator::Infix,
    })?;
    if cursor.peek_text() != "by" {
        return Err(cursor.unexpected("`by` and a measure").into());
    }
    cursor.advance();
    let terms = if opens_tuple(cursor) {
        tuple(cursor)?
    } else {
        vec![term(cursor)?]
    };
    Ok(MeasureItem {
        call,
        terms,
        span: start.to(cursor.previous),
    })
}

/// Whether a bracket is next that has a comma of its own, and so is no part of a term.
fn opens_tuple(cursor: &Cursor) -> bool {
    let mut depth = 0;
    for token in cursor.rest {
        depth += token.kind.nesting();
        if depth <= 0 {
            break;
        }
        if depth == 1 && token.kind == Kind::Comma {
            return true;
        }
    }
    false
}

fn tuple(cursor: &mut Cursor) -> Parsed<Vec<Nodes>> {
    cursor.advance();
    let mut terms = vec![term(cursor)?];
    while cursor.eat(Kind::Comma) {
        terms.push(term(cursor)?);
    }
    cursor.expect(Kind::Close, "`,` or `)`")?;
    Ok(terms)
}
