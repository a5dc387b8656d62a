//! `eval` beside Maude: `cargo bench --bench evaluation -- SPECS RESULTS [NAME...]`.
//!
//! SPECS holds `.rec` files, and RESULTS for some of them a `NAME.txt` with the normal forms of the
//! `EVAL` terms. Each of those is evaluated and compared, and is exported for Maude if that is
//! installed. Prints a Markdown table of CPU times, which include reading the rules and printing
//! the results.

use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::{env, fs};
use wait4::Wait4;

/// Below this many seconds, a time is mostly that of starting the program.
const SIGNIFICANT: f64 = 0.2;

/// The CPU time and the output, if the command succeeds.
fn run(command: &mut Command, folder: &Path) -> Option<(f64, String)> {
    let path = folder.join("output");
    let output = fs::File::create(&path).unwrap();
    let ending = command
        .current_dir(folder)
        .stdin(Stdio::null())
        .stdout(output)
        .spawn()
        .ok()?
        .wait4()
        .ok()?;
    let seconds = (ending.rusage.utime + ending.rusage.stime).as_secs_f64();
    ending
        .status
        .success()
        .then(|| (seconds, fs::read_to_string(path).unwrap()))
}

fn rwbuild(arguments: &[&str], folder: &Path) -> Option<(f64, String)> {
    let binary = env::var_os("RWBUILD").unwrap_or(env!("CARGO_BIN_EXE_rwbuild").into());
    run(Command::new(binary).arg("--quiet").args(arguments), folder)
}

/// Its time, if it gives `count` results. It recurses on terms, and so needs more than the usual
/// stack.
fn maude(name: &str, count: usize, folder: &Path) -> Option<f64> {
    fs::write(
        folder.join("module.maude"),
        rwbuild(&["export", name, "--to", "maude"], folder)?.1,
    )
    .unwrap();
    let script =
        "ulimit -s $(ulimit -H -s); exec maude -no-banner -no-advise -no-wrap -batch module.maude";
    let (seconds, output) = run(Command::new("sh").args(["-c", script]), folder)?;
    (output.matches("\nresult ").count() == count).then_some(seconds)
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
        let Some((ours, _)) = rwbuild(&["eval", name], folder)
            .filter(|(_, found)| found.lines().eq(expected.lines()))
        else {
            println!("| {name} | WRONG | | | |");
            wrong += 1;
            continue;
        };
        right += 1;
        let theirs = maude(name, expected.lines().count(), folder);
        let beside = theirs.map_or(" | ".into(), |theirs| {
            format!("{theirs:.2} s | {:.2}", ours / theirs)
        });
        println!("| {name} | right | {ours:.2} s | {beside} |");
        ratios.extend(
            theirs
                .filter(|theirs| theirs.max(ours) >= SIGNIFICANT)
                .map(|theirs| ours / theirs),
        );
    }
    println!("\n{right} right, {wrong} wrong.");
    if let Some(worst) = ratios.iter().copied().reduce(f64::max) {
        let mean = (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp();
        println!(
            "On the {} that take either {SIGNIFICANT} s: geometric mean ratio {mean:.2}, worst {worst:.2}.",
            ratios.len()
        );
    }
    if wrong == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}
