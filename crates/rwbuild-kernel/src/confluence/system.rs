//! Confluence of a flat system, which may first be exchanged for one whose confluence implies its
//! own.

use super::criterion::{Bounds, Criterion};
use super::decreasing::Labelling;
use super::fork::Fork;
use super::overlap::{CriticalPair, critical_pairs};
use super::{Verified, close};
use crate::rejection::{Checked, require, well_formed};
use crate::termination::{
    self, Obligation, TerminationCertificate, TerminationProof, TerminationVerdict,
};
use crate::{Definitions, Rejection, Rewriter, RuleIndex, Table};
use rustc_hash::FxHashSet;
use rwbuild_term::{ConditionalRule, Meter, Rule, SortContext, Strategy, Symbol, Theory, ac};
use serde::{Deserialize, Serialize};

/// An exchange of the rules for others whose confluence implies theirs.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transformation {
    /// The rules can imitate these axioms of a free symbol, so rewriting modulo them reaches the
    /// same terms.
    Axioms(Symbol, Theory),
    /// Rules that each abbreviate a reduction, and that join both sides of every old rule (Nagele,
    /// Felgenhauer and Middeldorp).
    Replace(Vec<Rule>),
}

/// Why the rules that the transformations leave are confluent.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Conclusion {
    /// With a certificate that all rewriting terminates, if the criterion needs one.
    Criterion(Criterion, Option<TerminationCertificate>),
    /// A label for each rule, in sorted order.
    Decreasing(Vec<u8>),
}

/// A claim about a whole flat system.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum SystemCertificate {
    /// It is confluent.
    Confluent {
        /// Applied from the first to the last.
        transformations: Vec<Transformation>,
        /// The argument for the rules that are left.
        conclusion: Conclusion,
        /// How far the kernel has to go with each rule and each pair.
        bounds: Bounds,
    },
    /// It is not confluent.
    Fork(Box<Fork>),
}

/// The kernel's word that a flat system is confluent.
#[derive(Clone, Debug)]
pub struct SystemProof {
    transformations: Vec<Transformation>,
    rules: Vec<ConditionalRule>,
    pairs: Vec<CriticalPair>,
    conclusion: Conclusion,
    termination: Option<TerminationProof>,
}

impl SystemProof {
    /// In the order in which they were applied.
    pub fn transformations(&self) -> &[Transformation] {
        &self.transformations
    }

    /// The rules after the transformations, sorted.
    pub fn rules(&self) -> &[ConditionalRule] {
        &self.rules
    }

    /// The critical pairs of those rules.
    pub fn pairs(&self) -> &[CriticalPair] {
        &self.pairs
    }

    /// Why those rules are confluent.
    pub fn conclusion(&self) -> &Conclusion {
        &self.conclusion
    }

    /// That those rules terminate, if the conclusion came with a proof of it.
    pub fn termination(&self) -> Option<&TerminationProof> {
        self.termination.as_ref()
    }
}

/// The rules before a transformation.
struct Original<'a> {
    rules: Vec<Rule>,
    index: RuleIndex<'a>,
    bounds: Bounds,
    meter: &'a Meter<'a>,
}

impl Transformation {
    /// The new rules, if the side conditions hold.
    pub fn apply(&self, table: &Table, bounds: Bounds, meter: &Meter) -> Checked<Table> {
        let rules: Option<Vec<Rule>> = table
            .rules()
            .into_iter()
            .map(ConditionalRule::unconditional)
            .collect();
        let rules = rules.ok_or(Rejection::SideCondition(
            "only rules without conditions are transformed",
        ))?;
        meter.spend_on(rules.iter().map(Rule::size).sum())?;
        let original = Original {
            rules,
            index: RuleIndex::new(table),
            bounds,
            meter,
        };
        let transformed = match self {
            Self::Axioms(symbol, theory) => original.with_axioms(*symbol, *theory),
            Self::Replace(new) => original.replaced_by(new),
        };
        meter.spend(0)?;
        transformed
    }
}

