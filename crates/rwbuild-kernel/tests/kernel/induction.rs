//! Conjectures.

use crate::{assert_rejected, project};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::completeness::Step::{self, Redex, Split};
use rwbuild_kernel::completeness::{Cover, Lemma, Listed};
use rwbuild_kernel::confluence::Verified;
use rwbuild_kernel::induction::{ConjectureCertificate, Hypothesis, Specification};
use rwbuild_kernel::termination::{Evidence, RuleScope};
use rwbuild_term::testing::{rule, rules, symbol, term};
use rwbuild_term::{Meter, Sort, Symbol, Term, Var};

const WORK: u64 = 100_000_000;
const ADD: &str = "add(0, y) -> y; add(s(x), y) -> s(add(x, y))";
const LAW: &str = "add(x, 0) -> x";

/// `more` are further operations, of which `partial` is partial. Returns whether the conjecture is
/// proved.
fn verdict(
    text: &str,
    more: &[&str],
    conjecture: &str,
    certificate: &ConjectureCertificate,
) -> Result<bool, Rejection> {
    let mut signature = Listed::new([symbol("0", 0), symbol("s", 1)], &rules(text));
    signature.partial = vec![symbol("partial", 1)];
    let symbols = term("add(0, s(x))")
        .symbols()
        .chain(more.iter().map(|name| symbol(name, 1)))
        .collect();
    Ok(matches!(
        Specification::new(&signature, symbols).check(
            &rule(conjecture),
            certificate,
            &Meter::new(WORK)
        )?,
        Verified::Proved(_)
    ))
}

/// With the cases of its first variable, over the constructors.
fn hypothesis(equation: &str, position: &[usize]) -> Hypothesis {
    let cover = Cover {
        lemmas: Vec::new(),
        steps: vec![Split(Var(0)), Redex, Redex],
    };
    Hypothesis {
        equation: rule(equation),
        is_oriented: true,
        position: position.into(),
        cover,
    }
}

fn induction(hypotheses: Vec<Hypothesis>, assumes_completeness: bool) -> ConjectureCertificate {
    let evidence = Evidence::Termination {
        transformations: Vec::new(),
        steps: vec![project(&[("add♯", 2, &[0])])],
    };
    let termination = Some(rwbuild_kernel::termination::TerminationCertificate {
        scope: RuleScope::Closed,
        evidence,
    });
    ConjectureCertificate::Induction {
        hypotheses,
        termination,
        assumes_completeness,
    }
}

fn on(equation: &str) -> ConjectureCertificate {
    induction(vec![hypothesis(equation, &[])], true)
}

#[test]
fn the_conjecture_and_every_case_must_follow() {
    assert_eq!(verdict(ADD, &[], LAW, &on(LAW)), Ok(true));
    assert_eq!(
        verdict(ADD, &[], "s(x) -> s(add(x, 0))", &on(LAW)),
        Ok(true)
    );
    for wrong in [
        "add(x, x) -> x",
        "x -> y",
        "s(x) -> 0",
        "add(x, y) -> add(x, x)",
        "s(x) -> add(x, x)",
    ] {
        assert_rejected(verdict(ADD, &[], wrong, &on(LAW)), "follow");
    }
    // One fails for zero, and the other for a successor.
    for wrong in ["add(x, y) -> x", "add(x, y) -> y"] {
        assert_rejected(verdict(ADD, &[], wrong, &on(wrong)), "follow");
    }
}

#[test]
fn a_hypothesis_that_is_not_oriented_closes_only_its_own_instances() {
    let unoriented = |equation| {
        induction(
            vec![Hypothesis {
                is_oriented: false,
                ..hypothesis(equation, &[])
            }],
            true,
        )
    };
    assert_eq!(verdict(ADD, &[], LAW, &unoriented(LAW)), Ok(true));
    assert_eq!(
        verdict(ADD, &[], "x -> add(x, 0)", &unoriented(LAW)),
        Ok(true)
    );
    for wrong in ["add(x, y) -> y", "add(add(x, 0), x) -> add(x, y)"] {
        assert_rejected(verdict(ADD, &[], wrong, &unoriented(LAW)), "follow");
    }
    assert_rejected(
        verdict(ADD, &[], "add(x, y) -> y", &unoriented("add(x, y) -> y")),
        "follow",
    );
}

