//! An evaluator for testing guesses. Values are shared, and every call is remembered.

use crate::sorts;
use rustc_hash::FxHashMap;
use rwbuild_kernel::values::{Program, Sum};
use rwbuild_term::{
    Condition, ConditionalRule, Meter, OrderedSet, Relation, Symbol, Term, View, deep,
};
use smallvec::SmallVec;
use std::rc::Rc;

/// The calls that one test may make.
const FUEL: u32 = 4_000;

/// Equal values have equal numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Value(u32);

pub(crate) type Values = SmallVec<[Value; 4]>;

/// By variable.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Assignment(SmallVec<[Option<Value>; 8]>);

impl Assignment {
    pub(crate) fn get(&self, index: usize) -> Option<Value> {
        *self.0.get(index)?
    }

    pub(crate) fn set(&mut self, index: usize, value: Value) {
        if self.0.len() <= index {
            self.0.resize(index + 1, None);
        }
        self.0[index] = Some(value);
    }
}

/// Why a test has no result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Halt {
    Stuck,
    TooLong,
}

pub(crate) struct Machine<'m, 'a> {
    pub(crate) program: &'m Program<'a>,
    meter: &'m Meter<'m>,
    nodes: OrderedSet<(Symbol, Values)>,
    /// A constructor has none.
    rules: FxHashMap<Symbol, Option<Rc<[&'a ConditionalRule]>>>,
    results: FxHashMap<(Symbol, Values), Value>,
    counts: FxHashMap<(Value, Symbol), i64>,
    fuel: u32,
}

impl<'m, 'a> Machine<'m, 'a> {
    pub(crate) fn new(program: &'m Program<'a>, meter: &'m Meter<'m>) -> Self {
        Self {
            program,
            meter,
            nodes: OrderedSet::default(),
            rules: FxHashMap::default(),
            results: FxHashMap::default(),
            counts: FxHashMap::default(),
            fuel: 0,
        }
    }

    pub(crate) fn build(&mut self, constructor: Symbol, args: Values) -> Value {
        Value(self.nodes.insert_full((constructor, args)).0 as u32)
    }

    /// `call` with values for its arguments.
    pub(crate) fn instance(&mut self, call: &Term, bound: &Assignment) -> Result<Term, Halt> {
        const LARGEST: u32 = 16_000;
        let mut args = Vec::new();
        for arg in call.args() {
            let value = self.evaluate(arg, bound)?;
            args.push(self.term(value, &mut LARGEST.clone()).ok_or(Halt::Stuck)?);
        }
        Ok(call.with_args(args))
    }

    fn term(&self, value: Value, room: &mut u32) -> Option<Term> {
        *room = room.checked_sub(1)?;
        let (constructor, args) = &self.nodes[value.0 as usize];
        let args = args.iter().map(|&arg| deep(|| self.term(arg, room)));
        Some(Term::app(*constructor, args.collect::<Option<Vec<_>>>()?))
    }

    /// How often `constructor` occurs in `value`.
    pub(crate) fn count(&mut self, value: Value, constructor: Symbol) -> i64 {
        if let Some(&count) = self.counts.get(&(value, constructor)) {
            return count;
        }
        let (root, args) = self.nodes[value.0 as usize].clone();
        let mut count = i64::from(root == constructor);
        for arg in args {
            count += deep(|| self.count(arg, constructor));
        }
        // Shared parts can make a value far larger than the work that built it.
        let count = count.min(1 << 24);
        self.counts.insert((value, constructor), count);
        count
    }

    pub(crate) fn sum(&mut self, sum: &Sum, bound: &Assignment) -> Result<i64, Halt> {
        let mut total = sum.constant;
        for part in &sum.parts {
            let value = self.evaluate(&part.term, bound)?;
            total += part.factor * self.count(value, part.constructor);
        }
        Ok(total)
    }

    pub(crate) fn evaluate(&mut self, term: &Term, bound: &Assignment) -> Result<Value, Halt> {
        self.fuel = FUEL;
        let value = self.run(term, bound);
        self.charge()?;
        value
    }

