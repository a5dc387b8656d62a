//! The search for a counterexample to a conjecture, or for hypotheses that prove it.

use crate::completeness::{Reducibility, ground_reducibility};
use crate::disunification::Universe;
use crate::ground::Values;
use crate::{Host, Limit};
use rwbuild_kernel::completeness::SignatureIndex;
use rwbuild_kernel::induction::{ConjectureCertificate, Hypothesis, Specification, follows};
use rwbuild_kernel::{Rewriter, RuleIndex};
use rwbuild_term::{
    ConditionalRule, Effort, Meter, Rule, Sort, SortContext, Substitution, Symbol, Term, Var, ac,
};
use serde::{Deserialize, Serialize};
use std::cmp::Reverse;

/// At `quick` effort, the work for a counterexample, and again for each kind of proof.
const WORK: usize = 1_500_000;
/// Allowed on top for each symbol in the rules that the conjecture leads to.
const WORK_PER_SYMBOL: usize = 200;
/// At `quick` effort, what a search for termination that finds nothing counts as.
const FAILED_TERMINATION_WORK: usize = 150_000;
const REDUCIBILITY_WORK: u64 = 300_000;
const EVALUATION_WORK: u64 = 10_000;
/// A goal that has grown beyond this is diverging.
const LARGEST_GOAL: usize = 80;
/// How many hypotheses each attempt may add.
const DEPTHS: [usize; 4] = [1, 3, 5, 8];

/// An equation that is claimed for all ground instances.
#[derive(Clone, Copy)]
pub struct Conjecture<'a> {
    /// Its two sides.
    pub equation: &'a Rule,
    /// The sort of both. They may be variables, and then nothing else tells.
    pub sort: Sort,
}

/// What a search leaves open.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct OpenConjecture {
    /// The first equation that the proof needed and did not get, if it got as far as that.
    pub needed: Option<Rule>,
    /// What ended the search before it had tried all that it knows.
    pub limit: Option<Limit>,
}

impl Conjecture<'_> {
    /// The sort of a variable that no ground term can stand for. The conjecture then has no
    /// instance, and holds for that reason alone.
    pub fn empty_sort(&self, specification: &Specification) -> Option<Sort> {
        let mut context = SortContext::default();
        context.admits(&self.equation.lhs, self.sort);
        context.admits(&self.equation.rhs, self.sort);
        let vars = (0..self.equation.var_bound()).map(Var);
        let sorts: Vec<Sort> = vars.filter_map(|var| context.sort_of_var(var)).collect();
        let symbols_of = |sort| {
            specification
                .symbols()
                .filter(|symbol| symbol.result_sort().fits(sort))
                .collect()
        };
        let universe = Universe::new(sorts.iter().copied(), symbols_of);
        sorts.into_iter().find(|&sort| universe.is_empty(sort))
    }
}

/// Evaluates small instances of equations.
struct Tester<'a> {
    rules: RuleIndex<'a>,
    /// Of constructors.
    values: Values,
}

