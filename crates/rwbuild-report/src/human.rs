//! The report for a terminal: a line for each module that needed work, the diagnostics, and a
//! summary.

use crate::excerpt::{Colors, render};
use crate::findings::diagnostics;
use crate::summary::{assumed_functions, summary, worst};
use crate::text::{count, one_line};
use anstyle::{AnsiColor, Style};
use rwbuild_engine::{Blocker, ModuleReport, Property, Report, Status, Verdict, Work};
use rwbuild_term::OrderedSet;
use std::io::{self, Write};

/// One failure can block thousands of modules.
const BLOCKED_SHOWN: usize = 10;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    /// Only diagnostics.
    Quiet,
    Normal,
    /// Cached modules too.
    Verbose,
}

/// A line in cargo's manner: a coloured word, aligned to the right, and some text.
fn status_line(
    out: &mut dyn Write,
    colors: Colors,
    color: AnsiColor,
    word: &str,
    text: &str,
) -> io::Result<()> {
    let style = if colors == Colors::On {
        color.on_default().bold()
    } else {
        Style::new()
    };
    writeln!(
        out,
        "{style}{word:>10}{style:#}  {}",
        one_line(text.trim_end())
    )
}

fn blocker_name(blocker: &Blocker, blocked: &ModuleReport) -> String {
    if blocker.module == blocked.name {
        format!("its {}", blocker.property.name())
    } else {
        blocker.module.clone()
    }
}

fn module_lines(
    out: &mut dyn Write,
    report: &Report,
    verbosity: Verbosity,
    colors: Colors,
) -> io::Result<()> {
    let verbose = verbosity == Verbosity::Verbose;
    let listed = |module: &&ModuleReport| match worst(module) {
        Some(Verdict::Proved) => verbose || module.work != Work::Cached,
        Some(_) => true,
        None => verbose,
    };
    let width = report
        .modules
        .iter()
        .filter(listed)
        .map(|module| module.name.chars().count())
        .max()
        .unwrap_or(0)
        .min(40);
    let mut blocked = 0;
    for module in report.modules.iter().filter(listed) {
        let alarm = if module.is_ok() {
            AnsiColor::Yellow
        } else {
            AnsiColor::Red
        };
        let (color, word, detail) = match (worst(module), module.work) {
            (None, _) => (AnsiColor::Cyan, "Valid", "no property is checked".into()),
            (Some(Verdict::Proved), Work::Cached) => (AnsiColor::Green, "Cached", String::new()),
            (Some(Verdict::Proved), Work::Replayed) => {
                (AnsiColor::Green, "Replayed", String::new())
            }
            (Some(Verdict::Proved), Work::Fresh) => (
                AnsiColor::Green,
                "Proved",
                format!(
                    "{}, {} ms",
                    count(module.rules, "rule"),
                    module.time.as_millis()
                ),
            ),
            (Some(verdict @ (Verdict::Disproved | Verdict::Unknown)), _) => {
                let failed = module
                    .checks
                    .iter()
                    .filter(|check| check.verdict == verdict);
                let failed: Vec<&str> = failed.map(|check| check.property.name()).collect();
                let is_termination = failed == [Property::Termination.name()];
                let word = match verdict {
                    Verdict::Unknown => "Unknown",
                    _ if is_termination => "Loops",
                    _ if failed == [Property::Tests.name()] => "Failed",
                    _ => "Disproved",
                };
                (
                    alarm,
                    word,
                    if is_termination {
                        String::new()
                    } else {
                        failed.join(", ")
                    },
                )
            }
            (Some(Verdict::Assumed), _) => {
                let functions = assumed_functions([module]);
                (alarm, "Assumed", format!("the termination of {functions}"))
            }
            (Some(Verdict::Error), _) => (alarm, "Error", String::new()),
            (Some(Verdict::Blocked), _) => {
                blocked += 1;
                if blocked > BLOCKED_SHOWN && !verbose {
                    continue;
                }
                let blockers = module.checks.iter().flat_map(|check| &check.blocked_by);
                let blockers: OrderedSet<String> = blockers
                    .map(|blocker| blocker_name(blocker, module))
                    .collect();
                (
                    alarm,
                    "Blocked",
                    format!("by {}", Vec::from_iter(blockers).join(", ")),
                )
            }
        };
        status_line(
            out,
            colors,
            color,
            word,
            &format!("{:width$}  {detail}", module.name),
        )?;
    }
    if blocked > BLOCKED_SHOWN && !verbose {
        let text = format!(
            "{}; `-v` lists them",
            count(blocked - BLOCKED_SHOWN, "more module")
        );
        status_line(out, colors, AnsiColor::Yellow, "Blocked", &text)?;
    }
    Ok(())
}

pub fn write_human(
    out: &mut dyn Write,
    report: &Report,
    verbosity: Verbosity,
    colors: Colors,
) -> io::Result<()> {
    if verbosity > Verbosity::Quiet {
        module_lines(out, report, verbosity, colors)?;
    }
    let diagnostics = diagnostics(report);
    let has_lines = verbosity > Verbosity::Quiet && !report.modules.is_empty();
    for (index, diagnostic) in diagnostics.iter().enumerate() {
        writeln!(
            out,
            "{}{}",
            if has_lines || index > 0 { "\n" } else { "" },
            render(diagnostic, colors)
        )?;
    }
    let passed = report.status() == Status::Passed;
    if verbosity == Verbosity::Quiet || (report.modules.is_empty() && !passed) {
        return Ok(());
    }
    if !diagnostics.is_empty() {
        writeln!(out)?;
    }
    status_line(
        out,
        colors,
        if passed {
            AnsiColor::Green
        } else {
            AnsiColor::Red
        },
        "Finished",
        &summary(report),
    )
}
