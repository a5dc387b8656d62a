//! Finds sizes, lemmas about tests, and a rank for each pair, all at once.

use super::polynomial::{Polynomials, Shape};
use super::{Encoding, Instance, constraints_of};
use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit, Natural};
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::processor::{Case, Lemma, Linear, Ranking};
use rwbuild_term::{Meter, OrderedMap, Rule, Symbol, Term, Var};
use std::collections::BTreeMap;

/// Each edge of the graph gets constraints of its own.
const EDGE_LIMIT: usize = 100_000;

/// Coefficients are minus one, zero or one. Each of the pairs holds what is added, then what is
/// subtracted.
#[derive(Clone)]
struct UnknownLinear {
    coefficients: Vec<[Lit; 2]>,
    constant: [Natural; 2],
}

impl UnknownLinear {
    fn new(c: &mut Circuit, arity: usize) -> Self {
        let coefficients: Vec<[Lit; 2]> =
            (0..arity).map(|_| [c.variable(), c.variable()]).collect();
        for &[plus, minus] in &coefficients {
            c.require([!plus, !minus]);
        }
        Self {
            coefficients,
            constant: [c.natural(2), c.natural(2)],
        }
    }

    fn decode(&self, c: &Circuit) -> Linear {
        let coefficients = self
            .coefficients
            .iter()
            .map(|&[plus, minus]| i64::from(c.value(plus)) - i64::from(c.value(minus)));
        Linear {
            coefficients: coefficients.collect(),
            constant: c.value_of(&self.constant[0]) as i64 - c.value_of(&self.constant[1]) as i64,
        }
    }
}

/// What is added and what is subtracted, for each variable, and for the constant under the key
/// None.
type Sum = BTreeMap<Option<Var>, [Natural; 2]>;

/// What holds of a sum under the guards of a case.
struct LowerBound {
    exists: Lit,
    is_at_least_zero: Lit,
    is_positive: Lit,
}

/// Whether a function is added to a sum or subtracted. The number is the side that it goes to.
#[derive(Clone, Copy)]
enum Sign {
    Plus = 0,
    Minus = 1,
}

struct Ranker<'a> {
    problem: &'a Problem,
    circuit: Circuit<'a>,
    sizes: Polynomials,
    width: usize,
    lemmas: OrderedMap<(Symbol, Symbol), (Lit, UnknownLinear)>,
    /// For each usable rule, whether it must not increase sizes, and whether it must not decrease
    /// them.
    relied_on: OrderedMap<usize, [Lit; 2]>,
}

