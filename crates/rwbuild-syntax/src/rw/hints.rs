//! The grammar of `hint` items. Signs such as `>` count as signs only where no symbol can stand.

use super::measures;
use super::parser::profile;
use crate::ast::{HintItem, Name, Parsed, Reference, number};
use crate::cursor::{Cursor, Kind};
use crate::diagnostic::quoted;
use crate::hint::{Advice, KINDS, StatusKind};
use crate::{Code, Diagnostic, Span, closest, limits};
use rwbuild_term::{OrderedMap, Relation};

const LARGEST_NUMBER: usize = 1_000_000;
const LARGEST_DEGREE: usize = 8;

const FORMS: &str = "a hint reads like one of these:
    hint f > g ~ h
    hint lex f(2, 1)
    hint multiset f(1, 2)
    hint collapse f(1)
    hint least zero
    hint poly f(x, y) = 2 * x + y + 1
    hint decreases f(i, n) by n - i";

pub(super) fn parse(cursor: &mut Cursor) -> Parsed<()> {
    let mut items = Vec::new();
    let mut parsed = hint(cursor, &mut items);
    while parsed.is_ok() && cursor.eat(Kind::Comma) {
        parsed = hint(cursor, &mut items);
    }
    if parsed.is_ok() && !cursor.rest.is_empty() {
        parsed = Err(cursor.unexpected("`,` or the end of the hint").into());
    }
    parsed.map_err(|error| {
        if error.help.is_none() {
            error.with_help(FORMS).into()
        } else {
            error
        }
    })?;
    let hints = &mut cursor.draft.ast.hints;
    if hints.len() + items.len() > limits::HINTS {
        return Err(limits::too_many_hints(items[0].span).into());
    }
    hints.extend(items);
    Ok(())
}

fn hint(cursor: &mut Cursor, items: &mut Vec<HintItem>) -> Parsed<()> {
    let start = cursor.here();
    if measures::is_next(cursor) {
        return measures::parse(cursor);
    }
    let word = cursor.peek_text();
    // In `lex > f` the word is a symbol, and in `lex >(2, 1)` the sign is.
    let is_name = |kind| matches!(kind, Kind::Name | Kind::Quoted | Kind::Qualifier);
    let starts_chain = matches!(cursor.peek_second(), ">" | "~")
        && cursor.rest.get(2).is_some_and(|third| is_name(third.kind));
    if starts_chain || !KINDS.contains(&word) {
        return chain(cursor, items);
    }
    cursor.advance();
    let advice = match word {
        "lex" => status(cursor, StatusKind::Lexicographic)?,
        "multiset" => status(cursor, StatusKind::Multiset)?,
        "collapse" => status(cursor, StatusKind::Collapse)?,
        "least" => Advice::Least(Reference {
            arity: Some(0),
            ..reference(cursor)?
        }),
        _ => interpretation(cursor)?,
    };
    items.push(HintItem {
        advice,
        span: start.to(cursor.previous),
    });
    Ok(())
}

/// A name, or in brackets a name with its profile.
pub(super) fn reference(cursor: &mut Cursor) -> Parsed<Reference> {
    if !cursor.eat(Kind::Open) {
        return Ok(Reference {
            name: cursor.name("a symbol")?,
            profile: None,
            arity: None,
        });
    }
    let name = cursor.name("a symbol")?;
    cursor.expect(Kind::Colon, "`:` and a profile")?;
    let profile = Some(profile(cursor)?);
    cursor.expect(Kind::Close, "`)`")?;
    Ok(Reference {
        name,
        profile,
        arity: None,
    })
}

