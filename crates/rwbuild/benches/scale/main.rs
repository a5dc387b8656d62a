//! How `check` and `lsp` scale: `cargo bench --bench scale`.

mod editing;
#[path = "../process/mod.rs"]
mod process;
mod project;

use clap::Parser;
use process::Run;
use project::{Shape, generate, numeral};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const CHECK: [&str; 3] = ["check", "--format", "json"];

/// Generates projects in two shapes, runs the real binary on them, and prints a Markdown table for
/// each. The language server gets a tenth as many modules.
#[derive(Parser)]
#[command(name = "cargo bench --bench scale --")]
struct Arguments {
    /// The number of modules [default: 10000], and `editor` to measure the language server alone
    #[arg(value_name = "MODULES|editor", value_parser = choice)]
    choices: Vec<Choice>,
    /// The binary to measure. Cargo runs this in crates/rwbuild, so give an absolute path
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_rwbuild"))]
    binary: PathBuf,
    /// Cargo passes this
    #[arg(long, hide = true)]
    bench: bool,
}

#[derive(Clone, Copy)]
enum Choice {
    Modules(usize),
    EditorOnly,
}

fn choice(text: &str) -> Result<Choice, std::num::ParseIntError> {
    if text == "editor" {
        return Ok(Choice::EditorOnly);
    }
    text.parse().map(Choice::Modules)
}

/// The run with the median time, of `runs` that each follow a call of `prepare`.
fn measure(mut command: Command, runs: usize, mut prepare: impl FnMut(usize)) -> Run {
    let mut measured = Vec::new();
    for index in 0..runs {
        prepare(index);
        let run = process::run(&mut command).unwrap();
        assert!(run.succeeded(), "{command:?} failed");
        measured.push(run);
    }
    measured.sort_by(|left, right| left.seconds.total_cmp(&right.seconds));
    measured.swap_remove(runs / 2)
}

fn rwbuild(binary: &Path, root: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(binary);
    command
        .args(arguments)
        .current_dir(root)
        .stdout(Stdio::piped())
        .env_remove("RWBUILD_CACHE_DIR");
    command
}

fn cold_check(binary: &Path, root: &Path, runs: usize) -> Run {
    let cache = root.join(".rwbuild");
    measure(rwbuild(binary, root, &CHECK), runs, |_| {
        if cache.exists() {
            fs::remove_dir_all(&cache).unwrap();
        }
    })
}

fn append(path: &Path, line: &str) {
    let text = fs::read_to_string(path).unwrap();
    fs::write(path, format!("{text}{line}\n")).unwrap();
}

fn row(what: &str, run: &Run, against: Option<(&str, &Run)>) {
    let searches = match serde_json::from_str::<serde_json::Value>(&run.output) {
        Ok(report) => report["searches"].to_string(),
        Err(_) => String::new(),
    };
    let ratio = match against {
        Some((name, other)) => format!("{:.1} × {name}", run.seconds / other.seconds),
        None => String::new(),
    };
    println!(
        "| {what} | {:.2} s | {:.2} s | {} MB | {searches} | {ratio} |",
        run.seconds, run.cpu_seconds, run.megabytes
    );
}

fn benchmark(binary: &Path, size: usize, shape: Shape) {
    let small_folder = tempfile::tempdir().unwrap();
    let large_folder = tempfile::tempdir().unwrap();
    let small = small_folder.path();
    let large = large_folder.path();
    generate(small, size / 10, shape);
    let paths = generate(large, size, shape);
    let check = || rwbuild(binary, large, &CHECK);
    println!("\n| {shape:?}, {size} modules | Time | CPU | Memory | Searches | Ratio |");
    println!("|---|--:|--:|--:|--:|---|");

    // The text is thrown away, since storing it would add to the time.
    let mut reader = Command::new("cat");
    reader.args(&paths).current_dir(large).stdout(Stdio::null());
    let cat = measure(reader, 5, |_| {});
    row("`cat` of the sources", &cat, None);

    let tenth = cold_check(binary, small, 3);
    row("Cold check of a tenth as many", &tenth, None);

    let cold = cold_check(binary, large, 1);
    row("Cold check", &cold, Some(("the tenth", &tenth)));

    let unchanged = measure(check(), 5, |_| {});
    row("Nothing changed", &unchanged, Some(("`cat`", &cat)));

    let leaf = measure(check(), 5, |run| {
        let rule = format!("rule div{}(z, {}) -> z", size - 1, numeral(run + 1));
        append(&large.join(&paths[size]), &rule);
    });
    row("A rule added to a leaf", &leaf, Some(("`cat`", &cat)));

    append(&large.join(&paths[0]), "ctor unused : Nat");
    let base = measure(check(), 1, |_| {});
    row(
        "A constructor added to the base",
        &base,
        Some(("cold", &cold)),
    );

    let mut distrustful = check();
    distrustful.arg("--recheck");
    let recheck = measure(distrustful, 1, |_| {});
    row("`--recheck`", &recheck, Some(("cold", &cold)));

    let flat = measure(rwbuild(binary, small, &["prove", "flat.ari"]), 3, |_| {});
    assert!(flat.output.starts_with("YES\n"));
    row(
        "`prove` on the tenth, flattened",
        &flat,
        Some(("the tenth", &tenth)),
    );
}

fn main() {
    let arguments = Arguments::parse();
    // `cargo test --benches` runs this too, without the flag.
    if !arguments.bench {
        return;
    }
    let mut size = 10_000;
    let mut is_editor_only = false;
    for choice in arguments.choices {
        match choice {
            Choice::Modules(modules) => size = modules.max(10),
            Choice::EditorOnly => is_editor_only = true,
        }
    }
    // The binary is started in the generated project's folder.
    let binary = std::path::absolute(arguments.binary).unwrap();
    for shape in [Shape::Random, Shape::Chain] {
        if !is_editor_only {
            benchmark(&binary, size, shape);
        }
        editing::benchmark(&binary, size / 10, shape);
    }
}
