//! Choosing among the declarations of a name by sorts, in two passes over a term.
//!
//! Upwards, each name keeps the declarations that fit some reading of its arguments. Downwards, the
//! sort that its place demands must leave one. No combination of readings is ever enumerated, so
//! the time is linear in the term.

use super::Resolver;
use super::infix::{Call, Form};
use crate::ast::Nodes;
use crate::limits;
use rwbuild_term::{Sort, Symbol};
use std::ops::Range;

/// What a name stands for at one place.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Symbol(Symbol),
    /// Without a sort, it fits anywhere.
    Variable(Option<Sort>),
}

impl Reading {
    pub(super) fn sort(self) -> Option<Sort> {
        match self {
            Self::Symbol(symbol) => Some(symbol.result_sort()),
            Self::Variable(sort) => sort,
        }
    }
}

/// Whether a term with these readings may have `sort`. One with none is a mistake already, and is
/// let pass.
pub(super) fn admits(readings: &[Reading], sort: Sort) -> bool {
    readings.is_empty()
        || readings
            .iter()
            .any(|reading| reading.sort().is_none_or(|own| own == sort))
}

/// The terms of one statement, in postfix order. The buffers serve one statement after another.
#[derive(Default)]
pub(super) struct Workspace {
    pub(super) calls: Vec<Call>,
    /// For each call, its range of `readings`.
    ranges: Vec<Range<usize>>,
    readings: Vec<Reading>,
    operands: Vec<usize>,
    demands: Vec<Sort>,
}

impl Workspace {
    pub(super) fn clear(&mut self) {
        self.calls.clear();
        self.ranges.clear();
        self.readings.clear();
    }

    pub(super) fn readings(&self, call: usize) -> &[Reading] {
        &self.readings[self.ranges[call].clone()]
    }
}

impl Resolver<'_> {
    /// Appends two terms of one sort to `space`. Returns whether each of their calls is left with
    /// exactly one reading.
    pub(super) fn sides(&mut self, left: &Nodes, right: &Nodes, space: &mut Workspace) -> bool {
        let first = space.calls.len();
        let left_is_sound = self.upwards(left, space);
        let left = space.calls.len() - 1;
        if !(self.upwards(right, space) && left_is_sound) {
            return false;
        }
        let right = space.calls.len() - 1;
        let lefts = space.readings(left);
        let rights = space.readings(right);
        let mut common = (lefts
            .iter()
            .chain(rights)
            .filter_map(|reading| reading.sort()))
        .filter(|&sort| admits(lefts, sort) && admits(rights, sort));
        let sort = match common.next() {
            Some(sort) if common.all(|other| other == sort) => sort,
            Some(_) => {
                let fitting =
                    |reading: &Reading| reading.sort().is_none_or(|sort| admits(rights, sort));
                let candidates: Vec<Reading> = lefts.iter().copied().filter(fitting).collect();
                self.report(|this| this.ambiguous(&space.calls[left], &candidates));
                return false;
            }
            None if lefts[0].sort().is_none() => Sort::term(),
            None => {
                self.report(|this| this.unequal_sides(space, left, right));
                return false;
            }
        };
        self.downwards(first, sort, space)
    }

    fn upwards(&mut self, nodes: &Nodes, space: &mut Workspace) -> bool {
        let first = space.calls.len();
        if !self.associate(nodes.clone(), &mut space.calls) {
            space.ranges.resize(space.calls.len(), 0..0);
            return false;
        }
        let mut sound = true;
        space.operands.clear();
        for index in first..space.calls.len() {
            let call = space.calls[index];
            let start = space.readings.len();
            let arguments = space.operands.len() - call.arity;
            if call.form == Form::Variable {
                space.readings.push(Reading::Variable(None));
            } else {
                self.gather(&call, arguments, space);
            }
            if space.readings.len() - start > limits::OVERLOADS {
                self.report(|_| limits::too_many_overloads(call.name.span));
                space.readings.truncate(start);
            } else if space.readings.len() == start && !self.scope.get(call.name.id).spoilt {
                self.report(|this| this.no_reading(&call, &space.operands[arguments..], space));
            }
            sound &= space.readings.len() > start;
            space.ranges.push(start..space.readings.len());
            space.operands.truncate(arguments);
            space.operands.push(index);
        }
        sound
    }

    /// Appends the readings of `call`, whose arguments are the operands from `arguments` on.
    fn gather(&self, call: &Call, arguments: usize, space: &mut Workspace) {
        if let Some(sort) = self.scope.variable(call.name).filter(|_| call.arity == 0) {
            space.readings.push(Reading::Variable(Some(sort)));
        }
        for declaration in self.scope.symbols(call.name) {
            let sorts = declaration.symbol.argument_sorts();
            if sorts.len() == call.arity
                && (call.form == Form::Prefix || declaration.fixity.is_some())
                && space.operands[arguments..]
                    .iter()
                    .zip(sorts)
                    .all(|(&at, &sort)| admits(space.readings(at), sort))
            {
                space.readings.push(Reading::Symbol(declaration.symbol));
            }
        }
    }

    /// Narrows the calls from `first` on, which make two terms of `sort`, to one reading each.
    fn downwards(&mut self, first: usize, sort: Sort, space: &mut Workspace) -> bool {
        space.demands.clear();
        space.demands.extend([sort, sort]);
        for index in (first..space.calls.len()).rev() {
            let demand = space
                .demands
                .pop()
                .expect("each call is a side or an argument");
            let mut fitting = space.ranges[index]
                .clone()
                .filter(|&at| admits(&space.readings[at..=at], demand));
            let chosen = fitting
                .next()
                .expect("the upward pass left a reading of this sort");
            if let Some(second) = fitting.next() {
                let candidates: Vec<_> = [chosen, second]
                    .into_iter()
                    .chain(fitting)
                    .map(|at| space.readings[at])
                    .collect();
                self.report(|this| this.ambiguous(&space.calls[index], &candidates));
                return false;
            }
            space.ranges[index] = chosen..chosen + 1;
            match &mut space.readings[chosen] {
                Reading::Symbol(symbol) => space.demands.extend(symbol.argument_sorts()),
                Reading::Variable(sort) => *sort = Some(demand),
            }
        }
        true
    }
}
