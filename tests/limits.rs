//! Searches that once had no bound, and what is said when a bound is met.

use crate::support::Project;

const NAT: &str = "sort N\nctor z : N\nctor s : N -> N\nvar x y : N\n";

fn keys(count: usize) -> String {
    let names: Vec<_> = (0..count).map(|n| format!("k{n}")).collect();
    format!("sort K\nctor {} : K\n", names.join(" "))
}

/// Conditions that double the term `y0` thirty times, as `y30`.
fn chain(doubling: &str) -> (String, String) {
    let names: Vec<_> = (0..=30).map(|n| format!("y{n}")).collect();
    let link = |n: usize| format!("{} -> y{}", doubling.replace('#', &names[n]), n + 1);
    let links: Vec<_> = (0..30).map(link).collect();
    (format!("var {} : N\n", names.join(" ")), links.join(", "))
}

#[test]
fn a_guard_on_a_sum_is_refuted_by_the_shortest_sum() {
    let bag = "sort Bag\nctor a b : Bag\nctor + : Bag Bag -> Bag [ac, infixl 6]
op f : Bag -> Bag\nvar x y : Bag
rule f(a) -> a\nrule f(b) -> b\nrule f(x + y) -> y when x = a";
    Project::new(&[("bag", bag)])
        .run("check --require completeness")
        .expect(1, &["no rule applies to `f(b + b)`"]);
}

#[test]
fn terms_that_conditions_share_are_not_written_out() {
    let mix = "op mix : N N -> N\nrule mix(z, y) -> y\nrule mix(s(x), y) -> x\nop f : N -> N\n";
    let (variables, links) = chain("mix(#, #)");
    let rule = |guard: &str| format!("rule f(y0) -> z when {links}{guard}\n");
    let start = format!("{NAT}{mix}{variables}");
    let both = format!("{start}{}{}", rule(", y30 = z"), rule(", y30 -> s(x)"));
    let project = Project::new(&[("one", &(start.clone() + &rule(""))), ("both", &both)]);
    project
        .check("--require confluence,completeness")
        .expect("exit 0\none completeness=proved\nboth completeness=proved confluence=proved");
    project
        .run("explain both --require completeness")
        .expect(0, &[]);

    project.module("one", &(start + &rule(", y30 = z")));
    project
        .run("check one --require completeness")
        .expect(1, &["a limit on size"]);
}

#[test]
fn spent_work_is_named() {
    let law = "op + : N N -> N [ac, infixl 6]
rule x + z -> x\nrule x + s(y) -> x\nconjecture x + y = y";
    let mut overlapping = keys(700) + "op f : K -> K\nop g : K K -> K [partial]\nvar x : K\n";
    for n in 0..700 {
        overlapping += &format!("rule f(x) -> k0 when g(x, k{n}) = g(k{n}, x)\n");
    }
    let project = Project::new(&[("law", &format!("{NAT}{law}")), ("many", &overlapping)]);
    project.manifest("[check]\neffort = \"quick\"");
    let spent = ["the work that the effort allows"];
    project.run("check law").expect(1, &spent);
    let run = project
        .run("check many --require confluence")
        .expect(1, &spent);
    assert!(!run.stdout.contains("exclude each other"), "{run:?}");
    project
        .run("check many --require completeness")
        .expect(1, &spent);
}

#[test]
fn a_law_without_instances_gets_a_warning() {
    let law = "sort Elem Bool\nctor true false : Bool\nop same : Elem Elem -> Bool [partial]
var x y : Elem\nrule same(x, x) -> true\nconjecture same(x, y) = true";
    let project = Project::new(&[("law", law)]);
    // The second run reads the cache.
    for _ in 0..2 {
        project
            .run("check")
            .expect(0, &["`Elem` has no ground term", "specs/law.rw:6"]);
    }
    project.module(
        "law",
        &law.replace(
            "conjecture same(x, y)",
            "ctor e : Elem\nconjecture same(e, e)",
        ),
    );
    let report = project.check("").expect("law conjectures=proved");
    assert_eq!(report.diagnostics("warning"), [""; 0]);
}

#[test]
fn eval_shows_a_loop_with_its_lines() {
    let cycle = "sort N\nop width height : N\nrule width -> height\nrule height -> width";
    let project = Project::new(&[("cycle", cycle)]);
    let lines = [
        "width -> height    specs/cycle.rw:3",
        "height -> width    specs/cycle.rw:4",
    ];
    project.run("eval cycle width").expect(1, &lines);
    project.module("cycle", &format!("{cycle}\ntest width -> height"));
    project.run("check").expect(1, &lines);
}

