//! The logic of values. Each rule has a proof that is accepted, and one of a falsehood that is not.

use rwbuild_kernel::Rejection;
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::values::Step::{
    Arithmetic, Compare, Compute, Evaluate, Keep, Merge, Split, Try, Unfold, Use,
};
use rwbuild_kernel::values::{
    Certificate, Descent, Evaluation, Fact, Lemma, Literal, Measure, Move, Part, Proof, ProvedFact,
    Row, Separation, Sum, completeness, confluence, conjecture, termination,
};
use rwbuild_term::testing::{rules, symbol, term};
use rwbuild_term::{Meter, Symbol, Var};

type Outcome = Result<(), Rejection>;

fn with_constructors(constructors: &[(&str, usize)], text: &str) -> Listed {
    let constructors = constructors
        .iter()
        .map(|&(name, arity)| symbol(name, arity));
    Listed::new(constructors, &rules(text))
}

fn numerals(text: &str) -> Listed {
    with_constructors(&[("0", 0), ("s", 1)], text)
}

fn meter() -> Meter<'static> {
    Meter::new(10_000_000)
}

fn unary(name: &str) -> Symbol {
    symbol(name, 1)
}

#[track_caller]
fn assert_fails(outcome: Outcome, condition: &'static str) {
    assert_eq!(outcome, Err(Rejection::SideCondition(condition)));
}

fn sum(constant: i64, parts: &[(i64, &str)]) -> Sum {
    let part = |&(factor, text): &(i64, &str)| Part {
        factor,
        constructor: unary("s"),
        term: term(text),
    };
    Sum {
        constant,
        parts: parts.iter().map(part).collect(),
    }
}

fn proved(premises: &[(&str, &str)], conclusion: Vec<Literal>, proof: Proof) -> ProvedFact {
    let premise = |&(call, value): &(&str, &str)| Evaluation {
        call: term(call),
        value: term(value),
    };
    ProvedFact {
        fact: Fact {
            premises: premises.iter().map(premise).collect(),
            conclusion,
        },
        proof,
    }
}

fn equal(left: &str, right: &str) -> Vec<Literal> {
    vec![Literal::Equal(term(left), term(right))]
}

fn hypothesis(premise: usize) -> rwbuild_kernel::values::Step {
    Use {
        fact: 0,
        premises: vec![premise],
    }
}

/// Checks lemmas as part of a claim that needs no proof.
fn learn(signature: &Listed, lemmas: Vec<Lemma>) -> Outcome {
    let certificate = Certificate {
        lemmas,
        proof: Vec::new(),
    };
    termination::check(&[], signature, &certificate, &meter()).map(drop)
}

fn learn_fact(signature: &Listed, fact: ProvedFact) -> Outcome {
    learn(signature, vec![Lemma::Facts(vec![fact])])
}

fn deterministic(name: &str) -> Lemma {
    Lemma::Deterministic {
        operations: vec![unary(name)],
        proof: Vec::new(),
    }
}

const COPY: &str = "f(0) -> 0; f(s(x)) -> s(f(x))";
const COIN: &str = "f(x) -> 0; f(x) -> s(0)";

#[test]
fn an_induction_on_an_evaluation_needs_a_lower_one() {
    let signature = numerals(COPY);
    let by = |right, proof| {
        learn_fact(
            &signature,
            proved(&[("f(x)", "y")], equal("y", right), proof),
        )
    };
    assert_eq!(by("x", vec![Unfold(0), hypothesis(1)]), Ok(()));
    assert_fails(
        by("0", vec![hypothesis(0)]),
        "the hypothesis is of a lower evaluation",
    );
    assert_fails(
        by("0", vec![Unfold(0), hypothesis(1)]),
        "every case is closed",
    );
}

#[test]
fn what_another_premise_unfolds_to_is_not_lower() {
    let proof = vec![
        Unfold(1),
        Keep,
        Use {
            fact: 0,
            premises: vec![2, 2],
        },
    ];
    let fact = proved(&[("f(x)", "y"), ("f(z)", "u")], equal("y", "0"), proof);
    assert_fails(
        learn_fact(&numerals(COPY), fact),
        "the hypothesis is of a lower evaluation",
    );
}

