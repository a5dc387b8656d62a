//! One timed run of one prover.

use crate::{Failure, process};
use rwbuild_engine::FlatProblem;
use rwbuild_syntax::{System, Target};
use rwbuild_term::Strategy;
use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

/// How long after its own time limit rwbuild may still be running.
const GRACE: Duration = Duration::from_secs(2);

#[derive(Clone)]
pub(crate) struct Outcome {
    pub(crate) answer: String,
    pub(crate) seconds: f64,
}

impl Outcome {
    /// The answer, or `WRONG` if it contradicts the known one.
    pub(crate) fn judged(&self, known: &str) -> &str {
        if matches!((self.answer.as_str(), known), ("YES", "NO") | ("NO", "YES")) {
            "WRONG"
        } else {
            &self.answer
        }
    }
}

pub(crate) struct Tool {
    words: Vec<OsString>,
    /// A peer reads XTC, and is stopped from outside when its time is up.
    is_peer: bool,
    timeout: Duration,
    /// Overrides that of the problem.
    strategy: Option<Strategy>,
}

impl Tool {
    pub(crate) fn rwbuild(
        binary: &Path,
        extra: &str,
        timeout: Duration,
        strategy: Option<Strategy>,
    ) -> Self {
        let mut arguments = format!("prove --timeout {} {extra}", timeout.as_secs());
        if strategy == Some(Strategy::Innermost) {
            arguments += " --strategy innermost";
        }
        let mut words = vec![binary.into()];
        words.extend(arguments.split_whitespace().map(Into::into));
        Self {
            words,
            is_peer: false,
            timeout,
            strategy,
        }
    }

    pub(crate) fn peer(command: &str, timeout: Duration, strategy: Option<Strategy>) -> Self {
        Self {
            words: command.split_whitespace().map(Into::into).collect(),
            is_peer: true,
            timeout,
            strategy,
        }
    }

    fn as_xtc(&self, path: &Path) -> Option<String> {
        let mut problem = FlatProblem::read(path, None).ok()?.problem;
        problem.strategy = self.strategy.or(problem.strategy);
        let system = System::of_problem(&problem);
        let export = rwbuild_syntax::export(&system, "problem", Target::Xtc).ok()?;
        Some(export.text)
    }

    /// The time runs from starting the process to its end. Converting the problem is not part of
    /// it.
    pub(crate) fn run(&self, problem: &Path) -> Result<Outcome, Failure> {
        let scratch = tempfile::tempdir()?;
        let copy = scratch.path().join("problem.xml");
        let output = scratch.path().join("output");
        if self.is_peer {
            let Some(text) = self.as_xtc(problem) else {
                return Ok(Outcome {
                    answer: "UNCONVERTED".into(),
                    seconds: 0.0,
                });
            };
            std::fs::write(&copy, text)?;
        }
        let (program, arguments) = self.words.split_first().ok_or("the command is empty")?;
        let mut command = Command::new(program);
        command
            .args(arguments)
            .arg(if self.is_peer { &copy } else { problem });
        command.stdout(File::create(&output)?).stderr(Stdio::null());
        // A group of its own lets the solvers that a peer starts be stopped with it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);

        let grace = if self.is_peer { Duration::ZERO } else { GRACE };
        let run = process::run_within(&mut command, self.timeout + grace)
            .map_err(|error| format!("cannot run {}: {error}", program.display()))?;
        if run.status.is_none() {
            let answer = if self.is_peer { "TIMEOUT" } else { "OVERRAN" };
            return Ok(Outcome {
                answer: answer.into(),
                seconds: self.timeout.as_secs_f64(),
            });
        }
        let first = BufReader::new(File::open(output)?)
            .lines()
            .next()
            .and_then(Result::ok)
            .unwrap_or_default();
        let is_answer = run.succeeded() && ["YES", "NO", "MAYBE"].contains(&first.trim());
        Ok(Outcome {
            answer: if is_answer { first.trim() } else { "FAILED" }.into(),
            seconds: run.seconds,
        })
    }
}
