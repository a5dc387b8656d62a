//! Critical pairs: conditional ones, and modulo AC those of the extended rules too (Peterson and
//! Stickel).

use super::criterion::Bounds;
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::rewriting::{RuleIndex, bounded, forms, is_plain, subterm_at, tidy};
use rwbuild_term::{
    Condition, ConditionalRule, Meter, Position, Renaming, Substitution, Term, Theory, Unifier, ac,
    deep,
};

/// The critical pairs of one claim may hold this many symbols, which is a few hundred megabytes.
const LISTING_LIMIT: usize = 6_000_000;
/// What a critical pair takes besides its terms, counted in symbols.
const PAIR_OVERHEAD: usize = 10;

/// The application of a rule.
#[derive(Clone, Debug)]
pub struct RuleStep {
    /// The rule as it is written.
    pub rule: ConditionalRule,
    /// The whole term after the step.
    pub result: Term,
}

/// Two steps from one term, whose redexes overlap.
#[derive(Clone, Debug)]
pub struct CriticalPair {
    /// The most general term that allows both steps.
    pub peak: Term,
    /// The step at the root.
    pub outer: RuleStep,
    /// The step at the root or below it.
    pub inner: RuleStep,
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

    fn size(&self) -> usize {
        let conditions = self
            .conditions
            .iter()
            .map(|one| 2 + one.left.size() + one.right.size());
        let terms = self.peak.size() + self.outer.result.size() + self.inner.result.size();
        PAIR_OVERHEAD + terms + conditions.sum::<usize>()
    }
}

/// Critical pairs, as many as there is room for.
#[derive(Default)]
struct Listing {
    pairs: Vec<CriticalPair>,
    size: usize,
}

/// The overlaps into the left sides of `rules`, which must hold all rules of their roots.
///
/// Two rules that overlap at the root give one pair, not two. A rule overlaps itself there only
/// through axioms. In a long table, rules whose guards expect different normal forms of one term
/// give no pair, since [joining](CriticalPair::join) would find it infeasible.
pub fn critical_pairs(
    rules: &[&ConditionalRule],
    index: &RuleIndex,
    bounds: Bounds,
    meter: &Meter,
) -> Checked<Vec<CriticalPair>> {
    let mut listing = Listing::default();
    for &outer in rules {
        require(outer.is_well_formed(), "every rule binds its variables")?;
        meter.spend_on(outer.size())?;
        for (position, subterm) in outer.lhs.positions(|term| index.is_call(term)) {
            let root = subterm.root().expect("it has rules");
            let inners = match position.split_last() {
                None => later_competitors(outer, index, meter)?,
                // A part of a sum is reached from the whole sum.
                Some((_, above))
                    if root.theory() == Theory::Ac
                        && outer.lhs.at(above).and_then(Term::root) == Some(root) =>
                {
                    continue;
                }
                Some(_) => index.may_unify(subterm),
            };
            for inner in inners {
                meter.spend_on(1 + subterm.size().min(inner.lhs.size()) / 16)?;
                if !clash(subterm, &inner.lhs) {
                    listing.add_overlaps(outer, &position, inner, bounds, meter)?;
                }
            }
        }
    }
    Ok(listing.pairs)
}

/// The rules that may overlap `outer` at the root, and whose overlap is listed under `outer`.
fn later_competitors<'a>(
    outer: &ConditionalRule,
    index: &RuleIndex<'a>,
    meter: &Meter,
) -> Checked<Vec<&'a ConditionalRule>> {
    let mut competitors = index.may_compete(outer);
    meter.spend_on(competitors.len() / 16)?;
    let own = competitors.partition_point(|&rule| rule < outer);
    well_formed(
        competitors.get(own) == Some(&outer),
        "the rules are not sorted",
    )?;
    let first = if ac::has_theory(&outer.lhs) {
        own
    } else {
        own + 1
    };
    Ok(competitors.split_off(first))
}

/// A quick test that rules out most rules.
fn clash(left: &Term, right: &Term) -> bool {
    let (Some(f), Some(g)) = (left.root(), right.root()) else {
        return false;
    };
    if f != g {
        return true;
    }
    let mut args = left.args().iter().zip(right.args());
    f.theory() == Theory::Free && deep(|| args.any(|(left, right)| clash(left, right)))
}

/// The overlaps of `inners` at `position`, one of the [`ac::sites`] of the left side of `outer`.
pub fn overlaps<'a>(
    outer: &ConditionalRule,
    position: &Position,
    inners: impl IntoIterator<Item = &'a ConditionalRule>,
    bounds: Bounds,
    meter: &Meter,
) -> Checked<Vec<CriticalPair>> {
    let mut listing = Listing::default();
    for inner in inners {
        listing.add_overlaps(outer, position, inner, bounds, meter)?;
    }
    Ok(listing.pairs)
}

impl Listing {
    fn add_overlaps(
        &mut self,
        outer: &ConditionalRule,
        position: &Position,
        inner: &ConditionalRule,
        bounds: Bounds,
        meter: &Meter,
    ) -> Checked {
        // Below its root, an extension has the overlaps of the rule itself.
        let outer_forms = if position.is_empty() { 2 } else { 1 };
        for above in forms(outer).take(outer_forms) {
            let subterm = subterm_at(&above.lhs, position)?;
            let offset = above.var_bound();
            for below in forms(inner) {
                for unifier in unifiers(subterm, &below, offset, &bounds.meter(meter))? {
                    let below = below.map(|term| term.shift(offset));
                    let mut renaming = Renaming::default();
                    let mut instance =
                        |term: &Term| tidy(renaming.rename(&bounded(unifier.apply(term))?));
                    let peak = instance(&above.lhs)?;
                    let outer = RuleStep {
                        rule: outer.clone(),
                        result: instance(&above.rhs)?,
                    };
                    let inner = RuleStep {
                        rule: inner.clone(),
                        result: instance(&above.lhs.replace(position, below.rhs))?,
                    };
                    let mut conditions = Vec::new();
                    for old in above.conditions.iter().chain(&below.conditions) {
                        conditions.push(Condition {
                            left: instance(&old.left)?,
                            relation: old.relation,
                            right: instance(&old.right)?,
                        });
                    }
                    self.push(
                        CriticalPair {
                            peak,
                            outer,
                            inner,
                            is_overlay: position.is_empty(),
                            conditions,
                        },
                        meter,
                    )?;
                }
            }
        }
        Ok(())
    }

    fn push(&mut self, pair: CriticalPair, meter: &Meter) -> Checked {
        meter.spend_on(pair.size())?;
        self.size += pair.size();
        if self.size > LISTING_LIMIT {
            return Err(Rejection::TooLarge);
        }
        self.pairs.push(pair);
        Ok(())
    }
}

fn unifiers(
    term: &Term,
    rule: &ConditionalRule,
    offset: u32,
    meter: &Meter,
) -> Checked<Vec<Substitution>> {
    if ac::has_theory(term) || ac::has_theory(&rule.lhs) {
        let fresh = offset + rule.var_bound();
        return Ok(ac::unifiers(term, &rule.lhs.shift(offset), fresh, meter)?);
    }
    meter.spend(1)?;
    match Unifier::of(term, &rule.lhs, offset) {
        Some(unifier) => Ok(vec![unifier.substitution()?]),
        None => Ok(Vec::new()),
    }
}
