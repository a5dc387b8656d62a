//! The strategy for a flat system: the criteria on the rules as they are, then forks, then on
//! equivalent rules.

use super::{Open, Overlaps, bounds, fork};
use crate::Host;
use fastrand::Rng;
use rustc_hash::FxHashSet;
use rwbuild_kernel::confluence::{
    Bounds, Conclusion, Criterion, Labelling, SystemCertificate, Transformation, critical_pairs,
};
use rwbuild_kernel::{Definitions, Rewriter, Table};
use rwbuild_term::{ConditionalRule, Effort, OrderedSet, Rule, Term, Theory, ac};

/// For the many systems that are only tried out.
const GLANCE: Bounds = Bounds {
    work: 4_000,
    depth: 4,
};
const LABELS: u8 = 4;

/// A system whose confluence implies that of the problem.
#[derive(Clone)]
struct Candidate {
    table: Table,
    transformations: Vec<Transformation>,
}

impl Candidate {
    fn rules(&self) -> Vec<Rule> {
        self.table
            .rules()
            .into_iter()
            .filter_map(ConditionalRule::unconditional)
            .collect()
    }

    fn then(&self, transformation: Transformation) -> Option<Self> {
        let table = transformation.apply(&self.table, GLANCE).ok()?;
        Some(Self {
            table,
            transformations: [&self.transformations[..], &[transformation]].concat(),
        })
    }

    /// With all the axioms that its rules imitate.
    fn modulo_axioms(&self) -> Self {
        let symbols: OrderedSet<_> = self
            .table
            .rules()
            .into_iter()
            .flat_map(ConditionalRule::symbols)
            .collect();
        symbols.into_iter().fold(self.clone(), |system, symbol| {
            let theories = [Theory::Ac, Theory::Commutative].into_iter();
            theories
                .filter_map(|theory| system.then(Transformation::Axioms(symbol, theory)))
                .next()
                .unwrap_or(system)
        })
    }

    /// With a few shortcuts added, and some of the rules removed that the others make redundant.
    fn varied(&self, random: &mut Rng) -> Self {
        let mut system = self.clone();
        for _ in 0..random.usize(..4) {
            let mut rules = system.rules();
            let table = &system.table;
            let peaks = || {
                critical_pairs(&table.rules(), table, GLANCE)
                    .unwrap_or_default()
                    .into_iter()
            };
            let starts: Vec<Term> = match random.u8(..3) {
                0 => peaks()
                    .flat_map(|pair| [pair.inner.result, pair.outer.result])
                    .collect(),
                1 => peaks().map(|pair| pair.peak).collect(),
                _ => rules.iter().map(|rule| ac::normalize(&rule.lhs)).collect(),
            };
            let Some(start) = random.choice(starts) else {
                continue;
            };
            let mut ends =
                Rewriter::new(table, GLANCE.work as usize).within(&start, random.u8(1..=3));
            ends.swap_remove(&start);
            let drawn = Vec::from_iter((0..2).filter_map(|_| random.choice(&ends)));
            rules.extend(
                drawn
                    .into_iter()
                    .min_by_key(|end| end.size())
                    .map(|end| Rule::new(start, end.clone()).canonical()),
            );
            system = system
                .then(Transformation::Replace(rules))
                .unwrap_or(system);
        }
        let mut order = system.rules();
        let eagerness = random.u8(..=3);
        random.shuffle(&mut order);
        // The rules of the problem go first, or the shortcuts would go at once.
        order.sort_by_key(|rule| !self.rules().contains(rule));
        for rule in order.into_iter().filter(|_| random.u8(..3) < eagerness) {
            let others = system
                .rules()
                .into_iter()
                .filter(|other| *other != rule)
                .collect();
            system = system
                .then(Transformation::Replace(others))
                .unwrap_or(system);
        }
        system
    }

    fn prove(
        &self,
        bounds: Bounds,
        effort: Effort,
        labellings: usize,
        host: &dyn Host,
    ) -> Option<SystemCertificate> {
        let overlaps = Overlaps::new(self.table.rules(), &self.table, bounds, host).ok()?;
        let closed = [Criterion::DevelopmentClosed, Criterion::StronglyClosed]
            .into_iter()
            .find(|&one| overlaps.meet(one));
        let newman = || {
            let termination = overlaps
                .meet(Criterion::Joinable)
                .then(|| host.termination(&self.table.all_rules(), effort))??;
            Some(Conclusion::Criterion(
                Criterion::Joinable,
                Some(termination),
            ))
        };
        let conclusion = (closed.map(|criterion| Conclusion::Criterion(criterion, None)))
            .or_else(newman)
            .or_else(|| labels(&self.table, &overlaps, labellings).map(Conclusion::Decreasing))?;
        Some(SystemCertificate::Confluent {
            transformations: self.transformations.clone(),
            conclusion,
            bounds,
        })
    }
}