    /// One call, which must be quick.
    pub(crate) fn apply(&mut self, symbol: Symbol, args: Values) -> Option<Value> {
        const QUICK: u32 = 300;
        self.fuel = QUICK;
        let value = self.call(symbol, args);
        self.meter
            .spend(u64::from(QUICK + 1 - self.fuel) / 2)
            .ok()?;
        value.ok()
    }

    fn charge(&self) -> Result<(), Halt> {
        let work = 1 + u64::from(FUEL - self.fuel) / 2;
        self.meter.spend(work).map_err(|_| Halt::TooLong)
    }

    /// Binds the variables of `pattern` that are still free.
    pub(crate) fn matches(&self, pattern: &Term, value: Value, bound: &mut Assignment) -> bool {
        match pattern.view() {
            View::Var(var) => match bound.get(var.index()) {
                Some(earlier) => earlier == value,
                None => {
                    bound.set(var.index(), value);
                    true
                }
            },
            View::App(symbol, patterns) => {
                let (root, args) = &self.nodes[value.0 as usize];
                let mut pairs = patterns.iter().zip(args);
                *root == symbol
                    && pairs.all(|(pattern, &arg)| deep(|| self.matches(pattern, arg, bound)))
            }
        }
    }

    fn run(&mut self, term: &Term, bound: &Assignment) -> Result<Value, Halt> {
        match term.view() {
            View::Var(var) => bound.get(var.index()).ok_or(Halt::Stuck),
            View::App(symbol, args) => {
                let mut values = Values::new();
                for arg in args {
                    values.push(deep(|| self.run(arg, bound))?);
                }
                self.call(symbol, values)
            }
        }
    }

    /// Takes the first rule that applies.
    fn call(&mut self, symbol: Symbol, args: Values) -> Result<Value, Halt> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Halt::TooLong)?;
        let program = self.program;
        let rules = self.rules.entry(symbol).or_insert_with(|| {
            let is_constructor = program.is_constructor(symbol) == Ok(true);
            (!is_constructor).then(|| program.rules(symbol).unwrap_or_default())
        });
        let Some(rules) = rules.clone() else {
            return Ok(self.build(symbol, args));
        };
        if symbol.is_parameter() {
            return self.stand_in(symbol, &args);
        }
        let call = (symbol, args);
        if let Some(&value) = self.results.get(&call) {
            return Ok(value);
        }
        // Trying the rules of a large table is work too.
        self.fuel = self.fuel.saturating_sub(rules.len() as u32 / 16);
        for rule in rules.iter() {
            let mut bound = Assignment::default();
            let mut pairs = rule.lhs.args().iter().zip(&call.1);
            if pairs.all(|(pattern, &arg)| self.matches(pattern, arg, &mut bound))
                && deep(|| self.all_hold(&rule.conditions, &mut bound))?
            {
                let value = deep(|| self.run(&rule.rhs, &bound))?;
                self.results.insert(call, value);
                return Ok(value);
            }
        }
        Err(Halt::Stuck)
    }

    /// An operation parameter stands for any function. Tests take one that picks, as if at random,
    /// among its arguments and the constants of its result.
    fn stand_in(&mut self, parameter: Symbol, args: &[Value]) -> Result<Value, Halt> {
        let sort = parameter.result_sort();
        let mut choices = Values::new();
        for constant in sorts::roots(self.program, sort) {
            if constant.arity() == 0 {
                choices.push(self.build(constant, Values::new()));
            }
        }
        for (&arg, &place) in args.iter().zip(parameter.argument_sorts()) {
            if place == sort {
                choices.push(arg);
            }
        }
        let seed = args
            .iter()
            .fold(0_u64, |seed, arg| seed.rotate_left(20) ^ u64::from(arg.0));
        fastrand::Rng::with_seed(seed)
            .choice(choices)
            .ok_or(Halt::Stuck)
    }

    fn all_hold(&mut self, conditions: &[Condition], bound: &mut Assignment) -> Result<bool, Halt> {
        for condition in conditions {
            let left = self.run(&condition.left, bound)?;
            let holds = match condition.relation {
                Relation::Reduces => self.matches(&condition.right, left, bound),
                Relation::Different => left != self.run(&condition.right, bound)?,
                Relation::Equal | Relation::Joinable => {
                    left == self.run(&condition.right, bound)?
                }
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
