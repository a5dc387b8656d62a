//! The language of the Rewrite Engines Competition, in its current dialect and that of 2017.

use crate::ast::{
    ConditionItem, Draft, Name, Nodes, Parsed, Profile, Purpose, Statement, SymbolItem,
    VariableItem,
};
use crate::cursor::{ARROW, Cursor, Kind, Operator, Token};
use crate::decode::{check_name, is_blank};
use crate::diagnostic::quoted;
use crate::dialect::Wanted;
use crate::rw::{is_word, run};
use crate::{Code, Diagnostic, Import, Role, Span};
use rwbuild_term::Relation;

const SECTIONS: [&str; 6] = ["SORTS", "CONS", "OPNS", "VARS", "RULES", "EVAL"];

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
            _ if is_blank(character) => (None, character.len_utf8()),
            _ if is_word(character) => match &rest[..word_length(rest)] {
                // A script that generates more terms. It is never run.
                "META" if may_skip_meta => match rest.find("END-META") {
                    Some(end) => (None, end + "END-META".len()),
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
    let tokens = tokens(text);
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
                if !cursor.rest.is_empty() {
                    let error = cursor.unexpected("nothing after `END-SPEC`");
                    cursor.draft.report(error);
                }
                break;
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
        if let Err(error) = outcome {
            cursor.draft.report(error);
            cursor.draft.ast.declares_all &= matches!(section, Some("RULES" | "EVAL"));
            recover(cursor, before, section);
        }
    }
    if let Some(span) = unclosed {
        let error = Diagnostic::error(Code::Syntax, span, "this specification has no `END-SPEC`");
        draft.report(error.with_help("add it, unless the file was cut short"));
    }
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