fn chain(cursor: &mut Cursor, items: &mut Vec<HintItem>) -> Parsed<()> {
    let mut start = cursor.here();
    let word = cursor.peek_text();
    let mut left = reference(cursor)?;
    if !matches!(cursor.peek_text(), ">" | "~") {
        let error = cursor.unexpected("`>` or `~`");
        let error = if cursor.peek_text() == "<" {
            error.with_help("write the greater symbol first, as in `hint f > g`")
        } else if matches!(cursor.peek_text(), "=" | ">=") {
            error
                .with_help("`f ~ g` makes two symbols equivalent")
                .with_replacement(cursor.here(), "~")
        } else if word.len() > 2
            && let Some(meant) = closest(word, KINDS.into_iter().chain([measures::KIND]))
        {
            error
                .with_help(format!("did you mean `hint {meant}`?"))
                .with_replacement(start, meant)
        } else if word.len() > 1 && word.contains(['>', '~']) {
            error.with_help(format!(
                "{} is read as one name; put spaces around the sign in it",
                quoted(word)
            ))
        } else {
            error
        };
        return Err(error.into());
    }
    while let sign @ (">" | "~") = cursor.peek_text() {
        cursor.advance();
        let next = cursor.here();
        let right = reference(cursor)?;
        let advice = Advice::Precedence {
            left,
            right: right.clone(),
            is_strict: sign == ">",
        };
        items.push(HintItem {
            advice,
            span: start.to(cursor.previous),
        });
        start = next;
        left = right;
    }
    Ok(())
}

/// The entries of a list in brackets.
fn list<T>(
    cursor: &mut Cursor,
    mut entry: impl FnMut(&mut Cursor, &[T]) -> Parsed<T>,
) -> Parsed<Vec<T>> {
    let mut entries = Vec::new();
    while !cursor.eat(Kind::Close) {
        if !entries.is_empty() {
            cursor.expect(Kind::Comma, "`,` or `)`")?;
        }
        if entries.len() == limits::ARITY {
            return Err(limits::too_many_arguments(cursor.here()).into());
        }
        entries.push(entry(cursor, &entries)?);
    }
    Ok(entries)
}

fn mistake(span: Span, message: impl Into<String>, help: &str) -> Box<Diagnostic> {
    Diagnostic::error(Code::Hint, span, message)
        .with_help(help)
        .into()
}

fn status(cursor: &mut Cursor, kind: StatusKind) -> Parsed<Advice<Reference>> {
    let symbol = reference(cursor)?;
    let open = cursor.expect(Kind::Open, "the numbers of arguments in brackets")?;
    let arguments = list(cursor, |cursor, earlier| {
        let index = number(cursor.peek_text()).and_then(|position| position.checked_sub(1));
        let index =
            index.ok_or_else(|| cursor.unexpected("the number of an argument, counted from 1"))?;
        let span = cursor.advance();
        if earlier.contains(&index) {
            return Err(mistake(
                span,
                "this argument is listed twice",
                "list each argument at most once",
            ));
        }
        Ok(index)
    })?;
    if kind == StatusKind::Collapse && arguments.len() != 1 {
        let help = "to keep several, use `lex` or `multiset`";
        return Err(mistake(
            open.to(cursor.previous),
            "a symbol collapses to exactly one argument",
            help,
        ));
    }
    Ok(Advice::Status {
        symbol,
        kind,
        arguments,
    })
}

fn parameter(cursor: &mut Cursor, earlier: &[Name]) -> Parsed<Name> {
    let name = cursor.plain_name("a name for the argument")?;
    checked_parameter(cursor, name, earlier)
}

fn checked_parameter(cursor: &Cursor, name: Name, earlier: &[Name]) -> Parsed<Name> {
    let is_word = cursor.text[name.span.range()]
        .starts_with(|first: char| first.is_alphabetic() || first == '_');
    if !is_word || name.module.is_some() || earlier.iter().any(|other| other.id == name.id) {
        let help = "write the head as in `hint poly f(x, y) = ...`";
        return Err(mistake(
            name.span,
            "each argument needs a name of its own that starts with a letter",
            help,
        ));
    }
    Ok(name)
}

