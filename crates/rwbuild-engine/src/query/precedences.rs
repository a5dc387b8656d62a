//! The minimal precedences of a module or a flat problem, in the words of `hint` items.

use super::FlatProblem;
use crate::project::Location;
use crate::resolve::{ModuleScope, Origins, Resolved};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::termination::order::Status;
use rwbuild_syntax::spell_in_hint;
use rwbuild_term::{ConditionalRule, OrderedMap, OrderedSet, Rule, Stop, Symbol, Term, Theory};
use rwbuild_termination::{Hints, Orientation, PRECEDENCE_WORK, Precedence, minimal_precedences};
use std::time::{Duration, Instant};

/// Why the search for precedences ended without an answer.
#[derive(Clone, Copy)]
pub enum Interruption {
    /// A rule was too large to compare, or only precedences that were dropped might have suited it.
    TooLarge,
    /// This much work was spent.
    OutOfWork(u64),
    /// This much time was spent.
    TimedOut(Duration),
}

/// What the search for precedences came to.
pub enum Suggestion {
    /// Some precedence orients all rules. Each string is the text of a hint.
    Oriented {
        /// The alternatives, smallest first.
        precedences: Vec<Vec<String>>,
        /// What every one of them needs, which may include a least constant.
        statuses: Vec<String>,
        /// Whether there may be further alternatives.
        is_partial: bool,
    },
    /// No precedence orients these rules together.
    Conflict(Vec<Location>),
    /// The decomposition order does not respect the associativity of the symbol of this name.
    Associative(String),
    /// The search ended at this rule.
    GaveUp(Option<Location>, Interruption),
}

/// All that `order` shows.
pub struct Precedences {
    /// The file that hints would go into.
    pub path: String,
    /// Whether it has some already.
    pub has_hints: bool,
    /// How many rules were looked at.
    pub rules: usize,
    /// How many of those are in other files.
    pub imported: usize,
    /// Rules that pass on what their conditions compute, which no path order can compare.
    pub skipped: Vec<Location>,
    /// The answer for the others.
    pub suggestion: Suggestion,
}

fn name_in_hint(symbol: Symbol, origins: &dyn Origins) -> String {
    spell_in_hint(symbol, &origins.namesakes(symbol.name()))
}

fn precedence_hints(hints: &Hints, origins: &dyn Origins) -> Vec<String> {
    let line = |&Precedence {
                    left,
                    right,
                    is_strict,
                }: &Precedence| {
        let sign = if is_strict { ">" } else { "~" };
        format!(
            "{} {sign} {}",
            name_in_hint(left, origins),
            name_in_hint(right, origins)
        )
    };
    hints.precedences.iter().map(line).collect()
}

fn status_hints(hints: &Hints, origins: &dyn Origins) -> Vec<String> {
    let mut lines = Vec::new();
    for (symbol, status) in &hints.statuses {
        let kind = match status {
            Status::Lexicographic(_) => "lex",
            Status::Multiset(_) => "multiset",
            Status::Collapse(_) => "collapse",
        };
        let positions: Vec<String> = status
            .positions()
            .iter()
            .map(|index| (index + 1).to_string())
            .collect();
        lines.push(format!(
            "{kind} {}({})",
            name_in_hint(*symbol, origins),
            positions.join(", ")
        ));
    }
    if let Some(least) = hints.least {
        lines.push(format!("least {}", name_in_hint(least, origins)));
    }
    lines
}

