//! Looking for forks at critical peaks and their small instances.

use super::{Overlaps, model};
use crate::ground::Values;
use rwbuild_kernel::confluence::{
    Closing, Context, Cover, Criterion, CriticalPair, Fork, Separation,
};
use rwbuild_kernel::{Rewriter, reachable_symbols};
use rwbuild_term::{Effort, OrderedMap, OrderedSet, Term, ac};

/// A fork is for people to read.
const LONGEST_BRANCH: usize = 500;
/// One way of searching may do as much work as the closing of this many pairs. Where conditions
/// never end, every single step uses all that it is given.
const ALLOWANCE: usize = 40;

struct Search<'a> {
    overlaps: &'a Overlaps<'a>,
    rewriter: Rewriter<'a>,
    effort: Effort,
    /// The work that is left for the present way of searching, besides the rewriter's fuel.
    reserve: usize,
}

/// Terms that one term reduces to, each with the index of the one before it.
type Tree = OrderedMap<Term, usize>;

fn branch(tree: &Tree, end: usize) -> Vec<Term> {
    let indices = std::iter::successors(Some(end), |&index| (index > 0).then(|| tree[index]));
    let mut terms: Vec<Term> = indices
        .filter_map(|index| Some(tree.get_index(index)?.0.clone()))
        .collect();
    terms.reverse();
    terms
}

impl Search<'_> {
    /// Starts another way of searching.
    fn renew(&mut self) {
        self.reserve = ALLOWANCE * self.overlaps.bounds.work as usize;
    }

    fn refuel(&mut self, share: usize) {
        let left = self.reserve + self.rewriter.fuel();
        self.rewriter
            .refuel(left.min(self.overlaps.bounds.work as usize / share));
        self.reserve = left - self.rewriter.fuel();
    }

    fn accept(
        &self,
        peak: &Term,
        branches: [Vec<Term>; 2],
        separation: Separation,
    ) -> Option<Fork> {
        Some(Fork {
            peak: peak.clone(),
            branches,
            separation,
        })
        .filter(|fork| fork.check(self.overlaps.definitions).is_ok())
    }

    fn reducts(&mut self, term: &Term) -> Vec<Term> {
        self.refuel(1);
        let steps = self.rewriter.steps(term).unwrap_or_default();
        steps
            .iter()
            .map(|step| step.result.clone())
            .collect::<OrderedSet<_>>()
            .into_iter()
            .collect()
    }

    /// `start` and the terms on a way to a normal form.
    fn descend(&mut self, start: Term) -> Option<Vec<Term>> {
        self.refuel(2);
        let mut terms = OrderedSet::from_iter([start]);
        while terms.len() < LONGEST_BRANCH {
            let steps = self.rewriter.steps(terms.last()?).ok()?;
            if steps.is_empty() {
                return Some(terms.into_iter().collect());
            }
            let unseen = steps
                .iter()
                .rev()
                .map(|step| &step.result)
                .filter(|result| !terms.contains(*result));
            terms.insert(unseen.min_by_key(|result| result.size())?.clone());
        }
        None
    }

    fn by_normal_forms(&mut self, peak: &Term) -> Option<Fork> {
        let starts = self.reducts(peak);
        let mut branches = starts
            .into_iter()
            .take(8)
            .filter_map(|start| self.descend(start));
        let first = branches.next()?;
        let other = branches.find(|other| other.last() != first.last())?;
        self.accept(peak, [first, other], Separation::Covers([Cover::Listed; 2]))
    }

    fn tree(&mut self, start: &Term, size: usize) -> Tree {
        let mut tree = Tree::from_iter([(start.clone(), 0)]);
        let mut next = 0;
        while let Some((term, _)) = tree.get_index(next).filter(|_| tree.len() < size) {
            for reduct in self.reducts(&term.clone()) {
                tree.entry(reduct).or_insert(next);
            }
            next += 1;
        }
        tree.truncate(size);
        tree
    }

    /// Compares the nearest reducts of the two sides of a pair, which need not have normal forms.
    fn by_separation(&mut self, pair: &CriticalPair, with_models: bool) -> Option<Fork> {
        let size = if with_models {
            3
        } else {
            4 << self.effort as u8
        };
        let trees = [&pair.outer, &pair.inner].map(|side| self.tree(&side.result, size));
        let covers = trees.each_ref().map(|tree| {
            let cover = |term| {
                self.refuel(50);
                if self.rewriter.reachable(term).is_ok() {
                    Cover::Listed
                } else {
                    Cover::Cap
                }
            };
            tree.keys().map(cover).collect::<Vec<_>>()
        });
        let Overlaps {
            definitions, host, ..
        } = *self.overlaps;
        for (i, left) in trees[0]
            .keys()
            .enumerate()
            .take_while(|_| !host.is_stopped())
        {
            for (j, right) in trees[1].keys().enumerate() {
                let ends = [left.clone(), right.clone()];
                let mut separation = Separation::Covers([covers[0][i], covers[1][j]]);
                self.refuel(10);
                if with_models && !self.rewriter.join_within(left, right, 4) {
                    let Some(model) = model::find(&ends, definitions, self.effort) else {
                        continue;
                    };
                    separation = Separation::Model(model);
                }
                if separation.holds(&ends, definitions, &mut self.rewriter) == Ok(true)
                    && let Some(fork) = self.accept(
                        &pair.peak,
                        [branch(&trees[0], i), branch(&trees[1], j)],
                        separation,
                    )
                {
                    return Some(fork);
                }
            }
        }
        None
    }

    /// Tries values for the variables of `peak`, as conditions seldom hold of variables.
    fn by_instances(&mut self, peak: &Term, values: &Values) -> Option<Fork> {
        let host = self.overlaps.host;
        let count = self.effort.scale(25);
        let mut instances = values
            .instances(&[peak], peak.root()?.result_sort())
            .take(count)
            .take_while(|_| !host.is_stopped());
        self.by_normal_forms(peak).or_else(|| {
            instances.find_map(|one| self.by_normal_forms(&ac::normalize(&one.apply(peak))))
        })
    }
}

