//! Evidence that rules do not terminate.

mod invariant;
mod looping;
mod normal;
mod patterns;
mod recurrence;
mod tower;

pub use invariant::{Invariant, Transition};
pub use looping::{Action, CheckedLoop, Derivation, Loop, LoopStep, RewriteStep};
pub use patterns::{Matches, Patterns};
pub use recurrence::{Lemma, Move, Reason, Recurrence};
pub use tower::{Count, Counts, Generator, PARAMETERS, Tower, Towers};

use crate::rejection::{Checked, require};
use crate::termination::{Obligation, RuleScope};
use rustc_hash::FxHashSet;
use rwbuild_term::{ConditionalRule, Meter, Symbol, Term};
use serde::{Deserialize, Serialize};

/// A claim that some computation never ends.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Refutation {
    /// A term leads to a term that contains an instance of it.
    Loop(Box<Loop>),
    /// A rule whose left side is a variable, or whose right side has a variable that the left side
    /// lacks.
    IllFormed(ConditionalRule),
    /// Rewriting never leaves a regular set that holds no normal form.
    Invariant(Invariant),
    /// Each member of a family of terms leads to another.
    Recurrence(Box<Recurrence>),
}

/// A checked refutation.
#[derive(Clone, Debug)]
pub struct Counterexample(Witness);

/// What the kernel has seen of an endless computation. No other crate can make a variant.
#[derive(Clone, Debug)]
pub enum Witness {
    /// A term leads to an instance of itself.
    #[non_exhaustive]
    Loop {
        /// The steps, as they were replayed.
        found: Box<CheckedLoop>,
    },
    /// Rewriting never leaves a set of terms that holds no normal form.
    #[non_exhaustive]
    Invariant {
        /// The automaton of the set.
        invariant: Invariant,
        /// Some steps from a term of the set.
        beginning: Beginning,
    },
    /// Each member of a family leads to another.
    #[non_exhaustive]
    Recurrence {
        /// Some steps from the least member.
        beginning: Beginning,
    },
    /// A rule can bring in its own left side.
    #[non_exhaustive]
    IllFormed {
        /// In canonical form.
        rule: ConditionalRule,
    },
}

impl Witness {
    /// The steps that there are to show; none for an ill-formed rule.
    pub fn beginning(&self) -> Option<&Beginning> {
        match self {
            Self::Loop { found } => Some(found.round()),
            Self::Invariant { beginning, .. } | Self::Recurrence { beginning } => Some(beginning),
            Self::IllFormed { .. } => None,
        }
    }
}

/// The first few steps of an endless derivation.
#[derive(Clone, Debug)]
pub struct Beginning {
    start: Term,
    steps: Vec<LoopStep>,
}

impl Beginning {
    /// The term before the first step.
    pub fn start(&self) -> &Term {
        &self.start
    }

    /// Each is made on the result of the one before.
    pub fn steps(&self) -> &[LoopStep] {
        &self.steps
    }
}

impl Counterexample {
    /// Why the rules do not terminate.
    pub fn witness(&self) -> &Witness {
        &self.0
    }
}

pub(crate) fn check(
    obligation: &Obligation,
    scope: RuleScope,
    refutation: &Refutation,
    meter: &Meter,
) -> Checked<Counterexample> {
    let rules = obligation.visible_rules(scope);
    let witness = match refutation {
        Refutation::Loop(claim) => {
            require_own(obligation, &rules, &claim.start, claim.symbols())?;
            let found = Box::new(claim.check(&rules, obligation.strategy(), meter)?);
            Witness::Loop { found }
        }
        Refutation::Invariant(claim) => {
            require_own(obligation, &rules, &claim.start, claim.symbols())?;
            Witness::Invariant {
                invariant: claim.clone(),
                beginning: claim.check(&rules, meter)?,
            }
        }
        Refutation::Recurrence(claim) => {
            let beginning = claim.check(&rules, obligation.strategy(), meter)?;
            require_own(
                obligation,
                &rules,
                &beginning.start,
                beginning.start.symbols(),
            )?;
            Witness::Recurrence { beginning }
        }
        Refutation::IllFormed(rule) => {
            require(
                obligation.strategy().allows_every_step(),
                "a variable may be instantiated by a redex",
            )?;
            require(
                rules.contains(rule) && rule.conditions.is_empty(),
                "the rule is an unconditional one of the system",
            )?;
            require(!rule.is_well_formed(), "the rule is ill-formed")?;
            // A fresh variable must have room for the left side, whose instance then recurs.
            let is_unsorted = rule.symbols().all(|f| {
                f.argument_sorts()
                    .iter()
                    .all(|&sort| sort == f.result_sort())
            });
            let same_sort = rule
                .symbols()
                .zip(rule.symbols().skip(1))
                .all(|(f, g)| f.result_sort() == g.result_sort());
            require(is_unsorted && same_sort, "the rule is over one sort")?;
            Witness::IllFormed { rule: rule.clone() }
        }
    };
    Ok(Counterexample(witness))
}

fn require_own(
    obligation: &Obligation,
    rules: &[ConditionalRule],
    start: &Term,
    mut used: impl Iterator<Item = Symbol>,
) -> Checked {
    let Obligation::Component { symbols, .. } = obligation else {
        return Ok(());
    };
    require(
        start.root().is_some_and(|root| symbols.contains(&root)),
        "the counterexample starts in the component",
    )?;
    let known: FxHashSet<Symbol> = rules
        .iter()
        .flat_map(ConditionalRule::symbols)
        .chain(symbols.iter().copied())
        .collect();
    // Otherwise a symbol that has rules outside the scope could pass for a constructor.
    require(
        used.all(|symbol| known.contains(&symbol)),
        "the counterexample uses only symbols in scope",
    )
}
