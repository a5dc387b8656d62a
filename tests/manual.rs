//! The README and the manual say what the product does.

use crate::support::{Project, files_under, repository};

#[test]
fn the_readme_shows_the_real_example_and_its_real_error() {
    let readme = std::fs::read_to_string(repository().join("README.md"))
        .unwrap()
        .replace("\r\n", "\n");
    let project = Project::empty();
    project.run("init").expect(0, &[]);
    let example = std::fs::read_to_string(project.path("specs/nat/mul.rw")).unwrap();
    assert!(readme.contains(&example));
    project.module("nat.mul", &example.replace("+ m * n", "+ s(m) * n"));
    let error = project.run("check -q").expect(1, &["error[loop]"]).stdout;
    assert!(readme.contains(&error), "{error}");
}

#[test]
fn every_option_is_in_the_manual() {
    let pages = files_under(&repository().join("docs"))
        .into_iter()
        .filter(|page| page.extension() == Some("md".as_ref()));
    let manual: String = pages
        .map(|page| std::fs::read_to_string(page).unwrap())
        .collect();
    for command in [
        "check",
        "explain",
        "prove",
        "verify",
        "eval",
        "solve",
        "complete",
        "order",
        "graph",
        "report",
        "init",
        "lsp",
        "cache gc",
        "cache stats",
    ] {
        let help = Project::empty()
            .run(&format!("{command} --help"))
            .expect(0, &["--color"])
            .stdout;
        let options = help
            .split(|c: char| !c.is_alphanumeric() && c != '-')
            .filter(|word| word.starts_with("--"));
        for option in options
            .filter(|option| !["--help", "--version", "--quiet", "--verbose"].contains(option))
        {
            assert!(
                manual.contains(option),
                "`{command} {option}` is not in the manual"
            );
        }
    }
}

#[test]
fn every_command_has_an_example_and_is_completed_by_shells() {
    let project = Project::empty();
    let help = project.run("--help").expect(0, &[]).stdout;
    let lines = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = names.filter(|name| !["", "help"].contains(name)).collect();
    assert!(
        commands.contains(&"check") && commands.contains(&"completions"),
        "{help}"
    );
    for command in &commands {
        project
            .run(&format!("{command} --help"))
            .expect(0, &["Example", &format!("  rwbuild {command}")]);
    }
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        project
            .run(&format!("completions {shell}"))
            .expect(0, &commands)
            .expect(0, &["manifest-path"]);
    }
    project.run("completions dos").expect(2, &["bash"]);
}

/// The durations in a text, which differ from run to run, as `_`.
fn without_times(text: &str) -> String {
    let line = |line: &str| {
        let words: Vec<&str> = line.split(' ').collect();
        let is_time = |index: usize| matches!(words.get(index + 1), Some(&("ms" | "s:")));
        (0..words.len())
            .map(|index| if is_time(index) { "_" } else { words[index] })
            .collect::<Vec<_>>()
            .join(" ")
    };
    text.lines().map(line).collect::<Vec<_>>().join("\n")
}

/// A block marked `rw PATH` is that file, and `rw after PATH` follows the file as it was first
/// shown. One marked `console` is a command with all that it prints.
#[test]
fn the_tutorial_can_be_followed_and_shows_what_is_printed() {
    let tutorial = std::fs::read_to_string(repository().join("docs/tutorial.md"))
        .unwrap()
        .replace("\r\n", "\n");
    let project = Project::empty();
    let mut first = "";
    let mut commands = 0;
    project.run("init").expect(0, &[]);
    for block in tutorial.split("```").skip(1).step_by(2) {
        let (kind, text) = block.split_once('\n').unwrap();
        match kind.split(' ').collect::<Vec<_>>()[..] {
            ["rw", path] => {
                first = text;
                project.write(path, text);
            }
            ["rw", "after", path] => project.write(path, format!("{first}{text}")),
            ["console"] => {
                let (command, expected) = text.split_once('\n').unwrap();
                let run = project.run(
                    &command
                        .strip_prefix("$ rwbuild ")
                        .unwrap()
                        .replace('\'', ""),
                );
                assert_eq!(
                    without_times(&(run.stdout + &run.stderr)),
                    without_times(expected),
                    "{command}"
                );
                commands += 1;
            }
            _ => {}
        }
    }
    assert_eq!(commands, 5);
}

#[test]
fn every_link_between_pages_leads_to_a_file() {
    let docs = files_under(&repository().join("docs"))
        .into_iter()
        .filter(|page| page.extension() == Some("md".as_ref()));
    for page in docs.chain([repository().join("README.md")]) {
        let text = std::fs::read_to_string(&page).unwrap();
        assert!(
            !text.contains("\n<<<<<<< "),
            "{} has an unresolved merge",
            page.display()
        );
        let targets = text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next());
        for target in targets.filter(|target| !target.contains([':', ' ', ','])) {
            assert!(
                page.parent().unwrap().join(target).exists(),
                "{} links to {target}",
                page.display()
            );
        }
    }
}
