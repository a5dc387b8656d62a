//! Evaluation by value, and the counterexamples that name one call or one instance.

use crate::assert_rejected;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::by_value::*;
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::confluence::{self, Bounds, ConfluenceCertificate, Criterion, Verified};
use rwbuild_term::testing::{rules, symbol, term};
use rwbuild_term::{ConditionalRule, Meter, Sort, Substitution, Symbol, Term, Theory, Var};

fn meter() -> Meter<'static> {
    Meter::new(1_000_000)
}

/// The constructors are `0`, `s`, `a`, `b`, `c`, `p` and the AC symbol `+`.
fn signature(text: &str) -> Listed {
    Listed::new(term("p(s(0), +(a, +(b, c)))").symbols(), &rules(text))
}

fn root(call: &str) -> Symbol {
    term(call).root().unwrap()
}

fn outcomes(text: &str, subject: &str) -> Outcomes {
    let signature = signature(text);
    let found = Evaluator::new(&signature).evaluate(&term(subject), &Default::default(), &meter());
    found.unwrap()
}

fn looping(text: &str, call: &str) -> Result<Endless, Rejection> {
    let certificate = EndlessCertificate::Loop(term(call));
    check_endless(&[symbol("f", 1)], &signature(text), &certificate, &meter())
}

fn fork(text: &str, call: &str) -> Result<Fork, Rejection> {
    let certificate = ForkCertificate(term(call));
    check_fork(&[root(call)], &signature(text), &certificate, &meter())
}

fn gap(text: &str, call: &str) -> Result<Gap, Rejection> {
    let certificate = GapCertificate(term(call));
    check_gap(root(call), &signature(text), &certificate, &meter())
}

/// The variables of `law` get the `values` in the order in which they appear.
fn mismatch(text: &str, law: &str, values: &[&str]) -> Result<Mismatch, Rejection> {
    let values = (0..).map(Var).zip(values.iter().map(|value| term(value)));
    let certificate = MismatchCertificate(values.collect());
    check_mismatch(&rules(law)[0], &signature(text), &certificate, &meter())
}

#[test]
fn a_stuck_argument_ends_the_evaluation() {
    let found = outcomes("k(x) -> a; g(s(x)) -> x", "k(g(0))");
    assert!(found.values.is_empty());
    assert_eq!(found.stuck, Some(term("g(0)")));
}

#[test]
fn an_argument_is_chosen_once() {
    let text = "coin -> a; coin -> b; twice(x) -> p(x, x)";
    let found = outcomes(text, "twice(coin)");
    assert_eq!(found.values[..], [term("p(a,a)"), term("p(b,b)")]);
    assert_eq!(outcomes(text, "p(coin, coin)").values.len(), 4);
}

#[test]
fn operands_that_matching_gathers_are_evaluated() {
    let text = "+(a, +(b, x)) -> x; +(c, c) -> c";
    assert_eq!(
        outcomes(text, "+(+(a, c), +(b, c))").values[..],
        [term("c")]
    );
}

#[test]
fn loops() {
    let found = looping("f(s(x)) -> s(g(x)); g(x) -> a | f(s(x)) = a", "f(s(0))").unwrap();
    assert_eq!(found.steps.len(), 2);
    assert_eq!(found.next, term("f(s(0))"));
    assert!(looping("f(x) -> a; f(x) -> f(x)", "f(a)").is_ok());

    const WHAT: &str = "needs itself";
    assert_rejected(looping("f(s(x)) -> f(x)", "f(s(0))"), WHAT);
    assert_rejected(looping("f(x) -> g(x); g(x) -> g(x)", "f(a)"), WHAT);
    assert_rejected(looping("f(x) -> f(x) | x = b", "f(a)"), WHAT);
    // Rewriting would go on beside the stuck call, and past the stuck condition.
    assert_rejected(looping("f(x) -> p(g(x), f(x))", "f(a)"), WHAT);
    assert_rejected(looping("f(x) -> f(x) | g(x) != a", "f(a)"), WHAT);
    assert_rejected(looping("f(x) -> f(s(x))", "f(a)"), "too large");
}

#[test]
fn a_call_has_values_for_arguments() {
    const WHAT: &str = "the arguments are values";
    assert_rejected(looping("f(x) -> f(x)", "f(x)"), WHAT);
    assert_rejected(looping("f(x) -> f(x)", "f(g(a))"), WHAT);
    assert_rejected(looping("f(s(a)) -> f(s(a)); s(a) -> a", "f(s(a))"), WHAT);
    assert_rejected(looping("g(x) -> g(x)", "g(a)"), "symbol in question");
}

