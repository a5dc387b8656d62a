//! Content hashes: the names of cache entries.

use serde::{Deserialize, Serialize};

/// A BLAKE3 hash of everything that a result depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Key(pub(crate) [u8; 32]);

impl Key {
    /// The hash of `content`. Keys of different domains never coincide.
    pub(crate) fn of(domain: &str, content: &impl Serialize) -> Self {
        // The encoding is prefix-free, and one large update is far quicker than many small ones.
        let bytes = postcard::to_extend(&(domain, content), Vec::with_capacity(512));
        Self(blake3::hash(&bytes.expect("plain data can be encoded")).into())
    }
}
