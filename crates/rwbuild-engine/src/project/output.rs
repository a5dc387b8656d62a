//! Writing a result to a file that the user names.

use std::io::{self, Read};
use std::path::Path;

/// Refuses a file that holds anything but an earlier result, all of which start with `opening`.
pub fn check_replaceable(path: &Path, opening: &str) -> io::Result<()> {
    let mut start = Vec::new();
    if path.is_file() {
        std::fs::File::open(path)?
            .take(opening.len() as u64)
            .read_to_end(&mut start)?;
    }
    if start.is_empty() || start == opening.as_bytes() {
        Ok(())
    } else {
        Err(io::Error::other(
            "the file exists, and holds something else",
        ))
    }
}

/// Looks at the file again first, since a run may have been long enough for one to appear.
pub fn replace(path: &Path, opening: &str, content: &[u8]) -> io::Result<()> {
    check_replaceable(path, opening)?;
    std::fs::write(path, content)
}
