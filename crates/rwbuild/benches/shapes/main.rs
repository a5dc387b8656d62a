//! How a cold `check` grows with projects of awkward shapes: `cargo bench --bench shapes`.

#[path = "../process/mod.rs"]
mod process;
mod shape;

use clap::{Parser, ValueEnum};
use process::Run;
use serde_json::Value;
use shape::Shape;
use std::collections::BTreeSet;
use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::{Command, ExitCode, Stdio};
use std::time::Duration;

const PROPERTIES: [&str; 3] = ["termination", "confluence", "completeness"];

/// Checks each shape with an empty cache and all three gates on: at a tenth of its size, at its
/// size, and at its size with `--timeout 1`. Prints a Markdown table, whose ratio is that of the
/// CPU times. The exit status is 1 unless everything is proved at both sizes.
#[derive(Parser)]
#[command(name = "cargo bench --bench shapes --")]
struct Arguments {
    /// The shapes to measure [default: all]
    shapes: Vec<Shape>,
    /// Divide every size by this
    #[arg(long, value_name = "N", default_value = "1")]
    divisor: NonZeroUsize,
    /// Kill a run after this time
    #[arg(long, value_name = "SECONDS", default_value_t = 60)]
    limit: u64,
    /// The binary to measure. Cargo runs this in crates/rwbuild, so give an absolute path
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_rwbuild"))]
    binary: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

impl Arguments {
    fn check(&self, shape: Shape, size: usize, options: &[&str]) -> io::Result<Run> {
        let root = tempfile::tempdir()?;
        shape.write(size, root.path())?;
        let mut command = Command::new(&self.binary);
        command
            .args(["check", "--format", "json", "--manifest-path"])
            .arg(root.path())
            .args(options)
            .stdout(Stdio::piped())
            .env_remove("RWBUILD_CACHE_DIR");
        process::run_within(&mut command, Duration::from_secs(self.limit))
    }

    /// Prints the rows of a shape, and returns whether it is proved at both sizes.
    fn measure(&self, shape: Shape) -> io::Result<bool> {
        let size = (shape.full_size() / self.divisor).max(10);
        let small = self.check(shape, size / 10, &[])?;
        println!("{} | |", row(shape, size / 10, &small));

        let large = self.check(shape, size, &[])?;
        let hurried = self.check(shape, size, &["--timeout", "1"])?;
        let ratio = match (small.status, large.status) {
            (Some(_), Some(_)) => format!("{:.1}", large.cpu_seconds / small.cpu_seconds),
            _ => String::new(),
        };
        let mut deadline = format!("{:.2} s", hurried.seconds);
        if let Err(failure) = report(&hurried) {
            deadline += &format!(", {failure}");
        }
        println!("{} {ratio} | {deadline} |", row(shape, size, &large));
        Ok(small.succeeded() && large.succeeded())
    }
}

/// The report of a run, or why there is none.
fn report(run: &Run) -> Result<Value, String> {
    let status = run.status.ok_or("killed at the limit")?;
    serde_json::from_str(&run.output).map_err(|_| format!("no report ({status})"))
}

/// The different verdicts that the modules have for a property.
fn verdicts(report: &Value, property: &str) -> String {
    let mut verdicts = BTreeSet::new();
    for module in report["modules"].as_array().into_iter().flatten() {
        verdicts.insert(module[property]["verdict"].as_str().unwrap_or("none"));
    }
    Vec::from_iter(verdicts).join(", ")
}

/// The cells up to the memory.
fn row(shape: Shape, size: usize, run: &Run) -> String {
    let verdicts = match report(run) {
        Ok(report) => PROPERTIES
            .map(|property| verdicts(&report, property))
            .join(" | "),
        Err(failure) => format!("{failure} | |"),
    };
    format!(
        "| {} | {size} | {verdicts} | {:.3} s | {:.3} s | {} MB |",
        shape.name(),
        run.cpu_seconds,
        run.seconds,
        run.megabytes
    )
}

fn main() -> ExitCode {
    let arguments = Arguments::parse();
    // `cargo test --benches` runs this too, without the flag.
    if !arguments.bench {
        return ExitCode::SUCCESS;
    }
    let shapes = match &arguments.shapes[..] {
        [] => Shape::value_variants(),
        chosen => chosen,
    };
    println!(
        "| Shape | Size | Termination | Confluence | Completeness \
         | CPU | Time | Memory | Ratio | Time with `--timeout 1` |"
    );
    println!("|---|--:|---|---|---|--:|--:|--:|--:|--:|");
    let mut status = ExitCode::SUCCESS;
    for &shape in shapes {
        match arguments.measure(shape) {
            Ok(true) => {}
            Ok(false) => status = ExitCode::FAILURE,
            Err(error) => {
                eprintln!("cannot measure {}: {error}", arguments.binary.display());
                return ExitCode::FAILURE;
            }
        }
    }
    status
}
