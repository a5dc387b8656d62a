//! The checked evidence for one module with its imports, for export.

use crate::build::Build;
use crate::cache::Cache;
use crate::options::Options;
use crate::outcome::{Report, Verdict};
use crate::prover::Answer;
use crate::scope::ModuleScope;
use crate::source::Diagnostic;
use crate::workspace::Workspace;
use rwbuild_kernel::Definitions;
use rwbuild_kernel::termination::{TerminationProof, TerminationVerdict};
use rwbuild_term::ConditionalRule;
use std::collections::BTreeMap;

pub enum Evidence {
    /// A proof for each component among `rules`.
    Proved {
        rules: Vec<ConditionalRule>,
        proofs: Vec<TerminationProof>,
    },
    Disproved {
        rules: Vec<ConditionalRule>,
        refutation: Box<TerminationVerdict>,
    },
    /// The report on the module and its imports, which says why there is neither.
    Lacking(Report),
}

impl Workspace<'_> {
    /// Checks the module that a name or path stands for. Nothing is returned if the run is stopped.
    pub fn evidence(
        &self,
        argument: &str,
        cache: &Cache,
        options: &Options,
    ) -> Result<Option<Evidence>, Vec<Diagnostic>> {
        let module = self.only(argument)?;
        let closure = self.graph.closure([module]);
        let selected: Vec<_> = self
            .by_name()
            .iter()
            .copied()
            .filter(|id| closure[id.index()])
            .collect();
        let build = Build::plan(self, cache, options, &(), &selected, closure);
        let Some(report) = build.run(&selected) else {
            return Ok(None);
        };
        let verdict = report
            .module(&self[module].name)
            .and_then(|own| own.checks.first())
            .map(|check| check.verdict);
        if !matches!(verdict, Some(Verdict::Proved | Verdict::Disproved)) {
            return Ok(Some(Evidence::Lacking(report)));
        }

        let scope = ModuleScope::new(&build.library, module);
        let rules = scope.all_rules();
        let mut proofs = BTreeMap::new();
        let mut loops = BTreeMap::new();
        for &prover in &selected {
            for (goal, settled) in std::mem::take(&mut build.state(prover).settled) {
                let (Answer::Accepted(accepted), key) = (settled.answer, goal.component.key) else {
                    continue;
                };
                match accepted.verified {
                    // An extension has replaced this component.
                    _ if scope.key_of(goal.component.symbols[0]) != Some(key) => {}
                    TerminationVerdict::Portable(proof) => drop(proofs.insert(key, proof)),
                    _ if prover != module => {}
                    TerminationVerdict::Closed(proof) => drop(proofs.insert(key, proof)),
                    refuted @ TerminationVerdict::Refuted(_) => drop(loops.insert(key, refuted)),
                }
            }
        }
        Ok(Some(match loops.into_values().next() {
            Some(refutation) => Evidence::Disproved {
                rules,
                refutation: Box::new(refutation),
            },
            None => Evidence::Proved {
                rules,
                proofs: proofs.into_values().collect(),
            },
        }))
    }
}
