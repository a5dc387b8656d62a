//! Between the client's URIs and the engine's paths.

use lsp_types::Uri;
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};
use rwbuild_engine::Project;
use std::path::{Component, Path, PathBuf};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'/')
    .remove(b'.')
    .remove(b'-')
    .remove(b'_')
    .remove(b'~');

/// The file on this machine that a URI names.
fn file_of(uri: &str) -> Option<PathBuf> {
    let (_, rest) = uri
        .split_once(':')
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("file"))?;
    let (host, path) = match rest.strip_prefix("//") {
        Some(rest) => rest.split_at(rest.find('/')?),
        None => ("", rest),
    };
    let path = percent_decode_str(path).decode_utf8().ok()?;
    let path = match host {
        "" | "localhost" if cfg!(windows) => path.strip_prefix('/')?.replace('/', "\\"),
        "" | "localhost" => path.into_owned(),
        server if cfg!(windows) => format!(r"\\{server}{}", path.replace('/', "\\")),
        _ => return None,
    };
    Some(PathBuf::from(path)).filter(|path| path.is_absolute())
}

/// The path under which the engine would find a document: links are followed down to its project's
/// folder, and not below. A document that is no file gets a relative path of its own, which lies in
/// no project.
pub(crate) fn path_of(uri: &str) -> PathBuf {
    let Some(path) = file_of(uri) else {
        let name = uri
            .rsplit(['/', ':', '\\'])
            .next()
            .filter(|name| !name.trim_matches('.').is_empty());
        return Path::new(&format!("_{}", utf8_percent_encode(uri, NON_ALPHANUMERIC)))
            .join(name.unwrap_or("untitled"));
    };
    let anchor = Project::find_manifest(&path).unwrap_or_else(|| path.clone());
    let resolved = |folder: &Path| {
        Some(
            folder
                .canonicalize()
                .ok()?
                .join(path.strip_prefix(folder).ok()?),
        )
    };
    anchor
        .parent()
        .and_then(resolved)
        .unwrap_or_else(|| path.clone())
}

/// The file that a message shows as `shown`, in the project at `root`.
pub(crate) fn locate(root: &Path, shown: &str) -> PathBuf {
    let mut path = root.to_owned();
    for part in Path::new(shown).components() {
        match part {
            Component::ParentDir => {
                path.pop();
            }
            _ => path.push(part),
        }
    }
    path
}

pub(crate) fn uri_of(path: &Path) -> Uri {
    let mut text = path.to_string_lossy().into_owned();
    if cfg!(windows) {
        text = text
            .replace(r"\\?\UNC\", r"\\")
            .replace(r"\\?\", r"\\\")
            .replace('\\', "/");
    }
    let prefix = if text.starts_with("//") {
        "file:"
    } else {
        "file://"
    };
    escaped(prefix, &text)
}

/// A valid URI for the document that the invalid `uri` names.
pub(crate) fn stand_in(uri: &str) -> Uri {
    match file_of(uri) {
        Some(path) => uri_of(&path),
        None => escaped("untitled:", uri),
    }
}

fn escaped(prefix: &str, text: &str) -> Uri {
    let uri = format!("{prefix}{}", utf8_percent_encode(text, ESCAPED));
    uri.parse()
        .expect("only unreserved characters and slashes are left")
}
