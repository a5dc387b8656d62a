//! The text of `order`.

use crate::excerpt::{Colors, render};
use crate::text::{count, one_line};
use rwbuild_engine::{Diagnostic, Interruption, Location, Precedences, Severity, Suggestion};
use rwbuild_syntax::Code;
use std::io::{self, Write};

const PRECEDENCES_SHOWN: usize = 8;
const SKIPPED_SHOWN: usize = 5;

/// A note that points at each of `rules`.
fn note_at(code: Code, message: impl Into<String>, rules: &[Location]) -> Diagnostic {
    let mut note = Diagnostic::new(Severity::Note, code, message);
    for rule in rules {
        note = note.label(rule.clone(), "");
    }
    note
}

fn conflict(rules: &[Location]) -> Diagnostic {
    let note = if rules.len() == 1 {
        note_at(Code::Conflict, "no precedence orients this rule", rules)
            .note("its left side is not greater than what it leads to, however symbols are ranked")
    } else {
        let message = format!("no precedence orients these {} rules together", rules.len());
        note_at(Code::Conflict, message, rules)
            .note("leave out any one of them, and the others have one")
    };
    note.help(
        "the rules may terminate all the same: `rwbuild check` and `rwbuild prove` have stronger \
         methods",
    )
}

fn associative(name: &str) -> Diagnostic {
    let message = format!("precedences cannot be listed, because `{name}` is associative");
    note_at(Code::Order, message, &[]).help(
        "`rwbuild check` has a path order for such symbols, and tries it with any precedence in a \
         hint",
    )
}

fn gave_up(rule: &[Location], why: Interruption) -> Diagnostic {
    let message = "the search for a precedence stopped here";
    let note = note_at(Code::Order, message, rule);
    match why {
        Interruption::TooLarge => note.note(
            "the rule is too large to compare, or there were too many precedences to try them all",
        ),
        Interruption::OutOfWork(units) => {
            note.note(format!("it reached its limit of {units} units of work"))
        }
        Interruption::TimedOut(limit) => {
            let reason = format!("there was no answer within {} s", limit.as_secs_f64());
            note.note(reason).help("raise `--timeout`")
        }
    }
}

fn skipped(rules: &[Location]) -> Diagnostic {
    let number = count(rules.len(), "conditional rule");
    let message = format!("a precedence cannot settle {number}");
    let shown = &rules[..rules.len().min(SKIPPED_SHOWN)];
    note_at(Code::Order, message, shown)
        .note("the terms that use what a condition binds are left out below")
}

/// The rules that were oriented, in words.
fn subject(found: &Precedences) -> String {
    let own = count(found.rules - found.imported, "rule");
    let mut subject = format!("the {own} of {}", one_line(&found.path));
    if found.imported > 0 {
        let imported = count(found.imported, "imported rule");
        subject += &format!(" and the {imported} that its recursive calls use");
    }
    subject
}

fn write_list(out: &mut dyn Write, precedences: &[Vec<String>], shows_all: bool) -> io::Result<()> {
    let mut shown = precedences.len();
    if !shows_all {
        shown = shown.min(PRECEDENCES_SHOWN);
    }
    for (index, relations) in precedences[..shown].iter().enumerate() {
        writeln!(out, "{:>4}. {}", index + 1, one_line(&relations.join(", ")))?;
    }
    let hidden = precedences.len() - shown;
    if hidden > 0 {
        writeln!(out, "      and {hidden} more, which `-v` lists")?;
    }
    Ok(())
}

/// What to do with the hints for the first of `choices` precedences.
fn invitation(found: &Precedences, choices: usize) -> String {
    let path = one_line(&found.path);
    let which = if choices > 1 { "the first" } else { "it" };
    if !path.ends_with(".rw") {
        return format!("A `.rw` module would have {which} tried with these hints");
    }
    let mut text = format!("To have {which} tried, paste these hints into {path}");
    if found.has_hints {
        text += ", in place of its present ones";
    }
    text
}

/// Writes the precedences and hints to paste, or why there are none. Unless `shows_all`, only the
/// smallest precedences are listed.
pub fn write_precedences(
    out: &mut dyn Write,
    found: &Precedences,
    shows_all: bool,
    colors: Colors,
) -> io::Result<()> {
    if !found.skipped.is_empty() {
        writeln!(out, "{}\n", render(&skipped(&found.skipped), colors))?;
    }
    let note = match &found.suggestion {
        Suggestion::Oriented {
            precedences,
            statuses,
            is_partial,
        } => {
            writeln!(out, "{}", heading(found, precedences, *is_partial))?;
            if !precedences[0].is_empty() {
                writeln!(out)?;
                write_list(out, precedences, shows_all)?;
            }
            return write_hints(out, found, precedences, statuses);
        }
        Suggestion::Conflict(rules) => conflict(rules),
        Suggestion::Associative(name) => associative(name),
        Suggestion::GaveUp(rule, why) => gave_up(rule.as_slice(), *why),
    };
    writeln!(out, "{}", render(&note, colors))
}

fn heading(found: &Precedences, precedences: &[Vec<String>], is_partial: bool) -> String {
    let subject = subject(found);
    if precedences[0].is_empty() {
        return format!("Every precedence orients {subject}.");
    }
    let at_least = if is_partial { "At least " } else { "" };
    let number = count(precedences.len(), "minimal precedence");
    let orient = if precedences.len() == 1 {
        "orients"
    } else {
        "orient"
    };
    format!("{at_least}{number} {orient} {subject}:")
}

fn write_hints(
    out: &mut dyn Write,
    found: &Precedences,
    precedences: &[Vec<String>],
    statuses: &[String],
) -> io::Result<()> {
    if precedences[0].is_empty() && statuses.is_empty() {
        return writeln!(out, "No hint is needed.");
    }
    if !statuses.is_empty() {
        writeln!(out, "\nEach also needs: {}", one_line(&statuses.join(", ")))?;
    }
    writeln!(out, "\n{}:\n", invitation(found, precedences.len()))?;
    for hint in precedences[0].iter().chain(statuses) {
        writeln!(out, "hint {}", one_line(hint))?;
    }
    Ok(())
}
