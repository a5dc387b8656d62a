//! The plain format of the Workshop on Termination, with the additions of the Confluence Problems.

use super::{condition_type, declare_used_symbols, theory, unsupported};
use crate::ast::{
    ConditionItem, Draft, NameId, Node, Nodes, Parsed, Profile, Purpose, Statement, SymbolItem,
    number,
};
use crate::cursor::{ARROW, Cursor, Kind, Operator, Token};
use crate::decode::is_blank;
use crate::diagnostic::quoted;
use crate::rw::run;
use crate::{Code, Diagnostic, Role, Span, closest};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{Relation, Strategy, Theory};

/// Every other section is a comment. The first six are the usual ones, whose misspellings are
/// errors.
const SECTIONS: [&str; 14] = [
    "VAR",
    "RULES",
    "THEORY",
    "STRATEGY",
    "CONDITIONTYPE",
    "SIG",
    "STARTTERM",
    "GOAL",
    "EQUATIONS",
    "REPLACEMENT-MAP",
    "FUN",
    "PROBLEM",
    "CONDITION",
    "PAIRS",
];

/// The word after the bracket that `text` starts with.
fn heading(text: &str) -> Option<&str> {
    let rest = text.strip_prefix('(')?.trim_start_matches(is_blank);
    Some(
        &rest[..run(rest, |character| {
            !is_blank(character) && !matches!(character, '(' | ')')
        })],
    )
}

/// The length of the comment that `text` starts with. Its brackets need not match, unless that
/// hides a section.
fn comment_length(text: &str) -> Option<usize> {
    let mut depth = 0_i64;
    let mut starts_line = false;
    let mut hides_section = false;
    for (at, character) in text.char_indices() {
        if character == '(' && at > 0 {
            let is_section = heading(&text[at..]).is_some_and(|word| SECTIONS.contains(&word));
            if depth <= 0 && (is_section || starts_line) {
                return Some(at);
            }
            hides_section |= is_section;
        }
        match character {
            '(' => depth += 1,
            ')' => depth -= 1,
            _ => {}
        }
        starts_line = character == '\n' || (starts_line && is_blank(character));
    }
    (depth <= 0 || !hides_section).then_some(text.len())
}

/// The kind and length of the sign or name that `text` starts with. Signs need no spaces around
/// them.
fn word(text: &str) -> (Kind, usize) {
    const SIGNS: [(&str, Kind); 5] = [
        ("-><-", Kind::Sign(Relation::Joinable)),
        ("->=", Kind::Other),
        ("->", ARROW),
        ("==", Kind::Sign(Relation::Equal)),
        ("|", Kind::When),
    ];
    // Directly before a bracket, what looks like a sign is a function.
    let sign = |text: &str| {
        let (sign, kind) = SIGNS.into_iter().find(|(sign, _)| text.starts_with(sign))?;
        (!text[sign.len()..].starts_with(['(', '|'])).then_some((kind, sign.len()))
    };
    if let Some(found) = sign(text) {
        return found;
    }
    let mut after_letter = false;
    for (at, character) in text.char_indices() {
        let is_delimiter = is_blank(character) || matches!(character, '(' | ')' | ',');
        if is_delimiter || (after_letter && sign(&text[at..]).is_some()) {
            return (Kind::Name, at);
        }
        after_letter = character.is_alphanumeric() || character == '\'';
    }
    (Kind::Name, text.len())
}

/// The tokens of the sections that are no comments.
fn tokens(text: &str) -> Parsed<Vec<Token>> {
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut depth = 0_i64;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        if depth == 0
            && let Some(name) = heading(rest).filter(|name| !SECTIONS.contains(name))
        {
            let span = Span::new(at, at + 1);
            if let Some(meant) = closest(name, SECTIONS[..6].iter().copied()) {
                let error = Diagnostic::error(
                    Code::Syntax,
                    span,
                    format!("unknown section {}", quoted(name)),
                );
                return Err(error
                    .with_help(format!("write `{meant}`, or `COMMENT` if it is one"))
                    .into());
            }
            at += comment_length(rest).ok_or_else(|| {
                Diagnostic::error(
                    Code::Syntax,
                    span,
                    "this comment is never closed, and hides a section",
                )
                .with_help("balance the brackets in it")
            })?;
            continue;
        }
        let (kind, length) = match character {
            '(' => (Kind::Open, 1),
            ')' => (Kind::Close, 1),
            ',' => (Kind::Comma, 1),
            _ if is_blank(character) => {
                at += character.len_utf8();
                continue;
            }
            _ => word(rest),
        };
        depth += kind.nesting();
        tokens.push(Token::new(kind, at, length));
        at += length;
    }
    Ok(tokens)
}

/// What the sections say besides symbols and rules. They come in any order.
#[derive(Default)]
struct Settings {
    variables: FxHashSet<NameId>,
    theories: Vec<SymbolItem>,
    strategy: Option<Strategy>,
    relation: Option<Relation>,
    has_rules: bool,
}

pub(super) fn parse(text: &str, draft: &mut Draft) -> Parsed<Option<Strategy>> {
    let tokens = tokens(text)?;
    let cursor = &mut Cursor::new(text, &tokens, draft);
    let mut settings = Settings::default();
    while !cursor.rest.is_empty() {
        let open = cursor.expect(Kind::Open, "a section such as `(VAR ...)` or `(RULES ...)`")?;
        section(cursor, &mut settings)?;
        cursor
            .expect(Kind::Close, "`)`")
            .map_err(|error| error.with_secondary(open, "to close this section"))?;
    }
    if !settings.has_rules {
        return Err(Diagnostic::error(
            Code::Syntax,
            Span::default(),
            "there is no `(RULES ...)` section",
        )
        .into());
    }
    apply(&settings, draft)?;
    Ok(settings.strategy)
}

