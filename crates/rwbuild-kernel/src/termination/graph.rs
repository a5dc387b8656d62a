//! The estimated dependency graph: which pair may follow which in a chain.

use crate::rejection::Checked;
use crate::termination::cap::{Capper, ReverseCapper};
use crate::termination::problem::Setting;
use crate::termination::{Pair, RuleScope};
use crate::{Rejection, scc};
use rustc_hash::FxHashMap;
use rwbuild_term::{OrderedSet, Rule, Symbol, Term, Trs, Unifier, View, deep};
use std::cell::OnceCell;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupKind {
    /// A pair on no cycle.
    Acyclic,
    /// A cycle of the pairs of axioms alone, which does no harm.
    Axioms,
    Cycle,
}

/// A strongly connected component of the graph.
#[derive(Clone, Debug)]
pub struct Group {
    pub pairs: Vec<Pair>,
    pub kind: GroupKind,
}

/// The most edges that are examined, which bounds time and memory.
const EDGE_LIMIT: usize = 30_000_000;

/// A pair, prepared for asking what may follow it.
pub(crate) struct Link<'a> {
    setting: &'a Setting,
    pair: &'a Rule,
    pub(crate) capped: Term,
    /// Above all variables of `pair` and `capped`.
    pub(crate) offset: u32,
    reverse: OnceCell<Option<ReverseCapper<'a>>>,
}

impl<'a> Link<'a> {
    pub(crate) fn new(setting: &'a Setting, pair: &'a Rule) -> Self {
        let mut capper = Capper::new(setting, pair);
        Self {
            setting,
            pair,
            capped: capper.cap(&pair.rhs),
            offset: capper.fresh,
            reverse: OnceCell::new(),
        }
    }

    /// How the left side `next`, shifted by `offset`, must be instantiated to follow the pair.
    pub(crate) fn forward<'b>(&'b self, next: &'b Term) -> Option<Unifier<'b>> {
        Unifier::of(&self.capped, next, self.offset).filter(|unifier| {
            self.setting.may_stay_normal(unifier, &self.pair.lhs, 0)
                && self.setting.may_stay_normal(unifier, next, self.offset)
        })
    }

    /// An instance of the pair that covers all those that the left side `next` can follow.
    pub(crate) fn backward(&self, next: &Term) -> Option<Rule> {
        let Some(reverse) = self.reverse_capper() else {
            return Some(self.pair.clone());
        };
        let capped = reverse.cap(next, &mut 0);
        let unifier = Unifier::of(&self.pair.rhs, &capped, self.offset)?;
        Some(
            unifier
                .apply_to_rule(self.pair, 0)
                .unwrap_or_else(|_| self.pair.clone()),
        )
        .filter(|instance| self.setting.may_be_normal(&instance.lhs))
    }

    pub(crate) fn may_precede(&self, next: &Term) -> bool {
        self.forward(next).is_some() && self.backward(next).is_some()
    }

    /// Looking backwards needs every rule that may be applied after the pair. With full rewriting,
    /// those include the rules for whatever its variables stand for.
    fn reverse_capper(&self) -> Option<&ReverseCapper<'a>> {
        let setting = self.setting;
        let rules = self.setting.rules.rules();
        let build = || match setting.scope {
            RuleScope::Reachable | RuleScope::Closed if setting.is_innermost() => {
                let usable =
                    setting.usable_rules([(self.pair, &self.pair.rhs)].into_iter(), &|_, _| true);
                ReverseCapper::new(usable.into_iter().map(|index| &rules[index]))
            }
            RuleScope::Closed => ReverseCapper::new(rules.iter()),
            RuleScope::Near | RuleScope::Reachable => None,
        };
        // The refinement costs a pass over the rules for each pair.
        self.reverse
            .get_or_init(|| (rules.len() <= 1000).then(build).flatten())
            .as_ref()
    }
}

