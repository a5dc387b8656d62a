//! The claim that a conjecture or lemma holds of all values.

use super::findings::{self, Ending, FalseLaw, Suggestion};
use super::{ConjectureClaim, OpenConjecture};
use crate::cache::Key;
use crate::property::by_value::{reach_only_rules_on_values, reachable_partial};
use crate::property::logic::reasoning::{condition, speller_for};
use crate::property::logic::{Logic, Reasoning};
use crate::property::stored::Encoded;
use crate::property::{Answer, Claim, FindingKind, SearchHost, Searched, Subject, Task};
use crate::property::{Proof, Property};
use crate::resolve::{ModuleScope, Speller, Spelling};
use rwbuild_analysis::induction;
use rwbuild_kernel::by_value::{Mismatch, MismatchCertificate, Outcome, check_mismatch};
use rwbuild_kernel::confluence::Verified as ByRewriting;
use rwbuild_kernel::induction::{ConjectureCertificate, ConjectureProof};
use rwbuild_kernel::{Rejection, values};
use rwbuild_syntax::{Law, LawKind};
use rwbuild_term::{ConditionalRule, Effort, Meter, Stop, Symbol, Var};
use rwbuild_values::reading::Statement;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
enum Certificate {
    /// An induction on ground terms.
    Rewriting(ConjectureCertificate),
    Mismatch(MismatchCertificate),
    Logic(values::Certificate),
}

enum Verified {
    Rewriting(ConjectureProof),
    Mismatch(Mismatch),
    Logic,
}

#[derive(Default, Serialize, Deserialize)]
struct Open {
    induction: induction::OpenConjecture,
    /// A partial operation that keeps an induction from holding by value.
    partial: Option<Symbol>,
    /// A lemma that would help the logic of values.
    stuck: Option<Statement>,
}

struct ValueClaim<'a> {
    scope: &'a ModuleScope<'a>,
    law: &'a ConditionalRule,
    /// About the law without its conditions.
    rewriting: &'a ConjectureClaim<'a>,
    logic: Logic<'a>,
}

impl ValueClaim<'_> {
    /// Covers what the law leads to. Only a proof by rewriting reads more of the module.
    fn own_key(&self) -> Key {
        let reached = self.scope.value_keys(self.law.symbols());
        self.logic
            .key(Key::of("law by value", &(self.law, reached)))
    }

    /// Where the key of the law's last proof is kept. It stays the same when rules are edited.
    fn history_key(&self) -> Key {
        Key::of("last proof of a law", &(&self.scope.file().name, self.law))
    }

    fn symbols_of(&self, proof: &ConjectureProof) -> Vec<Symbol> {
        let used = proof.hypotheses().iter();
        let used = used.flat_map(|hypothesis| hypothesis.equation.symbols());
        used.chain(self.law.symbols()).collect()
    }

    /// An induction holds by value if every rule that it can use is true of the values, as it is in
    /// a module that has all three properties and where nothing gets stuck.
    fn holds_by_value(&self, proof: &ConjectureProof) -> bool {
        let symbols = self.symbols_of(proof);
        reachable_partial(symbols.iter().copied(), self.scope).is_none()
            && !self.scope.leads_to_parameter(&symbols)
            && reach_only_rules_on_values(symbols, self.scope)
    }

    fn by_rewriting(&self, effort: Effort, stop: &Stop) -> Result<Certificate, Open> {
        let mut open = Open::default();
        if !self.law.conditions.is_empty() {
            return Err(open);
        }
        match self.rewriting.search(effort, stop) {
            Searched::Found(found) => {
                let meter = &SearchHost(stop).meter();
                // The terms of its counterexample need not be values, nor its steps be by value.
                if let Ok(ByRewriting::Proved(proof)) = self.rewriting.check(&found, meter) {
                    if self.holds_by_value(&proof) {
                        return Ok(Certificate::Rewriting(found));
                    }
                    open.partial = reachable_partial(self.symbols_of(&proof), self.scope);
                }
            }
            Searched::Open(induction) => open.induction = induction,
            Searched::Stopped => {}
        }
        Err(open)
    }
}

