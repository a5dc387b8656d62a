//! Plays the scripts under `cases/`. Their expectations are model-written.
//!
//! A script is a series of sections, each opened by a line `-- HEADING --`. The heading is a path
//! to write the section to, or `remove PATH`, or `check ARGUMENTS`, whose section is what
//! [`Checked::expect`](crate::support::Checked) takes.

use crate::support::{Project, files_under, repository};

fn play(script: &str) {
    let mut sections: Vec<(&str, String)> = Vec::new();
    for line in script.lines() {
        match (
            line.strip_prefix("-- ")
                .and_then(|rest| rest.strip_suffix(" --")),
            sections.last_mut(),
        ) {
            (Some(heading), _) => sections.push((heading, String::new())),
            (None, Some((_, body))) => body.extend([line, "\n"]),
            (None, None) => {}
        }
    }
    assert!(
        sections
            .iter()
            .any(|(heading, _)| heading.starts_with("check"))
    );
    let project = Project::new(&[]);
    for (heading, body) in sections {
        match heading.split_once(' ').unwrap_or((heading, "")) {
            ("check", arguments) => {
                project.check(arguments).expect(&body);
            }
            ("remove", path) => std::fs::remove_file(project.path(path)).unwrap(),
            _ => project.write(heading, body),
        }
    }
}

fn play_folder(name: &str) {
    let scripts = files_under(&repository().join("tests/cases").join(name));
    assert!(!scripts.is_empty());
    for path in scripts {
        println!("playing {}", path.display());
        play(&std::fs::read_to_string(path).unwrap());
    }
}

macro_rules! folders {
    ($($name:ident),*) => {$(
        #[test]
        fn $name() {
            play_folder(stringify!($name));
        }
    )*};
}

folders!(core, incremental, closed, conditional, ac);

#[test]
fn the_library_is_proved_and_then_cached() {
    let project = Project::empty();
    let check = || {
        let mut command = project.command("check --format json --cache-dir cache --manifest-path");
        crate::support::Run::from(command.arg(repository()).output().unwrap())
            .json()
            .expect("exit 0")
    };
    assert!(check().modules().len() >= 25);
    assert!(check().is_all_cached());
}
