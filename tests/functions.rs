//! The completeness gate, `test` items, `eval` and `solve`.

use crate::support::{Checked, MINUS, Project, SPIN};

const NAT: &str = "sort Nat Bool
ctor 0 : Nat
ctor s : Nat -> Nat
ctor true false : Bool
op <= : Nat Nat -> Bool [infix 4]
var x y : Nat
rule 0 <= y -> true
rule s(x) <= 0 -> false
rule s(x) <= s(y) -> x <= y
";

const MAX: &str = "import nat
op max : Nat Nat -> Nat
var x y : Nat
rule max(x, y) -> y when x <= y = true
rule max(x, y) -> x when x <= y = false
";

fn complete(modules: &[(&str, &str)]) -> Project {
    let project = Project::new(modules);
    project.manifest("[check]\ncompleteness = \"require\"");
    project
}

/// Inserts the missing rules of `module` where the report says, with `result` as their right side.
fn paste(project: &Project, checked: &Checked, module: &str, result: &str) {
    let gap = &checked.module(module)["completeness"]["missing"][0];
    let text = std::fs::read_to_string(project.path(&format!("specs/{module}.rw"))).unwrap();
    let mut lines: Vec<String> = text.lines().map(str::to_owned).collect();
    let rules = gap["cases"]
        .as_array()
        .unwrap()
        .iter()
        .map(|case| &case["rule"]);
    let new = gap["declarations"].as_array().unwrap().iter().chain(rules);
    let line = gap["insert_at"]["line"].as_u64().unwrap() as usize;
    lines.splice(
        line..line,
        new.map(|item| item.as_str().unwrap().replace('?', result)),
    );
    project.module(module, &lines.join("\n"));
}

#[test]
fn missing_cases_can_be_pasted() {
    for (rules, shown) in [
        ("", "rule f(n1, n2) -> ?"),
        (
            "var k : Nat\nrule f(k, k) -> 0\nrule f(0, s(k)) -> 0",
            "when n1 != s(k)",
        ),
        (
            "var x y : Nat\nrule f(x, y) -> 0 when x <= y = true",
            "rule f(x, y) -> ? when x <= y = false",
        ),
        (
            "var x : Nat\nrule f(s(s(x)), 0) -> 0 // the only rule\nop other : Nat [partial]",
            "rule f(s(0), x) -> ?",
        ),
    ] {
        let project = complete(&[
            ("nat", NAT),
            ("m", &format!("import nat\nop f : Nat Nat -> Nat\n{rules}")),
        ]);
        project.run("check").expect(
            1,
            &[
                "error[incomplete]: `f` does not cover",
                "no rule applies to `f(",
                shown,
            ],
        );
        let checked = project
            .check("")
            .expect("m completeness=disproved termination=proved\nerror specs/m.rw:2");
        paste(&project, &checked, "m", "0");
        project.check("").expect("exit 0\nm completeness=proved");
    }
}

#[test]
fn a_new_constructor_reopens_the_operations_that_meet_it() {
    let not = "import nat\nop not : Bool -> Bool\nrule not(true) -> false\nrule not(false) -> true";
    let project = complete(&[
        ("nat", NAT),
        ("not", not),
        ("maybe", "import nat"),
        ("both", "import maybe not"),
    ]);
    project.check("").expect("exit 0");
    assert!(project.check("").is_all_cached());
    project.module("maybe", "import nat\nctor maybe : Bool");
    let checked = project
        .check("")
        .expect("not completeness=proved\nmaybe completeness=proved\nboth completeness=disproved");
    let afresh = project.check("--no-cache");
    assert_eq!(
        project.check("").document["diagnostics"],
        afresh.document["diagnostics"]
    );
    assert_eq!(
        project.check("").module("both")["completeness"],
        afresh.module("both")["completeness"]
    );
    paste(&project, &checked, "both", "maybe");
    project.check("").expect("exit 0");
    project.module("nat", &format!("{NAT}ctor infinity : Nat"));
    project
        .check("")
        .expect("nat completeness=disproved\nnot completeness=blocked");

    let project = complete(&[
        ("nat", NAT),
        ("max", MAX),
        ("more", "import max\nctor maybe : Bool"),
    ]);
    project
        .check("")
        .expect("max completeness=proved\nmore completeness=unknown\nerror specs/more.rw:2");
}

#[test]
fn conditions_rest_on_termination_and_on_total_operations() {
    let project = complete(&[("nat", NAT), ("max", MAX)]);
    project
        .run("explain max")
        .expect(0, &["completeness proved", "max(x, y) when x <= y = false"]);
    let partial = NAT.replace("[infix 4]", "[infix 4, partial]");
    project.module("nat", &partial);
    project.check("").expect("max completeness=unknown");
    project.module("nat", &partial.replace("rule s(x) <= 0 -> false", ""));
    project
        .run("check")
        .expect(1, &["no rule applies to `max(s(0), 0)`"]);
    project.module("nat", &NAT.replace("-> x <= y", "-> s(x) <= s(y)"));
    project
        .check("")
        .expect("nat completeness=proved termination=disproved\nmax completeness=blocked");

    let escape = "import max\nextend <=\nop odd : Bool [partial]\nrule s(0) <= 0 -> odd";
    complete(&[("nat", NAT), ("max", MAX), ("escape", escape)])
        .check("")
        .expect("escape completeness=unknown");
}

