//! Turns a loop of unravelled rules, which may be spurious, into one whose conditions really hold.
//!
//! The unravelled loop only suggests where to start. From there the rules are applied as written,
//! with their conditions evaluated.
//!
//! This is a rewriter of its own because a loop's certificate needs the derivation of each
//! condition, which the kernel's rewriter does not record.

use crate::failure::Attempt;
use crate::technique::Context;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::termination::refutation::{Action, Derivation, Loop, RewriteStep};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedSet, Position, Relation, Sort, SortContext, Substitution,
    Symbol, Term, Var, deep,
};
use std::collections::VecDeque;

/// Bounds on one attempt: the terms visited, and the steps for evaluating all conditions.
const TERM_LIMIT: usize = 150;
const FUEL: usize = 1500;
/// The steps from one position, which a function with very many conditional rules could exceed.
const STEP_LIMIT: usize = 200;
const LEMMA_LIMIT: usize = 20_000;
const SIZE_LIMIT: usize = 400;
const NESTING_LIMIT: usize = 24;
const GUESSES: u64 = 6;
/// The most entries that repeating the likely constructors adds to their list.
const REPEATED_LIMIT: usize = 100_000;

pub(super) fn realise(hint: &Loop, context: &Context, meter: &Meter) -> Attempt<Option<Loop>> {
    let rules = context.visible_rules();
    if hint
        .start
        .symbols()
        .any(|symbol| !symbol.variants().is_empty())
    {
        return Ok(None);
    }
    let mut by_root: FxHashMap<Symbol, Vec<&ConditionalRule>> = FxHashMap::default();
    for rule in rules {
        let root = rule.lhs.root().expect("well-formed");
        by_root.entry(root).or_default().push(rule);
    }
    let symbols: OrderedSet<Symbol> = rules.iter().flat_map(ConditionalRule::symbols).collect();
    // The values that the loop's own conditions speak of are the likeliest to matter, so they are
    // listed many times.
    let own = hint
        .start
        .root()
        .and_then(|root| by_root.get(&root))
        .into_iter()
        .flatten();
    let tested: Vec<Symbol> = own
        .flat_map(|rule| &rule.conditions)
        .flat_map(|condition| condition.right.symbols())
        .collect();
    let repeats = symbols.len().min(REPEATED_LIMIT / tested.len().max(1));
    let candidates = tested.repeat(repeats).into_iter().chain(symbols);
    let constructors: Vec<Symbol> = candidates
        .filter(|symbol| !by_root.contains_key(symbol))
        .collect();

    // A later round of the loop may meet a condition that the first does not, and a `!=` may need
    // values.
    let later = Some(hint.substitution.apply(&hint.start))
        .filter(|term| term.symbols().all(|f| f.variants().is_empty()));
    let mut tried = FxHashSet::default();
    for guess in 0..GUESSES {
        let mut rng = fastrand::Rng::with_seed(guess);
        for start in [Some(&hint.start), later.as_ref()].into_iter().flatten() {
            let is_fixed =
                |var: Var| guess > 0 && (guess % 2 == 0 || hint.substitution.value(var).is_var());
            let start = values(start, is_fixed, &constructors, &mut rng).apply(start);
            if start.size() > SIZE_LIMIT || !tried.insert(start.clone()) {
                continue;
            }
            let mut explorer = Explorer {
                rules: &by_root,
                lemmas: Vec::new(),
                fuel: FUEL,
                nesting: 0,
                work: 0,
            };
            let mut checks = 0;
            let found = explorer.explore(&start, hint.steps.len(), |mut claim| {
                (0..GUESSES).find_map(|attempt| {
                    claim.instance = values(&claim.start, |_| attempt > 0, &constructors, &mut rng);
                    checks += 1;
                    super::is_accepted(&claim, context, meter).then(|| claim.clone())
                })
            });
            if found.is_some() {
                return Ok(found);
            }
            let evaluation = 2 * (FUEL - explorer.fuel);
            let checking = checks * (10 + rules.len() / 8);
            meter.spend((20 + evaluation + explorer.work + checking) as u64)?;
        }
    }
    Ok(None)
}

