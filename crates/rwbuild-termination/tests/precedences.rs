//! Minimal precedences for the decomposition order, and hints.

use rwbuild_kernel::termination::order::{
    Comparison, DecompositionOrder, Order, PathOrder, Polynomial, Polynomials, Ranked, Status,
};
use rwbuild_kernel::termination::processor::Step;
use rwbuild_kernel::termination::{Evidence, Obligation, check};
use rwbuild_term::testing::{rule, rules, symbol};
use rwbuild_term::{Effort, Rule, Stop, Strategy};
use rwbuild_termination::*;

fn orientation(text: &str) -> Orientation {
    minimal_precedences(
        &text.split(';').map(rule).collect::<Vec<Rule>>(),
        &Stop::default(),
    )
}

fn alternatives(text: &str) -> Vec<Hints> {
    let Orientation::Oriented {
        alternatives,
        is_partial: false,
    } = orientation(text)
    else {
        panic!("not oriented: {text}")
    };
    alternatives
}

fn precedences(text: &str) -> Vec<String> {
    let relation = |p: &Precedence| {
        format!(
            "{} {} {}",
            p.left,
            if p.is_strict { ">" } else { "~" },
            p.right
        )
    };
    let line = |hints: &Hints| {
        hints
            .precedences
            .iter()
            .map(relation)
            .collect::<Vec<_>>()
            .join(", ")
    };
    let mut lines: Vec<String> = alternatives(text).iter().map(line).collect();
    lines.sort();
    lines
}

const DE_MORGAN: &str = "not(and(x, y)) -> or(not(x), not(y))";

#[test]
fn de_morgan_has_precedences_that_the_path_order_cannot_use() {
    let found = precedences(DE_MORGAN);
    for expected in ["not > or", "and > or", "and ~ not, and ~ or"] {
        assert!(found.contains(&expected.into()), "{found:?}");
    }
}

#[test]
fn a_self_embedding_rule_has_none() {
    assert_eq!(
        orientation("f(f(x)) -> f(g(f(x)))"),
        Orientation::Conflict(vec![0])
    );
}

#[test]
fn a_conflict_names_only_the_rules_that_take_part() {
    assert_eq!(
        orientation("a -> b; k(x) -> x; b -> c; d -> e; c -> a"),
        Orientation::Conflict(vec![0, 2, 4])
    );
}

#[test]
fn statuses_are_found_when_needed() {
    assert_eq!(
        alternatives("f(f(x, y), z) -> f(x, f(y, z))")[0].statuses,
        [(symbol("f", 2), Status::Lexicographic(vec![0, 1]))]
    );
    assert_eq!(
        alternatives("f(x, s(y)) -> f(s(x), y)")[0].statuses,
        [(symbol("f", 2), Status::Lexicographic(vec![1, 0]))]
    );
}

#[test]
fn the_least_constant_is_only_weakly_below_a_variable() {
    assert!(matches!(
        orientation("f(x, e) -> f(x, x)"),
        Orientation::Conflict(_)
    ));
    let with_least = |text| {
        let order = DecompositionOrder {
            least: Some(symbol("e", 0)),
            ..Default::default()
        };
        let Rule { lhs, rhs } = rule(text);
        Order::Decomposition(order)
            .validated()
            .unwrap()
            .compare(&lhs, &rhs)
            .unwrap()
    };
    assert_eq!(with_least("f(x, x) -> f(x, e)"), Comparison::AtLeast);
    assert_eq!(with_least("f(x, s(y)) -> f(e, y)"), Comparison::Greater);
    assert_eq!(with_least("f(x, e) -> f(x, x)"), Comparison::Unknown);
}

#[test]
fn the_semantic_path_order_orients_the_factorial() {
    let linear = |name, factors: &[u32], constant| {
        (
            symbol(name, factors.len()),
            Polynomial::linear(factors.iter().copied(), constant),
        )
    };
    let semantics = [
        linear("s", &[1], 1),
        linear("p", &[1], -1),
        linear("fact", &[0], 0),
        linear("t", &[0, 0], 0),
    ];
    let roots = [
        linear("fact♯", &[1], 0),
        linear("t♯", &[0, 0], 0),
        linear("p♯", &[0], 0),
        linear("s♯", &[0], 0),
    ];
    let symbols = [(
        symbol("fact", 1),
        Ranked {
            precedence: 1,
            status: Status::Lexicographic(vec![0]),
        },
    )]
    .into();
    let order = Order::Path(PathOrder {
        symbols,
        weights: None,
        semantics: Some(Polynomials(semantics.into_iter().chain(roots).collect())),
    });
    for Rule { lhs, rhs } in [
        rule("fact(s(x)) -> t(s(x), fact(p(s(x))))"),
        rule("p(s(x)) -> x"),
    ] {
        assert_eq!(
            order.validated().unwrap().compare(&lhs, &rhs),
            Ok(Comparison::Greater)
        );
    }
}

