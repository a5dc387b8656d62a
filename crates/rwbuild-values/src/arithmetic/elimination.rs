//! Fourier–Motzkin elimination, with the rounding that integers allow.

use num_integer::gcd;
use rustc_hash::FxHashMap;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::{Count, Linear, Row};
use rwbuild_term::{Meter, OrderedSet};
use smallvec::{SmallVec, smallvec};

/// The most rows that one elimination may derive.
const ROW_LIMIT: usize = 3_000;

/// Larger factors and constants could overflow when rows are combined.
const FACTOR_LIMIT: u64 = 1 << 20;
const CONSTANT_LIMIT: i64 = 1 << 41;

/// By the number of the unknown, and sorted.
type Factors = SmallVec<[(u32, i64); 4]>;

#[derive(Clone, Copy)]
enum Origin {
    Given,
    /// The unknown is a count, and so not negative.
    Count(u32),
    Sum([(usize, u32); 2]),
}

struct Inequality {
    constant: i64,
    factors: Factors,
    origin: Origin,
}

impl Inequality {
    fn factor(&self, unknown: u32) -> i64 {
        let found = self.factors.iter().find(|&&(other, _)| other == unknown);
        found.map_or(0, |&(_, factor)| factor)
    }

    fn is_absurd(&self) -> bool {
        self.constant < 0 && self.factors.iter().all(|&(_, factor)| factor < 0)
    }

    fn is_trivial(&self) -> bool {
        self.constant >= 0 && self.factors.iter().all(|&(_, factor)| factor > 0)
    }
}

/// A number for each count. It may miss a bound where only a fraction would meet it.
#[derive(Clone, Debug, Default)]
pub(crate) struct Model(FxHashMap<Count, i64>);

impl Model {
    pub(crate) fn value(&self, sum: &Linear) -> i64 {
        let mut total = sum.constant;
        for (count, factor) in &sum.factors {
            let value = self.0.get(count).copied().unwrap_or(0);
            total = total.saturating_add(value.saturating_mul(*factor));
        }
        total
    }
}

/// How bounds contradict each other.
pub(crate) struct Contradiction {
    /// The places of the bounds that it needs.
    pub(crate) core: Vec<usize>,
    pub(crate) rows: Vec<Row>,
}

pub(crate) enum Outcome {
    Contradiction(Contradiction),
    Model(Model),
}

/// Finds out whether all of `bounds` can be at least zero.
pub(crate) fn eliminate(bounds: &[&Linear], meter: &Meter) -> Result<Outcome, Rejection> {
    let mut system = System::default();
    for bound in bounds {
        system.give(bound)?;
    }
    let outcome = system.solve();
    meter.spend_on(1 + system.rows.len() * 2)?;
    outcome
}

#[derive(Default)]
struct System {
    unknowns: OrderedSet<Count>,
    rows: Vec<Inequality>,
    /// The tightest row in each direction, among those over the unknowns that are left.
    active: Vec<usize>,
    /// Each unknown that is gone, with the rows that bounded it from below.
    eliminated: Vec<(u32, Vec<usize>)>,
}

impl System {
    fn give(&mut self, bound: &Linear) -> Result<(), Rejection> {
        let mut factors = Factors::new();
        for &(count, factor) in &bound.factors {
            factors.push((self.unknowns.insert_full(count).0 as u32, factor));
        }
        factors.sort_unstable();
        self.push(Inequality {
            constant: bound.constant,
            factors,
            origin: Origin::Given,
        })?;
        Ok(())
    }

    fn push(&mut self, row: Inequality) -> Result<usize, Rejection> {
        let is_large = row
            .factors
            .iter()
            .any(|(_, factor)| factor.unsigned_abs() > FACTOR_LIMIT)
            || !(-CONSTANT_LIMIT..CONSTANT_LIMIT).contains(&row.constant);
        if is_large || self.rows.len() >= ROW_LIMIT {
            return Err(Rejection::TooLarge);
        }
        self.rows.push(row);
        Ok(self.rows.len() - 1)
    }

    /// Adds a row as the kernel derives it.
    fn add_sum(&mut self, summands: [(usize, u32); 2]) -> Result<usize, Rejection> {
        let mut constant = 0;
        let mut factors = Factors::new();
        for (index, times) in summands {
            let row = &self.rows[index];
            constant += row.constant * i64::from(times);
            for &(unknown, factor) in &row.factors {
                let product = factor * i64::from(times);
                match factors.binary_search_by_key(&unknown, |&(other, _)| other) {
                    Ok(place) => factors[place].1 += product,
                    Err(place) => factors.insert(place, (unknown, product)),
                }
            }
        }
        factors.retain(|(_, factor)| *factor != 0);
        let divisor = factors
            .iter()
            .fold(0, |divisor, &(_, factor)| gcd(divisor, factor));
        if divisor > 1 {
            constant = constant.div_euclid(divisor);
            for (_, factor) in &mut factors {
                *factor /= divisor;
            }
        }
        self.push(Inequality {
            constant,
            factors,
            origin: Origin::Sum(summands),
        })
    }

    fn activate(&mut self, index: usize) {
        let row = &self.rows[index];
        if row.is_trivial() {
            return;
        }
        match self
            .active
            .iter_mut()
            .find(|other| self.rows[**other].factors == row.factors)
        {
            Some(other) if self.rows[*other].constant > row.constant => *other = index,
            Some(_) => {}
            None => self.active.push(index),
        }
    }

