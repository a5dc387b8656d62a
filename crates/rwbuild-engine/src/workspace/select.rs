//! Choosing the modules of a run: by names, globs and paths, and by shard.

use super::{ModuleId, Workspace};
use crate::project::Diagnostic;
use crate::project::settings::Pattern;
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
        if let Some((index, count)) = text.split_once('/')
            && let Ok(index) = index.parse()
            && let Ok(count) = count.parse()
            && (1..=count).contains(&index)
        {
            return Ok(Self { index, count });
        }
        Err("expected I/N with I from 1 to N, such as 2/4")
    }
}

impl Shard {
    /// Neighbours by name tend to share imports, which every shard that needs them has to prove.
    fn part_of(self, modules: &[ModuleId]) -> &[ModuleId] {
        let boundary =
            |index: u32| (modules.len() as u64 * u64::from(index) / u64::from(self.count)) as usize;
        &modules[boundary(self.index - 1)..boundary(self.index)]
    }
}

fn under_path(workspace: &Workspace, text: &str) -> Vec<ModuleId> {
    // A link to a module is found under its own path, and not under that of its target.
    let paths = [std::path::absolute(text), Path::new(text).canonicalize()];
    let is_inside = |module: &ModuleId| {
        paths
            .iter()
            .flatten()
            .any(|path| workspace[*module].path.starts_with(path))
    };
    workspace.ids().filter(is_inside).collect()
}

fn no_match(workspace: &Workspace, text: &str) -> Diagnostic {
    let names = || {
        workspace
            .ids()
            .map(|module| workspace[module].name.as_str())
    };
    let family = format!("{text}.");
    let help = if names().any(|name| name.starts_with(&family)) {
        format!("did you mean `{family}*`?")
    } else if let Some(name) = closest(text, names()) {
        format!("did you mean `{name}`?")
    } else {
        "give a module's name, a glob over names, or a path under a source folder".into()
    };
    Diagnostic::error(Code::Selection, format!("no module matches `{text}`")).help(help)
}

/// The modules that one argument stands for.
fn matching(workspace: &Workspace, text: &str) -> Result<Vec<ModuleId>, Box<Diagnostic>> {
    if let Some(module) = workspace.find_as_written(text) {
        return Ok(vec![module]);
    }
    let mut modules = under_path(workspace, text);
    if modules.is_empty() && Pattern::is_glob(text) {
        let pattern = Pattern::new(text).map_err(|reason| {
            Diagnostic::error(
                Code::Selection,
                format!("`{text}` is not a valid pattern: {reason}"),
            )
        })?;
        modules.extend(workspace.ids().filter(|&module| {
            let file = &workspace[module];
            pattern.matches(&file.name) || pattern.matches(&file.source.path)
        }));
    }
    if modules.is_empty() {
        return Err(no_match(workspace, text).into());
    }
    Ok(modules)
}

/// The one module that a name, glob or path stands for.
pub(crate) fn one(workspace: &Workspace, argument: &str) -> Result<ModuleId, Vec<Diagnostic>> {
    let modules = matching(workspace, argument).map_err(|mistake| vec![*mistake])?;
    if let [module] = modules[..] {
        return Ok(module);
    }
    let message = format!("`{argument}` stands for {} modules", modules.len());
    let help = format!("name one, such as `{}`", workspace[modules[0]].name);
    Err(vec![Diagnostic::error(Code::Selection, message).help(help)])
}

/// These modules and all that they import, sorted by name.
pub(crate) fn with_imports(
    workspace: &Workspace,
    modules: impl IntoIterator<Item = ModuleId>,
) -> Vec<ModuleId> {
    let closure = workspace.graph.closure(modules);
    workspace
        .by_name()
        .iter()
        .copied()
        .filter(|module| closure[module.index()])
        .collect()
}

/// The modules to report on, sorted by name. Without arguments, these are the project's own and
/// what they import.
pub(crate) fn all(
    workspace: &Workspace,
    arguments: &[String],
    shard: Option<Shard>,
) -> Result<Vec<ModuleId>, Vec<Diagnostic>> {
    let mut chosen = Vec::new();
    if arguments.is_empty() {
        chosen.extend(
            workspace
                .ids()
                .filter(|&module| workspace[module].package == 0 && !workspace[module].is_built_in),
        );
    }
    let mut mistakes = Vec::new();
    for argument in arguments {
        match matching(workspace, argument) {
            Ok(modules) => chosen.extend(modules),
            Err(mistake) => mistakes.push(*mistake),
        }
    }
    if !mistakes.is_empty() {
        return Err(mistakes);
    }
    let modules = with_imports(workspace, chosen);
    Ok(match shard {
        Some(shard) => shard.part_of(&modules).to_vec(),
        None => modules,
    })
}
