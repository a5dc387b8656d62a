//! From a long run to a set of calls that evaluation never leaves.
//!
//! The set is guessed from the calls in progress. What the proof needs to know of other functions
//! is guessed from their values on samples, and proved in the same way.

mod generalise;
mod prover;

use crate::sampler::Sampler;
use generalise::{Generaliser, Precision};
use prover::Prover;
use rwbuild_kernel::by_value::divergence::{Divergence, Patterns, Statement};
use rwbuild_kernel::by_value::{EndlessCertificate, check_endless};
use rwbuild_term::{Meter, OrderedMap, Symbol, Term};

/// How many calls a set is guessed from.
const EXAMPLES: usize = 8;
/// Larger calls make no example.
const LARGEST_EXAMPLE: usize = 2_000;
/// A run may repeat itself only every so many rounds.
const LONGEST_PERIOD: usize = 3;
/// In the order in which they are tried.
const PRECISIONS: [Precision; 4] = [
    Precision::Loose,
    Precision::Shallow,
    Precision::Ordered,
    Precision::Exact,
];
/// No one set gets more than this share of the work.
const SHARES: u64 = 4;

/// Patterns for the calls of a run, each with its first member. The simplest come first.
fn families(calls: &[Term], patterns: &Patterns) -> OrderedMap<Term, Term> {
    let root = calls[calls.len() / 2].root();
    let is_example = |call: &&Term| call.root() == root && call.size() <= LARGEST_EXAMPLE;
    let rounds: Vec<&Term> = calls.iter().filter(is_example).collect();
    let mut families = OrderedMap::default();
    for period in 1..=LONGEST_PERIOD {
        // A run may take some rounds to settle down.
        for skipped in [0, 2, rounds.len() / 2] {
            let examples = rounds.iter().skip(skipped).step_by(period).take(EXAMPLES);
            let examples: Vec<Term> = examples.map(|&call| call.clone()).collect();
            if examples.len() < 3 {
                continue;
            }
            for precision in PRECISIONS {
                let family = Generaliser::new(patterns, precision, 0).call(&examples);
                families
                    .entry(family)
                    .or_insert_with(|| examples[0].clone());
            }
        }
    }
    families
}

/// Each of `calls` is of the component, and needs the next.
pub(crate) fn find(
    calls: &[Term],
    component: &[Symbol],
    sampler: &mut Sampler,
    meter: &Meter,
) -> Option<EndlessCertificate> {
    let signature = sampler.signature;
    let patterns = &Patterns::new(signature);
    let share = meter.remaining() / SHARES;
    for (call, start) in families(calls, patterns) {
        meter.spend_on(call.size()).ok()?;
        let meter = &meter.part(share);
        let statement = Statement { call, result: None };
        let Some(claims) = Prover::new(patterns, sampler).prove(statement, meter) else {
            continue;
        };
        let certificate = EndlessCertificate::Divergence(Divergence { start, claims });
        if check_endless(component, signature, &certificate, meter).is_ok() {
            return Some(certificate);
        }
    }
    None
}
