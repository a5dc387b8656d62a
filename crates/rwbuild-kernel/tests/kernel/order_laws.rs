//! Random orders of every kind obey the laws of a reduction pair on random terms.

use super::*;
use crate::random_terms::*;
use fastrand::Rng;
use rwbuild_kernel::termination::order::Comparison::{AtLeast, Greater, Unknown};
use rwbuild_kernel::termination::order::*;
use rwbuild_term::testing::term;
use rwbuild_term::{Substitution, Term, Var, ac};

const TERMS: usize = 7;

fn signature() -> Vec<Symbol> {
    [
        ("a", 0),
        ("b", 0),
        ("s", 1),
        ("p", 1),
        ("f", 2),
        ("g", 2),
        ("+", 2),
        ("*", 2),
    ]
    .map(|(name, arity)| symbol(name, arity))
    .into()
}

fn open_term(rng: &mut Rng, depth: usize) -> Term {
    random_term(rng, &signature(), &leaves(&signature(), 2), depth)
}

fn ground_term(rng: &mut Rng, depth: usize) -> Term {
    random_term(rng, &signature(), &leaves(&signature(), 0), depth)
}

/// Terms that differ little, since those are the hard ones to compare.
fn similar_terms(rng: &mut Rng, depth: usize) -> Vec<Term> {
    let mut terms = vec![open_term(rng, depth)];
    while terms.len() < TERMS {
        let old = rng.choice(&terms).unwrap();
        let (position, part) = rng.choice(old.positions(|_| true)).unwrap();
        let new = match rng.u8(..3) {
            0 => part.with_args(part.args().iter().rev().cloned()),
            _ => random_term(
                rng,
                &signature(),
                &[part.args(), &leaves(&signature(), 2)].concat(),
                1,
            ),
        };
        terms.push(old.replace(&position, new));
    }
    terms
}

/// Comparing open terms is an estimate, so the laws are tested on ground instances, where it is
/// exact.
fn obeys_the_laws(kind: Kind) {
    let rng = &mut Rng::with_seed(7);
    let mut strict = 0;
    for _ in 0..rounds(40) {
        let parameters = std::iter::repeat_with(|| random_order(rng, &signature(), kind));
        let parameters = { parameters }
            .take(1000)
            .find(|order| order.validated().is_ok())
            .expect("a valid order");
        let order = parameters.validated().unwrap();
        let compare = |s: &Term, t: &Term| order.compare(s, t).unwrap();
        for part in ["x", "y"] {
            assert!(
                compare(&term("c(x, y)"), &term(part)) >= AtLeast,
                "a fresh symbol in {parameters:?}"
            );
        }
        let instance: Substitution = (0..2).map(|var| (Var(var), ground_term(rng, 1))).collect();
        let open = similar_terms(rng, if kind == Kind::Decomposition { 2 } else { 3 });
        let terms: Vec<Term> = open.iter().map(|term| instance.apply(term)).collect();
        let known: Vec<Vec<_>> = terms
            .iter()
            .map(|s| terms.iter().map(|t| compare(s, t)).collect())
            .collect();
        for (i, j) in (0..TERMS).flat_map(|i| (0..TERMS).map(move |j| (i, j))) {
            let about = || {
                format!(
                    "{} and {} under {instance:?} in {parameters:?}",
                    open[i], open[j]
                )
            };
            assert!(
                known[i][j] >= compare(&open[i], &open[j]),
                "not stable: {}",
                about()
            );
            assert!(
                known[i][j] != Greater || known[j][i] == Unknown,
                "a cycle: {}",
                about()
            );
            for k in (0..TERMS).filter(|&k| known[i][j].min(known[j][k]) > Unknown) {
                assert!(
                    known[i][k] >= known[i][j].max(known[j][k]),
                    "not transitive: {}",
                    about()
                );
            }
            let symbol = signature()[rng.usize(2..8)];
            let other = ground_term(rng, 1);
            let index = rng.usize(..symbol.arity());
            let wrap = |at: usize| {
                Term::app(symbol, vec![other.clone(); symbol.arity()])
                    .replace(&[index], terms[at].clone())
            };
            let wanted = if !order.regards(symbol, index) {
                AtLeast
            } else if order.is_monotone(symbol) {
                known[i][j]
            } else {
                known[i][j].min(AtLeast)
            };
            assert!(
                wanted == Unknown || compare(&wrap(i), &wrap(j)) >= wanted,
                "under {symbol}: {}",
                about()
            );
            strict += usize::from(known[i][j] == Greater);
        }
    }
    assert!(strict > 2 * rounds(40), "too little was compared");
}

macro_rules! laws {
    ($($name:ident: $kind:ident,)*) => {$(
        #[test]
        fn $name() {
            obeys_the_laws(Kind::$kind);
        }
    )*};
}

