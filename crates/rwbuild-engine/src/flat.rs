//! One flat problem, outside any project and without a cache.

use crate::doubt::trace_cycles;
use crate::findings::{Origins, function_names, trace_witness};
use crate::hints;
use crate::outcome::{Finding, Trouble};
use crate::scope::Spelling;
use crate::source::{Diagnostic, Source};
use rwbuild_kernel::termination::refutation::Witness;
use rwbuild_kernel::termination::{Obligation, TerminationVerdict};
use rwbuild_syntax::{Declaration, Format, Problem, SourceRule, Span, read_problem};
use rwbuild_term::{ConditionalRule, Effort, OrderedMap, Stop, Strategy, Symbol};
use rwbuild_termination::Outcome;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub struct FlatProblem {
    pub source: Arc<Source>,
    pub problem: Problem,
    places: OnceLock<OrderedMap<ConditionalRule, usize>>,
}

pub struct FlatAnswer {
    /// Nothing for MAYBE.
    pub verified: Option<TerminationVerdict>,
    /// Nothing for YES.
    pub finding: Option<Finding>,
}

impl Origins for FlatProblem {
    fn rule(&self, rule: &ConditionalRule) -> Option<(&Arc<Source>, &SourceRule)> {
        let rules = &self.problem.rules;
        let places = || {
            rules
                .iter()
                .enumerate()
                .rev()
                .map(|(index, source)| (source.rule.clone(), index))
                .collect()
        };
        self.places
            .get_or_init(places)
            .get(rule)
            .map(|&index| (&self.source, &rules[index]))
    }

    fn declaration(&self, symbol: Symbol) -> Option<Declaration> {
        self.problem
            .symbols
            .iter()
            .find(|declaration| declaration.symbol == symbol)
            .copied()
    }
}

impl FlatProblem {
    /// Reads the file at `path`, or standard input for `-`. Without a `format`, the content shows
    /// which it is.
    pub fn read(path: &Path, format: Option<Format>) -> Result<Self, Vec<Diagnostic>> {
        let is_input = path == Path::new("-");
        let shown = if is_input {
            "<stdin>".into()
        } else {
            path.to_string_lossy()
        };
        let text = if is_input {
            Source::read_from(std::io::stdin().lock(), &shown)
        } else {
            Source::read(path, &shown)
        };
        let source = Source::new(shown, text.map_err(|error| vec![*error])?);
        match read_problem(&source.text, format, path.parent().filter(|_| !is_input)) {
            Ok(problem) => Ok(Self {
                source,
                problem,
                places: OnceLock::new(),
            }),
            Err(mistakes) => Err(mistakes
                .iter()
                .map(|one| Diagnostic::of_syntax(&source, one))
                .collect()),
        }
    }

    /// The reader's warnings and notes, and the warnings for wrong hints.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut all = self.problem.diagnostics.clone();
        let items = &self.problem.hints;
        if !items.is_empty() {
            let obligation = Obligation::System {
                rules: &self.rules(),
                strategy: Strategy::Full,
            };
            let misfits = rwbuild_termination::misfits(
                &[(obligation, hints::gather(items))],
                &Stop::default(),
            );
            all.extend(
                misfits
                    .iter()
                    .filter_map(|misfit| hints::warning(misfit, items, &self.source.path, self)),
            );
        }
        all.iter()
            .map(|one| Diagnostic::of_syntax(&self.source, one))
            .collect()
    }

    pub fn rules(&self) -> Vec<ConditionalRule> {
        self.problem
            .rules
            .iter()
            .map(|source| source.rule.clone())
            .collect()
    }

    pub fn spelling(&self) -> Spelling {
        Spelling::new(&self.problem.symbols)
    }

    /// The finding of a search that ran out of time.
    pub fn timed_out(&self, limit: Duration) -> Finding {
        self.finding(&[], None, Trouble::TimedOut(limit))
    }

    fn finding(
        &self,
        symbols: &[Symbol],
        rule: Option<&ConditionalRule>,
        trouble: Trouble,
    ) -> Finding {
        let span = rule
            .and_then(|rule| self.rule(rule))
            .map_or(Span::default(), |(_, written)| written.span);
        Finding {
            functions: function_names(symbols),
            anchor: self.source.at(span),
            reopened: false,
            trouble,
        }
    }

    /// Searches for at most `limit`, counted from `started`.
    pub fn prove(
        &self,
        strategy: Strategy,
        jobs: usize,
        started: Instant,
        limit: Duration,
    ) -> FlatAnswer {
        let rules = self.rules();
        let obligation = Obligation::System {
            rules: &rules,
            strategy,
        };
        let maybe = |finding| FlatAnswer {
            verified: None,
            finding: Some(finding),
        };
        let hints = hints::gather(&self.problem.hints);
        let stop = Stop::default().with_deadline(started + limit);
        let certificate = match rwbuild_termination::solve(&obligation, &hints, jobs, &stop) {
            Outcome::Found(certificate) => certificate,
            Outcome::Stopped => return maybe(self.timed_out(limit)),
            Outcome::Open(cycles) => {
                let calls = || cycles.iter().flat_map(|cycle| &cycle.calls);
                let symbols: Vec<_> = calls().filter_map(|call| call.rule.lhs.root()).collect();
                let trouble = Trouble::Open {
                    cycles: trace_cycles(&cycles, self),
                    effort: Effort::Thorough,
                    ends_innermost: false,
                };
                return maybe(self.finding(
                    &symbols,
                    calls().next().map(|call| &call.rule),
                    trouble,
                ));
            }
        };
        let verified = match rwbuild_kernel::termination::check(&obligation, &certificate) {
            Ok(verified) => verified,
            Err(reason) => {
                let reason = format!("the kernel rejected the prover's certificate: {reason}");
                return maybe(self.finding(&[], None, Trouble::Crashed(reason)));
            }
        };
        let TerminationVerdict::Refuted(counterexample) = &verified else {
            return FlatAnswer {
                verified: Some(verified),
                finding: None,
            };
        };
        let (root, rule) = match counterexample.witness() {
            Witness::IllFormed(rule) => (None, Some(rule)),
            Witness::Loop(found) => (
                found.start.root(),
                found.steps.first().map(|step| &step.rule),
            ),
            Witness::Invariant(_, found) | Witness::Recurrence(found) => (
                found.start.root(),
                found.steps.first().map(|step| &step.rule),
            ),
        };
        let finding = self.finding(
            root.as_slice(),
            rule,
            trace_witness(
                counterexample.witness(),
                &|symbol| Some(symbol) == root,
                self,
            ),
        );
        FlatAnswer {
            verified: Some(verified),
            finding: Some(finding),
        }
    }
}
