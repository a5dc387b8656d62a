//! Foreign formats: what they mean, and what is refused by name.

use crate::support::{SAMPLES, assert_refused, problem, shown};
use rwbuild_syntax::{
    Dialect, Format, Problem, Role, parse_module, read_problem, splice_fragments,
};
use rwbuild_term::{Strategy, Theory};
use std::fs;

fn theories(problem: &Problem) -> Vec<(&str, Theory)> {
    let all = problem
        .symbols
        .iter()
        .map(|declaration| (declaration.symbol.name(), declaration.symbol.theory()));
    all.filter(|&(_, theory)| theory != Theory::Free).collect()
}

#[test]
fn formats_are_told_by_content() {
    for (format, text) in SAMPLES {
        assert_eq!(problem(text).format, format);
    }
    assert_refused(" \n", 1, "empty");
    assert_refused("\x1b[1m(format TRS)", 1, "invisible character U+001B");
    assert_refused("\nfmod NAT is", 2, "unknown input format");
}

#[test]
fn ari_and_wst_agree() {
    let ari = problem(SAMPLES[0].1);
    let wst = problem(SAMPLES[2].1);
    let rules = [
        "+(x, 0) -> x",
        "+(x, s(y)) -> s(+(x, y))",
        "max(x, y) -> y when +(x, x) -> s(z), z -> 0",
    ];
    assert_eq!(shown(&ari.rules), rules);
    assert_eq!(shown(&wst.rules), rules);
    assert_eq!(
        (ari.strategy, wst.strategy),
        (None, Some(Strategy::Innermost))
    );
    assert_eq!(
        theories(&wst),
        [("+", Theory::Ac), ("max", Theory::Commutative)]
    );
    assert_eq!(
        ari.symbols
            .iter()
            .filter(|found| found.role == Role::Constructor)
            .count(),
        2
    );
}

#[test]
fn competition_rules_may_be_ill_formed() {
    assert_eq!(
        shown(&problem("(format TRS) (fun a 0) (rule x a) (rule a y) (rule x y)").rules),
        ["x -> a", "a -> x", "x -> y"]
    );
}

#[test]
fn ari_refuses_what_would_change_the_question() {
    assert_refused("(format TRS)\n(fun a 0)\n(rule a a :cost 0)", 3, "relative");
    assert_refused("(format CSTRS)", 1, "context-sensitive");
    assert_refused(
        "(format TRS)\n(fun f 1 :replacement-map (1))",
        2,
        "replacement map",
    );
    assert_refused("(format ETRS)\n(fun f 2 :theory A)", 2, "associativity");
    assert_refused("(format CTRS semi-equational)", 1, "semi-equational");
    assert_refused("(format higher-order)", 1, "higher-order");
    assert_refused(
        "(format TRS)\n(fun a 0)\n(rule a a (= a a))",
        3,
        "no conditions",
    );
    assert_refused(
        "(format TRS)\n(fun f 1)\n(rule (f x) (g x))",
        3,
        "unknown name `g`",
    );
    assert_refused(
        "(format TRS)\n(fun f 1)\n(rule (f x) f)",
        3,
        "takes 1 argument",
    );
    assert_refused("(fun f 1)", 1, "(format TRS)");
    assert_refused(
        &format!("{}(rule (cons x x) nil)", SAMPLES[1].1),
        11,
        "the variable `x` has sort",
    );
}

#[test]
fn wst_signs_need_no_spaces_and_may_be_functions() {
    let text = "(RULES f(x)->-(x) a->b ==(x,x) -> |(x,a)|x-><-b <->(x) -> x) (VAR x)";
    assert_eq!(
        shown(&problem(text).rules),
        [
            "f(x) -> -(x)",
            "a -> b",
            "==(x, x) -> |(x, a) when x -><- b",
            "<->(x) -> x"
        ]
    );
    assert_eq!(
        problem("(RULES f(a) -> f)").diagnostics[0].code.name(),
        "arity"
    );
}

