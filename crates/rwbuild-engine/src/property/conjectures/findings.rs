//! Inductions and counterexamples in the user's notation.

use crate::resolve::{ModuleScope, Speller, Spelling, show};
use rwbuild_analysis::Limit;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::induction::{ConjectureProof, Counterexample, Hypothesis};
use rwbuild_syntax::SourceRule;
use rwbuild_term::{Rule, Term, Var};

/// Values for which a conjecture fails.
#[derive(Clone, Debug)]
pub struct FalseConjecture {
    /// The name of each variable, with its value.
    pub bindings: Vec<(String, String)>,
    /// The normal form of the left side.
    pub left: String,
    /// That of the right side.
    pub right: String,
    /// One of the values, if it has a call that no rule applies to.
    pub stuck: Option<String>,
}

/// How an evaluation by value ends.
#[derive(Clone, Debug)]
pub enum Ending {
    /// In this value.
    Value(String),
    /// At this call, to which no rule applies.
    Stuck(String),
}

/// Values that meet the conditions of a conjecture or a lemma, and for which it fails.
#[derive(Clone, Debug)]
pub struct FalseLaw {
    /// Otherwise it is a conjecture.
    pub is_lemma: bool,
    /// The name of each variable, with its value.
    pub bindings: Vec<(String, String)>,
    /// What the left side gives.
    pub left: Ending,
    /// What the right side gives.
    pub right: Ending,
}

/// A lemma that passes tests, and that an induction needed.
#[derive(Clone, Debug)]
pub struct Suggestion {
    /// Its two sides.
    pub equation: String,
    /// What follows `when`.
    pub conditions: Vec<String>,
    /// The names that the module would have to declare, each list with its sort.
    pub variables: Vec<(Vec<String>, String)>,
}

/// A conjecture that was neither proved nor refuted.
#[derive(Clone, Debug)]
pub struct OpenConjecture {
    /// The equation at which the induction got stuck.
    pub needed: Option<String>,
    /// By value, what it got stuck at.
    pub lemma: Option<Box<Suggestion>>,
    /// What ended the search before it had tried all that it knows.
    pub limit: Option<Limit>,
}

/// An equation that is proved by induction.
pub struct InductionStep {
    /// That equation.
    pub equation: String,
    /// The call whose rules make the cases.
    pub call: String,
}

/// Why a conjecture holds.
pub struct InductionArgument {
    /// Whether the earlier conjectures serve as lemmas.
    pub uses_earlier: bool,
    /// Empty if it needs no induction.
    pub steps: Vec<InductionStep>,
}

pub(super) fn equation(equation: &Rule, spelling: &Spelling) -> String {
    format!(
        "{} = {}",
        show(&equation.lhs, spelling),
        show(&equation.rhs, spelling)
    )
}

pub(super) fn argument(
    proof: &ConjectureProof,
    lemmas: &[Hypothesis],
    spelling: &Spelling,
) -> InductionArgument {
    let own = proof
        .hypotheses()
        .strip_prefix(lemmas)
        .unwrap_or(proof.hypotheses());
    let step = |hypothesis: &Hypothesis| {
        let call = hypothesis.equation.lhs.at(&hypothesis.position);
        InductionStep {
            equation: equation(&hypothesis.equation, spelling),
            call: call.map(|term| show(term, spelling)).unwrap_or_default(),
        }
    };
    InductionArgument {
        uses_earlier: own.len() < proof.hypotheses().len(),
        steps: own.iter().map(step).collect(),
    }
}

pub(super) fn counterexample(
    scope: &ModuleScope,
    source: &SourceRule,
    found: &Counterexample,
) -> FalseConjecture {
    let speller = Speller::new(scope);
    let vars = (0..source.variables.len() as u32).map(Var);
    let values: Vec<Term> = vars.map(|var| found.instance().value(var)).collect();
    let shown = values.iter().map(|value| speller.show(value));
    let stuck = values
        .iter()
        .find(|value| !value.symbols().all(|symbol| scope.is_constructor(symbol)));
    FalseConjecture {
        bindings: source.variables.iter().cloned().zip(shown).collect(),
        left: speller.show(&found.normal_forms()[0]),
        right: speller.show(&found.normal_forms()[1]),
        stuck: stuck.map(|value| speller.show(value)),
    }
}
