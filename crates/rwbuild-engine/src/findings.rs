//! Tracing the kernel's counterexamples and the prover's open cycles back to the source.

use crate::doubt::trace_cycles;
use crate::outcome::{Call, Finding, Loop, Sequel, Step, Trouble};
use crate::prover::{Answer, Goal};
use crate::scope::{ModuleScope, Spelling};
use crate::source::{Location, Source};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::termination::TerminationVerdict;
use rwbuild_kernel::termination::refutation::{Action, Beginning, CheckedLoop, Witness};
use rwbuild_syntax::{Declaration, SourceRule};
use rwbuild_term::{ConditionalRule, Effort, Notation, OrderedSet, Substitution, Symbol, Term};
use std::fmt::{self, Write};
use std::sync::Arc;
use std::time::Duration;

/// Terms share subterms, so one that is small in memory can be too long to print.
const TERM_LENGTH: usize = 2000;

/// Where rules and symbols are written.
pub(crate) trait Origins {
    fn rule(&self, rule: &ConditionalRule) -> Option<(&Arc<Source>, &SourceRule)>;
    fn declaration(&self, symbol: Symbol) -> Option<Declaration>;
}

impl Origins for ModuleScope<'_> {
    fn rule(&self, rule: &ConditionalRule) -> Option<(&Arc<Source>, &SourceRule)> {
        self.source_of(rule)
            .map(|(file, rule)| (&file.source, rule))
    }

    fn declaration(&self, symbol: Symbol) -> Option<Declaration> {
        ModuleScope::declaration(self, symbol)
    }
}

pub(crate) fn function_names(symbols: &[Symbol]) -> Vec<String> {
    let names: OrderedSet<&str> = symbols.iter().map(|symbol| symbol.name()).collect();
    names.into_iter().map(str::to_owned).collect()
}

pub(crate) fn show(term: &Term, spelling: &dyn Notation) -> String {
    struct Bounded(String);
    impl Write for Bounded {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0.push_str(text);
            if self.0.len() > TERM_LENGTH {
                Err(fmt::Error)
            } else {
                Ok(())
            }
        }
    }
    let mut text = Bounded(String::new());
    if write!(text, "{}", term.show(spelling)).is_err() {
        text.0 + " ..."
    } else {
        text.0
    }
}

/// Names the variables of a loop after those of the rules that first match them.
fn spelling(found: &CheckedLoop, terms: &[&Term], origins: &dyn Origins) -> Spelling {
    let in_rules = found.steps.iter().flat_map(|step| step.rule.symbols());
    let symbols: OrderedSet<Symbol> = found
        .start
        .symbols()
        .chain(in_rules)
        .chain(found.end.symbols())
        .collect();
    let mut spelling = Spelling::new(
        &symbols
            .iter()
            .filter_map(|&symbol| origins.declaration(symbol))
            .collect::<Vec<_>>(),
    );
    for (step, before) in found.steps.iter().zip(terms) {
        let matcher = before
            .at(&step.position)
            .and_then(|redex| Substitution::matching(&step.rule.lhs, redex));
        let Some((matcher, (_, source))) = matcher.zip(origins.rule(&step.rule)) else {
            continue;
        };
        for (own, name) in (0..).map(rwbuild_term::Var).zip(&source.variables) {
            let is_free = !spelling.variables.values().any(|taken| taken == name)
                && symbols.iter().all(|f| f.name() != name);
            if let Some(var) = matcher.get(own).and_then(Term::as_var).filter(|_| is_free) {
                spelling
                    .variables
                    .entry(var)
                    .or_insert_with(|| name.clone());
            }
        }
    }
    spelling
}

/// The call in the first step that lies on the way to where the start recurs.
fn looping_call(
    found: &CheckedLoop,
    is_recursive: &dyn Fn(Symbol) -> bool,
    origins: &dyn Origins,
) -> Option<Call> {
    let is_call = |term: &Term| term.root().is_some_and(is_recursive);
    let index = found
        .steps
        .iter()
        .position(|step| is_call(&step.rule.lhs))?;
    let step = &found.steps[index];
    let later = &found.steps[index + 1..];
    let (source, written) = origins.rule(&step.rule)?;
    let (side, base) = match step.action {
        Action::Rewrite => (2 * step.rule.conditions.len() + 1, &step.position[..]),
        Action::Enter {
            condition,
            right_side,
        } => (2 * condition + 1 + usize::from(right_side), &[][..]),
    };
    let term = step.rule.terms().nth(side)?;
    let next = later
        .iter()
        .filter(|step| is_call(&step.rule.lhs))
        .map(|step| &step.position)
        .chain([&found.position]);
    let on_the_way = next
        .filter_map(|position| position.strip_prefix(base))
        .find(|inner| term.at(inner).is_some_and(is_call));
    let span = match on_the_way {
        Some(position) => Some(written.span_at(side, position)),
        None => term
            .subterms()
            .find(|term| is_call(term))
            .and_then(|call| written.span_of(call)),
    };
    Some(Call {
        caller: source.at(written.lhs_span()),
        callee: span.map(|span| source.at(span)),
    })
}

