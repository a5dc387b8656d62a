//! Precedences for the recursive decomposition order, built up rule by rule.

mod extend;
mod relation;

use crate::failure::{Attempt, Failure};
use crate::hints::Hints;
use extend::Extender;
pub(crate) use relation::Relation;
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::order::{Comparison, DecompositionOrder, Order, Ranked, Status};
use rwbuild_term::{Exhausted, Meter, OrderedSet, Rule, Stop, Symbol, Theory, ac};

/// The most precedences that are kept after each rule; the smallest ones.
const WIDTH: usize = 64;
/// The most rules that are moved to the front.
const HARD_RULES: usize = 16;
/// The most work for [`minimal_precedences`].
pub const PRECEDENCE_WORK: u64 = 20_000_000;

/// What [`minimal_precedences`] has found.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Orientation {
    /// Each alternative has a minimal precedence, with the statuses and least constant that it
    /// needs. The list is complete for those unless `is_partial`.
    Oriented {
        /// Never empty; the smallest first.
        alternatives: Vec<Hints>,
        /// Whether some precedences were dropped along the way.
        is_partial: bool,
    },
    /// The indices of rules that no precedence orients together, although one does if any of them
    /// is left out.
    Conflict(Vec<usize>),
    /// The rule with this index is too large to compare, or only precedences that were dropped
    /// might have suited it.
    GaveUp(usize),
    /// [`PRECEDENCE_WORK`] was spent at the rule with this index.
    OutOfWork(usize),
    /// Cancelled or out of time at the rule with this index.
    Stopped(usize),
}

/// The minimal precedences under which every rule decreases.
pub fn minimal_precedences(rules: &[Rule], stop: &Stop) -> Orientation {
    let meter = &Meter::new(PRECEDENCE_WORK).until(stop);
    let mut goals: Vec<Demand> = rules
        .iter()
        .map(|rule| (rule, Comparison::Greater))
        .collect();
    goals.sort_by_key(|(rule, _)| rule.rhs.size());
    let axioms = rules
        .iter()
        .flat_map(Rule::symbols)
        .collect::<OrderedSet<_>>()
        .into_iter()
        .flat_map(ac::equations);
    let axioms: Vec<Rule> = axioms.collect();
    let index = |rule: &Rule| rules.iter().position(|other| other == rule);
    let solve = |goals: &[Demand]| {
        let roots: OrderedSet<Symbol> = goals.iter().flat_map(|(rule, _)| rule.symbols()).collect();
        let weak = axioms
            .iter()
            .filter(|axiom| axiom.lhs.root().is_some_and(|root| roots.contains(&root)));
        let all: Vec<Demand> = weak
            .map(|axiom| (axiom, Comparison::AtLeast))
            .chain(goals.iter().copied())
            .collect();
        orient(&all, &Hints::default(), meter).map_err(|stuck| {
            let rule = all[stuck.at].0.clone();
            if stuck.is_certain {
                Obstacle::Conflict(rule)
            } else {
                Obstacle::Unknown(rule)
            }
        })
    };
    let mut result = solve(&goals);
    let mut hard = 0;
    // Once precedences have been dropped, a failure proves nothing. The rules that failed then go
    // first: either they conflict among themselves, or the precedences that are kept suit them.
    while let Err(Obstacle::Unknown(rule)) = &result
        && let Some(at) = goals
            .iter()
            .position(|goal| goal.0 == rule)
            .filter(|&at| at >= hard && hard < HARD_RULES)
    {
        goals[hard..=at].rotate_right(1);
        hard += 1;
        result = solve(&goals[..hard]).and_then(|_| solve(&goals));
    }
    match result {
        Ok(Solution {
            order,
            relations,
            is_partial,
        }) => {
            let statuses: Vec<_> = order
                .symbols
                .into_iter()
                .map(|(symbol, ranked)| (symbol, ranked.status))
                .collect();
            let hints = |relation: &Relation| Hints {
                precedences: relation.generators(),
                statuses: statuses.clone(),
                least: order.least,
                polynomials: Vec::new(),
            };
            Orientation::Oriented {
                alternatives: relations.iter().map(hints).collect(),
                is_partial,
            }
        }
        Err(Obstacle::Unknown(rule)) => unfinished(index(&rule).unwrap_or(0), meter),
        Err(Obstacle::Conflict(rule)) => {
            goals.truncate(
                goals
                    .iter()
                    .position(|goal| *goal.0 == rule)
                    .map_or(goals.len(), |last| last + 1),
            );
            for candidate in (0..goals.len()).rev() {
                let without = [&goals[..candidate], &goals[candidate + 1..]].concat();
                if matches!(solve(&without), Err(Obstacle::Conflict(_))) {
                    goals = without;
                } else if meter.spend(0).is_err() {
                    // The conflict is real, but not yet known to be minimal.
                    return unfinished(index(&rule).unwrap_or(0), meter);
                }
            }
            let mut conflict: Vec<usize> =
                goals.iter().filter_map(|(rule, _)| index(rule)).collect();
            conflict.sort_unstable();
            Orientation::Conflict(conflict)
        }
    }
}

