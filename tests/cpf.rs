//! Certificates for CeTA: when they are written, and what they are about.

use crate::support::{DIV, MINUS, Project, SPIN};

#[test]
fn prove_writes_a_certificate_and_replaces_only_its_own() {
    let project = Project::empty();
    let certificate = || std::fs::read_to_string(project.path("out.xml")).unwrap();
    project.write("yes.trs", "(VAR x) (RULES f(s(x)) -> f(x))");
    project.write("no.trs", "(VAR x) (RULES f(x) -> f(s(x)))");
    project.write(
        "when.trs",
        "(CONDITIONTYPE ORIENTED) (VAR x) (RULES f(x) -> x | x == a)",
    );
    project
        .run("prove when.trs --cpf out.xml")
        .expect(0, &["YES", "`out.xml` is not written", "conditional rules"]);
    assert!(!project.path("out.xml").exists());
    project
        .run("prove yes.trs --cpf out.xml")
        .expect(0, &["YES"]);
    assert!(
        certificate().contains("<trsTerminationProof>") && certificate().contains("<cpfVersion>2")
    );
    project
        .run("prove no.trs --cpf out.xml --cpf-version 3")
        .expect(0, &["NO"]);
    assert!(certificate().contains("<loop>") && certificate().contains("<cpfVersion>3"));
    assert_eq!(
        project
            .run("prove yes.trs --cpf no.trs")
            .expect(2, &["holds something else"])
            .stdout,
        ""
    );
}

#[test]
fn export_covers_the_imports_and_their_extensions() {
    let project = Project::new(&[
        ("minus", MINUS),
        ("div", DIV),
        ("spin", SPIN),
        ("user", "import spin\n"),
    ]);
    project.module(
        "more",
        "import div\nextend -\nvar n : Nat\nrule 0 - s(n) -> 0 - n\n",
    );
    let rules = |module: &str| {
        let xml = project
            .run(&format!("export {module} --to cpf"))
            .expect(0, &["<trsTerminationProof>"])
            .stdout;
        xml.split("</input>")
            .next()
            .unwrap()
            .matches("<rule>")
            .count()
    };
    // The second time, the proofs come from the cache.
    assert_eq!(["div", "div", "more"].map(rules), [4, 4, 5]);
    project.run("export spin --to cpf").expect(0, &["<loop>"]);
    assert_eq!(
        project
            .run("export user --to cpf")
            .expect(1, &["error[loop]", "`user` has no certificate"])
            .stdout,
        ""
    );
}

#[test]
fn a_multiprojection_lists_the_pairs_that_it_removes_even_in_cpf_2() {
    let project = Project::empty();
    let deep = "s(s(s(s(s(s(s(s(x))))))))";
    let rules = format!(
        "f(c({deep}, y)) -> f(c(y, s(s(s(s(s(s(s(x)))))))))
        f(c(x, a)) -> f(d(x, x))
        f(d(a, b)) -> f(b)"
    );
    project.write("in.trs", format!("(VAR x y) (RULES {rules})"));
    project
        .run("prove in.trs --jobs 1 --cpf out.xml")
        .expect(0, &["YES"]);
    let xml = std::fs::read_to_string(project.path("out.xml")).unwrap();
    assert!(
        xml.contains("</multisetArgumentFilter><dps><rules><rule>"),
        "{xml}"
    );
}

#[test]
fn a_rule_that_uncurrying_expands_twice_has_no_form() {
    let project = Project::empty();
    let rules = "minus -> other
        ap(ap(minus, x), ap(s, y)) -> ap(p, ap(ap(minus, x), y))
        ap(ap(gcd, 0), x) -> x
        ap(ap(ap(if, no), ap(s, x)), ap(s, y)) -> ap(ap(gcd, ap(ap(minus, y), x)), ap(s, x))";
    project.write("in.trs", format!("(VAR x y) (RULES {rules})"));
    project
        .run("prove in.trs --jobs 1 --cpf out.xml")
        .expect(0, &["YES", "is not written", "lacks several arguments"]);
}

#[test]
fn a_tree_automaton_comes_with_left_linear_rules_only() {
    let project = Project::empty();
    let rules = "f(yes, x) -> f(list(x), app(c(a, nil), x))
        list(nil) -> yes
        list(c(x, y)) -> list(y)
        list(c(twin(x, x), y)) -> list(y)
        app(nil, x) -> x
        app(c(x, y), z) -> app(y, c(x, z))";
    project.write("in.trs", format!("(VAR x y z) (RULES {rules})"));
    project
        .run("prove in.trs --jobs 1 --cpf out.xml")
        .expect(0, &["NO", "tree automaton"]);
    let xml = std::fs::read_to_string(project.path("out.xml")).unwrap();
    let (input, proof) = xml.split_once("<proof>").unwrap();
    let (kept, _) = proof.split_once("<notWNTreeAutomaton>").unwrap();
    assert!(input.contains("twin") && !kept.contains("twin"), "{xml}");
}

#[test]
fn a_graph_that_follows_roots_has_no_form_beside_axioms() {
    let rules = "ctor a : 0
ctor s : 1
op f p : 1
var x
rule p(s(x)) -> a
rule f(a) -> s(a)
rule f(s(x)) -> both(s(x), f(p(s(x))))
";
    let project = Project::new(&[
        ("free", &format!("ctor both : 2\n{rules}")),
        ("ac", &format!("ctor both : 2 [ac]\n{rules}")),
    ]);
    project
        .run("export free --to cpf")
        .expect(0, &["<depGraphProc>"]);
    assert_eq!(
        project
            .run("export ac --to cpf")
            .expect(2, &["refined dependency graph"])
            .stdout,
        ""
    );
}