/// Small ground terms for the `wanted` variables of `term`.
fn values(
    term: &Term,
    wanted: impl Fn(Var) -> bool,
    constructors: &[Symbol],
    rng: &mut fastrand::Rng,
) -> Substitution {
    fn value(
        sort: Sort,
        depth: usize,
        constructors: &[Symbol],
        rng: &mut fastrand::Rng,
    ) -> Option<Term> {
        let fits = |symbol: &&Symbol| {
            symbol.result_sort().fits(sort) && (depth > 0 || symbol.arity() == 0)
        };
        let symbol = *rng.choice(constructors.iter().filter(fits).collect::<Vec<_>>())?;
        let args = symbol
            .argument_sorts()
            .iter()
            .map(|&sort| value(sort, depth.checked_sub(1)?, constructors, rng));
        Some(Term::app(symbol, args.collect::<Option<Vec<_>>>()?))
    }
    let mut sorts = SortContext::default();
    if let Some(root) = term.root() {
        sorts.admits(term, root.result_sort());
    }
    let vars = (0..term.var_bound()).map(Var).filter(|&var| wanted(var));
    vars.filter_map(|var| {
        Some((
            var,
            value(sorts.sort_of_var(var)?, rng.usize(..3), constructors, rng)?,
        ))
    })
    .collect()
}

/// Which of the steps at a position are looked for.
#[derive(Clone, Copy, PartialEq)]
enum Wanted {
    /// With those that enter a condition.
    All,
    FirstRewrite,
}

/// Applies the rules as written, and records how their conditions were evaluated.
struct Explorer<'a> {
    rules: &'a FxHashMap<Symbol, Vec<&'a ConditionalRule>>,
    lemmas: Vec<Derivation>,
    fuel: usize,
    nesting: usize,
    /// What has been done besides evaluating conditions.
    work: usize,
}

