//! A large numeral in a pattern: a variable, and a condition that compares it with the number.

use super::{Parts, Placed, PlacedCondition, nameless};
use crate::{Site, SourceRule};
use rwbuild_term::{Relation, Symbol, Term, Var, deep};

struct Comparisons {
    next_var: u32,
    conditions: Vec<PlacedCondition>,
}

impl Comparisons {
    /// `sites` are those of `pattern`. A variable has as many as a constant.
    fn extract(&mut self, pattern: &Term, sites: &[Site]) -> Term {
        if !pattern.root().is_some_and(Symbol::is_numeral) {
            let mut rest = sites;
            let arguments = pattern.args().iter().map(|argument| {
                let (own, later) = rest.split_at(argument.size());
                rest = later;
                self.extract(argument, own)
            });
            return deep(|| pattern.with_args(arguments));
        }
        let var = Term::var(Var(self.next_var));
        self.next_var += 1;
        self.conditions.push(PlacedCondition {
            left: Placed::implied(var.clone(), nameless(sites[0].whole)),
            relation: Relation::Equal,
            right: Placed::implied(pattern.clone(), sites[0]),
        });
        var
    }
}

pub(crate) fn without_numerals_in_patterns(source: &SourceRule) -> SourceRule {
    let mut parts = Parts::of(source);
    let mut found = Comparisons {
        next_var: source.rule.var_bound(),
        conditions: Vec::new(),
    };
    parts.lhs.term = found.extract(&parts.lhs.term, &parts.lhs.sites);
    for mut condition in parts.conditions {
        let place = found.conditions.len();
        if condition.relation == Relation::Reduces {
            condition.right.term = found.extract(&condition.right.term, &condition.right.sites);
        }
        found.conditions.insert(place, condition);
    }
    parts.conditions = found.conditions;
    parts.finish(source)
}
