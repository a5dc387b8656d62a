//! Integer ranking functions.

use super::*;
use rwbuild_kernel::termination::processor::{Lemma, Linear, Ranking};

const GREATER: &str = "gt(0, y) -> no; gt(s(x), 0) -> yes; gt(s(x), s(y)) -> gt(x, y)";

fn function(coefficients: &[i64], constant: i64) -> Linear {
    Linear {
        coefficients: coefficients.into(),
        constant,
    }
}

/// The rank is `x - y`, and `gt(x, y)` is claimed to give `outcome` only if `x - y >= margin`.
fn ranking(outcome: &str, margin: i64) -> Ranking {
    let lemma = Lemma {
        function: symbol("gt", 2),
        outcome: symbol(outcome, 0),
        bound: function(&[1, -1], -margin),
    };
    Ranking {
        sizes: polynomials(&[("s", &[1], 1)]),
        lemmas: vec![lemma],
        ranks: vec![function(&[0, 1, -1], 0)],
    }
}

/// The number of cycles that are left.
fn rank(rules: &str, strategy: Strategy, ranking: Ranking) -> Result<usize, Rejection> {
    Ok(problem(&format!("{rules}; {GREATER}"), strategy, "f")
        .apply(&Step::Ranking(ranking), &unlimited())?
        .rest()
        .problems()
        .to_vec()
        .len())
}

fn counting(rules: &str, ranking: Ranking) -> Result<usize, Rejection> {
    rank(rules, Strategy::Innermost, ranking)
}

const UP: &str = "f(yes, x, y) -> f(gt(x, y), x, s(y))";

#[test]
fn counting_up_to_a_bound_ends() {
    assert_eq!(counting(UP, ranking("yes", 1)), Ok(0));
    assert_rejected(rank(UP, Strategy::Full, ranking("yes", 1)), "innermost");
}

#[test]
fn a_lemma_must_follow_from_the_rules() {
    assert_rejected(counting(UP, ranking("yes", 2)), "lemma");
    assert_rejected(
        counting("f(no, x, y) -> f(gt(x, y), x, s(y))", ranking("no", 0)),
        "lemma",
    );
    assert_rejected(
        counting(
            &format!("{UP}; gt(x, y) -> k(x); k(x) -> k(x); k(x) -> yes"),
            ranking("yes", 1),
        ),
        "lemma",
    );
    assert_rejected(
        counting(&format!("{UP}; gt(x, y) -> x"), ranking("yes", 1)),
        "lemma",
    );
}

#[test]
fn the_rank_must_both_fall_and_be_bounded() {
    assert_eq!(
        counting("f(no, x, y) -> f(gt(x, y), x, s(y))", ranking("yes", 1)),
        Err(Rejection::NoProgress)
    );
    assert_eq!(
        counting("f(yes, x, y) -> f(gt(y, x), x, s(y))", ranking("yes", 1)),
        Err(Rejection::NoProgress)
    );
    assert_eq!(
        counting("f(yes, x, y) -> f(gt(x, y), s(x), s(y))", ranking("yes", 1)),
        Err(Rejection::NoProgress)
    );
    assert_rejected(
        counting("f(yes, x, y) -> f(gt(x, y), s(x), y)", ranking("yes", 1)),
        "raises",
    );
}

#[test]
fn falling_at_one_call_and_being_bounded_at_another_leaves_both_cycles() {
    let rules = "f(yes, x, y) -> f(gt(x, y), x, y); f(z, x, y) -> f(yes, x, s(y))";
    let both = Ranking {
        ranks: vec![function(&[0, 1, -1], 0); 2],
        ..ranking("yes", 1)
    };
    assert_eq!(counting(rules, both), Ok(2));
}

#[test]
fn evaluation_may_change_a_size_only_in_the_harmless_direction() {
    let larger = "k(x) -> s(x)";
    let smaller = "k(s(x)) -> x";
    let in_bound = |rule: &str| {
        counting(
            &format!("f(yes, x, y) -> f(gt(x, y), k(x), s(y)); {rule}"),
            ranking("yes", 1),
        )
    };
    let in_counter = |rule: &str| {
        counting(
            &format!("f(yes, x, y) -> f(gt(x, y), x, k(s(y))); {rule}"),
            ranking("yes", 1),
        )
    };
    let in_test = |rule: &str| {
        counting(
            &format!("f(yes, x, y) -> f(gt(x, k(y)), x, s(y)); {rule}"),
            ranking("yes", 1),
        )
    };
    assert_eq!(
        [in_bound(smaller), in_counter(larger), in_test(larger)],
        [Ok(0), Ok(0), Ok(0)]
    );
    for result in [in_bound(larger), in_counter(smaller), in_test(smaller)] {
        assert_rejected(result, "never grows");
    }
}

#[test]
fn a_connective_guards_only_with_what_each_of_its_rules_needs() {
    let guarded = |connective: &str| {
        counting(
            &format!("f(yes, x, y) -> f(c(gt(y, 0), gt(x, y)), x, s(y)); {connective}"),
            ranking("yes", 1),
        )
    };
    assert_eq!(guarded("c(yes, x) -> x; c(no, x) -> no"), Ok(0));
    assert_eq!(
        guarded("c(no, x) -> x; c(yes, x) -> yes"),
        Err(Rejection::NoProgress)
    );
}

#[test]
fn malformed_rankings_are_rejected() {
    assert_rejected(
        counting(
            UP,
            Ranking {
                ranks: vec![],
                ..ranking("yes", 1)
            },
        ),
        "each pair",
    );
    assert_rejected(
        counting(
            UP,
            Ranking {
                ranks: vec![function(&[1], 0)],
                ..ranking("yes", 1)
            },
        ),
        "each argument",
    );
    assert_rejected(
        counting(
            UP,
            Ranking {
                sizes: polynomials(&[("s", &[1], -1)]),
                ..ranking("yes", 1)
            },
        ),
        "linear",
    );
}

#[test]
fn a_call_below_a_constructor_counts_as_the_constructor_does() {
    assert_rejected(
        counting(
            "f(yes, x, y) -> f(gt(x, y), x, s(k(y))); k(s(x)) -> x",
            ranking("yes", 1),
        ),
        "never grows",
    );
}

/// The left sides under which the pair of `f` can follow itself.
fn cases(rules: &str) -> Vec<String> {
    let cases = problem(rules, Strategy::Innermost, "f")
        .transitions(0, 0)
        .unwrap();
    cases
        .iter()
        .map(|case| case.rule.canonical().lhs.to_string())
        .collect()
}

#[test]
fn looking_through_a_function_keeps_its_uses_apart_and_allows_for_a_stuck_call() {
    let both = "f(yes, x, y) -> f(c(pos(x), pos(y)), x, y); c(yes, x) -> x; pos(s(x)) -> yes";
    assert_eq!(cases(both), ["f♯(yes, s(x), s(y))"]);
    let wide =
        "f(yes, x, y) -> f(c(pos(x), pos(y), a, a), x, y); c(yes, x, y, z) -> x; pos(s(x)) -> yes";
    assert_eq!(cases(wide), cases(both));
    assert_eq!(
        cases("f(pos(x), y) -> f(pos(y), y); pos(s(x)) -> yes"),
        ["f♯(pos(x), y)"]
    );
}