impl Tester<'_> {
    /// Those of the first `count` instances over `values` whose sides evaluate differently.
    fn failures(
        &self,
        goal: Conjecture,
        values: &Values,
        count: usize,
        meter: &Meter,
    ) -> impl Iterator<Item = Substitution> {
        let Rule { lhs, rhs } = goal.equation;
        let instances = values.instances(&[lhs, rhs], goal.sort).take(count);
        let instances = instances.take_while(|_| meter.spend_on(lhs.size() + rhs.size()).is_ok());
        instances.filter(|instance| {
            let meter = meter.part(EVALUATION_WORK);
            let mut rewriter = Rewriter::new(&self.rules);
            let left = rewriter.normalize(&instance.apply(lhs), &meter);
            let right = rewriter.normalize(&instance.apply(rhs), &meter);
            matches!((left, right), (Ok(left), Ok(right)) if left != right)
        })
    }

    fn is_plausible(&self, equation: &Rule, meter: &Meter) -> bool {
        let Some(first) = equation.symbols().next() else {
            return false;
        };
        let goal = Conjecture {
            equation,
            sort: first.result_sort(),
        };
        self.failures(goal, &self.values, 40, meter)
            .next()
            .is_none()
    }

    fn is_stuck(&self, call: &Term, meter: &Meter) -> bool {
        let result = Rewriter::new(&self.rules).normalize(call, &meter.part(EVALUATION_WORK));
        result.as_ref() == Ok(call)
    }

    fn counterexample(
        &self,
        specification: &Specification,
        conjecture: Conjecture,
        effort: Effort,
        meter: &Meter,
    ) -> Option<ConjectureCertificate> {
        let refute = |values: &Values| {
            let failures = self
                .failures(conjecture, values, effort.scale(50), meter)
                .take(3);
            let mut certificates = failures.map(ConjectureCertificate::Counterexample);
            certificates.find(|certificate| {
                specification
                    .check(conjecture.equation, certificate, meter)
                    .is_ok()
            })
        };
        if let Some(certificate) = refute(&self.values) {
            return Some(certificate);
        }
        // A call that no rule applies to is a ground term too. With many operations, each needs a
        // try of its own.
        let is_operation = |&symbol: &Symbol| !specification.signature().is_constructor(symbol);
        let calls = specification
            .symbols()
            .filter(is_operation)
            .flat_map(|operation| self.values.calls(operation));
        let stuck = calls
            .take_while(|_| !meter.is_exhausted())
            .filter(|call| self.is_stuck(call, meter));
        stuck
            .take(effort.scale(2))
            .find_map(|call| refute(&self.values.with(call)))
    }

    /// Without the context that its sides share, and with variables for shared calls, as far as
    /// tests allow.
    fn generalize(&self, mut goal: Rule, hypotheses: &[Hypothesis], meter: &Meter) -> Rule {
        while goal.lhs.root().is_some() && goal.lhs.root() == goal.rhs.root() {
            let mut parts = Vec::new();
            for (left, right) in goal.lhs.args().iter().zip(goal.rhs.args()) {
                if !follows(left, right, hypotheses) {
                    parts.push(Rule::new(left.clone(), right.clone()));
                }
            }
            if parts.is_empty() || !parts.iter().all(|part| self.is_plausible(part, meter)) {
                break;
            }
            goal = parts.swap_remove(0);
        }
        let lhs = goal.lhs.clone();
        for call in lhs
            .subterms()
            .skip(1)
            .filter(|term| self.rules.is_call(term))
        {
            if goal.lhs.contains(call) && goal.rhs.contains(call) {
                let fresh = Term::var(Var(goal.var_bound()));
                let general =
                    goal.map(|side| side.rebuild(&|part| (part == call).then(|| fresh.clone())));
                if self.is_plausible(&general, meter) {
                    goal = general;
                }
            }
        }
        goal.canonical().map(ac::normalize)
    }
}

/// One attempt at a proof.
struct InductionSearch<'a, 's> {
    specification: &'a Specification<'s>,
    conjecture: &'a Rule,
    tester: &'a Tester<'s>,
    /// What ground normal forms are built from.
    values: SignatureIndex<'a>,
    assumes_completeness: bool,
    host: &'a dyn Host,
    effort: Effort,
    meter: &'a Meter<'a>,
    /// How many hypotheses it started with.
    given: usize,
    /// How many more sets of hypotheses it may examine.
    tries: usize,
    open: OpenConjecture,
}

/// How promising a set of hypotheses is; less is better.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Rating {
    open_goals: usize,
    /// A law that is oriented as its author wrote it makes the better lemma for later ones.
    is_as_written: Reverse<bool>,
    size: usize,
}

/// Finds a certificate for `conjecture`. The `lemmas` are hypotheses that have been proved together
/// before.
pub fn search(
    specification: &Specification,
    conjecture: Conjecture,
    lemmas: &[Hypothesis],
    effort: Effort,
    host: &dyn Host,
    meter: &Meter,
) -> Result<ConjectureCertificate, OpenConjecture> {
    let signature = specification.signature();
    let constructors = specification
        .symbols()
        .filter(|&symbol| signature.is_constructor(symbol));
    let tester = Tester {
        rules: RuleIndex::new(signature),
        values: Values::new(constructors),
    };
    let size: usize = specification
        .order(conjecture.equation, lemmas)
        .iter()
        .map(ConditionalRule::size)
        .sum();
    let work = effort.scale(WORK + WORK_PER_SYMBOL * size) as u64;
    let mut open = OpenConjecture::default();

    let refuting = meter.part(work);
    if let Some(certificate) = tester.counterexample(specification, conjecture, effort, &refuting) {
        return Ok(certificate);
    }
    if refuting.is_exhausted() {
        open.limit = Some(Limit::Work);
    }

    // What is proved over all symbols rests on less.
    let mut assumptions = vec![false];
    if signature
        .all_rules()
        .iter()
        .any(|rule| !rule.conditions.is_empty())
    {
        assumptions.push(true);
    }
    let mut starts = vec![lemmas];
    if !lemmas.is_empty() {
        starts.push(&[]);
    }
    for assumes_completeness in assumptions {
        let Ok(values) = specification.values(assumes_completeness) else {
            continue;
        };
        for start in &starts {
            let meter = &meter.part(work);
            let mut search = InductionSearch {
                specification,
                conjecture: conjecture.equation,
                tester: &tester,
                values: SignatureIndex::new(values),
                assumes_completeness,
                host,
                effort,
                meter,
                given: start.len(),
                tries: effort.scale(8),
                open,
            };
            if let Some(certificate) = DEPTHS
                .into_iter()
                .find_map(|depth| search.extend(start.to_vec(), depth))
            {
                return Ok(certificate);
            }
            open = search.open;
            if meter.is_exhausted() {
                open.limit = Some(Limit::Work);
            }
        }
    }
    Err(open)
}

