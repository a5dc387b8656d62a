//! Sets of calls that evaluation by value never leaves.

use crate::assert_rejected;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::by_value::divergence::Case::{Compare, Rule, Split};
use rwbuild_kernel::by_value::divergence::{Case, Claim, Divergence, Statement};
use rwbuild_kernel::by_value::{Endless, EndlessCertificate, check_endless};
use rwbuild_kernel::completeness::Listed;
use rwbuild_term::testing::{rules, term};
use rwbuild_term::{Meter, Sort, Symbol, Term, Theory, Var};

const X: Var = Var(0);
const Y: Var = Var(1);
/// Its rules are numbered as they stand here. The results are 1 for true and 0 for false.
const LESS: &str = "lt(x, 0) -> 0; lt(0, s(x)) -> s(0); lt(s(x), s(y)) -> lt(x, y);";

/// `sum` stands for the addition of patterns.
fn pattern(text: &str) -> Term {
    let sort = Sort::term();
    let plus = Symbol::new("", "+", &[sort, sort], sort, Theory::Free).marked();
    term(text).map_symbols(&mut |symbol| if symbol.name() == "sum" { plus } else { symbol })
}

fn claim(call: &str, result: Option<&str>, proof: &[Case]) -> Claim {
    Claim {
        statement: Statement {
            call: pattern(call),
            result: result.map(pattern),
        },
        proof: proof.into(),
    }
}

/// The constructors are the symbols of `sample`.
fn check_with(
    sample: &str,
    text: &str,
    start: &str,
    claims: &[Claim],
) -> Result<Endless, Rejection> {
    let start = term(start);
    let component = [start.root().unwrap()];
    let claims = claims.into();
    check_endless(
        &component,
        &Listed::new(term(sample).symbols(), &rules(text)),
        &EndlessCertificate::Divergence(Divergence { start, claims }),
        &Meter::new(1_000_000),
    )
}

fn check(text: &str, start: &str, claims: &[Claim]) -> Result<Endless, Rejection> {
    check_with("s(0)", text, start, claims)
}

fn endless(call: &str, proof: &[Case]) -> Claim {
    claim(call, None, proof)
}

#[test]
fn a_counter_that_has_passed_its_bound() {
    let text = "f(x) -> f(s(x)) | x != s(0)";
    let found = check(text, "f(s(s(0)))", &[endless("f(s(s(x)))", &[Rule(0)])]).unwrap();
    assert_eq!(found.next, term("f(s(s(s(x))))"));

    let every_call = "evaluates every call";
    assert_rejected(
        check(text, "f(0)", &[endless("f(x)", &[Rule(0)])]),
        every_call,
    );
    assert_rejected(
        check(text, "f(s(0))", &[endless("f(s(x))", &[Rule(0)])]),
        every_call,
    );
    let outside = check(text, "f(0)", &[endless("f(s(s(x)))", &[Rule(0)])]);
    assert_rejected(outside, "start is in the set");
}

#[test]
fn evaluation_stays_in_the_set() {
    let claims = [endless("f(s(x))", &[Rule(0)])];
    assert_rejected(check("f(s(x)) -> f(x)", "f(s(0))", &claims), "every call");
    assert_rejected(
        check("f(s(x)) -> x", "f(s(0))", &claims),
        "stays in the set",
    );
    assert_rejected(
        check("f(s(x)) -> f(s(g(x)))", "f(s(0))", &claims),
        "every call",
    );
    // The even numbers are not all numbers.
    let even = [endless("f(sum(x, x))", &[Rule(0)])];
    assert!(check("f(x) -> f(s(s(x)))", "f(0)", &even).is_ok());
    let odd_ends = "f(x) -> f(s(x)) | g(x) = 0; g(0) -> 0; g(s(s(x))) -> g(x)";
    let g = claim("g(sum(x, x))", Some("0"), &[Split(X), Rule(0), Rule(1)]);
    assert_rejected(check(odd_ends, "f(0)", &[even[0].clone(), g]), "every call");
    assert_rejected(
        check("f(x) -> f(s(s(x)))", "f(s(0))", &even),
        "start is in the set",
    );
}

