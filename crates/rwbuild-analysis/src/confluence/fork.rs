//! Looking for forks at critical peaks and their small instances.

use super::{Overlaps, model};
use crate::ground::Values;
use rwbuild_kernel::confluence::{Closing, CriticalPair, Fork, Reducts, Separation};
use rwbuild_kernel::{Rewriter, reachable_symbols};
use rwbuild_term::{Effort, Meter, OrderedMap, OrderedSet, Term, ac};

/// A fork is for people to read.
const LONGEST_BRANCH: usize = 500;
/// One way of searching may do as much work as the closing of this many pairs. Where conditions
/// never end, every single step uses all that it is given.
const ALLOWANCE: u64 = 40;
/// So many of the steps from a peak are followed to a normal form.
const FIRST_STEPS: usize = 8;

struct ForkSearch<'o, 'a> {
    overlaps: &'o Overlaps<'a>,
    rewriter: Rewriter<'a>,
    effort: Effort,
}

/// How the ends of two branches are told apart.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Separator {
    Reducts,
    Model,
}

/// Terms that one term reduces to, each with the index of the one before it.
struct Tree(OrderedMap<Term, usize>);

impl Tree {
    /// The terms from the root to the one with the index `end`.
    fn branch(&self, end: usize) -> Vec<Term> {
        let mut terms = Vec::new();
        let mut index = end;
        while let Some((term, &parent)) = self.0.get_index(index) {
            terms.push(term.clone());
            if index == 0 {
                break;
            }
            index = parent;
        }
        terms.reverse();
        terms
    }
}

impl ForkSearch<'_, '_> {
    /// A meter for the work of closing one pair, divided by `divisor`.
    fn share<'m>(&self, divisor: u64, meter: &'m Meter) -> Meter<'m> {
        meter.part(u64::from(self.overlaps.bounds.work) / divisor)
    }

    fn accept(
        &self,
        peak: &Term,
        branches: [Vec<Term>; 2],
        separation: Separation,
        meter: &Meter,
    ) -> Option<Fork> {
        let fork = Fork {
            peak: peak.clone(),
            branches,
            separation,
        };
        fork.check(&self.overlaps.index, meter).ok()?;
        Some(fork)
    }

    fn reducts(&mut self, term: &Term, meter: &Meter) -> OrderedSet<Term> {
        let meter = self.share(1, meter);
        let steps = self.rewriter.steps(term, &meter).unwrap_or_default();
        steps.iter().map(|step| step.result.clone()).collect()
    }

    /// `start` and the terms on a way to a normal form.
    fn descend(&mut self, start: Term, meter: &Meter) -> Option<Vec<Term>> {
        let meter = self.share(2, meter);
        let mut terms = OrderedSet::from_iter([start]);
        while terms.len() < LONGEST_BRANCH {
            let steps = self.rewriter.steps(terms.last()?, &meter).ok()?;
            if steps.is_empty() {
                return Some(terms.into_iter().collect());
            }
            let results = steps.iter().rev().map(|step| &step.result);
            let unseen = results.filter(|result| !terms.contains(*result));
            terms.insert(unseen.min_by_key(|result| result.size())?.clone());
        }
        None
    }

    fn by_normal_forms(&mut self, peak: &Term, meter: &Meter) -> Option<Fork> {
        let starts = self.reducts(peak, meter).into_iter().take(FIRST_STEPS);
        let mut branches = starts.filter_map(|start| self.descend(start, meter));
        let first = branches.next()?;
        let other = branches.find(|other| other.last() != first.last())?;
        self.accept(
            peak,
            [first, other],
            Separation::Covers([Reducts::Listed; 2]),
            meter,
        )
    }

    fn tree(&mut self, start: &Term, size: usize, meter: &Meter) -> Tree {
        let mut terms = OrderedMap::from_iter([(start.clone(), 0)]);
        let mut next = 0;
        while terms.len() < size
            && let Some((term, _)) = terms.get_index(next)
        {
            for reduct in self.reducts(term, meter) {
                terms.entry(reduct).or_insert(next);
            }
            next += 1;
        }
        terms.truncate(size);
        Tree(terms)
    }

    /// For each term of the tree, the most exact description of its reducts.
    fn describe(&mut self, tree: &Tree, meter: &Meter) -> Vec<Reducts> {
        let describe = |term| {
            let meter = self.share(50, meter);
            match self.rewriter.reachable(term, &meter) {
                Ok(_) => Reducts::Listed,
                Err(_) => Reducts::Cap,
            }
        };
        tree.0.keys().map(describe).collect()
    }

    /// Compares the nearest reducts of the two sides of a pair, which need not have normal forms.
    fn by_separation(
        &mut self,
        pair: &CriticalPair,
        separator: Separator,
        meter: &Meter,
    ) -> Option<Fork> {
        let size = match separator {
            Separator::Reducts => 4 << self.effort as u8,
            Separator::Model => 3,
        };
        let lefts = self.tree(&pair.outer.result, size, meter);
        let rights = self.tree(&pair.inner.result, size, meter);
        let left_reducts = self.describe(&lefts, meter);
        let right_reducts = self.describe(&rights, meter);
        for (i, left) in lefts.0.keys().enumerate() {
            for (j, right) in rights.0.keys().enumerate() {
                meter.spend(1).ok()?;
                let ends = [left.clone(), right.clone()];
                let share = self.share(10, meter);
                let separation = if separator == Separator::Model
                    && !self.rewriter.join_within(left, right, 4, &share)
                {
                    let definitions = self.overlaps.index.definitions();
                    model::find(&ends, definitions, self.effort, meter).map(Separation::Model)
                } else {
                    let separation = Separation::Covers([left_reducts[i], right_reducts[j]]);
                    let holds = separation.holds(&ends, &mut self.rewriter, &share) == Ok(true);
                    holds.then_some(separation)
                };
                let Some(separation) = separation else {
                    continue;
                };
                let branches = [lefts.branch(i), rights.branch(j)];
                if let Some(fork) = self.accept(&pair.peak, branches, separation, meter) {
                    return Some(fork);
                }
            }
        }
        None
    }

    /// Tries values for the variables of `peak`, as conditions seldom hold of variables.
    fn by_instances(&mut self, peak: &Term, values: &Values, meter: &Meter) -> Option<Fork> {
        if let Some(fork) = self.by_normal_forms(peak, meter) {
            return Some(fork);
        }
        let instances = values.instances(&[peak], peak.root()?.result_sort());
        for instance in instances.take(self.effort.scale(25)) {
            let term = instance.apply(peak);
            meter.spend_on(term.size()).ok()?;
            if let Some(fork) = self.by_normal_forms(&ac::normalize(&term), meter) {
                return Some(fork);
            }
        }
        None
    }

    /// Terms whose instances may fork because of conditions.
    fn guarded_peaks(&self, pairs: &[&CriticalPair], meter: &Meter) -> Vec<Term> {
        let mut peaks = Vec::new();
        for pair in pairs.iter().filter(|pair| !pair.conditions.is_empty()) {
            peaks.push(
                match pair.join(&self.overlaps.index, &self.share(1, meter)) {
                    Ok(Closing::Apart(peak)) => peak,
                    _ => pair.peak.clone(),
                },
            );
        }
        // A condition whose pattern matches in several ways is a fork without an overlap.
        peaks.extend(
            self.overlaps
                .loose_rules(meter)
                .map(|rule| ac::normalize(&rule.lhs)),
        );
        peaks
    }
}

