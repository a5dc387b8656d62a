//! The claim that a rule applies to every call of one operation, with conditions evaluated by
//! value.

use super::{OperationClaim, WITH_CONDITIONS, conclude, findings};
use crate::cache::Key;
use crate::property::by_value::reachable_partial;
use crate::property::logic::{Logic, Reasoning};
use crate::property::stored::Encoded;
use crate::property::{Answer, Claim, FindingKind, Methods, SearchHost, Searched, Subject, Task};
use crate::property::{Proof, Property};
use crate::resolve::Speller;
use rwbuild_analysis::completeness::{Coverage, MissingCase};
use rwbuild_kernel::by_value::{self as kernel, Evaluator, GapCertificate, check_gap};
use rwbuild_kernel::completeness::CompletenessVerdict;
use rwbuild_kernel::{Definitions, Rejection, values};
use rwbuild_term::{Condition, Effort, Meter, Stop, Substitution, Symbol, Term};
use rwbuild_values::Context;
use serde::{Deserialize, Serialize};

/// For finding the case that a call falls under.
const CASE_WORK: u64 = 200_000;

/// A call to which no rule applies, because a condition has no value.
#[derive(Clone, Debug)]
pub struct StuckCondition {
    /// That call.
    pub call: String,
    /// The call at which the condition gets stuck.
    pub stuck: String,
}

#[derive(Serialize, Deserialize)]
enum Certificate {
    /// A cover, or calls that no rule can rewrite. No rule applies to those by value either.
    Rewriting(Coverage),
    /// Only the witness is checked. The pattern and the conditions are for the message.
    Gap(MissingCase),
    Logic(values::Certificate),
}

enum Verified {
    Rewriting(CompletenessVerdict),
    Gap(kernel::Gap),
    Logic,
}

struct ValueClaim<'a> {
    rewriting: OperationClaim<'a>,
    logic: Logic<'a>,
}

impl ValueClaim<'_> {
    /// A partial operation on which a condition may get stuck. Neither that condition nor its
    /// opposite would hold.
    fn partial_in_conditions(&self) -> Option<Symbol> {
        let rules = self
            .rewriting
            .scope
            .rules_of(self.rewriting.operation)
            .iter();
        let conditions = rules.flat_map(|rule| &rule.conditions);
        let evaluated = conditions.flat_map(Condition::evaluated);
        reachable_partial(evaluated.flat_map(Term::symbols), self.rewriting.scope)
    }

    /// What keeps a cover from holding by value.
    fn doubt(&self, coverage: &Coverage) -> Option<Symbol> {
        match coverage {
            Coverage::Covered(cover) if cover.uses_conditions() => self.partial_in_conditions(),
            _ => None,
        }
    }

    /// Whether a condition leads to a parameter, so that rewriting cannot tell when it holds.
    fn tests_parameter(&self) -> bool {
        let scope = self.rewriting.scope;
        let rules = scope.rules_of(self.rewriting.operation).iter();
        let evaluated = rules
            .flat_map(|rule| &rule.conditions)
            .flat_map(Condition::evaluated);
        scope.leads_to_parameter(&Vec::from_iter(evaluated.flat_map(Term::symbols)))
    }

    fn holds_by_value(&self, coverage: &Coverage) -> bool {
        let ignores_conditions =
            matches!(coverage, Coverage::Covered(cover) if !cover.uses_conditions());
        ignores_conditions || (self.doubt(coverage).is_none() && !self.tests_parameter())
    }

    /// The first of the `open` cases that `call` falls under, or else the call alone.
    fn case_of(&self, call: Term, open: &[MissingCase], meter: &Meter) -> MissingCase {
        let meter = &meter.part(CASE_WORK);
        let mut evaluator = Evaluator::new(self.rewriting.scope);
        let fitting = open.iter().find(|case| {
            let Some(matcher) = Substitution::matching(&case.pattern, &call) else {
                return false;
            };
            let solutions = evaluator.solutions(&case.conditions, matcher, meter);
            solutions.is_ok_and(|solutions| !solutions.is_empty())
        });
        MissingCase {
            pattern: fitting.map_or(&call, |case| &case.pattern).clone(),
            conditions: fitting.map_or(Vec::new(), |case| case.conditions.clone()),
            witness: Some(call),
        }
    }
}