#[test]
fn calls_and_values_are_well_sorted() {
    let empty = Sort::new("m", "Empty");
    let f = Symbol::new("m", "f", &[empty], Sort::term(), Theory::Free);
    let general = Term::app(f, [term("x")]);
    let rule = |rhs: &Term| ConditionalRule {
        lhs: general.clone(),
        rhs: rhs.clone(),
        conditions: Vec::new(),
    };
    let constructors = [symbol("a", 0), symbol("b", 0)];
    let spinning = Listed::new(constructors, &[rule(&general)]);
    let certificate = EndlessCertificate::Loop(Term::app(f, [term("a")]));
    assert_rejected(
        check_endless(&[f], &spinning, &certificate, &meter()),
        "well-sorted",
    );

    let constant = Listed::new(constructors, &[rule(&term("a"))]);
    let certificate = MismatchCertificate(Substitution::from_iter([(Var(0), term("a"))]));
    let checked = check_mismatch(&rule(&term("b")), &constant, &certificate, &meter());
    assert_rejected(checked, "well-sorted");
}

#[test]
fn forks() {
    let found = fork("f(x) -> a; f(0) -> b", "f(0)").unwrap();
    assert_ne!(found.branches[0].value, found.branches[1].value);
    assert!(fork("f(+(x, y)) -> x", "f(+(a, b))").is_ok());

    const WHAT: &str = "two values";
    assert_rejected(fork("f(x) -> a; f(0) -> b", "f(s(0))"), WHAT);
    assert_rejected(fork("f(x) -> a; f(0) -> g(0); g(x) -> a", "f(0)"), WHAT);
    assert_rejected(fork("f(x) -> +(a, b); f(0) -> +(b, a)", "f(0)"), WHAT);
    // Two normal forms, but only one value.
    assert_rejected(fork("f(x) -> a; f(0) -> g(0)", "f(0)"), WHAT);
    assert_rejected(
        fork(
            "f(x) -> k(g(x)); k(g(x)) -> a; k(x) -> b; g(x) -> c",
            "f(0)",
        ),
        WHAT,
    );
}

#[test]
fn gaps() {
    assert_eq!(gap("f(s(x)) -> a", "f(0)").unwrap().stuck_condition, None);
    let stuck = gap("f(x) -> a | g(x) = a; f(x) -> b | g(x) != a", "f(0)").unwrap();
    assert_eq!(stuck.stuck_condition, Some(term("g(0)")));

    const WHAT: &str = "no rule applies";
    assert_rejected(gap("f(s(x)) -> a", "f(s(0))"), WHAT);
    assert_rejected(gap("f(x) -> g(x)", "f(0)"), WHAT);
    assert_rejected(
        gap("f(x) -> a | coin = b; coin -> a; coin -> b", "f(0)"),
        WHAT,
    );
    assert_rejected(gap("s(a) -> a", "s(0)"), "an operation");
}

#[test]
fn mismatches() {
    let text = "pred(s(x)) -> x; id(x) -> x";
    let found = mismatch(text, "pred(x) -> x", &["s(0)"]).unwrap();
    assert_eq!(found.left, Outcome::Value(term("0")));
    let found = mismatch(text, "s(pred(x)) -> x", &["0"]).unwrap();
    assert_eq!(found.left, Outcome::Stuck(term("pred(0)")));
    assert!(mismatch(text, "id(x) -> y | pred(x) -> y", &["s(0)"]).is_ok());

    assert_rejected(mismatch(text, "id(x) -> x", &["0"]), "sides differ");
    assert_rejected(
        mismatch(text, "pred(x) -> s(pred(x))", &["0"]),
        "sides differ",
    );
    assert_rejected(
        mismatch(text, "id(x) -> a | x = a", &["b"]),
        "meet the conditions",
    );
    assert_rejected(
        mismatch(text, "id(x) -> a | pred(x) != a", &["0"]),
        "meet the conditions",
    );
    assert_rejected(mismatch(text, "id(x) -> a", &["pred(0)"]), "are values");
    assert_rejected(mismatch(text, "id(x) -> a", &[]), "has a value");
}

#[test]
fn closed_pairs_hold_by_value_only_if_the_rules_at_the_root_agree() {
    let holds = |text: &str| {
        let certificate = ConfluenceCertificate::Closed {
            criteria: vec![Criterion::Joinable],
            bounds: Bounds {
                work: 10_000,
                depth: 2,
            },
        };
        let component = [rules(text)[0].lhs.root().unwrap()];
        match confluence::check(&component, &signature(text), &certificate, &meter()) {
            Ok(Verified::Proved(proof)) => proof.holds_by_value(),
            _ => panic!("the pairs are joinable"),
        }
    };
    assert!(holds("f(0) -> a; f(s(x)) -> f(x)"));
    assert!(holds("f(0, y) -> 0; f(x, 0) -> 0"));
    assert!(holds("f(g(x)) -> a; f(b) -> a; g(x) -> b"));
    assert!(!holds("f(x) -> a; f(0) -> g(0); g(x) -> a"));
    assert!(!holds("f(+(x, y)) -> g(x); g(x) -> a"));
}
