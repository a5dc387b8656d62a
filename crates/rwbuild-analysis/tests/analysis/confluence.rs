//! Verdicts on confluence and completed systems, against a rewriter that tries everything.

use crate::host::Prover;
use fastrand::Rng;
use rwbuild_analysis::completion::complete;
use rwbuild_analysis::confluence::solve;
use rwbuild_kernel::confluence::{SystemProof, Verified, check_system};
use rwbuild_term::testing::{rule, rules, symbol};
use rwbuild_term::{ConditionalRule, Meter, Relation, Substitution, Term, Theory, Var};
use std::cell::Cell;
use std::collections::BTreeSet;

type Terms = BTreeSet<Term>;

fn verdict(rules: &[ConditionalRule], work: u64) -> Option<Verified<SystemProof>> {
    solve(rules, &Prover, &Meter::new(work))
        .ok()
        .map(|certificate| check_system(rules, &certificate, &Meter::new(u64::MAX)).unwrap())
}

/// Rewrites every rearrangement of a term syntactically. Nothing is returned for what is too large
/// to explore.
struct Brute<'a>(&'a [ConditionalRule], Cell<usize>);

fn is_confluent_at(rules: &[ConditionalRule], term: &Term) -> Option<bool> {
    Brute(rules, Cell::new(5_000)).is_confluent_at(term)
}

fn closure(start: &Term, mut next: impl FnMut(&Term) -> Option<Vec<Term>>) -> Option<Terms> {
    let mut seen = Terms::from([start.clone()]);
    let mut pending = vec![start.clone()];
    while let Some(term) = pending.pop() {
        (seen.len() < 150 && term.size() < 20).then_some(())?;
        pending.extend(
            next(&term)?
                .into_iter()
                .filter(|term| seen.insert(term.clone())),
        );
    }
    Some(seen)
}

fn rearrangements(term: &Term) -> Vec<Term> {
    let axioms = [
        rule("+(x, y) -> +(y, x)"),
        rule("+(+(x, y), z) -> +(x, +(y, z))"),
    ];
    let sums = term.positions(|subterm| {
        subterm
            .root()
            .is_some_and(|root| root.theory() == Theory::Ac)
    });
    sums.iter()
        .flat_map(|(at, sum)| {
            axioms
                .iter()
                .filter_map(|axiom| Some(term.replace(at, axiom.contract(sum)?)))
        })
        .collect()
}

impl Brute<'_> {
    fn reducts(&self, term: &Term, depth: usize) -> Option<Vec<Term>> {
        self.1.set(self.1.get().checked_sub(1)?);
        let mut reducts = Vec::new();
        for (position, redex) in term.positions(|_| true) {
            for rule in self.0 {
                let Some(matcher) = Substitution::matching(&rule.lhs, redex) else {
                    continue;
                };
                let holds = |condition: &rwbuild_term::Condition| {
                    let results =
                        |side| self.normal_forms(&matcher.apply(side), depth.checked_sub(1)?);
                    let lefts = results(&condition.left)?;
                    let rights = results(&condition.right)?;
                    let wanted = condition.relation == Relation::Equal;
                    Some(
                        lefts
                            .iter()
                            .any(|left| rights.iter().any(|right| (left == right) == wanted)),
                    )
                };
                if rule.conditions.first().map_or(Some(true), holds)? {
                    reducts.push(term.replace(&position, matcher.apply(&rule.rhs)));
                }
            }
        }
        Some(reducts)
    }

    fn reachable(&self, term: &Term, depth: usize) -> Option<Terms> {
        closure(term, |term| {
            Some([self.reducts(term, depth)?, rearrangements(term)].concat())
        })
    }

    /// One for each class.
    fn normal_forms(&self, term: &Term, depth: usize) -> Option<Terms> {
        let mut found = Terms::new();
        for term in self.reachable(term, depth)? {
            let class = closure(&term, |term| Some(rearrangements(term)))?;
            let reducts: Option<Vec<_>> = class
                .iter()
                .map(|member| self.reducts(member, depth))
                .collect();
            found.extend(
                class
                    .first()
                    .cloned()
                    .filter(|_| reducts.iter().flatten().all(Vec::is_empty)),
            );
            reducts?;
        }
        Some(found)
    }

    /// Among finitely many reducts, any two can be joined just when all can.
    fn is_confluent_at(&self, term: &Term) -> Option<bool> {
        let all = self.reachable(term, 3)?;
        Some(
            !all.iter()
                .try_fold(all.clone(), |common, term| {
                    Some(&common & &self.reachable(term, 3)?)
                })?
                .is_empty(),
        )
    }
}