laws! {
    polynomial_orders_obey_the_laws: Polynomial,
    max_orders_obey_the_laws: Max,
    natural_matrix_orders_obey_the_laws: Matrix,
    arctic_matrix_orders_obey_the_laws: Arctic,
    recursive_path_orders_obey_the_laws: Path,
    weighted_path_orders_obey_the_laws: WeightedPath,
    semantic_path_orders_obey_the_laws: SemanticPath,
    decomposition_orders_obey_the_laws: Decomposition,
    ac_orders_obey_the_laws: AcPath,
}

#[test]
fn ac_orders_without_filtering_are_total_and_have_the_subterm_property() {
    let rng = &mut Rng::with_seed(9);
    for _ in 0..rounds(100) {
        let mut precedence = signature();
        rng.shuffle(&mut precedence);
        let statuses = [("f", [1, 0]), ("g", [0, 1])]
            .map(|(name, order)| (symbol(name, 2), Status::Lexicographic(order.into())))
            .into();
        let order = Order::AcPath(AcPathOrder {
            precedence,
            statuses,
        });
        let compare = |s: &Term, t: &Term| order.validated().unwrap().compare(s, t).unwrap();
        let values = several(rng, 2, |rng| ground_term(rng, 1));
        let terms = similar_terms(rng, 3)
            .into_iter()
            .map(|open| open.map_vars(&mut |var| values[var.index()].clone()));
        for [s, t] in Vec::from_iter(terms).array_windows() {
            let expected = if ac::equal(s, t) {
                [AtLeast; 2]
            } else {
                [Unknown, Greater]
            };
            let found = [compare(s, t), compare(t, s)];
            assert!(
                found == expected || found == [expected[1], expected[0]],
                "{s} and {t} in {order:?}"
            );
            assert!(
                s.args().iter().all(|arg| compare(s, arg) == Greater),
                "{s} in {order:?}"
            );
        }
    }
}

/// With a total quasi-precedence on the elements, the multiset extension compares them in
/// descending order.
#[test]
fn multisets_of_constants_compare_as_their_sorted_lists() {
    let rng = &mut Rng::with_seed(10);
    let constants = ["a", "b", "c", "d", "e", "k"].map(|name| symbol(name, 0));
    for _ in 0..rounds(300) {
        let mut symbols = table(rng, &constants, |rng, _| Ranked {
            precedence: rng.u32(..3),
            status: Status::Multiset(vec![]),
        });
        let lists = [0, 1]
            .map(|_| Vec::from_iter((0..rng.usize(1..=4)).map(|_| constants[rng.usize(..6)])));
        let levels = lists.each_ref().map(|list| {
            let mut levels: Vec<u32> = list
                .iter()
                .map(|constant| symbols[constant].precedence)
                .collect();
            levels.sort_by(|a, b| b.cmp(a));
            levels
        });
        let [s, t] = lists.map(|list| {
            let root = symbol("m", list.len());
            symbols.insert(
                root,
                Ranked {
                    precedence: 3,
                    status: Status::Multiset((0..list.len()).collect()),
                },
            );
            Term::app(root, list.into_iter().map(Term::constant))
        });
        let order = Order::Path(PathOrder {
            symbols,
            ..PathOrder::default()
        });
        let expected = Comparison::new(levels[0] >= levels[1], levels[0] > levels[1]);
        assert_eq!(
            order.validated().unwrap().compare(&s, &t),
            Ok(expected),
            "{s} and {t} in {order:?}"
        );
    }
}

#[test]
fn decomposition_orders_contain_the_path_order() {
    let rng = &mut Rng::with_seed(8);
    let mut only_ours = 0;
    for _ in 0..rounds(1500) {
        let mut symbols = unfiltered(rng, &signature());
        // With different statuses, equivalent symbols compare differently in the two orders.
        let is_lexicographic = |ranked: &Ranked| matches!(ranked.status, Status::Lexicographic(_));
        for (ranked, i) in symbols.values_mut().zip(0..) {
            ranked.precedence = 9 * ranked.precedence + i * u32::from(is_lexicographic(ranked));
        }
        let path = Order::Path(PathOrder {
            symbols: symbols.clone(),
            ..PathOrder::default()
        });
        let decomposition = Order::Decomposition(DecompositionOrder {
            symbols,
            least: None,
        });
        let s = open_term(rng, 3);
        let t = open_term(rng, 3);
        let is_greater = |order: &Order| order.validated().unwrap().compare(&s, &t) == Ok(Greater);
        assert!(
            is_greater(&decomposition) || !is_greater(&path),
            "{s} > {t} only in {path:?}"
        );
        only_ours += usize::from(is_greater(&decomposition) && !is_greater(&path));
    }
    assert!(only_ours > 0);
}
