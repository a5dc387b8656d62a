//! Substitutions, matching and the renumbering of variables.

use crate::{Term, Var, View, deep};
use smallvec::SmallVec;

/// A finite map from variables to terms; the others stay as they are.
#[derive(Clone, Debug, Default)]
pub struct Substitution(SmallVec<[Option<Term>; 6]>);

impl Substitution {
    /// The value of `var`, if it is bound.
    #[inline]
    pub fn get(&self, var: Var) -> Option<&Term> {
        self.0.get(var.index())?.as_ref()
    }

    /// Gives `var` a value, in place of any that it had.
    #[inline]
    pub fn bind(&mut self, var: Var, term: Term) {
        if self.0.len() <= var.index() {
            self.0.resize(var.index() + 1, None);
        }
        self.0[var.index()] = Some(term);
    }

    /// The variables that are changed, with their values.
    pub fn bindings(&self) -> impl Iterator<Item = (Var, &Term)> {
        let bound = self
            .0
            .iter()
            .zip(0..)
            .filter_map(|(term, index)| Some((Var(index), term.as_ref()?)));
        bound.filter(|(var, term)| term.as_var() != Some(*var))
    }

    /// What `var` becomes: its value, or else itself.
    pub fn value(&self, var: Var) -> Term {
        self.get(var).cloned().unwrap_or_else(|| Term::var(var))
    }

    /// The instance of `term`. What is shared in `term` stays shared.
    pub fn apply(&self, term: &Term) -> Term {
        if term.may_be_shared() {
            return term.rebuild(&|part| match part.view() {
                View::Var(var) => Some(self.value(var)),
                View::App(..) if part.is_ground() => Some(part.clone()),
                View::App(..) => None,
            });
        }
        term.map_vars(&mut |var| self.value(var))
    }

    /// The substitution that applies this one and then `next`.
    pub fn then(&self, next: &Self) -> Self {
        let vars = (0..self.0.len().max(next.0.len()) as u32).map(Var);
        vars.map(|var| (var, next.apply(&self.value(var))))
            .collect()
    }

    /// The substitution that makes `pattern` equal to `subject`. The two may share variables.
    #[inline]
    pub fn matching(pattern: &Term, subject: &Term) -> Option<Self> {
        let mut matcher = Self::default();
        matcher.extend_match(pattern, subject).then_some(matcher)
    }

    /// Extends the substitution so that it makes `pattern` equal to `subject`. On failure it is
    /// left half-extended.
    pub fn extend_match(&mut self, pattern: &Term, subject: &Term) -> bool {
        match pattern.view() {
            View::Var(var) => match self.get(var) {
                Some(value) => value == subject,
                None => {
                    self.bind(var, subject.clone());
                    true
                }
            },
            View::App(symbol, _)
                if subject.root() != Some(symbol) || pattern.depth() > subject.depth() =>
            {
                false
            }
            View::App(..) if pattern.is_ground() => pattern == subject,
            View::App(_, args) => deep(|| {
                args.iter()
                    .zip(subject.args())
                    .all(|(p, s)| self.extend_match(p, s))
            }),
        }
    }
}

impl PartialEq for Substitution {
    fn eq(&self, other: &Self) -> bool {
        self.bindings().eq(other.bindings())
    }
}

impl Eq for Substitution {}

impl FromIterator<(Var, Term)> for Substitution {
    fn from_iter<I: IntoIterator<Item = (Var, Term)>>(bindings: I) -> Self {
        let mut substitution = Self::default();
        for (var, term) in bindings {
            substitution.bind(var, term);
        }
        substitution
    }
}

/// Numbers variables from zero in the order in which it meets them.
#[derive(Debug, Default)]
pub struct Renaming {
    new_by_old: SmallVec<[Option<Var>; 16]>,
    count: u32,
}

impl Renaming {
    pub(crate) fn rename_var(&mut self, var: Var) -> Var {
        if self.new_by_old.len() <= var.index() {
            self.new_by_old.resize(var.index() + 1, None);
        }
        *self.new_by_old[var.index()].get_or_insert_with(|| {
            self.count += 1;
            Var(self.count - 1)
        })
    }

    /// `term` with the new numbers, which it extends to the variables that are new.
    pub fn rename(&mut self, term: &Term) -> Term {
        // Most terms are numbered in this way already, and then stay shared.
        let unchanged = term.is_ground() || term.vars().all(|var| self.rename_var(var) == var);
        if unchanged {
            term.clone()
        } else {
            term.map_vars(&mut |var| Term::var(self.rename_var(var)))
        }
    }
}
