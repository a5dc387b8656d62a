//! What each order compares, and which parameters it refuses.

use super::*;
use rwbuild_kernel::termination::order::Comparison::{AtLeast, Greater, Unknown};
use rwbuild_kernel::termination::order::*;
use rwbuild_term::testing::term;

fn compare(order: &Order, left: &str, right: &str) -> Result<Comparison, Rejection> {
    order.validated()?.compare(&term(left), &term(right))
}

#[track_caller]
fn assert_compares(order: &Order, table: &[(&str, &str, Comparison)]) {
    for &(left, right, expected) in table {
        assert_eq!(
            compare(order, left, right),
            Ok(expected),
            "{left} against {right}"
        );
    }
}

fn product(arguments: &[usize]) -> Polynomial {
    Polynomial {
        monomials: vec![Monomial {
            coefficient: 1,
            arguments: arguments.into(),
        }],
        constant: 0,
    }
}

#[test]
fn polynomials_compare_by_coefficients() {
    let mut order = polynomials(&[("s", &[1], 1), ("d", &[2], 0)]);
    order.0.insert(symbol("m", 2), product(&[0, 1]));
    let table = [
        ("s(x)", "x", Greater),
        ("d(x)", "x", AtLeast),
        ("s(s(x))", "d(x)", Unknown),
        ("m(x, s(y))", "x", AtLeast),
        ("m(x, y)", "x", Unknown),
    ];
    assert_compares(&Order::Polynomial(order), &table);
}

#[test]
fn a_negative_value_counts_as_zero() {
    let order = linear(&[("s", &[1], 1), ("p", &[1], -1)]);
    let table = [
        ("p(s(x))", "x", AtLeast),
        ("s(x)", "p(s(x))", Greater),
        ("x", "p(x)", AtLeast),
        ("x", "s(p(x))", Unknown),
        ("p(a)", "a", AtLeast),
    ];
    assert_compares(&order, &table);
}

#[test]
fn unsound_or_overflowing_polynomials_are_refused() {
    let mut mixed = polynomials(&[("p", &[1], -1)]);
    mixed.0.insert(symbol("m", 2), product(&[0, 1]));
    assert_rejected(compare(&Order::Polynomial(mixed), "x", "x"), "only linear");
    for arguments in [&[1][..], &[]] {
        assert_rejected(
            compare(
                &Order::Polynomial(Polynomials([(symbol("s", 1), product(arguments))].into())),
                "x",
                "x",
            ),
            "product",
        );
    }
    assert_eq!(
        compare(&linear(&[("d", &[u32::MAX], 1)]), "a", "d(d(d(d(x))))"),
        Err(Rejection::TooLarge)
    );
}

fn pieces(pieces: &[(&[u64], u64)]) -> Vec<Affine> {
    pieces
        .iter()
        .map(|&(coefficients, constant)| Affine {
            coefficients: coefficients.into(),
            constant,
        })
        .collect()
}

#[test]
fn every_piece_of_a_maximum_must_be_covered() {
    let order = Order::Max(Maxima(
        [(symbol("m", 2), pieces(&[(&[1], 0), (&[0, 1], 1)]))].into(),
    ));
    let table = [
        ("m(x, y)", "y", Greater),
        ("m(x, y)", "x", AtLeast),
        ("m(y, x)", "m(x, x)", AtLeast),
        ("m(x, y)", "m(y, x)", Unknown),
        ("m(x, y)", "f(x, y)", Unknown),
    ];
    assert_compares(&order, &table);
    assert_rejected(
        compare(
            &Order::Max(Maxima([(symbol("a", 0), vec![])].into())),
            "x",
            "x",
        ),
        "one or more",
    );
}

/// A symbol's name, matrices and constant.
type Map<'a, T> = (&'a str, &'a [&'a [T]], &'a [T]);

fn matrices<T: Copy>(dimension: usize, maps: &[Map<T>]) -> Matrices<T> {
    let map = |&(name, matrices, constant): &Map<T>| {
        (
            symbol(name, matrices.len()),
            LinearMap {
                matrices: matrices.iter().map(|m| m.to_vec()).collect(),
                constant: constant.into(),
            },
        )
    };
    Matrices {
        dimension,
        maps: maps.iter().map(map).collect(),
    }
}

#[test]
fn only_the_first_entry_of_a_vector_decreases_strictly() {
    let order = Order::Matrix(matrices(
        2,
        &[
            ("a", &[&[1, 1, 0, 0]], &[0, 1]),
            ("b", &[&[1, 0, 0, 0]], &[0, 0]),
        ],
    ));
    assert_compares(
        &order,
        &[
            ("a(a(x))", "a(b(a(x)))", Greater),
            ("a(x)", "b(x)", AtLeast),
            ("a(a(x))", "x", Unknown),
        ],
    );
    assert_rejected(
        compare(
            &Order::Matrix(matrices(2, &[("a", &[&[1]], &[0, 1])])),
            "x",
            "x",
        ),
        "square",
    );
    for raised in 0..9 {
        let matrix = Vec::from_iter(
            (0..9).map(|entry| u64::from(entry % 4 == 0) + u64::from(entry == raised)),
        );
        let order = Order::Matrix(matrices(3, &[("a", &[&matrix], &[0, 0, 0])]));
        assert_compares(&order, &[("a(x)", "x", AtLeast), ("x", "a(x)", Unknown)]);
    }
    assert_rejected(
        compare(&Order::Matrix(matrices(0, &[])), "x", "x"),
        "dimension",
    );
}

