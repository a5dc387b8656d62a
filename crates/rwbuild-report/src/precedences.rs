//! The text of `order`.

use crate::excerpt::{Colors, render};
use crate::text::{count, one_line};
use rwbuild_engine::{Diagnostic, Location, Precedences, Severity, Suggestion};
use rwbuild_syntax::Code;
use std::io::{self, Write};

const PRECEDENCES_SHOWN: usize = 8;
const SKIPPED_SHOWN: usize = 5;

fn pointing(code: Code, message: String, rules: &[Location]) -> Diagnostic {
    rules.iter().fold(
        Diagnostic::new(Severity::Note, code, message),
        |all, rule| all.label(rule.clone(), ""),
    )
}

/// Unless `shows_all`, only the smallest precedences are listed.
pub fn write_precedences(
    out: &mut dyn Write,
    found: &Precedences,
    shows_all: bool,
    colors: Colors,
) -> io::Result<()> {
    let Precedences {
        path,
        has_hints,
        rules,
        imported,
        skipped,
        suggestion,
    } = found;
    if !skipped.is_empty() {
        let message = format!(
            "a precedence cannot settle {}",
            count(skipped.len(), "conditional rule")
        );
        let note = pointing(
            Code::Order,
            message,
            &skipped[..skipped.len().min(SKIPPED_SHOWN)],
        )
        .note("the terms that use what a condition binds are left out below");
        writeln!(out, "{}\n", render(&note, colors))?;
    }
    let (precedences, statuses, is_partial) = match suggestion {
        Suggestion::Oriented {
            precedences,
            statuses,
            is_partial,
        } => (precedences, statuses, *is_partial),
        Suggestion::Conflict(rules) => {
            let (subject, reason) = match rules.len() {
                1 => (
                    "this rule".into(),
                    "its left side is not greater than what it leads to, however symbols are ranked",
                ),
                all => (
                    format!("these {all} rules together"),
                    "leave out any one of them, and the others have one",
                ),
            };
            let conflict = pointing(
                Code::Conflict,
                format!("no precedence orients {subject}"),
                rules,
            )
            .note(reason);
            let help = "the rules may terminate all the same: `rwbuild check` and `rwbuild prove` have stronger methods";
            return writeln!(out, "{}", render(&conflict.help(help), colors));
        }
        Suggestion::Associative(name) => {
            let note = pointing(Code::Order, format!("precedences cannot be listed, because `{name}` is associative"), &[])
                .help("`rwbuild check` has a path order for such symbols, and tries it with any precedence in a hint");
            return writeln!(out, "{}", render(&note, colors));
        }
        Suggestion::GaveUp(rule) => {
            let note = pointing(Code::Order, "the search for a precedence stopped here".into(), rule.as_slice())
                .note("the rule is too large to compare, or there were too many precedences to try them all");
            return writeln!(out, "{}", render(&note, colors));
        }
    };
    let path = one_line(path);
    let mut subject = format!("the {} of {path}", count(rules - imported, "rule"));
    if *imported > 0 {
        subject += &format!(
            " and the {} that its recursive calls use",
            count(*imported, "imported rule")
        );
    }
    if precedences[0].is_empty() {
        writeln!(out, "Every precedence orients {subject}.")?;
    } else {
        let some = if is_partial { "At least " } else { "" };
        let verb = if precedences.len() == 1 { "s" } else { "" };
        writeln!(
            out,
            "{some}{} orient{verb} {subject}:\n",
            count(precedences.len(), "minimal precedence")
        )?;
        let shown = if shows_all {
            precedences.len()
        } else {
            precedences.len().min(PRECEDENCES_SHOWN)
        };
        for (relations, number) in precedences[..shown].iter().zip(1..) {
            writeln!(out, "{number:>4}. {}", one_line(&relations.join(", ")))?;
        }
        if shown < precedences.len() {
            writeln!(
                out,
                "      and {} more, which `-v` lists",
                precedences.len() - shown
            )?;
        }
    }
    if !statuses.is_empty() {
        writeln!(out, "\nEach also needs: {}", one_line(&statuses.join(", ")))?;
    }
    if precedences[0].is_empty() && statuses.is_empty() {
        return writeln!(out, "No hint is needed.");
    }
    let which = if precedences.len() > 1 {
        "the first"
    } else {
        "it"
    };
    let place = "in place of its present ones";
    match path.ends_with(".rw") {
        true if *has_hints => writeln!(
            out,
            "\nTo have {which} tried, paste these hints into {path}, {place}:\n"
        )?,
        true => writeln!(
            out,
            "\nTo have {which} tried, paste these hints into {path}:\n"
        )?,
        false => writeln!(
            out,
            "\nA `.rw` module would have {which} tried with these hints:\n"
        )?,
    }
    precedences[0]
        .iter()
        .chain(statuses)
        .try_for_each(|hint| writeln!(out, "hint {}", one_line(hint)))
}
