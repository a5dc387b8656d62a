//! The work of a check grows as its rules do, and a meter can end it.

use super::*;
use rwbuild_term::Stop;

/// The work of checking the subterm criterion on the first argument of the binary `f`.
fn work(
    size: usize,
    strategy: Strategy,
    rule: fn(usize) -> String,
    meter: &Meter,
) -> Result<u64, Rejection> {
    let text: Vec<String> = (0..size).map(rule).collect();
    let obligation = Obligation::System {
        rules: &rules(&text.join(";")),
        strategy,
    };
    let certificate = TerminationCertificate {
        scope: RuleScope::Closed,
        evidence: Evidence::Termination {
            transformations: Vec::new(),
            steps: vec![project(&[("f♯", 2, &[0])])],
        },
    };
    check_within(&obligation, &certificate, None, meter)?;
    Ok(meter.spent())
}

fn case(index: usize) -> String {
    format!("f(c{index}(x), y) -> s(f(x, y))")
}

#[test]
fn large_case_distinctions_and_automata_take_linear_work() {
    let shapes: [fn(usize) -> String; 3] = [
        case,
        |index| format!("f(c{index}(x), y) -> f(x, c{index}(y))"),
        |index| format!("f(c(x), q{index}) -> f(x, q{})", (index + 1) % 200),
    ];
    for shape in shapes {
        for strategy in [Strategy::Full, Strategy::Innermost] {
            let small = work(200, strategy, shape, &unlimited()).unwrap();
            let large = work(2000, strategy, shape, &unlimited()).unwrap();
            assert!(large <= 11 * small, "{small} and {large} for {}", shape(0));
        }
    }
}

#[test]
fn a_check_ends_when_its_meter_does() {
    assert_eq!(
        work(50, Strategy::Full, case, &Meter::new(100)),
        Err(Rejection::OutOfWork)
    );
    let stop = Stop::default();
    stop.cancel();
    assert_eq!(
        work(50, Strategy::Full, case, &unlimited().until(&stop)),
        Err(Rejection::Stopped)
    );
}

#[test]
fn pairs_share_their_successors_only_if_nothing_tells_them_apart() {
    // The first left side has a redex, and the second does not.
    assert_eq!(innermost("f(g(x)) -> f(x); g(x) -> a", vec![]), Ok(()));
    assert_rejected(
        innermost(
            "h(g(x), x) -> h(x, x); h(x, x) -> h(x, x); g(x) -> a",
            vec![],
        ),
        "open",
    );
    // An argument that is a variable still counts if the variable is repeated.
    assert_eq!(full("f(x, x) -> f(a, b)", vec![]), Ok(()));
    assert_rejected(
        full("f(x, x) -> f(a, b); f(a, x) -> f(a, a)", vec![]),
        "open",
    );
}

#[test]
fn the_index_finds_a_rule_among_many() {
    let table: String = (0..40).map(|index| format!("g(k{index}) -> b;")).collect();
    assert_eq!(full(&format!("{table} f(a) -> f(g(c))"), vec![]), Ok(()));
    assert_rejected(
        full(&format!("{table} g(c) -> a; f(a) -> f(g(c))"), vec![]),
        "open",
    );
    assert_eq!(
        innermost(&format!("{table} f(g(k39)) -> f(g(k39))"), vec![]),
        Ok(())
    );
    assert_rejected(
        innermost(&format!("{table} f(g(c)) -> f(g(c))"), vec![]),
        "open",
    );
}
