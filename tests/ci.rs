//! Report formats, shards, verification and the upkeep of the cache.

use crate::support::{DIV, MINUS, Project, SPIN, copy_tree, files_under};
use quick_xml::events::Event;

/// A failing module whose function's name is markup.
fn project() -> Project {
    let spin = SPIN
        .replace("spin", "`</a>&\"%,]]>`")
        .replace("0))\n", "0)) // \x1b[2J\x07\n");
    let project = Project::new(&[
        ("minus", MINUS),
        ("div", DIV),
        ("a b,c", &spin),
        ("old", SPIN),
        ("bad", "rule 1\n"),
    ]);
    project.manifest("[modules.old]\ntermination = \"warn\"");
    project
}

fn junit_attributes(element: &str) -> &[&str] {
    match element {
        "testsuites" => &["name", "tests", "failures", "errors", "time"],
        "testsuite" => &["name", "tests", "failures", "errors", "time", "skipped"],
        "testcase" => &["classname", "name", "time"],
        "failure" | "error" => &["message", "type"],
        "skipped" => &["message"],
        _ => &[],
    }
}

#[test]
fn junit_has_a_case_for_each_module_and_no_attribute_that_jenkins_refuses() {
    let xml = project()
        .run("check --format junit")
        .expect(2, &["tests=\"5\" failures=\"1\" errors=\"1\""])
        .stdout;
    assert!(!xml.contains(|c: char| c.is_control() && c != '\n'));
    let mut reader = quick_xml::Reader::from_str(&xml);
    let mut outline = Vec::new();
    loop {
        match reader.read_event().unwrap() {
            Event::Start(tag) | Event::Empty(tag) => {
                for attribute in tag.attributes() {
                    let name = attribute.unwrap().key.0;
                    assert!(junit_attributes(tag.name().0).contains(&name), "{name}");
                }
                let class = tag.try_get_attribute("classname").unwrap();
                outline.push(match class {
                    Some(class) => class.value.into_owned(),
                    None => tag.name().0.to_owned(),
                });
            }
            Event::Eof => break,
            _ => {}
        }
    }
    assert_eq!(
        outline.join(" "),
        "testsuites testsuite \
         a b,c failure system-out \
         bad error system-out \
         div system-out \
         minus system-out \
         old skipped system-out"
    );
}

#[test]
fn annotations_are_escaped_and_relative_to_the_repository() {
    let project = project();
    let repository = Project::empty();
    copy_tree(&project.path(""), &repository.path("sub"));
    repository.write(".git/HEAD", "");

    let sarif = repository
        .run("check --manifest-path sub --format sarif")
        .json()
        .document;
    let result = &sarif["runs"][0]["results"][0];
    assert_eq!(sarif["version"], "2.1.0");
    assert_eq!(result["ruleId"], "loop");
    assert_eq!(result["level"], "error");
    let place = &result["locations"][0]["physicalLocation"];
    assert_eq!(place["artifactLocation"]["uri"], "sub/specs/a%20b%2Cc.rw");
    assert_eq!(place["region"]["startLine"], 4);
    assert!(
        !result["message"]["text"].as_str().unwrap().contains("  "),
        "{result}"
    );
    let has_run =
        |log: &serde_json::Value| log["runs"][0]["invocations"][0]["executionSuccessful"].as_bool();
    let refused = repository
        .run("check --manifest-path sub --format sarif absent")
        .json()
        .document;
    assert_eq!(has_run(&sarif), Some(true));
    assert_eq!(has_run(&refused), Some(false));

    let parts = [
        "::error file=sub/specs/a b%2Cc.rw,line=4,col=6,",
        "\"%25,",
        "::warning file=sub/specs/old.rw,line=4",
        "::sub/specs/old.rw:4:6: `spin` does not terminate",
    ];
    let commands = repository
        .run("check --manifest-path sub --format github")
        .expect(2, &parts)
        .stdout;
    assert_eq!(commands.lines().count(), 4);

    repository
        .run("check --manifest-path sub --format junit")
        .expect(2, &["<system-out>sub/specs/div.rw</system-out>"]);
}

