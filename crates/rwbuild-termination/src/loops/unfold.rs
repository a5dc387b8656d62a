//! Unfolding: narrowing the right side of a pair until it comes round to an instance of the left
//! side.
//!
//! Only steps that are demanded are made: those that can mend the first place where the term
//! differs from the left side of a pair, or from the start (Payet's guided unfolding, from the
//! outside in). Backward unfolding is the same with every rule reversed.

use super::semi_unify::semi_unify;
use super::{Direction, Unfolding};
use crate::failure::{Attempt, Failure};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{
    Meter, Position, Rule, Sort, Substitution, Symbol, Term, TooLarge, Trs, Unifier, View,
};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, PartialEq, Eq)]
pub(super) enum Move {
    Pair(usize),
    Rule(usize, Position),
}

/// Moves that lead from `start` to its instance under `substitution`.
pub(super) struct Candidate {
    pub(super) start: Term,
    pub(super) moves: Vec<Move>,
    pub(super) substitution: Substitution,
}

/// The moves of this state and its ancestors lead from the left side of `sides` to its right side.
struct State {
    sides: Rule,
    parent: Option<usize>,
    last: Move,
    penalty: u32,
}

/// Bound the size of a term, and the memory of a search.
const SIZE_LIMIT: usize = 300;
const STATE_LIMIT: usize = 1_000_000;
/// What a step that nothing demands, and one inside a variable, count as, in halves of a symbol.
const UNGUIDED: u32 = 3;
const IN_VARIABLE: u32 = 6;

pub(super) struct Unfolder<'a> {
    pairs: Vec<Rule>,
    rules: Vec<Rule>,
    /// Indices of pairs and of rules by the root of the left side; a reversed collapsing rule has
    /// none.
    pairs_by_root: FxHashMap<Option<Symbol>, Vec<usize>>,
    rules_by_root: FxHashMap<Option<Symbol>, Vec<usize>>,
    unfolding: Unfolding,
    /// For an innermost loop, the rules whose redexes may not stand below a step.
    normal_forms: Option<&'a Trs>,
}

/// A step that is worth trying.
struct Wish {
    rule: usize,
    position: Position,
    penalty: u32,
}

/// The steps with rules that are worth trying on one term.
#[derive(Default)]
struct Demand {
    moves: Vec<Wish>,
    /// The positions at which every rule has been considered.
    reduced: Vec<Position>,
    /// The positions below which every step has been wished for.
    scattered: Vec<Position>,
    /// Where the walk over the term has got to.
    position: Position,
}

impl Demand {
    /// `below` is counted from the current position.
    fn wish(&mut self, rule: usize, below: &[usize], penalty: u32) {
        let position = [&self.position[..], below].concat();
        self.moves.push(Wish {
            rule,
            position,
            penalty,
        });
    }
}

fn index_by_root(rules: &[Rule]) -> FxHashMap<Option<Symbol>, Vec<usize>> {
    let mut by_root: FxHashMap<_, Vec<usize>> = FxHashMap::default();
    for (index, rule) in rules.iter().enumerate() {
        by_root.entry(rule.lhs.root()).or_default().push(index);
    }
    by_root
}

impl<'a> Unfolder<'a> {
    pub(super) fn new(
        pairs: &[Rule],
        rules: &[Rule],
        unfolding: &Unfolding,
        normal_forms: Option<&'a Trs>,
    ) -> Self {
        let is_forward = unfolding.direction == Direction::Forward;
        let orient = |rules: &[Rule]| -> Vec<Rule> {
            rules
                .iter()
                .map(|rule| {
                    if is_forward {
                        rule.clone()
                    } else {
                        rule.reversed()
                    }
                })
                .collect()
        };
        let pairs = orient(pairs);
        let rules = orient(rules);
        let pairs_by_root = index_by_root(&pairs);
        let rules_by_root = index_by_root(&rules);
        Self {
            pairs,
            rules,
            pairs_by_root,
            rules_by_root,
            unfolding: *unfolding,
            normal_forms,
        }
    }

