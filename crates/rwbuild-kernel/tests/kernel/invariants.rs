//! Regular invariants.

use super::*;
use rwbuild_kernel::termination::refutation::{Invariant, Refutation, Transition};
use rwbuild_term::testing::term;

const COUNTING: &str = "f(yes, x) -> f(nat(x), s(x)); nat(0) -> yes; nat(s(x)) -> nat(x)";

/// State 1 is for what comes to `yes`, and state 2 for numerals.
fn invariant(start: &str, more: &[(&str, &[u8], u8)]) -> Invariant {
    let table: [(&str, &[u8], u8); 5] = [
        ("0", &[], 2),
        ("s", &[2], 2),
        ("yes", &[], 1),
        ("nat", &[2], 1),
        ("f", &[1, 2], 0),
    ];
    let transition = |&(name, arguments, target): &(&str, &[u8], u8)| Transition {
        symbol: (!name.is_empty()).then(|| symbol(name, arguments.len())),
        arguments: arguments.into(),
        target,
    };
    Invariant {
        transitions: table.iter().chain(more).map(transition).collect(),
        start: term(start),
    }
}

fn refute(text: &str, invariant: Invariant) -> Result<(), Rejection> {
    verdict(
        text,
        Strategy::Full,
        Evidence::Nontermination(Refutation::Invariant(invariant)),
    )
    .map(drop)
}

#[test]
fn the_set_must_hold_the_start_be_closed_and_hold_no_normal_form() {
    let counting = || invariant("f(yes, 0)", &[]);
    assert_eq!(refute(COUNTING, counting()), Ok(()));
    assert_rejected(refute(COUNTING, invariant("f(0, 0)", &[])), "in the set");
    // Two ways to a state do not cancel.
    assert_rejected(
        refute(
            COUNTING,
            invariant("f(yes, 0)", &[("k", &[], 0), ("k", &[], 0)]),
        ),
        "normal form",
    );
    assert_rejected(refute(COUNTING, invariant("f(yes, x)", &[])), "in the set");
    assert_rejected(
        refute(&format!("{COUNTING}; nat(s(s(x))) -> no"), counting()),
        "closed",
    );
    assert_rejected(
        refute(&format!("{COUNTING}; s(s(x)) -> yes"), counting()),
        "closed",
    );
    assert_rejected(
        refute(
            "f(yes, x) -> f(nat(x), s(x)); nat(0) -> yes; nat(s(0)) -> yes",
            counting(),
        ),
        "normal form",
    );
    assert_rejected(
        refute(COUNTING, invariant("f(yes, x)", &[("", &[], 2)])),
        "normal form",
    );
    assert_rejected(
        refute("f(x, x) -> f(x, x); nat(x) -> yes", counting()),
        "normal form",
    );
}

#[test]
fn conditions_axioms_and_malformed_transitions_are_refused() {
    assert_rejected(
        refute("f(x, y) -> f(x, y) | a = b", invariant("f(yes, 0)", &[])),
        "no conditions",
    );
    assert_rejected(
        refute(COUNTING, invariant("f(yes, 0)", &[("+", &[3, 3], 3)])),
        "free",
    );
    assert_rejected(
        refute(COUNTING, invariant("f(yes, 0)", &[("k", &[], 32)])),
        "32 states",
    );
}

#[test]
fn an_invariant_starts_in_its_component_and_stays_in_its_scope() {
    let library = Library::new(&format!("{COUNTING}; k -> 0"));
    let from = |component, more| {
        library.check(
            &[component],
            RuleScope::Reachable,
            Evidence::Nontermination(Refutation::Invariant(invariant("f(yes, 0)", more))),
        )
    };
    assert!(matches!(
        from(symbol("f", 2), &[]),
        Ok(TerminationVerdict::Refuted(_))
    ));
    assert_rejected(from(symbol("nat", 1), &[]), "starts in the component");
    assert_rejected(from(symbol("f", 2), &[("k", &[], 3)]), "in scope");
}
