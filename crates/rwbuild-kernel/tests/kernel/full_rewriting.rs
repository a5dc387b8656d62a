//! Proofs that set the strategy aside.

use super::*;

fn part(scope: RuleScope, steps: Vec<Step>) -> FullProof {
    FullProof {
        scope,
        transformations: Vec::new(),
        steps,
    }
}

/// Checks `parts` for the component of the ternary `f`.
fn prove(
    text: &str,
    strategy: Strategy,
    scope: RuleScope,
    parts: Vec<FullProof>,
) -> Result<TerminationVerdict, Rejection> {
    let obligation = Obligation::Component {
        symbols: &[symbol("f", 3)],
        definitions: &Library::new(text),
        strategy,
    };
    let evidence = Evidence::FullTermination(parts);
    check(&obligation, &TerminationCertificate { scope, evidence })
}

const TOYAMA: &str = "f(0, 1, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y";

#[test]
fn rules_that_the_component_does_not_lead_to_matter_only_under_full_rewriting() {
    let parts = || vec![part(RuleScope::Closed, vec![])];
    let verdict = prove(TOYAMA, Strategy::Innermost, RuleScope::Reachable, parts());
    assert!(matches!(verdict, Ok(TerminationVerdict::Portable(_))));
    assert_rejected(
        prove(TOYAMA, Strategy::Full, RuleScope::Reachable, parts()),
        "evaluates arguments first",
    );
    assert_rejected(
        prove(TOYAMA, Strategy::Innermost, RuleScope::Near, parts()),
        "every symbol",
    );
}

#[test]
fn every_component_that_is_led_to_needs_a_proof() {
    let empty = || part(RuleScope::Reachable, vec![]);
    let with = |text, parts| prove(text, Strategy::Innermost, RuleScope::Reachable, parts);
    assert!(with("f(x, y, z) -> h(x); h(x) -> x", vec![empty(), empty()]).is_ok());
    let looping = "f(x, y, z) -> h(x); h(x) -> h(x)";
    assert_rejected(with(looping, vec![empty()]), "each component");
    assert_rejected(with(looping, vec![empty(), empty()]), "open");
}

#[test]
fn a_part_may_assume_nothing_of_the_strategy() {
    let evidence = |count| Evidence::FullTermination(vec![part(RuleScope::Closed, vec![]); count]);
    assert!(verdict("f(a) -> f(b)", Strategy::Innermost, evidence(1)).is_ok());
    assert_rejected(
        verdict("f(a) -> f(b)", Strategy::Innermost, evidence(0)),
        "one proof",
    );
    assert_rejected(verdict(TOYAMA, Strategy::Innermost, evidence(1)), "open");
}
