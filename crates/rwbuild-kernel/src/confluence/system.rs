//! Confluence of a flat system, which may first be exchanged for one whose confluence implies its
//! own.

use super::criterion::{Bounds, Criterion};
use super::decreasing::Labelling;
use super::fork::Fork;
use super::overlap::{CriticalPair, critical_pairs};
use super::{Verified, close};
use crate::rejection::{Checked, require, well_formed};
use crate::termination::Obligation;
use crate::{Definitions, Rejection, Rewriter, Table};
use rwbuild_term::{ConditionalRule, Rule, SortContext, Strategy, Symbol, Theory, ac};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transformation {
    /// The rules can imitate these axioms of a free symbol, so rewriting modulo them reaches the
    /// same terms.
    Axioms(Symbol, Theory),
    /// Rules that each abbreviate a reduction, and that join both sides of every old rule (Nagele,
    /// Felgenhauer and Middeldorp).
    Replace(Vec<Rule>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Conclusion {
    /// With a certificate that all rewriting terminates, if the criterion needs one.
    Criterion(
        Criterion,
        Option<crate::termination::TerminationCertificate>,
    ),
    /// A label for each rule, in sorted order.
    Decreasing(Vec<u8>),
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SystemCertificate {
    Confluent {
        transformations: Vec<Transformation>,
        conclusion: Conclusion,
        bounds: Bounds,
    },
    Fork(Box<Fork>),
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemProof {
    pub transformations: Vec<Transformation>,
    /// The rules after the transformations, sorted.
    pub rules: Vec<ConditionalRule>,
    pub pairs: Vec<CriticalPair>,
    pub conclusion: Conclusion,
    pub termination: Option<crate::termination::TerminationProof>,
}

impl Transformation {
    pub fn apply(&self, table: &Table, bounds: Bounds) -> Checked<Table> {
        let rules: Option<Vec<Rule>> = table
            .rules()
            .into_iter()
            .map(ConditionalRule::unconditional)
            .collect();
        let rules = rules.ok_or(Rejection::SideCondition(
            "only rules without conditions are transformed",
        ))?;
        let is_derived = |rule: &Rule| {
            let mut rewriter = Rewriter::new(table, bounds.work());
            let goal = ac::normalize(&rule.rhs);
            (0..=bounds.depth).any(|depth| rewriter.within(&rule.lhs, depth).contains(&goal))
        };
        match self {
            &Self::Axioms(old, theory) => {
                let is_binary = old.argument_sorts().len() == 2
                    && old.argument_sorts()[0] == old.argument_sorts()[1];
                let is_closed = theory != Theory::Ac
                    || old.argument_sorts().first() == Some(&old.result_sort());
                well_formed(
                    is_binary && is_closed && old.theory() == Theory::Free,
                    "the symbol can take these axioms",
                )?;
                let new = Symbol::new(
                    old.module(),
                    old.name(),
                    old.argument_sorts(),
                    old.result_sort(),
                    theory,
                );
                require(
                    rules
                        .iter()
                        .flat_map(Rule::symbols)
                        .all(|symbol| symbol != new),
                    "the new symbol is fresh",
                )?;
                let swap = |rule: &Rule, from, to| {
                    rule.map(|side| side.map_symbols(&mut |f| if f == from { to } else { f }))
                };
                let derived: Vec<bool> = ac::equations(new)
                    .iter()
                    .map(|axiom| is_derived(&swap(axiom, new, old)))
                    .collect();
                // With commutativity, each direction of associativity gives the other.
                require(
                    matches!(derived[..], [true] | [true, true, _] | [true, _, true]),
                    "the rules imitate the axioms",
                )?;
                let renamed = rules.iter().map(|rule| swap(rule, old, new));
                Table::new(
                    renamed
                        .filter(|rule| !ac::equal(&rule.lhs, &rule.rhs))
                        .map(Into::into),
                )
            }
            Self::Replace(new) => {
                let replaced = Table::new(new.iter().cloned().map(Into::into))?;
                let is_sorted = |rule: &Rule| {
                    rule.lhs
                        .root()
                        .is_some_and(|f| SortContext::default().admits(&rule.lhs, f.result_sort()))
                };
                let is_new = |rule: &&Rule| !rules.contains(rule);
                require(
                    new.iter()
                        .filter(is_new)
                        .all(|rule| is_sorted(rule) && is_derived(rule)),
                    "each new rule abbreviates a reduction",
                )?;
                let is_joined = |rule: &Rule| {
                    new.contains(rule)
                        || Rewriter::new(&replaced, bounds.work()).join_within(
                            &rule.lhs,
                            &rule.rhs,
                            bounds.depth,
                        )
                };
                require(
                    rules.iter().all(is_joined),
                    "the new rules join the sides of each old one",
                )?;
                Ok(replaced)
            }
        }
    }
}

/// Decides whether `certificate` settles the confluence of `rules`.
pub fn check_system(
    rules: &[ConditionalRule],
    certificate: &SystemCertificate,
) -> Checked<Verified<SystemProof>> {
    let table = Table::new(rules.iter().cloned())?;
    let (transformations, conclusion, bounds) = match certificate {
        SystemCertificate::Fork(fork) => {
            return fork
                .check(&table)
                .map(|fork| Verified::Refuted(fork.into()));
        }
        SystemCertificate::Confluent {
            transformations,
            conclusion,
            bounds,
        } => (transformations, conclusion, *bounds),
    };
    let table = transformations
        .iter()
        .try_fold(table, |table, step| step.apply(&table, bounds))?;
    let rules = table.all_rules();
    let mut termination = None;
    let pairs = match conclusion {
        Conclusion::Criterion(criterion, certificate) => {
            termination = certificate
                .as_ref()
                .map(|certificate| terminates(&rules, certificate))
                .transpose()?;
            require(
                criterion.suffices(termination.as_ref().and(Some(Strategy::Full))),
                "the rules terminate",
            )?;
            close(&table.rules(), &table, &[*criterion], bounds)?.pairs
        }
        Conclusion::Decreasing(labels) => {
            let labelling = Labelling::new(&table, labels)?;
            let mut rewriter = Rewriter::new(&table, 0);
            let pairs = critical_pairs(&table.rules(), &table, bounds)?;
            let is_decreasing = |pair| labelling.is_decreasing(pair, &mut rewriter, bounds);
            require(
                pairs.iter().all(is_decreasing),
                "every critical pair is decreasing",
            )?;
            pairs
        }
    };
    let transformations = transformations.clone();
    let conclusion = conclusion.clone();
    Ok(Verified::Proved(SystemProof {
        transformations,
        rules,
        pairs,
        conclusion,
        termination,
    }))
}

/// Checks that all rewriting with `rules` terminates.
pub(crate) fn terminates(
    rules: &[ConditionalRule],
    certificate: &crate::termination::TerminationCertificate,
) -> Checked<crate::termination::TerminationProof> {
    match crate::termination::check(
        &Obligation::System {
            rules,
            strategy: Strategy::Full,
        },
        certificate,
    )? {
        crate::termination::TerminationVerdict::Portable(proof)
        | crate::termination::TerminationVerdict::Closed(proof) => Ok(proof),
        crate::termination::TerminationVerdict::Refuted(_) => {
            Err(Rejection::SideCondition("the rules terminate"))
        }
    }
}
