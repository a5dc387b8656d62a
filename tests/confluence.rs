//! The confluence gate, conjectures, and completion.

use crate::support::{DIV, MINUS, Project};

const ADD: &str = "sort Nat
ctor 0 : Nat
ctor s : Nat -> Nat
op + : Nat Nat -> Nat [infixl 6]
var m n : Nat
rule 0 + n -> n
rule s(m) + n -> s(m + n)
";

const FIRST: &str = "import add\nop first : Nat -> Nat\nvar m n : Nat\nrule first(m + n) -> m\n";

/// Its last rule overlaps those of `+` below the root.
const TWICE: &str = "import add
op twice : Nat -> Nat
var m n : Nat
rule twice(0) -> 0
rule twice(s(m)) -> s(s(twice(m)))
rule twice(m + n) -> twice(m) + twice(n)
";

const GROUP: &str = "sort G
op e : G
op i : G -> G
op * : G G -> G [infixl 7]
var a b c : G
equation e * a = a
equation i(a) * a = e
equation (a * b) * c = a * (b * c)
";

fn gated(modules: &[(&str, &str)]) -> Project {
    let project = Project::new(modules);
    project.manifest("[check]\nconfluence = \"require\"");
    project
}

#[test]
fn a_fork_blocks_importers_and_is_in_every_format() {
    let project = gated(&[("add", ADD), ("first", FIRST), ("user", "import first")]);
    let report = project
        .check("")
        .expect("exit 1\nfirst termination=proved confluence=disproved\nuser confluence=blocked");
    assert_eq!(report.diagnostics("error"), ["fork specs/first.rw:4"]);
    for command in [
        "check",
        "check --format junit",
        "check --format sarif",
        "check --format github",
        "explain first",
    ] {
        let status = if command.starts_with("check") { 1 } else { 0 };
        project.run(command).expect(
            status,
            &[
                "first(0 + m)",
                "first(m)",
                "specs/first.rw:4",
                "specs/add.rw:6",
            ],
        );
    }
    project.manifest("[check]\nconfluence = \"warn\"");
    project.run("check").expect(0, &["warning[fork]"]);
}

#[test]
fn only_what_an_edit_can_affect_is_examined_again() {
    let project = gated(&[
        ("add", ADD),
        ("twice", TWICE),
        ("minus", MINUS),
        ("div", DIV),
    ]);
    project.check("").expect("exit 0\ntwice confluence=proved");
    assert!(project.check("").is_all_cached());
    project.module("add", &format!("// A comment.\n{ADD}"));
    assert_eq!(project.check("").expect("exit 0").document["searches"], 0);
    // An overlap that an import brings about is found in the unchanged importer.
    project.module("add", &format!("{ADD}rule m + 0 -> 0\n"));
    project
        .check("")
        .expect("exit 1\nadd confluence=disproved\ndiv confluence=proved work=cached");
    project.module("add", ADD);
    project.run("cache gc").expect(0, &[]);
    assert_eq!(
        project.check("--recheck").expect("exit 0").document["searches"],
        0
    );
    project
        .run("explain twice")
        .expect(0, &["`twice`: confluence", "Newman", "twice(s(m) + n)"]);
}

#[test]
fn an_extension_can_make_imported_conditions_overlap() {
    let base = "ctor a b : 0
op c p q : 0
op f : 1
var x
rule f(x) -> a when x = p
rule f(x) -> b when x = q
";
    let project = gated(&[
        ("base", base),
        ("merge", "import base\nextend p\nrule p -> q\n"),
    ]);
    let report = project
        .check("")
        .expect("exit 1\nbase confluence=proved\nmerge confluence=disproved");
    assert_eq!(report.diagnostics("error"), ["fork specs/merge.rw:3"]);
}

