//! Syntactic unification. Terms come with an offset for their variables, which renames them apart without copying.

use crate::{Substitution, Term, Var, View, deep};
use smallvec::SmallVec;

type Shifted<'a> = (&'a Term, u32);

/// A most general unifier under construction.
#[derive(Clone, Default)]
pub struct Unifier<'a> {
    bindings: SmallVec<[Option<Shifted<'a>>; 16]>,
}

impl<'a> Unifier<'a> {
    /// The unifier of `left` and `right`, after adding `offset` to the variables of `right`.
    #[inline]
    pub fn of(left: &'a Term, right: &'a Term, offset: u32) -> Option<Self> {
        if clash(left, right) {
            return None;
        }
        let mut unifier = Self::default();
        unifier.unify((left, 0), (right, offset)).then_some(unifier)
    }

    /// Adds an equation. On failure the unifier is left half-extended.
    pub(crate) fn unify(&mut self, left: Shifted<'a>, right: Shifted<'a>) -> bool {
        let (left, right) = (self.resolve(left), self.resolve(right));
        match (left.0.view(), right.0.view()) {
            (View::Var(x), View::Var(y)) if x.0 + left.1 == y.0 + right.1 => true,
            // Binding the right side first keeps the variables of the left one, which callers care about.
            (_, View::Var(y)) => self.bind(y.0 + right.1, left),
            (View::Var(x), _) => self.bind(x.0 + left.1, right),
            (View::App(f, _), View::App(g, _)) if f != g => false,
            _ if left.0.is_ground() && right.0.is_ground() => left.0 == right.0,
            (View::App(_, ls), View::App(_, rs)) => {
                deep(|| ls.iter().zip(rs).all(|(l, r)| self.unify((l, left.1), (r, right.1))))
            }
        }
    }

    /// The instance of `term`, whose variables are first shifted by `offset`.
    pub fn apply(&self, term: &Term, offset: u32) -> Term {
        term.map_vars(&mut |var| match self.binding(var.0 + offset) {
            Some((value, offset)) => deep(|| self.apply(value, offset)),
            None => Term::var(Var(var.0 + offset)),
        })
    }

    pub fn substitution(&self) -> Substitution {
        let bound = self.bindings.iter().zip(0..).filter_map(|(binding, index)| Some((index, (*binding)?)));
        bound.map(|(index, (value, offset))| (Var(index), self.apply(value, offset))).collect()
    }

    #[inline]
    fn binding(&self, var: u32) -> Option<Shifted<'a>> {
        *self.bindings.get(var as usize)?
    }

    #[inline]
    fn resolve(&self, mut term: Shifted<'a>) -> Shifted<'a> {
        while let Some(value) = term.0.as_var().and_then(|var| self.binding(var.0 + term.1)) {
            term = value;
        }
        term
    }

    fn bind(&mut self, var: u32, value: Shifted<'a>) -> bool {
        if !value.0.is_var() && self.occurs(var, value, &mut SmallVec::new()) {
            return false;
        }
        if self.bindings.len() <= var as usize {
            self.bindings.resize(var as usize + 1, None);
        }
        self.bindings[var as usize] = Some(value);
        true
    }

    /// `seen` holds the bound variables already looked through, without which the check can be exponential.
    fn occurs(&self, var: u32, (term, offset): Shifted<'a>, seen: &mut SmallVec<[u32; 16]>) -> bool {
        match term.view() {
            View::Var(other) => {
                let other = other.0 + offset;
                match self.binding(other) {
                    Some(_) if seen.contains(&other) => false,
                    Some(value) => {
                        seen.push(other);
                        deep(|| self.occurs(var, value, seen))
                    }
                    None => other == var,
                }
            }
            View::App(_, args) => {
                !term.is_ground() && deep(|| args.iter().any(|arg| self.occurs(var, (arg, offset), seen)))
            }
        }
    }
}

/// A quick test of the top two levels that rules out most candidates.
#[inline]
fn clash(left: &Term, right: &Term) -> bool {
    let differ = |l: &Term, r: &Term| matches!((l.root(), r.root()), (Some(f), Some(g)) if f != g);
    differ(left, right) || left.args().iter().zip(right.args()).any(|(l, r)| differ(l, r))
}

/// The most general unifier of two terms that may share variables.
pub fn unify(left: &Term, right: &Term) -> Option<Substitution> {
    Unifier::of(left, right, 0).map(|unifier| unifier.substitution())
}

/// Whether two terms unify once their variables are renamed apart.
pub fn unifiable_apart(left: &Term, right: &Term) -> bool {
    Unifier::of(left, right, left.var_bound()).is_some()
}
