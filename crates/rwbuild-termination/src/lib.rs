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
//! let lhs = apply("half", apply("s", apply("s", x.clone())));
//! let rule = Rule::new(lhs, apply("s", apply("half", x)));
//!
//! let obligation = Obligation::System { rules: &[rule.into()], strategy: Strategy::Full };
//! let outcome = solve(&obligation, &Hints::default(), 1, &Stop::default());
//! let Outcome::Found(certificate) = outcome else { panic!("no answer") };
//! assert!(matches!(check(&obligation, &certificate), Ok(TerminationVerdict::Closed(_))));
//! ```

mod agenda;
#[cfg(test)]
mod counter_programs;
mod failure;
mod full_rewriting;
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
pub use misfit::{Fault, HintKind, Misfit, misfits};
pub use outcome::{Call, Limit, OpenCycle, Outcome};
pub use precedence::{Orientation, PRECEDENCE_WORK, minimal_precedences};
pub use replay::{replay, replay_if_confluent};

use rwbuild_kernel::termination::{Obligation, RuleScope};
use rwbuild_term::{Effort, Stop};
use schedule::Search;
use strategy::Plan;
use technique::Context;

/// Changes whenever the search may settle an obligation that it used to leave open.
pub const VERSION: u32 = 3;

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
    let within =
        |scope, plan| Search::new(Context::new(obligation, scope, hints, stop), plan).finish(1);
    let is_system = matches!(obligation, Obligation::System { .. });
    // Most components are settled without following their calls down the hierarchy.
    if reach == Reach::Portable && !is_system && hints.is_empty() {
        let outcome = within(RuleScope::Near, Plan::structural());
        if !matches!(outcome, Outcome::Open(_)) {
            return outcome;
        }
    }
    let is_closed = reach == Reach::Closed || is_system;
    let scope = if is_closed {
        RuleScope::Closed
    } else {
        RuleScope::Reachable
    };
    let outcome = within(scope, Plan::at(effort));
    // For a component such a proof is portable, so a closed search need not look for it again.
    let may_set_strategy_aside =
        obligation.strategy().needs_normal_arguments() && (is_system || !is_closed);
    if matches!(outcome, Outcome::Open(_)) && may_set_strategy_aside {
        return full_rewriting::search(obligation, hints, effort, stop).unwrap_or(outcome);
    }
    outcome
}

/// Searches on `jobs` threads until it has an answer, has tried everything, or is stopped.
pub fn solve(obligation: &Obligation, hints: &Hints, jobs: usize, stop: &Stop) -> Outcome {
    let context = Context::new(obligation, RuleScope::Closed, hints, stop);
    let search = Search::new(context, Plan::unbounded());
    match *obligation {
        Obligation::System { rules, strategy } if strategy.needs_normal_arguments() => {
            full_rewriting::solve_beside(&search, rules, hints, jobs, stop)
        }
        _ => search.finish(jobs),
    }
}
