//! Knuth-Bendix completion under one order, which can be interrupted and resumed.

use super::order::Order;
use super::rules::{Meter, Rules};
use rwbuild_term::{Rule, ac};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// A run that has set aside more equations than this is unlikely to get rid of them.
const MOST_UNORIENTED: usize = 60;
const MOST_PENDING: usize = 200_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum State {
    Running,
    Complete,
    Failed,
}

/// The smallest comes first, and of those the oldest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Pending {
    size: usize,
    age: usize,
    equation: Rule,
    /// The rules that it is an overlap of. It is not needed once one of them is gone.
    parents: Option<[usize; 2]>,
}

pub(super) struct Run {
    pub(super) order: Order,
    pub(super) state: State,
    pub(super) unoriented: Vec<Rule>,
    rules: Rules,
    pending: BinaryHeap<Reverse<Pending>>,
    /// Rules whose direction is given, and that are still to be entered.
    given: Vec<Rule>,
    clock: usize,
    meter: Meter,
}

impl Run {
    pub(super) fn new(order: Order, rules: &[Rule], equations: &[Rule]) -> Self {
        let has_axioms = rules
            .iter()
            .chain(equations)
            .any(|rule| ac::has_theory(&rule.lhs) || ac::has_theory(&rule.rhs));
        let given = rules
            .iter()
            .rev()
            .map(|rule| rule.map(ac::normalize))
            .collect();
        let rules = Rules::new(has_axioms);
        let (unoriented, pending, meter) = Default::default();
        let mut run = Self {
            order,
            state: State::Running,
            unoriented,
            rules,
            pending,
            given,
            clock: 0,
            meter,
        };
        equations
            .iter()
            .for_each(|equation| run.push(equation.clone(), None));
        run
    }

    pub(super) fn rules(&self) -> Vec<Rule> {
        self.rules.iter().map(|(_, rule)| rule.clone()).collect()
    }

    pub(super) fn pending(&self) -> usize {
        self.pending.len() + self.given.len()
    }

    /// Low for a run that looks as if it will end: one that diverges piles up ever larger rules.
    pub(super) fn burden(&self) -> usize {
        let sizes = self
            .rules
            .iter()
            .map(|(_, rule)| rule.size())
            .chain(self.unoriented.iter().map(|one| 3 * one.size()));
        sizes.sum()
    }

    fn push(&mut self, equation: Rule, parents: Option<[usize; 2]>) {
        self.clock += 1;
        let size = if parents.is_some() {
            equation.size()
        } else {
            equation.size() / 2
        };
        self.pending.push(Reverse(Pending {
            size,
            age: self.clock,
            equation,
            parents,
        }));
    }

    fn simplify(&mut self, equation: &Rule) -> Option<Rule> {
        let lhs = self.rules.normalize(&equation.lhs, &mut self.meter)?;
        Some(Rule::new(
            lhs,
            self.rules.normalize(&equation.rhs, &mut self.meter)?,
        ))
    }

    /// Goes on until the run has done `work` in all.
    pub(super) fn advance(&mut self, work: usize, is_stopped: &dyn Fn() -> bool) {
        while self.state == State::Running && self.meter.work < work && !is_stopped() {
            if self.step().is_none()
                || self.unoriented.len() > MOST_UNORIENTED
                || self.pending.len() > MOST_PENDING
            {
                self.state = State::Failed;
            }
        }
    }

    fn step(&mut self) -> Option<()> {
        if let Some(rule) = self.given.pop() {
            if self.rules.normalize(&rule.lhs, &mut self.meter)? == rule.lhs {
                let rhs = self.rules.normalize(&rule.rhs, &mut self.meter)?;
                return self.add(Rule::new(rule.lhs, rhs));
            }
            self.push(rule, None);
            return Some(());
        }
        let Some(Reverse(next)) = self.pending.pop() else {
            self.state = if self.unoriented.is_empty() {
                State::Complete
            } else {
                State::Failed
            };
            return Some(());
        };
        if next
            .parents
            .is_some_and(|parents| parents.iter().any(|&parent| !self.rules.has(parent)))
        {
            return Some(());
        }
        let equation = self.simplify(&next.equation)?;
        self.meter.work += 4 * equation.size();
        if equation.lhs == equation.rhs {
            return Some(());
        }
        let forms = [equation.reversed(), equation].map(|form| form.canonical().map(ac::normalize));
        match forms
            .iter()
            .find(|form| self.order.is_greater(&form.lhs, &form.rhs))
        {
            Some(rule) => return self.add(rule.clone()),
            None if self
                .unoriented
                .iter()
                .any(|known| forms.iter().any(|form| known.subsumes(form))) => {}
            None => self.unoriented.extend(forms.into_iter().next_back()),
        }
        Some(())
    }

    fn add(&mut self, rule: Rule) -> Option<()> {
        let others: Vec<(usize, Rule)> = self
            .rules
            .iter()
            .map(|(number, other)| (number, other.clone()))
            .collect();
        let (collapsed, kept): (Vec<_>, Vec<_>) = others
            .into_iter()
            .partition(|(_, other)| self.rules.reduces(&rule, &other.lhs, &mut self.meter));
        for (number, other) in collapsed {
            self.rules.set(number, None);
            self.push(other, None);
        }
        let own = self.rules.insert(rule.clone());
        for equation in std::mem::take(&mut self.unoriented) {
            if [&equation.lhs, &equation.rhs]
                .iter()
                .any(|side| self.rules.reduces(&rule, side, &mut self.meter))
            {
                self.push(equation, None)
            } else {
                self.unoriented.push(equation)
            }
        }
        for (number, mut other) in kept.into_iter().chain([(own, rule.clone())]) {
            if self.rules.reduces(&rule, &other.rhs, &mut self.meter) {
                other.rhs = self.rules.normalize(&other.rhs, &mut self.meter)?;
                self.rules.set(number, Some(other.clone()));
            }
            for (outer, inner) in [(&rule, &other), (&other, &rule)]
                .into_iter()
                .take(1 + usize::from(number != own))
            {
                for pair in self.rules.overlaps(outer, inner, &mut self.meter)? {
                    let pair = self.simplify(&pair)?;
                    if pair.lhs != pair.rhs {
                        self.push(pair, Some([own, number]));
                    }
                }
            }
        }
        Some(())
    }
}
