//! The import graph, numbered so that every module comes after its imports.

use fixedbitset::FixedBitSet;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use std::collections::VecDeque;

/// A module's place in topological order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct ModuleId(u32);

impl ModuleId {
    pub(crate) fn new(index: usize) -> Self {
        Self(index as u32)
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// Acyclic: the imports that lie on a cycle are left out.
#[derive(Clone)]
pub(crate) struct ModuleGraph {
    imports: Vec<Vec<ModuleId>>,
}

/// Modules that all import each other, directly or not.
pub(crate) struct Cycle {
    pub(crate) members: Vec<ModuleId>,
    /// A shortest way from the first member back to itself, which is not repeated at the end.
    pub(crate) path: Vec<ModuleId>,
}

impl ModuleGraph {
    /// Takes the imports of each module by index. Returns the graph, the id of each index, and the
    /// cycles.
    pub(crate) fn new(imports: &[Vec<usize>]) -> (Self, Vec<ModuleId>, Vec<Cycle>) {
        let mut graph = DiGraph::<(), ()>::with_capacity(imports.len(), 0);
        let nodes: Vec<NodeIndex> = imports.iter().map(|_| graph.add_node(())).collect();
        graph.extend_with_edges(
            nodes
                .iter()
                .zip(imports)
                .flat_map(|(&from, to)| to.iter().map(move |&to| (from, NodeIndex::new(to)))),
        );

        // Kosaraju's algorithm, because petgraph's version of Tarjan's recurses.
        let groups = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let mut groups: Vec<Vec<usize>> = groups
            .map(|group| group.into_iter().map(NodeIndex::index).collect())
            .collect();
        for group in &mut groups {
            group.sort_unstable();
        }
        let mut ids = vec![ModuleId(0); imports.len()];
        for (place, &index) in groups.iter().flatten().enumerate() {
            ids[index] = ModuleId::new(place);
        }

        let mut edges = Vec::new();
        let mut cycles = Vec::new();
        for group in &groups {
            for &member in group {
                let mut outside: Vec<_> = imports[member]
                    .iter()
                    .map(|&to| ids[to])
                    .filter(|&to| to < ids[group[0]])
                    .collect();
                outside.sort_unstable();
                outside.dedup();
                edges.push(outside);
            }
            if group.len() > 1 || imports[group[0]].contains(&group[0]) {
                let renumber =
                    |indices: &[usize]| indices.iter().map(|&index| ids[index]).collect();
                cycles.push(Cycle {
                    members: renumber(group),
                    path: renumber(&shortest_cycle(imports, group)),
                });
            }
        }
        (Self { imports: edges }, ids, cycles)
    }

    pub(crate) fn len(&self) -> usize {
        self.imports.len()
    }

    pub(crate) fn imports(&self, module: ModuleId) -> &[ModuleId] {
        &self.imports[module.index()]
    }

    /// These modules and all that they import.
    pub(crate) fn closure(&self, modules: impl IntoIterator<Item = ModuleId>) -> FixedBitSet {
        let mut closure = FixedBitSet::with_capacity(self.len());
        closure.extend(modules.into_iter().map(ModuleId::index));
        for index in (0..self.len()).rev() {
            if closure[index] {
                closure.extend(self.imports[index].iter().map(|import| import.index()));
            }
        }
        closure
    }
}

fn shortest_cycle(imports: &[Vec<usize>], group: &[usize]) -> Vec<usize> {
    let start = group[0];
    let members = group.iter().collect::<FxHashSet<_>>();
    let mut importer_of = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(module) = queue.pop_front() {
        if imports[module].contains(&start) {
            let mut path: Vec<_> =
                std::iter::successors(Some(module), |module| importer_of.get(module).copied())
                    .collect();
            path.reverse();
            return path;
        }
        for &import in imports[module]
            .iter()
            .filter(|import| members.contains(import))
        {
            importer_of.entry(import).or_insert_with(|| {
                queue.push_back(import);
                module
            });
        }
    }
    unreachable!("the group is strongly connected")
}

/// Which modules see which: a bit for each pair, and so about 6 MB for 10,000 modules.
pub(crate) struct Visibility(Vec<FixedBitSet>);

impl Visibility {
    /// Covers `modules`, which must include their imports.
    pub(crate) fn new(graph: &ModuleGraph, modules: &FixedBitSet) -> Self {
        let mut rows = vec![FixedBitSet::new(); graph.len()];
        for index in modules.ones() {
            let mut row = FixedBitSet::with_capacity(index + 1);
            row.insert(index);
            for import in graph.imports[index].iter().rev() {
                if !row[import.index()] {
                    row.union_with(&rows[import.index()]);
                }
            }
            rows[index] = row;
        }
        Self(rows)
    }

    /// Whether `other` is `module` itself or among all that it imports.
    pub(crate) fn sees(&self, module: ModuleId, other: ModuleId) -> bool {
        self.0[module.index()].contains(other.index())
    }

    /// The module and all that it imports, in topological order.
    pub(crate) fn closure(&self, module: ModuleId) -> impl Iterator<Item = ModuleId> {
        self.0[module.index()].ones().map(ModuleId::new)
    }

    /// The imports of `module` that do not also come in through another one.
    pub(crate) fn essential_imports(&self, graph: &ModuleGraph, module: ModuleId) -> Vec<ModuleId> {
        let mut covered = FixedBitSet::new();
        let mut essential = Vec::new();
        for &import in graph.imports(module).iter().rev() {
            if !covered.contains(import.index()) {
                essential.push(import);
                covered.union_with(&self.0[import.index()]);
            }
        }
        essential
    }
}
