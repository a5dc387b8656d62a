//! A snapshot of a project's modules: their texts, their import graph and their keys.

use crate::cache::{Cache, Entry};
use crate::discover::{Found, Overlays, discover};
use crate::entries::{GaveUp, Header, History, Interface, Outline, Record};
use crate::graph::{ModuleGraph, ModuleId};
use crate::key::Key;
use crate::link::{self, Link};
use crate::options::Mode;
use crate::project::Project;
use crate::source::{Diagnostic, Source};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::termination::TerminationCertificate;
use rwbuild_syntax::{Ast, Code, Dialect, Items, parse_module};
use rwbuild_term::Effort;
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

type Parsed = (Ast, Vec<rwbuild_syntax::Diagnostic>);

/// One module, as far as it is known without resolving it.
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) package: usize,
    pub(crate) path: PathBuf,
    pub(crate) source: Arc<Source>,
    pub(crate) dialect: Dialect,
    pub(crate) links: Vec<Link>,
    pub(crate) items: Items,
    /// What keeps it from being resolved: it cannot be read, or an import is missing or lies on a
    /// cycle.
    pub(crate) obstacles: Vec<Diagnostic>,
    /// Covers the name and the text.
    pub(crate) content: Key,
    /// Covers those of the module and all its imports, and the settings that a result depends on.
    pub(crate) key: Key,
    /// Kept from finding the imports, so that no file is parsed twice.
    parsed: Mutex<Option<Box<Parsed>>>,
}

impl File {
    fn read(
        project: &Project,
        found: Found,
        overlays: &Overlays,
        cache: &Cache,
        mode: &Mode,
    ) -> Self {
        let Found {
            name,
            package,
            path,
            shown,
            dialect,
        } = found;
        let text = overlays
            .get(&path)
            .cloned()
            .map_or_else(|| Source::read(&path, &shown), Ok);
        let (text, obstacles) = text.map_or_else(
            |error| (String::new(), vec![*error]),
            |text| (text, Vec::new()),
        );
        let text = match path.parent().filter(|_| dialect == Dialect::Rec) {
            Some(folder) => rwbuild_syntax::splice_fragments(&text, folder).into_owned(),
            None => text,
        };
        let local_name = &name[project.packages[package].prefix.len()..];
        let content = Key::of(
            "text",
            &(env!("CARGO_PKG_VERSION"), &name, local_name, dialect, &text),
        );
        let mut parsed = None;
        let header = mode
            .trusts_cache()
            .then(|| cache.get(content))
            .flatten()
            .unwrap_or_else(|| {
                let ast = &parsed.insert(Box::new(parse_module(&text, dialect))).0;
                let header = Header(ast.imports(local_name), ast.items());
                if mode.may_search() {
                    cache.put(content, &header);
                }
                header
            });
        let links = header.0.into_iter().map(Link::new).collect();
        let source = Source::new(shown, text);
        let parsed = Mutex::new(parsed);
        Self {
            name,
            package,
            path,
            source,
            dialect,
            links,
            items: header.1,
            obstacles,
            content,
            key: content,
            parsed,
        }
    }

    pub(crate) fn parse(&self) -> Parsed {
        let kept = self
            .parsed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        kept.map_or_else(
            || parse_module(&self.source.text, self.dialect),
            |parsed| *parsed,
        )
    }
}

pub struct Workspace<'p> {
    pub(crate) project: &'p Project,
    /// In topological order.
    files: Vec<File>,
    by_name: Vec<ModuleId>,
    ids: FxHashMap<String, ModuleId>,
    pub(crate) graph: ModuleGraph,
    /// What is wrong with the project's folders.
    pub(crate) diagnostics: Vec<Diagnostic>,
    pub(crate) started: Instant,
}

impl std::ops::Index<ModuleId> for Workspace<'_> {
    type Output = File;

    fn index(&self, module: ModuleId) -> &File {
        &self.files[module.index()]
    }
}

