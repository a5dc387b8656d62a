//! `check --watch`.

use crate::support::{COLLATZ, Checked, DIV, MINUS, Project, SPIN};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

const ENDS: &str = "ctor b : 0\nop a : 0\nrule a -> b\n";
const LOOPS: &str = "op a : 0\nrule a -> a\n";
const PLAIN_MANIFEST: &str = "[project]\nname = \"other\"\n";

/// Longer than the pause after which a watcher takes a series of edits to be over.
const PAUSE: Duration = Duration::from_millis(200);

struct Watcher {
    child: Child,
    reports: Receiver<String>,
}

impl Watcher {
    fn start(project: &Project, arguments: &str) -> Self {
        let mut child = project
            .command(&format!("check --watch --format json {arguments}"))
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, reports) = channel();
        std::thread::spawn(move || {
            for line in lines.map_while(Result::ok) {
                if sender.send(line).is_err() {
                    break;
                }
            }
        });
        Self { child, reports }
    }

    /// Waits for a report that satisfies `wanted`. One save may give several reports.
    #[track_caller]
    fn until(&self, wanted: impl Fn(&Checked) -> bool) {
        loop {
            let line = self.reports.recv_timeout(Duration::from_secs(60));
            let report = Checked {
                status: 0,
                document: serde_json::from_str(&line.expect("a report")).unwrap(),
            };
            if wanted(&report) {
                break;
            }
        }
        // A run that is still to come would see the next edit without having noticed it.
        let is_busy = |_: &usize| self.reports.recv_timeout(PAUSE).is_ok();
        assert!((0..20).take_while(is_busy).count() < 20, "it never rests");
    }

    #[track_caller]
    fn until_verdict(&self, module: &str, verdict: &str) {
        self.until(|report| report.verdicts().contains(&(module, verdict)));
    }

    #[track_caller]
    fn until_modules(&self, names: &[&str]) {
        self.until(|report| report.names() == names);
    }

    #[track_caller]
    fn until_error(&self, error: &str) {
        self.until(|report| report.diagnostics("error") == [error]);
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn rename(project: &Project, from: &str, to: &str) {
    std::fs::rename(project.path(from), project.path(to)).unwrap();
}

/// Makes a link, or retargets one in a single step.
#[cfg(unix)]
fn link(project: &Project, path: &str, target: &str) {
    std::fs::create_dir_all(project.path(path).parent().unwrap()).unwrap();
    std::os::unix::fs::symlink(target, project.path(".link")).unwrap();
    rename(project, ".link", path);
}

#[test]
fn every_kind_of_save_is_noticed() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    let watcher = Watcher::start(&project, "");
    watcher.until_verdict("div", "proved");
    for (text, verdict) in [(SPIN, "disproved"), (DIV, "proved")] {
        project.write("specs/.div.tmp", text);
        rename(&project, "specs/.div.tmp", "specs/div.rw");
        watcher.until_verdict("div", verdict);
    }
    project.module("new.folder.spin", SPIN);
    watcher.until_verdict("new.folder.spin", "disproved");
    project.manifest("nonsense");
    watcher.until_error("manifest Rewrite.toml:3");
    project.manifest("[check]\ntermination = \"warn\"");
    watcher.until(|report| report.document["ok"] == true);
    rename(&project, "specs/new", "away");
    watcher.until_modules(&["div", "minus"]);
}

#[test]
fn an_edit_overtakes_slow_work() {
    let project = Project::new(&[("minus", MINUS)]);
    project.manifest("[check]\neffort = \"thorough\"");
    let watcher = Watcher::start(&project, "");
    watcher.until_modules(&["minus"]);
    for index in 0..500 {
        project.write(&format!("slow/m{index}.rw"), COLLATZ);
    }
    rename(&project, "slow", "specs/slow");
    std::thread::sleep(Duration::from_millis(300));
    rename(&project, "specs/slow", "slow");
    project.module("div", DIV);
    watcher.until(|report| {
        assert!(
            report.modules().len() <= 2,
            "the overtaken run was reported"
        );
        report.verdicts().contains(&("div", "proved"))
    });
}

#[test]
fn a_folder_is_noticed_whatever_its_name() {
    let project = Project::new(&[("m", ENDS)]);
    project.write("specs/v1.2/n.rw", ENDS);
    let watcher = Watcher::start(&project, "");
    watcher.until_modules(&["m", "v1.2.n"]);
    rename(&project, "specs/v1.2", "away");
    watcher.until_modules(&["m"]);
    rename(&project, "away", "specs/v1.3");
    watcher.until_modules(&["m", "v1.3.n"]);

    // A manifest makes it another project.
    project.write("specs/v1.3/Rewrite.toml", PLAIN_MANIFEST);
    watcher.until_modules(&["m"]);
    std::fs::remove_file(project.path("specs/v1.3/Rewrite.toml")).unwrap();
    watcher.until_modules(&["m", "v1.3.n"]);
}