pub(super) fn find(overlaps: &Overlaps, pairs: &[&CriticalPair], effort: Effort) -> Option<Fork> {
    let Overlaps {
        rules,
        definitions,
        bounds,
        host,
        ..
    } = overlaps;
    let mut search = Search {
        overlaps,
        rewriter: Rewriter::new(*definitions, 0),
        effort,
        reserve: 0,
    };
    search.renew();
    let pairs = || pairs.iter().take_while(|_| !host.is_stopped());
    if let Some(fork) = pairs().find_map(|pair| search.by_normal_forms(&pair.peak)) {
        return Some(fork);
    }

    let guarded = pairs().filter(|pair| !pair.conditions.is_empty());
    let solved =
        guarded.map(
            |pair| match Context::new(*definitions, bounds.work as usize).close(pair) {
                Ok(Closing::Apart(peak)) => peak,
                _ => pair.peak.clone(),
            },
        );
    // A condition whose pattern matches in several ways is a fork without an overlap.
    let loose = rules
        .iter()
        .filter(|rule| Criterion::Joinable.admit(&[rule], *definitions).is_err());
    let peaks: Vec<Term> = solved
        .chain(loose.map(|rule| ac::normalize(&rule.lhs)))
        .collect();
    if !peaks.is_empty() {
        let symbols = reachable_symbols(
            rules.iter().filter_map(|rule| rule.lhs.root()),
            *definitions,
        );
        let constructors = symbols
            .iter()
            .copied()
            .filter(|&symbol| definitions.rules_of(symbol).is_empty());
        for values in [
            Values::new(constructors),
            Values::new(symbols.iter().copied()),
        ] {
            search.renew();
            if let Some(fork) = peaks
                .iter()
                .find_map(|peak| search.by_instances(peak, &values))
            {
                return Some(fork);
            }
        }
    }
    let unguarded = || pairs().filter(|pair| pair.conditions.is_empty());
    [(usize::MAX, false), (effort.scale(1), true)]
        .into_iter()
        .find_map(|(count, with_models)| {
            search.renew();
            unguarded()
                .take(count)
                .find_map(|pair| search.by_separation(pair, with_models))
        })
}
