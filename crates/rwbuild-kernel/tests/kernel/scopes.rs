//! Components, the graph, and what a portable proof may assume.

use super::*;

const DIVISION: &str =
    "m(x, 0) -> x; m(s(x), s(y)) -> m(x, y); d(s(x), s(y)) -> s(d(m(x, y), s(y)))";

fn measure() -> Vec<Step> {
    vec![Step::ReductionPair(linear(&[
        ("d♯", &[1, 0], 0),
        ("m", &[1, 0], 0),
        ("s", &[1], 1),
    ]))]
}

#[test]
fn components_come_callees_first_and_hold_mutual_recursion_together() {
    let library = Library::new("f(x) -> g(h(x)); g(x) -> f(x); h(x) -> x");
    let [f, g, h] = ["f", "g", "h"].map(|name| symbol(name, 1));
    assert_eq!(components(&[g, h, f], &library), [vec![h], vec![f, g]]);
}

#[test]
fn a_call_into_an_import_gives_no_pair() {
    let Ok(TerminationVerdict::Portable(proof)) =
        Library::new(DIVISION).prove(symbol("d", 2), RuleScope::Reachable, measure())
    else {
        panic!()
    };
    assert_eq!(proof.families()[0].pairs().count(), 1);
}

#[test]
fn every_cycle_needs_exactly_one_step() {
    let step = project(&[("f♯", 1, &[0])]);
    assert_eq!(full("f(s(x)) -> f(x)", vec![step.clone()]), Ok(()));
    assert_eq!(full("f(s(x)) -> f(x)", vec![]), Err(Rejection::Incomplete));
    assert_eq!(
        full("f(s(x)) -> f(x); f(a) -> f(a)", vec![step.clone()]),
        Err(Rejection::Incomplete)
    );
    assert_rejected(
        full("f(s(x)) -> f(x)", vec![step.clone(), step]),
        "more steps",
    );
}

#[test]
fn an_order_needs_the_rules_that_the_calls_lead_to() {
    assert_rejected(
        Library::new(DIVISION).prove(symbol("d", 2), RuleScope::Near, measure()),
        "every symbol",
    );
    let growing =
        Library::new("m(x, y) -> k(x); k(x) -> s(x); d(s(x), s(y)) -> s(d(m(x, y), s(y)))");
    assert_rejected(
        growing.prove(symbol("d", 2), RuleScope::Reachable, measure()),
        "never grows",
    );
}

#[test]
fn a_variable_may_reduce_differently_at_each_occurrence() {
    let toyama = Library::new("f(0, 1, x) -> f(x, x, x)");
    for scope in [RuleScope::Near, RuleScope::Reachable] {
        assert_rejected(toyama.prove(symbol("f", 3), scope, vec![]), "open");
        assert!(
            toyama
                .prove(symbol("f", 3), scope, vec![Step::SwitchToInnermost])
                .is_err()
        );
    }
    assert!(matches!(
        toyama.prove(symbol("f", 3), RuleScope::Closed, vec![]),
        Ok(TerminationVerdict::Closed(_))
    ));
    for choice in ["g(x, y) -> x; g(x, y) -> y", "c -> 0; c -> 1"] {
        let both = Library::new(&format!("f(0, 1, x) -> f(x, x, x); {choice}"));
        assert_rejected(
            both.prove(symbol("f", 3), RuleScope::Closed, vec![]),
            "open",
        );
    }
}

#[test]
fn the_graph_keeps_an_edge_that_rewriting_can_open() {
    assert_eq!(full("f(a) -> f(g(b)); g(c) -> a", vec![]), Ok(()));
    assert_eq!(
        full(
            "f(a) -> f(g(b)); g(b) -> h(b); h(x) -> c; k -> a; p(x) -> x",
            vec![]
        ),
        Ok(())
    );
    for rules in [
        "g(b) -> a",
        "g(x) -> h(x); h(x) -> a",
        "g(x) -> h(a); h(x) -> x",
        "g(c) -> a; b -> c",
    ] {
        assert_eq!(
            full(&format!("f(a) -> f(g(b)); {rules}"), vec![]),
            Err(Rejection::Incomplete),
            "{rules}"
        );
        assert_eq!(
            innermost(&format!("f(a) -> f(g(b)); {rules}"), vec![]),
            Err(Rejection::Incomplete),
            "{rules}"
        );
    }
    let far = Library::new("f(a) -> f(g(b)); g(x) -> h(x); h(x) -> a");
    assert_rejected(far.prove(symbol("f", 1), RuleScope::Near, vec![]), "open");
}

#[test]
fn only_an_innermost_chain_needs_normal_arguments() {
    assert_eq!(innermost("f(g(x)) -> f(g(x)); g(x) -> a", vec![]), Ok(()));
    assert_eq!(
        full("f(g(x)) -> f(g(x)); g(x) -> a", vec![]),
        Err(Rejection::Incomplete)
    );
    // The condition fails, so g(x) is a normal form although its unravelling is not.
    assert_eq!(
        innermost("f(g(x)) -> f(g(x)); g(x) -> a | a = b", vec![]),
        Err(Rejection::Incomplete)
    );
}

