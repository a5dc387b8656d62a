//! A snapshot of a project's modules: their texts, their import graph and their keys.

mod file;
mod graph;
mod link;
pub(crate) mod select;
pub(crate) mod standard;

pub(crate) use file::{File, Header};
pub(crate) use graph::{ModuleGraph, ModuleId, Visibility};
pub use select::Shard;

use crate::cache::{Cache, Key, Mode};
use crate::project::discover::discover;
use crate::project::{Diagnostic, Overlays, Project};
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use rwbuild_syntax::{Code, normalize_name};
use rwbuild_term::Strategy;
use std::path::Path;
use std::time::Instant;

/// The modules of a project as they were when it was loaded.
pub struct Workspace<'p> {
    pub(crate) project: &'p Project,
    /// The project's, unless this is a copy [under](Workspace::under) another.
    pub(crate) strategy: Strategy,
    /// In topological order.
    files: Vec<File>,
    by_name: Vec<ModuleId>,
    ids: FxHashMap<String, ModuleId>,
    pub(crate) graph: ModuleGraph,
    diagnostics: Vec<Diagnostic>,
    pub(crate) started: Instant,
}

impl std::ops::Index<ModuleId> for Workspace<'_> {
    type Output = File;

    fn index(&self, module: ModuleId) -> &File {
        &self.files[module.index()]
    }
}

/// Puts each file at the place that its id gives.
fn in_order(files: Vec<File>, ids: &[ModuleId]) -> Vec<File> {
    let mut ordered: Vec<Option<File>> = files.iter().map(|_| None).collect();
    for (file, id) in files.into_iter().zip(ids) {
        ordered[id.index()] = Some(file);
    }
    ordered.into_iter().flatten().collect()
}

impl<'p> Workspace<'p> {
    /// Reads every module. The `mode` is that of the run to come, and says whether the cache may be
    /// believed.
    pub fn load(project: &'p Project, overlays: &Overlays, cache: &Cache, mode: &Mode) -> Self {
        let started = Instant::now();
        let mut diagnostics = Vec::new();
        let mut files: Vec<File> = discover(project, overlays, &mut diagnostics)
            .into_par_iter()
            .map(|found| File::read(project, found, overlays, cache, *mode))
            .collect();
        standard::add_imported(project, &mut files, cache, *mode);

        let (graph, by_name, cycles) = ModuleGraph::new(&link::connect(project, &mut files));
        let mut files = in_order(files, &by_name);
        for cycle in &cycles {
            link::report_cycle(cycle, &mut files);
        }

        let names = files.iter().map(|file| file.name.clone());
        let ids = names.zip((0..).map(ModuleId::new)).collect();
        let mut workspace = Self {
            project,
            strategy: project.strategy(),
            files,
            by_name,
            ids,
            graph,
            diagnostics,
            started,
        };
        workspace.compute_keys();
        workspace.warn_of_idle_settings();
        workspace
    }

    /// The same texts under another strategy.
    pub(crate) fn under(&self, strategy: Strategy) -> Self {
        let mut workspace = Self {
            strategy,
            files: self.files.iter().map(File::copy).collect(),
            by_name: self.by_name.clone(),
            ids: self.ids.clone(),
            graph: self.graph.clone(),
            diagnostics: Vec::new(),
            ..*self
        };
        workspace.compute_keys();
        workspace
    }

    fn compute_keys(&mut self) {
        let packages = &self.project.packages;
        let mut settings = Vec::new();
        for package in packages {
            // These decide what a qualified name means.
            let prefixes: Vec<_> = package
                .dependencies
                .iter()
                .map(|(name, index)| (name, &packages[*index].prefix))
                .collect();
            settings.push(Key::of("package", &(self.strategy, prefixes)));
        }
        for module in self.ids() {
            let mut imports: Vec<_> = self
                .graph
                .imports(module)
                .iter()
                .map(|&id| self[id].key)
                .collect();
            imports.sort_unstable();
            let file = &mut self.files[module.index()];
            file.key = Key::of(
                "module",
                &(
                    file.content,
                    file.is_built_in,
                    settings[file.package],
                    file.obstacles.len(),
                    imports,
                ),
            );
        }
    }

    fn warn_of_idle_settings(&mut self) {
        for (pattern, location) in &self.project.packages[0].manifest.patterns {
            if !self.files.iter().any(|file| pattern.matches(&file.name)) {
                let message = format!("no module matches `{}`", pattern.text());
                let help = "patterns match names such as `nat.add`, not paths; \
                            correct or remove this table";
                let warning = Diagnostic::warning(Code::Manifest, message);
                self.diagnostics
                    .push(warning.label(location.clone(), "").help(help));
            }
        }
    }

    /// What is wrong with the project's folders and settings.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.diagnostics
    }

    /// The name of the module in this file, if it is one.
    pub fn name_of(&self, path: &Path) -> Option<&str> {
        self.module_at(path)
            .map(|module| self[module].name.as_str())
    }

    pub(crate) fn module_at(&self, path: &Path) -> Option<ModuleId> {
        self.ids().find(|&module| self[module].path == path)
    }

    /// In topological order.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = ModuleId> + use<> {
        (0..self.files.len()).map(ModuleId::new)
    }

    /// Whether `module` could import the standard library inside the binary.
    pub(crate) fn has_standard_library(&self, module: ModuleId) -> bool {
        standard::is_available(self.project, self[module].package, &self.files)
    }

    pub(crate) fn by_name(&self) -> &[ModuleId] {
        &self.by_name
    }

    /// Like [`Workspace::find`], however the accents of `name` are encoded. Some systems decompose
    /// them in the names of files, and few keyboards do.
    pub(crate) fn find_as_written(&self, name: &str) -> Option<ModuleId> {
        if name.is_ascii() {
            return self.find(name);
        }
        let normal = normalize_name(name);
        let is_meant = |&module: &ModuleId| normalize_name(&self[module].name) == normal;
        self.find(name)
            .or_else(|| self.by_name.iter().copied().find(is_meant))
    }

    pub(crate) fn find(&self, name: &str) -> Option<ModuleId> {
        self.ids.get(name).copied()
    }
}
