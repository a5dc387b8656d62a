//! What the editor shows as one types.

use super::{Editor, range, uri};
use crate::support::{COLLATZ, DIV, MINUS, Project, SPIN};
use serde_json::json;

#[test]
fn unsaved_text_gets_its_mistakes_and_verdicts() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    let mut editor = Editor::new(&project);
    let div = &uri(&project, "specs/div.rw");
    editor.write(div, &DIV.replace("-> 0", "-> ("));
    editor.expect(div, &["syntax:4"]);
    editor.write(div, SPIN);
    let found = &editor.expect(div, &["loop:4"])[0];
    assert_eq!(
        (&found["range"], &found["severity"]),
        (&range(3, 5, 15), &json!(1))
    );
    assert_eq!(
        found["relatedInformation"][0]["location"],
        json!({ "uri": div, "range": range(3, 21, 35) })
    );
    assert!(
        found["message"]
            .as_str()
            .unwrap()
            .contains("-> s(spin(s(k) - 0))"),
        "{found}"
    );
    editor.write(div, DIV);
    editor.expect(div, &[]);

    editor.write(div, SPIN);
    editor.expect(div, &["loop:4"]);
    editor.close(div);
    editor.expect(div, &[]);
    // The cache is shared, and must not take the unsaved text for the file.
    project.check("").expect("exit 0");
}

#[test]
fn an_unsaved_import_reaches_its_importers_until_it_is_closed() {
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&project);
    let minus = &uri(&project, "specs/minus.rw");
    let div = &uri(&project, "specs/never/saved.rw");
    editor.write(div, DIV);
    editor.write(minus, &MINUS.replace("-> m - n", "-> s(m) - s(n)"));
    editor.expect(minus, &["loop:7"]);
    editor.expect(div, &["blocked:1"]);
    editor.write(minus, &MINUS.replace(" - ", " + "));
    editor.expect(div, &["unknown-name:5"]);
    editor.close(minus);
    editor.expect(div, &[]);

    project.module("minus", &MINUS.replace("-> m - n", "-> s(m) - s(n)"));
    editor.wire.notify(
        "workspace/didChangeWatchedFiles",
        json!({ "changes": [{ "uri": minus, "type": 2 }] }),
    );
    editor.expect(div, &["blocked:1"]);
}

#[test]
fn mistakes_and_later_edits_do_not_wait_for_a_slow_proof() {
    // So many hard searches on one thread would outlast the test's patience.
    let copy = |index| {
        COLLATZ
            .replace("go", &format!("go{index}"))
            .replace("step", &format!("step{index}"))
    };
    let is_new = |line: &&str| !line.starts_with("ctor") && !line.starts_with("var");
    let copies: Vec<_> = (0..300).map(copy).collect();
    let hard = COLLATZ.to_owned()
        + &copies
            .concat()
            .lines()
            .filter(is_new)
            .collect::<Vec<_>>()
            .join("\n");
    let project = Project::new(&[("minus", MINUS), ("hard", &hard)]);
    project.manifest("[check]\neffort = \"thorough\"\n");
    let mut editor = Editor::new(&project);
    let main = &uri(&project, "specs/main.rw");
    editor.write(main, "import hard\n");
    while !editor
        .heard
        .iter()
        .any(|message| message["params"]["value"]["kind"] == "begin")
    {
        editor.listen();
    }
    editor.write(main, "import hard\nop f : 1\nrule f(0) -> s(0, 0)\n");
    editor.expect(main, &["arity:3"]);
    let hover = editor.at("hover", main, "op |f");
    assert!(
        hover["contents"]["value"]
            .as_str()
            .unwrap()
            .contains("still being checked"),
        "{hover}"
    );

    (0..20).for_each(|index| editor.write(main, &format!("import hard // {index}\n")));
    editor.write(main, SPIN);
    editor.expect(main, &["loop:4"]);
    while !editor
        .heard
        .iter()
        .any(|message| message["params"]["value"]["kind"] == "end")
    {
        editor.listen();
    }
}

#[test]
fn a_broken_manifest_is_reported_in_its_own_file_until_it_is_mended() {
    let project = Project::new(&[("minus", MINUS)]);
    project.manifest("[check]\ntermination = \"maybe\"\n");
    let mut editor = Editor::new(&project);
    let manifest = &uri(&project, "Rewrite.toml");
    let spin = &uri(&project, "specs/spin.rw");
    editor.write(spin, &format!("{SPIN}rule )\n"));
    editor.expect(spin, &["project:1", "syntax:5"]);
    editor.expect(manifest, &["manifest:4"]);

    editor.write(spin, SPIN);
    project.manifest("[check]\ntermination = \"warn\"\n");
    editor.wire.notify(
        "textDocument/didSave",
        json!({ "textDocument": { "uri": manifest } }),
    );
    assert_eq!(editor.expect(spin, &["loop:4"])[0]["severity"], 2);
    editor.expect(manifest, &[]);
}

#[test]
fn a_file_outside_a_project_is_checked_alone() {
    const LOOP: &str = "op f : 0\nrule f -> f\n";
    let folder = Project::empty();
    let project = Project::new(&[("minus", MINUS)]);
    let mut editor = Editor::new(&folder);
    for alone in [
        &uri(&folder, "alone.rw"),
        "untitled:Untitled-1",
        "git:/specs/a.rw?%7B%22ref%22%7D",
        "nonsense",
    ] {
        editor.write(alone, LOOP);
        editor.expect(alone, &["loop:2"]);
        assert_eq!(
            editor.at("definition", alone, "-> |f"),
            json!([{ "uri": alone, "range": range(0, 3, 4) }])
        );
        editor.write(alone, DIV);
        editor.expect(alone, &["project:1"]);
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);

    let stray = &uri(&project, "notes/stray.rw");
    editor.write(stray, LOOP);
    editor.expect(stray, &["project:1", "loop:2"]);
}

#[cfg(unix)]
#[test]
fn a_project_may_be_opened_through_a_link() {
    let folder = Project::empty();
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    std::os::unix::fs::symlink(project.path(""), folder.path("link")).unwrap();
    let mut editor = Editor::new(&folder);
    let div = &uri(&folder, "link/specs/div.rw");
    editor.write(div, SPIN);
    editor.expect(div, &["loop:4"]);
}