pub(super) fn find(
    overlaps: &Overlaps,
    pairs: &[&CriticalPair],
    effort: Effort,
    meter: &Meter,
) -> Option<Fork> {
    let mut search = ForkSearch {
        overlaps,
        rewriter: Rewriter::new(&overlaps.index),
        effort,
    };
    let next_way = || meter.part(ALLOWANCE * u64::from(overlaps.bounds.work));

    let way = next_way();
    if let Some(fork) = pairs
        .iter()
        .find_map(|pair| search.by_normal_forms(&pair.peak, &way))
    {
        return Some(fork);
    }

    let peaks = search.guarded_peaks(pairs, &next_way());
    if !peaks.is_empty() {
        let roots = overlaps.rules.iter().filter_map(|rule| rule.lhs.root());
        let all = Vec::from_iter(reachable_symbols(roots, overlaps.index.definitions()));
        let mut constructors = all.clone();
        constructors.retain(|&symbol| overlaps.index.rules_of(symbol).is_empty());
        for symbols in [constructors, all] {
            meter.spend_on(symbols.len()).ok()?;
            let values = Values::new(symbols);
            let way = next_way();
            if let Some(fork) = peaks
                .iter()
                .find_map(|peak| search.by_instances(peak, &values, &way))
            {
                return Some(fork);
            }
        }
    }

    for (separator, count) in [
        (Separator::Reducts, usize::MAX),
        (Separator::Model, effort.scale(1)),
    ] {
        let way = next_way();
        let mut unguarded = pairs
            .iter()
            .filter(|pair| pair.conditions.is_empty())
            .take(count);
        if let Some(fork) = unguarded.find_map(|pair| search.by_separation(pair, separator, &way)) {
            return Some(fork);
        }
    }
    None
}
