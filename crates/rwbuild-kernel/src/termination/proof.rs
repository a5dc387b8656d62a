//! The one door from certificates to verdicts.

use crate::Rejection;
use crate::rejection::{Checked, well_formed};
use crate::termination::processor::{Effect, Step};
use crate::termination::refutation::{self, Counterexample};
use crate::termination::system::{System, Transformation};
use crate::termination::{
    Decomposition, Evidence, Obligation, Problem, RuleScope, TerminationCertificate,
};

/// A verdict on an obligation. Only [`check`] can make what it holds.
#[derive(Clone, Debug)]
pub enum TerminationVerdict {
    /// It holds, and goes on holding whatever rules are added for symbols that the component does
    /// not lead to.
    Portable(TerminationProof),
    /// It holds for exactly the rules that are visible now. Each importer has to establish it
    /// again.
    Closed(TerminationProof),
    /// The rules do not terminate.
    Refuted(Counterexample),
}

/// A step that has been checked, with the problem it was applied to and what it did.
#[derive(Clone, Debug)]
pub struct Inference {
    pub problem: Problem,
    pub step: Step,
    pub effect: Effect,
}

/// A checked termination proof, with all that is needed to explain or export it.
#[derive(Clone, Debug)]
pub struct TerminationProof {
    original: Option<System>,
    transformations: Vec<(Transformation, System)>,
    families: Vec<Decomposition>,
    inferences: Vec<Inference>,
}

impl TerminationProof {
    /// The flat system, for a proof of one.
    pub fn system(&self) -> Option<&System> {
        self.original.as_ref()
    }

    /// Each transformation with the system that it leads to.
    pub fn transformations(&self) -> &[(Transformation, System)] {
        &self.transformations
    }

    /// The dependency pairs; then, if some rule has an AC root, those of the extended rules.
    pub fn families(&self) -> &[Decomposition] {
        &self.families
    }

    /// One for each problem of the families and of the inferences' effects, depth first.
    pub fn inferences(&self) -> &[Inference] {
        &self.inferences
    }
}

/// Decides whether `certificate` settles `obligation`.
pub fn check(
    obligation: &Obligation,
    certificate: &TerminationCertificate,
) -> Result<TerminationVerdict, Rejection> {
    let is_system = matches!(obligation, Obligation::System { .. });
    well_formed(
        certificate.is_closed() || !is_system,
        "a flat system has only the closed scope",
    )?;
    match &certificate.evidence {
        Evidence::Nontermination(claim) => {
            refutation::check(obligation, certificate.scope, claim).map(TerminationVerdict::Refuted)
        }
        Evidence::Termination {
            transformations,
            steps,
        } => {
            let mut proof = start(obligation, certificate.scope, transformations)?;
            proof.inferences = infer(&proof.families, steps)?;
            Ok(if certificate.is_closed() {
                TerminationVerdict::Closed(proof)
            } else {
                TerminationVerdict::Portable(proof)
            })
        }
    }
}

fn start(
    obligation: &Obligation,
    scope: RuleScope,
    transformations: &[Transformation],
) -> Checked<TerminationProof> {
    let mut proof = TerminationProof {
        original: None,
        transformations: Vec::new(),
        families: Vec::new(),
        inferences: Vec::new(),
    };
    if matches!(obligation, Obligation::Component { .. }) && transformations.is_empty() {
        proof.families = obligation.problems(scope)?;
        return Ok(proof);
    }
    let mut system = obligation.system()?;
    proof.original = Some(system.clone());
    for transformation in transformations {
        system = system.transform(transformation)?;
        proof
            .transformations
            .push((transformation.clone(), system.clone()));
    }
    proof.families = system.problems()?;
    Ok(proof)
}

fn infer(families: &[Decomposition], steps: &[Step]) -> Checked<Vec<Inference>> {
    let mut open: Vec<Problem> = families
        .iter()
        .flat_map(|family| &family.problems)
        .rev()
        .cloned()
        .collect();
    let mut inferences = Vec::with_capacity(steps.len());
    for step in steps {
        let problem = open
            .pop()
            .ok_or(Rejection::Malformed("there are more steps than problems"))?;
        let effect = problem.apply(step)?;
        open.extend(effect.rest.problems.iter().rev().cloned());
        inferences.push(Inference {
            problem,
            step: step.clone(),
            effect,
        });
    }
    if open.is_empty() {
        Ok(inferences)
    } else {
        Err(Rejection::Incomplete)
    }
}
