//! The search settles a typical problem of each technique, with a certificate that the kernel
//! accepts.

use rwbuild_kernel::termination::{Obligation, TerminationCertificate, TerminationVerdict, check};
use rwbuild_term::Strategy::{self, Full, Innermost};
use rwbuild_term::testing::rules;
use rwbuild_term::{Effort, Meter, Stop};
use rwbuild_termination::{Hints, Outcome, Reach, replay, search, solve};

fn outcome(text: &str, strategy: Strategy, effort: Effort) -> Outcome {
    search(
        &Obligation::System {
            rules: &rules(text),
            strategy,
        },
        &Hints::default(),
        Reach::Closed,
        effort,
        &Stop::default(),
    )
}

fn certificate(text: &str, strategy: Strategy) -> TerminationCertificate {
    let Outcome::Found(certificate) = outcome(text, strategy, Effort::Thorough) else {
        panic!("open: {text}")
    };
    certificate
}

fn terminates(text: &str, strategy: Strategy) -> bool {
    let verified = check(
        &Obligation::System {
            rules: &rules(text),
            strategy,
        },
        &certificate(text, strategy),
    );
    !matches!(verified.unwrap(), TerminationVerdict::Refuted(_))
}

const MINUS: &str = "m(x, 0) -> x; m(s(x), s(y)) -> m(x, y)";
const LE: &str = "le(0, y) -> yes; le(s(x), 0) -> no; le(s(x), s(y)) -> le(x, y)";
const DIVISION: &str = "d(s(x), s(y)) -> s(d(m(x, y), s(y)))";

#[test]
fn terminating_systems_are_proved() {
    let systems = [
        "ack(0, y) -> s(y); ack(s(x), 0) -> ack(x, s(0)); ack(s(x), s(y)) -> ack(x, ack(s(x), y))",
        &format!("{MINUS}; {DIVISION}"),
        "fact(s(x)) -> t(s(x), fact(p(s(x)))); p(s(x)) -> x",
        "not(and(x, y)) -> or(not(not(not(x))), not(not(not(y)))); not(not(x)) -> x",
        "a(a(x)) -> b(c(x)); b(b(x)) -> a(c(x)); c(c(x)) -> a(b(x))",
        "ap(ap(map, x), ap(ap(cons, y), z)) -> ap(ap(cons, ap(x, y)), ap(ap(map, x), z))",
        &format!("{LE}; up(x, y) -> if(le(x, y), x, y); if(yes, x, y) -> cons(x, up(s(x), y))"),
        &format!(
            "{LE}; {MINUS}; r(x, s(y)) -> if(le(s(y), x), x, s(y)); if(yes, x, y) -> r(m(x, y), y)"
        ),
        &format!("{LE}; in(x, c(y, z)) -> c(y, u) | le(x, y) != yes | in(x, z) -> u"),
        "+(x, 0) -> x; +(x, s(y)) -> s(+(x, y)); *(x, 0) -> 0;
         *(x, s(y)) -> +(*(x, y), x); *(x, +(y, z)) -> +(*(x, y), *(x, z))",
    ];
    for system in systems {
        assert!(terminates(system, Full), "{system}");
    }
    assert!(terminates(
        "f(0, 1, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y",
        Innermost
    ));
}

#[test]
fn looping_systems_are_refuted() {
    let systems = [
        "f(x) -> y",
        "f(yes, x) -> f(nat(x), s(x)); nat(0) -> yes; nat(s(x)) -> nat(x)",
        "f(s(x), y) -> g(f(y, s(x)))",
        "f(0, 1, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y",
        &format!("m(x, 0) -> s(x); m(s(x), s(y)) -> m(x, y); {DIVISION}"),
        &format!("{LE}; f(yes, x, y) -> f(le(x, y), s(x), s(y))"),
        &format!("{LE}; f(yes, x, y) -> f(le(x, y), s(x), d(y)); d(0) -> 0; d(s(x)) -> s(s(d(x)))"),
        "f(x) -> a | f(x) = b",
        &format!("{LE}; f(x) -> f(x) | le(s(0), x) = yes"),
        "f(x) -> c(f(p(x))) | x != 0; p(1) -> 0",
        "f(x) -> +(x, a); +(c, a) -> f(+(b, c))",
        "+(a, b) -> +(+(a, c), b)",
        "~(a, b) -> ~(b, a)",
        "+(x, y) -> +(y, x)",
    ];
    for system in systems {
        assert!(!terminates(system, Full), "{system}");
    }
    assert!(!terminates(
        "f(x) -> f(g(x)); g(x) -> h(x); h(x) -> s(x)",
        Innermost
    ));
}

#[test]
fn a_loop_is_found_whichever_thread_gets_there_first() {
    let rules = rules(&format!("{MINUS}; spin(s(x)) -> s(spin(m(s(x), 0)))"));
    for _ in 0..200 {
        let outcome = solve(
            &Obligation::System {
                rules: &rules,
                strategy: Full,
            },
            &Hints::default(),
            3,
            &Stop::default(),
        );
        assert!(matches!(outcome, Outcome::Found(_)));
    }
}

#[test]
fn what_stays_open_is_named_by_its_calls() {
    // This never stops, but seeing that takes more than linear arithmetic.
    let square =
        "t(0, y) -> 0; t(s(x), y) -> a(y, t(x, y)); a(0, y) -> y; a(s(x), y) -> s(a(x, y))";
    let system = &format!("{LE}; {square}; f(yes, x) -> f(le(x, t(x, x)), s(x))");
    let Outcome::Open(cycles) = outcome(system, Full, Effort::Quick) else {
        panic!("settled")
    };
    let calls: Vec<String> = cycles
        .iter()
        .flat_map(|cycle| &cycle.calls)
        .map(|call| call.callee.to_string())
        .collect();
    assert_eq!(calls, ["f(le(x, t(x, x)), s(x))"]);
}

#[test]
fn a_cancelled_search_gives_no_verdict() {
    let stop = Stop::default();
    let rules = rules("f(s(x)) -> f(x)");
    stop.cancel();
    let outcome = solve(
        &Obligation::System {
            rules: &rules,
            strategy: Full,
        },
        &Hints::default(),
        2,
        &stop,
    );
    assert!(matches!(outcome, Outcome::Stopped));
}

#[test]
fn an_old_certificate_is_replayed_only_where_it_still_fits() {
    let old = certificate(&format!("{MINUS}; {DIVISION}"), Full);
    let replayed = |text: &str| {
        let obligation = Obligation::System {
            rules: &rules(text),
            strategy: Full,
        };
        replay(&obligation, &old, &Meter::new(u64::MAX)).map(|new| check(&obligation, &new).is_ok())
    };
    assert_eq!(
        replayed(&format!("{DIVISION}; m(0, s(y)) -> 0; {MINUS}")),
        Some(true)
    );
    assert_eq!(replayed(MINUS), Some(true));
    assert_eq!(
        replayed(&format!("{MINUS}; {DIVISION}; m(x, 0) -> s(x)")),
        None
    );
}
