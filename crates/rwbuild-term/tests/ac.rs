//! Matching and unification modulo AC, against brute force over the equivalence classes of small
//! terms.

use rwbuild_term::testing::{rule, symbol, term};
use rwbuild_term::*;
use std::collections::BTreeSet;
use std::ops::ControlFlow;

fn random_term(rng: &mut fastrand::Rng, size: usize, vars: u32) -> Term {
    if size <= 1 {
        return if vars > 0 && rng.usize(..3) > 0 {
            Term::var(Var(rng.u32(..vars)))
        } else {
            term(["a", "b"][rng.usize(..2)])
        };
    }
    let left = rng.usize(1..size);
    let name = ["+", "+", "+", "*", "~", "f", "s"][rng.usize(..7)];
    match name {
        "s" => Term::app(symbol("s", 1), [random_term(rng, size - 1, vars)]),
        _ => Term::app(
            symbol(name, 2),
            [
                random_term(rng, left, vars),
                random_term(rng, size - left, vars),
            ],
        ),
    }
}

/// Every term that the axioms, used as rules, lead to.
fn class(start: &Term) -> OrderedSet<Term> {
    let axioms: Trs = ["+", "*", "~"]
        .into_iter()
        .flat_map(|name| ac::equations(symbol(name, 2)))
        .collect();
    let mut class = OrderedSet::from_iter([start.clone()]);
    let mut next = 0;
    while let Some(term) = class.get_index(next) {
        class.extend(axioms.reducts(term));
        next += 1;
    }
    class
}

fn values(substitution: &Substitution, vars: u32) -> Vec<Term> {
    (0..vars)
        .map(|var| ac::normalize(&substitution.value(Var(var))))
        .collect()
}

#[test]
fn a_class_has_one_normal_form_which_is_in_it() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..200 {
        let start = random_term(&mut rng, 4, 2);
        let class = class(&start);
        let normal = ac::normalize(&start);
        assert!(
            class.contains(&normal) && class.iter().all(|term| ac::normalize(term) == normal),
            "{start}"
        );
    }
}

#[test]
fn matching_finds_exactly_the_matches_with_some_member_of_the_class() {
    let mut rng = fastrand::Rng::with_seed(2);
    let mut matched = 0;
    for _ in 0..600 {
        let pattern = random_term(&mut rng, 3, 3);
        let instance: Substitution = (0..3)
            .map(|var| (Var(var), random_term(&mut rng, 1 + var as usize % 2, 0)))
            .collect();
        let subject = ac::normalize(&if rng.bool() {
            instance.apply(&pattern)
        } else {
            random_term(&mut rng, 4, 0)
        });
        let syntactic = class(&subject)
            .into_iter()
            .filter_map(|member| Substitution::matching(&pattern, &member));
        let expected: BTreeSet<_> = syntactic.map(|matcher| values(&matcher, 3)).collect();
        let mut found = BTreeSet::new();
        ac::for_each_match::<()>(
            &pattern,
            &subject,
            Substitution::default(),
            &Meter::new(1_000_000),
            |matcher| {
                found.insert(values(&matcher, 3));
                ControlFlow::Continue(())
            },
        )
        .expect("enough work");
        assert_eq!(found, expected, "{pattern} against {subject}");
        matched += usize::from(expected.len() > 1);
    }
    assert!(matched > 50);
}

#[test]
fn unifiers_unify_and_generalise_every_small_ground_solution() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut solved = 0;
    let ground = [
        "a",
        "b",
        "+(a,a)",
        "+(a,b)",
        "*(a,b)",
        "s(a)",
        "+(a,+(a,b))",
    ]
    .map(term);
    let tuple = |values: Vec<Term>| Term::app(symbol("tuple", 3), values);
    for _ in 0..400 {
        let left = random_term(&mut rng, 3, 3);
        let right = random_term(&mut rng, 3, 3);
        let unifiers = ac::unifiers(&left, &right, 3, &Meter::new(1_000_000)).expect("enough work");
        assert!(
            unifiers
                .iter()
                .all(|unifier| ac::equal(&unifier.apply(&left), &unifier.apply(&right)))
        );
        for choice in 0..ground.len().pow(3) {
            let value = |var: u32| {
                (
                    Var(var),
                    ground[choice / ground.len().pow(var) % ground.len()].clone(),
                )
            };
            let solution: Substitution = (0..3).map(value).collect();
            if ac::equal(&solution.apply(&left), &solution.apply(&right)) {
                let covers = |unifier| {
                    ac::matching(
                        &tuple(values(unifier, 3)),
                        &tuple(values(&solution, 3)),
                        &Meter::new(100_000),
                    )
                };
                assert!(
                    unifiers
                        .iter()
                        .any(|unifier| covers(unifier).unwrap().is_some()),
                    "{left} = {right}: {solution:?}"
                );
                solved += 1;
            }
        }
    }
    assert!(solved > 500);
}

