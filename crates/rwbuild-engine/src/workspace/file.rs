//! One module, as far as it is known without resolving it.

use super::link::Link;
use crate::cache::{Cache, Entry, Key, Mode, Section};
use crate::project::discover::Found;
use crate::project::{Diagnostic, Location, Overlays, Project, Source};
use rwbuild_syntax::{Ast, Dialect, Import, Items, parse_module};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;
use std::sync::{Arc, Mutex, PoisonError};

type Parsed = (Ast, Vec<rwbuild_syntax::Diagnostic>);

/// The imports of a text and its kinds of item, under the hash of that text.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Header {
    imports: Vec<Import>,
    items: Items,
}

impl Entry for Header {
    const SECTION: Section = Section::Modules;
    const TAG: u8 = 0;
}

pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) package: usize,
    /// Whether it comes from the binary. It then has no path, and counts as of the first package.
    pub(crate) is_built_in: bool,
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

fn read_text(found: &Found, overlays: &Overlays) -> Result<String, Box<Diagnostic>> {
    let text = match overlays.get(&found.path) {
        Some(unsaved) => unsaved.clone(),
        None => Source::read(&found.path, &found.shown)?,
    };
    if found.dialect.conventions().includes_fragments
        && let Some(folder) = found.path.parent()
    {
        return Ok(rwbuild_syntax::splice_fragments(&text, folder).into_owned());
    }
    Ok(text)
}

impl File {
    /// It is parsed again when that is needed.
    pub(super) fn copy(&self) -> Self {
        Self {
            name: self.name.clone(),
            path: self.path.clone(),
            source: self.source.clone(),
            links: self.links.clone(),
            obstacles: self.obstacles.clone(),
            parsed: Mutex::default(),
            ..*self
        }
    }

    pub(super) fn read(
        project: &Project,
        found: Found,
        overlays: &Overlays,
        cache: &Cache,
        mode: Mode,
    ) -> Self {
        let mut obstacles = Vec::new();
        let text = read_text(&found, overlays).unwrap_or_else(|error| {
            obstacles.push(*error);
            String::new()
        });
        let prefix = &project.packages[found.package].prefix;
        Self {
            obstacles,
            ..Self::new(found, prefix.len(), text, cache, mode)
        }
    }

    pub(super) fn built_in(name: &str, text: &str, cache: &Cache, mode: Mode) -> Self {
        let found = Found {
            name: name.to_owned(),
            package: 0,
            path: PathBuf::new(),
            shown: format!("<{}.rw>", name.replace('.', "/")),
            dialect: Dialect::Rw,
        };
        Self {
            is_built_in: true,
            ..Self::new(found, 0, text.to_owned(), cache, mode)
        }
    }

    /// `prefix` is the length of what its package adds to its name.
    fn new(found: Found, prefix: usize, text: String, cache: &Cache, mode: Mode) -> Self {
        let Found {
            name,
            package,
            path,
            shown,
            dialect,
        } = found;
        let local_name = &name[prefix..];
        let version = env!("CARGO_PKG_VERSION");
        let content = Key::of("text", &(version, &name, local_name, dialect, &text));

        let mut parsed = None;
        let recalled = if mode.trusts_cache() {
            cache.get(content)
        } else {
            None
        };
        let header = recalled.unwrap_or_else(|| {
            let (ast, mistakes) = parse_module(&text, dialect);
            let header = Header {
                imports: ast.imports(local_name),
                items: ast.items(),
            };
            if mode.may_search() {
                cache.put(content, &header);
            }
            parsed = Some(Box::new((ast, mistakes)));
            header
        });
        Self {
            name,
            package,
            is_built_in: false,
            path,
            source: Source::new(shown, text),
            dialect,
            links: header.imports.into_iter().map(Link::new).collect(),
            items: header.items,
            obstacles: Vec::new(),
            content,
            key: content,
            parsed: Mutex::new(parsed),
        }
    }

    pub(crate) fn parse(&self) -> Parsed {
        let kept = self
            .parsed
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        match kept {
            Some(parsed) => *parsed,
            None => parse_module(&self.source.text, self.dialect),
        }
    }

    /// Ties messages of the parser or the resolver to this file.
    pub(crate) fn locate(&self, messages: &[rwbuild_syntax::Diagnostic]) -> Vec<Diagnostic> {
        messages
            .iter()
            .map(|message| Diagnostic::of_syntax(&self.source, message))
            .collect()
    }

    /// The first import, or else the start of the file.
    pub(crate) fn first_import(&self) -> Location {
        self.source
            .at(self.links.first().map(|link| link.span).unwrap_or_default())
    }
}
