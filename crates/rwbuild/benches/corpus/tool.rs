//! One timed run of one prover.

use crate::Failure;
use rwbuild_engine::FlatProblem;
use rwbuild_syntax::{System, Target};
use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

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
    innermost: bool,
}

impl Tool {
    pub(crate) fn rwbuild(binary: &Path, extra: &str, timeout: Duration, innermost: bool) -> Self {
        let strategy = if innermost {
            "--strategy innermost"
        } else {
            ""
        };
        let arguments = format!("prove --timeout {} {strategy} {extra}", timeout.as_secs());
        let words = std::iter::once(binary.into())
            .chain(arguments.split_whitespace().map(Into::into))
            .collect();
        Self {
            words,
            is_peer: false,
            timeout,
            innermost,
        }
    }

    pub(crate) fn peer(command: &str, timeout: Duration, innermost: bool) -> Self {
        Self {
            words: command.split_whitespace().map(Into::into).collect(),
            is_peer: true,
            timeout,
            innermost,
        }
    }

    fn as_xtc(&self, path: &Path) -> Option<String> {
        let mut problem = FlatProblem::read(path, None).ok()?.problem;
        if self.innermost {
            problem.strategy = Some(rwbuild_term::Strategy::Innermost);
        }
        Some(
            rwbuild_syntax::export(&System::of_problem(&problem), "problem", Target::Xtc)
                .ok()?
                .text,
        )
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
        command
            .stdin(Stdio::null())
            .stdout(File::create(&output)?)
            .stderr(Stdio::null());
        // A group of its own lets the solvers that a peer starts be stopped with it.
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut command, 0);

        let started = Instant::now();
        let mut child = command
            .spawn()
            .map_err(|error| format!("cannot run {}: {error}", program.display()))?;
        let id = child.id();
        let (sender, ended) = std::sync::mpsc::channel();
        std::thread::spawn(move || sender.send((child.wait(), started.elapsed())));
        let Ok((status, time)) = ended.recv_timeout(if self.is_peer {
            self.timeout
        } else {
            self.timeout + GRACE
        }) else {
            kill_group(id)?;
            ended.recv()?.0?;
            let answer = if self.is_peer { "TIMEOUT" } else { "OVERRAN" };
            return Ok(Outcome {
                answer: answer.into(),
                seconds: self.timeout.as_secs_f64(),
            });
        };
        let first = BufReader::new(File::open(output)?)
            .lines()
            .next()
            .and_then(Result::ok)
            .unwrap_or_default();
        let is_answer = status?.success() && ["YES", "NO", "MAYBE"].contains(&first.trim());
        Ok(Outcome {
            answer: if is_answer { first.trim() } else { "FAILED" }.into(),
            seconds: time.as_secs_f64(),
        })
    }
}

fn kill_group(id: u32) -> std::io::Result<()> {
    let (program, arguments) = if cfg!(windows) {
        (
            "cmd",
            ["/C".to_owned(), format!("taskkill /F /T /PID {id}")],
        )
    } else {
        ("sh", ["-c".to_owned(), format!("kill -s KILL -- -{id}")])
    };
    Command::new(program)
        .args(arguments)
        .stderr(Stdio::null())
        .status()
        .map(drop)
}
