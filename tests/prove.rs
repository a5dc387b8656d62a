//! `prove` and the competitions' protocol.

use crate::support::{Project, Run};

const HEAD: &str = "(format TRS)\n(fun a 0)\n(fun f 1)\n(fun g 1)\n";

fn prove(rules: &str, arguments: &str) -> Run {
    let project = Project::empty();
    project.write("p.ari", format!("{HEAD}{rules}"));
    let input = std::fs::File::open(project.path("p.ari")).unwrap();
    let run = project
        .command(&format!("prove {arguments}"))
        .stdin(input)
        .output()
        .unwrap()
        .into();
    assert!(!project.path(".rwbuild").exists());
    run
}

#[track_caller]
fn assert_answer(run: Run, answer: &str, parts: &[&str]) {
    assert_eq!(run.expect(0, parts).stdout.lines().next(), Some(answer));
}

#[test]
fn the_first_line_is_the_answer() {
    assert_answer(
        prove("(rule (f (g x)) (f x))", "p.ari"),
        "YES",
        &["f♯(g(x))"],
    );
    assert_answer(
        prove("(rule (f x) (g (f (g x))))", "-"),
        "NO",
        &["-> g(f(g(x)))", "<stdin>:5"],
    );
    assert_answer(prove("(rule (f x) y)", "p.ari"), "NO", &["p.ari:5"]);
}

#[test]
fn the_strategy_changes_the_question() {
    let rules = "(rule (f (g x)) (f (g x)))\n(rule (g x) a)";
    assert_answer(prove(rules, "p.ari"), "NO", &[]);
    assert_answer(prove(rules, "p.ari --strategy innermost"), "YES", &[]);
}

#[test]
fn an_open_problem_is_maybe() {
    let collatz = "(fun h 3)
        (rule (f (g (g x))) (h (g (g x)) a (g a)))
        (rule (h a y z) (f y))
        (rule (h (g a) y z) (f (g (g (g z)))))
        (rule (h (g (g x)) y z) (h x (g y) (g (g (g (g (g (g z))))))))";
    assert_answer(prove(collatz, "p.ari --timeout 0.2"), "MAYBE", &[]);
}

#[test]
fn unusable_input_has_no_answer() {
    for (rules, arguments, part) in [
        ("(rule (f x x) x)", "p.ari", "p.ari:5"),
        ("", "missing.ari", "cannot read `missing.ari`"),
        ("", "p.ari --timeout 0", "above zero"),
        (
            "",
            "p.ari --property confluence --strategy innermost",
            "unrestricted rewriting only",
        ),
    ] {
        assert_eq!(prove(rules, arguments).expect(2, &[part]).stdout, "");
    }
}

#[test]
fn the_competition_can_call_the_binary_as_its_solver() {
    let project = Project::empty();
    project.write(
        "p.trs",
        "(VAR x y) (RULES f(a, b, x) -> f(x, x, x)  g(x, y) -> x  g(x, y) -> y)",
    );
    let first_line = |arguments: &str| {
        let output = project.command(arguments).output().unwrap();
        assert!(output.status.success());
        String::from_utf8(output.stdout)
            .unwrap()
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    assert_eq!(first_line("--name"), "rwbuild");
    assert_eq!(
        first_line("--timeout=60 --category=TRS_Standard p.trs"),
        "NO"
    );
    assert_eq!(
        first_line("--timeout=60 --category=TRS_Innermost p.trs"),
        "YES"
    );
    assert_eq!(
        first_line("--timeout=60 --category=TRS_Outermost p.trs"),
        "MAYBE"
    );
}
