//! What `check` and `verify` say about each kind of finding.

use super::{ADD, COMPARE, FIRST, HALF, Transcript};
use crate::support::{COLLATZ, DIV, MINUS, SPIN};

const QUICK: &str = "effort = \"quick\"";
const CONFLUENCE: &str = "confluence = \"require\"";
const COMPLETENESS: &str = "completeness = \"require\"";

#[test]
fn a_loop() {
    let same = "ctor a : 0\nop f : 1\nrule f(a) -> f(a)\n";
    let mutual = "ctor s : 1
op ping pong : 1
var x
rule ping(x) -> pong(s(x))
rule pong(x) -> ping(x)
";
    let modules = [
        ("minus", MINUS),
        ("spin", SPIN),
        ("same", same),
        ("mutual", mutual),
        ("user", "import spin\n"),
    ];
    Transcript::new("", &modules).check().pin("loop");
}

#[test]
fn a_loop_through_a_condition() {
    let direct = "ctor a b : 0\nop f : 1\nvar x\nrule f(x) -> a when f(x) = b\n";
    let growing = "ctor a : 0
ctor s : 1
op f g : 1
var x y
rule f(x) -> y when g(s(x)) -> y
rule g(x) -> f(x)
";
    Transcript::new("", &[("direct", direct), ("growing", growing)])
        .check()
        .pin("loop_through_a_condition");
}

#[test]
fn a_loop_where_imports_meet() {
    let retry = "import add
op retry : Nat Nat Nat -> Nat
var n : Nat
rule retry(0, s(0), n) -> retry(n, n, n)
";
    let pick = "import add
op pick : Nat Nat -> Nat
var m n : Nat
rule pick(m, n) -> m
rule pick(m, n) -> n
";
    let modules = [
        ("add", ADD),
        ("retry", retry),
        ("pick", pick),
        ("both", "import retry pick\n"),
    ];
    Transcript::new("", &modules)
        .check()
        .pin("loop_where_imports_meet");
}

#[test]
fn open_calls() {
    Transcript::new(QUICK, &[("collatz", COLLATZ)])
        .check()
        .pin("open_calls");
}

#[test]
fn open_calls_that_end_innermost() {
    // An argument that is still a redex is the only way into the next round.
    let lazy = COLLATZ
        .replace(
            "rule go(s(s(n)))",
            "op lazy : 1\nrule lazy(n) -> 0\nrule go(lazy(s(s(n))))",
        )
        .replace("go(h)", "go(lazy(h))")
        .replace("go(s(s(s(t))))", "go(lazy(s(s(s(t)))))");
    Transcript::new(QUICK, &[("lazy", &lazy)])
        .check()
        .pin("open_calls_that_end_innermost");
}

#[test]
fn a_timeout() {
    Transcript::new("effort = \"thorough\"", &[("collatz", COLLATZ)])
        .run("check --timeout 0.001")
        .pin("timeout");
}

#[test]
fn a_fork() {
    let modules = [("add", ADD), ("first", FIRST), ("user", "import first\n")];
    Transcript::new(CONFLUENCE, &modules).check().pin("fork");
}

#[test]
fn a_fork_where_imports_meet() {
    let modules = [
        ("base", "ctor a b : 0\nop c : 0\n"),
        ("left", "import base\nextend c\nrule c -> a\n"),
        ("right", "import base\nextend c\nrule c -> b\n"),
        ("both", "import left right\n"),
    ];
    Transcript::new(CONFLUENCE, &modules)
        .check()
        .pin("fork_where_imports_meet");
}

#[test]
fn a_fork_without_normal_forms() {
    let finite = "op a b c : 0\nrule a -> b\nrule a -> c\nrule b -> b\nrule c -> c\n";
    let endless = "ctor l r s : 1
op a up : 0
rule a -> l(up)
rule a -> r(up)
rule up -> s(up)
";
    let settings = format!("{CONFLUENCE}\ntermination = \"off\"");
    Transcript::new(&settings, &[("finite", finite), ("endless", endless)])
        .check()
        .pin("fork_without_normal_forms");
}

