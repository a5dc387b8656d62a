//! Criteria, transformations and forks. Most of the rejected proofs are for rules that are not
//! confluent.

use crate::assert_rejected;
use rwbuild_kernel::confluence::Criterion::{
    DevelopmentClosed, Joinable, JoinableOverlays, StronglyClosed,
};
use rwbuild_kernel::confluence::*;
use rwbuild_kernel::termination::{Evidence, RuleScope};
use rwbuild_kernel::{Rejection, Rewriter, RuleIndex, Table};
use rwbuild_term::testing::{rule, rules, symbol, term};
use rwbuild_term::{Meter, Rule, Sort, Strategy, Symbol, Term, Theory};

const WORK: u64 = 100_000_000;
const BOUNDS: Bounds = Bounds {
    work: 100_000,
    depth: 4,
};
/// Locally confluent, and not confluent.
const KLEENE: &str = "a -> b; b -> a; a -> c; b -> d";

fn table(text: &str) -> Table {
    Table::new(rules(text)).unwrap()
}

fn meets(text: &str, criterion: Criterion) -> Result<(), Rejection> {
    let mut roots: Vec<_> = rules(text)
        .iter()
        .filter_map(|rule| rule.lhs.root())
        .collect();
    roots.dedup();
    check(
        &roots,
        &table(text),
        &ConfluenceCertificate::Closed {
            criteria: vec![criterion],
            bounds: BOUNDS,
        },
        &Meter::new(WORK),
    )
    .map(drop)
}

fn system(
    text: &str,
    transformations: Vec<Transformation>,
    conclusion: Conclusion,
) -> Result<(), Rejection> {
    check_system(
        &rules(text),
        &SystemCertificate::Confluent {
            transformations,
            conclusion,
            bounds: BOUNDS,
        },
        &Meter::new(WORK),
    )
    .map(drop)
}

/// With the certificate of termination that fits rules without recursion.
fn newman() -> Conclusion {
    let evidence = Evidence::Termination {
        transformations: Vec::new(),
        steps: Vec::new(),
    };
    Conclusion::Criterion(
        Joinable,
        Some(rwbuild_kernel::termination::TerminationCertificate {
            scope: RuleScope::Closed,
            evidence,
        }),
    )
}

fn claim(peak: &str, branches: [&[&str]; 2], separation: Separation) -> Fork {
    Fork {
        peak: term(peak),
        branches: branches.map(|terms| terms.iter().map(|text| term(text)).collect()),
        separation,
    }
}

fn fork(text: &str, peak: &str, branches: [&[&str]; 2], cover: Reducts) -> Result<(), Rejection> {
    claim(peak, branches, Separation::Covers([cover; 2]))
        .check(&RuleIndex::new(&table(text)), &Meter::new(WORK))
        .map(drop)
}

#[test]
fn every_overlap_must_be_joinable() {
    meets("f(g(x)) -> h(x); g(a) -> b; f(b) -> h(a)", Joinable).unwrap();
    for text in [
        "f(g(x)) -> h(x); g(a) -> b",
        "f(x, a) -> x; f(b, y) -> y",
        "f(f(x)) -> g(x)",
    ] {
        assert_rejected(meets(text, Joinable), "joinable");
    }
    assert_rejected(
        check(
            &[],
            &table(""),
            &ConfluenceCertificate::Closed {
                criteria: Vec::new(),
                bounds: BOUNDS,
            },
            &Meter::new(WORK),
        ),
        "is named",
    );
}

#[test]
fn newmans_lemma_needs_all_rewriting_to_terminate() {
    system("a -> b; a -> c; b -> c", Vec::new(), newman()).unwrap();
    assert_rejected(
        system(
            "a -> b; a -> c; b -> c",
            Vec::new(),
            Conclusion::Criterion(Joinable, None),
        ),
        "terminate",
    );
    assert_rejected(system(KLEENE, Vec::new(), newman()), "cycle");
    assert!(!Joinable.suffices(Some(Strategy::Innermost)) && !JoinableOverlays.suffices(None));
    meets("f(x, a) -> x; f(a, y) -> y", JoinableOverlays).unwrap();
    assert_rejected(
        meets("f(g(x)) -> f(x); g(x) -> x", JoinableOverlays),
        "only at the root",
    );
    assert_rejected(
        meets("f(x) -> x | x = a", JoinableOverlays),
        "neither conditions",
    );
    assert_rejected(
        meets("f(x, a) -> x; f(b, y) -> y", JoinableOverlays),
        "joinable",
    );
}

