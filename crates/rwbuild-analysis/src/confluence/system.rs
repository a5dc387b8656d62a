//! The strategy for a flat system: the criteria on the rules as they are, then forks, then on
//! equivalent rules.

use super::{OpenConfluence, Overlaps, bounds, fork, unlisted};
use crate::{Host, Limit};
use fastrand::Rng;
use rustc_hash::FxHashSet;
use rwbuild_kernel::confluence::{
    Bounds, Conclusion, Criterion, Labelling, SystemCertificate, Transformation, check_system,
    critical_pairs,
};
use rwbuild_kernel::{Definitions, Rewriter, RuleIndex, Table};
use rwbuild_term::{ConditionalRule, Effort, Meter, OrderedSet, Rule, Term, Theory, ac};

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

    fn then(&self, transformation: Transformation, meter: &Meter) -> Option<Self> {
        let table = transformation.apply(&self.table, GLANCE, meter).ok()?;
        Some(Self {
            table,
            transformations: [&self.transformations[..], &[transformation]].concat(),
        })
    }

    /// With all the axioms that its rules imitate.
    fn modulo_axioms(&self, meter: &Meter) -> Self {
        let symbols: OrderedSet<_> = self
            .table
            .rules()
            .into_iter()
            .flat_map(ConditionalRule::symbols)
            .collect();
        let mut system = self.clone();
        for symbol in symbols.into_iter().filter(|symbol| symbol.arity() == 2) {
            if meter.is_exhausted() {
                break;
            }
            let with_axioms = |theory| system.then(Transformation::Axioms(symbol, theory), meter);
            if let Some(next) = with_axioms(Theory::Ac).or_else(|| with_axioms(Theory::Commutative))
            {
                system = next;
            }
        }
        system
    }

    /// With one more rule, which abbreviates a few steps from a left side or a critical pair.
    fn with_shortcut(&self, random: &mut Rng, meter: &Meter) -> Option<Self> {
        let mut rules = self.rules();
        let index = RuleIndex::new(&self.table);
        let pairs = || {
            critical_pairs(&self.table.rules(), &index, GLANCE, meter)
                .unwrap_or_default()
                .into_iter()
        };
        let starts: Vec<Term> = match random.u8(..3) {
            0 => pairs()
                .flat_map(|pair| [pair.inner.result, pair.outer.result])
                .collect(),
            1 => pairs().map(|pair| pair.peak).collect(),
            _ => rules.iter().map(|rule| ac::normalize(&rule.lhs)).collect(),
        };
        let start = random.choice(starts)?;
        let mut ends = Rewriter::new(&index).within(&start, random.u8(1..=3), &GLANCE.meter(meter));
        ends.swap_remove(&start);
        let drawn = (0..2).filter_map(|_| random.choice(&ends));
        if let Some(end) = drawn.min_by_key(|end| end.size()) {
            rules.push(Rule::new(start, end.clone()).canonical());
        }
        self.then(Transformation::Replace(rules), meter)
    }

    /// With a few shortcuts added, and some of the rules removed that the others make redundant.
    fn varied(&self, random: &mut Rng, meter: &Meter) -> Self {
        let mut system = self.clone();
        for _ in 0..random.usize(..4) {
            system = system.with_shortcut(random, meter).unwrap_or(system);
        }
        let mut order = system.rules();
        let eagerness = random.u8(..=3);
        random.shuffle(&mut order);
        // The rules of the problem go first, or the shortcuts would go at once.
        let original = FxHashSet::from_iter(self.rules());
        order.sort_by_key(|rule| !original.contains(rule));
        for rule in order {
            if meter.is_exhausted() {
                break;
            }
            if random.u8(..3) < eagerness {
                let mut others = system.rules();
                others.retain(|other| *other != rule);
                system = system
                    .then(Transformation::Replace(others), meter)
                    .unwrap_or(system);
            }
        }
        system
    }

    fn prove(
        &self,
        bounds: Bounds,
        effort: Effort,
        labellings: usize,
        host: &dyn Host,
        meter: &Meter,
    ) -> Option<SystemCertificate> {
        let overlaps = Overlaps::new(self.table.rules(), &self.table, bounds, meter).ok()?;
        let closed = [Criterion::DevelopmentClosed, Criterion::StronglyClosed]
            .into_iter()
            .find(|&criterion| overlaps.meet(criterion, meter));
        let conclusion = if let Some(criterion) = closed {
            Conclusion::Criterion(criterion, None)
        } else if overlaps.meet(Criterion::Joinable, meter)
            && let Some(termination) = host.termination(&self.table.all_rules(), effort)
        {
            Conclusion::Criterion(Criterion::Joinable, Some(termination))
        } else {
            Conclusion::Decreasing(labels(&self.table, &overlaps, labellings, meter)?)
        };
        Some(SystemCertificate::Confluent {
            transformations: self.transformations.clone(),
            conclusion,
            bounds,
        })
    }
}

