//! Covers and stuck terms.

use crate::assert_rejected;
use rwbuild_kernel::completeness::Step::{Compare, Conditions, Evaluate, Redex, Split};
use rwbuild_kernel::completeness::*;
use rwbuild_kernel::{Rejection, RuleIndex};
use rwbuild_term::testing::{rules, symbol, term};
use rwbuild_term::{Meter, Sort, Symbol, Term, Theory, Var};

const WORK: u64 = 100_000_000;
const X: Var = Var(0);
const LEFT: Step = Evaluate(0, Side::Left);

/// The constructors are the symbols of `sample` below its root.
fn signature(sample: &str, text: &str) -> Listed {
    let mut signature = Listed::new(term(sample).symbols().skip(1), &rules(text));
    signature.partial = vec![symbol("partial", 1)];
    signature
}

fn verdict(
    sample: &str,
    text: &str,
    certificate: CompletenessCertificate,
) -> Result<CompletenessVerdict, Rejection> {
    check(
        rules(text)[0].lhs.root().unwrap(),
        &SignatureIndex::new(&signature(sample, text)),
        &certificate,
        &Meter::new(WORK),
    )
}

fn covered(sample: &str, text: &str, steps: &[Step]) -> Result<CompletenessVerdict, Rejection> {
    verdict(
        sample,
        text,
        CompletenessCertificate::Covered(Cover {
            lemmas: Vec::new(),
            steps: steps.into(),
        }),
    )
}

fn lemma(pattern: &str, steps: &[Step]) -> Lemma {
    Lemma {
        pattern: term(pattern),
        sort: Sort::term(),
        steps: steps.into(),
    }
}

#[test]
fn splits() {
    let text = "f(a) -> a; f(b) -> a";
    let steps = [Split(X), Redex, Redex];
    assert!(
        covered("c(a,b)", text, &steps)
            .is_ok_and(|verified| verified.is_complete() && !verified.uses_conditions())
    );
    assert_rejected(covered("c(a,b,d)", text, &steps), "every case is closed");
    assert_rejected(covered("c(a,d)", text, &steps), "a rule applies");
    assert_rejected(covered("c(a)", text, &steps), "no case left");
    assert_rejected(
        covered("c(a,b)", text, &[Split(Var(7))]),
        "occurs in the case",
    );
    assert_rejected(covered("c(a,b)", "f(x,x) -> a", &[Redex]), "a rule applies");
    assert_rejected(
        covered("c(a,b)", "f(x) -> a | x = a", &[Redex]),
        "a rule applies",
    );
}

#[test]
fn sums_are_split_on_their_first_operand() {
    let text = "f(a) -> a; f(b) -> a; f(+(x,a)) -> a";
    let steps = [Split(X), Redex, Redex, Redex, Redex];
    assert!(covered("c(+(a,b))", &format!("{text}; f(+(x,b)) -> a"), &steps).is_ok());
    assert_rejected(covered("c(+(a,b))", text, &steps), "a rule applies");
}

