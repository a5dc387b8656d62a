//! Proving laws by induction, with lemmas that are found on the way.

mod candidates;
mod explore;
mod generalise;
mod induction;
mod inductor;
mod statement;

pub(crate) use inductor::Inductor;

use crate::context::{Context, Topic};
use crate::library::{Bundle, Derivation};
use crate::reading::Statement;
use crate::tableau::{Basis, Goal, Hypothesis, Rights, Stage, Tableau};
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::reachable_symbols;
use rwbuild_kernel::values::Certificate;
use rwbuild_kernel::values::conjecture::failure;
use rwbuild_term::{ConditionalRule, Effort, Meter, OrderedSet, Symbol};
use serde::Serialize;

/// The work that a law may take at the least effort.
const QUICK_WORK: usize = 500_000;

/// Of the laws that may help with a claim, only the last so many are tried.
const HELPER_LIMIT: usize = 24;

/// A law to prove, and what may be used for it.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub struct Question {
    /// The law is the last. The others may help, each with those after it.
    pub(crate) laws: Vec<ConditionalRule>,
    /// Whether the proof may rest on termination, confluence and completeness.
    pub(crate) is_founded: bool,
    effort: Effort,
}

impl Question {
    pub(crate) fn work(&self) -> u64 {
        self.effort.scale(QUICK_WORK) as u64
    }
}

/// Those of `laws` that may help with a claim about `symbols`, or with one another.
pub fn relevant(
    symbols: impl IntoIterator<Item = Symbol>,
    laws: &[ConditionalRule],
    signature: &dyn Signature,
) -> Vec<ConditionalRule> {
    if laws.is_empty() {
        return Vec::new();
    }
    let mut reached = reachable_symbols(symbols, signature);
    let mut found = Vec::new();
    for law in laws.iter().rev() {
        let operations: OrderedSet<Symbol> = law
            .symbols()
            .filter(|&symbol| !signature.is_constructor(symbol))
            .collect();
        let known = operations
            .iter()
            .filter(|&operation| reached.contains(operation))
            .count();
        // A law may well measure or compare with an operation that the claim does not mention.
        if known > 0 && operations.len() - known <= 2 && found.len() < HELPER_LIMIT {
            found.push(law.clone());
            reached.extend(reachable_symbols(operations, signature));
        }
    }
    found.reverse();
    found
}

fn question(
    law: &ConditionalRule,
    earlier: &[ConditionalRule],
    is_founded: bool,
    effort: Effort,
    context: &Context,
) -> Topic {
    let mut laws = relevant(law.symbols(), earlier, context.program.signature);
    laws.push(law.clone());
    Topic::Law(Question {
        laws,
        is_founded,
        effort,
    })
}

/// The facts that prove those of `laws` that can be proved, and the lemmas found for them.
pub(crate) fn hypotheses(laws: &[ConditionalRule], tableau: &Tableau) -> Vec<Hypothesis> {
    let is_founded = matches!(tableau.rights.basis, Basis::Everything);
    let mut found: Vec<Hypothesis> = Vec::new();
    for (place, law) in laws.iter().enumerate() {
        let topic = question(
            law,
            &laws[..place],
            is_founded,
            Effort::Normal,
            tableau.context,
        );
        for (id, fact) in &tableau.context.know(topic).facts {
            if found.iter().all(|other| other.id != *id) {
                found.push(induction::as_lemma(*id, fact.clone(), tableau));
            }
        }
    }
    found
}

fn tableau<'s, 'a>(
    context: &'s Context<'a>,
    is_founded: bool,
    meter: &'s Meter<'s>,
) -> Tableau<'s, 'a> {
    let basis = if is_founded {
        Basis::Everything
    } else {
        Basis::Nothing
    };
    Tableau::new(
        context,
        Rights {
            basis,
            ..Rights::at(Stage::Done, &[])
        },
        meter,
    )
}

/// The last root of the bundle implies the law. The others are lemmas that were found for it.
pub(crate) fn answer(context: &Context, question: &Question, meter: &Meter) -> Option<Bundle> {
    let (law, earlier) = question.laws.split_last()?;
    let case = failure(law, &context.program, meter).ok()??;
    let mut inductor = Inductor::new(tableau(context, question.is_founded, meter), earlier);
    if let Some(lemmas) = inductor.prove_law(&case) {
        return Some(context.library.borrow().bundle(&lemmas));
    }
    let mut bundle = Bundle::default();
    bundle.stuck = inductor.stuck;
    Some(bundle)
}

/// Looks for a proof that `law` holds by value. `earlier` laws may help, as far as they can be
/// proved. A failure may give a lemma that would help, and that passes tests.
pub fn prove(
    context: &Context,
    law: &ConditionalRule,
    earlier: &[ConditionalRule],
    effort: Effort,
    meter: &Meter,
) -> Result<Certificate, Option<Statement>> {
    let tableau = tableau(context, true, meter);
    let program = &context.program;
    let operations = program
        .operations(law.lhs.symbols().chain(law.rhs.symbols()))
        .map_err(|_| None)?;
    if operations
        .into_iter()
        .any(|operation| tableau.totality(operation).is_none())
    {
        return Err(None);
    }
    let Some(case) = failure(law, program, meter).map_err(|_| None)? else {
        return Ok(context
            .library
            .borrow()
            .certificate(Derivation::<_>::default()));
    };
    let goal = Goal::new(case);
    let glance = &meter.part(inductor::ATTEMPT_WORK);
    let direct = Tableau {
        meter: glance,
        ..tableau.with_depth(2)
    };
    let derivation = match direct.refute(goal.clone()) {
        Ok(derivation) => derivation,
        Err(_) => {
            let knowledge = context.know(question(law, earlier, true, effort, context));
            let Some((id, fact)) = knowledge.facts.last() else {
                return Err(knowledge
                    .stuck
                    .as_ref()
                    .map(|fact| Statement::of(fact, program)));
            };
            let hypotheses = &[Hypothesis::whole(*id, fact.clone())];
            let tableau = Tableau {
                hypotheses,
                ..tableau
            };
            tableau.refute(goal).map_err(|_| None)?
        }
    };
    Ok(context.library.borrow().certificate(derivation))
}
