//! Making a counterexample smaller.

use crate::sampler::{Instance, Sampler, Test};
use crate::values::Values;
use rwbuild_term::{Meter, OrderedSet, Term};

/// How many smaller terms are tried in the place of one value.
const CANDIDATES: usize = 64;
/// Only so many subterms of a value are replaced.
const POSITIONS: usize = 128;

/// `value` with one subterm replaced by the least of its sort, or by an argument. Smallest first.
fn smaller(value: &Term, values: &Values) -> Vec<Term> {
    let mut room = POSITIONS;
    let positions = value.positions(|_| {
        room = room.saturating_sub(1);
        room > 0
    });
    let sort_of = |term: &Term| term.root().map(|root| root.result_sort());
    let mut candidates = OrderedSet::default();
    for (position, part) in positions {
        let least = sort_of(part).and_then(|sort| values.least(sort));
        let args = part
            .args()
            .iter()
            .filter(|arg| sort_of(arg) == sort_of(part));
        for replacement in least.into_iter().chain(args) {
            candidates.insert(value.replace(&position, replacement.clone()));
        }
    }
    let mut candidates: Vec<Term> = candidates.into_iter().collect();
    candidates.retain(|candidate| candidate.size() < value.size());
    candidates.sort_by_key(Term::size);
    candidates.truncate(CANDIDATES);
    candidates
}

fn size(instance: &Instance) -> usize {
    let sizes = instance.values.iter().map(Term::size);
    sizes.fold(0, usize::saturating_add)
}

impl<'a> Sampler<'a> {
    /// An instance that passes the test too, and has no smaller neighbour that does.
    pub(crate) fn shrink<'t>(
        &mut self,
        mut instance: Instance<'t>,
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Instance<'t> {
        while let Some(next) = self.shrink_once(&instance, test, meter) {
            instance = next;
        }
        instance
    }

    fn shrink_once<'t>(
        &mut self,
        instance: &Instance<'t>,
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Option<Instance<'t>> {
        for (place, value) in instance.values.iter().enumerate() {
            meter.spend_on(value.size()).ok()?;
            for candidate in smaller(value, &self.values) {
                let mut alone = instance.values.clone();
                alone[place] = candidate.clone();
                // Values that are equal may have to stay so.
                let mut together = instance.values.clone();
                for other in together.iter_mut().filter(|other| *other == value) {
                    *other = candidate.clone();
                }
                let mut changes = vec![alone, together];
                changes.dedup();
                for terms in changes {
                    let next = self.attempt(instance.target, &terms, test, meter);
                    if let Some(next) = next.filter(|next| size(next) < size(instance)) {
                        return Some(next);
                    }
                }
            }
        }
        None
    }
}
