//! Evaluation by value with every choice of rules. It shares no code with rwbuild.

use super::program::{Expr, Item, Pair, Program, Sort};
use std::collections::{BTreeMap, BTreeSet, HashMap};

/// A function that is this often in progress below a call of itself on small values runs on.
const ROUNDS: usize = 250;
/// Beyond any of these, an evaluation tells nothing.
const STEPS: usize = 150_000;
const DEPTH: usize = 3_000;
const CHOICES: usize = 200;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum Value {
    Nat(usize),
    List(Vec<usize>),
    Bool(bool),
}

impl Value {
    fn build(constructor: &str, args: &[Value]) -> Self {
        match (constructor, args) {
            ("0", []) => Self::Nat(0),
            ("s", [Self::Nat(number)]) => Self::Nat(number + 1),
            ("nil", []) => Self::List(Vec::new()),
            ("cons", [Self::Nat(head), Self::List(tail)]) => {
                Self::List([&[*head], &tail[..]].concat())
            }
            ("true", []) => Self::Bool(true),
            ("false", []) => Self::Bool(false),
            _ => panic!("{constructor}{args:?} is no value"),
        }
    }

    /// Panics unless `expr` is a value.
    pub(super) fn of(expr: &Expr) -> Self {
        let args: Vec<Value> = expr.args.iter().map(Self::of).collect();
        Self::build(&expr.name, &args)
    }

    /// Numbers up to `size`, and lists that are shorter than that.
    fn up_to(size: usize, sort: Sort) -> Vec<Self> {
        match sort {
            Sort::Nat => (0..=size).map(Self::Nat).collect(),
            Sort::Bool => vec![Self::Bool(false), Self::Bool(true)],
            Sort::List => {
                let elements: Vec<usize> = (0..size.min(3)).collect();
                let lengths = 0..size.min(4);
                let lists = lengths.flat_map(|length| product(&vec![elements.clone(); length]));
                lists.map(Self::List).collect()
            }
        }
    }
}

fn product<T: Clone>(choices: &[Vec<T>]) -> Vec<Vec<T>> {
    let mut tuples = vec![Vec::new()];
    for choice in choices {
        let extend = |tuple: Vec<T>| {
            choice
                .iter()
                .map(move |one| [&tuple[..], std::slice::from_ref(one)].concat())
        };
        tuples = tuples.into_iter().flat_map(extend).collect();
    }
    tuples
}

/// All tuples of the largest size that gives at most `most` of them.
pub(super) fn small_tuples(sorts: &[Sort], most: usize) -> Vec<Vec<Value>> {
    let choices =
        |size| -> Vec<Vec<Value>> { sorts.iter().map(|&sort| Value::up_to(size, sort)).collect() };
    let fits = |&size: &usize| choices(size).iter().map(Vec::len).product::<usize>() <= most;
    product(&choices((1..=7).rfind(fits).unwrap_or(1)))
}

pub(super) type Bindings = BTreeMap<String, Value>;
/// Empty if every evaluation is stuck.
pub(super) type Values = BTreeSet<Value>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Unfinished {
    /// A call needs itself.
    Loop,
    /// The function that was called first has called itself for [`ROUNDS`] rounds.
    RunsOn,
    TooLong,
}

fn matches(pattern: &Expr, value: &Value, bindings: &mut Bindings) -> bool {
    match (pattern.name.as_str(), value) {
        ("0", _) => *value == Value::Nat(0),
        ("nil", _) => *value == Value::List(Vec::new()),
        ("true", _) => *value == Value::Bool(true),
        ("false", _) => *value == Value::Bool(false),
        ("s", Value::Nat(number)) => {
            *number > 0 && matches(&pattern.args[0], &Value::Nat(number - 1), bindings)
        }
        ("cons", Value::List(list)) => {
            !list.is_empty()
                && matches(&pattern.args[0], &Value::Nat(list[0]), bindings)
                && matches(&pattern.args[1], &Value::List(list[1..].to_vec()), bindings)
        }
        (name, _) => {
            assert!(Sort::of_variable(name).is_some(), "{pattern} is no pattern");
            bindings
                .entry(name.to_owned())
                .or_insert_with(|| value.clone())
                == value
        }
    }
}

pub(super) struct Evaluator<'a> {
    rules: HashMap<&'a str, Vec<&'a Item>>,
    /// Nothing for a call in progress.
    calls: HashMap<(&'a str, Vec<Value>), Option<Values>>,
    /// The functions of the calls in progress.
    stack: Vec<&'a str>,
    rounds: usize,
    steps: usize,
}

impl<'a> Evaluator<'a> {
    pub(super) fn new(program: &'a Program) -> Self {
        let mut rules: HashMap<&str, Vec<&Item>> = HashMap::new();
        for function in program.functions() {
            rules.insert(&function.name, Vec::new());
        }
        for rule in program.modules.iter().flat_map(|module| &module.rules) {
            rules.entry(&rule.sides.left.name).or_default().push(rule);
        }
        Self {
            rules,
            calls: HashMap::new(),
            stack: Vec::new(),
            rounds: 0,
            steps: 0,
        }
    }

    pub(super) fn values(&mut self, function: &str, args: &[Value]) -> Result<Values, Unfinished> {
        self.steps = 0;
        self.call(function, args.to_vec())
    }

