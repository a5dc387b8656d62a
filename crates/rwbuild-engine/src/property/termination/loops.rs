//! Tracing the kernel's counterexamples back to the source.

use super::StrictChoice;
use crate::project::Location;
use crate::property::FindingKind;
use crate::resolve::{Origins, Speller};
use rwbuild_kernel::termination::refutation::{Action, Beginning, LoopStep, Witness};
use rwbuild_term::{Substitution, Symbol, Term, Var};

/// A call that a rule makes.
#[derive(Clone, Debug)]
pub struct Call {
    /// The left side of the rule.
    pub caller: Location,
    /// The call itself, unless it is written in an included file.
    pub callee: Option<Location>,
}

/// One step of a [`Loop`].
#[derive(Clone, Debug)]
pub struct Step {
    /// The term after the step.
    pub result: String,
    /// Whether the step does not apply the rule, but starts to evaluate one of its conditions.
    pub enters_condition: bool,
    /// Where the rule is written.
    pub rule: Option<Location>,
}

/// The beginning of an endless rewrite sequence.
#[derive(Clone, Debug)]
pub struct Loop {
    /// The call that leads back to its caller.
    pub call: Option<Call>,
    /// The first term.
    pub start: String,
    /// One round, or else the first few steps.
    pub steps: Vec<Step>,
    /// Why there is no end.
    pub continuation: Continuation,
    /// By value, a function on the way that cannot keep the call from being made.
    pub choice: Option<StrictChoice>,
}

/// Why the steps of a [`Loop`] go on for ever.
#[derive(Clone, Debug)]
pub enum Continuation {
    /// The last result has this subterm, an instance of the start.
    Instance(String),
    /// No term that the start leads to is a normal form.
    Invariant,
    /// The start is one of a family of terms, each of which leads to another.
    Family,
    /// By value: each step is a call that the one before needs, and the last is the start.
    SameCall,
    /// By value: the start is one of a set of calls, each of which needs another endless one.
    Calls {
        /// The pattern of the set.
        family: String,
        /// The part of it that the steps start from.
        case: String,
    },
}

/// Steps that the kernel has replayed, and what they are traced with.
struct Sequence<'a> {
    start: &'a Term,
    steps: &'a [LoopStep],
    /// Where the start recurs in the last result.
    recurrence: &'a [usize],
    is_recursive: &'a dyn Fn(Symbol) -> bool,
    origins: &'a dyn Origins,
}

impl Sequence<'_> {
    /// Names the variables of `first` after those of the rules that first match them.
    fn speller(&self, first: &Term) -> Speller<'_> {
        let mut wishes = Vec::new();
        let mut before = self.start;
        for step in self.steps {
            if let Some(redex) = before.at(&step.position)
                && let Some(matcher) = Substitution::matching(&step.rule.lhs, redex)
                && let Some((_, written)) = self.origins.rule(&step.rule)
            {
                for (own, name) in (0..).map(Var).zip(&written.variables) {
                    if let Some(var) = matcher.get(own).and_then(Term::as_var) {
                        wishes.push((var, name.as_str()));
                    }
                }
            }
            before = &step.result;
        }
        let mut speller = Speller::new(self.origins);
        speller.name_variables(first, &[], &wishes);
        speller
    }

    /// The call in the first step that lies on the way to where the start recurs.
    fn looping_call(&self) -> Option<Call> {
        let is_call = |term: &Term| term.root().is_some_and(self.is_recursive);
        let mut calls = self.steps.iter().filter(|step| is_call(&step.rule.lhs));
        let step = calls.next()?;
        let (source, written) = self.origins.rule(&step.rule)?;
        let (side, base) = match step.action {
            Action::Rewrite => (2 * step.rule.conditions.len() + 1, &step.position[..]),
            Action::Enter {
                condition,
                right_side,
            } => (2 * condition + 1 + usize::from(right_side), &[][..]),
        };
        let term = step.rule.terms().nth(side)?;
        let on_the_way = calls
            .map(|later| &later.position[..])
            .chain([self.recurrence])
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

    fn finding(&self, show: impl Fn(&Term) -> String, continuation: Continuation) -> FindingKind {
        let steps = self.steps.iter().map(|step| Step {
            result: show(&step.result),
            enters_condition: step.action != Action::Rewrite,
            rule: self.origins.place_of_rule(&step.rule),
        });
        let found = Loop {
            call: self.looping_call(),
            start: show(self.start),
            steps: steps.collect(),
            continuation,
            choice: None,
        };
        FindingKind::Loop(found.into())
    }
}

/// `is_recursive` tells the symbols of the component that does not terminate.
pub(crate) fn trace(
    witness: &Witness,
    is_recursive: &dyn Fn(Symbol) -> bool,
    origins: &dyn Origins,
) -> FindingKind {
    let endless = |found: &Beginning, continuation| {
        let sequence = Sequence {
            start: found.start(),
            steps: found.steps(),
            recurrence: &[],
            is_recursive,
            origins,
        };
        let speller = sequence.speller(found.start());
        sequence.finding(|term| speller.show(term), continuation)
    };
    match witness {
        Witness::IllFormed { .. } => FindingKind::IllFormed,
        Witness::Invariant { beginning, .. } => endless(beginning, Continuation::Invariant),
        Witness::Recurrence { beginning, .. } => endless(beginning, Continuation::Family),
        Witness::Loop { found, .. } => {
            let round = found.round();
            let sequence = Sequence {
                start: round.start(),
                steps: round.steps(),
                recurrence: found.position(),
                is_recursive,
                origins,
            };
            let speller = sequence.speller(&found.instance().apply(round.start()));
            let show = |term: &Term| speller.show(&found.instance().apply(term));
            let again = found.end().at(found.position()).unwrap_or(found.end());
            sequence.finding(show, Continuation::Instance(show(again)))
        }
    }
}