#[test]
fn a_set_of_criteria_suffices_only_if_one_of_them_does() {
    for criterion in Criterion::ALL {
        assert_eq!(
            Criteria::from_iter([criterion; 2])
                .iter()
                .collect::<Vec<_>>(),
            [criterion]
        );
    }
    let both = Criteria::from_iter([Joinable, JoinableOverlays]);
    assert!(both.suffice(Some(Strategy::Innermost)) && !both.suffice(None));
}

#[test]
fn overlaps_are_taken_modulo_the_axioms() {
    meets(
        "+(x, 0) -> x; +(x, n(x)) -> 0; n(0) -> 0; n(n(x)) -> x; n(+(x, y)) -> +(n(x), n(y))",
        Joinable,
    )
    .unwrap();
    // Of extended rules, of a rule with itself, of a part of a sum, and by commutativity alone.
    for text in [
        "+(a, b) -> d; +(a, c) -> e",
        "f(+(x, y)) -> x",
        "f(+(a, x)) -> a; +(a, b) -> c",
        "~(x, y) -> x",
    ] {
        assert_rejected(meets(text, Joinable), "joinable");
    }
    // Only one of the two terms has a symbol with axioms.
    for text in [
        "f(g(x, x)) -> a; g(+(x, a), +(y, b)) -> b",
        "f(g(+(x, a), +(y, b))) -> a; g(x, x) -> b",
    ] {
        assert_rejected(meets(text, Joinable), "joinable");
    }
}

#[test]
fn conditions_may_exclude_each_other() {
    for text in [
        "f(x) -> a | p(x) = t; f(x) -> b | p(x) != t; p(a) -> t",
        "f(x) -> a | p(x) = t; f(x) -> b | p(x) = n; p(a) -> t",
        "f(x, y) -> a | x = y; f(x, y) -> b | y != x",
        "f(x) -> y | p(x) -> s(y); f(x) -> a | p(x) -> 0; p(a) -> 0",
        "f(x, y) -> x | x = y; f(x, y) -> y",
        "f(x) -> p(x) | p(x) = t; f(x) -> t; p(a) -> t",
    ] {
        meets(text, Joinable).expect(text);
    }
    for text in [
        "f(x) -> a | p(x) = t; f(x) -> b | q(x) != t; p(a) -> t; q(b) -> t",
        "f(x) -> a | p(x) = t; f(x) -> b | p(x) = n; p(a) -> t; n -> t",
        "f(x) -> a | x != a; f(x) -> b | x != b",
        "f(x, y) -> a | p(x) = t; f(x, y) -> b | p(y) != t; p(a) -> t",
        "f(x, y) -> a | +(x, y) = +(a, b); f(x, y) -> b | x = b",
        "f(x) -> a | p(x) -> t; f(x) -> b | q(x) -> n; p(a) -> t; q(a) -> n",
        // A condition that holds of the variable as a constant need not hold of its instances.
        "f(x) -> g(x); f(x) -> b; g(x) -> b | x != a",
    ] {
        assert_rejected(meets(text, Joinable), "joinable");
    }
}

