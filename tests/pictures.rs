//! `graph` and `report`.

use crate::support::{COLLATZ, DIV, MINUS, Project, SPIN};
use serde_json::Value;

fn project() -> Project {
    let modules = [
        ("minus", MINUS),
        ("div", DIV),
        ("spin", SPIN),
        ("top", "import spin div"),
        ("collatz", COLLATZ),
    ];
    let project = Project::new(&modules);
    project.manifest("[check]\neffort = \"quick\"");
    project
}

fn page(project: &Project) -> String {
    std::fs::read_to_string(project.path("rwbuild-report.html")).unwrap()
}

/// The data of a report, read up to where a browser would end it.
fn data(page: &str) -> Value {
    let rest = page.split_once("id=\"data\">").unwrap().1;
    serde_json::from_str(&rest[..rest.find('<').unwrap()]).unwrap()
}

#[test]
fn a_mistake_fails_both_graphs() {
    let project = project();

    project.module("broken", "rule nothing -> at_all");
    project
        .run("graph")
        .expect(2, &["class=\"error\"", "unknown name `nothing`"]);
    project
        .run("graph broken")
        .expect(2, &["unknown name `nothing`"]);
}

#[test]
fn a_dependency_graph_colours_only_the_cycles() {
    let project = project();
    project.module(
        "m",
        "ctor a b : 0\nop f : 1\nrule f(a) -> f(b)\nrule f(b) -> f(b)\n",
    );
    let graph = project
        .run("graph m --format mermaid")
        .expect(0, &["(b)\"]:::plain", "(disproved)\"]:::disproved"]);
    let edges: Vec<&str> = graph
        .stdout
        .lines()
        .filter(|line| line.contains("-->"))
        .map(str::trim)
        .collect();
    assert_eq!(edges, ["n0 --> n1", "n1 --> n1"]);
    project
        .run("graph div")
        .expect(0, &["subgraph cluster_0", "class=\"proved\"", "n0 -> n0;"]);
    project
        .run("graph collatz")
        .expect(0, &["class=\"unknown\""]);
}

#[test]
fn the_report_holds_proofs_failures_and_sources_also_from_the_cache() {
    let project = project();
    for _ in 0..2 {
        project
            .run("report --require confluence")
            .expect(0, &["5 modules"]);
        let page = page(&project);
        assert!(!page.contains("src=") && !page.contains("https:"));
        let data = data(&page);
        let [collatz, div, minus, spin, top] = &data["modules"].as_array().unwrap()[..] else {
            panic!("expected five modules in {data}")
        };
        let text = |value: &Value| value[0]["text"].as_str().unwrap().to_owned();
        assert!(text(&collatz["checks"][0]["messages"]).contains("cannot tell whether"));
        assert!(text(&spin["checks"][0]["messages"]).contains("does not terminate"));
        assert!(text(&div["checks"][0]["proofs"]).contains("div"));
        assert_eq!(minus["checks"][1]["property"], "confluence");
        assert!(!text(&minus["checks"][1]["proofs"]).is_empty());
        assert_eq!(top["checks"][0]["blockers"][0], "spin");
        assert_eq!(div["source"], DIV.trim_end());
    }
}

#[test]
fn the_report_replaces_no_file_of_the_user() {
    let project = project();
    project.write("rwbuild-report.html", "<!DOCTYPE html>\nmine");
    project
        .run("report")
        .expect(2, &["holds something else", "--output"]);
    assert_eq!(page(&project), "<!DOCTYPE html>\nmine");
    project
        .run("report -o specs/div.rw")
        .expect(2, &["holds something else"]);
    assert_eq!(
        data(&project.run("report div -o -").stdout)["modules"]
            .as_array()
            .unwrap()
            .len(),
        2
    );
}

#[test]
fn a_symbol_that_looks_like_markup_stays_text() {
    let text = "ctor s : 1\nop `</script><b>` `\"\\N&lt;` : 1\nvar x
rule `</script><b>`(s(x)) -> s(`</script><b>`(x))
rule `\"\\N&lt;`(x) -> `\"\\N&lt;`(`</script><b>`(x))\n";
    let project = Project::new(&[("m", text)]);
    project.run("graph m").expect(
        0,
        &["label=\"</script><b>\";", "label=\"\\\"\\\\N&amp;lt;\";"],
    );
    let mermaid = project
        .run("graph m --format mermaid")
        .expect(0, &["#60;#47;script#62;#60;b#62;"])
        .stdout;
    assert!(!mermaid.contains(['<', '`', '&', '\\']));
    project.run("report").expect(0, &[]);
    let page = page(&project);
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<b>"));
    let check = &data(&page)["modules"][0]["checks"][0];
    assert!(check["proofs"].to_string().contains("</script><b>"));
    assert!(check["messages"].to_string().contains("</script><b>"));

    let junit = project
        .run("check --format junit")
        .expect(1, &["&lt;/script&gt;&lt;b&gt;"])
        .stdout;
    assert!(!junit.contains("<b>"));
    for format in ["human", "json", "sarif"] {
        project
            .run(&format!("check --format {format}"))
            .expect(1, &["</script><b>"]);
    }
    project.module("m", text.rsplit_once("rule").unwrap().0);
    project
        .run("order m")
        .expect(0, &["hint `</script><b>` > s"]);
}

#[test]
fn a_graph_that_mermaid_would_refuse_comes_with_a_warning() {
    let project = Project::new(&[]);
    let bases: Vec<String> = (0..25).map(|index| format!("base{index}")).collect();
    for base in &bases {
        project.module(base, "");
    }
    for index in 0..20 {
        project.module(
            &format!("top{index}"),
            &format!("import {}", bases.join(" ")),
        );
    }
    let mermaid = || project.run("graph --format mermaid").expect(0, &[]);
    assert_eq!(mermaid().stderr, "");

    project.module("more", "import base0");
    let run = mermaid().expect(0, &["warning[limit]", "501 edges", "`maxEdges`"]);
    assert_eq!(run.stdout.matches(" --> ").count(), 501);
    assert!(!run.stdout.contains("warning"));
    assert_eq!(project.run("graph").expect(0, &[]).stderr, "");

    for index in 0..250 {
        project.module(&format!("{}{index}", "m".repeat(200)), "");
    }
    mermaid().expect(0, &["characters", "at most 50000", "`maxTextSize`"]);
}

#[test]
fn a_report_that_cannot_be_written_is_no_mistake_in_the_input() {
    let project = Project::new(&[("minus", MINUS)]);
    project
        .run("report --output missing/report.html")
        .expect(3, &["cannot write the report"]);
}
