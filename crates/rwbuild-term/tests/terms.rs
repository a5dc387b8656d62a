//! Matching, unification, encoding and notation, on examples, random terms and very deep ones.

use rwbuild_term::testing::{rule, rules, symbol, term};
use rwbuild_term::*;

fn random_term(rng: &mut fastrand::Rng, depth: usize, vars: u32) -> Term {
    match rng.usize(..if depth == 0 { 2 } else { 5 }) {
        0 if vars > 0 => Term::var(Var(rng.u32(..vars))),
        0 | 1 => term("a"),
        2 => Term::app(symbol("s", 1), [random_term(rng, depth - 1, vars)]),
        _ => Term::app(
            symbol("f", 2),
            [
                random_term(rng, depth - 1, vars),
                random_term(rng, depth - 1, vars),
            ],
        ),
    }
}

#[test]
fn a_unifier_unifies_and_generalises_every_ground_solution() {
    let mut rng = fastrand::Rng::with_seed(1);
    let values = ["a", "s(a)", "f(a,a)", "s(s(a))", "f(s(a),a)"].map(term);
    let mut solved = 0;
    for _ in 0..3000 {
        let left = random_term(&mut rng, 3, 2);
        let right = random_term(&mut rng, 3, 2);
        let unifier = unify(&left, &right).unwrap();
        if let Some(unifier) = &unifier {
            assert_eq!(unifier.apply(&left), unifier.apply(&right));
        }
        for (x, y) in values
            .iter()
            .flat_map(|x| values.iter().map(move |y| (x, y)))
        {
            let ground: Substitution = [(Var(0), x.clone()), (Var(1), y.clone())]
                .into_iter()
                .collect();
            if ground.apply(&left) == ground.apply(&right) {
                let unifier = unifier.as_ref().expect("a solution exists");
                assert_eq!(unifier.then(&ground), ground, "{left} = {right}");
                solved += 1;
            }
        }
    }
    assert!(solved > 1000);
}

#[test]
fn the_occurs_check_looks_through_bindings() {
    assert!(
        unify(&term("f(x, y)"), &term("f(s(y), s(x))"))
            .unwrap()
            .is_none()
    );
    assert!(unifiable_apart(&term("f(x, y)"), &term("f(s(y), s(x))")));
}

#[test]
fn matching_respects_repeated_and_shared_variables() {
    assert!(Substitution::matching(&term("f(x, x)"), &term("f(x, y)")).is_none());
    let matcher = Substitution::matching(&term("f(x, y)"), &term("f(y, s(x))")).unwrap();
    assert_eq!(matcher.apply(&term("g(x, y)")), term("g(y, s(x))"));
}

#[test]
fn terms_survive_encoding_and_malformed_ones_are_refused() {
    let mut rng = fastrand::Rng::with_seed(2);
    for _ in 0..200 {
        let original = random_term(&mut rng, 4, 3);
        assert_eq!(
            postcard::from_bytes::<Term>(&postcard::to_stdvec(&original).unwrap()).unwrap(),
            original
        );
    }
    for prefix in [vec![0u32, 1], vec![1, 1], vec![], vec![u32::MAX]] {
        let bytes = postcard::to_stdvec(&(vec![symbol("f", 2)], prefix)).unwrap();
        assert!(postcard::from_bytes::<Term>(&bytes).is_err());
    }
}

#[test]
fn deep_terms_need_no_deep_stack() {
    let tower =
        |base: &str| (0..200_000).fold(term(base), |inner, _| Term::app(symbol("s", 1), [inner]));
    let open = tower("x");
    let ground = tower("a");
    assert_eq!(unify(&open, &ground).unwrap().unwrap().apply(&open), ground);
    assert!(Substitution::matching(&open, &ground).is_some());
    assert!(open < ground);
    assert_eq!(ground.to_string().len(), 600_001);
    assert_eq!(
        postcard::from_bytes::<Term>(&postcard::to_stdvec(&open).unwrap()).unwrap(),
        open
    );
}

#[test]
fn infix_terms_get_only_the_brackets_they_need() {
    struct Arithmetic;
    impl Notation for Arithmetic {
        fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
            let precedence = ["-", "/"].iter().position(|name| *name == symbol.name())? as u8;
            Some(Fixity {
                associativity: Associativity::Left,
                precedence,
            })
        }
    }
    assert_eq!(
        term("-(-(x, /(y, z)), -(a, b))")
            .show(&Arithmetic)
            .to_string(),
        "x - y / z - (a - b)"
    );
    assert_eq!(
        term("/(-(x, y), f(-(x, y)))").show(&Arithmetic).to_string(),
        "(x - y) / f(x - y)"
    );
}

#[test]
fn variables_must_be_bound_before_use() {
    assert!(rules("f(x) -> y | g(x) -> y")[0].is_well_formed());
    assert!(!rules("f(x) -> a | g(x) = y")[0].is_well_formed());
    assert!(!rules("f(x) -> a | g(y) -> y")[0].is_well_formed());
    assert!(!rule("f(x) -> y").is_well_formed());
}

#[test]
fn a_sort_context_gives_each_variable_one_sort() {
    let a = Sort::new("m", "A");
    let b = Sort::new("m", "B");
    let pair = Symbol::new("m", "pair", &[a, b], a, Theory::Free);
    assert!(SortContext::default().admits(&Term::app(pair, [term("x"), term("y")]), a));
    assert!(!SortContext::default().admits(&Term::app(pair, [term("x"), term("x")]), a));
    assert!(!SortContext::default().admits(&Term::app(pair, [term("x"), term("y")]), b));
}
