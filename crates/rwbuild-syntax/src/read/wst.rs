//! The plain format of the Workshop on Termination, with the additions of the Confluence Problems.

use super::{condition_type, declare_used_symbols, set_once, slips, theory, unsupported};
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

/// A section that is not read.
struct Comment {
    length: usize,
    /// Just past the bracket that matches its first.
    closed_at: Option<usize>,
    /// The number of brackets that it leaves open; negative if it closes too many.
    depth: i64,
    /// The first bracket in it that would otherwise start a section.
    hidden_section: Option<usize>,
}

/// The comment that `text` starts with. Its brackets need not match, so it runs up to the next
/// section.
fn comment(text: &str) -> Comment {
    let mut comment = Comment {
        length: text.len(),
        closed_at: None,
        depth: 0,
        hidden_section: None,
    };
    let mut starts_line = false;
    for (at, character) in text.char_indices() {
        if character == '(' && at > 0 {
            let is_section = heading(&text[at..]).is_some_and(|word| SECTIONS.contains(&word));
            let follows_directly = || {
                comment
                    .closed_at
                    .is_some_and(|end| text[end..at].chars().rev().all(is_blank))
            };
            if comment.depth <= 0 && (is_section || starts_line || follows_directly()) {
                comment.length = at;
                break;
            }
            if is_section {
                comment.hidden_section.get_or_insert(at);
            }
        }
        match character {
            '(' => comment.depth += 1,
            ')' => comment.depth -= 1,
            _ => {}
        }
        if comment.depth == 0 {
            comment.closed_at.get_or_insert(at + 1);
        }
        starts_line = character == '\n' || (starts_line && is_blank(character));
    }
    comment
}

/// Returns the end of the section `name` at `start`, which is none of the [`SECTIONS`]. Whatever
/// may not be meant as a comment gets a warning.
fn skip_section(text: &str, start: usize, name: &str, draft: &mut Draft) -> Parsed<usize> {
    let bracket = |offset: usize| Span::new(start + offset, start + offset + 1);
    if let Some(meant) = closest(name, SECTIONS[..6].iter().copied()) {
        let error = Diagnostic::error(
            Code::Syntax,
            bracket(0),
            format!("unknown section {}", quoted(name)),
        );
        return Err(error
            .with_help(format!("write `{meant}`, or `COMMENT` if it is one"))
            .into());
    }
    if !name.eq_ignore_ascii_case("COMMENT") {
        let capitals = name.to_ascii_uppercase();
        let meant = SECTIONS
            .iter()
            .find(|section| capitals.starts_with(**section));
        let help = match meant {
            Some(meant) => format!("write `{meant}`, or `COMMENT` if it is one"),
            None => "if it is a comment, start it with `(COMMENT`".to_owned(),
        };
        let message = format!("the unknown section {} is skipped", quoted(name));
        draft.warn(Code::Skipped, bracket(0), message, &help);
    }
    let comment = comment(&text[start..]);
    let end = start + comment.length;
    if let Some(offset) = comment.hidden_section {
        let help = "balance the brackets in it";
        if comment.depth > 0 {
            let message = "this comment is never closed, and hides a section";
            return Err(Diagnostic::error(Code::Syntax, bracket(0), message)
                .with_help(help)
                .into());
        }
        let message = "this section is inside a comment, so it is skipped";
        draft.warn(
            Code::Skipped,
            bracket(offset),
            message,
            "if it should be read, close the comment before it",
        );
    }
    let after = comment.closed_at.map_or(end, |offset| start + offset);
    let tail = text[after..end].trim_start_matches(is_blank);
    // A surplus of closing brackets shows that the comment was meant to go on, as after `1)`.
    if !tail.is_empty() && (comment.depth >= 0 || tail.contains("->")) {
        let first = end - tail.len();
        let span = Span::new(first, first + tail.trim_end_matches(is_blank).len());
        draft.warn(
            Code::Skipped,
            span,
            "this text is in no section, so it is skipped",
            "move it into `(RULES ...)` or `(COMMENT ...)`",
        );
    }
    Ok(end)
}

