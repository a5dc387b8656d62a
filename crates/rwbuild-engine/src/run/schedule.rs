//! Running a task for each module on the thread pool, as soon as those of its imports are done.

use crate::workspace::{ModuleGraph, ModuleId};
use fixedbitset::FixedBitSet;
use rayon::ScopeFifo;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

/// The pool that a run needs, with `threads` threads, or one for each core if that is zero.
pub fn thread_pool(threads: usize) -> rayon::ThreadPoolBuilder {
    rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .stack_size(16 << 20)
}

/// One pass over some modules, which must include their imports.
pub(crate) struct Schedule {
    roots: Vec<ModuleId>,
    importers: Vec<Vec<ModuleId>>,
    waiting_for: Vec<AtomicUsize>,
}

impl Schedule {
    pub(crate) fn new(graph: &ModuleGraph, modules: &FixedBitSet) -> Self {
        let mut importers = vec![Vec::new(); graph.len()];
        let mut roots = Vec::new();
        let mut waiting_for = vec![0; graph.len()];
        for module in modules.ones().map(ModuleId::new) {
            for import in graph.imports(module) {
                importers[import.index()].push(module);
                waiting_for[module.index()] += 1;
            }
            if waiting_for[module.index()] == 0 {
                roots.push(module);
            }
        }
        Self {
            roots,
            importers,
            waiting_for: waiting_for.into_iter().map(AtomicUsize::new).collect(),
        }
    }

    /// A task may spawn further work on the scope. The pass waits for that work, but importers do
    /// not. Tasks start in order, so the proofs of imports are the first to be finished and stored.
    pub(crate) fn run<'s>(self, task: impl Fn(ModuleId, &ScopeFifo<'s>) + Send + Sync + 's) {
        let pass = Arc::new(Pass {
            schedule: self,
            task,
        });
        rayon::scope_fifo(move |scope| {
            for &module in &pass.schedule.roots {
                spawn(pass.clone(), module, scope);
            }
        });
    }
}

struct Pass<Task> {
    schedule: Schedule,
    task: Task,
}

fn spawn<'s, Task>(pass: Arc<Pass<Task>>, module: ModuleId, scope: &ScopeFifo<'s>)
where
    Task: Fn(ModuleId, &ScopeFifo<'s>) + Send + Sync + 's,
{
    scope.spawn_fifo(move |scope| {
        let Pass { schedule, task } = &*pass;
        task(module, scope);
        for &importer in &schedule.importers[module.index()] {
            if schedule.waiting_for[importer.index()].fetch_sub(1, Ordering::AcqRel) == 1 {
                spawn(pass.clone(), importer, scope);
            }
        }
    });
}
