//! The minimal precedences of a module or a flat problem, in the words of `hint` items.

use crate::findings::Origins;
use crate::flat::FlatProblem;
use crate::library::Resolved;
use crate::source::Location;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::termination::order::Status;
use rwbuild_syntax::{Imports, spell_in_hint};
use rwbuild_term::{ConditionalRule, OrderedMap, OrderedSet, Rule, Stop, Symbol, Term, Theory};
use rwbuild_termination::{Hints, Orientation, minimal_precedences};

pub enum Suggestion {
    /// Each line is the text of a hint. Every precedence needs all of `statuses`, which may include
    /// a least constant.
    Oriented {
        precedences: Vec<Vec<String>>,
        statuses: Vec<String>,
        is_partial: bool,
    },
    /// No precedence orients these rules together.
    Conflict(Vec<Location>),
    /// The decomposition order does not respect the associativity of the symbol of this name.
    Associative(String),
    /// The search ran out of work at this rule.
    GaveUp(Option<Location>),
}

pub struct Precedences {
    /// The file that hints would go into.
    pub path: String,
    pub has_hints: bool,
    /// How many rules were looked at, and how many of those are in other files.
    pub rules: usize,
    pub imported: usize,
    /// Rules that pass on what their conditions compute, which no path order can compare.
    pub skipped: Vec<Location>,
    pub suggestion: Suggestion,
}

fn status_lines(hints: &Hints, name: &dyn Fn(Symbol) -> String) -> Vec<String> {
    let line = |(symbol, status): &(Symbol, Status)| {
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
        format!("{kind} {}({})", name(*symbol), positions.join(", "))
    };
    hints
        .statuses
        .iter()
        .map(line)
        .chain(hints.least.map(|least| format!("least {}", name(least))))
        .collect()
}

fn suggest(
    rules: &OrderedSet<&ConditionalRule>,
    path: &str,
    has_hints: bool,
    origins: &dyn Origins,
    namesakes: &dyn Fn(&str) -> Vec<Symbol>,
) -> Precedences {
    let place = |rule: &ConditionalRule| {
        origins
            .rule(rule)
            .map(|(source, written)| source.at(written.span))
    };
    let (mut goals, mut skipped) = (
        OrderedMap::<Rule, &ConditionalRule>::default(),
        OrderedSet::default(),
    );
    for &rule in rules {
        // What a condition evaluates has to be below the left side too.
        for below in rule
            .conditions
            .iter()
            .flat_map(|condition| condition.evaluated())
            .chain([&rule.rhs])
        {
            let goal = Rule::new(rule.lhs.clone(), below.clone());
            if rule.conditions.is_empty() || goal.is_well_formed() {
                goals.entry(goal).or_insert(rule);
            } else {
                skipped.insert(rule);
            }
        }
    }
    let name = |symbol: Symbol| spell_in_hint(symbol, &namesakes(symbol.name()));
    let relations = |hints: &Hints| {
        let sign = |is_strict| if is_strict { ">" } else { "~" };
        hints
            .precedences
            .iter()
            .map(|p| format!("{} {} {}", name(p.left), sign(p.is_strict), name(p.right)))
            .collect()
    };
    let search = || match minimal_precedences(
        &goals.keys().cloned().collect::<Vec<_>>(),
        &Stop::default(),
    ) {
        Orientation::Oriented {
            alternatives,
            is_partial,
        } => Suggestion::Oriented {
            precedences: alternatives.iter().map(relations).collect(),
            statuses: status_lines(&alternatives[0], &name),
            is_partial,
        },
        Orientation::Conflict(indices) => {
            let rules: OrderedSet<_> = indices.into_iter().map(|index| goals[index]).collect();
            Suggestion::Conflict(rules.into_iter().filter_map(place).collect())
        }
        Orientation::GaveUp(index) => {
            Suggestion::GaveUp(goals.get_index(index).and_then(|(_, rule)| place(rule)))
        }
    };
    let associative = goals
        .keys()
        .flat_map(Rule::symbols)
        .find(|symbol| symbol.theory() == Theory::Ac);
    let suggestion = associative.map_or_else(search, |symbol| {
        Suggestion::Associative(symbol.name().into())
    });
    Precedences {
        path: path.to_owned(),
        has_hints,
        rules: rules.len(),
        imported: rules
            .iter()
            .filter_map(|rule| place(rule))
            .filter(|at| at.source.path != path)
            .count(),
        skipped: skipped.into_iter().filter_map(place).collect(),
        suggestion,
    }
}

impl Resolved<'_> {
    /// For the rules of the module's functions, and those that compute the arguments of their
    /// recursive calls.
    pub fn precedences(&self) -> Precedences {
        let scope = self.scope();
        let module = &scope.body().module;
        let own: OrderedSet<Symbol> = module
            .rules
            .iter()
            .filter_map(|source| source.rule.lhs.root())
            .collect();
        let mut in_calls = OrderedSet::default();
        for component in rwbuild_kernel::components(&Vec::from_iter(own.iter().copied()), &scope) {
            let rules = component.iter().flat_map(|&root| scope.rules_of(root));
            let mut pending: Vec<&Term> = rules.flat_map(|rule| rule.terms().skip(1)).collect();
            while let Some(term) = pending.pop() {
                if term.root().is_some_and(|root| component.contains(&root)) {
                    in_calls.extend(term.args().iter().flat_map(Term::symbols))
                } else {
                    pending.extend(term.args())
                }
            }
        }
        let symbols = own
            .iter()
            .copied()
            .chain(rwbuild_kernel::reachable_symbols(in_calls, &scope));
        let written = module.rules.iter().map(|source| &source.rule);
        let rules = written
            .chain(symbols.flat_map(|symbol| scope.rules_of(symbol)))
            .collect();
        let namesakes = |name: &str| {
            scope
                .symbols(name)
                .iter()
                .map(|found| found.symbol)
                .collect()
        };
        suggest(
            &rules,
            &scope.file().source.path,
            !module.hints.is_empty(),
            &scope,
            &namesakes,
        )
    }
}

impl FlatProblem {
    pub fn precedences(&self) -> Precedences {
        let symbols = || {
            self.problem
                .symbols
                .iter()
                .map(|declaration| declaration.symbol)
        };
        let namesakes = |name: &str| symbols().filter(|symbol| symbol.name() == name).collect();
        let rules = self
            .problem
            .rules
            .iter()
            .map(|source| &source.rule)
            .collect();
        suggest(
            &rules,
            &self.source.path,
            !self.problem.hints.is_empty(),
            self,
            &namesakes,
        )
    }
}
