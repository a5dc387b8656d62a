//! What is on disk: a project's manifest, those of its dependencies, and their source files.

mod diagnostic;
pub(crate) mod discover;
mod formatting;
mod manifest;
pub mod output;
pub(crate) mod settings;
mod source;

pub use diagnostic::{Diagnostic, Label};
pub use discover::{Overlays, is_module_path};
pub use formatting::{ModuleFile, Reformatting};
pub use settings::Gate;
pub use source::{Location, Source};

use manifest::{Manifest, Written};
use rwbuild_syntax::Code;
use std::path::{Component, Path, PathBuf};

/// The name of a project's manifest.
pub const MANIFEST: &str = "Rewrite.toml";

/// The project itself, or one of its dependencies.
pub(crate) struct Package {
    /// What the names of its modules start with: nothing, or something like `std.`.
    pub(crate) prefix: String,
    /// Canonical.
    pub(crate) folder: PathBuf,
    pub(crate) manifest_path: PathBuf,
    pub(crate) manifest: Manifest,
    /// The names under which it knows other packages.
    pub(crate) dependencies: Vec<(String, usize)>,
}

/// The manifests of a project and of all that it depends on.
pub struct Project {
    /// The project itself comes first.
    pub(crate) packages: Vec<Package>,
    /// The only module, if this is no project on disk.
    pub(crate) only_file: Option<PathBuf>,
}

/// The way from the folder `base` to `path`, written with `/`. Both are absolute.
pub(crate) fn relative(base: &Path, path: &Path) -> String {
    let shared = base
        .components()
        .zip(path.components())
        .take_while(|(left, right)| left == right)
        .count();
    let parts = base
        .components()
        .skip(shared)
        .map(|_| Component::ParentDir)
        .chain(path.components().skip(shared));
    parts
        .map(|part| part.as_os_str().to_string_lossy())
        .collect::<Vec<_>>()
        .join("/")
}

impl Project {
    /// The manifest in `folder` or in the nearest folder above it.
    pub fn find_manifest(folder: &Path) -> Option<PathBuf> {
        folder
            .ancestors()
            .map(|folder| folder.join(MANIFEST))
            .find(|path| path.exists())
    }