impl Explorer<'_> {
    /// Offers `accept` the derivations of at most `length` steps that lead to a term with an
    /// instance of `start`.
    fn explore(
        &mut self,
        start: &Term,
        length: usize,
        mut accept: impl FnMut(Loop) -> Option<Loop>,
    ) -> Option<Loop> {
        let mut queue = VecDeque::from([(start.clone(), Vec::new())]);
        let mut seen = FxHashSet::default();
        while seen.len() < TERM_LIMIT
            && let Some((term, steps)) = queue.pop_front()
        {
            self.work += term.size();
            for (position, _) in term.positions(|subterm| !subterm.is_var()) {
                for (step, result) in self.steps_at(&term, &position, Wanted::All) {
                    self.work += 2 + steps.len() + result.size() / 4;
                    if result.size() > SIZE_LIMIT || !seen.insert(result.clone()) {
                        continue;
                    }
                    let steps: Vec<RewriteStep> = steps.iter().cloned().chain([step]).collect();
                    for (position, instance) in
                        result.positions(|subterm| subterm.root() == start.root())
                    {
                        let Some(substitution) = Substitution::matching(start, instance) else {
                            continue;
                        };
                        let claim = Loop::new(start.clone(), steps.clone(), position, substitution);
                        if let Some(found) = accept(self.with_lemmas(claim)) {
                            return Some(found);
                        }
                    }
                    if steps.len() < length {
                        queue.push_back((result, steps));
                    }
                }
            }
        }
        None
    }

    /// Gives the loop the lemmas that it needs and no others, which might not hold in every round.
    fn with_lemmas(&self, mut claim: Loop) -> Loop {
        let mut needed: std::collections::BTreeSet<usize> = claim
            .steps
            .iter()
            .flat_map(|s| s.evaluations.clone())
            .collect();
        for index in (0..self.lemmas.len()).rev() {
            if needed.contains(&index) {
                needed.extend(
                    self.lemmas[index]
                        .steps
                        .iter()
                        .flat_map(|step| &step.evaluations),
                );
            }
        }
        claim.lemmas = needed
            .iter()
            .map(|&index| self.lemmas[index].clone())
            .collect();
        let steps = claim
            .steps
            .iter_mut()
            .chain(claim.lemmas.iter_mut().flat_map(|lemma| &mut lemma.steps));
        for index in steps.flat_map(|step| &mut step.evaluations) {
            *index = needed.range(..*index).count();
        }
        claim
    }

    fn steps_at(
        &mut self,
        term: &Term,
        position: &Position,
        wanted: Wanted,
    ) -> Vec<(RewriteStep, Term)> {
        let redex = term.at(position).expect("a position of the term");
        let mut found = Vec::new();
        'rules: for &rule in redex
            .root()
            .and_then(|root| self.rules.get(&root))
            .into_iter()
            .flatten()
        {
            let Some(mut matcher) = Substitution::matching(&rule.lhs, redex) else {
                continue;
            };
            if found.len() >= STEP_LIMIT {
                break;
            }
            let mut step = RewriteStep::plain(rule.clone(), position.clone());
            for (index, condition) in rule.conditions.iter().enumerate() {
                let sides: Vec<Term> = condition
                    .evaluated()
                    .map(|side| matcher.apply(side))
                    .collect();
                if wanted == Wanted::All {
                    for (side, right_side) in sides.iter().zip([false, true]) {
                        let action = Action::Enter {
                            condition: index,
                            right_side,
                        };
                        found.push((
                            RewriteStep {
                                action,
                                ..step.clone()
                            },
                            side.clone(),
                        ));
                    }
                }
                let is_reached = |term: &Term| {
                    condition.relation == Relation::Reduces
                        && matcher.clone().extend_match(&condition.right, term)
                };
                let results: Option<Vec<_>> = sides
                    .iter()
                    .map(|side| self.evaluate(side, &is_reached))
                    .collect();
                let holds = match (condition.relation, results.as_deref()) {
                    (Relation::Reduces, Some([(_, result)])) => {
                        matcher.extend_match(&condition.right, result)
                    }
                    (relation, Some([(_, left), (_, right)])) => {
                        (left == right) != (relation == Relation::Different)
                    }
                    _ => false,
                };
                if !holds {
                    continue 'rules;
                }
                step.evaluations
                    .extend(results.into_iter().flatten().map(|(lemma, _)| lemma));
            }
            found.push((step, term.replace(position, matcher.apply(&rule.rhs))));
            if wanted == Wanted::FirstRewrite {
                break;
            }
        }
        found
    }

    /// Rewrites innermost until `is_reached` or a normal form, and records the derivation as a
    /// lemma.
    fn evaluate(
        &mut self,
        start: &Term,
        is_reached: &dyn Fn(&Term) -> bool,
    ) -> Option<(usize, Term)> {
        if self.nesting == NESTING_LIMIT || self.lemmas.len() >= LEMMA_LIMIT {
            return None;
        }
        self.nesting += 1;
        let mut term = start.clone();
        let mut steps = Vec::new();
        while !is_reached(&term) && self.fuel > 0 && term.size() <= SIZE_LIMIT {
            self.fuel = self.fuel.saturating_sub(1 + term.size() / 8);
            let positions = term.positions(|subterm| {
                subterm
                    .root()
                    .is_some_and(|root| self.rules.contains_key(&root))
            });
            let next = positions.iter().rev().find_map(|(position, _)| {
                deep(|| self.steps_at(&term, position, Wanted::FirstRewrite).pop())
            });
            let Some((step, result)) = next else { break };
            steps.push(step);
            term = result;
        }
        self.nesting -= 1;
        if self.fuel == 0 || term.size() > SIZE_LIMIT {
            return None;
        }
        self.lemmas.push(Derivation {
            start: start.clone(),
            steps,
        });
        Some((self.lemmas.len() - 1, term))
    }
}
