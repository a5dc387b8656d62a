//! Splitting a term into cases until each is reducible, or no rule can apply at the places
//! examined.

use super::patterns::{Fit, arrangements, fit, shape};
use crate::disunification::spend;
use rustc_hash::FxHashMap;
use rwbuild_kernel::completeness::{Case, Outlook, Side, Signature, Step};
use rwbuild_term::{Condition, OrderedMap, Position, Relation, Symbol, Term, Var, ac};
use std::cmp::Reverse;
use std::rc::Rc;

/// A tree of cases, in preorder.
#[derive(Default)]
pub(super) struct Expansion {
    /// A gap stands for the next of the `leaves`.
    pub(super) steps: Vec<Option<Step>>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) is_finished: bool,
}

/// A case that no rule was seen to close.
pub(super) struct Leaf {
    pub(super) case: Case,
    /// The non-linear left sides that match some of it at the root.
    pub(super) exceptions: Vec<Term>,
}

/// A left side that may still match at one of the places examined.
#[derive(Clone)]
struct Candidate {
    site: usize,
    pattern: Term,
    is_conditional: bool,
}

pub(super) struct Expander<'a> {
    pub(super) signature: &'a dyn Signature,
    /// How often one branch may split for the sake of non-linear rules.
    splits: usize,
    patterns: FxHashMap<Symbol, Vec<(Term, bool)>>,
}

impl<'a> Expander<'a> {
    pub(super) fn new(signature: &'a dyn Signature, splits: usize) -> Self {
        Self {
            signature,
            splits,
            patterns: FxHashMap::default(),
        }
    }

    fn candidates(
        &mut self,
        term: &Term,
        sites: &[Position],
        uses_conditions: bool,
    ) -> Rc<[Candidate]> {
        let mut candidates = Vec::new();
        for (site, position) in sites.iter().enumerate() {
            let Some(root) = term.at(position).and_then(Term::root) else {
                continue;
            };
            let patterns = self.patterns.entry(root).or_insert_with(|| {
                let rules = self.signature.rules_of(root).iter();
                rules
                    .flat_map(|rule| {
                        arrangements(rule)
                            .into_iter()
                            .map(|lhs| (lhs, !rule.conditions.is_empty()))
                    })
                    .collect()
            });
            let usable = patterns
                .iter()
                .filter(|(_, is_conditional)| !is_conditional || (uses_conditions && site == 0));
            candidates.extend(usable.cloned().map(|(pattern, is_conditional)| Candidate {
                site,
                pattern,
                is_conditional,
            }));
        }
        candidates.into()
    }

