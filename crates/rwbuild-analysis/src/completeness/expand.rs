//! Splitting a term into cases until each is reducible, or no rule can apply at the places
//! examined.

use super::Conditions;
use super::patterns::{Fit, LeftSides, shape};
use crate::Limit;
use rustc_hash::FxHashMap;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::completeness::{Case, Outlook, Side, SignatureIndex, Step};
use rwbuild_term::{Condition, Meter, OrderedMap, Position, Relation, Symbol, Term, Var, ac};
use std::cmp::Reverse;

/// What a leaf costs to keep, besides its terms.
const LEAF_WORK: u64 = 40;
/// A condition can ask for the tail of a sum to be split for ever. A branch does that this much
/// more often than it splits for non-linear rules.
const EXTRA_SUM_SPLITS: usize = 2;
/// Against a larger value, one comparison says what would take many splits.
const SMALL_VALUE: usize = 8;

/// A tree of cases, in preorder.
#[derive(Default)]
pub(super) struct Expansion {
    /// A gap stands for the next of the `leaves`.
    pub(super) steps: Vec<Option<Step>>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) is_finished: bool,
    /// What cut the tree short, or made a leaf of a case that could have been refined.
    pub(super) limit: Option<Limit>,
}

/// A case that no rule was seen to close.
pub(super) struct Leaf {
    pub(super) case: Case,
    /// The non-linear left sides that match some of it at the root.
    pub(super) exceptions: Vec<Term>,
}

/// A left side that may still match at one of the places examined.
struct Candidate {
    is_at_root: bool,
    pattern: Term,
    is_conditional: bool,
    /// How many rules have it.
    count: usize,
    fit: Fit,
}

/// How often a branch may still split in the ways that need not end.
#[derive(Clone, Copy)]
struct SplitsLeft {
    /// For the sake of non-linear rules.
    to_compare: usize,
    /// For the sake of conditions, in a case that has a sum.
    in_sums: usize,
}

/// What becomes of a case.
enum Move {
    /// The step, and the cases that it leaves.
    Step(Step, Vec<Case>),
    /// Nothing helps. These are the exceptions of its [`Leaf`].
    Leave(Vec<Term>),
}

pub(super) struct Expander<'a, 's> {
    signature: &'a SignatureIndex<'s>,
    /// How often one branch may split for the sake of non-linear rules.
    splits: usize,
    left_sides: FxHashMap<Symbol, LeftSides>,
}

impl<'a, 's> Expander<'a, 's> {
    pub(super) fn new(signature: &'a SignatureIndex<'s>, splits: usize) -> Self {
        Self {
            signature,
            splits,
            left_sides: FxHashMap::default(),
        }
    }

    fn candidates(
        &mut self,
        term: &Term,
        sites: &[Position],
        conditions: Conditions,
        meter: &Meter,
    ) -> Result<Vec<Candidate>, Rejection> {
        let mut candidates = Vec::new();
        for position in sites {
            let Some(subterm) = term.at(position) else {
                continue;
            };
            let Some(root) = subterm.root() else {
                continue;
            };
            let rules = self.signature.rules();
            let left_sides = self
                .left_sides
                .entry(root)
                .or_insert_with(|| LeftSides::new(rules.rules_of(root)));
            let is_at_root = position.is_empty();
            for left_side in left_sides.may_unify(subterm) {
                if left_side.is_conditional && !(conditions == Conditions::Used && is_at_root) {
                    continue;
                }
                meter.spend_on(1 + (left_side.pattern.size() + subterm.size()) / 16)?;
                let fit = super::patterns::fit(&left_side.pattern, subterm);
                if fit != Fit::None {
                    candidates.push(Candidate {
                        is_at_root,
                        pattern: left_side.pattern.clone(),
                        is_conditional: left_side.is_conditional,
                        count: left_side.count,
                        fit,
                    });
                }
            }
        }
        Ok(candidates)
    }

    /// Examines the `sites` of `start`, of which the first is the root.
    pub(super) fn expand(
        &mut self,
        start: &Case,
        sites: &[Position],
        conditions: Conditions,
        meter: &Meter,
    ) -> Expansion {
        let mut expansion = Expansion::default();
        let splits = SplitsLeft {
            to_compare: self.splits,
            in_sums: self.splits + EXTRA_SUM_SPLITS,
        };
        let mut pending = vec![(start.clone(), splits)];
        while let Some((case, mut splits)) = pending.pop() {
            let exceptions = match self.next_move(&case, sites, conditions, &mut splits, meter) {
                Ok(Move::Step(step, cases)) => {
                    expansion.steps.push(Some(step));
                    pending.extend(cases.into_iter().rev().map(|case| (case, splits)));
                    continue;
                }
                Ok(Move::Leave(exceptions)) => exceptions,
                Err(reason) => {
                    expansion.limit = Limit::of(&reason);
                    Vec::new()
                }
            };
            if meter.spend(LEAF_WORK).is_err() {
                expansion.limit = Some(Limit::Work);
                return expansion;
            }
            expansion.steps.push(None);
            expansion.leaves.push(Leaf { case, exceptions });
        }
        expansion.is_finished = true;
        expansion
    }