fn first_step(text: &str, hints: &Hints) -> Step {
    let obligation = Obligation::System {
        rules: &rules(text),
        strategy: Strategy::Full,
    };
    let Outcome::Found(found) = search(
        &obligation,
        hints,
        Reach::Closed,
        Effort::Normal,
        &Stop::default(),
    ) else {
        panic!()
    };
    check(&obligation, &found).unwrap();
    let Evidence::Termination { mut steps, .. } = found.evidence else {
        panic!("refuted")
    };
    steps.remove(0)
}

fn above(left: (&str, usize), right: (&str, usize)) -> Hints {
    let precedences = vec![Precedence {
        left: symbol(left.0, left.1),
        right: symbol(right.0, right.1),
        is_strict: true,
    }];
    Hints {
        precedences,
        ..Hints::default()
    }
}

#[test]
fn a_partial_hint_is_completed_and_tried_first() {
    let successor = Polynomial::linear([7], 40);
    let hints = Hints {
        polynomials: vec![(symbol("s", 1), successor.clone())],
        ..Hints::default()
    };
    let Step::ReductionPair(Order::Polynomial(order)) = first_step("f(s(x)) -> f(x)", &hints)
    else {
        panic!()
    };
    assert_eq!(*order.of(symbol("s", 1)), successor);
    let step = first_step(
        "f(g(x)) -> f(h(x)); h(a) -> g(b)",
        &above(("a", 0), ("g", 1)),
    );
    assert!(matches!(step, Step::ReductionPair(Order::Path(_))));
}

/// The rules of `text` that the hints fail on, by their index, and how.
fn faults(text: &str, hints: Hints) -> Vec<(usize, Fault)> {
    let rules = rules(text);
    let obligation = Obligation::System {
        rules: &rules,
        strategy: Strategy::Full,
    };
    let index = |misfit: &Misfit| rules.iter().position(|rule| *rule == misfit.rule).unwrap();
    let found = misfits(&[(obligation, hints)], &Stop::default());
    found
        .iter()
        .map(|misfit| (index(misfit), misfit.fault))
        .collect()
}

fn interpreting(entries: &[(&str, &[u32], i64)]) -> Hints {
    let entry = |&(name, factors, constant): &(&str, &[u32], i64)| {
        (
            symbol(name, factors.len()),
            Polynomial::linear(factors.iter().copied(), constant),
        )
    };
    Hints {
        polynomials: entries.iter().map(entry).collect(),
        ..Hints::default()
    }
}

#[test]
fn only_a_rule_with_a_recursive_call_is_blamed_for_it() {
    let text = "f(x) -> x | g(x) = no; f(x) -> f(k(x)) | g(x) = yes; g(x) -> yes; k(x) -> s(x)";
    assert_eq!(
        faults(text, interpreting(&[("f", &[1], 0)])),
        [(1, Fault::CallIsNotSmaller)]
    );
}

#[test]
fn a_rule_that_fits_on_its_own_is_not_said_to_grow() {
    let text = "f(s(x)) -> f(g(x)); f(g(x)) -> f(s(s(x))); f(x) -> f(x)";
    let found = faults(text, interpreting(&[("f", &[1], 0), ("s", &[1], 1)]));
    assert_eq!(found, [(1, Fault::Clashes)]);
}

#[test]
fn a_wrong_hint_names_its_rule_and_does_no_harm() {
    let text = "t(x, 0) -> 0; t(x, s(y)) -> p(t(x, y), x)";
    assert_eq!(faults(text, above(("t", 2), ("p", 2))), []);
    assert_eq!(faults(text, above(("p", 2), ("t", 2))), [(1, Fault::Grows)]);
    first_step(text, &above(("p", 2), ("t", 2)));
    let growing = interpreting(&[("g", &[1], 1), ("f", &[1], 0)]);
    assert_eq!(
        faults("g(x) -> f(x); f(x) -> g(x)", growing),
        [(1, Fault::Grows)]
    );
}

#[test]
fn every_suggested_precedence_is_a_hint_that_fits() {
    for hints in alternatives(DE_MORGAN) {
        assert_eq!(faults(DE_MORGAN, hints), []);
    }
}

#[test]
fn a_conflict_is_found_behind_more_precedences_than_are_kept() {
    let choices: String = (0..8)
        .map(|i| format!("f{i}(g{i}(x)) -> h{i}(x); "))
        .collect();
    let found = orientation(&format!("{choices}p(x) -> k(q(x)); q(x) -> k(p(x))"));
    assert_eq!(found, Orientation::Conflict(vec![8, 9]));
}