impl Ranker<'_> {
    /// Adds or subtracts `function` of the arguments of `term`, if `is_used`.
    fn add(
        &mut self,
        sum: &mut Sum,
        is_used: Lit,
        sign: Sign,
        function: &UnknownLinear,
        term: &Term,
    ) -> Attempt<()> {
        let mut parts = Vec::new();
        for (signs, arg) in function.coefficients.iter().zip(term.args()) {
            for (key, size) in self.sizes.linear_value(&mut self.circuit, arg)? {
                parts.extend((0..2).map(|side| {
                    (
                        key,
                        side,
                        self.circuit.and(is_used, signs[side]),
                        size.clone(),
                    )
                }));
            }
        }
        parts.extend((0..2).map(|side| (None, side, is_used, function.constant[side].clone())));
        for (key, side, condition, amount) in parts {
            let total = &mut sum.entry(key).or_default()[side ^ sign as usize];
            let amount = self.circuit.masked(condition, &amount);
            *total = self.circuit.add(total, &amount, self.width);
        }
        self.circuit.checkpoint()
    }

    /// If `condition` holds, the rules that evaluate the right side are relied on in this
    /// `direction`.
    fn rely(&mut self, condition: Lit, direction: usize, rule: &Rule) -> Attempt<()> {
        let Self {
            problem,
            circuit,
            sizes,
            relied_on,
            ..
        } = self;
        for (index, is_usable) in super::usable_under(problem, circuit, sizes, rule, condition)? {
            let directions = relied_on
                .entry(index)
                .or_insert_with(|| [circuit.variable(), circuit.variable()]);
            circuit.require([!is_usable, directions[direction]]);
        }
        Ok(())
    }

    fn rely_on_arguments(
        &mut self,
        condition: Lit,
        function: &UnknownLinear,
        term: &Term,
        case: &Case,
    ) -> Attempt<()> {
        for (signs, arg) in function.coefficients.iter().zip(term.args()) {
            for (direction, &sign) in signs.iter().enumerate() {
                let condition = self.circuit.and(condition, sign);
                self.rely(
                    condition,
                    direction,
                    &Rule::new(case.rule.lhs.clone(), arg.clone()),
                )?;
            }
        }
        Ok(())
    }

    fn lower_bound(&mut self, mut sum: Sum, case: &Case) -> Attempt<LowerBound> {
        for guard in &case.guards {
            let function = guard.call.root().expect("a guard is a call");
            let unknown = || {
                (
                    self.circuit.variable(),
                    UnknownLinear::new(&mut self.circuit, function.arity()),
                )
            };
            let (is_claimed, bound) = self
                .lemmas
                .entry((function, guard.outcome))
                .or_insert_with(unknown)
                .clone();
            let is_used = self.circuit.variable();
            self.circuit.require([!is_used, is_claimed]);
            self.add(&mut sum, is_used, Sign::Minus, &bound, &guard.call)?;
            self.rely_on_arguments(is_claimed, &bound, &guard.call, case)?;
        }
        let c = &mut self.circuit;
        let [plus, minus] = sum.remove(&None).unwrap_or_default();
        let covered: Vec<Lit> = sum
            .values()
            .map(|[plus, minus]| c.at_least(plus, minus))
            .collect();
        let is_bounded = c.all(covered);
        let at_least = c.at_least(&plus, &minus);
        let greater = c.greater(&plus, &minus);
        Ok(LowerBound {
            exists: is_bounded,
            is_at_least_zero: c.and(is_bounded, at_least),
            is_positive: c.and(is_bounded, greater),
        })
    }

    /// Whether the edge lowers the rank, and whether the rank is bounded at it.
    fn edge(&mut self, index: usize, next: usize, ranks: &[UnknownLinear]) -> Attempt<(Lit, Lit)> {
        let mut lowers = Vec::new();
        let mut is_bounded = Vec::new();
        for case in self.problem.transitions(index, next)? {
            let mut rank = Sum::new();
            self.add(
                &mut rank,
                Lit::TRUE,
                Sign::Plus,
                &ranks[index],
                &case.rule.lhs,
            )?;
            is_bounded.push(self.lower_bound(rank.clone(), &case)?.exists);
            self.add(
                &mut rank,
                Lit::TRUE,
                Sign::Minus,
                &ranks[next],
                &case.rule.rhs,
            )?;
            self.rely_on_arguments(Lit::TRUE, &ranks[next], &case.rule.rhs, &case)?;
            let fall = self.lower_bound(rank, &case)?;
            self.circuit.require([fall.is_at_least_zero]);
            lowers.push(fall.is_positive);
        }
        Ok((self.circuit.all(lowers), self.circuit.all(is_bounded)))
    }

    /// Proving a lemma can call for more lemmas, and orienting a rule for more rules.
    fn justify(&mut self) -> Attempt<()> {
        let mut next = 0;
        while let Some((&(function, outcome), unknown)) = self.lemmas.get_index(next) {
            let (is_claimed, bound) = unknown.clone();
            for case in self.problem.evaluations(function, outcome)? {
                let mut sum = Sum::new();
                self.add(&mut sum, Lit::TRUE, Sign::Plus, &bound, &case.rule.lhs)?;
                let holds = self.lower_bound(sum, &case)?.is_at_least_zero;
                self.circuit.require([!is_claimed, holds]);
            }
            next += 1;
        }
        next = 0;
        while let Some((&index, &directions)) = self.relied_on.get_index(next) {
            let rule = &self.problem.rules().rules()[index];
            for (direction, oriented) in [rule.clone(), rule.reversed()].iter().enumerate() {
                let holds = self
                    .sizes
                    .compare(&mut self.circuit, &oriented.lhs, &oriented.rhs)?
                    .weak;
                self.circuit.require([!directions[direction], holds]);
                self.rely(directions[direction], direction, rule)?;
            }
            next += 1;
        }
        Ok(())
    }
}

pub(crate) fn find(problem: &Problem, coefficient_bits: u8, meter: &Meter) -> Attempt<Ranking> {
    if !problem.evaluation().has_normal_arguments() || problem.edge_count() > EDGE_LIMIT {
        return Err(Failure::Inapplicable);
    }
    let mut wanted = constraints_of(problem, meter)?;
    wanted.symbols.retain(|symbol| !symbol.is_tuple_symbol());
    let mut circuit = Circuit::new(meter);
    let sizes = Polynomials::new(
        &mut circuit,
        &wanted,
        Shape::Linear,
        coefficient_bits,
        3 * coefficient_bits - 2,
    );
    let ranks: Vec<_> = problem
        .pairs()
        .iter()
        .map(|pair| UnknownLinear::new(&mut circuit, pair.caller().arity()))
        .collect();

    let mut ranker = Ranker {
        problem,
        circuit,
        sizes,
        width: wanted.width(4 + coefficient_bits),
        lemmas: OrderedMap::default(),
        relied_on: OrderedMap::default(),
    };

    let edges =
        (0..ranks.len()).flat_map(|index| problem.successors(index).map(move |next| (index, next)));
    let (lowers, is_bounded): (Vec<Lit>, Vec<Lit>) = edges
        .map(|(index, next)| ranker.edge(index, next, &ranks))
        .collect::<Attempt<_>>()?;
    ranker.justify()?;
    let Ranker {
        mut circuit,
        sizes,
        lemmas,
        ..
    } = ranker;
    circuit.require(lowers.clone());
    circuit.require(is_bounded.clone());
    Instance::maximise(&mut circuit, [lowers, is_bounded].concat(), meter)?;

    let claimed = lemmas
        .iter()
        .filter(|(_, (is_claimed, _))| circuit.value(*is_claimed));
    let lemmas = claimed.map(|(&(function, outcome), (_, bound))| Lemma {
        function,
        outcome,
        bound: bound.decode(&circuit),
    });
    let ranks = ranks.iter().map(|rank| rank.decode(&circuit)).collect();
    Ok(Ranking {
        sizes: sizes.interpretation(&circuit),
        lemmas: lemmas.collect(),
        ranks,
    })
}
