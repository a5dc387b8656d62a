//! A discrimination tree: finds, among many terms, the few that may unify with a given one.

use crate::{Symbol, Term, Theory};
use rustc_hash::FxHashMap;

/// Terms share subterms, so only this many of a term's symbols are read. The rest counts as
/// variables.
const SYMBOLS_READ: usize = 64;
/// A term is added with the arguments of this many commutative symbols in both orders. Those of any
/// further ones count as variables.
const SWAPS: usize = 3;

#[derive(Clone, Debug, Default)]
struct Node {
    /// The child for a variable.
    any: Option<u32>,
    /// The children for symbols, each with the number of arguments that follow it in the tree.
    children: Vec<(u32, u32)>,
    /// The terms that end here.
    items: Vec<usize>,
}

/// Numbered terms, indexed by their symbols in prefix order.
///
/// A look-up may give too many terms, but never too few. It takes all variables to be distinct, and
/// serves modulo axioms as well: it knows both orders of the arguments of a commutative symbol, and
/// does not look below an associative one.
#[derive(Clone, Debug)]
pub struct TermIndex {
    nodes: Vec<Node>,
    edges: FxHashMap<(u32, Symbol), u32>,
}

impl Default for TermIndex {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default()],
            edges: FxHashMap::default(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Query {
    Unifiable,
    MoreGeneral,
}

/// The arguments that the index tells apart.
fn indexed_args(term: &Term) -> &[Term] {
    match term.root() {
        Some(root) if root.theory() != Theory::Ac => term.args(),
        _ => &[],
    }
}

/// A term's symbols in prefix order. A variable has none.
struct Key {
    symbol: Option<Symbol>,
    arguments: u32,
}

impl Key {
    const VARIABLE: Self = Self {
        symbol: None,
        arguments: 0,
    };
}

/// How the arguments of a commutative symbol are read.
#[derive(Clone, Copy)]
enum Reading {
    AsWritten,
    Swapped,
    AsVariables,
}

/// `next_reading` is asked once for each commutative symbol that is read.
fn keys(term: &Term, mut next_reading: impl FnMut() -> Reading) -> Vec<Key> {
    let mut keys = Vec::new();
    let mut symbols = 0;
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        let Some(root) = term.root().filter(|_| symbols < SYMBOLS_READ) else {
            keys.push(Key::VARIABLE);
            continue;
        };
        symbols += 1;
        let args = indexed_args(term);
        keys.push(Key {
            symbol: Some(root),
            arguments: args.len() as u32,
        });
        let reading = match root.theory() {
            Theory::Commutative => next_reading(),
            Theory::Free | Theory::Ac => Reading::AsWritten,
        };
        match reading {
            Reading::AsWritten => pending.extend(args.iter().rev()),
            Reading::Swapped => pending.extend(args),
            Reading::AsVariables => keys.extend(args.iter().map(|_| Key::VARIABLE)),
        }
    }
    keys
}

/// The place in `keys` after the subterm that starts at `start`.
fn after(keys: &[Key], start: usize) -> usize {
    let mut open = 1;
    let mut place = start;
    while open > 0 {
        open = open - 1 + keys[place].arguments;
        place += 1;
    }
    place
}

impl TermIndex {
    /// Adds `term` under the number `item`.
    pub fn insert(&mut self, term: &Term, item: usize) {
        // Each holds the readings of the first commutative symbols. Those that follow are chosen
        // on the way, and the other choices are left for later.
        let mut pending = Vec::new();
        let mut readings = Vec::new();
        loop {
            let mut next = 0;
            let keys = keys(term, || {
                if next == SWAPS {
                    return Reading::AsVariables;
                }
                if next == readings.len() {
                    pending.push([&readings[..], &[Reading::Swapped]].concat());
                    readings.push(Reading::AsWritten);
                }
                next += 1;
                readings[next - 1]
            });
            self.insert_keys(keys, item);
            match pending.pop() {
                Some(others) => readings = others,
                None => return,
            }
        }
    }

    fn insert_keys(&mut self, keys: Vec<Key>, item: usize) {
        let mut node = 0;
        for key in keys {
            let fresh = self.nodes.len() as u32;
            let parent = &mut self.nodes[node as usize];
            node = match key.symbol {
                None => *parent.any.get_or_insert(fresh),
                Some(symbol) => *self.edges.entry((node, symbol)).or_insert_with(|| {
                    parent.children.push((fresh, key.arguments));
                    fresh
                }),
            };
            if node == fresh {
                self.nodes.push(Node::default());
            }
        }
        self.nodes[node as usize].items.push(item);
    }

    /// The numbers, sorted, of the terms that may unify with `term` once they are renamed apart.
    pub fn may_unify(&self, term: &Term) -> Vec<usize> {
        self.find(term, Query::Unifiable)
    }

    /// The numbers, sorted, of the terms that `term` may be an instance of.
    pub fn may_match(&self, term: &Term) -> Vec<usize> {
        // Past the symbols that are read, a variable in the keys may stand for a symbol.
        if term.size() > SYMBOLS_READ {
            self.find(term, Query::Unifiable)
        } else {
            self.find(term, Query::MoreGeneral)
        }
    }

    fn find(&self, term: &Term, query: Query) -> Vec<usize> {
        let keys = keys(term, || Reading::AsWritten);
        let mut found = Vec::new();
        // A node, the next key, and the number of indexed subterms to pass over before that key.
        let mut pending = vec![(0, 0, 0)];
        while let Some((id, place, skipped)) = pending.pop() {
            let node = &self.nodes[id as usize];
            if skipped > 0 {
                if let Some(any) = node.any {
                    pending.push((any, place, skipped - 1));
                }
                for &(child, arguments) in &node.children {
                    pending.push((child, place, skipped - 1 + arguments));
                }
                continue;
            }
            let Some(key) = keys.get(place) else {
                found.extend(&node.items);
                continue;
            };
            if key.symbol.is_none() && query == Query::Unifiable {
                pending.push((id, place + 1, 1));
                continue;
            }
            if let Some(any) = node.any {
                pending.push((any, after(&keys, place), 0));
            }
            if let Some(&child) = key.symbol.and_then(|symbol| self.edges.get(&(id, symbol))) {
                pending.push((child, place + 1, 0));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}

/// Numbers the terms from zero.
impl<'a> FromIterator<&'a Term> for TermIndex {
    fn from_iter<I: IntoIterator<Item = &'a Term>>(terms: I) -> Self {
        let mut index = Self::default();
        for (item, term) in terms.into_iter().enumerate() {
            index.insert(term, item);
        }
        index
    }
}
