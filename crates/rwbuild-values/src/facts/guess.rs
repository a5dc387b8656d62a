//! Guessing linear facts from tests.
//!
//! Each test is a point, whose coordinates are the sizes of the arguments and of the result. A
//! *probe* is such a point with a wrong result. A guess must hold at every test, and is kept only
//! if it rules out probes that simpler guesses leave. That keeps the facts few.

use super::shapes;
use super::space::{Atom, Coordinate, Point, SMALL, Space, complexity};
use crate::sorts::{self, Variables};
use crate::testing::{Assignment, Tester};
use fixedbitset::FixedBitSet;
use rwbuild_kernel::values::{Evaluation, Fact, Literal, Part, Sum};
use rwbuild_term::{Meter, OrderedSet, Renaming, Symbol, Term, Var};

const TESTS: usize = 240;

/// Coordinates beyond these are left out.
const COORDINATE_LIMIT: usize = 7;

/// The most guesses about one set of coordinates.
const GUESS_LIMIT: usize = 12;

/// Atoms, one of which holds at every test.
struct Candidate {
    fact: Fact,
    excluded: FixedBitSet,
    complexity: usize,
}

/// What may be guessed about one set of coordinates, with the simplest first.
struct Family {
    candidates: Vec<Candidate>,
    probes: usize,
}

/// What may be guessed about one pattern of premises.
pub(super) struct Guesser {
    families: Vec<Family>,
    /// The fact that the pattern never occurs, if no test had it.
    never: Option<Fact>,
    /// Whether the first family's coordinates tell the whole result.
    is_measured: bool,
}

pub(super) struct Guess {
    pub(super) facts: Vec<Fact>,
    /// Whether they rule out every wrong result that was tried.
    pub(super) is_exact: bool,
}

/// The tests of one pattern.
struct Data<'d> {
    premise: Evaluation,
    tests: Vec<Assignment>,
    /// Tests whose results have another pattern. They have values only for the inputs.
    others: Vec<&'d Assignment>,
    /// The factors besides one that are worth trying.
    scales: Vec<i64>,
}

impl Guesser {
    /// The value of `premise` is a variable. There is a guesser for each of its patterns.
    pub(super) fn for_each_result(
        tester: &mut Tester,
        premise: &Evaluation,
        counted: Option<Symbol>,
        meter: &Meter,
    ) -> Vec<Self> {
        let program = tester.machine.program;
        let Some((operation, result)) = premise.call.root().zip(premise.value.as_var()) else {
            return Vec::new();
        };
        let mut scales = vec![2];
        for literal in premise
            .call
            .args()
            .iter()
            .filter(|arg| arg.is_ground() && arg.size() > 3)
        {
            scales.push(literal.size() as i64 - 1);
            tester.literals.push(literal.size() as i64 - 1);
        }
        let solutions = tester.solutions(premise, TESTS);
        if solutions.is_empty() {
            return Vec::new();
        }
        let mut variables = Variables(vec![operation.result_sort(); result.index() + 1]);
        let mut guessers = Vec::new();
        for pattern in shapes::patterns(program, operation.result_sort(), &mut variables) {
            let mut data = Data {
                premise: premise.clone(),
                tests: Vec::new(),
                others: Vec::new(),
                scales: scales.clone(),
            };
            for solution in &solutions {
                let mut test = solution.clone();
                match solution.get(result.index()) {
                    Some(value) if tester.machine.matches(&pattern, value, &mut test) => {
                        data.tests.push(test)
                    }
                    _ => data.others.push(solution),
                }
            }
            data.premise.value = pattern;
            guessers.push(data.guesser(counted, tester, meter));
        }
        guessers
    }

    pub(super) fn guess(&self, banned: &[Fact]) -> Guess {
        let mut guess = Guess {
            facts: Vec::new(),
            is_exact: self.is_measured,
        };
        guess.facts.extend(
            self.never
                .iter()
                .filter(|fact| !banned.contains(fact))
                .cloned(),
        );
        if self.never.is_some() {
            guess.is_exact = !guess.facts.is_empty();
        }
        for (place, family) in self.families.iter().enumerate() {
            let (facts, excluded) = family.cover(banned);
            guess.facts.extend(facts);
            guess.is_exact &= place > 0 || excluded == family.probes;
        }
        guess
    }
}

