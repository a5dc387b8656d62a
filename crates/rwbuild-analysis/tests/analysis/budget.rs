//! Every search ends within the work that its effort allows, and that work grows as the job does.

use crate::host::Prover;
use fastrand::Rng;
use rwbuild_analysis::completeness::{Coverage, coverage};
use rwbuild_analysis::induction::{self, Conjecture};
use rwbuild_analysis::{Limit, confluence};
use rwbuild_kernel::completeness::{self, CompletenessCertificate, Listed, SignatureIndex};
use rwbuild_kernel::confluence::ConfluenceCertificate;
use rwbuild_kernel::induction::Specification;
use rwbuild_term::testing::{rules, symbol, term};
use rwbuild_term::{
    Condition, ConditionalRule, Effort, Meter, Relation, Rule, Sort, Stop, Symbol, Term, Var,
};

/// What any one search, with the check of its result, may count at `quick` effort for a small
/// module.
const QUICK_WORK: u64 = 12_000_000;

fn constructors() -> Vec<Symbol> {
    vec![
        symbol("a", 0),
        symbol("b", 0),
        symbol("s", 1),
        symbol("pair", 2),
        symbol("+", 2),
    ]
}

fn operations() -> Vec<Symbol> {
    vec![
        symbol("f", 1),
        symbol("g", 2),
        symbol("*", 2),
        symbol("~", 2),
    ]
}

fn random_term(random: &mut Rng, symbols: &[Symbol], vars: u32, depth: usize) -> Term {
    if depth == 0 || random.u8(..3) == 0 {
        return if vars == 0 {
            term("a")
        } else {
            Term::var(Var(random.u32(..vars)))
        };
    }
    let root = symbols[random.usize(..symbols.len())];
    let args: Vec<_> = (0..root.arity())
        .map(|_| random_term(random, symbols, vars, depth - 1))
        .collect();
    Term::app(root, args)
}

fn random_rule(random: &mut Rng) -> ConditionalRule {
    let all = [constructors(), operations()].concat();
    let root = all[random.usize(2..all.len())];
    let args: Vec<_> = (0..root.arity())
        .map(|_| random_term(random, &constructors(), 3, 2))
        .collect();
    let lhs = Term::app(root, args);
    let lhs = Rule::new(lhs.clone(), lhs).canonical().lhs;
    let mut vars = lhs.var_bound();
    let mut conditions = Vec::new();
    // Each link of the chain doubles the term that the last variable names.
    if vars > 0 && random.u8(..5) == 0 {
        let doubling = [symbol("pair", 2), symbol("g", 2), symbol("+", 2)][random.usize(..3)];
        for _ in 0..random.usize(1..40) {
            let last = Term::var(Var(vars - 1));
            conditions.push(Condition {
                left: Term::app(doubling, [last.clone(), last]),
                relation: Relation::Reduces,
                right: Term::var(Var(vars)),
            });
            vars += 1;
        }
    }
    for _ in 0..random.usize(..3) {
        let relation = [Relation::Equal, Relation::Different, Relation::Reduces][random.usize(..3)];
        conditions.push(Condition {
            left: random_term(random, &all, vars, 2),
            relation,
            right: random_term(random, &constructors(), vars, 1),
        });
    }
    ConditionalRule {
        lhs,
        rhs: random_term(random, &all, vars, 3),
        conditions,
    }
}

fn work_of(job: impl FnOnce(&Meter)) -> u64 {
    let meter = Meter::new(u64::MAX);
    job(&meter);
    meter.spent()
}

/// Whether it was proved. The kernel has to accept whatever is found.
fn settle_confluence(root: Symbol, signature: &Listed, meter: &Meter) -> bool {
    let Ok(certificate) = confluence::search(&[root], signature, Effort::Quick, meter) else {
        return false;
    };
    rwbuild_kernel::confluence::check(&[root], signature, &certificate, meter).unwrap();
    matches!(certificate, ConfluenceCertificate::Closed { .. })
}

fn settle_completeness(root: Symbol, signature: &Listed, meter: &Meter) -> Coverage {
    let signature = SignatureIndex::new(signature);
    let found = coverage(root, &signature, Effort::Quick, meter);
    let certificate = match &found {
        Coverage::Covered(cover) => Some(CompletenessCertificate::Covered(cover.clone())),
        Coverage::Gaps { cases, .. } => cases
            .iter()
            .find_map(|case| case.witness.clone())
            .map(CompletenessCertificate::Stuck),
        Coverage::Unfinished { .. } => None,
    };
    if let Some(certificate) = certificate {
        completeness::check(root, &signature, &certificate, meter).unwrap();
    }
    found
}

