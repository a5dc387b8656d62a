//! Measures, lemmas, conditional conjectures and assumptions.

use crate::support::modules;
use rwbuild_syntax::{
    Code, Diagnostic, Dialect, LawKind, Library, Module, never_applicable_by_value, parse_module,
    resolve,
};

const BASE: &str = "sort N B\nctor z : N\nctor s : N -> N\nctor t : B\nop f : N N -> N\n\
    op - : N N -> N [infixl 6]\nop > : N N -> B [infix 4]\nop u : N -> N\nop u : B -> B";
const VARIABLES: &str = "var x y n : N\n";

fn read(text: &str) -> (Module, Vec<Diagnostic>) {
    let (mut modules, diagnostics) =
        modules([("base", BASE), ("user", &format!("{VARIABLES}{text}"))]);
    (modules.remove(1), diagnostics)
}

#[track_caller]
fn sound(text: &str) -> Module {
    let (module, diagnostics) = read(text);
    assert!(
        !diagnostics.iter().any(Diagnostic::is_error),
        "{text}: {diagnostics:?}"
    );
    module
}

#[test]
fn a_measure_is_one_term_or_several() {
    for (text, sizes) in [
        ("hint decreases f(x, y) by y - x", vec![3]),
        ("hint decreases f(x, y) by (y - x) - x", vec![5]),
        ("hint decreases f(x, y) by (f(x, y))", vec![3]),
        (
            "hint decreases x - y by (f(y, x), x > y, y), f > s",
            vec![3, 3, 1],
        ),
        ("hint decreases >(x, y)\n  by x", vec![1]),
    ] {
        let measure = &sound(text).measures[0];
        let found: Vec<_> = measure.terms.iter().map(|part| part.term.size()).collect();
        assert_eq!(found, sizes, "{text}");
        assert_eq!(measure.variables, ["x", "y"]);
        let file = format!("{VARIABLES}{text}");
        for (term, site) in measure.occurrences() {
            let name = match term.as_var() {
                Some(var) => &measure.variables[var.index()],
                None => term.root().unwrap().name(),
            };
            assert_eq!(&file[site.name.range()], name);
        }
    }
}

#[test]
fn laws_keep_their_order_and_their_conditions() {
    let module = sound(
        "lemma x - z = x\nconjecture x > y = t when x > n = t, n > y = t\nlemma x = y when x -> y",
    );
    let laws = module.laws().into_iter();
    let laws: Vec<_> = laws
        .map(|law| (law.kind, law.source.rule.conditions.len()))
        .collect();
    assert_eq!(
        laws,
        [
            (LawKind::Lemma, 0),
            (LawKind::Conjecture, 2),
            (LawKind::Lemma, 1)
        ]
    );
}

#[test]
fn assumptions_and_lemmas_may_follow_any_item() {
    for before in [
        "",
        "extend f",
        "op c : N",
        "op c : N\nrule c -> z",
        "test z -> z",
        "hint f > s",
    ] {
        let module = sound(&format!(
            "{before}\nassume terminating f\nassume terminating -"
        ));
        assert_eq!(module.assumptions.len(), 2, "{before}");
        let module = sound(&format!(
            "{before}\nlemma x = x\nassume terminating (u : N -> N)"
        ));
        assert_eq!(
            (module.lemmas.len(), module.assumptions.len()),
            (1, 1),
            "{before}"
        );
    }
}

#[test]
fn the_words_of_these_items_stay_usable_as_names() {
    for text in [
        "op lemma : N N -> N [infixl 5]\nconjecture x\nlemma y = x",
        "op lemma c : N\nrule c -> z when\nlemma - z = z",
        "op c\nlemma assume : N",
        "sort assume terminating\nop c : N\nassume terminating -> N",
        "sort A\nassume terminating g",
        "var v\nassume terminating g",
        "op decreases by : N\nhint decreases > by, decreases > (u : N -> N)",
    ] {
        let module = sound(text);
        assert!(
            module.lemmas.is_empty() && module.measures.is_empty(),
            "{text}"
        );
        assert!(module.assumptions.is_empty(), "{text}");
    }
    let (_, diagnostics) = read("var v\nassume terminating f");
    assert_eq!(diagnostics[0].code, Code::SuspiciousName);
}

#[test]
fn each_mistake_gets_one_error_with_a_remedy() {
    for (text, code) in [
        ("hint decreases f(x, y)", Code::Syntax),
        ("hint decreases f(x, y) by (x, y", Code::Syntax),
        ("hint decreases f(x, x) by x", Code::Hint),
        ("hint decreases f(s(x), y) by x", Code::Hint),
        ("hint decreases x by x", Code::Hint),
        ("hint decreases f(x, y) by n - x", Code::UnboundVariable),
        ("hint decreases f(x, y) by size(x)", Code::UnknownName),
        ("hint decreases f(x, y) by s(t)", Code::SortMismatch),
        (
            "hint decreases f(x, y) by x, decreases f(x, y) by y",
            Code::Hint,
        ),
        ("lemma x = x when x > y", Code::ShortForm),
        ("assume confluent f", Code::Syntax),
        ("assume terminating", Code::Syntax),
        ("assume terminating f s", Code::Syntax),
        ("assume terminating g", Code::UnknownName),
        ("assume terminating u", Code::Ambiguous),
        (
            "assume terminating f\nassume terminating f",
            Code::Duplicate,
        ),
    ] {
        let (_, diagnostics) = read(text);
        let codes: Vec<_> = diagnostics.iter().map(|error| error.code).collect();
        assert_eq!(codes, [code], "{text}");
        assert!(diagnostics[0].help.is_some(), "{text}");
    }
}

#[test]
fn an_operation_in_a_pattern_never_matches_a_value() {
    let mut library = Library::default();
    let (base, _) = resolve(&parse_module(BASE, Dialect::Rw).0, "base", &library);
    library.add(&base);
    let text = "var x : N\nop g : N -> N\n\
        rule g(s(x)) -> g(x - x)\nrule g(s(x - x)) -> x\nrule g(g(x)) -> x";
    let (module, _) = resolve(&parse_module(text, Dialect::Rw).0, "user", &library);
    let warnings = never_applicable_by_value(&module, &library);
    let marked: Vec<_> = warnings
        .iter()
        .map(|one| &text[one.primary.span.range()])
        .collect();
    assert_eq!(marked, ["s(x - x)", "g(x)"]);
}
