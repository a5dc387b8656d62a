//! The search for proofs of confluence, and for forks.

mod fork;
mod model;
mod system;

pub use system::solve;

use crate::Limit;
use rwbuild_kernel::confluence::{
    Bounds, ConfluenceCertificate, Criterion, CriticalPair, critical_pairs,
};
use rwbuild_kernel::{Definitions, Rejection, RuleIndex};
use rwbuild_term::{Condition, ConditionalRule, Effort, Meter, Symbol, Term};
use serde::{Deserialize, Serialize};

/// More than these would bury the message.
const PAIRS_REPORTED: usize = 3;
/// At `quick` effort, the work for one pass over the critical pairs of a component.
const PASS_WORK: usize = 2_000_000;
/// Allowed on top for each symbol in its rules.
const PASS_WORK_PER_SYMBOL: usize = 200;

/// An overlap that was neither joined nor shown to be a fork.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenPair {
    /// The term that both rules apply to.
    pub peak: Term,
    /// Those of both rules.
    pub conditions: Vec<Condition>,
    /// The outer rule and the inner one, each with its result.
    pub sides: [(ConditionalRule, Term); 2],
    /// What kept its results from being normalised, if they were not.
    pub limit: Option<Limit>,
}

/// What a search leaves open.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum OpenConfluence {
    /// The smallest few of the overlaps that were not settled.
    Pairs(Vec<OpenPair>),
    /// The pattern of one of its conditions can be rewritten, or can match in several ways.
    Pattern(ConditionalRule),
    /// The overlaps could not all be listed and examined.
    Unfinished(Limit),
    /// Every overlap can be joined, but termination was not shown.
    Termination,
    /// A left side is a variable, or a rule uses a variable that nothing binds.
    IllFormed(ConditionalRule),
}

fn bounds(effort: Effort) -> Bounds {
    Bounds {
        work: effort.scale(25_000) as u32,
        depth: 4 + effort as u8,
    }
}

/// The critical pairs of some rules.
struct Overlaps<'a> {
    rules: Vec<&'a ConditionalRule>,
    index: RuleIndex<'a>,
    pairs: Vec<CriticalPair>,
    bounds: Bounds,
}

/// Pairs that normalising does not join, the smallest first.
struct Unjoined<'a> {
    pairs: Vec<(&'a CriticalPair, Option<Limit>)>,
    /// Whether the work ran out before enough were found, or all were examined.
    is_unfinished: bool,
}

impl<'a> Unjoined<'a> {
    fn pairs(&self) -> impl Iterator<Item = &'a CriticalPair> {
        self.pairs.iter().map(|&(pair, _)| pair)
    }
}

impl<'a> Overlaps<'a> {
    fn new(
        rules: Vec<&'a ConditionalRule>,
        definitions: &'a dyn Definitions,
        bounds: Bounds,
        meter: &Meter,
    ) -> Result<Self, Rejection> {
        let index = RuleIndex::new(definitions);
        let pairs = critical_pairs(&rules, &index, bounds, meter)?;
        Ok(Self {
            rules,
            index,
            pairs,
            bounds,
        })
    }

    fn meet(&self, criterion: Criterion, meter: &Meter) -> bool {
        let closes = |pair| {
            criterion
                .close(pair, &self.index, self.bounds, meter)
                .is_ok()
        };
        criterion.admit(&self.rules, &self.index, meter).is_ok() && self.pairs.iter().all(closes)
    }

