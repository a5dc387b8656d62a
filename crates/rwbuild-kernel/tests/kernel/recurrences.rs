//! Recurrent families.

use super::*;
use rwbuild_kernel::termination::refutation::*;
use rwbuild_term::testing::{rule, term};
use rwbuild_term::{Rule, Sort, Term, Theory};

const ROUND: &str = "f(yes, x, y) -> f(le(x, y), s(x), s(y))";
const STEP: &str = "le(s(x), s(y)) -> le(x, y)";
const END: &str = "le(0, y) -> yes";

fn count(n: u32, m: u32, constant: u32) -> Count {
    Count {
        coefficients: [n, m, 0, 0, 0, 0],
        constant,
    }
}

fn counts(n: Count, m: Count) -> Box<Counts> {
    let mut counts = Count::with_first(n);
    counts[1] = m;
    counts.into()
}

fn numerals() -> Generator {
    Generator {
        base: term("0"),
        context: term("s(x)"),
    }
}

fn by(position: &[usize], text: &str) -> Move {
    Move {
        position: position.into(),
        reason: Reason::Rule(rule(text)),
    }
}

fn citing(position: &[usize], reason: Reason) -> Move {
    Move {
        position: position.into(),
        reason,
    }
}

/// `x` stands for the numeral `n`, and `y` for `n + m`.
fn counting() -> Recurrence {
    let towers = [count(1, 0, 0), count(1, 1, 0)].map(|one| Tower {
        generator: numerals(),
        coefficients: one.coefficients,
    });
    let same = counts(count(1, 0, 0), count(0, 1, 0));
    let lemma = Lemma {
        sides: Rule::new(term("le(x, y)"), term("yes")),
        base: vec![by(&[], END)],
        step: vec![by(&[], STEP), citing(&[], Reason::Hypothesis(same.clone()))],
    };
    Recurrence {
        towers: Towers(towers.into()),
        lemmas: vec![lemma],
        start: term("f(yes, s(x), s(y))"),
        moves: vec![
            by(&[], ROUND),
            citing(
                &[0],
                Reason::Lemma(0, counts(count(1, 0, 1), count(0, 1, 0))),
            ),
        ],
        position: Vec::new(),
        counts: counts(count(1, 0, 1), count(0, 1, 0)),
    }
}

fn refute(text: &str, change: impl FnOnce(&mut Recurrence)) -> Result<Beginning, Rejection> {
    let mut claim = counting();
    change(&mut claim);
    claim.check(&rules(text), Strategy::Full, &unlimited())
}

fn changed(change: impl FnOnce(&mut Recurrence)) -> Result<Beginning, Rejection> {
    refute(&[ROUND, STEP, END].join(";"), change)
}

#[test]
fn the_least_member_is_followed_through_the_lemmas() {
    let beginning = changed(|_| ()).unwrap();
    let start = beginning.start();
    let steps = beginning.steps();
    let results: Vec<Term> = steps.iter().map(|step| step.result.clone()).collect();
    assert_eq!(*start, term("f(yes, s(0), s(0))"));
    assert_eq!(
        results,
        ["le(s(0), s(0))", "le(0, 0)", "yes"]
            .map(|test| term(&format!("f({test}, s(s(0)), s(s(0)))")))
    );
}

#[test]
fn a_tower_is_written_with_its_constant_part_outside() {
    let mut towers = counting().towers;
    let instance = towers.instance(&term("g(x, y)"), &counts(count(0, 0, 2), count(1, 0, 1)));
    assert_eq!(instance, Ok(term("g(s(s(0)), s(s(s(x))))")));
    assert_eq!(
        towers.instance(&term("g(x, y)"), &counts(count(2, 0, 0), count(0, 1, 0))),
        Ok(term("g(z, u)"))
    );
    assert_eq!(
        [2, 3].map(|var| towers.0[var].coefficients),
        [count(2, 0, 0), count(2, 1, 0)].map(|one| one.coefficients)
    );
    let lists = Generator {
        base: term("0"),
        context: term("c(a, x)"),
    };
    assert_eq!(towers.term(&lists, count(1, 0, 1)), Ok(term("c(a, v)")));
    assert_eq!(
        towers.instance(
            &term("h(x, x, x)"),
            &counts(count(0, 0, 49_000), count(0, 0, 0))
        ),
        Err(Rejection::TooLarge)
    );
    assert_eq!(
        towers.term(&numerals(), count(0, 0, u32::MAX)),
        Err(Rejection::TooLarge)
    );
    assert_eq!(
        towers.instance(&term("y"), &counts(count(u32::MAX, 0, 0), count(1, 0, 0))),
        Err(Rejection::TooLarge)
    );
}

