//! Process-wide interning. Entries are never freed: their number is bounded by the distinct
//! declarations seen.

use rustc_hash::{FxBuildHasher, FxHashMap};
use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, OnceLock, PoisonError};

const SHARDS: usize = 16;

pub(crate) struct Entry<T, Extra> {
    pub(crate) value: T,
    /// A hash of the content, never of the address, so it is the same in every run.
    pub(crate) hash: u64,
    pub(crate) extra: OnceLock<Extra>,
}

type Shard<T, Extra> = Mutex<FxHashMap<&'static T, &'static Entry<T, Extra>>>;

pub(crate) struct Interner<T: 'static, Extra: 'static>([Shard<T, Extra>; SHARDS]);

impl<T: Hash + Eq, Extra> Interner<T, Extra> {
    pub(crate) const fn new() -> Self {
        Self([const { Mutex::new(FxHashMap::with_hasher(FxBuildHasher)) }; SHARDS])
    }

    pub(crate) fn intern(&self, value: T) -> &'static Entry<T, Extra> {
        let hash = FxBuildHasher.hash_one(&value);
        let mut shard = self.0[(hash >> 32) as usize % SHARDS]
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        if let Some(entry) = shard.get(&value) {
            return entry;
        }
        let entry: &'static _ = Box::leak(Box::new(Entry {
            value,
            hash,
            extra: OnceLock::new(),
        }));
        shard.insert(&entry.value, entry);
        entry
    }
}

/// Gives a newtype around `&'static Entry` equality by address, and hashing, order and encoding by
/// content.
macro_rules! interned {
    ($name:ident) => {
        impl PartialEq for $name {
            #[inline]
            fn eq(&self, other: &Self) -> bool {
                std::ptr::eq(self.0, other.0)
            }
        }

        impl Eq for $name {}

        impl std::hash::Hash for $name {
            #[inline]
            fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
                state.write_u64(self.0.hash);
            }
        }

        impl Ord for $name {
            fn cmp(&self, other: &Self) -> std::cmp::Ordering {
                if self == other {
                    std::cmp::Ordering::Equal
                } else {
                    self.0.value.cmp(&other.0.value)
                }
            }
        }

        impl PartialOrd for $name {
            fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
                Some(self.cmp(other))
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, out)
            }
        }

        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.0.value.serialize(serializer)
            }
        }
    };
}

pub(crate) use interned;