    /// The rules with a condition whose pattern can be rewritten, or can match in several ways.
    fn loose_rules(&self, meter: &Meter) -> impl Iterator<Item = &'a ConditionalRule> {
        self.rules.iter().copied().filter(move |&rule| {
            let admitted = Criterion::Joinable.admit(&[rule], &self.index, meter);
            matches!(admitted, Err(Rejection::SideCondition(_)))
        })
    }

    fn unjoined(&self, wanted: usize, meter: &Meter) -> Unjoined<'_> {
        let mut pairs: Vec<_> = self.pairs.iter().collect();
        pairs.sort_by_key(|pair| pair.peak.size());
        let mut unjoined = Unjoined {
            pairs: Vec::new(),
            is_unfinished: false,
        };
        for pair in pairs {
            let closed = Criterion::Joinable.close(pair, &self.index, self.bounds, meter);
            unjoined.is_unfinished = meter.is_exhausted();
            if unjoined.is_unfinished || unjoined.pairs.len() == wanted {
                break;
            }
            if let Err(reason) = closed {
                unjoined.pairs.push((pair, Limit::of(&reason)));
            }
        }
        unjoined
    }

    fn open(&self, unjoined: &Unjoined, meter: &Meter) -> OpenConfluence {
        if let Some(rule) = self.loose_rules(meter).next() {
            return OpenConfluence::Pattern(rule.clone());
        }
        if unjoined.pairs.is_empty() {
            return if unjoined.is_unfinished {
                OpenConfluence::Unfinished(Limit::Work)
            } else {
                OpenConfluence::Termination
            };
        }
        let describe = |&(pair, limit): &(&CriticalPair, Option<Limit>)| OpenPair {
            peak: pair.peak.clone(),
            conditions: pair.conditions.clone(),
            sides: [
                (pair.outer.rule.clone(), pair.outer.result.clone()),
                (pair.inner.rule.clone(), pair.inner.result.clone()),
            ],
            limit,
        };
        OpenConfluence::Pairs(
            unjoined
                .pairs
                .iter()
                .take(PAIRS_REPORTED)
                .map(describe)
                .collect(),
        )
    }
}

fn unlisted(reason: Rejection) -> OpenConfluence {
    OpenConfluence::Unfinished(Limit::of(&reason).unwrap_or(Limit::Size))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Forks {
    Wanted,
    Unwanted,
}

/// Finds all criteria that one component meets, or else a fork. It reads only rules that the
/// component leads to.
pub fn search(
    symbols: &[Symbol],
    definitions: &dyn Definitions,
    effort: Effort,
    meter: &Meter,
) -> Result<ConfluenceCertificate, OpenConfluence> {
    examine(symbols, definitions, Forks::Wanted, effort, meter)
}

/// As [`search`], without looking for a fork.
pub fn search_proof(
    symbols: &[Symbol],
    definitions: &dyn Definitions,
    effort: Effort,
    meter: &Meter,
) -> Result<ConfluenceCertificate, OpenConfluence> {
    examine(symbols, definitions, Forks::Unwanted, effort, meter)
}

fn examine(
    symbols: &[Symbol],
    definitions: &dyn Definitions,
    forks: Forks,
    effort: Effort,
    meter: &Meter,
) -> Result<ConfluenceCertificate, OpenConfluence> {
    let rules: Vec<_> = symbols
        .iter()
        .flat_map(|&symbol| definitions.rules_of(symbol))
        .collect();
    let size: usize = rules.iter().map(|rule| rule.size()).sum();
    let pass = || meter.part(effort.scale(PASS_WORK + PASS_WORK_PER_SYMBOL * size) as u64);
    let overlaps = Overlaps::new(rules, definitions, bounds(effort), &pass()).map_err(unlisted)?;
    let criteria: Vec<_> = Criterion::ALL
        .into_iter()
        .filter(|&criterion| overlaps.meet(criterion, &pass()))
        .collect();
    if !criteria.is_empty() {
        return Ok(ConfluenceCertificate::Closed {
            criteria,
            bounds: overlaps.bounds,
        });
    }
    let unjoined = overlaps.unjoined(effort.scale(4), &pass());
    if forks == Forks::Wanted
        && let Some(fork) = fork::find(&overlaps, &Vec::from_iter(unjoined.pairs()), effort, meter)
    {
        return Ok(ConfluenceCertificate::Fork(fork.into()));
    }
    match overlaps.open(&unjoined, &pass()) {
        // Joinable pairs would have met a criterion, had the work been enough.
        OpenConfluence::Termination => Err(OpenConfluence::Unfinished(Limit::Work)),
        open => Err(open),
    }
}
