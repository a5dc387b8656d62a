//! Projects, manifests, gates, selection, and how a report reads.

use crate::support::{COLLATZ, DIV, MINUS, Project, SPIN};

#[test]
fn a_new_project_checks_and_is_never_overwritten() {
    let project = Project::empty();
    project
        .run("check")
        .expect(2, &["no Rewrite.toml", "rwbuild init"]);
    project.run("init").expect(0, &["Created"]);
    project
        .run("check")
        .expect(0, &["Proved  search", "6 modules", "6 checked afresh"]);
    let warm = project.run("check").expect(0, &["6 cached"]);
    assert_eq!(warm.stdout.lines().count(), 1);
    assert_eq!(project.run("check -q").expect(0, &[]).stdout, "");
    assert_eq!(
        std::fs::read_to_string(project.path(".rwbuild/.gitignore")).unwrap(),
        "*\n"
    );
    project.run("init").expect(2, &["exists already"]);

    project.write("old/specs/minus.rw", MINUS);
    project.run("init old").expect(0, &["`old`"]);
    assert_eq!(project.check("--manifest-path old").names(), ["minus"]);
}

#[test]
fn a_report_reads_the_same_however_the_files_were_saved() {
    let report = |save: &dyn Fn(&str) -> Vec<u8>| {
        let project = Project::empty();
        project.write("Rewrite.toml", save("[project]\nname = \"saved\"\n"));
        project.write("specs/minus.rw", save(MINUS));
        project.write("specs/spin.rw", save(SPIN));
        project.run("check -q").expect(1, &["error[loop]"]).stdout
    };
    let plain = report(&|text| text.into());
    assert_eq!(
        report(&|text| format!("\u{FEFF}{}", text.replace('\n', "\r\n")).into()),
        plain
    );
    assert_eq!(
        report(&|text| format!("\u{FEFF}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect()),
        plain
    );
}

#[test]
fn unknown_is_cached_by_effort() {
    let project = Project::new(&[("collatz", COLLATZ)]);
    project.manifest("[check]\neffort = \"quick\"");
    project.check("").expect("exit 1\ncollatz work=fresh");
    assert!(
        project
            .check("")
            .expect("collatz termination=unknown")
            .is_all_cached()
    );
    project.manifest("[modules.collatz]\neffort = \"thorough\"");
    for _ in 0..2 {
        let report = project
            .check("--timeout 0.001")
            .expect("collatz termination=unknown work=fresh");
        assert_eq!(report.diagnostics("error"), ["timeout specs/collatz.rw:6"]);
    }
}

#[test]
fn a_plain_loop_spares_the_long_search_on_the_rest_of_its_module() {
    let project = Project::new(&[(
        "both",
        &format!("{COLLATZ}op spin : 1\nrule spin(n) -> spin(s(n))\n"),
    )]);
    project.manifest("[check]\neffort = \"thorough\"");
    let cold = project.check("").expect("both termination=disproved");
    let warm = project.check("");
    assert_eq!(cold.document["searches"], 2);
    assert!(warm.is_all_cached());
    assert_eq!(cold.diagnostics("error"), ["loop specs/both.rw:12"]);
    assert_eq!(warm.diagnostics("error"), ["loop specs/both.rw:12"]);
}

#[test]
fn gates_decide_what_fails() {
    let project = Project::new(&[("minus", MINUS), ("old.spin", SPIN), ("old.keep", SPIN)]);
    project.manifest(
        "[modules.\"old.keep\"]
termination = \"off\"
[modules.\"old.*\"]
termination = \"warn\"",
    );
    let report = project
        .check("")
        .expect("exit 0\nold.spin termination=disproved");
    assert_eq!(report.diagnostics("warning"), ["loop specs/old/spin.rw:4"]);
    assert_eq!(report.verdict("old.keep"), "absent");
    project
        .check("--require termination")
        .expect("exit 1\nold.keep termination=disproved");

    // Turning a gate off does not vouch for the module.
    project.module("user", "import old.keep\n");
    let report = project.check("").expect("exit 1\nuser termination=blocked");
    assert_eq!(report.diagnostics("error"), ["blocked specs/user.rw:1"]);
    project.module("old.keep", "rule nonsense\n");
    project
        .check("old.keep")
        .expect("exit 2\nerror specs/old/keep.rw:1");
}

#[test]
fn names_globs_and_paths_select_modules_with_their_imports() {
    let project = Project::new(&[("minus", MINUS), ("nat.div", DIV), ("spin", SPIN)]);
    for argument in ["nat.div", "nat.*", "specs/nat", "./specs/nat/div.rw"] {
        assert_eq!(
            project.check(argument).expect("exit 0").names(),
            ["minus", "nat.div"]
        );
    }
    let inside = project
        .command("check --format json div.rw")
        .current_dir(project.path("specs/nat"))
        .output()
        .unwrap();
    assert_eq!(
        crate::support::Run::from(inside).json().module("nat.div")["path"],
        "specs/nat/div.rw"
    );
}

#[test]
fn a_mistake_in_a_rule_does_not_hide_those_of_importers() {
    let project = Project::new(&[
        ("minus", &format!("{MINUS}rule 0 - n -> zero\n")),
        ("div", DIV),
    ]);
    project.module("user", "import div\nop one : Nat\nrule one -> dvi(0, 0)\n");
    let report = project.check("").expect("exit 2\ndiv termination=blocked");
    assert_eq!(
        report.diagnostics("error"),
        [
            "unknown-name specs/minus.rw:8",
            "unknown-name specs/user.rw:3"
        ]
    );
}

#[test]
fn only_real_modules_are_found() {
    let project = Project::new(&[("minus", MINUS), ("with space.é", "")]);
    for stray in [
        "specs/.#minus.rw",
        "specs/minus.rw~",
        "specs/.git/x.rw",
        "specs/notes.txt",
    ] {
        project.write(stray, "not a module");
    }
    #[cfg(unix)]
    std::os::unix::fs::symlink("..", project.path("specs/with space/up")).unwrap();
    assert_eq!(
        project.check("").expect("exit 0").names(),
        ["minus", "with space.é"]
    );
    project.write("specs/with space.é.rw", "");
    project.run("check").expect(2, &["are both the module"]);
}

#[test]
fn dependencies_are_imported_under_their_names_and_shared() {
    let project = Project::new(&[(
        "user",
        "import std.minus lib.div\nop one : Nat\nrule one -> div(s(0), s(0) - 0)\n",
    )]);
    project.manifest(
        "[dependencies]\nstd = { path = \"vendor/std\" }\nlib = { path = \"vendor/lib\" }",
    );
    project.write("vendor/std/Rewrite.toml", "[project]\nname = \"std\"\n");
    project.write("vendor/std/specs/minus.rw", MINUS);
    project.write("vendor/std/specs/unused.rw", SPIN);
    project.write(
        "vendor/lib/Rewrite.toml",
        "[project]\nname = \"lib\"\n[dependencies]\nbase = { path = \"../std\" }",
    );
    project.write(
        "vendor/lib/specs/div.rw",
        DIV.replace("import minus", "import base.minus")
            .replace("-> 0", "-> base.minus::0"),
    );
    let report = project.check("").expect("exit 0");
    assert_eq!(report.names(), ["lib.div", "std.minus", "user"]);
    assert_eq!(
        report.module("std.minus")["path"],
        "vendor/std/specs/minus.rw"
    );

    project.write(
        "vendor/std/specs/minus.rw",
        MINUS.replace("0 -> m", "0 -> s(m)"),
    );
    project
        .check("")
        .expect("exit 1\nlib.div termination=disproved\nuser termination=blocked");
    project.manifest("[dependencies]\nstd = { path = \"nowhere\" }");
    project.check("").expect("exit 2\nerror Rewrite.toml:4");
}

#[test]
fn counterexamples_by_value_are_cached_and_verified() {
    let slips = "import minus
op up coin part : Nat -> Nat
var n : Nat
rule up(n) -> up(s(n))
rule coin(n) -> 0
rule coin(n) -> n
rule part(n) -> n when s(0) - n != 0
rule part(n) -> n when s(0) - n = 0
conjecture n - 0 = 0 when n != s(0)
";
    let minus = crate::support::MINUS.replace("[infixl 6]", "[infixl 6, partial]");
    let project = Project::new(&[("minus", &minus), ("slips", slips)]);
    project.manifest(
        "[check]\nstrategy = \"by-value\"\nconfluence = \"require\"\ncompleteness = \"require\"\n",
    );
    let expected = "exit 1
        slips termination=disproved confluence=disproved completeness=disproved
        slips conjectures=disproved";
    project.check("--certificates all.json").expect(expected);
    assert_eq!(project.check("").expect(expected).searches(), 0);
    let verify = || {
        project
            .run("verify --certificates all.json --format json")
            .json()
    };
    verify().expect(expected);

    // The certificates do not fit the mended rules.
    let mended = slips
        .replace("up(s(n))", "n")
        .replace("coin(n) -> n", "coin(0) -> 0")
        .replace("s(0) - n", "n")
        .replace("= 0 when", "= n when");
    project.module("slips", &mended);
    verify().expect(
        "slips termination=unknown confluence=unknown completeness=unknown conjectures=unknown",
    );
}
