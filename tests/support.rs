//! A scratch project, and runs of the binary in it.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub(crate) const MINUS: &str = "sort Nat
ctor 0 : Nat
ctor s : Nat -> Nat
op - : Nat Nat -> Nat [infixl 6]
var m n : Nat
rule m - 0 -> m
rule s(m) - s(n) -> m - n
";

/// Its proof rests on the rules of [`MINUS`].
pub(crate) const DIV: &str = "import minus
op div : Nat Nat -> Nat
var m n : Nat
rule div(0, s(n)) -> 0
rule div(s(m), s(n)) -> s(div(m - n, s(n)))
";

/// Loops on line 4.
pub(crate) const SPIN: &str = "import minus
op spin : Nat -> Nat
var k : Nat
rule spin(s(k)) -> s(spin(s(k) - 0))
";

/// The Collatz problem: nobody knows whether it terminates. The open call is on line 10.
pub(crate) const COLLATZ: &str = "ctor 0 : 0
ctor s : 1
op go : 1
op step : 3
var n h t
rule go(s(s(n))) -> step(s(s(n)), 0, s(0))
rule step(0, h, t) -> go(h)
rule step(s(s(n)), h, t) ->
    step(n, s(h), s(s(s(s(s(s(t)))))))
rule step(s(0), h, t) -> go(s(s(s(t))))
";

pub(crate) struct Project(tempfile::TempDir);

impl Project {
    pub(crate) fn empty() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// A project with these modules, by name.
    pub(crate) fn new(modules: &[(&str, &str)]) -> Self {
        let project = Self::empty();
        project.manifest("");
        for (name, text) in modules {
            project.module(name, text);
        }
        project
    }

    pub(crate) fn path(&self, relative: &str) -> PathBuf {
        self.0.path().join(relative)
    }

    pub(crate) fn write(&self, relative: &str, content: impl AsRef<[u8]>) {
        std::fs::create_dir_all(self.path(relative).parent().unwrap()).unwrap();
        std::fs::write(self.path(relative), content).unwrap();
    }

    /// `tables` start on line 3.
    pub(crate) fn manifest(&self, tables: &str) {
        self.write(
            "Rewrite.toml",
            format!("[project]\nname = \"test\"\n{tables}"),
        );
    }

    pub(crate) fn module(&self, name: &str, text: &str) {
        self.write(&format!("specs/{}.rw", name.replace('.', "/")), text);
    }

    /// `arguments` are separated by spaces.
    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rwbuild"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.0.path());
        command
            .env_remove("RWBUILD_CACHE_DIR")
            .env_remove("RWBUILD_CACHE_LIMIT")
            .env_remove("CLICOLOR_FORCE");
        command
    }

    pub(crate) fn run(&self, arguments: &str) -> Run {
        self.command(arguments).output().unwrap().into()
    }

    /// The same, but as in a shell, what stands between single quotes is one argument.
    pub(crate) fn run_line(&self, line: &str) -> Run {
        let mut command = self.command("");
        for (index, part) in line.split('\'').enumerate() {
            if index % 2 == 1 {
                command.arg(part);
            } else {
                command.args(part.split_whitespace());
            }
        }
        command.output().unwrap().into()
    }

    /// Runs `check --format json`.
    pub(crate) fn check(&self, arguments: &str) -> Checked {
        self.run(&format!("check --format json {arguments}")).json()
    }
}

/// A folder that does not exist has none.
pub(crate) fn files_under(folder: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    for entry in walkdir::WalkDir::new(folder).sort_by_file_name() {
        match entry {
            Ok(entry) if entry.file_type().is_file() => files.push(entry.into_path()),
            Ok(_) => {}
            Err(error) => {
                let kind = error.io_error().map(std::io::Error::kind);
                assert_eq!(kind, Some(std::io::ErrorKind::NotFound), "{error}");
            }
        }
    }
    files
}

pub(crate) fn copy_tree(from: &Path, to: &Path) {
    let files = files_under(from);
    assert!(!files.is_empty(), "nothing to copy in {}", from.display());
    for file in files {
        let copy = to.join(file.strip_prefix(from).unwrap());
        std::fs::create_dir_all(copy.parent().unwrap()).unwrap();
        std::fs::copy(file, copy).unwrap();
    }
}

pub(crate) fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[derive(Debug)]
pub(crate) struct Run {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }
}

