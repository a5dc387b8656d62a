//! Other tools' files: `split`, `export`, and REC files as modules.

use crate::support::{DIV, MINUS, Project, SPIN};

const NAT_REC: &str = "REC-SPEC Nat
SORTS Nat
CONS
  d0 : -> Nat
  s : Nat -> Nat
END-SPEC
";

const HALF_REC: &str = "REC-SPEC Half : Nat
OPNS
  half : Nat -> Nat
VARS N : Nat
RULES
  #include \"cases.rec\"
  half(s(s(N))) -> s(half(N))
END-SPEC
";

fn answer(project: &Project, file: &str) -> String {
    project
        .run(&format!("prove {file}"))
        .expect(0, &[])
        .stdout
        .lines()
        .next()
        .unwrap()
        .to_owned()
}

#[test]
fn an_export_gets_the_answer_of_its_module() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV), ("spin", SPIN)]);
    for format in ["ari", "ari-sorted", "xtc", "wst"] {
        for (module, expected) in [("div", "YES"), ("spin", "NO")] {
            project.write(
                "flat",
                project
                    .run(&format!("export {module} --to {format}"))
                    .expect(0, &[])
                    .stdout,
            );
            assert_eq!(answer(&project, "flat"), expected, "{module} as {format}");
        }
    }
    project
        .run("export div --to wst")
        .expect(0, &["sorts are left out"]);
    project
        .run("export specs/div.rw --to maude")
        .expect(0, &["fmod RW-DIV is", "eq -(m, 0) = m ."]);
}

#[test]
fn an_export_that_would_lose_a_rule_prints_nothing() {
    let guarded = "import minus\nop f : Nat -> Nat\nvar x : Nat\nrule f(x) -> x when x != 0";
    let project = Project::new(&[
        ("minus", MINUS),
        ("guarded", guarded),
        ("typo", "import minus\nrule g -> 0"),
    ]);
    assert_eq!(
        project
            .run("export guarded --to ari")
            .expect(2, &["inequality", "specs/guarded.rw:4"])
            .stdout,
        ""
    );
    assert_eq!(
        project
            .run("export typo --to maude")
            .expect(2, &["specs/typo.rw:2"])
            .stdout,
        ""
    );
}

#[test]
fn a_split_system_is_a_project_with_its_strategy() {
    let project = Project::empty();
    let rules = "(VAR x) (RULES f(g(x)) -> f(g(x)) g(x) -> a h(x) -> f(x))";
    project.write("full.trs", rules);
    project.write("innermost.trs", format!("(STRATEGY INNERMOST) {rules}"));
    project
        .run("split full.trs --out full")
        .expect(0, &["4 modules"]);
    project
        .run("split innermost.trs --out deep/er")
        .expect(0, &[]);
    project
        .check("--manifest-path full/Rewrite.toml")
        .expect("g termination=proved\nf termination=disproved");
    project
        .check("--manifest-path deep/er/Rewrite.toml")
        .expect("exit 0\nh termination=proved");
}

#[test]
fn split_overwrites_nothing_and_leaves_nothing_behind_on_a_mistake() {
    let project = Project::empty();
    project.write("good.trs", "(RULES a -> b)");
    project.write("bad.trs", "(VAR x) (RULES\na -> x)");
    project.write("taken/specs/a.rw", "mine");
    project
        .run("split good.trs --out taken")
        .expect(2, &["exists already"]);
    project
        .run("split good.trs --out good.trs")
        .expect(2, &["exists already"]);
    assert_eq!(
        std::fs::read(project.path("taken/specs/a.rw")).unwrap(),
        b"mine"
    );
    project
        .run("split bad.trs --out new")
        .expect(2, &["bad.trs:2"]);
    assert!(!project.path("new").exists());
}

#[test]
fn split_names_each_kind_of_item_that_it_leaves_out() {
    let project = Project::empty();
    let rules = "ctor a : 0\nop f : 1\nrule f(a) -> a\n";
    project.write("plain.rw", rules);
    assert!(
        !project
            .run("split plain.rw --out plain")
            .expect(0, &[])
            .stderr
            .contains("left out")
    );
    for (kind, item) in [
        ("hints", "hint f > a"),
        ("tests", "test f(a) -> a"),
        ("equations", "equation f(a) = a"),
        ("conjectures", "conjecture f(a) = a"),
    ] {
        project.write("more.rw", format!("{rules}{item}"));
        let run = project
            .run(&format!("split more.rw --out {kind}"))
            .expect(0, &[&format!("the {kind} are left out")]);
        assert_eq!(run.stderr.matches("left out").count(), 1);
    }
}

#[test]
fn rec_files_are_modules_and_a_fragment_is_part_of_their_key() {
    let project = Project::new(&[(
        "user",
        "import lib.half\nop one : Nat\nrule one -> half(s(s(d0)))",
    )]);
    project.write("specs/lib/Nat.rec", NAT_REC);
    project.write("specs/lib/half.rec", HALF_REC);
    project.write("specs/lib/cases.rec", "half(d0) -> d0\nhalf(s(d0)) -> d0\n");
    project
        .check("")
        .expect("exit 0\nlib.half termination=proved\nuser termination=proved");
    assert_eq!(answer(&project, "specs/lib/half.rec"), "YES");
    project.write("specs/lib/cases.rec", "half(d0) -> half(d0)\n");
    project
        .check("")
        .expect("exit 1\nlib.half termination=disproved\nerror specs/lib/half.rec:6");
    project.write(
        "specs/lib/half.rec",
        HALF_REC.replace("s(half(N))", "s(hlaf(N))"),
    );
    project
        .check("")
        .expect("exit 2\nerror specs/lib/half.rec:7");
}

#[test]
fn a_deep_numeral_passes_through_every_command() {
    let numeral = format!("{}0{}", "s(".repeat(100_000), ")".repeat(100_000));
    let project = Project::new(&[
        ("minus", MINUS),
        (
            "big",
            &format!("import minus\nop big : Nat\nrule big -> {numeral} - 0"),
        ),
    ]);
    project.write(
        "flat",
        project.run("export big --to xtc").expect(0, &[]).stdout,
    );
    assert_eq!(answer(&project, "flat"), "YES");
    project.run("split flat --out again").expect(0, &[]);
    project
        .check("--manifest-path again/Rewrite.toml")
        .expect("exit 0\nbig termination=proved");
}

#[test]
fn older_and_sloppy_files_get_their_answer_and_a_warning_where_one_is_due() {
    let project = Project::empty();
    let queries = "REC-SPEC Q\nSORTS N\nOPS\n w : -> N\nRULES\n w -> w\nEND-SPEC\nrewrite: w";
    for (text, expected, remark) in [
        ("(RULES\n a b -> b a ,\n b b -> a\n)", "YES", "note[format]"),
        ("(RULES a b -> b b a a)", "NO", "note[format]"),
        (
            "(VARIABLES v)\n(RULES f(v) -> f(s(v)))",
            "YES",
            "warning[skipped]",
        ),
        (
            "(RULES\n a -> b;\n b -> a;\n)",
            "YES",
            "warning[suspicious-name]",
        ),
        (queries, "NO", "warning[skipped]"),
    ] {
        project.write("flat", text);
        project.run("prove flat").expect(0, &[remark]);
        assert_eq!(answer(&project, "flat"), expected, "{text}");
    }
}
