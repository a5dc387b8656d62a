//! Finds an AC-compatible path order by local search. Its embeddings would make a SAT encoding very
//! large.

use super::constraints_of;
use crate::Hints;
use crate::failure::{Attempt, Failure};
use crate::precedence::Relation;
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::order::{AcPathOrder, Comparison, Order, Status, identified};
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol, Theory};

/// The rules that do not fit the order; with none, whether some pair decreases.
fn faults<'a>(problem: &'a Problem, order: &AcPathOrder, meter: &Meter) -> Attempt<Vec<&'a Rule>> {
    let order = Order::AcPath(order.clone());
    let order = order.validated()?;
    let mut faults = Vec::new();
    let mut decreases = false;
    let usable = problem.usable_rules(&|symbol, index| order.regards(symbol, index), meter)?;
    let usable = usable
        .into_iter()
        .map(|index| (&problem.rules().rules()[index], false));
    for (rule, is_goal) in problem
        .pairs()
        .iter()
        .map(|pair| (&pair.rule, !pair.is_axiom()))
        .chain(usable)
    {
        meter.spend(1 + rule.size() as u64)?;
        let comparison = order
            .compare(&rule.lhs, &rule.rhs)
            .unwrap_or(Comparison::Unknown);
        decreases |= is_goal && comparison == Comparison::Greater;
        if comparison == Comparison::Unknown {
            faults.push(rule);
        }
    }
    if !decreases {
        let goals = problem.pairs().iter().filter(|pair| !pair.is_axiom());
        faults.extend(goals.map(|pair| &pair.rule));
    }
    Ok(faults)
}

fn random_status(symbol: Symbol, rng: &mut fastrand::Rng) -> Status {
    let mut positions: Vec<usize> = (0..symbol.arity()).collect();
    if symbol.theory() != Theory::Free {
        return Status::Multiset(if rng.bool() { positions } else { Vec::new() });
    }
    rng.shuffle(&mut positions);
    positions.retain(|_| rng.u8(..4) > 0);
    match (&positions[..], rng.u8(..3)) {
        (&[first, ..], 0) => Status::Collapse(first),
        (_, 1) => Status::Lexicographic(positions),
        _ => Status::Multiset(positions),
    }
}

/// Changes the order as little as the hints need. It has no equivalent symbols, so hinted ones stay
/// in any order.
fn follow(order: &mut AcPathOrder, hints: &Hints, relation: &Relation) {
    if hints.is_empty() {
        return;
    }
    let unmarked = |symbol: Symbol| symbol.unmarked().unwrap_or(symbol);
    let is_above = |f, g| relation.compare(unmarked(f), unmarked(g)) == Some(Comparison::Greater);
    let mut rest = std::mem::take(&mut order.precedence);
    while let Some(lowest) = rest
        .iter()
        .position(|&f| !hints.ranks(f) || !rest.iter().any(|&g| is_above(f, g)))
    {
        let symbol = rest.remove(lowest);
        order.precedence.push(symbol);
        if let Some(status) = hints.status(symbol) {
            order.statuses.insert(symbol, status.clone());
        }
    }
}

pub(crate) fn find(problem: &Problem, hints: &Hints, meter: &Meter) -> Attempt<Order> {
    if !problem.has_axioms() {
        return Err(Failure::Inapplicable);
    }
    let wanted = constraints_of(problem, meter)?;
    // A symbol is met before those that it calls, which is close to the precedence that is wanted.
    let mut symbols: Vec<Symbol> = wanted
        .symbols
        .iter()
        .map(|&f| identified(f))
        .collect::<OrderedSet<_>>()
        .into_iter()
        .rev()
        .collect();
    symbols.sort_by_key(|&symbol| symbol.is_marked() || problem.rules().defines(symbol));
    let mut order = AcPathOrder {
        precedence: symbols,
        ..AcPathOrder::default()
    };
    let mut rng = fastrand::Rng::with_seed(0);
    let relation = Relation::of(&hints.precedences);
    follow(&mut order, hints, &relation);
    let mut current = faults(problem, &order, meter)?;
    while let Some(fault) = rng.choice(&current) {
        let mut changed = order.clone();
        let symbol = identified(
            rng.choice(fault.symbols().collect::<Vec<_>>())
                .expect("a left side has a root"),
        );
        if rng.u8(..4) == 0 {
            changed
                .statuses
                .insert(symbol, random_status(symbol, &mut rng));
        } else {
            changed.precedence.retain(|&other| other != symbol);
            changed
                .precedence
                .insert(rng.usize(..=changed.precedence.len()), symbol);
        }
        follow(&mut changed, hints, &relation);
        let new = faults(problem, &changed, meter)?;
        // An occasional step for the worse leads out of a local minimum.
        if new.len() <= current.len() || rng.u8(..20) == 0 {
            order = changed;
            current = new;
        }
    }
    Ok(Order::AcPath(order))
}
