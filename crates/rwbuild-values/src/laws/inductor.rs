//! The search for inductions, and for the lemmas that they need.

use super::explore::{self, Explorer};
use super::{generalise, statement};
use crate::library::{Derivation, FactId, LemmaId};
use crate::sorts;
use crate::tableau::{Branch, Failure, Goal, Hypothesis, Stage, Tableau};
use crate::testing::Tester;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::reachable_symbols;
use rwbuild_kernel::values::conjecture::failure;
use rwbuild_kernel::values::{Case, Evaluation, Fact, Lemma, ProvedFact};
use rwbuild_term::{ConditionalRule, OrderedSet, Symbol, Term, Var, deep};
use std::rc::Rc;

/// The work of one attempt at an induction.
pub(super) const ATTEMPT_WORK: u64 = 20_000;

/// How deep lemmas for lemmas may go.
const DEPTH_LIMIT: usize = 3;

/// How many lemmas are sought for one fact.
const ROUND_LIMIT: usize = 6;

/// How many goals of an open branch give candidates, from its root down.
const GOAL_LIMIT: usize = 3;

/// How many candidates are tried at once.
const CANDIDATE_LIMIT: usize = 5;

#[derive(Clone, Copy, Debug)]
enum Scheme {
    /// On the evaluation of this premise.
    Evaluation(usize),
    Structure(Var),
}

pub(crate) struct Inductor<'s, 'a> {
    /// For the goals of the claim itself.
    tableau: Tableau<'s, 'a>,
    /// The user's laws, until they are needed.
    unused: &'s [ConditionalRule],
    lemmas: Vec<Hypothesis>,
    tester: Tester<'s, 'a>,
    explorer: Option<Explorer>,
    /// The facts that are being proved, from the outermost in.
    pending: Vec<Fact>,
    /// Each with the depth and the number of lemmas with which it failed.
    failed: FxHashMap<Fact, (usize, usize)>,
    /// The branches that the inductions for a fact left open, with so many lemmas.
    branches: FxHashMap<(Fact, usize), Rc<[Branch]>>,
    /// What has been made of each stuck goal, and of each explored term.
    generalisations: FxHashMap<Fact, Vec<Fact>>,
    equations: FxHashMap<Term, Vec<Fact>>,
    /// How many times [`ATTEMPT_WORK`] an attempt may take.
    patience: u64,
    proved: Vec<Fact>,
    redundant: FxHashSet<Fact>,
    /// The smallest lemma that passed the tests, would have helped, and was not proved.
    pub(super) stuck: Option<Fact>,
}

impl<'s, 'a> Inductor<'s, 'a> {
    pub(crate) fn new(tableau: Tableau<'s, 'a>, lemmas: &'s [ConditionalRule]) -> Self {
        Self {
            tableau,
            unused: lemmas,
            lemmas: Vec::new(),
            tester: Tester::new(&tableau.context.program, &[], tableau.meter),
            explorer: None,
            pending: Vec::new(),
            failed: FxHashMap::default(),
            branches: FxHashMap::default(),
            generalisations: FxHashMap::default(),
            equations: FxHashMap::default(),
            patience: 1,
            proved: Vec::new(),
            redundant: FxHashSet::default(),
            stuck: None,
        }
    }

    fn take_users_lemmas(&mut self) {
        let laws = std::mem::take(&mut self.unused);
        self.lemmas.extend(super::hypotheses(laws, &self.tableau));
    }

    /// The lemmas that were found and used for a law, and last the law itself. `case` is its failure.
    pub(super) fn prove_law(&mut self, case: &Case) -> Option<Vec<LemmaId>> {
        let fact = whole(case);
        if !statement::survives(&fact, 100, &mut self.tester) {
            return None;
        }
        self.explorer = Some(Explorer::new(self.symbols(&fact)));
        if !self.prove(&fact, 0) {
            self.take_users_lemmas();
            self.deepen(&fact)?;
        }
        let library = self.tableau.context.library.borrow();
        let used = library.with_needs(library.owner(self.lemmas.last()?.id)?);
        let is_own = |lemma: &&Hypothesis| {
            self.proved.contains(&statement::normal(&lemma.fact))
                || lemma.id == self.lemmas[self.lemmas.len() - 1].id
        };
        let own = self
            .lemmas
            .iter()
            .filter(is_own)
            .filter_map(|lemma| library.owner(lemma.id));
        Some(own.filter(|lemma| used.contains(lemma)).collect())
    }

