//! Looks for loops by brute force. It shares no code with the product, and what it finds is a real
//! loop.

use super::hierarchy::{Condition, Hierarchy, Rule, Term};
use fastrand::Rng;
use std::collections::HashSet;

const TERMS_VISITED: usize = 120;
const TERM_SIZE: usize = 30;
const AC_VARIANTS: usize = 12;
const INSTANCES: usize = 8;

type Bindings = [Option<Term>; 3];

fn matches(pattern: &Term, term: &Term, bindings: &mut Bindings) -> bool {
    match (pattern, term) {
        (Term::Var(index), _) => bindings[*index].get_or_insert_with(|| term.clone()) == term,
        (Term::App(f, patterns), Term::App(g, terms)) => {
            f == g
                && patterns
                    .iter()
                    .zip(terms)
                    .all(|(pattern, term)| matches(pattern, term, bindings))
        }
        _ => false,
    }
}

fn matching(pattern: &Term, term: &Term) -> Option<Bindings> {
    let mut bindings = Bindings::default();
    matches(pattern, term, &mut bindings).then_some(bindings)
}

fn instance(term: &Term, bindings: &Bindings) -> Term {
    match term {
        Term::Var(index) => bindings[*index].clone().unwrap(),
        Term::App(symbol, arguments) => Term::App(
            *symbol,
            arguments
                .iter()
                .map(|term| instance(term, bindings))
                .collect(),
        ),
    }
}

/// The results of `change` at every position of `term`.
fn anywhere(term: &Term, change: &dyn Fn(&Term) -> Vec<Term>) -> Vec<Term> {
    let mut results = change(term);
    let Term::App(symbol, arguments) = term else {
        return results;
    };
    for (index, argument) in arguments.iter().enumerate() {
        results.extend(anywhere(argument, change).into_iter().map(|changed| {
            let mut arguments = arguments.clone();
            arguments[index] = changed;
            Term::App(*symbol, arguments)
        }));
    }
    results
}

/// Breadth first from `starts`, for at most `limit` terms.
fn explore(starts: Vec<Term>, limit: usize, next: impl Fn(&Term) -> Vec<Term>) -> Vec<Term> {
    let mut found = Vec::new();
    let mut seen = HashSet::new();
    let mut new = starts;
    for index in 0.. {
        for term in new {
            if term.subterms().len() <= TERM_SIZE && seen.insert(term.clone()) {
                found.push(term);
            }
        }
        if index >= found.len() || found.len() >= limit {
            break;
        }
        new = next(&found[index]);
    }
    found
}

struct Rewriter<'a> {
    hierarchy: &'a Hierarchy,
    rules: Vec<Rule>,
}

