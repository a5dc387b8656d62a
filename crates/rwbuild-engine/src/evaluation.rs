//! Normal forms for `rwbuild eval`.

use crate::findings::show;
use crate::library::Resolved;
use crate::scope::{ModuleScope, Spelling};
use crate::source::{Diagnostic, Location, Source};
use rwbuild_analysis::evaluation::{Evaluator, Halt, Limits, Rewrite, Watcher};
use rwbuild_syntax::{Code, Context, Dialect};
use rwbuild_term::{Notation, OrderedSet, Symbol, Term, Var, View};
use std::fmt::{self, Display};

/// Half a gigabyte of live terms.
const SPACE: usize = 1 << 27;
/// A larger result is not searched for operations.
const SEARCHED_SIZE: usize = 100_000;

pub struct Evaluation<'a> {
    /// Without one, the module's `EVAL` terms or else the left sides of its tests.
    pub term: Option<&'a str>,
    pub max_steps: u64,
    pub trace: bool,
}

pub enum Progress<'a> {
    Step {
        redex: &'a str,
        contractum: &'a str,
        nesting: usize,
        rule: Option<Location>,
    },
    /// `stuck` names an operation that is left in a ground result.
    NormalForm {
        term: &'a dyn Display,
        steps: u64,
        stuck: Option<&'a str>,
    },
    /// A limit was reached, and the terms after this one are not evaluated.
    Halted(Diagnostic),
}

pub(crate) fn halted(halt: Halt, limits: Limits) -> Diagnostic {
    let message = match halt {
        Halt::Steps => format!("no normal form after {} steps", limits.steps),
        Halt::Space => format!(
            "no normal form within {} MiB of terms and calls",
            limits.space >> 18
        ),
        Halt::Matching => "a sum can be matched in too many ways".into(),
        Halt::Stopped => "the evaluation was stopped".into(),
    };
    Diagnostic::error(Code::EvaluationLimit, message)
}

struct Tracer<'a, 'o> {
    scope: &'a ModuleScope<'a>,
    spelling: Spelling,
    is_tracing: bool,
    observer: &'o mut dyn FnMut(Progress) -> bool,
    is_wanted: bool,
}

impl Watcher for Tracer<'_, '_> {
    fn is_stopped(&self) -> bool {
        !self.is_wanted
    }

    fn wants_steps(&self) -> bool {
        self.is_tracing
    }

    fn step(
        &mut self,
        Rewrite {
            rule,
            redex,
            contractum,
            nesting,
        }: Rewrite,
    ) {
        if self.is_wanted {
            let rule = self
                .scope
                .source_of(rule)
                .map(|(file, written)| file.source.at(written.lhs_span()));
            let redex = &show(&redex, &self.spelling);
            let contractum = &show(&contractum, &self.spelling);
            self.is_wanted = (self.observer)(Progress::Step {
                redex,
                contractum,
                nesting,
                rule,
            });
        }
    }
}

/// A term as the engines of the REC suite print it: in prefix form, with no spaces or quotes.
struct Compact<'a>(&'a Term, &'a Spelling);

impl Display for Compact<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        let mut pending = vec![std::slice::from_ref(self.0).iter()];
        while let Some(siblings) = pending.last_mut() {
            match siblings.next().map(Term::view) {
                Some(View::App(symbol, args @ [_, ..])) => {
                    text.extend([symbol.name(), "("]);
                    pending.push(args.iter());
                    continue;
                }
                Some(View::App(symbol, [])) => text += symbol.name(),
                Some(View::Var(var)) => text += &self.1.variable(var),
                None => {
                    pending.pop();
                    text.extend((!pending.is_empty()).then_some(')'));
                }
            }
            text.extend(
                pending
                    .last()
                    .filter(|siblings| siblings.len() > 0)
                    .map(|_| ','),
            );
            if text.len() > 1 << 16 {
                out.write_str(&text)?;
                text.clear();
            }
        }
        out.write_str(&text)
    }
}

