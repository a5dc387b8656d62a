//! Critical pairs: conditional ones, and modulo AC those of the extended rules too (Peterson and
//! Stickel).

use super::criterion::Bounds;
use crate::rejection::{Checked, require};
use crate::rewriting::{SIZE_LIMIT, forms, is_plain, subterm_at, tidy};
use crate::{Definitions, Rejection};
use rwbuild_term::{
    Condition, ConditionalRule, Position, Renaming, Substitution, Term, Theory, Unifier, ac, deep,
};

/// One of the two steps from a peak.
#[derive(Clone, Debug)]
pub struct Side {
    pub rule: ConditionalRule,
    pub result: Term,
}

#[derive(Clone, Debug)]
pub struct CriticalPair {
    pub peak: Term,
    /// The step at the root.
    pub outer: Side,
    pub inner: Side,
    /// Whether the inner step is at the root too.
    pub(super) is_overlay: bool,
    /// Those of both rules.
    pub conditions: Vec<Condition>,
}

impl CriticalPair {
    /// Whether it has neither conditions nor axioms.
    pub(crate) fn is_plain(&self) -> bool {
        is_plain(&self.outer.rule) && is_plain(&self.inner.rule)
    }
}

/// The overlaps into the left sides of `rules`, which must hold all rules of their roots.
///
/// Two rules that overlap at the root give one pair, not two. A rule overlaps itself there only
/// through axioms.
pub fn critical_pairs(
    rules: &[&ConditionalRule],
    definitions: &dyn Definitions,
    bounds: Bounds,
) -> Checked<Vec<CriticalPair>> {
    let mut pairs = Vec::new();
    for &outer in rules {
        require(outer.is_well_formed(), "every rule binds its variables")?;
        let is_defined = |term: &Term| {
            term.root()
                .is_some_and(|root| !definitions.rules_of(root).is_empty())
        };
        for (position, subterm) in outer.lhs.positions(is_defined) {
            let root = subterm.root().expect("it has rules");
            let mut inners = definitions.rules_of(root);
            match position.split_last() {
                None => {
                    let own = inners
                        .binary_search(outer)
                        .map_err(|_| Rejection::Malformed("the rules are not sorted"))?;
                    inners = &inners[own + usize::from(!ac::has_theory(subterm))..];
                }
                // A part of a sum is reached from the whole sum.
                Some((_, above))
                    if root.theory() == Theory::Ac
                        && outer.lhs.at(above).and_then(Term::root) == Some(root) =>
                {
                    continue;
                }
                Some(_) => {}
            }
            pairs.extend(overlaps(
                outer,
                &position,
                inners.iter().filter(|inner| !clash(subterm, &inner.lhs)),
                bounds,
            )?);
        }
    }
    Ok(pairs)
}

/// A quick test that rules out most rules of a large table.
fn clash(left: &Term, right: &Term) -> bool {
    let (Some(f), Some(g)) = (left.root(), right.root()) else {
        return false;
    };
    f != g
        || (f.theory() == Theory::Free
            && deep(|| {
                left.args()
                    .iter()
                    .zip(right.args())
                    .any(|(l, r)| clash(l, r))
            }))
}

/// The overlaps of `inners` at `position`, one of the [`ac::sites`] of the left side of `outer`.
pub fn overlaps<'a>(
    outer: &ConditionalRule,
    position: &Position,
    inners: impl IntoIterator<Item = &'a ConditionalRule>,
    bounds: Bounds,
) -> Checked<Vec<CriticalPair>> {
    let mut pairs = Vec::new();
    // Below its root, an extension has the overlaps of the rule itself.
    let outer_forms: Vec<_> = forms(outer)
        .take(if position.is_empty() { 2 } else { 1 })
        .collect();
    for inner in inners {
        for above in &outer_forms {
            let subterm = subterm_at(&above.lhs, position)?;
            let offset = above.var_bound();
            for below in forms(inner) {
                for unifier in unifiers(subterm, &below, offset, bounds)? {
                    let below = below.map(|term| term.shift(offset));
                    let mut renaming = Renaming::default();
                    let mut instance = |term: &Term| {
                        let term =
                            Some(unifier.apply(term)).filter(|term| term.size() <= SIZE_LIMIT);
                        tidy(renaming.rename(&term.ok_or(Rejection::TooLarge)?))
                    };
                    let peak = instance(&above.lhs)?;
                    let outer = Side {
                        rule: outer.clone(),
                        result: instance(&above.rhs)?,
                    };
                    let inner = Side {
                        rule: inner.clone(),
                        result: instance(&above.lhs.replace(position, below.rhs))?,
                    };
                    let conditions = (above.conditions.iter().chain(&below.conditions))
                        .map(|old| {
                            Ok(Condition {
                                left: instance(&old.left)?,
                                relation: old.relation,
                                right: instance(&old.right)?,
                            })
                        })
                        .collect::<Checked<_>>()?;
                    pairs.push(CriticalPair {
                        peak,
                        outer,
                        inner,
                        is_overlay: position.is_empty(),
                        conditions,
                    });
                }
            }
        }
    }
    Ok(pairs)
}

fn unifiers(
    term: &Term,
    rule: &ConditionalRule,
    offset: u32,
    bounds: Bounds,
) -> Checked<Vec<Substitution>> {
    if ac::has_theory(term) || ac::has_theory(&rule.lhs) {
        let fresh = offset + rule.var_bound();
        return ac::unifiers(term, &rule.lhs.shift(offset), fresh, &mut bounds.work())
            .ok_or(Rejection::TooLarge);
    }
    Unifier::of(term, &rule.lhs, offset)
        .iter()
        .map(|unifier| Ok(unifier.substitution()?))
        .collect()
}
