//! What is said of counterexamples and evaluations by value.

use super::{ADD, COMPARE, FIRST, Transcript};

const BY_VALUE: &str = "strategy = \"by-value\"\neffort = \"quick\"";

const PRED: &str = "import add
op pred : Nat -> Nat [partial]
var n : Nat
rule pred(s(n)) -> n
";

const UP: &str = "import add
op up : Nat Nat -> Nat
var i n : Nat
rule up(i, n) -> i when i = n
rule up(i, n) -> up(s(i), n) when i != n
";

fn transcript(gates: &str, modules: &[(&str, &str)]) -> Transcript {
    let all = [&[("add", ADD), ("compare", COMPARE)], modules].concat();
    Transcript::new(&format!("{BY_VALUE}\n{gates}"), &all)
}

#[test]
fn endless_evaluations() {
    let again = "import compare
op retry wait : Nat -> Nat
var n : Nat
rule retry(n) -> 0 when n <= 0 = true
rule retry(n) -> s(wait(n + 0)) when n <= 0 = false
rule wait(n) -> retry(n)
";
    transcript("", &[("again", again), ("up", UP)])
        .check()
        .run("explain up")
        .run("graph up")
        .run_json("check up --format json")
        .pin("by_value_endless");
}

#[test]
fn a_loop_through_a_strict_choice() {
    let count = "import compare
op if : Bool Nat Nat -> Nat
op count : Nat Nat -> Nat
var a b i n : Nat
rule if(true, a, b) -> a
rule if(false, a, b) -> b
rule count(i, n) -> if(n <= i, 0, s(count(s(i), n)))
";
    transcript("", &[("count", count)])
        .check()
        .pin("by_value_strict_choice");
}

#[test]
fn a_call_that_was_still_running() {
    let climb = "import compare
op * : Nat Nat -> Nat [infixl 7]
op even : Nat -> Bool
op climb : Nat -> Nat
var m n : Nat
rule 0 * n -> 0
rule s(m) * n -> n + m * n
rule even(0) -> true
rule even(s(0)) -> false
rule even(s(s(n))) -> even(n)
rule climb(n) -> climb(s(n)) when even(n * s(n)) = true
";
    transcript("", &[("climb", climb)])
        .run("check -q climb")
        .pin("by_value_still_running");
}

#[test]
fn forks() {
    let boundary = "import compare
op cap : Nat Nat -> Bool
var m n : Nat
rule cap(m, n) -> true when m <= n = true
rule cap(m, n) -> false when n <= m = true
";
    transcript("confluence = \"require\"", &[("boundary", boundary)])
        .check()
        .pin("by_value_fork");
}

#[test]
fn a_rule_that_never_applies() {
    transcript("", &[("first", FIRST)])
        .check()
        .pin("by_value_never_applies");
}

#[test]
fn gaps() {
    let small = "import compare pred
op small : Nat -> Bool
var n : Nat
rule small(n) -> true when pred(n) != 0
rule small(n) -> false when pred(n) = 0
";
    transcript(
        "completeness = \"require\"",
        &[("pred", PRED), ("small", small)],
    )
    .check()
    .pin("by_value_gap");
}

#[test]
fn false_laws() {
    let laws = "import compare pred
var m n : Nat
lemma m + n <= n + n = true when m <= s(n) = true
conjecture s(pred(n)) = n
";
    transcript("", &[("pred", PRED), ("laws", laws)])
        .check()
        .pin("by_value_false_laws");
}

#[test]
fn a_stuck_call_ends_an_evaluation() {
    let first = "import pred
op first : Nat Nat -> Nat
var m n : Nat
rule first(m, n) -> m
test first(0, pred(0)) -> 0
test first(0, pred(s(0))) -> 0
test first(m, pred(n)) -> m
";
    transcript("", &[("pred", PRED), ("first", first)])
        .check()
        .run("eval first")
        .pin("by_value_stuck");
}

#[test]
fn a_failure_that_is_proved_by_value() {
    let toyama = "import add
op retry : Nat Nat Nat -> Nat
op any : Nat Nat -> Nat
var m n : Nat
rule retry(0, s(0), n) -> retry(n, n, n)
rule any(m, n) -> m
rule any(m, n) -> n
";
    Transcript::new("", &[("add", ADD), ("toyama", toyama), ("up", UP)])
        .check()
        .pin("by_value_instead");
}
