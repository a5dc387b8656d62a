//! What users stored with one release opens in every later one.
//!
//! `stored/1/` holds a project, its exported certificates and its cache, all in format 1. They are
//! never written again: a new format gets a folder beside it.

use crate::support::{Project, copy_tree, repository};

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
        let line = |name: &str| {
            let properties = [
                "termination",
                "confluence",
                "completeness",
                "tests",
                "conjectures",
            ];
            let verdicts =
                properties.map(|property| report.module(name)[property]["verdict"].as_str());
            verdicts
                .into_iter()
                .flatten()
                .fold(name.to_owned(), |line, verdict| line + " " + verdict)
                + "\n"
        };
        assert_eq!(
            ["modulo", "nat", "proved", "refuted"].map(line).concat(),
            VERDICTS,
            "{command}"
        );
        assert_eq!(report.document["searches"], 0, "{command}");
        assert!(
            !report.document["diagnostics"]
                .to_string()
                .contains("unverified"),
            "{command}"
        );
    }
}