/// The kind and length of the sign or name that `text` starts with. Signs need no spaces around
/// them.
pub(super) fn word(text: &str) -> (Kind, usize) {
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

/// The tokens of the sections that are no comments. `word` reads all but brackets and commas.
pub(super) fn tokens(
    text: &str,
    word: fn(&str) -> (Kind, usize),
    draft: &mut Draft,
) -> Parsed<Vec<Token>> {
    let mut starts_line = true;
    let mut tokens = Vec::new();
    let mut at = 0;
    let mut depth = 0_i64;
    while let Some(character) = text[at..].chars().next() {
        let rest = &text[at..];
        if depth == 0
            && let Some(name) = heading(rest).filter(|name| !SECTIONS.contains(name))
        {
            at = skip_section(text, at, name, draft)?;
            continue;
        }
        let (kind, length) = match character {
            '(' => (Kind::Open, 1),
            ')' => (Kind::Close, 1),
            ',' => (Kind::Comma, 1),
            blank if is_blank(blank) => {
                starts_line |= character == '\n';
                at += character.len_utf8();
                continue;
            }
            _ => word(rest),
        };
        depth += kind.nesting();
        let span = Span::new(at, at + length);
        tokens.push(Token {
            kind,
            starts_line,
            span,
        });
        starts_line = false;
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
    let tokens = tokens(text, word, draft)?;
    sections(text, &tokens, draft, &rules)
}

/// Reads what stands in a `RULES` section.
type ReadRules<'a> = &'a dyn Fn(&mut Cursor) -> Parsed<()>;

pub(super) fn sections(
    text: &str,
    tokens: &[Token],
    draft: &mut Draft,
    rules: ReadRules,
) -> Parsed<Option<Strategy>> {
    let cursor = &mut Cursor::new(text, tokens, draft);
    let mut settings = Settings::default();
    while !cursor.rest.is_empty() {
        let open = cursor.expect(Kind::Open, "a section such as `(VAR ...)` or `(RULES ...)`")?;
        section(cursor, &mut settings, rules)?;
        if cursor.peek() == Some(Kind::Comma) {
            let help = "white space alone separates the items of a section: remove the comma";
            return Err(cursor.unexpected("`)`").with_help(help).into());
        }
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
    slips::check_hidden_constants(draft);
    Ok(settings.strategy)
}

fn section(cursor: &mut Cursor, settings: &mut Settings, rules: ReadRules) -> Parsed<()> {
    let name = cursor.peek_text();
    let span = cursor.advance();
    let value = cursor.peek_text();
    match (name, value) {
        ("VAR", _) => {
            for name in cursor.names()? {
                slips::check_declared_variable(name, cursor.draft);
                settings.variables.insert(name.id);
            }
        }
        ("RULES", _) => {
            settings.has_rules = true;
            rules(cursor)?;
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
            let strategy = if value == "FULL" {
                Strategy::Full
            } else {
                Strategy::Innermost
            };
            set_once(
                &mut settings.strategy,
                strategy,
                cursor.advance(),
                cursor.draft,
            );
        }
        ("STRATEGY", "CONTEXTSENSITIVE") | ("REPLACEMENT-MAP", _) => {
            return unsupported(span, "a replacement map");
        }
        ("STRATEGY", _) => {
            return unsupported(cursor.here(), &format!("the strategy {}", quoted(value)));
        }
        ("CONDITIONTYPE", _) => {
            let relation = condition_type(value, cursor.advance())?;
            set_once(
                &mut settings.relation,
                relation,
                cursor.previous,
                cursor.draft,
            );
        }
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

pub(super) fn rules(cursor: &mut Cursor) -> Parsed<()> {
    while cursor.at_name() {
        rule(cursor)?;
    }
    Ok(())
}

fn rule(cursor: &mut Cursor) -> Parsed<()> {
    let start = cursor.here();
    let lhs = term(cursor)?;
    if cursor.peek() == Some(Kind::Other) {
        return unsupported(cursor.here(), "a relative rule (`->=`)");
    }
    if cursor.at_name() {
        let help = "arguments go in brackets, as in `f(x, y)`, and nothing ends a rule";
        return Err(cursor.unexpected("`->`").with_help(help).into());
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
        slips::check_undeclared_constants(draft, &settings.variables);
        declare_used_symbols(draft);
    }
    Ok(())
}
