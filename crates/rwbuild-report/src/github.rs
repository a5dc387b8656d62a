//! The report as workflow commands, which GitHub Actions turns into annotations.

use crate::excerpt::prose;
use crate::findings::diagnostics;
use crate::summary::summary;
use crate::text::{one_line, printable, rebase, severity_name};
use rwbuild_engine::{Report, Severity};
use std::io::{self, Write};

/// A line break would end the command and let the rest pass for another one.
fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// Writes a command for each diagnostic, and a summary.
///
/// `base` is the way from the repository's root to the project's.
pub fn write_github(out: &mut dyn Write, report: &Report, base: &str) -> io::Result<()> {
    for diagnostic in diagnostics(report) {
        let command = if diagnostic.severity == Severity::Note {
            "notice"
        } else {
            severity_name(diagnostic.severity)
        };
        write!(out, "::{command} ")?;
        let mut message = prose(&diagnostic);
        if let Some(location) = diagnostic.location() {
            let path = rebase(base, &location.source.path);
            let (line, column) = location.start();
            let (end_line, end_column) = location.end();
            // The runner makes only ten annotations of a severity in a step. Of the rest it logs
            // the message alone.
            message = format!("{}:{line}:{column}: {message}", one_line(&path));
            write!(out, "file={},line={line},", property(&path))?;
            // Columns are only allowed within one line.
            if line == end_line {
                write!(out, "col={column},endColumn={end_column},")?;
            } else {
                write!(out, "endLine={end_line},")?;
            }
        }
        let title = property(&format!("rwbuild {}", diagnostic.code));
        writeln!(out, "title={title}::{}", data(&message))?;
    }
    writeln!(out, "Finished {}", summary(report))
}