/// Changes one label at a time, and keeps the change unless fewer pairs are decreasing.
fn labels(table: &Table, overlaps: &Overlaps, tries: usize, meter: &Meter) -> Option<Vec<u8>> {
    let mut random = Rng::with_seed(0);
    let mut rewriter = Rewriter::new(&overlaps.index);
    let bounds = overlaps.bounds;
    let mut best = vec![1; overlaps.rules.len()];
    let mut fewest = overlaps.pairs.len();
    Labelling::new(table, &best, meter).ok()?;
    for pair in &overlaps.pairs {
        if !rewriter.join_within(
            &pair.inner.result,
            &pair.outer.result,
            bounds.depth,
            &bounds.meter(meter),
        ) {
            return None;
        }
    }
    for _ in 0..tries {
        let mut labels = best.clone();
        for _ in 0..random.u8(1..=2) {
            *random.choice(&mut labels)? = random.u8(..LABELS);
        }
        let labelling = Labelling::new(table, &labels, meter).ok()?;
        let failing = overlaps
            .pairs
            .iter()
            .filter(|pair| !labelling.is_decreasing(pair, &mut rewriter, bounds, meter));
        let count = failing.take(fewest + 1).count();
        if count == 0 {
            return Some(labels);
        }
        if count <= fewest {
            best = labels;
            fewest = count;
        }
    }
    None
}

/// Searches until it has an answer, has tried everything, or `meter` allows no more.
pub fn solve(
    rules: &[ConditionalRule],
    host: &dyn Host,
    meter: &Meter,
) -> Result<SystemCertificate, OpenConfluence> {
    if let Some(rule) = rules.iter().find(|rule| !rule.is_well_formed()) {
        return Err(OpenConfluence::IllFormed(rule.clone()));
    }
    let table = Table::new(rules.iter().cloned()).expect("the rules are well-formed");
    let problem = Candidate {
        table,
        transformations: Vec::new(),
    };
    let mut bases = vec![problem.clone()];
    let modulo_axioms = problem.modulo_axioms(meter);
    if !modulo_axioms.transformations.is_empty() {
        bases.push(modulo_axioms);
    }
    let mut open = OpenConfluence::Unfinished(Limit::Work);
    let mut random = Rng::with_seed(0);
    let mut seen = FxHashSet::default();
    // The kernel shares no work between pairs, so its bounds can be too tight for what was found
    // here.
    let is_accepted =
        |certificate: &SystemCertificate| check_system(rules, certificate, meter).is_ok();
    for effort in Effort::ALL {
        for system in bases.iter().rev() {
            let found = system.prove(bounds(effort), effort, effort.scale(25), host, meter);
            if let Some(certificate) = found.filter(is_accepted) {
                return Ok(certificate);
            }
        }
        match Overlaps::new(problem.table.rules(), &problem.table, bounds(effort), meter) {
            Ok(overlaps) => {
                let unjoined = overlaps.unjoined(effort.scale(4), meter);
                open = overlaps.open(&unjoined, meter);
                // Without termination, a pair that can be joined may still lead to a fork.
                let pairs: Vec<_> = unjoined
                    .pairs()
                    .chain(&overlaps.pairs)
                    .take(effort.scale(6))
                    .collect();
                if let Some(fork) = fork::find(&overlaps, &pairs, effort, meter) {
                    return Ok(SystemCertificate::Fork(fork.into()));
                }
            }
            Err(reason) => open = unlisted(reason),
        }
        for _ in 0..effort.scale(60) {
            if meter.is_exhausted() {
                return Err(OpenConfluence::Unfinished(Limit::Work));
            }
            let base = &bases[random.usize(..2 * bases.len() - 1).min(bases.len() - 1)];
            let system = base.varied(&mut random, meter);
            if seen.insert(system.rules()) {
                let found = system.prove(GLANCE, Effort::Quick, 20, host, meter);
                if let Some(certificate) = found.filter(is_accepted) {
                    return Ok(certificate);
                }
            }
        }
    }
    Err(open)
}
