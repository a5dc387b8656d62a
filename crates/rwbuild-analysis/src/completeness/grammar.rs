//! The grammar of normal forms.
//!
//! A non-terminal is a pattern, and stands for its irreducible ground instances. Each case that its
//! expansion leaves open is a production, whose children are the case's arguments. These are no
//! deeper than the left sides, so they are finitely many. A production is exact for left-linear
//! rules without theories or conditions, and too generous otherwise.

use super::expand::{Expander, Expansion};
use crate::disunification::spend;
use rwbuild_kernel::Rewriter;
use rwbuild_kernel::completeness::{Case, Cover, Lemma, Signature, Step};
use rwbuild_term::{OrderedSet, Position, Renaming, Sort, Substitution, Term, tuples_by_sum};

/// The goal is the first non-terminal.
const GOAL: usize = 0;
/// The work that testing one term may take.
const TEST_FUEL: usize = 50_000;

struct Production {
    /// Parts of the case that hold all its variables, with their non-terminals.
    children: Vec<(Term, usize)>,
    /// Those of the outcomes of its conditions.
    outcomes: Vec<usize>,
}

impl Production {
    fn needs(&self) -> impl Iterator<Item = usize> {
        self.children
            .iter()
            .map(|(_, child)| *child)
            .chain(self.outcomes.iter().copied())
    }
}

#[derive(Default)]
struct NonTerminal {
    expansion: Expansion,
    /// One for each leaf.
    productions: Vec<Production>,
    may_generate: bool,
    samples: OrderedSet<Term>,
}

pub(super) struct Grammar<'a> {
    pub(super) signature: &'a dyn Signature,
    /// The goal has no sort here, which keeps it apart from the same pattern as a part of a value.
    patterns: OrderedSet<(Term, Option<Sort>)>,
    symbols: Vec<NonTerminal>,
    rewriter: Rewriter<'a>,
}

impl<'a> Grammar<'a> {
    pub(super) fn new(
        goal: &Case,
        signature: &'a dyn Signature,
        uses_conditions: bool,
        splits: usize,
        work: &mut usize,
    ) -> Self {
        let patterns = OrderedSet::from_iter([(goal.term().clone(), None)]);
        let mut grammar = Self {
            signature,
            patterns,
            symbols: Vec::new(),
            rewriter: Rewriter::new(signature, 0),
        };
        let mut expander = Expander::new(signature, splits);
        let places = |wanted: fn(&Term) -> bool| {
            goal.term()
                .positions(wanted)
                .into_iter()
                .map(|(at, _)| at)
                .collect::<Vec<_>>()
        };
        let mut share = *work / 2;
        *work -= share;
        let expansion = expander.expand(
            goal,
            &places(|term| !term.is_var()),
            uses_conditions,
            &mut share,
        );
        *work += share;
        grammar.add(expansion, Some(&places(Term::is_var)));
        while let Some((pattern, Some(sort))) = grammar.patterns.get_index(grammar.symbols.len()) {
            let expand = |case| expander.expand(&case, &[Position::new()], false, work);
            let expansion = Case::new(pattern, *sort).map(expand).unwrap_or_default();
            grammar.add(expansion, None);
        }
        grammar.mark();
        grammar
    }

    /// The children of a case are at `places`, or else are its arguments.
    fn add(&mut self, expansion: Expansion, places: Option<&[Position]>) {
        let mut productions = Vec::new();
        for case in expansion.leaves.iter().map(|leaf| &leaf.case) {
            let mut number = |term: &Term| {
                self.patterns
                    .insert_full((Renaming::default().rename(term), Some(case.sort_of(term))))
                    .0
            };
            let parts: OrderedSet<&Term> = match places {
                Some(places) => places
                    .iter()
                    .filter_map(|place| case.term().at(place))
                    .collect(),
                None => case.term().args().iter().collect(),
            };
            let children = parts
                .into_iter()
                .map(|part| (part.clone(), number(part)))
                .collect();
            let outcomes = case
                .outcomes()
                .iter()
                .map(|(_, to)| to)
                .filter(|to| self.signature.is_constructed(to));
            productions.push(Production {
                children,
                outcomes: outcomes.map(number).collect(),
            });
        }
        self.symbols.push(NonTerminal {
            may_generate: !expansion.is_finished,
            expansion,
            productions,
            ..NonTerminal::default()
        });
    }

    fn is_live(&self, production: &Production) -> bool {
        production
            .needs()
            .all(|child| self.symbols[child].may_generate)
    }