impl Rewriter<'_> {
    /// Some terms that equal `term` modulo the axioms, itself among them.
    fn variants(&self, term: &Term) -> Vec<Term> {
        let axioms = |term: &Term| match term {
            Term::App(f, arguments) if self.hierarchy.symbols[*f].is_ac => {
                let join =
                    |left: &Term, right: &Term| Term::App(*f, vec![left.clone(), right.clone()]);
                let regrouped = match &arguments[0] {
                    Term::App(g, inner) if g == f => {
                        Some(join(&inner[0], &join(&inner[1], &arguments[1])))
                    }
                    _ => None,
                };
                regrouped
                    .into_iter()
                    .chain([join(&arguments[1], &arguments[0])])
                    .collect()
            }
            _ => Vec::new(),
        };
        if !self.hierarchy.features.ac {
            return vec![term.clone()];
        }
        explore(vec![term.clone()], AC_VARIANTS, |term| {
            anywhere(term, &axioms)
        })
    }

    fn may_be_redex(&self, term: &Term) -> bool {
        self.rules
            .iter()
            .any(|rule| matching(&rule.lhs, term).is_some())
    }

    /// Only when it holds for certain, and for every instance.
    fn holds(
        &self,
        Condition { left, sign, right }: &Condition,
        bindings: &Bindings,
        depth: usize,
    ) -> bool {
        // The right side is a constant without rules, and so is its own normal form.
        let reducts = explore(vec![instance(left, bindings)], 10, |term| {
            self.reducts(term, depth - 1)
        });
        let is_normal = |term: &Term| {
            let is_plain = |term: &Term| match term {
                Term::App(symbol, _) => !self.hierarchy.symbols[*symbol].is_ac,
                Term::Var(_) => false,
            };
            term.subterms()
                .into_iter()
                .all(|term| is_plain(term) && !self.may_be_redex(term))
        };
        if *sign == "!=" {
            reducts.iter().any(|term| term != right && is_normal(term))
        } else {
            reducts.contains(right)
        }
    }

    /// `depth` bounds the nesting of conditions.
    fn reducts(&self, term: &Term, depth: usize) -> Vec<Term> {
        let contract = |redex: &Term| {
            if self.hierarchy.features.innermost
                && redex.subterms()[1..]
                    .iter()
                    .any(|term| self.may_be_redex(term))
            {
                return Vec::new();
            }
            let apply = |rule: &Rule| {
                let bindings = matching(&rule.lhs, redex)?;
                let may_fire = rule
                    .condition
                    .iter()
                    .all(|condition| depth > 0 && self.holds(condition, &bindings, depth));
                may_fire.then(|| instance(&rule.rhs, &bindings))
            };
            self.rules.iter().filter_map(apply).collect()
        };
        self.variants(term)
            .iter()
            .flat_map(|variant| anywhere(variant, &contract))
            .collect()
    }

    /// The reducts of `term`, and the conditions that rewriting it has to evaluate.
    fn successors(&self, term: &Term) -> Vec<Term> {
        let mut successors = self.reducts(term, 1);
        for rule in &self.rules {
            let Some(condition) = &rule.condition else {
                continue;
            };
            for redex in term.subterms() {
                if let Some(bindings) = matching(&rule.lhs, redex) {
                    successors.push(instance(&condition.left, &bindings));
                }
            }
        }
        successors
    }

    fn loops(&self, start: &Term) -> bool {
        // An instance of an innermost step need not be innermost.
        let recurs = |term: &Term| {
            if self.hierarchy.features.innermost {
                term == start
            } else {
                matching(start, term).is_some()
            }
        };
        let reached = explore(self.successors(start), TERMS_VISITED, |term| {
            self.successors(term)
        });
        reached
            .iter()
            .flat_map(|term| self.variants(term))
            .any(|term| term.subterms().into_iter().any(recurs))
    }
}

/// A term that starts a loop with the rules that `module` sees: a left side, or a ground instance
/// of one.
pub(super) fn find_loop(hierarchy: &Hierarchy, module: usize, random: &mut Rng) -> Option<Term> {
    let rewriter = Rewriter {
        hierarchy,
        rules: hierarchy.visible_rules(module),
    };
    let symbols = hierarchy.visible_symbols(module);
    let constants = [0, 1].map(|symbol| Term::App(symbol, Vec::new()));
    // A term that reduces to both constants is what makes a union loop.
    let binary = symbols
        .iter()
        .filter(|&&symbol| hierarchy.symbols[symbol].arity == 2);
    let choices: Vec<_> = binary
        .map(|&symbol| Term::App(symbol, constants.to_vec()))
        .collect();
    let mut starts = Vec::new();
    for Rule { lhs, .. } in &rewriter.rules {
        starts.push(lhs.clone());
        starts.extend((0..INSTANCES).map(|_| {
            instance(
                lhs,
                &[1, 1, 2].map(|depth| Some(hierarchy.term(random, &symbols, &constants, depth))),
            )
        }));
        for choice in &choices {
            let start = instance(lhs, &std::array::from_fn(|_| Some(choice.clone())));
            starts.extend(rewriter.reducts(&start, 0).into_iter().next());
            starts.push(start);
        }
    }
    starts.into_iter().find(|start| rewriter.loops(start))
}
