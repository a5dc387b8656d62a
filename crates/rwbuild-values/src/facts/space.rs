//! Tests as points, and the linear bounds that they suggest.

use fixedbitset::FixedBitSet;
use rwbuild_term::{Symbol, Var};

/// A constant up to this needs no literal in the rules to explain it.
pub(super) const SMALL: i64 = 3;

/// The count of some constructors in a variable.
#[derive(Clone, PartialEq)]
pub(super) struct Coordinate {
    pub(super) var: Var,
    pub(super) constructors: Vec<Symbol>,
    pub(super) is_output: bool,
}

pub(super) type Point = Vec<i64>;

/// `constant + factors · point >= 0`
pub(super) struct Atom {
    pub(super) factors: Vec<i64>,
    pub(super) constant: i64,
    /// The tests and the probes at which it fails.
    pub(super) failed_tests: FixedBitSet,
    pub(super) failed_probes: FixedBitSet,
}

fn dot(factors: &[i64], point: &[i64]) -> i64 {
    factors
        .iter()
        .zip(point)
        .map(|(factor, value)| factor * value)
        .sum()
}

pub(super) fn complexity(factors: &[i64]) -> usize {
    factors
        .iter()
        .map(|factor| factor.unsigned_abs().min(2) as usize)
        .sum()
}

/// Tests and probes as points.
pub(super) struct Space {
    /// The outputs come first.
    pub(super) coordinates: Vec<Coordinate>,
    pub(super) outputs: usize,
    pub(super) tests: Vec<Point>,
    pub(super) probes: Vec<Point>,
    pub(super) largest_constant: i64,
}

impl Space {
    /// Factors of 1 and -1 for a few coordinates, one of which may be scaled.
    pub(super) fn directions(&self, scales: &[i64]) -> Vec<Vec<i64>> {
        let count = self.coordinates.len();
        let mut plain: Vec<Vec<i64>> = vec![Vec::new()];
        for _ in 0..count {
            let longer =
                |start: &Vec<i64>| [0, 1, -1].map(|factor| [&start[..], &[factor]].concat());
            plain = plain
                .iter()
                .flat_map(longer)
                .filter(|factors| complexity(factors) <= 4)
                .collect();
        }
        plain.retain(|factors| complexity(factors) > 0);
        let mut directions = Vec::new();
        for factors in &plain {
            let is_mixed = factors.contains(&1) && factors.contains(&-1);
            if is_mixed && complexity(factors) <= 3 && count <= 4 {
                for place in (0..count).filter(|&place| factors[place] != 0) {
                    for scale in scales {
                        let mut scaled = factors.clone();
                        scaled[place] *= scale;
                        directions.push(scaled);
                    }
                }
            }
        }
        // What goes in comes out, however many arguments there are.
        if count > 4 {
            for sign in [1, -1] {
                directions.push(
                    (0..count)
                        .map(|place| if place < self.outputs { sign } else { -sign })
                        .collect(),
                );
            }
        }
        plain.extend(directions);
        plain
    }

    fn has_output(&self, factors: &[i64]) -> bool {
        self.outputs == 0 || factors[..self.outputs].iter().any(|&factor| factor != 0)
    }

    fn atom(&self, factors: &[i64], constant: i64) -> Atom {
        let failures = |points: &[Point]| {
            let mut set = FixedBitSet::with_capacity(points.len());
            for (index, point) in points.iter().enumerate() {
                set.set(index, dot(factors, point) + constant < 0);
            }
            set
        };
        Atom {
            factors: factors.to_vec(),
            constant,
            failed_tests: failures(&self.tests),
            failed_probes: failures(&self.probes),
        }
    }

    /// The tightest bound in a direction, unless it seems due to the tests being small.
    pub(super) fn unit(&self, factors: &[i64]) -> Option<Atom> {
        let values = || self.tests.iter().map(|test| dot(factors, test));
        let least = values().min()?;
        let early = values().take(self.tests.len().div_ceil(2)).min()?;
        let is_attained_often = values().filter(|&value| value == least).count() >= 3;
        let is_stable = (least >= -SMALL && least == early)
            || (least.abs() <= self.largest_constant && is_attained_often)
            || least >= 0;
        let atom = (is_stable && self.has_output(factors)).then(|| self.atom(factors, -least))?;
        (!atom.failed_probes.is_clear()).then_some(atom)
    }

    /// The atoms that clauses are made of: each fails at some tests, and holds at others.
    pub(super) fn atoms(&self, directions: &[Vec<i64>]) -> Vec<Atom> {
        let mut atoms = Vec::new();
        for factors in directions.iter().filter(|factors| complexity(factors) <= 3) {
            let constants: &[i64] = if complexity(factors) == 1 {
                &[-2, -1, 0, 1]
            } else {
                &[-1, 0, 1]
            };
            for &constant in constants {
                let atom = self.atom(factors, constant);
                if (1..self.tests.len()).contains(&atom.failed_tests.count_ones(..)) {
                    atoms.push(atom);
                }
            }
        }
        atoms
    }

    /// Pairs of atoms that hold at every test, and rule out a probe that `known` does not have.
    pub(super) fn clauses<'t>(&self, atoms: &'t [Atom], known: &FixedBitSet) -> Vec<[&'t Atom; 2]> {
        const MOST_COMPLEX: usize = 4;
        let mut clauses = Vec::new();
        for (place, first) in atoms.iter().enumerate() {
            let mut fresh = first.failed_probes.clone();
            fresh.difference_with(known);
            for second in &atoms[..place] {
                let is_candidate = first.failed_tests.is_disjoint(&second.failed_tests)
                    && complexity(&first.factors) + complexity(&second.factors) <= MOST_COMPLEX
                    && (self.has_output(&first.factors) || self.has_output(&second.factors))
                    && !fresh.is_disjoint(&second.failed_probes);
                if is_candidate {
                    clauses.push([second, first]);
                }
            }
        }
        clauses
    }
}
