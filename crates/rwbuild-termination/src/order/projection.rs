//! Finds a multiprojection for the subterm criterion, which can look through AC and other unmarked
//! symbols.

use super::{Constraints, Instance, Orientation, multiset};
use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit};
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::processor::Projection;
use rwbuild_term::{Meter, OrderedMap, OrderedSet, Rule, Symbol, Term};

/// For each symbol that may be projected, whether each argument is picked.
type Unknown = OrderedMap<Symbol, Vec<Lit>>;

/// The subterms that the projection of `term` may consist of, and whether it does.
fn parts<'t>(c: &mut Circuit, unknown: &Unknown, term: &'t Term) -> (Vec<&'t Term>, Vec<Lit>) {
    let mut parts = Vec::new();
    let mut pending = vec![(term, Lit::TRUE)];
    while let Some((term, is_reached)) = pending.pop() {
        let picked = term
            .root()
            .and_then(|root| unknown.get(&root))
            .map_or(&[][..], Vec::as_slice);
        parts.push((
            term,
            c.all(picked.iter().map(|&lit| !lit).chain([is_reached])),
        ));
        pending.extend(
            term.args()
                .iter()
                .zip(picked)
                .map(|(arg, &lit)| (arg, c.and(is_reached, lit))),
        );
    }
    parts.into_iter().unzip()
}

fn compare(c: &mut Circuit, unknown: &Unknown, rule: &Rule, meter: &Meter) -> Attempt<Orientation> {
    meter.spend((rule.lhs.size() * rule.rhs.size()) as u64 / 4)?;
    let (ss, left) = parts(c, unknown, &rule.lhs);
    let (ts, right) = parts(c, unknown, &rule.rhs);
    let by_subterm = |s: &Term, t| Orientation {
        weak: Lit::constant(s.contains(t)),
        strict: Lit::constant(s.contains_properly(t)),
    };
    let table: Vec<Vec<Orientation>> = ss
        .iter()
        .map(|s| ts.iter().map(|t| by_subterm(s, t)).collect())
        .collect();
    Ok(multiset::compare(c, &left, &right, &table))
}

pub(crate) fn find(problem: &Problem, meter: &Meter) -> Attempt<Projection> {
    if !problem.evaluation().arguments_terminate_fully() {
        return Err(Failure::Inapplicable);
    }
    let wanted = Constraints::new(
        problem.pairs().iter().map(|pair| &pair.rule).collect(),
        meter,
    )?;
    let c = &mut Circuit::new(meter);
    let unknown: Unknown = wanted
        .symbols
        .iter()
        .map(|&symbol| (symbol, c.variables(symbol.arity())))
        .collect();
    let callers: OrderedSet<Symbol> = problem.pairs().iter().map(|pair| pair.caller()).collect();
    for (&symbol, picked) in &unknown {
        if callers.contains(&symbol) {
            c.require(picked.iter().copied());
        }
        for rule in problem.rules().rules_of(symbol) {
            let holds = compare(c, &unknown, rule, meter)?.weak;
            for &lit in picked {
                c.require([!lit, holds]);
            }
        }
    }
    let mut goals = Vec::new();
    for pair in problem.pairs() {
        let Orientation { weak, strict } = compare(c, &unknown, &pair.rule, meter)?;
        c.require([weak]);
        if !pair.is_axiom() {
            goals.push(strict);
        }
    }
    c.require(goals.clone());
    Instance::maximise(c, goals, meter)?;
    let picked = |lits: &[Lit]| -> Vec<usize> {
        (0..lits.len())
            .filter(|&index| c.value(lits[index]))
            .collect()
    };
    Ok(Projection(
        unknown
            .iter()
            .map(|(&f, lits)| (f, picked(lits)))
            .filter(|(_, picked)| !picked.is_empty())
            .collect(),
    ))
}