#[test]
fn conditions_are_solved_modulo_the_axioms() {
    for result in ["a", "b"] {
        for condition in ["+(x, y) -> +(a, b)", "g(+(x, y), +(a, b)) -> g(z, z)"] {
            assert_rejected(
                meets(
                    &format!("f(x, y) -> x | {condition}; f(x, y) -> {result}"),
                    Joinable,
                ),
                "joinable",
            );
        }
    }
    // Each can hold, but only if the operands of a sum change places.
    for (condition, others) in [
        ("g(+(x, a), +(y, b)) -> g(u, u)", ""),
        ("k(+(x, a), +(y, b), w) = k(z, z, s(s(s(s(s(s(a)))))))", ""),
        ("g(+(x, a), +(y, b)) -> t", "g(z, z) -> t"),
        ("g(x, x) -> t", "g(+(y, a), +(z, b)) -> t"),
    ] {
        let text = format!("f(x, y, z, w) -> a | {condition}; f(x, y, z, w) -> b; {others}");
        assert_rejected(meets(&text, Joinable), "joinable");
    }
}

#[test]
fn a_pair_is_joined_only_by_rules_whose_conditions_hold() {
    let joined = |condition| {
        meets(
            &format!("f(x) -> g(x) | x != c; f(x) -> b; g(x) -> b | {condition}; p(a) -> b"),
            Joinable,
        )
    };
    for condition in ["x = x", "p(a) = b", "s(x) -> s(y)", "s(x) != a", "c != x"] {
        joined(condition).expect(condition);
    }
    for condition in [
        "x != x",
        "x = a",
        "x -> s(y)",
        "p(x) != b",
        "p(a) != b",
        "x != a",
    ] {
        assert_rejected(joined(condition), "joinable");
    }
}

#[test]
fn the_pattern_of_a_condition_matches_in_one_way() {
    assert_rejected(
        meets("f(x) -> y | x -> g(y); g(x) -> c", Joinable),
        "patterns",
    );
    assert_rejected(meets("f(x) -> y | x -> +(y, z)", Joinable), "patterns");
}

#[test]
fn development_closed_pairs_need_left_linear_rules() {
    meets("or(t, x) -> t; or(x, t) -> t; a -> s(a)", DevelopmentClosed).unwrap();
    meets("f(a) -> g(b); a -> c; f(c) -> g(b)", DevelopmentClosed).unwrap();
    assert_rejected(
        meets(
            "f(x, x) -> a; f(x, g(x)) -> b; c -> g(c)",
            DevelopmentClosed,
        ),
        "left-linear",
    );
    assert_rejected(meets(KLEENE, DevelopmentClosed), "development closed");
    assert_rejected(
        meets("f(a) -> b; a -> c; b -> f(c)", DevelopmentClosed),
        "development closed",
    );
    assert_rejected(
        meets("f(x) -> a | x = f(x)", DevelopmentClosed),
        "neither conditions",
    );
    assert_rejected(meets("+(a, b) -> c", DevelopmentClosed), "nor axioms");
    let imported = table("f(g(x)) -> f(x); g(x) -> x | x = a");
    let certificate = ConfluenceCertificate::Closed {
        criteria: vec![DevelopmentClosed],
        bounds: BOUNDS,
    };
    assert_rejected(
        check(
            &[symbol("f", 1)],
            &imported,
            &certificate,
            &Meter::new(WORK),
        ),
        "neither conditions",
    );
}

#[test]
fn strongly_closed_pairs_need_linear_rules() {
    meets("f(a) -> b; a -> c; b -> f(c)", StronglyClosed).unwrap();
    assert_rejected(meets("f(x) -> g(x, x)", StronglyClosed), "right-linear");
    assert_rejected(
        meets("f(x, x) -> a; f(x, g(x)) -> b; c -> g(c)", StronglyClosed),
        "left-linear",
    );
    assert_rejected(meets(KLEENE, StronglyClosed), "strongly closed");
}

#[test]
fn no_labelling_makes_a_false_diagram_decreasing() {
    let decreasing =
        |text, labels: &[u8]| system(text, Vec::new(), Conclusion::Decreasing(labels.to_vec()));
    let long = "a -> b; a -> c; b -> d; c -> e; d -> k; e -> k";
    decreasing(long, &[1, 1, 0, 0, 0, 0]).unwrap();
    assert_rejected(decreasing(long, &[0; 6]), "decreasing");
    assert_rejected(decreasing(long, &[0, 0, 0, 0, 1, 1]), "decreasing");
    assert_rejected(decreasing(long, &[0]), "one label");
    assert_rejected(decreasing("f(x) -> g(x, x)", &[0]), "right-linear");
    for code in 0..=u8::MAX {
        assert_rejected(
            decreasing(KLEENE, &[0, 2, 4, 6].map(|shift| code >> shift & 3)),
            "decreasing",
        );
    }
}

