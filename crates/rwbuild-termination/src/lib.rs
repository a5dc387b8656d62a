//! The search for termination proofs and for loops.
//!
//! Nothing here is trusted: the result is a certificate, which the kernel must accept. The search
//! knows no files, modules or caches. This crate is internal to rwbuild and has no stable
//! interface.
//!
//! ```
//! use rwbuild_kernel::termination::{Obligation, TerminationVerdict, check};
//! use rwbuild_term::{Rule, Stop, Strategy, Symbol, Term, Var};
//! use rwbuild_termination::{Hints, Outcome, solve};
//!
//! // half(s(s(x))) -> s(half(x))
//! let apply = |name, argument| Term::app(Symbol::unsorted(name, 1), [argument]);
//! let x = Term::var(Var(0));
//! let rule = Rule::new(apply("half", apply("s", apply("s", x.clone()))), apply("s", apply("half", x)));
//!
//! let obligation = Obligation::System { rules: &[rule.into()], strategy: Strategy::Full };
//! let outcome = solve(&obligation, &Hints::default(), 1, &Stop::default());
//! let Outcome::Found(certificate) = outcome else { panic!("no answer") };
//! assert!(matches!(check(&obligation, &certificate), Ok(TerminationVerdict::Closed(_))));
//! ```

#![doc(hidden)]

mod agenda;
mod budget;
#[cfg(test)]
mod counter_programs;
mod hints;
mod invariant;
mod labelling;
mod loops;
mod misfit;
mod order;
mod outcome;
mod precedence;
mod preprocess;
mod recurrence;
mod refine;
mod replay;
mod sat;
mod schedule;
mod strategy;
mod subterm;
mod technique;
mod tree;

pub use hints::{Hints, Precedence};
pub use misfit::{Misfit, misfits};
pub use outcome::{Call, OpenCycle, Outcome};
pub use precedence::{Orientation, minimal_precedences};
pub use replay::replay;

use rwbuild_kernel::termination::refutation::Refutation;
use rwbuild_kernel::termination::{Evidence, Obligation, RuleScope, TerminationCertificate};
use rwbuild_term::{Effort, Stop};
use strategy::Plan;
use technique::Context;

/// Changes whenever the search may settle an obligation that it used to leave open.
pub const VERSION: u32 = 2;

/// Which rules a search may rely on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reach {
    /// Those that the component leads to. A proof then holds in every importer.
    Portable,
    /// All visible rules, and the absence of others.
    Closed,
}

/// Searches on the calling thread for a fixed amount of work, so the outcome is the same on every
/// machine.
///
/// The orders that agree with `hints` come first.
pub fn search(
    obligation: &Obligation,
    hints: &Hints,
    reach: Reach,
    effort: Effort,
    stop: &Stop,
) -> Outcome {
    let within = |scope, plan| run(Context::new(obligation, scope, hints), plan, 1, stop);
    if reach == Reach::Closed || matches!(obligation, Obligation::System { .. }) {
        return within(RuleScope::Closed, Plan::at(effort));
    }
    // Most components are settled without following their calls down the hierarchy.
    match hints
        .is_empty()
        .then(|| within(RuleScope::Near, Plan::structural()))
    {
        None | Some(Outcome::Open(_)) => within(RuleScope::Reachable, Plan::at(effort)),
        Some(settled) => settled,
    }
}

/// Searches on `jobs` threads until it has an answer, has tried everything, or is stopped.
pub fn solve(obligation: &Obligation, hints: &Hints, jobs: usize, stop: &Stop) -> Outcome {
    run(
        Context::new(obligation, RuleScope::Closed, hints),
        Plan::unbounded(),
        jobs,
        stop,
    )
}

fn run(context: Context, plan: Plan, jobs: usize, stop: &Stop) -> Outcome {
    let Context {
        obligation, scope, ..
    } = context;
    if let Obligation::System { rules, .. } = obligation
        && let Some(rule) = rules
            .iter()
            .find(|rule| rule.conditions.is_empty() && !rule.is_well_formed())
    {
        let evidence = Evidence::Nontermination(Refutation::IllFormed(rule.canonical()));
        let certificate = TerminationCertificate { scope, evidence };
        let is_accepted = rwbuild_kernel::termination::check(obligation, &certificate).is_ok();
        return if is_accepted {
            Outcome::Found(certificate)
        } else {
            Outcome::Open(Vec::new())
        };
    }
    schedule::run(context, plan, jobs, stop)
}
