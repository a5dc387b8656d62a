//! The `.rw` language: what texts mean, and what is said of their mistakes.

use crate::support::{modules, shown};
use rwbuild_syntax::{Diagnostic, Dialect, Module, parse_module};
use rwbuild_term::{Relation, Theory};

const NAT: &str = "sort Nat Bool\nctor 0 : Nat\nctor s : Nat -> Nat\nctor true : Bool\n\
    op double : Nat -> Nat
op + : Nat Nat -> Nat [infixl 6]\nop * : Nat Nat -> Nat [infixl 7]\n\
    op ^ : Nat Nat -> Nat [infixr 7]";

fn over_nat(text: &str) -> (Module, Vec<Diagnostic>) {
    let (mut modules, diagnostics) = modules([("lib.nat", NAT), ("user", text)]);
    (modules.remove(1), diagnostics)
}

#[track_caller]
fn sound(text: &str) -> Module {
    let (module, diagnostics) = over_nat(text);
    assert_eq!(diagnostics, []);
    module
}

/// Asserts that `text`, after a line each for `f` and `x y`, has one mistake, which points at
/// `culprit`.
#[track_caller]
fn mistake(text: &str, code: &str, culprit: &str) -> Diagnostic {
    let text = format!("op f : Nat -> Nat\nvar x y : Nat\n{text}");
    let [found] = &over_nat(&text).1[..] else {
        panic!("{:#?}", over_nat(&text).1)
    };
    assert_eq!(
        (found.code.name(), &text[found.primary.span.range()]),
        (code, culprit),
        "{found:#?}"
    );
    found.clone()
}

#[test]
fn operators_group_by_precedence_and_associativity() {
    let module = sound(
        "op f : Nat -> Nat\nvar x : Nat\nrule f(x) -> x + x * 0 + (x + +(x, 0)) + x ^ 0 ^ s(x + x)",
    );
    assert_eq!(
        shown(&module.rules),
        ["f(x) -> +(+(+(x, *(x, 0)), +(x, +(x, 0))), ^(x, ^(0, s(+(x, x)))))"]
    );
    mistake("rule f(x) -> x * x ^ x", "fixity", "^");
    mistake("rule f(x) -> x double x", "fixity", "double");
    mistake(
        "op + : Bool Bool -> Bool [infixr 2]\nrule f(x) -> x + x * x",
        "fixity",
        "+",
    );
}

#[test]
fn keywords_are_names_unless_they_start_an_item() {
    let module = sound(
        "rule sort(var) ->\n  test\nrule\n sort(\nrule ) ->\nsort(op)\nop sort : 1\n\
            ctor test rule op : 0\nvar var",
    );
    assert_eq!(
        shown(&module.rules),
        ["sort(x) -> test", "sort(rule) -> sort(op)"]
    );
}

#[test]
fn names_may_be_in_any_script_or_quoted() {
    let module = sound(
        "op 和' `when` `a b` 2x cafe\u{301} : 0\nop ∪ : 2 [infix 0]//c\nrule 和'∪`when`→`a b`∪2x",
    );
    assert_eq!(shown(&module.rules), ["∪(和', when) -> ∪(a b, 2x)"]);
    let (ast, _) = parse_module("import a.b my-lib.x\n  `with space.é`", Dialect::Rw);
    assert_eq!(
        ast.imports("m")
            .iter()
            .map(|import| &import.module)
            .collect::<Vec<_>>(),
        ["a.b", "my-lib.x", "with space.é"]
    );
}

#[test]
fn overloading_is_resolved_by_arguments_and_by_context() {
    let module = sound(
        "ctor 0 : Bool\nop s : Bool -> Bool\nop f : Bool Nat -> Nat\nrule f(s(0), s(0)) -> 0",
    );
    let homes: Vec<_> = module.rules[0]
        .rule
        .symbols()
        .map(|symbol| symbol.module())
        .collect();
    assert_eq!(
        homes,
        ["user", "user", "user", "lib.nat", "lib.nat", "lib.nat"]
    );
}