#[test]
fn a_lemma_decides_a_guard() {
    let less = |result| {
        claim(
            "lt(x, s(sum(x, y)))",
            Some(result),
            &[Split(X), Rule(1), Rule(2)],
        )
    };
    let family = endless("f(x, s(sum(x, y)))", &[Rule(0)]);
    let apart = format!("{LESS} f(x, y) -> f(s(x), s(s(y))) | lt(x, y) = s(0)");
    assert!(check(&apart, "f(0, s(0))", &[family.clone(), less("s(0)")]).is_ok());

    let closing = format!("{LESS} f(x, y) -> f(s(x), y) | lt(x, y) = s(0)");
    assert!(check(&closing, "f(0, s(0))", &[family.clone(), less("s(0)")]).is_err());
    let negated = format!("{LESS} f(x, y) -> f(s(x), s(y)) | lt(x, y) = 0");
    let false_lemma = check(&negated, "f(0, s(0))", &[family.clone(), less("0")]);
    assert_rejected(false_lemma, "form that is claimed");
    // Of a result that may be anything, no guard is known to hold.
    assert_rejected(
        check(&apart, "f(0, s(0))", &[family, less("z")]),
        "every call",
    );
}

#[test]
fn results_of_two_calls_are_not_the_same_variable() {
    let text = "g(0) -> 0; g(s(x)) -> s(g(x)); f(x, y) -> f(x, s(y)) | g(x) = g(y)";
    let some = claim("g(x)", Some("y"), &[Split(X), Rule(0), Rule(1)]);
    let claims = [endless("f(x, y)", &[Rule(0)]), some];
    assert_rejected(check(text, "f(0, 0)", &claims), "every call");
}

#[test]
fn a_result_does_not_choose_the_variables_of_the_call() {
    let text = "g(x) -> s(x); f(x) -> f(x) | g(x) = 0";
    let claims = [
        endless("h(x)", &[Rule(0)]),
        claim("g(x)", Some("x"), &[Rule(0)]),
    ];
    let checked = check(&format!("{text}; h(x) -> h(s(x))"), "h(0)", &claims);
    assert_rejected(checked, "form that is claimed");
}

#[test]
fn every_case_is_proved() {
    let text = "f(0) -> f(s(0)); f(s(x)) -> f(s(s(x)))";
    let with = |proof: &[Case]| check(text, "f(0)", &[endless("f(x)", proof)]);
    assert!(with(&[Split(X), Rule(0), Rule(1)]).is_ok());
    assert_rejected(with(&[]), "case open");
    assert_rejected(with(&[Split(X), Rule(0)]), "case open");
    assert_rejected(
        with(&[Split(X), Rule(0), Rule(1), Rule(1)]),
        "too many cases",
    );
    assert_rejected(with(&[Rule(2)]), "no such rule");
    assert_rejected(with(&[Split(Y), Rule(0), Rule(1)]), "occurs in the call");

    let claims = [endless("f(x)", &[Split(X), Rule(0), Rule(1)])];
    assert!(check_with("s(p(0))", text, "f(0)", &claims).is_err());
    let cyclic = format!("{text}; s(s(0)) -> 0");
    assert_rejected(check(&cyclic, "f(0)", &claims), "free constructors");
}

#[test]
fn numerals_are_compared() {
    let text = "f(x, y) -> f(s(x), y)";
    let compared = |first, second| {
        [endless(
            "f(x, y)",
            &[Compare(first, second), Rule(0), Rule(0)],
        )]
    };
    const WHAT: &str = "two numerals";
    assert!(check(text, "f(0, 0)", &compared(X, Y)).is_ok());
    assert_rejected(check(text, "f(0, 0)", &compared(X, X)), WHAT);
    assert_rejected(
        check_with("s(p(0))", text, "f(0, 0)", &compared(X, Y)),
        WHAT,
    );
}

#[test]
fn claims_have_the_right_form() {
    let text = "f(x) -> f(s(x)); g(x) -> x";
    let family = endless("f(x)", &[Rule(0)]);
    let with = |other: Claim| check(text, "f(0)", &[family.clone(), other]);
    assert_rejected(check(text, "f(0)", &[]), "no result");
    assert_rejected(
        check(text, "g(0)", &[claim("g(x)", Some("x"), &[Rule(0)])]),
        "no result",
    );
    assert_rejected(with(endless("s(x)", &[])), "about an operation");
    assert_rejected(with(endless("f(g(x))", &[Rule(0)])), "patterns of values");
    assert_rejected(
        with(claim("g(x)", Some("g(x)"), &[Rule(0)])),
        "patterns of values",
    );
    let sums = [endless("f(sum(x, y))", &[Rule(0)])];
    assert_rejected(
        check_with("s(p(0))", text, "f(0)", &sums),
        "patterns of values",
    );

    let mut foreign = family.clone();
    let other = Symbol::new("m", "o", &[], Sort::new("m", "Other"), Theory::Free);
    foreign.statement.call = family.statement.call.with_args([Term::constant(other)]);
    assert_rejected(with(foreign), "well-sorted");
}