#[test]
fn source_text_cannot_drive_the_terminal() {
    let project = project();
    // The comment with the control characters is on a line that is shown.
    let plain = project.run("check").expect(2, &["[2J"]).stdout;
    assert!(!plain.contains(['\x1b', '\x07']));
    let colored = project
        .run("check --color always")
        .expect(2, &["[2J"])
        .stdout;
    assert!(colored.contains('\x1b') && !colored.contains("\x1b[2J") && !colored.contains('\x07'));
}

#[test]
fn shards_partition_the_modules_and_their_caches_merge() {
    let project = Project::new(&[("minus", MINUS), ("spin", SPIN), ("user", "import spin\n")]);
    for index in 0..4 {
        project.module(&format!("div{index}"), DIV);
    }
    let whole = project.check("--no-cache");
    assert_eq!(whole.modules().len(), 7);
    let shards: Vec<_> = (1..=3)
        .map(|index| project.check(&format!("--shard {index}/3 --cache-dir part{index}")))
        .collect();
    assert_eq!(
        shards
            .iter()
            .flat_map(|shard| shard.verdicts())
            .collect::<Vec<_>>(),
        whole.verdicts()
    );
    assert_eq!(
        shards.iter().map(|shard| shard.status).collect::<Vec<_>>(),
        [0, 0, 1]
    );
    for index in 1..=3 {
        let part = project.path(&format!("part{index}"));
        copy_tree(&part, &project.path(".rwbuild"));
    }
    assert!(project.check("").is_all_cached());
    project.run("check --shard 0/3").expect(2, &["from 1 to N"]);
}

#[test]
fn verify_uses_stored_certificates_and_never_searches() {
    let project = Project::new(&[("minus", MINUS), ("div", DIV)]);
    project
        .run("verify")
        .expect(1, &["no certificate for the termination of `div`"]);
    assert!(!project.path(".rwbuild").exists());
    project.check("").expect("exit 0");
    assert!(project.check("--recheck").is_all_cached());
    project.run("verify").expect(0, &[]);

    project.check("--certificates proofs.json").expect("exit 0");
    project.run("cache clear").expect(0, &["0 B left"]);
    project
        .run("verify --certificates proofs.json")
        .expect(0, &[]);
    project.module("minus", &MINUS.replace("0 -> m", "0 -> s(m)"));
    project
        .run("verify --certificates proofs.json")
        .expect(1, &["rejects the certificate for the termination of `div`"]);

    project
        .run("verify --certificates Rewrite.toml")
        .expect(2, &["cannot read certificates"]);
    project
        .run("check --certificates specs/div.rw")
        .expect(2, &["holds something else"]);
    assert_eq!(
        std::fs::read_to_string(project.path("specs/div.rw")).unwrap(),
        DIV
    );
}

#[test]
fn the_cache_keeps_to_its_limit_and_keeps_what_is_in_use() {
    let project = Project::new(&[("minus", MINUS)]);
    let size = || {
        project.run("cache stats --format json").json().document["bytes"]
            .as_u64()
            .unwrap()
    };
    for version in 0..20 {
        project.module(
            "div",
            &DIV.replace("div(", &format!("div{version}("))
                .replace("op div", &format!("op div{version}")),
        );
        project.check("--cache-limit 16K").expect("exit 0");
        assert!(size() <= 16 << 10);
    }
    assert!(size() > 9 << 10);
    project
        .run("cache gc --cache-limit 9K")
        .expect(0, &["Removed"]);
    assert!(size() <= 9 << 10);
    assert_eq!(files_under(&project.path(".rwbuild/v1")).len(), 2);
    assert!(project.check("").is_all_cached());
    assert!(project.check("--recheck").is_all_cached());
}
