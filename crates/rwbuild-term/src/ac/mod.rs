//! Terms modulo associativity and commutativity.
//!
//! Terms stay binary. The normal form of a sum is its operands, sorted and nested to the right.

mod matching;
mod unify;

pub use matching::{for_each_match, matching, reducts, sites};
pub use unify::unifiers;

use crate::{Rule, Symbol, Term, Theory, Var, View, deep};

/// Whether a symbol with a theory occurs in `term`.
pub fn has_theory(term: &Term) -> bool {
    term.symbols().any(|symbol| symbol.theory() != Theory::Free)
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
pub fn normalize(term: &Term) -> Term {
    let View::App(symbol, args @ [_, ..]) = term.view() else {
        return term.clone();
    };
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

pub fn equal(left: &Term, right: &Term) -> bool {
    left == right || (left.size() == right.size() && normalize(left) == normalize(right))
}

/// The axioms of `symbol` as rules, in both directions and in canonical form.
pub fn equations(symbol: Symbol) -> Vec<Rule> {
    let [x, y, z] = [0, 1, 2].map(|index| Term::var(Var(index)));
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
