//! Each folder of the engine uses only those that come before it.

use std::path::Path;
use walkdir::WalkDir;

const FOLDERS: [&str; 7] = [
    "project",
    "cache",
    "workspace",
    "resolve",
    "property",
    "run",
    "query",
];

/// The paths in `text` that leave the allowed folders. `depth` counts the modules from the crate's
/// root down to the file.
fn violations(text: &str, allowed: &[&str], depth: usize) -> Vec<String> {
    let leaves_folder = "super::".repeat(depth);
    let mut found = Vec::new();
    let lines = text
        .lines()
        .filter(|line| !line.trim_start().starts_with("//"));
    for line in lines {
        // The root re-exports every folder, so a path has to name the one that it means.
        let names_folder = |rest: &str| {
            allowed
                .iter()
                .any(|folder| rest.starts_with(&format!("{folder}::")))
        };
        let is_allowed = line.split("crate::").skip(1).all(names_folder);
        if !is_allowed || line.contains(&leaves_folder) {
            found.push(line.trim().to_owned());
        }
    }
    found
}

#[test]
fn no_folder_uses_a_later_one() {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let mut files = 0;
    for entry in WalkDir::new(&source) {
        let path = entry.unwrap().into_path();
        let inner = path.strip_prefix(&source).unwrap();
        if path.is_dir() || inner == Path::new("lib.rs") {
            continue;
        }
        let place = FOLDERS.iter().position(|folder| inner.starts_with(folder));
        let place = place.unwrap_or_else(|| panic!("{} is in no folder", inner.display()));
        let depth = inner.components().count() - usize::from(inner.ends_with("mod.rs"));
        let text = std::fs::read_to_string(&path).unwrap();
        let found = violations(&text, &FOLDERS[..=place], depth);
        assert!(
            found.is_empty(),
            "{} reaches upwards: {found:#?}",
            inner.display()
        );
        files += 1;
    }
    assert!(files > FOLDERS.len());
}

#[test]
fn every_way_upwards_is_seen() {
    let ways = [
        "use crate::run::Report;",
        "use crate::Report;",
        "use crate::{project::Source, run::Report};",
        "let report = super::super::run::check();",
    ];
    for way in ways {
        assert_eq!(violations(way, &["project"], 2), [way]);
    }
    assert!(
        violations(
            "use crate::project::Source;\nuse super::Key;",
            &["project"],
            2
        )
        .is_empty()
    );
}
