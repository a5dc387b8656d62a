//! ARI, the S-expressions of the termination and confluence competitions.

use super::{condition_type, slips, theory, unsupported};
use crate::ast::{
    ConditionItem, Draft, Name, Node, Nodes, Parsed, Profile, Purpose, Statement, SymbolItem,
    number,
};
use crate::cursor::{Cursor, Kind, Token};
use crate::decode::is_blank;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Role, Span, limits};
use rwbuild_term::{Relation, Strategy};

/// The length of the string that `text` starts with, if it is closed. A backslash escapes.
fn string_length(text: &str) -> Option<usize> {
    let mut characters = text.char_indices().skip(1);
    while let Some((at, character)) = characters.next() {
        match character {
            '"' => return Some(at + 1),
            '\\' => {
                characters.next();
            }
            _ => {}
        }
    }
    None
}

fn tokens(text: &str) -> Parsed<Vec<Token>> {
    let mut depth = 0;
    // Only `meta-info` has strings. Elsewhere a quotation mark is part of a name.
    let mut in_meta_info = false;
    let mut tokens = Vec::new();
    let mut at = 0;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = match character {
            '(' => (Some(Kind::Open), 1),
            ')' => (Some(Kind::Close), 1),
            '"' if in_meta_info => {
                let length = string_length(rest);
                // Without an end there is no string, here or later in the entry.
                in_meta_info = length.is_some();
                (Some(Kind::Quoted), length.unwrap_or(1))
            }
            ';' => (None, rest.find('\n').unwrap_or(rest.len())),
            '|' => {
                let unclosed = || {
                    Diagnostic::error(
                        Code::Syntax,
                        Span::new(at, at + 1),
                        "this `|` is never closed",
                    )
                };
                (
                    Some(Kind::Quoted),
                    rest[1..].find('|').ok_or_else(unclosed)? + 2,
                )
            }
            blank if is_blank(blank) => (None, character.len_utf8()),
            _ => {
                let end = rest.find(|next| {
                    is_blank(next)
                        || matches!(next, '(' | ')' | ';' | '|')
                        || (in_meta_info && next == '"')
                });
                let is_keyword = character == ':'
                    && rest[1..].starts_with(|next: char| next.is_ascii_alphabetic());
                (
                    Some(if is_keyword { Kind::Other } else { Kind::Name }),
                    end.unwrap_or(rest.len()),
                )
            }
        };
        if let Some(kind) = kind {
            let follows_bracket = tokens
                .last()
                .is_some_and(|last: &Token| last.kind == Kind::Open);
            depth += kind.nesting();
            if depth == 1 && follows_bracket && &rest[..length] == "meta-info" {
                in_meta_info = true;
            } else if depth == 0 {
                in_meta_info = false;
            }
            tokens.push(Token::new(kind, at, length));
        }
        at += length;
    }
    Ok(tokens)
}

/// ARI has no place for a strategy.
pub(super) fn parse(text: &str, draft: &mut Draft) -> Parsed<Option<Strategy>> {
    let tokens = tokens(text)?;
    let cursor = &mut Cursor::new(text, &tokens, draft);
    // Stays `None` until `(format ...)`, and then says what conditions mean.
    let mut header: Option<Option<Relation>> = None;
    while !cursor.rest.is_empty() {
        let open = cursor.expect(Kind::Open, "`(`")?;
        let keyword = cursor.peek_text();
        let span = cursor.expect(Kind::Name, "`format`, `sort`, `fun` or `rule`")?;
        match (keyword, header) {
            ("meta-info", _) => skip(cursor),
            ("format", None) => header = Some(format(cursor)?),
            ("format", _) => {
                return Err(
                    Diagnostic::error(Code::Syntax, span, "the format is given twice").into(),
                );
            }
            (_, None) => break,
            ("sort", _) => {
                let name = cursor.plain_name("the name of a sort")?;
                cursor.draft.ast.sorts.push(name);
            }
            ("fun", _) => symbol(cursor)?,
            ("rule", Some(relation)) => rule(cursor, relation)?,
            _ => return unsupported(span, &format!("the entry {}", quoted(keyword))),
        }
        if cursor.peek() == Some(Kind::Other) {
            return match cursor.peek_text() {
                ":cost" => unsupported(cursor.here(), "a relative or weighted rule (`:cost`)"),
                ":replacement-map" => unsupported(cursor.here(), "a replacement map"),
                other => unsupported(cursor.here(), &format!("the attribute {}", quoted(other))),
            };
        }
        cursor
            .expect(Kind::Close, "`)`")
            .map_err(|error| error.with_secondary(open, "to close this bracket"))?;
    }
    if header.is_none() {
        let error = Diagnostic::error(
            Code::Syntax,
            cursor.previous,
            "an ARI file starts with its format",
        );
        return Err(error
            .with_help("put `(format TRS)` on the first line")
            .into());
    }
    mark_variables(draft);
    slips::check_undeclared_variables(draft);
    Ok(None)
}

