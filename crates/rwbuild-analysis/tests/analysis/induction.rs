//! Conjectures against arithmetic.

use crate::host::Prover;
use fastrand::Rng;
use rwbuild_analysis::induction::{Conjecture, search};
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::confluence::Verified;
use rwbuild_kernel::induction::Specification;
use rwbuild_term::testing::{rule, rules, symbol};
use rwbuild_term::{Effort, Meter, Rule, Sort, Symbol, Term, Var};

const RULES: &str =
    "add(0, y) -> y; add(s(x), y) -> s(add(x, y)); twice(0) -> 0; twice(s(x)) -> s(s(twice(x)));
    max(0, y) -> y; max(s(x), 0) -> s(x); max(s(x), s(y)) -> s(max(x, y))";

fn symbols() -> Vec<Symbol> {
    [("0", 0), ("s", 1), ("add", 2), ("twice", 1), ("max", 2)]
        .map(|(name, arity)| symbol(name, arity))
        .into()
}

fn signature() -> Listed {
    Listed::new(symbols()[..2].to_vec(), &rules(RULES))
}

fn holds(specification: &Specification, conjecture: &Rule) -> Option<bool> {
    let meter = Meter::new(u64::MAX);
    let certificate = search(
        specification,
        Conjecture {
            equation: conjecture,
            sort: Sort::term(),
        },
        &[],
        Effort::Normal,
        &Prover,
        &meter,
    )
    .ok()?;
    Some(matches!(
        specification
            .check(conjecture, &certificate, &meter)
            .unwrap(),
        Verified::Proved(_)
    ))
}

fn value(term: &Term, vars: [u64; 2]) -> u64 {
    let args: Vec<u64> = term.args().iter().map(|arg| value(arg, vars)).collect();
    match term.root().map(Symbol::name) {
        None => vars[term.as_var().unwrap().index()],
        Some("0") => 0,
        Some("s") => args[0] + 1,
        Some("twice") => 2 * args[0],
        Some("add") => args[0] + args[1],
        Some(_) => args[0].max(args[1]),
    }
}

fn random_term(random: &mut Rng, depth: usize) -> Term {
    if depth == 0 || random.u8(..4) == 0 {
        return Term::var(Var(random.u32(..2)));
    }
    let root = symbols()[random.usize(..5)];
    Term::app(
        root,
        Vec::from_iter((0..root.arity()).map(|_| random_term(random, depth - 1))),
    )
}

#[test]
fn verdicts_agree_with_arithmetic() {
    let signature = signature();
    let mut random = Rng::with_seed(1);
    let mut counts = [0, 0];
    let specification = Specification::new(&signature, symbols());
    for _ in 0..1_500 {
        let conjecture = Rule::new(random_term(&mut random, 2), random_term(&mut random, 2));
        let agrees = |vars| value(&conjecture.lhs, vars) == value(&conjecture.rhs, vars);
        // Those that fail at once are too many, and too easy.
        if conjecture.lhs != conjecture.rhs && agrees([0, 0]) && agrees([1, 1]) {
            let Some(verdict) = holds(&specification, &conjecture) else {
                continue;
            };
            assert_eq!(
                verdict,
                (0..100).all(|code| agrees([code / 10, code % 10])),
                "{conjecture}"
            );
            counts[usize::from(verdict)] += 1;
        }
    }
    assert!(
        counts.iter().all(|&count| count >= 10),
        "too few verdicts were compared: {counts:?}"
    );
}

#[test]
fn laws_are_proved_with_lemmas_found_on_the_way() {
    let signature = signature();
    for law in [
        "add(x, y) -> add(y, x)",
        "max(x, x) -> x",
        "twice(add(x, y)) -> add(twice(x), twice(y))",
    ] {
        assert_eq!(
            holds(&Specification::new(&signature, symbols()), &rule(law)),
            Some(true),
            "{law}"
        );
    }
}

#[test]
fn a_stuck_call_is_a_ground_term_too() {
    let signature = signature();
    let with_mystery = [symbols(), vec![symbol("mystery", 1)]].concat();
    assert_eq!(
        holds(
            &Specification::new(&signature, with_mystery),
            &rule("add(x, 0) -> x")
        ),
        Some(false)
    );
}
