//! Small signatures, and their terms by enumeration or at random.

use rwbuild_term::testing::symbol;
use rwbuild_term::{Sort, Symbol, Term, Theory, Var};

/// `symbols("0 s/1")`
pub(crate) fn symbols(text: &str) -> Vec<Symbol> {
    let read = |word: &str| {
        word.split_once('/').map_or_else(
            || symbol(word, 0),
            |(name, n)| symbol(name, n.parse().unwrap()),
        )
    };
    text.split_whitespace().map(read).collect()
}

/// A finite sort, a finite product, two infinite sorts and an empty one.
pub(crate) fn sorted_symbols() -> ([Sort; 5], Vec<Symbol>) {
    let sorts = ["Bool", "Pair", "Nat", "List", "Void"].map(|name| Sort::new("m", name));
    let [bool, pair, nat, list, void] = sorts;
    let profiles: [(_, &[Sort], _); 9] = [
        ("t", &[], bool),
        ("f", &[], bool),
        ("absurd", &[void], bool),
        ("pair", &[bool, bool], pair),
        ("0", &[], nat),
        ("s", &[nat], nat),
        ("nil", &[], list),
        ("cons", &[bool, list], list),
        ("again", &[void], void),
    ];
    (
        sorts,
        profiles
            .map(|(name, arguments, result)| {
                Symbol::new("m", name, arguments, result, Theory::Free)
            })
            .into(),
    )
}

pub(crate) fn product(pools: impl IntoIterator<Item = Vec<Term>>) -> Vec<Vec<Term>> {
    pools.into_iter().fold(vec![Vec::new()], |tuples, pool| {
        tuples
            .iter()
            .flat_map(|tuple| {
                pool.iter()
                    .map(|term| [&tuple[..], std::slice::from_ref(term)].concat())
            })
            .collect()
    })
}

/// All ground terms of `sort` up to `depth`.
pub(crate) fn terms(symbols: &[Symbol], sort: Sort, depth: usize) -> Vec<Term> {
    let with_root = |&root: &Symbol| {
        let tuples = product(
            root.argument_sorts()
                .iter()
                .map(|&sort| terms(symbols, sort, depth - 1)),
        );
        tuples.into_iter().map(move |args| Term::app(root, args))
    };
    symbols
        .iter()
        .filter(|symbol| depth > 0 && symbol.result_sort() == sort)
        .flat_map(with_root)
        .collect()
}

/// `vars` has the sort of each variable, and at least one of each sort.
pub(crate) fn random_term(
    random: &mut fastrand::Rng,
    symbols: &[Symbol],
    vars: &[Sort],
    sort: Sort,
    depth: usize,
) -> Term {
    let roots: Vec<_> = symbols
        .iter()
        .filter(|symbol| symbol.result_sort() == sort)
        .collect();
    let fitting: Vec<_> = (0..vars.len())
        .filter(|&index| vars[index] == sort)
        .collect();
    if depth == 0 || random.u8(..3) == 0 {
        return Term::var(Var(random.choice(fitting).unwrap() as u32));
    }
    let root = *random.choice(roots).unwrap();
    Term::app(
        root,
        root.argument_sorts()
            .iter()
            .map(|&sort| random_term(random, symbols, vars, sort, depth - 1)),
    )
}
