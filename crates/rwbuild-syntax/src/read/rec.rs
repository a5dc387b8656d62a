//! The language of the Rewrite Engines Competition, in its current dialect and that of 2017.

use super::rec_advice::{advise, warn_of_lost_heading, warn_of_lost_includes};
use crate::ast::{
    ConditionItem, Draft, Name, Node, Nodes, Parsed, Profile, Purpose, Statement, SymbolItem,
    VariableItem,
};
use crate::cursor::{ARROW, Cursor, Kind, Operator, Token};
use crate::decode::{check_name, is_blank};
use crate::diagnostic::quoted;
use crate::dialect::Wanted;
use crate::rw::{is_word, run};
use crate::{Code, Diagnostic, Import, Role, Span, limits};
use rustc_hash::FxHashSet;
use rwbuild_term::Relation;

pub(super) const SECTIONS: [&str; 6] = ["SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL"];

/// Splicing puts this after an `#include` that a limit stopped. The parser sees only text.
pub(super) const BEYOND_LIMIT: &str = " (beyond the limit)";

/// A script that generates more terms, from its first word to its last.
pub(super) fn is_script(token: &str) -> bool {
    token.starts_with("META") && token.ends_with("END-META")
}

pub(super) fn is_heading(word: &str) -> bool {
    SECTIONS.contains(&word) || matches!(word, "REC-SPEC" | "END-SPEC")
}

pub(crate) fn unknown_name_help(_name: &str, wanted: Wanted) -> String {
    let sections = match wanted {
        Wanted::Sort => "`SORTS`",
        Wanted::Symbol | Wanted::SymbolOrVariable => "`CONS`, `OPNS` or `VARS`",
    };
    format!("declare it under {sections}, or import the file that does")
}

/// The file that `#include "file"` at the start of `text` names, and the length of the directive.
pub(super) fn included_file(text: &str) -> Option<(&str, usize)> {
    let name = text
        .strip_prefix("#include")?
        .trim_start_matches(|c| is_blank(c) && c != '\n')
        .strip_prefix('"')?;
    let length = run(name, |character| character != '"' && character != '\n');
    name[length..]
        .starts_with('"')
        .then(|| (&name[..length], text.len() - name.len() + length + 1))
}

fn word_length(text: &str) -> usize {
    // A hyphen belongs to a word only if another word follows, as in `and-if`.
    let belongs = |&(at, character): &(usize, char)| {
        is_word(character)
            || character == '"'
            || (character == '-' && text[at + 1..].starts_with(is_word))
    };
    text.char_indices()
        .find(|found| !belongs(found))
        .map_or(text.len(), |(at, _)| at)
}

/// Headings, `#include` directives and stray characters are of kind `Other`.
pub(super) fn tokens(text: &str) -> Vec<Token> {
    const SIGNS: [(&str, Relation); 5] = [
        ("-><-", Relation::Equal),
        ("->/<-", Relation::Different),
        ("->", Relation::Reduces),
        ("=", Relation::Equal),
        ("<>", Relation::Different),
    ];
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut starts_line = true;
    let mut may_skip_meta = true;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        let (kind, length) = match character {
            '#' | '%' => match included_file(rest) {
                Some((_, length)) => (Some(Kind::Other), length),
                None => {
                    let line = &rest[..run(rest, |next| next != '\n')];
                    // A directive that is merely misquoted must not pass for a comment.
                    let is_directive = line.starts_with("#include") && line.contains(".rec");
                    (is_directive.then_some(Kind::Other), line.len())
                }
            },
            '(' => (Some(Kind::Open), 1),
            ')' => (Some(Kind::Close), 1),
            ',' | ';' => (Some(Kind::Comma), 1),
            ':' => (Some(Kind::Colon), 1),
            blank if is_blank(blank) => (None, character.len_utf8()),
            letter if is_word(letter) => match &rest[..word_length(rest)] {
                // A script that generates more terms. It is never run.
                "META" if may_skip_meta => match rest.find("END-META") {
                    Some(end) => (Some(Kind::Other), end + "END-META".len()),
                    None => {
                        may_skip_meta = false;
                        (Some(Kind::Other), "META".len())
                    }
                },
                "META" => (Some(Kind::Other), "META".len()),
                // `if(...)` is a function, for no term starts with a bracket.
                word @ ("if" | "and-if")
                    if !rest[word.len()..]
                        .trim_start_matches(is_blank)
                        .starts_with(['(', ':']) =>
                {
                    (Some(Kind::When), word.len())
                }
                word if is_heading(word) => (Some(Kind::Other), word.len()),
                word => (Some(Kind::Name), word.len()),
            },
            _ => match SIGNS.iter().find(|(sign, _)| rest.starts_with(sign)) {
                Some(&(sign, relation)) => (Some(Kind::Sign(relation)), sign.len()),
                None => (Some(Kind::Other), character.len_utf8()),
            },
        };
        if let Some(kind) = kind {
            let span = Span::new(at, at + length);
            tokens.push(Token {
                kind,
                starts_line,
                span,
            });
        }
        starts_line = character == '\n' || (starts_line && kind.is_none());
        at += length;
    }
    tokens
}

