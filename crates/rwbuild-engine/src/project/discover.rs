//! Finding the module files of a project and naming them.

use crate::project::{Diagnostic, Location, Source};
use crate::project::{MANIFEST, Project, relative};
use rwbuild_syntax::{Code, Dialect};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use walkdir::{DirEntry, WalkDir};

/// Unsaved text, by canonical path. It takes the place of what is on disk, and the file need not
/// exist.
pub type Overlays = BTreeMap<PathBuf, String>;

pub(crate) struct Found {
    pub(crate) name: String,
    pub(crate) package: usize,
    pub(crate) path: PathBuf,
    /// The path as it is shown.
    pub(crate) shown: String,
    pub(crate) dialect: Dialect,
}

/// Nothing for a file that is no module. Hidden files are none: editors and archivers leave such
/// copies about.
fn dialect(path: &Path) -> Option<Dialect> {
    if is_hidden(path) {
        None
    } else {
        Dialect::of_path(path)
    }
}

/// Whether a file of this name would be a module.
pub fn is_module_path(path: &Path) -> bool {
    dialect(path).is_some()
}

fn is_hidden(path: &Path) -> bool {
    path.file_name()
        .is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

/// Whether the search passes over this file or folder below a source folder.
fn is_skipped(path: &Path, is_folder: bool) -> bool {
    is_hidden(path) || (is_folder && path.join(MANIFEST).exists())
}

fn is_searched(entry: &DirEntry) -> bool {
    entry.depth() == 0 || !is_skipped(entry.path(), entry.file_type().is_dir())
}

/// Whether a search of `folder` would reach `file`, once that is saved.
fn would_be_found(file: &Path, folder: &Path) -> bool {
    let mut between = file
        .ancestors()
        .skip(1)
        .take_while(|&above| above != folder);
    file.starts_with(folder) && !between.any(|above| is_skipped(above, true))
}

pub(super) fn files_under(
    folder: &Path,
    root: &Path,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in WalkDir::new(folder)
        .follow_links(true)
        .into_iter()
        .filter_entry(is_searched)
    {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(entry) if entry.file_type().is_dir() || !is_module_path(entry.path()) => {}
            Ok(entry) => {
                let message = format!("`{}` is not a regular file", relative(root, entry.path()));
                diagnostics.push(Diagnostic::error(Code::Io, message).help("remove or rename it"));
            }
            Err(error) => {
                let path = error.path().unwrap_or(folder);
                let shown = relative(root, path);
                if path != folder && is_hidden(path) {
                    continue;
                }
                match error.io_error() {
                    None => {
                        let message =
                            format!("`{shown}` is skipped: it links to a folder that contains it");
                        diagnostics.push(Diagnostic::warning(Code::LinkCycle, message));
                    }
                    // Reading a broken link fails again later, as the error of that module.
                    Some(_) if is_module_path(path) => files.push(path.to_owned()),
                    Some(_) if path.is_symlink() && !path.exists() => {
                        diagnostics.push(Diagnostic::warning(
                            Code::Io,
                            format!("`{shown}` is skipped: the link is broken"),
                        ));
                    }
                    Some(cause) => diagnostics.push(Diagnostic::error(
                        Code::Io,
                        format!("cannot read `{shown}`: {cause}"),
                    )),
                }
            }
        }
    }
    files
}

pub(super) fn modules_of(
    project: &Project,
    index: usize,
    overlays: &Overlays,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Found> {
    let package = &project.packages[index];
    let mut found = Vec::new();
    for (folder, written) in package.source_folders() {
        let shown = relative(project.root(), &folder);
        if !folder.is_dir() {
            let help = format!(
                "create it, or list the folders that hold modules under `sources` in {MANIFEST}"
            );
            let mut error = Diagnostic::error(
                Code::Manifest,
                format!("there is no source folder `{shown}`"),
            )
            .help(help);
            if let Some(written) = written {
                error = error.label(written.location.clone(), "");
            }
            diagnostics.push(error);
            continue;
        }
        let unsaved = overlays
            .keys()
            .filter(|path| would_be_found(path, &folder) && !path.exists())
            .cloned();
        for path in files_under(&folder, project.root(), diagnostics)
            .into_iter()
            .chain(unsaved)
        {
            let Some(dialect) = dialect(&path) else {
                continue;
            };
            let inner = relative(&folder, &path);
            let stem = inner.rsplit_once('.').map_or(&*inner, |(stem, _)| stem);
            let name = format!("{}{}", package.prefix, stem.replace('/', "."));
            let shown = if shown.is_empty() {
                inner
            } else {
                format!("{shown}/{inner}")
            };
            found.push(Found {
                name,
                package: index,
                path,
                shown,
                dialect,
            });
        }
    }
    found
}

/// Every module of the project and of its dependencies, sorted by name. Of two files with one name,
/// one is an error.
pub(crate) fn discover(
    project: &Project,
    overlays: &Overlays,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Found> {
    if let Some(path) = project.only_file.clone() {
        let name = path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned();
        let shown = relative(project.root(), &path);
        let dialect = Dialect::of_path(&path).unwrap_or(Dialect::Rw);
        return vec![Found {
            name,
            package: 0,
            path,
            shown,
            dialect,
        }];
    }
    let mut found: Vec<_> = (0..project.packages.len())
        .flat_map(|p| modules_of(project, p, overlays, diagnostics))
        .collect();
    found.sort_unstable_by(|left, right| {
        (&left.name, &left.shown).cmp(&(&right.name, &right.shown))
    });
    found.dedup_by(|second, first| {
        if second.name == first.name && second.path != first.path {
            let message = format!(
                "`{}` and `{}` are both the module `{}`",
                first.shown, second.shown, first.name
            );
            let place = Location::new(&Source::new(second.shown.as_str(), ""), 0..0);
            diagnostics.push(
                Diagnostic::error(Code::DuplicateModule, message)
                    .label(place, "")
                    .help("rename one of them"),
            );
        }
        second.name == first.name
    });
    found
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn an_unsaved_file_is_a_module_only_where_a_saved_one_would_be() {
        let folder = tempfile::tempdir().unwrap();
        fs::create_dir_all(folder.path().join("specs/other")).unwrap();
        for place in ["", "specs/other"] {
            fs::write(
                folder.path().join(place).join(MANIFEST),
                "[project]\nname = \"t\"",
            )
            .unwrap();
        }
        let project = Project::open(folder.path()).unwrap();
        let unsaved = [
            "specs/new/a.rw",
            "specs/.old/b.rw",
            "specs/other/specs/c.rw",
            "elsewhere/d.rw",
        ];
        let overlays = unsaved
            .iter()
            .map(|path| (project.root().join(path), String::new()))
            .collect();
        let found = discover(&project, &overlays, &mut Vec::new());
        assert_eq!(
            found
                .iter()
                .map(|found| found.name.as_str())
                .collect::<Vec<_>>(),
            ["new.a"]
        );
    }
}
