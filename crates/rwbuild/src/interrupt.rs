//! Ending a run early, on Ctrl-C or because an edit has overtaken it, without losing its finished
//! proofs.

use rwbuild_engine::Stop;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// What shells report for a command that Ctrl-C has ended.
pub(crate) const EXIT_STATUS: u8 = 130;
/// How long a run may take to wind down after Ctrl-C. Killing it is safe, so this only bounds the
/// wait.
const GRACE: Duration = Duration::from_secs(2);

struct State {
    run: Option<Stop>,
    interrupted: bool,
    edited: bool,
}

static STATE: Mutex<State> = Mutex::new(State {
    run: None,
    interrupted: false,
    edited: false,
});
static CHANGED: Condvar = Condvar::new();

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn stop_run(mark: impl FnOnce(&mut State)) {
    let mut state = state();
    mark(&mut state);
    if let Some(run) = &state.run {
        run.cancel();
    }
    CHANGED.notify_all();
}

/// From now on Ctrl-C and SIGTERM stop the current run.
pub(crate) fn catch_signals() {
    // Without the handler a signal ends the process at once, which the cache survives too.
    let _ = ctrlc::set_handler(|| {
        stop_run(|state| state.interrupted = true);
        std::thread::sleep(GRACE);
        std::process::exit(EXIT_STATUS.into());
    });
}

pub(crate) fn is_interrupted() -> bool {
    state().interrupted
}

pub(crate) fn note_edit() {
    stop_run(|state| state.edited = true);
}

/// The flag for a run that starts now, and so sees all edits so far.
pub(crate) fn begin_run() -> Stop {
    let mut state = state();
    let stop = Stop::default();
    if state.interrupted {
        stop.cancel();
    }
    state.run = Some(stop.clone());
    state.edited = false;
    stop
}

/// Waits for Ctrl-C, or for an edit and then for a pause of `quiet`: saving a file can take several
/// steps.
pub(crate) fn wait_for_edit(quiet: Duration) {
    let is_idle = |state: &mut State| !state.edited && !state.interrupted;
    let mut state = CHANGED
        .wait_while(state(), is_idle)
        .unwrap_or_else(PoisonError::into_inner);
    while state.edited && !state.interrupted {
        state.edited = false;
        let waited = CHANGED.wait_timeout_while(state, quiet, is_idle);
        state = waited.unwrap_or_else(PoisonError::into_inner).0;
    }
}
