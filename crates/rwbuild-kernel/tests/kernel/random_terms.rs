//! Random terms and orders, over a small signature.

use fastrand::Rng;
use rwbuild_kernel::termination::order::*;
use rwbuild_term::{Symbol, Term, Theory, Var};
use std::collections::BTreeMap;

/// `RWBUILD_SEEDS` asks for a longer run.
pub(crate) fn rounds(usual: usize) -> usize {
    std::env::var("RWBUILD_SEEDS").map_or(usual, |count| count.parse().expect("a number"))
}

pub(crate) fn several<T>(
    rng: &mut Rng,
    count: usize,
    mut one: impl FnMut(&mut Rng) -> T,
) -> Vec<T> {
    (0..count).map(|_| one(rng)).collect()
}

/// With `leaves` for its leaves, and the `symbols` that take arguments above them.
pub(crate) fn random_term(
    rng: &mut Rng,
    symbols: &[Symbol],
    leaves: &[Term],
    depth: usize,
) -> Term {
    if depth == 0 || rng.u8(..5) == 0 {
        return rng.choice(leaves).expect("there are leaves").clone();
    }
    let symbol = *rng
        .choice(Vec::from_iter(
            symbols.iter().filter(|symbol| symbol.arity() > 0),
        ))
        .expect("a function");
    Term::app(
        symbol,
        (0..symbol.arity()).map(|_| random_term(rng, symbols, leaves, depth - 1)),
    )
}

/// The constants among `symbols`, and so many variables.
pub(crate) fn leaves(symbols: &[Symbol], variables: u32) -> Vec<Term> {
    let constants = symbols
        .iter()
        .copied()
        .filter(|symbol| symbol.arity() == 0)
        .map(Term::constant);
    constants
        .chain((0..variables).map(|var| Term::var(Var(var))))
        .collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Kind {
    Polynomial,
    Max,
    Matrix,
    Arctic,
    Path,
    WeightedPath,
    SemanticPath,
    Decomposition,
    AcPath,
}

pub(crate) fn table<T>(
    rng: &mut Rng,
    symbols: &[Symbol],
    mut entry: impl FnMut(&mut Rng, usize) -> T,
) -> BTreeMap<Symbol, T> {
    symbols
        .iter()
        .map(|&symbol| (symbol, entry(rng, symbol.arity())))
        .collect()
}

fn random_status(rng: &mut Rng, arity: usize, kinds: u8) -> Status {
    let mut positions: Vec<usize> = (0..arity).filter(|_| rng.u8(..6) > 0).collect();
    rng.shuffle(&mut positions);
    match (rng.u8(..kinds), positions.first()) {
        (1 | 2, _) => Status::Multiset(positions),
        (3, Some(&first)) => Status::Collapse(first),
        _ => Status::Lexicographic(positions),
    }
}

fn random_polynomials(rng: &mut Rng, symbols: &[Symbol]) -> Polynomials {
    let has_products = rng.u8(..3) == 0;
    Polynomials(table(rng, symbols, |rng, arity| {
        let constant = rng.i64(if has_products { 0 } else { -1 }..3);
        let mut polynomial = Polynomial::linear(
            several(rng, arity, |rng| rng.u32(..5).div_ceil(2)),
            constant,
        );
        let product = (has_products && arity == 2).then(|| Monomial {
            coefficient: rng.u32(..2),
            arguments: vec![0, 1],
        });
        polynomial.monomials.extend(product);
        polynomial
    }))
}

fn random_maxima(rng: &mut Rng, symbols: &[Symbol]) -> Maxima {
    let piece = |rng: &mut Rng, arity| Affine {
        coefficients: several(rng, arity, |rng| [0, 1, 1, 1, 2][rng.usize(..5)]),
        constant: rng.u64(..2),
    };
    Maxima(table(rng, symbols, |rng, arity| {
        several(rng, 2, |rng| piece(rng, arity))
    }))
}

fn random_matrices<T>(
    rng: &mut Rng,
    symbols: &[Symbol],
    entry: impl Fn(&mut Rng) -> T + Copy,
) -> Matrices<T> {
    let map = |rng: &mut Rng, arity| LinearMap {
        matrices: several(rng, arity, |rng| several(rng, 4, entry)),
        constant: several(rng, 2, entry),
    };
    Matrices {
        dimension: 2,
        maps: table(rng, symbols, map),
    }
}

pub(crate) fn unfiltered(rng: &mut Rng, symbols: &[Symbol]) -> BTreeMap<Symbol, Ranked> {
    table(rng, symbols, |rng, arity| {
        let mut positions: Vec<usize> = (0..arity).collect();
        rng.shuffle(&mut positions);
        let status = if arity > 1 && rng.bool() {
            Status::Lexicographic(positions)
        } else {
            Status::Multiset(positions)
        };
        Ranked {
            precedence: rng.u32(..4),
            status,
        }
    })
}

/// Its parameters need not be valid.
pub(crate) fn random_order(rng: &mut Rng, symbols: &[Symbol], kind: Kind) -> Order {
    let ranked = |rng: &mut Rng, kinds| {
        table(rng, symbols, |rng, arity| Ranked {
            precedence: rng.u32(..3),
            status: random_status(rng, arity, kinds),
        })
    };
    match kind {
        Kind::Polynomial => Order::Polynomial(random_polynomials(rng, symbols)),
        Kind::Max => Order::Max(random_maxima(rng, symbols)),
        Kind::Matrix => Order::Matrix(random_matrices(rng, symbols, |rng| rng.u64(..2))),
        Kind::Arctic => Order::Arctic(random_matrices(rng, symbols, |rng| {
            Some(rng.i64(-1..4)).filter(|_| rng.u8(..5) > 0)
        })),
        Kind::Path => Order::Path(PathOrder {
            symbols: ranked(rng, 6),
            ..PathOrder::default()
        }),
        Kind::WeightedPath => Order::Path(PathOrder {
            symbols: ranked(rng, 1),
            weights: Some(random_maxima(rng, symbols)),
            semantics: None,
        }),
        Kind::SemanticPath => {
            let with_roots: Vec<Symbol> = symbols
                .iter()
                .flat_map(|&symbol| [symbol, semantic_root(symbol)])
                .collect();
            let semantics = Some(random_polynomials(rng, &with_roots));
            Order::Path(PathOrder {
                symbols: ranked(rng, 3),
                weights: None,
                semantics,
            })
        }
        Kind::Decomposition => Order::Decomposition(DecompositionOrder {
            symbols: unfiltered(rng, symbols),
            least: rng.bool().then(|| symbols[0]),
        }),
        Kind::AcPath => {
            let mut precedence = symbols.to_vec();
            rng.shuffle(&mut precedence);
            let mut statuses = table(rng, symbols, |rng, arity| random_status(rng, arity, 8));
            statuses.retain(|symbol, _| symbol.theory() == Theory::Free);
            Order::AcPath(AcPathOrder {
                precedence,
                statuses,
            })
        }
    }
}