    /// Examines the `sites` of `start`, of which the first is the root.
    pub(super) fn expand(
        &mut self,
        start: &Case,
        sites: &[Position],
        uses_conditions: bool,
        work: &mut usize,
    ) -> Expansion {
        let mut expansion = Expansion::default();
        let mut starts = vec![start.clone()];
        if let Some(var) = start.term().as_var() {
            expansion.steps.push(Some(Step::Split(var)));
            starts = start
                .split(var, self.signature)
                .expect("the variable occurs");
        }
        let mut pending: Vec<_> = starts
            .into_iter()
            .rev()
            .map(|case| (case, None, self.splits))
            .collect();
        while let Some((case, candidates, mut splits)) = pending.pop() {
            let candidates: Rc<[Candidate]> =
                candidates.unwrap_or_else(|| self.candidates(case.term(), sites, uses_conditions));
            if spend(work, (4 + candidates.len() / 16) * (2 + case.term().size())).is_err() {
                return expansion;
            }
            let fit_of = |one: &Candidate| {
                case.term()
                    .at(&sites[one.site])
                    .map_or(Fit::None, |at| fit(&one.pattern, at))
            };
            let fits: Vec<_> = candidates
                .iter()
                .map(|one| (one, fit_of(one)))
                .filter(|(_, fit)| *fit != Fit::None)
                .collect();
            let is_redex = fits
                .iter()
                .any(|(one, fit)| *fit == Fit::All && !one.is_conditional);
            if is_redex || (self.may_hide_redex(&case) && case.has_redex(self.signature)) {
                expansion.steps.push(Some(Step::Redex));
                continue;
            }
            let has_conditions = fits
                .iter()
                .any(|(one, fit)| *fit == Fit::All && one.is_conditional);
            let waiting = match has_conditions.then(|| case.outlook(self.signature)) {
                Some(Outlook::Applies) => {
                    expansion.steps.push(Some(Step::Conditions));
                    continue;
                }
                Some(Outlook::Waits(waiting)) => waiting,
                None => Vec::new(),
            };
            *work = work.saturating_sub(
                20 * waiting.len() * (1 + case.outcomes().len() + case.comparisons().len()),
            );
            let compared = fits.iter().filter_map(|(_, fit)| {
                if let Fit::Compares(var) = fit {
                    Some(*var)
                } else {
                    None
                }
            });
            let var = most_demanded(&fits).or_else(|| {
                compared
                    .min()
                    .filter(|_| splits > 0)
                    .inspect(|_| splits -= 1)
            });
            let next = match var {
                Some(var) => self.split(&case, var),
                None => waiting
                    .iter()
                    .enumerate()
                    .find_map(|(index, condition)| self.decide(&case, index, condition)),
            };
            expansion.steps.push(next.as_ref().map(|(step, _)| *step));
            if let Some((_, cases)) = next {
                let live: Rc<[Candidate]> = fits.iter().map(|(one, _)| (*one).clone()).collect();
                pending.extend(
                    cases
                        .into_iter()
                        .rev()
                        .map(|case| (case, Some(live.clone()), splits)),
                );
            } else {
                let exceptions = fits
                    .iter()
                    .filter(|(one, _)| one.site == 0 && !one.is_conditional);
                expansion.leaves.push(Leaf {
                    exceptions: exceptions.map(|(one, _)| one.pattern.clone()).collect(),
                    case,
                });
            }
        }
        expansion.is_finished = true;
        expansion
    }

    /// Whether a rule may apply in a way that the candidates do not show.
    fn may_hide_redex(&self, case: &Case) -> bool {
        let inner = case
            .term()
            .args()
            .iter()
            .chain(case.outcomes().iter().map(|(_, outcome)| outcome));
        ac::has_theory(case.term())
            || inner
                .flat_map(Term::symbols)
                .any(|symbol| !self.signature.rules_of(symbol).is_empty())
    }

    fn split(&self, case: &Case, var: Var) -> Option<(Step, Vec<Case>)> {
        Some((Step::Split(var), case.split(var, self.signature).ok()?))
    }

    /// A step towards knowing whether `condition` holds.
    fn decide(
        &self,
        case: &Case,
        index: usize,
        condition: &Condition,
    ) -> Option<(Step, Vec<Case>)> {
        let Condition {
            left,
            relation,
            right,
        } = condition;
        let is_normal = |term: &Term| case.is_normal(term, self.signature);
        let approach = |side: Side, term: &Term, pattern: &Term| {
            if !is_normal(term) {
                let is_new = case.outcomes().iter().all(|(call, _)| call != term);
                return Some((
                    Step::Evaluate(index, side),
                    vec![
                        case.evaluate(term, self.signature)
                            .ok()
                            .filter(|_| is_new)?,
                    ],
                ));
            }
            if let Some(Fit::Demands(var)) = shape(pattern, term) {
                self.split(case, var)
            } else {
                None
            }
        };
        if *relation == Relation::Reduces {
            return approach(Side::Left, left, right);
        }
        // Against a large value, one comparison says what would take many splits.
        let is_small_value = |term: &Term| term.is_ground() && term.size() <= 8 && is_normal(term);
        (is_small_value(right)
            .then(|| approach(Side::Left, left, right))
            .flatten())
        .or_else(|| {
            is_small_value(left)
                .then(|| approach(Side::Right, right, left))
                .flatten()
        })
        .or_else(|| {
            Some((
                Step::Compare(index),
                case.compare(condition, self.signature).ok()?,
            ))
        })
    }
}

fn most_demanded(fits: &[(&Candidate, Fit)]) -> Option<Var> {
    let mut counts: OrderedMap<Var, usize> = OrderedMap::default();
    for (_, fit) in fits {
        if let Fit::Demands(var) = fit {
            *counts.entry(*var).or_default() += 1;
        }
    }
    counts
        .into_iter()
        .max_by_key(|&(var, count)| (count, Reverse(var)))
        .map(|(var, _)| var)
}
