//! The processors, apart from ranking functions.

use super::*;
use rwbuild_kernel::termination::processor::{Model, Refinement};
use rwbuild_term::Strategy::{Full, Innermost};
use rwbuild_term::testing::rule;

#[test]
fn the_subterm_criterion_needs_a_proper_subterm_and_no_growth() {
    let first = || vec![project(&[("f♯", 2, &[0])])];
    assert_eq!(full("f(s(x), y) -> f(x, s(y))", first()), Ok(()));
    assert_eq!(
        full("f(x, y) -> f(x, s(y))", first()),
        Err(Rejection::NoProgress)
    );
    assert_rejected(
        full("f(s(x), y) -> f(x, y); f(x, y) -> f(s(x), y)", first()),
        "never grows",
    );
    assert_rejected(full("f(s(x), y) -> f(y, s(x))", first()), "never grows");
    assert_rejected(
        full("f(s(x), y) -> f(x, y)", vec![project(&[("f♯", 2, &[2])])]),
        "exist",
    );
    assert_rejected(
        full("f(s(x), y) -> f(x, y)", vec![project(&[("f♯", 2, &[])])]),
        "at least one",
    );
    assert_rejected(
        full("f(s(x), y) -> f(x, y)", vec![project(&[])]),
        "every marked symbol",
    );
}

#[test]
fn a_multiprojection_must_fit_the_rules_of_what_it_projects() {
    let through = project(&[("f♯", 1, &[0]), ("p", 1, &[0])]);
    assert_eq!(
        full("f(s(x)) -> f(p(x)); p(s(x)) -> x", vec![through.clone()]),
        Ok(())
    );
    assert_rejected(
        full("f(s(x)) -> f(p(x)); p(x) -> s(x)", vec![through.clone()]),
        "never grows",
    );
    assert_rejected(
        innermost("f(s(x)) -> f(p(x)); p(s(x)) -> x", vec![through.clone()]),
        "full rewriting",
    );
    let library = Library::new("f(s(x)) -> f(p(x)); p(s(x)) -> x");
    assert_rejected(
        library.prove(symbol("f", 1), RuleScope::Near, vec![through]),
        "every symbol",
    );
    let both = project(&[("f♯", 2, &[0, 1])]);
    assert_eq!(full("f(s(x), y) -> f(y, x)", vec![both.clone()]), Ok(()));
    assert_rejected(
        innermost("f(s(x), y) -> f(y, x)", vec![both.clone()]),
        "full rewriting",
    );
    assert_rejected(full("f(s(x), y) -> f(y, y)", vec![both]), "never grows");
}

#[test]
fn size_change_follows_arguments_round_every_cycle() {
    assert_eq!(
        full("f(s(x), y) -> f(y, x)", vec![Step::SizeChange]),
        Ok(())
    );
    for rules in [
        "f(x, y) -> f(y, x)",
        "f(s(x), y) -> f(x, s(y)); f(x, s(y)) -> f(s(x), y)",
        "f(s(x), y) -> f(s(x), x)",
    ] {
        assert_rejected(full(rules, vec![Step::SizeChange]), "gets smaller");
    }
    assert_rejected(
        full("f(s(x)) -> g(x); g(x) -> f(s(x))", vec![Step::SizeChange]),
        "gets smaller",
    );
}

#[test]
fn a_reduction_pair_orients_the_rules_in_the_arguments_that_it_regards() {
    let order = |second| {
        vec![Step::ReductionPair(linear(&[
            ("f♯", &[1, second], 0),
            ("s", &[1], 1),
            ("g", &[1], 0),
        ]))]
    };
    assert_eq!(
        full("f(s(x), y) -> f(x, g(y)); g(y) -> s(y)", order(0)),
        Ok(())
    );
    assert_rejected(
        full("f(s(x), y) -> f(x, g(y)); g(y) -> s(y)", order(1)),
        "g(x) -> s(x)",
    );
    assert_rejected(
        full(
            "f(s(x), y) -> f(g(x), y); g(y) -> h(y); h(y) -> s(y)",
            order(0),
        ),
        "h(x) -> s(x)",
    );
    assert_eq!(
        full("f(x, y) -> f(x, y)", order(1)),
        Err(Rejection::NoProgress)
    );
}

