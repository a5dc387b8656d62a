//! Remedies for syntax errors in `.rw`, from the habits that people bring from other languages.

use super::KEYWORDS;
use crate::cursor::{ARROW, Cursor, Kind, Token};
use crate::diagnostic::quoted;
use crate::dialect::Wanted;
use crate::{Code, Diagnostic, closest, spell};
use rwbuild_term::Relation;

/// Looks in an item that does not parse for the usual causes, which often lie before the place of
/// the error.
pub(super) fn advise(error: Diagnostic, text: &str, item: &[Token]) -> Diagnostic {
    if error.code != Code::Syntax
        || (&text[item[0].span.range()] == "hint" && !item[1..].iter().any(|t| t.starts_line))
    {
        return error;
    }
    let word = |token: &Token| &text[token.span.range()];
    let read = &item[..item.partition_point(|token| token.span.start <= error.primary.span.start)];
    let declares = matches!(word(&item[0]), "ctor" | "op" | "param" | "var");
    for (index, token) in read
        .iter()
        .enumerate()
        .rev()
        .take(1000)
        .filter(|(_, token)| token.kind == Kind::Name)
    {
        let written = word(token);
        let span = token.span;
        if token.starts_line && !KEYWORDS.contains(&written) {
            if let Some(meant) = closest(written, KEYWORDS) {
                let error = Diagnostic::error(
                    Code::Syntax,
                    span,
                    format!("{} is not a keyword", quoted(written)),
                );
                return error
                    .with_help(format!("did you mean `{meant}`?"))
                    .with_replacement(span, meant);
            }
            if written.starts_with(['#', '%', ';'])
                || written.starts_with("--")
                || written.starts_with("/*")
            {
                return error.with_help("a comment starts with `//`");
            }
        }
        if ["->", "→"].iter().any(|arrow| written.contains(arrow))
            || (declares && written.contains(':'))
        {
            return error.with_help(format!(
                "{} is read as one name; put spaces around the sign in it",
                quoted(written)
            ));
        }
        let follows_term = index > 1 && matches!(item[index - 1].kind, Kind::Name | Kind::Close);
        if written == "if"
            && follows_term
            && !declares
            && item[index..].iter().all(|later| word(later) != "then")
            && item
                .get(index + 1)
                .is_some_and(|next| next.kind != Kind::Open)
        {
            return error
                .with_help("conditions start with `when`")
                .with_replacement(span, "when");
        }
    }
    let Some(last) = read.last() else {
        return error;
    };
    let line_start = read
        .iter()
        .rev()
        .find(|token| token.starts_line)
        .unwrap_or(last);
    let lists_names = declares || matches!(word(&item[0]), "import" | "sort" | "extend");
    if last.kind == Kind::Comma && lists_names {
        return error
            .with_help("names are separated by spaces")
            .with_replacement(last.span, " ");
    }
    if error.help.is_some() {
        return error;
    }
    match last.kind {
        Kind::Sign(Relation::Equal)
            if word(&item[0]) == "rule" && error.message.starts_with("expected `->`") =>
        {
            error
                .with_help("a rule reads `rule left -> right`")
                .with_replacement(last.span, "->")
        }
        ARROW | Kind::Colon if line_start.span != item[0].span => error.with_help(
            "if this line is a new item, start it with a keyword such as `rule` or `op`",
        ),
        Kind::Name if matches!(word(last), ";" | ".") => {
            error.with_help("an item needs nothing to end it")
        }
        // A term is wanted after a name only if that name stands in the place of an operator.
        _ => match read {
            [_, .., name] | [_, .., name, _]
                if name.kind == Kind::Name && error.message.starts_with("expected a term") =>
            {
                let operator = quoted(word(name));
                error.with_help(format!(
                    "{operator} is read as an infix operator; arguments go in brackets: `f(x, y)`"
                ))
            }
            _ => error,
        },
    }
}

pub(crate) fn unknown_name_help(name: &str, wanted: Wanted) -> String {
    if wanted == Wanted::Sort {
        return format!("declare it with `sort {}`, or import it", spell(name));
    }
    let help = if name.contains("->") {
        "put spaces around `->`"
    } else if wanted == Wanted::Symbol && matches!(name, "#" | "--" | "/*") {
        "a comment starts with `//`"
    } else if name == "if" {
        "the conditions of a rule start with `when`, and a choice reads `if c then a else b`"
    } else if name == "otherwise" {
        "`otherwise` ends a rule, with no `when` or comma before it"
    } else if wanted == Wanted::Symbol {
        "declare it with `op` or `ctor`, or import it"
    } else if name.bytes().all(|byte| byte.is_ascii_digit()) {
        "a numeral needs a sort with the constructors `0` and `s`; `import std.nat` gives one"
    } else {
        "declare it with `var`, `ctor` or `op`, or import it"
    };
    help.into()
}

/// A list of sorts or variables takes in whatever follows it, be that a full stop, a comment of
/// another language or an item with a misspelt keyword.
pub(super) fn warn_of_strays(cursor: &mut Cursor, noun: &str) {
    let listed = cursor
        .rest
        .iter()
        .take_while(|token| token.kind != Kind::Colon);
    for token in listed.skip(1) {
        let word = &cursor.text[token.span.range()];
        let help = if matches!(word, ";" | ".") {
            "an item needs nothing to end it".to_owned()
        } else if matches!(word, "#" | "%" | "--" | "---" | "***" | "/*") {
            "a comment starts with `//`".to_owned()
        } else if word == "assume" && token.starts_line {
            "if an assumption is meant, move it below a rule, where no list of names takes it in"
                .to_owned()
        } else if word == "param" && token.starts_line {
            "if a parameter is meant, move it up, to where no list of names takes it in".to_owned()
        } else if cursor.text[..token.span.range().start].ends_with('\n')
            && let Some(meant) = closest(word, KEYWORDS)
        {
            format!("did you mean `{meant}`? If not, indent the line")
        } else {
            continue;
        };
        let message = format!("this declares a {noun} named {}", quoted(word));
        cursor
            .draft
            .warn(Code::SuspiciousName, token.span, message, &help);
    }
}