/// Changes one label at a time, and keeps the change unless fewer pairs are decreasing.
fn labels(table: &Table, overlaps: &Overlaps, tries: usize) -> Option<Vec<u8>> {
    let mut random = Rng::with_seed(0);
    let mut rewriter = Rewriter::new(table, 0);
    let bounds = overlaps.bounds;
    let mut best = vec![1; overlaps.rules.len()];
    let mut fewest = overlaps.pairs.len();
    Labelling::new(table, &best).ok()?;
    for pair in &overlaps.pairs {
        rewriter.refuel(bounds.work as usize);
        rewriter
            .join_within(&pair.inner.result, &pair.outer.result, bounds.depth)
            .then_some(())?;
    }
    for _ in (0..tries).take_while(|_| !overlaps.host.is_stopped()) {
        let mut labels = best.clone();
        for _ in 0..random.u8(1..=2) {
            *random.choice(&mut labels)? = random.u8(..LABELS);
        }
        let labelling = Labelling::new(table, &labels).ok()?;
        let failing = overlaps
            .pairs
            .iter()
            .filter(|pair| !labelling.is_decreasing(pair, &mut rewriter, bounds));
        match failing.take(fewest + 1).count() {
            0 => return Some(labels),
            count if count <= fewest => (best, fewest) = (labels, count),
            _ => {}
        }
    }
    None
}

/// Searches until it has an answer, has tried everything, or is stopped.
pub fn solve(rules: &[ConditionalRule], host: &dyn Host) -> Result<SystemCertificate, Open> {
    if let Some(rule) = rules.iter().find(|rule| !rule.is_well_formed()) {
        return Err(Open::IllFormed(rule.clone()));
    }
    let table = Table::new(rules.iter().cloned()).expect("the rules are well-formed");
    let problem = Candidate {
        table,
        transformations: Vec::new(),
    };
    let mut bases = vec![problem.clone()];
    bases.extend(Some(problem.modulo_axioms()).filter(|system| !system.transformations.is_empty()));
    let mut open = Open::TooLarge;
    let mut random = Rng::with_seed(0);
    let mut seen = FxHashSet::default();
    // The kernel shares no work between pairs, so its bounds can be too tight for what was found
    // here.
    let is_sound = |certificate: &SystemCertificate| {
        rwbuild_kernel::confluence::check_system(rules, certificate).is_ok()
    };
    for effort in [Effort::Quick, Effort::Normal, Effort::Thorough] {
        let proofs = bases
            .iter()
            .rev()
            .filter_map(|system| system.prove(bounds(effort), effort, effort.scale(25), host));
        if let Some(certificate) = { proofs }.find(is_sound) {
            return Ok(certificate);
        }
        if let Ok(overlaps) =
            Overlaps::new(problem.table.rules(), &problem.table, bounds(effort), host)
        {
            let unjoined = overlaps.unjoined(effort.scale(4));
            if !host.is_stopped() {
                open = overlaps.open(&unjoined);
            }
            // Without termination, a pair that can be joined may still lead to a fork.
            let pairs: Vec<_> = unjoined
                .into_iter()
                .chain(&overlaps.pairs)
                .take(effort.scale(6))
                .collect();
            if let Some(fork) = fork::find(&overlaps, &pairs, effort) {
                return Ok(SystemCertificate::Fork(fork.into()));
            }
        }
        for _ in (0..effort.scale(60)).take_while(|_| !host.is_stopped()) {
            let base = &bases[random.usize(..2 * bases.len() - 1).min(bases.len() - 1)];
            let system = base.varied(&mut random);
            if seen.insert(system.rules())
                && let Some(certificate) = system
                    .prove(GLANCE, Effort::Quick, 20, host)
                    .filter(is_sound)
            {
                return Ok(certificate);
            }
        }
        if host.is_stopped() {
            break;
        }
    }
    Err(open)
}
