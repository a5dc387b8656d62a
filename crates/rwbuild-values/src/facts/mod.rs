//! Facts about helpers, found without being asked for: guessed from tests, and proved by induction.

mod guess;
mod shapes;
mod space;

use crate::context::{Component, Context};
use crate::library::{Bundle, Citing, Derivation, FactId, LemmaId};
use crate::sorts;
use crate::tableau::{Failure, Hypothesis, Rights, Stage, Tableau};
use crate::testing::Tester;
use guess::Guesser;
use petgraph::algo::tarjan_scc;
use petgraph::graph::DiGraph;
use rwbuild_kernel::values::{Case, Evaluation, Fact, Lemma, ProvedFact};
use rwbuild_term::{Meter, OrderedMap, Symbol};

/// The work that the proof of one guess may take.
const PROOF_WORK: u64 = 30_000;

/// A guess that cannot be proved may have hidden weaker ones, so guessing is repeated without it.
const ROUNDS: usize = 3;

/// Larger components get no facts.
const COMPONENT_LIMIT: usize = 24;

/// About sizes, or else about the `counted` constructor.
pub(crate) fn of_component(
    context: &Context,
    own: &Component,
    counted: Option<Symbol>,
    meter: &Meter,
) -> Option<Bundle> {
    let program = &context.program;
    if own.operations.len() > COMPONENT_LIMIT
        || (!own.is_recursive && is_plain(context, own.operations[0]))
    {
        return None;
    }
    let mut tester = Tester::new(program, &own.operations, meter);
    let mut guessers = Vec::new();
    for &operation in &own.operations {
        for premise in shapes::calls(program, operation) {
            guessers.extend(Guesser::for_each_result(
                &mut tester,
                &premise,
                counted,
                meter,
            ));
        }
    }
    let stage = if counted.is_some() {
        Stage::Counts
    } else {
        Stage::Facts
    };
    let tableau = Tableau {
        counted: counted.as_slice(),
        ..Tableau::new(context, Rights::at(stage, &own.operations), meter)
    };
    Some(settle(tableau, &guessers))
}

/// Whether unfolding serves as well as facts would, for an operation that is not recursive.
fn is_plain(context: &Context, operation: Symbol) -> bool {
    let program = &context.program;
    let is_finite = |sort| sorts::is_enumeration(program, sort);
    // Comparisons are often written with one another. As facts they all look alike.

    if operation.arity() == 2
        && sorts::is_on_numerals(program, operation)
        && is_finite(operation.result_sort())
    {
        return false;
    }
    program.signature.rules_of(operation).len() <= 2
        || is_finite(operation.result_sort())
        || operation.argument_sorts().iter().copied().all(is_finite)
}

pub(crate) fn of_call(
    context: &Context,
    own: &Component,
    premise: &Evaluation,
    meter: &Meter,
) -> Option<Bundle> {
    let mut tester = Tester::new(&context.program, &own.operations, meter);
    let guessers = Guesser::for_each_result(&mut tester, premise, None, meter);
    let tableau = Tableau::new(context, Rights::at(Stage::Special, &own.operations), meter);
    Some(settle(tableau, &guessers))
}

fn settle(tableau: Tableau, guessers: &[Guesser]) -> Bundle {
    let tableau = tableau.with_depth(3);
    let mut banned: Vec<Fact> = Vec::new();
    let mut best = Proofs::default();
    let mut is_exact = false;
    for _ in 0..ROUNDS {
        let guesses: Vec<_> = guessers
            .iter()
            .map(|guesser| guesser.guess(&banned))
            .collect();
        let facts: Vec<Fact> = guesses
            .iter()
            .flat_map(|guess| guess.facts.clone())
            .collect();
        let (proved, dropped) = prove_together(tableau, facts);
        let is_whole = dropped.is_empty();
        if is_whole || proved.len() >= best.len() {
            best = proved;
            is_exact =
                is_whole && !guesses.is_empty() && guesses.iter().all(|guess| guess.is_exact);
        }
        if is_whole || tableau.meter.is_exhausted() {
            break;
        }
        banned.extend(dropped);
    }
    let lemmas = add_groups(tableau.context, best);
    let mut bundle = tableau.context.library.borrow().bundle(&lemmas);
    bundle.is_exact = is_exact;
    bundle
}

type Proofs = OrderedMap<FactId, Derivation>;

/// Proves as many of `facts` as it can by one induction. Also returns those that failed first: the
/// others may have failed only for want of these.
fn prove_together(tableau: Tableau, facts: Vec<Fact>) -> (Proofs, Vec<Fact>) {
    let library = &tableau.context.library;
    let mut hypotheses = Vec::new();
    for fact in facts {
        let id = library.borrow_mut().state(fact);
        hypotheses.push(Hypothesis::inductive(id, library.borrow().fact(id)));
    }
    let mut proofs = Proofs::default();
    let mut dropped = Vec::new();
    loop {
        let mut failed = Vec::new();
        for hypothesis in &hypotheses {
            if proofs.contains_key(&hypothesis.id) {
                continue;
            }
            let meter = &tableau.meter.part(PROOF_WORK);
            match prove(
                Tableau {
                    meter,
                    hypotheses: &hypotheses,
                    ..tableau
                },
                &hypothesis.fact,
            ) {
                Ok(proof) => drop(proofs.insert(hypothesis.id, proof)),
                Err(_) => failed.push(hypothesis.id),
            }
        }
        if failed.is_empty() {
            proofs.sort_keys();
            return (proofs, dropped);
        }
        if dropped.is_empty() {
            dropped.extend(
                failed
                    .iter()
                    .map(|&id| (*library.borrow().fact(id)).clone()),
            );
        }
        hypotheses.retain(|hypothesis| !failed.contains(&hypothesis.id));
        proofs.retain(|_, proof| !proof.steps.cited().iter().any(|fact| failed.contains(fact)));
    }
}

/// By induction on the first premise.
fn prove(tableau: Tableau, fact: &Fact) -> Result<Derivation, Failure> {
    match Case::against(fact, &tableau.context.program, tableau.meter)?.pop() {
        Some(case) => tableau.induct(case),
        None => Ok(Derivation::default()),
    }
}

/// Makes a lemma of each set of facts whose proofs cite one another, so that a certificate carries
/// no more than it needs.
fn add_groups(context: &Context, mut proofs: Proofs) -> Vec<LemmaId> {
    let mut graph: DiGraph<(), ()> = DiGraph::default();
    let nodes: Vec<_> = proofs.keys().map(|_| graph.add_node(())).collect();
    for place in 0..proofs.len() {
        for fact in proofs[place].steps.cited() {
            if let Some(other) = proofs.get_index_of(&fact) {
                graph.add_edge(nodes[place], nodes[other], ());
            }
        }
    }
    let ids: Vec<FactId> = proofs.keys().copied().collect();
    let mut library = context.library.borrow_mut();
    let mut lemmas = Vec::new();
    for mut members in tarjan_scc(&graph) {
        members.sort_unstable();
        let members: Vec<FactId> = members.iter().map(|node| ids[node.index()]).collect();
        let mut group = Vec::new();
        let mut needs = Vec::new();
        for id in &members {
            let derivation = std::mem::take(&mut proofs[id]);
            group.push(ProvedFact {
                fact: (*library.fact(*id)).clone(),
                proof: derivation.steps,
            });
            needs.extend(derivation.needs);
        }
        lemmas.push(library.add(Lemma::Facts(group), members, needs));
    }
    lemmas
}