#[test]
fn a_reduction_pair_orients_the_axioms() {
    let order = |factors| {
        vec![Step::ReductionPair(linear(&[
            ("~", factors, 0),
            ("a", &[], 1),
        ]))]
    };
    assert_rejected(
        full("f(~(a, b)) -> f(~(b, a))", order(&[1, 0])),
        "~(x, y) -> ~(y, x)",
    );
    assert_eq!(full("f(~(a, b)) -> f(~(b, b))", order(&[1, 1])), Ok(()));
}

#[test]
fn removing_rules_needs_a_strictly_monotone_order() {
    let looping = problem("f(a) -> f(b); b -> a", Full, "f");
    let blind = linear(&[("f♯", &[0], 0), ("b", &[], 1)]);
    assert_rejected(
        looping.apply(&Step::RuleRemoval(blind), &unlimited()),
        "monotone",
    );
    let only_usable = looping
        .apply(&Step::RuleRemoval(linear(&[])), &unlimited())
        .unwrap()
        .rest()
        .problems()
        .to_vec()
        .remove(0);
    assert_eq!(
        only_usable
            .apply(&Step::RuleRemoval(linear(&[])), &unlimited())
            .err(),
        Some(Rejection::NoProgress)
    );
    assert_rejected(
        looping.apply(&Step::RuleRemoval(linear(&[("a", &[], 1)])), &unlimited()),
        "b -> a",
    );
    assert_rejected(
        problem("f(~(a, b)) -> f(~(b, a))", Full, "f")
            .apply(&Step::RuleRemoval(linear(&[])), &unlimited()),
        "axioms",
    );
    let toyama = problem(
        "f(0, 1, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y",
        Full,
        "f",
    );
    assert_rejected(
        toyama.apply(&Step::RuleRemoval(linear(&[])), &unlimited()),
        "never grows",
    );
}

#[test]
fn a_rule_that_consumes_what_nothing_produces_is_removed() {
    let effect = problem(
        "f(x) -> f(g(x)); g(c(x)) -> x; g(x) -> x; k -> a",
        Full,
        "f",
    )
    .apply(&Step::RuleRemoval(linear(&[])), &unlimited());
    assert_eq!(
        effect.unwrap().remaining_rules(),
        Some(&[rule("g(x) -> x")][..])
    );
}

#[test]
fn the_switch_to_innermost_needs_local_confluence_and_no_overlap() {
    let switch = || vec![Step::SwitchToInnermost];
    assert_eq!(
        full("f(0, 1, x) -> f(x, x, x); g(x, y) -> x", switch()),
        Ok(())
    );
    assert_rejected(
        full(
            "f(0, 1, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y",
            switch(),
        ),
        "locally confluent",
    );
    assert_rejected(
        full(
            "f(0, 1, x) -> f(x, x, x); k(g(x)) -> 0; g(x) -> x",
            switch(),
        ),
        "locally confluent",
    );
    assert_rejected(
        full("f(g(x)) -> f(g(x)); g(x) -> a; f(a) -> f(a)", switch()),
        "overlaps",
    );
    assert_rejected(
        full("f(~(a, b)) -> f(~(b, a))", switch()),
        "plain rewriting",
    );
    assert_rejected(
        innermost("f(x) -> f(x) | a = a", switch()),
        "plain rewriting",
    );
}

#[test]
fn the_switch_to_innermost_forgets_the_rules_that_were_removed() {
    let steps = vec![
        Step::RuleRemoval(linear(&[("g", &[1], 1)])),
        Step::SwitchToInnermost,
    ];
    assert_eq!(
        full("f(g(x)) -> f(g(x)); g(x) -> a", steps),
        Err(Rejection::Incomplete)
    );
}

fn refined(
    text: &str,
    strategy: Strategy,
    refinement: Refinement,
) -> Result<Vec<String>, Rejection> {
    let problem = problem(text, strategy, "f");
    let effect = problem.apply(
        &Step::Refine {
            pair: problem.pairs()[0].rule.clone(),
            refinement,
        },
        &unlimited(),
    )?;
    Ok(effect
        .added_pairs()
        .iter()
        .map(|pair| pair.rule.to_string().replace('♯', ""))
        .collect())
}