    /// Offers each loop to `accept`, until that takes one.
    pub(super) fn search<T>(
        &self,
        meter: &Meter,
        mut accept: impl FnMut(Candidate) -> Attempt<Option<T>>,
    ) -> Attempt<T> {
        let mut states = Vec::<State>::new();
        let mut seen = FxHashSet::default();
        let mut queue = BinaryHeap::new();
        let start = |(index, pair): (usize, &Rule)| State {
            sides: pair.canonical(),
            parent: None,
            last: Move::Pair(index),
            penalty: 0,
        };
        let mut new: Vec<State> = self.pairs.iter().enumerate().map(start).collect();
        loop {
            for state in new.drain(..) {
                meter.spend(1 + state.sides.size() as u64 / 7)?;
                if !seen.insert(state.sides.clone()) {
                    continue;
                }
                let size = state.sides.size();
                if size <= SIZE_LIMIT {
                    queue.push(Reverse((2 * size as u32 + state.penalty, states.len())));
                }
                states.push(state);
                if let Some(candidate) = self.close(&states)
                    && let Some(found) = accept(candidate)?
                {
                    return Ok(found);
                }
            }
            if states.len() >= STATE_LIMIT {
                return Err(Failure::Inapplicable);
            }
            let Some(Reverse((_, next))) = queue.pop() else {
                return Err(Failure::Inapplicable);
            };
            meter.spend(2 + (self.pairs.len() + states[next].sides.size()) as u64 / 8)?;
            self.expand(&states[next], next, &mut new);
        }
    }

    /// The loop that the newest state closes.
    fn close(&self, states: &[State]) -> Option<Candidate> {
        let newest = states.last()?;
        let Rule { lhs, rhs } = &newest.sides;
        let is_forward = self.unfolding.direction == Direction::Forward;
        let (start, substitution) = if is_forward {
            semi_unify(lhs, rhs)
        } else {
            semi_unify(rhs, lhs)
        }?;
        let ancestors = std::iter::successors(Some(newest), |state| {
            state.parent.map(|parent| &states[parent])
        });
        let mut moves: Vec<Move> = ancestors.map(|state| state.last.clone()).collect();
        if is_forward {
            moves.reverse();
        }
        Some(Candidate {
            start,
            moves,
            substitution,
        })
    }

    fn expand(&self, state: &State, index: usize, new: &mut Vec<State>) {
        let Rule {
            lhs: start,
            rhs: term,
        } = &state.sides;
        let offset = state.sides.var_bound();
        let mut make = |rule: &Rule, position: &[usize], last: Move, penalty: u32| {
            let Some(unifier) = term
                .at(position)
                .and_then(|redex| Unifier::of(redex, &rule.lhs, offset))
            else {
                return;
            };
            let rhs = unifier
                .apply(&rule.rhs, offset)
                .and_then(|new| replace_instance(&unifier, term, position, new));
            let (Ok(lhs), Ok(rhs)) = (unifier.apply(start, 0), rhs) else {
                return;
            };
            let sides = Rule::new(lhs, rhs);
            let is_innermost = self.normal_forms.is_none_or(|rules| {
                let is_forward = self.unfolding.direction == Direction::Forward;
                let redex = if is_forward { &rule.lhs } else { &rule.rhs };
                (!is_forward || rules.is_normal(&sides.lhs))
                    && redex.args().iter().all(|arg| {
                        unifier
                            .apply(arg, offset)
                            .is_ok_and(|arg| rules.is_normal(&arg))
                    })
            });
            if is_innermost {
                let penalty = state.penalty + self.unfolding.step_cost + penalty;
                new.push(State {
                    sides: sides.canonical(),
                    parent: Some(index),
                    last,
                    penalty,
                });
            }
        };

        let mut demand = Demand::default();
        let mut forced = None;
        if let Some(rules) = self.normal_forms
            && self.unfolding.direction == Direction::Forward
        {
            forced = term.positions(|subterm| rules.is_redex(subterm)).pop();
        }
        if let Some((position, redex)) = forced {
            for rule in self.rules_for(redex) {
                demand.wish(rule, &position, 0);
            }
        } else {
            for &pair in self.pairs_by_root.get(&term.root()).into_iter().flatten() {
                if self.meet(term, &self.pairs[pair].lhs, &mut demand) {
                    make(&self.pairs[pair], &[], Move::Pair(pair), 0);
                }
            }
            // The state has not closed a loop, so even if the two unify apart, something has to
            // change.
            if start.root() == term.root() && self.meet(term, start, &mut demand) {
                self.scatter(term, &mut demand);
            }
        }
        for Wish {
            rule,
            position,
            penalty,
        } in demand.moves
        {
            make(
                &self.rules[rule],
                &position,
                Move::Rule(rule, position.clone()),
                penalty,
            );
        }
    }

