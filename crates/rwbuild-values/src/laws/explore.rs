//! Lemmas that give another way to write a term of a stuck goal.
//!
//! Small terms are enumerated and run on the same tests. One that always agrees with the goal's
//! term makes an equation, as `reverse(l) ++ k` does with `reverse_onto(l, k)`.

use crate::sorts::{self, Variables};
use crate::tableau::Goal;
use crate::testing::{Assignment, Tester, Value, Values};

use rwbuild_kernel::values::Program;
use rwbuild_term::{
    ConditionalRule, Meter, OrderedMap, OrderedSet, Renaming, Rule, Sort, Symbol, Term, Var,
};

const TESTS: usize = 20;

/// The size of the largest term that is enumerated.
const SIZE_LIMIT: usize = 7;

/// How many terms are tried for one set of variables.
const TERM_LIMIT: usize = 4_000;

/// The size of the largest term of a goal that is explored, and how many variables it may have.
const SUBJECT_LIMIT: usize = 12;
const VARIABLE_LIMIT: usize = 4;

/// The terms of `goal` that are worth rewriting, with the smallest first.
pub(super) fn subjects(goal: &Goal, program: &Program) -> Vec<Term> {
    let mut found = OrderedSet::default();
    for index in goal.live() {
        let call = &goal.evaluation(index).call;
        if call.size() > SUBJECT_LIMIT {
            continue;
        }
        let mut terms = vec![
            call.clone(),
            expand(call, None, goal, 1),
            expand(call, None, goal, 3),
        ];
        terms.extend(call.vars().map(|var| expand(call, Some(var), goal, 1)));
        for term in terms.iter().filter(|term| term.size() <= SUBJECT_LIMIT) {
            let mut fresh = goal.case.var_bound() as u32;
            let general = without_constructors(term, program, &mut fresh);
            for term in [linear(&general), general, term.clone()] {
                let term = Renaming::default().rename(&term);
                if (1..=VARIABLE_LIMIT as u32).contains(&term.var_bound()) {
                    found.insert(term);
                }
            }
        }
    }
    let mut found = Vec::from_iter(found);
    found.sort_by_key(Term::size);
    found
}

/// Puts calls in place of the variables that are their values, or of only one.
pub(super) fn expand(term: &Term, only: Option<Var>, goal: &Goal, depth: usize) -> Term {
    term.map_vars(&mut |var| {
        let evaluations = goal.live().map(|index| goal.evaluation(index));
        let mut evaluations = evaluations.filter(|next| next.call.size() <= SUBJECT_LIMIT);
        let source =
            evaluations.find(|next| next.value.as_var() == Some(var) && !next.call.has_var(var));
        match source.filter(|_| depth > 0 && only.is_none_or(|only| only == var)) {
            Some(source) => expand(&source.call, None, goal, depth - 1),
            None => Term::var(var),
        }
    })
}

fn without_constructors(term: &Term, program: &Program, fresh: &mut u32) -> Term {
    match term.root() {
        None => term.clone(),
        Some(root) if program.is_constructor(root) == Ok(true) => {
            *fresh += 1;
            Term::var(Var(*fresh))
        }
        Some(_) => {
            let args: Vec<Term> = term
                .args()
                .iter()
                .map(|arg| without_constructors(arg, program, fresh))
                .collect();
            term.with_args(args)
        }
    }
}

fn linear(term: &Term) -> Term {
    let mut next = 0;
    term.map_vars(&mut |_| {
        next += 1;
        Term::var(Var(next))
    })
}

/// The value at each test.
type Column = Vec<Value>;

/// Small terms over some variables, by what they evaluate to.
struct Table {
    tests: Vec<Assignment>,
    /// The first term of each class is the one that larger terms are built from.
    classes: OrderedMap<Column, Vec<Term>>,
    /// The classes by the size of their first term, each with its sort.
    layers: Vec<Vec<(Sort, usize)>>,
    tried: usize,
}

pub(super) struct Explorer {
    symbols: Vec<Symbol>,
    tables: OrderedMap<Vec<Sort>, Option<Table>>,
}

impl Explorer {
    pub(super) fn new(symbols: Vec<Symbol>) -> Self {
        Self {
            symbols,
            tables: OrderedMap::default(),
        }
    }

    /// The left sides of commutativity, associativity and distributivity, which so many proofs
    /// need.
    pub(super) fn algebraic_subjects(&self, program: &Program) -> Vec<Term> {
        let [x, y, z] = [0, 1, 2].map(|index| Term::var(Var(index)));
        let mut binary = self.symbols.clone();
        binary.retain(|&symbol| {
            symbol.argument_sorts() == [symbol.result_sort(); 2]
                && program.is_constructor(symbol) == Ok(false)
        });
        let mut subjects = Vec::new();
        // Later symbols are the helpers of earlier ones, and their laws are needed first.
        for (place, &outer) in binary.iter().enumerate().rev() {
            subjects.push(Term::app(outer, [x.clone(), y.clone()]));
            for &inner in binary[place..]
                .iter()
                .rev()
                .filter(|inner| inner.result_sort() == outer.result_sort())
            {
                subjects.push(Term::app(
                    outer,
                    [Term::app(inner, [x.clone(), y.clone()]), z.clone()],
                ));
            }
        }
        subjects
    }

