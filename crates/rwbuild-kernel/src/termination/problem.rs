//! Dependency pair problems. A problem is finite if it has no infinite minimal chain; only the
//! kernel can make one.

use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::digraph::Digraph;
use crate::termination::rules::IndexedRules;
use crate::termination::{Evaluation, Pair, RuleScope, graph};
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol, Term, Theory, Trs, Unifier, ac};
use std::sync::{Arc, OnceLock};

/// The most symbols and variables in all pairs of a problem together.
pub const PAIR_SIZE_LIMIT: usize = 20_000_000;
/// The most edges that are listed one by one.
const LISTED_EDGE_LIMIT: usize = 30_000_000;

/// Everything about a problem but its pairs.
#[derive(Debug)]
pub(crate) struct Setting {
    /// The rules that may be applied between pairs, with the axioms of their symbols.
    pub(crate) rules: Arc<IndexedRules>,
    /// Unless this is `Closed`, any other symbol may have any rules, and a variable may stand for a
    /// term of them.
    pub(crate) scope: RuleScope,
    pub(crate) evaluation: Evaluation,
    /// Under innermost evaluation, rules whose redexes are known not to be normal forms; a superset
    /// of `rules`.
    pub(crate) redexes: Arc<IndexedRules>,
    pub(crate) has_axioms: bool,
    pub(crate) is_locally_confluent: OnceLock<bool>,
}

impl Setting {
    /// The setting in which only `rules` can be applied.
    pub(crate) fn closed_under(&self, rules: impl IntoIterator<Item = Rule>) -> Arc<Self> {
        let rules: Arc<IndexedRules> = Arc::new(rules.into_iter().collect());
        let redexes = if self.has_normal_arguments() {
            self.redexes.clone()
        } else {
            rules.clone()
        };
        Arc::new(Self {
            rules,
            scope: RuleScope::Closed,
            evaluation: self.evaluation,
            redexes,
            has_axioms: self.has_axioms,
            is_locally_confluent: OnceLock::new(),
        })
    }

    /// The same rules under innermost evaluation.
    pub(crate) fn innermost(&self) -> Arc<Self> {
        Arc::new(Self {
            rules: self.rules.clone(),
            scope: self.scope,
            evaluation: Evaluation::Innermost,
            redexes: self.rules.clone(),
            has_axioms: self.has_axioms,
            is_locally_confluent: OnceLock::new(),
        })
    }

    pub(crate) fn has_normal_arguments(&self) -> bool {
        self.evaluation.has_normal_arguments()
    }

    /// False only if no instance of `term` can be an argument of a redex that is contracted.
    pub(crate) fn may_be_normal(&self, term: &Term) -> bool {
        !self.has_normal_arguments() || self.redexes.is_normal(term)
    }

    /// The same for the instance of `term`, whose variables are first shifted by `offset`.
    pub(crate) fn may_stay_normal(&self, unifier: &Unifier, term: &Term, offset: u32) -> bool {
        if !self.has_normal_arguments() {
            return true;
        }
        let instance = unifier.apply(term, offset).ok();
        instance.is_none_or(|instance| self.redexes.is_normal(&instance))
    }
}

/// A strongly connected set of pairs, with the rules that connect them.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) pairs: Arc<[Pair]>,
    /// The edges that a chain may follow: the estimated dependency graph, less those that a step
    /// has ruled out.
    pub(crate) graph: Arc<Digraph>,
    pub(crate) setting: Arc<Setting>,
}

/// Whether a [`Group`] needs a proof.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum GroupKind {
    /// A pair on no cycle.
    Acyclic,
    /// A cycle of the pairs of axioms alone, which does no harm.
    Axioms,
    /// Any other cycle. It is a problem of its own.
    Cycle,
}

/// A strongly connected component of the graph.
#[derive(Clone, Debug)]
pub struct Group {
    pairs: Arc<[Pair]>,
    kind: GroupKind,
}

impl Group {
    /// Never empty.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// Whether its pairs can be repeated.
    pub fn kind(&self) -> GroupKind {
        self.kind
    }
}

/// A set of pairs, split along its dependency graph.
#[derive(Clone, Debug)]
pub struct Decomposition {
    groups: Vec<Group>,
    problems: Vec<Problem>,
    setting: Option<Arc<Setting>>,
}

impl Decomposition {
    pub(crate) fn empty() -> Self {
        Self {
            groups: Vec::new(),
            problems: Vec::new(),
            setting: None,
        }
    }

    pub(crate) fn of(pairs: Vec<Pair>, setting: &Arc<Setting>, meter: &Meter) -> Checked<Self> {
        if pairs.iter().map(|pair| pair.rule.size()).sum::<usize>() > PAIR_SIZE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        let graph = graph::estimate(&pairs, setting, meter)?;
        Ok(Self::along(&graph, &pairs, setting))
    }

