//! Partial quasi-precedences, kept closed under transitivity.

use crate::hints::Precedence;
use rwbuild_kernel::termination::order::Comparison;
use rwbuild_term::{OrderedMap, OrderedSet, Symbol};
use std::collections::BTreeSet;

/// Up to this many pairs, the work on a relation is small beside a comparison of terms.
const SMALL: usize = 64;

/// The pairs `f >= g` of different symbols. `f > g` holds if the converse is absent, and then has
/// to stay so.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Relation(BTreeSet<(Symbol, Symbol)>);

impl Relation {
    /// One that contradicts those before it is left out.
    pub(crate) fn of(precedences: &[Precedence]) -> Self {
        let mut relation = Self::default();
        for &precedence in precedences {
            if relation
                .compare(precedence.left, precedence.right)
                .is_none()
            {
                relation.add(precedence);
            }
        }
        relation
    }

    pub(crate) fn among(mut self, is_kept: &dyn Fn(Symbol) -> bool) -> Self {
        self.0.retain(|&(f, g)| is_kept(f) && is_kept(g));
        self
    }

    fn at_least(&self, f: Symbol, g: Symbol) -> bool {
        f == g || self.0.contains(&(f, g))
    }

    /// None if the two are unrelated.
    pub(crate) fn compare(&self, f: Symbol, g: Symbol) -> Option<Comparison> {
        let forward = self.at_least(f, g);
        let backward = self.at_least(g, f);
        (forward || backward).then(|| Comparison::new(forward, !backward))
    }

    /// The work of one pass over it, if that is worth counting.
    pub(super) fn bulk(&self) -> u64 {
        self.0.len().saturating_sub(SMALL) as u64 / 4
    }

    pub(super) fn has_equivalence(&self) -> bool {
        self.0.iter().any(|&(f, g)| self.at_least(g, f))
    }

    /// The number of pairs whose upper symbol counts.
    pub(super) fn count(&self, counts: &dyn Fn(Symbol) -> bool) -> usize {
        self.0.iter().filter(|pair| counts(pair.0)).count()
    }

    /// None if that contradicts what is there.
    pub(super) fn with(&self, precedence: Precedence) -> Option<Self> {
        if let Some(known) = self.compare(precedence.left, precedence.right) {
            let agrees = known == Comparison::new(true, precedence.is_strict);
            return agrees.then(|| self.clone());
        }
        let mut extended = self.clone();
        extended.add(precedence);
        Some(extended)
    }

    /// The two symbols must be unrelated so far.
    fn add(&mut self, precedence: Precedence) {
        self.put_above(precedence.left, precedence.right);
        if !precedence.is_strict {
            self.put_above(precedence.right, precedence.left);
        }
    }

    fn put_above(&mut self, upper: Symbol, lower: Symbol) {
        let mut above = vec![upper];
        let mut below = vec![lower];
        for &(f, g) in &self.0 {
            if g == upper {
                above.push(f);
            }
            if f == lower {
                below.push(g);
            }
        }
        for &f in &above {
            for &g in &below {
                if f != g {
                    self.0.insert((f, g));
                }
            }
        }
    }

    pub(super) fn extends(&self, other: &Self) -> bool {
        other
            .0
            .iter()
            .all(|&(f, g)| self.compare(f, g) == other.compare(f, g))
    }

    /// Few relations that say the same: each symbol against the first of its class, and
    /// neighbouring classes.
    pub(crate) fn generators(&self) -> Vec<Precedence> {
        // Only a symbol that is above another can lie between two.
        let uppers: OrderedSet<Symbol> = self.0.iter().map(|&(f, _)| f).collect();
        let mut below: OrderedMap<Symbol, Vec<Symbol>> = OrderedMap::default();
        for &(f, g) in &self.0 {
            let below = below.entry(f).or_default();
            if uppers.contains(&g) {
                below.push(g);
            }
        }
        let later: BTreeSet<Symbol> = self
            .0
            .iter()
            .filter(|&&(g, f)| g < f && self.at_least(f, g))
            .map(|pair| pair.1)
            .collect();
        let is_first = |f: Symbol| !later.contains(&f);
        let is_above = |f, g| self.compare(f, g) == Some(Comparison::Greater);
        let is_needed = |&&(f, g): &&(Symbol, Symbol)| {
            if is_above(f, g) {
                is_first(f)
                    && is_first(g)
                    && !below[&f].iter().any(|&h| is_above(f, h) && is_above(h, g))
            } else {
                is_first(f)
            }
        };
        self.0
            .iter()
            .filter(is_needed)
            .map(|&(left, right)| Precedence {
                left,
                right,
                is_strict: is_above(left, right),
            })
            .collect()
    }

    /// Levels in a total precedence that extends this one, and has no further equivalences.
    pub(super) fn levels(&self, symbols: &OrderedSet<Symbol>) -> Vec<u32> {
        let key = |&f: &Symbol| {
            let first = symbols
                .iter()
                .position(|&g| self.compare(f, g) == Some(Comparison::AtLeast));
            (
                self.0
                    .iter()
                    .filter(|&&(g, h)| g == f && !self.at_least(h, f))
                    .count(),
                first,
            )
        };
        let keys: Vec<_> = symbols.iter().map(key).collect();
        keys.iter()
            .map(|key| keys.iter().filter(|other| *other < key).count() as u32)
            .collect()
    }
}