fn random_term(random: &mut Rng, depth: usize, vars: u32, binary: &str) -> Term {
    let (name, arity) = match random.usize(..if depth == 0 { 4 } else { 10 }) {
        0 | 1 if vars > 0 => return Term::var(Var(random.u32(..vars))),
        0 | 2 => ("a", 0),
        1 | 3 => ("b", 0),
        4 | 5 => ("f", 1),
        6 | 7 => ("g", 1),
        _ => (binary, 2),
    };
    Term::app(
        symbol(name, arity),
        Vec::from_iter((0..arity).map(|_| random_term(random, depth - 1, vars, binary))),
    )
}

fn random_rule(random: &mut Rng, binary: &str, may_guard: bool) -> ConditionalRule {
    loop {
        let [lhs, rhs, left, right] =
            [2, random.usize(..3), 1, 0].map(|depth| random_term(random, depth, 2, binary));
        let relation = if random.bool() {
            Relation::Equal
        } else {
            Relation::Different
        };
        let conditions = Vec::from_iter((may_guard && random.bool()).then_some(
            rwbuild_term::Condition {
                left,
                relation,
                right,
            },
        ));
        let rule = ConditionalRule {
            lhs,
            rhs,
            conditions,
        }
        .canonical();
        if rule.is_well_formed() {
            return rule;
        }
    }
}

fn seeds(default: u64) -> std::ops::Range<u64> {
    0..std::env::var("RWBUILD_SEEDS").map_or(default, |count| count.parse().unwrap())
}

#[test]
fn verdicts_agree_with_brute_force() {
    let mut proved = 0;
    let mut refuted = 0;
    for seed in seeds(150) {
        let mut random = Rng::with_seed(seed);
        let binary = ["h", "+"][seed as usize % 2];
        let may_guard = seed % 3 == 0;
        let rules: Vec<_> = (0..random.usize(2..=4))
            .map(|_| random_rule(&mut random, binary, may_guard))
            .collect();
        match verdict(&rules, 100_000) {
            Some(Verified::Proved(proof)) => {
                proved += 1;
                let values: Vec<Term> = (0..12)
                    .map(|_| random_term(&mut random, 1, 0, binary))
                    .collect();
                let shapes = proof
                    .pairs()
                    .iter()
                    .map(|pair| &pair.peak)
                    .take(10)
                    .chain(rules.iter().map(|rule| &rule.lhs));
                let mut starts: Vec<Term> = (0..20)
                    .map(|_| random_term(&mut random, 3, 0, binary))
                    .collect();
                starts.extend(shapes.flat_map(|shape| [shape; 3]).map(|shape| {
                    shape
                        .map_vars(&mut |var| values[(var.index() + random.usize(..2)) % 12].clone())
                }));
                for start in starts {
                    assert_ne!(
                        is_confluent_at(&rules, &start),
                        Some(false),
                        "seed {seed}: {start} in {rules:?}"
                    );
                }
            }
            Some(Verified::Refuted(fork)) => {
                let answer = is_confluent_at(&rules, fork.peak());
                assert_ne!(
                    answer,
                    Some(true),
                    "seed {seed}: {} in {rules:?}",
                    fork.peak()
                );
                refuted += usize::from(answer.is_some());
            }
            None => {}
        }
    }
    assert!(
        proved >= 20 && refuted >= 20,
        "only {proved} proofs and {refuted} forks were compared"
    );
}

