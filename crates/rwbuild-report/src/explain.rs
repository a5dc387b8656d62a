//! The text of `explain`: a module's proofs and findings, and why each proof was or was not redone.

use crate::excerpt::{Colors, render};
use crate::findings::{
    check_diagnostics, completeness, confluence, conjectures, reasoning, text_diagnostics,
};
use crate::text::{count, names, one_line, printable};
use rwbuild_engine::Property;
use rwbuild_engine::termination::RuleChange;
use rwbuild_engine::{Cause, ComponentExplanation, Explanation, Proof, Spelling, Verdict, Work};
use rwbuild_kernel::termination::{TerminationProof, TerminationVerdict};
use std::io::{self, Write};

const CHANGES_SHOWN: usize = 20;

pub(crate) fn termination_proof(verdict: &TerminationVerdict) -> Option<&TerminationProof> {
    match verdict {
        TerminationVerdict::Portable(proof) | TerminationVerdict::Closed(proof) => Some(proof),
        TerminationVerdict::Refuted(_) => None,
    }
}

/// Nothing for a component that is not proved.
pub(crate) fn proof_text(proof: &Proof, spelling: &Spelling) -> Option<String> {
    Some(match proof {
        Proof::Termination(result) => match &result.reasoning {
            Some(found) => reasoning::argument(Property::Termination, found),
            None => crate::proof::explain(termination_proof(result.verdict()?)?, spelling),
        },
        Proof::Values(property, found) => reasoning::argument(*property, found),
        Proof::Confluence(argument) => confluence::argument(argument),
        Proof::Completeness(analysis) => completeness::argument(analysis),
        Proof::Conjecture(argument) => conjectures::argument(argument),
    })
}

fn cost(work: Work) -> &'static str {
    match work {
        Work::Cached => "a result for these rules was already cached",
        Work::Replayed => "the earlier proof was replayed and still fits, so there was no search",
        Work::Fresh => "a new search was needed",
    }
}

fn change_lines(changes: &[RuleChange]) -> Vec<String> {
    let mut lines = Vec::new();
    for change in changes.iter().take(CHANGES_SHOWN) {
        let place = change
            .location
            .as_ref()
            .map_or_else(|| change.module.clone(), ToString::to_string);
        let verb = if change.is_added {
            "added  "
        } else {
            "removed"
        };
        lines.push(format!(
            "  {verb}  {}    ({})",
            one_line(&change.text),
            one_line(&place)
        ));
    }
    if changes.len() > CHANGES_SHOWN {
        lines.push(format!(
            "  and {}",
            count(changes.len() - CHANGES_SHOWN, "more rule")
        ));
    }
    lines
}

fn cause_lines(component: &ComponentExplanation) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    let is_cached = component.work == Work::Cached;
    if is_cached {
        lines.push(
            "Not re-proved: the cache has a result for exactly the rules that it can reach.".into(),
        );
    }
    let opening = if is_cached {
        "It was last re-proved"
    } else {
        "Re-proved"
    };
    match &component.cause {
        Cause::New | Cause::Inherited if is_cached => {}
        Cause::New => {
            lines.push("Checked afresh: the cache has no earlier result that applies.".into())
        }
        Cause::Inherited => lines.push(format!(
            "Re-proved because an import's proof holds only for that import's rules; {}.",
            cost(component.work)
        )),
        Cause::Changed(changes) if changes.is_empty() => {
            lines.push(format!(
                "{opening} because its hints, the rules that it can reach, or the strategy changed."
            ));
        }
        Cause::Changed(changes) => {
            let opening = if component.work_then == Work::Cached {
                "It was last looked at"
            } else {
                opening
            };
            lines.push(format!(
                "{opening} because rules that it can reach changed; {}:",
                cost(component.work_then)
            ));
            lines.extend(change_lines(changes));
        }
    }
    lines
}

fn write_indented(out: &mut dyn Write, text: &str) -> io::Result<()> {
    for line in text.lines() {
        let indent = if line.is_empty() { "" } else { "  " };
        writeln!(out, "{indent}{}", printable(line))?;
    }
    Ok(())
}

fn write_component(
    out: &mut dyn Write,
    component: &ComponentExplanation,
    spelling: &Spelling,
) -> io::Result<()> {
    let state = match &component.verdict {
        Some(TerminationVerdict::Portable(_)) => "proved",
        Some(TerminationVerdict::Closed(_)) => "proved for exactly the rules visible here",
        Some(TerminationVerdict::Refuted(_)) => "disproved, as shown below",
        None if component.reasoning.is_some() => "proved",
        None if component.is_refuted => "disproved, as shown below",
        None if component.is_assumed => "assumed, as shown below",
        None => "not proved, as shown below",
    };
    writeln!(out, "\n{}: {state}", one_line(&names(&component.functions)))?;
    write_indented(out, &cause_lines(component).join("\n"))?;
    if let Some(found) = &component.reasoning {
        writeln!(out)?;
        write_indented(out, &reasoning::argument(Property::Termination, found))?;
    }
    if let Some(proof) = component.verdict.as_ref().and_then(termination_proof) {
        writeln!(out)?;
        write_indented(out, &crate::proof::explain(proof, spelling))?;
    }
    Ok(())
}

/// What a module that is proved had to prove itself.
fn scope_of_proof(explanation: &Explanation) -> &'static str {
    let has_components = !explanation.components.is_empty();
    let has_imports = !explanation.module.imports.is_empty();
    match (has_components, has_imports) {
        (false, false) => "It has no rules, so there is nothing to prove.",
        (false, true) => "It adds no rules to its imports, whose proofs still hold.",
        (true, false) => "Each group of functions that call one another has its own proof.",
        (true, true) => {
            "Its imports are proved, so only calls among its own functions need a proof."
        }
    }
}

/// Writes the verdicts, then the proofs, then the diagnostics.
pub fn write_explanation(
    out: &mut dyn Write,
    explanation: &Explanation,
    colors: Colors,
) -> io::Result<()> {
    let Explanation {
        module,
        components,
        arguments,
        spelling,
        diagnostics,
    } = explanation;
    let verdicts: Vec<_> = module
        .checks
        .iter()
        .map(|check| format!("{} {}", check.property.name(), check.verdict_name()))
        .collect();
    writeln!(
        out,
        "{} ({}): {}",
        one_line(&module.name),
        one_line(&module.source.path),
        verdicts.join(", ")
    )?;
    if module
        .checks
        .iter()
        .all(|check| check.verdict == Verdict::Proved)
    {
        writeln!(out, "{}", scope_of_proof(explanation))?;
    }
    for component in components {
        write_component(out, component, spelling)?;
    }
    for argument in arguments {
        writeln!(
            out,
            "\n{}: {}",
            one_line(&names(&argument.subject)),
            argument.property.name()
        )?;
        write_indented(
            out,
            &proof_text(&argument.proof, spelling).unwrap_or_default(),
        )?;
    }
    let mut all = diagnostics.clone();
    all.extend(text_diagnostics(module));
    all.extend(
        module
            .checks
            .iter()
            .flat_map(|check| check_diagnostics(module, check)),
    );
    for diagnostic in &all {
        writeln!(out, "\n{}", render(diagnostic, colors))?;
    }
    Ok(())
}