#[test]
fn overloading_does_not_enumerate_readings() {
    let declarations = "sort A B\nctor c : A\nctor c : B\nop g : A -> A\nop g : B -> B\nop f : A\n";
    let module = sound(&format!(
        "{declarations}rule f -> {}c{}",
        "g(".repeat(500),
        ")".repeat(500)
    ));
    assert!(
        module.rules[0]
            .rule
            .symbols()
            .all(|symbol| symbol.result_sort().name() == "A")
    );
}

#[test]
fn what_stays_ambiguous_needs_a_qualifier() {
    let help = mistake(
        "op double : Nat -> Nat\nrule f(x) -> double(x)",
        "ambiguous",
        "double",
    )
    .help
    .unwrap();
    assert!(help.contains("lib.nat::double : Nat -> Nat") && help.contains("user::double"));
}

#[test]
fn qualifiers_pick_sorts_symbols_and_operators() {
    mistake("sort Bool\nctor c : Bool", "ambiguous", "Bool");
    let module = sound(
        "sort Bool\nctor c : lib.nat::Bool\nop + : Nat Nat -> Nat [infixl 1]\n\
            rule 0 user::+ 0 -> 0 `lib.nat`::+ 0",
    );
    assert_eq!(module.symbols[0].symbol.result_sort().module(), "lib.nat");
    assert_eq!(module.rules[0].rule.rhs.root().unwrap().module(), "lib.nat");
    assert_eq!(
        mistake("rule f(x) -> nat::s(x)", "unknown-name", "nat::s")
            .replacement
            .unwrap()
            .text,
        "lib.nat::s"
    );
}

#[test]
fn conditions_bind_from_left_to_right() {
    let module = sound(
        "op f : Nat -> Nat\nvar y x z : Nat\n\
            rule f(x) -> y when x != 0, x -> s(z), f(z) -> y, y = z",
    );
    let source = &module.rules[0];
    assert_eq!(source.variables, ["x", "z", "y"]);
    assert_eq!(source.rule, source.rule.canonical());
    let relations: Vec<_> = source
        .rule
        .conditions
        .iter()
        .map(|condition| condition.relation)
        .collect();
    assert_eq!(
        relations,
        [
            Relation::Different,
            Relation::Reduces,
            Relation::Reduces,
            Relation::Equal
        ]
    );
    mistake("rule f(x) -> y when x = y", "unbound-variable", "y");
    mistake("rule f(x) -> x when f(y) -> y", "unbound-variable", "y");
    mistake("rule f(x) -> x when x = true", "sort-mismatch", "true");
}

#[test]
fn imported_symbols_get_rules_only_with_extend() {
    assert!(
        mistake("rule double(0) -> 0", "foreign-rule", "double(0)")
            .help
            .unwrap()
            .contains("`extend double`")
    );
    let module = sound("extend double s\nrule double(0) -> 0");
    assert_eq!(
        module
            .extended
            .iter()
            .map(|symbol| symbol.name())
            .collect::<Vec<_>>(),
        ["double"]
    );
    mistake("extend f", "extend", "f");
}

#[test]
fn attributes_must_suit_the_profile() {
    let module = sound("op a : Nat Nat -> Nat [ac]\nop c : Nat Nat -> Bool [comm, partial]");
    let found: Vec<_> = module
        .symbols
        .iter()
        .map(|found| (found.symbol.theory(), found.partial))
        .collect();
    assert_eq!(found, [(Theory::Ac, false), (Theory::Commutative, true)]);
    mistake("op g : Nat Nat -> Bool [ac]", "attribute", "g");
    mistake("op g : Nat Bool -> Bool [comm]", "attribute", "g");
    mistake("op g : 1 [infixl 3]", "attribute", "g");
    mistake("op g : 2 [ac, comm]", "attribute", "comm");
    mistake("ctor g : 2 [partial]", "attribute", "partial");
    mistake("op g : 2 [infixl 10]", "syntax", "10");
}

