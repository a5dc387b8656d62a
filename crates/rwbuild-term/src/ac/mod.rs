//! Terms modulo associativity and commutativity.
//!
//! Terms stay binary. The normal form of a sum is its operands, sorted and nested to the right.

mod matching;
mod unify;

pub use matching::{for_each_match, matching, sites};
pub use unify::unifiers;

use crate::{Rule, Symbol, Term, Theory, Var, View, deep};

/// Whether a symbol with a theory occurs in `term`.
pub fn has_theory(term: &Term) -> bool {
    term.has_theory()
}

/// The maximal subterms of `term` whose root is not `symbol`, from left to right.
pub fn operands(symbol: Symbol, term: &Term) -> Vec<&Term> {
    let mut operands = Vec::new();
    let mut pending = vec![term];
    while let Some(term) = pending.pop() {
        match term.view() {
            View::App(root, args) if root == symbol => pending.extend(args.iter().rev()),
            _ => operands.push(term),
        }
    }
    operands
}

/// The operands nested to the right under `symbol`; one operand stands for itself.
pub fn sum(symbol: Symbol, operands: impl DoubleEndedIterator<Item = Term>) -> Option<Term> {
    operands
        .rev()
        .reduce(|rest, operand| Term::app(symbol, [operand, rest]))
}

/// The representative of the terms that equal `term` modulo the theories of its symbols.
///
/// A sum is written out in full, so callers bound the size of a term that has one.
pub fn normalize(term: &Term) -> Term {
    let View::App(symbol, args) = term.view() else {
        return term.clone();
    };
    if !term.has_theory() {
        return term.clone();
    }
    deep(|| {
        let mut parts: Vec<Term> = match symbol.theory() {
            Theory::Free => return Term::app(symbol, args.iter().map(normalize)),
            Theory::Commutative => args.iter().map(normalize).collect(),
            Theory::Ac => operands(symbol, term).into_iter().map(normalize).collect(),
        };
        parts.sort();
        sum(symbol, parts.into_iter()).expect("a binary symbol has operands")
    })
}

/// Whether the terms are the same modulo the theories of their symbols.
pub fn equal(left: &Term, right: &Term) -> bool {
    if left == right {
        return true;
    }
    left.has_theory()
        && left.root() == right.root()
        && left.size() == right.size()
        && normalize(left) == normalize(right)
}

/// The axioms of `symbol` as rules, in both directions and in canonical form.
pub fn equations(symbol: Symbol) -> Vec<Rule> {
    let x = Term::var(Var(0));
    let y = Term::var(Var(1));
    let z = Term::var(Var(2));
    let f = |left: &Term, right: &Term| Term::app(symbol, [left.clone(), right.clone()]);
    let commute = || Rule::new(f(&x, &y), f(&y, &x));
    match symbol.theory() {
        Theory::Free => Vec::new(),
        Theory::Commutative => vec![commute()],
        Theory::Ac => {
            let associate = Rule::new(f(&f(&x, &y), &z), f(&x, &f(&y, &z)));
            vec![commute(), associate.reversed(), associate]
        }
    }
}

/// For a rule `l -> r` whose root `+` is AC, the rule `l + z -> r + z`, which applies it to a part
/// of a sum.
pub fn extension(rule: &Rule) -> Option<Rule> {
    let symbol = rule.lhs.root().filter(|root| root.theory() == Theory::Ac)?;
    let rest = Term::var(Var(rule.var_bound()));
    Some(rule.map(|side| Term::app(symbol, [side.clone(), rest.clone()])))
}
