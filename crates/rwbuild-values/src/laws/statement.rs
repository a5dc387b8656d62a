//! Facts as candidates: made from cases, put in a normal form, and tested.

use crate::tableau::in_order;
use crate::testing::{Assignment, Halt, Tester};
use rwbuild_kernel::values::{Case, Evaluation, Fact, Literal, Part, Sum};
use rwbuild_term::{Renaming, Term};

/// The fact that `case` has no solution, as far as `premises` and its constraints say.
pub(super) fn against(case: &Case, premises: Vec<Evaluation>) -> Fact {
    let mut conclusion = Vec::new();
    for difference in case.differences() {
        if case.sort_of(&difference.pattern).is_ok() {
            let mut sides = [&difference.term, &difference.pattern];
            while let [left, right] = sides
                && !left.is_var()
                && left.root() == right.root()
                && let [only] = left
                    .args()
                    .iter()
                    .zip(right.args())
                    .filter(|(one, other)| one != other)
                    .collect::<Vec<_>>()[..]
            {
                sides = [only.0, only.1];
            }
            conclusion.push(Literal::Equal(sides[0].clone(), sides[1].clone()));
        }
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

/// With the premises in the order of evaluation.
pub(super) fn normal(fact: &Fact) -> Fact {
    let premises = in_order(&fact.premises)
        .into_iter()
        .map(|index| fact.premises[index].clone());
    numbered(&Fact {
        premises: premises.collect(),
        conclusion: fact.conclusion.clone(),
    })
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

/// Whether no test finds values at which `fact` fails.
pub(super) fn survives(fact: &Fact, tries: usize, tester: &mut Tester) -> bool {
    let order = in_order(&fact.premises);
    let mut is_refuted = false;
    tester.repeat(tries, |tester, most| {
        if is_refuted {
            return Ok(());
        }
        // Premises that are rarely true are mostly true of small values.
        let most = most.div_ceil(2);
        let mut bound = Assignment::default();
        for &index in &order {
            if !tester.holds(&fact.premises[index], most, &mut bound)? {
                return Ok(());
            }
        }
        for literal in &fact.conclusion {
            if is_true(literal, &bound, tester)? {
                return Ok(());
            }
        }
        is_refuted = true;
        Ok(())
    });
    !is_refuted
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
