//! `conjecture` and `lemma` items. Each speaks of the ground terms of its own module, and may use
//! those before it.

mod findings;

pub use findings::{FalseConjecture, InductionArgument, InductionStep, OpenConjecture};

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
use rwbuild_syntax::{Law, Role, SourceRule};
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

/// Why a proof by rewriting may not hold by value. It does if every rule that it can use is true of
/// the values, as it is in a module that has all three properties and where nothing gets stuck.
fn doubt_by_value(
    equation: &Rule,
    hypotheses: &[Hypothesis],
    scope: &ModuleScope,
) -> Option<FindingKind> {
    let equations = hypotheses.iter().map(|one| &one.equation).chain([equation]);
    let symbols: Vec<_> = equations.flat_map(Rule::symbols).collect();
    if let Some(partial) = super::by_value::reachable_partial(symbols.iter().copied(), scope) {
        return Some(FindingKind::MayGetStuck(partial.name().to_owned()));
    }
    if super::by_value::reach_only_rules_on_values(symbols, scope) {
        return None;
    }
    Some(FindingKind::OpenConjecture(OpenConjecture {
        needed: None,
        limit: None,
    }))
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
        let is_on_values = scope.strategy().is_on_values();
        for Law { source, .. } in scope.body().module.laws() {
            let equation = &Rule::new(source.rule.lhs.clone(), source.rule.rhs.clone());
            let subject = &[findings::equation(equation, &spelling)];
            // Without its conditions it is a stronger claim, whose counterexamples say nothing.
            if !source.rule.conditions.is_empty() {
                let anchor = scope.file().source.at(source.span);
                task.report(subject, anchor, FindingKind::ConditionalLaw);
                continue;
            }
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
            let kind = match task.settle(&claim) {
                Answer::Accepted(accepted) => match accepted.verified {
                    Verified::Proved(proof) => {
                        if is_on_values {
                            if let Some(kind) = doubt_by_value(equation, proof.hypotheses(), scope)
                            {
                                task.report(subject, scope.file().source.at(source.span), kind);
                                continue;
                            }
                            methods = NEEDS_COMPLETENESS;
                        }
                        if let Some(sort) = conjecture.empty_sort(specification) {
                            let place = scope.file().source.at(source.span);
                            task.notes.warnings.push(Warning::VacuousConjecture {
                                place,
                                sort: sort.name().to_owned(),
                            });
                        }
                        if proof.assumes_completeness() {
                            methods = NEEDS_COMPLETENESS;
                        }
                        task.explain(subject, || {
                            Proof::Conjecture(findings::argument(&proof, &lemmas, &spelling))
                        });
                        // A proof from scratch may use an order that the earlier lemmas do not fit.
                        if proof.hypotheses().starts_with(&lemmas) {
                            lemmas = proof.hypotheses().to_vec();
                        }
                        continue;
                    }
                    // Its terms need not be values, nor its steps be by value.
                    Verified::Refuted(_) if is_on_values => {
                        FindingKind::OpenConjecture(OpenConjecture {
                            needed: None,
                            limit: None,
                        })
                    }
                    Verified::Refuted(found) => FindingKind::FalseConjecture(
                        findings::counterexample(scope, source, &found).into(),
                    ),
                },
                Answer::Open(open) => {
                    let needed = open.needed.map(|goal| findings::equation(&goal, &spelling));
                    FindingKind::OpenConjecture(OpenConjecture {
                        needed,
                        limit: open.limit,
                    })
                }
                Answer::Failed(kind) => kind,
            };
            task.report(subject, scope.file().source.at(source.span), kind);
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
