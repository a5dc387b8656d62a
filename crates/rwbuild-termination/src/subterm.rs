//! Finds an argument of each marked symbol for the subterm criterion, by backtracking.

use crate::failure::{Attempt, Failure};
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::processor::{Projection, SizeChangeArc, size_change_arcs};
use rwbuild_term::{Meter, OrderedSet, Symbol, deep};

/// The first choice for each symbol after this many is free, so that a cycle of any length can be
/// followed once.
const CHARGED_SYMBOLS: usize = 1000;

/// A pair, as a constraint on the choices for two symbols.
struct Constraint {
    caller: usize,
    callee: usize,
    arcs: Vec<SizeChangeArc>,
    is_axiom: bool,
}

struct Choices<'a> {
    symbols: OrderedSet<Symbol>,
    /// Each is listed under the later of its two symbols.
    constraints: Vec<Vec<Constraint>>,
    chosen: Vec<usize>,
    /// The most symbols that have had a choice at once.
    deepest: usize,
    meter: &'a Meter<'a>,
}

impl Choices<'_> {
    fn complete(&mut self, has_strict: bool) -> Attempt<bool> {
        let next = self.chosen.len();
        let Some(symbol) = self.symbols.get_index(next) else {
            return Ok(has_strict);
        };
        if 0 < next && next <= self.deepest {
            self.meter
                .spend(1 + self.constraints[next].len() as u64 / 256)?;
        } else if next < CHARGED_SYMBOLS {
            self.meter.spend(1)?;
        }
        self.deepest = self.deepest.max(next);
        let mut options = Vec::new();
        for argument in 0..symbol.arity() {
            let choice = |symbol: usize| self.chosen.get(symbol).copied().unwrap_or(argument);
            let strictness = |c: &Constraint| {
                let arc = c
                    .arcs
                    .iter()
                    .find(|arc| arc.from == choice(c.caller) && arc.to == choice(c.callee))?;
                Some(usize::from(arc.is_strict && !c.is_axiom))
            };
            let strict: Option<usize> = self.constraints[next].iter().map(strictness).sum();
            if let Some(strict) = strict {
                options.push((strict, argument));
            }
        }
        options.sort_by_key(|&(strict, _)| std::cmp::Reverse(strict));
        for (strict, argument) in options {
            self.chosen.push(argument);
            if deep(|| self.complete(has_strict || strict > 0))? {
                return Ok(true);
            }
            self.chosen.pop();
        }
        Ok(false)
    }
}

pub(crate) fn simple_projection(problem: &Problem, meter: &Meter) -> Attempt<Projection> {
    // Following the calls puts each symbol next to one that constrains it.
    let symbols: OrderedSet<Symbol> = problem
        .breadth_first()
        .into_iter()
        .map(|index| problem.pairs()[index].caller())
        .collect();
    let mut constraints: Vec<Vec<Constraint>> = symbols.iter().map(|_| Vec::new()).collect();
    for pair in problem.pairs() {
        let caller = symbols.get_index_of(&pair.caller()).expect("on a cycle");
        let callee = symbols.get_index_of(&pair.callee()).expect("on a cycle");
        let arcs = size_change_arcs(&pair.rule);
        if arcs.is_empty() {
            return Err(Failure::Inapplicable);
        }
        constraints[caller.max(callee)].push(Constraint {
            caller,
            callee,
            arcs,
            is_axiom: pair.is_axiom(),
        });
    }
    let mut choices = Choices {
        symbols,
        constraints,
        chosen: Vec::new(),
        deepest: 0,
        meter,
    };
    if !choices.complete(false)? {
        return Err(Failure::Inapplicable);
    }
    Ok(Projection(
        choices
            .symbols
            .into_iter()
            .zip(choices.chosen)
            .map(|(f, argument)| (f, vec![argument]))
            .collect(),
    ))
}