#[test]
fn lemmas_are_proved_by_induction() {
    let with = |text: &str, goal: &str, lemmas, steps: &[Step]| {
        check_reducible(
            &term(goal),
            &SignatureIndex::new(&signature("c(s(0))", text)),
            &Cover {
                lemmas,
                steps: steps.into(),
            },
            &Meter::new(WORK),
        )
    };
    let text = "s(s(0)) -> 0";
    let cite = Step::Lemma(0);
    let two = || vec![lemma("s(s(x))", &[Split(X), Redex, cite])];
    assert!(with(text, "f(s(s(x)))", two(), &[cite]).is_ok());
    assert_rejected(with(text, "f(s(x))", two(), &[cite]), "lies inside");
    assert_rejected(with(text, "s(s(g(x)))", two(), &[cite]), "lies inside");
    assert_rejected(
        with(text, "f(s(s(x)))", two(), &[Step::Lemma(1)]),
        "no such lemma",
    );
    assert_rejected(
        with(text, "f(s(x))", vec![lemma("s(x)", &[cite])], &[cite]),
        "lies inside",
    );
    assert_rejected(
        with(
            text,
            "s(x)",
            vec![lemma("s(x)", &[Split(X), Redex, cite])],
            &[cite],
        ),
        "a rule applies",
    );
    let conditional = "s(x) -> x | x = x";
    assert_rejected(
        with(
            conditional,
            "s(x)",
            vec![lemma("s(x)", &[Conditions])],
            &[cite],
        ),
        "uses no conditions",
    );
    assert_rejected(
        with(conditional, "s(x)", Vec::new(), &[Conditions]),
        "only unconditional",
    );

    let empty = Lemma {
        sort: Sort::new("m", "Empty"),
        ..lemma("x", &[Split(X)])
    };
    assert_rejected(
        with(text, "f(x)", vec![empty.clone()], &[cite]),
        "lies inside",
    );
    assert_rejected(
        with(
            text,
            "f(x)",
            vec![Lemma {
                pattern: term("s(x)"),
                ..empty
            }],
            &[cite],
        ),
        "well-sorted",
    );
}

#[test]
fn outcomes_of_conditions() {
    let steps = [LEFT, Split(Var(1)), Conditions, Conditions];
    let text = "f(x) -> a | p(x) = a; f(x) -> a | p(x) -> b; p(x) -> x";
    assert!(covered("c(a,b)", text, &steps).unwrap().uses_conditions());
    assert_rejected(covered("c(a,d)", text, &steps), "conditions of a rule hold");
    assert_rejected(
        covered("c(a,b)", &format!("{text}; p(a) -> partial(a)"), &steps),
        "no partial operation",
    );
    assert_rejected(
        covered("c(a,b)", text, &[Evaluate(2, Side::Left)]),
        "waits for the condition",
    );
    assert_rejected(
        covered(
            "c(a,b)",
            "f(x) -> y | p(x) -> s(y); p(x) -> x",
            &[Evaluate(0, Side::Right)],
        ),
        "not evaluated",
    );
    // Only the first undecided condition of a rule is sure to be evaluated.
    let guarded = "f(x) -> a | x = a | p(x) = a; p(x) -> x";
    assert_rejected(
        covered("c(a,b)", guarded, &[Evaluate(1, Side::Left)]),
        "waits for the condition",
    );
}

#[test]
fn the_outcome_of_a_sum_says_nothing_of_a_longer_sum() {
    let with = |condition: &str| {
        let text = format!("f(x) -> a | +(x,a) -> b; f(x) -> a | {condition}; +(a,a) -> a");
        covered(
            "c(a,b)",
            &text,
            &[LEFT, Split(Var(1)), Conditions, Conditions],
        )
    };
    assert!(with("g(+(x,a)) -> g(a)").is_ok());
    assert_rejected(with("+(+(x,a),b) -> +(a,b)"), "conditions of a rule hold");
}

