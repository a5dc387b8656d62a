//! The search for a counterexample to a conjecture, or for hypotheses that prove it.

use crate::Host;
use crate::completeness::{Reducibility, ground_reducibility};
use crate::ground::Values;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::confluence::Context;
use rwbuild_kernel::induction::{ConjectureCertificate, Hypothesis, Theory, follows};
use rwbuild_term::{Effort, Rule, Sort, Substitution, Term, Var, ac, deep};
use serde::{Deserialize, Serialize};

const REDUCIBILITY_WORK: usize = 300_000;
const EVALUATION_WORK: usize = 10_000;
/// A goal that has grown beyond this is diverging.
const LARGEST_GOAL: usize = 80;

/// The first equation that the proof needed and did not get, if it got as far as that.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Open(pub Option<Rule>);

struct Search<'a> {
    theory: &'a Theory<'a>,
    conjecture: &'a Rule,
    host: &'a dyn Host,
    /// Of constructors.
    values: Values,
    assumes_completeness: bool,
    /// How many hypotheses it started with.
    given: usize,
    tries: usize,
    stuck_at: Option<Rule>,
}

/// Finds a certificate for `conjecture`, whose sides are of sort `sort`. The `lemmas` are
/// hypotheses that have been proved together before.
pub fn search(
    theory: &Theory,
    (conjecture, sort): (&Rule, Sort),
    lemmas: &[Hypothesis],
    effort: Effort,
    host: &dyn Host,
) -> Result<ConjectureCertificate, Open> {
    let is_constructor = |symbol: &rwbuild_term::Symbol| {
        theory
            .signature
            .constructors(symbol.result_sort())
            .contains(symbol)
    };
    let values = Values::new(theory.symbols.iter().copied().filter(is_constructor));
    let mut search = Search {
        theory,
        conjecture,
        host,
        values,
        assumes_completeness: false,
        given: 0,
        tries: 0,
        stuck_at: None,
    };
    let refute = |search: &Search, values: &Values| {
        let failures = search
            .failures(conjecture, sort, values, effort.scale(50))
            .take(3);
        failures
            .map(ConjectureCertificate::Counterexample)
            .find(|certificate| theory.check(conjecture, certificate).is_ok())
    };
    // A call that no rule applies to is a ground term too. With many operations, each needs a try
    // of its own.
    let with_operations = |search: &Search| {
        let operations = theory
            .symbols
            .iter()
            .filter(|symbol| !is_constructor(symbol))
            .take_while(|_| !host.is_stopped());
        let mut stuck = operations
            .flat_map(|&operation| search.values.calls(operation))
            .filter(|call| {
                Context::new(theory.signature, EVALUATION_WORK)
                    .normalize(call)
                    .is_ok_and(|result| result == *call)
            });
        stuck
            .by_ref()
            .take(effort.scale(2))
            .find_map(|call| refute(search, &search.values.with(call)))
    };
    if let Some(certificate) = refute(&search, &search.values).or_else(|| with_operations(&search))
    {
        return Ok(certificate);
    }
    // What is proved over all symbols rests on less.
    let has_conditions = theory
        .signature
        .all_rules()
        .iter()
        .any(|rule| !rule.conditions.is_empty());
    for assumes_completeness in [false, true]
        .into_iter()
        .take(1 + usize::from(has_conditions))
    {
        search.assumes_completeness = assumes_completeness;
        for start in [lemmas, &[]]
            .into_iter()
            .take(1 + usize::from(!lemmas.is_empty()))
        {
            (search.given, search.tries) = (start.len(), effort.scale(8));
            if let Some(certificate) = [1, 3, 5, 8]
                .into_iter()
                .find_map(|depth| search.extend(start.to_vec(), depth))
            {
                return Ok(certificate);
            }
        }
    }
    Err(Open(search.stuck_at))
}

fn substitute(term: &Term, old: &Term, new: &Term) -> Term {
    if term == old {
        new.clone()
    } else {
        deep(|| term.with_args(term.args().iter().map(|arg| substitute(arg, old, new))))
    }
}