#[test]
fn a_source_folder_can_be_replaced_with_the_folders_above_it() {
    let project = Project::empty();
    project.manifest("sources = [\"a/b/specs\"]");
    project.write("a/b/specs/m.rw", ENDS);
    project.write("next/b/specs/m.rw", LOOPS);
    let watcher = Watcher::start(&project, "");
    watcher.until_verdict("m", "proved");
    rename(&project, "a", "old");
    watcher.until_error("manifest Rewrite.toml:3");
    rename(&project, "next", "a");
    watcher.until_verdict("m", "disproved");
    project.write("a/b/specs/m.rw", ENDS);
    watcher.until_verdict("m", "proved");
}

#[test]
fn a_hidden_fragment_is_noticed() {
    let rec = "REC-SPEC R
SORTS S
CONS b : -> S
OPNS a : -> S
RULES
#include \".rules.rec\"
END-SPEC
";
    let project = Project::new(&[]);
    project.write("specs/r.rec", rec);
    project.write("specs/.rules.rec", "a -> b");
    let watcher = Watcher::start(&project, "");
    watcher.until_verdict("r", "proved");
    project.write("specs/.rules.rec", "a -> a");
    watcher.until_verdict("r", "disproved");
}

#[test]
fn a_dependency_is_watched_before_it_is_in_order() {
    let project = Project::new(&[("user", "import lib.m")]);
    project.manifest("[dependencies]\nlib = { path = \"vendor/lib\" }");
    let watcher = Watcher::start(&project, "");
    watcher.until_error("manifest Rewrite.toml:4");
    project.write("vendor/lib/specs/m.rw", ENDS);
    project.write("vendor/lib/Rewrite.toml", "nonsense");
    watcher.until_error("manifest vendor/lib/Rewrite.toml:1");
    project.write("vendor/lib/Rewrite.toml", PLAIN_MANIFEST);
    watcher.until_verdict("user", "proved");
    project.write("vendor/lib/specs/m.rw", LOOPS);
    watcher.until_verdict("user", "blocked");
    rename(&project, "vendor", "away");
    watcher.until_error("manifest Rewrite.toml:4");
}

#[test]
fn a_cache_among_the_sources_neither_hides_an_edit_nor_counts_as_one() {
    for folder in [".", "specs/cache"] {
        let project = Project::new(&[("m", ENDS)]);
        let watcher = Watcher::start(&project, &format!("--cache-dir {folder}"));
        watcher.until_verdict("m", "proved");
        project.module("m", LOOPS);
        watcher.until_verdict("m", "disproved");
    }
}

#[cfg(unix)]
#[test]
fn a_linked_file_is_followed_through_every_link() {
    let project = Project::new(&[]);
    project.write("one/text", ENDS);
    project.write("two/text", ENDS);
    link(&project, "links/current", "../one");
    link(&project, "specs/m.rw", "../links/current/text");
    let watcher = Watcher::start(&project, "");
    watcher.until_verdict("m", "proved");
    project.write("one/text", LOOPS);
    watcher.until_verdict("m", "disproved");
    link(&project, "links/current", "../two");
    watcher.until_verdict("m", "proved");
    rename(&project, "two/text", "away");
    watcher.until_verdict("m", "error");
    project.write("two/text", LOOPS);
    watcher.until_verdict("m", "disproved");
}

#[cfg(unix)]
#[test]
fn a_linked_folder_is_followed_also_round_a_cycle() {
    let project = Project::new(&[("m", ENDS)]);
    project.write("one/deep/n.rw", ENDS);
    project.write("two/deep/n.rw", ENDS);
    link(&project, "one/deep/back", "../../specs");
    let watcher = Watcher::start(&project, "");
    watcher.until_modules(&["m"]);
    link(&project, "specs/v1.0", "../one");
    watcher.until_verdict("v1.0.deep.n", "proved");
    project.write("one/deep/n.rw", LOOPS);
    watcher.until_verdict("v1.0.deep.n", "disproved");
    link(&project, "specs/v1.0", "../two");
    watcher.until_verdict("v1.0.deep.n", "proved");
    std::fs::remove_file(project.path("specs/v1.0")).unwrap();
    watcher.until_modules(&["m"]);
    link(&project, "specs/own.rw", "own.rw");
    watcher.until_verdict("own", "error");
}

#[cfg(unix)]
#[test]
fn a_linked_manifest_and_a_linked_dependency_are_followed() {
    let manifest = format!("{PLAIN_MANIFEST}[dependencies]\nlib = {{ path = \"lib\" }}\n");
    let project = Project::empty();
    project.module("user", "import lib.m");
    project.write("shared/manifest", &manifest);
    link(&project, "Rewrite.toml", "shared/manifest");
    for (version, text) in [("one", ENDS), ("two", LOOPS)] {
        project.write(&format!("{version}/Rewrite.toml"), PLAIN_MANIFEST);
        project.write(&format!("{version}/specs/m.rw"), text);
    }
    link(&project, "lib", "one");
    let watcher = Watcher::start(&project, "");
    watcher.until_verdict("user", "proved");
    link(&project, "lib", "two");
    watcher.until_verdict("user", "blocked");
    project.write("shared/manifest", manifest + "nonsense");
    watcher.until_error("manifest Rewrite.toml:5");
}
