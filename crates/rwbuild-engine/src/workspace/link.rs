//! Matching imports to modules, and reporting those that are missing or lie on a cycle.

use super::graph::Cycle;
use super::standard;
use crate::project::Project;
use crate::project::{Diagnostic, Label};
use crate::workspace::File;
use rustc_hash::FxHashMap;
use rwbuild_syntax::{Code, Import, Span, closest, normalize_name, spell_module};
use std::cell::LazyCell;

/// A suggestion costs a pass over all names, and one deleted module can leave thousands of imports
/// dangling.
const SUGGESTIONS: usize = 50;
const CYCLE_SHOWN: usize = 12;

/// An import.
#[derive(Clone)]
pub(crate) struct Link {
    /// The full name of the module, once [`connect`] has run.
    pub(crate) name: String,
    pub(crate) span: Span,
}

impl Link {
    pub(crate) fn new(import: Import) -> Self {
        Self {
            name: import.module,
            span: import.span,
        }
    }
}

/// The module that an import of `file` probably means, as the file would name it.
fn probably_meant<'a>(
    link: &Link,
    file: &File,
    prefix: &str,
    names: &'a [String],
) -> Option<&'a str> {
    let others = || {
        names
            .iter()
            .filter(|name| **name != file.name)
            .filter_map(|name| name.strip_prefix(prefix))
    };
    let is_in_folder = |name: &&str| {
        name.strip_suffix(&link.name)
            .is_some_and(|folder| folder.ends_with('.'))
    };
    closest(&link.name, others()).or_else(|| others().find(is_in_folder))
}

fn not_found(link: &Link, file: &File, meant: Option<&str>) -> Diagnostic {
    let location = file.source.at(link.span);
    let message = format!("there is no module `{}`", link.name);
    let mut error =
        Diagnostic::error(Code::UnknownModule, message).label(location.clone(), "not found");
    let Some(name) = meant else {
        let stem = link.name.replace('.', "/");
        let extension = file.dialect.conventions().extension;
        return error.help(format!(
            "it would be the file `{stem}.{extension}` in a source folder"
        ));
    };
    error.fix = Some(Label {
        location,
        text: spell_module(name).into(),
    });
    error.help(format!("did you mean `{name}`?"))
}

/// Returns the imports of each file, as indices into `files`.
pub(super) fn connect(project: &Project, files: &mut [File]) -> Vec<Vec<usize>> {
    let names: Vec<String> = files.iter().map(|file| file.name.clone()).collect();
    let exact: FxHashMap<&str, usize> = names.iter().map(String::as_str).zip(0..).collect();
    let caseless: LazyCell<FxHashMap<String, usize>, _> = LazyCell::new(|| {
        names
            .iter()
            .map(|name| name.to_ascii_lowercase())
            .zip(0..)
            .collect()
    });
    let composed: LazyCell<FxHashMap<_, usize>, _> = LazyCell::new(|| {
        names
            .iter()
            .map(|name| normalize_name(name))
            .zip(0..)
            .collect()
    });
    let built_in = files.iter().filter(|file| file.is_built_in);
    let built_in: Vec<String> = built_in.map(|file| file.name.clone()).collect();
    let packages = 0..project.packages.len();
    let has_standard: Vec<bool> = packages
        .map(|one| standard::is_available(project, one, files))
        .collect();
    let mut missing = 0;
    let mut imports = Vec::new();
    for file in files {
        let package = &project.packages[file.package];
        let mut targets = Vec::new();
        let mut links = std::mem::take(&mut file.links);
        for link in &mut links {
            let candidates = [
                package.full_name(&project.packages, &link.name),
                format!("{}{}", package.prefix, link.name),
            ];
            let mut found = candidates.iter().find_map(|name| exact.get(name.as_str()));
            if found.is_none() && has_standard[file.package] && built_in.contains(&link.name) {
                found = exact.get(link.name.as_str());
            }
            if found.is_none() {
                found = candidates
                    .iter()
                    .find_map(|name| composed.get(&*normalize_name(name)));
            }
            if found.is_none() && file.dialect.conventions().imports_ignore_case {
                found = candidates
                    .iter()
                    .find_map(|name| caseless.get(&name.to_ascii_lowercase()));
            }
            if let Some(&target) = found {
                link.name.clone_from(&names[target]);
                targets.push(target);
                continue;
            }
            missing += 1;
            let meant = if missing <= SUGGESTIONS {
                probably_meant(link, file, &package.prefix, &names)
            } else {
                None
            };
            let standard_names = standard::MODULES.map(|(name, _)| name);
            let mut error = not_found(link, file, meant);
            if meant.is_none() && has_standard[file.package] && link.name.starts_with("std.") {
                error = not_found(link, file, closest(&link.name, standard_names));
                error = error.note(format!(
                    "the standard library has {}",
                    standard_names.join(", ")
                ));
            }
            file.obstacles.push(error);
        }
        file.links = links;
        imports.push(targets);
    }
    imports
}

/// Gives each member an error. Only the first spells out the path, which can be as long as the
/// project.
pub(super) fn report_cycle(cycle: &Cycle, files: &mut [File]) {
    let on_path = || {
        cycle
            .path
            .iter()
            .chain(&cycle.path[..1])
            .map(|id| &files[id.index()])
    };
    let mut names: Vec<String> = on_path().map(|file| file.name.clone()).collect();
    if names.len() > CYCLE_SHOWN + 2 {
        let more = format!("({} more)", names.len() - CYCLE_SHOWN - 1);
        names.splice(CYCLE_SHOWN..names.len() - 1, [more]);
    }
    let help = "move what they share into a module of its own, and import that from each";
    let mut whole = Diagnostic::error(
        Code::ImportCycle,
        format!("import cycle: {}", names.join(" -> ")),
    )
    .help(help);
    for (from, to) in on_path().zip(on_path().skip(1)).take(CYCLE_SHOWN) {
        let link = from
            .links
            .iter()
            .find(|link| link.name == to.name)
            .expect("the path follows imports");
        whole = whole.label(
            from.source.at(link.span),
            format!("`{}` imports `{}`", from.name, to.name),
        );
    }

    let shown_at = whole.labels[0].location.to_string();
    let members: rustc_hash::FxHashSet<String> = cycle
        .members
        .iter()
        .map(|id| files[id.index()].name.clone())
        .collect();
    files[cycle.members[0].index()].obstacles.push(whole);
    for member in &cycle.members[1..] {
        let file = &mut files[member.index()];
        let link = file
            .links
            .iter()
            .find(|link| members.contains(&link.name))
            .expect("it lies on a cycle");
        let error = Diagnostic::error(
            Code::ImportCycle,
            format!("`{}` is part of an import cycle", file.name),
        );
        file.obstacles.push(
            error
                .label(file.source.at(link.span), "")
                .note(format!("see the error at {shown_at}")),
        );
    }
}
