//! Unification modulo AC (Stickel), in the presence of free and commutative symbols.

use super::{normalize, operands, sum};
use crate::{Exhausted, Meter, OrderedMap, Substitution, Symbol, Term, Theory, Var, View};

#[derive(Clone)]
struct System {
    equations: Vec<(Term, Term)>,
    solved: Substitution,
    fresh: u32,
}

/// Copying or walking through this many symbols is one unit of work.
const SYMBOLS_PER_UNIT: usize = 8;

/// A complete set of unifiers.
///
/// New variables are numbered from `fresh`, which must be above those of both terms.
pub fn unifiers(
    left: &Term,
    right: &Term,
    fresh: u32,
    meter: &Meter,
) -> Result<Vec<Substitution>, Exhausted> {
    let mut unifiers = Vec::new();
    let mut systems = vec![System {
        equations: vec![(left.clone(), right.clone())],
        solved: Substitution::default(),
        fresh,
    }];
    while let Some(mut system) = systems.pop() {
        // Sums come last, when as much as possible is known of their variables.
        let is_sums = |(s, t): &(Term, Term)| {
            s.root() == t.root() && s.root().is_some_and(|f| f.theory() == Theory::Ac)
        };
        let easy = system
            .equations
            .iter()
            .rposition(|equation| !is_sums(equation));
        let Some(index) = easy.or(system.equations.len().checked_sub(1)) else {
            unifiers.push(
                system
                    .solved
                    .bindings()
                    .filter(|(var, _)| var.0 < fresh)
                    .map(|(v, t)| (v, t.clone()))
                    .collect(),
            );
            continue;
        };
        let (s, t) = system.equations.remove(index);
        let s = system.solved.apply(&s);
        let t = system.solved.apply(&t);
        meter.spend_on(1 + (s.size() + t.size()) / SYMBOLS_PER_UNIT)?;
        let s = normalize(&s);
        let t = normalize(&t);
        if s == t {
            systems.push(system);
            continue;
        }
        match (s.view(), t.view()) {
            (_, View::Var(var)) | (View::Var(var), _) => {
                let value = if t.as_var() == Some(var) { s } else { t };
                if value.has_var(var) {
                    continue;
                }
                system.solved = system.solved.then(&[(var, value)].into_iter().collect());
                // Values share subterms and can double at each step, but whoever uses them walks
                // them as trees.
                let size: usize = system
                    .solved
                    .bindings()
                    .map(|(_, value)| value.size())
                    .sum();
                meter.spend_on(size / SYMBOLS_PER_UNIT / 4)?;
            }
            (View::App(f, _), View::App(g, _)) if f != g => continue,
            (View::App(f, _), _) if f.theory() == Theory::Ac => {
                split_sums(&system, f, [&s, &t], &mut systems, meter)?;
                continue;
            }
            (View::App(f, ss), View::App(_, ts)) => {
                if f.theory() == Theory::Commutative {
                    let mut swapped = system.clone();
                    swapped
                        .equations
                        .extend(ss.iter().cloned().zip(ts.iter().rev().cloned()));
                    systems.push(swapped);
                }
                system
                    .equations
                    .extend(ss.iter().cloned().zip(ts.iter().cloned()));
            }
        }
        systems.push(system);
    }
    Ok(unifiers)
}

/// Each minimal solution of the sums' Diophantine equation gets a new variable; each way to cover
/// all operands with such solutions is one new system.
fn split_sums(
    system: &System,
    symbol: Symbol,
    sides: [&Term; 2],
    systems: &mut Vec<System>,
    meter: &Meter,
) -> Result<(), Exhausted> {
    let mut counts: OrderedMap<&Term, i64> = OrderedMap::default();
    for (side, sign) in sides.into_iter().zip([1, -1]) {
        for operand in operands(symbol, side) {
            *counts.entry(operand).or_default() += sign;
        }
    }
    let (terms, weights): (Vec<&Term>, Vec<i64>) =
        counts.into_iter().filter(|&(_, count)| count != 0).unzip();
    let basis = minimal_solutions(&terms, &weights, meter)?;

    let mut choices = vec![(Vec::<usize>::new(), 0)];
    while let Some((chosen, next)) = choices.pop() {
        meter.spend_on(1 + terms.len() * basis.len() / 128)?;
        let total = |operand: usize| {
            chosen
                .iter()
                .map(|&solution| basis[solution][operand])
                .sum::<usize>()
        };
        let can_be_covered = |operand: usize| {
            total(operand) > 0 || basis[next..].iter().any(|solution| solution[operand] > 0)
        };
        if !(0..terms.len()).all(|operand| {
            can_be_covered(operand) && (terms[operand].is_var() || total(operand) <= 1)
        }) {
            continue;
        }
        if next < basis.len() {
            choices.extend([
                ([&chosen[..], &[next]].concat(), next + 1),
                (chosen, next + 1),
            ]);
            continue;
        }
        let mut split = System {
            fresh: system.fresh + chosen.len() as u32,
            ..system.clone()
        };
        for (operand, &term) in terms.iter().enumerate() {
            let copies = |(&solution, var): (&usize, u32)| {
                vec![Term::var(Var(var)); basis[solution][operand]]
            };
            let parts: Vec<Term> = chosen.iter().zip(system.fresh..).flat_map(copies).collect();
            let value = sum(symbol, parts.into_iter()).expect("every operand is covered");
            split.equations.push((term.clone(), value));
        }
        meter.spend_on((split.equations.len() + split.fresh as usize) / SYMBOLS_PER_UNIT)?;
        systems.push(split);
    }
    Ok(())
}

/// The minimal natural solutions of `Σ weight · x = 0` (Contejean and Devie), without those that no
/// unifier can use: an operand that is no variable is one summand, and equals only operands with
/// the same root.
fn minimal_solutions(
    terms: &[&Term],
    weights: &[i64],
    meter: &Meter,
) -> Result<Vec<Vec<usize>>, Exhausted> {
    let unit = |index: usize| {
        (0..weights.len())
            .map(|other| usize::from(other == index))
            .collect::<Vec<usize>>()
    };
    meter.spend_on(terms.len() * terms.len() / 128)?;
    let mut frontier: Vec<Vec<usize>> = (0..weights.len())
        .filter(|&index| weights[index] > 0)
        .map(unit)
        .collect();
    let mut basis: Vec<Vec<usize>> = Vec::new();
    let defect = |vector: &[usize]| {
        vector
            .iter()
            .zip(weights)
            .map(|(&count, weight)| count as i64 * weight)
            .sum::<i64>()
    };
    while !frontier.is_empty() {
        basis.extend(frontier.extract_if(.., |vector| defect(vector) == 0));
        let mut next = crate::OrderedSet::default();
        for vector in frontier {
            meter.spend_on(1 + terms.len() * (terms.len() + basis.len()) / 128)?;
            let root = (0..terms.len())
                .filter(|&index| vector[index] > 0)
                .find_map(|index| terms[index].root());
            let is_usable = |i: usize| {
                terms[i].is_var()
                    || (vector[i] == 0 && root.is_none_or(|f| terms[i].root() == Some(f)))
            };
            for index in (0..weights.len())
                .filter(|&index| weights[index] * defect(&vector) < 0 && is_usable(index))
            {
                let mut larger = vector.clone();
                larger[index] += 1;
                if !basis.iter().any(|solution| {
                    solution
                        .iter()
                        .zip(&larger)
                        .all(|(small, large)| small <= large)
                }) {
                    next.insert(larger);
                }
            }
        }
        frontier = next.into_iter().collect();
    }
    Ok(basis)
}
