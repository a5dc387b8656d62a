//! Proofs of statements about sets of calls, with the lemmas that they turn out to need.

use super::generalise::{Generaliser, Precision};
use crate::sampler::Sampler;
use crate::values::Scale;
use rustc_hash::FxHashSet;
use rwbuild_kernel::by_value::divergence::{Case, Claim, Patterns, Statement, Symbolic};
use rwbuild_kernel::completeness::general_call;
use rwbuild_term::{Meter, OrderedSet, Renaming, Substitution, Term, Var};

/// How deeply cases may nest.
const SPLITS: usize = 3;
/// How deeply lemmas may nest.
const NESTING: usize = 3;
/// How many lemmas one case may add.
const LEMMAS: usize = 6;
/// How many variables are tried for one split.
const SPLIT_CHOICES: usize = 2;
/// How many instances a lemma is guessed from.
const SAMPLES: usize = 12;
/// A sample that takes more work counts as endless.
const SAMPLE_WORK: u64 = 400;
/// For applying one rule to a case.
const RULE_WORK: u64 = 6_000;

pub(super) struct Prover<'p, 'a> {
    patterns: &'p Patterns<'a>,
    sampler: &'p mut Sampler<'a>,
    /// Those that are proved, or are being proved.
    statements: Vec<Statement>,
    proofs: Vec<Vec<Case>>,
    /// The calls that no statement was proved of.
    failed: FxHashSet<Term>,
}

/// What the samples of a set of calls gave.
struct Samples {
    /// For each variable, its values in the samples that have a result.
    columns: Vec<Vec<Term>>,
    results: Vec<Term>,
}

/// Adds the variables of `subject` that keep `pattern` from matching it.
fn add_blockers(pattern: &Term, subject: &Term, patterns: &Patterns, found: &mut OrderedSet<Var>) {
    let mut pending: Vec<_> = pattern.args().iter().zip(subject.args()).rev().collect();
    let mut blockers = Vec::new();
    while let Some((pattern, subject)) = pending.pop() {
        if pattern.is_var() {
            continue;
        }
        if pattern.root() == subject.root() {
            pending.extend(pattern.args().iter().zip(subject.args()).rev());
        } else if subject.root().is_some_and(|root| patterns.is_free(root)) {
            return;
        } else {
            blockers.extend(subject.vars().next());
        }
    }
    found.extend(blockers);
}

impl<'p, 'a> Prover<'p, 'a> {
    pub(super) fn new(patterns: &'p Patterns<'a>, sampler: &'p mut Sampler<'a>) -> Self {
        Self {
            patterns,
            sampler,
            statements: Vec::new(),
            proofs: Vec::new(),
            failed: FxHashSet::default(),
        }
    }

    /// The claim for `statement`, and then those that it needs.
    pub(super) fn prove(mut self, statement: Statement, meter: &Meter) -> Option<Vec<Claim>> {
        // One call that ends saves the search.
        if !self.samples(&statement.call, meter)?.results.is_empty() {
            return None;
        }
        self.establish(statement, NESTING, meter)?;
        let claims = self.statements.into_iter().zip(self.proofs);
        let claim = |(statement, proof)| Claim { statement, proof };
        Some(claims.map(claim).collect())
    }

    fn establish(&mut self, statement: Statement, nesting: usize, meter: &Meter) -> Option<()> {
        let number = self.statements.len();
        self.statements.push(statement.clone());
        self.proofs.push(Vec::new());
        let Some(proof) = self.cases(&statement, SPLITS, nesting, meter) else {
            self.statements.truncate(number);
            self.proofs.truncate(number);
            return None;
        };
        self.proofs[number] = proof;
        Some(())
    }

    fn cases(
        &mut self,
        goal: &Statement,
        splits: usize,
        nesting: usize,
        meter: &Meter,
    ) -> Option<Vec<Case>> {
        let mut undecided = Vec::new();
        for _ in 0..=LEMMAS {
            meter.spend(1).ok()?;
            undecided = match self.by_rule(goal, meter) {
                Ok(case) => return Some(vec![case]),
                Err(calls) => calls,
            };
            let mut calls = undecided.iter();
            if nesting == 0 || !calls.any(|call| self.add_lemma(call, nesting - 1, meter)) {
                break;
            }
        }
        let splits = splits.checked_sub(1)?;
        let choices = self.splits(goal, &undecided, meter);
        choices.into_iter().find_map(|(split, goals)| {
            let mut proof = vec![split];
            for goal in goals {
                proof.extend(self.cases(&goal, splits, nesting, meter)?);
            }
            Some(proof)
        })
    }

    /// Fails with the calls that no rule could evaluate.
    fn by_rule(&self, goal: &Statement, meter: &Meter) -> Result<Case, Vec<Term>> {
        let root = goal.call.root().expect("it is a call");
        let mut symbolic = Symbolic::new(self.patterns, &self.statements);
        for rule in 0..self.patterns.rules_of(root).len() {
            if symbolic.prove(goal, rule, &meter.part(RULE_WORK)).is_ok() {
                return Ok(Case::Rule(rule as u32));
            }
        }
        Err(symbolic.undecided().to_vec())
    }