/// Why the search ended at the rule with this index.
fn unfinished(index: usize, meter: &Meter) -> Orientation {
    match meter.spend(0) {
        Ok(()) => Orientation::GaveUp(index),
        Err(Exhausted::Work) => Orientation::OutOfWork(index),
        Err(Exhausted::Stopped) => Orientation::Stopped(index),
    }
}

/// An order that extends the hints, in which the pairs decrease and the usable rules do not grow.
pub(crate) fn for_pairs(problem: &Problem, hints: &Hints, meter: &Meter) -> Attempt<Order> {
    // Marks would only add symbols to relate: an order for the rules serves their pairs as it is.
    let unmark = |symbol: Symbol| symbol.unmarked().unwrap_or(symbol);
    let pairs: Vec<Rule> = problem
        .pairs()
        .iter()
        .map(|pair| pair.rule.map(|side| side.map_symbols(&mut { unmark })))
        .collect();
    let usable = problem
        .usable_rules(&|_, _| true, meter)?
        .into_iter()
        .map(|index| (&problem.rules().rules()[index], Comparison::AtLeast));
    let wanted = problem
        .pairs()
        .iter()
        .map(|pair| Comparison::new(true, !pair.is_axiom()));
    let mut goals: Vec<Demand> = pairs.iter().zip(wanted).chain(usable).collect();
    goals.sort_by_key(|(rule, _)| rule.rhs.size());
    let Solution {
        mut order,
        relations,
        ..
    } = orient(&goals, hints, meter).map_err(|_| Failure::Inapplicable)?;

    let symbols: OrderedSet<Symbol> = goals.iter().flat_map(|(rule, _)| rule.symbols()).collect();
    let callers: OrderedSet<Symbol> = problem.pairs().iter().map(|pair| pair.caller()).collect();
    for (&symbol, precedence) in symbols.iter().zip(relations[0].levels(&symbols)) {
        let status = order
            .symbols
            .remove(&symbol)
            .map_or(Status::Multiset((0..symbol.arity()).collect()), |r| {
                r.status
            });
        if callers.contains(&symbol.marked()) {
            order.symbols.insert(
                symbol.marked(),
                Ranked {
                    precedence,
                    status: status.clone(),
                },
            );
        }
        order.symbols.insert(symbol, Ranked { precedence, status });
    }
    Ok(Order::Decomposition(order))
}

/// False if no extension of the hints keeps all the rules from growing.
pub(crate) fn may_orient(rules: &[Rule], hints: &Hints, meter: &Meter) -> bool {
    let goals: Vec<Demand> = rules
        .iter()
        .map(|rule| (rule, Comparison::AtLeast))
        .collect();
    !orient(&goals, hints, meter).is_err_and(|stuck| stuck.is_certain)
}

/// The rule at which a search for precedences has failed.
enum Obstacle {
    /// No precedence orients it together with those before it.
    Conflict(Rule),
    /// One might.
    Unknown(Rule),
}

/// A rule, and how its sides have to compare.
type Demand<'a> = (&'a Rule, Comparison);

struct Solution {
    order: DecompositionOrder,
    /// Not empty; the smallest first.
    relations: Vec<Relation>,
    is_partial: bool,
}

struct Stuck {
    /// The furthest goal that was reached.
    at: usize,
    is_certain: bool,
}

