//! Runs a plan, on one thread or several: each open problem goes through the stages until one of
//! them reduces it.

use crate::agenda::{Agenda, Lane, Task};
use crate::failure::{Attempt, Failure};
use crate::strategy::{FAVOURITE_TURN, Plan};
use crate::technique::{Advance, Context, Technique};
use crate::tree::{Fragment, NodeId, Reduction, Tree};
use crate::{Limit, OpenCycle, Outcome, loops};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::refutation::Refutation;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationCertificate};
use rwbuild_term::Meter;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A stage that runs out of work comes back this many turns later, with this many times as much.
const DELAY: usize = 18;
const GROWTH: u64 = 4;
/// On a problem with this many pairs, a stage that runs out of work has hardly begun to search.
const LARGE: usize = 1000;

#[derive(Default)]
struct State {
    tree: Tree,
    agenda: Agenda,
    running: usize,
    /// What the plan still allows.
    work_left: u64,
    /// No further task is started once this is used up.
    turn_left: u64,
    refutation: Option<Refutation>,
    /// What kept the first problems from being made.
    limit: Option<Limit>,
}

impl State {
    fn is_over(&self) -> bool {
        self.tree.is_solved() || self.refutation.is_some() || self.work_left == 0
    }
}

/// A search that can be carried on in turns.
pub(crate) struct Search<'a> {
    context: Context<'a>,
    plan: Plan,
    state: Mutex<State>,
    changed: Condvar,
}

/// Counts a task as running until it is dropped, so that a panic does not leave the other threads
/// waiting.
struct Running<'a, 'b>(&'a Search<'b>);

impl Drop for Running<'_, '_> {
    fn drop(&mut self) {
        self.0.lock().running -= 1;
        self.0.changed.notify_all();
    }
}

impl<'a> Search<'a> {
    pub(crate) fn new(context: Context<'a>, plan: Plan) -> Self {
        let mut state = State {
            work_left: plan.work,
            ..State::default()
        };
        let mut search = Self {
            context,
            plan,
            state: Mutex::default(),
            changed: Condvar::new(),
        };
        search.start(&mut state);
        search.state = Mutex::new(state);
        search
    }

    fn start(&mut self, state: &mut State) {
        // The graph of a large flat system can take long, or be out of reach.
        if matches!(self.context.obligation, Obligation::System { .. }) {
            state.refutation =
                loops::ill_formed(&self.context).or_else(|| loops::immediate(&self.context));
            if state.refutation.is_some() {
                return;
            }
        }
        self.enqueue(state, Tree::ROOT, 0, None);
        match self.context.start() {
            Ok(families) => {
                let fragment = Fragment::of_families(Vec::new(), families);
                self.reduce(state, Tree::ROOT, fragment, Reduction::Lossless, None);
            }
            Err(Rejection::TooLarge) => state.limit = Some(Limit::PairSize),
            Err(Rejection::OutOfWork) => state.limit = Some(Limit::CheckWork),
            Err(_) => {}
        }
    }

    pub(crate) fn finish(&self, jobs: usize) -> Outcome {
        loop {
            if let Some(outcome) = self.advance(u64::MAX, jobs) {
                return outcome;
            }
        }
    }

