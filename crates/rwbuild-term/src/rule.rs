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
    /// Only those whose arguments are values. A call that no rule applies to ends the evaluation.
    #[serde(rename = "by-value")]
    ByValue,
}

/// An unconditional rule, or a dependency pair.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Rule {
    /// The pattern that is replaced.
    pub lhs: Term,
    /// What replaces it.
    pub rhs: Term,
}

impl Rule {
    /// The rule `lhs -> rhs`, which need not be well-formed.
    pub fn new(lhs: Term, rhs: Term) -> Self {
        Self { lhs, rhs }
    }

    /// The variant whose variables are numbered in order of appearance. Variants have the same
    /// canonical form.
    pub fn canonical(&self) -> Self {
        let mut renaming = Renaming::default();
        Self::new(renaming.rename(&self.lhs), renaming.rename(&self.rhs))
    }

    /// The rule from right to left.
    pub fn reversed(&self) -> Self {
        Self::new(self.rhs.clone(), self.lhs.clone())
    }

    /// The least number above all its variables.
    pub fn var_bound(&self) -> u32 {
        self.lhs.var_bound().max(self.rhs.var_bound())
    }

    /// The number of symbols and variables on both sides.
    pub fn size(&self) -> usize {
        self.lhs.size().saturating_add(self.rhs.size())
    }

    /// Every occurrence of a symbol, the left side's first.
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.lhs.symbols().chain(self.rhs.symbols())
    }

    /// Changes the left side, and then the right one.
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        Self::new(change(&self.lhs), change(&self.rhs))
    }

    /// A variable of the right side that the left side lacks.
    pub(crate) fn extra_var(&self) -> Option<Var> {
        let mut bound = vec![false; self.var_bound() as usize];
        for var in self.lhs.vars() {
            bound[var.index()] = true;
        }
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

/// What must hold for a rule to apply.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Condition {
    /// The side that is always evaluated.
    pub left: Term,
    /// What is asked of the sides.
    pub relation: Relation,
    /// The other side, which is a pattern under [`Relation::Reduces`].
    pub right: Term,
}

impl Condition {
    /// The sides that are evaluated; the right side of [`Relation::Reduces`] is only a pattern.
    pub fn evaluated(&self) -> impl Iterator<Item = &Term> {
        let count = if self.relation == Relation::Reduces {
            1
        } else {
            2
        };
        [&self.left, &self.right].into_iter().take(count)
    }

    /// Changes the left side, and then the right one.
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        Self {
            left: change(&self.left),
            relation: self.relation,
            right: change(&self.right),
        }
    }
}

/// A rule as users write it: with any number of conditions, which are evaluated from left to right.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct ConditionalRule {
    /// The pattern that is replaced.
    pub lhs: Term,
    /// What replaces it.
    pub rhs: Term,
    /// All must hold. One may use the variables that those before it bind.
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

    /// Every occurrence of a symbol, in the order of [`ConditionalRule::terms`].
    pub fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.terms().flat_map(Term::symbols)
    }

    /// The least number above all its variables.
    pub fn var_bound(&self) -> u32 {
        self.terms().map(Term::var_bound).max().unwrap_or(0)
    }

    /// The number of symbols and variables in all its terms.
    pub fn size(&self) -> usize {
        self.terms().map(Term::size).fold(0, usize::saturating_add)
    }

    /// Changes each term, in the order of [`ConditionalRule::terms`].
    pub fn map(&self, mut change: impl FnMut(&Term) -> Term) -> Self {
        let lhs = change(&self.lhs);
        let conditions = self
            .conditions
            .iter()
            .map(|old| old.map(&mut change))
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
        for var in self.lhs.vars() {
            bound[var.index()] = true;
        }
        for condition in &self.conditions {
            if let Some(var) = condition
                .evaluated()
                .flat_map(Term::vars)
                .find(|var| !bound[var.index()])
            {
                return Some(var);
            }
            for var in condition.right.vars() {
                bound[var.index()] = true;
            }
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
