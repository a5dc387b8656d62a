//! Facts as candidates: made from cases, put in a normal form, and tested.

use crate::tableau::{disagreements, in_order};
use crate::testing::{Assignment, Halt, Tester};
use rwbuild_kernel::values::{Case, Evaluation, Fact, Literal, Part, Sum};
use rwbuild_term::{OrderedSet, Renaming, Term};

/// The fact that `case` has no solution, as far as `premises` and its constraints say.
pub(super) fn against(case: &Case, premises: Vec<Evaluation>) -> Fact {
    let mut conclusion = Vec::new();
    for difference in case.differences() {
        if case.sort_of(&difference.pattern).is_err() {
            continue;
        }
        let (left, right) = match disagreements(&difference.term, &difference.pattern).as_deref() {
            None => continue,
            Some(&[only]) => only,
            Some(_) => (&difference.term, &difference.pattern),
        };
        conclusion.push(Literal::Equal(left.clone(), right.clone()));
    }
    for bound in case.bounds() {
        let parts = bound.factors.iter().map(|(count, factor)| Part {
            factor: -factor,
            constructor: count.constructor,
            term: Term::var(count.var),
        });
        conclusion.push(Literal::NotNegative(Sum {
            constant: -bound.constant - 1,
            parts: parts.collect(),
        }));
    }
    Fact {
        premises,
        conclusion,
    }
}

/// The arguments and values of the premises, and then the terms of the conclusion.
pub(super) fn places(fact: &Fact) -> Vec<Term> {
    let mut places = Vec::new();
    map(fact, &mut |term| {
        places.push(term.clone());
        term.clone()
    });
    places
}

/// Changes the terms at all [`places`], in their order.
pub(super) fn map(fact: &Fact, change: &mut dyn FnMut(&Term) -> Term) -> Fact {
    let mut fact = fact.clone();
    for premise in &mut fact.premises {
        let args: Vec<Term> = premise.call.args().iter().map(&mut *change).collect();
        premise.call = premise.call.with_args(args);
        premise.value = change(&premise.value);
    }
    for literal in &mut fact.conclusion {
        match literal {
            Literal::Equal(left, right) | Literal::Different(left, right) => {
                *left = change(left);
                *right = change(right);
            }
            Literal::NotNegative(sum) => {
                for part in &mut sum.parts {
                    part.term = change(&part.term);
                }
            }
        }
    }
    fact
}

/// With the variables numbered as they come.
pub(super) fn numbered(fact: &Fact) -> Fact {
    let mut renaming = Renaming::default();
    map(fact, &mut |term| renaming.rename(term))
}

/// With the premises in the order of evaluation. Most variants of a fact have the same normal form.
pub(super) fn normal(fact: &Fact) -> Fact {
    let mut premises = fact.premises.clone();
    premises.sort_by_key(|premise| {
        (
            premise.call.root(),
            premise.call.size(),
            premise.value.size(),
        )
    });
    let premises = in_order(&premises)
        .into_iter()
        .map(|index| premises[index].clone());
    let mut fact = numbered(&Fact {
        premises: premises.collect(),
        conclusion: fact.conclusion.clone(),
    });
    for literal in &mut fact.conclusion {
        if let Literal::Equal(left, right) | Literal::Different(left, right) = literal
            && (left.size(), &*left) > (right.size(), &*right)
        {
            std::mem::swap(left, right);
        }
    }
    fact
}

/// Without the literals that speak of variables which the premises lack.
pub(super) fn closed(mut fact: Fact) -> Fact {
    let is_bound = |term: &Term| {
        term.vars().all(|var| {
            fact.premises
                .iter()
                .any(|next| next.call.has_var(var) || next.value.has_var(var))
        })
    };
    fact.conclusion.retain(|literal| match literal {
        Literal::Equal(left, right) | Literal::Different(left, right) => {
            is_bound(left) && is_bound(right)
        }
        Literal::NotNegative(sum) => sum.parts.iter().all(|part| is_bound(&part.term)),
    });
    fact
}

pub(super) fn size(fact: &Fact) -> usize {
    3 * fact.premises.len() + places(fact).iter().map(Term::size).sum::<usize>()
}

/// Whether no test finds values at which `fact` fails. Testing ends once the premises have held
/// `wanted` times, or have failed far more often.
pub(super) fn survives(fact: &Fact, wanted: usize, tester: &mut Tester) -> bool {
    const SIZES: [usize; 8] = [1, 3, 2, 5, 2, 4, 3, 6];
    const PATIENCE: usize = 4;
    let order = in_order(&fact.premises);
    let mut passed = 0;
    let mut too_long = 0;
    for most in SIZES.into_iter().cycle().take(6 * wanted) {
        match test(fact, &order, most, tester) {
            Ok(Some(true)) => passed += 1,
            Ok(Some(false)) => return false,
            Ok(None) | Err(Halt::Stuck) => {}
            Err(Halt::TooLong) => too_long += 1,
        }
        if passed == wanted || too_long == PATIENCE {
            break;
        }
    }
    true
}

/// Whether the conclusion holds at some random values, if the premises do.
fn test(
    fact: &Fact,
    order: &[usize],
    most: usize,
    tester: &mut Tester,
) -> Result<Option<bool>, Halt> {
    let mut bound = Assignment::default();
    for &index in order {
        if !tester.holds(&fact.premises[index], most, &mut bound)? {
            return Ok(None);
        }
    }
    for literal in &fact.conclusion {
        if is_true(literal, &bound, tester)? {
            return Ok(Some(true));
        }
    }
    Ok(Some(false))
}

fn is_true(literal: &Literal, bound: &Assignment, tester: &mut Tester) -> Result<bool, Halt> {
    let machine = &mut tester.machine;
    Ok(match literal {
        Literal::Equal(left, right) => {
            machine.evaluate(left, bound)? == machine.evaluate(right, bound)?
        }
        Literal::Different(left, right) => {
            machine.evaluate(left, bound)? != machine.evaluate(right, bound)?
        }
        Literal::NotNegative(sum) => machine.sum(sum, bound)? >= 0,
    })
}

/// The fact that `case` has no solution.
pub(super) fn whole(case: &Case) -> Fact {
    let premises: OrderedSet<Evaluation> = case
        .evaluations()
        .iter()
        .map(|(premise, _)| premise.clone())
        .collect();
    let mut fact = against(case, premises.into_iter().collect());
    // A call that is written twice is one premise.
    while let Some((first, second)) = repeated(&fact) {
        let later = fact.premises.remove(second).value;
        let earlier = fact.premises[first].value.clone();
        fact = map(&fact, &mut |term| {
            term.map_vars(&mut |var| {
                if Some(var) == later.as_var() {
                    earlier.clone()
                } else {
                    Term::var(var)
                }
            })
        });
    }
    normal(&closed(fact))
}

fn repeated(fact: &Fact) -> Option<(usize, usize)> {
    let premises = &fact.premises;
    (0..premises.len())
        .filter(|&second| premises[second].value.is_var())
        .find_map(|second| {
            Some((
                (0..second).find(|&first| premises[first].call == premises[second].call)?,
                second,
            ))
        })
}
