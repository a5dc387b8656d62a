//! `check --watch`.

use crate::support::{COLLATZ, Checked, DIV, MINUS, Project, SPIN};
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

struct Watcher(Child, Receiver<String>);

impl Watcher {
    fn start(project: &Project) -> Self {
        let mut child = project
            .command("check --watch --format json")
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, receiver) = channel();
        std::thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .try_for_each(|line| sender.send(line))
        });
        Self(child, receiver)
    }

    /// Waits for a report that satisfies `wanted`. One save may give several reports.
    #[track_caller]
    fn until(&self, wanted: impl Fn(&Checked) -> bool) {
        loop {
            let line = self
                .1
                .recv_timeout(Duration::from_secs(60))
                .expect("a report");
            if wanted(&Checked {
                status: 0,
                document: serde_json::from_str(&line).unwrap(),
            }) {
                return;
            }
        }
    }
}

impl Drop for Watcher {
    fn drop(&mut self) {
        let _ = (self.0.kill(), self.0.wait());
    }
}

#[test]
fn every_kind_of_save_is_noticed() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    let watcher = Watcher::start(&project);
    watcher.until(|report| report.verdicts().contains(&("div", "proved")));
    for (text, verdict) in [(SPIN, "disproved"), (DIV, "proved")] {
        project.write("specs/.div.tmp", text);
        std::fs::rename(project.path("specs/.div.tmp"), project.path("specs/div.rw")).unwrap();
        watcher.until(|report| report.verdicts().contains(&("div", verdict)));
    }
    project.module("new.folder.spin", SPIN);
    watcher.until(|report| {
        report
            .verdicts()
            .contains(&("new.folder.spin", "disproved"))
    });
    project.manifest("nonsense");
    watcher.until(|report| report.diagnostics("error") == ["manifest Rewrite.toml:3"]);
    project.manifest("[check]\ntermination = \"warn\"");
    watcher.until(|report| report.document["ok"] == true);
    std::fs::rename(project.path("specs/new"), project.path("away")).unwrap();
    watcher.until(|report| report.names() == ["div", "minus"]);
}

#[test]
fn an_edit_overtakes_slow_work() {
    let project = Project::new(&[("minus", MINUS)]);
    project.manifest("[check]\neffort = \"thorough\"");
    let watcher = Watcher::start(&project);
    watcher.until(|report| report.names() == ["minus"]);
    for index in 0..500 {
        project.write(&format!("slow/m{index}.rw"), COLLATZ);
    }
    std::fs::rename(project.path("slow"), project.path("specs/slow")).unwrap();
    std::thread::sleep(Duration::from_millis(300));
    std::fs::rename(project.path("specs/slow"), project.path("slow")).unwrap();
    project.module("div", DIV);
    watcher.until(|report| {
        assert!(
            report.modules().len() <= 2,
            "the overtaken run was reported"
        );
        report.verdicts().contains(&("div", "proved"))
    });
}
