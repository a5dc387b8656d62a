//! From the open cases of a grammar to rules that are missing.

use super::grammar::Grammar;
use crate::disunification::{SolvedForm, Universe, complement};
use rwbuild_kernel::completeness::{Case, Signature};
use rwbuild_kernel::{Rejection, Rewriter};
use rwbuild_term::{Condition, Relation, Renaming, Substitution, Term, Theory, ac};
use serde::{Deserialize, Serialize};

/// The left side and the conditions of a rule that would close a gap.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MissingCase {
    pub pattern: Term,
    pub conditions: Vec<Condition>,
    /// An irreducible ground instance that satisfies the conditions.
    pub witness: Option<Term>,
}

impl MissingCase {
    /// The left side and the conditions of a rule for exactly `case`.
    pub fn of_case(case: &Case) -> Self {
        let mut bound: Vec<_> = case.term().vars().collect();
        let mut conditions = Vec::new();
        for (call, outcome) in case.outcomes() {
            let binds = outcome.vars().any(|var| !bound.contains(&var));
            bound.extend(outcome.vars());
            let relation = if binds {
                Relation::Reduces
            } else {
                Relation::Equal
            };
            conditions.push(Condition {
                left: call.clone(),
                relation,
                right: outcome.clone(),
            });
        }
        for fact in case
            .comparisons()
            .iter()
            .filter(|fact| fact.left != fact.right || fact.relation != Relation::Equal)
        {
            let turned = Condition {
                left: fact.right.clone(),
                relation: fact.relation,
                right: fact.left.clone(),
            };
            if !conditions.contains(fact) && !conditions.contains(&turned) {
                conditions.push(fact.clone());
            }
        }
        Self {
            pattern: case.term().clone(),
            conditions,
            witness: None,
        }
    }

    fn canonical(&self) -> Self {
        let mut renaming = Renaming::default();
        let pattern = renaming.rename(&self.pattern);
        let rename = |old: &Condition| Condition {
            left: renaming.rename(&old.left),
            relation: old.relation,
            right: renaming.rename(&old.right),
        };
        Self {
            pattern,
            conditions: self.conditions.iter().map(rename).collect(),
            witness: self.witness.clone(),
        }
    }

    /// This case narrowed to a solved form of its arguments.
    fn narrowed(&self, form: &SolvedForm) -> Option<Self> {
        // The variables of the form must stay clear of those that the conditions bind.
        let sides = self
            .conditions
            .iter()
            .flat_map(|condition| [&condition.left, &condition.right]);
        let offset = sides.map(Term::var_bound).max().unwrap_or(0);
        let pattern = self
            .pattern
            .with_args(form.values.iter().map(|value| value.shift(offset)));
        let found = Substitution::matching(&self.pattern, &pattern)?;
        let apart = form.disequations.iter().map(|(var, term)| Condition {
            left: Term::var(*var).shift(offset),
            relation: Relation::Different,
            right: term.shift(offset),
        });
        let instance = |old: &Condition| Condition {
            left: found.apply(&old.left),
            relation: old.relation,
            right: found.apply(&old.right),
        };
        let mut conditions: Vec<_> = apart.collect();
        let others: Vec<_> = self
            .conditions
            .iter()
            .map(instance)
            .filter(|new| !conditions.contains(new))
            .collect();
        conditions.extend(others);
        Some(Self {
            pattern,
            conditions,
            witness: None,
        })
    }

    fn is_witness(&self, term: &Term, rewriter: &mut Rewriter) -> Result<bool, Rejection> {
        let Some(found) = Substitution::matching(&self.pattern, term) else {
            return Ok(false);
        };
        let found = found
            .bindings()
            .map(|(var, value)| (var, ac::normalize(value)))
            .collect();
        Ok(rewriter.is_normal(term)?
            && !rewriter.satisfy(&self.conditions, vec![found])?.is_empty())
    }
}

/// The parts of `case` that none of the non-linear `exceptions` matches, each with a likely
/// witness. Nothing, if they cannot be told.
fn refine(
    case: &MissingCase,
    exceptions: &[Term],
    signature: &dyn Signature,
    limit: usize,
    work: &mut usize,
) -> Option<Vec<(MissingCase, Option<Term>)>> {
    let is_plain = |call: &Term| call.args().iter().all(|arg| signature.is_constructed(arg));
    if exceptions.is_empty() || !is_plain(&case.pattern) {
        return None;
    }
    let sorts = case.pattern.root()?.argument_sorts().iter().copied();
    let universe = Universe::new(sorts, |sort| signature.constructors(sort));
    if universe
        .symbols()
        .any(|symbol| symbol.theory() != Theory::Free)
    {
        return None;
    }
    let patterns: Vec<_> = exceptions
        .iter()
        .filter(|pattern| is_plain(pattern))
        .collect();
    let mut share = *work / 2;
    *work -= share;
    let forms = complement(&case.pattern, &patterns, &universe, limit, &mut share);
    *work += share;
    let part = |form: &SolvedForm| {
        Some((
            case.narrowed(form)?,
            Some(case.pattern.with_args(form.witness(&universe))),
        ))
    };
    forms.ok()?.iter().map(part).collect()
}

/// The open cases of the goal, up to `limit` with a witness and as many without, and whether there
/// may be more.
pub(super) fn cases(
    grammar: &mut Grammar,
    samples: usize,
    limit: usize,
    work: &mut usize,
) -> (Vec<MissingCase>, bool) {
    let mut share = *work / 2;
    *work -= share;
    grammar.sample(samples, &mut share);
    *work += share;
    let mut cases = Vec::new();
    let mut is_partial_list = !grammar.goal().is_finished;
    let mut witnessed = 0;
    let mut arranged = rustc_hash::FxHashSet::default();
    for index in grammar.open_leaves() {
        if witnessed >= limit || (*work == 0 && !cases.is_empty()) {
            return (cases, true);
        }
        let leaf = &grammar.goal().leaves[index];
        let whole = MissingCase::of_case(&leaf.case);
        let parts = refine(&whole, &leaf.exceptions, grammar.signature, limit + 8, work);
        is_partial_list |= parts.as_ref().is_some_and(|parts| parts.len() > limit);
        let instances = grammar.goal_instances(index, 8 * samples);
        *work = work.saturating_sub(5 * instances.len());
        for (mut case, likely) in parts.unwrap_or_else(|| vec![(whole, None)]) {
            // A rule for one order of commutative arguments serves the other too.
            let key = MissingCase {
                pattern: ac::normalize(&case.pattern),
                ..case.clone()
            }
            .canonical();
            let sides: Vec<_> = key
                .conditions
                .into_iter()
                .map(|one| (one.left, one.relation, one.right))
                .collect();
            if !arranged.insert((key.pattern, sides)) {
                continue;
            }
            let mut candidates = likely.iter().chain(&instances);
            case.witness = candidates
                .find(|term| grammar.test(work, |rewriter| case.is_witness(term, rewriter)))
                .cloned();
            witnessed += usize::from(case.witness.is_some());
            if case.witness.is_some() || cases.len() - witnessed < limit {
                cases.push(case.canonical());
            } else {
                is_partial_list = true;
            }
        }
    }
    (cases, is_partial_list)
}