    /// Alternates between deeper lemmas and longer attempts.
    fn deepen(&mut self, fact: &Fact) -> Option<()> {
        let general = statement::normal(&generalise::widen(fact.clone(), &mut self.tester));
        for (depth, patience) in [(0, 1), (1, 1), (0, 10), (2, 1), (1, 5), (DEPTH_LIMIT, 2)] {
            if patience != self.patience {
                self.patience = patience;
                self.branches.clear();
                self.failed.clear();
            }
            if self.prove(fact, depth)
                || (general != *fact && self.prove(&general, depth) && self.prove(fact, 0))
            {
                return Some(());
            }
        }
        None
    }

    /// Refutes a goal that needs lemmas.
    pub(crate) fn refute(&mut self, goal: Goal) -> Option<Derivation> {
        self.take_users_lemmas();
        for _ in 0..ROUND_LIMIT {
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
            // Before anything is unfolded, the goal still speaks of the calls that the user wrote.
            branch.goals.push(goal.clone());
            let is_true = statement::survives(&whole(&goal.case), 200, &mut self.tester);
            if !is_true
                || !(0..2).any(|depth| self.generalise(std::slice::from_ref(&branch), depth))
            {
                return None;
            }
        }
        None
    }

    /// What explored terms are built from: the operations that `fact` reaches, nearest first, and
    /// the constructors of their results.
    fn symbols(&self, fact: &Fact) -> Vec<Symbol> {
        const MOST: usize = 8;
        let program = &self.tableau.context.program;
        let reached = reachable_symbols(
            fact.premises.iter().filter_map(|next| next.call.root()),
            program.signature,
        );
        let mut operations = program.operations(reached.into_iter()).unwrap_or_default();
        operations.retain(|&next| {
            self.tableau.context.is_recursive(next) && self.tableau.totality(next).is_some()
        });
        operations.truncate(MOST);
        let results: OrderedSet<_> = operations
            .iter()
            .map(|operation| operation.result_sort())
            .collect();
        operations.extend(
            results
                .into_iter()
                .flat_map(|sort| sorts::roots(program, sort))
                .take(MOST),
        );
        operations
    }

    /// The tableau for the proofs of lemmas, in which no overlap is at hand.
    fn for_lemmas(&self) -> Tableau<'s, 'a> {
        let mut tableau = self.tableau;
        if tableau.rights.stage == Stage::Deterministic {
            tableau.rights.stage = Stage::Special;
        }
        Tableau {
            depth: 6,
            follows_subjects: false,
            ..tableau
        }
    }

    fn attempt<T>(&self, body: impl FnOnce(Tableau) -> T) -> T {
        let meter = &self.tableau.meter.part(self.patience * ATTEMPT_WORK);
        body(Tableau {
            hypotheses: &self.lemmas,
            meter,
            ..self.for_lemmas()
        })
    }

    /// Adds `fact` to the lemmas, if it can be proved with lemmas that go at most `depth` deep.
    fn prove(&mut self, fact: &Fact, depth: usize) -> bool {
        if self.proved.contains(fact) {
            return true;
        }
        let has_failed = self
            .failed
            .get(fact)
            .is_some_and(|&(earlier, known)| earlier >= depth && known == self.lemmas.len());
        if has_failed
            || self.tableau.meter.is_exhausted()
            || fact.premises.is_empty()
            || self.pending.contains(fact)
        {
            return false;
        }
        self.pending.push(fact.clone());
        let mut is_proved = false;
        for _ in 0..ROUND_LIMIT {
            let Err(branches) = self.try_inductions(fact) else {
                is_proved = true;
                break;
            };
            let mut learn =
                |depth| self.generalise(&branches, depth) || self.explore(&branches, depth);
            if !deep(|| (0..depth).any(&mut learn)) {
                break;
            }
        }
        self.pending.pop();
        if is_proved {
            self.proved.push(fact.clone());
        } else {
            self.failed.insert(fact.clone(), (depth, self.lemmas.len()));
        }
        is_proved
    }

