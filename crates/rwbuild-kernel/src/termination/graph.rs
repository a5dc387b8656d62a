//! The estimated dependency graph: which pair may follow which in a chain.
//!
//! Pairs that differ only in what no left side looks at have the same successors. Those are worked
//! out and stored once.

use crate::rejection::Checked;
use crate::termination::digraph::Digraph;
use crate::termination::link::Link;
use crate::termination::problem::Setting;
use crate::termination::rules::FEW;
use crate::termination::{Pair, RuleScope};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    Meter, OrderedMap, OrderedSet, Renaming, Rule, Symbol, Term, TermIndex, Trs, Var, View, deep,
};

/// Up to this many edges by the roots alone, every one is examined. Stored certificates rely on
/// the graph that results.
const EXACT_EDGE_LIMIT: usize = 30_000_000;
/// In a larger graph, this many edges are examined for each pair, on average. The rest are kept.
const EDGES_PER_PAIR: usize = 64;
/// The most symbols that [`RootTransitions`] remembers.
const REMEMBERED_ROOTS: usize = 1_000_000;

/// Which root symbols a term can come to have (Sternagel and Yamada, "Reachability Analysis for
/// Termination and Confluence of Rewriting").
struct RootTransitions<'a> {
    rules: &'a Trs,
    /// The roots after one or more steps at the root; None if a collapsing rule can be reached.
    known: FxHashMap<Symbol, Option<OrderedSet<Symbol>>>,
    remembered: usize,
    meter: &'a Meter<'a>,
}

impl RootTransitions<'_> {
    /// None also once the meter has run out, which only keeps edges.
    fn explore(&self, from: Symbol) -> Option<OrderedSet<Symbol>> {
        let mut reached = OrderedSet::default();
        let mut symbol = from;
        let mut next = 0;
        loop {
            for rule in self.rules.rules_of(symbol) {
                self.meter.spend(1).ok()?;
                reached.insert(rule.rhs.root()?);
            }
            let Some(&following) = reached.get_index(next) else {
                return Some(reached);
            };
            symbol = following;
            next += 1;
        }
    }

    fn may_become(&mut self, from: Symbol, to: Symbol) -> bool {
        if !self.rules.defines(from) {
            return false;
        }
        if !self.known.contains_key(&from) {
            if self.remembered > REMEMBERED_ROOTS {
                self.known.clear();
                self.remembered = 0;
            }
            let reached = self.explore(from);
            self.remembered += reached.as_ref().map_or(0, OrderedSet::len);
            self.known.insert(from, reached);
        }
        let reached = self.known[&from].as_ref();
        reached.is_none_or(|roots| roots.contains(&to))
    }

    fn may_reach(&mut self, from: &Term, to: &Term) -> bool {
        let (View::App(f, from_args), View::App(g, to_args)) = (from.view(), to.view()) else {
            return true;
        };
        if self.may_become(f, g) {
            return true;
        }
        let mut args = from_args.iter().zip(to_args);
        f == g && deep(|| args.all(|(s, t)| self.may_reach(s, t)))
    }
}

/// The pairs that have one root on the left.
struct Callers {
    pairs: Vec<u32>,
    /// For each argument, whether every left side has a variable there that it has nowhere else.
    is_ignored: Vec<bool>,
    /// Of their left sides, if they are many.
    index: Option<TermIndex>,
    /// The list of all of them in the graph, once it is needed.
    list: Option<u32>,
}

impl Callers {
    fn new(root: Symbol, members: Vec<u32>, pairs: &[Pair]) -> Self {
        let left_sides = || members.iter().map(|&index| &pairs[index as usize].rule.lhs);
        let mut is_ignored = vec![true; root.arity()];
        for lhs in left_sides() {
            let mut occurrences = vec![0_usize; lhs.var_bound() as usize];
            for var in lhs.vars() {
                occurrences[var.index()] += 1;
            }
            for (is_ignored, arg) in is_ignored.iter_mut().zip(lhs.args()) {
                *is_ignored &= arg
                    .as_var()
                    .is_some_and(|var| occurrences[var.index()] == 1);
            }
        }
        Self {
            index: (members.len() > FEW).then(|| left_sides().collect()),
            pairs: members,
            is_ignored,
            list: None,
        }
    }

    fn may_unify(&self, term: &Term) -> Vec<u32> {
        let Some(index) = &self.index else {
            return self.pairs.clone();
        };
        let places = index.may_unify(term).into_iter();
        places.map(|place| self.pairs[place]).collect()
    }

    fn list_of_all(&mut self, graph: &mut Digraph) -> u32 {
        *self
            .list
            .get_or_insert_with(|| graph.add_list(self.pairs.clone()))
    }
}

