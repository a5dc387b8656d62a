//! Choosing among the declarations of a name by sorts, in two passes over a term.
//!
//! Upwards, each name keeps the declarations that fit some reading of its arguments. Downwards, the
//! sort that its place demands must leave one. No combination of readings is ever enumerated, so
//! the time is linear in the term. Short forms and generic symbols are left to `inference.rs`.

use super::Resolver;
use super::infix::{Call, Form};
use crate::ast::Nodes;
use crate::limits;
use rwbuild_term::{Numerals, Sort, Symbol};
use std::ops::Range;

/// What a name stands for at one place.
#[derive(Clone, Copy)]
pub(super) enum Reading {
    Symbol(Symbol),
    /// Without a sort, it fits anywhere.
    Variable(Option<Sort>),
    /// `_`
    Wildcard,
    Natural(Numerals),
    /// With the constructor `pos`.
    Integer(Symbol),
    /// With the constructor `string`.
    Text(Symbol),
}

impl Reading {
    pub(super) fn sort(self) -> Option<Sort> {
        match self {
            Self::Symbol(symbol) | Self::Integer(symbol) | Self::Text(symbol) => {
                Some(symbol.result_sort())
            }
            Self::Variable(sort) => sort,
            Self::Wildcard => None,
            Self::Natural(numerals) => Some(numerals.zero.result_sort()),
        }
    }

    pub(super) fn symbol(self) -> Option<Symbol> {
        match self {
            Self::Symbol(symbol) => Some(symbol),
            _ => None,
        }
    }
}

/// Whether a term with these readings may have `sort`. One with none is a mistake already, and is
/// let pass.
pub(super) fn admits(readings: &[Reading], sort: Sort) -> bool {
    readings.is_empty()
        || readings
            .iter()
            .any(|reading| reading.sort().is_none_or(|own| own.fits(sort)))
}

/// The terms of one statement, in postfix order. The buffers serve one statement after another.
#[derive(Default)]
pub(super) struct Terms {
    pub(super) calls: Vec<Call>,
    /// For each call, its range of `readings`.
    ranges: Vec<Range<usize>>,
    readings: Vec<Reading>,
    operands: Vec<usize>,
    demands: Vec<Sort>,
}

impl Terms {
    pub(super) fn clear(&mut self) {
        self.calls.clear();
        self.ranges.clear();
        self.readings.clear();
    }

    /// Gives one reading to each call that is new, or none after a mistake. Returns which it was.
    pub(super) fn settle(&mut self, readings: Option<Vec<Reading>>) -> bool {
        let Some(readings) = readings else {
            self.ranges.resize(self.calls.len(), 0..0);
            return false;
        };
        for reading in readings {
            self.ranges
                .push(self.readings.len()..self.readings.len() + 1);
            self.readings.push(reading);
        }
        true
    }

    pub(super) fn readings(&self, call: usize) -> &[Reading] {
        &self.readings[self.ranges[call].clone()]
    }
}

impl Resolver<'_> {
    /// Appends two terms of one sort to `terms`. Returns whether each of their calls is left with
    /// exactly one reading. With `defines`, the left term is the left side of a rule.
    pub(super) fn sides(
        &mut self,
        left: &Nodes,
        right: &Nodes,
        defines: bool,
        terms: &mut Terms,
    ) -> bool {
        if self.needs_inference(left) || self.needs_inference(right) {
            return self.infer(left, right, defines, terms);
        }
        let first = terms.calls.len();
        let left_is_sound = self.upwards(left, terms);
        // A single term stands on both sides, and its mistakes are reported once.
        let is_reported = left == right && !left_is_sound;
        let left = terms.calls.len() - 1;
        let right_is_sound = !is_reported && self.upwards(right, terms);
        self.report_unknown(&terms.calls[first..]);
        if !(left_is_sound && right_is_sound) {
            return false;
        }
        let right = terms.calls.len() - 1;
        let lefts = terms.readings(left);
        let rights = terms.readings(right);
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
                self.report(|this| this.ambiguous(&terms.calls[left], &candidates));
                return false;
            }
            None if lefts[0].sort().is_none() => Sort::term(),
            None => {
                self.report(|this| this.unequal_sides(terms, left, right));
                return false;
            }
        };
        self.downwards(first, sort, terms)
    }

    fn upwards(&mut self, nodes: &Nodes, terms: &mut Terms) -> bool {
        let first = terms.calls.len();
        if !self.associate(nodes.clone(), &mut terms.calls) {
            terms.ranges.resize(terms.calls.len(), 0..0);
            return false;
        }
        let mut sound = true;
        terms.operands.clear();
        for index in first..terms.calls.len() {
            let call = terms.calls[index];
            let start = terms.readings.len();
            let arguments = terms.operands.len() - call.arity;
            if call.form == Form::Variable {
                terms.readings.push(Reading::Variable(None));
            } else {
                self.gather(&call, arguments, terms);
            }
            if terms.readings.len() - start > limits::OVERLOADS {
                self.report(|_| limits::too_many_overloads(call.name.span));
                terms.readings.truncate(start);
            } else if terms.readings.len() == start && !self.names.get(call.name.id).spoilt {
                if self.names.is_unknown(call.name) {
                    self.unknown.push(call.name);
                } else {
                    self.report(|this| this.no_reading(&call, &terms.operands[arguments..], terms));
                }
            }
            sound &= terms.readings.len() > start;
            terms.ranges.push(start..terms.readings.len());
            terms.operands.truncate(arguments);
            terms.operands.push(index);
        }
        sound
    }

    /// Appends the readings of `call`, whose arguments are the operands from `arguments` on.
    fn gather(&self, call: &Call, arguments: usize, terms: &mut Terms) {
        if call.arity == 0
            && let Some(sort) = self.names.variable(call.name)
        {
            terms.readings.push(Reading::Variable(Some(sort)));
        }
        for declaration in self.names.symbols(call.name) {
            let sorts = declaration.symbol.argument_sorts();
            if sorts.len() == call.arity
                && (call.form == Form::Prefix || declaration.fixity.is_some())
                && terms.operands[arguments..]
                    .iter()
                    .zip(sorts)
                    .all(|(&at, &sort)| admits(terms.readings(at), sort))
            {
                terms.readings.push(Reading::Symbol(declaration.symbol));
            }
        }
    }

    /// Narrows the calls from `first` on, which make two terms of `sort`, to one reading each.
    fn downwards(&mut self, first: usize, sort: Sort, terms: &mut Terms) -> bool {
        terms.demands.clear();
        terms.demands.extend([sort, sort]);
        for index in (first..terms.calls.len()).rev() {
            let demand = terms
                .demands
                .pop()
                .expect("each call is a side or an argument");
            let mut fitting = terms.ranges[index]
                .clone()
                .filter(|&at| admits(&terms.readings[at..=at], demand));
            let chosen = fitting
                .next()
                .expect("the upward pass left a reading of this sort");
            if let Some(second) = fitting.next() {
                let candidates: Vec<_> = [chosen, second]
                    .into_iter()
                    .chain(fitting)
                    .map(|at| terms.readings[at])
                    .collect();
                self.report(|this| this.ambiguous(&terms.calls[index], &candidates));
                return false;
            }
            terms.ranges[index] = chosen..chosen + 1;
            match &mut terms.readings[chosen] {
                Reading::Symbol(symbol) => terms.demands.extend(symbol.argument_sorts()),
                Reading::Variable(sort) => *sort = Some(demand),
                _ => unreachable!("short forms are left to inference"),
            }
        }
        true
    }
}
