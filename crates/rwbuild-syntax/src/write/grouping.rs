//! Dividing the sorts and symbols of a flat system into minimal modules.

use super::System;
use crate::Role;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;
use rwbuild_term::{Sort, Symbol, Term, Theory, View};

/// One module. Its members are indices into the lists of the [`System`], in ascending order.
#[derive(Default)]
pub(super) struct Group {
    pub(super) sorts: Vec<usize>,
    pub(super) symbols: Vec<usize>,
    pub(super) rules: Vec<usize>,
    /// Earlier groups.
    pub(super) imports: Vec<usize>,
}

/// Mutually recursive operations share a group, and so do a sort and its constructors. The rules
/// must be well-formed.
pub(super) fn groups(system: &System) -> Vec<Group> {
    // The nodes are the symbols, and then the sorts.
    let symbols: FxHashMap<Symbol, usize> = system
        .symbols
        .iter()
        .map(|found| found.symbol)
        .zip(0..)
        .collect();
    let sorts: FxHashMap<Sort, usize> = system.sorts.iter().copied().zip(symbols.len()..).collect();
    let root = |rule: usize| {
        symbols[&system.rules[rule]
            .rule
            .lhs
            .root()
            .expect("a well-formed rule")]
    };
    let kinds = inferred_sorts(system, &symbols);
    let mut first_of_kind = FxHashMap::default();
    let mut edges = Vec::new();
    for (index, declaration) in system.symbols.iter().enumerate() {
        let result = declaration.symbol.result_sort();
        let declared = declaration
            .symbol
            .sorts()
            .filter(|&sort| sort != Sort::term());
        edges.extend(declared.map(|sort| (index, sorts[&sort])));
        if declaration.role == Role::Constructor {
            let home = if result == Sort::term() {
                *first_of_kind.entry(kinds[index]).or_insert(index)
            } else {
                sorts[&result]
            };
            edges.extend([(index, home), (home, index)]);
        }
    }
    for (index, source) in system.rules.iter().enumerate() {
        let root = root(index);
        edges.extend(source.rule.symbols().map(|symbol| (root, symbols[&symbol])));
    }
    edges.sort_unstable();
    edges.dedup();

    let mut graph = DiGraph::<(), (), usize>::default();
    for _ in 0..symbols.len() + sorts.len() {
        graph.add_node(());
    }
    graph.extend_with_edges(&edges);
    let components = kosaraju_scc(&graph);
    let mut group_of = vec![0; graph.node_count()];
    for (group, members) in components.iter().enumerate() {
        for &node in members.iter() {
            group_of[node.index()] = group;
        }
    }
    let mut groups: Vec<Group> = components.iter().map(|_| Group::default()).collect();
    for symbol in 0..symbols.len() {
        groups[group_of[symbol]].symbols.push(symbol);
    }
    for sort in (0..sorts.len()).filter(|&sort| system.sorts[sort] != Sort::term()) {
        groups[group_of[symbols.len() + sort]].sorts.push(sort);
    }
    for rule in 0..system.rules.len() {
        groups[group_of[root(rule)]].rules.push(rule);
    }
    let mut imports: Vec<_> = edges
        .iter()
        .map(|&(from, to)| (group_of[from], group_of[to]))
        .collect();
    imports.sort_unstable();
    imports.dedup();
    for (from, to) in imports {
        if from != to {
            groups[from].imports.push(to);
        }
    }
    groups
}

/// For each symbol, a number for its result sort in the most general sorting of the rules. Without
/// declared sorts, this tells `nil` and `cons` from `0` and `s`.
fn inferred_sorts(system: &System, symbols: &FxHashMap<Symbol, usize>) -> Vec<usize> {
    // Each symbol has a slot for its result, followed by one for each argument.
    let mut classes = UnionFind::<usize>::new_empty();
    let mut results = Vec::new();
    for symbol in system.symbols.iter().map(|declaration| declaration.symbol) {
        let result = classes.new_set();
        results.push(result);
        for _ in 0..symbol.arity() {
            classes.new_set();
        }
        if symbol.theory() != Theory::Free {
            classes.union(result + 1, result + 2);
        }
        if symbol.theory() == Theory::Ac {
            classes.union(result, result + 1);
        }
    }
    for rule in system.rules.iter().map(|source| &source.rule) {
        let variables: Vec<usize> = (0..rule.var_bound()).map(|_| classes.new_set()).collect();
        let slot = |term: &Term| match term.view() {
            View::Var(var) => variables[var.index()],
            View::App(symbol, _) => results[symbols[&symbol]],
        };
        classes.union(slot(&rule.lhs), slot(&rule.rhs));
        for condition in &rule.conditions {
            classes.union(slot(&condition.left), slot(&condition.right));
        }
        for term in rule.terms().flat_map(Term::subterms) {
            for (argument, place) in term.args().iter().zip(slot(term) + 1..) {
                classes.union(place, slot(argument));
            }
        }
    }
    results
        .into_iter()
        .map(|result| classes.find_mut(result))
        .collect()
}