    pub(super) fn has_rule(&mut self, function: &str, args: &[Value]) -> Result<bool, Unfinished> {
        self.steps = 0;
        for rule in self.rules[function].clone() {
            if !self.ways_to_apply(rule, args)?.is_empty() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether `bindings`, which has all variables, meets the conditions and tells the sides apart.
    pub(super) fn breaks(&mut self, law: &Item, bindings: &Bindings) -> Result<bool, Unfinished> {
        self.steps = 0;
        if self.meet(&law.conditions, bindings.clone())?.is_empty() {
            return Ok(false);
        }
        Ok(self.expr(&law.sides.left, bindings)? != self.expr(&law.sides.right, bindings)?)
    }

    /// One of at most `most` small instances that breaks `law`.
    pub(super) fn counterexample(&mut self, law: &Item, most: usize) -> Option<Bindings> {
        let names = law.variables();
        let sorts: Vec<Sort> = names.iter().flat_map(|it| Sort::of_variable(it)).collect();
        let mut patience = 3;
        for values in small_tuples(&sorts, most) {
            let bindings = names.iter().map(|&it| it.to_owned()).zip(values).collect();
            match self.breaks(law, &bindings) {
                Ok(true) => return Some(bindings),
                Ok(false) => {}
                Err(_) if patience == 0 => break,
                Err(_) => patience -= 1,
            }
        }
        None
    }

    fn expr(&mut self, expr: &Expr, bindings: &Bindings) -> Result<Values, Unfinished> {
        if let Some(value) = bindings.get(&expr.name) {
            return Ok(Values::from([value.clone()]));
        }
        let mut choices = Vec::new();
        for arg in &expr.args {
            let values = self.expr(arg, bindings)?;
            if values.is_empty() {
                return Ok(values);
            }
            choices.push(Vec::from_iter(values));
        }
        if choices.iter().map(Vec::len).product::<usize>() > CHOICES {
            return Err(Unfinished::TooLong);
        }
        let mut values = Values::new();
        for args in product(&choices) {
            if Sort::of_constructor(&expr.name).is_some() {
                values.insert(Value::build(&expr.name, &args));
            } else {
                values.extend(self.call(&expr.name, args)?);
            }
        }
        Ok(values)
    }

    fn call(&mut self, function: &str, args: Vec<Value>) -> Result<Values, Unfinished> {
        let (&function, rules) = self.rules.get_key_value(function).expect("it is declared");
        let rules = rules.clone();
        let key = (function, args);
        if let Some(known) = self.calls.get(&key) {
            return known.clone().ok_or(Unfinished::Loop);
        }
        let size = |value: &Value| {
            if let Value::List(list) = value {
                list.len()
            } else {
                0
            }
        };
        self.steps += 1 + key.1.iter().map(size).sum::<usize>() / 8;
        if self.steps > STEPS || self.stack.len() > DEPTH {
            return Err(Unfinished::TooLong);
        }
        let round = usize::from(self.stack.first() == Some(&function));
        if self.rounds + round > ROUNDS {
            return Err(Unfinished::RunsOn);
        }
        self.rounds += round;
        self.stack.push(function);
        self.calls.insert(key.clone(), None);
        let result = self.apply(&rules, &key.1);
        self.stack.pop();
        self.rounds -= round;
        match &result {
            Ok(values) => self.calls.insert(key, Some(values.clone())),
            Err(_) => self.calls.remove(&key),
        };
        result
    }

    fn apply(&mut self, rules: &[&Item], args: &[Value]) -> Result<Values, Unfinished> {
        let mut values = Values::new();
        for rule in rules {
            for bindings in self.ways_to_apply(rule, args)? {
                values.extend(self.expr(&rule.sides.right, &bindings)?);
            }
        }
        Ok(values)
    }

    fn ways_to_apply(&mut self, rule: &Item, args: &[Value]) -> Result<Vec<Bindings>, Unfinished> {
        let mut bindings = Bindings::new();
        let mut pairs = rule.sides.left.args.iter().zip(args);
        if pairs.all(|(pattern, value)| matches(pattern, value, &mut bindings)) {
            self.meet(&rule.conditions, bindings)
        } else {
            Ok(Vec::new())
        }
    }

    fn meet(
        &mut self,
        conditions: &[Pair],
        bindings: Bindings,
    ) -> Result<Vec<Bindings>, Unfinished> {
        let Some((first, rest)) = conditions.split_first() else {
            return Ok(vec![bindings]);
        };
        let lefts = self.expr(&first.left, &bindings)?;
        let mut ways = Vec::new();
        if first.sign == "->" {
            for value in &lefts {
                let mut extended = bindings.clone();
                if matches(&first.right, value, &mut extended) {
                    ways.extend(self.meet(rest, extended)?);
                }
            }
        } else if !lefts.is_empty() {
            let rights = self.expr(&first.right, &bindings)?;
            let fits = |left| {
                rights
                    .iter()
                    .any(|right| (left == right) == (first.sign == "="))
            };
            if lefts.iter().any(fits) {
                ways = self.meet(rest, bindings)?;
            }
        }
        Ok(ways)
    }
}
