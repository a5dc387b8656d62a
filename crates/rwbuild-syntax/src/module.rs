//! A resolved module: its declarations and rules, each with its place in the source.

use crate::{Hint, Span};
use rwbuild_term::{Associativity, ConditionalRule, Fixity, Sort, Symbol, Term, Theory};
use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Role {
    /// Values are built from it.
    Constructor,
    /// Rules are meant to eliminate it.
    Operation,
}

impl Role {
    /// The word that starts a declaration in `.rw`.
    pub fn keyword(self) -> &'static str {
        match self {
            Self::Constructor => "ctor",
            Self::Operation => "op",
        }
    }
}

/// The sorts of the arguments, and then that of the result.
pub(crate) fn sorts_of(symbol: Symbol) -> impl Iterator<Item = Sort> {
    symbol
        .argument_sorts()
        .iter()
        .copied()
        .chain([symbol.result_sort()])
}

/// Whether an arity can stand in for the symbol's profile.
pub(crate) fn is_unsorted(symbol: Symbol) -> bool {
    sorts_of(symbol).all(|sort| sort == Sort::term())
}

/// A symbol, and what its declaration says beyond its identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declaration {
    pub symbol: Symbol,
    pub role: Role,
    pub fixity: Option<Fixity>,
    /// Exempt from completeness.
    pub partial: bool,
    /// The name, in the file of `symbol.module()`.
    pub span: Span,
}

impl Declaration {
    /// The attributes as `.rw` writes them, such as `[ac, infixl 6]`, if there are any.
    pub fn attributes(&self) -> Option<String> {
        let theory = match self.symbol.theory() {
            Theory::Free => None,
            Theory::Commutative => Some("comm".to_owned()),
            Theory::Ac => Some("ac".to_owned()),
        };
        let fixity = self.fixity.map(
            |Fixity {
                 associativity,
                 precedence,
             }| match associativity {
                Associativity::Left => format!("infixl {precedence}"),
                Associativity::Right => format!("infixr {precedence}"),
                Associativity::None => format!("infix {precedence}"),
            },
        );
        let all: Vec<_> = [theory, fixity, self.partial.then(|| "partial".into())]
            .into_iter()
            .flatten()
            .collect();
        (!all.is_empty()).then(|| format!("[{}]", all.join(", ")))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SortDeclaration {
    pub sort: Sort,
    pub span: Span,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct VariableDeclaration {
    pub name: String,
    pub sort: Sort,
    pub span: Span,
}

/// Where a subterm is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    pub whole: Span,
    /// The name of its root.
    pub name: Span,
}

/// A rule, or anything else with two sides, as it stands in a file.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceRule {
    /// In canonical form.
    pub rule: ConditionalRule,
    /// The names of the variables, by number.
    pub variables: Vec<String>,
    /// From the left side to the last condition, without the keyword.
    pub span: Span,
    /// One for each subterm, arguments first, in the order of [`ConditionalRule::terms`]. Empty if
    /// the rule is written in another file than the one that `span` points into.
    pub(crate) sites: Vec<Site>,
}

impl SourceRule {
    pub fn lhs_span(&self) -> Span {
        self.span_at(0, &[])
    }

    pub fn rhs_span(&self) -> Span {
        self.span_at(2 * self.rule.conditions.len() + 1, &[])
    }

    /// The span of the subterm at `position` in the `side`th of [`ConditionalRule::terms`]. If the
    /// position leads out of the term, it is that of the last subterm on the way.
    pub fn span_at(&self, side: usize, position: &[usize]) -> Span {
        let Some(mut term) = self.rule.terms().nth(side) else {
            return self.span;
        };
        let mut first: usize = self.rule.terms().take(side).map(Term::size).sum();
        for &index in position {
            let Some(argument) = term.args().get(index) else {
                break;
            };
            first += term.args()[..index].iter().map(Term::size).sum::<usize>();
            term = argument;
        }
        self.sites
            .get(first + term.size() - 1)
            .map_or(self.span, |site| site.whole)
    }

    /// Every subterm with its site: from the right side back to the left side, each before its
    /// arguments.
    pub fn occurrences(&self) -> impl Iterator<Item = (&Term, Site)> {
        let mut pending: Vec<&Term> = self.rule.terms().collect();
        self.sites.iter().rev().map_while(move |&site| {
            let term = pending.pop()?;
            pending.extend(term.args());
            Some((term, site))
        })
    }

    /// The span of an occurrence of `subterm`, preferably on the right side.
    pub fn span_of(&self, subterm: &Term) -> Option<Span> {
        self.occurrences()
            .find(|(term, _)| *term == subterm)
            .map(|(_, site)| site.whole)
    }
}

/// What one file contributes. Items with mistakes are left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Module {
    pub sorts: Vec<SortDeclaration>,
    pub symbols: Vec<Declaration>,
    pub variables: Vec<VariableDeclaration>,
    /// The imported symbols that get rules here, in the order of their first rules.
    pub extended: Vec<Symbol>,
    pub rules: Vec<SourceRule>,
    pub tests: Vec<SourceRule>,
    pub equations: Vec<SourceRule>,
    pub conjectures: Vec<SourceRule>,
    /// They do not contradict one another.
    pub hints: Vec<Hint>,
    /// The `EVAL` terms of a REC file.
    pub evaluations: Vec<Term>,
    /// Every mention of a sort in a profile or a variable declaration.
    pub sort_uses: Vec<(Sort, Span)>,
    /// No mistake has cost an import, a sort or a symbol, so importers can be resolved without
    /// false alarms.
    pub declares_all: bool,
}