/// The index of the first section heading.
pub(super) fn first_section(text: &str, tokens: &[Token]) -> Option<usize> {
    tokens
        .iter()
        .position(|token| SECTIONS.contains(&&text[token.span.range()]))
}

pub(crate) fn parse(text: &str, draft: &mut Draft) {
    let mut tokens = tokens(text);
    tokens.retain(|token| {
        let is_skipped = token.kind == Kind::Other && is_script(&text[token.span.range()]);
        if is_skipped {
            let start = token.span.range().start;
            draft.warn(
                Code::Skipped,
                Span::new(start, start + "META".len()),
                "this `META` script is skipped",
                "scripts are never run; list the terms that it would print under `EVAL`",
            );
        }
        !is_skipped
    });
    warn_of_lost_includes(text, draft);
    if let Some(first) = tokens.first().filter(|token| token.kind != Kind::Other)
        && !tokens
            .iter()
            .any(|token| is_heading(&text[token.span.range()]))
    {
        let warning = Diagnostic::warning(
            Code::Fragment,
            first.span,
            "this file has no sections, so it is not checked",
        );
        return draft.report(
            warning.with_help("a fragment is checked as part of each file that `#include`s it"),
        );
    }
    let cursor = &mut Cursor::new(text, &tokens, draft);
    let mut section = None;
    let mut unclosed = None;
    let mut has_old_heading = false;
    while !cursor.rest.is_empty() && !cursor.draft.diagnostics.is_full() {
        let word = cursor.peek_text();
        let before = cursor.rest.len();
        let outcome = match (word, section) {
            ("REC-SPEC", None) if unclosed.is_none() => {
                unclosed = Some(cursor.here());
                header(cursor)
            }
            ("END-SPEC", _) => {
                unclosed = None;
                cursor.advance();
                after_the_end(cursor);
                break;
            }
            ("OPS", _) if is_old_heading(cursor.rest, section) => {
                has_old_heading = true;
                section = Some("OPNS");
                cursor.advance();
                continue;
            }
            (word, _) if SECTIONS.contains(&word) => {
                section = Some(word);
                cursor.advance();
                continue;
            }
            (word, _) if word.starts_with("#include") => include(cursor, section.is_some()),
            (_, Some(section)) => entry(cursor, section),
            (_, None) => Err(cursor
                .unexpected("a section such as `SORTS` or `RULES`")
                .into()),
        };
        if let Err(mut error) = outcome {
            if matches!(section, Some("RULES" | "EVAL")) {
                *error = advise(
                    *error,
                    text,
                    &tokens,
                    tokens.len() - before,
                    &cursor.draft.ast,
                );
            }
            cursor.draft.report(error);
            cursor.draft.ast.declares_all &= matches!(section, Some("RULES" | "EVAL"));
            recover(cursor, before, section);
        }
    }
    if let Some(span) = unclosed {
        let error = Diagnostic::error(Code::Syntax, span, "this specification has no `END-SPEC`");
        draft.report(error.with_help("add it, unless the file was cut short"));
    }
    if has_old_heading {
        infer_constructors(draft);
    }
}