#[test]
fn an_induction_on_a_value_needs_a_proper_part() {
    let signature = numerals(COPY);
    let by = |right, proof| {
        let fact = proved(&[("f(x)", "y")], equal("y", right), proof);
        learn(&signature, vec![Lemma::Structural(Var(0), fact)])
    };
    assert_eq!(by("x", vec![Unfold(0), hypothesis(1)]), Ok(()));
    assert_fails(
        by("0", vec![hypothesis(0)]),
        "the hypothesis is of a smaller value",
    );
}

#[test]
fn a_fact_is_used_only_where_its_premises_hold() {
    let true_one = proved(&[("f(0)", "x")], equal("x", "0"), vec![Unfold(0)]);
    let false_one = proved(&[("f(x)", "y")], equal("y", "0"), vec![hypothesis(0)]);
    let lemmas = vec![Lemma::Facts(vec![true_one]), Lemma::Facts(vec![false_one])];
    assert_fails(
        learn(&numerals(COPY), lemmas),
        "the premises of a fact hold",
    );
}

#[test]
fn a_fact_cannot_use_a_later_one() {
    let first = proved(
        &[("f(x)", "y")],
        Vec::new(),
        vec![Use {
            fact: 1,
            premises: vec![0],
        }],
    );
    let second = proved(&[("f(x)", "y")], Vec::new(), vec![hypothesis(0)]);
    let lemmas = vec![Lemma::Facts(vec![first]), Lemma::Facts(vec![second])];
    assert!(learn(&numerals(COPY), lemmas).is_err());
}

#[test]
fn a_fact_speaks_of_values_that_its_premises_bind() {
    let signature = numerals(COPY);
    let outcome = |premise, right| {
        learn_fact(
            &signature,
            proved(&[premise], equal("y", right), Vec::new()),
        )
    };
    assert_fails(
        outcome(("f(x)", "y"), "z"),
        "the premises contain every variable",
    );
    assert_fails(outcome(("f(f(x))", "y"), "y"), "facts speak of values");
    assert_fails(outcome(("f(x)", "y"), "f(x)"), "facts speak of values");
    assert_fails(outcome(("s(x)", "y"), "y"), "only operations are called");
}

#[test]
fn a_split_has_a_case_for_every_constructor() {
    let text = "f(x) -> 0 | x != 0 | x != a; f(0) -> 0; f(a) -> 0";
    let fact = || {
        let conclusion = [equal("x", "0"), equal("x", "a")].concat();
        proved(&[("f(x)", "y")], conclusion, vec![Split(Var(0))])
    };
    assert_eq!(
        learn_fact(&with_constructors(&[("0", 0), ("a", 0)], text), fact()),
        Ok(())
    );
    let larger = with_constructors(&[("0", 0), ("a", 0), ("b", 0)], text);
    assert_fails(learn_fact(&larger, fact()), "every case is closed");
}

#[test]
fn values_must_be_free() {
    let fact = || {
        proved(
            &[("f(x)", "y")],
            equal("y", "x"),
            vec![Unfold(0), hypothesis(1)],
        )
    };
    let with_rule = numerals(&format!("{COPY}; s(s(x)) -> x"));
    assert_fails(learn_fact(&with_rule, fact()), "no constructor has a rule");
    let with_axioms = with_constructors(&[("0", 0), ("s", 1), ("+", 2)], COPY);
    assert_fails(learn_fact(&with_axioms, fact()), "no symbol has axioms");
}

