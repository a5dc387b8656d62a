//! Running operations on random values, to guess what holds and to drop guesses that do not.

mod machine;

pub(crate) use machine::{Assignment, Halt, Machine, Value, Values};

use crate::sorts;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::values::{Evaluation, Program};
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Sort, Symbol, Term, deep};
use std::rc::Rc;

/// Larger numerals in rules are not tried as arguments.
const LITERAL_LIMIT: i64 = 1_000;

/// After this many tests that ran too long, larger ones are not tried.
const PATIENCE: usize = 6;

/// The ways to make a value of one sort.
struct Recipes {
    /// The constructors that lead to the smallest values.
    smallest: Vec<Symbol>,
    /// Those that can be repeated, or all if the sort is not recursive.
    growing: Vec<Symbol>,
    successor: Option<Symbol>,
    is_recursive: bool,
}

/// Makes seeded random values, and evaluates on them.
pub(crate) struct Tester<'m, 'a> {
    pub(crate) machine: Machine<'m, 'a>,
    /// The numerals in the rules under test. Behaviour often changes at them.
    pub(crate) literals: Vec<i64>,
    random: fastrand::Rng,
    recipes: FxHashMap<Sort, Rc<Recipes>>,
}

impl<'m, 'a> Tester<'m, 'a> {
    pub(crate) fn new(
        program: &'m Program<'a>,
        operations: &[Symbol],
        meter: &'m Meter<'m>,
    ) -> Self {
        let mut tester = Self {
            machine: Machine::new(program, meter),
            literals: Vec::new(),
            random: fastrand::Rng::with_seed(1),
            recipes: FxHashMap::default(),
        };
        let rules = operations
            .iter()
            .flat_map(|&operation| program.signature.rules_of(operation));
        let mut pending: Vec<&Term> = rules.take(100).flat_map(ConditionalRule::terms).collect();
        while let Some(term) = pending.pop() {
            match tester.number(term) {
                Some(number @ 3..=LITERAL_LIMIT) => tester.literals.push(number),
                Some(_) => {}
                None => pending.extend(term.args()),
            }
        }
        tester.literals.sort_unstable();
        tester.literals.dedup();
        tester
    }

    /// The value of a ground term of a sort of numerals.
    fn number(&mut self, term: &Term) -> Option<i64> {
        let sort = term.root().filter(|_| term.is_ground())?.result_sort();
        let successor = sorts::successor(self.machine.program, sort)?;
        let value = self.machine.evaluate(term, &Assignment::default()).ok()?;
        Some(self.machine.count(value, successor))
    }

    fn recipes(&mut self, sort: Sort) -> Rc<Recipes> {
        let program = self.machine.program;
        let recipes = self.recipes.entry(sort).or_insert_with(|| {
            let inside = sorts::inside(program, sort);
            let mut inhabited = FxHashSet::default();
            let mut smallest = Vec::new();
            let can_build = |constructor: &Symbol, inhabited: &FxHashSet<Sort>| {
                constructor
                    .argument_sorts()
                    .iter()
                    .all(|sort| inhabited.contains(sort))
            };
            loop {
                let mut ready = inside.clone();
                ready.retain(|next| {
                    !inhabited.contains(&next.result_sort()) && can_build(next, &inhabited)
                });
                if ready.is_empty() {
                    break;
                }
                inhabited.extend(ready.iter().map(|constructor| constructor.result_sort()));
                smallest.extend(ready.into_iter().filter(|next| next.result_sort() == sort));
            }
            let mut growing = sorts::roots(program, sort);
            growing.retain(|constructor| can_build(constructor, &inhabited));
            let spine = sorts::spine(program, sort);
            if growing
                .iter()
                .any(|constructor| spine.contains(constructor))
            {
                let leaves = growing
                    .iter()
                    .filter(|next| !spine.contains(next) && !smallest.contains(next));
                smallest.extend(leaves.copied().collect::<Vec<_>>());
                growing.retain(|constructor| spine.contains(constructor));
            }
            Rc::new(Recipes {
                smallest,
                growing,
                successor: sorts::successor(program, sort),
                is_recursive: sorts::is_recursive(program, sort),
            })
        });
        recipes.clone()
    }

