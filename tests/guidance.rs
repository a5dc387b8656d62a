//! The ways out of a failed proof: hints, `order`, and the message for `unknown`.

use crate::support::{COLLATZ, DIV, MINUS, Project};

const QUICK: &str = "[check]\neffort = \"quick\"";

const TIMES: &str = "ctor 0 : 0
ctor s : 1
op + : 2 [infixl 6]
op * : 2 [infixl 7]
var x y
rule 0 + y -> y
rule s(x) + y -> s(x + y)
rule 0 * y -> 0
rule s(x) * y -> y + x * y
";

/// Exchanges coins at a loss so small that only large weights show it.
fn exchange() -> String {
    let more =
        |count: usize, coins: &str| format!("{}{coins}{}", "s(".repeat(count), ")".repeat(count));
    let mut text = String::from("ctor s : 1\nop trade : 3\nvar x y z\n");
    text += &format!(
        "rule trade({}, y, z) -> trade(x, {}, z)\n",
        more(7, "x"),
        more(9, "y")
    );
    text += &format!(
        "rule trade(x, {}, z) -> trade(x, y, {})\n",
        more(11, "y"),
        more(13, "z")
    );
    text += &format!(
        "rule trade(x, y, {}) -> trade({}, y, z)\n",
        more(32, "z"),
        more(21, "x")
    );
    text
}

const WEIGHTS: &str = "hint poly trade(x, y, z) = 117x + 91y + 77z\n";

#[test]
fn a_hint_overturns_a_cached_unknown_and_its_removal_is_noticed() {
    let project = Project::new(&[("coins", &exchange()), ("user", "import coins")]);
    project.manifest(QUICK);
    project.check("").expect("coins termination=unknown");
    project.module("coins", &(exchange() + WEIGHTS));
    assert!(
        project
            .check("")
            .expect("exit 0\nuser termination=proved")
            .diagnostics("warning")
            .is_empty()
    );
    project.run("explain coins").expect(0, &["117"]);
    assert!(project.check("--recheck").expect("exit 0").is_all_cached());
    project.run("verify").expect(0, &[]);
    project
        .run("prove specs/coins.rw")
        .expect(0, &["YES", "117"]);
    project.module("coins", &exchange());
    project
        .check("")
        .expect("coins termination=unknown\nuser termination=blocked");
}

#[test]
fn a_module_that_extends_a_function_has_the_hints_of_its_home() {
    let more =
        "import coins\nextend trade\nvar x y z\nrule trade(s(x), y, z) -> trade(x, s(y), z)\n";
    let project = Project::new(&[("coins", &(exchange() + WEIGHTS)), ("more", more)]);
    project.manifest(QUICK);
    project.check("").expect("exit 0\nmore termination=proved");
}

#[test]
fn an_importer_establishes_a_hinted_closed_proof_again() {
    let toyama = "ctor 0 1 : 0
op f : 3
rule f(0, 1, x) -> f(x, x, x)
rule f(x, x, 0) -> trade(x, x, x)
";
    let coins = format!(
        "{}{toyama}rule trade(1, 1, 1) -> f(1, 1, 1)\n{WEIGHTS}",
        exchange()
    );
    let project = Project::new(&[
        ("coins", &coins),
        ("user", "import coins\nop one : 0\nrule one -> 1\n"),
    ]);
    project.manifest(QUICK);
    project.check("").expect("exit 0\nuser termination=proved");
    project
        .run("explain user")
        .expect(0, &["proved for exactly the rules visible here"]);
    project.check("--recheck").expect("exit 0");
    project.run("verify").expect(0, &[]);
}

#[test]
fn editing_a_hint_proves_again_only_what_it_is_about() {
    let user = "import times\nop f : 1\nvar x\nrule f(s(x)) -> f(x) * x\n";
    let project = Project::new(&[("times", TIMES), ("user", user)]);
    project.check("").expect("exit 0");
    project.module("times", &format!("{TIMES}hint * > + , lex *(1, 2)\n"));
    assert_eq!(
        project
            .check("")
            .expect("times work=fresh\nuser work=cached")
            .document["searches"],
        1
    );
    project.module("times", &format!("hint lex *(1, 2)\nhint * > +\n{TIMES}"));
    assert!(project.check("").is_all_cached());
}