impl InductionSearch<'_, '_> {
    /// The ways to make cases for `goal`.
    fn candidates(&self, goal: &Rule) -> Vec<Hypothesis> {
        let mut candidates = Vec::new();
        let mut equations = [goal.clone(), goal.reversed()];
        equations.sort_by_key(|equation| Reverse(equation.lhs.size()));
        for equation in equations {
            let embeds_itself = equation
                .rhs
                .subterms()
                .any(|term| Substitution::matching(&equation.lhs, term).is_some());
            let may_orient = equation.is_well_formed() && !embeds_itself;
            let mut sites = ac::sites(&equation.lhs);
            sites.retain(|(_, subterm)| self.values.rules().is_call(subterm));
            sites.sort_by_key(|(_, subterm)| subterm.size());
            for (position, subterm) in sites.into_iter().take(4) {
                let meter = self.meter.part(REDUCIBILITY_WORK);
                let Reducibility::Reducible(cover) =
                    ground_reducibility(subterm, &self.values, &meter)
                else {
                    continue;
                };
                let unoriented = Hypothesis {
                    equation: equation.clone(),
                    is_oriented: false,
                    position,
                    cover,
                };
                if may_orient {
                    candidates.push(Hypothesis {
                        is_oriented: true,
                        ..unoriented.clone()
                    });
                }
                candidates.push(unoriented);
            }
        }
        candidates
    }

    /// The certificate for hypotheses that leave no goal open.
    fn conclude(&self, hypotheses: Vec<Hypothesis>) -> Option<ConjectureCertificate> {
        let mut termination = None;
        if !hypotheses.is_empty() {
            let effort = self.effort.min(Effort::Normal);
            let rules = self.specification.order(self.conjecture, &hypotheses);
            termination = self.host.termination(&rules, effort);
            if termination.is_none() {
                self.meter
                    .spend_on(effort.scale(FAILED_TERMINATION_WORK))
                    .ok();
                return None;
            }
        }
        let certificate = ConjectureCertificate::Induction {
            hypotheses,
            termination,
            assumes_completeness: self.assumes_completeness,
        };
        self.specification
            .check(self.conjecture, &certificate, self.meter)
            .ok()?;
        Some(certificate)
    }

    /// Adds at most `depth` hypotheses.
    fn extend(
        &mut self,
        hypotheses: Vec<Hypothesis>,
        depth: usize,
    ) -> Option<ConjectureCertificate> {
        self.tries = self.tries.checked_sub(1)?;
        let goals = match self
            .specification
            .open_goals(self.conjecture, &hypotheses, self.meter)
        {
            Ok(goals) => goals,
            Err(reason) => {
                self.open.limit = self.open.limit.or(Limit::of(&reason));
                return None;
            }
        };
        let Some(goal) = goals.into_iter().max_by_key(Rule::size) else {
            return self.conclude(hypotheses);
        };
        if depth == 0 || goal.size() > LARGEST_GOAL {
            return None;
        }
        let goal = self.tester.generalize(goal, &hypotheses, self.meter);
        // Without work for the tests, the goal may have been made too general.
        self.meter.spend(0).ok()?;
        let is_first = hypotheses.len() == self.given;
        if !is_first {
            self.open.needed.get_or_insert_with(|| goal.clone());
        }
        let mut rated = Vec::new();
        for candidate in self.candidates(&goal) {
            let is_as_written = is_first && candidate.is_oriented && candidate.equation == goal;
            let more = [&hypotheses[..], &[candidate]].concat();
            let Ok(goals) = self
                .specification
                .open_goals(self.conjecture, &more, self.meter)
            else {
                continue;
            };
            let rating = Rating {
                open_goals: goals.len(),
                is_as_written: Reverse(is_as_written),
                size: goals.iter().map(Rule::size).sum(),
            };
            rated.push((rating, more));
        }
        rated.sort_by(|(one, _), (other, _)| one.cmp(other));
        rated
            .into_iter()
            .take(3)
            .find_map(|(_, more)| self.extend(more, depth - 1))
    }
}
