//! The grammar of normal forms.
//!
//! A non-terminal is a pattern, and stands for its irreducible ground instances. Each case that its
//! expansion leaves open is a production, whose children are the case's arguments. These are no
//! deeper than the left sides, so they are finitely many. A production is exact for left-linear
//! rules without theories or conditions, and too generous otherwise.

use super::Conditions;
use super::expand::{Expander, Expansion};
use crate::Limit;
use rwbuild_kernel::completeness::{Case, Cover, Lemma, SignatureIndex, Step};
use rwbuild_kernel::{Rejection, Rewriter};
use rwbuild_term::{
    Exhausted, Meter, OrderedSet, Position, Renaming, Sort, Substitution, Term, tuples_by_sum,
};

/// The goal is the first non-terminal.
const GOAL: usize = 0;
/// The work that testing one term may take.
const TEST_WORK: u64 = 50_000;
/// The work of building one ground term from samples.
pub(super) const INSTANCE_WORK: usize = 5;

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

pub(super) struct Grammar<'a, 's> {
    pub(super) signature: &'a SignatureIndex<'s>,
    /// The goal has no sort here, which keeps it apart from the same pattern as a part of a value.
    patterns: OrderedSet<(Term, Option<Sort>)>,
    symbols: Vec<NonTerminal>,
    rewriter: Rewriter<'s>,
}

impl<'a, 's> Grammar<'a, 's> {
    pub(super) fn new(
        goal: &Case,
        signature: &'a SignatureIndex<'s>,
        conditions: Conditions,
        splits: usize,
        meter: &Meter,
    ) -> Self {
        let mut grammar = Self {
            signature,
            patterns: OrderedSet::from_iter([(goal.term().clone(), None)]),
            symbols: Vec::new(),
            rewriter: Rewriter::new(signature.rules()),
        };
        let mut expander = Expander::new(signature, splits);
        let places = |wanted: fn(&Term) -> bool| -> Vec<Position> {
            let found = goal.term().positions(wanted);
            found.into_iter().map(|(position, _)| position).collect()
        };
        let half = meter.part(meter.remaining() / 2);
        let expansion = expander.expand(goal, &places(|term| !term.is_var()), conditions, &half);
        grammar.add(expansion, Some(&places(Term::is_var)));
        while let Some((pattern, Some(sort))) = grammar.patterns.get_index(grammar.symbols.len()) {
            let expansion = match Case::new(pattern, *sort) {
                Ok(case) => expander.expand(&case, &[Position::new()], Conditions::Ignored, meter),
                Err(_) => Expansion::default(),
            };
            grammar.add(expansion, None);
        }
        grammar.mark();
        grammar
    }

    /// What kept some expansion from going as far as it could.
    pub(super) fn limit(&self) -> Option<Limit> {
        self.symbols
            .iter()
            .find_map(|symbol| symbol.expansion.limit)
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

    /// Finds the non-terminals that may generate a term.
    fn mark(&mut self) {
        // For each production, its non-terminal and how many of its needs are not known to
        // generate.
        let mut waiting: Vec<(usize, usize)> = Vec::new();
        let mut needed_by = vec![Vec::new(); self.symbols.len()];
        let mut found = Vec::new();
        for (index, symbol) in self.symbols.iter().enumerate() {
            if !symbol.expansion.is_finished {
                found.push(index);
            }
            for production in &symbol.productions {
                for need in production.needs() {
                    needed_by[need].push(waiting.len());
                }
                let count = production.needs().count();
                waiting.push((index, count));
                if count == 0 {
                    found.push(index);
                }
            }
        }
        while let Some(index) = found.pop() {
            if std::mem::replace(&mut self.symbols[index].may_generate, true) {
                continue;
            }
            for &production in &needed_by[index] {
                let (owner, count) = &mut waiting[production];
                *count -= 1;
                if *count == 0 {
                    found.push(*owner);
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
    pub(super) fn test(
        &mut self,
        meter: &Meter,
        test: impl FnOnce(&mut Rewriter, &Meter) -> Result<bool, Rejection>,
    ) -> bool {
        let own = meter.part(TEST_WORK);
        let passes = test(&mut self.rewriter, &own) == Ok(true);
        // A unit of rewriting takes three times as long as one of expanding.
        meter.spend(10 + 2 * own.spent()).ok();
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
    pub(super) fn sample(&mut self, count: usize, meter: &Meter) {
        loop {
            let mut new = Vec::new();
            for index in GOAL + 1..self.symbols.len() {
                let mut terms = Vec::new();
                let outcome = self.sample_one(index, count, &mut terms, meter);
                new.extend(terms.into_iter().map(|term| (index, term)));
                if outcome.is_err() {
                    break;
                }
            }
            let is_last = new.is_empty() || meter.is_exhausted();
            for (index, term) in new {
                self.symbols[index].samples.insert(term);
            }
            if is_last {
                return;
            }
        }
    }

    /// Adds to `new` the normal forms of one non-terminal that the present samples give.
    fn sample_one(
        &mut self,
        index: usize,
        count: usize,
        new: &mut Vec<Term>,
        meter: &Meter,
    ) -> Result<(), Exhausted> {
        meter.spend(1)?;
        let room = count - self.symbols[index].samples.len();
        for leaf in 0..self.symbols[index].productions.len() {
            if new.len() == room {
                break;
            }
            let terms = self.instances(index, leaf, 4 * count);
            meter.spend_on(INSTANCE_WORK * (1 + terms.len()))?;
            for term in terms {
                let is_wanted = new.len() < room && !self.symbols[index].samples.contains(&term);
                if is_wanted && self.test(meter, |rewriter, meter| rewriter.is_normal(&term, meter))
                {
                    new.push(term);
                }
            }
        }
        Ok(())
    }
}
