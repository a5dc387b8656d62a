//! Dependency pair problems. A problem is finite if it has no infinite minimal chain; only the
//! kernel can make one.

use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::graph::{self, Group, GroupKind};
use crate::termination::{Pair, RuleScope};
use rwbuild_term::{OrderedSet, Rule, Symbol, Term, Theory, Trs, Unifier, ac};
use std::sync::{Arc, OnceLock};

/// What is known of the rewrite steps in a chain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Evaluation {
    Full,
    Innermost,
    /// Any step may occur, but arguments are only known to terminate under the strategy in force.
    Unspecified,
}

/// Everything about a problem but its pairs.
#[derive(Debug)]
pub(crate) struct Setting {
    /// The rules that may be applied between pairs, with the axioms of their symbols.
    pub(crate) rules: Arc<Trs>,
    /// Unless this is `Closed`, any other symbol may have any rules, and a variable may stand for a
    /// term of them.
    pub(crate) scope: RuleScope,
    pub(crate) evaluation: Evaluation,
    /// Under innermost evaluation, rules whose redexes are known not to be normal forms; a superset
    /// of `rules`.
    pub(crate) redexes: Arc<Trs>,
    pub(crate) has_axioms: bool,
    pub(crate) is_locally_confluent: OnceLock<bool>,
}

impl Setting {
    pub(crate) fn changed(
        &self,
        rules: Arc<Trs>,
        scope: RuleScope,
        evaluation: Evaluation,
    ) -> Arc<Self> {
        let redexes = if self.evaluation == Evaluation::Innermost {
            self.redexes.clone()
        } else {
            rules.clone()
        };
        let has_axioms = self.has_axioms;
        Arc::new(Self {
            rules,
            scope,
            evaluation,
            redexes,
            has_axioms,
            is_locally_confluent: OnceLock::new(),
        })
    }

    pub(crate) fn is_innermost(&self) -> bool {
        self.evaluation == Evaluation::Innermost
    }

    /// False only if no instance of `term` can be an argument of a redex that is contracted.
    pub(crate) fn may_be_normal(&self, term: &Term) -> bool {
        !self.is_innermost() || self.redexes.is_normal(term)
    }

    /// The same for the instance of `term`, whose variables are first shifted by `offset`.
    pub(crate) fn may_stay_normal(&self, unifier: &Unifier, term: &Term, offset: u32) -> bool {
        !self.is_innermost()
            || unifier
                .apply(term, offset)
                .ok()
                .is_none_or(|term| self.redexes.is_normal(&term))
    }
}

/// A strongly connected set of pairs, with the rules that connect them.
#[derive(Clone, Debug)]
pub struct Problem {
    pub(crate) pairs: Vec<Pair>,
    /// The edges that a chain may follow: the estimated dependency graph, less those that a step
    /// has ruled out.
    pub(crate) successors: Vec<Vec<u32>>,
    pub(crate) setting: Arc<Setting>,
}

/// A set of pairs, split along its dependency graph.
#[derive(Clone, Debug)]
pub struct Decomposition {
    /// No group has an edge to an earlier one.
    pub groups: Vec<Group>,
    /// One for each group that is a [`GroupKind::Cycle`], in order.
    pub problems: Vec<Problem>,
    setting: Option<Arc<Setting>>,
}

/// Beyond this total size of the pairs, estimating the graph would take too long.
const SIZE_LIMIT: usize = 20_000_000;

impl Decomposition {
    pub(crate) fn empty() -> Self {
        Self {
            groups: Vec::new(),
            problems: Vec::new(),
            setting: None,
        }
    }

    pub fn pairs(&self) -> impl Iterator<Item = &Pair> {
        self.groups.iter().flat_map(|group| &group.pairs)
    }

    /// The estimated graph on [`Self::pairs`], with the edges between groups that no proof needs.
    pub fn edges(&self) -> Checked<Vec<(usize, usize)>> {
        let Some(setting) = &self.setting else {
            return Ok(Vec::new());
        };
        let successors = graph::estimate(&self.pairs().cloned().collect::<Vec<_>>(), setting)?;
        Ok(successors
            .iter()
            .zip(0..)
            .flat_map(|(all, from)| all.iter().map(move |&to| (from, to as usize)))
            .collect())
    }

