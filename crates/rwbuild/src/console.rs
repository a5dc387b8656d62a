//! Standard output and standard error, either of which may be closed or full at any moment.

use rwbuild_engine::{Diagnostic, Report, Status};
use rwbuild_report::{Colors, Verbosity};
use rwbuild_syntax::Code;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

static READER_GONE: AtomicBool = AtomicBool::new(false);

#[derive(clap::Args, Clone, Copy)]
pub(crate) struct Console {
    /// When to use colours
    #[arg(long, value_name = "WHEN", default_value = "auto", global = true)]
    color: clap::ColorChoice,
    /// Print only errors and warnings
    #[arg(short, long, global = true, conflicts_with = "verbose")]
    quiet: bool,
    /// Also list what needed no work
    #[arg(short, long, global = true, action = clap::ArgAction::Count)]
    verbose: u8,
}

impl Console {
    pub(crate) fn verbosity(self) -> Verbosity {
        match (self.quiet, self.verbose) {
            (true, _) => Verbosity::Quiet,
            (_, 0) => Verbosity::Normal,
            _ => Verbosity::Verbose,
        }
    }

    fn colors(self, stream: &impl anstream::stream::RawStream) -> Colors {
        match self.color {
            clap::ColorChoice::Always => Colors::On,
            clap::ColorChoice::Auto
                if anstream::AutoStream::choice(stream) != anstream::ColorChoice::Never =>
            {
                Colors::On
            }
            _ => Colors::Off,
        }
    }

    /// Writes to standard output. A reader that has gone away is no failure, but output that is
    /// lost otherwise is.
    pub(crate) fn print(
        self,
        write: impl FnOnce(&mut dyn Write, Colors) -> io::Result<()>,
    ) -> Result<(), Vec<Diagnostic>> {
        let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match write(&mut out, self.colors(&io::stdout())).and_then(|()| out.flush()) {
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                READER_GONE.store(true, Ordering::Relaxed)
            }
            Err(error) => {
                return Err(vec![Diagnostic::error(
                    Code::Internal,
                    format!("cannot write the output: {error}"),
                )]);
            }
            Ok(()) => {}
        }
        Ok(())
    }

    /// False once printing has found standard output closed.
    pub(crate) fn has_reader(self) -> bool {
        !READER_GONE.load(Ordering::Relaxed)
    }

    /// Writes a line to standard output, unless that was asked to be quiet.
    pub(crate) fn say(self, text: &str) -> Result<(), Vec<Diagnostic>> {
        self.print(|out, _| {
            if self.quiet {
                Ok(())
            } else {
                writeln!(out, "{}", rwbuild_report::printable(text))
            }
        })
    }

    /// Writes to standard error, and returns the exit status that these diagnostics call for.
    pub(crate) fn complain(self, diagnostics: Vec<Diagnostic>) -> Status {
        let report = Report::refusal(diagnostics);
        let _ = rwbuild_report::write_human(
            &mut io::stderr().lock(),
            &report,
            Verbosity::Quiet,
            self.colors(&io::stderr()),
        );
        report.status()
    }

    /// Writes a line about the run itself to standard error.
    pub(crate) fn remark(self, text: &str) {
        if !self.quiet {
            let _ = writeln!(io::stderr(), "{text}");
        }
    }
}
