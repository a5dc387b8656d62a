//! Plays the scripts under `cases/`. Their expectations are model-written.
//!
//! A script is a description and then a series of sections, each opened by a line `-- HEADING --`.
//! The heading is a path to write the section to, or `remove PATH`, or `check ARGUMENTS`, whose
//! section is what [`Checked::expect`](crate::support::Checked) takes.

use crate::support::{Project, Run, files_under, repository};
use std::panic::catch_unwind;

struct Section<'a> {
    heading: &'a str,
    body: String,
}

fn sections(script: &str) -> Vec<Section<'_>> {
    let mut sections: Vec<Section> = Vec::new();
    for line in script.lines() {
        if let Some(rest) = line.strip_prefix("--") {
            let heading = rest.strip_suffix("--").expect("a heading ends with `--`");
            sections.push(Section {
                heading: heading.trim(),
                body: String::new(),
            });
        } else if let Some(section) = sections.last_mut() {
            section.body += line;
            section.body += "\n";
        }
    }
    sections
}

fn play(script: &str) {
    let project = Project::new(&[]);
    let mut is_checked = false;
    for Section { heading, body } in sections(script) {
        let (word, arguments) = heading.split_once(' ').unwrap_or((heading, ""));
        is_checked = word == "check";
        match word {
            "check" => {
                project.check(arguments).expect(&body);
            }
            "remove" => {
                assert_eq!(body.trim(), "", "`{heading}` takes no text");
                std::fs::remove_file(project.path(arguments)).unwrap();
            }
            path => {
                let is_path = path.contains('.') && arguments.is_empty();
                assert!(is_path, "`{heading}` is neither a command nor a path");
                project.write(path, body);
            }
        }
    }
    assert!(is_checked, "a script ends with a check");
}

#[test]
fn every_script_gives_its_verdicts() {
    let scripts = files_under(&repository().join("tests/cases"));
    assert!(!scripts.is_empty());
    let mut failed = Vec::new();
    for path in scripts {
        println!("playing {}", path.display());
        let script = std::fs::read_to_string(&path).unwrap();
        if catch_unwind(|| play(&script)).is_err() {
            failed.push(path);
        }
    }
    assert!(failed.is_empty(), "these scripts fail: {failed:#?}");
}

#[test]
fn a_script_with_a_false_or_empty_claim_fails() {
    let passes = |rest: &str| {
        let script = format!("-- specs/m.rw --\nsort A\n{rest}");
        catch_unwind(|| play(&script)).is_ok()
    };
    assert!(passes("-- check --\nexit 0\nm termination=proved"));
    for rest in [
        "",
        "-- check --",
        "-- check --\nexit 1",
        "-- check --\nm",
        "-- check --\nm termination=disproved",
        "-- check --\nm confluence=proved",
        "-- check --\nother termination=proved",
        "-- check --\nerror specs/m.rw:1",
        "-- chekc --\nexit 1\n-- check --\nexit 0",
        "-- check --\nexit 0\n-- specs/late.rw --",
    ] {
        assert!(!passes(rest), "{rest}");
    }
}

#[test]
fn the_library_is_proved_and_then_cached() {
    let project = Project::empty();
    let check = || {
        let mut command = project.command("check --format json --cache-dir cache --manifest-path");
        Run::from(command.arg(repository()).output().unwrap())
            .json()
            .expect("exit 0")
    };
    assert!(check().modules().len() >= 25);
    assert!(check().is_all_cached());
}
