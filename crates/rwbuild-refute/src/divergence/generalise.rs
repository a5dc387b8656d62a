//! From examples to a pattern that has them all as instances.
//!
//! A *column* holds the terms that the examples have at one position.

use num_integer::gcd;
use rwbuild_kernel::by_value::divergence::{Linear, Numerals, Patterns};
use rwbuild_term::{OrderedMap, Sort, Term, Var, deep, tuples};

/// A number is fitted to at most so many variables.
const FITTED_VARIABLES: usize = 4;

/// How closely a pattern follows the examples.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precision {
    /// Only the outermost constructor of an argument that changes is kept.
    Shallow,
    /// Numbers have their least value, and nothing relates two columns.
    Loose,
    /// One number may be at least another, or exceed it by a constant.
    Ordered,
    /// Numbers may be multiples too.
    Exact,
}

type Column = Vec<Term>;

struct Number {
    var: Var,
    sort: Sort,
    /// One for each example.
    values: Vec<usize>,
}

pub(super) struct Generaliser<'p, 'a> {
    patterns: &'p Patterns<'a>,
    precision: Precision,
    /// The columns that have a pattern already.
    known: OrderedMap<Column, Term>,
    numbers: Vec<Number>,
    next_var: u32,
}

fn sort_of(column: &[Term]) -> Sort {
    column[0].root().expect("it is ground").result_sort()
}

fn argument(column: &[Term], index: usize) -> Column {
    column
        .iter()
        .map(|term| term.args()[index].clone())
        .collect()
}

fn numbers(column: &[Term]) -> Vec<usize> {
    column.iter().map(|numeral| numeral.size() - 1).collect()
}

fn least(values: &[usize]) -> usize {
    values.iter().copied().min().unwrap_or(0)
}

fn spread(values: &[usize]) -> usize {
    values.iter().copied().max().unwrap_or(0) - least(values)
}

impl<'p, 'a> Generaliser<'p, 'a> {
    /// New variables are numbered from `next_var`.
    pub(super) fn new(patterns: &'p Patterns<'a>, precision: Precision, next_var: u32) -> Self {
        Self {
            patterns,
            precision,
            known: OrderedMap::default(),
            numbers: Vec::new(),
            next_var,
        }
    }

    /// Lets patterns use `var`, which has these values in the examples.
    pub(super) fn assume(&mut self, var: Var, column: Column) {
        let sort = sort_of(&column);
        if self.patterns.numerals(sort).is_some() {
            let values = numbers(&column);
            self.numbers.push(Number { var, sort, values });
        }
        self.known.insert(column, Term::var(var));
    }

    /// A pattern for each argument of `calls`, which have one root.
    pub(super) fn call(&mut self, calls: &[Term]) -> Term {
        let arity = calls[0].args().len();
        let columns: Vec<Column> = (0..arity).map(|index| argument(calls, index)).collect();
        if self.precision > Precision::Loose {
            // A number that grows faster is expressed by those that grow more slowly.
            let mut counters = columns.clone();
            counters.retain(|column| self.patterns.numerals(sort_of(column)).is_some());
            counters.sort_by_key(|column| spread(&numbers(column)));
            for column in counters {
                self.pattern(column);
            }
        }
        calls[0].with_args(columns.into_iter().map(|column| self.pattern(column)))
    }

    pub(super) fn pattern(&mut self, column: Column) -> Term {
        let first = &column[0];
        if column.iter().all(|term| term == first) && self.patterns.is_pattern(first) {
            return first.clone();
        }
        if self.precision > Precision::Loose
            && let Some(pattern) = self.known.get(&column)
        {
            return pattern.clone();
        }
        let sort = sort_of(&column);
        let root = first.root().expect("it is ground");
        let has_one_root = column.iter().all(|term| term.root() == Some(root));
        let pattern = if let Some(numerals) = self.patterns.numerals(sort) {
            self.number(numerals, sort, &numbers(&column))
        } else if !has_one_root || !self.patterns.is_free(root) {
            Term::var(self.fresh())
        } else if self.precision == Precision::Shallow {
            Term::app(root, (0..root.arity()).map(|_| Term::var(self.fresh())))
        } else {
            let args = (0..root.arity()).map(|index| self.pattern(argument(&column, index)));
            deep(|| Term::app(root, args))
        };
        self.known.insert(column, pattern.clone());
        pattern
    }

    fn fresh(&mut self) -> Var {
        self.next_var += 1;
        Var(self.next_var - 1)
    }

    /// The sum of known variables that leaves the least unexplained, and what it leaves.
    fn best_fit(&self, sort: Sort, values: &[usize]) -> (Vec<Var>, Vec<usize>) {
        let known = self.numbers.iter().filter(|number| number.sort == sort);
        let known: Vec<&Number> = known.take(FITTED_VARIABLES).collect();
        let coefficients = match self.precision {
            Precision::Shallow | Precision::Loose => 1,
            Precision::Ordered => 2,
            Precision::Exact => 4,
        };
        let fit = |factors: Vec<usize>| {
            let mut vars = Vec::new();
            let mut rest = values.to_vec();
            for (number, factor) in known.iter().zip(factors) {
                vars.extend(std::iter::repeat_n(number.var, factor));
                for (left, value) in rest.iter_mut().zip(&number.values) {
                    *left = left.checked_sub(factor * value)?;
                }
            }
            Some((vars, rest))
        };
        let fits = tuples(vec![coefficients; known.len()]).filter_map(fit);
        let best = fits.min_by_key(|(vars, rest)| (spread(rest), vars.len()));
        best.expect("the empty sum fits")
    }

    fn number(&mut self, numerals: Numerals, sort: Sort, values: &[usize]) -> Term {
        let (mut vars, rest) = self.best_fit(sort, values);
        let constant = least(&rest);
        if spread(&rest) > 0 {
            let above = rest.iter().map(|value| value - constant);
            let step = match self.precision {
                Precision::Exact => above.clone().fold(0, gcd),
                Precision::Shallow | Precision::Loose | Precision::Ordered => 1,
            };
            let var = self.fresh();
            vars.extend(std::iter::repeat_n(var, step));
            let values = above.map(|value| value / step).collect();
            self.numbers.push(Number { var, sort, values });
        }
        numerals.term(&Linear { constant, vars })
    }
}
