//! Counterexamples.

use super::*;
use rwbuild_kernel::termination::refutation::{Action, Derivation, Loop, Refutation, RewriteStep};
use rwbuild_term::Strategy::{Full, Innermost};
use rwbuild_term::testing::term;
use rwbuild_term::{Rule, Sort, Substitution, Term, Theory, Var};

fn step(rule: &str, position: &[usize]) -> RewriteStep {
    RewriteStep::plain(rules(rule).remove(0), position.into())
}

fn values(values: &[&str]) -> Substitution {
    values
        .iter()
        .zip(0..)
        .map(|(value, var)| (Var(var), term(value)))
        .collect()
}

fn claim(start: &str, steps: Vec<RewriteStep>, position: &[usize], substitution: &[&str]) -> Loop {
    Loop::new(term(start), steps, position.into(), values(substitution))
}

fn evidence(claim: Loop) -> Evidence {
    Evidence::Nontermination(Refutation::Loop(Box::new(claim)))
}

fn refute(text: &str, strategy: Strategy, claim: Loop) -> Result<(), Rejection> {
    verdict(text, strategy, evidence(claim)).map(drop)
}

#[test]
fn a_loop_is_replayed_step_by_step() {
    let rule = "f(x) -> s(f(s(x)))";
    assert_eq!(
        refute(
            rule,
            Full,
            claim("f(x)", vec![step(rule, &[])], &[0], &["s(x)"])
        ),
        Ok(())
    );
    assert_rejected(
        refute(rule, Full, claim("f(x)", vec![], &[], &[])),
        "at least one step",
    );
    assert_rejected(
        refute(rule, Full, claim("f(x)", vec![step(rule, &[])], &[0], &[])),
        "recurs",
    );
    assert_rejected(
        refute(rule, Full, claim("f(a)", vec![step(rule, &[])], &[0], &[])),
        "recurs",
    );
    assert_rejected(
        refute(
            rule,
            Full,
            claim("f(x)", vec![step(rule, &[0])], &[0], &["s(x)"]),
        ),
        "matches",
    );
    assert_rejected(
        refute(
            rule,
            Full,
            claim("f(x)", vec![step(rule, &[1])], &[0], &["s(x)"]),
        ),
        "no such position",
    );
    assert_rejected(
        refute(
            "f(x) -> x",
            Full,
            claim("f(x)", vec![step(rule, &[])], &[0], &["s(x)"]),
        ),
        "one of the system",
    );
}

#[test]
fn a_loop_must_be_well_sorted() {
    let a = Sort::new("m", "A");
    let b = Sort::new("m", "B");
    let f = Symbol::new("m", "f", &[a], a, Theory::Free);
    let c = Symbol::new("m", "c", &[], b, Theory::Free);
    let rule: ConditionalRule =
        Rule::new(Term::app(f, [term("x")]), Term::app(f, [term("x")])).into();
    let from = |argument: Term| Loop {
        start: Term::app(f, [argument]),
        ..claim(
            "a",
            vec![RewriteStep::plain(rule.clone(), vec![])],
            &[],
            &[],
        )
    };
    let rules = std::slice::from_ref(&rule);
    assert!(from(term("x")).check(rules, Full, &unlimited()).is_ok());
    assert_rejected(
        from(Term::constant(c)).check(rules, Full, &unlimited()),
        "well-sorted",
    );
    let instance = [(Var(0), Term::constant(c))].into_iter().collect();
    assert_rejected(
        Loop {
            instance,
            ..from(term("x"))
        }
        .check(rules, Full, &unlimited()),
        "well-sorted",
    );
}

#[test]
fn an_innermost_loop_stays_innermost_in_every_round() {
    let growing = |other: &str, strategy| {
        refute(
            &format!("f(x) -> f(s(x)); {other}"),
            strategy,
            claim("f(x)", vec![step("f(x) -> f(s(x))", &[])], &[], &["s(x)"]),
        )
    };
    assert_eq!(growing("s(a) -> a", Innermost), Ok(()));
    for late in [
        "s(x) -> a",
        "s(s(s(x))) -> a",
        "s(s(s(s(s(s(s(s(x)))))))) -> a",
    ] {
        assert_eq!(growing(late, Full), Ok(()));
        assert_rejected(growing(late, Innermost), "normal form");
    }
    let rule = "f(g(x)) -> f(g(x))";
    assert_rejected(
        refute(
            &format!("{rule}; g(x) -> a"),
            Innermost,
            claim("f(g(x))", vec![step(rule, &[])], &[], &[]),
        ),
        "normal form",
    );
}