#[test]
fn joinable_overlaps_need_termination_and_orthogonal_rules_do_not() {
    let stream = "import add\nop from : Nat -> Nat\nvar n : Nat\nrule from(n) -> n + from(s(n))\n";
    let huet = "ctor a b : 0
ctor g : 1
op c : 0
op f : 2
var x
rule f(x, x) -> a
rule f(x, g(x)) -> b
rule c -> g(c)
";
    let project = Project::new(&[
        ("add", ADD),
        ("stream", stream),
        ("huet", huet),
        ("twice", TWICE),
    ]);
    project.manifest("[check]\ntermination = \"off\"\nconfluence = \"require\"");
    project.check("").expect(
        "exit 1\nstream confluence=proved\nhuet confluence=blocked\ntwice confluence=proved",
    );
    project
        .run("check huet")
        .expect(1, &["rests on the termination of `huet`"]);
}

#[test]
fn innermost_termination_is_not_enough_for_overlaps_below_the_root() {
    // Innermost rewriting terminates and all overlaps are joinable, yet `f(a)` reduces to both `c`
    // and `d`.
    let rules =
        "rule f(a) -> g(a)\nrule g(a) -> f(a)\nrule a -> b\nrule f(b) -> c\nrule g(b) -> d\n";
    let project = Project::new(&[
        (
            "trap",
            &format!("ctor b c d : 0\nop a : 0\nop f g : 1\n{rules}"),
        ),
        ("add", ADD),
    ]);
    project.module(
        "same",
        "import add
op same : Nat Nat -> Nat
var n : Nat
rule same(n, n) -> n
rule same(0, n) -> 0",
    );
    project.manifest("[check]\nconfluence = \"require\"\nstrategy = \"innermost\"");
    project.check("").expect(
        "exit 1\ntrap termination=proved confluence=unknown|disproved\nsame confluence=proved",
    );
}

#[test]
fn conditions_are_joined_under_the_innermost_strategy_if_all_rewriting_terminates() {
    let guarded = "ctor a b : 0\nop f : 1\nvar x\nrule f(x) -> a when x = a";
    // The first has only a closed proof. The second loops, but not innermost.
    let closed = "import guarded\nop t : 3\nvar x\nrule t(a, b, x) -> t(x, x, x)";
    let lazy = "import closed\nop c : 0\nop g : 1\nrule g(c) -> g(c)\nrule c -> a";
    let project = Project::new(&[("guarded", guarded), ("closed", closed), ("lazy", lazy)]);
    project.manifest("[check]\nconfluence = \"require\"\nstrategy = \"innermost\"");
    let verdicts = "guarded confluence=proved\nclosed confluence=proved
lazy termination=proved confluence=unknown";
    project.check("").expect(verdicts);
    project.check("").expect(verdicts);
    project
        .check("closed --certificates proofs.json")
        .expect("exit 0");
    project
        .run("verify closed --certificates proofs.json")
        .expect(0, &[]);
}

#[test]
fn verify_checks_stored_and_exported_certificates() {
    let laws = "import add\nvar n : Nat\nconjecture n + 0 = n\n";
    let project = gated(&[("add", ADD), ("twice", TWICE), ("laws", laws)]);
    project
        .check("--certificates proofs.json")
        .expect("exit 0\nlaws conjectures=proved");
    project.run("verify").expect(0, &[]);
    project.run("cache clear").expect(0, &[]);
    project
        .run("verify --certificates proofs.json")
        .expect(0, &[]);
    project.module(
        "twice",
        &TWICE.replace("rule twice(0) -> 0", "rule twice(0) -> s(0)"),
    );
    let report = project
        .run("verify --certificates proofs.json --format json")
        .json();
    report.expect("exit 1\ntwice termination=proved confluence=unknown\nadd confluence=proved");
}

