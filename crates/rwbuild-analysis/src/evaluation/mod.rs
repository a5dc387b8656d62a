//! Innermost normalisation, modulo AC and with conditions.
//!
//! The rules of a symbol are compiled, when a term first needs them, to code for a register
//! machine. That keeps its terms in an arena, or as [`Term`]s when there are theories to match
//! modulo or steps to show.

mod arena;
mod automaton;
mod body;
mod choice;
mod code;
mod machine;
mod store;

use arena::Arena;
use code::Program;
use machine::Machine;
use rwbuild_term::{ConditionalRule, Symbol, Term};
use store::Canonical;

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// A step is a rule applied or a condition evaluated.
    pub steps: u64,
    /// For the live terms, for the calls in progress and for the result, in words of four bytes.
    pub space: usize,
}

/// Why there is no normal form.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Steps,
    Space,
    /// Matching a sum modulo AC took too long.
    Matching,
    /// The watcher asked for it.
    Stopped,
}

/// A rule applied.
pub struct Rewrite<'a> {
    pub rule: &'a ConditionalRule,
    pub redex: Term,
    pub contractum: Term,
    /// How many conditions are being evaluated around it.
    pub nesting: usize,
}

pub trait Watcher {
    /// Asked every few thousand steps.
    fn is_stopped(&self) -> bool {
        false
    }

    fn wants_steps(&self) -> bool {
        false
    }

    fn step(&mut self, _rewrite: Rewrite) {}
}

impl Watcher for () {}

#[derive(Clone, Debug)]
pub struct Normalized {
    pub term: Term,
    pub steps: u64,
}

pub struct Evaluator<'a> {
    rules_of: &'a dyn Fn(Symbol) -> Vec<ConditionalRule>,
    program: Program,
}

impl<'a> Evaluator<'a> {
    /// `rules_of` gives the well-formed rules of a symbol, in the order in which to try them.
    pub fn new(rules_of: &'a dyn Fn(Symbol) -> Vec<ConditionalRule>) -> Self {
        Self {
            rules_of,
            program: Program::default(),
        }
    }

    /// A variable of `term` behaves as a constant without rules.
    pub fn normalize(
        &mut self,
        term: &Term,
        limits: Limits,
        watcher: &mut dyn Watcher,
    ) -> Result<Normalized, Halt> {
        let normalized = self
            .program
            .with_goal(term, self.rules_of, |program, entry| {
                if program.has_theories || watcher.wants_steps() {
                    Machine::new(
                        program,
                        Canonical::new(program, limits.space),
                        limits,
                        watcher,
                    )
                    .run(entry)
                } else {
                    Machine::new(program, Arena::new(program, limits.space), limits, watcher)
                        .run(entry)
                }
            })?;
        // Sharing can keep a term small that nobody could print or compare.
        if normalized.term.size() > limits.space {
            Err(Halt::Space)
        } else {
            Ok(normalized)
        }
    }
}
