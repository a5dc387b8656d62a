//! Warnings for text that is skipped, and for names that are valid but probably not meant.

use crate::support::{assert_refused, modules, problem};
use rwbuild_syntax::{Code, Severity};

/// The code of each warning, with the text that it points at.
fn warnings(text: &str) -> Vec<(Code, &str)> {
    let diagnostics = problem(text).diagnostics.into_iter();
    diagnostics
        .filter(|one| one.severity == Severity::Warning)
        .map(|one| (one.code, &text[one.primary.span.range()]))
        .collect()
}

const REC: &str = "SORTS N\nCONS\n z : -> N\n";
const CIME: &str = "let F = signature \"a : 0\"; let X = vars \"x\"; let R = TRS F X \"a -> a\";";

#[test]
fn text_that_is_skipped_gets_a_warning() {
    for (text, place) in [
        ("(VARIABLES a) (RULES f(a) -> a)", "("),
        ("(COMMENT one) (NOTE two) (RULES a -> b)", "("),
        ("(RULES a -> b) (COMMENT one) b -> a", "b -> a"),
        ("(COMMENT :-( ) (RULES b -> a) :-) )\n(RULES a -> b)", "("),
        ("(STRATEGY FULL) (STRATEGY INNERMOST) (RULES)", "INNERMOST"),
        ("(format TRS) (fun a 0) (meta-info (rule a a))", "meta-info"),
        (
            &format!("{REC}END-SPEC\nget normal form for: z"),
            "get normal form for: z",
        ),
        (&format!("{REC}EVAL\nMETA\n print z\nEND-META"), "META"),
        (&format!("{REC}RULES\n# include \"more.rec\""), "#"),
        (&format!("{REC}RULES\n#inlcude \"more.rec\""), "#"),
        (&format!("{CIME} let S = TSR F X \"a -> a\";"), "let"),
    ] {
        assert_eq!(warnings(text), [(Code::Skipped, place)], "{text}");
    }
    assert_refused(&format!("{REC}END-SPEC\nRULES z -> z"), 5, "nothing after");
}

#[test]
fn a_name_that_looks_like_a_slip_gets_a_warning() {
    let xtc = "<problem><trs><rules><rule><lhs><funapp><name>a</name></funapp></lhs>\
        <rhs><funapp><name>A</name></funapp></rhs></rule></rules><signature>\
        <funcsym><name>a</name><arity>0</arity></funcsym></signature></trs></problem>";
    for (text, name) in [
        ("(RULES a -> b;\n b -> a)", "b;"),
        ("(RULES a -> b.\n b -> a)", "b."),
        ("(RULES a b -> b a ;\n b b -> a)", ";"),
        ("(RULES a b -> b a,\n # swap\n b b -> a)", "#"),
        ("(VAR v w;) (RULES f(v) -> v)", "w;"),
        ("(VAR x) (RULES f(x, y) -> y)", "y"),
        ("(VAR n) (RULES f(n, N) -> n)", "N"),
        ("(VAR a) (SIG (a 0)) (RULES f(a) -> a)", "a"),
        ("(RULES caf\u{e9} -> cafe\u{301})", "cafe\u{301}"),
        ("(format TRS) (fun f 2) (rule (f x, y) y)", "x,"),
        (
            "(format TRS) (fun f 1) (fun nil 0) (rule (f nill) nil)",
            "nill",
        ),
        ("(format TRS) (fun f 1) (rule (f 0) 0)", "0"),
        (xtc, "A"),
        (&format!("{REC}OPN\n f : N -> N"), "OPN"),
        ("sort Nat .", "."),
        ("var x y;", ";"),
        ("var x # one", "#"),
        ("sort A\nimprot b", "improt"),
    ] {
        assert_eq!(warnings(text), [(Code::SuspiciousName, name)], "{text}");
    }
}

#[test]
fn unusual_names_that_are_meant_get_none() {
    for text in [
        "(COMMENT 1) is unmatched) (VAR x) (RULES .(x, #) -> f(y(), x) g(y()) -> #)",
        "(VAR x y) (RULES plus(z, y) -> y times(x, y) -> z)",
        "(RULES # a -> a #, a . -> . a)",
        "(format TRS) (fun |a;| 0) (rule |a;| |a;|)",
        &format!("{REC}# include the zero\n% #include \"old.rec\""),
        "var x `;`\n  rules",
    ] {
        assert_eq!(warnings(text), [], "{text}");
    }
}

#[test]
fn an_ill_formed_rule_is_named_with_its_variable() {
    let text = "(VAR a b c d)\n(RULES m(a,b) -> m(c,d) | p(a,d) -> p(c,b))";
    let warning = &problem(text).diagnostics[0];
    assert_eq!(
        warning.message,
        "the variable `d` is unbound in the rule `m(a, b) -> m(c, d) when p(a, d) -> p(c, b)`"
    );
    assert_eq!(warning.primary.span.line_and_column(text), (2, 31));
    assert_eq!(
        warnings("(VAR v) (RULES v -> a)"),
        [(Code::VariableLhs, "v")]
    );
}

#[test]
fn a_pattern_that_rules_may_rewrite_gets_a_warning() {
    let imported = "ctor o : 0\nctor s p box : 1\nop g : 1\nvar x\nrule s(p(x)) -> x";
    let patterns = |conditions: &str| {
        let text = format!(
            "ctor own : 1\nop f : 1\nvar x y\nrule own(o) -> o\nrule f(x) -> x when {conditions}"
        );
        let (_, diagnostics) = modules([("int", imported), ("user", &text)]);
        assert!(
            diagnostics
                .iter()
                .all(|one| one.code == Code::Pattern && !one.is_error())
        );
        diagnostics
            .iter()
            .map(|one| text[one.primary.span.range()].to_owned())
            .collect::<Vec<_>>()
    };
    assert_eq!(patterns("x = o, x -> box(g(y))"), ["box(g(y))"]);
    assert_eq!(patterns("x -> own(y)"), ["own(y)"]);
    assert_eq!(patterns("x -> s(y)"), ["s(y)"]);
    assert!(patterns("g(x) -> box(y), x = g(o)").is_empty());
}
