//! What `explain`, `prove`, `eval`, `solve`, `order` and `complete` print.

use super::{ADD, COMPARE, FIRST, HALF, Transcript};
use crate::support::{COLLATZ, DIV, MINUS, SPIN};

const MAX: &str = "import compare
op max : Nat Nat -> Nat
var m n : Nat
rule max(m, n) -> n when m <= n = true
rule max(m, n) -> m when m <= n = false
test max(0, s(0)) -> s(0)
";

#[test]
fn explain_termination() {
    let retry = "import minus
op retry : Nat Nat Nat -> Nat
var n : Nat
rule retry(0, s(0), n) -> retry(n, n, n)
";
    let modules = [
        ("minus", MINUS),
        ("div", DIV),
        ("spin", SPIN),
        ("collatz", COLLATZ),
        ("retry", retry),
        ("heir", "import retry\nop one : Nat\nrule one -> s(0)\n"),
        ("bare", "import div\n"),
        ("empty", ""),
        ("user", "import spin\n"),
    ];
    Transcript::new("effort = \"quick\"", &modules)
        .run("explain minus")
        .run("explain div")
        .run("explain spin")
        .run("explain collatz")
        .run("explain retry")
        .run("explain heir")
        .run("explain bare")
        .run("explain empty")
        .run("explain user")
        .pin("explain_termination");
}

#[test]
fn explain_edits() {
    let longer = format!("{MINUS}rule 0 - s(n) -> 0\n");
    let looping = longer.replace("m - 0 -> m", "m - 0 -> s(m)");
    Transcript::new("", &[("minus", MINUS), ("div", DIV)])
        .run("explain div")
        .run("explain div")
        .write("specs/minus.rw", longer)
        .run("check")
        .run("explain div")
        .write("specs/minus.rw", looping)
        .run("explain specs/div.rw")
        .pin("explain_edits");
}

#[test]
fn explain_confluence() {
    let twice = "import add
op twice : Nat -> Nat
var m n : Nat
rule twice(0) -> 0
rule twice(s(m)) -> s(s(twice(m)))
rule twice(m + n) -> twice(m) + twice(n)
";
    let modules = [
        ("add", ADD),
        ("twice", twice),
        ("compare", COMPARE),
        ("max", MAX),
        ("first", FIRST),
    ];
    Transcript::new("confluence = \"require\"", &modules)
        .run("explain add")
        .run("explain twice")
        .run("explain max")
        .run("explain first")
        .pin("explain_confluence");
}

#[test]
fn explain_completeness() {
    let bits = "sort Bit
ctor o : Bit
ctor flip : Bit -> Bit
op xor : Bit Bit -> Bit
var x : Bit
rule flip(flip(o)) -> o
rule xor(x, x) -> o
rule xor(o, x) -> x
rule xor(x, o) -> x
";
    let modules = [
        ("add", ADD),
        ("compare", COMPARE),
        ("max", MAX),
        ("bits", bits),
        ("half", HALF),
    ];
    Transcript::new("completeness = \"require\"", &modules)
        .run("explain add")
        .run("explain max")
        .run("explain bits")
        .run("explain half")
        .pin("explain_completeness");
}

#[test]
fn explain_conjectures_and_tests() {
    let laws = "import add
var m n : Nat
conjecture 0 + n = n
conjecture n + 0 = n
conjecture m + s(n) = s(m + n)
conjecture m + n = n + m
test s(0) + 0 -> s(0)
";
    let wrong = "import add\nvar n : Nat\nconjecture n + n = n\ntest 0 + 0 -> s(0)\n";
    Transcript::new("", &[("add", ADD), ("laws", laws), ("wrong", wrong)])
        .run("explain laws")
        .run("explain wrong")
        .pin("explain_conjectures_and_tests");
}

/// Answers a problem for each name and rules. One job makes the proof the same each time.
fn prove_each(arguments: &str, problems: &[(&str, &str)]) -> Transcript {
    let mut transcript = Transcript::new("", &[]);
    for (name, rules) in problems {
        let text = format!("(VAR x y z)\n(RULES\n{rules}\n)\n");
        transcript.project.write(name, text);
        transcript = transcript.run(&format!("prove {name} --jobs 1 {arguments}"));
    }
    transcript
}