#[test]
fn two_sums_of_two_variables_have_seven_unifiers() {
    assert_eq!(
        ac::unifiers(&term("+(x, y)"), &term("+(z, u)"), 4, &Meter::new(10_000))
            .unwrap()
            .len(),
        7
    );
    assert_eq!(
        ac::unifiers(&term("+(x, y)"), &term("+(z, u)"), 4, &Meter::new(3)),
        Err(Exhausted::Work)
    );
}

#[test]
fn a_rule_applies_to_a_part_of_a_sum() {
    let reducts = rwbuild_term::testing::ac_reducts(
        &[rule("+(a, b) -> c")],
        &ac::normalize(&term("s(+(a, +(d, b)))")),
    );
    assert_eq!(reducts, [term("s(+(c, d))")]);
}

#[test]
fn the_index_misses_no_unifiable_or_more_general_term_and_rules_out_most_others() {
    let mut rng = fastrand::Rng::with_seed(4);
    let draw = |rng: &mut fastrand::Rng| {
        let mut args = vec![random_term(rng, 2, 3), random_term(rng, 2, 3)];
        // Some terms are longer than what the index reads.
        for _ in 0..[0, 0, 1, 62, 70][rng.usize(..5)] {
            args[0] = Term::app(symbol("s", 1), [args[0].clone()]);
        }
        ac::normalize(&Term::app(symbol("pair", 2), args))
    };
    let terms: Vec<Term> = (0..150).map(|_| draw(&mut rng)).collect();
    let index: TermIndex = terms.iter().collect();
    let mut matched = 0;
    let mut offered = 0;
    for _ in 0..150 {
        let query = draw(&mut rng);
        let unifiable = index.may_unify(&query);
        let general = index.may_match(&query);
        offered += unifiable.len();
        for (item, term) in terms.iter().enumerate() {
            let meter = Meter::new(1_000_000);
            if !unifiable.contains(&item) {
                let unifiers = ac::unifiers(&query, &term.shift(3), 6, &meter);
                assert_eq!(unifiers, Ok(Vec::new()), "{query} and {term}");
            }
            if ac::matching(term, &query, &meter).unwrap().is_some() {
                assert!(general.contains(&item), "{query} and {term}");
                matched += 1;
            }
        }
    }
    assert!(matched > 50, "{matched}");
    assert!(offered < 150 * 150 / 2, "{offered}");
}

#[test]
fn shared_subterms_are_visited_once() {
    let doubled = |leaf: &str| {
        (0..100).fold(term(leaf), |half, _| {
            Term::app(symbol("pair", 2), [half.clone(), half])
        })
    };
    let instance = Substitution::from_iter([(Var(0), term("a"))]).apply(&doubled("x"));
    assert!(instance == doubled("a") && instance != doubled("b"));
    assert!(instance.cmp(&doubled("b")).is_lt());
    assert!(doubled("y").has_var(Var(1)) && !doubled("y").has_var(Var(0)));
    assert!(instance.contains(&term("a")) && !instance.contains(&term("b")));
    assert!(instance.shared_size() < 1_000);
}

fn commutative_term(rng: &mut fastrand::Rng, size: usize) -> Term {
    if size == 1 {
        return term(["a", "b", "c", "x"][rng.usize(..4)]);
    }
    let left = rng.usize(1..size);
    let args = [left, size - left].map(|size| commutative_term(rng, size));
    Term::app(symbol(["~", "~", "~", "f"][rng.usize(..4)], 2), args)
}

#[test]
fn the_index_finds_a_term_in_every_order_of_its_commutative_arguments() {
    let mut rng = fastrand::Rng::with_seed(5);
    let terms: Vec<Term> = (0..200)
        .map(|number| commutative_term(&mut rng, 2 + number % 6))
        .collect();
    let index: TermIndex = terms.iter().collect();
    for (item, term) in terms.iter().enumerate() {
        for query in class(term) {
            assert!(index.may_match(&query).contains(&item), "{query}");
            let found = index.may_unify(&query);
            assert!(found.contains(&item), "{query}");
            assert!(found.is_sorted_by(|one, next| one < next), "{query}");
        }
    }
    let table = ["~(a, a)", "~(a, b)", "~(b, b)"].map(term);
    let index: TermIndex = table.iter().collect();
    assert_eq!(index.may_unify(&term("~(b, a)")), [1]);
}
