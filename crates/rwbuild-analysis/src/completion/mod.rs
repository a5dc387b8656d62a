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
use rwbuild_term::{ConditionalRule, Effort, OrderedSet, Rule, Symbol};

const ENTRANTS: usize = 32;
const FIRST_WORK: usize = 20_000;
/// If so many tournaments in a row see every order fail, more would too.
const PATIENCE: usize = 100;

pub struct Completed {
    pub rules: Vec<ConditionalRule>,
    /// That they terminate and are confluent.
    pub certificate: SystemCertificate,
}

/// Where the most promising run stood when the search ended.
#[derive(Default)]
pub struct Standing {
    pub orders: usize,
    pub rules: Vec<Rule>,
    pub unoriented: Vec<Rule>,
    pub pending: usize,
    /// All overlaps of the rules are joined, and only the proof of termination is missing.
    pub lacks_termination: bool,
}

struct Search<'a> {
    rules: &'a [Rule],
    equations: &'a [Rule],
    symbols: Vec<Symbol>,
    host: &'a dyn Host,
    random: Rng,
    /// Complete systems whose termination was not proved.
    refused: FxHashSet<Vec<ConditionalRule>>,
    standing: Standing,
    /// Of the run that `standing` is about; lower is better.
    rating: (u8, usize),
}

/// Completes `equations` together with `rules`, which keep their direction as long as no other rule
/// reduces them.
pub fn complete(
    rules: &[Rule],
    equations: &[Rule],
    host: &dyn Host,
) -> Result<Completed, Standing> {
    let symbols: OrderedSet<Symbol> = rules
        .iter()
        .chain(equations)
        .flat_map(Rule::symbols)
        .collect();
    let symbols = Vec::from_iter(symbols);
    let random = Rng::with_seed(0);
    let (refused, standing) = Default::default();
    let mut search = Search {
        rules,
        equations,
        symbols,
        host,
        random,
        refused,
        standing,
        rating: (u8::MAX, 0),
    };
    let mut winner = None;
    let mut barren = 0;
    for round in 1usize.. {
        // Most tournaments are short, and every second one goes a stage further.
        match search.tournament(
            winner.as_ref(),
            2 + round.trailing_zeros().min(6),
            round <= 2,
        ) {
            Ok(completed) => return Ok(completed),
            Err(Some(order)) => (winner, barren) = (Some(order), 0),
            Err(None) => barren += 1,
        }
        if host.is_stopped() || barren == PATIENCE {
            break;
        }
    }
    Err(search.standing)
}

impl Search<'_> {
    /// Changes `order` so that it agrees with the rules, and if asked with the equations as they
    /// are written.
    fn adapt(&mut self, mut order: Order, with_equations: bool) -> Order {
        let wanted = || {
            self.rules
                .iter()
                .chain(self.equations.iter().filter(|_| with_equations))
        };
        let against = |order: &Order| {
            wanted()
                .filter(|rule| !order.is_greater(&rule.lhs, &rule.rhs))
                .collect::<Vec<_>>()
        };
        let mut faults = against(&order);
        for _ in (0..8 * self.symbols.len()).take_while(|_| !self.host.is_stopped()) {
            let Some(fault) = self.random.choice(&faults) else {
                break;
            };
            let varied = order.varied(&Vec::from_iter(fault.symbols()), &mut self.random);
            let theirs = against(&varied);
            if theirs.len() <= faults.len() {
                (order, faults) = (varied, theirs);
            }
        }
        order
    }

    /// Returns a result, or else the order that was still running at the end.
    fn tournament(
        &mut self,
        seed: Option<&Order>,
        stages: u32,
        as_written: bool,
    ) -> Result<Completed, Option<Order>> {
        let mut runs = Vec::new();
        for index in (0..ENTRANTS).take_while(|_| !self.host.is_stopped()) {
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
            let order = self.adapt(order, as_written || index % 4 == 1);
            let mut run = Run::new(order, self.rules, self.equations);
            self.standing.orders += 1;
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
                .find_map(|run| self.advance(run, FIRST_WORK * 3usize.pow(stage)))
            {
                return Ok(completed);
            }
        }
        let running = runs.iter().filter(|run| run.state == State::Running);
        Err(running
            .min_by_key(|run| run.burden())
            .map(|run| run.order.clone()))
    }

    fn advance(&mut self, run: &mut Run, work: usize) -> Option<Completed> {
        run.advance(work, &|| self.host.is_stopped());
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
        let is_stuck = run.state == State::Failed && run.pending() == 0;
        let rating = (
            if lacks_termination {
                0
            } else {
                2 - u8::from(is_stuck)
            },
            run.burden(),
        );
        if rating < self.rating {
            let rules = run.rules();
            let unoriented = run.unoriented.clone();
            let orders = self.standing.orders;
            self.standing = Standing {
                orders,
                rules,
                unoriented,
                pending: run.pending(),
                lacks_termination,
            };
            self.rating = rating;
        }
        None
    }
}