#[test]
fn rules_stand_for_axioms_only_if_they_imitate_them() {
    let modulo = |text, theory| {
        system(
            text,
            vec![Transformation::Axioms(symbol("f", 2), theory)],
            newman(),
        )
    };
    modulo(
        "f(x, y) -> f(y, x); f(f(x, y), z) -> f(x, f(y, z))",
        Theory::Ac,
    )
    .unwrap();
    modulo("f(x, y) -> f(y, x); f(a, x) -> x", Theory::Commutative).unwrap();
    assert_rejected(modulo("f(x, y) -> f(y, x)", Theory::Ac), "imitate");
    assert_rejected(
        modulo("a -> f(b, c); a -> f(c, b)", Theory::Commutative),
        "imitate",
    );
    assert_rejected(
        modulo("f(x, y) -> f(y, x); a -> b | b = b", Theory::Commutative),
        "without conditions",
    );
    let [a, b] = ["A", "B"].map(|name| Sort::new("m", name));
    for unfit in [
        symbol("a", 0),
        symbol("~", 2),
        Symbol::new("m", "f", &[a, a], b, Theory::Free),
    ] {
        assert_rejected(
            system(
                "a -> b",
                vec![Transformation::Axioms(unfit, Theory::Ac)],
                newman(),
            ),
            "can take",
        );
    }
}

#[test]
fn a_replacement_keeps_all_conversions_and_adds_no_reduction() {
    let replaced = |text, new: &[&str]| {
        system(
            text,
            vec![Transformation::Replace(
                new.iter().map(|text| rule(text)).collect(),
            )],
            newman(),
        )
    };
    replaced("a -> b; b -> a; b -> c", &["a -> c", "b -> c"]).unwrap();
    assert_rejected(replaced("a -> b; a -> c", &["a -> b"]), "join the sides");
    assert_rejected(
        replaced("a -> b; a -> c", &["a -> b", "a -> c", "b -> c"]),
        "abbreviates",
    );
}

#[test]
fn a_fork_is_replayed_and_its_ends_stay_apart() {
    fork(KLEENE, "a", [&["c"], &["b", "d"]], Reducts::Listed).unwrap();
    assert_rejected(
        fork(KLEENE, "a", [&["c"], &["d"]], Reducts::Listed),
        "rewrites to the next",
    );
    assert_rejected(
        fork(KLEENE, "a", [&["c"], &["b"]], Reducts::Listed),
        "no common reduct",
    );
    assert_rejected(
        fork(KLEENE, "a", [&["c"], &[]], Reducts::Listed),
        "no common reduct",
    );
    assert_rejected(
        fork(
            "a -> +(b, c); a -> +(c, b)",
            "a",
            [&["+(b, c)"], &["+(c, b)"]],
            Reducts::Listed,
        ),
        "no common",
    );
    for end in ["b", "c"] {
        let either = format!("a -> f(+(b, c)); a -> {end}; f(+(x, y)) -> x");
        assert_rejected(
            fork(&either, "a", [&["f(+(b, c))"], &[end]], Reducts::Listed),
            "no common reduct",
        );
    }
    let partial_sum = "a -> +(b, +(c, d)); a -> +(c, e); +(b, d) -> e";
    assert_rejected(
        fork(
            partial_sum,
            "a",
            [&["+(b, +(c, d))"], &["+(c, e)"]],
            Reducts::Listed,
        ),
        "no common reduct",
    );
}