impl Claim for ValueClaim<'_> {
    type Certificate = Certificate;
    type Stored = Encoded<Certificate>;
    type Verified = Verified;
    type Open = Open;

    fn subject(&self) -> Subject<'_> {
        self.rewriting.subject()
    }

    fn key(&self) -> Key {
        Key::of(
            "by value",
            &(self.logic.key(self.rewriting.key()), self.law),
        )
    }

    fn keys_to_recall(&self) -> Vec<Key> {
        vec![self.own_key(), self.key()]
    }

    fn key_to_store(&self, certificate: &Certificate) -> Key {
        match certificate {
            Certificate::Logic(_) => self.own_key(),
            Certificate::Rewriting(_) | Certificate::Mismatch(_) => self.key(),
        }
    }

    fn replay(&self, task: &Task) -> Option<Certificate> {
        let Encoded(earlier) = task.session.load(self.history_key())?;
        let Encoded(certificate) = task.session.load(earlier)?;
        Some(certificate)
    }

    fn search(&self, effort: Effort, stop: &Stop) -> Searched<Certificate, Open> {
        let meter = &SearchHost(stop).meter();
        if let Some(found) = rwbuild_refute::plain_mismatch(self.law, self.scope, meter) {
            return Searched::Found(Certificate::Mismatch(found));
        }

        let earlier = &self.logic.advice.lemmas;
        let stuck = match self.logic.search(effort, stop, |context, meter| {
            rwbuild_values::laws::prove(context, self.law, earlier, effort, meter)
        }) {
            Ok(found) => return Searched::Found(Certificate::Logic(found)),
            // Tests put one function for a parameter, which says little of all the others.
            Err(_)
                if self
                    .scope
                    .leads_to_parameter(&Vec::from_iter(self.law.symbols())) =>
            {
                None
            }
            Err(stuck) => stuck,
        };

        if let Some(found) = rwbuild_refute::mismatch(self.law, self.scope, effort, meter) {
            return Searched::Found(Certificate::Mismatch(found));
        }
        let sides = self.law.lhs.symbols().chain(self.law.rhs.symbols());
        let partial = reachable_partial(sides, self.scope);
        self.by_rewriting(effort, stop)
            .map_err(|open| Open {
                stuck,
                partial: open.partial.or(partial),
                ..open
            })
            .into()
    }

    fn check(&self, certificate: &Certificate, meter: &Meter) -> Result<Verified, Rejection> {
        match certificate {
            Certificate::Rewriting(found) => match self.rewriting.check(found, meter)? {
                ByRewriting::Proved(proof) if self.holds_by_value(&proof) => {
                    Ok(Verified::Rewriting(proof))
                }
                _ => Err(Rejection::SideCondition("the certificate holds by value")),
            },
            Certificate::Logic(found) => {
                values::conjecture::check(self.law, self.scope, found, meter)?;
                Ok(Verified::Logic)
            }
            Certificate::Mismatch(found) => {
                check_mismatch(self.law, self.scope, found, meter).map(Verified::Mismatch)
            }
        }
    }
}

fn false_law(law: &Law, found: &Mismatch, scope: &ModuleScope) -> FindingKind {
    let speller = Speller::new(scope);
    let ending = |outcome: &Outcome| match outcome {
        Outcome::Value(value) => Ending::Value(speller.show(value)),
        Outcome::Stuck(call) => Ending::Stuck(speller.show(call)),
    };
    let named = (0..).map(Var).zip(&law.source.variables);
    let binding =
        |(var, name): (Var, &String)| Some((name.clone(), speller.show(found.values.get(var)?)));
    FindingKind::FalseLaw(Box::new(FalseLaw {
        is_lemma: law.kind == LawKind::Lemma,
        bindings: named.filter_map(binding).collect(),
        left: ending(&found.left),
        right: ending(&found.right),
    }))
}

/// What follows the word `lemma`, and the variables that the module would have to declare for it.
fn lemma_to_paste(stuck: &Statement, scope: &ModuleScope) -> Option<Suggestion> {
    let (equation, conditions) = stuck.as_law()?;
    let speller = speller_for(stuck, scope);
    let declaration =
        |(&sort, names): (_, &Vec<String>)| (names.clone(), speller.sort(sort, scope));
    Some(Suggestion {
        equation: condition(&equation, &speller),
        conditions: conditions
            .iter()
            .map(|next| condition(next, &speller))
            .collect(),
        variables: speller.invented.iter().map(declaration).collect(),
    })
}

/// The proof of `law` if it is one by rewriting, or else why there is none at all.
pub(super) fn settle(
    task: &mut Task,
    law: &Law,
    rewriting: &ConjectureClaim,
    spelling: &Spelling,
) -> Result<Option<ConjectureProof>, FindingKind> {
    let scope = task.scope;
    let laws = scope.body().module.laws();
    let earlier = laws
        .iter()
        .take_while(|other| other.source.span < law.source.span);
    let symbols: Vec<Symbol> = law.source.rule.symbols().collect();
    let claim = ValueClaim {
        scope,
        law: &law.source.rule,
        rewriting,
        logic: Logic::for_law(
            task,
            &symbols,
            earlier.map(|other| other.source.rule.clone()),
        ),
    };
    match task.settle(&claim) {
        Answer::Accepted(accepted) => match accepted.verified {
            Verified::Rewriting(proof) => Ok(Some(proof)),
            Verified::Logic => {
                task.store(claim.history_key(), &Encoded(accepted.key));
                if let Certificate::Logic(found) = &accepted.certificate.0 {
                    task.explain(rewriting.subject, || {
                        Proof::Values(Property::Conjectures, Reasoning::of(found, scope))
                    });
                }
                Ok(None)
            }
            Verified::Mismatch(found) => Err(false_law(law, &found, scope)),
        },
        Answer::Open(Open {
            partial: Some(partial),
            ..
        }) => Err(FindingKind::MayGetStuck(partial.name().to_owned())),
        Answer::Open(Open {
            induction, stuck, ..
        }) => Err(FindingKind::OpenConjecture(OpenConjecture {
            lemma: stuck
                .and_then(|stuck| lemma_to_paste(&stuck, scope))
                .map(Box::new),
            needed: induction
                .needed
                .map(|goal| findings::equation(&goal, spelling)),
            limit: induction.limit,
        })),
        Answer::Failed(kind) => Err(kind),
    }
}
