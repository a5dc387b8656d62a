//! Closing a goal by arithmetic. Facts are tried outside the case, and only those that the
//! contradiction needs become steps.

use super::goal::{Instance, is_linear};
use super::relevance::{Relevance, Relevances};
use super::simplify::obstacles;
use super::{Goal, Tableau};
use crate::arithmetic::{self, Answer, Clause, Model, Outcome};
use crate::sorts;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::{Case, Fact, Linear, Literal, Part, Step, Sum};
use rwbuild_term::{Substitution, Symbol, Term};

pub(super) enum Closing {
    Steps(Vec<Step>),
    Model(Model),
}

/// A clause, and the step that splits a case by it.
struct Source {
    clause: Clause,
    step: Step,
}

impl Tableau<'_, '_> {
    pub(super) fn close_by_arithmetic(&self, goal: &Goal) -> Result<Closing, Rejection> {
        let sources = self.sources(goal)?;
        let mut steps = Vec::new();
        Ok(
            match self.close(goal.case.clone(), sources.iter().collect(), &mut steps)? {
                None => Closing::Steps(steps),
                Some(model) => Closing::Model(model),
            },
        )
    }

    /// `count(left) - count(right) + constant`
    pub(super) fn gap(
        &self,
        case: &Case,
        successor: Symbol,
        [left, right]: [&Term; 2],
        constant: i64,
    ) -> Result<Linear, Rejection> {
        let part = |factor, term: &Term| Part {
            factor,
            constructor: successor,
            term: term.clone(),
        };
        let sum = Sum {
            constant,
            parts: vec![part(1, left), part(-1, right)],
        };
        case.linear(&sum, &Substitution::default(), &self.context.program)
    }

    fn sources(&self, goal: &Goal) -> Result<Vec<Source>, Rejection> {
        let case = &goal.case;
        let program = &self.context.program;
        let mut sources = Vec::new();
        for difference in case.differences() {
            if let [(left, right)] = obstacles(case, difference)[..]
                && let (Ok(sort), Ok(_)) = (case.sort_of(left), case.sort_of(right))
                && let Some(successor) = sorts::successor(program, sort)
            {
                let less = self.gap(case, successor, [right, left], -1)?;
                let greater = self.gap(case, successor, [left, right], -1)?;
                let step = Step::Compare(left.clone(), right.clone());
                sources.push(Source {
                    clause: vec![less, greater],
                    step,
                });
            }
        }
        for instance in &goal.waiting {
            let fact = self.context.library.borrow().fact(instance.fact);
            if is_linear(&fact) {
                sources.extend(self.source(case, &fact, instance.clone())?);
            }
        }
        let relevances = Relevances::of(goal, self.follows_subjects);
        for (index, (evaluation, _)) in case.evaluations().iter().enumerate() {
            let operation = evaluation.operation()?;
            let is_live = goal.notes[index].state == super::State::Live;
            // A recursive call that has been unfolded once may still need what holds of all calls.
            let is_wanted = relevances.evaluations[index] != Relevance::None
                && !self.is_worth_running(&evaluation.call)
                && (is_live || (self.context.is_recursive(operation) && !self.is_exact(operation)));
            if !is_wanted {
                continue;
            }
            let special = if is_live {
                self.special_facts(&evaluation.call)
            } else {
                None
            };
            for knowledge in special
                .into_iter()
                .chain([self.facts(operation)])
                .chain(self.counts(operation))
            {
                for (id, fact) in &knowledge.facts {
                    let instance = Instance {
                        fact: *id,
                        premises: vec![index],
                    };
                    sources.extend(self.source(case, fact, instance)?);
                }
            }
        }
        Ok(sources)
    }

    fn source(
        &self,
        case: &Case,
        fact: &Fact,
        instance: Instance,
    ) -> Result<Option<Source>, Rejection> {
        let Ok(bound) = case.instance(fact, &instance.premises) else {
            return Ok(None);
        };
        self.meter.spend(4)?;
        let mut clause = Clause::new();
        for literal in &fact.conclusion {
            let Literal::NotNegative(sum) = literal else {
                return Ok(None);
            };
            let sum = case.linear(sum, &bound, &self.context.program)?;
            if sum.constant >= 0 && sum.factors.iter().all(|&(_, factor)| factor > 0) {
                return Ok(None);
            }
            if !sum.is_absurd() {
                clause.push(sum);
            }
        }
        let step = Step::Use {
            fact: instance.fact,
            premises: instance.premises,
        };
        Ok(Some(Source { clause, step }))
    }

    /// Returns a model if the case stays open.
    fn close(
        &self,
        case: Case,
        sources: Vec<&Source>,
        steps: &mut Vec<Step>,
    ) -> Result<Option<Model>, Rejection> {
        let clauses: Vec<&Clause> = sources.iter().map(|source| &source.clause).collect();
        let core = match arithmetic::solve(case.bounds(), &clauses, self.meter)? {
            Answer::Core(core) => core,
            Answer::Model(model) => return Ok(Some(model)),
        };
        let mut needed: Vec<&Source> = core.into_iter().map(|index| sources[index]).collect();
        needed.sort_by_key(|source| std::cmp::Reverse(source.clause.len()));
        let Some(source) = needed.pop() else {
            let bounds: Vec<&Linear> = case.bounds().iter().collect();
            return Ok(match arithmetic::eliminate(&bounds, self.meter)? {
                Outcome::Model(model) => Some(model),
                Outcome::Contradiction(found) => {
                    steps.push(Step::Arithmetic(found.rows));
                    None
                }
            });
        };
        steps.push(source.step.clone());
        for case in self.cases_of(case, &source.step)? {
            if let Some(model) = self.close(case, needed.clone(), steps)? {
                return Ok(Some(model));
            }
        }
        Ok(None)
    }

    /// The cases of a step that adds no evaluations.
    pub(super) fn cases_of(&self, case: Case, step: &Step) -> Result<Vec<Case>, Rejection> {
        let program = &self.context.program;
        match step {
            Step::Use { fact, premises } => {
                let fact = self.context.library.borrow().fact(*fact);
                case.apply(&fact, premises, program, self.meter)
            }
            _ => case.after(step, &[], program, self.meter),
        }
    }
}
