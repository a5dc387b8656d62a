//! Transformations of whole systems.

use super::*;

#[test]
fn rule_removal_needs_a_monotone_order_that_fits_all_rules_and_axioms() {
    let remove = |text, order| transformed(text, vec![Transformation::RuleRemoval(order)], vec![]);
    assert_eq!(remove("f(s(x)) -> f(x)", linear(&[("s", &[1], 1)])), Ok(()));
    assert_rejected(
        remove(
            "f(a) -> f(b); b -> a",
            linear(&[("f", &[0], 0), ("b", &[], 1)]),
        ),
        "monotone",
    );
    assert_rejected(
        remove("f(a) -> f(b); b -> a", linear(&[("b", &[], 1)])),
        "never grows",
    );
    assert_rejected(
        remove(
            "~(a, b) -> ~(b, a)",
            linear(&[("~", &[2, 1], 0), ("a", &[], 1)]),
        ),
        "never grows",
    );
    assert_eq!(
        remove("f(x) -> f(x)", linear(&[])),
        Err(Rejection::NoProgress)
    );
}

#[test]
fn uncurrying_adds_the_rules_for_further_arguments() {
    let uncurry =
        |text, steps| transformed(text, vec![Transformation::Uncurry(symbol("ap", 2))], steps);
    assert_eq!(
        uncurry("ap(ap(k, x), y) -> x; ap(i, x) -> ap(ap(k, x), x)", vec![]),
        Ok(())
    );
    // Without its eta-expansion the first rule would never apply in the second.
    assert_eq!(
        uncurry("ap(id, x) -> x; ap(f, x) -> ap(ap(id, f), x)", vec![]),
        Err(Rejection::Incomplete)
    );
    assert_rejected(
        uncurry("ap(x, a) -> ap(f, a)", vec![]),
        "applies a variable",
    );
    assert_rejected(
        uncurry("ap(f, ~(a, b)) -> ap(f, ~(b, a))", vec![]),
        "free symbols",
    );
    assert_rejected(
        transformed(
            "f(x) -> x",
            vec![Transformation::Uncurry(symbol("f", 1))],
            vec![],
        ),
        "binary",
    );
    assert_rejected(
        transformed(
            "ap(f, x) -> x",
            vec![Transformation::Uncurry(symbol("ap", 2)); 2],
            vec![],
        ),
        "fresh",
    );
}

#[test]
fn uncurrying_joins_only_applications_and_only_up_to_the_arity() {
    let original = rules(
        "ap(ap(k, x), y) -> pair(k, x); ap(i, x) -> ap(k, x); j -> ap(ap(k, i), i); ap(j, x) -> x",
    );
    let system = Obligation::System {
        rules: &original,
        strategy: Strategy::Full,
    }
    .system()
    .unwrap();
    let uncurried = system
        .transform(&Transformation::Uncurry(symbol("ap", 2)), &unlimited())
        .unwrap();
    let mut written: Vec<String> = uncurried.rules().map(ToString::to_string).collect();
    written.sort();
    let expected = [
        "ap(i, x) -> i@1(x)",
        "ap(j, x) -> j@1(x)",
        "ap(k, x) -> k@1(x)",
        "ap(k@1(x), y) -> k@2(x, y)",
        "i@1(x) -> k@1(x)",
        "j -> k@2(i, i)",
        "j@1(x) -> ap(k@2(i, i), x)",
        "j@1(x) -> x",
        "k@2(x, y) -> pair(k, x)",
    ];
    assert_eq!(written, expected);
}

#[test]
fn only_strings_are_reversed() {
    let reverse = |text| transformed(text, vec![Transformation::Reverse], vec![]);
    assert_eq!(reverse("a(b(x)) -> a(c(x))"), Ok(()));
    assert_eq!(reverse("a(b(x)) -> c(a(b(x)))"), Err(Rejection::Incomplete));
    assert_rejected(reverse("a(b(x)) -> a(c)"), "unary");
}

#[test]
fn a_component_cannot_be_transformed_and_a_system_is_never_portable() {
    let evidence = |transformations| Evidence::Termination {
        transformations,
        steps: vec![],
    };
    let library = Library::new("a(b(x)) -> a(c(x))");
    assert_rejected(
        library.check(
            &[symbol("a", 1)],
            RuleScope::Closed,
            evidence(vec![Transformation::Reverse]),
        ),
        "whole system",
    );
    let portable = TerminationCertificate {
        scope: RuleScope::Reachable,
        evidence: evidence(vec![]),
    };
    assert_rejected(
        check(
            &Obligation::System {
                rules: &library.0,
                strategy: Strategy::Full,
            },
            &portable,
        ),
        "closed scope",
    );
}
