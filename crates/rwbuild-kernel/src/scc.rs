//! Strongly connected components of a graph given by adjacency lists.

use petgraph::graph::{DiGraph, NodeIndex};

/// The components, each sorted, and each before the components that lead to it.
pub(crate) fn components(successors: &[Vec<u32>]) -> Vec<Vec<usize>> {
    let mut graph =
        DiGraph::<(), ()>::with_capacity(successors.len(), successors.iter().map(Vec::len).sum());
    let nodes: Vec<NodeIndex> = successors.iter().map(|_| graph.add_node(())).collect();
    for (&from, targets) in nodes.iter().zip(successors) {
        for &to in targets {
            graph.add_edge(from, nodes[to as usize], ());
        }
    }
    let sorted = |mut component: Vec<NodeIndex>| {
        component.sort_unstable();
        component.into_iter().map(NodeIndex::index).collect()
    };
    // Kosaraju's algorithm is the one that petgraph runs without recursion.
    petgraph::algo::kosaraju_scc(&graph)
        .into_iter()
        .map(sorted)
        .collect()
}
