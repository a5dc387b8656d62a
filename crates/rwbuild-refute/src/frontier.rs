//! Tuples of constructor terms with holes, smallest first.

use crate::values::Values;
use rwbuild_term::{Exhausted, Meter, Sort, Term, Var};
use std::collections::BTreeMap;

/// Constructor terms whose variables are holes. Each hole occurs once.
#[derive(Clone)]
pub(crate) struct Partial {
    pub(crate) terms: Vec<Term>,
    holes: Vec<(Var, Sort)>,
    next_hole: u32,
}

impl Partial {
    pub(crate) fn first_hole(&self) -> Option<Var> {
        self.holes.first().map(|&(hole, _)| hole)
    }

    fn index_of(&self, hole: Var) -> usize {
        let index = self.holes.iter().position(|&(other, _)| other == hole);
        index.expect("it is a hole of these terms")
    }

    /// With the least term in each hole.
    pub(crate) fn completed(&self, values: &Values) -> Vec<Term> {
        let mut fill = |hole| {
            let (_, sort) = self.holes[self.index_of(hole)];
            values.least(sort).expect("it is not empty").clone()
        };
        let terms = self.terms.iter();
        terms.map(|term| term.map_vars(&mut fill)).collect()
    }
}

/// Disjoint sets of tuples that are still to be tried.
#[derive(Default)]
pub(crate) struct Frontier {
    /// By how much their least completion exceeds the least of all.
    by_excess: BTreeMap<usize, Vec<Partial>>,
    /// That of the tuple that was taken last.
    excess: usize,
}

impl Frontier {
    /// All tuples of these sorts, none of which is empty.
    pub(crate) fn new(sorts: impl Iterator<Item = Sort>) -> Self {
        let holes: Vec<_> = (0..).map(Var).zip(sorts).collect();
        let all = Partial {
            terms: holes.iter().map(|&(hole, _)| Term::var(hole)).collect(),
            next_hole: holes.len() as u32,
            holes,
        };
        Self {
            by_excess: BTreeMap::from([(0, vec![all])]),
            excess: 0,
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.by_excess.is_empty()
    }

    pub(crate) fn take(&mut self) -> Option<Partial> {
        let mut least = self.by_excess.first_entry()?;
        self.excess = *least.key();
        let partial = least.get_mut().pop();
        if least.get().is_empty() {
            least.remove();
        }
        partial
    }

    /// Puts back the tuple that was taken last, with each constructor in the place of `hole`.
    pub(crate) fn split(
        &mut self,
        partial: &Partial,
        hole: Var,
        values: &Values,
        meter: &Meter,
    ) -> Result<(), Exhausted> {
        let index = partial.index_of(hole);
        let (_, sort) = partial.holes[index];
        let least_size = |sort| values.least(sort).map_or(0, Term::size);
        let size: usize = partial.terms.iter().map(Term::size).sum();
        for &constructor in values.constructors(sort).iter().rev() {
            meter.spend_on(2 + size / 4)?;
            let places = constructor.argument_sorts().iter().copied();
            let new: Vec<_> = (partial.next_hole..).map(Var).zip(places.clone()).collect();
            let filling = Term::app(constructor, new.iter().map(|&(var, _)| Term::var(var)));
            let mut fill = |var| {
                if var == hole {
                    filling.clone()
                } else {
                    Term::var(var)
                }
            };
            let mut child = partial.clone();
            for term in child.terms.iter_mut().filter(|term| term.has_var(hole)) {
                *term = term.map_vars(&mut fill);
            }
            child.next_hole += new.len() as u32;
            child.holes.splice(index..=index, new);
            let grown = 1 + places.map(least_size).sum::<usize>();
            let excess = self.excess + grown.saturating_sub(least_size(sort));
            self.by_excess.entry(excess).or_default().push(child);
        }
        Ok(())
    }
}
