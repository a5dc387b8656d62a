//! From what each module found out about itself to verdicts, which speak of a module together with
//! its imports.

use super::state::{ModuleState, Need, Progress};
use super::{Blocker, Build, Check, ModuleReport, Report, Verdict};
use crate::project::{Diagnostic, Gate};
use crate::property::{Demand, Finding, FindingKind, Methods, Property, Work};
use crate::workspace::ModuleId;
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rwbuild_syntax::Code;
use std::sync::atomic::Ordering;

/// A module lists only the first few modules that block it, or a project's lists could grow
/// quadratically.
const BLOCKERS_LISTED: usize = 8;

/// A property that a module lacks through a fault of its own.
#[derive(Clone, Copy)]
struct Cause {
    module: ModuleId,
    property: Property,
    verdict: Verdict,
    /// The import that leads there, or the blocked module itself.
    through: ModuleId,
}

/// One property of one module, together with all that it rests on.
struct Conclusion {
    verdict: Verdict,
    /// What makes it blocked.
    causes: Vec<Cause>,
    /// Those that fit the module and all its imports.
    methods: Methods,
}

impl Conclusion {
    const UNWANTED: Self = Self {
        verdict: Verdict::Blocked,
        causes: Vec::new(),
        methods: Methods::ALL,
    };

    /// What this, the conclusion on `module`, holds against whatever rests on it.
    fn objections(&self, module: ModuleId, property: Property) -> Vec<Cause> {
        match self.verdict {
            Verdict::Proved => Vec::new(),
            Verdict::Blocked => self.causes.clone(),
            verdict => vec![Cause {
                module,
                property,
                verdict,
                through: module,
            }],
        }
    }
}

/// The verdict that the module's own mistakes and findings call for, if any.
fn own_verdict(state: &ModuleState, property: Property) -> Option<Verdict> {
    let notes = state.properties[property as usize].notes.as_deref();
    let findings = notes.map_or(&[][..], |notes| &notes.findings);
    if state.diagnostics.iter().any(Diagnostic::is_error)
        || findings.iter().any(|finding| finding.kind.is_crash())
    {
        Some(Verdict::Error)
    } else if findings
        .iter()
        .any(|finding| finding.kind.is_counterexample())
    {
        Some(Verdict::Disproved)
    } else if !findings.is_empty() {
        Some(Verdict::Unknown)
    } else {
        None
    }
}

/// In the order of the source. A module has one clock, so its time-outs become one finding.
fn tidy(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings
        .sort_by_cached_key(|finding| (finding.anchor.bytes().start, finding.functions.clone()));
    let is_timeout = |finding: &Finding| matches!(finding.kind, FindingKind::TimedOut(_));
    let (timeouts, mut findings): (Vec<_>, Vec<_>) = findings.into_iter().partition(is_timeout);
    let mut timeouts = timeouts.into_iter();
    if let Some(mut first) = timeouts.next() {
        first
            .functions
            .extend(timeouts.flat_map(|next| next.functions));
        findings.push(first);
    }
    findings
}

struct Conclusions<'a> {
    build: &'a Build<'a>,
    /// By the number of the property, and then by that of the module. A list is empty if no module
    /// needs it.
    table: Vec<Vec<Conclusion>>,
}

impl<'a> Conclusions<'a> {
    fn new(build: &'a Build) -> Self {
        let mut is_wanted = [false; Property::ALL.len()];
        for module in build.workspace.ids() {
            for (is_wanted, state) in is_wanted.iter_mut().zip(&build.state(module).properties) {
                *is_wanted |= state.progress != Progress::Unwanted;
            }
        }
        let mut conclusions = Self {
            build,
            table: Vec::new(),
        };
        for &property in Property::ALL {
            conclusions.table.push(Vec::new());
            if !is_wanted[property as usize] {
                continue;
            }
            for module in build.workspace.ids() {
                let conclusion = conclusions.conclude(module, property);
                conclusions.table[property as usize].push(conclusion);
            }
        }
        conclusions
    }

    /// Nothing for an import on a cycle, which may come later.
    fn get(&self, module: ModuleId, property: Property) -> Option<&Conclusion> {
        self.table[property as usize].get(module.index())
    }

