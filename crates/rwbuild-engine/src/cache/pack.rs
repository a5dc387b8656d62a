//! Packs: immutable files that hold many cache entries each.
//!
//! Layout: the magic number, the count of entries, the index sorted by key, a checksum of all that,
//! and the payloads. An index row holds a key, the place of its payload, and a checksum that ties
//! the two together.

use crate::cache::Key;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

const MAGIC: &[u8; 8] = b"rwpack\x00\x01";
const HEAD: usize = MAGIC.len() + 4;
const CHECKSUM: usize = 16;
const ROW: usize = 32 + 4 + 4 + CHECKSUM;
const EXTENSION: &str = "pack";
/// The size of a pack without entries.
pub(super) const OVERHEAD: u64 = (HEAD + CHECKSUM) as u64;
pub(super) const TEMPORARY_PREFIX: &str = "unfinished-";

fn checksum(parts: &[&[u8]]) -> [u8; CHECKSUM] {
    let mut hasher = blake3::Hasher::new();
    for part in parts {
        hasher.update(part);
    }
    *hasher
        .finalize()
        .as_bytes()
        .first_chunk()
        .expect("a hash is longer")
}

fn number(bytes: &[u8]) -> usize {
    u32::from_le_bytes(*bytes.first_chunk().expect("rows have a fixed size")) as usize
}

/// The bytes that an entry takes in a pack.
pub(super) fn footprint(payload: &[u8]) -> u64 {
    (ROW + payload.len()) as u64
}

/// Keys are hashes, so their first bits divide the rows into runs of about the same length.
const BUCKET_BITS: u32 = 13;

fn bucket(key: &[u8]) -> usize {
    usize::from(u16::from_be_bytes([key[0], key[1]]) >> (u16::BITS - BUCKET_BITS))
}

struct Index {
    /// From the start of the file to the last row.
    bytes: Vec<u8>,
    /// The first row of each bucket, and the end. A binary search of all rows spends its time
    /// waiting for memory.
    starts: Vec<u32>,
}

impl Index {
    fn new(bytes: Vec<u8>) -> Self {
        let mut starts = vec![0; (1 << BUCKET_BITS) + 1];
        for row in bytes[HEAD..].chunks(ROW) {
            starts[bucket(row) + 1] += 1;
        }
        for next in 1..starts.len() {
            starts[next] += starts[next - 1];
        }
        Self { bytes, starts }
    }

    fn rows(&self) -> &[[u8; ROW]] {
        self.bytes[HEAD..].as_chunks().0
    }

    fn find(&self, key: Key) -> Option<&[u8; ROW]> {
        let bucket = bucket(&key.0);
        let from = self.starts[bucket] as usize;
        let to = self.starts[bucket + 1] as usize;
        self.rows()[from..to].iter().find(|row| row[..32] == key.0)
    }
}

/// A pack on disk. Its index is read at the first look-up, and its payloads at the first hit.
pub(super) struct Pack {
    pub(super) path: PathBuf,
    /// Orders packs from old to new. It is part of the name, since modification times do not
    /// survive copying.
    pub(super) stamp: u64,
    pub(super) size: u64,
    index: OnceLock<Option<Index>>,
    content: OnceLock<Vec<u8>>,
}

impl Pack {
    /// Nothing, if this is not the name of a pack.
    pub(super) fn at(path: PathBuf, size: u64) -> Option<Self> {
        let (stamp, _) = path
            .file_name()?
            .to_str()?
            .strip_suffix(EXTENSION)?
            .split_once('-')?;
        if stamp.len() != 16 {
            return None;
        }
        let stamp = u64::from_str_radix(stamp, 16).ok()?;
        Some(Self {
            path,
            stamp,
            size,
            index: OnceLock::new(),
            content: OnceLock::new(),
        })
    }

    /// Writes a pack under a temporary name and renames it, so that nobody sees half of one.
    pub(super) fn write(
        folder: &Path,
        stamp: u64,
        entries: &mut [(Key, &[u8])],
    ) -> io::Result<Self> {
        entries.sort_unstable();
        let narrow = |value: usize| {
            u32::try_from(value)
                .map(u32::to_le_bytes)
                .map_err(io::Error::other)
        };
        let mut bytes = MAGIC.to_vec();
        bytes.extend(narrow(entries.len())?);
        let mut offset = HEAD + entries.len() * ROW + CHECKSUM;
        for (key, payload) in entries.iter() {
            bytes.extend(key.0);
            bytes.extend(narrow(offset)?);
            bytes.extend(narrow(payload.len())?);
            bytes.extend(checksum(&[&key.0, payload]));
            offset += payload.len();
        }
        let seal = checksum(&[&bytes]);
        bytes.extend(seal);
        for (_, payload) in entries.iter() {
            bytes.extend_from_slice(payload);
        }

        let mut builder = tempfile::Builder::new();
        // As for any other file, the umask decides who else may read a shared cache.
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
        let mut file = builder.prefix(TEMPORARY_PREFIX).tempfile_in(folder)?;
        file.as_file_mut().write_all(&bytes)?;
        let path = folder.join(format!(
            "{stamp:016x}-{:032x}.{EXTENSION}",
            u128::from_le_bytes(seal)
        ));
        file.persist(&path)?;
        Ok(Self {
            path,
            stamp,
            size: bytes.len() as u64,
            index: OnceLock::new(),
            content: OnceLock::new(),
        })
    }

    fn read_index(&self) -> Option<Index> {
        let mut file = File::open(&self.path).ok()?;
        let mut index = vec![0; HEAD];
        file.read_exact(&mut index).ok()?;
        let length =
            (number(index.strip_prefix(MAGIC)?).checked_mul(ROW)?).checked_add(HEAD + CHECKSUM)?;
        if length as u64 > self.size {
            return None;
        }
        index.resize(length, 0);
        file.read_exact(&mut index[HEAD..]).ok()?;
        let seal = index.split_off(length - CHECKSUM);
        (seal == checksum(&[&index])).then(|| Index::new(index))
    }

    /// Nothing, if the index is damaged or of another format.
    fn index(&self) -> Option<&Index> {
        self.index.get_or_init(|| self.read_index()).as_ref()
    }

    fn payload(&self, row: &[u8; ROW]) -> Option<&[u8]> {
        let content = self
            .content
            .get_or_init(|| std::fs::read(&self.path).unwrap_or_default());
        let payload = content
            .get(number(&row[32..])..)?
            .get(..number(&row[36..]))?;
        (checksum(&[&row[..32], payload]) == row[40..]).then_some(payload)
    }

    pub(super) fn get(&self, key: Key) -> Option<&[u8]> {
        self.payload(self.index()?.find(key)?)
    }

    /// Every entry, with nothing in the place of a damaged one. A damaged index counts as one
    /// damaged entry.
    pub(super) fn entries(&self) -> Vec<Option<(Key, &[u8])>> {
        let Some(index) = self.index() else {
            return vec![None];
        };
        let entry = |row: &[u8; ROW]| Some((Key(*row.first_chunk()?), self.payload(row)?));
        index.rows().iter().map(entry).collect()
    }
}
