//! String rewriting files.

use crate::support::{assert_refused, problem, shown};
use rwbuild_syntax::{Code, Format, read_problem};

#[test]
fn rules_are_separated_by_commas_or_by_lines() {
    for text in [
        "(RULES a b -> b a , b b -> , c -> a)",
        "(RULES a b->b a,b b->,c->a,)",
        "(RULES\n a b -> b a\n b b ->\n c -> a\n)",
        "(RULES\n a b -> b a,\n b b ->\n c -> a\n)",
        "(VAR)\n(RULES a b ->\n b a, b b ->, c\n -> a)",
        "(COMMENT f(x) -> x, 1) and so on)\n(RULES a b -> b a)\n(RULES b b ->, c -> a)",
    ] {
        let read = problem(text);
        assert_eq!(read.format, Format::Srs, "{text}");
        assert_eq!(
            shown(&read.rules),
            ["a(b(x)) -> b(a(x))", "b(b(x)) -> x", "c(x) -> a(x)"]
        );
        assert_eq!(read.diagnostics.last().unwrap().code, Code::Format);
    }
}

#[test]
fn any_sign_is_a_letter_and_the_variable_is_none() {
    let read = problem("(RULES |0 x -> | x')");
    assert_eq!(shown(&read.rules), ["|0(x(x)) -> |(x'(x))"]);
    assert_eq!(read.rules[0].variables, ["x''"]);
    assert_eq!(shown(&problem("(RULES -> a)").rules), ["x -> a(x)"]);
}

#[test]
fn lines_decide_where_an_empty_side_ends() {
    assert_eq!(
        shown(&problem("(RULES\n a ->\n b c -> d\n)").rules),
        ["a(x) -> x", "b(c(x)) -> d(x)"]
    );
}

#[test]
fn rules_between_terms_are_not_taken_for_words() {
    for text in [
        "(RULES a -> b b -> c)",
        "(RULES a -> b | c -> d, e -> f)",
        "(RULES)",
    ] {
        assert_eq!(problem(text).format, Format::Wst, "{text}");
    }
    assert_refused("(VAR x) (RULES f x -> x)", 1, "brackets");
    assert_refused("(RULES f a -> g(a))", 1, "brackets");
    let forced = read_problem("(RULES a -> b)", Some(Format::Srs), None).unwrap();
    assert_eq!(shown(&forced.rules), ["a(x) -> b(x)"]);
    assert_eq!(forced.diagnostics, []);
}

#[test]
fn what_cannot_be_read_as_it_is_meant_is_refused() {
    assert_refused("(RULES a b -> b a,\n b ->= b b)", 2, "relative");
    assert_refused("(RULES a b -> b a)\n(STRATEGY LEFTMOST)", 2, "LEFTMOST");
    assert_refused("(RULES\n a b -> b a b b -> a)", 2, "put a comma");
    assert_refused("(RULES\n a b -> b a,\n b b\n)", 3, "found 0");
}