    fn next_move(
        &mut self,
        case: &Case,
        sites: &[Position],
        conditions: Conditions,
        splits: &mut SplitsLeft,
        meter: &Meter,
    ) -> Result<Move, Rejection> {
        meter.spend_on(3 * (2 + case.size()))?;
        if let Some(var) = case.term().as_var() {
            return self.split(case, var, meter);
        }
        let candidates = self.candidates(case.term(), sites, conditions, meter)?;
        let matching = || candidates.iter().filter(|one| one.fit == Fit::All);
        let is_redex = matching().any(|one| !one.is_conditional);
        if is_redex || (self.may_hide_redex(case) && case.has_redex(self.signature, meter)?) {
            return Ok(Move::Step(Step::Redex, Vec::new()));
        }
        let mut waiting = Vec::new();
        if matching().any(|one| one.is_conditional) {
            match case.brief_outlook(self.signature, meter)? {
                Outlook::Applies => return Ok(Move::Step(Step::Conditions, Vec::new())),
                Outlook::Waits(conditions) => waiting = conditions,
            }
        }
        meter.spend_on(10 * waiting.len())?;
        if let Some(var) = most_demanded(&candidates) {
            return self.split(case, var, meter);
        }
        if splits.to_compare > 0
            && let Some(var) = oldest_compared(&candidates)
        {
            splits.to_compare -= 1;
            return self.split(case, var, meter);
        }
        for condition in &waiting {
            if let Some(next) = self.decide(case, condition, splits, meter)? {
                return Ok(next);
            }
        }
        let exceptions = candidates
            .into_iter()
            .filter(|one| one.is_at_root && !one.is_conditional);
        Ok(Move::Leave(exceptions.map(|one| one.pattern).collect()))
    }

    /// Whether a rule may apply in a way that the candidates do not show.
    fn may_hide_redex(&self, case: &Case) -> bool {
        let outcomes = case.outcomes().iter().map(|(_, outcome)| outcome);
        let mut inner = case
            .term()
            .args()
            .iter()
            .chain(outcomes)
            .flat_map(Term::distinct_subterms);
        ac::has_theory(case.term()) || inner.any(|term| self.signature.rules().is_call(term))
    }

    fn split(&self, case: &Case, var: Var, meter: &Meter) -> Result<Move, Rejection> {
        Ok(Move::Step(
            Step::Split(var),
            case.split(var, self.signature, meter)?,
        ))
    }

    /// A step towards knowing whether `condition` holds.
    fn decide(
        &self,
        case: &Case,
        condition: &Condition,
        splits: &mut SplitsLeft,
        meter: &Meter,
    ) -> Result<Option<Move>, Rejection> {
        if condition.relation == Relation::Reduces {
            return self.approach(case, condition, Side::Left, splits, meter);
        }
        for (side, other) in [
            (Side::Left, &condition.right),
            (Side::Right, &condition.left),
        ] {
            let is_small_value = other.is_ground()
                && other.size() <= SMALL_VALUE
                && case.is_normal(other, self.signature);
            if is_small_value
                && let Some(next) = self.approach(case, condition, side, splits, meter)?
            {
                return Ok(Some(next));
            }
        }
        let cases = case.compare(condition, self.signature, meter)?;
        let number = self.number(case, condition, meter)?;
        Ok(number.map(|number| Move::Step(Step::Compare(number), cases)))
    }

    /// A step towards knowing whether one side of `condition` has the shape of the other.
    fn approach(
        &self,
        case: &Case,
        condition: &Condition,
        side: Side,
        splits: &mut SplitsLeft,
        meter: &Meter,
    ) -> Result<Option<Move>, Rejection> {
        let (term, pattern) = match side {
            Side::Left => (&condition.left, &condition.right),
            Side::Right => (&condition.right, &condition.left),
        };
        meter.spend_on(term.shared_size())?;
        if !case.is_normal(term, self.signature) {
            if case.outcomes().iter().any(|(call, _)| call == term) {
                return Ok(None);
            }
            let evaluated = match case.evaluate(term, self.signature, meter) {
                Err(Rejection::SideCondition(_)) => return Ok(None),
                evaluated => evaluated?,
            };
            let number = self.number(case, condition, meter)?;
            return Ok(
                number.map(|number| Move::Step(Step::Evaluate(number, side), vec![evaluated]))
            );
        }
        let Some(Fit::Demands(var)) = shape(pattern, term) else {
            return Ok(None);
        };
        let mut outcomes = case.outcomes().iter().map(|(_, outcome)| outcome);
        if ac::has_theory(case.term()) || outcomes.any(ac::has_theory) {
            if splits.in_sums == 0 {
                return Ok(None);
            }
            splits.in_sums -= 1;
        }
        self.split(case, var, meter).map(Some)
    }

    /// The number by which a certificate names a waiting condition.
    fn number(
        &self,
        case: &Case,
        condition: &Condition,
        meter: &Meter,
    ) -> Result<Option<usize>, Rejection> {
        Ok(match case.outlook(self.signature, meter)? {
            Outlook::Waits(all) => all.iter().position(|other| other == condition),
            Outlook::Applies => None,
        })
    }
}

fn most_demanded(candidates: &[Candidate]) -> Option<Var> {
    let mut counts: OrderedMap<Var, usize> = OrderedMap::default();
    for candidate in candidates {
        if let Fit::Demands(var) = candidate.fit {
            *counts.entry(var).or_default() += candidate.count;
        }
    }
    let (var, _) = counts
        .into_iter()
        .max_by_key(|&(var, count)| (count, Reverse(var)))?;
    Some(var)
}

fn oldest_compared(candidates: &[Candidate]) -> Option<Var> {
    let compared = candidates
        .iter()
        .filter_map(|candidate| match candidate.fit {
            Fit::Compares(var) => Some(var),
            _ => None,
        });
    compared.min()
}