#[test]
fn wst_refuses_what_would_change_the_question() {
    assert_refused("(RULES\na ->= b)", 2, "relative");
    assert_refused("(STRATEGY OUTERMOST) (RULES)", 1, "OUTERMOST");
    assert_refused(
        "(RULES)\n(STRATEGY CONTEXTSENSITIVE (f 1))",
        2,
        "replacement map",
    );
    assert_refused("(THEORY (EQUATIONS a == b)) (RULES)", 1, "EQUATIONS");
    assert_refused("(RULES a -> b | a == b)", 1, "CONDITIONTYPE");
    assert_refused("(RULES a -> b)\n(RULE b -> a)", 2, "write `RULES`");
    assert_refused(
        "(RULES a -> b)\n(COMMENT :-( \n(RULES b -> a)",
        2,
        "hides a section",
    );
    assert_refused(
        "(RULES a -> b)\n(COMMENT :-( ) (RULES b -> a)",
        2,
        "hides a section",
    );
    assert_refused("(RULES a -> b))\n(RULES b -> a)", 1, "expected a section");
    assert_refused("(VAR x)", 1, "RULES");
}

#[test]
fn xtc_has_theories_conditions_and_a_strategy() {
    let read = problem(SAMPLES[3].1);
    assert_eq!(shown(&read.rules), ["<(x, 0) -> x when x -><- 0"]);
    assert_eq!(
        (theories(&read), read.strategy),
        (vec![("<", Theory::Commutative)], Some(Strategy::Innermost))
    );
    for (old, new, line, cause) in [
        ("INNERMOST", "OUTERMOST", 11, "OUTERMOST"),
        (
            "<theory>C</theory>",
            "<replacementmap/>",
            8,
            "replacement map",
        ),
        (
            "</rules>",
            "<relrules><rule/></relrules></rules>",
            7,
            "relative",
        ),
        ("JOIN", "OTHER", 10, "condition type"),
        ("\"termination\"", "\"complexity\"", 2, "complexity"),
        ("</problem>", "", 2, "never closed"),
        (
            "<problem",
            "<!DOCTYPE problem [<!ENTITY e \"x\">]><problem",
            2,
            "entities",
        ),
        ("&lt;", "&e;", 4, "entities"),
    ] {
        assert_refused(&SAMPLES[3].1.replace(old, new), line, cause);
    }
}

#[test]
fn lambdapi_is_read_while_it_is_first_order() {
    let text = SAMPLES[4].1;
    assert_eq!(
        shown(&problem(text).rules),
        ["n.<(x, n.z) -> n.&&(n.no, n.no)"]
    );
    let zero = "<funapp><name>n.z</name></funapp>";
    for (new, cause) in [
        (
            "<funapp><name>n.iterate</name><arg><var>f</var></arg></funapp>",
            "takes a function",
        ),
        ("<funapp><name>n.&&</name></funapp>", "partially applied"),
        (
            "<application><var>f</var><var>x</var></application>",
            "applies a variable",
        ),
        ("<lambda/>", "lambda"),
    ] {
        assert_refused(&text.replace(zero, new), 5, cause);
    }
}

#[test]
fn rec_is_read_in_both_dialects() {
    let read = problem(SAMPLES[5].1);
    let rules = [
        "plus(x, d0) -> x",
        "if(x) -> x",
        "plus(x, s(y)) -> s(plus(x, y)) when x != d0, y = x",
    ];
    assert_eq!(shown(&read.rules), rules);
    assert_eq!(
        read.evaluations
            .iter()
            .map(ToString::to_string)
            .collect::<Vec<_>>(),
        ["plus(d0, d0)"]
    );
    assert_eq!(
        shown(&problem(&SAMPLES[5].1.replace("<>", "->/<-").replace("-><-", "=")).rules),
        rules
    );
    assert_refused(&SAMPLES[5].1.replace("END-SPEC", ""), 1, "END-SPEC");
    assert_refused(
        &SAMPLES[5].1.replace("-> N\n  if", "-> M\n  if"),
        13,
        "unknown name `M`",
    );
}

