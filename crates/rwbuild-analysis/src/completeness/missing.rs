//! From the open cases of a grammar to rules that are missing.

use super::grammar::{Grammar, INSTANCE_WORK};
use crate::disunification::{SolvedForm, Universe, complement};
use rwbuild_kernel::completeness::{Case, SignatureIndex};
use rwbuild_kernel::{Rejection, Rewriter};
use rwbuild_term::{Condition, Meter, Relation, Renaming, Substitution, Term, Theory, ac};
use serde::{Deserialize, Serialize};

/// A case with more symbols than this is too large to list.
const LARGEST_CASE: usize = 100_000;

/// The left side and the conditions of a rule that would close a gap.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct MissingCase {
    /// A call of the operation on constructor terms.
    pub pattern: Term,
    /// What narrows the pattern to the gap.
    pub conditions: Vec<Condition>,
    /// An irreducible ground instance that satisfies the conditions.
    pub witness: Option<Term>,
}

impl MissingCase {
    /// Whether it is small enough to be written out.
    pub fn can_list(case: &Case) -> bool {
        let outcomes = case
            .outcomes()
            .iter()
            .map(|(call, outcome)| call.size() + outcome.size());
        let comparisons = case
            .comparisons()
            .iter()
            .map(|fact| fact.left.size() + fact.right.size());
        case.term().size() + outcomes.chain(comparisons).sum::<usize>() <= LARGEST_CASE
    }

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
        let rename = |old: &Condition| old.map(|side| renaming.rename(side));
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
        let instance = |old: &Condition| old.map(|side| found.apply(side));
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

    fn is_witness(
        &self,
        term: &Term,
        rewriter: &mut Rewriter,
        meter: &Meter,
    ) -> Result<bool, Rejection> {
        let Some(found) = Substitution::matching(&self.pattern, term) else {
            return Ok(false);
        };
        let found = found
            .bindings()
            .map(|(var, value)| (var, ac::normalize(value)))
            .collect();
        Ok(rewriter.is_normal(term, meter)?
            && !rewriter
                .satisfy(&self.conditions, vec![found], meter)?
                .is_empty())
    }
}

/// The parts of `case` that none of the non-linear `exceptions` matches, each with a likely
/// witness. Nothing, if they cannot be told.
fn refine(
    case: &MissingCase,
    exceptions: &[Term],
    signature: &SignatureIndex,
    limit: usize,
    meter: &Meter,
) -> Option<Vec<(MissingCase, Option<Term>)>> {
    let is_plain = |call: &Term| call.args().iter().all(|arg| signature.is_constructed(arg));
    if exceptions.is_empty() || !is_plain(&case.pattern) {
        return None;
    }
    let sorts = case.pattern.root()?.argument_sorts().iter().copied();
    let universe = Universe::new(sorts, |sort| signature.constructors(sort).to_vec());
    meter.spend_on(universe.symbols().count()).ok()?;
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
    let half = meter.part(meter.remaining() / 2);
    let forms = complement(&case.pattern, &patterns, &universe, limit, &half).ok()?;
    let witness_work =
        |form: &SolvedForm| universe.symbols().count() * (1 + form.disequations.len());
    let part = |form: &SolvedForm| {
        meter.spend_on(witness_work(form)).ok()?;
        Some((
            case.narrowed(form)?,
            Some(case.pattern.with_args(form.witness(&universe))),
        ))
    };
    forms.iter().map(part).collect()
}

/// Open cases of a goal.
pub(super) struct OpenCases {
    pub(super) cases: Vec<MissingCase>,
    /// Whether there may be more than these.
    pub(super) is_partial_list: bool,
    /// Whether some were left out for their size.
    pub(super) has_oversized: bool,
}

/// The open cases of the goal, up to `limit` with a witness and as many without.
pub(super) fn cases(
    grammar: &mut Grammar,
    samples: usize,
    limit: usize,
    meter: &Meter,
) -> OpenCases {
    grammar.sample(samples, &meter.part(meter.remaining() / 2));
    let mut open = OpenCases {
        cases: Vec::new(),
        is_partial_list: !grammar.goal().is_finished,
        has_oversized: false,
    };
    let mut witnessed = 0;
    let mut arranged = rustc_hash::FxHashSet::default();
    let mut leaves = grammar.open_leaves();
    // Sums are split longest first, and the shortest make the best examples.
    let term = |index: usize| grammar.goal().leaves[index].case.term();
    if leaves.iter().any(|&index| ac::has_theory(term(index))) {
        leaves.sort_by_key(|&index| term(index).size());
    }
    for index in leaves {
        if witnessed >= limit || (meter.is_exhausted() && !open.cases.is_empty()) {
            open.is_partial_list = true;
            break;
        }
        let leaf = &grammar.goal().leaves[index];
        if !MissingCase::can_list(&leaf.case) {
            open.is_partial_list = true;
            open.has_oversized = true;
            continue;
        }
        let whole = MissingCase::of_case(&leaf.case);
        let parts = refine(
            &whole,
            &leaf.exceptions,
            grammar.signature,
            limit + 8,
            meter,
        );
        open.is_partial_list |= parts.as_ref().is_some_and(|parts| parts.len() > limit);
        let instances = grammar.goal_instances(index, 8 * samples);
        meter
            .spend_on(INSTANCE_WORK * instances.len() + leaf.case.size())
            .ok();
        for (mut case, likely) in parts.unwrap_or_else(|| vec![(whole, None)]) {
            // A rule for one order of commutative arguments serves the other too.
            let key = MissingCase {
                pattern: ac::normalize(&case.pattern),
                ..case.clone()
            };
            if !arranged.insert(key.canonical()) {
                continue;
            }
            let mut candidates = likely.iter().chain(&instances);
            let witness = candidates.find(|term| {
                grammar.test(meter, |rewriter, meter| {
                    case.is_witness(term, rewriter, meter)
                })
            });
            case.witness = witness.cloned();
            witnessed += usize::from(case.witness.is_some());
            if case.witness.is_some() || open.cases.len() - witnessed < limit {
                open.cases.push(case.canonical());
            } else {
                open.is_partial_list = true;
            }
        }
    }
    open
}
