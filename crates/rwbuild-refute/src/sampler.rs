//! Tries instances of targets: small ones, random ones, and those that narrowing suggests.

use crate::frontier::Frontier;
use crate::narrowing::{Guess, Narrower};
use crate::target::Target;
use crate::values::{Scale, Values};
use fastrand::Rng;
use rwbuild_kernel::by_value::Evaluator;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::reachable_symbols;
use rwbuild_term::{Condition, Meter, OrderedSet, Substitution, Symbol, Term};

/// How many ground terms of the rules are evaluated, to serve as notable values.
const NOTABLE_TERMS: usize = 32;
/// No one instance gets more than this share of the work of a search.
const SHARES: u64 = 24;
/// The largest scales of random values, which take turns.
const SCALES: [usize; 8] = [2, 3, 4, 5, 6, 8, 12, 20];

/// Values for the variables of a target.
pub(crate) struct Instance<'t> {
    pub(crate) target: &'t Target,
    pub(crate) values: Vec<Term>,
}

impl Instance<'_> {
    pub(crate) fn bindings(&self) -> Substitution {
        self.target.bind(self.values.iter().cloned())
    }
}

/// Whether an instance is a counterexample. The meter is that for one instance.
pub(crate) type Test<'f, 'a> = dyn FnMut(&mut Sampler<'a>, &Instance, &Meter) -> bool + 'f;

pub(crate) struct Sampler<'a> {
    pub(crate) signature: &'a dyn Signature,
    pub(crate) evaluator: Evaluator<'a>,
    pub(crate) values: Values,
    pub(crate) rng: Rng,
    /// All that the subject of the search leads to, nearest first.
    symbols: OrderedSet<Symbol>,
    /// What one instance may use.
    instance_work: u64,
}

impl<'a> Sampler<'a> {
    /// For a search about `symbols`, which may do all the work that `meter` has left.
    pub(crate) fn new(
        symbols: impl IntoIterator<Item = Symbol>,
        signature: &'a dyn Signature,
        meter: &Meter,
    ) -> Self {
        let symbols = reachable_symbols(symbols, signature);
        let mut sorts = OrderedSet::default();
        for symbol in &symbols {
            sorts.extend(symbol.argument_sorts());
            sorts.insert(symbol.result_sort());
        }
        Self {
            signature,
            evaluator: Evaluator::new(signature),
            values: Values::new(sorts, signature, meter),
            rng: Rng::with_seed(0),
            symbols,
            instance_work: meter.remaining() / SHARES,
        }
    }

    /// A value of `term`, if it has one within the limit.
    pub(crate) fn value(
        &mut self,
        term: &Term,
        bindings: &Substitution,
        meter: &Meter,
    ) -> Option<Term> {
        let outcomes = self.evaluator.evaluate(term, bindings, meter).ok()?;
        outcomes.values.into_iter().next()
    }

