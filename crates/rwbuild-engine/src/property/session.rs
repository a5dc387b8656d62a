//! What all examinations of one run share, and the clock that those of one module share.

use super::Certificates;
use super::termination::ConfluentModules;
use crate::cache::{Cache, Entry, Key, Mode};
use rustc_hash::FxHashMap;
use rwbuild_term::Stop;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Runs `body`, and turns a panic into its message.
pub(crate) fn contain<T>(body: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(body)).map_err(|payload| {
        if let Some(message) = payload.downcast_ref::<String>() {
            return message.clone();
        }
        payload
            .downcast_ref::<&str>()
            .copied()
            .unwrap_or("a panic")
            .to_owned()
    })
}

pub(crate) struct Session<'a> {
    pub(crate) cache: &'a Cache,
    pub(crate) mode: Mode,
    /// If there are any, they take the place of those in the cache.
    pub(crate) certificates: Option<&'a Certificates>,
    /// For all examinations of one module.
    pub(crate) timeout: Option<Duration>,
    pub(crate) stop: &'a Stop,
    pub(crate) searches: AtomicUsize,
    pub(crate) confluent: ConfluentModules,
    /// Entries that later tasks of this run read. The cache shows them only to later runs.
    pub(crate) shared: Mutex<FxHashMap<Key, Vec<u8>>>,
}

impl Session<'_> {
    /// Lets the rest of the run [`Session::load`] an entry, even if there is no cache.
    pub(crate) fn share<E: Entry>(&self, key: Key, entry: &E) {
        let bytes = postcard::to_stdvec(entry).expect("plain data can be encoded");
        let mut shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        shared.insert(E::slot(key), bytes);
    }

    /// An entry that was shared, or else one from the cache.
    pub(crate) fn load<E: Entry>(&self, key: Key) -> Option<E> {
        self.shared(key).or_else(|| self.cache.get(key))
    }

    /// An entry that this run has shared.
    pub(crate) fn shared<E: Entry>(&self, key: Key) -> Option<E> {
        let shared = self.shared.lock().unwrap_or_else(PoisonError::into_inner);
        postcard::from_bytes(shared.get(&E::slot(key))?).ok()
    }

    /// What stops work that starts now, on a module that has had the time on `clock`.
    pub(super) fn stop_for(&self, clock: &Clock, now: Instant) -> Stop {
        match self.timeout {
            Some(limit) => self
                .stop
                .with_deadline(now + limit.saturating_sub(clock.spent())),
            None => self.stop.clone(),
        }
    }
}

/// Counts a module's own work, and not the time that it waits for a thread.
#[derive(Default)]
pub(crate) struct Clock {
    nanoseconds: AtomicU64,
}

impl Clock {
    pub(crate) fn spent(&self) -> Duration {
        Duration::from_nanos(self.nanoseconds.load(Ordering::Relaxed))
    }

    pub(super) fn add(&self, time: Duration) {
        self.nanoseconds
            .fetch_add(time.as_nanos() as u64, Ordering::Relaxed);
    }
}
