//! One project in each format of `check` and `graph`.

use super::{ADD, FIRST, HALF, Transcript};
use crate::support::COLLATZ;

/// Has every verdict, an error and a warning, and a failure of each property.
fn project() -> Transcript {
    let settings = "effort = \"quick\"
[modules.first]
confluence = \"require\"
[modules.half]
completeness = \"require\"
[modules.collatz]
termination = \"warn\"";
    let up = "import add
op up down : Nat -> Nat
var n : Nat
rule up(n) ->
    up(s(n))
rule down(s(n)) -> down(n)
";
    let laws = "import add
var n : Nat
test s(0) + 0 -> 0
conjecture n +
    n = n
";
    let modules = [
        ("add", ADD),
        ("broken", "rule nothing -> 0\n"),
        ("collatz", COLLATZ),
        ("first", FIRST),
        ("half", HALF),
        ("laws", laws),
        ("up", up),
        ("user", "import up half\n"),
    ];
    Transcript::new(settings, &modules)
}

/// A project that cannot be opened.
fn refused() -> Transcript {
    Transcript::new("effort = 3", &[])
}

#[test]
fn human() {
    project()
        .run("check")
        .run("check -v add")
        .run("check -q laws")
        .pin("format_human");
}

#[test]
fn json() {
    project().run_json("check --format json").pin("format_json");
}

#[test]
fn junit() {
    project().run("check --format junit").pin("format_junit");
}

#[test]
fn sarif() {
    project()
        .run_json("check --format sarif")
        .pin("format_sarif");
}

#[test]
fn github() {
    project().run("check --format github").pin("format_github");
}

#[test]
fn a_refusal_in_every_format() {
    refused()
        .run_json("check --format json")
        .run("check --format junit")
        .run_json("check --format sarif")
        .run("check --format github")
        .pin("format_of_a_refusal");
}

#[test]
fn dot() {
    project()
        .run("graph")
        .run("graph up")
        .run("graph collatz")
        .pin("format_dot");
}

#[test]
fn mermaid() {
    project()
        .run("graph --format mermaid")
        .run("graph up --format mermaid")
        .pin("format_mermaid");
}
