//! From what each module found out about itself to verdicts, which speak of a module together with
//! its imports.

use crate::analysis::{Analysis, Grounds, Survey};
use crate::build::{Build, State};
use crate::graph::ModuleId;
use crate::outcome::{Blocker, Check, Finding, ModuleReport, Report, Trouble, Verdict, Work};
use crate::settings::{Gate, Property};
use crate::source::Diagnostic;
use fixedbitset::FixedBitSet;
use rayon::prelude::*;
use rwbuild_syntax::Code;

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

struct Standing {
    verdict: Verdict,
    /// What makes it blocked.
    causes: Vec<Cause>,
}

/// The standing of every module, for each property that was worked out.
type Standings = Vec<(Property, Vec<Standing>)>;

impl Standing {
    /// What this standing, which is that of `module`, holds against whatever rests on it.
    fn objections(&self, module: ModuleId, property: Property, is_import: bool) -> Vec<Cause> {
        let seen = |cause: &Cause| Cause {
            through: if is_import { module } else { cause.through },
            ..*cause
        };
        match self.verdict {
            Verdict::Proved => Vec::new(),
            Verdict::Blocked => self.causes.iter().map(seen).collect(),
            verdict => vec![Cause {
                module,
                property,
                verdict,
                through: module,
            }],
        }
    }
}

fn verdict(state: &State, findings: &[Finding], is_proved: bool) -> Verdict {
    let any =
        |wanted: fn(&Trouble) -> bool| findings.iter().any(|finding| wanted(&finding.trouble));
    if state.diagnostics.iter().any(Diagnostic::is_error)
        || any(|trouble| matches!(trouble, Trouble::Crashed(_)))
    {
        Verdict::Error
    } else if any(|trouble| {
        matches!(
            trouble,
            Trouble::Loop(_) | Trouble::IllFormed | Trouble::Refuted(_)
        )
    }) || any(|trouble| matches!(trouble, Trouble::Gap(gap) if gap.is_certain))
    {
        Verdict::Disproved
    } else if !findings.is_empty() {
        Verdict::Unknown
    } else if is_proved {
        Verdict::Proved
    } else {
        Verdict::Blocked
    }
}

/// In the order of the source. A module has one clock, so its time-outs become one finding.
fn tidy(mut findings: Vec<Finding>) -> Vec<Finding> {
    findings
        .sort_by_cached_key(|finding| (finding.anchor.bytes().start, finding.functions.clone()));
    let is_timeout = |finding: &Finding| matches!(finding.trouble, Trouble::TimedOut(_));
    let (timeouts, mut findings): (Vec<_>, Vec<_>) = findings.into_iter().partition(is_timeout);
    findings.extend(timeouts.into_iter().reduce(|mut first, next| {
        first.functions.extend(next.functions);
        first
    }));
    findings
}

