//! `assume terminating`, and laws with conditions.

use super::{ADD, COMPARE, Transcript};
use crate::support::Project;

/// Nobody knows whether it ends.
const HAIL: &str = "import add
op hail half : Nat -> Nat
op next : Nat Nat -> Nat
var m n : Nat
rule half(0) -> 0
rule half(s(0)) -> 0
rule half(s(s(n))) -> s(half(n))
rule hail(s(s(n))) -> next(n, s(s(n)))
rule next(0, m) -> hail(half(m))
rule next(s(0), m) -> hail(s(m + m + m))
rule next(s(s(n)), m) -> next(n, m)
assume terminating hail
assume terminating next
";
const USER: &str = "import hail\nop once : Nat -> Nat\nvar n : Nat\nrule once(n) -> hail(s(n))\n";
const BYSTANDER: &str = "import hail\nop one : Nat\nrule one -> half(s(s(0)))\n";
const QUICK: &str = "effort = \"quick\"";
const MODULES: [(&str, &str); 4] = [
    ("add", ADD),
    ("hail", HAIL),
    ("user", USER),
    ("bystander", BYSTANDER),
];

fn project(settings: &str) -> Project {
    Transcript::new(&format!("{QUICK}\n{settings}"), &MODULES).project
}

#[test]
fn assumed() {
    Transcript::new(QUICK, &MODULES)
        .check()
        .run("check user --deny-assumptions")
        .run("explain user")
        .run("graph --format mermaid")
        .run("export bystander --to cpf")
        .pin("assumed");
}

#[test]
fn assumed_in_formats() {
    Transcript::new(QUICK, &MODULES[..2])
        .run_json("check hail --format json")
        .run("check hail --format junit")
        .run("check hail --format github")
        .pin("assumed_in_formats");
}

#[test]
fn sarif_and_html_list_assumptions() {
    let project = project("");
    let sarif = project.run("check --format sarif");
    sarif.expect(
        0,
        &["\"ruleId\": \"assumed\"", "`hail` is assumed to terminate"],
    );
    project.run("report").expect(0, &[]);
    let page = std::fs::read_to_string(project.path("rwbuild-report.html")).unwrap();
    assert!(page.contains("\"verdict\":\"assumed\""));
    assert!(page.contains("`hail` is assumed to terminate"));
}

#[test]
fn idle_assumptions() {
    let spin = "import add\nop spin : Nat\nrule spin -> s(spin)\nassume terminating spin\n";
    let add = format!("{ADD}assume terminating +\n");
    let hail = HAIL.replace("assume terminating next\n", "");
    Transcript::new(QUICK, &[("add", &add), ("hail", &hail), ("spin", spin)])
        .check()
        .pin("idle_assumptions");
}

#[test]
fn laws_with_conditions_are_not_taken_for_stronger_ones() {
    let laws = "import compare
var m n : Nat
lemma n + 0 = n
lemma m = n when m <= n = true, n <= m = true
conjecture n = 0 when n <= 0 = true
";
    Transcript::new("", &[("add", ADD), ("compare", COMPARE), ("laws", laws)])
        .check()
        .pin("conditional_laws");
}

#[test]
fn assumptions_survive_the_cache_and_verify() {
    let expected = [
        ("add", "proved"),
        ("bystander", "proved"),
        ("hail", "assumed"),
        ("user", "assumed"),
    ];
    for strategy in ["full", "innermost"] {
        let project = project(&format!("strategy = \"{strategy}\""));
        assert_eq!(
            project.check("--certificates proofs.json").verdicts(),
            expected
        );
        assert_eq!(project.check("").searches(), 0);
        for command in [
            "check",
            "check --recheck",
            "verify",
            "verify --certificates proofs.json",
        ] {
            let run = project.run(&format!("{command} --format json"));
            assert_eq!(run.expect(0, &[]).json().verdicts(), expected, "{command}");
            let denied = project.run(&format!("{command} --deny-assumptions"));
            denied.expect(1, &["error[assumed]"]);
        }
        let report = rwbuild::check(project.path(""));
        let verdict = report.verdict("user", rwbuild::Property::Termination);
        assert_eq!(verdict, Some(rwbuild::Verdict::Assumed));

        project.module("hail", &HAIL.replace("assume", "// assume"));
        assert_eq!(project.check("").verdict("user"), "blocked");
    }
}

#[test]
fn what_rests_on_an_assumption_is_assumed_in_every_importer() {
    let project = project("");
    project.module("laws", "import hail\nconjecture half(0) = 0\n");
    for _ in ["cold", "warm"] {
        let checked = project.check("laws");
        assert_eq!(checked.module("laws")["conjectures"]["verdict"], "assumed");
    }
}

#[test]
fn an_extension_has_to_assume_again() {
    let project = project("");
    let extension = "import hail\nextend hail\nrule hail(0) -> 0\n";
    project.module("more", extension);
    assert_eq!(project.check("more").verdict("more"), "unknown");
    let items = "assume terminating hail\nassume terminating next\n";
    project.module("more", &format!("{extension}{items}"));
    assert_eq!(project.check("more").verdict("more"), "assumed");
}
