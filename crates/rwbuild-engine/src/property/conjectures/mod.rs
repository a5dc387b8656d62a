//! `conjecture` and `lemma` items. Each speaks of the ground terms of its own module, and may use
//! those before it.

mod by_value;
mod findings;

pub use findings::{
    Ending, FalseConjecture, FalseLaw, InductionArgument, InductionStep, OpenConjecture, Suggestion,
};

use super::stored::{Encoded, claim_key};
use super::{
    Answer, Claim, Demand, FindingKind, Methods, Proof, Property, Prover, SearchHost, Searched,
    Subject, Task, Warning,
};
use crate::cache::Key;
use crate::resolve::{ModuleScope, Spelling};
use rwbuild_analysis::induction::{self, Conjecture, search};
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::confluence::Verified;
use rwbuild_kernel::induction::{
    ConjectureCertificate, ConjectureProof, Counterexample, Hypothesis, Specification,
};
use rwbuild_kernel::{Definitions, Rejection};
use rwbuild_syntax::{Role, SourceRule};
use rwbuild_term::{Effort, Meter, Rule, Sort, Stop, Strategy};

pub(super) struct Conjectures;

const NEEDS_COMPLETENESS: Methods = Methods(1);

struct ConjectureClaim<'a> {
    specification: &'a Specification<'a>,
    /// Covers all of the specification.
    specification_key: Key,
    conjecture: Conjecture<'a>,
    lemmas: &'a [Hypothesis],
    subject: &'a [String],
}

impl Claim for ConjectureClaim<'_> {
    type Certificate = ConjectureCertificate;
    type Stored = Encoded<ConjectureCertificate>;
    type Verified = Verified<ConjectureProof, Counterexample>;
    type Open = induction::OpenConjecture;

    fn subject(&self) -> Subject<'_> {
        Subject::Named(self.subject)
    }

    fn key(&self) -> Key {
        let inputs = (
            self.specification_key,
            self.conjecture.equation,
            self.conjecture.sort,
            self.lemmas,
        );
        claim_key(Property::Conjectures, Key::of("conjecture", &inputs))
    }

    fn search(
        &self,
        effort: Effort,
        stop: &Stop,
    ) -> Searched<ConjectureCertificate, induction::OpenConjecture> {
        let host = SearchHost(stop);
        search(
            self.specification,
            self.conjecture,
            self.lemmas,
            effort,
            &host,
            &host.meter(),
        )
        .into()
    }

    fn check(
        &self,
        certificate: &ConjectureCertificate,
        meter: &Meter,
    ) -> Result<Self::Verified, Rejection> {
        self.specification
            .check(self.conjecture.equation, certificate, meter)
    }
}

fn sort_of(scope: &ModuleScope, source: &SourceRule) -> Sort {
    if let Some(root) = source.rule.lhs.root().or(source.rule.rhs.root()) {
        return root.result_sort();
    }
    // Both sides are variables, and only the declaration tells.
    let mut declared = scope.body().module.variables.iter();
    let first = declared.find(|variable| Some(&variable.name) == source.variables.first());
    first.map_or(Sort::term(), |variable| variable.sort)
}

/// The proof of the law of `source`, or else why there is none.
fn settle(
    task: &mut Task,
    source: &SourceRule,
    claim: &ConjectureClaim,
    spelling: &Spelling,
) -> Result<ConjectureProof, FindingKind> {
    // Without its conditions it is a stronger claim, whose counterexamples say nothing.
    if !source.rule.conditions.is_empty() {
        return Err(FindingKind::ConditionalLaw);
    }
    match task.settle(claim) {
        Answer::Accepted(accepted) => match accepted.verified {
            Verified::Proved(proof) => Ok(proof),
            Verified::Refuted(found) => Err(FindingKind::FalseConjecture(
                findings::counterexample(task.scope, source, &found).into(),
            )),
        },
        Answer::Open(open) => Err(FindingKind::OpenConjecture(OpenConjecture {
            needed: open.needed.map(|goal| findings::equation(&goal, spelling)),
            lemma: None,
            limit: open.limit,
        })),
        Answer::Failed(kind) => Err(kind),
    }
}

impl Prover for Conjectures {
    fn demand(&self) -> Demand {
        Demand::Items(|items| items.has_conjectures)
    }

    fn examine(&self, task: &mut Task) -> Methods {
        let scope = task.scope;
        let mut symbols = Vec::new();
        let mut constructors = Vec::new();
        let mut partial = Vec::new();
        for declaration in scope.declarations() {
            symbols.push(declaration.symbol);
            if declaration.role == Role::Constructor {
                constructors.push(declaration.symbol);
            }
            if declaration.partial {
                partial.push(declaration.symbol);
            }
        }
        let specification_key = Key::of(
            "theory",
            &(scope.interface().system, &symbols, &constructors, &partial),
        );
        let mut signature = Listed::new(constructors, &scope.all_rules());
        signature.partial = partial;
        let specification = &Specification::new(&signature, symbols);
        let spelling = Spelling::of_scope(scope);

        let mut methods = Methods::ALL;
        let mut lemmas = Vec::new();
        for law in scope.body().module.laws() {
            let source = law.source;
            let is_on_values = scope.is_by_value(&Vec::from_iter(source.rule.symbols()));
            let place = scope.file().source.at(source.span);
            let equation = &Rule::new(source.rule.lhs.clone(), source.rule.rhs.clone());
            let subject = &[findings::equation(equation, &spelling)];
            let conjecture = Conjecture {
                equation,
                sort: sort_of(scope, source),
            };
            let claim = ConjectureClaim {
                specification,
                specification_key,
                conjecture,
                lemmas: &lemmas,
                subject,
            };
            let settled = if is_on_values {
                by_value::settle(task, &law, &claim, &spelling)
            } else {
                settle(task, source, &claim, &spelling).map(Some)
            };
            let proof = match settled {
                Ok(proof) => proof,
                Err(kind) => {
                    task.report(subject, place, kind);
                    continue;
                }
            };
            if let Some(sort) = conjecture.empty_sort(specification) {
                let sort = sort.name().to_owned();
                task.notes
                    .warnings
                    .push(Warning::VacuousConjecture { place, sort });
            }
            if is_on_values
                || proof
                    .as_ref()
                    .is_some_and(ConjectureProof::assumes_completeness)
            {
                methods = NEEDS_COMPLETENESS;
            }
            let Some(proof) = proof else {
                continue;
            };
            task.explain(subject, || {
                Proof::Conjecture(findings::argument(&proof, &lemmas, &spelling))
            });
            // A proof from scratch may use an order that the earlier lemmas do not fit.
            if proof.hypotheses().starts_with(&lemmas) {
                lemmas = proof.hypotheses().to_vec();
            }
        }
        methods
    }

    /// The first two turn equality by the rules into equal normal forms. The third makes those
    /// constructor terms.
    fn may_rest_on(&self) -> &'static [Property] {
        &[
            Property::Termination,
            Property::Confluence,
            Property::Completeness,
        ]
    }

    fn rests_on(&self, methods: Methods, _: Strategy) -> Result<&'static [Property], FindingKind> {
        if methods == Methods::ALL {
            Ok(&[Property::Termination, Property::Confluence])
        } else {
            Ok(self.may_rest_on())
        }
    }
}
