//! The text of `order`.

use crate::excerpt::{Colors, render};
use crate::text::{count, one_line};
use rwbuild_engine::{Diagnostic, Interruption, Location, Precedences, Severity, Suggestion};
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

fn conflict(rules: &[Location]) -> Diagnostic {
    let note = if let [_] = rules {
        pointing(
            Code::Conflict,
            "no precedence orients this rule".into(),
            rules,
        )
        .note("its left side is not greater than what it leads to, however symbols are ranked")
    } else {
        let message = format!("no precedence orients these {} rules together", rules.len());
        pointing(Code::Conflict, message, rules)
            .note("leave out any one of them, and the others have one")
    };
    note.help(
        "the rules may terminate all the same: `rwbuild check` and `rwbuild prove` have stronger \
         methods",
    )
}

fn associative(name: &str) -> Diagnostic {
    let message = format!("precedences cannot be listed, because `{name}` is associative");
    pointing(Code::Order, message, &[]).help(
        "`rwbuild check` has a path order for such symbols, and tries it with any precedence in a \
         hint",
    )
}

fn gave_up(rule: &[Location], why: Interruption) -> Diagnostic {
    let note = pointing(
        Code::Order,
        "the search for a precedence stopped here".into(),
        rule,
    );
    match why {
        Interruption::TooLarge => note.note(
            "the rule is too large to compare, or there were too many precedences to try them all",
        ),
        Interruption::OutOfWork(units) => {
            note.note(format!("it reached its limit of {units} units of work"))
        }
        Interruption::TimedOut(limit) => note
            .note(format!(
                "there was no answer within {} s",
                limit.as_secs_f64()
            ))
            .help("raise `--timeout`"),
    }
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
            return writeln!(out, "{}", render(&conflict(rules), colors));
        }
        Suggestion::Associative(name) => {
            return writeln!(out, "{}", render(&associative(name), colors));
        }
        Suggestion::GaveUp(rule, why) => {
            return writeln!(out, "{}", render(&gave_up(rule.as_slice(), *why), colors));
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
    let invitation = if !path.ends_with(".rw") {
        format!("A `.rw` module would have {which} tried with these hints")
    } else if *has_hints {
        format!(
            "To have {which} tried, paste these hints into {path}, in place of its present ones"
        )
    } else {
        format!("To have {which} tried, paste these hints into {path}")
    };
    writeln!(out, "\n{invitation}:\n")?;
    for hint in precedences[0].iter().chain(statuses) {
        writeln!(out, "hint {}", one_line(hint))?;
    }
    Ok(())
}
