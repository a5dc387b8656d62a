//! The steps that leave at most one case.

use super::relevance::{Relevance, Relevances};
use super::{Goal, Note, Stage, State, Tableau};
use crate::library::Derivation;
use crate::sorts;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::{Case, Difference, Evaluation, Height, Step};
use rwbuild_term::{Substitution, Symbol, Term, Var, unifiable_apart};

/// In a goal with more evaluations, only calls that are not recursive are unfolded.
pub(crate) const EVALUATION_LIMIT: usize = 120;

/// A case with more evaluations is not examined at all, as most steps compare them in pairs.
const CALL_LIMIT: usize = 2_000;

/// How far a call is unfolded if its arguments select the rule.
const FORWARD_AGE: u8 = 24;

/// How far a recursive call is unfolded if only its value selects the rule.
const BACKWARD_AGE: u8 = 3;

pub(super) enum Progress {
    None,
    Made,
    Closed,
}

/// The rules that may have begun an evaluation.
pub(super) struct Candidates {
    pub(super) count: usize,
    /// Whether the call is an instance of all their left sides.
    pub(super) is_forward: bool,
}

/// The places at which two terms of constructors differ, each with a variable first. None if they
/// clash, and so are different whatever the variables are.
pub(crate) fn disagreements<'t>(
    left: &'t Term,
    right: &'t Term,
) -> Option<Vec<(&'t Term, &'t Term)>> {
    let mut found = Vec::new();
    let mut pending = vec![(left, right)];
    while let Some((left, right)) = pending.pop() {
        match (left.as_var(), right.as_var()) {
            _ if left == right => {}
            (Some(var), _) if right.has_var(var) => return None,
            (_, Some(var)) if left.has_var(var) => return None,
            (Some(_), _) => found.push((left, right)),
            (_, Some(_)) => found.push((right, left)),
            _ if left.root() != right.root() => return None,
            _ => pending.extend(left.args().iter().zip(right.args())),
        }
    }
    Some(found)
}

fn is_wildcard(case: &Case, term: &Term) -> bool {
    term.as_var()
        .is_some_and(|var| case.sort_of_var(var).is_err())
}

/// What keeps a difference from being false. Wildcards never do.
pub(super) fn obstacles<'t>(case: &Case, difference: &'t Difference) -> Vec<(&'t Term, &'t Term)> {
    let all = disagreements(&difference.term, &difference.pattern).unwrap_or_default();
    let mut found = Vec::new();
    let mut wildcards: Vec<(&Term, &Term)> = Vec::new();
    for (one, other) in all {
        let (wildcard, term) = match (is_wildcard(case, one), is_wildcard(case, other)) {
            (true, _) => (one, other),
            (_, true) => (other, one),
            _ => {
                found.push((one, other));
                continue;
            }
        };
        // A wildcard that occurs twice asks for equal values.
        match wildcards.iter().find(|(earlier, _)| *earlier == wildcard) {
            Some((_, first)) => match disagreements(first, term) {
                Some(more) => found.extend(more),
                None => return Vec::new(),
            },
            None => wildcards.push((wildcard, term)),
        }
    }
    found
}