    /// The ways to split `goal` that may let a rule apply, each with its cases.
    fn splits(
        &self,
        goal: &Statement,
        undecided: &[Term],
        meter: &Meter,
    ) -> Vec<(Case, Vec<Statement>)> {
        let mut vars = OrderedSet::default();
        for call in std::iter::once(&goal.call).chain(undecided) {
            for rule in self.patterns.rules_of(call.root().expect("it is a call")) {
                add_blockers(&rule.lhs, call, self.patterns, &mut vars);
            }
        }
        vars.retain(|&var| goal.call.has_var(var));
        if vars.is_empty() {
            vars.extend(goal.call.vars());
        }
        let mut choices = Vec::new();
        for &var in vars.iter().take(SPLIT_CHOICES) {
            if let Ok(goals) = goal.split(var, self.patterns, meter) {
                choices.push((Case::Split(var), goals));
            }
        }
        let compared = undecided.iter().find_map(|call| {
            let mut vars = call.vars();
            let first = vars.next()?;
            let second = vars.find(|&var| var != first)?;
            let goals = goal.compare(first, second, self.patterns, meter).ok()?;
            Some((Case::Compare(first, second), goals))
        });
        choices.extend(compared);
        choices
    }

    /// Whether something new was proved of `call`.
    fn add_lemma(&mut self, call: &Term, nesting: usize, meter: &Meter) -> bool {
        let covers = |statement: &Statement| {
            let values = &mut Substitution::default();
            self.patterns.matches(&statement.call, call, values, meter) == Ok(true)
        };
        if self.statements.iter().any(covers) {
            return false;
        }
        let renamed = Renaming::default().rename(call);
        let Ok(special) = self
            .patterns
            .instance(&renamed, &Substitution::default(), meter)
        else {
            return false;
        };
        if !self.failed.insert(special.clone()) {
            return false;
        }
        let general = general_call(call.root().expect("it is a call"));
        let guesses = self.guesses(general, special.clone(), meter);
        for statement in guesses {
            if self.establish(statement, nesting, meter).is_some() {
                self.failed.remove(&special);
                return true;
            }
        }
        false
    }

    /// Statements about a call, in the order in which to try them. One about the `general` call
    /// serves more calls, but may tell less.
    fn guesses(&mut self, general: Term, special: Term, meter: &Meter) -> Vec<Statement> {
        let is_known = |statement: &Statement, var| statement.call.has_var(var);
        let is_exact = |statement: &Statement| {
            let mut vars = statement.result.iter().flat_map(Term::vars);
            vars.all(|var| is_known(statement, var))
        };
        let is_informative = |statement: &Statement| {
            let only = statement.result.as_ref().and_then(Term::as_var);
            only.is_none_or(|var| is_known(statement, var))
        };
        let some_value = Statement {
            result: Some(Term::var(Var(general.var_bound()))),
            call: general.clone(),
        };
        let general = self.guess(general, meter);
        let special = self.guess(special, meter);
        let mut guesses = OrderedSet::default();
        guesses.extend(general.clone().filter(is_exact));
        guesses.extend(special.clone().filter(is_informative));
        if let Some(general) = general {
            guesses.extend([general, some_value]);
        }
        guesses.extend(special);
        guesses.into_iter().collect()
    }

    /// Nothing if a sample gets stuck.
    fn samples(&mut self, call: &Term, meter: &Meter) -> Option<Samples> {
        let statement = Statement {
            call: call.clone(),
            result: None,
        };
        let root = call.root()?;
        let mut samples = Samples {
            columns: vec![Vec::new(); call.var_bound() as usize],
            results: Vec::new(),
        };
        let sampler = &mut *self.sampler;
        for number in 0..SAMPLES {
            if number == SAMPLES / 4 && samples.results.is_empty() {
                break;
            }
            let mut terms = Vec::new();
            for var in (0..call.var_bound()).map(Var) {
                let sort = statement.sort_of(var).ok()?;
                let least = sampler.values.least(sort)?.clone();
                let scale = Scale { outer: 4, inner: 3 };
                // Each variable has a turn at being the only least one.
                let term = if number == 0 || number == 1 + var.index() {
                    least
                } else {
                    sampler.values.random(sort, scale, &mut sampler.rng)
                };
                terms.push(sampler.value(&term, &Substitution::default(), meter)?);
            }
            let bindings = (0..).map(Var).zip(terms.iter().cloned()).collect();
            let instance = self.patterns.instance(call, &bindings, meter).ok()?;
            let meter = &meter.part(SAMPLE_WORK);
            if let Ok(outcomes) = sampler.evaluator.apply(root, instance.args(), meter) {
                samples.results.push(outcomes.values.into_iter().next()?);
                for (column, term) in samples.columns.iter_mut().zip(terms) {
                    column.push(term);
                }
            }
        }
        Some(samples)
    }

    /// What seems to hold of `call`, whose variables are numbered without gaps.
    fn guess(&mut self, call: Term, meter: &Meter) -> Option<Statement> {
        let samples = self.samples(&call, meter)?;
        if samples.results.is_empty() {
            return Some(Statement { call, result: None });
        }
        meter
            .spend_on(samples.results.iter().map(Term::size).sum())
            .ok()?;
        let mut generaliser = Generaliser::new(self.patterns, Precision::Exact, call.var_bound());
        for (var, column) in (0..).map(Var).zip(samples.columns) {
            generaliser.assume(var, column);
        }
        let result = Some(generaliser.pattern(samples.results));
        Some(Statement { call, result })
    }
}
