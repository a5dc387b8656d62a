//! Random steps of every kind are thrown at random systems. Those that loop must never be proved.

use super::*;
use crate::random_terms::*;
use fastrand::Rng;
use rwbuild_kernel::termination::processor::{Model, Refinement};
use rwbuild_term::{OrderedSet, Rule, Term, Trs};

const KINDS: [Kind; 6] = [
    Kind::Polynomial,
    Kind::Max,
    Kind::Arctic,
    Kind::Path,
    Kind::WeightedPath,
    Kind::Polynomial,
];

fn signature() -> Vec<Symbol> {
    [("a", 0), ("b", 0), ("s", 1), ("g", 1), ("f", 2)]
        .map(|(name, arity)| symbol(name, arity))
        .into()
}

fn random_rule(rng: &mut Rng, root: Symbol) -> Rule {
    let symbols = signature();
    let patterns = if rng.u8(..4) == 0 {
        &symbols[..4]
    } else {
        &symbols[..3]
    };
    let lhs = Term::app(
        root,
        several(rng, root.arity(), |rng| {
            random_term(rng, patterns, &leaves(&symbols, 2), 1)
        }),
    );
    let parts: Vec<Term> = lhs
        .subterms()
        .skip(1)
        .cloned()
        .chain(leaves(&symbols, 0))
        .collect();
    let argument =
        |rng: &mut Rng| random_term(rng, &symbols[..4], &parts, usize::from(rng.clone().bool()));
    let rhs = if root.arity() == 2 {
        Term::app(root, several(rng, 2, argument))
    } else {
        argument(rng)
    };
    Rule::new(lhs, rhs).canonical()
}

/// Whether a small ground call is seen to lead to a term that contains it.
fn loops(rules: &Trs, strategy: Strategy, rng: &mut Rng) -> bool {
    let reducts = |term: &Term| {
        let is_allowed = |redex: &Term| {
            strategy == Strategy::Full || redex.args().iter().all(|t| rules.is_normal(t))
        };
        let redexes = term
            .positions(|redex| rules.is_redex(redex) && is_allowed(redex))
            .into_iter();
        let steps = |(at, redex): (Vec<usize>, &Term)| {
            Vec::from_iter(
                rules
                    .candidates(redex)
                    .iter()
                    .filter_map(|rule| Some(term.replace(&at, rule.contract(redex)?))),
            )
        };
        redexes.flat_map(steps).collect::<Vec<_>>()
    };
    let values = several(rng, 4, |rng| {
        random_term(rng, &signature()[..4], &leaves(&signature(), 0), 1)
    });
    let calls = rules
        .rules()
        .iter()
        .filter(|rule| rule.lhs.args().len() == 2);
    calls
        .flat_map(|rule| {
            values
                .windows(2)
                .map(|pair| rule.lhs.map_vars(&mut |var| pair[var.index()].clone()))
        })
        .any(|start| {
            let mut reached = OrderedSet::from_iter(reducts(&start));
            let mut next = 0;
            while let Some(term) = reached
                .get_index(next)
                .filter(|term| next < 12 && term.size() < 20)
            {
                reached.extend(reducts(term));
                next += 1;
            }
            reached.iter().any(|term| term.contains(&start))
        })
}

fn random_step(rng: &mut Rng, problem: &Problem) -> Step {
    let rules = problem
        .pairs()
        .iter()
        .map(|pair| &pair.rule)
        .chain(problem.rules().rules());
    let symbols = Vec::from_iter(rules.flat_map(Rule::symbols).collect::<OrderedSet<_>>());
    let pair = rng.choice(problem.pairs()).unwrap().rule.clone();
    let position = rng.choice(pair.rhs.positions(|_| true)).unwrap().0;
    let order =
        |rng: &mut Rng| random_order(rng, &symbols, KINDS[rng.clone().usize(..KINDS.len())]);
    let refine = |refinement| Step::Refine { pair, refinement };
    match rng.u8(..14) {
        0 => Step::SizeChange,
        1 => Step::SwitchToInnermost,
        2 => Step::RightGround,
        3 => Step::DropUnrelated,
        4 => refine(Refinement::Narrow(position)),
        5 => refine(Refinement::Rewrite(position)),
        6 => refine(Refinement::Instantiate),
        7 => refine(Refinement::InstantiateForward),
        8 => {
            let mut picks = table(rng, &symbols, |rng, arity| {
                Vec::from_iter((0..arity).filter(|_| rng.bool()))
            });
            picks.retain(|symbol, picked| {
                !picked.is_empty() && (symbol.is_tuple_symbol() || rng.bool())
            });
            Step::Subterm(Projection(picks))
        }
        9 => {
            let mut tables = table(rng, &symbols, |rng, arity| {
                several(rng, 1 << arity, |rng| rng.u32(..2))
            });
            tables.retain(|symbol, _| symbol.arity() < 2);
            Step::Label(Model { size: 2, tables })
        }
        10 => Step::RuleRemoval(if rng.bool() { linear(&[]) } else { order(rng) }),
        _ => Step::ReductionPair(order(rng)),
    }
}

/// The steps that the kernel accepted, if they leave no problem.
fn random_proof(rng: &mut Rng, obligation: &Obligation) -> Option<Vec<Step>> {
    let families = obligation
        .problems(RuleScope::Closed, &unlimited())
        .unwrap();
    let mut open = Vec::from_iter(families.into_iter().flat_map(Decomposition::into_problems));
    let mut steps = Vec::new();
    for _ in 0..30 {
        let Some(problem) = open.last().filter(|problem| problem.pairs().len() < 12) else {
            break;
        };
        let step = random_step(rng, problem);
        if let Ok(effect) = problem.apply(&step, &unlimited()) {
            open.pop();
            open.extend(effect.rest().problems().to_vec());
            steps.push(step);
        }
    }
    open.is_empty().then_some(steps)
}

#[test]
fn no_system_that_loops_is_proved() {
    let mut looping = 0;
    let mut proved = 0;
    for seed in 0..rounds(600) {
        let rng = &mut Rng::with_seed(seed as u64);
        let symbols = signature();
        let roots = [4, 3, 3, 4, 1].into_iter().take(rng.usize(2..=5));
        let rules: Trs = Vec::from_iter(roots)
            .into_iter()
            .map(|root| random_rule(rng, symbols[root]))
            .collect();
        let strategy = [Strategy::Full, Strategy::Innermost][seed % 2];
        let written: Vec<ConditionalRule> = rules.rules().iter().cloned().map(Into::into).collect();
        let loops = loops(&rules, strategy, rng);
        let proof = random_proof(
            rng,
            &Obligation::System {
                rules: &written,
                strategy,
            },
        );
        assert!(
            !loops || proof.is_none(),
            "seed {seed}: {:?} under {strategy:?} by {proof:?}",
            rules.rules()
        );
        looping += usize::from(loops);
        proved += usize::from(proof.is_some_and(|steps| !steps.is_empty()));
    }
    println!("{looping} looping, {proved} proved");
    assert!(
        looping.min(proved) > rounds(600) / 20,
        "{looping} looping, {proved} proved"
    );
}
