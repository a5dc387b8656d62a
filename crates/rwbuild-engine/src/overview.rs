//! Runs that keep what they proved, for drawing: all proofs of a project, and the dependency graph
//! of a module.

use crate::build::Build;
use crate::cache::Cache;
use crate::explain::Argument;
use crate::findings::{function_names, show};
use crate::options::{Observer, Options};
use crate::outcome::{Report, Verdict};
use crate::prover::{Answer, Goal};
use crate::scope::{ModuleScope, Spelling};
use crate::source::Diagnostic;
use crate::workspace::Workspace;
use fixedbitset::FixedBitSet;
use rwbuild_kernel::termination::refutation::Witness;
use rwbuild_kernel::termination::{GroupKind, Obligation, Origin, TerminationVerdict};
use rwbuild_syntax::Code;

/// What was proved of one module.
pub struct Proofs {
    /// The functions of each component that the kernel has a verdict on, in the order of their
    /// names.
    pub components: Vec<(Vec<String>, TerminationVerdict)>,
    pub arguments: Vec<Argument>,
}

pub struct Overview {
    pub report: Report,
    /// One for each module of the report.
    pub proofs: Vec<Proofs>,
    pub spelling: Spelling,
}

pub struct PairNode {
    pub text: String,
    /// That of its component, if the pair lies on a cycle that this verdict is about.
    pub verdict: Option<Verdict>,
}

/// The dependency pairs of one component, and which may follow which.
pub struct PairGraph {
    pub functions: Vec<String>,
    pub pairs: Vec<PairNode>,
    pub edges: Vec<(usize, usize)>,
}

/// What `answer` says of a cycle that makes this call.
fn verdict_on(origin: &Origin, answer: &Answer) -> Option<Verdict> {
    match answer {
        Answer::Accepted(accepted) => match &accepted.verified {
            TerminationVerdict::Portable(_) | TerminationVerdict::Closed(_) => {
                Some(Verdict::Proved)
            }
            TerminationVerdict::Refuted(counterexample) => match counterexample.witness() {
                Witness::Loop(found)
                    if found.steps.iter().all(|step| step.rule != origin.source) =>
                {
                    None
                }
                _ => Some(Verdict::Disproved),
            },
        },
        Answer::Open(cycles) => {
            let mut calls = cycles.iter().flat_map(|cycle| &cycle.calls);
            let is_open = calls.any(|call| {
                call.rule == origin.source && call.callee.root() == origin.callee.root()
            });
            (is_open || cycles.is_empty()).then_some(Verdict::Unknown)
        }
        Answer::Unverified(_) | Answer::Stopped => Some(Verdict::Unknown),
        Answer::Crashed(_) => Some(Verdict::Error),
    }
}

/// None if the graph is too large to estimate.
fn pair_graph(
    scope: &ModuleScope,
    goal: &Goal,
    answer: &Answer,
    spelling: &Spelling,
) -> Option<PairGraph> {
    let symbols = &goal.component.symbols;
    let strategy = scope.library.workspace.project.strategy();
    let extent = match answer {
        Answer::Accepted(accepted) => accepted.certificate.scope,
        _ => rwbuild_kernel::termination::RuleScope::Closed,
    };
    let mut graph = PairGraph {
        functions: function_names(symbols),
        pairs: Vec::new(),
        edges: Vec::new(),
    };
    for family in (Obligation::Component {
        symbols,
        definitions: scope,
        strategy,
    })
    .problems(extent)
    .ok()?
    {
        let first = graph.pairs.len();
        graph.edges.extend(
            family
                .edges()
                .ok()?
                .into_iter()
                .map(|(from, to)| (first + from, first + to)),
        );
        for (pair, kind) in family
            .groups
            .iter()
            .flat_map(|group| group.pairs.iter().map(|pair| (pair, group.kind)))
        {
            let origin = pair.origin.as_deref().filter(|_| kind == GroupKind::Cycle);
            graph.pairs.push(PairNode {
                text: format!(
                    "{} -> {}",
                    show(&pair.rule.lhs, spelling),
                    show(&pair.rule.rhs, spelling)
                ),
                verdict: origin.and_then(|origin| verdict_on(origin, answer)),
            });
        }
    }
    Some(graph)
}

impl Workspace<'_> {
    /// Like [`Workspace::check`], but every proof is sent through the kernel and kept. Nothing if
    /// the run is stopped.
    pub fn overview(
        &self,
        cache: &Cache,
        options: &Options,
        observer: &dyn Observer,
    ) -> Result<Option<Overview>, Vec<Diagnostic>> {
        let selected = self.select(&options.modules, None)?;
        let build = Build::plan(
            self,
            cache,
            options,
            observer,
            &selected,
            self.graph.closure(selected.clone()),
        );
        let Some(report) = build.run(&selected) else {
            return Ok(None);
        };
        let proofs = selected.iter().map(|&module| {
            let settled = std::mem::take(&mut build.state(module).settled).into_iter();
            let verified = settled.filter_map(|(goal, settled)| match settled.answer {
                Answer::Accepted(accepted) => {
                    Some((function_names(&goal.component.symbols), accepted.verified))
                }
                _ => None,
            });
            let mut components: Vec<_> = verified.collect();
            components.sort_by(|left, right| left.0.cmp(&right.0));
            let surveys = build.surveys.iter();
            let arguments = surveys
                .flat_map(|survey| std::mem::take(&mut survey.result(module).notes.arguments));
            Proofs {
                components,
                arguments: arguments.collect(),
            }
        });
        let proofs = proofs.collect();
        let spelling = Spelling::new(
            build
                .library
                .tables()
                .symbols
                .values()
                .flatten()
                .map(|(_, found)| found),
        );
        Ok(Some(Overview {
            report,
            proofs,
            spelling,
        }))
    }

    /// The name of the module that `argument` stands for, and a graph for each of its components
    /// that has pairs.
    pub fn pair_graphs(
        &self,
        argument: &str,
        cache: &Cache,
        options: &Options,
    ) -> Result<Option<(String, Vec<PairGraph>)>, Vec<Diagnostic>> {
        self.resolve(argument)?;
        let module = self.only(argument)?;
        let mut kept = FixedBitSet::with_capacity(self.graph.len());
        kept.insert(module.index());
        let build = Build::plan(self, cache, options, &(), &[module], kept);
        if build.run(&[module]).is_none() {
            return Ok(None);
        }
        let scope = ModuleScope::new(&build.library, module);
        let spelling = scope.spelling();
        let mut settled = std::mem::take(&mut build.state(module).settled);
        settled.sort_by(|left, right| left.0.component.symbols.cmp(&right.0.component.symbols));
        let graphs = settled
            .iter()
            .map(|(goal, settled)| pair_graph(&scope, goal, &settled.answer, &spelling));
        let name = self[module].name.clone();
        let too_large = || {
            vec![Diagnostic::error(
                Code::Limit,
                format!("the graph of `{name}` is too large to work out"),
            )]
        };
        let mut graphs: Vec<PairGraph> = graphs.collect::<Option<_>>().ok_or_else(too_large)?;
        graphs.retain(|graph| !graph.pairs.is_empty());
        Ok(Some((name, graphs)))
    }
}