#[test]
fn every_arctic_entry_decreases_and_values_stay_above_zero() {
    let order = Order::Arctic(matrices(
        1,
        &[
            ("s", &[&[Some(1)]], &[None]),
            ("p", &[&[Some(-1)]], &[Some(0)]),
            ("k", &[&[Some(0)]], &[Some(5)]),
        ],
    ));
    assert_compares(
        &order,
        &[
            ("s(x)", "x", Greater),
            ("k(x)", "x", AtLeast),
            ("p(s(x))", "x", AtLeast),
            ("x", "p(x)", Unknown),
        ],
    );
    assert_rejected(
        compare(
            &Order::Arctic(matrices(1, &[("p", &[&[Some(-1)]], &[None])])),
            "x",
            "p(x)",
        ),
        "negative",
    );
}

fn path(symbols: &[(&str, usize, u32, Status)], weights: Option<Maxima>) -> Order {
    let ranked = |(name, arity, precedence, status): &(&str, usize, u32, Status)| {
        (
            symbol(name, *arity),
            Ranked {
                precedence: *precedence,
                status: status.clone(),
            },
        )
    };
    Order::Path(PathOrder {
        symbols: symbols.iter().map(ranked).collect(),
        weights,
        semantics: None,
    })
}

#[test]
fn a_path_order_follows_precedence_and_status() {
    let statuses = [
        ("f", 2, 2, Status::Lexicographic(vec![1, 0])),
        ("g", 2, 1, Status::Multiset(vec![0, 1])),
        ("p", 1, 9, Status::Collapse(0)),
    ];
    let table = [
        ("f(x, s(y))", "f(s(x), y)", Greater),
        ("f(s(x), y)", "f(x, s(y))", Unknown),
        ("f(x, s(y))", "f(f(x, s(y)), y)", Unknown),
        ("g(s(x), y)", "g(y, x)", Greater),
        ("g(x, y)", "g(y, x)", AtLeast),
        ("g(x, y)", "g(x, x)", Unknown),
        ("f(x, y)", "g(x, s(y))", Greater),
        ("g(x, y)", "f(x, y)", Unknown),
        ("p(x)", "x", AtLeast),
        ("s(x)", "y", Unknown),
    ];
    assert_compares(&path(&statuses, None), &table);
    assert_rejected(
        compare(
            &path(&[("f", 2, 0, Status::Multiset(vec![0, 0]))], None),
            "x",
            "x",
        ),
        "distinct",
    );
    assert_rejected(
        compare(&path(&[("f", 2, 0, Status::Collapse(2))], None), "x", "x"),
        "distinct",
    );
}

#[test]
fn a_weighted_path_order_compares_weights_first() {
    let weights = |f: &[u64]| {
        Some(Maxima(
            [
                (symbol("f", 1), pieces(&[(f, 0)])),
                (symbol("g", 1), pieces(&[(&[1], 1)])),
            ]
            .into(),
        ))
    };
    let symbols = [("f", 1, 1, Status::Lexicographic(vec![0]))];
    assert_compares(
        &path(&symbols, weights(&[1])),
        &[
            ("g(x)", "f(x)", Greater),
            ("f(g(x))", "g(f(f(x)))", Greater),
            ("f(x)", "g(x)", Unknown),
        ],
    );
    assert_rejected(compare(&path(&symbols, weights(&[0])), "x", "x"), "weighs");
    assert_rejected(
        compare(
            &path(&[("f", 1, 1, Status::Multiset(vec![0]))], weights(&[1])),
            "x",
            "x",
        ),
        "lexicographic",
    );
    assert_rejected(
        compare(
            &path(&[("g", 1, 1, Status::Collapse(0))], weights(&[1])),
            "x",
            "x",
        ),
        "collapsed",
    );
    let collapsed = |coefficients| {
        let weights = Maxima([(symbol("f", 2), pieces(&[(coefficients, 0)]))].into());
        compare(
            &path(&[("f", 2, 0, Status::Collapse(0))], Some(weights)),
            "f(x, y)",
            "x",
        )
    };
    assert_eq!(collapsed(&[1, 0]), Ok(AtLeast));
    assert_rejected(collapsed(&[1, 1]), "collapsed");
    assert_rejected(collapsed(&[2, 1]), "collapsed");
}

