//! Messages about short forms and generic code.

use super::Transcript;

const BY_VALUE: &str =
    "strategy = \"by-value\"\nconfluence = \"require\"\ncompleteness = \"require\"";

fn refuse(modules: &[(&str, &str)]) -> Transcript {
    Transcript::new("", modules).run("check -q")
}

#[test]
fn mismatched_sorts() {
    let closed = "import std.int std.sorting(Elem = Nat)
test sort([1, true]) -> []
test length(3) -> 1
test [1] ++ [true] -> []
test 1 + true -> 2
test length([]) -> true
test if 1 then 2 else 3 -> 2
test [1 | 2] -> []
test or_else(some(true), none) -> true";
    let generic = "import std.list
param A B
op f : List(A) -> A
var x : A
var y : B
var l : List(A)
rule f([0 | l]) -> f(l)
rule f([x]) -> y
rule f([x]) -> x when length(l)";
    refuse(&[("closed", closed), ("generic", generic)]).pin("notation_mismatched_sorts");
}

#[test]
fn misused_parameters() {
    let own = "import std.list
param A B
param p : A -> Bool
op f : A -> Nat
op g h : List(A) -> Bool
op k : List
sort Box Nest(A) Wrong(C)
ctor box : A -> Box
ctor nest : Nest(List(A)) -> Nest(A)
ctor infinity : Nat
var x : A
rule f(x) -> f([x])
rule p(x) -> true
rule length([x]) -> 1
rule g([x]) -> p(x)
rule h([x]) -> g([[x]])";
    let importer = "import std.sorting(Elem = Bool) std.sorting(Elm = Nat)
  std.sorting(Elem = Nat, <= = +) std.nat(A = Nat)";
    refuse(&[
        ("own", own),
        ("importer", importer),
        ("implicit", "import std.sorting\ntest sort([true]) -> []"),
        ("secret", "ctor a : 0 [private]"),
        ("peek", "import secret\ntest a -> a"),
        ("typo", "import std.lst"),
    ])
    .pin("notation_misused_parameters");
}

#[test]
fn misplaced_short_forms() {
    let bare = "op f : 1
op g : Nat
var x
rule f(x) -> [x]
rule f(x) -> 3
rule f(x) -> -3
rule f(x) -> \"a\"
rule f(x) -> x when x";
    let placed = "import std.string
op f : Nat -> Nat
var n : Nat
rule f(n) -> _
rule f(if true then 1 else 2) -> 0
rule f(n) -> if n < 1 then 2
rule f(n) -> 1 otherwise when n < 2
rule f(n) -> length(\"a\\q\")
test \"\" -> \"open
lemma f(n) = if true then n else n";
    let sums = "ctor a : 0\nctor + : 2 [ac]\nop f : 1\nvar x\nrule f(+(a, x)) -> a\nrule f(x) -> x otherwise";
    refuse(&[
        ("bare", bare),
        ("placed", placed),
        ("sums", sums),
        ("taken", "sort B\nparam A"),
    ])
    .pin("notation_misplaced_short_forms");
}

#[test]
fn findings_speak_of_what_was_written() {
    let looping = "import std.list
op total : List(Nat) -> Nat
var n : Nat
var l : List(Nat)
rule total([n | l]) -> if n == 2 then total([n | l]) else n + total(l)
rule total(_) -> 0 otherwise";
    let generic = "import std.list
param A
op second : List(A) -> A
op pick : A A -> A
var x y : A
rule second([_, x | _]) -> x
rule pick(x, _) -> x
rule pick(_, y) -> y
test pick(\"a\", \"b\") -> \"b\"";
    let generic = format!("import std.string\n{generic}");
    Transcript::new(BY_VALUE, &[("looping", looping), ("generic", &generic)])
        .run("check -q")
        .run("eval looping 'total([3, 10 ^ 12])' --trace")
        .run("solve looping 'exists n. l = [n, 2]'")
        .run("solve looping 'var m : List(Bool) . m != []'")
        .pin("notation_findings");
}