impl<'p> Workspace<'p> {
    /// Reads every module. The `mode` is that of the run to come, and says whether the cache may be
    /// believed.
    pub fn load(project: &'p Project, overlays: &Overlays, cache: &Cache, mode: &Mode) -> Self {
        let started = Instant::now();
        let mut diagnostics = Vec::new();
        let found = discover(project, overlays, &mut diagnostics).into_par_iter();
        let mut files: Vec<File> = found
            .map(|found| File::read(project, found, overlays, cache, mode))
            .collect();

        let (graph, by_name, cycles) = ModuleGraph::new(&link::connect(project, &mut files));
        let mut ordered: Vec<Option<File>> = files.iter().map(|_| None).collect();
        files
            .into_iter()
            .zip(&by_name)
            .for_each(|(file, id)| ordered[id.index()] = Some(file));
        let mut files: Vec<File> = ordered.into_iter().flatten().collect();
        cycles
            .iter()
            .for_each(|cycle| link::report_cycle(cycle, &mut files));

        let ids = files
            .iter()
            .enumerate()
            .map(|(index, file)| (file.name.clone(), ModuleId::new(index)))
            .collect();
        let mut workspace = Self {
            project,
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

    fn compute_keys(&mut self) {
        let packages = &self.project.packages;
        let strategy = self.project.strategy();
        // These decide what a qualified name means.
        let prefixes = |dependencies: &[(String, usize)]| -> Vec<_> {
            dependencies
                .iter()
                .map(|(name, index)| (name.clone(), &packages[*index].prefix))
                .collect()
        };
        let settings: Vec<_> = packages
            .iter()
            .map(|one| Key::of("package", &(strategy, prefixes(&one.dependencies))))
            .collect();
        for index in 0..self.files.len() {
            let mut imports: Vec<_> = self
                .graph
                .imports(ModuleId::new(index))
                .iter()
                .map(|&id| self[id].key)
                .collect();
            imports.sort_unstable();
            let file = &mut self.files[index];
            file.key = Key::of(
                "module",
                &(
                    file.content,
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
                let warning = Diagnostic::warning(
                    Code::Manifest,
                    format!("no module matches `{}`", pattern.text()),
                );
                let help = "patterns match names such as `nat.add`, not paths; correct or remove this table";
                self.diagnostics
                    .push(warning.label(location.clone(), "").help(help));
            }
        }
    }

    /// In topological order.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = ModuleId> + use<> {
        (0..self.files.len()).map(ModuleId::new)
    }

    pub(crate) fn by_name(&self) -> &[ModuleId] {
        &self.by_name
    }

    pub(crate) fn find(&self, name: &str) -> Option<ModuleId> {
        self.ids.get(name).copied()
    }

    /// The modules, by name, that declare a sort or a symbol `name`. Only a few files are parsed,
    /// as this is for hints.
    pub(crate) fn declarers(
        &self,
        name: &str,
        skip: impl Fn(ModuleId) -> bool,
    ) -> impl Iterator<Item = ModuleId> {
        let mentioning = self
            .by_name
            .iter()
            .copied()
            .filter(move |&id| !skip(id) && self[id].source.text.contains(name));
        mentioning.take(200).filter(move |&id| {
            parse_module(&self[id].source.text, self[id].dialect)
                .0
                .declares(name)
        })
    }

    /// The one module that a name, glob or path stands for.
    pub(crate) fn only(&self, argument: &str) -> Result<ModuleId, Vec<Diagnostic>> {
        match self.matching(argument).map_err(|mistake| vec![*mistake])?[..] {
            [module] => Ok(module),
            ref modules => {
                let message = format!("`{argument}` stands for {} modules", modules.len());
                Err(vec![Diagnostic::error(Code::Selection, message).help(
                    format!("name one, such as `{}`", self[modules[0]].name),
                )])
            }
        }
    }

    /// The cache entries that these modules use, as they are now.
    pub(crate) fn live_entries(&self, cache: &Cache) -> FxHashSet<Key> {
        let mut live = FxHashSet::default();
        for file in &self.files {
            live.extend([Header::slot(file.content), Record::slot(file.key)]);
            live.extend(crate::analysis::live_entries(cache, file.key));
            let Some(record) = cache.get::<Record>(file.key) else {
                continue;
            };
            live.insert(Interface::slot(record.interface));
            live.extend(
                record
                    .closed
                    .iter()
                    .map(|closed| TerminationCertificate::slot(closed.proof)),
            );
            let Some(interface) = cache.get::<Interface>(record.interface) else {
                continue;
            };
            for component in &interface.components {
                let system = interface.system;
                for key in [
                    component.portable_key(),
                    component.closed_key(system),
                    component.innermost_key(system),
                ] {
                    live.insert(TerminationCertificate::slot(key));
                    let efforts = [Effort::Quick, Effort::Normal, Effort::Thorough];
                    live.extend(efforts.map(|effort| GaveUp::slot(GaveUp::key(key, effort))));
                }
                let history = History::slot(History::key(&file.name, &component.symbols));
                live.extend([
                    Outline::slot(component.key),
                    Outline::slot(component.portable_key()),
                    history,
                ]);
            }
        }
        live
    }
}