    /// A value of at most about this size. An empty sort has none.
    pub(crate) fn value(&mut self, sort: Sort, most: usize) -> Option<Value> {
        let mut size = self.random.usize(0..=most);
        let is_numeral = self.recipes(sort).successor.is_some();
        if is_numeral
            && most > 3
            && self.random.u8(0..4) == 0
            && let Some(&literal) = self.random.choice(&self.literals)
        {
            size = (literal + self.random.i64(-2..=2)) as usize;
        }
        if !self.recipes(sort).is_recursive {
            size = most;
        }
        self.sized(sort, size, most / 3 + 1, &mut 300)
    }

    /// A value of this size, whose parts are as small as can be.
    pub(crate) fn of_size(&mut self, sort: Sort, size: usize) -> Option<Value> {
        self.sized(sort, size, 0, &mut 300)
    }

    /// `room` bounds the whole value, whatever its sorts are like.
    fn sized(
        &mut self,
        sort: Sort,
        size: usize,
        part_size: usize,
        room: &mut usize,
    ) -> Option<Value> {
        *room = room.checked_sub(1)?;
        let recipes = self.recipes(sort);
        if let Some(successor) = recipes.successor {
            let mut value = self
                .machine
                .build(*recipes.smallest.first()?, Values::new());
            for _ in 0..size {
                value = self.machine.build(successor, Values::from_slice(&[value]));
            }
            return Some(value);
        }
        let program = self.machine.program;
        let is_recursive = recipes.is_recursive;
        let choices = if size == 0 && is_recursive {
            &recipes.smallest
        } else {
            &recipes.growing
        };
        let constructor = *self.random.choice(choices)?;
        let is_spine =
            |argument: Sort| argument == sort || sorts::may_contain(program, argument, sort);
        let mut branches = constructor
            .argument_sorts()
            .iter()
            .filter(|&&next| is_spine(next))
            .count();
        let mut rest = size.saturating_sub(1);
        let mut args = Values::new();
        for &argument in constructor.argument_sorts() {
            let share = if is_spine(argument) {
                branches -= 1;
                let share = if branches == 0 {
                    rest
                } else {
                    self.random.usize(0..=rest)
                };
                rest -= share;
                share
            } else {
                self.random
                    .usize(0..=if is_recursive { part_size } else { size.max(1) })
            };
            args.push(self.sized(argument, share, part_size, room)?);
        }
        Some(self.machine.build(constructor, args))
    }

    /// Gives random values to the variables of `term` that have none.
    pub(crate) fn fill(&mut self, term: &Term, most: usize, bound: &mut Assignment) -> Option<()> {
        let places = term
            .root()
            .filter(|_| !term.is_ground())
            .map_or(&[][..], Symbol::argument_sorts);
        for (arg, &sort) in term.args().iter().zip(places) {
            match arg.as_var() {
                Some(var) if bound.get(var.index()).is_none() => {
                    bound.set(var.index(), self.value(sort, most)?)
                }
                Some(_) => {}
                None => deep(|| self.fill(arg, most, bound))?,
            }
        }
        Some(())
    }

    /// Evaluates a call, on random values where its arguments have none yet.
    pub(crate) fn holds(
        &mut self,
        premise: &Evaluation,
        most: usize,
        bound: &mut Assignment,
    ) -> Result<bool, Halt> {
        self.fill(&premise.call, most, bound).ok_or(Halt::Stuck)?;
        let value = self.machine.evaluate(&premise.call, bound)?;
        Ok(self.machine.matches(&premise.value, value, bound))
    }

    /// Different values at which `premise` holds. Small ones come first.
    pub(crate) fn solutions(&mut self, premise: &Evaluation, tries: usize) -> Vec<Assignment> {
        let mut found = OrderedSet::default();
        self.repeat(tries, |tester, most| {
            let mut bound = Assignment::default();
            if tester.holds(premise, most, &mut bound)? {
                found.insert(bound);
            }
            Ok(())
        });
        found.into_iter().collect()
    }

    /// Runs `test` with growing sizes.
    pub(crate) fn repeat(
        &mut self,
        tries: usize,
        mut test: impl FnMut(&mut Self, usize) -> Result<(), Halt>,
    ) {
        const LARGEST: usize = 11;
        let mut failures = 0;
        for round in 0..tries {
            let most = 1 + round * LARGEST / tries;
            failures += usize::from(test(self, most) == Err(Halt::TooLong));
            if failures >= PATIENCE {
                break;
            }
        }
    }
}
