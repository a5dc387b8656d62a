//! `eval` beside Maude: `cargo bench --bench evaluation -- SPECS RESULTS [NAME...]`.
//!
//! SPECS holds `.rec` files, and RESULTS for some of them a `NAME.txt` with the normal forms of the
//! `EVAL` terms. Each of those is evaluated and compared, and is exported for Maude if that is
//! installed. Prints a Markdown table of CPU times, which include reading the rules and printing
//! the results.

mod process;

use process::Run;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};

/// Below this many seconds, a time is mostly that of starting the program.
const SIGNIFICANT: f64 = 0.2;

/// Nothing unless the command succeeds.
fn run(command: &mut Command, folder: &Path) -> Option<Run> {
    command.current_dir(folder).stdout(Stdio::piped());
    process::run(command).ok().filter(Run::succeeded)
}

fn rwbuild(arguments: &[&str], folder: &Path) -> Option<Run> {
    let binary = env::var_os("RWBUILD").unwrap_or(env!("CARGO_BIN_EXE_rwbuild").into());
    run(Command::new(binary).arg("--quiet").args(arguments), folder)
}

/// Its time, if it gives `count` results. It recurses on terms, and so needs more than the usual
/// stack.
fn maude(name: &str, count: usize, folder: &Path) -> Option<f64> {
    let export = rwbuild(&["export", name, "--to", "maude"], folder)?;
    fs::write(folder.join("module.maude"), export.output).unwrap();
    let script =
        "ulimit -s $(ulimit -H -s); exec maude -no-banner -no-advise -no-wrap -batch module.maude";
    let maude = run(Command::new("sh").args(["-c", script]), folder)?;
    let results = maude.output.matches("\nresult ").count();
    (results == count).then_some(maude.cpu_seconds)
}

fn files(folder: &str, extension: &str) -> Vec<PathBuf> {
    let entries =
        fs::read_dir(folder).unwrap_or_else(|error| panic!("cannot read {folder}: {error}"));
    let mut paths: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.retain(|path| path.extension() == Some(extension.as_ref()));
    paths.sort();
    paths
}

fn main() -> ExitCode {
    let arguments: Vec<String> = env::args()
        .skip(1)
        .filter(|argument| argument != "--bench")
        .collect();
    let [specs, results, names @ ..] = &arguments[..] else {
        println!(
            "usage: cargo bench --bench evaluation -- SPECS RESULTS [NAME...], with absolute paths"
        );
        return ExitCode::SUCCESS;
    };
    let mut wrong = 0;
    let mut right = 0;
    let mut ratios = Vec::new();
    let project = tempfile::tempdir().unwrap();
    let folder = project.path();
    fs::create_dir(folder.join("specs")).unwrap();
    fs::write(folder.join("Rewrite.toml"), "[project]\nname = \"rec\"\n").unwrap();
    for path in files(specs, "rec") {
        fs::copy(&path, folder.join("specs").join(path.file_name().unwrap())).unwrap();
    }

    println!("| Specification | Result | rwbuild | Maude | Ratio |\n|---|---|---|---|---|");
    for path in files(results, "txt") {
        let name = path.file_stem().unwrap().to_str().unwrap();
        let expected = fs::read_to_string(&path).unwrap();
        if !names.is_empty() && !names.iter().any(|wanted| wanted == name) {
            continue;
        }
        let is_right = |run: &Run| run.output.lines().eq(expected.lines());
        let Some(evaluation) = rwbuild(&["eval", name], folder).filter(is_right) else {
            println!("| {name} | WRONG | | | |");
            wrong += 1;
            continue;
        };
        right += 1;
        let ours = evaluation.cpu_seconds;
        let Some(theirs) = maude(name, expected.lines().count(), folder) else {
            println!("| {name} | right | {ours:.2} s | | |");
            continue;
        };
        let ratio = ours / theirs;
        println!("| {name} | right | {ours:.2} s | {theirs:.2} s | {ratio:.2} |");
        if theirs.max(ours) >= SIGNIFICANT {
            ratios.push(ratio);
        }
    }
    println!("\n{right} right, {wrong} wrong.");
    if let Some(worst) = ratios.iter().copied().reduce(f64::max) {
        let logarithms: f64 = ratios.iter().map(|ratio| ratio.ln()).sum();
        let mean = (logarithms / ratios.len() as f64).exp();
        println!(
            "On the {} that take either {SIGNIFICANT} s: \
             geometric mean ratio {mean:.2}, worst {worst:.2}.",
            ratios.len()
        );
    }
    if wrong == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
