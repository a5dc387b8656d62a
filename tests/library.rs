//! The Rust interface.

use crate::support::{COLLATZ, DIV, MINUS, Project, SPIN};
use rwbuild::{Property, Verdict};

#[test]
fn the_library_gives_the_verdicts_of_the_command_and_shares_its_cache() {
    let modules = [
        ("minus", MINUS),
        ("div", DIV),
        ("spin", SPIN),
        ("top", "import spin"),
        ("open", COLLATZ),
        ("bad", "?"),
    ];
    let project = Project::new(&modules);
    project.manifest("[check]\neffort = \"quick\"\ncompleteness = \"warn\"");
    let report = rwbuild::check(project.path(""));
    for (module, verdict) in [
        ("div", Verdict::Proved),
        ("spin", Verdict::Disproved),
        ("top", Verdict::Blocked),
        ("open", Verdict::Unknown),
        ("bad", Verdict::Error),
    ] {
        assert_eq!(report.verdict(module, Property::Termination), Some(verdict));
    }
    assert_eq!(
        report.verdict("minus", Property::Completeness),
        Some(Verdict::Disproved)
    );
    assert_eq!(report.verdict("div", Property::Confluence), None);
    assert_eq!(report.verdict("none", Property::Termination), None);
    assert!(!report.passes());
    assert!(report.to_string().contains("`spin` does not terminate"));

    let document = serde_json::from_str::<serde_json::Value>(&report.to_json()).unwrap();
    let by_command = project.check("");
    assert_eq!(document["diagnostics"], by_command.document["diagnostics"]);
    assert_eq!(by_command.module("div")["work"], "cached");
}

#[test]
fn a_missing_project_is_a_report_that_does_not_pass() {
    let report = rwbuild::check(Project::empty().path(""));
    assert!(!report.passes());
    assert!(report.to_string().contains("rwbuild init"));
}