impl Search<'_> {
    /// Those of the first `count` instances whose sides evaluate differently.
    fn failures(
        &self,
        goal: &Rule,
        sort: Sort,
        values: &Values,
        count: usize,
    ) -> impl Iterator<Item = Substitution> {
        let instances = values
            .instances(&[&goal.lhs, &goal.rhs], sort)
            .take(count)
            .take_while(|_| !self.host.is_stopped());
        instances.filter(|instance| {
            let mut context = Context::new(self.theory.signature, EVALUATION_WORK);
            let [left, right] =
                [&goal.lhs, &goal.rhs].map(|side| context.normalize(&instance.apply(side)));
            matches!((left, right), (Ok(left), Ok(right)) if left != right)
        })
    }

    fn is_plausible(&self, goal: &Rule) -> bool {
        let sort = goal.symbols().next().map(|symbol| symbol.result_sort());
        sort.is_some_and(|sort| self.failures(goal, sort, &self.values, 40).next().is_none())
    }

    /// Without the context that its sides share, and with variables for shared calls, as far as
    /// tests allow.
    fn generalize(&self, mut goal: Rule, hypotheses: &[Hypothesis]) -> Rule {
        while goal.lhs.root().is_some() && goal.lhs.root() == goal.rhs.root() {
            let sides = goal.lhs.args().iter().zip(goal.rhs.args());
            let parts: Vec<_> = sides
                .filter(|(l, r)| !follows(l, r, hypotheses))
                .map(|(l, r)| Rule::new(l.clone(), r.clone()))
                .collect();
            let Some(part) = parts
                .first()
                .filter(|_| parts.iter().all(|part| self.is_plausible(part)))
            else {
                break;
            };
            goal = part.clone();
        }
        let is_call = |term: &&Term| {
            term.root()
                .is_some_and(|root| !self.theory.signature.rules_of(root).is_empty())
        };
        for call in goal.lhs.clone().subterms().skip(1).filter(is_call) {
            let general =
                goal.map(|side| substitute(side, call, &Term::var(Var(goal.var_bound()))));
            if goal.lhs.contains(call) && goal.rhs.contains(call) && self.is_plausible(&general) {
                goal = general;
            }
        }
        goal.canonical().map(ac::normalize)
    }

    /// The ways to make cases for `goal`.
    fn candidates(&self, goal: &Rule, values: &dyn Signature) -> Vec<Hypothesis> {
        let mut candidates = Vec::new();
        let mut equations = [goal.clone(), goal.reversed()];
        equations.sort_by_key(|equation| std::cmp::Reverse(equation.lhs.size()));
        for equation in equations {
            let mut sites = ac::sites(&equation.lhs);
            sites.retain(|(_, subterm)| {
                subterm
                    .root()
                    .is_some_and(|root| !values.rules_of(root).is_empty())
            });
            sites.sort_by_key(|(_, subterm)| subterm.size());
            for (position, subterm) in sites.into_iter().take(4) {
                let Reducibility::Reducible(cover) =
                    ground_reducibility(subterm, values, REDUCIBILITY_WORK)
                else {
                    continue;
                };
                let plain = Hypothesis {
                    equation: equation.clone(),
                    is_oriented: false,
                    position,
                    cover,
                };
                let embeds_itself = equation
                    .rhs
                    .subterms()
                    .any(|term| Substitution::matching(&equation.lhs, term).is_some());
                let may_orient = equation.is_well_formed() && !embeds_itself;
                candidates.extend(may_orient.then(|| Hypothesis {
                    is_oriented: true,
                    ..plain.clone()
                }));
                candidates.push(plain);
            }
        }
        candidates
    }

    /// Adds at most `depth` hypotheses.
    fn extend(
        &mut self,
        hypotheses: Vec<Hypothesis>,
        depth: usize,
    ) -> Option<ConjectureCertificate> {
        let theory = self.theory;
        let conjecture = self.conjecture;
        let assumes_completeness = self.assumes_completeness;
        self.tries = self
            .tries
            .checked_sub(1)
            .filter(|_| !self.host.is_stopped())?;
        let Some(goal) = theory
            .open_goals(conjecture, &hypotheses)
            .ok()?
            .into_iter()
            .max_by_key(Rule::size)
        else {
            let order = theory.order(conjecture, &hypotheses);
            let termination = if hypotheses.is_empty() {
                None
            } else {
                Some(self.host.termination(&order, Effort::Normal)?)
            };
            let certificate = ConjectureCertificate::Induction {
                hypotheses,
                termination,
                assumes_completeness,
            };
            return theory
                .check(conjecture, &certificate)
                .is_ok()
                .then_some(certificate);
        };
        if depth == 0 || goal.size() > LARGEST_GOAL {
            return None;
        }
        let goal = self.generalize(goal, &hypotheses);
        if hypotheses.len() > self.given && self.stuck_at.is_none() {
            self.stuck_at = Some(goal.clone());
        }
        let rate = |candidate: Hypothesis| {
            // A law that is oriented as its author wrote it makes the better lemma for later ones.
            let is_as_written = hypotheses.len() == self.given
                && candidate.is_oriented
                && candidate.equation == goal;
            let more = [&hypotheses[..], &[candidate]].concat();
            let goals = theory.open_goals(conjecture, &more).ok()?;
            Some((
                (
                    goals.len(),
                    !is_as_written,
                    goals.iter().map(Rule::size).sum::<usize>(),
                ),
                more,
            ))
        };
        let candidates = self.candidates(&goal, theory.values(assumes_completeness).ok()?);
        let mut rated: Vec<_> = candidates.into_iter().filter_map(rate).collect();
        rated.sort_by_key(|(rating, _)| *rating);
        rated
            .into_iter()
            .take(3)
            .find_map(|(_, more)| self.extend(more, depth - 1))
    }
}
