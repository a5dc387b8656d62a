//! A terse notation for the tests of every crate. These functions panic on bad input.
//!
//! Terms are unsorted and in prefix form. `x`, `y`, `z`, `u`, `v` and `w` are the variables. A name
//! that starts with `+` or `*` is AC, one that starts with `~` is commutative, and one that ends in
//! `♯` is marked.

use crate::ac::{extension, for_each_match, normalize, sites};
use crate::{
    Condition, ConditionalRule, Meter, OrderedSet, Relation, Rule, Sort, Substitution, Symbol,
    Term, Theory, Var,
};
use std::ops::ControlFlow;

/// The unsorted symbol of this name, with the theory and the mark that the name stands for.
pub fn symbol(name: &str, arity: usize) -> Symbol {
    if let Some(name) = name.strip_suffix('♯') {
        return symbol(name, arity).marked();
    }
    let theory = match name.chars().next() {
        Some('+' | '*') => Theory::Ac,
        Some('~') => Theory::Commutative,
        _ => Theory::Free,
    };
    Symbol::new("", name, &vec![Sort::term(); arity], Sort::term(), theory)
}

/// `term("f(x, s(0))")`
pub fn term(text: &str) -> Term {
    fn read(rest: &mut &str) -> Term {
        let (name, after) = rest.split_at(rest.find(['(', ',', ')']).unwrap_or(rest.len()));
        *rest = after;
        if let Some(index) = ["x", "y", "z", "u", "v", "w"]
            .iter()
            .position(|var| *var == name)
        {
            return Term::var(Var(index as u32));
        }
        let mut args = Vec::new();
        while let Some(after) = rest.strip_prefix(if args.is_empty() { '(' } else { ',' }) {
            *rest = after;
            args.push(read(rest));
        }
        if !args.is_empty() {
            *rest = rest.strip_prefix(')').expect("a closing bracket");
        }
        Term::app(symbol(name, args.len()), args)
    }
    let text: String = text.split_whitespace().collect();
    let mut rest = text.as_str();
    let term = read(&mut rest);
    assert_eq!(rest, "", "text after the term");
    term
}

/// `rule("f(x) -> x")`, in canonical form.
pub fn rule(text: &str) -> Rule {
    let (lhs, rhs) = text.split_once("->").expect("an arrow");
    Rule::new(term(lhs), term(rhs)).canonical()
}

/// `rules("f(x) -> x; g(x) -> y | x = a | x != b | f(x) -> y")`, in canonical form.
pub fn rules(text: &str) -> Vec<ConditionalRule> {
    let relations = [
        ("-><-", Relation::Joinable),
        ("->", Relation::Reduces),
        ("!=", Relation::Different),
        ("=", Relation::Equal),
    ];
    let condition = |text: &str| {
        let found = relations
            .iter()
            .find_map(|&(sign, relation)| Some((text.split_once(sign)?, relation)));
        let ((left, right), relation) = found.expect("a relation");
        Condition {
            left: term(left),
            relation,
            right: term(right),
        }
    };
    let read = |text: &str| {
        let mut parts = text.split('|').map(condition);
        let Condition {
            left: lhs,
            right: rhs,
            ..
        } = parts.next().expect("a rule");
        ConditionalRule {
            lhs,
            rhs,
            conditions: parts.collect(),
        }
        .canonical()
    };
    text.split(';')
        .filter(|text| !text.trim().is_empty())
        .map(read)
        .collect()
}

/// The normal forms modulo AC that the normal form `term` rewrites to in one step.
pub fn ac_reducts(rules: &[Rule], term: &Term) -> Vec<Term> {
    let mut forms = rules.to_vec();
    forms.extend(rules.iter().filter_map(extension));
    let meter = Meter::new(10_000_000);
    let mut reducts = OrderedSet::default();
    for (position, subterm) in sites(term) {
        for rule in &forms {
            let visit = |matcher: Substitution| {
                reducts.insert(normalize(
                    &term.replace(&position, matcher.apply(&rule.rhs)),
                ));
                ControlFlow::<()>::Continue(())
            };
            for_each_match(&rule.lhs, subterm, Substitution::default(), &meter, visit)
                .expect("the term is small");
        }
    }
    reducts.into_iter().collect()
}