impl Family {
    /// Picks candidates greedily, those with one atom first. Also counts the probes they rule out.
    fn cover(&self, banned: &[Fact]) -> (Vec<Fact>, usize) {
        let mut excluded = FixedBitSet::with_capacity(self.probes);
        let mut chosen: Vec<&Candidate> = Vec::new();
        for atoms in [1, 2] {
            let mut pool: Vec<&Candidate> = self.candidates.iter().collect();
            pool.retain(|next| next.fact.conclusion.len() == atoms && !banned.contains(&next.fact));
            // A clause that rules out hardly anything has probably survived the tests by chance.
            let least_gain = if atoms == 1 { 1 } else { 1 + self.probes / 400 };
            while chosen.len() < GUESS_LIMIT {
                let gain = |candidate: &Candidate| candidate.excluded.difference_count(&excluded);
                pool.retain(|candidate| gain(candidate) >= least_gain);
                let worth = |next: &&&Candidate| gain(next) * 1_000 / next.complexity.pow(2);
                let Some(&best) = pool.iter().rev().max_by_key(worth) else {
                    break;
                };
                excluded.union_with(&best.excluded);
                chosen.push(best);
            }
        }
        (
            chosen
                .iter()
                .map(|candidate| candidate.fact.clone())
                .collect(),
            excluded.count_ones(..),
        )
    }
}

