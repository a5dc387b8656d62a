//! What an edit costs.

use crate::support::{DIV, MINUS, Project, SPIN, copy_tree};

#[test]
fn an_edit_that_no_proof_depends_on_starts_no_search() {
    let project = Project::new(&[
        ("minus", MINUS),
        ("div", DIV),
        ("spin", SPIN),
        ("bare", "import div\n"),
    ]);
    assert!(project.check("").searches() >= 3);
    project.module(
        "minus",
        &format!("// Moved down a line.\n{MINUS}sort Unused\nctor unused : Unused\n"),
    );
    let report = project.check("");
    assert!(report.is_all_cached());
    assert_eq!(
        report.module("spin")["termination"]["loops"][0]["steps"][1]["line"],
        7
    );
}

#[test]
fn a_cache_hits_under_another_path_and_ignores_timestamps() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    let copy = Project::empty();
    project.check("").expect("exit 0");
    copy_tree(&project.path(""), &copy.path(""));
    assert!(copy.check("").is_all_cached());

    let path = copy.path("specs/div.rw");
    let modified = path.metadata().unwrap().modified().unwrap();
    copy.module("div", &DIV.replace("div(m - n, s(n))", "div(s(m),  s(n))"));
    std::fs::File::options()
        .write(true)
        .open(path)
        .unwrap()
        .set_modified(modified)
        .unwrap();
    copy.check("").expect("div termination=disproved");
}

#[test]
fn warnings_survive_the_cache_and_no_cache_leaves_no_trace() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    project.check("--no-cache").expect("div work=fresh");
    assert!(!project.path(".rwbuild").exists());
    project.module("law", "import minus\nequation 0 - s(0) = 0\n");
    let cold = project.check("");
    let warm = project.check("");
    assert!(warm.is_all_cached());
    assert_eq!(cold.diagnostics("warning"), ["equation specs/law.rw:2"]);
    assert_eq!(cold.document["diagnostics"], warm.document["diagnostics"]);
}

#[test]
fn a_deep_chain_needs_no_stack_and_its_leaf_one_search() {
    let project = Project::new(&[("m0", "ctor s : 1\nop f0 : 1\n")]);
    let link = |index: usize, rhs: &str| {
        format!(
            "import m{}\nop f{index} : 1\nvar x\nrule f{index}(s(x)) -> {rhs}\n",
            index - 1
        )
    };
    for index in 1..=3000 {
        let call = format!("f{}(x)", index - 1);
        project.module(&format!("m{index}"), &link(index, &call));
    }
    project.check("").expect("exit 0");
    project.module("m3000", &link(3000, "f3000(x)"));
    let report = project
        .check("")
        .expect("exit 0\nm2999 work=cached\nm3000 work=fresh|replayed");
    assert!(report.searches() <= 1);

    project.module("m0", "import m3000\n");
    project
        .run("check -q m0")
        .expect(2, &["m0 -> m3000 -> m2999", "more) -> m0"]);
}
