//! Syntactic unification. Terms come with an offset for their variables, which renames them apart
//! without copying.

use crate::{Rule, Substitution, Term, Var, View, deep};
use smallvec::SmallVec;

type Shifted<'a> = (&'a Term, u32);

/// A unifier can be exponentially larger than its terms, so it adds no more symbols than this to an
/// instance.
const GROWTH_LIMIT: usize = 200_000;

/// The terms unify, but the instance is too large to write out.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TooLarge;

/// A most general unifier under construction.
#[derive(Clone, Default)]
pub struct Unifier<'a> {
    bindings: SmallVec<[Option<Shifted<'a>>; 16]>,
    /// The equations that were reached through a binding. Solving them each time could take
    /// exponentially long.
    solved: Vec<[(*const Term, u32); 2]>,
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
    fn unify(&mut self, left: Shifted<'a>, right: Shifted<'a>) -> bool {
        let may_recur = left.0.is_var() || right.0.is_var();
        let left = self.resolve(left);
        let right = self.resolve(right);
        match (left.0.view(), right.0.view()) {
            (View::Var(x), View::Var(y)) if x.0 + left.1 == y.0 + right.1 => true,
            // Binding the right side first keeps the variables of the left one, which callers care
            // about.
            (_, View::Var(y)) => self.bind(y.0 + right.1, left),
            (View::Var(x), _) => self.bind(x.0 + left.1, right),
            (View::App(f, _), View::App(g, _)) if f != g => false,
            (View::App(..), View::App(..)) if left.0.is_ground() && right.0.is_ground() => {
                left.0 == right.0
            }
            (View::App(_, ls), View::App(_, rs)) => {
                let equation = [
                    (std::ptr::from_ref(left.0), left.1),
                    (std::ptr::from_ref(right.0), right.1),
                ];
                if may_recur && self.solved.contains(&equation) {
                    return true;
                }
                let is_solved = deep(|| {
                    ls.iter()
                        .zip(rs)
                        .all(|(l, r)| self.unify((l, left.1), (r, right.1)))
                });
                if may_recur {
                    self.solved.push(equation);
                }
                is_solved
            }
        }
    }

    /// The instance of `term`, whose variables are first shifted by `offset`.
    pub fn apply(&self, term: &Term, offset: u32) -> Result<Term, TooLarge> {
        self.instance((term, offset), &mut { GROWTH_LIMIT })
    }

    /// The instance of both sides of `rule`, whose variables are first shifted by `offset`.
    pub fn apply_to_rule(&self, rule: &Rule, offset: u32) -> Result<Rule, TooLarge> {
        Ok(Rule::new(
            self.apply(&rule.lhs, offset)?,
            self.apply(&rule.rhs, offset)?,
        ))
    }

    /// The reducts of the overlap at `position` in `outer`, by `inner`, whose variables are
    /// shifted, and by `outer`.
    pub fn critical_pair(
        &self,
        outer: &Rule,
        position: &[usize],
        inner: &Rule,
        offset: u32,
    ) -> Result<(Term, Term), TooLarge> {
        let Rule { lhs, rhs } = self.apply_to_rule(outer, 0)?;
        Ok((lhs.replace(position, self.apply(&inner.rhs, offset)?), rhs))
    }

    /// The unifier written out, over the shifted variables.
    pub fn substitution(&self) -> Result<Substitution, TooLarge> {
        let mut room = GROWTH_LIMIT;
        let bound = self
            .bindings
            .iter()
            .zip(0..)
            .filter_map(|(binding, index)| Some((index, (*binding)?)));
        bound
            .map(|(index, value)| Ok((Var(index), self.instance(value, &mut room)?)))
            .collect()
    }

    fn instance(&self, (term, offset): Shifted, room: &mut usize) -> Result<Term, TooLarge> {
        let instance = term.map_vars(&mut |var| {
            let value = self.binding(var.0 + offset).and_then(|value| {
                // A ground value is shared, and not built again.
                *room = room.saturating_sub(if value.0.is_ground() {
                    1
                } else {
                    value.0.size()
                });
                if *room == 0 {
                    return None;
                }
                deep(|| self.instance(value, room)).ok()
            });
            value.unwrap_or(Term::var(Var(var.0 + offset)))
        });
        if *room > 0 {
            Ok(instance)
        } else {
            Err(TooLarge)
        }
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

    /// `seen` holds the bound variables already looked through, without which the check can be
    /// exponential.
    fn occurs(
        &self,
        var: u32,
        (term, offset): Shifted<'a>,
        seen: &mut SmallVec<[u32; 16]>,
    ) -> bool {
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
                !term.is_ground()
                    && deep(|| args.iter().any(|arg| self.occurs(var, (arg, offset), seen)))
            }
        }
    }
}

/// A quick test of the top two levels that rules out most candidates.
#[inline]
fn clash(left: &Term, right: &Term) -> bool {
    let differ = |l: &Term, r: &Term| matches!((l.root(), r.root()), (Some(f), Some(g)) if f != g);
    differ(left, right)
        || left
            .args()
            .iter()
            .zip(right.args())
            .any(|(l, r)| differ(l, r))
}

/// The most general unifier of two terms that may share variables.
pub fn unify(left: &Term, right: &Term) -> Result<Option<Substitution>, TooLarge> {
    Unifier::of(left, right, 0)
        .map(|unifier| unifier.substitution())
        .transpose()
}

/// Whether two terms that may share variables unify.
pub fn unifiable(left: &Term, right: &Term) -> bool {
    Unifier::of(left, right, 0).is_some()
}

/// Whether two terms unify once their variables are renamed apart.
pub fn unifiable_apart(left: &Term, right: &Term) -> bool {
    Unifier::of(left, right, left.var_bound()).is_some()
}
