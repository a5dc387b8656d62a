//! The smallest integer weights that meet some linear constraints.

use rustc_hash::FxHashSet;
use rwbuild_term::Meter;

const NODE_LIMIT: usize = 20_000;

/// `factors · weights >= least`
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Constraint {
    pub(super) factors: Vec<i64>,
    pub(super) least: i64,
}

impl Constraint {
    pub(super) fn holds(&self, weights: &[i64]) -> bool {
        let products = self
            .factors
            .iter()
            .zip(weights)
            .map(|(factor, weight)| factor * weight);
        products.sum::<i64>() >= self.least
    }

    /// The same over `count` weights, where `ties` says which of them each factor goes with.
    pub(super) fn tied(&self, ties: &[usize], count: usize) -> Self {
        let mut factors = vec![0; count];
        for (&tie, factor) in ties.iter().zip(&self.factors) {
            factors[tie] += factor;
        }
        Self {
            factors,
            least: self.least,
        }
    }

    /// The changes by one, away from zero, that bring the weights closer to meeting it.
    fn repairs(&self, weights: &[i64]) -> impl Iterator<Item = (usize, i64)> {
        let signs = self
            .factors
            .iter()
            .map(|factor| factor.signum())
            .enumerate();
        signs.filter(|&(place, sign)| sign != 0 && weights[place] * sign >= 0)
    }
}

/// Weights whose magnitudes add up to at most `norm`.
///
/// Breadth first from zero. A solution must repair every broken constraint, so only the one with
/// the fewest repairs is followed.
pub(super) fn solve(
    constraints: &[Constraint],
    count: usize,
    norm: usize,
    meter: &Meter,
) -> Option<Vec<i64>> {
    let mut layer = vec![vec![0; count]];
    let mut seen = FxHashSet::default();
    for _ in 0..=norm {
        let mut next = Vec::new();
        for weights in layer {
            meter.spend_on(1 + constraints.len() * count / 60).ok()?;
            let broken = constraints
                .iter()
                .filter(|constraint| !constraint.holds(&weights));
            let Some(tightest) =
                broken.min_by_key(|constraint| constraint.repairs(&weights).count())
            else {
                return Some(weights);
            };
            for (place, sign) in tightest.repairs(&weights) {
                let mut repaired = weights.clone();
                repaired[place] += sign;
                if seen.len() < NODE_LIMIT && seen.insert(repaired.clone()) {
                    next.push(repaired);
                }
            }
        }
        layer = next;
    }
    None
}
