//! Knuth-Bendix completion that finds its own order.
//!
//! Many orders get a little work each, and the most promising get more (successive halving). Each
//! tournament has more work than the one before, and starts partly from variations of that one's
//! winner.

mod order;
mod rules;
mod run;

use crate::Host;
use fastrand::Rng;
use order::{Family, Order};
use run::{Run, State};
use rustc_hash::FxHashSet;
use rwbuild_kernel::confluence::{Bounds, Conclusion, Criterion, SystemCertificate};
use rwbuild_term::{ConditionalRule, Effort, Meter, OrderedSet, Rule, Symbol};

const ENTRANTS: usize = 32;
const FIRST_WORK: u64 = 20_000;
/// If so many tournaments in a row see every order fail, more would too.
const PATIENCE: usize = 100;

/// A convergent system for the equations.
pub struct Completed {
    /// Canonical and sorted.
    pub rules: Vec<ConditionalRule>,
    /// That they terminate and are confluent.
    pub certificate: SystemCertificate,
}

/// Where the most promising run stood when the search ended.
#[derive(Default)]
pub struct BestAttempt {
    /// How many orders were tried in all.
    pub orders: usize,
    /// The rules that the run had.
    pub rules: Vec<Rule>,
    /// The equations that its order gave no direction.
    pub unoriented: Vec<Rule>,
    /// How many equations it had still to examine.
    pub pending: usize,
    /// All overlaps of the rules are joined, and only the proof of termination is missing.
    pub lacks_termination: bool,
}

struct OrderSearch<'a> {
    rules: &'a [Rule],
    equations: &'a [Rule],
    symbols: Vec<Symbol>,
    host: &'a dyn Host,
    meter: &'a Meter<'a>,
    random: Rng,
    /// Complete systems whose termination was not proved.
    refused: FxHashSet<Vec<ConditionalRule>>,
    best: BestAttempt,
    /// The promise and the burden of the run that `best` is about.
    rating: Option<(Promise, usize)>,
}

/// How near a run has come to a result, the nearest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Promise {
    LacksTermination,
    /// Only equations without a direction are left.
    Stuck,
    Unfinished,
}

/// Whose direction an order is adapted to.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Directions {
    Rules,
    RulesAndEquations,
}

/// Completes `equations` together with `rules`, which keep their direction as long as no other rule
/// reduces them.
pub fn complete(
    rules: &[Rule],
    equations: &[Rule],
    host: &dyn Host,
    meter: &Meter,
) -> Result<Completed, BestAttempt> {
    let symbols: OrderedSet<Symbol> = rules
        .iter()
        .chain(equations)
        .flat_map(Rule::symbols)
        .collect();
    let symbols = Vec::from_iter(symbols);
    let random = Rng::with_seed(0);

    let mut search = OrderSearch {
        rules,
        equations,
        symbols,
        host,
        meter,
        random,
        refused: FxHashSet::default(),
        best: BestAttempt::default(),
        rating: None,
    };
    let mut winner = None;
    let mut barren = 0;
    for round in 1usize.. {
        // Most tournaments are short, and every second one goes a stage further.
        let stages = 2 + round.trailing_zeros().min(6);
        let directions = if round <= 2 {
            Directions::RulesAndEquations
        } else {
            Directions::Rules
        };
        match search.tournament(winner.as_ref(), stages, directions) {
            Ok(completed) => return Ok(completed),
            Err(Some(order)) => {
                winner = Some(order);
                barren = 0;
            }
            Err(None) => barren += 1,
        }
        if meter.is_exhausted() || barren == PATIENCE {
            break;
        }
    }
    Err(search.best)
}

