//! The report as workflow commands, which GitHub Actions turns into annotations.

use crate::excerpt::prose;
use crate::findings::diagnostics;
use crate::summary::summary;
use crate::text::{printable, rebase, severity_name};
use rwbuild_engine::{Report, Severity};
use std::io::{self, Write};

/// A line break would end the command and let the rest pass for another one.
fn data(text: &str) -> String {
    printable(text).replace('%', "%25").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(text).replace(':', "%3A").replace(',', "%2C")
}

/// `base` is the way from the repository's root to the project's.
pub fn write_github(out: &mut dyn Write, report: &Report, base: &str) -> io::Result<()> {
    for diagnostic in diagnostics(report) {
        let command = if diagnostic.severity == Severity::Note {
            "notice"
        } else {
            severity_name(diagnostic.severity)
        };
        write!(out, "::{command} ")?;
        if let Some(location) = diagnostic.location() {
            let start = location.start();
            let end = location.end();
            write!(
                out,
                "file={},line={},",
                property(&rebase(base, &location.source.path)),
                start.0
            )?;
            // Columns are only allowed within one line.
            if start.0 == end.0 {
                write!(out, "col={},endColumn={},", start.1, end.1)?
            } else {
                write!(out, "endLine={},", end.0)?
            }
        }
        writeln!(
            out,
            "title={}::{}",
            property(&format!("rwbuild {}", diagnostic.code)),
            data(&prose(&diagnostic))
        )?;
    }
    writeln!(out, "Finished {}", summary(report))
}
