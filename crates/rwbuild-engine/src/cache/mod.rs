//! The cache: typed entries under content hashes, in a folder that any number of runs may share.
//!
//! Files are immutable and uniquely named, so caches merge by copying and need no locks. Whatever
//! is damaged, missing or of another format is a miss.

mod key;
mod pack;
mod shelf;
#[cfg(test)]
mod tests;

use crate::project::Diagnostic;
pub(crate) use key::Key;

use rustc_hash::FxHashSet;
use rwbuild_syntax::Code;
use serde::Serialize;
use serde::de::DeserializeOwned;
use shelf::Shelf;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

/// The subfolder of this format, so that versions of rwbuild can share a cache without reading each
/// other's files.
const FORMAT: &str = "v1";
/// How long finished work may wait in memory, where killing the process would lose it.
const FLUSH_INTERVAL: Duration = Duration::from_millis(500);

/// How far a run believes the cache.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// A module that is found under its key is not looked at.
    #[default]
    Trust,
    /// Only certificates are taken from the cache, and the kernel checks each.
    Recheck,
    /// The same, but nothing is searched for or stored.
    Verify,
}

impl Mode {
    pub(crate) fn trusts_cache(self) -> bool {
        self == Self::Trust
    }

    pub(crate) fn may_search(self) -> bool {
        self != Self::Verify
    }
}

/// Where a kind of entry is kept. A run that finds every module unchanged never opens the proofs.
#[derive(Clone, Copy)]
pub(crate) enum Section {
    /// What a plain check takes on trust, and nothing else does.
    Modules,
    /// Certificates, which go through the kernel whenever they are read, and what leads to them.
    Proofs,
}

/// Something that the cache holds. Each kind is declared by its owner.
pub(crate) trait Entry: Serialize + DeserializeOwned {
    const SECTION: Section;
    /// Keeps the kinds of entry under one key apart. A new layout needs a new tag, which
    /// docs/architecture.md lists with those that are taken.
    const TAG: u8;

    fn slot(mut key: Key) -> Key {
        key.0[31] = Self::TAG;
        key
    }
}

/// What a cache holds.
#[derive(Clone, Copy, Debug, Default, Serialize)]
pub struct CacheStats {
    /// The size of all its files.
    pub bytes: u64,
    /// The number of packs.
    pub files: usize,
    /// The entries that can be read, without duplicates.
    pub entries: usize,
    /// The entries that fail their checksum.
    pub damaged: usize,
}

struct Disk {
    folder: PathBuf,
    shelves: [Shelf; 2],
    written: AtomicBool,
    /// The first error in writing. After it nothing more is tried.
    failure: OnceLock<io::Error>,
}

/// A handle on a cache folder, for one run.
pub struct Cache(Option<Disk>);

impl Cache {
    /// The size in bytes that a cache is kept under, unless the user gives another.
    pub const DEFAULT_LIMIT: u64 = 512 << 20;

    /// The folder is not created until there is something to store.
    pub fn open(folder: &Path) -> Self {
        let shelves = ["modules", "proofs"].map(|name| Shelf::new(folder.join(FORMAT).join(name)));
        let written = AtomicBool::new(false);
        Self(Some(Disk {
            folder: folder.to_owned(),
            shelves,
            written,
            failure: OnceLock::new(),
        }))
    }

    /// A cache that holds nothing and keeps nothing.
    pub fn disabled() -> Self {
        Self(None)
    }

    /// A handle that also sees what has been written since this one was opened.
    pub(crate) fn reopen(&self) -> Self {
        self.0
            .as_ref()
            .map_or_else(Self::disabled, |disk| Self::open(&disk.folder))
    }

    pub(crate) fn is_enabled(&self) -> bool {
        self.0.is_some()
    }

    pub(crate) fn get<E: Entry>(&self, key: Key) -> Option<E> {
        postcard::from_bytes(self.0.as_ref()?.shelves[E::SECTION as usize].get(E::slot(key))?).ok()
    }

    pub(crate) fn put<E: Entry>(&self, key: Key, entry: &E) {
        let Some(disk) = self.0.as_ref().filter(|disk| disk.failure.get().is_none()) else {
            return;
        };
        let payload = postcard::to_stdvec(entry).expect("plain data can be encoded");
        let shelf = &disk.shelves[E::SECTION as usize];
        if shelf.get(E::slot(key)) != Some(&payload) && shelf.put(E::slot(key), payload) {
            disk.flush(shelf);
        }
    }

