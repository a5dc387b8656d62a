//! Ranking functions over the integers, which prove loops that count up to a bound.
//!
//! This is bounded increase (Giesl, Thiemann, Swiderski and Schneider-Kamp) with linear lemmas in
//! place of its calculus of conditional constraints. Normal forms have sizes. A lemma says what a
//! test's outcome implies of the sizes of its arguments, and holds by induction on the evaluation.
//! Each pair ranks its arguments; no edge of the graph raises the rank, so no chain has infinitely
//! many edges that lower it and infinitely many at which it is above some bound.

use super::{Case, Effect};
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use crate::termination::digraph::Digraph;
use crate::termination::order::{Order, Polynomials, checked};
use crate::termination::{Decomposition, Problem};
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol, Term, Var, View};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A linear function, with integer coefficients, of the sizes of a term's arguments.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Linear {
    /// One for each argument.
    pub coefficients: Vec<i64>,
    /// The value when all sizes are zero.
    pub constant: i64,
}

/// If a call of `function` on normal forms ends with `outcome` at the root, then `bound` is at
/// least zero.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Lemma {
    /// The test that is spoken of.
    pub function: Symbol,
    /// A constructor, such as `true`.
    pub outcome: Symbol,
    /// A function of the sizes of the call's arguments.
    pub bound: Linear,
}

/// An integer rank for each pair, with what is needed to show that no edge raises it.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Ranking {
    /// Linear, without negative constants.
    pub sizes: Polynomials,
    /// Of several for one function and outcome, only the first is used.
    pub lemmas: Vec<Lemma>,
    /// One for each pair, in the problem's order.
    pub ranks: Vec<Linear>,
}

/// Coefficients of the sizes of variables, and the constant under the key None.
type Sum = BTreeMap<Option<Var>, i64>;

struct Checker<'a> {
    problem: &'a Problem,
    ranking: &'a Ranking,
    meter: &'a Meter<'a>,
    /// The indices of the rules that must not increase sizes.
    non_increasing: OrderedSet<usize>,
    /// The indices of those that must not decrease them.
    non_decreasing: OrderedSet<usize>,
}

/// What the ranks show of one edge of the graph.
struct Edge {
    lowers_rank: bool,
    is_bounded: bool,
}

impl Checker<'_> {
    fn add_size(&self, sum: &mut Sum, factor: i64, term: &Term) -> Checked {
        let mut pending = vec![(factor, term)];
        while let Some((factor, term)) = pending.pop() {
            self.meter.spend(1)?;
            let (key, amount) = match term.view() {
                View::Var(var) => (Some(var), 1),
                View::App(symbol, args) => {
                    let size = self.ranking.sizes.of(symbol);
                    for monomial in &size.monomials {
                        pending.push((
                            checked(factor.checked_mul(monomial.coefficient.into()))?,
                            &args[monomial.arguments[0]],
                        ));
                    }
                    (None, size.constant)
                }
            };
            let total = sum.entry(key).or_default();
            *total = checked(
                factor
                    .checked_mul(amount)
                    .and_then(|more| total.checked_add(more)),
            )?;
        }
        Ok(())
    }

    fn add(&self, sum: &mut Sum, sign: i64, function: &Linear, term: &Term) -> Checked {
        well_formed(
            function.coefficients.len() == term.args().len(),
            "there is a coefficient for each argument",
        )?;
        let total = sum.entry(None).or_default();
        *total = checked(
            function
                .constant
                .checked_mul(sign)
                .and_then(|more| total.checked_add(more)),
        )?;
        for (coefficient, arg) in function.coefficients.iter().zip(term.args()) {
            self.add_size(sum, checked(coefficient.checked_mul(sign))?, arg)?;
        }
        Ok(())
    }

    /// Subtracts `function` of arguments that are still to be evaluated. Their sizes must bound
    /// those of their normal forms: from above under a positive coefficient, and from below under a
    /// negative one.
    fn subtract_evaluated(
        &mut self,
        sum: &mut Sum,
        function: &Linear,
        term: &Term,
        context: &Rule,
    ) -> Checked {
        self.add(sum, -1, function, term)?;
        let regards = |symbol, index| {
            self.ranking
                .sizes
                .of(symbol)
                .monomials
                .iter()
                .any(|m| m.arguments == [index])
        };
        for (&coefficient, arg) in function
            .coefficients
            .iter()
            .zip(term.args())
            .filter(|(c, _)| **c != 0)
        {
            // Guards may have variables of their own, which the rule's must not be confused with.
            let context = Rule::new(context.lhs.clone(), arg.clone());
            let usable =
                self.problem
                    .setting
                    .usable_rules(vec![(&context, arg)], &regards, self.meter)?;
            if coefficient > 0 {
                self.non_increasing.extend(usable);
            } else {
                self.non_decreasing.extend(usable);
            }
        }
        Ok(())
    }

    /// The greatest constant by which `sum` is known to exceed zero under the guards; None if it
    /// has no lower bound.
    fn lower_bound(&mut self, sum: Sum, case: &Case) -> Checked<Option<i64>> {
        let mut candidates = vec![sum];
        let ranking = self.ranking;
        for guard in &case.guards {
            let fits = |lemma: &&Lemma| {
                guard.call.root() == Some(lemma.function) && guard.outcome == lemma.outcome
            };
            let Some(lemma) = ranking.lemmas.iter().find(fits) else {
                continue;
            };
            for mut candidate in candidates.clone() {
                self.subtract_evaluated(&mut candidate, &lemma.bound, &guard.call, &case.rule)?;
                candidates.push(candidate);
            }
        }
        let is_bounded = |sum: &&Sum| {
            sum.iter()
                .all(|(key, coefficient)| key.is_none() || *coefficient >= 0)
        };
        Ok(candidates
            .iter()
            .filter(is_bounded)
            .map(|sum| sum.get(&None).copied().unwrap_or(0))
            .max())
    }

    fn lemma(&mut self, lemma: &Lemma) -> Checked {
        for case in self.problem.evaluations(lemma.function, lemma.outcome)? {
            let mut sum = Sum::new();
            self.add(&mut sum, 1, &lemma.bound, &case.rule.lhs)?;
            require(
                self.lower_bound(sum, &case)? >= Some(0),
                "each rule preserves the lemma",
            )?;
        }
        Ok(())
    }

    fn edge(&mut self, index: usize, next: usize) -> Checked<Edge> {
        self.meter.spend(1)?;
        let mut lowers = true;
        let mut is_bounded = true;
        let ranks = &self.ranking.ranks;
        for case in self.problem.transitions(index, next)? {
            let mut rank = Sum::new();
            self.add(&mut rank, 1, &ranks[index], &case.rule.lhs)?;
            is_bounded &= self.lower_bound(rank.clone(), &case)?.is_some();
            self.subtract_evaluated(&mut rank, &ranks[next], &case.rule.rhs, &case.rule)?;
            let margin = self.lower_bound(rank, &case)?;
            require(margin >= Some(0), "no call raises the rank")?;
            lowers &= margin > Some(0);
        }
        Ok(Edge {
            lowers_rank: lowers,
            is_bounded,
        })
    }

    fn usable_rules(&self) -> Checked<Vec<Rule>> {
        let mut usable = OrderedSet::default();
        for (indices, sign) in [(&self.non_increasing, 1), (&self.non_decreasing, -1)] {
            for rule in indices
                .iter()
                .map(|&index| &self.problem.rules().rules()[index])
            {
                let mut difference = Sum::new();
                self.add_size(&mut difference, sign, &rule.lhs)?;
                self.add_size(&mut difference, -sign, &rule.rhs)?;
                if difference.values().any(|&coefficient| coefficient < 0) {
                    return Err(Rejection::NotOriented(rule.clone()));
                }
                usable.insert(rule.clone());
            }
        }
        Ok(usable.into_iter().collect())
    }
}