#[test]
fn two_evaluations_agree_only_if_the_call_is_deterministic() {
    let agreeing = |second| {
        Lemma::Facts(vec![proved(
            &[("f(x)", "y"), (second, "z")],
            equal("y", "z"),
            vec![Merge(0, 1)],
        )])
    };
    assert_eq!(
        learn(&numerals(COPY), vec![deterministic("f"), agreeing("f(x)")]),
        Ok(())
    );
    assert_fails(
        learn(&numerals(COPY), vec![deterministic("f"), agreeing("f(u)")]),
        "the same call is evaluated twice",
    );
    assert_fails(
        learn(&numerals(COIN), vec![agreeing("f(x)")]),
        "the operation is deterministic",
    );
    assert_fails(
        learn(&numerals(COIN), vec![deterministic("f")]),
        "every case is closed",
    );
    let caller = numerals(&format!("{COIN}; g(x) -> f(x)"));
    assert_fails(
        learn(&caller, vec![deterministic("g")]),
        "what a deterministic operation calls is deterministic",
    );
}

#[test]
fn only_a_ground_deterministic_call_is_run() {
    let computed = |call| {
        Lemma::Facts(vec![proved(
            &[(call, "x")],
            equal("x", "0"),
            vec![Compute(0)],
        )])
    };
    assert_eq!(
        learn(&numerals(COPY), vec![deterministic("f"), computed("f(0)")]),
        Ok(())
    );
    assert_fails(
        learn(
            &numerals(COPY),
            vec![deterministic("f"), computed("f(s(0))")],
        ),
        "every case is closed",
    );
    assert_fails(
        learn(&numerals(COPY), vec![deterministic("f"), computed("f(y)")]),
        "only ground calls are run",
    );
    assert_fails(
        learn(&numerals(COIN), vec![computed("f(0)")]),
        "the operation is deterministic",
    );
}

#[test]
fn only_a_total_call_is_taken_to_have_a_value() {
    let signature = numerals("g(x) -> 0; f(s(x)) -> 0");
    let fact = proved(
        &[("g(x)", "y")],
        Vec::new(),
        vec![Evaluate(term("f(0)")), Unfold(1)],
    );
    assert_fails(learn_fact(&signature, fact), "the operation is total");
}

#[test]
fn a_total_operation_ends_covers_every_case_and_calls_only_total_ones() {
    let total = |text| {
        let lemma = Lemma::Total {
            operations: vec![unary("f")],
            moves: Vec::new(),
            proof: vec![Try(0)],
        };
        learn(&numerals(text), vec![lemma])
    };
    assert_eq!(total("f(x) -> x"), Ok(()));
    assert_eq!(total("f(x) -> f(x)"), Err(Rejection::Incomplete));
    assert_fails(total("f(0) -> 0"), "every case is closed");
    assert_fails(
        total("f(x) -> g(x); g(0) -> 0"),
        "what a total operation calls is total",
    );
}

#[test]
fn arithmetic_rounds_as_integers_allow_and_no_further() {
    let signature = numerals("f(x) -> x");
    let by = |sums: Vec<Sum>, rows| {
        let conclusion = sums.into_iter().map(Literal::NotNegative).collect();
        learn_fact(
            &signature,
            proved(&[("f(x)", "y")], conclusion, vec![Arithmetic(rows)]),
        )
    };
    let rounded = || {
        vec![
            Row::Sum([(0, 1), (0, 0)]),
            Row::Sum([(1, 1), (1, 0)]),
            Row::Sum([(2, 1), (3, 1)]),
        ]
    };
    // 2x <= 0 or 2x >= 2, and then 2x <= 1 or 2x >= 3.
    assert_eq!(
        by(vec![sum(0, &[(-2, "x")]), sum(-2, &[(2, "x")])], rounded()),
        Ok(())
    );
    assert_fails(
        by(vec![sum(1, &[(-2, "x")]), sum(-3, &[(2, "x")])], rounded()),
        "the bounds contradict each other",
    );
    let overflowing = vec![Row::Sum([(0, u32::MAX), (0, 0)])];
    assert_eq!(
        by(vec![sum(0, &[(i64::MIN / 2, "x")])], overflowing),
        Err(Rejection::TooLarge)
    );
}