#[test]
fn a_role_is_part_of_the_key() {
    let text = "sort A\nctor a : A\nop b : A [partial]\nop f : A -> A\nrule f(a) -> a";
    let project = complete(&[("m", text)]);
    project.check("").expect("exit 0");
    project.module("m", &text.replace("op b : A [partial]", "ctor b : A"));
    project.run("check").expect(1, &["rule f(b) -> ?"]);
}

#[test]
fn evidence_is_checked_again() {
    let project = complete(&[("nat", NAT), ("max", MAX)]);
    project
        .run("check --certificates proofs.json")
        .expect(0, &[]);
    assert_eq!(
        project.check("--recheck").expect("exit 0").document["searches"],
        0
    );
    project.run("verify").expect(0, &[]);
    project
        .run("verify --certificates proofs.json")
        .expect(0, &[]);
    project.module("nat", &NAT.replace("s(x) <= 0", "s(0) <= 0"));
    project
        .run("verify --certificates proofs.json")
        .expect(1, &["rejects the certificate for the completeness of `<=`"]);
    for format in ["junit", "sarif", "github"] {
        project
            .run(&format!("check --format {format}"))
            .expect(1, &["does not cover every case", "rule s(s(x)) "]);
    }
}

#[test]
fn tests_gate_their_module_only() {
    let tests = "import max
var k : Nat
test max(s(0), 0) -> s(0)
test max(0, k) -> k
test max(0, 0) -> max(0, 0)
";
    let project = Project::new(&[
        ("nat", NAT),
        ("max", MAX),
        ("tests", tests),
        ("user", "import tests"),
    ]);
    project.check("").expect("exit 0\ntests tests=passed");
    project.module("max", &MAX.replace("-> x when", "-> y when"));
    project
        .check("")
        .expect("exit 1\ntests tests=failed\nuser termination=proved\nerror specs/tests.rw:3");

    let project = Project::new(&[
        ("minus", MINUS),
        ("spin", &format!("{SPIN}test spin(s(0)) -> 0")),
    ]);
    project.manifest("[check]\ntermination = \"off\"\neffort = \"quick\"");
    project
        .check("")
        .expect("exit 1\nspin tests=unknown\nerror specs/spin.rw:5");
}

#[test]
fn the_queries_of_a_rec_module_are_evaluated_and_exported() {
    let rec = "REC-SPEC R
SORTS S
CONS
 a : -> S
 p' : S S -> S
OPNS
 f : S -> S
VARS
 X : S
RULES
 f(X) -> p'(X, X) if X <> a
 f(X) -> a
EVAL
 f(a)
 f(p'(a, a))
END-SPEC
";
    let project = Project::new(&[]);
    project.write("specs/r.rec", rec);
    let results = project.run("eval r").expect(0, &[]).stdout;
    assert_eq!(results, "a\np'(p'(a,a),p'(a,a))\n");
    project
        .run("export r --to maude")
        .expect(0, &["reduce f(a) ."]);
}

#[test]
fn solve() {
    let project = Project::new(&[("nat", NAT)]);
    let solve = |formula: &str| project.run_line(&format!("solve nat '{formula}'"));
    let answer = |formula: &str| solve(formula).expect(0, &[]).stdout;
    for (formula, expected) in [
        ("x != 0", "exists y : Nat. x = s(y)"),
        (
            "s(x) = s(y) and not (x = 0 or y != x)",
            "exists n1 : Nat. x = s(n1) and y = s(n1)",
        ),
        ("s(x) != s(y)", "x != y"),
        ("forall x. x = 0 or exists y. x = s(y)", "true"),
        ("forall x. exists y. x = s(y)", "false"),
        (
            "(exists k : Nat. x = s(k)) and forall k : Nat. x != s(s(k))",
            "x = s(0)",
        ),
        ("(forall x. x != 0 implies x = s(y)) or (x) = 0", "x = 0"),
        (
            "var a b : Bool. forall c : Bool. c = a or c = b",
            "a = false and b = true\na = true and b = false",
        ),
    ] {
        let mut lines: Vec<_> = answer(formula).lines().map(str::to_owned).collect();
        lines.sort();
        assert_eq!(lines.join("\n"), expected, "{formula}");
    }
    let formula = "x != s(y) and y != s(x)";
    let solved = format!("({})", answer(formula).trim_end().replace('\n', ") or ("));
    assert_eq!(
        answer(&format!(
            "({formula} implies {solved}) and ({solved} implies {formula})"
        )),
        "true\n"
    );
    solve(&format!("{}x = 0", "not ".repeat(5000))).expect(2, &["nested deeper"]);
}