    /// The premises whose calls recurse on arguments that no other premise computes, and then
    /// those arguments themselves.
    fn schemes(&self, fact: &Fact) -> Vec<Scheme> {
        let context = self.tableau.context;
        let is_input = |var, own: usize| {
            !(0..own).any(|other| {
                let premise = &fact.premises[other];
                premise.value.has_var(var) && !premise.call.has_var(var)
            })
        };
        let mut evaluations = Vec::new();
        let mut variables = OrderedSet::default();
        for (index, premise) in fact.premises.iter().enumerate() {
            let Some(operation) = premise.call.root() else {
                continue;
            };
            let rules = context.program.signature.rules_of(operation);
            let args = premise.call.args().iter().enumerate();
            let is_matched = |&(place, _): &(usize, &Term)| {
                rules.iter().any(|rule| !rule.lhs.args()[place].is_var())
            };
            let matched: Vec<&Term> = args.filter(is_matched).map(|(_, arg)| arg).collect();
            let inputs = matched
                .iter()
                .flat_map(|arg| arg.vars())
                .filter(|&var| is_input(var, index));
            let inputs: Vec<Var> = inputs.collect();
            if context.is_recursive(operation) && (!inputs.is_empty() || matched.is_empty()) {
                let flaws = premise
                    .call
                    .args()
                    .iter()
                    .filter(|arg| !arg.as_var().is_some_and(|var| is_input(var, index)));
                evaluations.push((
                    flaws.count() + usize::from(self.tableau.is_exact(operation)),
                    index,
                ));
            }
            variables.extend(inputs);
        }
        evaluations.sort_unstable();
        let sorts = sorts::of_variables(fact.premises.iter().map(|premise| &premise.call));
        variables.retain(|var| {
            sorts[var.index()].is_some_and(|sort| sorts::is_recursive(&context.program, sort))
        });
        let evaluations = evaluations
            .into_iter()
            .take(4)
            .map(|(_, index)| Scheme::Evaluation(index));
        evaluations
            .chain(variables.into_iter().take(3).map(Scheme::Structure))
            .collect()
    }

    /// Returns the branches that stayed open if no induction succeeds.
    fn try_inductions(&mut self, fact: &Fact) -> Result<(), Rc<[Branch]>> {
        let key = (fact.clone(), self.lemmas.len());
        if let Some(branches) = self.branches.get(&key) {
            return Err(branches.clone());
        }
        let mut branches = Vec::new();
        let mut schemes: Vec<_> = self.schemes(fact).into_iter().map(Some).collect();
        // With lemmas at hand it may well need no induction.
        schemes.insert(
            if self.lemmas.is_empty() {
                schemes.len()
            } else {
                0
            },
            None,
        );
        for scheme in schemes {
            match self.try_scheme(fact, scheme) {
                Ok(lemma) => {
                    self.lemmas.push(lemma);
                    return Ok(());
                }
                Err(Failure::Open(branch)) => branches.push(*branch),
                Err(Failure::Refused) => {}
            }
        }
        Err(self.branches.entry(key).or_insert(branches.into()).clone())
    }

    fn try_scheme(&self, fact: &Fact, scheme: Option<Scheme>) -> Result<Hypothesis, Failure> {
        let context = self.tableau.context;
        let mut fact = fact.clone();
        if let Some(Scheme::Evaluation(main)) = scheme {
            fact.premises[..=main].rotate_right(1);
        }
        let id = context.library.borrow_mut().state(fact.clone());
        let stated = context.library.borrow().fact(id);
        let mut hypotheses = match scheme {
            Some(Scheme::Evaluation(_)) => vec![Hypothesis::inductive(id, stated.clone())],
            Some(Scheme::Structure(var)) => vec![Hypothesis::structural(id, stated.clone(), var)],
            None => Vec::new(),
        };
        hypotheses.extend(self.lemmas.iter().cloned());
        let derivation = self.attempt(|tableau| {
            let tableau = Tableau {
                hypotheses: &hypotheses,
                ..tableau
            };
            let Some(case) = Case::against(&fact, &context.program, tableau.meter)?.pop() else {
                return Ok(Derivation::default());
            };
            match scheme {
                Some(Scheme::Evaluation(_)) => tableau.induct(case),
                Some(Scheme::Structure(var)) => {
                    let own = case.subjects().get(var.index()).and_then(Term::as_var);
                    tableau.induct_on(case, own.ok_or(rwbuild_kernel::Rejection::Incomplete)?)
                }
                None => Tableau {
                    depth: 3,
                    ..tableau
                }
                .refute(Goal::new(case)),
            }
        })?;
        let proved = ProvedFact {
            fact,
            proof: derivation.steps,
        };
        let lemma = match scheme {
            Some(Scheme::Structure(var)) => Lemma::Structural(var, proved),
            _ => Lemma::Facts(vec![proved]),
        };
        context
            .library
            .borrow_mut()
            .add(lemma, vec![id], derivation.needs);
        Ok(as_lemma(id, stated, &self.tableau))
    }