/// `goals` are what has to be oriented, each with the rule that it comes from.
fn suggest(
    goals: &OrderedMap<Rule, &ConditionalRule>,
    origins: &dyn Origins,
    timeout: Duration,
) -> Suggestion {
    if let Some(symbol) = goals
        .keys()
        .flat_map(Rule::symbols)
        .find(|symbol| symbol.theory() == Theory::Ac)
    {
        return Suggestion::Associative(symbol.name().into());
    }
    let rules: Vec<Rule> = goals.keys().cloned().collect();
    let gave_up = |index, why| {
        let rule = goals.get_index(index);
        Suggestion::GaveUp(rule.and_then(|(_, rule)| origins.place_of_rule(rule)), why)
    };
    let stop = Stop::default().with_deadline(Instant::now() + timeout);
    match minimal_precedences(&rules, &stop) {
        Orientation::Oriented {
            alternatives,
            is_partial,
        } => Suggestion::Oriented {
            precedences: alternatives
                .iter()
                .map(|hints| precedence_hints(hints, origins))
                .collect(),
            statuses: status_hints(&alternatives[0], origins),
            is_partial,
        },
        Orientation::Conflict(indices) => {
            let rules: OrderedSet<_> = indices.into_iter().map(|index| goals[index]).collect();
            Suggestion::Conflict(
                rules
                    .into_iter()
                    .filter_map(|rule| origins.place_of_rule(rule))
                    .collect(),
            )
        }
        Orientation::GaveUp(index) => gave_up(index, Interruption::TooLarge),
        Orientation::OutOfWork(index) => gave_up(index, Interruption::OutOfWork(PRECEDENCE_WORK)),
        Orientation::Stopped(index) => gave_up(index, Interruption::TimedOut(timeout)),
    }
}

/// The symbols in the arguments of the recursive calls of `functions`.
fn symbols_in_recursive_calls(functions: &[Symbol], scope: &ModuleScope) -> OrderedSet<Symbol> {
    let mut symbols = OrderedSet::default();
    for component in rwbuild_kernel::components(functions, scope) {
        let rules = component.iter().flat_map(|&root| scope.rules_of(root));
        let mut pending: Vec<&Term> = rules.flat_map(|rule| rule.terms().skip(1)).collect();
        while let Some(term) = pending.pop() {
            if term
                .root()
                .is_some_and(|root| component.binary_search(&root).is_ok())
            {
                symbols.extend(term.args().iter().flat_map(Term::symbols));
            } else {
                pending.extend(term.args());
            }
        }
    }
    symbols
}

impl Precedences {
    fn new(
        rules: &OrderedSet<&ConditionalRule>,
        path: &str,
        has_hints: bool,
        origins: &dyn Origins,
        timeout: Duration,
    ) -> Self {
        let mut goals = OrderedMap::default();
        let mut skipped = OrderedSet::default();
        for &rule in rules {
            // What a condition evaluates has to be below the left side too.
            let evaluated = rule
                .conditions
                .iter()
                .flat_map(|condition| condition.evaluated());
            for below in evaluated.chain([&rule.rhs]) {
                let goal = Rule::new(rule.lhs.clone(), below.clone());
                if rule.conditions.is_empty() || goal.is_well_formed() {
                    goals.entry(goal).or_insert(rule);
                } else {
                    skipped.insert(rule);
                }
            }
        }
        let places = rules.iter().filter_map(|rule| origins.place_of_rule(rule));
        Self {
            path: path.to_owned(),
            has_hints,
            rules: rules.len(),
            imported: places.filter(|place| place.source.path != path).count(),
            skipped: skipped
                .into_iter()
                .filter_map(|rule| origins.place_of_rule(rule))
                .collect(),
            suggestion: suggest(&goals, origins, timeout),
        }
    }

    /// For the rules of the module's functions, and those that compute the arguments of their
    /// recursive calls.
    pub fn of_module(resolved: &Resolved, timeout: Duration) -> Self {
        let scope = resolved.scope();
        let module = &scope.body().module;
        let own: OrderedSet<Symbol> = module
            .rules
            .iter()
            .filter_map(|source| source.rule.lhs.root())
            .collect();
        let own = Vec::from_iter(own);
        let helpers =
            rwbuild_kernel::reachable_symbols(symbols_in_recursive_calls(&own, &scope), &scope);
        let symbols = own.iter().copied().chain(helpers);
        let written = module
            .rules
            .iter()
            .filter(|source| !source.is_fallback)
            .map(|source| &source.rule);
        let rules = written
            .chain(symbols.flat_map(|symbol| scope.rules_of(symbol)))
            .collect();
        Self::new(
            &rules,
            &scope.file().source.path,
            !module.hints.is_empty(),
            &scope,
            timeout,
        )
    }

    /// For all its rules.
    pub fn of_problem(flat: &FlatProblem, timeout: Duration) -> Self {
        let rules = flat
            .problem
            .rules
            .iter()
            .map(|source| &source.rule)
            .collect();
        Self::new(
            &rules,
            &flat.source.path,
            !flat.problem.hints.is_empty(),
            flat,
            timeout,
        )
    }
}
