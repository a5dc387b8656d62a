//! One attempt to prove a fact, by one scheme of induction.

use crate::library::{Derivation, FactId};
use crate::sorts;
use crate::tableau::{Failure, Goal, Hypothesis, Tableau};
use rwbuild_kernel::values::{Case, Evaluation, Fact, Lemma, ProvedFact};
use rwbuild_term::{OrderedSet, Term, Var};
use std::rc::Rc;

const EVALUATION_LIMIT: usize = 4;
const VARIABLE_LIMIT: usize = 3;

/// What an induction is on.
#[derive(Clone, Copy, Debug)]
pub(super) enum Scheme {
    /// Nothing: the rules and the lemmas may suffice.
    Direct,
    /// The evaluation of this premise.
    Evaluation(usize),
    Structure(Var),
}

/// The arguments of a call that some rule matches a pattern against.
fn matched_arguments<'t>(premise: &'t Evaluation, tableau: &Tableau) -> Vec<&'t Term> {
    let signature = tableau.context.program.signature;
    let rules = premise
        .call
        .root()
        .map_or(&[][..], |operation| signature.rules_of(operation));
    let mut matched = Vec::new();
    for (place, arg) in premise.call.args().iter().enumerate() {
        if rules.iter().any(|rule| !rule.lhs.args()[place].is_var()) {
            matched.push(arg);
        }
    }
    matched
}

/// The premises whose calls recurse on arguments that no earlier premise computes, and then those
/// arguments themselves.
pub(super) fn schemes(fact: &Fact, tableau: &Tableau) -> Vec<Scheme> {
    let context = tableau.context;
    let mut evaluations = Vec::new();
    let mut variables = OrderedSet::default();
    for (index, premise) in fact.premises.iter().enumerate() {
        let Some(operation) = premise.call.root() else {
            continue;
        };
        let is_input = |&var: &Var| {
            let computes =
                |earlier: &Evaluation| earlier.value.has_var(var) && !earlier.call.has_var(var);
            !fact.premises[..index].iter().any(computes)
        };
        let matched = matched_arguments(premise, tableau);
        let inputs: Vec<Var> = matched
            .iter()
            .flat_map(|arg| arg.vars())
            .filter(is_input)
            .collect();
        if context.is_recursive(operation) && (!inputs.is_empty() || matched.is_empty()) {
            // The hypothesis is less likely to fit for each argument that is not a free variable.
            let is_flaw = |arg: &&Term| !arg.as_var().as_ref().is_some_and(is_input);
            let flaws = premise.call.args().iter().filter(is_flaw).count();
            evaluations.push((flaws + usize::from(tableau.is_exact(operation)), index));
        }
        variables.extend(inputs);
    }
    evaluations.sort_unstable();
    evaluations.truncate(EVALUATION_LIMIT);
    let sorts = sorts::of_variables(fact.premises.iter().map(|premise| &premise.call));
    variables.retain(|var| {
        sorts[var.index()].is_some_and(|sort| sorts::is_recursive(&context.program, sort))
    });
    variables.truncate(VARIABLE_LIMIT);

    let mut schemes: Vec<Scheme> = evaluations
        .iter()
        .map(|&(_, index)| Scheme::Evaluation(index))
        .collect();
    schemes.extend(variables.into_iter().map(Scheme::Structure));
    if tableau.hypotheses.is_empty() {
        schemes.push(Scheme::Direct);
    } else {
        schemes.insert(0, Scheme::Direct);
    }
    schemes
}

/// Adds `fact` to the library, if `scheme` proves it.
pub(super) fn prove(fact: &Fact, scheme: Scheme, tableau: Tableau) -> Result<Hypothesis, Failure> {
    let library = &tableau.context.library;
    let mut fact = fact.clone();
    if let Scheme::Evaluation(main) = scheme {
        fact.premises[..=main].rotate_right(1);
    }
    let id = library.borrow_mut().state(fact.clone());
    let stated = library.borrow().fact(id);
    let mut hypotheses = match scheme {
        Scheme::Direct => Vec::new(),
        Scheme::Evaluation(_) => vec![Hypothesis::inductive(id, stated.clone())],
        Scheme::Structure(var) => vec![Hypothesis::structural(id, stated.clone(), var)],
    };
    hypotheses.extend_from_slice(tableau.hypotheses);
    let derivation = derive(
        &fact,
        scheme,
        Tableau {
            hypotheses: &hypotheses,
            ..tableau
        },
    )?;
    let proved = ProvedFact {
        fact,
        proof: derivation.steps,
    };
    let lemma = match scheme {
        Scheme::Structure(var) => Lemma::Structural(var, proved),
        Scheme::Direct | Scheme::Evaluation(_) => Lemma::Facts(vec![proved]),
    };
    library.borrow_mut().add(lemma, vec![id], derivation.needs);
    Ok(as_lemma(id, stated, &tableau))
}

fn derive(fact: &Fact, scheme: Scheme, tableau: Tableau) -> Result<Derivation, Failure> {
    let Some(case) = Case::against(fact, &tableau.context.program, tableau.meter)?.pop() else {
        return Ok(Derivation::default());
    };
    match scheme {
        Scheme::Direct => tableau.with_depth(3).refute(Goal::new(case)),
        Scheme::Evaluation(_) => tableau.induct(case),
        Scheme::Structure(var) => {
            let own = case.subjects().get(var.index()).and_then(Term::as_var);
            tableau.induct_on(case, own.ok_or(Failure::Refused)?)
        }
    }
}

/// A goal need not mention the arithmetic and the connectives that a lemma is stated with.
pub(super) fn as_lemma(id: FactId, fact: Rc<Fact>, tableau: &Tableau) -> Hypothesis {
    let is_incidental =
        |operation| tableau.is_exact(operation) || !tableau.context.is_recursive(operation);
    Hypothesis::lemma(id, fact, |premise| {
        premise.call.root().is_some_and(is_incidental)
    })
}
