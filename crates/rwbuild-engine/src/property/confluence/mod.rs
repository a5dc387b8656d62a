//! Confluence. A component's key covers every rule that can overlap into its rules or join an
//! overlap, so the components that a module owes hold all overlaps that are new in it.

mod by_value;
pub(crate) mod findings;

pub use findings::{
    ConfluenceArgument, Fork, NoCriterion, OpenOverlaps, Overlap, Reduct, Separation,
};

use super::stored::{Encoded, claim_key};
use super::{
    Answer, Claim, Demand, FindingKind, Methods, Proof, Property, Prover, SearchHost, Searched,
    Subject, Task, anchor,
};
use crate::cache::Key;
use crate::project::Gate;
use crate::resolve::{Component, ModuleScope, function_names};
use rwbuild_analysis::confluence::{OpenConfluence, search};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::confluence::{
    ConfluenceCertificate, ConfluenceProof, Criteria, Verified, check,
};
use rwbuild_term::{Effort, Meter, Stop, Strategy};

/// Its [`Methods`] are the kernel's [`Criteria`], and [`by_value::BY_VALUE`].
pub(super) struct Confluence;

struct ComponentClaim<'a> {
    scope: &'a ModuleScope<'a>,
    component: &'a Component,
    names: &'a [String],
}

impl Claim for ComponentClaim<'_> {
    type Certificate = ConfluenceCertificate;
    type Stored = Encoded<ConfluenceCertificate>;
    type Verified = Verified<ConfluenceProof>;
    type Open = OpenConfluence;

    fn subject(&self) -> Subject<'_> {
        Subject::Named(self.names)
    }

    fn key(&self) -> Key {
        claim_key(Property::Confluence, self.component.key)
    }

    fn search(
        &self,
        effort: Effort,
        stop: &Stop,
    ) -> Searched<ConfluenceCertificate, OpenConfluence> {
        search(
            &self.component.symbols,
            self.scope,
            effort,
            &SearchHost(stop).meter(),
        )
        .into()
    }

    fn check(
        &self,
        certificate: &ConfluenceCertificate,
        meter: &Meter,
    ) -> Result<Self::Verified, Rejection> {
        check(&self.component.symbols, self.scope, certificate, meter)
    }
}

/// The methods that fit the component, or else why none does.
fn settle(
    task: &mut Task,
    component: &Component,
    names: &[String],
) -> Result<Methods, FindingKind> {
    let scope = task.scope;
    let claim = ComponentClaim {
        scope,
        component,
        names,
    };
    match task.settle(&claim) {
        Answer::Accepted(accepted) => match accepted.verified {
            Verified::Proved(proof) => {
                task.explain(names, || {
                    Proof::Confluence(findings::argument(&proof, scope))
                });
                Ok(Methods(proof.criteria().0))
            }
            Verified::Refuted(fork) => Err(findings::fork(&fork, scope)),
        },
        Answer::Open(open) => Err(findings::open(&open, scope)),
        Answer::Failed(kind) => Err(kind),
    }
}

impl Prover for Confluence {
    fn demand(&self) -> Demand {
        Demand::Gate { default: Gate::Off }
    }

    fn examine(&self, task: &mut Task) -> Methods {
        let scope = task.scope;
        let mut methods = Methods::ALL;
        for component in scope.interface().owed_components() {
            let names = &function_names(&component.symbols);
            let settled = if scope.strategy().is_on_values() {
                by_value::settle(task, component, names)
            } else if scope.leads_to_parameter(&component.symbols) {
                // Each instance is proved on its own, and only those have to fit a criterion.
                by_value::settle(task, component, names).map(|_| Methods::ALL)
            } else {
                settle(task, component, names)
            };
            let kind = match settled {
                Ok(fitting) => {
                    methods = methods.shared_with(fitting);
                    continue;
                }
                Err(kind) => kind,
            };
            let place = component
                .first_own_rule(scope)
                .or_else(|| anchor::first_extension(scope));
            task.report(names, place.unwrap_or_else(|| anchor::imports(scope)), kind);
        }
        methods
    }

    fn may_rest_on(&self) -> &'static [Property] {
        &[Property::Termination, Property::FullTermination]
    }

    fn rests_on(
        &self,
        methods: Methods,
        strategy: Strategy,
    ) -> Result<&'static [Property], FindingKind> {
        let criteria = Criteria(methods.0);
        if methods.contains(by_value::BY_VALUE) || criteria.suffice(None) {
            Ok(&[])
        } else if criteria.suffice(Some(strategy)) {
            Ok(&[Property::Termination])
        } else if criteria.suffice(Some(Strategy::Full)) {
            Ok(self.may_rest_on())
        } else {
            Err(FindingKind::NoCriterion(NoCriterion::NoneShared))
        }
    }
}