fn interpretation(cursor: &mut Cursor) -> Parsed<Advice<Reference>> {
    let mut symbol = reference(cursor)?;
    let mut parameters = Vec::new();
    if cursor.eat(Kind::Open) {
        parameters = list(cursor, parameter)?;
    } else if cursor.at_name() && symbol.profile.is_none() {
        parameters.push(checked_parameter(cursor, symbol.name, &[])?);
        symbol = reference(cursor)?;
        parameters.push(parameter(cursor, &parameters)?);
    }
    cursor.expect(Kind::Sign(Relation::Equal), "`=` and a polynomial")?;
    let parameters: Vec<&str> = parameters
        .iter()
        .map(|name| &cursor.text[name.span.range()])
        .collect();

    let mut sum = OrderedMap::<Vec<usize>, i64>::default();
    let mut sign = 1;
    loop {
        let start = cursor.here();
        let (coefficient, arguments) = monomial(cursor, &parameters)?;
        if sign < 0 && !arguments.is_empty() {
            let help = "a value may not fall when an argument grows";
            return Err(mistake(
                start.to(cursor.previous),
                "only a number can be subtracted",
                help,
            ));
        }
        let total = sum.entry(arguments).or_default();
        *total += sign * coefficient as i64;
        bounded(total.unsigned_abs() as usize, start.to(cursor.previous))?;
        sign = match cursor.peek_text() {
            "+" => 1,
            "-" => -1,
            _ => break,
        };
        cursor.advance();
    }
    let constant = sum.shift_remove(&Vec::new()).unwrap_or(0);
    let mut monomials: Vec<_> = sum
        .into_iter()
        .map(|(arguments, factor)| (factor as u32, arguments))
        .collect();
    monomials.retain(|&(factor, _)| factor > 0);
    monomials.sort_by(|left, right| left.1.cmp(&right.1));
    Ok(Advice::Polynomial {
        symbol: Reference {
            arity: Some(parameters.len()),
            ..symbol
        },
        monomials,
        constant,
    })
}

fn bounded(value: usize, span: Span) -> Parsed<usize> {
    if value <= LARGEST_NUMBER {
        return Ok(value);
    }
    Err(mistake(
        span,
        format!("a number in a hint is at most {LARGEST_NUMBER}"),
        "use smaller ones",
    ))
}

/// A product such as `2 * x * y^2`, or `2x`: its coefficient, and its arguments in order.
fn monomial(cursor: &mut Cursor, parameters: &[&str]) -> Parsed<(usize, Vec<usize>)> {
    let mut coefficient = 1usize;
    let mut arguments = Vec::new();
    loop {
        let word = cursor.peek_text();
        let (digits, name) =
            word.split_at(super::run(word, |character| character.is_ascii_digit()));
        let argument = parameters.iter().position(|&parameter| parameter == name);
        if argument.is_none() && (digits.is_empty() || !name.is_empty()) {
            let help = "a polynomial is a sum of products of numbers and arguments, \
                as in `2 * x * y + x^2 + 1`";
            return Err(cursor
                .unexpected("a number or the name of an argument")
                .with_help(help)
                .into());
        }
        let span = cursor.advance();
        coefficient = bounded(
            coefficient.saturating_mul(number(digits).unwrap_or(1)),
            span,
        )?;
        if let Some(argument) = argument {
            let mut power = 1;
            if cursor.peek_text() == "^" {
                cursor.advance();
                power =
                    number(cursor.peek_text()).ok_or_else(|| cursor.unexpected("an exponent"))?;
                cursor.advance();
            }
            if power > LARGEST_DEGREE - arguments.len() {
                let message = format!("the degree of a polynomial is at most {LARGEST_DEGREE}");
                return Err(mistake(
                    span.to(cursor.previous),
                    message,
                    "use a lower one",
                ));
            }
            arguments.extend(std::iter::repeat_n(argument, power));
        }
        if cursor.peek_text() != "*" {
            arguments.sort_unstable();
            return Ok((coefficient, arguments));
        }
        cursor.advance();
    }
}