#[test]
fn every_move_is_a_step_of_the_system_or_an_instance_of_a_lemma() {
    assert_rejected(
        refute(&format!("{ROUND}; {STEP}"), |_| ()),
        "one of the system",
    );
    assert_rejected(
        refute(&format!("{ROUND}; {STEP}; {END} | a = b"), |_| ()),
        "one of the system",
    );
    let unbound = "le(0, y) -> z";
    assert_rejected(
        refute(unbound, |claim| {
            claim.lemmas[0].base = vec![by(&[], unbound)]
        }),
        "one of the system",
    );
    assert_rejected(
        changed(|claim| claim.moves[1] = by(&[0], END)),
        "the rule matches",
    );
    assert_rejected(
        changed(|claim| claim.moves[1].position = vec![3]),
        "no such position",
    );
    assert_rejected(
        changed(|claim| claim.start = term("f(yes, s(y), s(x))")),
        "instance of the lemma",
    );
    assert_rejected(
        changed(|claim| claim.start = term("f(yes, s(w), s(w))")),
        "instance of the lemma",
    );
}

#[test]
fn a_lemma_needs_both_cases_and_may_assume_only_its_predecessor() {
    assert_rejected(changed(|claim| claim.lemmas[0].base.clear()), "both cases");
    assert_rejected(
        changed(|claim| claim.lemmas[0].step.truncate(1)),
        "both cases",
    );
    let zero = counts(count(0, 0, 0), count(0, 1, 0));
    let successor = counts(count(1, 0, 1), count(0, 1, 0));
    for reason in [
        Reason::Hypothesis(successor.clone()),
        Reason::Lemma(0, successor.clone()),
    ] {
        assert_rejected(
            changed(|claim| claim.lemmas[0].step = vec![citing(&[], reason)]),
            "has been proved",
        );
    }
    let same = Reason::Hypothesis(counts(count(1, 0, 0), count(0, 1, 0)));
    for reason in [Reason::Hypothesis(zero), same.clone()] {
        assert_rejected(
            changed(|claim| claim.lemmas[0].base = vec![citing(&[], reason)]),
            "has been proved",
        );
    }
    assert_rejected(
        changed(|claim| claim.moves[1].reason = same),
        "has been proved",
    );
}

#[test]
fn the_family_recurs_after_at_least_one_step() {
    assert_rejected(changed(|claim| claim.counts[0].constant = 0), "recurs");
    assert_rejected(changed(|claim| claim.moves.truncate(1)), "recurs");
    let same = counts(count(1, 0, 0), count(0, 1, 0));
    assert_rejected(
        changed(|claim| (claim.moves, claim.counts) = (Vec::new(), same.clone())),
        "begins with a step",
    );
    let idle = |claim: &mut Recurrence| {
        let sides = Rule::new(claim.start.clone(), claim.start.clone());
        claim.lemmas = vec![Lemma {
            sides,
            base: Vec::new(),
            step: Vec::new(),
        }];
        (claim.moves, claim.counts) = (
            vec![citing(&[], Reason::Lemma(0, same.clone()))],
            same.clone(),
        );
    };
    assert_rejected(changed(idle), "begins with a step");
    assert_rejected(
        counting().check(
            &rules(&[ROUND, STEP, END].join(";")),
            Strategy::Innermost,
            &unlimited(),
        ),
        "full rewriting",
    );
}

#[test]
fn the_members_are_ground_well_sorted_and_in_scope() {
    assert_rejected(
        changed(|claim| claim.towers.0[0].generator.base = term("y")),
        "is ground",
    );
    assert_rejected(
        changed(|claim| claim.towers.0.truncate(1)),
        "stands for a tower",
    );
    let text = "g(x) -> g(s(x))";
    let from = |base: Term| Recurrence {
        towers: Towers(vec![Tower {
            generator: Generator { base, ..numerals() },
            coefficients: count(1, 0, 0).coefficients,
        }]),
        lemmas: Vec::new(),
        start: term("g(x)"),
        moves: vec![by(&[], text)],
        ..counting()
    };
    let foreign = Term::constant(Symbol::new(
        "m",
        "e",
        &[],
        Sort::new("m", "Other"),
        Theory::Free,
    ));
    for base in [foreign, term("0♯")] {
        assert_rejected(
            from(base).check(&rules(text), Strategy::Full, &unlimited()),
            "well-sorted",
        );
    }
    let library = Library::new(&format!("{text}; g(0) -> 0; h(x) -> g(x); k -> 0"));
    let within = |component, base| {
        let evidence = Evidence::Nontermination(Refutation::Recurrence(from(term(base)).into()));
        library.check(&[symbol(component, 1)], RuleScope::Reachable, evidence)
    };
    assert!(matches!(
        within("g", "0"),
        Ok(TerminationVerdict::Refuted(_))
    ));
    assert_rejected(within("h", "0"), "starts in the component");
    assert_rejected(within("g", "k"), "in scope");
}