    /// Whether it has proved a generalisation of some goal.
    fn generalise(&mut self, branches: &[Branch], depth: usize) -> bool {
        let mut candidates = OrderedSet::default();
        for branch in branches {
            for residue in branch
                .goals
                .iter()
                .rev()
                .take(GOAL_LIMIT)
                .filter_map(generalise::residue)
            {
                let known = self.generalisations.entry(residue.clone());
                candidates.extend(
                    known
                        .or_insert_with(|| generalise::candidates(residue, &mut self.tester))
                        .clone(),
                );
            }
        }
        let mut candidates = Vec::from_iter(candidates);
        candidates.retain(|fact| !self.proved.contains(fact) && !self.pending.contains(fact));
        candidates.sort_by_key(statement::size);
        candidates.truncate(CANDIDATE_LIMIT);
        if self.pending.len() == 1
            && self
                .stuck
                .as_ref()
                .is_none_or(|fact| self.proved.contains(fact))
        {
            let is_other = |fact: &&Fact| operations(fact) != operations(&self.pending[0]);
            self.stuck = candidates.iter().find(is_other).cloned();
        }
        candidates.iter().any(|fact| self.prove(fact, depth))
    }

    /// Whether it has proved a new equation about the terms of some goal.
    fn explore(&mut self, branches: &[Branch], depth: usize) -> bool {
        const SUBJECT_LIMIT: usize = 40;
        let program = &self.tableau.context.program;
        let Some(explorer) = &mut self.explorer else {
            return false;
        };
        let goals = branches.iter().filter_map(|branch| branch.goals.last());
        let mut subjects: Vec<Term> = goals
            .flat_map(|goal| explore::subjects(goal, program))
            .collect::<OrderedSet<_>>()
            .into_iter()
            .collect();
        subjects.sort_by_key(Term::size);
        subjects.splice(..0, explorer.algebraic_subjects(program));
        let mut candidates = OrderedSet::default();
        for subject in subjects.into_iter().take(SUBJECT_LIMIT) {
            let known = self.equations.entry(subject.clone()).or_insert_with(|| {
                let laws = explorer.equations(&subject, &mut self.tester, self.tableau.meter);
                let cases = laws
                    .iter()
                    .filter_map(|law| failure(law, program, self.tableau.meter).ok()?);
                let facts = cases.map(|case| whole(&case));
                facts
                    .filter(|fact| statement::survives(fact, 100, &mut self.tester))
                    .collect()
            });
            candidates.extend(known.iter().cloned());
        }
        let mut has_learnt = false;
        for fact in candidates {
            let is_new = !self.proved.contains(&fact) && !self.follows(&fact);
            has_learnt |= is_new && self.prove(&fact, depth);
            // Deeper proofs are dear, and one new lemma may be all that is missing.
            if has_learnt && depth > 0 {
                break;
            }
        }
        has_learnt
    }

    /// Whether `fact` would add nothing to the rules and the lemmas.
    fn follows(&mut self, fact: &Fact) -> bool {
        if !self.redundant.contains(fact) {
            let is_plain = self.attempt(|tableau| {
                let cases = Case::against(fact, &tableau.context.program, tableau.meter);
                cases.is_ok_and(|cases| {
                    Tableau {
                        depth: 0,
                        ..tableau
                    }
                    .refute_all(cases)
                    .is_ok()
                })
            });
            self.redundant.extend(is_plain.then(|| fact.clone()));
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

/// A goal need not mention the arithmetic and the connectives that a lemma is stated with.
pub(super) fn as_lemma(id: FactId, fact: Rc<Fact>, tableau: &Tableau) -> Hypothesis {
    Hypothesis::lemma(id, fact, |premise| {
        premise
            .call
            .root()
            .is_some_and(|root| tableau.is_exact(root) || !tableau.context.is_recursive(root))
    })
}

/// The fact that `case` has no solution.
fn whole(case: &Case) -> Fact {
    let premises: OrderedSet<Evaluation> = case
        .evaluations()
        .iter()
        .map(|(premise, _)| premise.clone())
        .collect();
    let mut fact = statement::against(case, premises.into_iter().collect());
    // A call that is written twice is one premise.
    while let Some((first, second)) = repeated(&fact) {
        let later = fact.premises.remove(second).value;
        let earlier = fact.premises[first].value.clone();
        fact = statement::map(&fact, &mut |term| {
            term.map_vars(&mut |var| {
                if Some(var) == later.as_var() {
                    earlier.clone()
                } else {
                    Term::var(var)
                }
            })
        });
    }
    statement::normal(&statement::closed(fact))
}

fn repeated(fact: &Fact) -> Option<(usize, usize)> {
    let premises = &fact.premises;
    (0..premises.len())
        .filter(|&second| premises[second].value.is_var())
        .find_map(|second| {
            Some((
                (0..second).find(|&first| premises[first].call == premises[second].call)?,
                second,
            ))
        })
}
