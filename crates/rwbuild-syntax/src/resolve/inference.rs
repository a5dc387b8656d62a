//! Choosing readings and instances in terms that have short forms or generic symbols.
//!
//! Each place has a slot for its sort. Going down from the root, a name with one reading that fits
//! its place decides the slots of its arguments, so a mistake is found at the innermost name that
//! is wrong. The other names wait until their neighbours leave them one reading. What is open after
//! that goes by [`Rank`](super::candidates::Rank).

use super::Resolver;
use super::candidates::{Candidate, Candidates, Slots, preferred};
use super::infix::{Call, Form};
use super::overloading::{Reading, Terms};
use super::unifier::{Slot, Unifier};
use crate::ast::{Nodes, Short};
use crate::limits;
use crate::terms::is_numeral;
use rwbuild_term::Sort;
use smallvec::SmallVec;

/// One call in the two terms.
pub(super) struct Place {
    pub(super) call: Call,
    pub(super) slot: Slot,
    /// The call that it is an argument of, or else the other side.
    pub(super) neighbour: usize,
    pub(super) arguments: SmallVec<[usize; 2]>,
    /// Those that still fit.
    pub(super) candidates: Candidates,
    /// Once its one candidate is taken, what stands for the parameters of that.
    pub(super) taken: Option<Slots>,
}

impl Place {
    /// Makes `candidate` the reading of `places[index]`.
    fn fit(
        places: &[Self],
        index: usize,
        candidate: &Candidate,
        unifier: &mut Unifier,
    ) -> Option<Slots> {
        let place = &places[index];
        let slots = place.fit_result(candidate, unifier)?;
        for (&argument, &sort) in place.arguments.iter().zip(candidate.argument_sorts()) {
            let wanted = unifier.slot(sort, &slots);
            if !unifier.unify(wanted, places[argument].slot) {
                return None;
            }
        }
        Some(slots)
    }

    pub(super) fn fit_result(&self, candidate: &Candidate, unifier: &mut Unifier) -> Option<Slots> {
        let slots = candidate.slots(unifier);
        let Some(sort) = candidate.reading.sort() else {
            return Some(slots);
        };
        let result = unifier.slot(sort, &slots);
        unifier.unify(result, self.slot).then_some(slots)
    }
}

/// Why there is no one reading, and at which place.
pub(super) enum Failure {
    Misfit(usize),
    Ambiguous(usize),
}

pub(super) struct Inference {
    pub(super) places: Vec<Place>,
    pub(super) unifier: Unifier,
    /// The roots of the two terms, in the order in which they are read.
    pub(super) sides: [usize; 2],
}

impl Inference {
    /// `calls` are two terms in postfix order.
    fn new(calls: &[Call], candidates: Vec<Candidates>) -> Self {
        let mut unifier = Unifier::for_names(calls.len());
        let mut places: Vec<Place> = Vec::with_capacity(calls.len());
        let mut operands = Vec::new();
        for (index, (&call, candidates)) in calls.iter().zip(candidates).enumerate() {
            let arguments: SmallVec<_> = operands.drain(operands.len() - call.arity..).collect();
            for &argument in &arguments {
                let argument: &mut Place = &mut places[argument];
                argument.neighbour = index;
            }
            operands.push(index);
            places.push(Place {
                call,
                slot: unifier.unknown(Sort::term()),
                neighbour: index,
                arguments,
                candidates,
                taken: None,
            });
        }
        let mut sides = [operands[0], operands[1]];
        places[sides[0]].neighbour = sides[1];
        places[sides[1]].neighbour = sides[0];
        places[sides[1]].slot = places[sides[0]].slot;
        if places[sides[1]].call.form == Form::Short(Short::True) {
            sides.reverse();
        }
        Self {
            places,
            unifier,
            sides,
        }
    }

