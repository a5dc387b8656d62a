//! The claim that no call of one component has two values.

use super::findings::{self, Fork, Reduct, Separation};
use crate::cache::Key;
use crate::property::by_value::ONLY_IN_LOGIC;
use crate::property::logic::{Logic, Reasoning};
use crate::property::stored::{Encoded, claim_key};
use crate::property::{
    Answer, Claim, FindingKind, Methods, Proof, Property, SearchHost, Searched, Subject, Task,
};
use crate::resolve::{Component, ModuleScope, Origins, Speller};
use rwbuild_analysis::confluence::{OpenConfluence, OpenPair, search_proof};
use rwbuild_kernel::by_value::{self as kernel, ForkCertificate, check_fork};
use rwbuild_kernel::confluence::{self as rewriting, ConfluenceCertificate, ConfluenceProof};
use rwbuild_kernel::{Definitions, Rejection, values};
use rwbuild_term::{ConditionalRule, Effort, Meter, Stop, Symbol, Term, unify};
use rwbuild_values::Context;
use serde::{Deserialize, Serialize};

/// No call of the component has two values, provided that no call of another has. If all
/// components have this method, an induction on evaluations shows that none has. It needs no
/// termination.
///
/// The lower bits are the kernel's criteria, which speak of all rewriting.
pub(super) const BY_VALUE: Methods = Methods(1 << 7);

#[derive(Serialize, Deserialize)]
enum Certificate {
    /// The critical pairs are closed.
    Rewriting(ConfluenceCertificate),
    Fork(ForkCertificate),
    Logic(values::Certificate),
}

enum Verified {
    Rewriting(ConfluenceProof),
    Fork(kernel::Fork),
    Logic,
}

struct ValueClaim<'a> {
    scope: &'a ModuleScope<'a>,
    component: &'a Component,
    names: &'a [String],
    logic: Logic<'a>,
}

impl ValueClaim<'_> {
    fn check_rewriting(
        &self,
        certificate: &ConfluenceCertificate,
        meter: &Meter,
    ) -> Result<ConfluenceProof, Rejection> {
        if self.scope.leads_to_parameter(&self.component.symbols) {
            return Err(ONLY_IN_LOGIC);
        }
        match rewriting::check(&self.component.symbols, self.scope, certificate, meter)? {
            rewriting::Verified::Proved(proof) => Ok(proof),
            // Its terms need not be values, nor its steps be by value.
            rewriting::Verified::Refuted(_) => Err(Rejection::SideCondition(
                "a counterexample by value is an evaluation by value",
            )),
        }
    }

    /// Two rules that overlap, if possible with conditions that are not plainly opposites.
    fn open_overlap(&self, meter: &Meter) -> Option<OpenPair> {
        let mut pairs = Vec::new();
        for &symbol in &self.component.symbols {
            let rules = self.scope.rules_of(symbol);
            for (index, first) in rules.iter().enumerate() {
                for second in &rules[index + 1..] {
                    meter.spend(1).ok()?;
                    pairs.extend(overlap(first, second));
                }
            }
        }
        let has_opposites = |pair: &OpenPair| {
            let mut conditions = pair.conditions.iter();
            conditions.any(|one| {
                pair.conditions
                    .iter()
                    .any(|other| one.left == other.left && one != other)
            })
        };
        pairs.into_iter().min_by_key(has_opposites)
    }
}

/// The most general call that both left sides match.
fn overlap(first: &ConditionalRule, second: &ConditionalRule) -> Option<OpenPair> {
    let shifted = second.map(|term| term.shift(first.var_bound()));
    let unifier = unify(&first.lhs, &shifted.lhs).ok()??;
    let [one, other] = [first, &shifted].map(|rule| rule.map(|term| unifier.apply(term)));
    Some(OpenPair {
        peak: one.lhs,
        conditions: [one.conditions, other.conditions].concat(),
        sides: [(first.clone(), one.rhs), (second.clone(), other.rhs)],
        limit: None,
    })
}

