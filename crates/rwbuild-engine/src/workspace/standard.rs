//! The standard library inside the binary. Only the modules that a project imports are loaded.

use super::File;
use crate::cache::{Cache, Mode};
use crate::project::Project;

/// The name that all its modules start with.
const NAME: &str = "std";

macro_rules! modules {
    ($($name:literal),*) => {
        [$((concat!("std.", $name), include_str!(concat!("../../std/", $name, ".rw")))),*]
    };
}

/// Each with its text, and after those that it imports.
pub(crate) const MODULES: [(&str, &str); 10] = modules!(
    "bool", "nat", "int", "option", "pair", "list", "string", "set", "map", "sorting"
);

fn is_standard(module: &str) -> bool {
    module
        .split_once('.')
        .is_some_and(|(first, _)| first == NAME)
}

/// Whether the files of a package may import it. A dependency or a folder of its name takes its
/// place.
pub(crate) fn is_available(project: &Project, package: usize, files: &[File]) -> bool {
    let has_dependency = |package: usize| {
        let mut dependencies = project.packages[package].dependencies.iter();
        dependencies.any(|(name, _)| name == NAME)
    };
    !has_dependency(0)
        && !has_dependency(package)
        && files
            .iter()
            .all(|file| file.is_built_in || !is_standard(&file.name))
}

/// Adds those of its modules that `files` import, and keeps all sorted by name.
pub(super) fn add_imported(project: &Project, files: &mut Vec<File>, cache: &Cache, mode: Mode) {
    let links = files.iter().flat_map(|file| &file.links);
    let mut wanted: Vec<String> = links
        .filter(|link| is_standard(&link.name))
        .map(|link| link.name.clone())
        .collect();
    if wanted.is_empty() || !is_available(project, 0, files) {
        return;
    }
    for (name, text) in MODULES.into_iter().rev() {
        if wanted.iter().any(|other| other == name) {
            let file = File::built_in(name, text, cache, mode);
            wanted.extend(file.links.iter().map(|link| link.name.clone()));
            files.push(file);
        }
    }
    files.sort_by(|left, right| left.name.cmp(&right.name));
}