#[test]
fn narrowing_lists_every_first_step_when_one_is_needed() {
    let narrow =
        |text, position: &[usize]| refined(text, Full, Refinement::Narrow(position.into()));
    assert_eq!(
        narrow("f(a, x) -> f(g(x), b); g(b) -> a; g(c) -> c", &[]).unwrap(),
        ["f(a, b) -> f(a, b)", "f(a, c) -> f(c, b)"]
    );
    assert_rejected(narrow("f(x) -> f(g(x)); g(a) -> a", &[]), "without a step");
    assert_rejected(
        narrow("f(x) -> f(c(g(x))); g(a) -> a", &[0, 0]),
        "has the position",
    );
    assert_rejected(
        narrow("f(c(a)) -> f(h(g(b))); g(a) -> a; h(x) -> c(a)", &[0, 0]),
        "above",
    );
    assert_rejected(
        narrow("f(0, 1, x) -> f(x, x, x); g(x, y) -> x; g(x, y) -> y", &[]),
        "linear",
    );
    assert_rejected(narrow("f(x) -> f(x)", &[3]), "no such position");
    assert_rejected(narrow("f(~(a, b)) -> f(~(b, a))", &[]), "axioms");
    let absent = Step::Refine {
        pair: rule("f♯(a) -> f♯(b)"),
        refinement: Refinement::Instantiate,
    };
    assert_rejected(
        problem("f(x) -> f(x)", Full, "f").apply(&absent, &unlimited()),
        "not in the problem",
    );
}

#[test]
fn rewriting_a_pair_needs_innermost_evaluation_and_unique_results() {
    let rewrite = |text, strategy| refined(text, strategy, Refinement::Rewrite(vec![0]));
    assert_eq!(
        rewrite("f(s(x)) -> f(p(s(x))); p(s(x)) -> x", Innermost).unwrap(),
        ["f(s(x)) -> f(x)"]
    );
    assert_rejected(
        rewrite("f(s(x)) -> f(p(s(x))); p(s(x)) -> x", Full),
        "innermost",
    );
    assert_rejected(
        rewrite("f(a) -> f(c); c -> b; c -> a", Innermost),
        "critical pairs",
    );
    assert_rejected(
        rewrite("f(a) -> f(g(c)); g(c) -> b; c -> d; g(d) -> a", Innermost),
        "usable",
    );
    assert_rejected(
        rewrite("f(x) -> f(p(x)); p(s(x)) -> x", Innermost),
        "no rule applies",
    );
}

#[test]
fn instantiation_keeps_every_instance_that_a_chain_can_use() {
    let instances = |text, refinement| refined(text, Full, refinement);
    assert_eq!(
        instances("f(x, y) -> f(s(y), x)", Refinement::Instantiate).unwrap(),
        ["f(s(x), y) -> f(s(y), s(x))"]
    );
    assert_eq!(
        instances("f(x) -> f(g(x)); g(x) -> a", Refinement::Instantiate),
        Err(Rejection::NoProgress)
    );
    assert_eq!(
        instances("f(s(x)) -> f(x)", Refinement::InstantiateForward).unwrap(),
        ["f(s(s(x))) -> f(s(x))"]
    );
    for producer in ["g(x) -> s(x)", "g(x) -> x"] {
        let text = format!("f(s(x)) -> f(x); {producer}");
        assert_eq!(
            refined(&text, Full, Refinement::InstantiateForward),
            Err(Rejection::NoProgress)
        );
    }
}

