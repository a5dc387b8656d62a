//! The engine's work on one state of the open documents. The next edit cancels it.

use rayon::ThreadPool;
use rwbuild_engine::{
    Cache, Diagnostic, MANIFEST, Mode, Options, Overlays, Project, Report, Stop, View, Workspace,
};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Where the engine works.
pub(crate) struct Workshop {
    /// Reads the files, since the threads of the global pool may all be busy with proofs.
    pub(crate) readers: ThreadPool,
    pub(crate) cache_folder: Option<PathBuf>,
}

/// How a document stands to the project around it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Membership {
    Module,
    NoProject,
    /// It is not among the project's modules.
    Stray,
    BrokenManifest,
}

/// What is known of a document before any proof.
pub(crate) struct Resolution {
    pub(crate) view: View,
    /// The folder that the paths in its messages start from.
    pub(crate) root: PathBuf,
    pub(crate) membership: Membership,
    /// The nearest manifest, with the messages about its project.
    pub(crate) project: Option<(PathBuf, Vec<Diagnostic>)>,
}

/// A workspace, with the open documents that are its modules.
struct Site<'a> {
    workspace: &'a Workspace<'a>,
    cache: &'a Cache,
    root: &'a Path,
    paths: &'a [&'a Path],
    membership: Membership,
    project: Option<(&'a Path, &'a [Diagnostic])>,
}

pub(crate) struct Round {
    pub(crate) number: u64,
    pub(crate) workshop: Arc<Workshop>,
    pub(crate) overlays: Overlays,
    pub(crate) stop: Stop,
}

impl Round {
    fn load<'p>(&self, project: &'p Project, cache: &Cache) -> Workspace<'p> {
        self.workshop
            .readers
            .install(|| Workspace::load(project, &self.overlays, cache, &Mode::Trust))
    }

    /// Loads each project that one of `paths` lies in, and then makes one for each file that is no
    /// module of any.
    fn visit(&self, paths: &[PathBuf], mut work: impl FnMut(Site)) {
        let mut groups: BTreeMap<Option<PathBuf>, Vec<&Path>> = BTreeMap::new();
        for path in paths {
            groups
                .entry(
                    path.is_absolute()
                        .then(|| Project::find_manifest(path))
                        .flatten(),
                )
                .or_default()
                .push(path);
        }
        for (manifest, mut paths) in groups.into_iter().take_while(|_| !self.stop.is_stopped()) {
            let (membership, messages) = match manifest.as_deref().map(Project::open) {
                None => (Membership::NoProject, Vec::new()),
                Some(Err(mistakes)) => (Membership::BrokenManifest, mistakes),
                Some(Ok(project)) => {
                    let folder = self
                        .workshop
                        .cache_folder
                        .clone()
                        .unwrap_or_else(|| project.default_cache_folder());
                    let cache = &Cache::open(&folder);
                    let root = project.root();
                    let workspace = &self.load(&project, cache);
                    let modules: Vec<_> = paths
                        .extract_if(.., |path| workspace.name_of(path).is_some())
                        .collect();
                    let project = Some((&*root.join(MANIFEST), workspace.diagnostics()));
                    if !modules.is_empty() {
                        work(Site {
                            workspace,
                            cache,
                            root,
                            paths: &modules,
                            membership: Membership::Module,
                            project,
                        });
                    }
                    (Membership::Stray, workspace.diagnostics().to_vec())
                }
            };
            for path in paths {
                let alone = Project::of_one_file(path);
                let cache = &Cache::disabled();
                let workspace = &self.load(&alone, cache);
                let project = manifest.as_deref().zip(Some(&messages[..]));
                work(Site {
                    workspace,
                    cache,
                    root: alone.root(),
                    paths: &[path],
                    membership,
                    project,
                });
            }
        }
    }

    pub(crate) fn resolve(&self, paths: &[PathBuf], mut deliver: impl FnMut(&Path, Resolution)) {
        self.visit(paths, |site| {
            for path in site.paths {
                let Some(view) = site.workspace.view(path, site.cache, &self.stop) else {
                    continue;
                };
                let project = site
                    .project
                    .map(|(manifest, messages)| (manifest.to_owned(), messages.to_vec()));
                deliver(
                    path,
                    Resolution {
                        view,
                        root: site.root.to_owned(),
                        membership: site.membership,
                        project,
                    },
                );
            }
        });
    }

    /// Checks the documents with their imports, as `rwbuild check` would once they are saved.
    pub(crate) fn prove(&self, paths: &[PathBuf], mut deliver: impl FnMut(&Path, Arc<Report>)) {
        self.visit(paths, |site| {
            // Without the manifest's strategy and gates, a verdict could mislead.
            if site.membership == Membership::BrokenManifest || self.stop.is_stopped() {
                return;
            }
            let modules = site
                .paths
                .iter()
                .filter_map(|path| site.workspace.name_of(path))
                .map(str::to_owned);
            let options = Options {
                modules: modules.collect(),
                stop: self.stop.clone(),
                ..Options::default()
            };
            if let Some(report) = site
                .workspace
                .check(site.cache, &options, &())
                .map(Arc::new)
            {
                site.paths
                    .iter()
                    .for_each(|path| deliver(path, report.clone()));
            }
        });
    }
}