#[test]
fn rearranging_may_use_only_the_axioms() {
    let swapped = |name: &str| {
        let rule = format!("{name}(a, b) -> {name}(b, a)");
        let start = format!("{name}(a, b)");
        refute(
            &rule,
            Full,
            Loop {
                rearranged: Some(term(&start)),
                ..claim(&start, vec![step(&rule, &[])], &[], &[])
            },
        )
    };
    assert_eq!([swapped("+"), swapped("~")], [Ok(()), Ok(())]);
    assert_rejected(swapped("f"), "modulo the axioms");
}

/// The loop of `f(x) -> f(next) | condition` from `f(start)`, in which neither side of the
/// condition is rewritten.
fn guarded(
    next: &str,
    condition: &str,
    others: &str,
    start: &str,
    instance: &[&str],
) -> Result<(), Rejection> {
    let rule = format!("f(x) -> f({next}) | {condition}");
    let step = step(&rule, &[]);
    let matcher = values(&[start]);
    let lemma = |side: &Term| Derivation {
        start: matcher.apply(side),
        steps: vec![],
    };
    let lemmas: Vec<Derivation> = step.rule.conditions[0].evaluated().map(lemma).collect();
    let steps = vec![RewriteStep {
        evaluations: (0..lemmas.len()).collect(),
        ..step
    }];
    let claim = Loop {
        lemmas,
        instance: values(instance),
        ..claim(&format!("f({start})"), steps, &[], &[next])
    };
    refute(&format!("{rule}; {others}"), Full, claim)
}

#[test]
fn a_condition_must_hold_in_every_round() {
    assert_eq!(guarded("x", "x = x", "", "x", &[]), Ok(()));
    assert_eq!(guarded("s(x)", "x -> s(y)", "", "s(x)", &[]), Ok(()));
    assert_eq!(guarded("s(x)", "x != a", "", "s(x)", &["a"]), Ok(()));
    assert_rejected(guarded("x", "a = b", "", "x", &[]), "same result");
    assert_rejected(guarded("x", "a -><- b", "", "x", &[]), "same result");
    assert_rejected(guarded("x", "a -> b", "", "x", &[]), "pattern");
    assert_rejected(guarded("x", "a != a", "", "x", &[]), "differ");
    assert_rejected(guarded("x", "a != b", "a -> b", "x", &[]), "normal form");
    assert_rejected(guarded("x", "x != a", "b -> a", "x", &["b"]), "normal form");
    assert_rejected(guarded("x", "x != a", "", "x", &[]), "differ");
    assert_rejected(guarded("x", "~(a, b) != ~(b, a)", "", "x", &[]), "differ");
    for bound in ["s(s(a))", "s(s(s(s(s(s(s(a)))))))"] {
        assert_rejected(
            guarded("s(x)", &format!("x != {bound}"), "", "x", &["a"]),
            "differ",
        );
    }
}

#[test]
fn terms_that_differ_only_up_to_the_axioms_are_neither_normal_nor_different() {
    let rule = "f(x) -> f(x)";
    let start = "f(g(~(a, b), ~(b, a)))";
    let stays = |others: &str| {
        refute(
            &format!("{rule}; {others}"),
            Innermost,
            claim(start, vec![step(rule, &[])], &[], &[]),
        )
    };
    assert_eq!(stays(""), Ok(()));
    assert_rejected(stays("g(x, x) -> a"), "normal form");

    // Each is false in a round after those that are examined one by one.
    let late = "s(s(s(s(s(s(s(a)))))))";
    assert_rejected(
        guarded("s(x)", &format!("~(x, b) != ~(b, {late})"), "", "x", &["a"]),
        "differ",
    );
    assert_rejected(
        guarded(
            "s(x)",
            &format!("g(x, ~(a, b)) != g({late}, ~(b, a))"),
            "",
            "x",
            &["a"],
        ),
        "differ",
    );

    // Only one side shows the axioms until the instance is applied.
    let rule = format!("f(x, y) -> f(s(x), y) | g(~(x, b), ~(b, {late})) != g(y, y)");
    let step = RewriteStep {
        evaluations: vec![0, 1],
        ..step(&rule, &[])
    };
    let lemma = |side: &Term| Derivation {
        start: side.clone(),
        steps: vec![],
    };
    let lemmas = step.rule.conditions[0].evaluated().map(lemma).collect();
    let instance = values(&["a", &format!("~(b, {late})")]);
    assert_rejected(
        refute(
            &rule,
            Full,
            Loop {
                lemmas,
                instance,
                ..claim("f(x, y)", vec![step], &[], &["s(x)"])
            },
        ),
        "differ",
    );
}

