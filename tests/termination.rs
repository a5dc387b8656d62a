//! Termination at its edges: limits, inherited proofs, and what is said of hints.

use crate::support::Project;

const NAT: &str = "ctor 0 : 0\nctor s : 1\nvar x y\n";
const TOYAMA: &str = "op id : 1\nop t : 3\nrule id(x) -> x\nrule t(0, s(0), x) -> t(x, x, x)\n";

#[test]
fn an_importer_keeps_a_closed_proof_only_while_its_own_rules_are_confluent() {
    let project = Project::new(&[
        ("base", &format!("{NAT}{TOYAMA}")),
        (
            "tame",
            "import base\nvar x\nop f : 1\nrule f(x) -> id(x)\nrule f(0) -> 0",
        ),
        ("left", "import tame\nextend f\nrule f(s(0)) -> s(0)"),
        ("wild", "import tame\nextend f\nrule f(s(0)) -> 0"),
    ]);
    let verdicts =
        "tame termination=proved\nleft termination=proved\nwild termination=disproved|unknown";
    project.check("").expect(verdicts);
    project.check("--recheck").expect(verdicts);
    project.run("verify tame left").expect(0, &[]);
}

#[test]
fn two_extensions_that_fork_only_together_break_a_closed_proof() {
    let project = Project::new(&[
        ("base", &format!("{NAT}{TOYAMA}op c : 0\n")),
        ("one", "import base\nextend c\nrule c -> 0"),
        ("two", "import base\nextend c\nrule c -> s(0)"),
        ("both", "import one two"),
    ]);
    let verdicts =
        "one termination=proved\ntwo termination=proved\nboth termination=disproved|unknown";
    project.check("").expect(verdicts);
}

#[test]
fn a_guarded_counter_is_proved_innermost_too() {
    let rules = "ctor yes no : 0\nop le up : 2
rule le(0, y) -> yes\nrule le(s(x), 0) -> no\nrule le(s(x), s(y)) -> le(x, y)
rule up(x, y) -> up(s(x), y) when le(x, y) = yes\n";
    let project = Project::new(&[("m", &format!("{NAT}{rules}"))]);
    project.manifest("[check]\nstrategy = \"innermost\"");
    project.check("").expect("m termination=proved");
    project
        .run("explain m")
        .expect(0, &["in any order of evaluation"]);
    project.run("verify").expect(0, &[]);
}

#[test]
fn only_a_hint_that_no_proof_can_use_is_said_to_be_unused() {
    let rules = "op f g h : 1\nrule f(s(x)) -> f(x)\nrule g(x) -> x
hint poly f(x) = x\nhint poly g(x) = x\nhint h > s\n";
    let project = Project::new(&[("m", &format!("{NAT}{rules}"))]);
    for _ in 0..2 {
        let warnings = project.check("").expect("exit 0").diagnostics("warning");
        assert_eq!(warnings, ["hint specs/m.rw:8", "hint specs/m.rw:9"]);
    }
}

#[test]
fn a_hint_for_an_inherited_proof_is_used() {
    let project = Project::new(&[
        ("base", &format!("{NAT}{TOYAMA}")),
        (
            "user",
            "import base\nvar x\nop f : 1\nrule f(x) -> x\nhint poly s(x) = x + 1",
        ),
    ]);
    let warnings = project.check("").expect("exit 0").diagnostics("warning");
    assert_eq!(warnings, [""; 0]);
}

#[test]
fn an_unbound_variable_is_named_at_its_rule() {
    let project = Project::empty();
    project.write(
        "extra.trs",
        "(VAR a b c d)\n(RULES m(a,b) -> m(c,d) | p(a,d) -> p(c,b))",
    );
    project.run("prove extra.trs").expect(
        0,
        &[
            "MAYBE",
            "extra.trs:2:8",
            "uses `d` before anything binds it",
        ],
    );
}

#[test]
fn a_limit_is_named() {
    let size = 1500;
    let mut text = format!("{NAT}op p : 1\nrule p(s(x)) -> x\n");
    for index in 0..size {
        let next = (index + 1) % size;
        text += &format!("op f{index} : 1\nrule f{index}(s(x)) -> f{next}(p(s(x)))\n");
    }
    let project = Project::new(&[("m", &text)]);
    project.manifest("[check]\neffort = \"quick\"");
    project.run("check").expect(
        1,
        &[
            "reached the effort's limit on work",
            "1500 calls are left open",
        ],
    );
}

#[test]
fn order_ends_when_its_time_is_up() {
    let mut text = String::from("op f : 1\n");
    for index in 0..500 {
        text += &format!(
            "ctor k{index} : 0\nrule f(k{index}) -> k{}\n",
            (7 * index + 1) % 500
        );
    }
    let project = Project::new(&[("m", &text)]);
    project
        .run("order m --timeout 0.001")
        .expect(1, &["no answer within 0.001 s"]);
}