#[test]
fn each_mistake_is_reported_once_at_its_place() {
    mistake("rule f(x) -> y", "unbound-variable", "y");
    mistake("rule x -> 0", "variable-lhs", "x");
    mistake("rule f(x) -> s(true) + 0", "sort-mismatch", "true");
    mistake("rule f(x) -> s(x, x)", "arity", "s");
    mistake("rule f(x) -> x(0)", "arity", "x");
    mistake("op f : Nat -> Nat", "duplicate", "f");
    mistake("var 0 : Nat\nrule f(0) -> x", "ambiguous", "0");
    mistake(
        "op g : Nut -> Nat\nrule g(x) -> g(x) + x",
        "unknown-sort",
        "Nut",
    );
    mistake("op g Nat -> Nat\nrule g(x) -> x", "syntax", "->");
    mistake("rule f(x) -> \u{202e}", "encoding", "\u{202e}");
}

#[test]
fn near_misses_get_a_replacement() {
    for (text, code, culprit, meant) in [
        ("rule f(x) -> duoble(x)", "unknown-name", "duoble", "double"),
        ("ctor c : nat", "unknown-sort", "nat", "Nat"),
        ("op g : 2 [infxl 3]", "attribute", "infxl", "infixl"),
        ("rul f(x) -> x", "syntax", "rul", "rule"),
        ("rule f(x) = x", "syntax", "=", "->"),
        ("rule f(x) -> x if x = 0", "syntax", "=", "when"),
    ] {
        assert_eq!(
            mistake(text, code, culprit).replacement.expect(text).text,
            meant
        );
    }
}

#[test]
fn habits_from_other_languages_get_advice() {
    for (text, code, culprit, advice) in [
        ("op g, h : Nat", "syntax", ",", "separated by spaces"),
        (
            "rule f(s x) -> 0",
            "syntax",
            ")",
            "`x` is read as an infix operator",
        ),
        (
            "rule f(x) -> if x then 0 else x",
            "short-form",
            "if",
            "import std.bool",
        ),
        ("rule f(x) -> x;", "syntax", ";", "nothing to end it"),
        ("rule f(x) -> x\n# comment", "unknown-name", "#", "`//`"),
        (
            "rule f(x) -> x\nf(0) -> 0",
            "syntax",
            "->",
            "start it with a keyword",
        ),
        ("rule f(x) -> -2", "short-form", "-2", "import std.int"),
    ] {
        assert!(
            mistake(text, code, culprit)
                .help
                .expect(text)
                .contains(advice),
            "{text}"
        );
    }
}

#[test]
fn an_open_bracket_hides_no_later_item() {
    let text = "op f : Nat -> Nat\nrule f(0) -> s(s(0)\nrule f(s(0)) -> 0)\n\
        rule f(nope) -> 0\nrule f(0) -> 0";
    let (module, diagnostics) = over_nat(text);
    assert_eq!(
        diagnostics
            .iter()
            .map(|found| found.primary.span.line_and_column(text).0)
            .collect::<Vec<_>>(),
        [2, 3, 4]
    );
    assert_eq!((module.rules.len(), module.declares_all), (1, true));
    assert!(!over_nat("op f Nat").0.declares_all && !over_nat("op f : Nut").0.declares_all);
}

#[test]
fn an_equation_gets_a_warning() {
    let text = "var x : Nat\ntest s(0) -> 0\nequation x + 0 = x\nconjecture x = x";
    let (module, diagnostics) = over_nat(text);
    assert_eq!(
        diagnostics
            .iter()
            .map(|found| found.code.name())
            .collect::<Vec<_>>(),
        ["equation"]
    );
    assert_eq!(
        (
            module.tests.len(),
            module.equations.len(),
            module.conjectures.len()
        ),
        (1, 1, 1)
    );
}

#[test]
fn every_subterm_knows_its_place() {
    let text = "op f : Nat -> Nat\nvar x : Nat\nrule f(s(x)) -> (x + 0) * f(x) when x = s(0)";
    let source = &sound(text).rules[0];
    let spans = [
        source.lhs_span(),
        source.rhs_span(),
        source.span_at(3, &[0]),
        source.span_at(2, &[]),
        source.span_at(0, &[0, 0, 1]),
    ];
    assert_eq!(
        spans.map(|span| &text[span.range()]),
        ["f(s(x))", "(x + 0) * f(x)", "x + 0", "s(0)", "x"]
    );
    for (term, site) in source.occurrences() {
        assert_eq!(
            &text[site.name.range()],
            term.root().map_or("x", |symbol| symbol.name())
        );
    }
}