#[test]
fn rec_imports_name_files_in_the_same_folder() {
    for text in [
        "REC-SPEC A : Bool Nat",
        "REC-SPEC A # imports Bool Nat",
        "#include \"bool.rec\"\n#include \"nat.rec\"",
    ] {
        let (ast, diagnostics) = parse_module(&format!("{text}\nSORTS\nEND-SPEC"), Dialect::Rec);
        assert_eq!(diagnostics, []);
        assert_eq!(
            ast.imports("lib.a")
                .iter()
                .map(|import| &import.module)
                .collect::<Vec<_>>(),
            ["lib.bool", "lib.nat"]
        );
    }
}

#[test]
fn rec_imports_and_fragments_are_followed() {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [
        ("Sum.rec", SAMPLES[5].1),
        ("more.rec", "% a fragment\nplus(d0, N) -> N\n"),
        ("self.rec", "#include \"self.rec\" #include \"self.rec\""),
        ("cycle.rec", "REC-SPEC C : Cycle END-SPEC"),
        ("broken.rec", "CONS\nc : -> Nope"),
    ] {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let read = |text: &str| read_problem(text, None, Some(folder.path()));
    let text =
        "REC-SPEC Main : Sum\nVARS N : Nat\nRULES\n#include \"more.rec\"\ns(N) -> N\nEND-SPEC";
    let spans: Vec<_> = read(text)
        .unwrap()
        .rules
        .iter()
        .map(|source| &text[source.lhs_span().range()])
        .collect();
    assert_eq!(
        spans,
        ["Sum", "Sum", "Sum", "#include \"more.rec\"", "s(N)"]
    );
    assert_eq!(
        splice_fragments(text, folder.path())
            .lines()
            .nth(3)
            .map(str::trim),
        Some("plus(d0, N) -> N")
    );
    for (text, cause) in [
        ("RULES #include \"self.rec\"", "cannot include `self.rec`"),
        ("RULES #include \"../more.rec\"", "cannot include"),
        ("RULES #include <more.rec>", "expected `#include"),
        ("REC-SPEC A : Cycle END-SPEC", "cycle"),
        ("REC-SPEC A : Lost END-SPEC", "no such file"),
        (
            "REC-SPEC A : Broken END-SPEC",
            "broken.rec, line 2: unknown sort",
        ),
    ] {
        assert!(read(text).unwrap_err()[0].message.contains(cause), "{text}");
    }
    assert_eq!(
        parse_module("plus(d0, N) -> N", Dialect::Rec).1[0]
            .code
            .name(),
        "fragment"
    );
    assert_eq!(
        read_problem("plus(d0, N) -> N", Some(Format::Rec), None).unwrap_err()[0]
            .code
            .name(),
        "fragment"
    );
}

#[test]
fn cime_reads_one_system_with_its_imports() {
    let text = SAMPLES[6].1;
    let read = problem(text);
    let rules = [
        "!(0) -> s(0)",
        "+(x, 0) -> x",
        "+(+(x, s(y)), 0) -> !(s(+(x, y)))",
        "eq(-(x, y), 0) -> if(x, y, *(x, y))",
    ];
    assert_eq!(shown(&read.rules), rules);
    assert_eq!(
        theories(&read),
        [
            ("+", Theory::Ac),
            ("*", Theory::Ac),
            ("eq", Theory::Commutative)
        ]
    );
    assert_eq!(read.diagnostics.len(), 1);
    let base = problem(&text.replace("h_termination Sum", "h_termination Base"));
    assert_eq!(
        (base.rules.len(), base.diagnostics[0].message.as_str()),
        (1, "the system `Sum` is left out")
    );
    assert_refused(&text.replace("x + s(y) + 0", "x + s(y) * 0"), 8, "brackets");
    assert_refused(
        &text.replace(
            "h_termination Sum",
            "let All = union Sum Base; termination All",
        ),
        12,
        "a system",
    );
    assert_refused(&text.replace("{Base}", "{Lost}"), 6, "defined above");
}

#[test]
fn a_string_in_meta_info_may_hold_any_sign() {
    for comment in [
        "see Ex. 1; from [1]",
        "1) a | b",
        r#"M\"uller; (ed."#,
        "two\nlines;",
    ] {
        let text = format!(
            "(meta-info (comment \"{comment}\"))\n(format TRS)\n(fun \" 1)\n(rule (\" x) x)"
        );
        let read = problem(&text);
        assert_eq!(shown(&read.rules), ["\"(x) -> x"]);
        assert_eq!(read.diagnostics, []);
    }
    assert_eq!(
        problem("(meta-info 5\" disk) (format TRS) (fun a 0) (rule a a)")
            .rules
            .len(),
        1
    );
}

#[test]
fn rec_has_an_older_heading_for_all_symbols() {
    let read = problem("SORTS\n N\nOPS\n z : -> N\n id : N -> N\nVARS\n X : N\nRULES\n id(X) -> z");
    let roles: Vec<_> = read
        .symbols
        .iter()
        .map(|found| (found.symbol.name(), found.role))
        .collect();
    assert_eq!(roles, [("z", Role::Constructor), ("id", Role::Operation)]);
    assert_eq!(read.diagnostics, []);

    let as_a_name = problem("SORTS\n OPS\nCONS\n OPS b : -> OPS\nRULES\n OPS -> b");
    assert_eq!(shown(&as_a_name.rules), ["OPS -> b"]);
}

#[test]
fn wst_says_that_no_comma_separates_items() {
    assert_refused("(VAR x,y)\n(RULES f(x) -> x)", 1, "remove the comma");
    assert_refused(
        "(VAR x)\n(RULES f(x) -> x, g(x) -> x)",
        2,
        "remove the comma",
    );
}

#[test]
fn rec_suggests_the_brackets_around_arguments() {
    let start = "SORTS N\nCONS z : -> N\nOPNS h : N -> N\n g : N N -> N\nVARS X : N\nRULES\n";
    for (rule, remedy) in [
        ("h z -> z", "write `h(z)`"),
        ("g X h(z) -> z", "write `g(X, h(z))`"),
        ("h(h X) -> z", "write `h(X)`"),
        ("h(X) -> h z", "write `h(z)`"),
        ("h h z -> z", "arguments go in brackets, as in"),
    ] {
        assert_refused(&format!("{start}{rule}"), 7, remedy);
    }
}

#[test]
fn the_limits_on_fragments_have_the_code_of_limits() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    for level in 0..20 {
        write(
            &format!("f{level}.rec"),
            &format!("#include \"f{}.rec\"", level + 1),
        );
    }
    write("f20.rec", "");
    write("self.rec", "#include \"SELF.rec\"");
    write("cafe\u{301}.rec", "");
    let codes = |directives: &str| {
        let text = format!("RULES\n{directives}");
        let (_, in_a_project) = parse_module(&splice_fragments(&text, folder.path()), Dialect::Rec);
        let as_a_problem = read_problem(&text, None, Some(folder.path()))
            .err()
            .unwrap_or_default();
        assert_eq!(in_a_project.len(), as_a_problem.len());
        in_a_project
            .iter()
            .map(|one| one.code.name())
            .collect::<Vec<_>>()
    };
    assert_eq!(codes("#include \"f0.rec\""), ["limit"]);
    assert_eq!(codes(&"#include \"f20.rec\"\n".repeat(1001)), ["limit"]);
    assert_eq!(codes("#include \"self.rec\""), ["include"]);
    assert_eq!(codes("#include \"absent.rec\""), ["include"]);
    assert!(codes("#include \"f10.rec\"\n#include \"caf\u{e9}.rec\"").is_empty());
}