    /// Whether `candidate` fits, and if `looks_ahead`, leaves each open neighbour a reading.
    fn is_viable(&mut self, index: usize, candidate: &Candidate, looks_ahead: bool) -> bool {
        let places = &self.places;
        let has_reading = |other: usize, unifier: &mut Unifier| {
            let mut candidates = places[other].candidates.iter();
            places[other].taken.is_some()
                || candidates.any(|one| {
                    unifier.would(|inner| Place::fit(places, other, one, inner).is_some())
                })
        };
        let place = &places[index];
        let mut neighbours = place.arguments.iter().chain([&place.neighbour]);
        self.unifier.would(|unifier| {
            Place::fit(places, index, candidate, unifier).is_some()
                && (!looks_ahead || neighbours.all(|&other| has_reading(other, unifier)))
        })
    }

    fn take(&mut self, index: usize, choice: usize) -> Result<(), Failure> {
        let candidate = self.places[index].candidates[choice].clone();
        let slots = Place::fit(&self.places, index, &candidate, &mut self.unifier);
        self.places[index].taken = Some(slots.ok_or(Failure::Misfit(index))?);
        self.places[index].candidates = Candidates::from_buf([candidate]);
        Ok(())
    }

    /// Drops the candidates that do not fit, and takes the last. Returns whether anything changed.
    fn narrow(&mut self, index: usize, looks_ahead: bool) -> Result<bool, Failure> {
        if self.places[index].taken.is_some() {
            return Ok(false);
        }
        let mut viable = self.places[index].candidates.clone();
        viable.retain(|candidate| self.is_viable(index, candidate, false));
        if viable.is_empty() {
            return Err(Failure::Misfit(index));
        }
        if looks_ahead && viable.len() > 1 {
            viable.retain(|candidate| self.is_viable(index, candidate, true));
            if viable.is_empty() {
                return Err(self.dead_end(index));
            }
        }
        let place = &mut self.places[index];
        let has_changed = viable.len() < place.candidates.len() || viable.len() == 1;
        place.candidates = viable;
        if place.candidates.len() == 1 {
            self.take(index, 0)?;
        }
        Ok(has_changed)
    }

    /// Each reading of a place rules out a neighbour. A function is blamed before its argument.
    fn dead_end(&self, index: usize) -> Failure {
        let place = &self.places[index];
        let is_open = |&other: &usize| self.places[other].taken.is_none();
        if place.arguments.is_empty() && is_open(&place.neighbour) {
            return Failure::Misfit(place.neighbour);
        }
        Failure::Misfit(index)
    }

    /// Narrows the `open` places, upwards and downwards in turn, until that changes nothing.
    fn propagate(&mut self, open: &mut Vec<usize>) -> Result<(), Failure> {
        for looks_ahead in [false, true] {
            let mut has_changed = true;
            while has_changed {
                has_changed = false;
                for &index in open.iter().chain(open.iter().rev()) {
                    has_changed |= self.narrow(index, looks_ahead)?;
                }
                open.retain(|&index| self.places[index].taken.is_none());
            }
        }
        Ok(())
    }

    /// Takes the preferred reading at each `open` place that is `wanted` and has one.
    fn prefer(
        &mut self,
        open: &mut Vec<usize>,
        wanted: impl Fn(&Call) -> bool,
    ) -> Result<(), Failure> {
        for &index in open.iter() {
            self.narrow(index, true)?;
            let place = &self.places[index];
            if place.taken.is_none()
                && wanted(&place.call)
                && let Some(choice) = preferred(&place.candidates)
            {
                self.take(index, choice)?;
            }
        }
        self.propagate(open)
    }

    /// The place `hasty` takes its preferred reading as soon as it is reached.
    fn solve(
        &mut self,
        is_number: impl Fn(&Call) -> bool,
        hasty: Option<usize>,
    ) -> Result<(), Failure> {
        let mut pending = vec![self.sides[1], self.sides[0]];
        while let Some(index) = pending.pop() {
            self.narrow(index, false)?;
            if hasty == Some(index) {
                self.prefer(&mut vec![index], |_| true)?;
            }
            pending.extend(self.places[index].arguments.iter().rev());
        }
        let mut open: Vec<usize> = (0..self.places.len()).collect();
        self.propagate(&mut open)?;
        // A function of the user's comes before a built-in one, whatever that makes of numerals.
        self.prefer(&mut open, |call| !is_number(call))?;
        while let Some(&last) = open.last() {
            let before = open.len();
            self.prefer(&mut open, |_| true)?;
            if open.len() == before {
                return Err(Failure::Ambiguous(last));
            }
        }
        Ok(())
    }
}

