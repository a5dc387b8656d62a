//! Each rule of the kernel accepts a right certificate and rejects wrong ones, most of them for
//! rules that do loop.

mod by_value;
mod completeness;
mod confluence;
mod divergence;
mod full_rewriting;
mod growth;
mod induction;
mod invariants;
mod local_confluence;
mod loops;
mod order_laws;
mod orders;
mod processors;
mod random_proofs;
mod random_terms;
mod ranking;
mod recurrences;
mod scopes;
mod systems;
mod values;

use rwbuild_kernel::termination::order::{Order, Polynomial, Polynomials};
use rwbuild_kernel::termination::processor::{Projection, Step};
use rwbuild_kernel::termination::system::Transformation;
use rwbuild_kernel::termination::*;
use rwbuild_kernel::*;
use rwbuild_term::testing::{rules, symbol};
use rwbuild_term::{ConditionalRule, Meter, Strategy, Symbol};

fn unlimited() -> Meter<'static> {
    Meter::new(u64::MAX)
}

fn verdict(
    text: &str,
    strategy: Strategy,
    evidence: Evidence,
) -> Result<TerminationVerdict, Rejection> {
    check(
        &Obligation::System {
            rules: &rules(text),
            strategy,
        },
        &TerminationCertificate {
            scope: RuleScope::Closed,
            evidence,
        },
    )
}

fn transformed(
    text: &str,
    transformations: Vec<Transformation>,
    steps: Vec<Step>,
) -> Result<(), Rejection> {
    verdict(
        text,
        Strategy::Full,
        Evidence::Termination {
            transformations,
            steps,
        },
    )
    .map(drop)
}

fn full(text: &str, steps: Vec<Step>) -> Result<(), Rejection> {
    transformed(text, Vec::new(), steps)
}

fn innermost(text: &str, steps: Vec<Step>) -> Result<(), Rejection> {
    verdict(
        text,
        Strategy::Innermost,
        Evidence::Termination {
            transformations: Vec::new(),
            steps,
        },
    )
    .map(drop)
}

/// The problem about `caller` that a flat system starts with.
fn problem(text: &str, strategy: Strategy, caller: &str) -> Problem {
    let families = Obligation::System {
        rules: &rules(text),
        strategy,
    }
    .problems(RuleScope::Closed, &unlimited())
    .unwrap();
    let mut problems = families.into_iter().flat_map(Decomposition::into_problems);
    problems
        .find(|problem| problem.pairs()[0].caller().name() == caller)
        .expect("a cycle")
}

/// Passes if the result is a rejection whose message contains `reason`.
#[track_caller]
fn assert_rejected<T>(result: Result<T, Rejection>, reason: &str) {
    let message = result
        .err()
        .expect("the certificate was accepted")
        .to_string();
    assert!(
        message.contains(reason),
        "rejected for another reason: {message}"
    );
}

fn project(entries: &[(&str, usize, &[usize])]) -> Step {
    Step::Subterm(Projection(
        entries
            .iter()
            .map(|&(name, arity, picked)| (symbol(name, arity), picked.into()))
            .collect(),
    ))
}

fn polynomials(entries: &[(&str, &[u32], i64)]) -> Polynomials {
    let entry = |&(name, factors, constant): &(&str, &[u32], i64)| {
        (
            symbol(name, factors.len()),
            Polynomial::linear(factors.iter().copied(), constant),
        )
    };
    Polynomials(entries.iter().map(entry).collect())
}

fn linear(entries: &[(&str, &[u32], i64)]) -> Order {
    Order::Polynomial(polynomials(entries))
}

/// The rules of a module with its imports.
struct Library(Vec<ConditionalRule>);

impl Library {
    fn new(text: &str) -> Self {
        let mut rules = rules(text);
        rules.sort();
        Self(rules)
    }

    fn check(
        &self,
        component: &[Symbol],
        scope: RuleScope,
        evidence: Evidence,
    ) -> Result<TerminationVerdict, Rejection> {
        let obligation = Obligation::Component {
            symbols: component,
            definitions: self,
            strategy: Strategy::Full,
        };
        check(&obligation, &TerminationCertificate { scope, evidence })
    }

    fn prove(
        &self,
        component: Symbol,
        scope: RuleScope,
        steps: Vec<Step>,
    ) -> Result<TerminationVerdict, Rejection> {
        self.check(
            &[component],
            scope,
            Evidence::Termination {
                transformations: Vec::new(),
                steps,
            },
        )
    }
}

impl Definitions for Library {
    fn rules_of(&self, symbol: Symbol) -> &[ConditionalRule] {
        self.0
            .chunk_by(|a, b| a.lhs.root() == b.lhs.root())
            .find(|rules| rules[0].lhs.root() == Some(symbol))
            .unwrap_or(&[])
    }

    fn all_rules(&self) -> Vec<ConditionalRule> {
        self.0.clone()
    }
}
