//! A resolved module: its declarations and rules, each with its place in the source.

use crate::{Hint, Span};
use rwbuild_term::{
    Associativity, Binding, ConditionalRule, Fixity, Needs, Notation, Numerals, Plain, ShortForm,
    Sort, Symbol, Term, Theory, Var,
};
use serde::{Deserialize, Serialize};

/// What a symbol is for.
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

/// Whether an arity can stand in for the symbol's profile.
pub(crate) fn is_unsorted(symbol: Symbol) -> bool {
    symbol.sorts().all(|sort| sort == Sort::term())
}

/// Which other modules can name a symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Access {
    /// All that import its module, directly or not.
    Public,
    /// None.
    Private,
    /// It needs operation parameters of its module. Each import makes an instance of it visible.
    ByInstance,
}

/// A symbol, and what its declaration says beyond its identity.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Declaration {
    /// Its module, name, profile and theory.
    pub symbol: Symbol,
    /// Whether it is declared with `ctor` or `op`.
    pub role: Role,
    /// How it groups, if it may stand between its arguments.
    pub fixity: Option<Fixity>,
    /// Exempt from completeness.
    pub partial: bool,
    /// Who can name it.
    pub access: Access,
    /// Whether it belongs to the standard library inside the binary.
    pub is_built_in: bool,
    /// The name, in the file of `symbol.module()`.
    pub span: Span,
}

impl Declaration {
    /// The part that it has in a numeral, a list or a string.
    pub fn short_form(&self) -> Option<ShortForm> {
        let symbol = self.symbol;
        if self.role != Role::Constructor {
            return None;
        }
        match (symbol.name(), symbol.argument_sorts()) {
            ("0", []) => Some(ShortForm::Zero),
            ("s", _) => Numerals::of(symbol).map(|_| ShortForm::Successor),
            ("nil", []) => Some(ShortForm::Nil),
            ("cons", &[_, rest]) if rest == symbol.result_sort() => Some(ShortForm::Cons),
            ("pos", _) if self.is_built_in => Some(ShortForm::Positive),
            ("negsuc", _) if self.is_built_in => Some(ShortForm::Negative),
            ("string", _) if self.is_built_in => Some(ShortForm::Text),
            _ => None,
        }
    }

    /// The attributes as `.rw` writes them, such as `[ac, infixl 6]`, if there are any.
    pub fn attributes(&self) -> Option<String> {
        let mut all = Vec::new();
        match self.symbol.theory() {
            Theory::Free => {}
            Theory::Commutative => all.push("comm".to_owned()),
            Theory::Ac => all.push("ac".to_owned()),
        }
        if let Some(fixity) = self.fixity {
            let word = match fixity.associativity {
                Associativity::Left => "infixl",
                Associativity::Right => "infixr",
                Associativity::None => "infix",
            };
            all.push(format!("{word} {}", fixity.precedence));
        }
        if self.partial {
            all.push("partial".to_owned());
        }
        if self.access == Access::Private && !self.symbol.is_parameter() {
            all.push("private".to_owned());
        }
        if all.is_empty() {
            return None;
        }
        Some(format!("[{}]", all.join(", ")))
    }
}

/// A sort, with the place that declares it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SortDeclaration {
    /// It belongs to the declaring module.
    pub sort: Sort,
    /// The name in the declaration.
    pub span: Span,
}

/// A name that the rules of one module may use as a variable.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct VariableDeclaration {
    /// Without backticks.
    pub name: String,
    /// The built-in sort `Term`, if the declaration gives none.
    pub sort: Sort,
    /// The name in the declaration.
    pub span: Span,
}

/// Where a subterm is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Site {
    /// The subterm with all its arguments.
    pub whole: Span,
    /// The name of its root.
    pub name: Span,
}

/// Pairs the subterms of `terms` with `sites`, which list them with the arguments first.
fn occurrences<'a>(
    mut terms: Vec<&'a Term>,
    sites: &'a [Site],
) -> impl Iterator<Item = (&'a Term, Site)> {
    sites.iter().rev().map_while(move |&site| {
        let term = terms.pop()?;
        terms.extend(term.args());
        Some((term, site))
    })
}

/// A rule, or anything else with two sides, as it stands in a file. A rule with `if` is one of
/// these for each branch.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct SourceRule {
    /// In canonical form.
    pub rule: ConditionalRule,
    /// The names of the variables, by number.
    pub variables: Vec<String>,
    /// From the left side to the last condition, without the keyword.
    pub span: Span,
    /// Whether it ends in `otherwise`, and so stands for its [`complement`](crate::complement).
    pub is_fallback: bool,
    /// How many of its last conditions only choose a branch of the right side.
    pub(crate) branch_conditions: usize,
    /// One for each subterm, arguments first, in the order of [`ConditionalRule::terms`]. Empty if
    /// the rule is written in another file than the one that `span` points into.
    pub(crate) sites: Vec<Site>,
}

impl SourceRule {
    /// For a canonical rule that stands in no file.
    pub fn unwritten(rule: ConditionalRule) -> Self {
        let name = |var| Plain.variable(Var(var)).into();
        Self {
            variables: (0..rule.var_bound()).map(name).collect(),
            rule,
            span: Span::default(),
            is_fallback: false,
            branch_conditions: 0,
            sites: Vec::new(),
        }
    }

