//! Names mean the same to the reader of a message as to rwbuild.

use crate::support::Project;

const NAT: &str = "sort N\nctor z : N\nctor s : N -> N\n";

/// The terms of the first diagnostic's sequences, without their places.
fn printed_terms(project: &Project, arguments: &str) -> Vec<String> {
    let report = project.check(arguments);
    let note = report.document["diagnostics"][0]["notes"][0]
        .as_str()
        .unwrap();
    let mut lines: Vec<&str> = note.lines().collect();
    lines.pop();
    let term = |line: &str| {
        let line = line.trim_start().trim_start_matches("-> ");
        line.split("    ").next().unwrap().to_owned()
    };
    lines.into_iter().map(term).collect()
}

#[test]
fn a_variable_is_never_printed_like_a_constant() {
    let rules = "op f : N N N -> N\nvar a b c : N\nrule f(a, b, c) -> c\nrule f(a, b, c) -> z\n";
    let project = Project::new(&[("m", &format!("{NAT}{rules}"))]);
    let terms = printed_terms(&project, "--require confluence");
    assert_eq!(terms, ["f(a, b, c)", "c", "f(a, b, c)", "z"]);

    project.write(
        "flat.trs",
        "(VAR a b c) (RULES f(a, b, c) -> c  f(a, b, c) -> z)",
    );
    project
        .run("prove --property confluence flat.trs")
        .expect(0, &["NO", "f(x, y, z')"]);
}

#[test]
fn a_loop_does_not_take_a_name_that_is_a_constant_where_it_is_reported() {
    let base = format!("{NAT}op f : N -> N\nop g : N -> N\nvar k : N\nrule f(k) -> g(k)\n");
    let user = "import base\nextend g\nctor k : N\nvar j : N\nrule g(j) -> f(j)\n";
    let project = Project::new(&[("base", &base), ("user", user)]);
    let terms = printed_terms(&project, "");
    assert_eq!(terms.len(), 3);
    assert!(terms.iter().all(|term| term.ends_with("(j)")), "{terms:?}");
}

#[test]
fn namesakes_from_two_modules_are_printed_with_their_modules() {
    let twin = "import nat\nctor c : N\n";
    let user = "import left right\nop f : N\nrule f -> left::c\nrule f -> right::c\n";
    let project = Project::new(&[
        ("nat", NAT),
        ("left", twin),
        ("right", twin),
        ("user", user),
    ]);
    assert_eq!(
        printed_terms(&project, "--require confluence"),
        ["f", "left::c", "f", "right::c"]
    );
    project
        .run("eval user s(right::c)")
        .expect(0, &["s(right::c)"]);
}

#[test]
fn the_suggested_import_is_the_one_whose_sorts_fit() {
    let project = Project::new(&[
        ("nat", NAT),
        ("binary", "sort Bin\nop + : Bin Bin -> Bin [infixl 6]\n"),
        ("sum", "import nat\nop + : N N -> N [infixl 6]\n"),
        (
            "user",
            "import nat\nop twice : N -> N\nvar n : N\nrule twice(n) -> n + n\n",
        ),
    ]);
    project.run("check user").expect(2, &["import sum"]);
}

#[test]
fn a_module_is_found_however_its_accents_are_encoded() {
    let composed = "caf\u{e9}";
    let decomposed = "cafe\u{301}";
    for (file, written) in [(decomposed, composed), (composed, decomposed)] {
        let user = format!("import {written}\ntest {written}::z -> z\n");
        let project = Project::new(&[(file, NAT), ("user", &user)]);
        project.manifest(&format!(
            "[modules.\"{composed}\"]\nconfluence = \"require\""
        ));
        let report = project.check("").expect("exit 0");
        assert_eq!(report.module(file)["confluence"]["verdict"], "proved");
        assert_eq!(project.check(written).names(), [file]);
    }
}

#[test]
fn a_pattern_with_an_imported_constructor_that_has_rules_gets_a_warning() {
    let base = format!("{NAT}var n : N\nrule s(s(n)) -> n\n");
    let user = "import base\nop f : N -> N\nvar n k : N\nrule f(n) -> k when n -> s(k)\n";
    let project = Project::new(&[("base", &base), ("user", user)]);
    assert_eq!(
        project.check("").diagnostics("warning"),
        ["pattern specs/user.rw:4"]
    );
}