#[test]
fn an_open_overlap() {
    // The two conditions exclude each other, which only induction shows.
    let parity = "import compare
op even odd : Nat -> Bool
op bit : Nat -> Nat
var n : Nat
rule even(0) -> true
rule even(s(n)) -> odd(n)
rule odd(0) -> false
rule odd(s(n)) -> even(n)
rule bit(n) -> 0 when even(n) = true
rule bit(n) -> s(0) when odd(n) = true
";
    let pattern = "ctor a : 0
ctor + : 2 [ac, infixl 6]
op f : 1
var x y z
rule f(x) -> a when x -> y + z
";
    let modules = [
        ("add", ADD),
        ("compare", COMPARE),
        ("parity", parity),
        ("pattern", pattern),
    ];
    Transcript::new(&format!("{CONFLUENCE}\n{QUICK}"), &modules)
        .check()
        .pin("open_overlap");
}

#[test]
fn missing_cases() {
    let empty = "import add\nop f : Nat Nat -> Nat\n";
    let repeated = "import add
op f : Nat Nat -> Nat
var k : Nat
rule f(k, k) -> 0
rule f(0, s(k)) -> 0
";
    let guarded = "import compare
op f : Nat Nat -> Nat
var x y : Nat
rule f(x, y) -> 0 when x <= y = true
";
    let many = "sort K\nctor a b c d e g h i j k l m n o p q : K\nop f : K -> K\nrule f(a) -> a\n";
    let modules = [
        ("add", ADD),
        ("compare", COMPARE),
        ("half", HALF),
        ("empty", empty),
        ("repeated", repeated),
        ("guarded", guarded),
        ("many", many),
    ];
    Transcript::new(COMPLETENESS, &modules)
        .check()
        .pin("missing_cases");
}

#[test]
fn missing_cases_from_a_warm_cache() {
    Transcript::new(COMPLETENESS, &[("add", ADD), ("half", HALF)])
        .run("check")
        .run("check")
        .run_json("check --format json half")
        .write("specs/half.rw", format!("// Moved down a line.\n{HALF}"))
        .run("check")
        .pin("missing_cases_from_a_warm_cache");
}

#[test]
fn missing_cases_in_a_rec_module() {
    let rec = "REC-SPEC R
SORTS My-Nat
CONS
 z : -> My-Nat
 s : My-Nat -> My-Nat
OPNS
 f : My-Nat -> My-Nat
RULES
 f(z) -> z
END-SPEC
";
    Transcript::new(COMPLETENESS, &[])
        .write("specs/r.rec", rec)
        .check()
        .pin("missing_cases_in_a_rec_module");
}

#[test]
fn missing_cases_of_an_imported_operation() {
    let infinite = "import add\nctor infinity : Nat\n";
    Transcript::new(COMPLETENESS, &[("add", ADD), ("infinite", infinite)])
        .check()
        .pin("missing_cases_of_an_imported_operation");
}

#[test]
fn open_cases() {
    let least = "import compare
op least : Nat Nat -> Nat
var m n : Nat
rule least(m, n) -> m when m <= n = true
rule least(m, n) -> n when n <= m = true
";
    let modules = [("add", ADD), ("compare", COMPARE), ("least", least)];
    Transcript::new(&format!("{COMPLETENESS}\n{QUICK}"), &modules)
        .check()
        .pin("open_cases");
}

#[test]
fn a_failing_test() {
    let sums = "import add
var k : Nat
test s(0) + s(0) -> s(s(0))
test s(0) + s(0) -> s(0)
test k + 0 -> k
";
    Transcript::new("", &[("add", ADD), ("sums", sums)])
        .check()
        .pin("failing_test");
}