/// Statuses and the least constant do not only add to the order, so they are tried from outside: a
/// failure suggests changing those of the symbols in the rules so far.
fn orient(goals: &[Demand], hints: &Hints, meter: &Meter) -> Result<Solution, Stuck> {
    let start = hints
        .precedences
        .iter()
        .try_fold(Relation::default(), |relation, &hint| relation.with(hint));
    let statuses = hints.statuses.iter().map(|(symbol, status)| {
        (
            *symbol,
            Ranked {
                precedence: 0,
                status: status.clone(),
            },
        )
    });
    let first = DecompositionOrder {
        symbols: statuses.collect(),
        least: hints.least,
    };
    let contradictory = Stuck {
        at: 0,
        is_certain: true,
    };
    if Order::Decomposition(first.clone()).validated().is_err() {
        return Err(contradictory);
    }
    let start = start.ok_or(contradictory)?;
    let mut orders = vec![first];
    let mut next = 0;
    let mut furthest = Stuck {
        at: 0,
        is_certain: true,
    };
    while let Some(order) = orders.get(next).cloned() {
        next += 1;
        let stuck = match fold(goals, &order, &start, meter) {
            Ok((relations, is_partial)) => {
                return Ok(Solution {
                    order,
                    relations,
                    is_partial,
                });
            }
            Err(stuck) => stuck,
        };
        let is_progress = next == 1 || stuck.at > furthest.at;
        furthest = Stuck {
            at: furthest.at.max(stuck.at),
            is_certain: furthest.is_certain && stuck.is_certain,
        };
        if meter.spend(0).is_err() {
            return Err(Stuck {
                is_certain: false,
                ..furthest
            });
        }
        if is_progress {
            let variations =
                variations(&order, goals[stuck.at].0, hints).filter(|new| !orders.contains(new));
            let variations: Vec<_> = variations.collect();
            orders.splice(next..next, variations);
        }
    }
    Err(furthest)
}

fn variations(
    order: &DecompositionOrder,
    rule: &Rule,
    hints: &Hints,
) -> impl Iterator<Item = DecompositionOrder> {
    let in_both = |symbol: &Symbol| rule.rhs.symbols().any(|other| other == *symbol);
    let symbols: OrderedSet<Symbol> = rule.lhs.symbols().filter(in_both).collect();
    let is_open =
        |f: &Symbol| f.arity() > 1 && f.theory() == Theory::Free && hints.status(*f).is_none();
    let with_status = symbols.into_iter().filter(is_open).flat_map(move |symbol| {
        let positions = 0..symbol.arity();
        [positions.clone().collect(), positions.rev().collect()].map(|positions| {
            let mut changed = order.clone();
            changed.symbols.insert(
                symbol,
                Ranked {
                    precedence: 0,
                    status: Status::Lexicographic(positions),
                },
            );
            changed
        })
    });
    let constants = rule
        .rhs
        .symbols()
        .filter(|symbol| symbol.arity() == 0 && order.least.is_none());
    with_status.chain(constants.map(|least| DecompositionOrder {
        least: Some(least),
        ..order.clone()
    }))
}

/// The best of the relations that extend no other one; one more than [`WIDTH`] if there are more.
fn minimal(
    relations: Vec<Relation>,
    defined: &OrderedSet<Symbol>,
    meter: &Meter,
) -> Attempt<Vec<Relation>> {
    // People expect constructors at the bottom, and equivalences are harder to read and to extend.
    let mut ranked = Vec::new();
    for relation in relations {
        charge(&relation, meter)?;
        let rank = (
            relation.count(&|upper| !defined.contains(&upper)),
            relation.count(&|_| true),
            relation.has_equivalence(),
        );
        ranked.push((rank, relation));
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    let mut kept: Vec<Relation> = Vec::new();
    'relations: for (_, relation) in ranked {
        for smaller in &kept {
            charge(smaller, meter)?;
            if relation.extends(smaller) {
                continue 'relations;
            }
        }
        kept.push(relation);
        if kept.len() > WIDTH {
            break;
        }
    }
    Ok(kept)
}

fn charge(relation: &Relation, meter: &Meter) -> Attempt<()> {
    if relation.bulk() > 0 {
        meter.spend(relation.bulk())?;
    }
    Ok(())
}

/// The minimal precedences, and whether some were dropped.
fn fold(
    goals: &[Demand],
    order: &DecompositionOrder,
    start: &Relation,
    meter: &Meter,
) -> Result<(Vec<Relation>, bool), Stuck> {
    let mut relations = vec![start.clone()];
    let mut is_partial = false;
    let defined: OrderedSet<Symbol> = goals
        .iter()
        .filter_map(|(rule, _)| rule.lhs.root())
        .collect();
    for (at, &(rule, wanted)) in goals.iter().enumerate() {
        let extender = Extender {
            order,
            rule,
            wanted,
            meter,
        };
        let uncertain = |_: Failure| Stuck {
            at,
            is_certain: false,
        };
        let mut extended = Vec::new();
        for relation in &relations {
            extended.extend(extender.extensions(relation).map_err(uncertain)?);
        }
        relations = minimal(extended, &defined, meter).map_err(uncertain)?;
        if relations.len() > WIDTH {
            relations.truncate(WIDTH);
            is_partial = true;
        }
        if relations.is_empty() {
            return Err(Stuck {
                at,
                is_certain: !is_partial,
            });
        }
    }
    Ok((relations, is_partial))
}
