//! The search for proofs of confluence, and for forks.

mod fork;
mod model;
mod system;

pub use system::solve;

use crate::Host;
use rwbuild_kernel::confluence::{
    Bounds, ConfluenceCertificate, Criterion, CriticalPair, critical_pairs,
};
use rwbuild_kernel::{Definitions, Rejection};
use rwbuild_term::{Condition, ConditionalRule, Effort, Symbol, Term};
use serde::{Deserialize, Serialize};

/// More than these would bury the message.
const PAIRS_REPORTED: usize = 3;

/// An overlap that was neither joined nor shown to be a fork.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenPair {
    pub peak: Term,
    pub conditions: Vec<Condition>,
    /// The outer rule and the inner one, each with its result.
    pub sides: [(ConditionalRule, Term); 2],
}

/// What a search leaves open.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Open {
    Pairs(Vec<OpenPair>),
    /// The pattern of one of its conditions can be rewritten, or can match in several ways.
    Pattern(ConditionalRule),
    /// The overlaps could not all be listed.
    TooLarge,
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

/// The critical pairs of some rules, and what is known of them.
struct Overlaps<'a> {
    rules: Vec<&'a ConditionalRule>,
    definitions: &'a dyn Definitions,
    pairs: Vec<CriticalPair>,
    bounds: Bounds,
    host: &'a dyn Host,
}

impl<'a> Overlaps<'a> {
    fn new(
        rules: Vec<&'a ConditionalRule>,
        definitions: &'a dyn Definitions,
        bounds: Bounds,
        host: &'a dyn Host,
    ) -> Result<Self, Rejection> {
        Ok(Self {
            pairs: critical_pairs(&rules, definitions, bounds)?,
            rules,
            definitions,
            bounds,
            host,
        })
    }

    fn closes(&self, criterion: Criterion, pair: &CriticalPair) -> bool {
        !self.host.is_stopped() && criterion.close(pair, self.definitions, self.bounds).is_ok()
    }

    fn meet(&self, criterion: Criterion) -> bool {
        criterion.admit(&self.rules, self.definitions).is_ok()
            && self.pairs.iter().all(|pair| self.closes(criterion, pair))
    }

    /// The first few that normalising does not join, the smallest first.
    fn unjoined(&self, wanted: usize) -> Vec<&CriticalPair> {
        let mut pairs: Vec<_> = self.pairs.iter().collect();
        pairs.sort_by_key(|pair| pair.peak.size());
        pairs
            .into_iter()
            .filter(|pair| !self.closes(Criterion::Joinable, pair))
            .take(wanted)
            .collect()
    }

    fn open(&self, unjoined: &[&CriticalPair]) -> Open {
        let is_refused = |rule: &&&ConditionalRule| {
            Criterion::Joinable
                .admit(&[rule], self.definitions)
                .is_err()
        };
        let describe = |pair: &&CriticalPair| OpenPair {
            peak: pair.peak.clone(),
            conditions: pair.conditions.clone(),
            sides: [&pair.outer, &pair.inner].map(|side| (side.rule.clone(), side.result.clone())),
        };
        match self.rules.iter().find(is_refused) {
            Some(&rule) => Open::Pattern(rule.clone()),
            None if unjoined.is_empty() => Open::Termination,
            None => Open::Pairs(unjoined.iter().take(PAIRS_REPORTED).map(describe).collect()),
        }
    }
}

/// Finds all criteria that one component meets, or else a fork. It reads only rules that the
/// component leads to.
pub fn search(
    symbols: &[Symbol],
    definitions: &dyn Definitions,
    effort: Effort,
    host: &dyn Host,
) -> Result<ConfluenceCertificate, Open> {
    let rules = symbols
        .iter()
        .flat_map(|&symbol| definitions.rules_of(symbol))
        .collect();
    let overlaps =
        Overlaps::new(rules, definitions, bounds(effort), host).map_err(|_| Open::TooLarge)?;
    let criteria: Vec<_> = Criterion::ALL
        .into_iter()
        .filter(|&criterion| overlaps.meet(criterion))
        .collect();
    if !criteria.is_empty() {
        return Ok(ConfluenceCertificate::Closed {
            criteria,
            bounds: overlaps.bounds,
        });
    }
    let unjoined = overlaps.unjoined(effort.scale(4));
    fork::find(&overlaps, &unjoined, effort)
        .map(|fork| ConfluenceCertificate::Fork(fork.into()))
        .ok_or_else(|| overlaps.open(&unjoined))
}
