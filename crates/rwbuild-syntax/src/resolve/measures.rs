//! Building the measures of `hint decreases`, and checking that each is a function of its call.

use super::Resolver;
use super::building::{Progress, Side};
use super::literals::SUCCESSORS_PER_ITEM;
use super::overloading::Terms;
use crate::ast::{MeasureItem, Nodes};
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Measure, MeasureTerm, Span};
use rwbuild_term::{Sort, Symbol, Var};

impl Resolver<'_> {
    pub(super) fn measures(&mut self) {
        for item in &self.ast.measures {
            let Some(measure) = self.measure(item) else {
                continue;
            };
            match unbound_variable(&measure).or_else(|| repeat(&measure, &self.module.measures)) {
                Some(error) => self.report(|_| error),
                None => self.module.measures.push(measure),
            }
        }
    }

    fn measure(&mut self, item: &MeasureItem) -> Option<Measure> {
        let mut progress = Progress::default();
        self.chains.allowance = SUCCESSORS_PER_ITEM;
        let call = self.measure_term(&item.call, Side::Left, &mut progress)?;
        let Some(symbol) = general_call(&call) else {
            self.report(|_| not_general(call.span));
            return None;
        };
        let mut terms = Vec::new();
        for nodes in &item.terms {
            terms.push(self.measure_term(nodes, Side::OfLaw, &mut progress));
        }
        Some(Measure {
            symbol,
            call: call.term,
            variables: self.names_of(&progress.variables),
            terms: terms.into_iter().collect::<Option<_>>()?,
            span: item.span,
            sites: progress.sites,
        })
    }

    fn measure_term(
        &mut self,
        nodes: &Nodes,
        side: Side,
        progress: &mut Progress,
    ) -> Option<MeasureTerm> {
        let mut terms = Terms::default();
        if !self.sides(nodes, nodes, side == Side::Left, &mut terms) {
            return None;
        }
        let size = terms.calls.len() / 2;
        let calls = &terms.calls[..size];
        Some(MeasureTerm {
            term: self.build(0..size, side, &terms, progress)?,
            sort: terms.readings(size - 1)[0].sort().unwrap_or(Sort::term()),
            span: calls.last()?.site().whole,
        })
    }
}

/// The root of `call`, if its arguments are distinct variables.
fn general_call(call: &MeasureTerm) -> Option<Symbol> {
    for (argument, number) in call.term.args().iter().zip(0..) {
        if argument.as_var() != Some(Var(number)) {
            return None;
        }
    }
    call.term.root()
}

fn not_general(span: Span) -> Diagnostic {
    let message = "a measure is for a function with a different variable for each argument";
    Diagnostic::error(Code::Hint, span, message)
        .with_help("one measure covers all rules, as in `hint decreases f(i, n) by n - i`")
}

fn unbound_variable(measure: &Measure) -> Option<Diagnostic> {
    let first_unbound = Var(measure.symbol.arity() as u32);
    let name = quoted(measure.variables.get(first_unbound.index())?);
    let uses = measure.occurrences();
    let (_, site) = uses
        .filter(|(term, _)| term.as_var() == Some(first_unbound))
        .last()?;
    let message = format!("the variable {name} has no value here");
    let error = Diagnostic::error(Code::UnboundVariable, site.whole, message);
    Some(error.with_help("a measure may use only the variables of the call before `by`"))
}

fn repeat(measure: &Measure, earlier: &[Measure]) -> Option<Diagnostic> {
    let other = earlier
        .iter()
        .find(|other| other.symbol == measure.symbol)?;
    let message = format!("{} has a measure already", quoted(measure.symbol.name()));
    let error = Diagnostic::error(Code::Hint, measure.span, message)
        .with_secondary(other.span, "it is given here");
    Some(error.with_help("keep one of the two, or compare them in turn with `by (first, second)`"))
}
