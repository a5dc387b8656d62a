//! What users stored with one release opens in every later one.
//!
//! `stored/1/` holds a project, its exported certificates and its cache, all in format 1. They are
//! never written again: a new format gets a folder beside it.

use crate::support::{Project, copy_tree, repository};

const PROPERTIES: [&str; 5] = [
    "termination",
    "confluence",
    "completeness",
    "tests",
    "conjectures",
];

const VERDICTS: &str = "\
modulo proved proved proved
nat proved proved proved passed proved
proved proved proved proved
refuted disproved disproved disproved disproved
";

#[test]
fn a_project_its_certificates_and_its_cache_of_format_1_give_their_verdicts_without_a_search() {
    let project = Project::empty();
    copy_tree(&repository().join("tests/stored/1"), &project.path(""));
    for command in [
        "verify --certificates certificates.json",
        "verify --cache-dir cache",
        "check --recheck --cache-dir cache",
    ] {
        let report = project
            .run(&format!("{command} --format json"))
            .expect(1, &[])
            .json();
        let mut verdicts = String::new();
        for name in report.names() {
            verdicts += name;
            for property in PROPERTIES {
                if let Some(verdict) = report.module(name)[property]["verdict"].as_str() {
                    verdicts += &format!(" {verdict}");
                }
            }
            verdicts += "\n";
        }
        assert_eq!(verdicts, VERDICTS, "{command}");
        assert_eq!(report.document["searches"], 0, "{command}");
        let errors = report.diagnostics("error");
        assert!(!errors.is_empty(), "{command}");
        assert!(!errors.concat().contains("unverified"), "{command}");
    }
}
