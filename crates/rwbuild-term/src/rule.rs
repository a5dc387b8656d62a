//! Rewrite rules, with and without conditions.

use crate::{Renaming, Substitution, Symbol, Term, Var};
use serde::{Deserialize, Serialize};

/// Which redexes may be contracted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Strategy {
    /// Any.
    #[default]
    Full,
    /// Only those whose arguments are normal forms.
    Innermost,
}

/// An unconditional rule, or a dependency pair.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Rule {
    pub lhs: Term,
    pub rhs: Term,
}

impl Rule {
    pub fn new(lhs: Term, rhs: Term) -> Self {
        Self { lhs, rhs }
    }

    /// The variant whose variables are numbered in order of appearance. Variants have the same
    /// canonical form.
    pub fn canonical(&self) -> Self {
        let mut renaming = Renaming::default();
        Self::new(renaming.rename(&self.lhs), renaming.rename(&self.rhs))
    }

    pub fn reversed(&self) -> Self {
        Self::new(self.rhs.clone(), self.lhs.clone())
    }

    pub fn var_bound(&self) -> u32 {
        self.lhs.var_bound().max(self.rhs.var_bound())
    }

    pub fn size(&self) -> usize {
        self.lhs.size().saturating_add(self.rhs.size())
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.lhs.symbols().chain(self.rhs.symbols())
    }

    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        Self::new(change(&self.lhs), change(&self.rhs))
    }

    /// A variable of the right side that the left side lacks.
    pub(crate) fn extra_var(&self) -> Option<Var> {
        let mut bound = vec![false; self.var_bound() as usize];
        self.lhs.vars().for_each(|var| bound[var.index()] = true);
        self.rhs.vars().find(|var| !bound[var.index()])
    }

    /// Whether the left side is no variable and binds every variable of the right side.
    pub fn is_well_formed(&self) -> bool {
        !self.lhs.is_var() && self.extra_var().is_none()
    }

    /// The result of applying the rule at the root of `term`.
    pub fn contract(&self, term: &Term) -> Option<Term> {
        Substitution::matching(&self.lhs, term).map(|matcher| matcher.apply(&self.rhs))
    }

    /// Whether `other` is an instance of this rule.
    pub fn subsumes(&self, other: &Rule) -> bool {
        Substitution::matching(&self.lhs, &other.lhs)
            .is_some_and(|mut found| found.extend_match(&self.rhs, &other.rhs))
    }
}

/// What a condition asks of its two sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Relation {
    /// They reduce to the same normal form.
    Equal,
    /// They reduce to different normal forms.
    Different,
    /// The left one reduces to an instance of the right one, which may bind new variables.
    Reduces,
    /// They have a common reduct.
    Joinable,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Condition {
    pub left: Term,
    pub relation: Relation,
    pub right: Term,
}

impl Condition {
    /// The sides that are evaluated; the right side of [`Relation::Reduces`] is only a pattern.
    pub fn evaluated(&self) -> impl Iterator<Item = &Term> {
        std::iter::once(&self.left)
            .chain((self.relation != Relation::Reduces).then_some(&self.right))
    }
}

/// A rule as users write it: with any number of conditions, which are evaluated from left to right.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ConditionalRule {
    pub lhs: Term,
    pub rhs: Term,
    pub conditions: Vec<Condition>,
}

impl ConditionalRule {
    /// The rule itself, if it has no conditions.
    pub fn unconditional(&self) -> Option<Rule> {
        self.conditions
            .is_empty()
            .then(|| Rule::new(self.lhs.clone(), self.rhs.clone()))
    }

    /// The left side, both sides of each condition, and the right side, in this order.
    pub fn terms(&self) -> impl Iterator<Item = &Term> {
        let conditions = self
            .conditions
            .iter()
            .flat_map(|condition| [&condition.left, &condition.right]);
        std::iter::once(&self.lhs)
            .chain(conditions)
            .chain([&self.rhs])
    }

    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms().flat_map(Term::symbols)
    }

    pub fn var_bound(&self) -> u32 {
        self.terms().map(Term::var_bound).max().unwrap_or(0)
    }

    /// Changes each term, in the order of [`ConditionalRule::terms`].
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let lhs = change(&self.lhs);
        let conditions = (self.conditions.iter())
            .map(|old| Condition {
                left: change(&old.left),
                relation: old.relation,
                right: change(&old.right),
            })
            .collect();
        Self {
            lhs,
            rhs: change(&self.rhs),
            conditions,
        }
    }

    /// The variant whose variables are numbered in the order of [`ConditionalRule::terms`].
    pub fn canonical(&self) -> Self {
        let mut renaming = Renaming::default();
        self.map(|term| renaming.rename(term))
    }

    /// A variable that is used before the left side or the pattern of a condition has bound it.
    pub fn unbound_var(&self) -> Option<Var> {
        let mut bound = vec![false; self.var_bound() as usize];
        self.lhs.vars().for_each(|var| bound[var.index()] = true);
        for condition in &self.conditions {
            if let Some(var) = condition
                .evaluated()
                .flat_map(Term::vars)
                .find(|var| !bound[var.index()])
            {
                return Some(var);
            }
            condition
                .right
                .vars()
                .for_each(|var| bound[var.index()] = true);
        }
        self.rhs.vars().find(|var| !bound[var.index()])
    }

    /// Whether the left side is no variable and no variable is used before it is bound.
    pub fn is_well_formed(&self) -> bool {
        !self.lhs.is_var() && self.unbound_var().is_none()
    }
}

impl From<Rule> for ConditionalRule {
    fn from(Rule { lhs, rhs }: Rule) -> Self {
        Self {
            lhs,
            rhs,
            conditions: Vec::new(),
        }
    }
}
