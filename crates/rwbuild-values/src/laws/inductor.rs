//! The order in which inductions, and lemmas for them, are tried.

use super::candidates::Candidates;
use super::{generalise, induction, statement};
use crate::library::{Derivation, LemmaId};
use crate::tableau::{Branch, Failure, Goal, Hypothesis, Stage, Tableau};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::values::{Case, Fact};
use rwbuild_term::{ConditionalRule, Symbol, deep};
use std::rc::Rc;

/// The work of one attempt at an induction.
pub(super) const ATTEMPT_WORK: u64 = 20_000;

/// The rounds for a law: how deep lemmas for lemmas may go, and how many times [`ATTEMPT_WORK`] an
/// attempt may take. Deeper lemmas and longer attempts take turns.
const SCHEDULE: [(usize, u64); 6] = [(0, 1), (1, 1), (0, 10), (2, 1), (1, 5), (3, 2)];

/// How many lemmas are sought for one fact.
const LEMMA_LIMIT: usize = 6;

/// A law with more calls gets no induction.
const PREMISE_LIMIT: usize = 60;

/// How many generalisations are tried at once.
const CANDIDATE_LIMIT: usize = 5;

pub(crate) struct Inductor<'s, 'a> {
    /// For the goals of the claim itself.
    tableau: Tableau<'s, 'a>,
    /// The user's laws, until they are needed.
    unused: &'s [ConditionalRule],
    lemmas: Vec<Hypothesis>,
    candidates: Candidates<'s, 'a>,
    /// The facts that are being proved, from the outermost in.
    pending: Vec<Fact>,
    /// Each with the lemma that it has become.
    proved: Vec<(Fact, Hypothesis)>,
    /// Those that would add nothing to the rules and the lemmas.
    redundant: FxHashSet<Fact>,
    /// Each with the depth and the number of lemmas with which it failed.
    failed: FxHashMap<Fact, (usize, usize)>,
    /// The branches that the inductions for a fact left open, with so many lemmas.
    branches: FxHashMap<(Fact, usize), Rc<[Branch]>>,
    /// How many times [`ATTEMPT_WORK`] an attempt may take.
    patience: u64,
    /// The smallest lemma that passed the tests, would have helped, and was not proved.
    pub(super) stuck: Option<Fact>,
}

impl<'s, 'a> Inductor<'s, 'a> {
    pub(crate) fn new(tableau: Tableau<'s, 'a>, laws: &'s [ConditionalRule]) -> Self {
        Self {
            tableau,
            unused: laws,
            lemmas: Vec::new(),
            candidates: Candidates::new(tableau),
            pending: Vec::new(),
            proved: Vec::new(),
            redundant: FxHashSet::default(),
            failed: FxHashMap::default(),
            branches: FxHashMap::default(),
            patience: 1,
            stuck: None,
        }
    }

    fn take_users_laws(&mut self) {
        let laws = std::mem::take(&mut self.unused);
        self.lemmas.extend(super::hypotheses(laws, &self.tableau));
    }

    /// The lemmas that were found and used for a law, and last the law itself. `case` is the case
    /// in which it fails.
    pub(super) fn prove_law(&mut self, case: &Case) -> Option<Vec<LemmaId>> {
        if case.evaluations().len() > PREMISE_LIMIT {
            return None;
        }
        let fact = statement::whole(case);
        if !statement::survives(&fact, 100, &mut self.candidates.tester) {
            return None;
        }
        self.candidates.explore_around(&fact);
        if !self.prove(&fact, 0) {
            self.take_users_laws();
            self.deepen(&fact)?;
        }
        let library = self.tableau.context.library.borrow();
        let mut own: Vec<LemmaId> = self
            .proved
            .iter()
            .filter_map(|(_, lemma)| library.owner(lemma.id))
            .collect();
        let used = library.with_needs(*own.last()?);
        own.retain(|lemma| used.contains(lemma));
        Some(own)
    }

    fn deepen(&mut self, fact: &Fact) -> Option<()> {
        let general = statement::normal(&generalise::widen(
            fact.clone(),
            &mut self.candidates.tester,
        ));
        for (depth, patience) in SCHEDULE {
            if patience != self.patience {
                self.patience = patience;
                self.branches.clear();
                self.failed.clear();
            }
            if self.prove(fact, depth) {
                return Some(());
            }
            if general != *fact && self.prove(&general, depth) && self.prove(fact, 0) {
                return Some(());
            }
        }
        None
    }

    /// Refutes a goal of a claim that needs lemmas.
    pub(crate) fn refute(&mut self, goal: Goal) -> Option<Derivation> {
        self.take_users_laws();
        for _ in 0..LEMMA_LIMIT {
            let meter = &self.tableau.meter.part(2 * ATTEMPT_WORK);
            let tableau = Tableau {
                hypotheses: &self.lemmas,
                meter,
                ..self.tableau
            };
            let mut branch = match tableau.refute(goal.clone()) {
                Ok(derivation) => return Some(derivation),
                Err(Failure::Open(branch)) => *branch,
                Err(Failure::Refused) => return None,
            };
            if !statement::survives(
                &statement::whole(&goal.case),
                200,
                &mut self.candidates.tester,
            ) {
                return None;
            }
            // Before anything is unfolded, the goal still speaks of the calls that the user wrote.
            branch.goals.push(goal.clone());
            let branches = [branch];
            if !self.generalise(&branches, 0) && !self.generalise(&branches, 1) {
                return None;
            }
        }
        None
    }

