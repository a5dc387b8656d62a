//! How long an editor waits for `rwbuild lsp`: from sending an edit to receiving its diagnostics.

#[path = "../../../../tests/lsp/wire.rs"]
mod wire;

use crate::project::{Shape, generate, numeral};
use crate::{cold_check, rwbuild};
use serde_json::json;
use std::path::Path;
use std::time::Instant;
use wire::Wire;

const EDITS: usize = 25;

struct Document {
    uri: String,
    saved: String,
    version: i32,
}

impl Document {
    fn open(wire: &mut Wire, path: &Path) -> Self {
        let document = Self {
            uri: wire::uri(path),
            saved: std::fs::read_to_string(path).unwrap(),
            version: 0,
        };
        wire.open(&document.uri, &document.saved);
        document.wait(wire, None);
        document
    }

    /// Waits until the first diagnostic of the current text has this code, or there is none.
    fn wait(&self, wire: &mut Wire, code: Option<&str>) {
        loop {
            let params = &wire.receive().expect("the diagnostics never came")["params"];
            let is_current = params["uri"] == self.uri && params["version"] == self.version;
            if is_current && params["diagnostics"][0]["code"] == json!(code) {
                return;
            }
        }
    }

    /// Adds a line to the saved text, and returns the milliseconds until its diagnostics are there.
    fn edit(&mut self, wire: &mut Wire, line: &str, code: Option<&str>) -> f64 {
        let started = Instant::now();
        self.version += 1;
        wire.change(
            &self.uri,
            self.version,
            json!({ "text": format!("{}{line}\n", self.saved) }),
        );
        self.wait(wire, code);
        started.elapsed().as_secs_f64() * 1000.0
    }
}

fn row(what: &str, mut times: Vec<f64>) {
    times.sort_by(f64::total_cmp);
    println!(
        "| {what} | {:.0} ms | {:.0} ms |",
        times[times.len() / 2],
        times[times.len() - 1]
    );
}

pub(super) fn benchmark(binary: &Path, size: usize, shape: Shape) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path();
    let paths = generate(root, size, shape);
    cold_check(binary, root, 1);
    let wire = &mut Wire::start(&mut rwbuild(binary, root, &["lsp"]));
    wire.ask(1, "initialize", json!({ "capabilities": {} }));
    println!("\n| {shape:?}, {size} modules, in an editor | Median | Worst |\n|---|--:|--:|");

    let mut leaf = Document::open(wire, &root.join(&paths[size]));
    let last = size - 1;
    let mut mistakes = Vec::new();
    let mut loops = Vec::new();
    let mut proofs = Vec::new();
    for run in 0..EDITS {
        // Each rule is new, so that the cache has no verdict on it.
        let lhs = format!("div{last}(z, {})", numeral(run + 1));
        mistakes.push(leaf.edit(wire, &format!("rule {lhs} -> s(z, z)"), Some("arity")));
        loops.push(leaf.edit(wire, &format!("rule {lhs} -> s({lhs})"), Some("loop")));
        // The loop stays up until the proof is in, or for a quarter of a second, which would show
        // in the figure.
        proofs.push(leaf.edit(wire, &format!("rule {lhs} -> z"), None));
    }
    row("A sort error in a leaf", mistakes);
    row("A loop in a leaf", loops);
    row("The loop mended and proved", proofs);

    let mut base = Document::open(wire, &root.join(&paths[0]));
    let mut base_loops = Vec::new();
    for run in 0..EDITS {
        let lines = format!("op spin{run} : Nat\nrule spin{run} -> s(spin{run})");
        base_loops.push(base.edit(wire, &lines, Some("loop")));
    }
    row("A loop in the base, with the leaf open", base_loops);
}
