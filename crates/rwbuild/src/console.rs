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
        if self.quiet {
            Verbosity::Quiet
        } else if self.verbose > 0 {
            Verbosity::Verbose
        } else {
            Verbosity::Normal
        }
    }

    fn colors(self, stream: &impl anstream::stream::RawStream) -> Colors {
        let is_on = match self.color {
            clap::ColorChoice::Always => true,
            clap::ColorChoice::Never => false,
            clap::ColorChoice::Auto => {
                anstream::AutoStream::choice(stream) != anstream::ColorChoice::Never
            }
        };
        if is_on { Colors::On } else { Colors::Off }
    }

    /// Writes to standard output. A reader that has gone away is no failure, but output that is
    /// lost otherwise is.
    pub(crate) fn print(
        self,
        write: impl FnOnce(&mut dyn Write, Colors) -> io::Result<()>,
    ) -> Result<(), Vec<Diagnostic>> {
        let mut out = io::BufWriter::with_capacity(1 << 16, io::stdout().lock());
        match write(&mut out, self.colors(&io::stdout())).and_then(|()| out.flush()) {
            Ok(()) => Ok(()),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                READER_GONE.store(true, Ordering::Relaxed);
                Ok(())
            }
            Err(error) => {
                let message = format!("cannot write the output: {error}");
                Err(vec![Diagnostic::error(Code::Internal, message)])
            }
        }
    }

    /// False once printing has found standard output closed.
    pub(crate) fn has_reader(self) -> bool {
        !READER_GONE.load(Ordering::Relaxed)
    }

    /// Writes a line to standard output, unless that was asked to be quiet.
    pub(crate) fn say(self, text: &str) -> Result<(), Vec<Diagnostic>> {
        if self.quiet {
            return Ok(());
        }
        self.print(|out, _| writeln!(out, "{}", rwbuild_report::printable(text)))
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