impl Run {
    /// Asserts the exit status, and that each of `parts` was printed.
    #[track_caller]
    pub(crate) fn expect(self, status: i32, parts: &[&str]) -> Self {
        let text = format!("{}{}", self.stdout, self.stderr);
        assert_eq!(self.status, status, "{text}");
        for part in parts {
            assert!(text.contains(part), "`{part}` is not in:\n{text}");
        }
        self
    }

    #[track_caller]
    pub(crate) fn json(self) -> Checked {
        let Ok(document) = serde_json::from_str(&self.stdout) else {
            panic!("no JSON in {self:?}")
        };
        Checked {
            status: self.status,
            document,
        }
    }
}

#[derive(Debug)]
pub(crate) struct Checked {
    pub(crate) status: i32,
    pub(crate) document: Value,
}

impl Checked {
    pub(crate) fn modules(&self) -> &[Value] {
        self.document["modules"].as_array().unwrap()
    }

    pub(crate) fn names(&self) -> Vec<&str> {
        self.modules()
            .iter()
            .map(|module| module["name"].as_str().unwrap())
            .collect()
    }

    #[track_caller]
    pub(crate) fn module(&self, name: &str) -> &Value {
        match self.modules().iter().find(|module| module["name"] == name) {
            Some(module) => module,
            None => panic!("`{name}` is not in {:#}", self.document),
        }
    }

    /// That of termination, or `absent` if its gate is off.
    pub(crate) fn verdict(&self, name: &str) -> &str {
        self.module(name)["termination"]["verdict"]
            .as_str()
            .unwrap_or("absent")
    }

    pub(crate) fn verdicts(&self) -> Vec<(&str, &str)> {
        self.names()
            .into_iter()
            .map(|name| (name, self.verdict(name)))
            .collect()
    }

    pub(crate) fn searches(&self) -> u64 {
        self.document["searches"].as_u64().unwrap()
    }

    /// False for a report without modules, such as a refusal.
    pub(crate) fn is_all_cached(&self) -> bool {
        let modules = self.modules();
        let is_cached = |module: &Value| module["work"] == "cached";
        self.searches() == 0 && !modules.is_empty() && modules.iter().all(is_cached)
    }

    /// Each diagnostic of this severity as `code path:line`.
    pub(crate) fn diagnostics(&self, severity: &str) -> Vec<String> {
        assert!(["error", "warning", "note"].contains(&severity));
        let mut found = Vec::new();
        for diagnostic in self.document["diagnostics"].as_array().unwrap() {
            if diagnostic["severity"] == severity {
                let code = diagnostic["code"].as_str().unwrap();
                let path = diagnostic["path"].as_str().unwrap_or_default();
                found.push(format!("{code} {path}:{}", diagnostic["line"]));
            }
        }
        found
    }

    fn has_error_at(&self, place: &str) -> bool {
        let ending = format!(" {place}");
        let errors = self.diagnostics("error");
        errors.iter().any(|error| error.ends_with(&ending))
    }

    /// Whether a claim `FIELD=VALUE|VALUE...` is true of a module.
    fn satisfies(&self, module: &str, claim: &str) -> bool {
        let (field, allowed) = claim.split_once('=').unwrap();
        let value = &self.module(module)[field];
        let value = value.get("verdict").unwrap_or(value);
        allowed.split('|').any(|allowed| value == allowed)
    }

    /// Asserts each line: `exit 1`, `error PATH:LINE...` (at one of these), or `MODULE
    /// FIELD=VALUE|VALUE...`.
    #[track_caller]
    pub(crate) fn expect(self, lines: &str) -> Self {
        assert!(!lines.trim().is_empty(), "nothing is expected");
        for line in lines.lines() {
            let holds = match line.split_whitespace().collect::<Vec<_>>()[..] {
                [] => true,
                [word] => panic!("`{word}` claims nothing"),
                ["exit", status] => self.status.to_string() == status,
                ["error", ref places @ ..] => places.iter().any(|place| self.has_error_at(place)),
                [module, ref claims @ ..] => {
                    claims.iter().all(|claim| self.satisfies(module, claim))
                }
            };
            assert!(
                holds,
                "`{}` fails for exit status {} and {:#}",
                line.trim(),
                self.status,
                self.document
            );
        }
        self
    }
}