    /// Runs `work`, and meanwhile writes what it stores at short intervals.
    pub(crate) fn flushing(&self, work: impl FnOnce()) {
        let (running, ended) = mpsc::channel::<()>();
        std::thread::scope(|scope| {
            // If no thread can be had, everything is still written at the end.
            let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
                while ended.recv_timeout(FLUSH_INTERVAL) == Err(mpsc::RecvTimeoutError::Timeout) {
                    self.flush();
                }
            });
            let _running = running;
            work();
        });
    }

    fn flush(&self) {
        // Proofs go first: a module's record is only a summary of them.
        let Some(disk) = &self.0 else { return };
        for shelf in disk.shelves.iter().rev() {
            disk.flush(shelf);
        }
    }

    /// Ends a run: writes what is waiting and keeps the cache under `limit` bytes. Returns a
    /// warning if that failed.
    pub(crate) fn finish(
        &self,
        limit: u64,
        live: impl FnOnce() -> FxHashSet<Key>,
    ) -> Option<Diagnostic> {
        self.flush();
        let disk = self.0.as_ref()?;
        let tidied = if disk.written.load(Ordering::Relaxed) {
            self.tidy(limit, live)
        } else {
            Ok(())
        };
        let error = disk.failure.get().or(tidied.as_ref().err())?;
        let message = format!(
            "cannot write to the cache in `{}`: {error}",
            disk.folder.display()
        );
        let help = "the verdicts are not affected, but the work will be repeated; \
                    `--cache-dir` chooses another folder";
        Some(Diagnostic::warning(Code::Cache, message).help(help))
    }

    fn shelves(&self) -> impl Iterator<Item = &Shelf> {
        self.0.iter().flat_map(|disk| &disk.shelves)
    }

    fn tidy(&self, limit: u64, live: impl FnOnce() -> FxHashSet<Key>) -> io::Result<()> {
        let listed: Vec<_> = self.shelves().map(|shelf| (shelf, shelf.list())).collect();
        if listed
            .iter()
            .flat_map(|(_, packs)| packs)
            .map(|pack| pack.size)
            .sum::<u64>()
            > limit
        {
            // Leave room, or every later run would have to do this again.
            return self.shrink(limit / 4 * 3, &live());
        }
        listed
            .iter()
            .try_for_each(|(shelf, packs)| shelf.join_small(packs))
    }

    /// Drops duplicates and damaged entries, then the oldest until `limit` bytes remain. Those in
    /// the `live` slots go last.
    pub(crate) fn shrink(&self, limit: u64, live: &FxHashSet<Key>) -> io::Result<()> {
        let Some(Disk {
            shelves: [modules, proofs],
            ..
        }) = &self.0
        else {
            return Ok(());
        };
        let size = |shelf: &Shelf| shelf.list().iter().map(|pack| pack.size).sum::<u64>();
        modules.shrink((limit / 3).max(limit.saturating_sub(size(proofs))), live)?;
        proofs.shrink(limit.saturating_sub(size(modules)), live)
    }

    /// Reads every entry.
    pub fn stats(&self) -> CacheStats {
        let mut stats = CacheStats::default();
        let mut keys = FxHashSet::default();
        for pack in self.shelves().flat_map(Shelf::list) {
            stats.bytes += pack.size;
            stats.files += 1;
            for entry in pack.entries() {
                match entry {
                    Some((key, _)) => stats.entries += usize::from(keys.insert(key)),
                    None => stats.damaged += 1,
                }
            }
        }
        stats
    }

    /// Removes every entry. Files that rwbuild did not write are left alone.
    pub fn clear(&self) -> io::Result<()> {
        self.shelves().try_for_each(Shelf::clear)
    }
}

impl Disk {
    fn flush(&self, shelf: &Shelf) {
        match shelf.flush(|| self.prepare()) {
            Ok(wrote) => {
                self.written.fetch_or(wrote, Ordering::Relaxed);
            }
            Err(error) => {
                self.failure.get_or_init(|| error);
            }
        }
    }

    /// Hides the cache from git and from backups. A folder with files of the user's is hidden only
    /// in our part of it.
    fn prepare(&self) -> io::Result<()> {
        let tag = "Signature: 8a477f597d28d172789f06886806bc55\n# The cache of rwbuild.\n";
        let markers = [(".gitignore", "*\n"), ("CACHEDIR.TAG", tag)];
        let own = self.folder.join(FORMAT);
        std::fs::create_dir_all(&own)?;
        let is_ours = |name: std::ffi::OsString| {
            name == FORMAT || markers.iter().any(|(marker, _)| name == *marker)
        };
        let alone = std::fs::read_dir(&self.folder)?
            .flatten()
            .all(|entry| is_ours(entry.file_name()));
        let folder = if alone { &self.folder } else { &own };
        for (name, text) in markers {
            if folder
                .join(name)
                .symlink_metadata()
                .map_or(true, |data| data.is_file() && data.len() == 0)
            {
                std::fs::write(folder.join(name), text)?;
            }
        }
        Ok(())
    }
}
