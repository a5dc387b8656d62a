//! Why a measure was not shown to fall, in the user's notation.

use crate::project::Location;
use crate::property::logic::Quantity;
use crate::property::logic::reasoning::{condition, summand};
use crate::resolve::{ModuleScope, Speller};
use rwbuild_term::{OrderedSet, Substitution, Term, Var};
use rwbuild_values::termination::{self as search, Example};

/// Values at which a measure does not fall.
#[derive(Clone, Debug)]
pub struct Breach {
    /// The name of each variable of the rule's left side, with its value.
    pub bindings: Vec<(String, String)>,
    /// The call with those values.
    pub source: String,
    /// The call that it leads to.
    pub target: String,
}

/// What is wrong with a measure.
#[derive(Clone, Debug)]
pub enum Shortfall {
    /// It does not always fall.
    Broken(Breach),
    /// It fell in every test, but that could not be proved.
    Unproved,
    /// It calls something that is not known to have a value.
    NoValue,
}

/// A call at which the most promising measure was not shown to fall.
#[derive(Clone, Debug)]
pub struct Obstacle {
    /// Where the call is written.
    pub place: Option<Location>,

    /// Those that hold when the call is made.
    pub conditions: Vec<String>,
    /// The measure of the left side. Several quantities are compared lexicographically.
    pub before: Vec<Quantity>,
    /// That of the call. There is none if it calls another function.
    pub after: Vec<Quantity>,
    /// Whether the user gave the measure.
    pub is_hint: bool,
    /// Why it does not serve.
    pub shortfall: Shortfall,
}

pub(super) fn trace(obstacle: &search::Obstacle, scope: &ModuleScope) -> Option<Obstacle> {
    let (file, written) = scope
        .source_of(&obstacle.rule)
        .filter(|_| !obstacle.measure.is_empty())?;
    let speller = Speller::without_blanks(scope, &written.variables);
    let lhs = &obstacle.rule.lhs;
    let measure_of = |call: &Term| {
        let names = Substitution::matching(&obstacle.pattern, call)?;
        let quantity = |sum: &Vec<_>| Quantity {
            summands: sum
                .iter()
                .map(|next| summand(next, &names, &speller))
                .collect(),
            constant: 0,
        };
        Some(obstacle.measure.iter().map(quantity).collect())
    };
    let breach = |example: &Example| {
        let values = Substitution::matching(lhs, &example.source).unwrap_or_default();
        let vars: OrderedSet<Var> = lhs.vars().collect();
        let binding = |var| {
            Some((
                speller.show(&Term::var(var)),
                speller.show(values.get(var)?),
            ))
        };
        let bindings = vars.into_iter().filter_map(binding);
        Breach {
            bindings: bindings.collect(),
            source: speller.show(&example.source),
            target: speller.show(&example.target),
        }
    };
    let conditions = obstacle.rule.conditions.iter().take(obstacle.conditions);
    Some(Obstacle {
        place: written
            .span_of(&obstacle.call)
            .map(|span| file.source.at(span)),

        conditions: conditions.map(|next| condition(next, &speller)).collect(),
        before: measure_of(lhs)?,
        after: measure_of(&obstacle.call).unwrap_or_default(),
        is_hint: obstacle.is_hint,
        shortfall: match &obstacle.shortfall {
            search::Shortfall::Broken(example) => Shortfall::Broken(breach(example)),
            search::Shortfall::Unproved => Shortfall::Unproved,
            search::Shortfall::NoValue => Shortfall::NoValue,
        },
    })
}
