//! Completeness. A module answers for its own operations, and for those imported ones that may have
//! lost their proof to a constructor or a rule that their importers so far did not see.

mod by_value;
mod findings;
mod footprint;

pub use by_value::StuckCondition;
pub use findings::{CaseAnalysis, Gap, MissingCase};

use super::stored::{Encoded, claim_key};
use super::{
    Answer, Claim, Demand, FindingKind, Methods, Proof, Property, Prover, SearchHost, Searched,
    Subject, Task,
};
use crate::cache::Key;
use crate::project::Gate;
use crate::resolve::ModuleScope;
use rwbuild_analysis::completeness::{Coverage, coverage};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::completeness::{
    CompletenessCertificate, CompletenessVerdict, SignatureIndex, check,
};
use rwbuild_term::{Effort, Meter, Stop, Strategy, Symbol};

pub(super) struct Completeness;

/// Conditions cover each other only if their evaluation ends.
const WITH_CONDITIONS: Methods = Methods(1);

struct OperationClaim<'a> {
    scope: &'a ModuleScope<'a>,
    operation: Symbol,
    names: &'a [String],
    key: Key,
}

impl Claim for OperationClaim<'_> {
    type Certificate = Coverage;
    type Stored = Encoded<Coverage>;
    type Verified = CompletenessVerdict;
    type Open = Coverage;

    fn subject(&self) -> Subject<'_> {
        Subject::Named(self.names)
    }

    fn key(&self) -> Key {
        self.key
    }

    fn search(&self, effort: Effort, stop: &Stop) -> Searched<Coverage, Coverage> {
        let signature = SignatureIndex::new(self.scope);
        let found = coverage(
            self.operation,
            &signature,
            effort,
            &SearchHost(stop).meter(),
        );
        if matches!(found, Coverage::Covered(_)) || found.has_witnesses() {
            Searched::Found(found)
        } else {
            Searched::Open(found)
        }
    }

    /// A list of gaps is a certificate if each of them has a witness.
    fn check(&self, found: &Coverage, meter: &Meter) -> Result<CompletenessVerdict, Rejection> {
        let signature = SignatureIndex::new(self.scope);
        let check = |certificate| check(self.operation, &signature, &certificate, meter);
        let cases = match found {
            Coverage::Covered(cover) => {
                return check(CompletenessCertificate::Covered(cover.clone()));
            }
            Coverage::Gaps { cases, .. } | Coverage::Unfinished { cases, .. } => cases,
        };
        let no_witness = Rejection::Malformed("a missing case needs a witness");
        let mut verdict = None;
        for case in cases {
            let witness = case.witness.clone().ok_or(no_witness.clone())?;
            verdict = Some(check(CompletenessCertificate::Stuck(witness))?);
        }
        verdict.ok_or(no_witness)
    }
}

/// What follows from a certificate that the kernel has accepted.
fn conclude(
    task: &mut Task,
    claim: &OperationClaim,
    coverage: &Coverage,
    verdict: &CompletenessVerdict,
) -> Result<Methods, FindingKind> {
    let Coverage::Covered(cover) = coverage else {
        return Err(findings::certain_gap(
            claim.scope,
            claim.operation,
            coverage,
        ));
    };
    task.explain(claim.names, || {
        Proof::Completeness(findings::case_analysis(claim.scope, verdict, cover))
    });
    if verdict.uses_conditions() {
        Ok(WITH_CONDITIONS)
    } else {
        Ok(Methods::ALL)
    }
}

/// The methods that fit the operation, or else why none does.
fn settle(task: &mut Task, claim: OperationClaim) -> Result<Methods, FindingKind> {
    match task.settle(&claim) {
        Answer::Accepted(accepted) => {
            conclude(task, &claim, &accepted.certificate.0, &accepted.verified)
        }
        Answer::Open(gaps) => Err(FindingKind::Gap(
            findings::gap(claim.scope, claim.operation, &gaps).into(),
        )),
        Answer::Failed(kind) => Err(kind),
    }
}

impl Prover for Completeness {
    fn demand(&self) -> Demand {
        Demand::Gate { default: Gate::Off }
    }

    fn examine(&self, task: &mut Task) -> Methods {
        let scope = task.scope;
        let mut methods = Methods::ALL;
        let own = footprint::of_total_operations(scope, scope.module);
        for footprint in own.chain(footprint::reopened(scope)) {
            let operation = footprint.operation;
            let names = &[operation.name().to_owned()];
            let key = claim_key(Property::Completeness, footprint.key(scope));
            let claim = OperationClaim {
                scope,
                operation,
                names,
                key,
            };
            let settled = if scope.is_by_value(&[operation]) {
                by_value::settle(task, claim)
            } else {
                settle(task, claim)
            };
            match settled {
                Ok(fitting) => methods = methods.shared_with(fitting),
                Err(kind) => task.report(names, footprint.anchor(scope), kind),
            }
        }
        methods
    }

    fn may_rest_on(&self) -> &'static [Property] {
        &[Property::Termination]
    }

    fn rests_on(&self, methods: Methods, _: Strategy) -> Result<&'static [Property], FindingKind> {
        Ok(if methods == Methods::ALL {
            &[]
        } else {
            self.may_rest_on()
        })
    }
}
