//! Walks that visit a shared subterm once. Thirty doublings make a term that is small in memory,
//! but that no walk over its tree would get through.

use crate::{Term, deep};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Remembering a term costs as much as walking through a few dozen symbols.
const WORTH_REMEMBERING: usize = 64;

/// Whether a term is so large for its depth that it pays to look out for sharing.
#[inline]
pub(crate) fn may_be_shared(size: usize, depth: usize) -> bool {
    size > 1024 && size / 16 > depth
}

/// Compares two lists of the same length.
pub(crate) fn are_equal(lefts: &[Term], rights: &[Term]) -> bool {
    let mut seen = FxHashSet::default();
    let mut pending: Vec<_> = lefts.iter().zip(rights).collect();
    while let Some((left, right)) = pending.pop() {
        if left.size() <= WORTH_REMEMBERING {
            if left != right {
                return false;
            }
        } else if left.root() != right.root() {
            return false;
        } else if left.address() != right.address()
            && seen.insert((left.address(), right.address()))
        {
            pending.extend(left.args().iter().zip(right.args()));
        }
    }
    true
}

impl Term {
    #[inline]
    pub(crate) fn may_be_shared(&self) -> bool {
        may_be_shared(self.size(), self.depth())
    }

    /// Like [`Term::subterms`], but it leaves out the repeats of large shared subterms. Each
    /// subterm still comes at least once.
    pub fn distinct_subterms(&self) -> impl Iterator<Item = &Term> {
        let remembers = self.may_be_shared();
        let mut seen = FxHashSet::default();
        let mut pending: SmallVec<[&Term; 16]> = smallvec::smallvec![self];
        std::iter::from_fn(move || {
            let term = pending.pop()?;
            for arg in term.args().iter().rev() {
                if !remembers || arg.size() <= WORTH_REMEMBERING || seen.insert(arg.address()) {
                    pending.push(arg);
                }
            }
            Some(term)
        })
    }

    /// The work of a walk through [`Term::distinct_subterms`].
    pub fn shared_size(&self) -> usize {
        if self.may_be_shared() {
            self.distinct_subterms().count()
        } else {
            self.size()
        }
    }

    /// Replaces the outermost subterms for which `replace` has a result.
    pub fn rebuild(&self, replace: &dyn Fn(&Term) -> Option<Term>) -> Term {
        self.rebuild_with(replace, &mut FxHashMap::default())
    }

    fn rebuild_with(
        &self,
        replace: &dyn Fn(&Term) -> Option<Term>,
        done: &mut FxHashMap<Option<usize>, Term>,
    ) -> Term {
        if let Some(result) = done.get(&self.address()) {
            return result.clone();
        }
        let result = replace(self).unwrap_or_else(|| {
            let args = self
                .args()
                .iter()
                .map(|arg| arg.rebuild_with(replace, done));
            deep(|| self.with_args(args))
        });
        if self.size() > WORTH_REMEMBERING {
            done.insert(self.address(), result.clone());
        }
        result
    }
}