    pub(crate) fn of(pairs: Vec<Pair>, setting: &Arc<Setting>) -> Checked<Self> {
        if pairs.iter().map(|pair| pair.rule.size()).sum::<usize>() > SIZE_LIMIT {
            return Err(Rejection::TooLarge);
        }
        let successors = graph::estimate(&pairs, setting)?;
        Ok(Problem {
            pairs,
            successors,
            setting: setting.clone(),
        }
        .split())
    }
}

impl Problem {
    pub(crate) fn initial(
        families: Vec<Vec<Pair>>,
        rules: &Trs,
        scope: RuleScope,
        evaluation: Evaluation,
    ) -> Checked<Vec<Decomposition>> {
        let everything = rules
            .rules()
            .iter()
            .chain(families.iter().flatten().map(|pair| &pair.rule));
        let with_theory = everything
            .flat_map(Rule::symbols)
            .filter(|symbol| symbol.theory() != Theory::Free);
        let theories: OrderedSet<Symbol> = with_theory
            .map(|symbol| symbol.unmarked().unwrap_or(symbol))
            .collect();
        let has_axioms = !theories.is_empty();
        let rules = Arc::new(if has_axioms {
            rules
                .rules()
                .iter()
                .cloned()
                .chain(theories.into_iter().flat_map(ac::equations))
                .collect()
        } else {
            rules.clone()
        });
        let redexes = rules.clone();
        let setting = Arc::new(Setting {
            rules,
            scope,
            evaluation,
            redexes,
            has_axioms,
            is_locally_confluent: OnceLock::new(),
        });
        families
            .into_iter()
            .map(|pairs| Decomposition::of(pairs, &setting))
            .collect()
    }

    pub fn pairs(&self) -> &[Pair] {
        &self.pairs
    }

    /// The indices of the pairs that may follow the one at `index` in a chain.
    pub fn successors(&self, index: usize) -> impl Iterator<Item = usize> {
        self.successors[index].iter().map(|&next| next as usize)
    }

    /// The rules, with the axioms of their symbols.
    pub fn rules(&self) -> &Trs {
        &self.setting.rules
    }

    pub fn scope(&self) -> RuleScope {
        self.setting.scope
    }

    pub fn evaluation(&self) -> Evaluation {
        self.setting.evaluation
    }

    /// Whether rewriting is modulo the axioms of some symbol.
    pub fn has_axioms(&self) -> bool {
        self.setting.has_axioms
    }

    pub(crate) fn require_reachable_rules(&self) -> Checked {
        require(
            self.scope() >= RuleScope::Reachable,
            "the step needs the rules of every symbol that the pairs lead to",
        )
    }

    /// The problem without the pairs that `removed` flags.
    pub(crate) fn without(&self, removed: &[bool]) -> Decomposition {
        let kept: Vec<usize> = (0..self.pairs.len())
            .filter(|&index| !removed[index])
            .collect();
        self.restricted(&kept).split()
    }

    /// `members` must be sorted.
    fn restricted(&self, members: &[usize]) -> Self {
        let renumber = |&old: &u32| {
            members
                .binary_search(&(old as usize))
                .ok()
                .map(|new| new as u32)
        };
        Self {
            pairs: members
                .iter()
                .map(|&index| self.pairs[index].clone())
                .collect(),
            successors: members
                .iter()
                .map(|&i| self.successors[i].iter().filter_map(renumber).collect())
                .collect(),
            setting: self.setting.clone(),
        }
    }

    pub(crate) fn split(&self) -> Decomposition {
        let mut decomposition = Decomposition {
            setting: Some(self.setting.clone()),
            ..Decomposition::empty()
        };
        for members in crate::scc::components(&self.successors).into_iter().rev() {
            let part = self.restricted(&members);
            let kind = match () {
                () if part.successors[0].is_empty() => GroupKind::Acyclic,
                () if part.pairs.iter().all(Pair::is_axiom) => GroupKind::Axioms,
                () => GroupKind::Cycle,
            };
            decomposition.groups.push(Group {
                pairs: part.pairs.clone(),
                kind,
            });
            if kind == GroupKind::Cycle {
                decomposition.problems.push(part);
            }
        }
        decomposition
    }
}
