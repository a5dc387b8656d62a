//! From what each module found out about itself to verdicts, which speak of a module together with
//! its imports.

use super::state::{ModuleState, Need, Progress};
use super::{Assumption, Blocker, Build, Check, ModuleReport, Report, Verdict};
use crate::project::{Diagnostic, Gate};
use crate::property::termination::Reliance;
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
    /// The assumptions that it needs, in the module or in any import. The termination of a module
    /// whose rules lead to none of them is `proved` all the same.
    reliances: Vec<Reliance>,
}

impl Conclusion {
    const UNWANTED: Self = Self {
        verdict: Verdict::Blocked,
        causes: Vec::new(),
        methods: Methods::ALL,
        reliances: Vec::new(),
    };

    /// What this, the conclusion on `module`, holds against whatever rests on it.
    fn objections(&self, module: ModuleId, property: Property) -> Vec<Cause> {
        match self.verdict {
            Verdict::Proved | Verdict::Assumed => Vec::new(),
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

/// Whether `reliance` makes the property `assumed`.
fn counts(reliance: &Reliance, module: ModuleId, state: &ModuleState, property: Property) -> bool {
    if property != Property::Termination || reliance.used_in == module {
        return true;
    }
    let notes = state.properties[property as usize].notes.as_deref();
    let reached = notes.and_then(|notes| notes.reached_assumptions.as_deref());
    reached.is_some_and(|symbols| symbols.contains(&reliance.symbol))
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
        let mut reliances = match &state.of(property).notes {
            Some(notes) => notes.reliances.clone(),
            None => Vec::new(),
        };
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
                reliances.extend(&theirs.reliances);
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
            match prover.rests_on(methods, build.workspace.strategy) {
                Ok(bases) => {
                    for &basis in bases {
                        let conclusion = self.get(module, basis).expect("it is worked out earlier");
                        reliances.extend(&conclusion.reliances);
                        let is_lacking =
                            !matches!(conclusion.verdict, Verdict::Proved | Verdict::Assumed);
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
        reliances.sort_unstable();
        reliances.dedup();
        let is_assumed = reliances
            .iter()
            .any(|reliance| counts(reliance, module, &state, property));
        let verdict = match own_verdict(&state, property) {
            Some(verdict) => verdict,
            None if !is_proved => Verdict::Blocked,
            None if is_assumed => Verdict::Assumed,
            None => Verdict::Proved,
        };
        if verdict != Verdict::Blocked {
            causes.clear();
        }
        Conclusion {
            verdict,
            causes: self.first_few(causes),
            methods,
            reliances,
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

    /// Whether the report shows the termination of `module` as `assumed`.
    fn shows_assumptions(&self, module: ModuleId, reported: &FixedBitSet) -> bool {
        let settings = self.build.plans[module.index()].settings;
        let conclusion = self.get(module, Property::Termination);
        reported[module.index()]
            && settings.gate(Property::Termination) != Gate::Off
            && conclusion.is_some_and(|conclusion| conclusion.verdict == Verdict::Assumed)
    }

    fn assumption(
        &self,
        module: ModuleId,
        property: Property,
        reliance: &Reliance,
        reported: &FixedBitSet,
    ) -> Assumption {
        let workspace = self.build.workspace;
        let file = &workspace[module];
        let home = &workspace[reliance.written_in];
        let leads_there = |name: &str| {
            let import = workspace.find(name);
            let theirs = import.and_then(|import| self.get(import, Property::Termination));
            name == home.name || theirs.is_some_and(|theirs| theirs.reliances.contains(reliance))
        };
        let import = if reliance.written_in == module {
            None
        } else if let Some(link) = file.links.iter().find(|link| leads_there(&link.name)) {
            Some(file.source.at(link.span))
        } else {
            Some(file.first_import())
        };
        let is_first_use = reliance.used_in == module && property == Property::Termination;
        Assumption {
            function: reliance.symbol.name().to_owned(),
            module: home.name.clone(),
            place: home.source.at(reliance.span),
            import,
            reported: !is_first_use && self.shows_assumptions(reliance.used_in, reported),
        }
    }

    fn assumptions(
        &self,
        module: ModuleId,
        property: Property,
        conclusion: &Conclusion,
        reported: &FixedBitSet,
    ) -> Vec<Assumption> {
        if conclusion.verdict != Verdict::Assumed {
            return Vec::new();
        }
        let mut reliances = conclusion.reliances.clone();
        let state = self.build.state(module);
        reliances.retain(|reliance| counts(reliance, module, &state, property));
        // Of several uses of one item, the module's own is kept.
        reliances.sort_by_key(|one| {
            let home = &self.build.workspace[one.written_in].name;
            (home, one.span, one.used_in != module)
        });
        reliances.dedup_by_key(|one| (one.written_in, one.span));
        let described = |reliance| self.assumption(module, property, reliance, reported);
        reliances.iter().map(described).collect()
    }

    fn check(&self, module: ModuleId, property: Property, reported: &FixedBitSet) -> Option<Check> {
        let settings = self.build.plans[module.index()].settings;
        let gate = settings.gate(property);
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
            assumptions: self.assumptions(module, property, conclusion, reported),
            deny_assumptions: settings.deny_assumptions,
            holds_by_value: false,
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