impl Tableau<'_, '_> {
    /// Returns the goal that is left, if any.
    pub(crate) fn simplify(
        &self,
        mut goal: Goal,
        derivation: &mut Derivation,
    ) -> Result<Option<Goal>, Rejection> {
        type Rule<'s, 'a> =
            fn(&Tableau<'s, 'a>, &mut Goal, &mut Derivation) -> Result<Progress, Rejection>;
        let rules: [Rule; 4] = [
            Self::merge,
            Self::split_forced,
            Self::unfold_forced,
            Self::instantiate,
        ];
        'again: loop {
            if goal.notes.len() > CALL_LIMIT {
                return Err(Rejection::TooLarge);
            }
            self.meter
                .spend(goal.case.weight() * (2 + goal.notes.len() as u64 / 64))?;
            for rule in rules {
                match rule(self, &mut goal, derivation)? {
                    Progress::None => {}
                    Progress::Made => continue 'again,
                    Progress::Closed => return Ok(None),
                }
            }
            return Ok(Some(goal));
        }
    }

    fn merge(&self, goal: &mut Goal, derivation: &mut Derivation) -> Result<Progress, Rejection> {
        let evaluations = goal.case.evaluations();
        let standing = |index: &usize| goal.notes[*index].state != State::Merged;
        for second in (0..evaluations.len()).filter(standing) {
            for first in (0..second).filter(standing) {
                let (earlier, earlier_height) = &evaluations[first];
                let (later, later_height) = &evaluations[second];
                if earlier.call != later.call {
                    continue;
                }
                let case = if earlier.value == later.value {
                    Some(goal.case.clone())
                } else {
                    let operation = earlier.operation()?;
                    let is_hypothesis = self.rights.stage == Stage::Deterministic
                        && self.rights.own.contains(&operation)
                        && [*earlier_height, *later_height] == [Height::Lower; 2];
                    if !is_hypothesis {
                        let Some(needs) = self.determinism(operation) else {
                            continue;
                        };
                        derivation.needs.extend(needs);
                    }
                    derivation.steps.push(Step::Merge(first, second));
                    let case = goal.case.clone();
                    case.merge(first, second, &self.context.program, self.meter)?
                        .pop()
                };
                // What an evaluation that is lower unfolds to is lower too, so it is the one to
                // keep.
                let keeps_later = goal.notes[first].state == State::Live
                    && (goal.notes[second].state == State::Unfolded
                        || (*later_height == Height::Lower && *earlier_height != Height::Lower));
                goal.notes[if keeps_later { first } else { second }].state = State::Merged;
                return Ok(goal.go_on(case, Note::FIRST));
            }
        }
        Ok(Progress::None)
    }

    /// Splits a variable that can have only one constructor.
    fn split_forced(
        &self,
        goal: &mut Goal,
        derivation: &mut Derivation,
    ) -> Result<Progress, Rejection> {
        let Some(var) = self.forced_variable(goal) else {
            return Ok(Progress::None);
        };
        let mut cases = goal.case.split(var, &self.context.program, self.meter)?;
        if cases.len() > 1 {
            return Ok(Progress::None);
        }
        derivation.steps.push(Step::Split(var));
        Ok(goal.go_on(cases.pop(), Note::FIRST))
    }

    fn forced_variable(&self, goal: &Goal) -> Option<Var> {
        let program = &self.context.program;
        let case = &goal.case;
        let mut excluded: Vec<(Var, Symbol)> = Vec::new();
        for difference in case.differences() {
            if let [(var, pattern)] = obstacles(case, difference)[..]
                && let (Some(var), Some(constructor)) = (var.as_var(), pattern.root())
                && pattern.args().iter().all(|arg| is_wildcard(case, arg))
            {
                excluded.push((var, constructor));
                let roots = sorts::roots(program, constructor.result_sort());
                if roots
                    .iter()
                    .filter(|&&root| !excluded.contains(&(var, root)))
                    .count()
                    <= 1
                {
                    return Some(var);
                }
            }
        }
        if case.var_bound() > 10 * EVALUATION_LIMIT {
            return None;
        }
        let evaluations = goal.live().map(|index| goal.evaluation(index));
        let terms = evaluations
            .flat_map(|evaluation| evaluation.call.args().iter().chain([&evaluation.value]));
        terms.filter_map(Term::as_var).find(|&var| {
            case.sort_of_var(var)
                .is_ok_and(|sort| sorts::record(program, sort).is_some())
        })
    }

    pub(super) fn candidates(&self, evaluation: &Evaluation) -> Result<Candidates, Rejection> {
        let program = &self.context.program;
        let mut candidates = Candidates {
            count: 0,
            is_forward: true,
        };
        let rules = program.rules(evaluation.operation()?)?;
        self.meter.spend_on(rules.len())?;
        for rule in rules.iter() {
            let clashes = match (rule.rhs.root(), evaluation.value.root()) {
                (Some(made), Some(wanted)) => made != wanted && program.is_constructor(made)?,
                _ => false,
            };
            if clashes {
                continue;
            }
            if Substitution::matching(&rule.lhs, &evaluation.call).is_some() {
                candidates.count += 1;
            } else if unifiable_apart(&rule.lhs, &evaluation.call) {
                candidates.count += 1;
                candidates.is_forward = false;
            }
        }
        Ok(candidates)
    }

    /// Runs a ground call, or unfolds one that only one rule can have begun.
    fn unfold_forced(
        &self,
        goal: &mut Goal,
        derivation: &mut Derivation,
    ) -> Result<Progress, Rejection> {
        let relevances = Relevances::of(goal, self.follows_subjects);
        let has_room = goal.notes.len() < EVALUATION_LIMIT;
        for index in goal.live().collect::<Vec<_>>() {
            // What a call unfolds to may be what a hypothesis is about.
            if relevances.evaluations[index] == Relevance::None && self.hypotheses.is_empty() {
                continue;
            }
            let evaluation = goal.evaluation(index);
            let operation = evaluation.operation()?;
            if operation.is_parameter() {
                continue;
            }
            if self.is_worth_running(&evaluation.call)
                && let Some(needs) = self.determinism(operation)
            {
                // The call may be stuck, or run for too long.
                if let Ok(mut cases) =
                    goal.case
                        .clone()
                        .compute(index, &self.context.program, self.meter)
                {
                    derivation.needs.extend(needs);
                    derivation.steps.push(Step::Compute(index));
                    goal.notes[index].state = State::Unfolded;
                    return Ok(goal.go_on(cases.pop(), Note::FIRST));
                }
                goal.notes[index].state = State::Unfolded;
                continue;
            }
            let candidates = self.candidates(evaluation)?;
            let is_recursive = self.context.is_recursive(operation);
            let oldest = if candidates.is_forward || !is_recursive {
                FORWARD_AGE
            } else {
                BACKWARD_AGE
            };
            let is_worthwhile = (has_room || !is_recursive)
                && goal.notes[index].age < oldest
                && !self.is_left_to_arithmetic(evaluation, &candidates);
            if candidates.count == 0 || (candidates.count == 1 && is_worthwhile) {
                let mut goals = self.unfold(goal, index)?;
                derivation.steps.push(Step::Unfold(index));
                let Some(next) = goals.pop() else {
                    return Ok(Progress::Closed);
                };
                *goal = next;
                return Ok(Progress::Made);
            }
        }
        Ok(Progress::None)
    }

    /// A large number is better known by arithmetic than as a chain of successors.
    pub(super) fn is_worth_running(&self, call: &Term) -> bool {
        const LARGEST: usize = 512;
        let is_large = call.size() > LARGEST && call.root().is_some_and(|root| self.is_exact(root));
        call.is_ground() && !is_large && !call.root().is_some_and(Symbol::is_numeral)
    }

    /// Whether unfolding would count through a numeral, or turn for ever, where facts serve better.
    fn is_left_to_arithmetic(&self, evaluation: &Evaluation, candidates: &Candidates) -> bool {
        const SMALL: usize = 6;
        let Some(operation) = evaluation.call.root() else {
            return false;
        };
        if !self.context.is_recursive(operation) {
            return self.is_comparison(operation);
        }
        let program = &self.context.program;
        let is_large = |arg: &Term| {
            arg.size() > SMALL
                && arg
                    .root()
                    .is_some_and(|root| sorts::successor(program, root.result_sort()).is_some())
        };
        let is_general = evaluation.call.args().iter().all(Term::is_var);
        let has_base = program.rules(operation).is_ok_and(|rules| rules.len() > 1);
        (is_general && candidates.is_forward && !has_base && self.calls_itself(operation))
            || evaluation.call.args().iter().any(is_large)
            || (!candidates.is_forward && self.is_exact(operation))
    }

    fn calls_itself(&self, operation: Symbol) -> bool {
        let rules = self.context.program.signature.rules_of(operation);
        rules
            .iter()
            .any(|rule| rule.symbols().skip(1).any(|symbol| symbol == operation))
    }
}

impl Goal {
    /// Goes on with the one case that a step has left, if it has left one.
    pub(super) fn go_on(&mut self, case: Option<Case>, note: Note) -> Progress {
        let Some(case) = case else {
            return Progress::Closed;
        };
        self.notes.resize(case.evaluations().len(), note);
        self.case = case;
        Progress::Made
    }
}
