//! Runs a plan, on one thread or several: each open goal goes through the stages until one of them
//! reduces it.

use crate::agenda::{Agenda, Lane, Task};
use crate::budget::{Budget, Failure};
use crate::strategy::{FAVOURITE_TURN, Plan, Stage};
use crate::technique::{Context, Finding, Technique};
use crate::tree::{Fragment, GoalId, Tree};
use crate::{OpenCycle, Outcome};
use rwbuild_kernel::termination::refutation::Refutation;
use rwbuild_kernel::termination::{Evidence, Obligation, TerminationCertificate};
use rwbuild_term::Stop;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

/// A stage that runs out of work comes back this many turns later, with this many times as much.
const DELAY: usize = 18;
const GROWTH: u64 = 4;

struct State {
    tree: Tree,
    agenda: Agenda,
    running: usize,
    work_left: u64,
    refutation: Option<Refutation>,
}

struct Scheduler<'a> {
    context: Context<'a>,
    plan: Plan,
    stop: &'a Stop,
    state: Mutex<State>,
    changed: Condvar,
}

pub(crate) fn run(mut context: Context, plan: Plan, jobs: usize, stop: &Stop) -> Outcome {
    let Context {
        obligation, scope, ..
    } = context;
    // The graph of a large flat system can take long, or be out of reach.
    if matches!(obligation, Obligation::System { .. })
        && let Some(refutation) = crate::loops::immediate(&context)
    {
        return Outcome::Found(TerminationCertificate {
            scope,
            evidence: Evidence::Nontermination(refutation),
        });
    }
    let state = State {
        tree: Tree::new(),
        agenda: Agenda::default(),
        running: 0,
        work_left: plan.work,
        refutation: None,
    };
    let families = context.start();
    let scheduler = Scheduler {
        context,
        plan,
        stop,
        state: Mutex::new(state),
        changed: Condvar::new(),
    };
    {
        let mut state = scheduler.lock();
        scheduler.enqueue(&mut state, Tree::ROOT, 0, None);
        if let Some(families) = families {
            scheduler.reduce(
                &mut state,
                Tree::ROOT,
                Fragment::of_families(Vec::new(), families),
                false,
                None,
            );
        }
    }
    std::thread::scope(|threads| {
        for _ in 1..jobs {
            threads.spawn(|| scheduler.work());
        }
        scheduler.work();
    });

    let state = scheduler
        .state
        .into_inner()
        .unwrap_or_else(PoisonError::into_inner);
    match state
        .refutation
        .map(Evidence::Nontermination)
        .or_else(|| state.tree.evidence())
    {
        Some(evidence) => Outcome::Found(TerminationCertificate { scope, evidence }),
        None if stop.is_stopped() => Outcome::Stopped,
        None => {
            let mut cycles: Vec<OpenCycle> =
                state.tree.open_problems().map(OpenCycle::of).collect();
            cycles.sort_by_key(|cycle| cycle.calls.len());
            Outcome::Open(cycles)
        }
    }
}

/// Counts a task as running until it is dropped, so that a panic does not leave the other threads
/// waiting.
struct Running<'a, 'b>(&'a Scheduler<'b>);

impl Drop for Running<'_, '_> {
    fn drop(&mut self) {
        self.0.lock().running -= 1;
        self.0.changed.notify_all();
    }
}

impl Scheduler<'_> {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Queues the goal's stages from `from` on, up to the first one that looks for a proof. That
    /// one queues the next.
    fn enqueue(&self, state: &mut State, id: GoalId, from: usize, favourite: Option<usize>) {
        let goal = state.tree.goal(id);
        for (index, stage) in self.plan.stages.iter().enumerate().skip(from) {
            let task = Task {
                round: 0,
                turn: index,
                stage: index,
                goal: id,
                favourite,
            };
            let lane = if goal.speculation == 0 {
                Lane::Proof
            } else {
                Lane::Speculation
            };
            if let Some(stage) = favourite.filter(|_| index == FAVOURITE_TURN) {
                state.agenda.push(
                    lane,
                    Task {
                        turn: index - 1,
                        stage,
                        ..task
                    },
                );
            }
            match stage.technique {
                _ if favourite == Some(index)
                    || !stage.suits(goal.problem.is_none(), goal.speculation) => {}
                _ if stage.technique.refutes() => state.agenda.push(Lane::Loops, task),
                _ => return state.agenda.push(lane, task),
            }
        }
    }

    fn reduce(
        &self,
        state: &mut State,
        goal: GoalId,
        fragment: Fragment,
        is_speculative: bool,
        favourite: Option<usize>,
    ) {
        for child in state.tree.reduce(goal, fragment, is_speculative) {
            self.enqueue(state, child, 0, favourite);
        }
    }

    fn next(&self) -> Option<(Lane, Task, MutexGuard<'_, State>)> {
        let mut state = self.lock();
        loop {
            if state.tree.is_solved()
                || state.refutation.is_some()
                || state.work_left == 0
                || self.stop.is_stopped()
            {
                return None;
            }
            match state.agenda.pop() {
                Some((_, task)) if state.tree.goal(task.goal).done.is_cancelled() => {}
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
            let Stage {
                technique, work, ..
            } = &self.plan.stages[task.stage];
            let goal = state.tree.goal(task.goal);
            let problem = goal.problem.clone();
            let done = goal.done.clone();
            // Hints have work of their own, so that a wrong one takes nothing from the other
            // stages.
            let is_hinted = matches!(technique, Technique::Hinted);
            let limit = if is_hinted { u64::MAX } else { state.work_left };
            let budget = Budget::new(
                (work * GROWTH.pow(task.round)).min(limit),
                [self.stop, &done],
            );
            if task.round == 0 && task.turn == task.stage && lane != Lane::Loops {
                self.enqueue(&mut state, task.goal, task.stage + 1, task.favourite);
                self.changed.notify_one();
            }
            state.running += 1;
            drop(state);
            let _running = Running(self);

            let finding = technique.attempt(&self.context, problem.as_deref(), &budget);
            log::debug!(
                "{:?} of {} pairs, stage {} round {}: {} after {} work with {technique:?}",
                task.goal,
                problem.map_or(0, |problem| problem.pairs().len()),
                task.stage,
                task.round,
                finding
                    .as_ref()
                    .map_or_else(|failure| format!("{failure:?}"), |_| "Found".into()),
                budget.spent(),
            );

            let mut state = self.lock();
            let spent = if is_hinted { 0 } else { budget.spent() };
            state.work_left = state.work_left.saturating_sub(spent);
            state.agenda.charge(lane, spent);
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
            match finding {
                Ok(Finding::Refutation(refutation)) => {
                    state.refutation = Some(refutation);
                    state.tree.abandon(Tree::ROOT);
                }
                _ if done.is_cancelled() => {}
                Ok(Finding::Progress(fragment)) => {
                    self.reduce(&mut state, task.goal, fragment, false, favourite)
                }
                Ok(Finding::Alternative(fragment)) => {
                    self.reduce(&mut state, task.goal, fragment, true, None)
                }
                Err(Failure::OutOfWork) if task.round < self.plan.retries(technique) => {
                    state.agenda.push(
                        lane,
                        Task {
                            round: task.round + 1,
                            turn: task.turn + DELAY,
                            ..task
                        },
                    );
                }
                Err(_) => {}
            }
        }
    }
}