    fn solve(&mut self) -> Result<Outcome, Rejection> {
        let given = self.rows.len();
        for mut index in 0..given {
            let factors = self.rows[index].factors.iter();
            if factors.fold(0, |divisor, &(_, factor)| gcd(divisor, factor)) > 1 {
                index = self.add_sum([(index, 1), (index, 0)])?;
            }
            self.activate(index);
        }
        loop {
            if let Some(&index) = self
                .active
                .iter()
                .find(|&&index| self.rows[index].is_absurd())
            {
                return Ok(Outcome::Contradiction(self.trace(index, given)));
            }
            if self.active.is_empty() {
                return Ok(Outcome::Model(self.model()));
            }
            match self.equation() {
                Some((unknown, equation)) => self.remove(unknown, Some(equation))?,
                None => self.remove(self.cheapest_unknown(), None)?,
            }
        }
    }

    /// An unknown that two opposite rows determine, with the one that bounds it from below first.
    fn equation(&self) -> Option<(u32, [usize; 2])> {
        for &lower in &self.active {
            let row = &self.rows[lower];
            let Some(&(unknown, _)) = row.factors.iter().find(|&&(_, factor)| factor == 1) else {
                continue;
            };
            let is_opposite = |other: &Inequality| {
                let negated = other
                    .factors
                    .iter()
                    .map(|&(unknown, factor)| (unknown, -factor));
                other.constant == -row.constant && negated.eq(row.factors.iter().copied())
            };
            if let Some(&upper) = self
                .active
                .iter()
                .find(|&&upper| is_opposite(&self.rows[upper]))
            {
                return Some((unknown, [lower, upper]));
            }
        }
        None
    }

    /// The unknown whose elimination makes the fewest rows.
    fn cheapest_unknown(&self) -> u32 {
        let mut lowers: SmallVec<[usize; 32]> = smallvec![0; self.unknowns.len()];
        let mut uppers = lowers.clone();
        for &index in &self.active {
            for &(unknown, factor) in &self.rows[index].factors {
                let counts = if factor > 0 { &mut lowers } else { &mut uppers };
                counts[unknown as usize] += 1;
            }
        }
        let present = (0..lowers.len()).filter(|&unknown| lowers[unknown] + uppers[unknown] > 0);
        let cheapest = present.min_by_key(|&unknown| (lowers[unknown] + 1) * uppers[unknown]);
        cheapest.unwrap_or(0) as u32
    }

    fn remove(&mut self, unknown: u32, equation: Option<[usize; 2]>) -> Result<(), Rejection> {
        let with_sign = |sign: i64| -> Vec<usize> {
            let rows = self.active.iter().copied();
            rows.filter(|&index| self.rows[index].factor(unknown).signum() == sign)
                .collect()
        };
        let mut lowers = with_sign(1);
        let uppers = with_sign(-1);
        self.active
            .retain(|&index| self.rows[index].factor(unknown) == 0);
        if !uppers.is_empty() {
            let factors = smallvec![(unknown, 1)];
            lowers.push(self.push(Inequality {
                constant: 0,
                factors,
                origin: Origin::Count(unknown),
            })?);
        }
        for &lower in &lowers {
            for &upper in &uppers {
                // Substituting an equation into the other rows loses nothing.
                if equation.is_some_and(|[below, above]| below != lower && above != upper) {
                    continue;
                }
                let rise = self.rows[lower].factor(unknown);
                let fall = -self.rows[upper].factor(unknown);
                let sum = self.add_sum([(lower, fall as u32), (upper, rise as u32)])?;
                self.activate(sum);
            }
        }
        self.eliminated.push((unknown, lowers));
        Ok(())
    }

    /// Gives each unknown the least value that its lower bounds allow.
    fn model(&self) -> Model {
        let mut values = vec![0_i64; self.unknowns.len()];
        for (unknown, lowers) in self.eliminated.iter().rev() {
            let mut least = 0;
            for &index in lowers {
                let row = &self.rows[index];
                let products = row
                    .factors
                    .iter()
                    .map(|&(other, factor)| values[other as usize] * factor);
                let rest = products.fold(row.constant, i64::saturating_add);
                least = least.max(rest.div_euclid(row.factor(*unknown)).saturating_neg());
            }
            values[*unknown as usize] = least.min(CONSTANT_LIMIT);
        }
        Model(self.unknowns.iter().copied().zip(values).collect())
    }

    /// The rows that lead to the absurd one.
    fn trace(&self, absurd: usize, given: usize) -> Contradiction {
        let mut is_needed = vec![false; self.rows.len()];
        is_needed[absurd] = true;
        for index in (0..=absurd).rev() {
            if let (true, Origin::Sum(summands)) = (is_needed[index], self.rows[index].origin) {
                for (summand, _) in summands {
                    is_needed[summand] = true;
                }
            }
        }
        let mut places: Vec<usize> = (0..self.rows.len()).collect();
        let mut found = Contradiction {
            core: Vec::new(),
            rows: Vec::new(),
        };
        for index in (0..=absurd).filter(|&index| is_needed[index]) {
            let row = match self.rows[index].origin {
                Origin::Given => {
                    found.core.push(index);
                    continue;
                }
                Origin::Count(unknown) => Row::Count(self.unknowns[unknown as usize]),
                Origin::Sum(summands) => {
                    Row::Sum(summands.map(|(row, times)| (places[row], times)))
                }
            };
            places[index] = given + found.rows.len();
            found.rows.push(row);
        }
        found
    }
}
