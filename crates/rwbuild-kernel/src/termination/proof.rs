//! The one door from certificates to verdicts.

use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::termination::processor::{Effect, Step};
use crate::termination::refutation::{self, Counterexample};
use crate::termination::system::{System, Transformation};
use crate::termination::{
    Decomposition, Evidence, FullProof, LocalConfluence, Obligation, Problem, RuleScope,
    TerminationCertificate,
};
use rwbuild_term::{Meter, OrderedSet, Strategy, Symbol};

/// The most work for checking one certificate.
pub const CHECK_WORK: u64 = 500_000_000;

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
    problem: Problem,
    step: Step,
    effect: Effect,
}

impl Inference {
    /// The problem before the step.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// The step as the certificate has it.
    pub fn step(&self) -> &Step {
        &self.step
    }

    /// What the kernel found the step to achieve.
    pub fn effect(&self) -> &Effect {
        &self.effect
    }
}

/// A checked termination proof, with all that is needed to explain or export it.
#[derive(Clone, Debug)]
pub struct TerminationProof {
    original: Option<System>,
    transformations: Vec<(Transformation, System)>,
    families: Vec<Decomposition>,
    inferences: Vec<Inference>,
    callees: Option<Vec<TerminationProof>>,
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

    /// If the proof sets the strategy aside and is about full rewriting, the proofs of the same for
    /// the components that it leads to.
    pub fn callees_under_full_rewriting(&self) -> Option<&[TerminationProof]> {
        self.callees.as_deref()
    }
}

/// Decides whether `certificate` settles `obligation`, with no clock.
pub fn check(
    obligation: &Obligation,
    certificate: &TerminationCertificate,
) -> Result<TerminationVerdict, Rejection> {
    check_within(obligation, certificate, None, &Meter::new(CHECK_WORK))
}

/// The same on a meter of the caller's. `known` must be about the rules that the obligation sees,
/// and saves a certificate that relies on their local confluence from reading them all.
pub fn check_within(
    obligation: &Obligation,
    certificate: &TerminationCertificate,
    known: Option<&LocalConfluence>,
    meter: &Meter,
) -> Result<TerminationVerdict, Rejection> {
    let scope = certificate.scope;
    require_scope(obligation, scope, known, meter)?;
    let proof = match &certificate.evidence {
        Evidence::Nontermination(claim) => {
            crate::rejection::require(
                !obligation.strategy().is_on_values(),
                "terms other than values are rewritten",
            )?;
            let counterexample = refutation::check(obligation, scope, claim, meter)?;
            return Ok(TerminationVerdict::Refuted(counterexample));
        }
        Evidence::Termination {
            transformations,
            steps,
        } => prove(obligation, scope, transformations, steps, meter)?,
        Evidence::FullTermination(parts) => {
            require(
                scope != RuleScope::Near,
                "the proof needs the rules of every symbol that it leads to",
            )?;
            prove_fully(obligation, parts, meter)?
        }
    };
    Ok(if certificate.is_closed() {
        TerminationVerdict::Closed(proof)
    } else {
        TerminationVerdict::Portable(proof)
    })
}

/// Checks what the scope lets a proof assume.
fn require_scope(
    obligation: &Obligation,
    scope: RuleScope,
    known: Option<&LocalConfluence>,
    meter: &Meter,
) -> Checked {
    let Obligation::Component { definitions, .. } = *obligation else {
        return well_formed(
            scope == RuleScope::Closed,
            "a flat system has only the closed scope",
        );
    };
    if scope == RuleScope::LocallyConfluent && known.is_none() {
        let rules = definitions.all_rules();
        let defined: OrderedSet<Symbol> = rules.iter().filter_map(|rule| rule.lhs.root()).collect();
        LocalConfluence::check(&[], &Vec::from_iter(defined), definitions, meter)?;
    }
    Ok(())
}

/// Full termination of the rules that a component leads to.
///
/// That is enough whatever other rules there are, if arguments are evaluated first. A subterm with
/// another root is then a normal form before any of these rules moves or copies it, so it might as
/// well be a variable.
fn prove_fully(
    obligation: &Obligation,
    parts: &[FullProof],
    meter: &Meter,
) -> Checked<TerminationProof> {
    require(
        obligation.strategy().needs_normal_arguments(),
        "only a strategy that evaluates arguments first can be set aside",
    )?;
    let strategy = Strategy::Full;
    let prove_part = |obligation: &Obligation, part: &FullProof| {
        require_scope(obligation, part.scope, None, meter)?;
        prove(
            obligation,
            part.scope,
            &part.transformations,
            &part.steps,
            meter,
        )
    };
    let mut proofs = Vec::new();
    if let Obligation::System { rules, .. } = *obligation {
        well_formed(parts.len() == 1, "a flat system has one proof")?;
        proofs.push(prove_part(
            &Obligation::System { rules, strategy },
            &parts[0],
        )?);
    } else {
        let (table, components) = obligation.reachable_components()?;
        well_formed(
            parts.len() == components.len(),
            "there is a proof for each component that is led to",
        )?;
        for (symbols, part) in components.iter().zip(parts) {
            let component = Obligation::Component {
                symbols,
                definitions: &table,
                strategy,
            };
            proofs.push(prove_part(&component, part)?);
        }
    }
    let own = proofs
        .pop()
        .ok_or(Rejection::Malformed("the component has no rules"))?;
    Ok(TerminationProof {
        callees: Some(proofs),
        ..own
    })
}

fn prove(
    obligation: &Obligation,
    scope: RuleScope,
    transformations: &[Transformation],
    steps: &[Step],
    meter: &Meter,
) -> Checked<TerminationProof> {
    let mut original = None;
    let mut transformed = Vec::new();
    let families =
        if matches!(obligation, Obligation::Component { .. }) && transformations.is_empty() {
            obligation.problems(scope, meter)?
        } else {
            let mut system = obligation.system()?;
            original = Some(system.clone());
            for transformation in transformations {
                system = system.transform(transformation, meter)?;
                transformed.push((transformation.clone(), system.clone()));
            }
            system.problems(meter)?
        };
    Ok(TerminationProof {
        original,
        transformations: transformed,
        inferences: infer(&families, steps, meter)?,
        families,
        callees: None,
    })
}

fn infer(families: &[Decomposition], steps: &[Step], meter: &Meter) -> Checked<Vec<Inference>> {
    let mut open: Vec<Problem> = families
        .iter()
        .flat_map(Decomposition::problems)
        .rev()
        .cloned()
        .collect();
    let mut inferences = Vec::with_capacity(steps.len());
    for step in steps {
        let problem = open
            .pop()
            .ok_or(Rejection::Malformed("there are more steps than problems"))?;
        let effect = problem.apply(step, meter)?;
        open.extend(effect.rest().problems().iter().rev().cloned());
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
