//! Whole messages and reports, pinned as snapshots in `snapshots/`.
//!
//! After changing a message on purpose, run `INSTA_UPDATE=always cargo test -p rwbuild messages`,
//! and read what `git diff` shows.

mod assumptions;
mod by_value;
mod commands;
mod findings;
mod formats;
mod mistakes;
mod notation;
mod reasoning;

use crate::support::{Project, Run};

/// Patterns for what differs from run to run, each with what is shown in its place.
const TIMES: [(&str, &str); 4] = [
    (r", \d+ ms\b", ", [TIME] ms"),
    (r" in \d+\.\d\d s\b", " in [TIME] s"),
    (r#" time="[0-9.]+""#, r#" time="[TIME]""#),
    (r#""seconds": [0-9.e-]+"#, r#""seconds": "[TIME]""#),
];

const ADD: &str = "sort Nat
ctor 0 : Nat
ctor s : Nat -> Nat
op + : Nat Nat -> Nat [infixl 6]
var m n : Nat
rule 0 + n -> n
rule s(m) + n -> s(m + n)
";

const COMPARE: &str = "import add
sort Bool
ctor true false : Bool
op <= : Nat Nat -> Bool [infix 4]
var m n : Nat
rule 0 <= n -> true
rule s(m) <= 0 -> false
rule s(m) <= s(n) -> m <= n
";

/// Its rule overlaps those of `+`, and the results stay apart.
const FIRST: &str = "import add
op first : Nat -> Nat
var m n : Nat
rule first(m + n) -> m
";

/// Lacks the case `s(0)`.
const HALF: &str = "import add
op half : Nat -> Nat
var n : Nat
rule half(0) -> 0
rule half(s(s(n))) -> s(half(n))
";

/// Commands in a scratch project, with all that they printed.
struct Transcript {
    project: Project,
    text: String,
}

impl Transcript {
    /// `settings` go under `[check]` in the manifest.
    fn new(settings: &str, modules: &[(&str, &str)]) -> Self {
        let project = Project::new(modules);
        project.manifest(&format!("[check]\n{settings}\n"));
        Self {
            project,
            text: String::new(),
        }
    }

    fn write(mut self, path: &str, content: impl AsRef<[u8]>) -> Self {
        self.project.write(path, content);
        self.text += &format!("# {path} is written\n\n");
        self
    }

    fn run(self, line: &str) -> Self {
        let run = self.project.run_line(line);
        self.record(line, &run)
    }

    /// Records the document with one field on each line, so that a difference can be read.
    fn run_json(self, line: &str) -> Self {
        let mut run = self.project.run_line(line);
        let document: serde_json::Value = serde_json::from_str(&run.stdout).unwrap();
        run.stdout = format!("{document:#}\n");
        self.record(line, &run)
    }

    /// Records a `check`, and asserts that the cache makes no difference to its diagnostics.
    fn check(self) -> Self {
        let transcript = self.run("check");
        let warm = transcript.project.run("check -q");
        let cold = transcript.project.run("check -q --no-cache");
        assert_eq!(warm.stdout, cold.stdout);
        assert_eq!(warm.status, cold.status);
        transcript
    }

    fn record(mut self, line: &str, run: &Run) -> Self {
        self.text += &format!("$ rwbuild {line}\n{}", run.stdout);
        if !run.stderr.is_empty() {
            self.text += &format!("[standard error]\n{}", run.stderr);
        }
        self.text += &format!("[exit status {}]\n\n", run.status);
        self
    }

    /// Compares the transcript with `snapshots/NAME.snap`.
    fn pin(self, name: &str) {
        let folder = self.project.path("").canonicalize().unwrap();
        let text = self
            .text
            .replace(folder.to_str().unwrap(), "[PROJECT]")
            .replace(env!("CARGO_PKG_VERSION"), "[VERSION]");
        let mut settings = insta::Settings::clone_current();
        settings.set_filters(TIMES.to_vec());
        settings.set_prepend_module_to_snapshot(false);
        settings.set_omit_expression(true);
        settings.bind(|| insta::assert_snapshot!(name, text));
    }
}