impl Data<'_> {
    fn guesser(&self, counted: Option<Symbol>, tester: &mut Tester, meter: &Meter) -> Guesser {
        let program = tester.machine.program;
        if self.tests.is_empty() {
            return Guesser {
                families: Vec::new(),
                never: counted.is_none().then(|| self.fact(Vec::new())),
                is_measured: true,
            };
        }
        let premise = &self.premise;
        let mut variable_sorts = sorts::of_variables([&premise.call, &premise.value]);
        if let (Some(var), Some(operation)) = (premise.value.as_var(), premise.call.root()) {
            variable_sorts.resize(var.index() + 1, None);
            variable_sorts[var.index()] = Some(operation.result_sort());
        }
        let variables = (0..)
            .map(Var)
            .zip(variable_sorts)
            .filter_map(|(var, sort)| Some((var, sort?)));
        let variables: Vec<_> = variables.collect();
        let coordinates = |constructors: &dyn Fn(rwbuild_term::Sort) -> Vec<Symbol>| {
            let all = variables.iter().map(|&(var, sort)| Coordinate {
                var,
                constructors: constructors(sort),
                is_output: premise.value.has_var(var),
            });
            all.filter(|coordinate| !coordinate.constructors.is_empty())
                .collect::<Vec<_>>()
        };
        let sizes = coordinates(&|sort| sorts::spine(program, sort));
        let outputs: Vec<_> = variables
            .iter()
            .filter(|(var, _)| premise.value.has_var(*var))
            .collect();
        let is_measured = outputs
            .iter()
            .all(|(_, sort)| sorts::successor(program, *sort).is_some());
        let mut families = Vec::new();
        let mut constructors = OrderedSet::from_iter(counted);
        if counted.is_none() {
            families.push(self.family(sizes.clone(), true, tester, meter));
            // A number may well be the sum of those in a list.
            constructors.extend(
                outputs
                    .iter()
                    .filter_map(|(_, sort)| sorts::successor(program, *sort)),
            );
        }
        for constructor in constructors {
            let counts = coordinates(&|sort| {
                let mut found = sorts::inside(program, sort);
                found.retain(|&other| other == constructor);
                found
            });
            if counts.iter().any(|count| count.is_output)
                && !counts.iter().all(|count| sizes.contains(count))
            {
                families.push(self.family(counts, false, tester, meter));
            }
        }
        Guesser {
            families,
            never: None,
            is_measured,
        }
    }

    fn fact(&self, conclusion: Vec<Sum>) -> Fact {
        let mut renaming = Renaming::default();
        let call = renaming.rename(&self.premise.call);
        let premises = vec![Evaluation {
            call,
            value: renaming.rename(&self.premise.value),
        }];
        let mut literals = Vec::new();
        for mut sum in conclusion {
            for part in &mut sum.parts {
                part.term = renaming.rename(&part.term);
            }
            literals.push(Literal::NotNegative(sum));
        }
        Fact {
            premises,
            conclusion: literals,
        }
    }

    fn family(
        &self,
        mut coordinates: Vec<Coordinate>,
        has_clauses: bool,
        tester: &mut Tester,
        meter: &Meter,
    ) -> Family {
        coordinates.sort_by_key(|coordinate| !coordinate.is_output);
        coordinates.truncate(COORDINATE_LIMIT);
        let outputs = coordinates
            .iter()
            .filter(|coordinate| coordinate.is_output)
            .count();
        let mut point = |test: &Assignment| -> Point {
            let mut count = |coordinate: &Coordinate| {
                let value = test.get(coordinate.var.index())?;
                Some(
                    coordinate
                        .constructors
                        .iter()
                        .map(|&next| tester.machine.count(value, next))
                        .sum(),
                )
            };
            coordinates
                .iter()
                .map(|coordinate| count(coordinate).unwrap_or(0))
                .collect()
        };
        let tests: OrderedSet<Point> = self.tests.iter().map(&mut point).collect();
        let mut probes: OrderedSet<Point> = self.others.iter().map(|other| point(other)).collect();
        for (index, test) in tests.iter().enumerate() {
            for output in 0..outputs {
                let other = tests[(index * 7 + 3) % tests.len()][output];
                let far = if index % 2 == 0 {
                    0
                } else {
                    2 * test[output] + 3
                };
                for wrong in [test[output] - 1, test[output] + 1, other, far] {
                    if wrong >= 0 && wrong != test[output] {
                        let mut probe = test.clone();
                        probe[output] = wrong;
                        probes.insert(probe);
                    }
                }
            }
        }
        let space = Space {
            coordinates,
            outputs,
            tests: tests.into_iter().collect(),
            probes: probes.into_iter().collect(),
            largest_constant: tester
                .literals
                .iter()
                .max()
                .map_or(SMALL, |literal| literal + SMALL),
        };
        let directions = space.directions(&self.scales);
        let mut family = Family {
            candidates: Vec::new(),
            probes: space.probes.len(),
        };
        if meter
            .spend_on(directions.len() * (space.tests.len() + space.probes.len()) / 40)
            .is_err()
        {
            return family;
        }
        let units: Vec<Atom> = directions
            .iter()
            .filter_map(|factors| space.unit(factors))
            .collect();
        let mut by_units = FixedBitSet::with_capacity(family.probes);
        for unit in &units {
            by_units.union_with(&unit.failed_probes);
            family.candidates.push(self.candidate(&space, &[unit]));
        }
        if has_clauses && space.coordinates.len() <= 4 && by_units.count_ones(..) < family.probes {
            let atoms = space.atoms(&directions);
            if meter.spend_on(atoms.len().pow(2) / 60).is_ok() {
                let clauses = space.clauses(&atoms, &by_units);
                family
                    .candidates
                    .extend(clauses.iter().map(|clause| self.candidate(&space, clause)));
            }
        }
        family
            .candidates
            .sort_by_key(|candidate| candidate.complexity);
        family
    }

    fn candidate(&self, space: &Space, atoms: &[&Atom]) -> Candidate {
        let mut excluded = atoms[0].failed_probes.clone();
        let mut sums = Vec::new();
        for atom in atoms {
            excluded.intersect_with(&atom.failed_probes);
            let mut sum = Sum {
                constant: atom.constant,
                parts: Vec::new(),
            };
            for (coordinate, &factor) in space.coordinates.iter().zip(&atom.factors) {
                let term = Term::var(coordinate.var);
                let parts = coordinate.constructors.iter().map(|&constructor| Part {
                    factor,
                    constructor,
                    term: term.clone(),
                });
                sum.parts.extend(parts.filter(|_| factor != 0));
            }
            sums.push(sum);
        }
        let complexity = atoms.iter().map(|atom| complexity(&atom.factors)).sum();
        Candidate {
            fact: self.fact(sums),
            excluded,
            complexity,
        }
    }
}
