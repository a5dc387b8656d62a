//! The proof under construction: a tree of problems, each with the alternative ways of reducing it
//! found so far.

use crate::{Limit, OpenCycle};
use rwbuild_kernel::termination::processor::{Effect, Step};
use rwbuild_kernel::termination::system::Transformation;
use rwbuild_kernel::termination::{Decomposition, Evidence, Problem};
use rwbuild_term::Stop;

/// Steps in the order of a certificate, with holes for the problems that are still open.
#[derive(Default)]
pub(crate) struct Fragment {
    pub(crate) transformations: Vec<Transformation>,
    pub(crate) entries: Vec<Entry<Problem>>,
}

pub(crate) enum Entry<Hole> {
    Step(Step),
    Hole(Hole),
}

impl Fragment {
    pub(crate) fn of_step(step: Step, effect: &Effect) -> Self {
        let holes = effect.rest().problems().iter().cloned().map(Entry::Hole);
        Self {
            transformations: Vec::new(),
            entries: [Entry::Step(step)].into_iter().chain(holes).collect(),
        }
    }

    pub(crate) fn of_families(
        transformations: Vec<Transformation>,
        families: Vec<Decomposition>,
    ) -> Self {
        Self {
            transformations,
            entries: families
                .into_iter()
                .flat_map(|family| family.into_problems())
                .map(Entry::Hole)
                .collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct NodeId(usize);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reduction {
    /// The node's other techniques and alternatives are abandoned for it.
    Lossless,
    /// It may or may not help, and is pursued beside the node itself.
    Speculative,
}

struct Alternative {
    transformations: Vec<Transformation>,
    entries: Vec<Entry<NodeId>>,
    open_holes: usize,
}

/// Something to prove.
#[derive(Default)]
pub(crate) struct Node {
    /// None for the root, which is the obligation itself.
    pub(crate) problem: Option<Problem>,
    /// How many speculative reductions lie above it. Giving up on such a node does not mean giving
    /// up on the proof.
    pub(crate) speculation: u8,
    /// Cancelled once no further technique is wanted on this node.
    pub(crate) done: Stop,
    parent: Option<(NodeId, usize)>,
    alternatives: Vec<Alternative>,
    solution: Option<usize>,
    is_reduced: bool,
    limits: Vec<Limit>,
}

pub(crate) struct Tree {
    nodes: Vec<Node>,
}

impl Default for Tree {
    fn default() -> Self {
        Self {
            nodes: vec![Node::default()],
        }
    }
}

impl Tree {
    pub(crate) const ROOT: NodeId = NodeId(0);

    pub(crate) fn node(&self, id: NodeId) -> &Node {
        &self.nodes[id.0]
    }

    pub(crate) fn note_limit(&mut self, id: NodeId, limit: Limit) {
        let limits = &mut self.nodes[id.0].limits;
        if !limits.contains(&limit) {
            limits.push(limit);
        }
    }

    /// Records a way to reduce a node, and returns the new nodes.
    pub(crate) fn reduce(
        &mut self,
        id: NodeId,
        fragment: Fragment,
        reduction: Reduction,
    ) -> Vec<NodeId> {
        if reduction == Reduction::Lossless && id != Self::ROOT {
            self.abandon(id);
            self.nodes[id.0].is_reduced = true;
        }
        let index = self.node(id).alternatives.len();
        let speculation = self.node(id).speculation + u8::from(reduction == Reduction::Speculative);
        let mut children = Vec::new();
        let mut entries = Vec::new();
        for entry in fragment.entries {
            match entry {
                Entry::Step(step) => entries.push(Entry::Step(step)),
                Entry::Hole(problem) => {
                    let child = NodeId(self.nodes.len());
                    self.nodes.push(Node {
                        problem: Some(problem),
                        speculation,
                        parent: Some((id, index)),
                        ..Node::default()
                    });
                    children.push(child);
                    entries.push(Entry::Hole(child));
                }
            }
        }
        self.nodes[id.0].alternatives.push(Alternative {
            transformations: fragment.transformations,
            entries,
            open_holes: children.len(),
        });
        self.propagate(id, index);
        children
    }

    fn propagate(&mut self, mut id: NodeId, mut index: usize) {
        while self.node(id).alternatives[index].open_holes == 0 && self.node(id).solution.is_none()
        {
            self.abandon(id);
            self.nodes[id.0].solution = Some(index);
            let Some(parent) = self.node(id).parent else {
                return;
            };
            (id, index) = parent;
            self.nodes[id.0].alternatives[index].open_holes -= 1;
        }
    }

    /// Cancels the work on a node and on everything below it.
    pub(crate) fn abandon(&self, id: NodeId) {
        let mut pending = vec![id];
        while let Some(node) = pending.pop().map(|id| self.node(id)) {
            if node.solution.is_none() {
                node.done.cancel();
                let entries = node
                    .alternatives
                    .iter()
                    .flat_map(|alternative| &alternative.entries);
                for entry in entries {
                    if let Entry::Hole(child) = entry {
                        pending.push(*child);
                    }
                }
            }
        }
    }

    pub(crate) fn is_solved(&self) -> bool {
        self.node(Self::ROOT).solution.is_some()
    }

    pub(crate) fn evidence(&self) -> Option<Evidence> {
        let solution = |id: NodeId| {
            self.node(id)
                .solution
                .map(|index| &self.node(id).alternatives[index])
        };
        let root = solution(Self::ROOT)?;
        let mut steps = Vec::new();
        let mut pending = root.entries.iter().rev().collect::<Vec<_>>();
        while let Some(entry) = pending.pop() {
            match entry {
                Entry::Step(step) => steps.push(step.clone()),
                Entry::Hole(child) => pending.extend(solution(*child)?.entries.iter().rev()),
            }
        }
        Some(Evidence::Termination {
            transformations: root.transformations.clone(),
            steps,
        })
    }

    /// The problems that stand between the tree and a proof.
    pub(crate) fn open_cycles(&self) -> Vec<OpenCycle> {
        let is_open =
            |node: &&Node| node.speculation == 0 && node.solution.is_none() && !node.is_reduced;
        self.nodes
            .iter()
            .filter(is_open)
            .filter_map(|node| Some(OpenCycle::of(node.problem.as_ref()?, &node.limits)))
            .collect()
    }
}