#[test]
fn only_numerals_with_equal_counts_are_equal() {
    let by = |signature: &Listed| {
        let less = Literal::NotNegative(sum(-1, &[(1, "y"), (-1, "x")]));
        let greater = Literal::NotNegative(sum(-1, &[(1, "x"), (-1, "y")]));
        let conclusion = [vec![less, greater], equal("x", "y")].concat();
        let close = |bound| Arithmetic(vec![Row::Sum([(bound, 1), (2, 1)])]);
        let proof = vec![Compare(term("x"), term("y")), close(0), close(1)];
        learn_fact(signature, proved(&[("f(x)", "y")], conclusion, proof))
    };
    assert_eq!(by(&numerals(COIN)), Ok(()));
    assert!(by(&with_constructors(&[("0", 0), ("a", 0), ("s", 1)], COIN)).is_err());
}

fn terminates(signature: &Listed, proof: Vec<Move>) -> Outcome {
    let certificate = Certificate {
        lemmas: Vec::new(),
        proof,
    };
    termination::check(&[unary("f")], signature, &certificate, &meter()).map(drop)
}

fn rank(call: &str, sum: Sum, is_strict: bool) -> Move {
    let descents = vec![Descent {
        is_strict,
        proof: Vec::new(),
    }];
    Move::Rank {
        measures: vec![Measure {
            call: term(call),
            sum,
        }],
        descents,
    }
}

#[test]
fn a_measure_falls_and_has_a_floor() {
    let by = |text, factor, is_strict| {
        terminates(
            &numerals(text),
            vec![rank("f(x)", sum(0, &[(factor, "x")]), is_strict)],
        )
    };
    assert_eq!(by(COPY, 1, true), Ok(()));
    assert_eq!(by(COPY, 1, false), Err(Rejection::Incomplete));
    assert_fails(by("f(x) -> f(x)", 1, true), "every case is closed");
    assert_fails(by("f(x) -> f(s(x))", 1, false), "every case is closed");
    assert_fails(by("f(x) -> f(s(x))", -1, true), "every case is closed");
}

#[test]
fn a_measure_gives_a_number_for_every_call() {
    let signature = numerals("f(x) -> f(x); g(x) -> g(x)");
    let by = |call, part| terminates(&signature, vec![rank(call, sum(0, &[(1, part)]), true)]);
    assert_fails(by("f(s(x))", "x"), "a measure applies to every call");
    assert_fails(by("f(x)", "g(x)"), "a measure has a value");
    assert_fails(by("f(x)", "y"), "terms are well-sorted");
}

#[test]
fn a_call_in_a_condition_counts_and_may_assume_only_the_earlier_ones() {
    assert_eq!(
        terminates(&numerals("f(x) -> 0 | 0 = s(0) | f(x) = 0"), Vec::new()),
        Ok(())
    );
    assert_eq!(
        terminates(&numerals("f(x) -> 0 | f(x) = 0 | 0 = s(0)"), Vec::new()),
        Err(Rejection::Incomplete)
    );
}

#[test]
fn chaining_and_refining_lose_no_cycle() {
    let once = numerals("f(x) -> f(s(0)) | g(x) = 0; g(0) -> 0");
    assert_eq!(
        terminates(&once, vec![Move::Refine(0, vec![Unfold(0), Keep])]),
        Ok(())
    );
    let always = numerals("f(x) -> f(0) | g(x) = 0; g(0) -> 0");
    assert_eq!(
        terminates(&always, vec![Move::Refine(0, vec![Unfold(0), Keep])]),
        Err(Rejection::Incomplete)
    );
    assert_fails(
        terminates(&always, vec![Move::Refine(0, vec![Unfold(0)])]),
        "every case is closed",
    );
    assert_eq!(
        terminates(&always, vec![Move::Chain(0)]),
        Err(Rejection::Incomplete)
    );
}

#[test]
fn transitions_are_separated_only_if_they_cannot_follow_one_another() {
    let separate = || {
        vec![Move::Separate(vec![Separation {
            transitions: (0, 0),
            proof: Vec::new(),
        }])]
    };
    assert_eq!(
        terminates(&numerals("f(x) -> f(0) | x != 0"), separate()),
        Ok(())
    );
    assert_fails(
        terminates(&numerals("f(x) -> f(s(0)) | x != 0"), separate()),
        "every case is closed",
    );
}