impl Claim for ValueClaim<'_> {
    type Certificate = Certificate;
    type Stored = Encoded<Certificate>;
    type Verified = Verified;
    type Open = Coverage;

    fn subject(&self) -> Subject<'_> {
        self.rewriting.subject()
    }

    fn key(&self) -> Key {
        Key::of("by value", &self.logic.key(self.rewriting.key()))
    }

    fn search(&self, effort: Effort, stop: &Stop) -> Searched<Certificate, Coverage> {
        let meter = &SearchHost(stop).meter();
        let quick = match self.rewriting.search(Effort::Quick, stop) {
            Searched::Found(found) if self.holds_by_value(&found) => {
                return Searched::Found(Certificate::Rewriting(found));
            }
            Searched::Found(coverage) | Searched::Open(coverage) => coverage,
            Searched::Stopped => return Searched::Stopped,
        };

        let lemmas = &self.logic.advice.lemmas;
        let operation = self.rewriting.operation;
        let scope = self.rewriting.scope;
        let prove = |context: &Context, meter: &Meter| {
            rwbuild_values::completeness::prove(context, operation, lemmas, meter).ok_or(())
        };
        let is_stuck = |call: &Term, meter: &Meter| {
            check_gap(operation, scope, &GapCertificate(call.clone()), meter).is_ok()
        };
        let suspect = match self.logic.search_or_suspect(effort, stop, prove, is_stuck) {
            Ok(found) => return Searched::Found(Certificate::Logic(found)),
            Err(((), call)) => call.map(GapCertificate),
        };

        let gap = rwbuild_refute::gap(operation, scope, effort, meter).or(suspect);
        if let Some(GapCertificate(call)) = gap {
            let open = match &quick {
                Coverage::Covered(_) => &[][..],
                Coverage::Gaps { cases, .. } | Coverage::Unfinished { cases, .. } => cases,
            };
            return Searched::Found(Certificate::Gap(self.case_of(call, open, meter)));
        }

        if effort == Effort::Quick {
            return Searched::Open(quick);
        }
        match self.rewriting.search(effort, stop) {
            Searched::Found(found) if self.holds_by_value(&found) => {
                Searched::Found(Certificate::Rewriting(found))
            }
            Searched::Found(coverage) | Searched::Open(coverage) => Searched::Open(coverage),
            Searched::Stopped => Searched::Stopped,
        }
    }

    fn check(&self, certificate: &Certificate, meter: &Meter) -> Result<Verified, Rejection> {
        match certificate {
            Certificate::Rewriting(found) if !self.holds_by_value(found) => {
                Err(Rejection::SideCondition(
                    "no condition leads to a partial operation or a parameter",
                ))
            }
            Certificate::Rewriting(found) => {
                self.rewriting.check(found, meter).map(Verified::Rewriting)
            }
            Certificate::Logic(found) => {
                values::completeness::check(
                    self.rewriting.operation,
                    self.rewriting.scope,
                    found,
                    meter,
                )?;
                Ok(Verified::Logic)
            }
            Certificate::Gap(case) => {
                let call = case.witness.clone();
                let call = call.ok_or(Rejection::Malformed("a missing case needs a witness"))?;
                check_gap(
                    self.rewriting.operation,
                    self.rewriting.scope,
                    &GapCertificate(call),
                    meter,
                )
                .map(Verified::Gap)
            }
        }
    }
}

/// The conditions of the open cases were found as if a parameter were stuck.
fn forget_conditions(coverage: &mut Coverage) {
    if let Coverage::Gaps { cases, .. } | Coverage::Unfinished { cases, .. } = coverage {
        for case in cases.iter_mut() {
            case.conditions.clear();
            case.witness = None;
        }
        cases.dedup();
    }
}

/// The methods that fit the operation, or else why none does.
pub(super) fn settle(task: &mut Task, claim: OperationClaim) -> Result<Methods, FindingKind> {
    let scope = task.scope;
    let operation = claim.operation;
    let claim = ValueClaim {
        rewriting: claim,
        logic: Logic::for_rules(task, &[operation]),
    };
    let accepted = match task.settle(&claim) {
        Answer::Accepted(accepted) => accepted,
        Answer::Open(mut coverage) => {
            if claim.tests_parameter() {
                forget_conditions(&mut coverage);
            }
            return Err(match claim.doubt(&coverage) {
                Some(partial) => FindingKind::MayGetStuck(partial.name().to_owned()),
                None => FindingKind::Gap(findings::gap(scope, operation, &coverage).into()),
            });
        }
        Answer::Failed(kind) => return Err(kind),
    };
    match (accepted.certificate.0, accepted.verified) {
        (Certificate::Rewriting(coverage), Verified::Rewriting(verdict)) => {
            conclude(task, &claim.rewriting, &coverage, &verdict)
        }
        (Certificate::Logic(found), Verified::Logic) => {
            task.explain(claim.rewriting.names, || {
                Proof::Values(Property::Completeness, Reasoning::of(&found, scope))
            });
            Ok(WITH_CONDITIONS)
        }
        (Certificate::Gap(case), Verified::Gap(gap)) => {
            if let Some(stuck) = &gap.stuck_condition {
                let speller = Speller::new(scope);
                return Err(FindingKind::StuckCondition(StuckCondition {
                    call: speller.show(&gap.call),
                    stuck: speller.show(stuck),
                }));
            }
            let coverage = Coverage::Gaps {
                cases: vec![case],
                is_partial_list: true,
            };
            Err(findings::certain_gap(scope, operation, &coverage))
        }
        _ => unreachable!("each kind of certificate has its own kind of result"),
    }
}