    /// Reads the manifests. They may set `gates` of these names.
    pub(crate) fn read(path: &Path, gates: &[&'static str]) -> Result<Self, Vec<Diagnostic>> {
        let path = if path.is_dir() {
            path.join(MANIFEST)
        } else {
            path.to_owned()
        };
        let mut project = Self {
            packages: vec![Package::open(&path, None, String::new(), gates)?],
            only_file: None,
        };
        let mut mistakes = Vec::new();
        // Breadth first, so that a package that is reached twice is named after its shortest route.
        let mut next = 0;
        while let Some(package) = project.packages.get(next) {
            for (name, path) in package.manifest.dependencies.clone() {
                match project.add(next, &name, &path, gates) {
                    Ok(index) => project.packages[next].dependencies.push((name, index)),
                    Err(more) => mistakes.extend(more),
                }
            }
            next += 1;
        }
        if mistakes.is_empty() {
            Ok(project)
        } else {
            Err(mistakes)
        }
    }

    /// A project with the default settings and one module, for an editor's file that belongs to no
    /// other.
    pub fn of_one_file(path: &Path) -> Self {
        let folder = path.parent().unwrap_or(path).to_owned();
        let package = Package {
            prefix: String::new(),
            manifest_path: folder.join(MANIFEST),
            folder,
            manifest: Manifest::default(),
            dependencies: Vec::new(),
        };
        Self {
            packages: vec![package],
            only_file: Some(path.to_owned()),
        }
    }

    fn add(
        &mut self,
        parent: usize,
        name: &str,
        path: &Written,
        gates: &[&'static str],
    ) -> Result<usize, Vec<Diagnostic>> {
        let mistake = |message: String, help: &str| {
            vec![
                Diagnostic::error(Code::Manifest, message)
                    .label(path.location.clone(), "")
                    .help(help),
            ]
        };
        let parent = &self.packages[parent];
        let found = parent
            .folder
            .join(&path.text)
            .canonicalize()
            .ok()
            .filter(|folder| folder.join(MANIFEST).exists());
        let Some(folder) = found else {
            let help = "give the dependency's folder, relative to the folder of this manifest";
            return Err(mistake(
                format!("there is no {MANIFEST} in `{}`", path.text),
                help,
            ));
        };
        match self
            .packages
            .iter()
            .position(|package| package.folder == folder)
        {
            Some(0) => Err(mistake(
                "the project depends on itself".into(),
                "remove this dependency",
            )),
            Some(index) => Ok(index),
            None => {
                let prefix = format!("{}{name}.", parent.prefix);
                self.packages.push(Package::open(
                    &folder.join(MANIFEST),
                    Some(self.root()),
                    prefix,
                    gates,
                )?);
                Ok(self.packages.len() - 1)
            }
        }
    }

    pub(crate) fn name(&self) -> &str {
        &self.packages[0].manifest.name
    }

    /// The folder of the manifest. Paths in messages are relative to it.
    pub fn root(&self) -> &Path {
        &self.packages[0].folder
    }

    /// The strategy of all modules, those of dependencies too.
    pub fn strategy(&self) -> rwbuild_term::Strategy {
        self.policy().strategy
    }

    /// The `[check]` and `[modules]` tables, which hold for the modules of dependencies too.
    pub(crate) fn policy(&self) -> &settings::Policy {
        &self.packages[0].manifest.policy
    }

    /// Where the cache is, unless the user names another folder.
    pub fn default_cache_folder(&self) -> PathBuf {
        self.root().join(".rwbuild")
    }

    /// The manifests of the project and of its dependencies.
    pub fn manifests(&self) -> impl Iterator<Item = &Path> {
        self.packages
            .iter()
            .map(|package| package.manifest_path.as_path())
    }

    /// The source folders of the project and of its dependencies, whether they exist or not.
    pub fn source_folders(&self) -> impl Iterator<Item = PathBuf> {
        self.packages
            .iter()
            .flat_map(Package::source_folders)
            .map(|(folder, _)| folder)
    }
}

impl Package {
    fn open(
        path: &Path,
        root: Option<&Path>,
        prefix: String,
        gates: &[&'static str],
    ) -> Result<Self, Vec<Diagnostic>> {
        let unreadable = |error: std::io::Error| {
            let message = format!("cannot read `{}`: {error}", path.display());
            vec![
                Diagnostic::error(Code::Manifest, message)
                    .help("`rwbuild init` starts a new project"),
            ]
        };
        std::fs::metadata(path).map_err(unreadable)?;
        let absolute = std::path::absolute(path).map_err(unreadable)?;
        let folder = absolute
            .parent()
            .unwrap_or(&absolute)
            .canonicalize()
            .map_err(unreadable)?;
        let manifest_path = folder.join(absolute.file_name().unwrap_or_default());
        let shown = relative(root.unwrap_or(&folder), &manifest_path);
        let source = Source::new(
            &shown,
            Source::read(path, &shown).map_err(|error| vec![*error])?,
        );
        Ok(Self {
            prefix,
            folder,
            manifest_path,
            manifest: Manifest::parse(&source, gates)?,
            dependencies: Vec::new(),
        })
    }

    /// The full name of the module that this package's files call `written`.
    pub(crate) fn full_name(&self, packages: &[Package], written: &str) -> String {
        let dependency = written.split_once('.').and_then(|(first, rest)| {
            self.dependencies
                .iter()
                .find(|(name, _)| name == first)
                .map(|&(_, index)| (&packages[index], rest))
        });
        let (package, name) = dependency.unwrap_or((self, written));
        format!("{}{name}", package.prefix)
    }

    /// Each with the place where the manifest names it, if it does.
    pub(crate) fn source_folders(&self) -> Vec<(PathBuf, Option<&Written>)> {
        let tidy = |path: PathBuf| path.components().collect();
        match &self.manifest.sources {
            Some(folders) => folders
                .iter()
                .map(|one| (tidy(self.folder.join(&one.text)), Some(one)))
                .collect(),
            None => vec![(self.folder.join("specs"), None)],
        }
    }
}
