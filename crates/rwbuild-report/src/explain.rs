//! The text of `explain` and of `prove`: proofs, counterexamples, and what is left open.

use crate::excerpt::{Colors, render};
use crate::findings::{check_diagnostics, describe};
use crate::text::{count, names, one_line, printable};
use rwbuild_engine::{
    Account, Cause, ConfluenceAnswer, Explanation, Finding, FlatAnswer, FlatProblem, Severity,
    Trouble, Verdict, Work,
};
use rwbuild_kernel::termination::TerminationVerdict;
use std::io::{self, Write};

const CHANGES_SHOWN: usize = 20;

fn write_cause(out: &mut dyn Write, account: &Account) -> io::Result<()> {
    let cost = |work| match work {
        Work::Cached => "a result for these rules was already cached",
        Work::Replayed => "the earlier proof was replayed and still fits, so there was no search",
        Work::Fresh => "a new search was needed",
    };
    let is_older = account.work == Work::Cached;
    if is_older {
        writeln!(
            out,
            "  Not re-proved: the cache has a result for exactly the rules that it can reach."
        )?;
    }
    let opening = if is_older {
        "It was last re-proved"
    } else {
        "Re-proved"
    };
    match &account.cause {
        Cause::New if is_older => Ok(()),
        Cause::New => writeln!(
            out,
            "  Checked afresh: the cache has no earlier result that applies."
        ),
        Cause::Inherited if is_older => Ok(()),
        Cause::Inherited => {
            writeln!(
                out,
                "  Re-proved because an import's proof holds only for that import's rules; {}.",
                cost(account.work)
            )
        }
        Cause::Changed(changes) if changes.is_empty() => {
            writeln!(
                out,
                "  {opening} because its hints, the rules that it can reach, or the strategy changed."
            )
        }
        Cause::Changed(changes) => {
            let opening = if account.work_then == Work::Cached {
                "It was last looked at"
            } else {
                opening
            };
            writeln!(
                out,
                "  {opening} because rules that it can reach changed; {}:",
                cost(account.work_then)
            )?;
            for change in changes.iter().take(CHANGES_SHOWN) {
                let place = change
                    .location
                    .as_ref()
                    .map_or_else(|| change.module.clone(), ToString::to_string);
                let verb = if change.is_added {
                    "added  "
                } else {
                    "removed"
                };
                writeln!(
                    out,
                    "    {verb}  {}    ({})",
                    one_line(&change.text),
                    one_line(&place)
                )?;
            }
            let more = changes.len().saturating_sub(CHANGES_SHOWN);
            if more > 0 {
                writeln!(out, "    and {}", count(more, "more rule"))
            } else {
                Ok(())
            }
        }
    }
}

