//! Tracing the cycles that a search left open back to the source.

use super::Call;
use crate::resolve::{Origins, Speller};
use rwbuild_syntax::{Role, SourceRule};
use rwbuild_term::{Effort, Term};
use rwbuild_termination::{Limit, OpenCycle};

/// What a call does with its arguments, as far as can be seen from the rule.
#[derive(Clone, Debug)]
pub enum Change {
    /// An argument is no part of the left side.
    Unclear {
        /// That argument.
        after: String,
        /// The one whose place it takes, if the function calls itself.
        before: Option<String>,
    },
    /// An argument is a part of an argument of the left side.
    Shrinks {
        /// The part.
        after: String,
        /// The whole.
        before: String,
    },
    /// Every argument came in as it is.
    PassedOn,
}

/// A call on a cycle that was not shown to end.
#[derive(Clone, Debug)]
pub struct OpenCall {
    /// Where it is written.
    pub call: Call,
    /// The argument that says most about why it is in doubt.
    pub change: Change,
}

/// The calls of a component that were not shown to end.
#[derive(Clone, Debug)]
pub struct OpenCalls {
    /// The calls of each may lead to one another.
    pub cycles: Vec<Vec<OpenCall>>,
    /// Those that kept the search from trying all that it would have.
    pub limits: Vec<Limit>,
    /// How hard the search tried.
    pub effort: Effort,
    /// Whether the kernel has accepted a proof that they end under the innermost strategy.
    pub ends_innermost: bool,
    /// By value, a small call that had not ended at the limit on steps.
    pub still_running: Option<String>,
    /// Whether calls are evaluated by value, so that measures and lemmas can help.
    pub is_by_value: bool,
    /// By value, why the most promising measure does not serve.
    pub obstacle: Option<Box<super::Obstacle>>,
}

/// The limits that were reached on any of the cycles, each once.
pub(crate) fn limits(cycles: &[OpenCycle]) -> Vec<Limit> {
    let mut limits = Vec::new();
    for &limit in cycles.iter().flat_map(|cycle| &cycle.limits) {
        if !limits.contains(&limit) {
            limits.push(limit);
        }
    }
    limits
}

fn change(written: &SourceRule, callee: &Term, origins: &dyn Origins) -> Change {
    let lhs = &written.rule.lhs;
    let speller = Speller::without_blanks(origins, &written.variables);
    // A flag of another sort than any argument that came in is not what anyone expects to get
    // smaller.
    let sorts = lhs.root().map_or(&[][..], |root| root.argument_sorts());
    let is_new = |argument: &Term| {
        !lhs.contains_properly(argument)
            && argument
                .root()
                .is_none_or(|root| sorts.contains(&root.result_sort()))
    };
    let is_operation = |symbol| {
        origins
            .declaration(symbol)
            .is_some_and(|declared| declared.role == Role::Operation)
    };
    let is_computed = |argument: &Term| is_new(argument) && argument.symbols().any(is_operation);
    let unclear = |index: usize| {
        let before = if lhs.root() == callee.root() {
            lhs.args().get(index)
        } else {
            None
        };
        Change::Unclear {
            after: speller.show(&callee.args()[index]),
            before: before.map(|term| speller.show(term)),
        }
    };

    if let Some(index) = callee.args().iter().position(is_computed) {
        return unclear(index);
    }
    for after in callee
        .args()
        .iter()
        .filter(|after| !lhs.args().contains(after))
    {
        if let Some(before) = lhs
            .args()
            .iter()
            .find(|before| before.contains_properly(after))
        {
            return Change::Shrinks {
                after: speller.show(after),
                before: speller.show(before),
            };
        }
    }
    callee
        .args()
        .iter()
        .position(is_new)
        .map_or(Change::PassedOn, unclear)
}

pub(crate) fn trace(cycles: &[OpenCycle], origins: &dyn Origins) -> Vec<Vec<OpenCall>> {
    let trace_call = |open: &rwbuild_termination::Call| {
        let (source, written) = origins.rule(&open.rule)?;
        let callee = written.span_of(&open.callee).map(|span| source.at(span));
        let call = Call {
            caller: source.at(written.lhs_span()),
            callee,
        };
        Some(OpenCall {
            call,
            change: change(written, &open.callee, origins),
        })
    };
    cycles
        .iter()
        .map(|cycle| cycle.calls.iter().filter_map(trace_call).collect())
        .collect()
}