/// Whether the `OPS` that `tokens` start with is the older heading for symbols, and not a name.
fn is_old_heading(tokens: &[Token], section: Option<&str>) -> bool {
    let [_, next, ..] = tokens else {
        return false;
    };
    let after_names = tokens[1..]
        .iter()
        .take(limits::OVERLOADS)
        .find(|token| token.kind != Kind::Name);
    let starts_declaration =
        next.kind == Kind::Name && after_names.is_some_and(|token| token.kind == Kind::Colon);
    starts_declaration && (next.starts_line || matches!(section, None | Some("SORTS")))
}

/// Files with `OPS` and no `CONS` list all symbols together. Those without rules are constructors.
fn infer_constructors(draft: &mut Draft) {
    let ast = &mut draft.ast;
    if ast
        .symbols
        .iter()
        .any(|item| item.role == Role::Constructor)
    {
        return;
    }
    let mut defined = FxHashSet::default();
    for statement in &ast.statements {
        if statement.purpose == Purpose::Rule
            && let Node::Apply { name, .. } = ast.nodes[statement.lhs.end - 1]
        {
            defined.insert(name.id);
        }
    }
    for item in std::mem::take(&mut ast.symbols) {
        let (operations, constructors): (Vec<Name>, Vec<Name>) = item
            .names
            .iter()
            .partition(|name| defined.contains(&name.id));
        for (names, role) in [
            (constructors, Role::Constructor),
            (operations, Role::Operation),
        ] {
            if !names.is_empty() {
                ast.symbols
                    .push(SymbolItem::new(names, item.profile.clone(), role));
            }
        }
    }
}

/// Older files put queries after `END-SPEC`. A heading there means that rules would be lost.
fn after_the_end(cursor: &mut Cursor) {
    let Some(last) = cursor.rest.last() else {
        return;
    };
    if cursor
        .rest
        .iter()
        .any(|token| is_heading(&cursor.text[token.span.range()]))
    {
        let error = cursor.unexpected("nothing after `END-SPEC`");
        cursor
            .draft
            .report(error.with_help("give each specification a file of its own"));
        return;
    }
    let span = cursor.here().to(last.span);
    cursor.draft.warn(
        Code::Skipped,
        span,
        "the text after `END-SPEC` is skipped",
        "terms to evaluate go under `EVAL`, and rules under `RULES`, before `END-SPEC`",
    );
}

/// Skips to the next line, at least one token past the `before` that were left when the entry
/// started.
fn recover(cursor: &mut Cursor, before: usize, section: Option<&str>) {
    while cursor
        .rest
        .first()
        .is_some_and(|token| !token.starts_line || cursor.rest.len() == before)
    {
        cursor.advance();
    }
    // Outside a section, everything up to the next heading would be the same mistake again.
    while section.is_none() && !cursor.rest.is_empty() && !is_heading(cursor.peek_text()) {
        cursor.advance();
    }
}

fn import(draft: &mut Draft, file: &str, span: Span) -> Parsed<()> {
    check_name(file, span)?;
    draft.ast.imports.push(Import {
        module: file.to_lowercase(),
        span,
    });
    Ok(())
}

fn header(cursor: &mut Cursor) -> Parsed<()> {
    cursor.advance();
    cursor.expect(Kind::Name, "the name of the specification")?;
    if cursor.eat(Kind::Colon) {
        while cursor.eat(Kind::Name) {
            import(
                cursor.draft,
                &cursor.text[cursor.previous.range()],
                cursor.previous,
            )?;
        }
        return Ok(());
    }
    // Library files list what they need only in a comment: `REC-SPEC Half # imports Bool Bit`.
    let line = cursor.text[cursor.previous.end as usize..]
        .lines()
        .next()
        .unwrap_or("");
    let comment = line
        .trim_start_matches(is_blank)
        .strip_prefix(['#', '%'])
        .unwrap_or("");
    let mut words = comment
        .split(|character| is_blank(character) || character == ',')
        .filter(|word| !word.is_empty());
    if words.next() == Some("imports") {
        for word in words.take_while(|word| word.starts_with(is_word)) {
            let start = word.as_ptr().addr() - cursor.text.as_ptr().addr();
            import(cursor.draft, word, Span::new(start, start + word.len()))?;
        }
    }
    Ok(())
}