    /// Runs `body` with the lemmas so far, and the work of one attempt.
    fn attempt<T>(&self, body: impl FnOnce(Tableau) -> T) -> T {
        let meter = &self.tableau.meter.part(self.patience * ATTEMPT_WORK);
        let mut tableau = Tableau::new(self.tableau.context, self.tableau.rights, meter);
        tableau.hypotheses = &self.lemmas;
        // The proof of a lemma has no overlap at hand, and so no hypothesis of determinism.
        if tableau.rights.stage == Stage::Deterministic {
            tableau.rights.stage = Stage::Special;
        }
        body(tableau)
    }

    fn is_proved(&self, fact: &Fact) -> bool {
        self.proved.iter().any(|(other, _)| other == fact)
    }

    fn is_hopeless(&self, fact: &Fact, depth: usize) -> bool {
        let is_no_better =
            |&(earlier, lemmas): &(usize, usize)| earlier >= depth && lemmas == self.lemmas.len();
        self.failed.get(fact).is_some_and(is_no_better)
            || self.tableau.meter.is_exhausted()
            || fact.premises.is_empty()
            || self.pending.contains(fact)
    }

    /// Adds `fact` to the lemmas, if it can be proved with lemmas that go at most `depth` deep.
    fn prove(&mut self, fact: &Fact, depth: usize) -> bool {
        if self.is_proved(fact) || self.is_hopeless(fact, depth) {
            return self.is_proved(fact);
        }
        self.pending.push(fact.clone());
        for _ in 0..LEMMA_LIMIT {
            let Err(branches) = self.try_schemes(fact) else {
                break;
            };
            let learn = |depth| self.generalise(&branches, depth) || self.explore(&branches, depth);
            if !deep(|| (0..depth).any(learn)) {
                break;
            }
        }
        self.pending.pop();
        self.failed.insert(fact.clone(), (depth, self.lemmas.len()));
        self.is_proved(fact)
    }

    /// Returns the branches that stayed open if no induction succeeds.
    fn try_schemes(&mut self, fact: &Fact) -> Result<(), Rc<[Branch]>> {
        let key = (fact.clone(), self.lemmas.len());
        if let Some(branches) = self.branches.get(&key) {
            return Err(branches.clone());
        }
        let mut branches = Vec::new();
        for scheme in self.attempt(|tableau| induction::schemes(fact, &tableau)) {
            match self.attempt(|tableau| induction::prove(fact, scheme, tableau)) {
                Ok(lemma) => {
                    self.lemmas.push(lemma.clone());
                    self.proved.push((fact.clone(), lemma));
                    return Ok(());
                }
                Err(Failure::Open(branch)) => branches.push(*branch),
                Err(Failure::Refused) => {}
            }
        }
        Err(self.branches.entry(key).or_insert(branches.into()).clone())
    }

    /// Whether it has proved a generalisation of some goal.
    fn generalise(&mut self, branches: &[Branch], depth: usize) -> bool {
        let mut candidates = self.candidates.generalisations(branches);
        candidates.retain(|fact| !self.is_proved(fact) && !self.pending.contains(fact));
        candidates.truncate(CANDIDATE_LIMIT);
        if let [law] = &self.pending[..]
            && self.stuck.as_ref().is_none_or(|fact| self.is_proved(fact))
        {
            let is_news = |fact: &&Fact| operations(fact) != operations(law);
            self.stuck = candidates.iter().find(is_news).cloned();
        }
        candidates.iter().any(|fact| self.prove(fact, depth))
    }

    /// Whether it has proved a new equation about the terms of some goal.
    fn explore(&mut self, branches: &[Branch], depth: usize) -> bool {
        let mut has_learnt = false;
        for fact in self.candidates.equations(branches) {
            let is_new = !self.is_proved(&fact) && !self.is_redundant(&fact);
            has_learnt |= is_new && self.prove(&fact, depth);
            // Deeper proofs are dear, and one new lemma may be all that is missing.
            if has_learnt && depth > 0 {
                break;
            }
        }
        has_learnt
    }

    fn is_redundant(&mut self, fact: &Fact) -> bool {
        let is_immediate = |tableau: Tableau| {
            let cases = Case::against(fact, &tableau.context.program, tableau.meter);
            cases.is_ok_and(|cases| tableau.with_depth(0).refute_all(cases).is_ok())
        };
        if !self.redundant.contains(fact) && self.attempt(is_immediate) {
            self.redundant.insert(fact.clone());
        }
        self.redundant.contains(fact)
    }
}

fn operations(fact: &Fact) -> Vec<Option<Symbol>> {
    let mut operations: Vec<_> = fact
        .premises
        .iter()
        .map(|premise| premise.call.root())
        .collect();
    operations.sort_unstable();
    operations
}