    /// Turns constructor terms into values, and returns them if they pass the test.
    pub(crate) fn attempt<'t>(
        &mut self,
        target: &'t Target,
        terms: &[Term],
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Option<Instance<'t>> {
        let meter = &meter.part(self.instance_work);
        meter.spend(2).ok()?;
        let mut values = Vec::new();
        for term in terms {
            values.push(self.value(term, &Substitution::default(), meter)?);
        }
        let instance = Instance { target, values };
        test(self, &instance, meter).then_some(instance)
    }

    /// The first instance that passes the test.
    pub(crate) fn find<'t>(
        &mut self,
        targets: &'t [Target],
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Option<Instance<'t>> {
        let has_instances = |target: &&Target| {
            let mut vars = target.vars.iter();
            vars.all(|&(_, sort)| self.values.least(sort).is_some())
        };
        let targets: Vec<&Target> = targets.iter().filter(has_instances).collect();
        let aimed: Vec<&Target> = targets
            .iter()
            .copied()
            .filter(|it| it.aim.is_some())
            .collect();
        let phases = if aimed.is_empty() { 2 } else { 3 };

        let mut open = frontiers(&targets);
        let share = meter.remaining() / phases;
        if let Some(found) = self.try_small(&mut open, test, &meter.part(share)) {
            return Some(found);
        }
        if open.is_empty() {
            return None;
        }
        let infinite: Vec<&Target> = open.into_iter().map(|(target, _)| target).collect();
        let share = meter.remaining() / (phases - 1);
        self.try_random(&infinite, test, &meter.part(share))
            .or_else(|| self.try_narrowing(frontiers(&aimed), test, meter))
    }

    /// Drops the targets whose instances have all been tried.
    fn try_small<'t>(
        &mut self,
        open: &mut Vec<(&'t Target, Frontier)>,
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Option<Instance<'t>> {
        while !open.is_empty() {
            for (target, frontier) in open.iter_mut() {
                while let Some(partial) = frontier.take() {
                    if let Some(hole) = partial.first_hole() {
                        frontier.split(&partial, hole, &self.values, meter).ok()?;
                        continue;
                    }
                    if let Some(found) = self.attempt(target, &partial.terms, test, meter) {
                        return Some(found);
                    }
                    break;
                }
                meter.spend(1).ok()?;
            }
            open.retain(|(_, frontier)| !frontier.is_empty());
        }
        None
    }

    fn try_random<'t>(
        &mut self,
        targets: &[&'t Target],
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Option<Instance<'t>> {
        self.note_constants(&meter.part(meter.remaining() / 4));
        for &largest in SCALES.iter().cycle() {
            for target in targets {
                meter.spend(4).ok()?;
                let scale = Scale {
                    outer: largest,
                    inner: self.rng.usize(1..=largest),
                };
                let mut terms = Vec::new();
                for &(_, sort) in &target.vars {
                    terms.push(self.values.random(sort, scale, &mut self.rng));
                }
                for _ in 0..self.rng.usize(..3) {
                    self.move_to_boundary(target, &mut terms, &meter.part(self.instance_work));
                }
                if let Some(found) = self.attempt(target, &terms, test, meter) {
                    return Some(found);
                }
            }
        }
        None
    }

    /// Notes the values of the ground terms in the rules, such as the limit in a guard.
    fn note_constants(&mut self, meter: &Meter) {
        let mut constants = OrderedSet::default();
        let rules = self.symbols.iter();
        let rules = rules.flat_map(|&symbol| self.signature.rules_of(symbol));
        for rule in rules.filter(|rule| !rule.lhs.args().is_empty()) {
            let mut pending: Vec<&Term> = rule.lhs.args().iter().collect();
            pending.extend(rule.conditions.iter().flat_map(Condition::evaluated));
            pending.push(&rule.rhs);
            while let Some(term) = pending.pop() {
                if term.is_ground() {
                    constants.insert(term);
                } else {
                    pending.extend(term.args());
                }
            }
            if constants.len() >= NOTABLE_TERMS || meter.spend_on(rule.size() / 8).is_err() {
                break;
            }
        }
        for constant in constants {
            let meter = &meter.part(self.instance_work);
            let value = self.value(constant, &Substitution::default(), meter);
            // Random values have the smallest ones often enough.
            if let Some(value) = value.filter(|value| value.size() > 3) {
                self.values.note(value);
            }
        }
    }

    /// Gives one variable about the value of a probe.
    fn move_to_boundary(
        &mut self,
        target: &Target,
        terms: &mut [Term],
        meter: &Meter,
    ) -> Option<()> {
        let probe = self.rng.choice(&target.probes)?;
        let value = self.value(probe, &target.bind(terms.iter().cloned()), meter)?;
        let sort = value.root()?.result_sort();
        let mut places: Vec<usize> = (0..terms.len()).collect();
        places.retain(|&place| target.vars[place].1 == sort);
        let place = self.rng.choice(places)?;
        terms[place] = self.values.near(&value, &mut self.rng);
        Some(())
    }

    fn try_narrowing<'t>(
        &mut self,
        mut open: Vec<(&'t Target, Frontier)>,
        test: &mut Test<'_, 'a>,
        meter: &Meter,
    ) -> Option<Instance<'t>> {
        let mut narrower = Narrower::new(self.signature);
        while !open.is_empty() {
            for (target, frontier) in &mut open {
                meter.spend(1).ok()?;
                let partial = frontier.take()?;
                match narrower.guess(target, &partial.terms, &meter.part(self.instance_work)) {
                    Guess::Miss => {}
                    Guess::Needs(hole) => {
                        frontier.split(&partial, hole, &self.values, meter).ok()?;
                    }
                    Guess::Hit => {
                        let terms = partial.completed(&self.values);
                        if let Some(found) = self.attempt(target, &terms, test, meter) {
                            return Some(found);
                        }
                    }
                }
            }
            open.retain(|(_, frontier)| !frontier.is_empty());
        }
        None
    }
}

fn frontiers<'t>(targets: &[&'t Target]) -> Vec<(&'t Target, Frontier)> {
    let all = |target: &Target| Frontier::new(target.vars.iter().map(|&(_, sort)| sort));
    targets
        .iter()
        .map(|&target| (target, all(target)))
        .collect()
}
