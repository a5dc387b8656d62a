//! The confluence of one flat problem.

use super::FlatProblem;
use crate::property::confluence::{ConfluenceArgument, findings};
use crate::property::{CHECK_WORK, Fault, Finding, FindingKind, SearchHost};
use crate::resolve::show;
use rwbuild_kernel::confluence::{Conclusion, SystemProof, Transformation, Verified, check_system};
use rwbuild_kernel::termination::TerminationProof;
use rwbuild_term::{Meter, Stop, Term, Theory};
use std::time::{Duration, Instant};

/// A step from one system to another, which is confluent only if the first is.
pub enum SystemChange {
    /// The rules give the symbol of this name a theory, so rewriting is modulo that.
    Axioms(&'static str, Theory),
    /// These rules take the place of all earlier ones.
    Replace(Vec<String>),
}

/// Why a flat problem is confluent.
pub struct SystemArgument {
    /// In order.
    pub changes: Vec<SystemChange>,
    /// The criterion that the last system meets, if any, and its critical pairs.
    pub conclusion: ConfluenceArgument,
    /// Without a criterion, each rule with its label in the decreasing diagrams.
    pub labels: Vec<(String, String)>,
    /// The proof of termination that it rests on.
    pub termination: Option<TerminationProof>,
}

/// Whether a flat problem is confluent.
pub enum ConfluenceAnswer {
    /// It is.
    Confluent(Box<SystemArgument>),
    /// A fork, or why there is no answer.
    Otherwise(Box<Finding>),
}

fn argument(problem: &FlatProblem, proof: SystemProof) -> SystemArgument {
    let spelling = problem.spelling();
    let rule =
        |lhs: &Term, rhs: &Term| format!("{} -> {}", show(lhs, &spelling), show(rhs, &spelling));
    let change = |transformation: &Transformation| match transformation {
        Transformation::Axioms(symbol, theory) => SystemChange::Axioms(symbol.name(), *theory),
        Transformation::Replace(rules) => {
            SystemChange::Replace(rules.iter().map(|one| rule(&one.lhs, &one.rhs)).collect())
        }
    };
    let mut criteria = Vec::new();
    let mut labels = Vec::new();
    match proof.conclusion() {
        Conclusion::Criterion(criterion, _) => criteria.push(*criterion),
        Conclusion::Decreasing(numbers) => {
            for (one, label) in proof.rules().iter().zip(numbers) {
                labels.push((rule(&one.lhs, &one.rhs), label.to_string()));
            }
        }
    }
    SystemArgument {
        changes: proof.transformations().iter().map(change).collect(),
        conclusion: findings::list_pairs(criteria, proof.pairs(), problem),
        labels,
        termination: proof.termination().cloned(),
    }
}

/// Searches for at most `limit`, counted from `started`.
pub fn prove_confluence(
    problem: &FlatProblem,
    started: Instant,
    limit: Duration,
) -> ConfluenceAnswer {
    let rules = problem.rules();
    let stop = Stop::default().with_deadline(started + limit);
    let host = SearchHost(&stop);
    // The search has had the kernel check what it found, within the time.
    let checking = Meter::new(CHECK_WORK);
    let kind = match rwbuild_analysis::confluence::solve(&rules, &host, &host.meter()) {
        Ok(certificate) => match check_system(&rules, &certificate, &checking) {
            Ok(Verified::Proved(proof)) => {
                return ConfluenceAnswer::Confluent(argument(problem, proof).into());
            }
            Ok(Verified::Refuted(fork)) => findings::fork(&fork, problem),
            Err(reason) => FindingKind::Crashed(Fault::Rejected(reason)),
        },
        Err(_) if stop.is_stopped() => FindingKind::TimedOut(limit),
        Err(open) => findings::open(&open, problem),
    };
    ConfluenceAnswer::Otherwise(problem.finding(&[], rules.first(), kind).into())
}