#[test]
fn a_conjecture_gates_its_own_module() {
    let conjectures = |lines: &str| format!("import add\nvar m n : Nat\n{lines}");
    let project = Project::new(&[
        ("add", ADD),
        ("laws", &conjectures("conjecture m + n = n + m\n")),
    ]);
    project.check("").expect("exit 0\nlaws conjectures=proved");
    assert!(project.check("").is_all_cached());
    project.run("explain laws").expect(0, &["by induction"]);
    // A new constructor upstream is a new case.
    project.module("add", &format!("{ADD}ctor infinity : Nat\n"));
    project
        .run("check")
        .expect(1, &["this conjecture is false", "infinity"]);
    project.module(
        "add",
        &format!("{ADD}op f : Nat -> Nat\nrule f(m) -> m\nrule f(m) -> 0\n"),
    );
    project.check("").expect("exit 1\nlaws conjectures=blocked");

    let far = format!("{}0{}", "s(".repeat(40), ")".repeat(40));
    project.module(
        "add",
        &format!("{ADD}op f : Nat -> Nat\nrule f({far}) -> s(0)\nrule f(m) -> 0 when m != {far}\n"),
    );
    project.module("laws", &conjectures("conjecture f(m) = 0\n"));
    project
        .check("")
        .expect("exit 1\nlaws conjectures=unknown\nerror specs/laws.rw:3");
}

#[test]
fn a_conjecture_beside_conditional_rules_rests_on_completeness() {
    let least = "op least : Nat -> Nat\nrule least(n) -> 0 when n = 0\n";
    let project = Project::new(&[(
        "add",
        &format!("{ADD}{least}rule least(n) -> s(0) when n != 0\nconjecture n + 0 = n"),
    )]);
    project.check("").expect("exit 0\nadd conjectures=proved");
    project.module("add", &format!("{ADD}{least}conjecture n + 0 = n"));
    project
        .check("")
        .expect("exit 1\nadd conjectures=disproved|blocked");
}

#[test]
fn completed_equations_pass_the_gates() {
    let project = gated(&[("group", GROUP)]);
    assert_eq!(
        project
            .check("")
            .expect("exit 0")
            .diagnostics("warning")
            .len(),
        3
    );
    let completed = project
        .run("complete group")
        .expect(0, &["rule i(x * y) -> i(y) * i(x)"])
        .stdout;
    assert_eq!(completed.matches("\nrule ").count(), 10);
    project.module("group", &completed);
    project
        .check("")
        .expect("exit 0\ngroup termination=proved confluence=proved");

    project.write("lone.rw", GROUP);
    assert_eq!(
        project.run("complete lone.rw").expect(0, &[]).stdout,
        completed
    );
    project.write("flat.trs", "(VAR x) (RULES x -> f(f(x)))");
    project
        .run("complete flat.trs")
        .expect(0, &["rule f(f(x)) -> x"]);
}

#[test]
fn completion_ends_at_its_timeout() {
    let project = Project::empty();
    project.write(
        "hard.trs",
        "(VAR x y) (RULES
            f(f(x, y), y) -> f(x, y)
            f(x, x) -> x
            f(f(x, y), x) -> f(x, f(y, x))
            f(x, y) -> f(y, x))",
    );
    project
        .run("complete hard.trs --timeout 0.05")
        .expect(1, &["error[completion]"]);
}

#[test]
fn a_completed_module_keeps_a_sort_named_term_apart_from_the_built_in_one() {
    let project = Project::new(&[(
        "unit",
        "sort Term\nctor k : Term\nctor e : 0\nop m : 2\nvar x\nequation m(e, x) = x",
    )]);
    project.module(
        "completed",
        &project.run("complete unit").expect(0, &[]).stdout,
    );
    assert_eq!(project.check("completed").verdict("completed"), "proved");
}

#[test]
fn the_searches_end_where_a_condition_is_evaluated_for_ever() {
    let division = "ctor 0 yes : 0
ctor s : 1
ctor pair : 2
op minus less leq div : 2
var x y q r
rule minus(x, 0) -> x
rule minus(0, x) -> 0
rule minus(s(x), s(y)) -> minus(x, y)
rule less(s(x), s(y)) -> less(x, y)
rule leq(s(x), s(y)) -> leq(x, y)
rule leq(0, x) -> yes
rule div(x, y) -> pair(0, y) when less(y, x) -> yes
rule div(x, y) -> pair(s(q), r) when leq(y, x) -> yes, div(minus(x, y), y) -> pair(q, r)
rule div(s(x), s(y)) -> less(x, y)
";
    gated(&[("div", division)])
        .check("")
        .expect("exit 1\ndiv termination=disproved confluence=unknown");
}