#[test]
fn a_lemma_only_rewrites() {
    let rule = "f(x) -> f(x) | g(a) -> b";
    let other = "g(a) -> b | b = c";
    let with = |other: &str, step| {
        let lemmas = vec![Derivation {
            start: term("g(a)"),
            steps: vec![step],
        }];
        let steps = vec![RewriteStep {
            evaluations: vec![0],
            ..self::step(rule, &[])
        }];
        refute(
            &format!("{rule}; {other}"),
            Full,
            Loop {
                lemmas,
                ..claim("f(x)", steps, &[], &[])
            },
        )
    };
    assert_eq!(with("g(a) -> b", step("g(a) -> b", &[])), Ok(()));
    let enter = RewriteStep {
        action: Action::Enter {
            condition: 0,
            right_side: false,
        },
        ..step(other, &[])
    };
    assert_rejected(with(other, enter), "only rewrites");
}

#[test]
fn a_lemma_must_exist_and_start_from_the_condition() {
    let rule = "f(x) -> f(x) | a -> b";
    let with = |lemmas| {
        refute(
            rule,
            Full,
            Loop {
                lemmas,
                ..claim(
                    "f(x)",
                    vec![RewriteStep {
                        evaluations: vec![0],
                        ..step(rule, &[])
                    }],
                    &[],
                    &[],
                )
            },
        )
    };
    assert_rejected(with(vec![]), "no earlier lemma");
    assert_rejected(
        with(vec![Derivation {
            start: term("b"),
            steps: vec![],
        }]),
        "starts from",
    );
}

#[test]
fn a_condition_is_entered_only_after_the_earlier_ones_hold() {
    let enter = |rule: &str, condition, right_side| {
        let step = RewriteStep {
            action: Action::Enter {
                condition,
                right_side,
            },
            ..step(rule, &[])
        };
        refute(rule, Full, claim("f(x)", vec![step], &[], &[]))
    };
    assert_eq!(enter("f(x) -> a | f(x) = b", 0, false), Ok(()));
    assert_rejected(
        enter("f(x) -> a | a = b | f(x) = b", 1, false),
        "no earlier lemma",
    );
    assert_rejected(
        enter("f(x) -> a | a -> f(x)", 0, true),
        "evaluates no such side",
    );
}

#[test]
fn a_loop_belongs_to_the_component_where_it_starts_and_stays_in_its_scope() {
    let library = Library::new("f(x) -> g(x); g(x) -> g(x); k(x) -> x");
    let from = |start: &str, component, scope| {
        library.check(
            &[symbol(component, 1)],
            scope,
            evidence(claim(start, vec![step("g(x) -> g(x)", &[])], &[], &[])),
        )
    };
    assert!(matches!(
        from("g(x)", "g", RuleScope::Reachable),
        Ok(TerminationVerdict::Refuted(_))
    ));
    assert!(from("g(k(x))", "g", RuleScope::Closed).is_ok());
    assert_rejected(
        from("g(x)", "f", RuleScope::Reachable),
        "starts in the component",
    );
    assert_rejected(from("g(k(x))", "g", RuleScope::Reachable), "in scope");
}

#[test]
fn only_an_ill_formed_rule_of_the_system_refutes_it() {
    let blame = |text: &str, rule: &str, strategy| {
        verdict(
            text,
            strategy,
            Evidence::Nontermination(Refutation::IllFormed(rules(rule).remove(0))),
        )
    };
    assert!(
        blame("f(x) -> y", "f(x) -> y", Full).is_ok() && blame("x -> a", "x -> a", Full).is_ok()
    );
    assert_rejected(blame("f(x) -> x", "f(x) -> x", Full), "ill-formed");
    assert_rejected(blame("f(x) -> x", "f(x) -> y", Full), "of the system");
    assert_rejected(
        blame("f(x) -> y | a = b", "f(x) -> y | a = b", Full),
        "unconditional",
    );
    assert_rejected(blame("f(x) -> y", "f(x) -> y", Innermost), "redex");
    assert!(blame("f(x) -> g(y)", "f(x) -> g(y)", Full).is_ok());

    // The left side does not fit where the variable stands.
    let a = Sort::new("m", "A");
    let b = Sort::new("m", "B");
    let c = Symbol::new("m", "c", &[], a, Theory::Free);
    let g = Symbol::new("m", "g", &[b], a, Theory::Free);
    let rule: ConditionalRule = Rule::new(Term::constant(c), Term::app(g, [term("x")])).into();
    let evidence = Evidence::Nontermination(Refutation::IllFormed(rule.clone()));
    let certificate = TerminationCertificate {
        scope: RuleScope::Closed,
        evidence,
    };
    assert_rejected(
        check(
            &Obligation::System {
                rules: &[rule],
                strategy: Full,
            },
            &certificate,
        ),
        "one sort",
    );
}