#[test]
fn the_cases_are_made_at_a_call_that_always_reduces() {
    let at = |equation, position: &[usize]| {
        verdict(
            ADD,
            &[],
            LAW,
            &induction(vec![hypothesis(equation, position)], true),
        )
    };
    assert_rejected(at(LAW, &[0]), "no variable");
    assert_rejected(at(LAW, &[2]), "no such position");
    assert_rejected(at("s(x) -> x", &[]), "a rule applies");
    assert_rejected(
        verdict("add(0, y) -> y", &[], LAW, &on(LAW)),
        "a rule applies",
    );
    // Those of a call below the position count too.
    assert_rejected(at("s(add(x, 0)) -> s(0)", &[]), "follow");

    let sum = Hypothesis {
        cover: Cover {
            lemmas: Vec::new(),
            steps: vec![Redex],
        },
        ..hypothesis("+(x, +(0, 0)) -> x", &[1])
    };
    let signature = Listed::new([], &rules("+(0, 0) -> 0"));
    let goals = Specification::new(&signature, Vec::new()).open_goals(
        &rule(LAW),
        &[sum],
        &Meter::new(WORK),
    );
    assert_rejected(goals, "made at a subterm");
}

#[test]
fn hypotheses_are_well_sorted_and_terminate_with_the_rules() {
    assert_rejected(
        verdict(ADD, &[], LAW, &on("add(x, 0) -> other(x)")),
        "well-sorted",
    );
    let hypotheses = vec![hypothesis(LAW, &[])];
    let unordered = ConjectureCertificate::Induction {
        hypotheses,
        termination: None,
        assumes_completeness: true,
    };
    assert_rejected(verdict(ADD, &[], LAW, &unordered), "terminate");
    let looping = format!("{ADD}; add(x, y) -> add(x, y) | x != x");
    assert!(verdict(&looping, &[], LAW, &on(LAW)).is_err());

    let other = Symbol::new(
        "m",
        "e",
        &[],
        Sort::new("m", "Other"),
        rwbuild_term::Theory::Free,
    );
    let signature = Listed::new([symbol("0", 0), symbol("s", 1)], &rules(ADD));
    let mut ill_sorted = hypothesis(LAW, &[]);
    ill_sorted.equation.rhs = Term::constant(other);
    let specification = Specification::new(
        &signature,
        term("add(0, s(x))").symbols().chain([other]).collect(),
    );
    assert_rejected(
        specification.check(
            &rule(LAW),
            &induction(vec![ill_sorted], true),
            &Meter::new(WORK),
        ),
        "well-sorted",
    );
}

#[test]
fn stuck_calls_are_cases_too_unless_every_operation_is_complete() {
    let steps = vec![Split(Var(0)), Redex, Step::Lemma(0), Redex];
    let cover = Cover {
        lemmas: vec![Lemma {
            pattern: term("add(x, y)"),
            sort: Sort::term(),
            steps: steps.clone(),
        }],
        steps,
    };
    let unconditional = induction(
        vec![Hypothesis {
            cover,
            ..hypothesis(LAW, &[])
        }],
        false,
    );
    assert_eq!(verdict(ADD, &[], LAW, &unconditional), Ok(true));
    assert_rejected(
        verdict(ADD, &["mystery"], LAW, &unconditional),
        "a rule applies",
    );
    assert_eq!(verdict(ADD, &["mystery"], LAW, &on(LAW)), Ok(true));
    assert_rejected(verdict(ADD, &["partial"], LAW, &on(LAW)), "partial");
}

#[test]
fn a_counterexample_is_a_ground_instance_whose_sides_end_apart() {
    let with = |value| {
        ConjectureCertificate::Counterexample([(Var(0), term(value))].into_iter().collect())
    };
    assert_eq!(
        verdict(ADD, &[], "add(x, x) -> x", &with("s(0)")),
        Ok(false)
    );
    assert_rejected(
        verdict(ADD, &[], "add(x, x) -> x", &with("0")),
        "different normal forms",
    );
    assert_rejected(
        verdict(ADD, &[], LAW, &with("s(s(0))")),
        "different normal forms",
    );
    assert_rejected(verdict(ADD, &[], LAW, &with("y")), "ground");
    assert_rejected(verdict(ADD, &[], LAW, &with("undeclared")), "well-sorted");
}
