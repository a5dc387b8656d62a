//! The dependency graph of a module, for drawing.

use super::split_off_components;
use crate::cache::Cache;
use crate::project::Diagnostic;
use crate::property::Detail;
use crate::property::termination::{ComponentResult, Outcome};
use crate::resolve::{ModuleScope, Resolved, Spelling, function_names, show};
use crate::run::{Build, Options, Selection, Verdict};
use crate::workspace::{Workspace, select};
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::refutation::Witness;
use rwbuild_kernel::termination::{
    CHECK_WORK, GroupKind, Obligation, Origin, RuleScope, TerminationVerdict,
};
use rwbuild_syntax::Code;
use rwbuild_term::{Meter, Stop};
use std::time::Instant;

/// One dependency pair.
pub struct PairNode {
    /// In the module's notation.
    pub text: String,
    /// That of its component, if the pair lies on a cycle that this verdict is about.
    pub verdict: Option<Verdict>,
}

/// The dependency pairs of one component, and which may follow which.
pub struct PairGraph {
    /// The names of the component's functions.
    pub functions: Vec<String>,
    /// The nodes.
    pub pairs: Vec<PairNode>,
    /// From and to, as indices into `pairs`.
    pub edges: Vec<(usize, usize)>,
}

/// What `result` says of a cycle that makes this call.
fn verdict_on(origin: &Origin, result: &ComponentResult) -> Option<Verdict> {
    let undecided = if result.is_assumed {
        Verdict::Assumed
    } else {
        Verdict::Unknown
    };
    match &result.outcome {
        Outcome::Verified(TerminationVerdict::Refuted(counterexample), _) => {
            match counterexample.witness() {
                Witness::Loop { found, .. }
                    if found
                        .round()
                        .steps()
                        .iter()
                        .all(|step| step.rule != origin.source) =>
                {
                    None
                }
                _ => Some(Verdict::Disproved),
            }
        }
        Outcome::Verified(..) | Outcome::Measured(_) => Some(Verdict::Proved),
        Outcome::Endless(endless) => {
            let is_used = endless.steps.iter().any(|step| step.rule == origin.source);
            is_used.then_some(Verdict::Disproved)
        }
        Outcome::Open(cycles) => {
            let mut calls = cycles.iter().flat_map(|cycle| &cycle.calls);
            let is_open = calls.any(|call| {
                call.rule == origin.source && call.callee.root() == origin.callee.root()
            });
            (is_open || cycles.iter().all(|cycle| cycle.calls.is_empty())).then_some(undecided)
        }
        Outcome::Failed(kind) if kind.is_crash() => Some(Verdict::Error),
        Outcome::Failed(_) => Some(undecided),
    }
}

fn pair_graph(
    scope: &ModuleScope,
    result: &ComponentResult,
    spelling: &Spelling,
    stop: &Stop,
) -> Result<PairGraph, Rejection> {
    let symbols = &result.goal.component.symbols;
    let obligation = Obligation::Component {
        symbols,
        definitions: scope,
        strategy: scope.strategy(),
    };
    let rule_scope = match result.outcome {
        Outcome::Verified(_, rule_scope) => rule_scope,
        Outcome::Endless(_) | Outcome::Measured(_) | Outcome::Open(_) | Outcome::Failed(_) => {
            RuleScope::Closed
        }
    };
    let mut graph = PairGraph {
        functions: function_names(symbols),
        pairs: Vec::new(),
        edges: Vec::new(),
    };
    let meter = &Meter::new(CHECK_WORK).until(stop);
    for family in obligation.problems(rule_scope, meter)? {
        let first = graph.pairs.len();
        for (from, to) in family.edges(meter)? {
            graph.edges.push((first + from, first + to));
        }
        for group in family.groups() {
            for pair in group.pairs() {
                meter.spend_on(pair.rule.size())?;
                let verdict = match pair.origin.as_deref() {
                    Some(origin) if group.kind() == GroupKind::Cycle => verdict_on(origin, result),
                    _ => None,
                };
                let text = format!(
                    "{} -> {}",
                    show(&pair.rule.lhs, spelling),
                    show(&pair.rule.rhs, spelling)
                );
                graph.pairs.push(PairNode { text, verdict });
            }
        }
    }
    Ok(graph)
}

/// The name of the module that `argument` stands for, and a graph for each of its components that
/// has pairs. Nothing is returned if the run is stopped.
pub fn pair_graphs(
    workspace: &Workspace,
    argument: &str,
    cache: &Cache,
    options: &Options,
) -> Result<Option<(String, Vec<PairGraph>)>, Vec<Diagnostic>> {
    // A module with mistakes has no graph.
    Resolved::new(workspace, argument)?;
    let module = select::one(workspace, argument)?;
    let selection = Selection::new(vec![module], Detail::Proofs);
    let build = Build::plan(workspace, cache, options, &(), selection);
    if build.run().is_none() {
        return Ok(None);
    }
    let name = workspace[module].name.clone();
    let scope = ModuleScope::new(&build.library, module);
    let spelling = Spelling::of_scope(&scope);
    let (mut results, _) = split_off_components(build.take_arguments(module));
    results.sort_by(|left, right| {
        left.goal
            .component
            .symbols
            .cmp(&right.goal.component.symbols)
    });
    // The time starts again, so that a module whose search ran out of it can still be drawn.
    let stop = match options.timeout {
        Some(timeout) => options.stop.with_deadline(Instant::now() + timeout),
        None => options.stop.clone(),
    };
    let mut graphs = Vec::new();
    for result in &results {
        let graph = match pair_graph(&scope, result, &spelling, &stop) {
            Ok(graph) => graph,
            Err(_) if stop.is_cancelled() => return Ok(None),
            Err(Rejection::Stopped) => {
                let message = format!("the graph of `{name}` was not worked out in time");
                let error = Diagnostic::error(Code::Timeout, message);
                return Err(vec![error.help("raise `--timeout`")]);
            }
            Err(_) => {
                let message = format!("the graph of `{name}` is too large to work out");
                return Err(vec![Diagnostic::error(Code::Limit, message)]);
            }
        };
        if !graph.pairs.is_empty() {
            graphs.push(graph);
        }
    }
    Ok(Some((name, graphs)))
}
