//! A folder of packs, read as one map in which the newest entry for a key wins.

use super::pack::{self, Pack};
use crate::cache::Key;
use rustc_hash::{FxHashMap, FxHashSet};
use std::cmp::Reverse;
use std::io;
use std::path::PathBuf;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};
use std::time::{Duration, SystemTime};

/// Packs are read whole, so they are kept to about this size.
const PACK_SIZE: u64 = 4 << 20;
/// A temporary file of this age belongs to a run that was killed.
const ABANDONED: Duration = Duration::from_secs(3600);

#[derive(Default)]
struct Pending {
    entries: FxHashMap<Key, Vec<u8>>,
    size: u64,
}

pub(super) struct Shelf {
    folder: PathBuf,
    /// What was there at the first look, newest first. A run never reads what it wrote itself.
    packs: OnceLock<Vec<Pack>>,
    pending: Mutex<Pending>,
    last_stamp: AtomicU64,
}

/// Ignores a file that another run has removed first.
fn remove(path: &std::path::Path) -> io::Result<()> {
    std::fs::remove_file(path).or_else(|error| {
        if error.kind() == io::ErrorKind::NotFound {
            Ok(())
        } else {
            Err(error)
        }
    })
}

impl Shelf {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self {
            folder,
            packs: OnceLock::new(),
            pending: Mutex::default(),
            last_stamp: AtomicU64::new(0),
        }
    }

    fn files(&self) -> impl Iterator<Item = (PathBuf, std::fs::Metadata)> {
        let entries = std::fs::read_dir(&self.folder)
            .into_iter()
            .flatten()
            .flatten();
        entries.filter_map(|entry| {
            Some((
                entry.path(),
                entry.metadata().ok().filter(|data| data.is_file())?,
            ))
        })
    }

    /// The packs that are on disk now, newest first.
    pub(super) fn list(&self) -> Vec<Pack> {
        let mut packs: Vec<Pack> = self
            .files()
            .filter_map(|(path, data)| Pack::at(path, data.len()))
            .collect();
        packs.sort_by_cached_key(|pack| Reverse((pack.stamp, pack.path.clone())));
        packs
    }

    pub(super) fn packs(&self) -> &[Pack] {
        self.packs.get_or_init(|| self.list())
    }

    pub(super) fn get(&self, key: Key) -> Option<&[u8]> {
        self.packs().iter().find_map(|pack| pack.get(key))
    }

    fn pending(&self) -> MutexGuard<'_, Pending> {
        self.pending.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Returns whether enough is waiting to fill a pack.
    pub(super) fn put(&self, key: Key, payload: Vec<u8>) -> bool {
        let mut pending = self.pending();
        pending.size += pack::footprint(&payload);
        pending.entries.insert(key, payload);
        pending.size >= PACK_SIZE
    }

    /// Later than every stamp seen, even if this machine's clock is behind.
    fn next_stamp(&self) -> u64 {
        let now = SystemTime::UNIX_EPOCH
            .elapsed()
            .map_or(0, |time| time.as_micros() as u64);
        let newest = self.packs().first().map_or(0, |pack| pack.stamp);
        self.last_stamp
            .fetch_max(now.max(newest), Ordering::Relaxed);
        self.last_stamp
            .fetch_add(1, Ordering::Relaxed)
            .saturating_add(1)
    }

    /// Writes what is waiting, after calling `prepare`, and returns whether there was anything.
    pub(super) fn flush(&self, prepare: impl FnOnce() -> io::Result<()>) -> io::Result<bool> {
        let pending = std::mem::take(&mut *self.pending());
        if pending.entries.is_empty() {
            return Ok(false);
        }
        prepare()?;
        std::fs::create_dir_all(&self.folder)?;
        let mut entries: Vec<_> = pending
            .entries
            .iter()
            .map(|(&key, payload)| (key, payload.as_slice()))
            .collect();
        Pack::write(&self.folder, self.next_stamp(), &mut entries).map(|_| true)
    }

    /// Replaces `old`, newest first, by packs with the entries that fit in `budget`: the `live`
    /// ones, then the newest.
    ///
    /// The new packs are in place before the old ones go, so a crash only leaves duplicates.
    fn rewrite(&self, old: &[Pack], mut budget: u64, live: &FxHashSet<Key>) -> io::Result<()> {
        let mut seen = FxHashSet::default();
        let mut entries: Vec<_> = old.iter().flat_map(Pack::entries).flatten().collect();
        entries.retain(|&(key, _)| seen.insert(key));
        entries.sort_by_key(|(key, _)| !live.contains(key));

        let mut groups: Vec<(u64, Vec<_>)> = Vec::new();
        for (key, payload) in entries {
            let size = pack::footprint(payload);
            let opens_pack = groups.last().is_none_or(|(filled, _)| *filled >= PACK_SIZE);
            let Some(left) = budget.checked_sub(size + if opens_pack { pack::OVERHEAD } else { 0 })
            else {
                break;
            };
            budget = left;
            if opens_pack {
                groups.push((0, Vec::new()));
            }
            let (filled, group) = groups.last_mut().expect("pushed above");
            *filled += size;
            group.push((key, payload));
        }
        for (_, group) in groups.iter_mut().rev() {
            Pack::write(&self.folder, self.next_stamp(), group)?;
        }
        old.iter().try_for_each(|pack| remove(&pack.path))
    }

    /// Rewrites the whole shelf to fit in `budget`.
    pub(super) fn shrink(&self, budget: u64, live: &FxHashSet<Key>) -> io::Result<()> {
        let packs = self.list();
        self.last_stamp.fetch_max(
            packs.first().map_or(0, |pack| pack.stamp),
            Ordering::Relaxed,
        );
        self.rewrite(&packs, budget, live)?;
        self.sweep()
    }

    /// Joins the newest packs when many small ones have piled up, since a miss has to open them
    /// all.
    pub(super) fn join_small(&self, packs: &[Pack]) -> io::Result<()> {
        let small = packs
            .iter()
            .take_while(|pack| pack.size < PACK_SIZE / 2)
            .count();
        if small <= 24 {
            return Ok(());
        }
        self.rewrite(&packs[..small], u64::MAX, &FxHashSet::default())?;
        self.sweep()
    }

    fn temporaries(&self) -> impl Iterator<Item = (PathBuf, std::fs::Metadata)> {
        let is_temporary =
            |name: &std::ffi::OsStr| name.to_string_lossy().starts_with(pack::TEMPORARY_PREFIX);
        self.files()
            .filter(move |(path, _)| path.file_name().is_some_and(is_temporary))
    }

    fn sweep(&self) -> io::Result<()> {
        let age = |data: &std::fs::Metadata| data.modified().ok()?.elapsed().ok();
        self.temporaries()
            .filter(|(_, data)| age(data) > Some(ABANDONED))
            .try_for_each(|(path, _)| remove(&path))
    }

    /// Removes the shelf's own files, and nothing else.
    pub(super) fn clear(&self) -> io::Result<()> {
        self.list().iter().try_for_each(|pack| remove(&pack.path))?;
        self.temporaries().try_for_each(|(path, _)| remove(&path))
    }
}
