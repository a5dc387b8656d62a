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
/// A longer name does not push the other lines' details to the right.
const NAME_WIDTH: usize = 40;

/// How much a command prints.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verbosity {
    /// Only diagnostics.
    Quiet,
    /// Also the modules that needed work or are not proved, and a summary.
    Normal,
    /// Cached modules too.
    Verbose,
}

/// A line in cargo's manner: a coloured word, aligned to the right, and some text.
struct StatusLine {
    color: AnsiColor,
    word: &'static str,
    text: String,
}

impl StatusLine {
    fn new(color: AnsiColor, word: &'static str, text: impl Into<String>) -> Self {
        let text = text.into();
        Self { color, word, text }
    }

    fn write(&self, out: &mut dyn Write, colors: Colors) -> io::Result<()> {
        let style = match colors {
            Colors::On => self.color.on_default().bold(),
            Colors::Off => Style::new(),
        };
        let text = one_line(self.text.trim_end());
        writeln!(out, "{style}{:>10}{style:#}  {text}", self.word)
    }
}

fn blocker_name(blocker: &Blocker, blocked: &ModuleReport) -> String {
    if blocker.module == blocked.name {
        format!("its {}", blocker.property.name())
    } else {
        blocker.module.clone()
    }
}

fn blocker_names(module: &ModuleReport) -> String {
    let mut names = OrderedSet::default();
    for blocker in module.checks.iter().flat_map(|check| &check.blocked_by) {
        names.insert(blocker_name(blocker, module));
    }
    Vec::from_iter(names).join(", ")
}

fn proved_line(module: &ModuleReport) -> StatusLine {
    match module.work {
        Work::Cached => StatusLine::new(AnsiColor::Green, "Cached", ""),
        Work::Replayed => StatusLine::new(AnsiColor::Green, "Replayed", ""),
        Work::Fresh => {
            let rules = count(module.rules, "rule");
            let text = format!("{rules}, {} ms", module.time.as_millis());
            StatusLine::new(AnsiColor::Green, "Proved", text)
        }
    }
}

/// Names the properties that have `verdict`, unless that is termination alone.
fn failed_line(module: &ModuleReport, verdict: Verdict, color: AnsiColor) -> StatusLine {
    let mut failed = Vec::new();
    for check in &module.checks {
        if check.verdict == verdict {
            failed.push(check.property);
        }
    }
    let word = match failed[..] {
        _ if verdict == Verdict::Unknown => "Unknown",
        [Property::Termination] => "Loops",
        [Property::Tests] => "Failed",
        _ => "Disproved",
    };
    if failed == [Property::Termination] {
        return StatusLine::new(color, word, "");
    }
    let names: Vec<&str> = failed.into_iter().map(Property::name).collect();
    StatusLine::new(color, word, names.join(", "))
}

/// The line of a module, as yet without its name.
fn module_line(module: &ModuleReport) -> StatusLine {
    let Some(verdict) = worst(module) else {
        return StatusLine::new(AnsiColor::Cyan, "Valid", "no property is checked");
    };
    let alarm = if module.is_ok() {
        AnsiColor::Yellow
    } else {
        AnsiColor::Red
    };
    match verdict {
        Verdict::Proved => proved_line(module),
        Verdict::Disproved | Verdict::Unknown => failed_line(module, verdict, alarm),
        Verdict::Assumed => {
            let text = format!("the termination of {}", assumed_functions([module]));
            StatusLine::new(alarm, "Assumed", text)
        }
        Verdict::Error => StatusLine::new(alarm, "Error", ""),
        Verdict::Blocked => {
            StatusLine::new(alarm, "Blocked", format!("by {}", blocker_names(module)))
        }
    }
}

fn is_news(module: &ModuleReport) -> bool {
    match worst(module) {
        Some(Verdict::Proved) => module.work != Work::Cached,
        Some(_) => true,
        None => false,
    }
}

fn write_modules(
    out: &mut dyn Write,
    report: &Report,
    verbosity: Verbosity,
    colors: Colors,
) -> io::Result<()> {
    let is_verbose = verbosity == Verbosity::Verbose;
    let mut listed: Vec<&ModuleReport> = report.modules.iter().collect();
    if !is_verbose {
        listed.retain(|module| is_news(module));
    }
    let lengths = listed.iter().map(|module| module.name.chars().count());
    let width = lengths.max().unwrap_or(0).min(NAME_WIDTH);
    let mut blocked = 0;
    for module in listed {
        if !is_verbose && worst(module) == Some(Verdict::Blocked) {
            blocked += 1;
            if blocked > BLOCKED_SHOWN {
                continue;
            }
        }
        let mut line = module_line(module);
        line.text = format!("{:width$}  {}", module.name, line.text);
        line.write(out, colors)?;
    }
    if blocked > BLOCKED_SHOWN {
        let more = count(blocked - BLOCKED_SHOWN, "more module");
        let text = format!("{more}; `-v` lists them");
        StatusLine::new(AnsiColor::Yellow, "Blocked", text).write(out, colors)?;
    }
    Ok(())
}

/// Writes the lines of the modules, the diagnostics and the summary.
pub fn write_human(
    out: &mut dyn Write,
    report: &Report,
    verbosity: Verbosity,
    colors: Colors,
) -> io::Result<()> {
    let has_lines = verbosity > Verbosity::Quiet && !report.modules.is_empty();
    if has_lines {
        write_modules(out, report, verbosity, colors)?;
    }
    let diagnostics = diagnostics(report);
    for (index, diagnostic) in diagnostics.iter().enumerate() {
        if has_lines || index > 0 {
            writeln!(out)?;
        }
        writeln!(out, "{}", render(diagnostic, colors))?;
    }
    let has_passed = report.status() == Status::Passed;
    if verbosity == Verbosity::Quiet || (report.modules.is_empty() && !has_passed) {
        return Ok(());
    }
    if !diagnostics.is_empty() {
        writeln!(out)?;
    }
    let color = if has_passed {
        AnsiColor::Green
    } else {
        AnsiColor::Red
    };
    StatusLine::new(color, "Finished", summary(report)).write(out, colors)
}