/// The pair with a fresh variable for each argument on the right that cannot matter.
///
/// Under innermost evaluation the calls in an ignored argument can still rule out an edge, so an
/// exact graph keeps them.
fn generalise(pair: &Rule, is_ignored: &[bool], setting: &Setting, is_exact: bool) -> Rule {
    let keeps_calls = is_exact && setting.has_normal_arguments();
    let mut fresh = pair.var_bound();
    let mut args = pair.rhs.args().to_vec();
    for (arg, &is_ignored) in args.iter_mut().zip(is_ignored) {
        if is_ignored && !(keeps_calls && arg.symbols().any(|f| setting.redexes.trs.defines(f))) {
            *arg = Term::var(Var(fresh));
            fresh += 1;
        }
    }
    Rule::new(pair.lhs.clone(), pair.rhs.with_args(args))
}

/// All that the successors of a pair depend on: its right side, and then the parts of its left
/// side that are known to be normal forms although they have rules.
fn outlook(pair: &Rule, setting: &Setting) -> Vec<Term> {
    let mut renaming = Renaming::default();
    let mut terms = vec![renaming.rename(&pair.rhs)];
    if setting.has_normal_arguments() {
        let mut pending = vec![&pair.lhs];
        while let Some(term) = pending.pop() {
            if setting.redexes.trs.candidates(term).is_empty() {
                pending.extend(term.args());
            } else {
                terms.push(renaming.rename(term));
            }
        }
    }
    terms
}

/// The successors of each pair. Those of a pair whose callee cannot lead back to its caller are not
/// refined, as they lie on no cycle anyway.
pub(crate) fn estimate(pairs: &[Pair], setting: &Setting, meter: &Meter) -> Checked<Digraph> {
    let mut by_root: OrderedMap<Symbol, Vec<u32>> = OrderedMap::default();
    for (pair, index) in pairs.iter().zip(0..) {
        by_root.entry(pair.caller()).or_default().push(index);
        by_root.entry(pair.callee()).or_default();
    }
    let edges_by_roots: usize = pairs.iter().map(|pair| by_root[&pair.callee()].len()).sum();
    let is_exact = edges_by_roots <= EXACT_EDGE_LIMIT;
    let component_of = components_of_roots(pairs, &by_root);
    let mut callers: FxHashMap<Symbol, Callers> = by_root
        .into_iter()
        .map(|(root, members)| (root, Callers::new(root, members, pairs)))
        .collect();

    // CeTA does not follow roots modulo axioms, and could not confirm the graph.
    let follows_roots = setting.scope != RuleScope::Near && !setting.has_axioms;
    let mut transitions = RootTransitions {
        rules: &setting.rules.trs,
        known: FxHashMap::default(),
        remembered: 0,
        meter,
    };
    let mut graph = Digraph::default();
    let mut lists: FxHashMap<Vec<Term>, u32> = FxHashMap::default();
    let mut examined = 0;
    for pair in pairs {
        meter.spend(pair.rule.size() as u64)?;
        let callers = callers
            .get_mut(&pair.callee())
            .expect("every root is listed");
        let is_recursive = component_of[&pair.caller()] == component_of[&pair.callee()];
        let may_examine = is_exact || examined < EDGES_PER_PAIR * pairs.len();
        if !is_recursive || !may_examine {
            let list = callers.list_of_all(&mut graph);
            graph.add_node(list);
            continue;
        }
        let general = generalise(&pair.rule, &callers.is_ignored, setting, is_exact);
        // Among few pairs, sharing a list costs more than it saves.
        let outlook = (pairs.len() > FEW).then(|| outlook(&general, setting));
        if let Some(&list) = outlook.as_ref().and_then(|outlook| lists.get(outlook)) {
            graph.add_node(list);
            continue;
        }
        let link = Link::new(setting, &general);
        let mut successors = Vec::new();
        for candidate in callers.may_unify(&link.capped) {
            let next = &pairs[candidate as usize].rule.lhs;
            meter.spend(1 + next.size() as u64 / 8)?;
            examined += 1;
            if link.may_precede(next)
                && (!follows_roots || transitions.may_reach(&general.rhs, next))
            {
                successors.push(candidate);
            }
        }
        let list = graph.add_list(successors);
        if let Some(outlook) = outlook {
            lists.insert(outlook, list);
        }
        graph.add_node(list);
    }
    meter.spend(0)?;
    Ok(graph)
}

/// Numbers the roots so that two have the same number if the pairs lead from each to the other.
fn components_of_roots(
    pairs: &[Pair],
    by_root: &OrderedMap<Symbol, Vec<u32>>,
) -> FxHashMap<Symbol, usize> {
    let callee = |&index: &u32| {
        let place = by_root.get_index_of(&pairs[index as usize].callee());
        place.expect("every root is listed") as u32
    };
    let callees = |members: &Vec<u32>| {
        let mut callees: Vec<u32> = members.iter().map(callee).collect();
        callees.sort_unstable();
        callees.dedup();
        callees
    };
    let calls = Digraph::of_lists(by_root.values().map(callees).collect());
    let roots: Vec<Symbol> = by_root.keys().copied().collect();
    let mut component_of = FxHashMap::default();
    for (number, members) in calls.components().into_iter().enumerate() {
        for member in members {
            component_of.insert(roots[member], number);
        }
    }
    component_of
}