impl Build<'_> {
    fn standing(&self, verdict: Verdict, mut causes: Vec<Cause>) -> Standing {
        let name = |module: ModuleId| &self.workspace[module].name;
        causes.sort_by_key(|one| {
            (
                name(one.module),
                one.property,
                one.module != one.through,
                name(one.through),
            )
        });
        causes.dedup_by_key(|cause| cause.module);
        causes.truncate(if verdict == Verdict::Blocked {
            BLOCKERS_LISTED
        } else {
            0
        });
        Standing { verdict, causes }
    }

    fn objections_of_imports(
        &self,
        module: ModuleId,
        property: Property,
        standings: &[Standing],
    ) -> Vec<Cause> {
        let imports = self.workspace.graph.imports(module).iter();
        // On an import cycle, an import may come later.
        let known = imports.filter_map(|&import| Some((import, standings.get(import.index())?)));
        known
            .flat_map(|(import, standing)| standing.objections(import, property, true))
            .collect()
    }

    fn termination(&self) -> Vec<Standing> {
        let mut standings: Vec<Standing> = Vec::new();
        for module in self.workspace.ids() {
            let state = self.state(module);
            let mut causes = Vec::new();
            let verdict = verdict(&state, &state.findings, state.is_proved);
            if verdict == Verdict::Blocked && self.involved[module.index()] {
                causes = self.objections_of_imports(module, Property::Termination, &standings);
            }
            standings.push(self.standing(verdict, causes));
        }
        standings
    }

    fn analysis(&self, survey: &Survey, earlier: &Standings) -> Vec<Standing> {
        let Analysis {
            property,
            covers_imports,
            rests_on,
            ..
        } = *survey.analysis;
        let mut standings = Vec::new();
        let mut shared = vec![Grounds::ALL; self.workspace.graph.len()];
        for module in self.workspace.ids() {
            if !survey.wanted[module.index()] {
                standings.push(Standing {
                    verdict: Verdict::Blocked,
                    causes: Vec::new(),
                });
                continue;
            }
            let mut result = survey.result(module);
            let mut causes = Vec::new();
            let mut grounds = result.grounds.unwrap_or(Grounds::ALL);
            if covers_imports {
                causes = self.objections_of_imports(module, property, &standings);
                self.workspace
                    .graph
                    .imports(module)
                    .iter()
                    .for_each(|import| grounds.0 &= shared[import.index()].0);
                shared[module.index()] = grounds;
            }
            let mut is_proved = result.grounds.is_some() && causes.is_empty();
            // A module that was not examined has a broken import, which its termination names.
            let needed = match result.grounds {
                Some(_) => rests_on(grounds, self.workspace.project.strategy()),
                None => Ok(&[Property::Termination][..]),
            };
            match needed {
                _ if !causes.is_empty() => {}
                Ok(needed) => {
                    for &need in needed {
                        let found = earlier
                            .iter()
                            .find(|(other, _)| *other == need)
                            .expect("it is worked out earlier");
                        is_proved &= found.1[module.index()].verdict == Verdict::Proved;
                        causes.extend(found.1[module.index()].objections(module, need, false));
                    }
                }
                Err(reason) => result
                    .notes
                    .findings
                    .push(self.without_grounds(module, property, reason)),
            }
            standings.push(self.standing(
                verdict(&self.state(module), &result.notes.findings, is_proved),
                causes,
            ));
        }
        standings
    }

    fn without_grounds(&self, module: ModuleId, property: Property, reason: &str) -> Finding {
        let file = &self.workspace[module];
        let anchor = file
            .source
            .at(file.links.first().map(|link| link.span).unwrap_or_default());
        let message = format!(
            "cannot establish the {} of `{}`",
            property.name(),
            file.name
        );
        let diagnostic = Diagnostic::error(Code::Unknown, message)
            .label(anchor.clone(), "")
            .note(reason);
        Finding {
            functions: Vec::new(),
            anchor,
            reopened: false,
            trouble: Trouble::Undecided(diagnostic.into()),
        }
    }

    fn standings(&self) -> Standings {
        let mut standings = vec![(Property::Termination, self.termination())];
        for survey in &self.surveys {
            standings.push((survey.analysis.property, self.analysis(survey, &standings)));
        }
        standings
    }

    fn blocker(
        &self,
        module: ModuleId,
        gate: Gate,
        cause: &Cause,
        selected: &FixedBitSet,
    ) -> Blocker {
        let file = &self.workspace[module];
        let theirs = self.workspace.settings(cause.module, self.options);
        let is_as_loud = [Gate::Require, gate].contains(&theirs.gate(cause.property))
            || self.state(cause.module).progress.is_none();
        let link = file
            .links
            .iter()
            .find(|link| link.name == self.workspace[cause.through].name);
        Blocker {
            module: self.workspace[cause.module].name.clone(),
            property: cause.property,
            verdict: cause.verdict,
            reported: selected[cause.module.index()] && is_as_loud,
            import: file
                .source
                .at(link.map(|link| link.span).unwrap_or_default()),
        }
    }

    fn module_report(
        &self,
        module: ModuleId,
        standings: &Standings,
        selected: &FixedBitSet,
    ) -> ModuleReport {
        let file = &self.workspace[module];
        let settings = self.workspace.settings(module, self.options);
        let check = |(property, standings): &(Property, Vec<Standing>)| {
            let (property, standing, gate) = (
                *property,
                &standings[module.index()],
                settings.gate(*property),
            );
            let findings = match self
                .surveys
                .iter()
                .find(|survey| survey.analysis.property == property)
            {
                Some(survey) => std::mem::take(&mut survey.result(module).notes.findings),
                None => std::mem::take(&mut self.state(module).findings),
            };
            let blocked_by = standing
                .causes
                .iter()
                .map(|cause| self.blocker(module, gate, cause, selected))
                .collect();
            Check {
                property,
                gate,
                verdict: standing.verdict,
                findings: tidy(findings),
                blocked_by,
            }
        };
        let checks = standings
            .iter()
            .filter(|(property, _)| settings.gate(*property) != Gate::Off)
            .map(check)
            .collect();
        let mut imports: Vec<String> = file.links.iter().map(|link| link.name.clone()).collect();
        imports.sort_unstable();
        imports.dedup();
        let mut state = self.state(module);
        ModuleReport {
            name: file.name.clone(),
            source: file.source.clone(),
            imports,
            diagnostics: std::mem::take(&mut state.diagnostics),
            checks,
            work: state.work.unwrap_or(Work::Fresh),
            rules: state.rules,
            time: state.time,
        }
    }

    pub(crate) fn report(&self, selected: &[ModuleId], warning: Option<Diagnostic>) -> Report {
        let standings = self.standings();
        let mut is_selected = FixedBitSet::with_capacity(self.workspace.graph.len());
        is_selected.extend(selected.iter().map(|module| module.index()));
        let modules = selected
            .par_iter()
            .map(|&module| self.module_report(module, &standings, &is_selected))
            .collect();
        let mut diagnostics = self.workspace.diagnostics.clone();
        if self.workspace.graph.len() == 0 && !diagnostics.iter().any(Diagnostic::is_error) {
            let help = "modules are the `.rw` and `.rec` files under the source folders";
            diagnostics.push(
                Diagnostic::warning(Code::EmptyProject, "the project has no modules").help(help),
            );
        }
        diagnostics.extend(warning);
        let project = self.workspace.project.name().to_owned();
        let time = self.workspace.started.elapsed();
        Report {
            project,
            modules,
            diagnostics,
            searches: self.prover.searches(),
            time,
        }
    }
}
