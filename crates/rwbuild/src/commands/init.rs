//! `rwbuild init`.

use super::Ending;
use crate::console::Console;
use rwbuild_engine::{Diagnostic, MANIFEST, Status};
use rwbuild_syntax::Code;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

const SETTINGS: &str = r#"
[check]
# Rules are a functional program: arguments are evaluated first. "full" allows any order of steps.
strategy = "by-value"
# Each is "require", "warn" or "off".
termination = "require"
confluence = "require"
completeness = "require"
"#;

const EXAMPLE: &str = "// Binary search in a sorted list.
import std.list

op find : Nat List(Nat) -> Option(Nat)
op between : Nat List(Nat) Nat Nat -> Option(Nat)  [private]
var x y lo mid hi : Nat
var l : List(Nat)

rule find(x, l) -> between(x, l, 0, length(l))

rule between(x, l, lo, hi) ->
  if x < y then between(x, l, lo, mid)
  else if x > y then between(x, l, mid + 1, hi)
  else some(mid)
  when lo < hi, (lo + hi) / 2 -> mid, nth(l, mid) -> some(y)
rule between(_, _, _, _) -> none otherwise

test find(30, [10, 20, 30, 40]) -> some(2)
test find(40, [10, 20, 30, 40]) -> some(3)
test find(5, [10, 20, 30, 40])  -> none
";

/// Start a project: a Rewrite.toml, and a small module unless specs/ has files already
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rwbuild init
  rwbuild init demo && cd demo && rwbuild check")]
pub(super) struct Init {
    /// The project's folder, which is created if need be
    #[arg(value_name = "DIR", default_value = ".")]
    folder: PathBuf,
    /// The project's name [default: that of the folder]
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: Option<String>,
}

/// Never replaces a file.
pub(super) fn create(path: &Path, text: &str) -> io::Result<()> {
    std::fs::File::create_new(path)?.write_all(text.as_bytes())
}

/// A project is named after its folder, which must exist.
pub(super) fn default_name(folder: &Path) -> io::Result<String> {
    match folder.canonicalize()?.file_name() {
        Some(name) => Ok(name.to_string_lossy().into_owned()),
        None => Ok("specs".into()),
    }
}

pub(super) fn create_manifest(folder: &Path, name: &str, settings: &str) -> io::Result<()> {
    let quoted = toml::Value::from(name);
    create(
        &folder.join(MANIFEST),
        &format!("[project]\nname = {quoted}\nformat = 1\n{settings}"),
    )
}

impl Init {
    pub(super) fn run(self, console: Console) -> Ending {
        let manifest = self.folder.join(MANIFEST);
        if manifest.symlink_metadata().is_ok() {
            let message = format!("`{}` exists already", manifest.display());
            return Err(vec![
                Diagnostic::error(Code::Init, message).help("`rwbuild check` checks that project"),
            ]);
        }
        let name = self.write().map_err(|error| {
            let message = format!("cannot write in `{}`: {error}", self.folder.display());
            vec![Diagnostic::error(Code::Init, message)]
        })?;
        let place = if self.folder == Path::new(".") {
            "here".into()
        } else {
            format!("in {}", self.folder.display())
        };
        console.say(&format!(
            "   Created  project `{name}`; run `rwbuild check` {place}"
        ))?;
        Ok(Status::Passed)
    }

    fn write(&self) -> io::Result<String> {
        let specs = self.folder.join("specs");
        std::fs::create_dir_all(&specs)?;
        let name = match &self.name {
            Some(name) => name.clone(),
            None => default_name(&self.folder)?,
        };
        if std::fs::read_dir(&specs)?.next().is_none() {
            create(&specs.join("search.rw"), EXAMPLE)?;
        }
        create_manifest(&self.folder, &name, SETTINGS)?;
        Ok(name)
    }
}