    /// The rule for an instance of its symbol.
    pub fn instance(&self, binding: &Binding, needs: Needs) -> Self {
        let mut known = rustc_hash::FxHashMap::default();
        let mut replace = |old| {
            *known
                .entry(old)
                .or_insert_with(|| binding.symbol(old, needs))
        };
        Self {
            rule: self.rule.map(|term| term.map_symbols(&mut replace)),
            ..self.clone()
        }
    }

    /// Where the left side is written.
    pub fn lhs_span(&self) -> Span {
        self.span_at(0, &[])
    }

    /// Where the right side is written.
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
        occurrences(self.rule.terms().collect(), &self.sites)
    }

    /// The span of an occurrence of `subterm`, preferably on the right side.
    pub fn span_of(&self, subterm: &Term) -> Option<Span> {
        self.occurrences()
            .find(|(term, _)| *term == subterm)
            .map(|(_, site)| site.whole)
    }
}

/// One of the terms of a [`Measure`].
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct MeasureTerm {
    /// Its variable `n` stands for the argument `n` of the call.
    pub term: Term,
    /// The sort of its values.
    pub sort: Sort,
    /// Where it is written.
    pub span: Span,
}

/// `hint decreases CALL by ...`: what falls from each call of a function to the next.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Measure {
    /// The function.
    pub symbol: Symbol,
    /// `symbol` applied to the variables 0, 1 and so on.
    pub call: Term,
    /// The names of those variables.
    pub variables: Vec<String>,
    /// At least one. Several are compared lexicographically.
    pub terms: Vec<MeasureTerm>,
    /// From `decreases` to the end of the last term.
    pub span: Span,
    /// One for each subterm of the call and then of the terms, arguments first.
    pub(crate) sites: Vec<Site>,
}

impl Measure {
    /// Every subterm of the terms and of the call, with its site.
    pub fn occurrences(&self) -> impl Iterator<Item = (&Term, Site)> {
        let mut terms = vec![&self.call];
        terms.extend(self.terms.iter().map(|part| &part.term));
        occurrences(terms, &self.sites)
    }
}

/// `assume terminating NAME`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Assumption {
    /// The function whose calls are taken to end. It may be an imported one.
    pub symbol: Symbol,
    /// Where it is named.
    pub name: Span,
    /// From `terminating` to the end of the item.
    pub span: Span,
}

/// The keyword of a [`Law`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LawKind {
    /// It is only to be proved.
    Conjecture,
    /// It is also meant for other proofs, here and in importers.
    Lemma,
}

/// An equation to prove.
#[derive(Clone, Copy, Debug)]
pub struct Law<'a> {
    /// Which item states it.
    pub kind: LawKind,
    /// Its sides and conditions. A variable need not occur on the left side.
    pub source: &'a SourceRule,
}

/// What one file contributes. Items with mistakes are left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Module {
    /// Its own sorts, in the order of the file, as are all these lists.
    pub sorts: Vec<SortDeclaration>,
    /// Importers do not see them.
    pub sort_parameters: Vec<SortDeclaration>,
    /// Its own constructors, operations and operation parameters.
    pub symbols: Vec<Declaration>,
    /// What its imports of modules with operation parameters make visible.
    pub instances: Vec<Declaration>,
    /// Those of its symbols whose rules lead to operation parameters, each with these, sorted.
    pub needs: Vec<(Symbol, Vec<Symbol>)>,
    /// Importers do not see them.
    pub variables: Vec<VariableDeclaration>,
    /// The imported symbols that get rules here, in the order of their first rules.
    pub extended: Vec<Symbol>,
    /// Each is well-formed, unless the file is a flat problem.
    pub rules: Vec<SourceRule>,
    /// Pairs of terms that must evaluate to the same result.
    pub tests: Vec<SourceRule>,
    /// The input for completion.
    pub equations: Vec<SourceRule>,
    /// Laws to prove for all instances without variables that meet their conditions.
    pub conjectures: Vec<SourceRule>,
    /// Such laws that are also meant for other proofs. [`Module::laws`] has both kinds in order.
    pub lemmas: Vec<SourceRule>,
    /// At most one for each symbol.
    pub measures: Vec<Measure>,
    /// At most one for each symbol.
    pub assumptions: Vec<Assumption>,
    /// They do not contradict one another.
    pub hints: Vec<Hint>,
    /// The `EVAL` terms of a REC file.
    pub evaluations: Vec<Term>,
    /// Every mention of a sort in a profile, a variable declaration or an import.
    pub sort_uses: Vec<(Sort, Span)>,
    /// Every mention of a symbol in a hint for an order, an assumption or an import.
    pub symbol_uses: Vec<(Symbol, Span)>,
    /// The symbols that `extend` items permit rules for, each with the name that covers it.
    pub extensible: Vec<(Symbol, Span)>,
    /// No mistake has cost an import, a sort or a symbol, so importers can be resolved without
    /// false alarms.
    pub declares_all: bool,
    /// Whether it has a short form, a parameter, or a name that is generic or built in.
    pub uses_short_forms: bool,
}

impl Module {
    /// The conjectures and the lemmas, in the order of the file.
    pub fn laws(&self) -> Vec<Law<'_>> {
        let mut laws = Vec::new();
        for (kind, sources) in [
            (LawKind::Conjecture, &self.conjectures),
            (LawKind::Lemma, &self.lemmas),
        ] {
            laws.extend(sources.iter().map(|source| Law { kind, source }));
        }
        laws.sort_by_key(|law| law.source.span);
        laws
    }
}