pub(super) fn apply(problem: &Problem, ranking: &Ranking, meter: &Meter) -> Checked<Effect> {
    problem.require_listable_edges()?;
    problem.require_reachable_rules()?;
    require(
        problem.evaluation().has_normal_arguments(),
        "ranking needs innermost evaluation",
    )?;
    well_formed(
        ranking.ranks.len() == problem.pairs.len(),
        "there is a rank for each pair",
    )?;
    Order::Polynomial(ranking.sizes.clone()).validated()?;
    well_formed(
        ranking
            .sizes
            .0
            .values()
            .all(|size| size.degree() <= 1 && size.constant >= 0),
        "sizes are linear",
    )?;

    let mut checker = Checker {
        problem,
        ranking,
        meter,
        non_increasing: OrderedSet::default(),
        non_decreasing: OrderedSet::default(),
    };
    for lemma in &ranking.lemmas {
        checker.lemma(lemma)?;
    }
    // An infinite chain ends up in one of these two graphs.
    let mut level = vec![Vec::new(); problem.pairs.len()];
    let mut unbounded = level.clone();
    for index in 0..problem.pairs.len() {
        for &next in problem.graph.successors(index) {
            let edge = checker.edge(index, next as usize)?;
            if !edge.lowers_rank {
                level[index].push(next);
            }
            if !edge.is_bounded {
                unbounded[index].push(next);
            }
        }
    }
    let usable_rules = checker.usable_rules()?;
    let keeps_all =
        |lists: &[Vec<u32>]| lists.iter().map(Vec::len).sum::<usize>() == problem.edge_count();
    if keeps_all(&level) || keeps_all(&unbounded) {
        return Err(Rejection::NoProgress);
    }
    let includes = |larger: &[Vec<u32>], smaller: &[Vec<u32>]| {
        let mut lists = larger.iter().zip(smaller);
        lists.all(|(all, some)| some.iter().all(|next| all.binary_search(next).is_ok()))
    };
    let needed = if includes(&level, &unbounded) {
        vec![level]
    } else if includes(&unbounded, &level) {
        vec![unbounded]
    } else {
        vec![level, unbounded]
    };
    let mut rest = Decomposition::empty();
    for lists in needed {
        let graph = Digraph::of_lists(lists);
        rest.append(Decomposition::along(
            &graph,
            &problem.pairs,
            &problem.setting,
        ));
    }
    Ok(Effect {
        usable_rules,
        ..Effect::leaving(rest)
    })
}