    /// Goes on for about `work`. None if there is more to do after that.
    pub(crate) fn advance(&self, work: u64, jobs: usize) -> Option<Outcome> {
        self.lock().turn_left = work;
        std::thread::scope(|threads| {
            for _ in 1..jobs {
                threads.spawn(|| self.work());
            }
            self.work();
        });

        let state = self.lock();
        let refuted = state.refutation.clone().map(Evidence::Nontermination);
        if let Some(evidence) = refuted.or_else(|| state.tree.evidence()) {
            let scope = self.context.scope;
            return Some(Outcome::Found(TerminationCertificate { scope, evidence }));
        }
        if self.context.stop.is_stopped() {
            return Some(Outcome::Stopped);
        }
        if state.turn_left == 0 && !state.is_over() {
            return None;
        }
        let mut cycles = state.tree.open_cycles();
        cycles.sort_by_key(|cycle| cycle.calls.len());
        cycles.extend(state.limit.map(OpenCycle::beyond));
        Some(Outcome::Open(cycles))
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues the node's stages from `from` on, up to the first one that looks for a proof. That
    /// one queues the next.
    fn enqueue(&self, state: &mut State, id: NodeId, from: usize, favourite: Option<usize>) {
        let node = state.tree.node(id);
        let lane = if node.speculation == 0 {
            Lane::Proof
        } else {
            Lane::Speculation
        };
        for (index, stage) in self.plan.stages.iter().enumerate().skip(from) {
            let task = Task {
                round: 0,
                turn: index,
                stage: index,
                node: id,
                favourite,
            };
            if index == FAVOURITE_TURN
                && let Some(stage) = favourite
            {
                state.agenda.push(
                    lane,
                    Task {
                        turn: index - 1,
                        stage,
                        ..task
                    },
                );
            }
            if favourite == Some(index) || !stage.suits(node) {
                continue;
            }
            if !stage.technique.refutes() {
                state.agenda.push(lane, task);
                return;
            }
            state.agenda.push(Lane::Loops, task);
        }
    }

    fn reduce(
        &self,
        state: &mut State,
        node: NodeId,
        fragment: Fragment,
        reduction: Reduction,
        favourite: Option<usize>,
    ) {
        for child in state.tree.reduce(node, fragment, reduction) {
            self.enqueue(state, child, 0, favourite);
        }
    }

    fn next(&self) -> Option<(Lane, Task, MutexGuard<'_, State>)> {
        let mut state = self.lock();
        loop {
            if state.is_over() || state.turn_left == 0 || self.context.stop.is_stopped() {
                return None;
            }
            match state.agenda.pop() {
                Some((_, task)) if state.tree.node(task.node).done.is_cancelled() => {}
                Some((lane, task)) => return Some((lane, task, state)),
                None if state.running == 0 => return None,
                None => {
                    state = self
                        .changed
                        .wait(state)
                        .unwrap_or_else(PoisonError::into_inner)
                }
            }
        }
    }

    fn work(&self) {
        while let Some((lane, task, mut state)) = self.next() {
            let stage = &self.plan.stages[task.stage];
            let technique = &stage.technique;
            let node = state.tree.node(task.node);
            let problem = node.problem.clone();
            let done = node.done.clone();
            // Hints have work of their own, so that a wrong one takes nothing from the other
            // stages.
            let is_hinted = matches!(technique, Technique::Hinted);
            let allowed = if is_hinted { u64::MAX } else { state.work_left };
            let whole = Meter::new(allowed).until(self.context.stop);
            let meter = whole.part(stage.work * GROWTH.pow(task.round)).until(&done);
            if task.round == 0 && task.turn == task.stage && lane != Lane::Loops {
                self.enqueue(&mut state, task.node, task.stage + 1, task.favourite);
                self.changed.notify_one();
            }
            state.running += 1;
            drop(state);
            let _running = Running(self);

            let result = technique.attempt(&self.context, problem.as_ref(), &meter);
            log::debug!(
                "{:?} of {} pairs, stage {} round {}: {} after {} work with {technique:?}",
                task.node,
                problem.map_or(0, |problem| problem.pairs().len()),
                task.stage,
                task.round,
                result
                    .as_ref()
                    .map_or_else(|failure| format!("{failure:?}"), |_| "Found".into()),
                meter.spent(),
            );

            let mut state = self.lock();
            let spent = if is_hinted { 0 } else { meter.spent() };
            state.work_left = state.work_left.saturating_sub(spent);
            state.turn_left = state.turn_left.saturating_sub(spent);
            state.agenda.charge(lane, spent);
            self.record(&mut state, lane, task, result);
        }
    }

    /// Enters the result of a task into the tree and the agenda.
    fn record(&self, state: &mut State, lane: Lane, task: Task, result: Attempt<Advance>) {
        let technique = &self.plan.stages[task.stage].technique;
        let node = state.tree.node(task.node);
        if node.done.is_cancelled() && !matches!(result, Ok(Advance::Refutation(_))) {
            return;
        }
        let is_large = node
            .problem
            .as_ref()
            .is_some_and(|problem| problem.pairs().len() >= LARGE);
        match result {
            Ok(Advance::Refutation(refutation)) => {
                state.refutation = Some(refutation);
                state.tree.abandon(Tree::ROOT);
            }
            Ok(Advance::Progress(fragment)) => {
                // An order that has removed some pairs is likely to remove more.
                let is_order = matches!(
                    technique,
                    Technique::ReductionPair(_) | Technique::Ranking { .. }
                );
                let favourite = if is_order && task.stage > FAVOURITE_TURN {
                    Some(task.stage)
                } else {
                    task.favourite
                };
                self.reduce(state, task.node, fragment, Reduction::Lossless, favourite);
            }
            Ok(Advance::Alternative(fragment)) => {
                self.reduce(state, task.node, fragment, Reduction::Speculative, None);
            }
            Err(Failure::OutOfWork) => {
                if is_large {
                    state.tree.note_limit(task.node, Limit::Work);
                }
                if task.round < self.plan.retries(technique) {
                    let retry = Task {
                        round: task.round + 1,
                        turn: task.turn + DELAY,
                        ..task
                    };
                    state.agenda.push(lane, retry);
                }
            }
            Err(Failure::TooLarge(limit)) => state.tree.note_limit(task.node, limit),
            Err(Failure::Inapplicable) => {}
        }
    }
}
