//! `hint` items: what they mean, and what is said of their mistakes.

use crate::support::modules;
use rwbuild_syntax::{Advice, Diagnostic, Module, StatusKind, spell_in_hint};

const BASE: &str = "sort N L\nctor z : N\nctor s lex : N -> N\nop > ~ + f : N N -> N\n\
    op + : L L -> L\nop u : 1\nop u : 2";

fn read(text: &str) -> (Module, Vec<Diagnostic>) {
    let (mut modules, diagnostics) =
        modules([("base", BASE), ("user", &format!("var x : N\n{text}"))]);
    (modules.remove(1), diagnostics)
}

#[track_caller]
fn advice(text: &str) -> Vec<Advice> {
    let (module, diagnostics) = read(text);
    assert_eq!(diagnostics, [], "{text}");
    module.hints.into_iter().map(|hint| hint.advice).collect()
}

#[test]
fn signs_and_keywords_stay_usable_as_symbols() {
    let link = |advice: &Advice| match advice {
        Advice::Precedence {
            left,
            right,
            is_strict,
        } => (left.name(), *is_strict, right.name()),
        other => panic!("{other:?}"),
    };
    let links: Vec<_> = advice("hint > > ~ ~ f, lex > s\nhint base::s>z")
        .iter()
        .map(link)
        .collect();
    assert_eq!(
        links,
        [
            (">", true, "~"),
            ("~", false, "f"),
            ("lex", true, "s"),
            ("s", true, "z")
        ]
    );
    let [
        Advice::Status {
            symbol,
            kind,
            arguments,
        },
    ] = &advice("hint lex >(2, 1)")[..]
    else {
        panic!()
    };
    assert_eq!(
        (symbol.name(), *kind, &arguments[..]),
        (">", StatusKind::Lexicographic, &[1, 0][..])
    );
}

#[test]
fn a_polynomial_is_multiplied_out() {
    let expected = advice("hint poly f(a, b) = 3 * a + a * b + 6 * b * b + 1");
    let [
        Advice::Polynomial {
            monomials,
            constant: 1,
            ..
        },
    ] = &expected[..]
    else {
        panic!()
    };
    assert_eq!(
        monomials[..],
        [(3, vec![0]), (1, vec![0, 1]), (6, vec![1, 1])]
    );
    assert_eq!(
        advice("hint poly x f y = 3 + 2y^2 * 3 + y*x + 2x + x - 2"),
        expected
    );
}

#[test]
fn every_symbol_has_a_spelling_that_reads_back() {
    let (both, _) = modules([("base", BASE), ("user", "op f : N -> N")]);
    let symbols: Vec<_> = both
        .iter()
        .flat_map(|module| &module.symbols)
        .map(|found| found.symbol)
        .collect();
    for &symbol in &symbols {
        let namesakes: Vec<_> = symbols
            .iter()
            .copied()
            .filter(|other| other.name() == symbol.name())
            .collect();
        let name = spell_in_hint(symbol, &namesakes);
        let status = Advice::Status {
            symbol,
            kind: StatusKind::Multiset,
            arguments: Vec::new(),
        };
        let text = format!("op f : N -> N\nhint {name} ~ {name}\nhint multiset {name}()");
        assert_eq!(
            advice(&text),
            [
                Advice::Precedence {
                    left: symbol,
                    right: symbol,
                    is_strict: false
                },
                status
            ]
        );
    }
}

#[test]
fn each_mistake_gets_one_error_with_a_remedy() {
    for (text, expected) in [
        ("hint", "hint f > g ~ h"),
        ("hint s < f", "greater symbol first"),
        ("hint ploy s(x) = x", "did you mean `hint poly`"),
        ("hint f > ss", "unknown name `ss`"),
        ("hint f > x", "is a variable"),
        ("hint + > s", "(+ : L L -> L)"),
        ("hint (+ : N -> N) > s", "has this profile"),
        ("hint f > f", "greater than itself"),
        ("hint f > s ~ z\nhint z > f", "imply `f > z`"),
        ("hint f > s, f ~ s", "imply `f > s`"),
        ("hint f ~ s, f > s", "imply `s ~ f`"),
        ("hint lex f(0)", "counted from 1"),
        ("hint lex f(1, 3)", "takes 2 arguments"),
        ("hint lex f(1, 1)", "listed twice"),
        ("hint collapse f()", "exactly one"),
        ("hint lex f(1), multiset f(2)", "a status already"),
        ("hint least s", "takes 1 argument"),
        ("hint least z, least z", "least constant already"),
        ("hint poly s(x) = y", "the name of an argument"),
        ("hint poly f(x, x) = x", "a name of its own"),
        ("hint poly s(x) = 5 - x", "only a number can be subtracted"),
        ("hint poly s(x) = x^99999999999999999999", "degree"),
        ("hint poly s(x) = 1000 * 1001", "at most 1000000"),
        (
            "hint poly s(x) = x - 1\nhint poly f(x, y) = x * y",
            "both subtract and multiply",
        ),
        ("hint poly z = 1, poly z = 2", "a polynomial already"),
        (&format!("hint f{}", " ~ f".repeat(501)), "limit of 500"),
    ] {
        let [error] = &read(text).1[..] else {
            panic!("{text}: {:?}", read(text).1)
        };
        let said = format!("{} {}", error.message, error.help.as_ref().unwrap());
        assert!(
            error.is_error() && said.contains(expected),
            "{text}: {said}"
        );
    }
}