    /// The conclusions on the imports and on the earlier properties must be in the table.
    fn conclude(&self, module: ModuleId, property: Property) -> Conclusion {
        let build = self.build;
        let prover = build.provers[property as usize];
        let mut state = build.state(module);
        let progress = state.of(property).progress;
        // A module that was never examined, for the mistakes of an import, is blocked by that even
        // if the property does not cover imports.
        let is_broken = !state.is_valid() && build.plans[module.index()].need != Need::Nothing;
        if progress == Progress::Unwanted && !is_broken {
            return Conclusion::UNWANTED;
        }
        let mut methods = match progress {
            Progress::Holds(methods) => methods,
            _ => Methods::ALL,
        };
        let mut causes = Vec::new();
        for &import in build.workspace.graph.imports(module) {
            if (prover.covers_imports() || (is_broken && !build.state(import).is_valid()))
                && let Some(theirs) = self.get(import, property)
            {
                let objections = theirs.objections(import, property).into_iter();
                causes.extend(objections.map(|cause| Cause {
                    through: import,
                    ..cause
                }));
                methods = methods.shared_with(theirs.methods);
            }
        }

        let mut is_proved =
            matches!(progress, Progress::Holds(_)) && causes.is_empty() && !is_broken;
        if is_proved {
            let mut report = |kind| {
                let file = &build.workspace[module];
                let finding = Finding::new(vec![file.name.clone()], file.first_import(), kind);
                state.of(property).notes().findings.push(finding);
            };
            match prover.rests_on(methods, build.workspace.project.strategy()) {
                Ok(bases) => {
                    for &basis in bases {
                        let conclusion = self.get(module, basis).expect("it is worked out earlier");
                        let is_lacking = conclusion.verdict != Verdict::Proved;
                        is_proved &= !is_lacking;
                        match basis.prover().demand() {
                            Demand::Basis { lack, .. } if is_lacking && causes.is_empty() => {
                                report(lack())
                            }
                            Demand::Basis { .. } => {}
                            _ => causes.extend(conclusion.objections(module, basis)),
                        }
                    }
                }
                Err(kind) => report(kind),
            }
        }
        match own_verdict(&state, property) {
            Some(verdict) => Conclusion {
                verdict,
                causes: Vec::new(),
                methods,
            },
            None if is_proved => Conclusion {
                verdict: Verdict::Proved,
                causes,
                methods,
            },
            None => Conclusion {
                verdict: Verdict::Blocked,
                causes: self.first_few(causes),
                methods,
            },
        }
    }

    fn first_few(&self, mut causes: Vec<Cause>) -> Vec<Cause> {
        let name = |module: ModuleId| &self.build.workspace[module].name;
        causes.sort_by_key(|one| {
            (
                name(one.module),
                one.property,
                one.module != one.through,
                name(one.through),
            )
        });
        causes.dedup_by_key(|cause| cause.module);
        causes.truncate(BLOCKERS_LISTED);
        causes
    }

    fn blocker(
        &self,
        module: ModuleId,
        gate: Gate,
        cause: &Cause,
        reported: &FixedBitSet,
    ) -> Blocker {
        let workspace = self.build.workspace;
        let file = &workspace[module];
        let their_gate = self.build.plans[cause.module.index()]
            .settings
            .gate(cause.property);
        let is_as_loud = [Gate::Require, gate].contains(&their_gate)
            || !self.build.state(cause.module).is_valid();
        let link = file
            .links
            .iter()
            .find(|link| link.name == workspace[cause.through].name);
        Blocker {
            module: workspace[cause.module].name.clone(),
            property: cause.property,
            verdict: cause.verdict,
            reported: reported[cause.module.index()] && is_as_loud,
            import: file
                .source
                .at(link.map(|link| link.span).unwrap_or_default()),
        }
    }

    fn check(&self, module: ModuleId, property: Property, reported: &FixedBitSet) -> Option<Check> {
        let gate = self.build.plans[module.index()].settings.gate(property);
        if gate == Gate::Off {
            return None;
        }
        let conclusion = self.get(module, property).expect("a gate makes it wanted");
        let findings = match &mut self.build.state(module).of(property).notes {
            Some(notes) => tidy(std::mem::take(&mut notes.findings)),
            None => Vec::new(),
        };
        let blockers = conclusion
            .causes
            .iter()
            .map(|cause| self.blocker(module, gate, cause, reported));
        Some(Check {
            property,
            gate,
            verdict: conclusion.verdict,
            findings,
            blocked_by: blockers.collect(),
        })
    }

    fn module_report(&self, module: ModuleId, reported: &FixedBitSet) -> ModuleReport {
        let file = &self.build.workspace[module];
        let checks = Property::ALL
            .iter()
            .filter_map(|&property| self.check(module, property, reported))
            .collect();
        let mut imports: Vec<String> = file.links.iter().map(|link| link.name.clone()).collect();
        imports.sort_unstable();
        imports.dedup();
        let warnings = self.build.take_notes(module, |notes| &mut notes.warnings);
        let mut state = self.build.state(module);
        ModuleReport {
            name: file.name.clone(),
            source: file.source.clone(),
            imports,
            diagnostics: std::mem::take(&mut state.diagnostics),
            warnings,
            checks,
            work: state.work.unwrap_or(Work::Fresh),
            rules: state.record.as_ref().map_or(0, |record| record.rules),
            time: self.build.clocks[module.index()].spent(),
        }
    }
}

pub(super) fn report(build: &Build) -> Report {
    let workspace = build.workspace;
    let conclusions = Conclusions::new(build);
    let selected = &build.selection.reported;
    let mut reported = FixedBitSet::with_capacity(workspace.graph.len());
    reported.extend(selected.iter().map(|module| module.index()));
    let modules = selected
        .par_iter()
        .map(|&module| conclusions.module_report(module, &reported))
        .collect();
    let mut diagnostics = workspace.diagnostics().to_vec();
    if workspace.graph.len() == 0 && !diagnostics.iter().any(Diagnostic::is_error) {
        let help = "modules are the `.rw` and `.rec` files under the source folders";
        diagnostics
            .push(Diagnostic::warning(Code::EmptyProject, "the project has no modules").help(help));
    }
    Report {
        project: workspace.project.name().to_owned(),
        modules,
        diagnostics,
        searches: build.session.searches.load(Ordering::Relaxed),
        time: workspace.started.elapsed(),
    }
}
