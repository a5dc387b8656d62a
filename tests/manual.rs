//! The README and the manual say what the product does.

use crate::support::{Project, files_under, repository};
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

fn read(page: impl AsRef<Path>) -> String {
    let text = std::fs::read_to_string(repository().join(page)).unwrap();
    text.replace("\r\n", "\n")
}

fn pages() -> Vec<PathBuf> {
    let mut pages = files_under(&repository().join("docs"));
    pages.retain(|page| page.extension() == Some("md".as_ref()));
    assert!(!pages.is_empty());
    pages
}

fn help(command: &str) -> String {
    let run = Project::empty().run(&format!("{command} --help"));
    run.expect(0, &["--color"]).stdout
}

/// The commands that `rwbuild PARENT --help` lists.
fn commands_under(parent: &str) -> Vec<String> {
    let help = help(parent);
    let Some((_, rest)) = help.split_once("\nCommands:\n") else {
        return Vec::new();
    };
    let lines = rest.lines().take_while(|line| !line.is_empty());
    let names = lines.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names
        .filter(|name| !["", "help"].contains(name))
        .map(str::to_owned)
        .collect()
}

fn options_in(text: &str) -> BTreeSet<&str> {
    let words = text.split(|c: char| !c.is_alphanumeric() && c != '-');
    words.filter(|word| word.starts_with("--")).collect()
}

/// A fenced block of a page.
struct Block<'a> {
    /// The words after the opening fence.
    marks: Vec<&'a str>,
    text: &'a str,
}

fn blocks(page: &str) -> Vec<Block<'_>> {
    let mut blocks = Vec::new();
    for fenced in page.split("```").skip(1).step_by(2) {
        let (opening, text) = fenced.split_once('\n').unwrap();
        let marks = opening.split_whitespace().collect();
        blocks.push(Block { marks, text });
    }
    blocks
}

/// Runs the command in the first line of `text`, and asserts that it prints the other lines.
#[track_caller]
fn assert_console(project: &Project, text: &str) {
    let (command, expected) = text.split_once('\n').unwrap();
    let run = project.run_line(command.strip_prefix("$ rwbuild ").unwrap());
    let printed = run.stdout + &run.stderr;
    assert_eq!(
        without_times(&printed),
        without_times(expected),
        "{command}"
    );
}

#[test]
fn the_readme_shows_the_real_example_and_its_real_error() {
    let readme = read("README.md");
    let project = Project::empty();
    project.run("init").expect(0, &[]);
    let example = std::fs::read_to_string(project.path("specs/search.rw")).unwrap();
    assert!(readme.contains(&example));
    project.module("search", &example.replace("mid + 1", "mid"));
    project.check("").expect("search tests=passed");
    let error = project.run("check -q").expect(1, &["error[loop]"]).stdout;
    assert!(readme.contains(&error), "{error}");
}

#[test]
fn every_option_is_in_the_manual() {
    let manual: String = pages().into_iter().map(read).collect();
    let mut documented = options_in(&manual);
    documented.extend(["--help", "--version", "--quiet", "--verbose"]);
    let mut commands = Vec::new();
    for command in commands_under("") {
        for inner in commands_under(&command) {
            commands.push(format!("{command} {inner}"));
        }
        commands.push(command);
    }
    assert!(commands.contains(&"cache gc".to_owned()));
    for command in commands {
        let help = help(&command);
        let missing = &options_in(&help) - &documented;
        assert!(
            missing.is_empty(),
            "the manual lacks {missing:?} of `{command}`"
        );
    }
}

#[test]
fn every_command_has_an_example_and_is_completed_by_shells() {
    let project = Project::empty();
    let commands = commands_under("");
    let commands: Vec<&str> = commands.iter().map(String::as_str).collect();
    assert!(commands.contains(&"check") && commands.contains(&"completions"));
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
    let mut words: Vec<&str> = text.split_inclusive([' ', '\n']).collect();
    for index in 1..words.len() {
        if ["ms", "s:"].contains(&words[index].trim_end()) {
            words[index - 1] = "_ ";
        }
    }
    words.concat()
}

/// A block marked `rw PATH` is that file, and `rw after PATH` follows the file as it was first
/// shown. One marked `console` is a command with all that it prints.
#[test]
fn the_tutorial_can_be_followed_and_shows_what_is_printed() {
    let tutorial = read("docs/tutorial.md");
    let project = Project::empty();
    let mut first = "";
    let mut commands = 0;
    project.run("init").expect(0, &[]);
    for Block { marks, text } in blocks(&tutorial) {
        match marks[..] {
            ["rw", path] => {
                first = text;
                project.write(path, text);
            }
            ["rw", "after", path] => project.write(path, format!("{first}{text}")),
            ["console"] => {
                assert_console(&project, text);
                commands += 1;
            }
            ["sh"] => {}
            _ => panic!("nothing checks a block marked {marks:?}:\n{text}"),
        }
    }
    assert_eq!(commands, 5);
}

/// A block marked `rw` is the module that its first line names. One without a mark is a part of
/// what `check` then prints.
#[test]
fn the_examples_of_the_concepts_behave_as_the_page_says() {
    let page = read("docs/concepts.md");
    let project = Project::empty();
    let mut shown = String::new();
    for Block { marks, text } in blocks(&page) {
        match marks[..] {
            ["toml"] => project.write("Rewrite.toml", text),
            ["rw"] => {
                let path = text
                    .lines()
                    .next()
                    .and_then(|line| line.strip_prefix("// "));
                let path = path.expect("a module starts with its path");
                project.write(path, text);
                shown = project.run(&format!("check {path}")).stdout;
            }
            ["console"] => assert_console(&project, text),
            [] => assert!(shown.contains(text), "{text}is not in:\n{shown}"),
            _ => panic!("nothing checks a block marked {marks:?}:\n{text}"),
        }
    }
    project.check("").expect(
        "exit 1
        up termination=disproved
        pick termination=proved confluence=disproved
        pred termination=proved confluence=proved completeness=disproved
        parity termination=proved confluence=proved completeness=proved
        retry termination=proved
        both termination=disproved",
    );
    project
        .run("explain parity")
        .expect(0, &["`even` and `odd`: proved", "`even_sum`: proved"]);
    project
        .run("explain retry")
        .expect(0, &["proved for exactly the rules visible here"]);
}

#[test]
fn every_link_between_pages_leads_to_a_file() {
    let mut links = 0;
    for page in pages().into_iter().chain([repository().join("README.md")]) {
        let text = read(&page);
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
            links += 1;
        }
    }
    assert!(links > 0);
}

/// In a pull request from a fork, variables and secrets are empty.
#[test]
fn the_ci_jobs_install_from_a_written_address() {
    let page = read("docs/ci.md");
    let mut jobs = blocks(&page);
    jobs.retain(|block| block.marks == ["yaml"]);
    assert!(!jobs.is_empty());
    for Block { text, .. } in jobs {
        assert!(text.contains("--git https://"), "{text}");
        assert!(
            !text.contains("vars.") && !text.contains("secrets."),
            "{text}"
        );
    }
}
