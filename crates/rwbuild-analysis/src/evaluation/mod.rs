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
mod numbers;
mod store;

use arena::Arena;
use code::{Program, Source};
pub use loops::LoopStep;
use machine::Machine;
pub use numbers::{Arithmetic, NUMBER_BITS, Native, Numbers};
use rwbuild_term::{ConditionalRule, Meter, Symbol, Term, deep};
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
    /// A number has more than [`NUMBER_BITS`] binary digits.
    Number,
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
                numbers: None,
            },
            program: Program::default(),
        }
    }

    /// For a module with short forms. Numbers are kept in binary, and come back as constants.
    /// Neighbouring rules that test the same term, as the branches of an `if` do, evaluate it once.
    pub fn with_short_forms(mut self, numbers: &'a dyn Numbers) -> Self {
        self.source.numbers = Some(numbers);
        self.program.shares_conditions = true;
        self
    }

    /// A variable of `term` behaves as a constant without rules.
    pub fn normalize(
        &mut self,
        term: &Term,
        limits: Limits,
        meter: &Meter,
        watcher: &mut dyn Watcher,
    ) -> Result<Normalized, Halted> {
        if term.symbols().all(|symbol| symbol.outcomes().is_none()) {
            return self.run(term, limits, meter, watcher);
        }
        let mut spent = 0;
        let mut run = |term: &Term| {
            let steps = limits.steps.saturating_sub(spent);
            let normalized = self.run(term, Limits { steps, ..limits }, meter, watcher)?;
            spent += normalized.steps;
            Ok(normalized.term)
        };
        let term = match without_choices(term, &mut run)? {
            Ok(chosen) => run(&chosen)?,
            Err(undecided) => undecided,
        };
        Ok(Normalized { term, steps: spent })
    }

    fn run(
        &mut self,
        term: &Term,
        limits: Limits,
        meter: &Meter,
        watcher: &mut dyn Watcher,
    ) -> Result<Normalized, Halted> {
        let mut normalized = self
            .program
            .with_goal(term, self.source, |program, entry| {
                if program.has_numbers && !program.has_theories {
                    let store = Arena::<true>::new(program, limits.space);
                    Machine::new(program, store, limits, meter, watcher).evaluate(term, entry)
                } else if program.has_theories || watcher.wants_steps() {
                    let store = Canonical::new(program, limits.space);
                    Machine::new(program, store, limits, meter, watcher).evaluate(term, entry)
                } else {
                    let store = Arena::<false>::new(program, limits.space);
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
        if self.program.has_numbers && self.program.has_theories {
            normalized.term =
                numbers::fold(&normalized.term, &|symbol| self.program.numerals(symbol));
        }
        Ok(normalized)
    }
}

/// `term` with the chosen branch in place of each `if`. If a condition is neither true nor false,
/// evaluation ends there, and the inner error is `term` as far as it has come.
fn without_choices(
    term: &Term,
    run: &mut dyn FnMut(&Term) -> Result<Term, Halted>,
) -> Result<Result<Term, Term>, Halted> {
    let mut args = term.args().to_vec();
    let outcomes = term.root().and_then(Symbol::outcomes);
    let strict = if outcomes.is_some() { 1 } else { args.len() };
    for index in 0..strict {
        match deep(|| without_choices(&args[index], run))? {
            Ok(chosen) => args[index] = chosen,
            Err(undecided) => {
                args[index] = undecided;
                return Ok(Err(term.with_args(args)));
            }
        }
    }
    let Some(outcomes) = outcomes else {
        return Ok(Ok(term.with_args(args)));
    };
    args[0] = run(&args[0])?;
    match outcomes
        .iter()
        .position(|&outcome| args[0].root() == Some(outcome))
    {
        Some(branch) => deep(|| without_choices(&args[1 + branch], run)),
        None => Ok(Err(term.with_args(args))),
    }
}