pub fn write_explanation(
    out: &mut dyn Write,
    explanation: &Explanation,
    colors: Colors,
) -> io::Result<()> {
    let Explanation {
        module,
        components,
        arguments,
        spelling,
        diagnostics,
    } = explanation;
    let state = module
        .checks
        .iter()
        .map(|check| format!("{} {}", check.property.name(), check.verdict_name()));
    writeln!(
        out,
        "{} ({}): {}",
        one_line(&module.name),
        one_line(&module.source.path),
        state.collect::<Vec<_>>().join(", ")
    )?;
    if module
        .checks
        .iter()
        .all(|check| check.verdict == Verdict::Proved)
    {
        match (components.is_empty(), module.imports.is_empty()) {
            (true, true) => writeln!(out, "It has no rules, so there is nothing to prove.")?,
            (true, false) => writeln!(
                out,
                "It adds no rules to its imports, whose proofs still hold."
            )?,
            (false, true) => writeln!(
                out,
                "Each group of functions that call one another has its own proof."
            )?,
            (false, false) => writeln!(
                out,
                "Its imports are proved, so only calls among its own functions need a proof."
            )?,
        }
    }
    for account in components {
        let (state, proof) = match &account.verified {
            Some(TerminationVerdict::Portable(proof)) => ("proved", Some(proof)),
            Some(TerminationVerdict::Closed(proof)) => {
                ("proved for exactly the rules visible here", Some(proof))
            }
            Some(TerminationVerdict::Refuted(_)) => ("disproved, as shown below", None),
            None => ("not proved, as shown below", None),
        };
        writeln!(out, "\n{}: {state}", one_line(&names(&account.functions)))?;
        write_cause(out, account)?;
        let text = proof
            .map(|proof| format!("\n{}", crate::proof::explain(proof, spelling)))
            .unwrap_or_default();
        for line in text.lines() {
            writeln!(
                out,
                "{}{}",
                if line.is_empty() { "" } else { "  " },
                printable(line)
            )?;
        }
    }
    for argument in arguments {
        writeln!(
            out,
            "\n{}: {}",
            one_line(&names(&argument.subject)),
            argument.property.name()
        )?;
        argument
            .text
            .lines()
            .try_for_each(|line| writeln!(out, "  {}", printable(line)))?;
    }
    let findings = module
        .checks
        .iter()
        .flat_map(|check| check_diagnostics(module, check));
    let mut all = diagnostics
        .iter()
        .chain(&module.diagnostics)
        .cloned()
        .chain(findings);
    all.try_for_each(|diagnostic| writeln!(out, "\n{}", render(&diagnostic, colors)))
}

/// The first line is `YES`, `NO` or `MAYBE`, as the competitions ask.
pub fn write_answer(
    out: &mut dyn Write,
    problem: &FlatProblem,
    answer: &FlatAnswer,
    with_proof: bool,
) -> io::Result<()> {
    let (word, proof) = match &answer.verified {
        Some(TerminationVerdict::Portable(proof) | TerminationVerdict::Closed(proof)) => {
            ("YES", Some(proof))
        }
        Some(TerminationVerdict::Refuted(_)) => ("NO", None),
        None => ("MAYBE", None),
    };
    writeln!(out, "{word}")?;
    out.flush()?;
    if !with_proof {
        return Ok(());
    }
    if let Some(proof) = proof {
        writeln!(
            out,
            "{}",
            printable(crate::proof::explain(proof, &problem.spelling()).trim_end())
        )?;
    }
    answer
        .finding
        .iter()
        .try_for_each(|finding| write_finding(out, finding))
}

/// The same for confluence.
pub fn write_confluence(
    out: &mut dyn Write,
    problem: &FlatProblem,
    answer: &ConfluenceAnswer,
    with_proof: bool,
) -> io::Result<()> {
    let word = match answer {
        ConfluenceAnswer::Confluent(..) => "YES",
        ConfluenceAnswer::Otherwise(finding) if matches!(finding.trouble, Trouble::Refuted(_)) => {
            "NO"
        }
        ConfluenceAnswer::Otherwise(_) => "MAYBE",
    };
    writeln!(out, "{word}")?;
    match answer {
        _ if !with_proof => Ok(()),
        ConfluenceAnswer::Otherwise(finding) => write_finding(out, finding),
        ConfluenceAnswer::Confluent(argument, termination) => {
            writeln!(out, "{}", printable(argument))?;
            let mut proofs = termination
                .iter()
                .map(|proof| crate::proof::explain(proof, &problem.spelling()));
            proofs.try_for_each(|text| {
                writeln!(
                    out,
                    "\nThe rules terminate.\n{}",
                    printable(text.trim_end())
                )
            })
        }
    }
}

fn write_finding(out: &mut dyn Write, finding: &Finding) -> io::Result<()> {
    let mut diagnostic = describe(finding, Severity::Note);
    if matches!(finding.trouble, Trouble::TimedOut(_) | Trouble::Crashed(_)) {
        diagnostic.labels.clear();
    }
    writeln!(out, "{}", render(&diagnostic, Colors::Off))
}
