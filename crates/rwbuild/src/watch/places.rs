//! The places on disk where an edit can change the report of a project.

use notify::event::ModifyKind;
use notify::{Event, EventKind, RecursiveMode};
use rwbuild_engine::{MANIFEST, Project, is_module_path};
use rwbuild_syntax::Dialect;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Component, Path, PathBuf};

/// How many links one path may lead through. It ends a cycle of links.
const LINKS_FOLLOWED: usize = 64;

/// No path here leads through a link, though an entry may be one.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Places {
    /// The files, folders and links on the way to a manifest or a source. Some may not exist.
    entries: BTreeSet<PathBuf>,
    /// The folders that are searched for modules.
    searched: BTreeSet<PathBuf>,
}

impl Places {
    /// The path of the manifest is absolute.
    pub(super) fn of_project(manifest: &Path) -> Self {
        let mut places = Self::default();
        places.add_manifests(manifest);
        // While a manifest is broken, no source is read.
        if let Ok(project) = Project::open(manifest) {
            for folder in project.source_folders() {
                places.add_sources(&folder);
            }
            // The folders above the project are busy with other things.
            if let Some(parent) = project.root().parent() {
                places.entries.retain(|entry| !parent.starts_with(entry));
            }
        }
        places
    }

    /// Adds the manifests of the project and of its dependencies, also if some are broken.
    fn add_manifests(&mut self, manifest: &Path) {
        let mut pending = vec![manifest.to_owned()];
        let mut seen = BTreeSet::new();
        while let Some(manifest) = pending.pop() {
            self.follow(&manifest);
            let Some(Ok(folder)) = manifest.parent().map(Path::canonicalize) else {
                continue;
            };
            if seen.insert(folder.clone()) {
                for dependency in dependency_paths(&manifest).unwrap_or_default() {
                    pending.push(folder.join(dependency).join(MANIFEST));
                }
            }
        }
    }

    /// Adds a source folder, with all the folders and links in it that are not hidden.
    fn add_sources(&mut self, folder: &Path) {
        let mut pending = Vec::from_iter(self.follow(folder));
        while let Some(folder) = pending.pop() {
            let Ok(listing) = folder.read_dir() else {
                continue;
            };
            if !self.searched.insert(folder) {
                continue;
            }
            for entry in listing.flatten() {
                let path = entry.path();
                let is_plain_file = entry.file_type().is_ok_and(|kind| kind.is_file());
                if is_plain_file || !may_be_read(&path) {
                    continue;
                }
                let Some(target) = self.follow(&path) else {
                    continue;
                };
                // A folder with a manifest is another project, until that manifest goes.
                let manifest = target.join(MANIFEST);
                if manifest.exists() {
                    self.follow(&manifest);
                } else {
                    pending.push(target);
                }
            }
        }
    }

    /// Goes along an absolute path as the system does, and adds every entry that it passes.
    /// Returns where the path leads, unless it breaks off.
    fn follow(&mut self, path: &Path) -> Option<PathBuf> {
        let mut links_left = LINKS_FOLLOWED;
        self.follow_from(PathBuf::new(), path, &mut links_left)
    }

    fn follow_from(
        &mut self,
        mut reached: PathBuf,
        path: &Path,
        links_left: &mut usize,
    ) -> Option<PathBuf> {
        for component in path.components() {
            match component {
                Component::Prefix(_) | Component::RootDir => reached.push(component),
                Component::CurDir => {}
                Component::ParentDir => {
                    reached.pop();
                }
                Component::Normal(name) => {
                    let entry = reached.join(name);
                    self.entries.insert(entry.clone());
                    if entry.symlink_metadata().ok()?.is_symlink() {
                        *links_left = links_left.checked_sub(1)?;
                        let target = entry.read_link().ok()?;
                        reached = self.follow_from(reached, &target, links_left)?;
                    } else {
                        reached = entry;
                    }
                }
            }
        }
        Some(reached)
    }

    /// The folders that hold the places. None is inside one that is watched recursively.
    pub(super) fn folders_to_watch(&self) -> BTreeMap<&Path, RecursiveMode> {
        let mut folders = BTreeMap::new();
        for parent in self.entries.iter().filter_map(|entry| entry.parent()) {
            folders.insert(parent, RecursiveMode::NonRecursive);
        }
        for folder in &self.searched {
            folders.insert(folder, RecursiveMode::Recursive);
        }
        folders.retain(|folder, _| {
            let mut above = folder.ancestors().skip(1);
            !above.any(|outer| self.searched.contains(outer))
        });
        folders
    }

    pub(super) fn is_affected_by(&self, event: &Event) -> bool {
        if event.need_rescan() {
            return true;
        }
        event.paths.iter().any(|path| match event.kind {
            EventKind::Access(_) => false,
            // Some systems report this for a folder whenever any file in it changes.
            EventKind::Modify(ModifyKind::Any) if path.is_dir() => false,
            _ => self.contains(path),
        })
    }

    fn contains(&self, path: &Path) -> bool {
        let is_searched = |folder| self.searched.contains(folder);
        self.entries.contains(path) || (path.parent().is_some_and(is_searched) && may_be_read(path))
    }
}

/// Whether this entry of a searched folder bears on the modules that are found there.
fn may_be_read(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default();
    if name.as_encoded_bytes().starts_with(b".") {
        // It is no module, but a REC file can include it.
        return Dialect::of_path(path) == Some(Dialect::Rec);
    }
    let is_broken_link = || path.is_symlink() && !path.exists();
    is_module_path(path) || name == MANIFEST || path.is_dir() || is_broken_link()
}

/// The folders of a manifest's dependencies as it writes them. A [`Project`] knows only where they
/// lead, and only if all of them are in order.
fn dependency_paths(manifest: &Path) -> Option<Vec<PathBuf>> {
    let size = manifest
        .metadata()
        .ok()
        .filter(fs::Metadata::is_file)?
        .len();
    rwbuild_syntax::limits::check_size(size).ok()?;
    let bytes = fs::read(manifest).ok()?;
    let document: toml::Table = rwbuild_syntax::decode(&bytes).ok()?.parse().ok()?;
    let dependencies = document.get("dependencies")?.as_table()?.values();
    let paths = dependencies.filter_map(|dependency| dependency.get("path")?.as_str());
    Some(paths.map(PathBuf::from).collect())
}