#[test]
fn evaluating_a_condition_is_a_call() {
    for condition in [
        "f(x) = b",
        "b = f(x)",
        "f(x) != b",
        "g(x) != f(x)",
        "f(x) -> y",
        "a -><- f(x)",
    ] {
        assert_eq!(
            full(&format!("f(x) -> a | {condition}"), vec![]),
            Err(Rejection::Incomplete),
            "{condition}"
        );
    }
    let through = project(&[("f♯", 1, &[0])]);
    assert_eq!(full("f(s(x)) -> a | f(x) = b", vec![through]), Ok(()));
}

#[test]
fn a_condition_that_can_hold_keeps_its_call() {
    assert_eq!(full("f(x) -> f(x) | a = b", vec![]), Ok(()));
    for rest in [
        "a != b",
        "a != c; c -> b",
        "a = c; c -> a",
        "c -> a; c -> a",
        "a -><- c; c -> a",
        "x = x",
    ] {
        assert_eq!(
            full(&format!("f(x) -> f(x) | {rest}"), vec![]),
            Err(Rejection::Incomplete),
            "{rest}"
        );
    }
}

#[test]
fn axioms_open_edges_and_extend_rules() {
    for rules in [
        "+(a, b) -> +(b, a)",
        "~(a, b) -> ~(b, a)",
        "f(~(a, b)) -> f(~(b, a))",
        "+(x, y) -> +(y, x)",
    ] {
        assert_eq!(full(rules, vec![]), Err(Rejection::Incomplete), "{rules}");
    }
    // No right side calls `+`, but the rest of a sum does.
    let families = Obligation::System {
        rules: &rules("+(a, b) -> c; +(c, b) -> d"),
        strategy: Strategy::Full,
    }
    .problems(RuleScope::Closed, &unlimited());
    assert_eq!(
        families
            .unwrap()
            .iter()
            .map(|family| family.problems().len())
            .collect::<Vec<_>>(),
        [0, 1]
    );
}

#[test]
fn ill_formed_rules_have_no_termination_proof() {
    assert_rejected(full("f(x) -> y", vec![]), "binds");
    assert_rejected(full("x -> a", vec![]), "binds");
    assert_rejected(full("f(x) -> a | g(y) -> a", vec![]), "binds");
}

#[test]
fn rules_that_ask_the_same_questions_may_bind_different_variables() {
    let rules = "f(x) -> f(y) | g(x) -> y | h(x) = b; f(x) -> a | g(x) != c | h(x) = b; h(x) -> b";
    assert_eq!(full(rules, vec![]), Err(Rejection::Incomplete));
}

#[test]
fn an_innermost_edge_needs_both_left_sides_and_the_redex_between_to_have_normal_arguments() {
    assert_eq!(
        innermost("f(g(x), y) -> f(y, x); g(x) -> a", vec![]),
        Ok(())
    );
    // The redex would need `x` to be `a`, and then the left side has a redex.
    assert_eq!(
        innermost("f(g(x), b) -> f(g(x), k(x)); k(a) -> b; g(a) -> c", vec![]),
        Ok(())
    );
    assert_eq!(
        innermost("f(g(x), b) -> f(g(x), k(x)); k(a) -> b", vec![]),
        Err(Rejection::Incomplete)
    );
}

#[test]
fn looking_backwards_renames_the_rules_apart() {
    assert_eq!(
        full("f(c(x)) -> f(g(x, x)); g(x, y) -> c(d(x, y))", vec![]),
        Err(Rejection::Incomplete)
    );
}

#[test]
fn a_component_waits_for_a_side_of_a_condition_only_if_that_has_no_rules() {
    let prove = |text| Library::new(text).prove(symbol("f", 1), RuleScope::Reachable, vec![]);
    assert!(prove("f(x) -> f(x) | a = c").is_ok());
    assert_rejected(prove("f(x) -> f(x) | a = c; c -> a"), "open");
}

#[test]
fn each_condition_is_a_step_that_carries_what_the_earlier_ones_bound() {
    let rules = rules(
        "f(x, z) -> u | x != g(z) | g(x) -> s(u) | x = z | z = a | u != a; g(x) -> x | x != s(x)",
    );
    let system = Obligation::System {
        rules: &rules,
        strategy: Strategy::Full,
    }
    .system()
    .unwrap();
    let expected = [
        "f(x, y) -> f?1(x, g(y), x, y)",
        "f?1(x, y, z, u) -> f?2(g(z), z, u)",
        "f?2(s(x), y, z) -> f?3(y, z, y, z, s(x))",
        "f?3(x, x, y, z, s(u)) -> f?4(z, y, z, s(u))",
        "f?4(a, x, y, s(z)) -> f?5(z, x, y, s(z))",
        "f?5(x, y, z, s(u)) -> u",
        "g(x) -> g?1(x, s(x), x)",
        "g?1(x, y, z) -> z",
    ];
    assert_eq!(
        Vec::from_iter(system.rules().map(ToString::to_string)),
        expected
    );
}