/// Before the sections, `#include` imports a module. Inside one, it stays only if the fragment
/// could not be spliced.
fn include(cursor: &mut Cursor, in_section: bool) -> Parsed<()> {
    let (file, _) = included_file(cursor.peek_text())
        .ok_or_else(|| cursor.unexpected("`#include \"file.rec\"`"))?;
    let span = cursor.advance();
    if cursor.text[span.range().end..].starts_with(BEYOND_LIMIT) {
        return Err(limits::too_many_fragments(span).into());
    }
    match file.strip_suffix(".rec") {
        Some(stem) if !in_section => import(cursor.draft, stem, span),
        _ => Err(Diagnostic::error(
            Code::Include,
            span,
            format!("cannot include {}", quoted(file)),
        )
        .with_help(
            "it must be a readable `.rec` file in the same folder, and must not include itself",
        )
        .into()),
    }
}

fn entry(cursor: &mut Cursor, section: &str) -> Parsed<()> {
    match section {
        "SORTS" => {
            let name = cursor.plain_name("the name of a sort")?;
            cursor.draft.ast.sorts.push(name);
        }
        "CONS" | "OPNS" | "VARS" => {
            warn_of_lost_heading(cursor);
            let mut names = vec![cursor.plain_name("a name")?];
            names.extend(cursor.names()?);
            let ids: Vec<_> = names.iter().map(|name| name.id).collect();
            if let Err(error) = declaration(cursor, section, names) {
                cursor.draft.ast.spoilt.extend(ids);
                return Err(error);
            }
        }
        "RULES" => rule(cursor)?,
        _ => {
            let start = cursor.here();
            let term = term(cursor)?;
            let purpose = Purpose::Evaluation;
            let span = start.to(cursor.previous);
            cursor.draft.state(Statement {
                purpose,
                lhs: term.clone(),
                rhs: term,
                conditions: Vec::new(),
                span,
            });
        }
    }
    Ok(())
}

fn declaration(cursor: &mut Cursor, section: &str, names: Vec<Name>) -> Parsed<()> {
    cursor.expect(Kind::Colon, "`:`")?;
    if section == "VARS" {
        let sort = Some(cursor.plain_name("a sort")?);
        cursor
            .draft
            .ast
            .variables
            .push(VariableItem { names, sort });
        return Ok(());
    }
    let arguments = cursor.names()?;
    cursor.expect(ARROW, "`->`")?;
    let profile = Profile::Sorted {
        arguments,
        result: cursor.plain_name("the sort of the result")?,
    };
    let role = if section == "CONS" {
        Role::Constructor
    } else {
        Role::Operation
    };
    cursor
        .draft
        .ast
        .symbols
        .push(SymbolItem::new(names, profile, role));
    Ok(())
}

fn term(cursor: &mut Cursor) -> Parsed<Nodes> {
    cursor.term(|_| Operator::None)
}

fn rule(cursor: &mut Cursor) -> Parsed<()> {
    let start = cursor.here();
    let lhs = term(cursor)?;
    cursor.expect(ARROW, "`->`")?;
    let rhs = term(cursor)?;
    let mut conditions = Vec::new();
    while cursor.eat(Kind::When) {
        let left = term(cursor)?;
        let Some(Kind::Sign(relation @ (Relation::Equal | Relation::Different))) = cursor.peek()
        else {
            return Err(cursor.unexpected("`=` or `<>`").into());
        };
        cursor.advance();
        conditions.push(ConditionItem {
            left,
            relation,
            right: term(cursor)?,
        });
    }
    cursor.draft.state(Statement {
        purpose: Purpose::Rule,
        lhs,
        rhs,
        conditions,
        span: start.to(cursor.previous),
    });
    Ok(())
}
