//! Choosing the modules of a run: by names, globs and paths, and by shard.

use crate::graph::ModuleId;
use crate::settings::Pattern;
use crate::source::Diagnostic;
use crate::workspace::Workspace;
use rwbuild_syntax::{Code, closest};
use std::path::Path;
use std::str::FromStr;

/// One of several disjoint parts of a project, written `I/N` and counted from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    index: u32,
    count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
        let shard = numbers.map(|(index, count)| Self { index, count });
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.index))
            .ok_or("expected I/N with I from 1 to N, such as 2/4")
    }
}

impl Workspace<'_> {
    fn under_path(&self, text: &str) -> Vec<ModuleId> {
        // A link to a module is found under its own path, and not under that of its target.
        let paths = [std::path::absolute(text), Path::new(text).canonicalize()];
        let is_inside = |module: &ModuleId| {
            paths
                .iter()
                .flatten()
                .any(|path| self[*module].path.starts_with(path))
        };
        self.ids().filter(is_inside).collect()
    }

    /// The modules that one argument stands for.
    pub(crate) fn matching(&self, text: &str) -> Result<Vec<ModuleId>, Box<Diagnostic>> {
        if let Some(module) = self.find(text) {
            return Ok(vec![module]);
        }
        let mut modules = self.under_path(text);
        if modules.is_empty() && Pattern::is_glob(text) {
            let invalid = |reason| {
                Diagnostic::error(
                    Code::Selection,
                    format!("`{text}` is not a valid pattern: {reason}"),
                )
            };
            let pattern = Pattern::new(text).map_err(invalid)?;
            modules.extend(self.ids().filter(|&id| {
                pattern.matches(&self[id].name) || pattern.matches(&self[id].source.path)
            }));
        }
        if !modules.is_empty() {
            return Ok(modules);
        }
        let names = || self.ids().map(|module| self[module].name.as_str());
        let family = format!("{text}.");
        let help = match closest(text, names()) {
            _ if names().any(|name| name.starts_with(&family)) => {
                format!("did you mean `{family}*`?")
            }
            Some(name) => format!("did you mean `{name}`?"),
            None => {
                "give a module's name, a glob over names, or a path under a source folder".into()
            }
        };
        Err(
            Diagnostic::error(Code::Selection, format!("no module matches `{text}`"))
                .help(help)
                .into(),
        )
    }

    /// The modules to report on, sorted by name. Without arguments, these are the project's own and
    /// what they import.
    pub(crate) fn select(
        &self,
        arguments: &[String],
        shard: Option<Shard>,
    ) -> Result<Vec<ModuleId>, Vec<Diagnostic>> {
        let mut chosen: Vec<_> = self
            .ids()
            .filter(|&module| arguments.is_empty() && self[module].package == 0)
            .collect();
        let mut mistakes = Vec::new();
        for argument in arguments {
            self.matching(argument).map_or_else(
                |mistake| mistakes.push(*mistake),
                |modules| chosen.extend(modules),
            );
        }
        if !mistakes.is_empty() {
            return Err(mistakes);
        }
        let closure = self.graph.closure(chosen);
        let modules: Vec<_> = self
            .by_name()
            .iter()
            .copied()
            .filter(|module| closure[module.index()])
            .collect();
        // Neighbours by name tend to share imports, which every shard that needs them has to prove.
        let Shard { index, count } = shard.unwrap_or(Shard { index: 1, count: 1 });
        let boundary =
            |index: u32| (modules.len() as u64 * u64::from(index) / u64::from(count)) as usize;
        Ok(modules[boundary(index - 1)..boundary(index)].to_vec())
    }
}
