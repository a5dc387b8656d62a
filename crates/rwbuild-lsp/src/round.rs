//! The engine's work on one state of the open documents. The next edit cancels it.

use rayon::ThreadPool;
use rwbuild_engine::{
    Cache, Diagnostic, MANIFEST, Mode, Named, Options, Overlays, Project, Report, Stop, View,
    Workspace,
};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// What all rounds share.
pub(crate) struct Resources {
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
struct Batch<'a> {
    workspace: &'a Workspace<'a>,
    cache: &'a Cache,
    root: &'a Path,
    paths: &'a [&'a Path],
    membership: Membership,
    project: Option<(&'a Path, &'a [Diagnostic])>,
}

pub(crate) struct Round {
    pub(crate) number: u64,
    pub(crate) resources: Arc<Resources>,
    pub(crate) overlays: Overlays,
    pub(crate) stop: Stop,
}

impl Round {
    fn load<'p>(&self, project: &'p Project, cache: &Cache) -> Workspace<'p> {
        self.resources
            .readers
            .install(|| Workspace::load(project, &self.overlays, cache, &Mode::Trust))
    }

    /// Loads each project that one of `paths` lies in, and then makes one for each file that is no
    /// module of any.
    fn visit(&self, paths: &[PathBuf], mut work: impl FnMut(Batch)) {
        let mut groups: BTreeMap<Option<PathBuf>, Vec<&Path>> = BTreeMap::new();
        for path in paths {
            let manifest = if path.is_absolute() {
                Project::find_manifest(path)
            } else {
                None
            };
            groups.entry(manifest).or_default().push(path);
        }
        for (manifest, mut paths) in groups {
            if self.stop.is_stopped() {
                break;
            }
            let (membership, messages) = match manifest.as_deref().map(Project::open) {
                None => (Membership::NoProject, Vec::new()),
                Some(Err(mistakes)) => (Membership::BrokenManifest, mistakes),
                Some(Ok(project)) => {
                    let folder = self
                        .resources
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
                        work(Batch {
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
                work(Batch {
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
        self.visit(paths, |batch| {
            for path in batch.paths {
                let Some(view) = View::new(batch.workspace, path, batch.cache, &self.stop) else {
                    continue;
                };
                let project = batch
                    .project
                    .map(|(manifest, messages)| (manifest.to_owned(), messages.to_vec()));
                deliver(
                    path,
                    Resolution {
                        view,
                        root: batch.root.to_owned(),
                        membership: batch.membership,
                        project,
                    },
                );
            }
        });
    }

    /// Answers a question about the name at `offset`, if that stands for something.
    pub(crate) fn ask<T: Send>(
        &self,
        path: &Path,
        offset: usize,
        question: impl Fn(&Named) -> T + Sync,
    ) -> Option<T> {
        let mut answer = None;
        self.visit(&[path.to_owned()], |batch| {
            // A question may load the project again.
            answer = self.resources.readers.install(|| {
                let named = Named::at(batch.workspace, batch.cache, path, offset)?;
                Some(question(&named))
            });
        });
        answer
    }

    /// Checks the documents with their imports, as `rwbuild check` would once they are saved.
    pub(crate) fn prove(&self, paths: &[PathBuf], mut deliver: impl FnMut(&Path, Arc<Report>)) {
        self.visit(paths, |batch| {
            // Without the manifest's strategy and gates, a verdict could mislead.
            if batch.membership == Membership::BrokenManifest || self.stop.is_stopped() {
                return;
            }
            let modules = batch
                .paths
                .iter()
                .filter_map(|path| batch.workspace.name_of(path))
                .map(str::to_owned);
            let options = Options {
                modules: modules.collect(),
                stop: self.stop.clone(),
                ..Options::default()
            };
            if let Some(report) =
                rwbuild_engine::check(batch.workspace, batch.cache, &options, &()).map(Arc::new)
            {
                for path in batch.paths {
                    deliver(path, report.clone());
                }
            }
        });
    }
}
