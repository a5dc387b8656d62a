//! One measured run of a program, for all benchmarks.

#![allow(dead_code, reason = "each benchmark reads only some of the figures")]

use std::io;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc;
use std::time::{Duration, Instant};
use wait4::Wait4;

pub(crate) struct Run {
    /// Nothing if the program was killed at the time limit.
    pub(crate) status: Option<ExitStatus>,
    /// From starting the process to its end.
    pub(crate) seconds: f64,
    pub(crate) cpu_seconds: f64,
    /// The peak of resident memory.
    pub(crate) megabytes: u64,
    /// Empty unless standard output was piped.
    pub(crate) output: String,
}

impl Run {
    pub(crate) fn succeeded(&self) -> bool {
        self.status.is_some_and(|status| status.success())
    }
}

/// Runs `command` to its end.
pub(crate) fn run(command: &mut Command) -> io::Result<Run> {
    run_within(command, Duration::MAX)
}

/// Runs `command`, and kills it after `limit`.
pub(crate) fn run_within(command: &mut Command, limit: Duration) -> io::Result<Run> {
    let started = Instant::now();
    let child = command.stdin(Stdio::null()).spawn()?;
    let id = child.id();
    let (sender, receiver) = mpsc::channel();
    std::thread::spawn(move || {
        // The receiver is gone only if killing the program has failed.
        let _ = sender.send(finish(child, started));
    });
    if let Ok(run) = receiver.recv_timeout(limit) {
        return run;
    }
    kill(id)?;
    let run = receiver.recv().map_err(io::Error::other)??;
    Ok(Run {
        status: None,
        ..run
    })
}

fn finish(mut child: Child, started: Instant) -> io::Result<Run> {
    let output = match child.stdout.take() {
        Some(pipe) => io::read_to_string(pipe)?,
        None => String::new(),
    };
    let usage = child.wait4()?;
    Ok(Run {
        status: Some(usage.status),
        seconds: started.elapsed().as_secs_f64(),
        cpu_seconds: (usage.rusage.utime + usage.rusage.stime).as_secs_f64(),
        megabytes: usage.rusage.maxrss / 1_000_000,
        output,
    })
}

/// Kills the process, with its group if it leads one.
fn kill(id: u32) -> io::Result<()> {
    let mut command;
    if cfg!(windows) {
        command = Command::new("cmd");
        command.args(["/C", &format!("taskkill /F /T /PID {id}")]);
    } else {
        command = Command::new("sh");
        command.args(["-c", &format!("kill -s KILL -- -{id} || kill -s KILL {id}")]);
    }
    command.stderr(Stdio::null()).status()?;
    Ok(())
}
