//! `if`: one rule for each branch, with the condition's outcome as a condition of the rule.

use super::{Parts, Placed, PlacedCondition, nameless};
use crate::{SourceRule, limits};
use rwbuild_term::{Position, Relation, Symbol, Term, deep};

/// Extends `position` to the leftmost outermost `if`, and returns its `true` and `false`.
fn first_choice(term: &Term, position: &mut Position) -> Option<[Symbol; 2]> {
    if let Some(outcomes) = term.root()?.outcomes() {
        return Some(outcomes);
    }
    for (index, argument) in term.args().iter().enumerate() {
        position.push(index);
        if let Some(outcomes) = deep(|| first_choice(argument, position)) {
            return Some(outcomes);
        }
        position.pop();
    }
    None
}

/// The two rules for the `if` that is evaluated first, if there is one.
fn split(parts: &mut Parts) -> Option<[Parts; 2]> {
    let mut position = Position::new();
    let (side, outcomes, choice) = parts.terms().enumerate().find_map(|(side, placed)| {
        let outcomes = first_choice(&placed.term, &mut position)?;
        Some((side, outcomes, placed.at(&position)))
    })?;
    // The left side has no `if`, and each condition has two sides.
    let place = (side - 1) / 2;
    let is_of_branch = place + parts.branch_conditions >= parts.conditions.len();
    Some([0, 1].map(|branch| {
        let mut parts = parts.clone();
        let placed = parts.terms().nth(side).expect("it was found above");
        placed.replace(&position, choice.at(&[1 + branch]));
        let left = choice.at(&[0]);
        let site = nameless(left.site().whole);
        let condition = PlacedCondition {
            left,
            relation: Relation::Equal,
            right: Placed::implied(Term::constant(outcomes[branch]), site),
        };
        parts.conditions.insert(place, condition);
        parts.branch_conditions += usize::from(is_of_branch);
        parts
    }))
}

/// The rules without `if` that `source` stands for, or nothing if they are too many.
pub(crate) fn branches(source: &SourceRule) -> Option<Vec<SourceRule>> {
    let mut rules = Vec::new();
    let mut pending = vec![Parts::of(source)];
    while let Some(mut parts) = pending.pop() {
        match split(&mut parts) {
            Some([yes, no]) => pending.extend([no, yes]),
            None => rules.push(parts.finish(source)),
        }
        if rules.len() + pending.len() > limits::BRANCHES {
            return None;
        }
    }
    Some(rules)
}