/// Which root symbols a term can come to have (Sternagel and Yamada, "Reachability Analysis for
/// Termination and Confluence of Rewriting").
struct RootTransitions<'a> {
    rules: &'a Trs,
    /// The roots after one or more steps at the root; None if a collapsing rule can be reached.
    known: FxHashMap<Symbol, Option<OrderedSet<Symbol>>>,
}

impl RootTransitions<'_> {
    fn may_become(&mut self, from: Symbol, to: Symbol) -> bool {
        let rules = self.rules;
        let explore = || {
            let mut reached = OrderedSet::default();
            let mut symbol = from;
            let mut next = 0;
            loop {
                for rule in rules.rules_of(symbol) {
                    reached.insert(rule.rhs.root()?);
                }
                let Some(&following) = reached.get_index(next) else {
                    return Some(reached);
                };
                (symbol, next) = (following, next + 1);
            }
        };
        rules.defines(from)
            && self
                .known
                .entry(from)
                .or_insert_with(explore)
                .as_ref()
                .is_none_or(|set| set.contains(&to))
    }

    fn may_reach(&mut self, from: &Term, to: &Term) -> bool {
        let (View::App(f, from_args), View::App(g, to_args)) = (from.view(), to.view()) else {
            return true;
        };
        self.may_become(f, g)
            || (f == g
                && deep(|| {
                    from_args
                        .iter()
                        .zip(to_args)
                        .all(|(s, t)| self.may_reach(s, t))
                }))
    }
}

/// The successors of each pair. Those of a pair whose callee cannot lead back to its caller are not
/// refined, as they lie on no cycle anyway.
pub(crate) fn estimate(pairs: &[Pair], setting: &Setting) -> Checked<Vec<Vec<u32>>> {
    let mut by_caller: FxHashMap<Symbol, Vec<u32>> = FxHashMap::default();
    for (pair, index) in pairs.iter().zip(0..) {
        by_caller.entry(pair.caller()).or_default().push(index);
    }
    let candidates = |pair: &Pair| by_caller.get(&pair.callee()).map_or(&[][..], Vec::as_slice);
    if pairs
        .iter()
        .map(|pair| candidates(pair).len())
        .sum::<usize>()
        > EDGE_LIMIT
    {
        return Err(Rejection::TooLarge);
    }
    let is_recursive = recursive_calls(pairs);
    // CeTA does not follow roots modulo axioms, and could not confirm the graph.
    let follows_roots = setting.scope > RuleScope::Near && !setting.has_axioms;
    let mut transitions = RootTransitions {
        rules: &setting.rules,
        known: FxHashMap::default(),
    };
    let mut successors = |(pair, is_recursive): (&Pair, bool)| {
        if !is_recursive {
            return candidates(pair).to_vec();
        }
        let link = Link::new(setting, &pair.rule);
        let mut follows = |next: &Term| {
            link.may_precede(next)
                && (!follows_roots || transitions.may_reach(&pair.rule.rhs, next))
        };
        candidates(pair)
            .iter()
            .copied()
            .filter(|&next| follows(&pairs[next as usize].rule.lhs))
            .collect()
    };
    Ok(pairs
        .iter()
        .zip(is_recursive)
        .map(&mut successors)
        .collect())
}

/// For each pair, whether its callee can lead back to its caller, judging by the roots alone.
fn recursive_calls(pairs: &[Pair]) -> Vec<bool> {
    let mut symbols = OrderedSet::default();
    let ends: Vec<[usize; 2]> = pairs
        .iter()
        .map(|pair| [pair.caller(), pair.callee()].map(|root| symbols.insert_full(root).0))
        .collect();
    let mut successors = vec![Vec::new(); symbols.len()];
    ends.iter()
        .for_each(|&[from, to]| successors[from].push(to as u32));
    let mut component_of = vec![0; symbols.len()];
    for (component, members) in scc::components(&successors).into_iter().enumerate() {
        members
            .into_iter()
            .for_each(|member| component_of[member] = component);
    }
    ends.into_iter()
        .map(|[from, to]| component_of[from] == component_of[to])
        .collect()
}
