//! That a rule applies to every call.

use crate::context::{Component, Context};
use crate::library::{Derivation, LemmaId};
use crate::tableau::{Failure, Goal, Note, Rights, Stage, Tableau};
use crate::{laws, sorts, termination};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::values::completeness::{guards, stuck};
use rwbuild_kernel::values::{Certificate, Lemma, Step};
use rwbuild_term::{ConditionalRule, Meter, Symbol, Term, Var, deep, unifiable_apart};

pub(crate) fn totality(context: &Context, own: &Component, meter: &Meter) -> Option<LemmaId> {
    let operations = &own.operations;
    let tableau = Tableau::new(context, Rights::at(Stage::Total, operations), meter);
    let mut needs = Vec::new();
    for callee in context.program.callees(operations).ok()? {
        if !operations.contains(&callee) {
            needs.extend(tableau.totality(callee)?);
        }
    }
    let mut proof = Derivation::default();
    for &operation in operations {
        let rules = context.program.rules(operation).ok()?;
        let usable = (0..rules.len()).collect();
        proof.append(
            Cover {
                tableau,
                rules: &rules,
                helpers: None,
            }
            .start(operation, usable)?,
        );
    }
    let moves = termination::search(tableau, &termination::Advice::default()).ok()?;
    needs.extend(proof.needs.into_iter().chain(moves.needs));
    let lemma = Lemma::Total {
        operations: operations.clone(),
        moves: moves.steps,
        proof: proof.steps,
    };
    Some(context.library.borrow_mut().add(lemma, Vec::new(), needs))
}

/// Looks for a proof that `operation` is complete by value. `lemmas` are the user's.
pub fn prove(
    context: &Context,
    operation: Symbol,
    lemmas: &[ConditionalRule],
    meter: &Meter,
) -> Option<Certificate> {
    let program = &context.program;
    let tableau = Tableau::new(context, Rights::at(Stage::Done, &[]), meter).with_depth(8);
    let rules = program.rules(operation).ok()?;
    let mut usable = Vec::new();
    let mut needs = Vec::new();
    'rules: for rule in 0..rules.len() {
        for guard in guards(operation, rule, program).ok()? {
            if !program.is_meant_total(guard).ok()? {
                let Some(lemmas) = tableau.totality(guard) else {
                    continue 'rules;
                };
                needs.extend(lemmas);
            }
        }
        usable.push(rule);
    }
    let helpers = Some(laws::Inductor::new(tableau, lemmas));
    let mut derivation = Cover {
        tableau,
        rules: &rules,
        helpers,
    }
    .start(operation, usable)?;
    derivation.needs.extend(needs);
    Some(context.library.borrow().certificate(derivation))
}

/// Splits a call until rules match it, and then refutes that all their conditions fail.
struct Cover<'s, 'a> {
    tableau: Tableau<'s, 'a>,
    rules: &'s [&'a ConditionalRule],
    helpers: Option<laws::Inductor<'s, 'a>>,
}

/// A variable of `call` where `pattern` has a constructor.
fn blocking_variable(pattern: &Term, call: &Term) -> Option<Var> {
    let mut pending = vec![(pattern, call)];
    while let Some((pattern, term)) = pending.pop() {
        if !pattern.is_var() {
            if term.is_var() {
                return term.as_var();
            }
            pending.extend(pattern.args().iter().zip(term.args()).rev());
        }
    }
    None
}

impl Cover<'_, '_> {
    fn start(mut self, operation: Symbol, usable: Vec<usize>) -> Option<Derivation> {
        let case = stuck(operation, &self.tableau.context.program).ok()?;
        let mut derivation = Derivation::default();
        self.cover(Goal::new(case), usable, &mut derivation).ok()?;
        Some(derivation)
    }

    fn cover(
        &mut self,
        goal: Goal,
        mut untried: Vec<usize>,
        derivation: &mut Derivation,
    ) -> Result<(), Failure> {
        let program = &self.tableau.context.program;
        let meter = self.tableau.meter;
        let node = self.tableau.advance(goal)?;
        derivation.append(node.derivation);
        let Some((goal, _)) = node.open else {
            return Ok(());
        };
        let call = &goal.case.subjects()[0];
        meter.spend_on(untried.len())?;
        untried.retain(|&rule| unifiable_apart(&self.rules[rule].lhs, call));
        let blocker = |rule: usize| blocking_variable(&self.rules[rule].lhs, call);
        let matching = untried
            .iter()
            .copied()
            .filter(|&rule| blocker(rule).is_none());
        let cases = if let Some(var) = self.compared_integer(&goal) {
            derivation.steps.push(Step::Split(var));
            goal.case.split(var, program, meter)?
        } else if let Some(rule) = matching.min_by_key(|&rule| self.rules[rule].conditions.len()) {
            untried.retain(|&other| other != rule);
            derivation.steps.push(Step::Try(rule));
            goal.case.clone().try_rule(rule, program, meter)?
        } else if let Some(var) = untried.first().and_then(|&rule| blocker(rule)) {
            derivation.steps.push(Step::Split(var));
            goal.case.split(var, program, meter)?
        } else {
            derivation.append(self.refute(goal)?);
            return Ok(());
        };
        for case in cases {
            deep(|| self.cover(goal.after(case, Note::FIRST), untried.clone(), derivation))?;
        }
        Ok(())
    }

    /// An integer that a guard reads. Until its sign is known no guard contradicts another, and the
    /// cases would double with every rule.
    fn compared_integer(&self, goal: &Goal) -> Option<Var> {
        let program = &self.tableau.context.program;
        let is_integer = |var| {
            goal.case
                .sort_of_var(var)
                .is_ok_and(|sort| sorts::is_signed(program, sort))
        };
        let is_read = |var| {
            goal.live()
                .any(|index| goal.evaluation(index).call.has_var(var))
        };
        let mut variables = goal.case.subjects()[0].vars();
        variables.find(|&var| is_integer(var) && is_read(var))
    }

    fn refute(&mut self, goal: Goal) -> Result<Derivation, Failure> {
        match (self.tableau.refute(goal.clone()), &mut self.helpers) {
            (Err(Failure::Open(branch)), Some(helpers)) => {
                self.tableau.context.suspect(&branch, self.tableau.meter);
                helpers.refute(goal).ok_or(Rejection::Incomplete.into())
            }
            (outcome, _) => outcome,
        }
    }
}
