//! The constructors of each sort, its least term, and random ones.

use fastrand::Rng;
use rustc_hash::FxHashMap;
use rwbuild_kernel::completeness::Signature;
use rwbuild_term::{Meter, OrderedSet, Sort, Symbol, Term};

/// A sort whose terms are all larger than this counts as empty.
const LARGEST_LEAST: usize = 1_000;
/// After this many constructors, a random term is closed with least ones.
const RANDOM_SIZE: usize = 80;
/// One part of a random term in so many is a notable value.
const NOTABLE_ODDS: usize = 12;

/// Ground constructor terms. If constructors have rules, not all of them are values.
pub(crate) struct Values {
    /// Only those that some ground term has at its root.
    constructors: FxHashMap<Sort, Vec<Symbol>>,
    least: FxHashMap<Sort, Term>,
    /// Values that the rules mention.
    notable: FxHashMap<Sort, OrderedSet<Term>>,
}

/// How large a random term may be.
#[derive(Clone, Copy)]
pub(crate) struct Scale {
    /// For the term itself, such as the length of a list.
    pub(crate) outer: usize,
    /// For its parts of other sorts, such as the elements.
    pub(crate) inner: usize,
}

impl Values {
    /// Of `sorts`, and of all that their constructors lead to.
    pub(crate) fn new(
        mut sorts: OrderedSet<Sort>,
        signature: &dyn Signature,
        meter: &Meter,
    ) -> Self {
        let mut all = Vec::new();
        let mut next = 0;
        while let Some(&sort) = sorts.get_index(next) {
            for constructor in signature.constructors(sort) {
                sorts.extend(constructor.argument_sorts());
                all.push(constructor);
            }
            next += 1;
        }
        let mut values = Self {
            constructors: FxHashMap::default(),
            least: FxHashMap::default(),
            notable: FxHashMap::default(),
        };
        while values.improve_least(&all) && meter.spend_on(all.len()).is_ok() {}
        for constructor in all {
            if values.least_under(constructor).is_some() {
                let sort = constructor.result_sort();
                values
                    .constructors
                    .entry(sort)
                    .or_default()
                    .push(constructor);
            }
        }
        values
    }

    fn improve_least(&mut self, constructors: &[Symbol]) -> bool {
        let mut has_changed = false;
        for &constructor in constructors {
            let sort = constructor.result_sort();
            if let Some(term) = self.least_under(constructor)
                && self.least(sort).is_none_or(|old| term.size() < old.size())
            {
                self.least.insert(sort, term);
                has_changed = true;
            }
        }
        has_changed
    }

    /// The least term with this root.
    pub(crate) fn least_under(&self, constructor: Symbol) -> Option<Term> {
        let sorts = constructor.argument_sorts().iter();
        let args: Option<Vec<Term>> = sorts.map(|&sort| self.least(sort).cloned()).collect();
        Some(Term::app(constructor, args?)).filter(|term| term.size() <= LARGEST_LEAST)
    }

    /// Nothing if the sort is empty.
    pub(crate) fn least(&self, sort: Sort) -> Option<&Term> {
        self.least.get(&sort)
    }

    pub(crate) fn constructors(&self, sort: Sort) -> &[Symbol] {
        self.constructors.get(&sort).map_or(&[], Vec::as_slice)
    }

    pub(crate) fn note(&mut self, value: Term) {
        if let Some(root) = value.root() {
            let sort = root.result_sort();
            self.notable.entry(sort).or_default().insert(value);
        }
    }

    /// `value` itself, or one that is a constructor larger or smaller, as `n + 1` and `n - 1` are.
    pub(crate) fn near(&self, value: &Term, rng: &mut Rng) -> Term {
        let sort = value.root().expect("it is ground").result_sort();
        let is_recursive = |symbol: &&Symbol| symbol.argument_sorts().contains(&sort);
        let has_sort = |term: &&Term| term.root().is_some_and(|root| root.result_sort() == sort);
        let neighbour = match rng.usize(..4) {
            0 => value.args().iter().find(has_sort).cloned(),
            1 => self
                .constructors(sort)
                .iter()
                .find(is_recursive)
                .map(|&outer| {
                    let arg = |&place: &Sort| {
                        if place == sort {
                            value.clone()
                        } else {
                            self.least[&place].clone()
                        }
                    };
                    Term::app(outer, outer.argument_sorts().iter().map(arg))
                }),
            _ => None,
        };
        neighbour.unwrap_or_else(|| value.clone())
    }

    /// `sort` must not be empty.
    pub(crate) fn random(&self, sort: Sort, scale: Scale, rng: &mut Rng) -> Term {
        let mut room = RANDOM_SIZE;
        self.random_part(sort, scale, &mut room, rng)
    }

    /// Decides whether a notable value takes the place of a random one.
    fn random_part(&self, sort: Sort, scale: Scale, room: &mut usize, rng: &mut Rng) -> Term {
        if let Some(notable) = self.notable.get(&sort)
            && rng.usize(..NOTABLE_ODDS) == 0
        {
            return self.near(&notable[rng.usize(..notable.len())], rng);
        }
        self.build(sort, scale, room, rng)
    }

    fn build(&self, sort: Sort, scale: Scale, room: &mut usize, rng: &mut Rng) -> Term {
        let Some(left) = room.checked_sub(1) else {
            return self.least[&sort].clone();
        };
        *room = left;
        let recursions = |symbol: Symbol| {
            let places = symbol.argument_sorts().iter();
            places.filter(|&&place| place == sort).count()
        };
        // This makes all lengths up to the scale equally likely.
        let goes_on = rng.usize(..=scale.outer) > 0;
        let all = self.constructors(sort);
        let fitting = all.iter().filter(|&&one| (recursions(one) > 0) == goes_on);
        let fitting: Vec<Symbol> = fitting.copied().collect();
        let choices = if fitting.is_empty() { all } else { &fitting };
        let root = choices[rng.usize(..choices.len())];
        let mut args = Vec::new();
        for &place in root.argument_sorts() {
            args.push(if place == sort {
                let outer = scale.outer.saturating_sub(1).div_ceil(recursions(root));
                self.build(place, Scale { outer, ..scale }, room, rng)
            } else {
                let outer = scale.inner;
                self.random_part(place, Scale { outer, ..scale }, room, rng)
            });
        }
        Term::app(root, args)
    }
}
