//! The confluence of one flat problem.

use crate::analysis::Searcher;
use crate::findings::show;
use crate::flat::FlatProblem;
use crate::forks::{Wording, criterion};
use crate::outcome::{Finding, Trouble};
use rwbuild_kernel::confluence::{Conclusion, SystemProof, Transformation, Verified, check_system};
use rwbuild_kernel::termination::TerminationProof;
use rwbuild_term::{Stop, Term, Theory};
use std::fmt::Write;
use std::time::{Duration, Instant};

pub enum ConfluenceAnswer {
    /// The argument, and the proof of termination that it rests on.
    Confluent(String, Option<Box<TerminationProof>>),
    /// A fork, or why there is no answer.
    Otherwise(Box<Finding>),
}

impl FlatProblem {
    /// Searches for at most `limit`, counted from `started`.
    pub fn prove_confluence(&self, started: Instant, limit: Duration) -> ConfluenceAnswer {
        let rules = self.rules();
        let stop = Stop::default().with_deadline(started + limit);
        let anchor = self.source.at(self
            .problem
            .rules
            .first()
            .map(|rule| rule.span)
            .unwrap_or_default());
        let wording = Wording {
            origins: self,
            anchor,
        };
        let found = rwbuild_analysis::confluence::solve(&rules, &Searcher(&stop));
        let trouble = match found.map(|certificate| check_system(&rules, &certificate)) {
            Ok(Ok(Verified::Proved(proof))) => {
                return ConfluenceAnswer::Confluent(
                    self.argument(&proof, &wording),
                    proof.termination.map(Box::new),
                );
            }
            Ok(Ok(Verified::Refuted(fork))) => wording.fork(&fork),
            Ok(Err(reason)) => Trouble::Crashed(format!(
                "the kernel rejected the prover's certificate: {reason}"
            )),
            Err(_) if stop.is_stopped() => Trouble::TimedOut(limit),
            Err(open) => wording.open(&open, &[], false),
        };
        ConfluenceAnswer::Otherwise(
            Finding {
                functions: Vec::new(),
                anchor: wording.anchor,
                reopened: false,
                trouble,
            }
            .into(),
        )
    }

    fn argument(&self, proof: &SystemProof, wording: &Wording) -> String {
        let mut text = String::new();
        let spelling = self.spelling();
        let rule = |lhs: &Term, rhs: &Term| {
            format!("{} -> {}", show(lhs, &spelling), show(rhs, &spelling))
        };
        for transformation in &proof.transformations {
            let _ = match transformation {
                Transformation::Axioms(symbol, theory) => {
                    let axioms = if *theory == Theory::Ac {
                        "associative and commutative"
                    } else {
                        "commutative"
                    };
                    writeln!(
                        text,
                        "The rules make `{}` {axioms}, so rewrite modulo that.",
                        symbol.name()
                    )
                }
                Transformation::Replace(rules) => {
                    text += "These rules abbreviate reductions and join the sides of all earlier rules, so use them:\n";
                    rules
                        .iter()
                        .try_for_each(|one| writeln!(text, "  {}", rule(&one.lhs, &one.rhs)))
                }
            };
        }
        match &proof.conclusion {
            Conclusion::Criterion(used, _) => text += criterion(*used),
            Conclusion::Decreasing(labels) => {
                text += "The rules are linear, and all critical pairs have decreasing diagrams under these labels:";
                for (one, label) in proof.rules.iter().zip(labels) {
                    let _ = write!(text, "\n  {label}: {}", rule(&one.lhs, &one.rhs));
                }
            }
        }
        text += if proof.pairs.is_empty() {
            "\nThere are no critical pairs."
        } else {
            "\nThe critical pairs:"
        };
        text + &wording.pairs(&proof.pairs)
    }
}
