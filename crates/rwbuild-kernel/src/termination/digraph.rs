//! Directed graphs in which many nodes share one list of successors.
//!
//! In a function with n cases each call may follow each other one. That is one list here, and not
//! n² edges.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Debug, Default)]
pub(crate) struct Digraph {
    /// For each node, the index of its list.
    list_of: Vec<u32>,
    /// Each is sorted.
    lists: Vec<Vec<u32>>,
}

/// A node on the path of the backward search.
struct Visit {
    node: u32,
    /// The lists that hold the node, each under a bound on its least owner that is still unvisited.
    lists: BinaryHeap<Reverse<(u32, u32)>>,
}

impl Digraph {
    /// Each node has a list of its own.
    pub(crate) fn of_lists(lists: Vec<Vec<u32>>) -> Self {
        Self {
            list_of: (0..lists.len() as u32).collect(),
            lists,
        }
    }

    /// Adds a sorted list of successors, and returns its index.
    pub(crate) fn add_list(&mut self, successors: Vec<u32>) -> u32 {
        self.lists.push(successors);
        self.lists.len() as u32 - 1
    }

    pub(crate) fn add_node(&mut self, list: u32) {
        self.list_of.push(list);
    }

    pub(crate) fn successors(&self, node: usize) -> &[u32] {
        &self.lists[self.list_of[node] as usize]
    }

    pub(crate) fn edge_count(&self) -> usize {
        (0..self.list_of.len())
            .map(|node| self.successors(node).len())
            .sum()
    }

    /// The room that it takes.
    pub(crate) fn size(&self) -> usize {
        self.list_of.len() + self.lists.iter().map(Vec::len).sum::<usize>()
    }

    /// Whether a strongly connected component holds a cycle.
    pub(crate) fn is_cycle(&self, component: &[usize]) -> bool {
        let first = component[0];
        component.len() > 1
            || self
                .successors(first)
                .binary_search(&(first as u32))
                .is_ok()
    }

    /// The nodes that `start` leads to, nearest first.
    pub(crate) fn breadth_first(&self, start: usize) -> Vec<usize> {
        let mut is_reached = vec![false; self.list_of.len()];
        is_reached[start] = true;
        self.spread(start, &mut is_reached, &mut vec![false; self.lists.len()])
    }

    /// `start`, and the nodes that it leads to through nodes and lists that were not yet marked.
    fn spread(&self, start: usize, is_reached: &mut [bool], is_read: &mut [bool]) -> Vec<usize> {
        let mut reached = vec![start];
        let mut next = 0;
        while let Some(&node) = reached.get(next) {
            next += 1;
            let list = self.list_of[node] as usize;
            if is_read[list] {
                continue;
            }
            is_read[list] = true;
            for &successor in &self.lists[list] {
                if !is_reached[successor as usize] {
                    is_reached[successor as usize] = true;
                    reached.push(successor as usize);
                }
            }
        }
        reached
    }

    /// The nodes as a depth-first search against the edges finishes them. It always goes on to the
    /// least node that it may.
    fn backward_postorder(&self) -> Vec<usize> {
        let count = self.list_of.len();
        // The least owner comes last.
        let mut owners = vec![Vec::new(); self.lists.len()];
        for node in (0..count).rev() {
            owners[self.list_of[node] as usize].push(node as u32);
        }
        let mut holders = vec![Vec::new(); count];
        for (list, successors) in self.lists.iter().enumerate() {
            let Some(&least) = owners[list].last() else {
                continue;
            };
            for &node in successors {
                holders[node as usize].push(Reverse((least, list as u32)));
            }
        }
        let mut enter = |node: u32, is_visited: &mut [bool]| {
            is_visited[node as usize] = true;
            let lists = std::mem::take(&mut holders[node as usize]).into();
            Visit { node, lists }
        };

        let mut is_visited = vec![false; count];
        let mut finished = Vec::with_capacity(count);
        let mut path = Vec::new();
        for root in 0..count {
            if !is_visited[root] {
                path.push(enter(root as u32, &mut is_visited));
            }
            while let Some(visit) = path.last_mut() {
                let Some(Reverse((bound, list))) = visit.lists.pop() else {
                    finished.push(visit.node as usize);
                    path.pop();
                    continue;
                };
                let owners = &mut owners[list as usize];
                while owners.pop_if(|owner| is_visited[*owner as usize]).is_some() {}
                let Some(&least) = owners.last() else {
                    continue;
                };
                visit.lists.push(Reverse((least, list)));
                if least == bound {
                    path.push(enter(least, &mut is_visited));
                }
            }
        }
        finished
    }

