//! Exporting and splitting.

use crate::support::{
    SAMPLES, assert_exports_preserve, assert_split_preserves, modules, problem, shown,
};
use fastrand::Rng;
use rwbuild_syntax::{System, Target, export, spell, split};
use rwbuild_term::Strategy;

/// Each is special in some format, or is what another one would be renamed to.
const AWKWARD: [&str; 24] = [
    "f",
    "f_2",
    "F",
    "0",
    "+",
    "plus",
    "->",
    "=",
    "==",
    "|",
    "a b",
    "a_b",
    "(",
    ",",
    ";",
    "when",
    "rule",
    "VAR",
    "∪",
    "</script><b>",
    "&amp;",
    "//",
    ":cost",
    "x",
];

fn random_term(
    rng: &mut Rng,
    symbols: &[(String, usize)],
    variables: &[&str],
    depth: usize,
) -> String {
    if !variables.is_empty() && (depth == 0 || rng.u8(..3) == 0) {
        return variables[rng.usize(..variables.len())].into();
    }
    let (name, arity) = &symbols[rng.usize(..symbols.len())];
    let arguments: Vec<_> = (0..*arity)
        .map(|_| random_term(rng, symbols, variables, depth - 1))
        .collect();
    format!("{name}({})", arguments.join(", "))
}

fn random_module(rng: &mut Rng) -> String {
    let mut symbols: Vec<(String, usize)> = (0..rng.usize(1..9))
        .map(|_| {
            (
                spell(AWKWARD[rng.usize(..AWKWARD.len())]).into(),
                rng.usize(1..4),
            )
        })
        .collect();
    symbols.sort();
    symbols.dedup();
    let mut text = String::from("var x y\nctor k : 0\n");
    for (name, arity) in &symbols {
        let attributes = if *arity == 2 {
            ["", "", "[ac]", "[comm, infixr 3]"][rng.usize(..4)]
        } else {
            ""
        };
        text += &format!(
            "{} {name} : {arity} {attributes}\n",
            if rng.bool() { "op" } else { "ctor" }
        );
    }
    for _ in 0..rng.usize(..8) {
        let (root, arity) = &symbols[rng.usize(..symbols.len())];
        let others: String = (1..*arity)
            .map(|_| format!(", {}", random_term(rng, &symbols, &["x", "y", "k"], 2)))
            .collect();
        let mut term = || random_term(rng, &symbols, &["x", "k"], 3);
        let rhs = term();
        let tested = term();
        let pattern = term();
        let condition = if rng.u8(..8) == 0 {
            format!(" when {tested} -> {pattern}")
        } else {
            String::new()
        };
        text += &format!("rule {root}(x{others}) -> {rhs}{condition}\n");
    }
    text
}

#[test]
fn exporting_splitting_and_reading_back_preserve_the_rules() {
    let mut rng = Rng::with_seed(4);
    for _ in 0..500 {
        let read = problem(&random_module(&mut rng));
        assert!(assert_exports_preserve(&read) >= 2 && assert_split_preserves(&read));
        let again = problem(
            &export(&System::of_problem(&read), "m", Target::Xtc)
                .unwrap()
                .text,
        );
        assert!(assert_split_preserves(&again));
    }
}

#[test]
fn namesakes_from_different_modules_stay_apart() {
    let (all, _) = modules([
        ("a", "op f : 0\nctor f_2 : 0"),
        ("b", "op f : 0\nrule b::f -> a::f"),
    ]);
    let written = export(
        &System::of_modules(&[&all[0], &all[1]], Strategy::Innermost),
        "b",
        Target::Ari,
    )
    .unwrap();
    assert_eq!(
        written.text,
        "(format TRS)\n(fun f 0)\n(fun f_2 0)\n(fun f_3 0)\n(rule f_3 f)\n"
    );
    assert!(written.losses[0].contains("innermost"));
}

#[test]
fn conditions_are_exported_only_where_they_keep_their_meaning() {
    let exported = |conditions: &str| {
        let read = problem(&format!(
            "ctor a : 0\nop f : 1\nvar x y\nrule f(a) -> a\nrule f(x) -> x when {conditions}"
        ));
        let written =
            export(&System::of_problem(&read), "m", Target::Wst).map_err(|refusal| refusal.rule)?;
        Ok(shown(&problem(&written.text).rules).remove(1))
    };
    assert_eq!(
        exported("a = f(x), x -> y").as_deref(),
        Ok("f(x) -> x when f(x) -> a, x -> y")
    );
    assert_eq!(
        exported("f(x) = x, x -> a").as_deref(),
        Ok("f(x) -> x when f(x) -><- x, x -><- a")
    );
    assert_eq!(exported("f(x) = x, x -> y"), Err(1));
    assert_eq!(exported("x != a"), Err(1));
}

#[test]
fn maude_gets_sorts_theories_and_conditions() {
    let text = export(
        &System::of_problem(&problem(SAMPLES[7].1)),
        "my.list",
        Target::Maude,
    )
    .unwrap()
    .text;
    for line in [
        "fmod RW-MY-LIST is",
        "  op + : Nat Nat -> Nat [assoc comm] .",
        "  op colon-colon : Nat List -> List [ctor] .",
        "  ceq +-2(colon-colon(x, l), m) = colon-colon(x, +-2(l, m)) if $compare(x, 0) \
            = $different /\\ s(y) := x /\\ l = nil .",
    ] {
        assert!(
            text.lines().any(|written| written == line),
            "{line}\n{text}"
        );
    }
}

#[test]
fn split_groups_constructors_by_use_and_operations_by_recursion() {
    let read = problem(
        "(VAR x l) (RULES even(0) -> true even(s(x)) -> odd(x) odd(0) -> false odd(s(x)) -> even(x)
        aux(nil) -> 0 aux(cons(x, l)) -> s(aux(l)) +(l) -> even(aux(l)))",
    );
    let files = split(&System::of_problem(&read)).unwrap();
    let mut names: Vec<_> = files.iter().map(|file| file.name.as_str()).collect();
    names.sort_unstable();
    assert_eq!(
        names,
        ["0_s", "aux_2", "even", "nil_cons", "plus", "true_false"]
    );
    assert_eq!(
        files.last().unwrap().text,
        "import aux_2 even\n\nop + : 1\nvar l\n\nrule +(l) -> even(aux(l))\n"
    );
    assert_eq!(
        split(&System::of_problem(&problem(
            "(VAR x) (RULES a -> b a -> x)"
        )))
        .unwrap_err()
        .rule,
        1
    );
}

#[test]
fn maude_gets_no_name_that_it_reserves() {
    let read = problem(
        "sort from strategy\nctor @ : from\nop f : strategy -> from\n\
         var to : strategy\nrule f(to) -> @",
    );
    let text = export(&System::of_problem(&read), "m", Target::Maude)
        .unwrap()
        .text;
    for line in ["sort from' .", "vars to' : strategy' .", "eq f(to') = at ."] {
        assert!(text.contains(line), "{line}\n{text}");
    }
}