fn section(cursor: &mut Cursor, settings: &mut Settings) -> Parsed<()> {
    let name = cursor.peek_text();
    let span = cursor.advance();
    let value = cursor.peek_text();
    match (name, value) {
        ("VAR", _) => settings
            .variables
            .extend(cursor.names()?.iter().map(|name| name.id)),
        ("RULES", _) => {
            settings.has_rules = true;
            while cursor.at_name() {
                rule(cursor)?;
            }
        }
        ("SIG", _) => {
            while cursor.eat(Kind::Open) {
                symbol(cursor)?;
            }
        }
        ("THEORY", _) => {
            while cursor.eat(Kind::Open) {
                let theory = theory(cursor.peek_text(), cursor.advance())?;
                for name in cursor.names()? {
                    let item = SymbolItem::new(vec![name], Profile::Arity(2), Role::Operation);
                    settings.theories.push(SymbolItem { theory, ..item });
                }
                cursor.expect(Kind::Close, "`)`")?;
            }
        }
        ("STRATEGY", "INNERMOST" | "FULL") => {
            settings.strategy = Some(if value == "FULL" {
                Strategy::Full
            } else {
                Strategy::Innermost
            });
            cursor.advance();
        }
        ("STRATEGY", "CONTEXTSENSITIVE") | ("REPLACEMENT-MAP", _) => {
            return unsupported(span, "a replacement map");
        }
        ("STRATEGY", _) => {
            return unsupported(cursor.here(), &format!("the strategy {}", quoted(value)));
        }
        ("CONDITIONTYPE", _) => settings.relation = Some(condition_type(value, cursor.advance())?),
        ("STARTTERM", "FULL" | "UNCONSTRAINED") | ("GOAL", "TERMINATION") => {
            cursor.advance();
        }
        ("FUN", _) => return unsupported(span, "a higher-order signature"),
        _ => return unsupported(span, &format!("the section {}", quoted(name))),
    }
    Ok(())
}

/// `(f 2)` or `(f A B -> C)`, after the first bracket.
fn symbol(cursor: &mut Cursor) -> Parsed<()> {
    let name = cursor.plain_name("the name of a symbol")?;
    let arity = number(cursor.peek_text());
    let arguments = cursor.names()?;
    let profile = match (cursor.eat(ARROW), arity, &arguments[..]) {
        (true, ..) => Profile::Sorted {
            result: cursor.plain_name("a sort")?,
            arguments,
        },
        (false, Some(arity), [_]) => Profile::Arity(arity),
        (false, None, &[result]) => Profile::Sorted {
            arguments: Vec::new(),
            result,
        },
        _ => return Err(cursor.unexpected("an arity, or sorts with `->`").into()),
    };
    if let Profile::Sorted { arguments, result } = &profile {
        cursor
            .draft
            .ast
            .sorts
            .extend(arguments.iter().chain([result]));
    }
    cursor
        .draft
        .ast
        .symbols
        .push(SymbolItem::new(vec![name], profile, Role::Operation));
    cursor.expect(Kind::Close, "`)`")?;
    Ok(())
}

fn term(cursor: &mut Cursor) -> Parsed<Nodes> {
    cursor.term(|_| Operator::None)
}

fn rule(cursor: &mut Cursor) -> Parsed<()> {
    let start = cursor.here();
    let lhs = term(cursor)?;
    if cursor.peek() == Some(Kind::Other) {
        return unsupported(cursor.here(), "a relative rule (`->=`)");
    }
    cursor.expect(ARROW, "`->`")?;
    let rhs = term(cursor)?;
    let mut conditions = Vec::new();
    let mut separator = Kind::When;
    while cursor.eat(separator) {
        separator = Kind::Comma;
        let left = term(cursor)?;
        let Some(Kind::Sign(relation)) = cursor.peek() else {
            return Err(cursor.unexpected("`==`").into());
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

fn apply(settings: &Settings, draft: &mut Draft) -> Parsed<()> {
    let ast = &mut draft.ast;
    for statement in &mut ast.statements {
        for condition in &mut statement.conditions {
            if condition.relation != Relation::Equal {
                continue;
            }
            condition.relation = settings.relation.ok_or_else(|| {
                Diagnostic::error(
                    Code::Syntax,
                    statement.span,
                    "the file does not say what `==` means",
                )
                .with_help("add `(CONDITIONTYPE ORIENTED)` or `(CONDITIONTYPE JOIN)`")
            })?;
        }
    }
    let mut declared: FxHashMap<NameId, usize> = ast
        .symbols
        .iter()
        .map(|item| item.names[0].id)
        .zip(0..)
        .collect();
    for item in &settings.theories {
        let index = *declared.entry(item.names[0].id).or_insert_with(|| {
            ast.symbols.push(item.clone());
            ast.symbols.len() - 1
        });
        let old = &mut ast.symbols[index].theory;
        *old = Theory::max(*old, item.theory);
    }
    // With sorts, the signature is complete, and variables are not declared.
    let sorted = !ast.sorts.is_empty();
    for node in &mut ast.nodes {
        let Node::Apply { name, arity, .. } = *node else {
            continue;
        };
        match (settings.variables.contains(&name.id), arity) {
            (true, 1..) => return unsupported(name.span, "a variable with arguments"),
            (false, 0) if sorted && !declared.contains_key(&name.id) => {
                *node = Node::Variable(name)
            }
            (true, 0) => *node = Node::Variable(name),
            _ => {}
        }
    }
    if !sorted {
        declare_used_symbols(draft);
    }
    Ok(())
}