#[test]
fn a_wrong_hint_is_shown_with_its_rule_on_every_run_and_does_no_harm() {
    for (hint, rule) in [
        ("+ > *", "9 | rule s(x) * y -> y + x * y"),
        ("s > +", "7 | rule s(x) + y -> s(x + y)"),
        ("poly s(x) = x", "the recursive call does not get smaller"),
        (
            "poly x + y = y, poly s(x) = x + 1",
            "7 | rule s(x) + y -> s(x + y)",
        ),
    ] {
        let project = Project::new(&[("times", &format!("{TIMES}hint {hint}\n"))]);
        project.run("check").expect(0, &["warning[hint]", rule]);
        project
            .run("check")
            .expect(0, &["warning[hint]", rule, "1 cached"]);
    }
}

#[test]
fn a_hint_that_serves_the_proof_gets_no_warning() {
    for hint in [
        "poly s(n) = n + 1",
        "poly div(m, n) = m, poly m - n = m",
        "collapse -(1), div > s",
        "least 0",
    ] {
        let project = Project::new(&[("minus", MINUS), ("div", &format!("{DIV}hint {hint}\n"))]);
        assert_eq!(
            project.check("").expect("exit 0").diagnostics("warning"),
            [""; 0],
            "{hint}"
        );
    }
    let helper = "op f : 2\nrule f(s(x), y) -> f(x, x + y)\nhint poly x + y = 0";
    for more in ["hint poly x * y = x, poly s(x) = x + 1", helper] {
        let project = Project::new(&[("times", &format!("{TIMES}{more}"))]);
        assert_eq!(
            project.check("").expect("exit 0").diagnostics("warning"),
            [""; 0],
            "{more}"
        );
    }
}

#[test]
fn the_hints_that_order_prints_can_be_pasted() {
    let awkward = "sort A B
ctor s : A -> A
ctor s : B -> B
op > : A A -> A
op least : B -> A
var x y : A
var b : B
rule >(x, s(y)) -> >(s(x), y)
rule least(s(b)) -> >(least(b), s(least(b)))
";
    let de_morgan =
        "op not : 1\nctor and or : 2\nvar x y\nrule not(and(x, y)) -> or(not(x), not(y))\n";
    for (text, expected) in [
        (TIMES, "hint * > +"),
        (awkward, "hint lex >(2, 1)"),
        (de_morgan, "and > or"),
    ] {
        let project = Project::new(&[("m", text)]);
        let output = project.run("order m").expect(0, &[expected]).stdout;
        let hints = &output[output.find("\nhint ").unwrap()..];
        assert!(hints.trim().lines().all(|line| line.starts_with("hint ")));
        project.module("m", &format!("{text}{hints}"));
        assert_eq!(
            project.check("").expect("exit 0").diagnostics("warning"),
            [""; 0],
            "{hints}"
        );
        project.run("explain m").expect(0, &[" order"]);
    }
}

#[test]
fn a_precedence_serves_associative_symbols_too() {
    let text = TIMES.replace("[infixl", "[ac, infixl")
        + "rule (x + y) * z -> x * z + y * z\nvar z\nhint * > + > s\n";
    let project = Project::new(&[("m", &text)]);
    project.manifest(QUICK);
    assert_eq!(
        project.check("").expect("exit 0").diagnostics("warning"),
        [""; 0]
    );
    project.run("explain m").expect(0, &["path order"]);
    project.run("order m").expect(1, &["`+` is associative"]);
    project.module("m", &text.replace("* > + > s", "+ > *"));
    assert_eq!(
        project.check("").diagnostics("warning"),
        ["hint specs/m.rw:12"]
    );
}

#[test]
fn the_advice_to_rewrite_innermost_is_cached_and_works() {
    let project = Project::new(&[]);
    project.manifest(QUICK);

    // An argument that is still a redex is the only way into the Collatz sequence's next round.
    let guarded = COLLATZ.replace(
        "rule go(s(s(n)))",
        "op lazy : 1\nrule lazy(n) -> 0\nrule go(lazy(s(s(n))))",
    );
    project.module(
        "collatz",
        &guarded
            .replace("go(h)", "go(lazy(h))")
            .replace("go(s(s(s(t))))", "go(lazy(s(s(s(t)))))"),
    );
    project
        .run("check")
        .expect(1, &["error[unknown]", "strategy = \"innermost\""]);
    project
        .run("check")
        .expect(1, &["strategy = \"innermost\""]);
    assert!(project.check("").is_all_cached());
    project.manifest(&format!("{QUICK}\nstrategy = \"innermost\""));
    project.check("").expect("exit 0");
}
