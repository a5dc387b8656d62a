//! The scope in which all visible rules are known to be locally confluent.

use super::*;

const TOYAMA: &str = "f(0, 1, x) -> f(x, x, x)";

fn prove(others: &str, steps: Vec<Step>) -> Result<TerminationVerdict, Rejection> {
    let library = Library::new(&format!("{TOYAMA}; {others}"));
    library.prove(symbol("f", 3), RuleScope::LocallyConfluent, steps)
}

fn switch(others: &str) -> Result<TerminationVerdict, Rejection> {
    prove(others, vec![Step::SwitchToInnermost])
}

#[test]
fn the_switch_is_a_closed_proof_if_all_overlaps_join() {
    for others in [
        "g(x, y) -> x",
        "g(x, 0) -> h(x); g(0, y) -> k(y); h(x) -> k(x); k(x) -> 1",
        "g(x, y) -> x | h(x) = 0; g(x, y) -> y | h(x) = 1; h(x) -> x",
    ] {
        assert!(
            matches!(switch(others), Ok(TerminationVerdict::Closed(_))),
            "{others}"
        );
    }
}

#[test]
fn a_fork_anywhere_is_rejected() {
    for others in [
        "g(x, y) -> x; g(x, y) -> y",
        "g(h(x)) -> 0; h(x) -> x; g(b) -> 1",
        "g(x) -> 0 | h(x) = a; g(x) -> 1 | h(x) = a; h(x) -> a",
        "c -> 0; c -> d; d -> d",
    ] {
        assert_rejected(switch(others), "locally confluent");
    }
    assert_rejected(switch("g(~(x, y)) -> x"), "axioms");
}

#[test]
fn the_scope_does_not_show_the_other_rules() {
    assert_rejected(prove("g(x, y) -> x", vec![]), "open");
    assert_rejected(
        prove("g(x, y) -> x", vec![Step::DropUnrelated]),
        "all rules",
    );
}

#[test]
fn an_importer_reads_only_what_its_own_overlaps_lead_to() {
    let library = Library::new("g(0) -> h(0); g(x) -> 0; h(x) -> x; c -> 0; c -> 1");
    let check =
        |name, arity| LocalConfluence::check(&[], &[symbol(name, arity)], &library, &unlimited());
    assert!(check("g", 1).is_ok());
    assert_rejected(check("c", 0), "locally confluent");
}
