//! One flat problem, outside any project and without a cache, and its termination.

use crate::project::{Diagnostic, Source};
use crate::property::termination::{OpenCalls, hint_misfits, loops, open_calls};
use crate::property::{Fault, Finding, FindingKind, Warning};
use crate::resolve::{Origins, Spelling, function_names, hints};
use rustc_hash::FxHashMap;
use rwbuild_kernel::Rejection;
use rwbuild_kernel::termination::refutation::Witness;
use rwbuild_kernel::termination::{CHECK_WORK, Obligation, TerminationVerdict, check_within};
use rwbuild_syntax::{Declaration, Format, Problem, SourceRule, Span, read_problem};
use rwbuild_term::{ConditionalRule, Effort, Meter, Stop, Strategy, Symbol};
use rwbuild_termination::{Limit, OpenCycle, Outcome};
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

/// How long after the deadline the kernel may still check what was found just before it.
const CHECK_GRACE: Duration = Duration::from_millis(150);

/// A system in one file.
pub struct FlatProblem {
    /// Its text.
    pub source: Arc<Source>,
    /// What that says.
    pub problem: Problem,
    /// The first place of each rule among those of `problem`. Only messages need it.
    places: OnceLock<FxHashMap<ConditionalRule, usize>>,
    by_name: OnceLock<FxHashMap<&'static str, Vec<Declaration>>>,
}

/// Whether a flat problem terminates.
pub struct FlatAnswer {
    /// Nothing for MAYBE.
    pub verdict: Option<TerminationVerdict>,
    /// Nothing for YES.
    pub finding: Option<Finding>,
}

impl Origins for FlatProblem {
    fn rule(&self, rule: &ConditionalRule) -> Option<(&Arc<Source>, &SourceRule)> {
        let rules = &self.problem.rules;
        let places = self.places.get_or_init(|| {
            let last_first = rules.iter().enumerate().rev();
            last_first
                .map(|(index, source)| (source.rule.clone(), index))
                .collect()
        });
        places.get(rule).map(|&index| (&self.source, &rules[index]))
    }

    fn declaration(&self, symbol: Symbol) -> Option<Declaration> {
        self.named(symbol.name())
            .iter()
            .find(|found| found.symbol == symbol)
            .copied()
    }

    fn namesakes(&self, name: &str) -> Vec<Symbol> {
        self.named(name).iter().map(|found| found.symbol).collect()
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
        let folder = if is_input { None } else { path.parent() };
        match read_problem(&source.text, format, folder) {
            Ok(problem) => Ok(Self {
                source,
                problem,
                places: OnceLock::new(),
                by_name: OnceLock::new(),
            }),
            Err(mistakes) => Err(mistakes
                .iter()
                .map(|one| Diagnostic::of_syntax(&source, one))
                .collect()),
        }
    }

    fn named(&self, name: &str) -> &[Declaration] {
        let by_name = self.by_name.get_or_init(|| {
            let mut by_name: FxHashMap<_, Vec<_>> = FxHashMap::default();
            for &declaration in &self.problem.symbols {
                by_name
                    .entry(declaration.symbol.name())
                    .or_default()
                    .push(declaration);
            }
            by_name
        });
        by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// The reader's warnings and notes.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let messages = self.problem.diagnostics.iter();
        messages
            .map(|one| Diagnostic::of_syntax(&self.source, one))
            .collect()
    }

    /// Those for wrong hints, as far as they are found before `stop`.
    pub fn warnings(&self, stop: &Stop) -> Vec<Warning> {
        let items = &self.problem.hints;
        if items.is_empty() {
            return Vec::new();
        }
        let obligation = Obligation::System {
            rules: &self.rules(),
            strategy: Strategy::Full,
        };
        let misfits = rwbuild_termination::misfits(&[(obligation, hints::gather(items))], stop);
        misfits
            .iter()
            .filter_map(|misfit| hint_misfits::trace(misfit, items, &self.source, self))
            .collect()
    }