#[test]
fn the_ac_path_order_orients_distributivity_and_respects_the_axioms() {
    let precedence = vec![symbol("s", 1), symbol("+", 2), symbol("*", 2)];
    let order = Order::AcPath(AcPathOrder {
        precedence: precedence.clone(),
        ..AcPathOrder::default()
    });
    let table = [
        ("*(x, +(y, z))", "+(*(x, y), *(x, z))", Greater),
        ("+(x, s(y))", "s(+(x, y))", Greater),
        ("+(+(x, y), z)", "+(y, +(z, x))", AtLeast),
        ("+♯(+(x, y), z)", "+♯(x, +(y, z))", AtLeast),
        ("+(s(x), y)", "+(x, +(x, y))", Unknown),
        ("f(s(x), x)", "f(x, s(x))", Unknown),
    ];
    assert_compares(&order, &table);
    let statuses = [(symbol("f", 2), Status::Multiset(vec![0]))].into();
    let filtering = Order::AcPath(AcPathOrder {
        statuses,
        ..AcPathOrder::default()
    });
    let is_monotone = |name| filtering.validated().unwrap().is_monotone(symbol(name, 2));
    assert!(is_monotone("g") && !is_monotone("f"));
    let lopsided = AcPathOrder {
        precedence,
        statuses: [(symbol("+", 2), Status::Lexicographic(vec![0, 1]))].into(),
    };
    assert_rejected(compare(&Order::AcPath(lopsided), "x", "x"), "alike");
}

#[test]
fn an_order_is_monotone_only_where_every_decrease_of_an_argument_shows() {
    let is_monotone = |order: Order| order.validated().unwrap().is_monotone(symbol("f", 2));
    let polynomial = |monomials: &[(u32, &[usize])]| {
        let monomial = |&(coefficient, arguments): &(u32, &[usize])| Monomial {
            coefficient,
            arguments: arguments.into(),
        };
        let polynomial = Polynomial {
            monomials: monomials.iter().map(monomial).collect(),
            constant: 0,
        };
        Order::Polynomial(Polynomials([(symbol("f", 2), polynomial)].into()))
    };
    assert!(is_monotone(polynomial(&[(1, &[0]), (1, &[1])])));
    assert!(
        !is_monotone(polynomial(&[(1, &[0]), (0, &[1])]))
            && !is_monotone(polynomial(&[(1, &[0]), (1, &[0, 1])]))
    );

    let maximum = |list| Order::Max(Maxima([(symbol("f", 2), pieces(list))].into()));
    assert!(is_monotone(maximum(&[(&[1, 2], 0), (&[2, 1], 0)])));
    assert!(
        !is_monotone(maximum(&[(&[1, 0], 0), (&[0, 1], 0)]))
            && !is_monotone(maximum(&[(&[0, 0], 1)]))
    );

    let matrix = |second| Order::Matrix(matrices(2, &[("f", &[&[1, 0, 0, 0], second], &[0, 0])]));
    assert!(is_monotone(matrix(&[1, 0, 0, 0])) && !is_monotone(matrix(&[0, 1, 1, 1])));

    let status = |status| path(&[("f", 2, 0, status)], None);
    assert!(is_monotone(status(Status::Multiset(vec![0, 1]))));
    assert!(
        !is_monotone(status(Status::Multiset(vec![0])))
            && !is_monotone(status(Status::Collapse(0)))
    );
}

#[test]
fn a_semantic_path_order_needs_values_that_do_not_grow() {
    let semantics = Some(polynomials(&[("b", &[], 1), ("a♯", &[], 1)]));
    let order = PathOrder {
        semantics,
        ..PathOrder::default()
    };
    // `a` beats `b` at the root, but `f(a)` would then be smaller than `f(b)`.
    assert_compares(
        &Order::Path(order.clone()),
        &[
            ("a", "b", Unknown),
            ("a", "c", Greater),
            ("f(b)", "f(c)", Greater),
        ],
    );
    let weighted = PathOrder {
        weights: Some(Maxima::default()),
        ..order
    };
    assert_rejected(compare(&Order::Path(weighted), "x", "x"), "neither");
}

#[test]
fn the_decomposition_order_looks_along_paths_and_filters_nothing() {
    let order = |name, status| {
        let symbols = [(
            symbol(name, 2),
            Ranked {
                precedence: 1,
                status,
            },
        )]
        .into();
        Order::Decomposition(DecompositionOrder {
            symbols,
            least: None,
        })
    };
    let table = [
        ("not(and(x, y))", "or(not(x), not(y))", Greater),
        ("f(f(x))", "f(g(f(x)))", Unknown),
        ("and(x, a)", "y", Unknown),
    ];
    assert_compares(&order("and", Status::Multiset(vec![0, 1])), &table);
    assert_rejected(
        compare(&order("and", Status::Multiset(vec![0])), "x", "x"),
        "filters",
    );
    // The longer list of arguments must not be cut to the length of the shorter.
    let lexicographic = |name, arity| {
        (
            symbol(name, arity),
            Ranked {
                precedence: 1,
                status: Status::Lexicographic((0..arity).collect()),
            },
        )
    };
    let uneven = DecompositionOrder {
        symbols: [lexicographic("f", 2), lexicographic("g", 3)].into(),
        least: None,
    };
    assert_compares(
        &Order::Decomposition(uneven),
        &[("s(f(a, a))", "g(a, a, a)", Unknown)],
    );
    let least = DecompositionOrder {
        least: Some(symbol("s", 1)),
        ..DecompositionOrder::default()
    };
    assert_rejected(compare(&Order::Decomposition(least), "x", "x"), "constant");
}
