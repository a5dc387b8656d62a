//! Normal forms for `rwbuild eval`.

use crate::project::{Diagnostic, Location};
use crate::property::test_items::HaltedEvaluation;
use crate::resolve::{ModuleScope, Origins, Resolved, Spelling, show};
use rwbuild_analysis::evaluation::{Evaluator, Limits, Rewrite, Watcher};
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::Code;
use rwbuild_term::{Meter, Notation, OrderedSet, Stop, Symbol, Term, Var, View};
use std::fmt::{self, Display};

/// Half a gigabyte of live terms.
const SPACE: usize = 1 << 27;
/// A larger result is not searched for operations.
const SEARCHED_SIZE: usize = 100_000;

/// What to evaluate, and how.
pub struct Evaluation<'a> {
    /// Without one, the module's `EVAL` terms or else the left sides of its tests.
    pub term: Option<&'a str>,
    /// For each term.
    pub max_steps: u64,
    /// Whether each step is wanted.
    pub trace: bool,
    /// Ends the evaluation of all terms.
    pub stop: &'a Stop,
}

/// What an evaluation has to tell, as it happens.
pub enum Progress<'a> {
    /// A rule was applied.
    Step {
        /// The subterm before the step.
        redex: &'a str,
        /// The same after it.
        contractum: &'a str,
        /// How many conditions are being evaluated around it.
        nesting: usize,
        /// The rule's left side.
        rule: Option<Location>,
    },
    /// A term is done.
    NormalForm {
        /// The result, which may be very long.
        term: &'a dyn Display,
        /// How many steps it took.
        steps: u64,
        /// The name of an operation that is left in a ground result.
        stuck: Option<&'a str>,
    },
    /// There is no result. After a limit, the terms after this one are not evaluated.
    Halted {
        /// The term as it began.
        term: &'a str,
        /// What kept it from a normal form.
        halted: HaltedEvaluation,
    },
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
            self.is_wanted = (self.observer)(Progress::Step {
                redex: &show(&redex, &self.spelling),
                contractum: &show(&contractum, &self.spelling),
                nesting,
                rule: self.scope.place_of_lhs(rule),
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
                    if !pending.is_empty() {
                        text.push(')');
                    }
                }
            }
            if pending.last().is_some_and(|siblings| siblings.len() > 0) {
                text.push(',');
            }
            if text.len() > 1 << 16 {
                out.write_str(&text)?;
                text.clear();
            }
        }
        out.write_str(&text)
    }
}

/// A term to evaluate.
struct Goal {
    term: Term,
    variables: Vec<String>,
    /// Whether it brings them to a module that has none.
    uses_short_forms: bool,
}

fn goals(resolved: &Resolved, text: Option<&str>) -> Result<Vec<Goal>, Vec<Diagnostic>> {
    if let Some(text) = text {
        let query = resolved.read("<term>", text, |context| context.term(text))?;
        let variables = query.variables.into_iter().map(|(name, _)| name).collect();
        return Ok(vec![Goal {
            term: query.body,
            variables,
            uses_short_forms: query.uses_short_forms,
        }]);
    }
    let scope = resolved.scope();
    let file = scope.file();
    let module = &scope.body().module;
    let mut goals = Vec::new();
    for term in &module.evaluations {
        goals.push(Goal {
            term: term.clone(),
            variables: Vec::new(),
            uses_short_forms: false,
        });
    }
    for test in &module.tests {
        goals.push(Goal {
            term: test.rule.lhs.clone(),
            variables: test.variables.clone(),
            uses_short_forms: false,
        });
    }
    if goals.is_empty() && file.dialect.conventions().evaluates_tests {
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

/// An operation that is left in a ground normal form.
fn stuck_operation(result: &Term, scope: &ModuleScope) -> Option<Symbol> {
    if !result.is_ground() || result.size() > SEARCHED_SIZE {
        return None;
    }
    let symbols: OrderedSet<Symbol> = result.symbols().collect();
    symbols
        .into_iter()
        .rfind(|&symbol| !scope.is_constructor(symbol) && !symbol.is_numeral())
}

/// Goes on for as long as `observer` returns true.
pub fn evaluate(
    resolved: &Resolved,
    request: &Evaluation,
    observer: &mut dyn FnMut(Progress) -> bool,
) -> Result<(), Vec<Diagnostic>> {
    let scope = &resolved.scope();
    let limits = Limits {
        steps: request.max_steps,
        space: SPACE,
    };
    let rules_of = |symbol| scope.rules_in_order(symbol);
    let needs_rule = |symbol| scope.needs_rule(symbol);
    let mut evaluator = Evaluator::strict(&rules_of, &needs_rule);
    let goals = goals(resolved, request.term)?;
    let has_short_forms = scope.has_short_forms() || goals.iter().any(|goal| goal.uses_short_forms);
    if has_short_forms {
        evaluator = evaluator.with_short_forms(scope);
    }
    let mut spelling = Spelling::of_scope(scope);
    spelling.has_short_forms = has_short_forms;
    let mut tracer = Tracer {
        scope,
        spelling,
        is_tracing: request.trace,
        observer,
        is_wanted: true,
    };
    let meter = Meter::new(u64::MAX).until(request.stop);
    for goal in goals {
        tracer.spelling.variables = (0..).map(Var).zip(goal.variables).collect();
        let normalized = match evaluator.normalize(&goal.term, limits, &meter, &mut tracer) {
            Ok(normalized) => normalized,
            Err(_) if !tracer.is_wanted => break,
            Err(halted) => {
                let halted = HaltedEvaluation::new(&halted, limits, scope, &|term| {
                    show(term, &tracer.spelling)
                });
                let term = &show(&goal.term, &tracer.spelling);
                let is_stuck = halted.is_stuck();
                if (tracer.observer)(Progress::Halted { term, halted }) && is_stuck {
                    continue;
                }
                break;
            }
        };
        let result = &normalized.term;
        let term: &dyn Display =
            if scope.file().dialect.conventions().prints_compactly && !has_short_forms {
                &Compact(result, &tracer.spelling)
            } else {
                &result.show(&tracer.spelling)
            };
        let stuck = stuck_operation(result, scope).map(Symbol::name);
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
