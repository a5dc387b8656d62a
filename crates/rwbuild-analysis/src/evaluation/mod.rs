//! Innermost normalisation, modulo AC and with conditions.
//!
//! The rules of a symbol are compiled, when a term first needs them, to code for a register
//! machine. That keeps its terms in an arena, or as [`Term`]s when there are theories to match
//! modulo or steps to show. The kernel's rewriter is built to be plain, and this
//! one to be fast.

mod arena;
mod automaton;
mod body;
mod choice;
mod code;
mod loops;
mod machine;
mod store;

use arena::Arena;
use code::{Program, Source};
pub use loops::LoopStep;
use machine::Machine;
use rwbuild_term::{ConditionalRule, Meter, Symbol, Term};
use store::Canonical;

/// What one evaluation may use.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A step is a rule applied or a condition evaluated.
    pub steps: u64,
    /// For the live terms, for the calls in progress and for the result, in words of four bytes.
    pub space: usize,
}

/// Why there is no normal form.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The limit on steps was reached.
    Steps,
    /// The limit on space was reached.
    Space,
    /// Matching a sum modulo AC took too long.
    Matching,
    /// The meter allowed no more, or the watcher asked for it.
    Stopped,
    /// Each of these calls needs the result of the next, and the last that of the first.
    Loop(Vec<LoopStep>),
    /// By value, no rule applies to this call.
    Stuck(Term),
}

/// An evaluation that gave no normal form.
#[derive(Clone, Debug)]
pub struct Halted {
    /// Why it did not.
    pub reason: Halt,
    /// A rule that was being applied shortly before the end, if one is known.
    pub last_rule: Option<Box<ConditionalRule>>,
}

/// A rule applied.
pub struct Rewrite<'a> {
    /// The rule as it is written.
    pub rule: &'a ConditionalRule,
    /// The subterm that it applies to.
    pub redex: Term,
    /// What replaces that subterm.
    pub contractum: Term,
    /// How many conditions are being evaluated around it.
    pub nesting: usize,
}

/// Follows an evaluation.
pub trait Watcher {
    /// Asked every few thousand steps.
    fn is_stopped(&self) -> bool {
        false
    }

    /// Whether to call [`Watcher::step`], which makes the evaluation slower.
    fn wants_steps(&self) -> bool {
        false
    }

    /// Called as each rule is applied.
    fn step(&mut self, _rewrite: Rewrite) {}
}

impl Watcher for () {}

/// The result of an evaluation.
#[derive(Clone, Debug)]
pub struct Normalized {
    /// The normal form.
    pub term: Term,
    /// The rules applied and the conditions evaluated on the way.
    pub steps: u64,
}

/// Evaluates terms, and keeps the code of the rules for the next.
pub struct Evaluator<'a> {
    source: Source<'a>,
    program: Program,
}

impl<'a> Evaluator<'a> {
    /// `rules_of` gives the well-formed rules of a symbol, in the order in which to try them.
    pub fn new(rules_of: &'a dyn Fn(Symbol) -> Vec<ConditionalRule>) -> Self {
        Self::strict(rules_of, &|_| false)
    }

    /// The evaluation of a ground term ends at the first call that no rule applies to, if
    /// `needs_rule` holds of its symbol. By value, it holds of all operations.
    pub fn strict(
        rules_of: &'a dyn Fn(Symbol) -> Vec<ConditionalRule>,
        needs_rule: &'a dyn Fn(Symbol) -> bool,
    ) -> Self {
        Self {
            source: Source {
                rules_of,
                needs_rule,
            },
            program: Program::default(),
        }
    }

    /// A variable of `term` behaves as a constant without rules.
    pub fn normalize(
        &mut self,
        term: &Term,
        limits: Limits,
        meter: &Meter,
        watcher: &mut dyn Watcher,
    ) -> Result<Normalized, Halted> {
        let normalized = self
            .program
            .with_goal(term, &self.source, |program, entry| {
                if program.has_theories || watcher.wants_steps() {
                    let store = Canonical::new(program, limits.space);
                    Machine::new(program, store, limits, meter, watcher).evaluate(term, entry)
                } else {
                    let store = Arena::new(program, limits.space);
                    Machine::new(program, store, limits, meter, watcher).evaluate(term, entry)
                }
            })?;
        // Sharing can keep a term small that nobody could print or compare.
        if normalized.term.size() > limits.space {
            return Err(Halted {
                reason: Halt::Space,
                last_rule: None,
            });
        }
        Ok(normalized)
    }
}
