//! Overlaps and forks in the user's notation, traced back to the rules that cause them.

use crate::project::Location;
use crate::property::FindingKind;
use crate::resolve::{Origins, Speller};
use rwbuild_analysis::Limit;
use rwbuild_analysis::confluence::{OpenConfluence, OpenPair};
use rwbuild_kernel::confluence::{
    self as kernel, CheckedFork, ConfluenceProof, Criterion, CriticalPair, Reducts, RuleStep,
};
use rwbuild_term::{Condition, ConditionalRule, Symbol, Term};

/// An explanation lists no more critical pairs than this.
const PAIRS_LISTED: usize = 20;

/// The result of one step.
#[derive(Clone, Debug)]
pub struct Reduct {
    /// The term after the step.
    pub term: String,
    /// The left side of the rule that was applied.
    pub rule: Option<Location>,
}

/// A term that two rules apply to.
#[derive(Clone, Debug)]
pub struct Overlap {
    /// That term.
    pub peak: String,
    /// Those of both rules.
    pub conditions: Vec<String>,
    /// By the outer rule, and by the inner one.
    pub reducts: [Reduct; 2],
    /// What kept the reducts from being normalised, if they were not.
    pub limit: Option<Limit>,
}

/// Why the ends of a [`Fork`] never meet.
#[derive(Clone, Copy, Debug)]
pub enum Separation {
    /// No rule applies to either.
    NormalForms,
    /// Each has finitely many reducts, and none is shared.
    ListedReducts,
    /// They differ in a part that no rule can change.
    RigidParts,
    /// They differ in a finite model of the rules.
    Model,
    /// They are different values, and each branch is a whole evaluation by value.
    Values,
}

/// A term with two results that have no common reduct.
#[derive(Clone, Debug)]
pub struct Fork {
    /// The name of the term's root.
    pub function: String,
    /// That term.
    pub peak: String,
    /// The steps to each result. Neither list is empty.
    pub branches: [Vec<Reduct>; 2],
    /// Whether both branches start with the same rule.
    pub has_one_rule: bool,
    /// Why the results stay apart.
    pub separation: Separation,
}

/// What a search for confluence left open.
#[derive(Clone, Debug)]
pub enum OpenOverlaps {
    /// These were neither joined nor shown to stay apart.
    Pairs(Vec<Overlap>),
    /// The pattern of a condition of this rule can be rewritten, or can match in several ways.
    Pattern(Option<Location>),
    /// This rule uses a variable that nothing binds.
    IllFormed(Option<Location>),
    /// The overlaps could not all be listed and examined.
    Unfinished(Limit),
    /// Every overlap can be joined, but termination was not shown.
    Termination,
}

/// Why the criteria that the components meet are not enough for the module.
#[derive(Clone, Copy, Debug)]
pub enum NoCriterion {
    /// They would be if all rewriting terminated, and not only that of the project's strategy.
    NeedsFullTermination,
    /// No one criterion fits the module and all its imports.
    NoneShared,
}

/// Why some rules are confluent.
pub struct ConfluenceArgument {
    /// Those that the rules meet.
    pub criteria: Vec<Criterion>,
    /// The first critical pairs.
    pub pairs: Vec<Overlap>,
    /// How many others there are.
    pub more_pairs: usize,
}

fn reduct(
    rule: &ConditionalRule,
    result: &Term,
    speller: &Speller,
    origins: &dyn Origins,
) -> Reduct {
    Reduct {
        term: speller.show(result),
        rule: origins.place_of_lhs(rule),
    }
}

fn overlap(
    peak: &Term,
    conditions: &[Condition],
    steps: [(&ConditionalRule, &Term); 2],
    origins: &dyn Origins,
) -> Overlap {
    let mut speller = Speller::new(origins);
    speller.name_variables(peak, conditions, &[]);
    let condition = |Condition {
                         left,
                         relation,
                         right,
                     }: &Condition| {
        format!("{} {relation} {}", speller.show(left), speller.show(right))
    };
    Overlap {
        peak: speller.show(peak),
        conditions: conditions.iter().map(condition).collect(),
        limit: None,
        reducts: steps.map(|(rule, result)| reduct(rule, result, &speller, origins)),
    }
}

pub(crate) fn fork(fork: &CheckedFork, origins: &dyn Origins) -> FindingKind {
    let mut speller = Speller::new(origins);
    speller.name_variables(fork.peak(), &[], &[]);
    let branch = |steps: &Vec<RuleStep>| {
        steps
            .iter()
            .map(|step| reduct(&step.rule, &step.result, &speller, origins))
            .collect()
    };
    let separation = if fork.is_final() {
        Separation::NormalForms
    } else {
        match fork.separation() {
            kernel::Separation::Covers([Reducts::Listed, Reducts::Listed]) => {
                Separation::ListedReducts
            }
            kernel::Separation::Covers(_) => Separation::RigidParts,
            kernel::Separation::Model(_) => Separation::Model,
        }
    };
    let [left, right] = fork.branches();
    FindingKind::Fork(Box::new(Fork {
        function: fork.peak().root().map_or("", Symbol::name).to_owned(),
        peak: speller.show(fork.peak()),
        branches: [branch(left), branch(right)],
        has_one_rule: left[0].rule == right[0].rule,
        separation,
    }))
}

pub(crate) fn open(open: &OpenConfluence, origins: &dyn Origins) -> FindingKind {
    let trace = |pair: &OpenPair| {
        let steps = pair.sides.each_ref().map(|(rule, result)| (rule, result));
        Overlap {
            limit: pair.limit,
            ..overlap(&pair.peak, &pair.conditions, steps, origins)
        }
    };
    FindingKind::OpenOverlaps(match open {
        OpenConfluence::Pairs(pairs) => OpenOverlaps::Pairs(pairs.iter().map(trace).collect()),
        OpenConfluence::Pattern(rule) => OpenOverlaps::Pattern(origins.place_of_lhs(rule)),
        OpenConfluence::IllFormed(rule) => OpenOverlaps::IllFormed(origins.place_of_lhs(rule)),
        OpenConfluence::Unfinished(limit) => OpenOverlaps::Unfinished(*limit),
        OpenConfluence::Termination => OpenOverlaps::Termination,
    })
}

pub(crate) fn list_pairs(
    criteria: Vec<Criterion>,
    pairs: &[CriticalPair],
    origins: &dyn Origins,
) -> ConfluenceArgument {
    let trace = |CriticalPair {
                     peak,
                     outer,
                     inner,
                     conditions,
                     ..
                 }: &CriticalPair| {
        let steps = [(&outer.rule, &outer.result), (&inner.rule, &inner.result)];
        overlap(peak, conditions, steps, origins)
    };
    ConfluenceArgument {
        criteria,
        pairs: pairs.iter().take(PAIRS_LISTED).map(trace).collect(),
        more_pairs: pairs.len().saturating_sub(PAIRS_LISTED),
    }
}

pub(super) fn argument(proof: &ConfluenceProof, origins: &dyn Origins) -> ConfluenceArgument {
    list_pairs(proof.criteria().iter().collect(), proof.pairs(), origins)
}