impl Claim for ValueClaim<'_> {
    type Certificate = Certificate;
    type Stored = Encoded<Certificate>;
    type Verified = Verified;
    type Open = OpenConfluence;

    fn subject(&self) -> Subject<'_> {
        Subject::Named(self.names)
    }

    fn key(&self) -> Key {
        let inputs = Key::of("by value", &self.logic.key(self.component.key));
        claim_key(Property::Confluence, inputs)
    }

    /// A criterion is only a last resort, as it has to fit all other components too.
    fn search(&self, effort: Effort, stop: &Stop) -> Searched<Certificate, OpenConfluence> {
        let symbols = &self.component.symbols;
        let meter = &SearchHost(stop).meter();
        let quick = search_proof(symbols, self.scope, Effort::Quick, meter);
        if let Ok(found) = &quick
            && let Ok(proof) = self.check_rewriting(found, meter)
            && proof.holds_by_value()
        {
            return Searched::Found(Certificate::Rewriting(found.clone()));
        }

        let lemmas = &self.logic.advice.lemmas;
        let prove = |context: &Context, meter: &Meter| {
            rwbuild_values::confluence::prove(context, symbols, lemmas, meter).ok_or(())
        };
        let forks = |call: &Term, meter: &Meter| {
            check_fork(symbols, self.scope, &ForkCertificate(call.clone()), meter).is_ok()
        };
        let suspect = match self.logic.search_or_suspect(effort, stop, prove, forks) {
            Ok(found) => return Searched::Found(Certificate::Logic(found)),
            Err(((), call)) => call.map(ForkCertificate),
        };

        if let Some(found) = rwbuild_refute::fork(symbols, self.scope, effort, meter).or(suspect) {
            return Searched::Found(Certificate::Fork(found));
        }
        if stop.is_stopped() {
            return Searched::Stopped;
        }

        if self.scope.leads_to_parameter(symbols) {
            return Searched::Open(OpenConfluence::Pairs(
                self.open_overlap(meter).into_iter().collect(),
            ));
        }

        let last = match effort {
            Effort::Quick => quick,
            _ => search_proof(symbols, self.scope, effort, meter),
        };
        last.map(Certificate::Rewriting).into()
    }

    fn check(&self, certificate: &Certificate, meter: &Meter) -> Result<Verified, Rejection> {
        match certificate {
            Certificate::Rewriting(found) => {
                self.check_rewriting(found, meter).map(Verified::Rewriting)
            }
            Certificate::Logic(found) => {
                values::confluence::check(&self.component.symbols, self.scope, found, meter)?;
                Ok(Verified::Logic)
            }
            Certificate::Fork(found) => {
                check_fork(&self.component.symbols, self.scope, found, meter).map(Verified::Fork)
            }
        }
    }
}

fn fork(fork: &kernel::Fork, scope: &ModuleScope) -> FindingKind {
    let speller = Speller::new(scope);
    let branch = |branch: &kernel::Branch| {
        vec![Reduct {
            term: speller.show(&branch.value),
            rule: scope.place_of_lhs(&branch.rule),
        }]
    };
    let [first, second] = &fork.branches;
    FindingKind::Fork(Box::new(Fork {
        function: fork.call.root().map_or("", Symbol::name).to_owned(),
        peak: speller.show(&fork.call),
        branches: [branch(first), branch(second)],
        has_one_rule: first.rule == second.rule,
        separation: Separation::Values,
    }))
}

/// The methods that fit the component, or else why none does.
pub(super) fn settle(
    task: &mut Task,
    component: &Component,
    names: &[String],
) -> Result<Methods, FindingKind> {
    let scope = task.scope;
    let claim = ValueClaim {
        scope,
        component,
        names,
        logic: Logic::for_rules(task, &component.symbols),
    };
    let accepted = match task.settle(&claim) {
        Answer::Accepted(accepted) => accepted,
        Answer::Open(open) => return Err(findings::open(&open, scope)),
        Answer::Failed(kind) => return Err(kind),
    };
    if let Certificate::Logic(found) = &accepted.certificate.0 {
        task.explain(names, || {
            Proof::Values(Property::Confluence, Reasoning::of(found, scope))
        });
    }
    match accepted.verified {
        Verified::Logic => Ok(BY_VALUE),
        Verified::Rewriting(proof) => {
            task.explain(names, || {
                Proof::Confluence(findings::argument(&proof, scope))
            });
            let criteria = Methods(proof.criteria().0);
            if proof.holds_by_value() {
                Ok(criteria.with(BY_VALUE))
            } else {
                Ok(criteria)
            }
        }
        Verified::Fork(found) => Err(fork(&found, scope)),
    }
}