#[test]
fn a_fork_respects_conditions() {
    let branches: [&[&str]; 2] = [&["a"], &["b"]];
    fork(
        "f(x) -> a | x != a; f(x) -> b | x != b",
        "f(c)",
        branches,
        Reducts::Listed,
    )
    .unwrap();
    assert_rejected(
        fork(
            "f(x) -> a | x != a; f(x) -> b | x != b",
            "f(a)",
            branches,
            Reducts::Listed,
        ),
        "to the next",
    );
    assert_rejected(
        fork(
            "f(x) -> a | x != a; f(x) -> b",
            "f(x)",
            branches,
            Reducts::Listed,
        ),
        "ground terms",
    );
    assert_rejected(
        fork(
            "c -> a; c -> b; a -> b | d = e; d -> e",
            "c",
            branches,
            Reducts::Listed,
        ),
        "no common reduct",
    );
    // These have a common reduct, but no normal form.
    let endless = |text: &str| {
        fork(
            &format!("{text}; d -> e; e -> e"),
            "c",
            branches,
            Reducts::Listed,
        )
    };
    assert_rejected(endless("c -> a | d = e; c -> b"), "to the next");
    assert_rejected(
        endless("c -> a; c -> b; a -> b | d -><- e"),
        "no common reduct",
    );
    assert_rejected(
        fork(
            "c -> a; c -> b; a -> b | a = b",
            "c",
            branches,
            Reducts::Listed,
        ),
        "too large",
    );
}

#[test]
fn caps_and_models_separate_terms_without_normal_forms() {
    fork(
        "a -> f(c); a -> g(c); c -> s(c)",
        "a",
        [&["f(c)"], &["g(c)"]],
        Reducts::Cap,
    )
    .unwrap();
    let later = "a -> f(c); a -> g(c); c -> s(c); f(s(x)) -> g(x)";
    assert_rejected(
        fork(later, "a", [&["f(c)"], &["g(c)"]], Reducts::Cap),
        "no common reduct",
    );
    let swapped = "a -> ~(b, c); a -> ~(d, b); c -> d";
    assert_rejected(
        fork(swapped, "a", [&["~(b, c)"], &["~(d, b)"]], Reducts::Cap),
        "no common reduct",
    );

    let parity = |rules: &str, f: [u8; 2]| {
        let tables = [(symbol("b", 0), vec![0]), (symbol("f", 1), f.to_vec())].into();
        let model = Model {
            size: 2,
            tables,
            variables: Vec::new(),
        };
        claim("a", [&["b"], &["f(b)"]], Separation::Model(model))
            .check(&RuleIndex::new(&table(rules)), &Meter::new(WORK))
    };
    parity("a -> b; a -> f(b); b -> f(f(b))", [1, 0]).unwrap();
    assert_rejected(
        parity("a -> b; a -> f(b); b -> f(b)", [1, 0]),
        "satisfies every rule",
    );
    assert_rejected(
        parity("a -> b; a -> f(b); b -> f(b)", [0, 0]),
        "no common reduct",
    );
    assert_rejected(parity("a -> b; a -> f(b); b -> f(b)", [2, 0]), "a value");
}

#[test]
fn a_model_is_tried_with_every_value_of_every_variable() {
    for failing in 0..27 {
        let table = (0..27).map(|code| u8::from(code == failing)).collect();
        let tables = [(symbol("f", 3), table), (symbol("a", 0), vec![0])].into();
        let model = Model {
            size: 3,
            tables,
            variables: Vec::new(),
        };
        assert_eq!(
            model.violations(&rule("f(x, y, z) -> a"), &Meter::new(WORK)),
            Ok(1)
        );
    }
}

#[test]
fn a_fork_is_well_sorted_and_in_scope() {
    let [a, b] = ["A", "B"].map(|name| Sort::new("m", name));
    let constant = |name, sort| Term::constant(Symbol::new("m", name, &[], sort, Theory::Free));
    let wrap = |term| Term::app(Symbol::new("m", "f", &[b], b, Theory::Free), [term]);
    let table =
        Table::new(["d", "e"].map(|end| Rule::new(constant("c", a), constant(end, a)).into()))
            .unwrap();
    let branches = ["d", "e"].map(|end| vec![wrap(constant(end, a))]);
    let separation = Separation::Covers([Reducts::Listed; 2]);
    assert_rejected(
        Fork {
            peak: wrap(constant("c", a)),
            branches,
            separation: separation.clone(),
        }
        .check(&RuleIndex::new(&table), &Meter::new(WORK)),
        "well-sorted",
    );

    let foreign =
        ConfluenceCertificate::Fork(claim("g(a)", [&["g(b)"], &["g(c)"]], separation).into());
    assert_rejected(
        check(
            &[symbol("a", 0)],
            &self::table("a -> b; a -> c"),
            &foreign,
            &Meter::new(WORK),
        ),
        "in scope",
    );
}