    fn rules_for(&self, term: &Term) -> impl Iterator<Item = usize> {
        let sort = term.root().map(Symbol::result_sort);
        let anywhere = self
            .rules_by_root
            .get(&None)
            .into_iter()
            .flatten()
            .filter(move |&&rule| {
                sort.is_some_and(|sort| self.sort_of(rule).is_comparable_with(sort))
            });
        term.root()
            .and_then(|root| self.rules_by_root.get(&Some(root)))
            .into_iter()
            .flatten()
            .chain(anywhere)
            .copied()
    }

    fn sort_of(&self, rule: usize) -> Sort {
        let Rule { lhs, rhs } = &self.rules[rule];
        lhs.root()
            .or(rhs.root())
            .map_or_else(Sort::term, Symbol::result_sort)
    }

    fn is_rigid(&self, symbol: Symbol) -> bool {
        !self.rules_by_root.contains_key(&Some(symbol)) && !self.rules_by_root.contains_key(&None)
    }

    /// Whether the two differ at a place that no step can change.
    fn is_hopeless(&self, term: &Term, pattern: &Term) -> bool {
        let (View::App(f, ts), View::App(g, ps)) = (term.view(), pattern.view()) else {
            return false;
        };
        self.is_rigid(f) && (f != g || ts.iter().zip(ps).any(|(t, p)| self.is_hopeless(t, p)))
    }

    /// Whether `term` unifies with `pattern`, which has the same root. If not, demands steps below
    /// the root.
    fn meet(&self, term: &Term, pattern: &Term, demand: &mut Demand) -> bool {
        if rwbuild_term::unifiable_apart(term, pattern) {
            return true;
        }
        let is_hopeless = term
            .args()
            .iter()
            .zip(pattern.args())
            .any(|(t, p)| self.is_hopeless(t, p));
        if !is_hopeless && !self.mend_arguments(term, pattern, demand) {
            self.scatter(term, demand);
        }
        false
    }

    /// Demands the steps that can mend the first clash of symbols, and tells whether there is one.
    fn mend_arguments(&self, term: &Term, pattern: &Term, demand: &mut Demand) -> bool {
        term.args()
            .iter()
            .zip(pattern.args())
            .enumerate()
            .any(|(index, (term, pattern))| {
                if term.is_var() || pattern.is_var() {
                    return false;
                }
                demand.position.push(index);
                let clashes =
                    term.root() != pattern.root() || self.mend_arguments(term, pattern, demand);
                if clashes && !demand.reduced.contains(&demand.position) {
                    demand.reduced.push(demand.position.clone());
                    for rule in self.rules_for(term) {
                        if self.meet(term, &self.rules[rule].lhs, demand) {
                            demand.wish(rule, &[], 0);
                        }
                    }
                }
                demand.position.pop();
                clashes
            })
    }

    /// Repeated variables are in the way, and any step below the root might help.
    fn scatter(&self, term: &Term, demand: &mut Demand) {
        if demand
            .scattered
            .iter()
            .any(|above| demand.position.starts_with(above))
        {
            return;
        }
        demand.scattered.push(demand.position.clone());
        let narrows_variables = self.normal_forms.is_none() && self.rules.len() <= 60;
        term.walk(&mut |below, subterm| {
            let Some((&last, above)) = below.split_last() else {
                return;
            };
            if !subterm.is_var() {
                for rule in self.rules_for(subterm) {
                    demand.wish(rule, below, UNGUIDED);
                }
            } else if narrows_variables
                && term.subterms().filter(|other| *other == subterm).count() > 1
            {
                let sort = term
                    .at(above)
                    .and_then(Term::root)
                    .map(|parent| parent.argument_sorts()[last]);
                let rules = (0..self.rules.len()).filter(|&rule| {
                    sort.is_some_and(|sort| self.sort_of(rule).is_comparable_with(sort))
                });
                for rule in rules {
                    demand.wish(rule, below, IN_VARIABLE);
                }
            }
        });
    }
}

/// The instance of `term` with `new` at `position`, without building the part that is replaced.
fn replace_instance(
    unifier: &Unifier,
    term: &Term,
    position: &[usize],
    new: Term,
) -> Result<Term, TooLarge> {
    let Some((&at, rest)) = position.split_first() else {
        return Ok(new);
    };
    let replaced = replace_instance(unifier, &term.args()[at], rest, new)?;
    let mut args: SmallVec<[Term; 4]> = SmallVec::new();
    for (index, arg) in term.args().iter().enumerate() {
        args.push(if index == at {
            replaced.clone()
        } else {
            unifier.apply(arg, 0)?
        });
    }
    Ok(term.with_args(args))
}