    /// Equations whose left side is `subject`.
    pub(super) fn equations(
        &mut self,
        subject: &Term,
        tester: &mut Tester,
        meter: &Meter,
    ) -> Vec<ConditionalRule> {
        const MOST: usize = 2;

        // Subjects with the same sorts of variables share a table.
        let mut variables: Vec<(Sort, u32)> = sorts::of_variables([subject])
            .into_iter()
            .flatten()
            .zip(0..)
            .collect();
        variables.sort_by_key(|&(sort, _)| sort.name());
        let place = |var: Var| {
            variables
                .iter()
                .position(|&(_, number)| number == var.0)
                .unwrap_or(0)
        };
        let subject = subject.map_vars(&mut |var| Term::var(Var(place(var) as u32)));
        let sorts: Vec<Sort> = variables.iter().map(|&(sort, _)| sort).collect();
        let table = self.tables.entry(sorts.clone());
        let Some(table) =
            table.or_insert_with(|| Table::new(&Variables(sorts), &self.symbols, tester, meter))
        else {
            return Vec::new();
        };
        let column = table
            .tests
            .iter()
            .map(|test| tester.machine.evaluate(&subject, test).ok());
        let Some(class) = column
            .collect::<Option<Column>>()
            .and_then(|column| table.classes.get(&column))
        else {
            return Vec::new();
        };
        let others = class
            .iter()
            .filter(|&other| !other.contains(&subject) && other.size() <= class[0].size() + 2);
        let most = if class[0].size() < subject.size() {
            1
        } else {
            MOST
        };
        others
            .take(most)
            .map(|other| Rule::new(subject.clone(), other.clone()).into())
            .collect()
    }
}

impl Table {
    fn new(
        variables: &Variables,
        symbols: &[Symbol],
        tester: &mut Tester,
        meter: &Meter,
    ) -> Option<Self> {
        let mut tests = Vec::new();
        for round in 0..TESTS {
            let mut test = Assignment::default();
            for (var, sort) in variables.all() {
                test.set(var.index(), tester.value(sort, 2 + round / 5)?);
            }
            tests.push(test);
        }
        let mut table = Self {
            tests,
            classes: OrderedMap::default(),
            layers: vec![Vec::new(); SIZE_LIMIT + 1],
            tried: 0,
        };
        for (var, sort) in variables.all() {
            let column = table
                .tests
                .iter()
                .map(|test| test.get(var.index()))
                .collect::<Option<_>>()?;
            table.add(Term::var(var), sort, column);
        }

        for size in 1..=SIZE_LIMIT {
            for &symbol in symbols {
                table.apply(symbol, size - 1, &mut Vec::new(), tester);
            }
            meter.spend(1).ok()?;
        }
        Some(table)
    }

    fn add(&mut self, term: Term, sort: Sort, column: Column) {
        let entry = self.classes.entry(column);
        let index = entry.index();
        let class = entry.or_default();
        if class.is_empty() {
            self.layers[term.size()].push((sort, index));
        }
        if class.len() < 6 {
            class.push(term);
        }
    }

    /// Applies `symbol` to `chosen` and to all further arguments whose sizes add up to `room`.
    fn apply(&mut self, symbol: Symbol, room: usize, chosen: &mut Vec<usize>, tester: &mut Tester) {
        let Some(&wanted) = symbol.argument_sorts().get(chosen.len()) else {
            if room == 0 {
                self.try_term(symbol, chosen, tester);
            }
            return;
        };
        let is_last = chosen.len() + 1 == symbol.arity();
        for size in (if is_last { room.max(1) } else { 1 })..=room {
            for place in 0..self.layers[size].len() {
                let (sort, class) = self.layers[size][place];
                if sort == wanted && self.tried < TERM_LIMIT {
                    chosen.push(class);
                    self.apply(symbol, room - size, chosen, tester);
                    chosen.pop();
                }
            }
        }
    }

    fn try_term(&mut self, symbol: Symbol, args: &[usize], tester: &mut Tester) {
        let term = Term::app(
            symbol,
            args.iter().map(|&class| self.classes[class][0].clone()),
        );
        let program = tester.machine.program;
        let constructors = term
            .symbols()
            .filter(|&next| program.is_constructor(next) == Ok(true))
            .count();
        // Terms with constructors are far more numerous, and large ones are rarely needed.
        if constructors + term.size() > SIZE_LIMIT + 1 || constructors > 2 {
            return;
        }
        self.tried += 1;
        let mut column = Column::new();
        for test in 0..self.tests.len() {
            let values = args
                .iter()
                .filter_map(|&class| Some(self.classes.get_index(class)?.0[test]));
            match tester.machine.apply(symbol, Values::from_iter(values)) {
                Some(value) => column.push(value),
                None => return,
            }
        }
        self.add(term, symbol.result_sort(), column);
    }
}