#[test]
fn an_evaluation_limit() {
    let count =
        "ctor 0 : 0\nctor s : 1\nop up : 1\nvar n\nrule up(n) -> up(s(n))\ntest up(0) -> 0\n";
    Transcript::new(
        &format!("termination = \"off\"\n{QUICK}"),
        &[("count", count)],
    )
    .check()
    .pin("evaluation_limit");
}

#[test]
fn a_false_conjecture() {
    let laws = "import add\nvar n : Nat\nconjecture n + n = n\nconjecture s(0) + 0 = 0\n";
    let stuck = "import add\nop unknown : Nat [partial]\nvar n : Nat\nconjecture n + 0 = n\n";
    Transcript::new("", &[("add", ADD), ("laws", laws), ("stuck", stuck)])
        .check()
        .pin("false_conjecture");
}

#[test]
fn an_open_conjecture() {
    // The only counterexample is too large to be tried.
    let far = format!("{}0{}", "s(".repeat(40), ")".repeat(40));
    let spike = format!(
        "import add
op f : Nat -> Nat
var n : Nat
rule f({far}) -> s(0)
rule f(n) -> 0 when n != {far}
"
    );
    let laws = "import spike\nvar n : Nat\nconjecture f(n) = 0\n";
    Transcript::new("", &[("add", ADD), ("spike", &spike), ("laws", laws)])
        .check()
        .pin("open_conjecture");
}

#[test]
fn blocked_by_an_import() {
    let settings = format!("{QUICK}\n[modules.\"old.*\"]\ntermination = \"off\"");
    let modules = [
        ("minus", MINUS),
        ("old.spin", SPIN),
        ("old.collatz", COLLATZ),
        ("one", "import old.spin\n"),
        ("two", "import old.spin\nimport old.collatz\n"),
    ];
    Transcript::new(&settings, &modules)
        .check()
        .pin("blocked_by_an_import");
}

#[test]
fn blocked_by_another_property() {
    let huet = "ctor a b : 0
ctor g : 1
op c : 0
op f : 2
var x
rule f(x, x) -> a
rule f(x, g(x)) -> b
rule c -> g(c)
";
    let laws = "import first\nvar n : Nat\nconjecture 0 + n = n\n";
    let settings = format!("termination = \"off\"\n[modules.huet]\n{CONFLUENCE}");
    let modules = [
        ("huet", huet),
        ("add", ADD),
        ("first", FIRST),
        ("laws", laws),
    ];
    Transcript::new(&settings, &modules)
        .check()
        .pin("blocked_by_another_property");
}

#[test]
fn a_wrong_hint() {
    let times = "import add
op * : Nat Nat -> Nat [infixl 7]
var m n : Nat
rule 0 * n -> 0
rule s(m) * n -> n + m * n
";
    let modules = [
        ("add", ADD),
        ("precedence", &format!("{times}hint + > *\n")),
        ("polynomial", &format!("{times}hint poly s(n) = n\n")),
        (
            "several",
            &format!("{times}hint poly m * n = n\nhint poly s(n) = n + 1\n"),
        ),
    ];
    Transcript::new("", &modules).check().pin("wrong_hint");
}

#[test]
fn unverified() {
    let changed = MINUS.replace("0 -> m", "0 -> s(m)");
    Transcript::new("", &[("minus", MINUS), ("div", DIV)])
        .run("verify")
        .run("check --certificates proofs.json")
        .run("verify --certificates proofs.json")
        .write("specs/minus.rw", changed)
        .run("verify --certificates proofs.json")
        .pin("unverified_termination");
}

#[test]
fn unverified_in_the_other_properties() {
    let add = format!("{ADD}rule m + 0 -> m\nconjecture m + s(n) = s(m + n)\n");
    let changed = add.replace("rule 0 + n -> n", "rule 0 + s(s(n)) -> s(s(n))");
    Transcript::new(&format!("{CONFLUENCE}\n{COMPLETENESS}"), &[("add", &add)])
        .run("verify")
        .run("check --certificates proofs.json")
        .write("specs/add.rw", changed)
        .run("verify --certificates proofs.json")
        .pin("unverified_other_properties");
}