/// Moves to the bracket that closes the current entry.
fn skip(cursor: &mut Cursor) {
    let start = cursor.previous;
    let mut depth = 0;
    while let Some(kind) = cursor
        .peek()
        .filter(|&kind| kind != Kind::Close || depth > 0)
    {
        depth += kind.nesting();
        cursor.advance();
    }
    let skipped = start.to(cursor.previous);
    if cursor.text[skipped.range()].contains("(rule ") {
        cursor.draft.warn(
            Code::Skipped,
            start,
            "this `meta-info` has a rule in it, which is skipped",
            "if the rule should be read, close every string and bracket before it",
        );
    }
}

fn format(cursor: &mut Cursor) -> Parsed<Option<Relation>> {
    let name = cursor.peek_text();
    let span = cursor.expect(Kind::Name, "`TRS`, `ETRS`, `CTRS` or `MSTRS`")?;
    match name {
        "TRS" | "ETRS" | "MSTRS" => Ok(None),
        "CTRS" => condition_type(
            cursor.peek_text(),
            cursor.expect(Kind::Name, "`oriented` or `join`")?,
        )
        .map(Some),
        "CSTRS" | "CSCTRS" => unsupported(span, "context-sensitive rewriting"),
        _ => unsupported(span, &format!("the format {}", quoted(name))),
    }
}

fn symbol(cursor: &mut Cursor) -> Parsed<()> {
    let name = cursor.plain_name("the name of a symbol")?;
    let profile = if cursor.eat(Kind::Open) {
        if cursor.peek_text() != "->" {
            return Err(cursor.unexpected("`->`").into());
        }
        cursor.advance();
        let mut arguments = cursor.names()?;
        if cursor.peek() == Some(Kind::Open) {
            return unsupported(cursor.here(), "a higher-order type");
        }
        let result = arguments.pop().ok_or_else(|| cursor.unexpected("a sort"))?;
        cursor.expect(Kind::Close, "`)`")?;
        Profile::Sorted { arguments, result }
    } else if cursor.draft.ast.sorts.is_empty()
        && let Some(arity) = number(cursor.peek_text())
    {
        cursor.advance();
        Profile::Arity(arity)
    } else {
        Profile::Sorted {
            arguments: Vec::new(),
            result: cursor.plain_name("an arity or a sort")?,
        }
    };
    let mut item = SymbolItem::new(vec![name], profile, Role::Operation);
    if cursor.peek_text() == ":theory" {
        cursor.advance();
        item.theory = theory(
            cursor.peek_text(),
            cursor.expect(Kind::Name, "`AC` or `C`")?,
        )?;
    }
    cursor.draft.ast.symbols.push(item);
    Ok(())
}

fn rule(cursor: &mut Cursor, relation: Option<Relation>) -> Parsed<()> {
    let start = cursor.here();
    let lhs = term(cursor)?;
    let rhs = term(cursor)?;
    let mut conditions = Vec::new();
    while cursor.peek() == Some(Kind::Open) && cursor.peek_second() == "=" {
        let span = cursor.advance().to(cursor.advance());
        let relation = relation.ok_or_else(|| {
            Diagnostic::error(Code::Syntax, span, "this format has no conditions")
                .with_help("write `(format CTRS oriented)`")
        })?;
        conditions.push(ConditionItem {
            left: term(cursor)?,
            relation,
            right: term(cursor)?,
        });
        cursor.expect(Kind::Close, "`)`")?;
    }
    let span = start.to(cursor.previous);
    // One is the cost of every ordinary rule.
    if cursor.peek_text() == ":cost" && cursor.peek_second() == "1" {
        cursor.advance();
        cursor.advance();
    }
    cursor.draft.state(Statement {
        purpose: Purpose::Rule,
        lhs,
        rhs,
        conditions,
        span,
    });
    Ok(())
}

/// An application whose closing bracket is still to come.
struct Application {
    start: Span,
    name: Name,
    arity: u32,
}

fn term(cursor: &mut Cursor) -> Parsed<Nodes> {
    let first = cursor.draft.ast.nodes.len();
    let mut open: Vec<Application> = Vec::new();
    loop {
        if cursor.eat(Kind::Open) {
            if open.len() >= limits::TERM_DEPTH {
                return Err(limits::too_deep(open[0].start).into());
            }
            let start = cursor.previous;
            let name = cursor.plain_name("a function symbol")?;
            open.push(Application {
                start,
                name,
                arity: 0,
            });
            continue;
        }
        let node = if cursor.peek() == Some(Kind::Close)
            && let Some(Application { start, name, arity }) = open.pop()
        {
            let span = start.to(cursor.advance());
            Node::Apply { name, arity, span }
        } else {
            let wanted = if open.is_empty() {
                "a term"
            } else {
                "a term or `)`"
            };
            let name = cursor.plain_name(wanted)?;
            Node::Apply {
                name,
                arity: 0,
                span: name.span,
            }
        };
        cursor.draft.ast.nodes.push(node);
        match open.last_mut() {
            Some(application) => application.arity += 1,
            None => return Ok(first..cursor.draft.ast.nodes.len()),
        }
    }
}

/// A bare name that is not declared is a variable.
fn mark_variables(draft: &mut Draft) {
    let declared = super::declared_names(draft);
    for node in &mut draft.ast.nodes {
        if let Node::Apply {
            name,
            arity: 0,
            span,
        } = *node
            && span == name.span
            && !declared.contains(&name.id)
        {
            *node = Node::Variable(name);
        }
    }
}