#[test]
fn classic_systems_get_their_answers() {
    for (text, expected) in [
        (
            "ap(ap(ap(s, x), y), z) -> ap(ap(x, z), ap(y, z)); ap(ap(k, x), y) -> x",
            true,
        ),
        (
            "p(x, 0) -> x; p(x, s(y)) -> s(p(x, y));
            p(x, y) -> p(y, x); p(p(x, y), z) -> p(x, p(y, z))",
            true,
        ),
        (
            "g(a) -> f(g(a)); g(b) -> c; a -> b; f(x) -> h(x); h(x) -> c",
            true,
        ),
        ("a -> b; b -> a; a -> c; b -> d", false),
        ("a -> b; a -> f(b); b -> f(f(b))", false),
        (
            "f(x, y) -> a | le(x, y) = t; f(x, y) -> b | le(y, x) = t; le(0, y) -> t",
            false,
        ),
    ] {
        let answer = verdict(&rules(text), 200_000_000)
            .map(|verified| matches!(verified, Verified::Proved(_)));
        assert_eq!(answer, Some(expected), "{text}");
    }
    // Huet's example has no critical pair, and is not confluent.
    assert!(!matches!(
        verdict(
            &rules("f(x, x) -> a; f(x, g(x)) -> b; c -> g(c)"),
            1_000_000
        ),
        Some(Verified::Proved(_))
    ));
}

#[test]
fn completion_finds_the_known_systems() {
    for (equations, count) in [
        (
            &[
                "m(e, x) -> x",
                "m(i(x), x) -> e",
                "m(m(x, y), z) -> m(x, m(y, z))",
            ][..],
            10,
        ),
        (&["m(m(x, y), m(y, z)) -> y"], 3),
        (&["+(x, 0) -> x", "+(x, i(x)) -> 0"], 5),
        (&["x -> f(f(f(x)))", "x -> f(f(f(f(f(x)))))"], 1),
    ] {
        let equations: Vec<_> = equations.iter().map(|text| rule(text)).collect();
        let Ok(completed) = complete(&[], &equations, &Prover, &Meter::new(2_000_000_000)) else {
            panic!("{equations:?}")
        };
        assert_eq!(completed.rules.len(), count, "{:?}", completed.rules);
        assert!(matches!(
            check_system(
                &completed.rules,
                &completed.certificate,
                &Meter::new(u64::MAX)
            ),
            Ok(Verified::Proved(_))
        ));
    }
}

/// Every algebra on two elements that satisfies the equations must satisfy the rules made from
/// them.
#[test]
fn completed_rules_follow_from_their_equations() {
    let mut compared = 0;
    for seed in seeds(40) {
        let mut random = Rng::with_seed(seed);
        let equations = [(); 2].map(|()| {
            random_rule(&mut random, "h", false)
                .unconditional()
                .unwrap()
        });
        let Ok(completed) = complete(&[], &equations, &Prover, &Meter::new(100_000)) else {
            continue;
        };
        fn value(term: &Term, tables: u32, vars: u32) -> u32 {
            let Some(root) = term.root() else {
                return vars >> term.as_var().unwrap().0 & 1;
            };
            let row = term
                .args()
                .iter()
                .fold(0, |row, arg| 2 * row + value(arg, tables, vars));
            tables >> ("abf.g.h".find(root.name()).unwrap() as u32 + row) & 1
        }
        for tables in 0..1 << 10 {
            let holds =
                |lhs, rhs| (0..16).all(|vars| value(lhs, tables, vars) == value(rhs, tables, vars));
            let is_model = equations
                .iter()
                .all(|equation| holds(&equation.lhs, &equation.rhs));
            assert_eq!(
                is_model,
                completed
                    .rules
                    .iter()
                    .all(|rule| holds(&rule.lhs, &rule.rhs)),
                "seed {seed}"
            );
        }
        compared += 1;
    }
    assert!(compared >= 15, "only {compared} systems were completed");
}