impl Original<'_> {
    /// Whether the left side of `rule` is seen to rewrite to its right side.
    fn derives(&self, rule: &Rule) -> bool {
        let meter = self.bounds.meter(self.meter);
        let mut rewriter = Rewriter::new(&self.index);
        let goal = ac::normalize(&rule.rhs);
        (0..=self.bounds.depth)
            .any(|depth| rewriter.within(&rule.lhs, depth, &meter).contains(&goal))
    }

    fn with_axioms(&self, old: Symbol, theory: Theory) -> Checked<Table> {
        // Each axiom moves a term to another place.
        let can_take_axioms = match *old.argument_sorts() {
            [left, right] => {
                let result = old.result_sort();
                let can_swap = left.fits(right) && right.fits(left);
                let can_nest = result.fits(left) && left.fits(result);
                can_swap && (theory != Theory::Ac || can_nest)
            }
            _ => false,
        };
        well_formed(
            can_take_axioms && old.theory() == Theory::Free,
            "the symbol can take these axioms",
        )?;
        let new = Symbol::new(
            old.module(),
            old.name(),
            old.argument_sorts(),
            old.result_sort(),
            theory,
        );
        let mut symbols = self.rules.iter().flat_map(Rule::symbols);
        require(
            symbols.all(|symbol| symbol != new),
            "the new symbol is fresh",
        )?;
        let swap = |rule: &Rule, from, to| {
            rule.map(|side| side.map_symbols(&mut |f| if f == from { to } else { f }))
        };
        let is_derived = |axiom: &Rule| self.derives(&swap(axiom, new, old));
        let derived: Vec<bool> = ac::equations(new).iter().map(is_derived).collect();
        // With commutativity, each direction of associativity gives the other.
        require(
            matches!(derived[..], [true] | [true, true, _] | [true, _, true]),
            "the rules imitate the axioms",
        )?;
        let renamed = self.rules.iter().map(|rule| swap(rule, old, new));
        Table::new(
            renamed
                .filter(|rule| !ac::equal(&rule.lhs, &rule.rhs))
                .map(Into::into),
        )
    }

    fn replaced_by(&self, new: &[Rule]) -> Checked<Table> {
        let replaced = Table::new(new.iter().cloned().map(Into::into))?;
        let old: FxHashSet<&Rule> = self.rules.iter().collect();
        for rule in new.iter().filter(|rule| !old.contains(rule)) {
            let is_sorted = rule
                .lhs
                .root()
                .is_some_and(|root| SortContext::default().admits(&rule.lhs, root.result_sort()));
            require(
                is_sorted && self.derives(rule),
                "each new rule abbreviates a reduction",
            )?;
        }
        let kept: FxHashSet<&Rule> = new.iter().collect();
        let index = RuleIndex::new(&replaced);
        for rule in self.rules.iter().filter(|rule| !kept.contains(rule)) {
            let meter = self.bounds.meter(self.meter);
            let is_joined =
                Rewriter::new(&index).join_within(&rule.lhs, &rule.rhs, self.bounds.depth, &meter);
            require(is_joined, "the new rules join the sides of each old one")?;
        }
        Ok(replaced)
    }
}

/// Decides whether `certificate` settles the confluence of `rules`.
pub fn check_system(
    rules: &[ConditionalRule],
    certificate: &SystemCertificate,
    meter: &Meter,
) -> Checked<Verified<SystemProof>> {
    let mut table = Table::new(rules.iter().cloned())?;
    let (transformations, conclusion, bounds) = match certificate {
        SystemCertificate::Fork(fork) => {
            let fork = fork.check(&RuleIndex::new(&table), meter)?;
            return Ok(Verified::Refuted(fork.into()));
        }
        SystemCertificate::Confluent {
            transformations,
            conclusion,
            bounds,
        } => (transformations, conclusion, *bounds),
    };
    for transformation in transformations {
        table = transformation.apply(&table, bounds, meter)?;
    }
    let rules = table.all_rules();
    let index = RuleIndex::new(&table);
    let mut termination = None;
    let pairs = match conclusion {
        Conclusion::Criterion(criterion, certificate) => {
            let mut terminating = None;
            if let Some(certificate) = certificate {
                termination = Some(terminates(&rules, certificate, meter)?);
                terminating = Some(Strategy::Full);
            }
            require(criterion.suffices(terminating), "the rules terminate")?;
            close(&table.rules(), &index, &[*criterion], bounds, meter)?.pairs
        }
        Conclusion::Decreasing(labels) => {
            let labelling = Labelling::new(&table, labels, meter)?;
            let mut rewriter = Rewriter::new(&index);
            let pairs = critical_pairs(&table.rules(), &index, bounds, meter)?;
            for pair in &pairs {
                let is_decreasing = labelling.is_decreasing(pair, &mut rewriter, bounds, meter);
                meter.spend(0)?;
                require(is_decreasing, "every critical pair is decreasing")?;
            }
            pairs
        }
    };
    Ok(Verified::Proved(SystemProof {
        transformations: transformations.clone(),
        rules,
        pairs,
        conclusion: conclusion.clone(),
        termination,
    }))
}

/// Checks that all rewriting with `rules` terminates.
pub(crate) fn terminates(
    rules: &[ConditionalRule],
    certificate: &TerminationCertificate,
    meter: &Meter,
) -> Checked<TerminationProof> {
    let obligation = Obligation::System {
        rules,
        strategy: Strategy::Full,
    };
    match termination::check_within(&obligation, certificate, None, meter)? {
        TerminationVerdict::Portable(proof) | TerminationVerdict::Closed(proof) => Ok(proof),
        TerminationVerdict::Refuted(_) => Err(Rejection::SideCondition("the rules terminate")),
    }
}
