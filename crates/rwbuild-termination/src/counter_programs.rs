//! Ranks and recurrent families have no CPF form, so no outside checker sees them. Instead, they
//! are tried on random counter programs, which are also run on integers.

use crate::order::ranking;
use crate::technique::Context;
use crate::{Hints, recurrence};
use rwbuild_kernel::termination::processor::Step;
use rwbuild_kernel::termination::refutation::Refutation;
use rwbuild_kernel::termination::{Obligation, RuleScope};
use rwbuild_term::testing::rules;
use rwbuild_term::{Meter, Stop, Strategy, Term};

const LIBRARY: &str = "le(0, y) -> yes; le(s(x), 0) -> no; le(s(x), s(y)) -> le(x, y);
    not(yes) -> no; not(no) -> yes;
    and(yes, x) -> x; and(no, x) -> no; or(no, x) -> x; or(yes, x) -> yes; p(0) -> 0; p(s(x)) -> x;
    add(0, y) -> y; add(s(x), y) -> s(add(x, y));
    sub(x, 0) -> x; sub(0, y) -> 0; sub(s(x), s(y)) -> sub(x, y)";

type Counters = [u64; 2];
type Meaning<T> = (&'static str, fn(Counters) -> T);

const NUMBERS: [Meaning<u64>; 10] = [
    ("x", |[x, _]| x),
    ("y", |[_, y]| y),
    ("s(x)", |[x, _]| x.saturating_add(1)),
    ("s(y)", |[_, y]| y.saturating_add(1)),
    ("s(s(y))", |[_, y]| y.saturating_add(2)),
    ("p(x)", |[x, _]| x.saturating_sub(1)),
    ("p(s(y))", |[_, y]| y),
    ("add(x, y)", |[x, y]| x.saturating_add(y)),
    ("sub(x, y)", |[x, y]| x.saturating_sub(y)),
    ("0", |_| 0),
];

const TESTS: [Meaning<bool>; 8] = [
    ("le(y, x)", |[x, y]| y <= x),
    ("le(x, y)", |[x, y]| x <= y),
    ("not(le(x, y))", |[x, y]| x > y),
    ("le(s(0), x)", |[x, _]| x > 0),
    ("le(add(y, y), x)", |[x, y]| y.saturating_add(y) <= x),
    ("le(p(y), sub(x, y))", |[x, y]| {
        y.saturating_sub(1) <= x.saturating_sub(y)
    }),
    ("and(le(y, x), le(s(0), y))", |[x, y]| y <= x && y > 0),
    ("or(le(y, x), le(x, 0))", |[x, y]| y <= x || x == 0),
];

/// `f(from, x, y) -> f(test, next[0], next[1])`
struct Move {
    from: bool,
    test: Meaning<bool>,
    next: [Meaning<u64>; 2],
}

type State = (bool, Counters);

/// Where some of the runs from `states` are after so many moves.
fn advance(program: &[Move], mut states: Vec<State>, moves: usize) -> Vec<State> {
    for _ in 0..moves {
        let moves = |(flag, counters): State| {
            let possible = program.iter().filter(move |one| one.from == flag);
            possible.map(move |one| {
                (
                    one.test.1(counters),
                    one.next.map(|number| number.1(counters)),
                )
            })
        };
        states = states.into_iter().flat_map(moves).collect();
        states.sort_unstable_by_key(|&(flag, counters)| (counters, flag));
        states.dedup();
        states.truncate(200);
    }
    states
}

/// Whether some run from small counters is far longer than any that these programs can end.
fn diverges(program: &[Move]) -> bool {
    let starts = (0..50)
        .map(|code| (code % 2 == 0, [code / 2 % 5, code / 10]))
        .collect();
    // Counters that have saturated no longer mean anything.
    advance(program, starts, 300)
        .iter()
        .any(|(_, counters)| counters.iter().all(|&counter| counter < u64::MAX))
}

fn is_ranked(text: &str) -> bool {
    let rules = rules(text);
    let unlimited = &Meter::new(u64::MAX);
    let families = Obligation::System {
        rules: &rules,
        strategy: Strategy::Innermost,
    }
    .problems(RuleScope::Closed, unlimited)
    .unwrap();
    let mut open: Vec<_> = families
        .into_iter()
        .flat_map(|family| family.into_problems())
        .collect();
    open.retain(|problem| problem.pairs()[0].caller().name() == "f");
    while let Some(problem) = open.pop() {
        let Ok(ranking) = ranking::find(&problem, 1, &Meter::new(50_000)) else {
            return false;
        };
        open.extend(
            problem
                .apply(&Step::Ranking(ranking), unlimited)
                .expect("the kernel agrees with the encoding")
                .rest()
                .problems()
                .to_vec(),
        );
    }
    true
}

/// The least member of a recurrent family, if one is found.
fn refuted_from(text: &str) -> Option<State> {
    let rules = rules(text);
    let hints = Hints::default();
    let stop = Stop::default();
    let obligation = Obligation::System {
        rules: &rules,
        strategy: Strategy::Full,
    };
    let mut context = Context::new(&obligation, RuleScope::Closed, &hints, &stop);
    let mut problems = context
        .start()
        .ok()?
        .into_iter()
        .flat_map(|family| family.into_problems());
    let problem = problems.find(|problem| problem.pairs()[0].caller().name() == "f")?;
    let found = recurrence::find(&context, &problem, &Meter::new(10_000));
    let Ok(Refutation::Recurrence(claim)) = found else {
        return None;
    };
    let start = claim
        .check(&rules, Strategy::Full, &context.kernel_meter())
        .expect("the search has checked it")
        .start()
        .clone();
    let number = |numeral: &Term| numeral.size() as u64 - 1;
    Some((
        start.args()[0].to_string() == "yes",
        [1, 2].map(|index| number(&start.args()[index])),
    ))
}

#[test]
fn no_program_that_runs_on_is_ranked_and_none_that_ends_is_refuted() {
    let seeds =
        std::env::var("RWBUILD_SEEDS").map_or(150, |count| count.parse().expect("a number"));
    let mut ranked = 0;
    let mut divergent = 0;
    let mut refuted = 0;
    for seed in 0..seeds {
        let mut rng = fastrand::Rng::with_seed(seed);
        let random_move = |_| Move {
            from: rng.u8(..4) > 0,
            test: TESTS[rng.usize(..TESTS.len())],
            next: [0, 1].map(|_| NUMBERS[rng.usize(..NUMBERS.len())]),
        };
        let program: Vec<Move> = (0..=seed % 2).map(random_move).collect();
        let rule = |one: &Move| {
            let from = if one.from { "yes" } else { "no" };
            let [x, y] = one.next;
            format!("f({from}, x, y) -> f({}, {}, {});", one.test.0, x.0, y.0)
        };
        let text: String = program.iter().map(rule).collect();
        let is_ranked = is_ranked(&format!("{text} {LIBRARY}"));
        let diverges = diverges(&program);
        assert!(!(is_ranked && diverges), "{text}");
        if let Some(start) = refuted_from(&format!("{text} {LIBRARY}")) {
            // Few enough moves for no counter to saturate.
            assert!(
                !is_ranked && !advance(&program, vec![start], 50).is_empty(),
                "{start:?} in {text}"
            );
            refuted += 1;
        }
        ranked += u64::from(is_ranked);
        divergent += u64::from(diverges);
    }
    assert!(
        ranked > seeds / 20 && divergent > seeds / 5,
        "{ranked} ranked, {divergent} divergent"
    );
    assert!(refuted > divergent / 3, "{refuted} of {divergent} refuted");
}
