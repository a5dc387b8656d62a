//! Knuth-Bendix completion under one order, which can be interrupted and resumed.

use super::order::Order;
use super::rules::Rules;
use rwbuild_term::{Meter, Rule, ac};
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
    /// The work that it has done so far.
    spent: u64,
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

        let mut run = Self {
            order,
            state: State::Running,
            unoriented: Vec::new(),
            rules,
            pending: BinaryHeap::new(),
            given,
            clock: 0,
            spent: 0,
        };
        for equation in equations {
            run.push(equation.clone(), None);
        }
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

    fn simplify(&self, equation: &Rule, meter: &Meter) -> Option<Rule> {
        let lhs = self.rules.normalize(&equation.lhs, meter)?;
        Some(Rule::new(lhs, self.rules.normalize(&equation.rhs, meter)?))
    }

    /// Goes on until the run has done `work` in all.
    pub(super) fn advance(&mut self, work: u64, meter: &Meter) {
        while self.state == State::Running && self.spent < work && !meter.is_exhausted() {
            let before = meter.spent();
            let stepped = self.step(meter);
            self.spent += meter.spent() - before;
            if stepped.is_none()
                || self.unoriented.len() > MOST_UNORIENTED
                || self.pending.len() > MOST_PENDING
            {
                self.state = State::Failed;
            }
        }
    }

    fn step(&mut self, meter: &Meter) -> Option<()> {
        if let Some(rule) = self.given.pop() {
            if self.rules.normalize(&rule.lhs, meter)? == rule.lhs {
                let rhs = self.rules.normalize(&rule.rhs, meter)?;
                return self.add(Rule::new(rule.lhs, rhs), meter);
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
        let equation = self.simplify(&next.equation, meter)?;
        meter.spend_on(4 * equation.size()).ok()?;
        if equation.lhs == equation.rhs {
            return Some(());
        }
        let forms = [equation.reversed(), equation].map(|form| form.canonical().map(ac::normalize));
        if let Some(rule) = forms
            .iter()
            .find(|form| self.order.is_greater(&form.lhs, &form.rhs))
        {
            return self.add(rule.clone(), meter);
        }
        let is_known = self
            .unoriented
            .iter()
            .any(|known| forms.iter().any(|form| known.subsumes(form)));
        if !is_known {
            let [_, as_derived] = forms;
            self.unoriented.push(as_derived);
        }
        Some(())
    }

    fn add(&mut self, rule: Rule, meter: &Meter) -> Option<()> {
        let others: Vec<(usize, Rule)> = self
            .rules
            .iter()
            .map(|(number, other)| (number, other.clone()))
            .collect();
        let (collapsed, kept): (Vec<_>, Vec<_>) = others
            .into_iter()
            .partition(|(_, other)| self.rules.reduces(&rule, &other.lhs, meter));
        for (number, other) in collapsed {
            self.rules.set(number, None);
            self.push(other, None);
        }
        let own = self.rules.insert(rule.clone());
        for equation in std::mem::take(&mut self.unoriented) {
            if [&equation.lhs, &equation.rhs]
                .iter()
                .any(|side| self.rules.reduces(&rule, side, meter))
            {
                self.push(equation, None)
            } else {
                self.unoriented.push(equation)
            }
        }
        for (number, mut other) in kept.into_iter().chain([(own, rule.clone())]) {
            if self.rules.reduces(&rule, &other.rhs, meter) {
                other.rhs = self.rules.normalize(&other.rhs, meter)?;
                self.rules.set(number, Some(other.clone()));
            }
            let mut nestings = vec![(&rule, &other)];
            if number != own {
                nestings.push((&other, &rule));
            }
            for (outer, inner) in nestings {
                for pair in self.rules.overlaps(outer, inner, meter)? {
                    let pair = self.simplify(&pair, meter)?;
                    if pair.lhs != pair.rhs {
                        self.push(pair, Some([own, number]));
                    }
                }
            }
            if self.pending.len() > MOST_PENDING {
                return None;
            }
        }
        Some(())
    }
}