    fn mark(&mut self) {
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            for index in (0..self.symbols.len()).rev() {
                let symbol = &self.symbols[index];
                if !symbol.may_generate
                    && symbol
                        .productions
                        .iter()
                        .any(|production| self.is_live(production))
                {
                    (self.symbols[index].may_generate, has_changed) = (true, true);
                }
            }
        }
    }

    /// The proof, if the goal generates nothing. Its lemmas are the empty non-terminals that it
    /// needs.
    pub(super) fn cover(&self) -> Option<Cover> {
        if self.symbols[GOAL].may_generate {
            return None;
        }
        let mut cited = OrderedSet::default();
        let mut cover = Cover {
            lemmas: Vec::new(),
            steps: self.steps(GOAL, &mut cited)?,
        };
        while let Some(&index) = cited.get_index(cover.lemmas.len()) {
            let (pattern, sort) = self.patterns[index].clone();
            cover.lemmas.push(Lemma {
                pattern,
                sort: sort?,
                steps: self.steps(index, &mut cited)?,
            });
        }
        Some(cover)
    }

    fn steps(&self, index: usize, cited: &mut OrderedSet<usize>) -> Option<Vec<Step>> {
        let mut productions = self.symbols[index].productions.iter();
        let mut cite = || {
            let empty = productions
                .next()?
                .needs()
                .find(|&child| !self.symbols[child].may_generate)?;
            Some(Step::Lemma(cited.insert_full(empty).0))
        };
        self.symbols[index]
            .expansion
            .steps
            .iter()
            .map(|step| step.or_else(&mut cite))
            .collect()
    }

    pub(super) fn goal(&self) -> &Expansion {
        &self.symbols[GOAL].expansion
    }

    /// The leaves of the goal that may have irreducible instances.
    pub(super) fn open_leaves(&self) -> Vec<usize> {
        let productions = &self.symbols[GOAL].productions;
        (0..productions.len())
            .filter(|&leaf| self.is_live(&productions[leaf]))
            .collect()
    }

    /// Runs a test on ground terms. One that takes too long counts as failed.
    pub(super) fn test<E>(
        &mut self,
        work: &mut usize,
        test: impl FnOnce(&mut Rewriter) -> Result<bool, E>,
    ) -> bool {
        let fuel = TEST_FUEL.min(*work);
        self.rewriter.refuel(fuel);
        let passes = test(&mut self.rewriter).unwrap_or(false);
        spend(work, 10 + 3 * (fuel - self.rewriter.fuel())).ok();
        passes
    }

    /// Up to `count` ground instances of a leaf whose children are among the samples.
    fn instances(&self, index: usize, leaf: usize, count: usize) -> Vec<Term> {
        let symbol = &self.symbols[index];
        let samples = |child: usize| &self.symbols[child].samples;
        let children = &symbol.productions[leaf].children;
        let instance = |picks: Vec<usize>| {
            let mut found = Substitution::default();
            let agree = children
                .iter()
                .zip(picks)
                .all(|((part, child), pick)| found.extend_match(part, &samples(*child)[pick]));
            agree.then(|| found.apply(symbol.expansion.leaves[leaf].case.term()))
        };
        tuples_by_sum(
            children
                .iter()
                .map(|(_, child)| samples(*child).len())
                .collect(),
        )
        .take(count)
        .filter_map(instance)
        .collect()
    }

    pub(super) fn goal_instances(&self, leaf: usize, count: usize) -> Vec<Term> {
        self.instances(GOAL, leaf, count)
    }

    /// Generates up to `count` normal forms for each non-terminal but the goal, the shallowest
    /// first.
    pub(super) fn sample(&mut self, count: usize, work: &mut usize) {
        while *work > 0 {
            let mut new = Vec::new();
            for index in GOAL + 1..self.symbols.len() {
                let mut room = count - self.symbols[index].samples.len();
                for leaf in 0..self.symbols[index].productions.len() {
                    if room == 0 || spend(work, 5).is_err() {
                        break;
                    }
                    for term in self.instances(index, leaf, 4 * count) {
                        *work = work.saturating_sub(5);
                        let is_wanted = room > 0 && !self.symbols[index].samples.contains(&term);
                        if is_wanted && self.test(work, |rewriter| rewriter.is_normal(&term)) {
                            new.push((index, term));
                            room -= 1;
                        }
                    }
                }
            }
            if new.is_empty() {
                return;
            }
            new.into_iter()
                .for_each(|(index, term)| self.symbols[index].samples.extend([term]));
        }
    }
}
