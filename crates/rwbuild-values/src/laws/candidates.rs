//! The lemmas that are worth trying where branches have stayed open.

use super::explore::{self, Explorer};
use super::{generalise, statement};
use crate::sorts;
use crate::tableau::{Branch, Tableau};
use crate::testing::Tester;
use rustc_hash::FxHashMap;
use rwbuild_kernel::reachable_symbols;
use rwbuild_kernel::values::Fact;
use rwbuild_kernel::values::conjecture::failure;
use rwbuild_term::{OrderedSet, Symbol, Term};

/// How many goals of an open branch are generalised, from its root down.
const GOAL_LIMIT: usize = 3;

/// How many terms of stuck goals are explored at once.
const SUBJECT_LIMIT: usize = 40;

/// How many operations, and how many constructors, explored terms are built from.
const SYMBOL_LIMIT: usize = 8;

/// Remembers what it has made of each stuck goal and of each term.
pub(super) struct Candidates<'s, 'a> {
    tableau: Tableau<'s, 'a>,
    pub(super) tester: Tester<'s, 'a>,
    explorer: Option<Explorer>,
    generalisations: FxHashMap<Fact, Vec<Fact>>,
    equations: FxHashMap<Term, Vec<Fact>>,
}

impl<'s, 'a> Candidates<'s, 'a> {
    pub(super) fn new(tableau: Tableau<'s, 'a>) -> Self {
        Self {
            tableau,
            tester: Tester::new(&tableau.context.program, &[], tableau.meter),
            explorer: None,
            generalisations: FxHashMap::default(),
            equations: FxHashMap::default(),
        }
    }

    /// From now on, equations are built from the operations that `fact` reaches, nearest first, and
    /// from the constructors of their results.
    pub(super) fn explore_around(&mut self, fact: &Fact) {
        let context = self.tableau.context;
        let program = &context.program;
        let called = fact
            .premises
            .iter()
            .filter_map(|premise| premise.call.root());
        let reached = reachable_symbols(called, program.signature);
        let mut symbols = program.operations(reached.into_iter()).unwrap_or_default();
        symbols.retain(|&next| context.is_recursive(next) && self.tableau.totality(next).is_some());
        symbols.truncate(SYMBOL_LIMIT);
        let results: OrderedSet<_> = symbols.iter().copied().map(Symbol::result_sort).collect();
        let constructors = results
            .into_iter()
            .flat_map(|sort| sorts::roots(program, sort));
        symbols.extend(constructors.take(SYMBOL_LIMIT));
        self.explorer = Some(Explorer::new(symbols));
    }

    /// With the smallest first.
    pub(super) fn generalisations(&mut self, branches: &[Branch]) -> Vec<Fact> {
        let goals = branches
            .iter()
            .flat_map(|branch| branch.goals.iter().rev().take(GOAL_LIMIT));
        let mut found = OrderedSet::default();
        for residue in goals.filter_map(generalise::residue) {
            let entry = self.generalisations.entry(residue.clone());
            let known = entry.or_insert_with(|| generalise::candidates(residue, &mut self.tester));
            found.extend(known.iter().cloned());
        }
        let mut found = Vec::from_iter(found);
        found.sort_by_key(statement::size);
        found
    }

    /// About the terms of the goals at the roots of `branches`.
    pub(super) fn equations(&mut self, branches: &[Branch]) -> OrderedSet<Fact> {
        let program = &self.tableau.context.program;
        let meter = self.tableau.meter;
        let mut found = OrderedSet::default();
        let Some(explorer) = &mut self.explorer else {
            return found;
        };
        let goals = branches.iter().filter_map(|branch| branch.goals.last());
        let mut subjects: OrderedSet<Term> = goals
            .flat_map(|goal| explore::subjects(goal, program))
            .collect();
        subjects.sort_by_key(|subject| subject.size());
        let all = explorer
            .algebraic_subjects(program)
            .into_iter()
            .chain(subjects);
        for subject in all.take(SUBJECT_LIMIT) {
            let known = self.equations.entry(subject.clone()).or_insert_with(|| {
                let laws = explorer.equations(&subject, &mut self.tester, meter);
                let cases = laws
                    .iter()
                    .filter_map(|law| failure(law, program, meter).ok()?);
                let mut facts: Vec<Fact> = cases.map(|case| statement::whole(&case)).collect();
                facts.retain(|fact| statement::survives(fact, 100, &mut self.tester));
                facts
            });
            found.extend(known.iter().cloned());
        }
        found
    }
}