#[test]
fn a_claim_is_about_a_whole_component() {
    let signature = numerals("f(x) -> g(x); g(x) -> f(x)");
    assert_fails(
        terminates(&signature, Vec::new()),
        "the operations are a whole component",
    );
}

#[test]
fn overlapping_rules_agree_given_that_smaller_evaluations_do() {
    let by = |text, proof| {
        let certificate = Certificate {
            lemmas: Vec::new(),
            proof,
        };
        confluence::check(&[unary("f")], &numerals(text), &certificate, &meter()).map(drop)
    };
    assert_eq!(
        by(
            "f(s(x)) -> f(x); f(s(x)) -> y | f(x) -> y",
            vec![Merge(0, 1)]
        ),
        Ok(())
    );
    assert_fails(
        by(
            "f(s(x)) -> s(f(x)); f(s(x)) -> y | f(x) -> y",
            vec![Merge(0, 1)],
        ),
        "every case is closed",
    );
    assert_fails(by(COIN, Vec::new()), "every case is closed");
    assert_fails(by(COIN, vec![Keep]), "every case is closed");
}

#[test]
fn a_confluence_proof_cannot_assume_its_own_result_in_a_lemma() {
    let agreeing = proved(
        &[("f(x)", "y"), ("f(x)", "z")],
        equal("y", "z"),
        vec![Merge(0, 1)],
    );
    let certificate = Certificate {
        lemmas: vec![Lemma::Facts(vec![agreeing])],
        proof: Vec::new(),
    };
    let outcome = confluence::check(&[unary("f")], &numerals(COIN), &certificate, &meter());
    assert_fails(outcome.map(drop), "the operation is deterministic");
}

fn is_complete(signature: &Listed, proof: Proof) -> Outcome {
    let certificate = Certificate {
        lemmas: Vec::new(),
        proof,
    };
    completeness::check(unary("f"), signature, &certificate, &meter()).map(drop)
}

#[test]
fn conditions_must_leave_no_case() {
    assert_eq!(
        is_complete(
            &numerals("f(x) -> 0 | x = 0; f(x) -> x | x != 0"),
            vec![Try(0), Try(1)]
        ),
        Ok(())
    );
    let gap = numerals("f(x) -> 0 | x = 0; f(x) -> x | x = s(0)");
    assert_fails(
        is_complete(&gap, vec![Try(0), Try(1)]),
        "every case is closed",
    );
}

#[test]
fn a_condition_that_may_get_stuck_covers_nothing() {
    let mut signature = numerals("f(x) -> y | g(x) -> y; g(0) -> 0");
    signature.partial.push(unary("g"));
    assert_fails(
        is_complete(&signature, vec![Try(0)]),
        "the conditions of the rule cannot get stuck",
    );
}

#[test]
fn rules_are_tried_only_for_completeness() {
    let certificate = Certificate {
        lemmas: Vec::new(),
        proof: vec![Try(0)],
    };
    let outcome = confluence::check(&[unary("f")], &numerals(COIN), &certificate, &meter());
    assert_fails(outcome.map(drop), "rules are tried only on a stuck call");
}

#[test]
fn a_law_needs_sides_that_have_values() {
    let by = |signature: &Listed, law, proof| {
        let certificate = Certificate {
            lemmas: Vec::new(),
            proof,
        };
        conjecture::check(&rules(law)[0], signature, &certificate, &meter()).map(drop)
    };
    assert_eq!(
        by(&numerals("f(x) -> 0"), "f(x) -> 0", vec![Unfold(0)]),
        Ok(())
    );
    assert_fails(
        by(&numerals("f(x) -> 0"), "f(x) -> x", vec![Unfold(0)]),
        "every case is closed",
    );
    let mut partial = numerals("f(0) -> 0");
    partial.partial.push(unary("f"));
    assert_fails(
        by(&partial, "f(x) -> 0", vec![Unfold(0)]),
        "neither side can get stuck",
    );
}

