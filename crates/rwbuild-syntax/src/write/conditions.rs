//! Fitting conditions into the competitions' formats, in which one relation holds for the whole
//! file.

use super::{Inexpressible, System};
use rustc_hash::FxHashSet;
use rwbuild_term::{Condition, Relation, Symbol, Term};

/// Whether conditions are oriented or joined, and how to write each in that way.
pub(super) struct Conditions {
    /// `Reduces` or `Joinable`; `None` if no rule has a condition.
    pub(super) relation: Option<Relation>,
    defined: FxHashSet<Symbol>,
}

impl Conditions {
    pub(super) fn of(system: &System) -> Result<Self, Inexpressible> {
        let defined = system
            .rules
            .iter()
            .filter_map(|source| source.rule.lhs.root())
            .collect();
        let this = Self {
            relation: None,
            defined,
        };
        let first = |wanted: &dyn Fn(&Condition) -> bool| {
            system
                .rules
                .iter()
                .position(|source| source.rule.conditions.iter().any(wanted))
        };
        if let Some(rule) = first(&|condition| condition.relation == Relation::Different) {
            let help =
                "compare with the other value, as in `= false` for `!= true`, or export to Maude";
            return Err(system.refuse(rule, "this format has no conditions of inequality", help));
        }
        // Against a value, reducing to it, joining with it and having it as a normal form are the
        // same.
        let not_oriented = first(&|c| {
            c.relation != Relation::Reduces && !this.is_value(&c.left) && !this.is_value(&c.right)
        });
        let not_joined = first(&|c| c.relation == Relation::Reduces && !this.is_value(&c.right));
        if system
            .rules
            .iter()
            .all(|source| source.rule.conditions.is_empty())
        {
            return Ok(this);
        }
        let relation = match (not_oriented, not_joined) {
            (Some(rule), Some(_)) => {
                let help = "use `->` in all conditions, or export to Maude";
                return Err(system.refuse(
                    rule,
                    "this format cannot mix conditions with `=` and with `->`",
                    help,
                ));
            }
            (None, None) if first(&|c| c.relation == Relation::Joinable).is_some() => {
                Some(Relation::Joinable)
            }
            (None, _) => Some(Relation::Reduces),
            (Some(_), None) => Some(Relation::Joinable),
        };
        Ok(Self { relation, ..this })
    }

    fn is_value(&self, term: &Term) -> bool {
        term.is_ground() && term.symbols().all(|symbol| !self.defined.contains(&symbol))
    }

    /// The two sides, in the order in which they are written.
    pub(super) fn sides<'a>(&self, condition: &'a Condition) -> [&'a Term; 2] {
        let is_turned =
            self.relation == Some(Relation::Reduces) && condition.relation != Relation::Reduces;
        let Condition { left, right, .. } = condition;
        if is_turned && !self.is_value(right) {
            [right, left]
        } else {
            [left, right]
        }
    }

    /// The name of the relation, in capitals.
    pub(super) fn name(&self) -> Option<&'static str> {
        self.relation.map(|relation| {
            if relation == Relation::Reduces {
                "ORIENTED"
            } else {
                "JOIN"
            }
        })
    }
}
