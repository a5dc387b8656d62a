//! The text of `prove`. Its first line is `YES`, `NO` or `MAYBE`, as the competitions ask.

use crate::excerpt::{Colors, render};
use crate::explain::termination_proof;
use crate::findings::{confluence, describe, warning_diagnostic};
use crate::human::Verbosity;
use crate::text::printable;
use rwbuild_engine::{
    ConfluenceAnswer, Diagnostic, Finding, FindingKind, FlatAnswer, FlatProblem, Severity,
};
use rwbuild_kernel::termination::{TerminationProof, TerminationVerdict};
use rwbuild_term::Stop;
use std::io::{self, Write};

/// The reader's warnings and notes, and the warnings for wrong hints that are found before `stop`.
pub fn problem_diagnostics(problem: &FlatProblem, stop: &Stop) -> Vec<Diagnostic> {
    let mut all = problem.diagnostics();
    all.extend(problem.warnings(stop).iter().map(warning_diagnostic));
    all
}

fn write_proof(
    out: &mut dyn Write,
    proof: &TerminationProof,
    problem: &FlatProblem,
) -> io::Result<()> {
    let text = crate::proof::explain(proof, &problem.spelling());
    writeln!(out, "{}", printable(text.trim_end()))
}

fn write_finding(out: &mut dyn Write, finding: &Finding) -> io::Result<()> {
    let mut diagnostic = describe(finding, Severity::Note);
    if matches!(
        finding.kind,
        FindingKind::TimedOut(_) | FindingKind::Crashed(_)
    ) {
        diagnostic.labels.clear();
    }
    writeln!(out, "{}", render(&diagnostic, Colors::Off))
}

/// Writes the answer on termination, and its reasons unless `verbosity` is quiet.
pub fn write_answer(
    out: &mut dyn Write,
    problem: &FlatProblem,
    answer: &FlatAnswer,
    verbosity: Verbosity,
) -> io::Result<()> {
    let word = match &answer.verdict {
        Some(TerminationVerdict::Portable(_) | TerminationVerdict::Closed(_)) => "YES",
        Some(TerminationVerdict::Refuted(_)) => "NO",
        None => "MAYBE",
    };
    writeln!(out, "{word}")?;
    out.flush()?;
    if verbosity == Verbosity::Quiet {
        return Ok(());
    }
    if let Some(proof) = answer.verdict.as_ref().and_then(termination_proof) {
        write_proof(out, proof, problem)?;
    }
    if let Some(finding) = &answer.finding {
        write_finding(out, finding)?;
    }
    Ok(())
}

/// The same for confluence.
pub fn write_confluence(
    out: &mut dyn Write,
    problem: &FlatProblem,
    answer: &ConfluenceAnswer,
    verbosity: Verbosity,
) -> io::Result<()> {
    let word = match answer {
        ConfluenceAnswer::Confluent(_) => "YES",
        ConfluenceAnswer::Otherwise(finding) if finding.kind.is_counterexample() => "NO",
        ConfluenceAnswer::Otherwise(_) => "MAYBE",
    };
    writeln!(out, "{word}")?;
    if verbosity == Verbosity::Quiet {
        return Ok(());
    }
    let argument = match answer {
        ConfluenceAnswer::Confluent(argument) => argument,
        ConfluenceAnswer::Otherwise(finding) => return write_finding(out, finding),
    };
    writeln!(out, "{}", printable(&confluence::system_argument(argument)))?;
    if let Some(proof) = &argument.termination {
        writeln!(out, "\nThe rules terminate.")?;
        write_proof(out, proof, problem)?;
    }
    Ok(())
}
