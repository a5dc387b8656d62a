//! The proof under construction: a tree of goals, each with the alternative ways of reducing it
//! found so far.

use rwbuild_kernel::termination::processor::{Effect, Step};
use rwbuild_kernel::termination::system::Transformation;
use rwbuild_kernel::termination::{Decomposition, Evidence, Problem};
use rwbuild_term::Stop;
use std::sync::Arc;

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
    pub(crate) fn of_step(step: Step, effect: Effect) -> Self {
        let holes = effect.rest.problems.into_iter().map(Entry::Hole);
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
                .flat_map(|f| f.problems)
                .map(Entry::Hole)
                .collect(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct GoalId(usize);

struct Alternative {
    transformations: Vec<Transformation>,
    entries: Vec<Entry<GoalId>>,
    open_holes: usize,
}

pub(crate) struct Goal {
    /// None for the root, which is the obligation itself.
    pub(crate) problem: Option<Arc<Problem>>,
    /// How many speculative reductions lie above it. Giving up on such a goal does not mean giving
    /// up on the proof.
    pub(crate) speculation: u8,
    /// Cancelled once no further technique is wanted on this goal.
    pub(crate) done: Stop,
    parent: Option<(GoalId, usize)>,
    alternatives: Vec<Alternative>,
    solution: Option<usize>,
    is_reduced: bool,
}

pub(crate) struct Tree {
    goals: Vec<Goal>,
}

impl Tree {
    pub(crate) const ROOT: GoalId = GoalId(0);

    pub(crate) fn new() -> Self {
        let mut tree = Self { goals: Vec::new() };
        tree.add(None, 0, None);
        tree
    }

    pub(crate) fn goal(&self, id: GoalId) -> &Goal {
        &self.goals[id.0]
    }

    fn add(
        &mut self,
        problem: Option<Arc<Problem>>,
        speculation: u8,
        parent: Option<(GoalId, usize)>,
    ) -> GoalId {
        let done = Stop::default();
        let alternatives = Vec::new();
        self.goals.push(Goal {
            problem,
            speculation,
            done,
            parent,
            alternatives,
            solution: None,
            is_reduced: false,
        });
        GoalId(self.goals.len() - 1)
    }

    /// Records a way to reduce a goal, and returns the new goals. Unless it is speculative, the
    /// goal's other techniques and alternatives are abandoned for it.
    pub(crate) fn reduce(
        &mut self,
        id: GoalId,
        fragment: Fragment,
        is_speculative: bool,
    ) -> Vec<GoalId> {
        if !is_speculative && id != Self::ROOT {
            self.abandon(id);
            self.goals[id.0].is_reduced = true;
        }
        let index = self.goal(id).alternatives.len();
        let speculation = self.goal(id).speculation + u8::from(is_speculative);
        let mut children = Vec::new();
        let mut place = |entry| match entry {
            Entry::Step(step) => Entry::Step(step),
            Entry::Hole(problem) => {
                children.push(self.add(Some(Arc::new(problem)), speculation, Some((id, index))));
                Entry::Hole(children[children.len() - 1])
            }
        };
        let entries = fragment.entries.into_iter().map(&mut place).collect();
        let alternative = Alternative {
            transformations: fragment.transformations,
            entries,
            open_holes: children.len(),
        };
        self.goals[id.0].alternatives.push(alternative);
        self.propagate(id, index);
        children
    }

    fn propagate(&mut self, mut id: GoalId, mut index: usize) {
        while self.goal(id).alternatives[index].open_holes == 0 && self.goal(id).solution.is_none()
        {
            self.abandon(id);
            self.goals[id.0].solution = Some(index);
            let Some(parent) = self.goal(id).parent else {
                return;
            };
            (id, index) = parent;
            self.goals[id.0].alternatives[index].open_holes -= 1;
        }
    }

    /// Cancels the work on a goal and on everything below it.
    pub(crate) fn abandon(&self, id: GoalId) {
        let mut pending = vec![id];
        while let Some(goal) = pending.pop().map(|id| self.goal(id)) {
            if goal.solution.is_none() {
                goal.done.cancel();
                let entries = goal
                    .alternatives
                    .iter()
                    .flat_map(|alternative| &alternative.entries);
                pending.extend(entries.filter_map(|entry| {
                    if let Entry::Hole(child) = entry {
                        Some(*child)
                    } else {
                        None
                    }
                }));
            }
        }
    }

    pub(crate) fn is_solved(&self) -> bool {
        self.goal(Self::ROOT).solution.is_some()
    }

    pub(crate) fn evidence(&self) -> Option<Evidence> {
        let solution = |id: GoalId| {
            self.goal(id)
                .solution
                .map(|index| &self.goal(id).alternatives[index])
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
    pub(crate) fn open_problems(&self) -> impl Iterator<Item = &Problem> {
        let is_open =
            |goal: &&Goal| goal.speculation == 0 && goal.solution.is_none() && !goal.is_reduced;
        self.goals
            .iter()
            .filter(is_open)
            .filter_map(|goal| goal.problem.as_deref())
    }
}