impl OrderSearch<'_> {
    /// Changes `order` so that it agrees with the `directions` as they are written.
    fn adapt(&mut self, mut order: Order, directions: Directions) -> Order {
        let equations = match directions {
            Directions::Rules => &[],
            Directions::RulesAndEquations => self.equations,
        };
        let wanted = || self.rules.iter().chain(equations);
        let against = |order: &Order| -> Vec<&Rule> {
            wanted()
                .filter(|rule| !order.is_greater(&rule.lhs, &rule.rhs))
                .collect()
        };
        let work = wanted().map(Rule::size).sum();
        let mut faults = against(&order);
        for _ in 0..8 * self.symbols.len() {
            let Some(fault) = self.random.choice(&faults) else {
                break;
            };
            if self.meter.spend_on(work).is_err() {
                break;
            }
            let varied = order.varied(&Vec::from_iter(fault.symbols()), &mut self.random);
            let theirs = against(&varied);
            if theirs.len() <= faults.len() {
                order = varied;
                faults = theirs;
            }
        }
        order
    }

    /// Returns a result, or else the order that was still running at the end.
    fn tournament(
        &mut self,
        seed: Option<&Order>,
        stages: u32,
        directions: Directions,
    ) -> Result<Completed, Option<Order>> {
        let mut runs = Vec::new();
        for index in 0..ENTRANTS {
            if self.meter.spend_on(1 + self.symbols.len()).is_err() {
                break;
            }
            let family = [
                Family::Path,
                Family::Weighted,
                Family::Path,
                Family::Weighted,
                Family::Linear,
            ][index % 5];
            let order = match seed {
                Some(seed) if index % 3 == 0 => seed.varied(&self.symbols, &mut self.random),
                _ => Order::random(&self.symbols, family, &mut self.random),
            };
            let own_directions = if index % 4 == 1 {
                Directions::RulesAndEquations
            } else {
                directions
            };
            let order = self.adapt(order, own_directions);
            let mut run = Run::new(order, self.rules, self.equations);
            self.best.orders += 1;
            if let Some(completed) = self.advance(&mut run, FIRST_WORK) {
                return Ok(completed);
            }
            runs.push(run);
        }
        for stage in 1..=stages {
            runs.retain(|run| run.state == State::Running);
            runs.sort_by_cached_key(Run::burden);
            // Orders that differ only where it has not mattered yet would crowd out the others.
            runs.dedup_by_key(|run| (run.burden(), run.pending()));
            runs.truncate((ENTRANTS / 3usize.pow(stage)).max(1));
            if let Some(completed) = runs
                .iter_mut()
                .find_map(|run| self.advance(run, FIRST_WORK * 3u64.pow(stage)))
            {
                return Ok(completed);
            }
        }
        let running = runs.iter().filter(|run| run.state == State::Running);
        Err(running
            .min_by_key(|run| run.burden())
            .map(|run| run.order.clone()))
    }

    fn advance(&mut self, run: &mut Run, work: u64) -> Option<Completed> {
        run.advance(work, self.meter);
        // A run that was cut short in a step has lost the equation that it was at.
        if self.meter.is_exhausted() && self.rating.is_some() {
            return None;
        }
        let lacks_termination = run.state == State::Complete;
        if lacks_termination {
            let mut rules: Vec<ConditionalRule> = run
                .rules()
                .iter()
                .map(|rule| rule.canonical().into())
                .collect();
            rules.sort();
            if self.refused.insert(rules.clone())
                && let Some(termination) = self.host.termination(&rules, Effort::Normal)
            {
                let conclusion = Conclusion::Criterion(Criterion::Joinable, Some(termination));
                let bounds = Bounds {
                    work: 1_000_000,
                    depth: 0,
                };
                let certificate = SystemCertificate::Confluent {
                    transformations: Vec::new(),
                    conclusion,
                    bounds,
                };
                return Some(Completed { rules, certificate });
            }
        }
        let promise = if lacks_termination {
            Promise::LacksTermination
        } else if run.state == State::Failed && run.pending() == 0 {
            Promise::Stuck
        } else {
            Promise::Unfinished
        };
        let rating = (promise, run.burden());
        if self.rating.is_none_or(|best| rating < best) {
            let rules = run.rules();
            let unoriented = run.unoriented.clone();
            let orders = self.best.orders;
            self.best = BestAttempt {
                orders,
                rules,
                unoriented,
                pending: run.pending(),
                lacks_termination,
            };
            self.rating = Some(rating);
        }
        None
    }
}
