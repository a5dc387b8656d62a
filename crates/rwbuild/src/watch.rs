//! Noticing edits to a project.

use crate::interrupt;
use notify::event::{CreateKind, ModifyKind, RemoveKind};
use notify::{Event, EventKind, RecommendedWatcher, RecursiveMode, Watcher};
use rwbuild_engine::{Diagnostic, Project, is_module_path};
use rwbuild_syntax::Code;
use std::path::{Path, PathBuf};

/// The places where an edit matters. Folders are watched and not files, as many editors save by
/// renaming a new file.
#[derive(Clone, Default, PartialEq)]
struct Places {
    manifests: Vec<PathBuf>,
    sources: Vec<PathBuf>,
    cache: Option<PathBuf>,
}

impl Places {
    fn is_affected_by(&self, event: &Event) -> bool {
        let moves_folder = |path: &Path| match event.kind {
            EventKind::Create(CreateKind::Folder) | EventKind::Remove(RemoveKind::Folder) => true,
            EventKind::Modify(ModifyKind::Name(_)) => path.is_dir() || path.extension().is_none(),
            _ => false,
        };
        let is_inside = |path: &Path, folder: &Path| {
            let is_hidden = |part: &std::ffi::OsStr| part.as_encoded_bytes().starts_with(b".");
            path.strip_prefix(folder)
                .is_ok_and(|inner| !inner.iter().any(is_hidden))
        };
        let matters = |path: &PathBuf| {
            self.manifests.contains(path)
                || !self
                    .cache
                    .as_ref()
                    .is_some_and(|cache| path.starts_with(cache))
                    && self.sources.iter().any(|folder| {
                        folder.starts_with(path)
                            || is_inside(path, folder)
                                && (is_module_path(path) || moves_folder(path))
                    })
        };
        event.need_rescan() || (!event.kind.is_access() && event.paths.iter().any(matters))
    }
}

/// Reports edits to [`interrupt`] for as long as it lives.
#[derive(Default)]
pub(crate) struct Watch {
    places: Places,
    watcher: Option<RecommendedWatcher>,
}

impl Watch {
    /// Watches the project as it is now. While its manifests are broken, the places known from
    /// before stay watched.
    pub(crate) fn renew(
        &mut self,
        manifest: &Path,
        project: Option<(&Project, PathBuf)>,
    ) -> Result<(), Vec<Diagnostic>> {
        match project {
            Some((project, cache)) => {
                let real = |path: PathBuf| {
                    path.canonicalize()
                        .or_else(|_| std::path::absolute(&path))
                        .unwrap_or(path)
                };
                self.places = Places {
                    manifests: project.manifests().map(Path::to_owned).collect(),
                    sources: project.source_folders().map(real).collect(),
                    cache: Some(real(cache)),
                };
            }
            None if self.watcher.is_some() => {}
            None => self.places.manifests.push(manifest.to_owned()),
        }
        let failed = |error: notify::Error| {
            vec![Diagnostic::error(
                Code::Watch,
                format!("cannot watch the project: {error}"),
            )]
        };
        // The old watcher lives until the new one is ready, so no edit falls between them.
        self.watcher = Some(self.start().map_err(failed)?);
        Ok(())
    }

    fn start(&self) -> notify::Result<RecommendedWatcher> {
        let places = self.places.clone();
        let mut watcher = notify::recommended_watcher(move |event: notify::Result<Event>| {
            if event.is_ok_and(|event| places.is_affected_by(&event)) {
                interrupt::note_edit();
            }
        })?;
        // A source folder may itself be created, removed or replaced.
        let all = self.places.manifests.iter().chain(&self.places.sources);
        let parents =
            all.filter_map(|path| path.ancestors().skip(1).find(|folder| folder.is_dir()));
        let parents = parents.map(|folder| (folder, RecursiveMode::NonRecursive));
        for (folder, mode) in parents.chain(
            self.places
                .sources
                .iter()
                .map(|folder| (&**folder, RecursiveMode::Recursive)),
        ) {
            match watcher.watch(folder, mode) {
                Err(notify::Error {
                    kind: notify::ErrorKind::PathNotFound,
                    ..
                }) => {}
                Err(_) if !folder.exists() => {}
                other => other?,
            }
        }
        Ok(watcher)
    }
}