#[test]
fn prove_termination() {
    let problems = [
        ("yes.trs", "f(s(x)) -> f(x)"),
        ("no.trs", "f(x) -> g(f(g(x)))"),
        ("unbound.trs", "f(x) -> y"),
        ("mistake.trs", "f(x) -> f(x, x)"),
    ];
    prove_each("--property termination", &problems)
        .run("prove yes.trs -q")
        .write("specs/collatz.rw", COLLATZ)
        .run("prove specs/collatz.rw --timeout 0.001")
        .pin("prove_termination");
}

#[test]
fn prove_confluence() {
    let problems = [
        ("orthogonal.trs", "f(x) -> f(s(x))"),
        ("joinable.trs", "a -> b\na -> c\nb -> c"),
        (
            "ending.trs",
            "f(x, x) -> a\nf(b, x) -> a\nc -> b\nf(c, c) -> a",
        ),
        ("fork.trs", "a -> b\na -> c"),
        ("unbound.trs", "a -> x"),
    ];
    prove_each("--property confluence", &problems)
        .run("prove fork.trs --property confluence --strategy innermost")
        .run("prove fork.trs --property completeness")
        .pin("prove_confluence");
}

#[test]
fn eval() {
    let up = "import add\nop up : Nat -> Nat\nvar n : Nat\nrule up(n) -> up(s(n))\n";
    let modules = [
        ("add", ADD),
        ("compare", COMPARE),
        ("max", MAX),
        ("half", HALF),
        ("up", up),
    ];
    Transcript::new("", &modules)
        .run("eval max")
        .run("eval add 's(s(m)) + n'")
        .run("eval max 'max(0, s(0))' --trace")
        .run("eval half 'half(s(s(s(0))))'")
        .run("eval up 'up(0)' --max-steps 50")
        .run("eval add")
        .run("eval compare 's(true)'")
        .run("eval add 's(0))'")
        .pin("eval");
}

#[test]
fn solve() {
    let bag = "ctor e : 0\nctor + : 2 [ac]\nvar x\n";
    Transcript::new("", &[("add", ADD), ("compare", COMPARE), ("bag", bag)])
        .run("solve add 'm != 0'")
        .run("solve add 's(m) != s(n)'")
        .run("solve add 'forall m. m = 0 or exists n. m = s(n)'")
        .run("solve add 'forall m. exists n. m = s(n)'")
        .run("solve compare 'var a b : Bool. forall c : Bool. c = a or c = b'")
        .run("solve compare 'm <= n = true'")
        .run("solve compare 'm <= n = true' --all-symbols")
        .run("solve add 'exists k. k = 0'")
        .run("solve bag 'x != e'")
        .pin("solve");
}

#[test]
fn order() {
    let times = "import add
op * : Nat Nat -> Nat [infixl 7]
var m n : Nat
rule 0 * n -> 0
rule s(m) * n -> n + m * n
";
    let de_morgan = "op not : 1
ctor and or : 2
var x y
rule not(and(x, y)) -> or(not(x), not(y))
";
    let modules = [
        ("add", ADD),
        ("times", times),
        ("de_morgan", de_morgan),
        ("minus", MINUS),
        ("div", DIV),
        ("bag", "op + : 2 [ac]\nvar x\nrule +(x, x) -> x\n"),
    ];
    Transcript::new("", &modules)
        .run("order times")
        .run("order de_morgan")
        .run("order specs/div.rw")
        .run("order bag")
        .write(
            "cycle.trs",
            "(VAR x)\n(RULES\na -> b\nk(x) -> x\nb -> a\n)\n",
        )
        .run("order cycle.trs")
        .run("order dvi")
        .pin("order");
}

#[test]
fn complete() {
    let group = "sort G
op e : G
op i : G -> G
op * : G G -> G [infixl 7]
var a b c : G
equation e * a = a
equation i(a) * a = e
equation (a * b) * c = a * (b * c)
";
    let modules = [
        ("group", group),
        ("swap", "op f : 2\nvar x y\nequation f(x, y) = f(y, x)\n"),
        (
            "guarded",
            "ctor a : 0\nop f : 1\nvar x\nrule f(x) -> a when x = a\n",
        ),
    ];
    Transcript::new("", &modules)
        .run("complete group")
        .run("complete swap")
        .run("complete guarded")
        .run("complete missing")
        .write("flat.trs", "(VAR x) (RULES x -> f(f(x)))")
        .run("complete flat.trs")
        .pin("complete");
}
