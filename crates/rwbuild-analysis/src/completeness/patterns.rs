//! Left sides as guides to where a case has to be split.

use rwbuild_term::{
    ConditionalRule, OrderedMap, OrderedSet, Substitution, Term, TermIndex, Theory, Var, View, ac,
    deep, unifiable_apart,
};

/// A left side with more arrangements than this guides the search with some of them.
const ARRANGEMENTS: usize = 200;

/// One arrangement of the left side of some rules.
pub(super) struct LeftSide {
    pub(super) pattern: Term,
    pub(super) is_conditional: bool,
    /// How many rules have it.
    pub(super) count: usize,
}

/// The left sides of one symbol, without repeats.
pub(super) struct LeftSides {
    all: Vec<LeftSide>,
    index: TermIndex,
}

impl LeftSides {
    pub(super) fn new(rules: &[ConditionalRule]) -> Self {
        let mut counts: OrderedMap<(Term, bool), usize> = OrderedMap::default();
        for rule in rules {
            let is_conditional = !rule.conditions.is_empty();
            for pattern in arrangements(rule) {
                *counts.entry((pattern, is_conditional)).or_default() += 1;
            }
        }
        let all: Vec<_> = counts
            .into_iter()
            .map(|((pattern, is_conditional), count)| LeftSide {
                pattern,
                is_conditional,
                count,
            })
            .collect();
        let index = all.iter().map(|left_side| &left_side.pattern).collect();
        Self { all, index }
    }

    pub(super) fn may_unify(&self, term: &Term) -> impl Iterator<Item = &LeftSide> {
        self.index
            .may_unify(term)
            .into_iter()
            .map(|number| &self.all[number])
    }
}

/// How a pattern stands to the instances of a term.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Fit {
    All,
    None,
    /// The pattern has a symbol where the term has this variable.
    Demands(Var),
    /// The pattern repeats a variable, and whether the two places agree depends on this one.
    Compares(Var),
}

pub(super) fn fit(pattern: &Term, term: &Term) -> Fit {
    let Some(found) = shape(pattern, term) else {
        return Fit::None;
    };
    let is_exact = match found {
        Fit::All => Substitution::matching(pattern, term).is_some(),
        _ => pattern.is_linear(),
    };
    if is_exact {
        found
    } else if !unifiable_apart(term, pattern) {
        Fit::None
    } else if found == Fit::All {
        compared(pattern, term).map_or(Fit::None, Fit::Compares)
    } else {
        found
    }
}

/// Compares symbols only. Nothing, if two clash.
pub(super) fn shape(pattern: &Term, term: &Term) -> Option<Fit> {
    match (pattern.view(), term.view()) {
        (View::Var(_), _) => Some(Fit::All),
        (_, View::Var(var)) => Some(Fit::Demands(var)),
        (View::App(f, _), View::App(g, _)) if f != g => None,
        (View::App(_, patterns), View::App(_, args)) => deep(|| {
            let mut parts = patterns
                .iter()
                .zip(args)
                .map(|(pattern, arg)| shape(pattern, arg));
            parts.try_fold(Fit::All, |first, next| {
                next.map(|next| if first == Fit::All { next } else { first })
            })
        }),
    }
}

/// The oldest variable at which two places that should agree differ. Preferring it gives every
/// variable its turn.
fn compared(pattern: &Term, term: &Term) -> Option<Var> {
    let mut first = Substitution::default();
    let mut pairs = Vec::new();
    for (position, subterm) in pattern.positions(Term::is_var) {
        let var = subterm.as_var()?;
        let value = term.at(&position)?;
        match first.get(var) {
            Some(earlier) => pairs.push((earlier.clone(), value.clone())),
            None => first.bind(var, value.clone()),
        }
    }
    let mut vars = Vec::new();
    while let Some((left, right)) = pairs.pop() {
        if left != right {
            vars.extend(left.as_var().into_iter().chain(right.as_var()));
            pairs.extend(
                left.args()
                    .iter()
                    .cloned()
                    .zip(right.args().iter().cloned()),
            );
        }
    }
    vars.into_iter().min()
}

/// The left side of `rule` with the operands of its commutative symbols in every order, also as
/// part of a longer sum. Sums nest to the right, as the cases of a split do.
fn arrangements(rule: &ConditionalRule) -> Vec<Term> {
    if !ac::has_theory(&rule.lhs) {
        return vec![rule.lhs.clone()];
    }
    let extension = rule
        .unconditional()
        .and_then(|rule| ac::extension(&rule))
        .map(|rule| rule.lhs);
    std::iter::once(&rule.lhs)
        .chain(&extension)
        .flat_map(arrange)
        .collect()
}

fn arrange(term: &Term) -> OrderedSet<Term> {
    let View::App(symbol, args) = term.view() else {
        return OrderedSet::from_iter([term.clone()]);
    };
    if !ac::has_theory(term) {
        return OrderedSet::from_iter([term.clone()]);
    }
    let operands = if symbol.theory() == Theory::Ac {
        ac::operands(symbol, term)
    } else {
        args.iter().collect()
    };
    let mut lists: Vec<Vec<Term>> = vec![Vec::new()];
    for operand in operands {
        let forms = deep(|| arrange(operand));
        let mut longer = Vec::new();
        for list in &lists {
            let first = if symbol.theory() == Theory::Free {
                list.len()
            } else {
                0
            };
            let choices = (first..=list.len())
                .rev()
                .flat_map(|place| forms.iter().map(move |form| (place, form)));
            let insert = |(place, form): (usize, &Term)| {
                [&list[..place], std::slice::from_ref(form), &list[place..]].concat()
            };
            longer.extend(choices.take(ARRANGEMENTS - longer.len()).map(insert));
        }
        lists = longer;
    }
    let build = |list: Vec<Term>| match symbol.theory() {
        Theory::Ac => ac::sum(symbol, list.into_iter()),
        _ => Some(Term::app(symbol, list)),
    };
    lists.into_iter().filter_map(build).collect()
}
