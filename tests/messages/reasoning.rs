//! What is said of proofs in the logic of values, and of their failures.

use super::{ADD, COMPARE, Transcript};

const SETTINGS: &str =
    "strategy = \"by-value\"\nconfluence = \"require\"\ncompleteness = \"require\"";

const LIST: &str = "import add
sort List
ctor nil : List
ctor cons : Nat List -> List
op ++ : List List -> List [infixr 5]
op reverse : List -> List
var x : Nat
var k l : List
rule nil ++ k -> k
rule cons(x, l) ++ k -> cons(x, l ++ k)
rule reverse(nil) -> nil
rule reverse(cons(x, l)) -> reverse(l) ++ cons(x, nil)
";

fn transcript(settings: &str, name: &str, text: &str) -> Transcript {
    let modules = [
        ("add", ADD),
        ("compare", COMPARE),
        ("list", LIST),
        (name, text),
    ];
    Transcript::new(&format!("{SETTINGS}\n{settings}"), &modules)
}

#[test]
fn a_program_with_guards() {
    let count = "import compare
op count : Nat Nat -> Nat
var i n : Nat
rule count(i, n) -> s(count(i + s(0), n)) when i <= n = true
rule count(i, n) -> 0 when s(n) <= i = true
";
    transcript("", "count", count)
        .run("explain count")
        .pin("reasoning_program");
}

#[test]
fn an_induction_with_a_lemma() {
    let twice = "import list\nvar x : Nat\nvar k l : List\nconjecture reverse(reverse(l)) = l\n";
    transcript("", "twice", twice)
        .run("explain twice")
        .pin("reasoning_induction");
}

/// Nobody knows whether it ends.
const HAIL: &str = "import compare
op hail half : Nat -> Nat
var n : Nat
rule half(0) -> 0
rule half(s(0)) -> 0
rule half(s(s(n))) -> s(half(n))
rule hail(n) -> 0 when n <= s(0) = true
rule hail(n) -> hail(half(n)) when n <= s(0) = false, half(n) + half(n) = n
rule hail(n) -> hail(s(n + n + n)) when n <= s(0) = false, half(n) + half(n) != n
";

#[test]
fn measures_that_do_not_fall() {
    let partial = "op pred : Nat -> Nat [partial]\nrule pred(s(n)) -> n\n";
    transcript("effort = \"quick\"", "hail", HAIL)
        .run("check hail")
        .write(
            "specs/hail.rw",
            format!("{HAIL}hint decreases hail(n) by half(n)\n"),
        )
        .run("check hail")
        .write(
            "specs/hail.rw",
            format!("{HAIL}{partial}hint decreases hail(n) by pred(n)\n"),
        )
        .run("check hail")
        .pin("reasoning_measures");
}

#[test]
fn laws_that_stay_open() {
    let laws = "import list compare
op * : Nat Nat -> Nat [infixl 7]
op power : Nat Nat -> Nat
op head : List -> Nat [partial]
var x y z : Nat
var l : List
rule 0 * y -> 0
rule s(x) * y -> y + x * y
rule power(x, 0) -> s(0)
rule power(x, s(y)) -> x * power(x, y)
rule head(cons(x, l)) -> x
conjecture power(x * y, z) = power(x, z) * power(y, z)
conjecture head(l ++ l) = head(l)
";
    transcript("effort = \"quick\"", "laws", laws)
        .run("check laws")
        .pin("reasoning_open_laws");
}