#[test]
fn steps_that_are_known_already_still_cost_work() {
    let table = table("a -> b");
    let tall = term(&format!("{}a{}", "s(".repeat(400), ")".repeat(400)));
    let mut rewriter = Rewriter::new(&RuleIndex::new(&table));
    assert_eq!(
        rewriter.steps(&tall, &Meter::new(100_000)).unwrap().len(),
        1
    );
    assert_eq!(
        rewriter.steps(&tall, &Meter::new(10)).err(),
        Some(Rejection::OutOfWork)
    );
}

/// Enough rules to be indexed, each with its number in place of `#`.
fn many(pattern: &str) -> String {
    let numbered: Vec<_> = (0..40)
        .map(|n| pattern.replace('#', &n.to_string()))
        .collect();
    numbered.join(";")
}

#[test]
fn only_guards_that_exclude_each_other_save_a_critical_pair() {
    let pairs = |text: &str| {
        let table = table(text);
        let meter = Meter::new(WORK);
        critical_pairs(&table.rules(), &RuleIndex::new(&table), BOUNDS, &meter)
            .unwrap()
            .len()
    };
    for exclusive in [
        "f(x) -> r# | x = k#",
        "f(x) -> r# | k# = g(x)",
        "f(x) -> r# | g(x) -> k#(y)",
        "f(x) -> r# | g(x) -> y | y = k#",
    ] {
        assert_eq!(pairs(&many(exclusive)), 0, "{exclusive}");
    }
    let table = many("f(x, y) -> r# | x = k#");
    for rival in [
        "f(x, y) -> other | x = k7",
        "f(x, y) -> other | y = new",
        "f(x, y) -> other | x != new",
        "f(x, y) -> other | g(x) = new; g(k7) -> new",
        "f(x, y) -> other | x = new; new -> k7",
        "f(x, y) -> other | x = y",
        "f(k7, x) -> other | x = new",
        "f(x, y) -> other | g(x) -> z | z = new; g(x) -> new",
        "f(x, y) -> other | s(y) -> s(z) | z = new",
        "f(x, ~(y, z)) -> other | y = new",
    ] {
        assert_rejected(meets(&format!("{table}; {rival}"), Joinable), "joinable");
    }
}

#[test]
fn a_long_table_hides_no_overlap() {
    let table = many("f(k#, x) -> r#");
    meets(&table, Joinable).unwrap();
    for rival in [
        "f(x, a) -> other",
        "f(k7, a) -> other",
        "k7 -> k8",
        "g(f(x, a)) -> other",
    ] {
        assert_rejected(meets(&format!("{table}; {rival}"), Joinable), "joinable");
    }
}

#[test]
fn a_check_ends_when_it_is_stopped_or_its_work_is_spent() {
    let certificate = ConfluenceCertificate::Closed {
        criteria: vec![Joinable],
        bounds: BOUNDS,
    };
    let table = table(&many("f(x) -> a | g#(x) = a"));
    let outcome = |meter: &Meter| check(&[symbol("f", 1)], &table, &certificate, meter).err();
    assert_eq!(outcome(&Meter::new(WORK)), None);
    assert_eq!(outcome(&Meter::new(1_000)), Some(Rejection::OutOfWork));
    let stop = rwbuild_term::Stop::default();
    stop.cancel();
    assert_eq!(
        outcome(&Meter::new(WORK).until(&stop)),
        Some(Rejection::Stopped)
    );
}