#[test]
fn a_parameter_is_not_unfolded_although_it_has_no_rules() {
    let never_has_a_value = |operation: Symbol| {
        let mut fact = proved(&[("f(x)", "y")], Vec::new(), vec![Unfold(0)]);
        fact.fact.premises[0].call = term("f(x)").with_root(operation);
        learn_fact(&numerals(""), fact)
    };
    let plain = unary("f");
    let parameter = Symbol::parameter("", "f", plain.argument_sorts(), plain.result_sort());
    assert_eq!(never_has_a_value(plain), Ok(()));
    assert_fails(never_has_a_value(parameter), "no parameter is unfolded");
}

#[test]
fn a_parameter_has_a_value_only_if_its_sort_has_one() {
    let evaluate = |operation: Symbol, signature: &Listed| {
        let proof = vec![Evaluate(term("f(x)").with_root(operation))];
        learn_fact(signature, proved(&[("g(x)", "y")], Vec::new(), proof))
    };
    let plain = unary("f");
    let parameter = Symbol::parameter("", "f", plain.argument_sorts(), plain.result_sort());
    let without_values = with_constructors(&[("s", 1)], "");
    assert_fails(evaluate(parameter, &numerals("")), "every case is closed");
    assert_fails(
        evaluate(parameter, &without_values),
        "the operation is total",
    );
    assert_fails(evaluate(plain, &numerals("")), "the operation is total");
}

#[test]
fn steps_speak_only_of_values() {
    let signature = numerals("f(x) -> 0");
    let total = Lemma::Total {
        operations: vec![unary("f")],
        moves: Vec::new(),
        proof: vec![Try(0)],
    };
    let by = |step| {
        let fact = proved(&[("f(x)", "y")], Vec::new(), vec![step]);
        learn(&signature, vec![total.clone(), Lemma::Facts(vec![fact])])
    };
    assert_fails(by(Compare(term("f(x)"), term("0"))), "values are compared");
    assert_fails(by(Evaluate(term("f(f(x))"))), "the arguments are values");
    assert_eq!(
        by(Split(Var(5))),
        Err(Rejection::Malformed("the case has no such variable"))
    );
}

#[test]
fn a_condition_must_have_a_meaning_by_value() {
    for text in ["f(x) -> 0 | x -><- 0", "f(x) -> 0 | x -> g(y); g(x) -> x"] {
        let fact = proved(&[("f(x)", "y")], equal("y", "0"), vec![Unfold(0)]);
        assert_fails(
            learn_fact(&numerals(text), fact),
            "each condition compares values or matches a pattern",
        );
    }
}

#[test]
fn a_stuck_call_is_not_run() {
    let fact = proved(&[("f(0)", "x")], equal("x", "0"), vec![Compute(0)]);
    let lemmas = vec![deterministic("f"), Lemma::Facts(vec![fact])];
    assert_fails(
        learn(&numerals("f(s(x)) -> 0"), lemmas),
        "the call is not stuck",
    );
}

#[test]
fn no_premise_of_a_fact_can_be_left_out() {
    let true_one = proved(&[("f(0)", "x")], equal("x", "0"), vec![Unfold(0)]);
    let unfounded = Use {
        fact: 0,
        premises: Vec::new(),
    };
    let false_one = proved(&[("f(x)", "y")], equal("x", "0"), vec![unfounded]);
    let lemmas = vec![Lemma::Facts(vec![true_one]), Lemma::Facts(vec![false_one])];
    assert_eq!(
        learn(&numerals(COPY), lemmas),
        Err(Rejection::Malformed("each premise has an evaluation"))
    );
}

#[test]
fn no_transition_can_be_left_out_of_a_ranking() {
    let empty = Move::Rank {
        measures: Vec::new(),
        descents: Vec::new(),
    };
    assert_eq!(
        terminates(&numerals("f(x) -> f(x)"), vec![empty]),
        Err(Rejection::Malformed("each transition has a descent"))
    );
}