fn settle_conjecture(equation: &Rule, signature: &Listed, meter: &Meter) {
    let specification = Specification::new(signature, [constructors(), operations()].concat());
    let conjecture = Conjecture {
        equation,
        sort: Sort::term(),
    };
    if let Ok(certificate) = induction::search(
        &specification,
        conjecture,
        &[],
        Effort::Quick,
        &Prover,
        meter,
    ) {
        specification.check(equation, &certificate, meter).unwrap();
    }
}

fn setting(name: &str, default: u64) -> u64 {
    std::env::var(name).map_or(default, |text| text.parse().expect("a number"))
}

#[test]
fn random_modules_stay_within_the_work_of_quick_effort() {
    let first = setting("RWBUILD_FIRST_SEED", 0);
    let mut most = 0;
    for seed in first..first + setting("RWBUILD_SEEDS", 12) {
        let random = &mut Rng::with_seed(seed);
        let rules: Vec<_> = (0..random.usize(2..8))
            .map(|_| random_rule(random))
            .collect();
        let signature = Listed::new(constructors(), &rules);
        let root = rules[0].lhs.root().unwrap();
        let all = [constructors(), operations()].concat();
        let equation = Rule::new(
            random_term(random, &all, 3, 3),
            random_term(random, &all, 3, 2),
        );
        let work = [
            work_of(|meter| {
                settle_confluence(root, &signature, meter);
            }),
            work_of(|meter| {
                settle_completeness(root, &signature, meter);
            }),
            work_of(|meter| settle_conjecture(&equation, &signature, meter)),
        ];
        for spent in work {
            assert!((1..QUICK_WORK).contains(&spent), "seed {seed}: {work:?}");
            most = most.max(spent);
        }
    }
    assert!(most > QUICK_WORK / 20, "no search was taxed: {most}");
}

/// The rules that `pattern` gives with each number in place of `#`, and each other in place of `%`.
fn table(pattern: &str, size: usize) -> Listed {
    let mut text = String::from("g(x) -> x;");
    let others = if pattern.contains('%') { size } else { 1 };
    for one in 0..size {
        for other in 0..others {
            text += &pattern
                .replace('#', &one.to_string())
                .replace('%', &other.to_string());
            text += ";";
        }
    }
    let arity = usize::from(pattern.contains("k#("));
    Listed::new(
        (0..size).map(|n| symbol(&format!("k{n}"), arity)),
        &rules(&text),
    )
}

#[test]
fn the_work_for_a_table_grows_as_the_table_does() {
    for pattern in [
        "f(k#) -> k0",
        "f(k#(x)) -> f(x)",
        "f(x) -> k# | x = k#",
        "f(x) -> k# | k# = g(x)",
        "f(x) -> k# | g(x) -> k#(y)",
        "f(k#, k%) -> k%",
        "f(k#, y) -> k% | y = k%",
        "f(x, y) -> k% | x = k# | y = k%",
    ] {
        let work = |size| {
            let signature = table(pattern, size);
            let root = rules(pattern)[0].lhs.root().unwrap();
            work_of(|meter| {
                assert!(settle_confluence(root, &signature, meter), "{pattern}");
                let found = settle_completeness(root, &signature, meter);
                assert!(matches!(found, Coverage::Covered(_)), "{pattern}");
            })
        };
        let (small, large) = if pattern.contains('%') {
            (work(20), work(60))
        } else {
            (work(100), work(900))
        };
        assert!(
            large < 11 * small,
            "{pattern}: {small}, and nine times as many rules {large}"
        );
    }
}

/// Each rule of the table overlaps the last rule, which has a condition for each.
#[test]
fn the_work_for_a_rule_for_all_other_cases_is_quadratic() {
    let work = |size: usize| {
        let mut text = String::new();
        let mut otherwise = String::from("f(x) -> x");
        for number in 0..size {
            text += &format!("f(k{number}) -> k0;");
            otherwise += &format!(" | x != k{number}");
        }
        let constructors = (0..=size).map(|number| symbol(&format!("k{number}"), 0));
        let signature = Listed::new(constructors, &rules(&(text + &otherwise)));
        work_of(|meter| assert!(settle_confluence(symbol("f", 1), &signature, meter)))
    };
    let small = work(20);
    let large = work(60);
    assert!(
        large < 11 * small,
        "{small}, and for three times as many {large}"
    );
}

#[test]
fn a_search_that_is_stopped_does_no_more_work() {
    let signature = table("f(x) -> k# | h#(x) = k0", 200);
    let stop = Stop::default();
    stop.cancel();
    let meter = Meter::new(u64::MAX).until(&stop);
    assert!(!settle_confluence(symbol("f", 1), &signature, &meter));
    let found = settle_completeness(symbol("f", 1), &signature, &meter);
    assert!(matches!(
        found,
        Coverage::Unfinished {
            limit: Limit::Work,
            ..
        }
    ));
    assert!(meter.spent() < 1_000, "{}", meter.spent());
}