pub(crate) fn trace_witness(
    witness: &Witness,
    is_recursive: &dyn Fn(Symbol) -> bool,
    origins: &dyn Origins,
) -> Trouble {
    let endless = |found: &Beginning, sequel| {
        let Beginning { start, steps } = found.clone();
        let (position, substitution, instance) = Default::default();
        let beginning = CheckedLoop {
            end: start.clone(),
            start,
            steps,
            position,
            substitution,
            instance,
        };
        Trouble::Loop(Loop {
            sequel,
            ..trace_loop(&beginning, is_recursive, origins)
        })
    };
    match witness {
        Witness::IllFormed(_) => Trouble::IllFormed,
        Witness::Loop(found) => Trouble::Loop(trace_loop(found, is_recursive, origins)),
        Witness::Invariant(_, found) => endless(found, Sequel::Invariant),
        Witness::Recurrence(found) => endless(found, Sequel::Family),
    }
}

fn trace_loop(
    found: &CheckedLoop,
    is_recursive: &dyn Fn(Symbol) -> bool,
    origins: &dyn Origins,
) -> Loop {
    let terms: Vec<&Term> = std::iter::once(&found.start)
        .chain(found.steps.iter().map(|step| &step.result))
        .collect();
    let spelling = spelling(found, &terms, origins);
    let show = |term: &Term| show(&found.instance.apply(term), &spelling);
    let steps = found.steps.iter().map(|step| Step {
        result: show(&step.result),
        enters_condition: step.action != Action::Rewrite,
        rule: origins
            .rule(&step.rule)
            .map(|(source, written)| source.at(written.span)),
    });
    Loop {
        call: looping_call(found, is_recursive, origins),
        start: show(&found.start),
        steps: steps.collect(),
        sequel: Sequel::Instance(show(found.end.at(&found.position).unwrap_or(&found.end))),
    }
}

/// The module's first rule in the component, and otherwise its first rule or import that can have
/// disturbed it.
pub(crate) fn anchor(scope: &ModuleScope, goal: &Goal) -> (Location, bool) {
    let file = scope.file();
    let body = scope.body();
    let rules = goal
        .component
        .symbols
        .iter()
        .flat_map(|&symbol| scope.rules_of(symbol));
    if let Some(span) = rules
        .filter_map(|rule| Some(body.source_of(rule)?.lhs_span()))
        .min()
    {
        return (file.source.at(span), false);
    }
    let is_extension = |rule: &&SourceRule| {
        rule.rule
            .lhs
            .root()
            .is_some_and(|root| body.module.extended.contains(&root))
    };
    let extension = body
        .module
        .rules
        .iter()
        .find(is_extension)
        .filter(|_| goal.inherited.is_none());
    let span = extension.map(SourceRule::lhs_span).or_else(|| {
        let first = file.links.first()?.span;
        let on_its_line =
            |link: &&crate::link::Link| !file.source.at(first.to(link.span)).text().contains('\n');
        Some(first.to(file.links.iter().take_while(on_its_line).last()?.span))
    });
    (file.source.at(span.unwrap_or_default()), true)
}

/// What there is to report of an answer; nothing if it is a proof.
pub(crate) fn of_goal(
    scope: &ModuleScope,
    goal: &Goal,
    answer: &Answer,
    effort: Effort,
    limit: Option<Duration>,
) -> Option<Finding> {
    let symbols = &goal.component.symbols;
    let trouble = match answer {
        Answer::Accepted(accepted) => match &accepted.verified {
            TerminationVerdict::Portable(_) | TerminationVerdict::Closed(_) => return None,
            TerminationVerdict::Refuted(counterexample) => trace_witness(
                counterexample.witness(),
                &|symbol| symbols.contains(&symbol),
                scope,
            ),
        },
        Answer::Open(cycles) => Trouble::Open {
            cycles: trace_cycles(cycles, scope),
            effort,
            ends_innermost: false,
        },
        Answer::Unverified(rejection) => {
            Trouble::Unverified(rejection.as_ref().map(ToString::to_string))
        }
        Answer::Stopped => Trouble::TimedOut(limit.unwrap_or_default()),
        Answer::Crashed(reason) => Trouble::Crashed(reason.clone()),
    };
    let (anchor, reopened) = anchor(scope, goal);
    Some(Finding {
        functions: function_names(symbols),
        anchor,
        reopened,
        trouble,
    })
}