impl Resolver<'_> {
    /// Appends a term's calls to `terms` and their candidates to `all`. Returns whether each has
    /// some.
    fn gather_candidates(
        &mut self,
        nodes: &Nodes,
        terms: &mut Terms,
        all: &mut Vec<Candidates>,
    ) -> bool {
        let first = terms.calls.len();
        if !self.associate(nodes.clone(), &mut terms.calls) {
            return false;
        }
        let mut is_sound = true;
        let mut reported = None;
        for call in &terms.calls[first..] {
            let candidates = self.candidates_of(call);
            if candidates.len() > limits::OVERLOADS {
                self.report(|_| limits::too_many_overloads(call.name.span));
                is_sound = false;
            } else if candidates.is_empty() {
                // The links of a list are many calls, and one mistake.
                let is_link = matches!(call.form, Form::Short(Short::Nil | Short::Cons));
                if !(is_link && reported == Some(call.name.id)) {
                    self.report_meaningless(call);
                }
                reported = Some(call.name.id);
                is_sound = false;
            }
            all.push(candidates);
        }
        is_sound
    }

    /// As [`Resolver::sides`]. With `defines`, the left term is the left side of a rule.
    pub(super) fn infer(
        &mut self,
        left: &Nodes,
        right: &Nodes,
        defines: bool,
        terms: &mut Terms,
    ) -> bool {
        self.module.uses_short_forms = true;
        let first = terms.calls.len();
        let mut candidates = Vec::new();
        let left_is_sound = self.gather_candidates(left, terms, &mut candidates);
        // A single term stands on both sides, and its mistakes are reported once.
        let is_reported = left == right && !left_is_sound;
        let right_is_sound = !is_reported && self.gather_candidates(right, terms, &mut candidates);
        self.report_unknown(&terms.calls[first..]);
        let readings = if left_is_sound && right_is_sound {
            self.readings(&terms.calls[first..], candidates, defines)
        } else {
            None
        };
        terms.settle(readings)
    }

    fn inference(&self, calls: &[Call], candidates: Vec<Candidates>, defines: bool) -> Inference {
        let mut inference = Inference::new(calls, candidates);
        if defines {
            for candidate in &mut inference.places[inference.sides[0]].candidates {
                let symbol = candidate.reading.symbol();
                candidate.is_rigid = symbol.is_some_and(|symbol| self.is_own(symbol));
            }
        }
        inference
    }

    fn readings(
        &mut self,
        calls: &[Call],
        candidates: Vec<Candidates>,
        defines: bool,
    ) -> Option<Vec<Reading>> {
        let is_number = |call: &Call| is_numeral(self.ast.text(call.name.id));
        let mut inference = self.inference(calls, candidates, defines);
        let mut solved = inference.solve(is_number, None);
        // A numeral waits for its sort, and so is blamed for the terms after it: in `[1, true]`.
        if let Err(Failure::Misfit(index)) = solved
            && is_number(&calls[index])
        {
            let candidates = calls.iter().map(|call| self.candidates_of(call)).collect();
            inference = self.inference(calls, candidates, defines);
            solved = inference.solve(is_number, Some(index));
        }
        let whole = calls[inference.sides[0]].span;
        let readings = match solved {
            Ok(()) => self.instances_in(&mut inference),
            Err(failure) => Err(self.failure(&mut inference, &failure).into()),
        };
        match readings {
            Ok(readings) => return Some(readings),
            Err(_) if inference.unifier.is_exhausted() => {
                self.report(|_| super::misfits::too_hard(whole))
            }
            Err(error) => self.report(|_| *error),
        }
        None
    }
}
