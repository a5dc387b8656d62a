//! Finds a model of the rules with two values, for semantic labelling.

use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit};
use rwbuild_kernel::termination::processor::Model;
use rwbuild_kernel::termination::{Problem, RuleScope};
use rwbuild_term::{Meter, OrderedMap, Rule, Symbol, Term, View, deep};

/// Labelling multiplies a rule by two for each of its variables.
const SIZE_LIMIT: usize = 3000;
const ARITY_LIMIT: usize = 4;

type Tables = OrderedMap<Symbol, Vec<Lit>>;

fn evaluate(c: &mut Circuit, tables: &Tables, term: &Term, assignment: usize) -> Lit {
    match term.view() {
        View::Var(var) => Lit::constant(assignment >> var.0 & 1 == 1),
        View::App(symbol, args) => {
            let mut rows = tables[&symbol].clone();
            for arg in args {
                let value = deep(|| evaluate(c, tables, arg, assignment));
                let (low, high) = rows.split_at(rows.len() / 2);
                let choose = |(&low, &high)| {
                    let cases = [c.and(!value, low), c.and(value, high)];
                    c.any(cases)
                };
                rows = low.iter().zip(high).map(choose).collect();
            }
            rows[0]
        }
    }
}

/// A model that tells the arguments of the two sides of some pair apart. `seed` picks one of many.
pub(crate) fn model(problem: &Problem, seed: u64, meter: &Meter) -> Attempt<Model> {
    let rules = problem.rules().rules();
    let pairs = problem.pairs().iter().map(|pair| &pair.rule);
    let all: Vec<&Rule> = rules.iter().chain(pairs.clone()).collect();
    let is_small = all
        .iter()
        .all(|rule| rule.var_bound() <= 8 && rule.symbols().all(|f| f.arity() <= ARITY_LIMIT))
        && all
            .iter()
            .map(|rule| rule.size() << rule.var_bound())
            .sum::<usize>()
            <= SIZE_LIMIT;
    if !is_small
        || problem.scope() != RuleScope::Closed
        || !problem.evaluation().arguments_terminate_fully()
        || problem.has_axioms()
    {
        return Err(Failure::Inapplicable);
    }
    let c = &mut Circuit::new(meter);
    let mut rng = fastrand::Rng::with_seed(seed);
    let mut tables = Tables::default();
    for symbol in all
        .iter()
        .flat_map(|rule| rule.symbols())
        .filter(|symbol| !symbol.is_tuple_symbol())
    {
        // The solver tries false first, so random signs lead it to different models.
        let entry = |lit: Lit| if rng.bool() { lit } else { !lit };
        tables.entry(symbol).or_insert_with(|| {
            c.variables(1 << symbol.arity())
                .into_iter()
                .map(entry)
                .collect()
        });
    }
    let differ = |c: &mut Circuit, left: &Term, right: &Term, assignment| {
        let left = evaluate(c, &tables, left, assignment);
        let right = evaluate(c, &tables, right, assignment);
        c.xor(left, right)
    };
    for rule in rules {
        for assignment in 0..1 << rule.var_bound() {
            let violated = differ(c, &rule.lhs, &rule.rhs, assignment);
            c.require([!violated]);
        }
    }
    let mut distinctions = Vec::new();
    for pair in pairs {
        for assignment in 0..1 << pair.var_bound() {
            for (left, right) in pair.lhs.args().iter().zip(pair.rhs.args()) {
                if !left.is_var() && !right.is_var() {
                    distinctions.push(differ(c, left, right, assignment));
                }
            }
        }
    }
    c.require(distinctions);
    if !c.solve()? {
        return Err(Failure::Inapplicable);
    }
    let decode = |(symbol, table): (Symbol, Vec<Lit>)| {
        (
            symbol,
            table.into_iter().map(|lit| c.value(lit).into()).collect(),
        )
    };
    Ok(Model {
        size: 2,
        tables: tables.into_iter().map(decode).collect(),
    })
}