#[test]
fn ground_calls_are_followed_through_all_their_reducts() {
    let rules = "f(a, a) -> f(g(b), g(c)); g(b) -> a; g(c) -> h(d); h(e) -> a; h(k) -> k; d -> k";
    assert_eq!(full(rules, vec![Step::RightGround]), Ok(()));
    assert_rejected(
        full(&format!("{rules}; d -> e"), vec![Step::RightGround]),
        "leads back",
    );
    assert_rejected(
        full("f(a) -> g(b); g(b) -> f(a)", vec![Step::RightGround]),
        "leads back",
    );
    assert_rejected(full("f(s(x)) -> f(x)", vec![Step::RightGround]), "ground");
    assert_eq!(
        problem(
            "f(a) -> f(b); b -> s(b); s(c) -> a; s(s(x)) -> c",
            Full,
            "f"
        )
        .apply(&Step::RightGround, &unlimited())
        .err(),
        Some(Rejection::TooLarge)
    );
}

#[test]
fn only_rules_that_cannot_interfere_are_dropped() {
    let dropped = |text: &str| {
        problem(text, Full, "f")
            .apply(&Step::DropUnrelated, &unlimited())
            .map(|effect| effect.remaining_rules().map(<[_]>::to_vec))
    };
    assert_eq!(dropped("f(x) -> f(s(x)); a -> b; a -> c"), Ok(Some(vec![])));
    for choice in ["g(x, y) -> x; g(x, y) -> y", "c -> d; d -> 0; c -> 1"] {
        let kept = dropped(&format!("f(0, 1, x) -> f(x, x, x); {choice}"))
            .unwrap()
            .unwrap();
        assert!(choice.split(';').all(|text| kept.contains(&rule(text))));
    }
    assert_rejected(
        dropped("f(x, x, y) -> f(x, y, y); a -> b; a -> c"),
        "left-linear",
    );
    assert_eq!(
        dropped("f(x) -> k(f(x)); k(x) -> x"),
        Err(Rejection::NoProgress)
    );
    assert_rejected(
        problem("f(x) -> f(x); a -> b", Innermost, "f").apply(&Step::DropUnrelated, &unlimited()),
        "plain rewriting",
    );
    let library = Library::new("f(s(x)) -> f(x); a -> b");
    assert_rejected(
        library.prove(
            symbol("f", 1),
            RuleScope::Reachable,
            vec![Step::DropUnrelated],
        ),
        "all rules",
    );
}

#[test]
fn labelling_needs_a_model() {
    let label = |f: &[u32], g: &[u32]| {
        Step::Label(Model {
            size: 2,
            tables: [(symbol("f", 1), f.into()), (symbol("g", 1), g.into())].into(),
        })
    };
    let rules = "f(g(x)) -> f(x)";
    let labelled = problem(rules, Full, "f")
        .apply(&label(&[1, 1], &[1, 0]), &unlimited())
        .unwrap()
        .added_pairs()
        .to_vec();
    let labelled: Vec<String> = labelled.iter().map(|pair| pair.rule.to_string()).collect();
    assert_eq!(
        labelled,
        ["f♯.1(g.0(x)) -> f♯.0(x)", "f♯.0(g.1(x)) -> f♯.1(x)"]
    );
    assert_rejected(
        problem(rules, Full, "f").apply(&label(&[0, 1], &[0, 0]), &unlimited()),
        "same value",
    );
    let swapping = problem("h(x, y) -> h(y, x)", Full, "h");
    let with_size = |size| {
        swapping.apply(
            &Step::Label(Model {
                size,
                tables: Default::default(),
            }),
            &unlimited(),
        )
    };
    assert_eq!(with_size(2).unwrap().added_pairs().len(), 4);
    assert_rejected(with_size(0), "each tuple");
    assert_rejected(
        problem(rules, Full, "f").apply(&label(&[1, 2], &[0, 0]), &unlimited()),
        "each tuple",
    );
    assert_rejected(
        problem(rules, Full, "f").apply(&label(&[1], &[0, 0]), &unlimited()),
        "each tuple",
    );
    assert_rejected(
        problem("f(x) -> f(x)", Innermost, "f").apply(&label(&[0, 0], &[0, 0]), &unlimited()),
        "full rewriting",
    );
    let library = Library::new("f(s(x)) -> f(x)");
    assert_rejected(
        library.prove(
            symbol("f", 1),
            RuleScope::Reachable,
            vec![label(&[0, 0], &[0, 0])],
        ),
        "all rules",
    );
}