#[test]
fn comparisons() {
    let steps = [Compare(0), Conditions, Conditions];
    assert!(
        covered(
            "c(a,b)",
            "f(x) -> a | p(x) = a; f(x) -> a | p(x) != a; p(x) -> x",
            &steps
        )
        .is_ok()
    );
    for other in [
        "p(x) = b",
        "p(x) != b",
        "p(a) != a",
        "b != p(x)",
        "a != p(a)",
    ] {
        let text = format!("f(x) -> a | p(x) = a; f(x) -> a | {other}; p(x) -> x");
        assert_rejected(
            covered("c(a,b)", &text, &steps),
            "conditions of a rule hold",
        );
    }
    let unified = |text: &str| {
        covered(
            "c(s(0))",
            &format!("f(x,s(x)) -> x; {text}"),
            &[Compare(0), Redex, Conditions],
        )
    };
    assert!(unified("f(x,y) -> x | y != s(x)").is_ok());
    assert_rejected(
        unified("f(x,y) -> x | y != s(x); s(s(0)) -> 0"),
        "a rule applies",
    );
    assert_rejected(
        covered(
            "c(~(a,b))",
            "f(x,x) -> x; f(x,y) -> x | ~(x,y) != ~(y,a)",
            &[Compare(0), Redex, Conditions],
        ),
        "a rule applies",
    );
    let swapped = "f(a,b,z) -> a; f(x,y,z) -> x | g(~(x,y), ~(a,b)) != g(z,z)";
    assert_rejected(
        covered("c(g(~(a,b),a))", swapped, &[Compare(0), Redex, Conditions]),
        "a rule applies",
    );
    assert_rejected(
        covered("c(a,b)", "f(x) -> a | x -> a", &steps),
        "compares two terms",
    );
    assert!(covered("c(a,b)", "f(x) -> a | g(a) != g(b)", &[Conditions]).is_ok());
    for text in [
        "f(x) -> a | a != b; b -> a",
        "f(x) -> a | ~(a,x) != ~(b,a)",
        "f(x) -> a | x != a",
    ] {
        assert_rejected(
            covered("c(a,b)", text, &[Conditions]),
            "conditions of a rule hold",
        );
    }
}

#[test]
fn stuck_terms() {
    let stuck = |text: &str, witness: &str| {
        verdict(
            "c(+(a,s(b)))",
            text,
            CompletenessCertificate::Stuck(term(witness)),
        )
    };
    assert!(!stuck("f(a) -> a", "f(b)").unwrap().is_complete());
    assert!(stuck("f(x) -> a | p(x) = a; p(x) -> x", "f(b)").is_ok());
    assert_rejected(stuck("f(a) -> a", "s(b)"), "a call of the operation");
    assert_rejected(stuck("f(a) -> a", "f(g(a))"), "constructor terms");
    assert_rejected(stuck("f(a) -> a", "f(x)"), "ground");
    for (text, witness) in [
        ("f(a) -> a", "f(a)"),
        ("f(a) -> a; s(b) -> b", "f(s(b))"),
        ("f(+(b,a)) -> a", "f(+(a,b))"),
        ("f(a) -> a; +(a,a) -> a", "f(+(a,+(b,a)))"),
        ("f(x) -> a | p(x) = a; p(x) -> x; p(x) -> a", "f(b)"),
        ("f(x) -> a | p(x) != b; p(x) -> x; p(x) -> a", "f(b)"),
        (
            "f(x) -> y | p(x) -> q(y) | y = b; p(x) -> q(x); q(x) -> a",
            "f(b)",
        ),
    ] {
        assert_rejected(stuck(text, witness), "no rule applies");
    }
    assert_rejected(stuck("f(x) -> a | f(x) = a", "f(b)"), "too large");

    let foreign = Term::constant(Symbol::new(
        "m",
        "e",
        &[],
        Sort::new("m", "Other"),
        Theory::Free,
    ));
    assert_rejected(
        check_irreducible(
            &Term::app(symbol("f", 1), [foreign]),
            &RuleIndex::new(&Listed::default()),
            &Meter::new(WORK),
        ),
        "well-sorted",
    );
}

#[test]
fn a_long_table_of_guards_covers_only_what_it_lists() {
    let constants: Vec<_> = (0..40).map(|n| format!("k{n}")).collect();
    let table: Vec<_> = constants
        .iter()
        .map(|k| format!("f(x) -> a | x = {k}"))
        .collect();
    let sample = format!("c({})", constants.join(","));
    let steps = [vec![Split(X)], vec![Conditions; 40]].concat();
    covered(&sample, &table.join(";"), &steps).unwrap();
    assert_rejected(
        covered(&sample, &table[1..].join(";"), &steps),
        "the conditions of a rule hold",
    );
}