    /// In the order of the file.
    pub fn rules(&self) -> Vec<ConditionalRule> {
        self.problem
            .rules
            .iter()
            .map(|source| source.rule.clone())
            .collect()
    }

    /// The notation of its symbols.
    pub fn spelling(&self) -> Spelling {
        Spelling::new(&self.problem.symbols)
    }

    /// The finding of a search that ran out of time.
    pub fn timed_out(&self, limit: Duration) -> Finding {
        self.finding(&[], None, FindingKind::TimedOut(limit))
    }

    pub(super) fn finding(
        &self,
        symbols: &[Symbol],
        rule: Option<&ConditionalRule>,
        kind: FindingKind,
    ) -> Finding {
        let place = rule.and_then(|rule| self.place_of_rule(rule));
        let anchor = place.unwrap_or_else(|| self.source.at(Span::default()));
        Finding::new(function_names(symbols), anchor, kind)
    }

    /// The first rule that no proof can begin on, because it uses a variable that nothing binds.
    fn unbound_variable(&self) -> Option<Finding> {
        self.problem.rules.iter().find_map(|written| {
            let name = written.variables.get(written.rule.unbound_var()?.index())?;
            let kind = FindingKind::UnboundVariable(name.clone());
            Some(Finding::new(Vec::new(), self.source.at(written.span), kind))
        })
    }

    fn open_calls(&self, cycles: &[OpenCycle]) -> Finding {
        if let Some(finding) = self.unbound_variable() {
            return finding;
        }
        let calls = || cycles.iter().flat_map(|cycle| &cycle.calls);
        let symbols: Vec<_> = calls().filter_map(|call| call.rule.lhs.root()).collect();
        let open = OpenCalls {
            cycles: open_calls::trace(cycles, self),
            limits: open_calls::limits(cycles),
            effort: Effort::Thorough,
            ends_innermost: false,
            still_running: None,
            is_by_value: false,
            obstacle: None,
        };
        self.finding(
            &symbols,
            calls().next().map(|call| &call.rule),
            FindingKind::OpenCalls(open),
        )
    }

    fn counterexample(&self, witness: &Witness) -> Finding {
        let beginning = witness.beginning();
        let root = beginning.and_then(|beginning| beginning.start().root());
        let rule = match witness {
            Witness::IllFormed { rule, .. } => Some(rule),
            _ => beginning.and_then(|beginning| Some(&beginning.steps().first()?.rule)),
        };
        let kind = loops::trace(witness, &|symbol| Some(symbol) == root, self);
        self.finding(root.as_slice(), rule, kind)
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
        let hints = hints::gather(&self.problem.hints);
        let stop = Stop::default().with_deadline(started + limit);
        let maybe = |finding| FlatAnswer {
            verdict: None,
            finding: Some(finding),
        };
        let certificate = match rwbuild_termination::solve(&obligation, &hints, jobs, &stop) {
            Outcome::Found(certificate) => certificate,
            Outcome::Open(cycles) => return maybe(self.open_calls(&cycles)),
            Outcome::Stopped => return maybe(self.timed_out(limit)),
        };
        let late = Stop::default().with_deadline(started + limit + CHECK_GRACE);
        let meter = Meter::new(CHECK_WORK).until(&late);
        let verdict = match check_within(&obligation, &certificate, None, &meter) {
            Ok(verdict) => verdict,
            Err(Rejection::Stopped) => return maybe(self.timed_out(limit)),
            Err(Rejection::OutOfWork) => {
                return maybe(self.open_calls(&[OpenCycle::beyond(Limit::CheckWork)]));
            }
            Err(reason) => {
                return maybe(self.finding(
                    &[],
                    None,
                    FindingKind::Crashed(Fault::Rejected(reason)),
                ));
            }
        };
        let finding = match &verdict {
            TerminationVerdict::Refuted(found) => Some(self.counterexample(found.witness())),
            TerminationVerdict::Portable(_) | TerminationVerdict::Closed(_) => None,
        };
        FlatAnswer {
            verdict: Some(verdict),
            finding,
        }
    }
}
