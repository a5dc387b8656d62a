//! Noticing edits to a project.

mod places;

use crate::interrupt;
use notify::{Config, ErrorKind, Event, RecommendedWatcher, RecursiveMode, Watcher};
use places::Places;
use rwbuild_engine::Diagnostic;
use rwbuild_syntax::Code;
use std::path::Path;

/// Reports edits to [`interrupt`] for as long as it lives.
#[derive(Default)]
pub(crate) struct Watch {
    watcher: Option<RecommendedWatcher>,
}

impl Watch {
    /// Watches the project as it is now. Call it before each reading of the project, since an edit
    /// may change where edits matter. The path of the manifest is absolute.
    pub(crate) fn renew(&mut self, manifest: &Path) -> Result<(), Vec<Diagnostic>> {
        let places = Places::of_project(manifest);
        let watcher = start(&places).map_err(|error| {
            let message = format!("cannot watch the project: {error}");
            vec![Diagnostic::error(Code::Watch, message)]
        })?;
        // The old watcher lives until the new one is ready, so no edit falls between them.
        self.watcher = Some(watcher);
        // A link or folder that appeared in the meantime is not watched yet.
        if Places::of_project(manifest) != places {
            interrupt::note_edit();
        }
        Ok(())
    }
}

/// Folders are watched and not files, as many editors save by renaming a new file.
fn start(places: &Places) -> notify::Result<RecommendedWatcher> {
    let filter = places.clone();
    let handler = move |event: notify::Result<Event>| match event {
        Ok(event) if !filter.is_affected_by(&event) => {}
        // An error may stand for lost events.
        _ => interrupt::note_edit(),
    };
    // Events have to come under real paths, which is how the places are known.
    let config = Config::default().with_follow_symlinks(false);
    let mut watcher = RecommendedWatcher::new(handler, config)?;
    for (folder, mode) in places.folders_to_watch() {
        let Err(error) = watcher.watch(folder, mode) else {
            continue;
        };
        if is_not_found(&error) {
            // It was there a moment ago.
            interrupt::note_edit();
        } else if mode == RecursiveMode::Recursive || folder.read_dir().is_ok() {
            // Only a folder on the way to the sources may be one that cannot be listed.
            return Err(error);
        }
    }
    Ok(watcher)
}

fn is_not_found(error: &notify::Error) -> bool {
    match &error.kind {
        ErrorKind::PathNotFound => true,
        ErrorKind::Io(cause) => cause.kind() == std::io::ErrorKind::NotFound,
        _ => false,
    }
}
