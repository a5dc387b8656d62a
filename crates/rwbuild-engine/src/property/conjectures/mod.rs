//! `conjecture` items. Each speaks of the ground terms of its own module, and may use those before
//! it as lemmas.

mod findings;

pub use findings::{FalseConjecture, InductionArgument, InductionStep, OpenConjecture};

use super::stored::{Encoded, claim_key};
use super::{
    Answer, Claim, Demand, FindingKind, Methods, Proof, Property, Prover, SearchHost, Searched,
    Subject, Task,
};
use crate::cache::Key;
use crate::resolve::{ModuleScope, Spelling};
use rwbuild_analysis::induction::{Open, search};
use rwbuild_kernel::completeness::Listed;
use rwbuild_kernel::confluence::Verified;
use rwbuild_kernel::induction::{
    ConjectureCertificate, ConjectureProof, Counterexample, Hypothesis, Theory,
};
use rwbuild_kernel::{Definitions, Rejection};
use rwbuild_syntax::{Role, SourceRule};
use rwbuild_term::{Effort, Meter, Rule, Sort, Stop, Strategy};

pub(super) struct Conjectures;

const NEEDS_COMPLETENESS: Methods = Methods(1);

struct ConjectureClaim<'a> {
    theory: &'a Theory<'a>,
    /// Covers all of the theory.
    theory_key: Key,
    conjecture: Rule,
    sort: Sort,
    lemmas: &'a [Hypothesis],
    subject: &'a [String],
}

impl Claim for ConjectureClaim<'_> {
    type Certificate = ConjectureCertificate;
    type Stored = Encoded<ConjectureCertificate>;
    type Verified = Verified<ConjectureProof, Counterexample>;
    type Open = Open;

    fn subject(&self) -> Subject<'_> {
        Subject::Named(self.subject)
    }

    fn key(&self) -> Key {
        let inputs = (self.theory_key, &self.conjecture, self.sort, self.lemmas);
        claim_key(Property::Conjectures, Key::of("conjecture", &inputs))
    }

    fn search(&self, effort: Effort, stop: &Stop) -> Searched<ConjectureCertificate, Open> {
        search(
            self.theory,
            (&self.conjecture, self.sort),
            self.lemmas,
            effort,
            &SearchHost(stop),
        )
        .into()
    }

    fn check(
        &self,
        certificate: &ConjectureCertificate,
        _meter: &Meter,
    ) -> Result<Self::Verified, Rejection> {
        self.theory.check(&self.conjecture, certificate)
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
        let theory_key = Key::of(
            "theory",
            &(scope.interface().system, &symbols, &constructors, &partial),
        );
        let mut signature = Listed::new(constructors, &scope.all_rules());
        signature.partial = partial;
        let theory = &Theory::new(&signature, symbols);
        let spelling = Spelling::of_scope(scope);

        let mut methods = Methods::ALL;
        let mut lemmas = Vec::new();
        for source in &scope.body().module.conjectures {
            let conjecture = Rule::new(source.rule.lhs.clone(), source.rule.rhs.clone());
            let subject = &[findings::equation(&conjecture, &spelling)];
            let sort = sort_of(scope, source);
            let claim = ConjectureClaim {
                theory,
                theory_key,
                conjecture,
                sort,
                lemmas: &lemmas,
                subject,
            };
            let kind = match task.settle(&claim) {
                Answer::Accepted(accepted) => match accepted.verified {
                    Verified::Proved(proof) => {
                        if proof.assumes_completeness {
                            methods = NEEDS_COMPLETENESS;
                        }
                        task.explain(subject, || {
                            Proof::Conjecture(findings::argument(&proof, &lemmas, &spelling))
                        });
                        // A proof from scratch may use an order that the earlier lemmas do not fit.
                        if proof.hypotheses.starts_with(&lemmas) {
                            lemmas = proof.hypotheses;
                        }
                        continue;
                    }
                    Verified::Refuted(found) => FindingKind::FalseConjecture(
                        findings::counterexample(scope, source, &found).into(),
                    ),
                },
                Answer::Open(Open(goal)) => {
                    let needed = goal.map(|goal| findings::equation(&goal, &spelling));
                    FindingKind::OpenConjecture(OpenConjecture { needed })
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