#[test]
fn eval_and_solve_take_a_timeout() {
    let counting = "op f : N -> N\nop t : N -> N\nrule f(x) -> f(s(x))
rule t(z) -> z\nrule t(s(x)) -> t(t(x)) when t(x) = z, t(s(x)) = z";
    let project = Project::new(&[("m", &format!("{NAT}{counting}")), ("keys", &keys(2_000))]);
    project
        .run("eval m f(z) --timeout 0.000001")
        .expect(1, &["no normal form within the time", "--timeout"]);
    project
        .run("eval m f(z) --max-steps 100")
        .expect(1, &["after 100 steps", "specs/m.rw:7"]);
    let solve = "solve keys 'var x : K. forall y : K. exists z : K. x != z and y != z'";
    assert_eq!(project.run_line(solve).expect(0, &[]).stdout, "true\n");
    project
        .run_line(&format!("{solve} --timeout 0.000000001"))
        .expect(1, &["unknown", "--timeout"]);
}

#[test]
fn completion_names_a_variable_that_one_side_lacks() {
    let project = Project::empty();
    project.write("lone.trs", "(VAR x)\n(RULES f(a) -> x)");
    let run = project
        .run("complete lone.trs")
        .expect(1, &["the variable `x`"]);
    assert!(!run.stderr.contains("[comm]"), "{run:?}");
}

#[test]
fn a_certificate_and_a_graph_of_pairs_take_a_timeout() {
    let half = format!("{NAT}op half : N -> N\nrule half(s(s(x))) -> s(half(x))");
    let project = Project::new(&[("m", &half)]);
    project
        .run("export m --to cpf --timeout 0.000000001")
        .expect(1, &["no answer for `half` within"]);
    project
        .run("graph m --timeout 0.000000001")
        .expect(2, &["not worked out in time", "--timeout"]);
    project.run("graph m --timeout 600").expect(0, &["half"]);
}

#[test]
fn the_hints_of_a_flat_problem_are_tried_within_the_timeout() {
    let project = Project::empty();
    let growing = "op f : N -> N\nrule f(s(x)) -> s(f(x))\nhint poly f(x) = 0";
    project.write("flat.rw", format!("{NAT}{growing}"));
    project.run("prove flat.rw").expect(0, &["warning[hint]"]);
    let hurried = project.run("prove flat.rw --timeout 0.000000001");
    assert!(!hurried.stderr.contains("warning[hint]"), "{hurried:?}");
}

#[test]
fn the_table_of_a_commutative_operation_is_settled_at_the_least_effort() {
    let mut table = keys(60) + "op max : K K -> K [comm]\n";
    for high in 0..60 {
        for low in 0..=high {
            table += &format!("rule max(k{high}, k{low}) -> k{high}\n");
        }
    }
    let project = Project::new(&[("m", &table)]);
    project.manifest("[check]\neffort = \"quick\"");
    project
        .check("--require confluence,completeness")
        .expect("exit 0\nm confluence=proved completeness=proved");
    project.module("m", &format!("{table}rule max(k7, k59) -> k0"));
    project
        .check("--require confluence")
        .expect("exit 1\nm confluence=disproved");
}

#[test]
fn a_rule_with_thousands_of_conditions_meets_a_limit_that_is_named() {
    let conditions = vec!["x != z"; 5_000].join(", ");
    let rule = format!("op f : N -> N\nrule f(s(x)) -> f(x) when {conditions}");
    Project::new(&[("m", &format!("{NAT}{rule}"))])
        .run("check")
        .expect(1, &["limit of 20000000 symbols"]);
}

#[test]
fn a_list_of_missing_rules_that_is_cut_short_says_so() {
    let remark = "this list may not be complete";
    let operation = "op f : K -> K\nrule f(k0) -> k0";
    let project = Project::new(&[("m", &(keys(600) + operation))]);
    project
        .run("check --require completeness")
        .expect(1, &[remark]);
    project.module("m", &(keys(20) + operation));
    let run = project
        .run("check --require completeness")
        .expect(1, &["and 7 more"]);
    assert!(!run.stdout.contains(remark), "{run:?}");
}