    /// The strongly connected components, by Kosaraju's algorithm. Each is sorted, and none has an
    /// edge to an earlier one.
    ///
    /// The steps of stored certificates follow this order, so it must never change.
    pub(crate) fn components(&self) -> Vec<Vec<usize>> {
        let mut is_reached = vec![false; self.list_of.len()];
        let mut is_read = vec![false; self.lists.len()];
        let mut components = Vec::new();
        for node in self.backward_postorder().into_iter().rev() {
            if !is_reached[node] {
                is_reached[node] = true;
                let mut component = self.spread(node, &mut is_reached, &mut is_read);
                component.sort_unstable();
                components.push(component);
            }
        }
        components.reverse();
        components
    }

    /// The subgraph on each of `parts`, which are sorted and disjoint. Nodes are numbered by their
    /// place in their part.
    pub(crate) fn subgraphs(&self, parts: &[Vec<usize>]) -> Vec<Self> {
        let mut graphs = vec![Self::default(); parts.len()];
        let mut place_of = vec![None; self.list_of.len()];
        // For each list, the parts that have a copy of it, in order, and the index of that copy.
        let mut copies: Vec<Vec<(usize, u32)>> = vec![Vec::new(); self.lists.len()];
        for (part, members) in parts.iter().enumerate() {
            for (place, &node) in members.iter().enumerate() {
                place_of[node] = Some((part, place as u32));
                let copies = &mut copies[self.list_of[node] as usize];
                if copies.last().is_none_or(|&(last, _)| last != part) {
                    copies.push((part, graphs[part].add_list(Vec::new())));
                }
                graphs[part].add_node(copies[copies.len() - 1].1);
            }
        }
        for (successors, copies) in self.lists.iter().zip(&copies) {
            for (part, place) in successors
                .iter()
                .filter_map(|&node| place_of[node as usize])
            {
                if let Ok(found) = copies.binary_search_by_key(&part, |&(part, _)| part) {
                    graphs[part].lists[copies[found].1 as usize].push(place);
                }
            }
        }
        graphs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn shared_lists_give_the_components_and_subgraphs_of_the_graph_written_out() {
        for seed in 0..2000 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let count = rng.u32(1..14);
            let lists = rng.u32(1..=count);
            let mut graph = Digraph::default();
            for _ in 0..lists {
                graph.add_list((0..count).filter(|_| rng.u32(..count) < 2).collect());
            }
            for _ in 0..count {
                graph.add_node(rng.u32(..lists));
            }
            let written: Vec<Vec<u32>> = (0..count as usize)
                .map(|node| graph.successors(node).to_vec())
                .collect();
            let mut expected = crate::scc::components(&written);
            expected.reverse();
            assert_eq!(graph.components(), expected, "seed {seed}");

            for (part, subgraph) in expected.iter().zip(graph.subgraphs(&expected)) {
                for (place, &node) in part.iter().enumerate() {
                    let inside = (0..part.len() as u32)
                        .filter(|&other| written[node].contains(&(part[other as usize] as u32)));
                    assert_eq!(subgraph.successors(place), Vec::from_iter(inside));
                }
            }
        }
    }
}