impl Resolved<'_> {
    /// Reads a query with the names of the module. In messages its text goes by the name `title`.
    pub(crate) fn read<T>(
        &self,
        title: &str,
        text: &str,
        read: impl FnOnce(&Context) -> Result<T, Vec<rwbuild_syntax::Diagnostic>>,
    ) -> Result<T, Vec<Diagnostic>> {
        let scope = self.scope();
        let source = Source::new(title, text);
        let read = read(&Context {
            declarations: &scope,
            variables: &scope.body().module.variables,
        });
        read.map_err(|mistakes| {
            mistakes
                .iter()
                .map(|mistake| Diagnostic::of_syntax(&source, mistake))
                .collect()
        })
    }

    /// Each term with the names of its variables.
    fn goals(&self, text: Option<&str>) -> Result<Vec<(Term, Vec<String>)>, Vec<Diagnostic>> {
        if let Some(text) = text {
            let query = self.read("<term>", text, |context| context.term(text))?;
            return Ok(vec![(
                query.body,
                query.variables.into_iter().map(|(name, _)| name).collect(),
            )]);
        }
        let file = self.scope().file();
        let module = &self.scope().body().module;
        let tests = module
            .tests
            .iter()
            .map(|test| (test.rule.lhs.clone(), test.variables.clone()));
        let goals: Vec<_> = module
            .evaluations
            .iter()
            .map(|term| (term.clone(), Vec::new()))
            .chain(tests)
            .collect();
        if goals.is_empty() && file.dialect == Dialect::Rw {
            let error = Diagnostic::error(
                Code::Eval,
                format!("`{}` has no tests to evaluate", file.name),
            );
            return Err(vec![error.help(format!(
                "give a term, as in `rwbuild eval {} 'f(a)'`",
                file.name
            ))]);
        }
        Ok(goals)
    }

    /// Goes on for as long as `observer` returns true.
    pub fn evaluate(
        &self,
        request: &Evaluation,
        observer: &mut dyn FnMut(Progress) -> bool,
    ) -> Result<(), Vec<Diagnostic>> {
        let scope = &self.scope();
        let limits = Limits {
            steps: request.max_steps,
            space: SPACE,
        };
        let rules_of = |symbol| scope.rules_in_order(symbol);
        let mut evaluator = Evaluator::new(&rules_of);
        let mut tracer = Tracer {
            scope,
            spelling: scope.spelling(),
            is_tracing: request.trace,
            observer,
            is_wanted: true,
        };
        for (goal, names) in self.goals(request.term)? {
            tracer.spelling.variables = (0..).map(Var).zip(names).collect();
            let normalized = match evaluator.normalize(&goal, limits, &mut tracer) {
                Ok(normalized) => normalized,
                Err(Halt::Stopped) => break,
                Err(halt) => {
                    let error = halted(halt, limits)
                        .note(format!("the term was {}", show(&goal, &tracer.spelling)));
                    let raise = if halt == Halt::Steps {
                        ", or raise `--max-steps`"
                    } else {
                        ""
                    };
                    let help = format!(
                        "`--trace --max-steps 100` shows how it starts; check that the rules terminate{raise}"
                    );
                    (tracer.observer)(Progress::Halted(error.help(help)));
                    break;
                }
            };
            let result = &normalized.term;
            let searched =
                (result.is_ground() && result.size() <= SEARCHED_SIZE).then(|| result.symbols());
            let symbols: OrderedSet<Symbol> = searched.into_iter().flatten().collect();
            let stuck = symbols
                .into_iter()
                .rfind(|&symbol| !scope.is_constructor(symbol))
                .map(Symbol::name);
            let compact = Compact(result, &tracer.spelling);
            let usual = result.show(&tracer.spelling);
            let term: &dyn Display = if scope.file().dialect == Dialect::Rec {
                &compact
            } else {
                &usual
            };
            if !(tracer.observer)(Progress::NormalForm {
                term,
                steps: normalized.steps,
                stuck,
            }) {
                break;
            }
        }
        Ok(())
    }
}