    /// `graph` has a node for each of `pairs`.
    pub(crate) fn along(graph: &Digraph, pairs: &[Pair], setting: &Arc<Setting>) -> Self {
        let mut decomposition = Self {
            setting: Some(setting.clone()),
            ..Self::empty()
        };
        let components = graph.components();
        for (members, subgraph) in components.iter().zip(graph.subgraphs(&components)) {
            let pairs: Arc<[Pair]> = members.iter().map(|&index| pairs[index].clone()).collect();
            let kind = if !graph.is_cycle(members) {
                GroupKind::Acyclic
            } else if pairs.iter().all(Pair::is_axiom) {
                GroupKind::Axioms
            } else {
                GroupKind::Cycle
            };
            if kind == GroupKind::Cycle {
                decomposition.problems.push(Problem {
                    pairs: pairs.clone(),
                    graph: Arc::new(subgraph),
                    setting: setting.clone(),
                });
            }
            decomposition.groups.push(Group { pairs, kind });
        }
        decomposition
    }

    /// Adds the groups of `other`, which may have the same pairs under other edges.
    pub(crate) fn append(&mut self, other: Self) {
        self.groups.extend(other.groups);
        self.problems.extend(other.problems);
    }

    /// No group has an edge to an earlier one.
    pub fn groups(&self) -> &[Group] {
        &self.groups
    }

    /// One for each group that is a [`GroupKind::Cycle`], in order.
    pub fn problems(&self) -> &[Problem] {
        &self.problems
    }

    /// The same as [`Self::problems`], to keep.
    pub fn into_problems(self) -> Vec<Problem> {
        self.problems
    }

    /// The pairs of all groups, in order.
    pub fn pairs(&self) -> impl Iterator<Item = &Pair> {
        self.groups.iter().flat_map(Group::pairs)
    }

    /// The estimated graph on [`Self::pairs`], with the edges between groups that no proof needs.
    pub fn edges(&self, meter: &Meter) -> Checked<Vec<(usize, usize)>> {
        let Some(setting) = &self.setting else {
            return Ok(Vec::new());
        };
        let pairs: Vec<Pair> = self.pairs().cloned().collect();
        let graph = graph::estimate(&pairs, setting, meter)?;
        if graph.edge_count() > LISTED_EDGE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        let mut edges = Vec::new();
        for from in 0..pairs.len() {
            edges.extend(graph.successors(from).iter().map(|&to| (from, to as usize)));
        }
        Ok(edges)
    }
}

impl Problem {
    pub(crate) fn initial(
        families: Vec<Vec<Pair>>,
        mut rules: Trs,
        scope: RuleScope,
        evaluation: Evaluation,
        meter: &Meter,
    ) -> Checked<Vec<Decomposition>> {
        let pairs = families.iter().flatten().map(|pair| &pair.rule);
        let theories: OrderedSet<Symbol> = rules
            .rules()
            .iter()
            .chain(pairs)
            .flat_map(Rule::symbols)
            .filter(|symbol| symbol.theory() != Theory::Free)
            .map(|symbol| symbol.unmarked().unwrap_or(symbol))
            .collect();
        let has_axioms = !theories.is_empty();
        if has_axioms {
            let axioms = theories.into_iter().flat_map(ac::equations);
            rules = rules.rules().iter().cloned().chain(axioms).collect();
        }
        let rules = Arc::new(IndexedRules::new(rules));
        let setting = Arc::new(Setting {
            redexes: rules.clone(),
            rules,
            scope,
            evaluation,
            has_axioms,
            is_locally_confluent: OnceLock::new(),
        });
        families
            .into_iter()
            .map(|pairs| Decomposition::of(pairs, &setting, meter))
            .collect()
    }

    /// Never empty. Steps and the graph refer to a pair by its index here.
    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// The indices of the pairs that may follow the one at `index` in a chain.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = usize> {
        self.graph
            .successors(index)
            .iter()
            .map(|&next| next as usize)
    }

    /// The number of edges of the graph, which can be the square of the number of pairs.
    pub fn edge_count(&self) -> usize {
        self.graph.edge_count()
    }

    /// The indices of all pairs, by their distance from the first one.
    pub fn breadth_first(&self) -> Vec<usize> {
        self.graph.breadth_first(0)
    }

    /// The rules, with the axioms of their symbols.
    pub fn rules(&self) -> &Trs {
        &self.setting.rules.trs
    }

    /// What is known of rules other than [`Self::rules`].
    pub fn scope(&self) -> RuleScope {
        self.setting.scope
    }

    /// What is known of the steps between two pairs.
    pub fn evaluation(&self) -> Evaluation {
        self.setting.evaluation
    }

    /// Whether rewriting is modulo the axioms of some symbol.
    pub fn has_axioms(&self) -> bool {
        self.setting.has_axioms
    }

    pub(crate) fn require_reachable_rules(&self) -> Checked {
        require(
            self.scope() != RuleScope::Near,
            "the step needs the rules of every symbol that the pairs lead to",
        )
    }

    /// Rejects a problem whose edges are too many to be treated one by one.
    pub(crate) fn require_listable_edges(&self) -> Checked {
        if self.edge_count() > LISTED_EDGE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        Ok(())
    }

    /// The problem without the pairs that `removed` flags.
    pub(crate) fn without(&self, removed: &[bool]) -> Decomposition {
        let kept: Vec<usize> = (0..self.pairs.len())
            .filter(|&index| !removed[index])
            .collect();
        let pairs: Vec<Pair> = kept
            .iter()
            .map(|&index| self.pairs[index].clone())
            .collect();
        Decomposition::along(&self.graph.subgraphs(&[kept])[0], &pairs, &self.setting)
    }
}
