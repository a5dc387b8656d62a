//! Finds an argument of each marked symbol for the subterm criterion, by backtracking.

use crate::budget::{Attempt, Budget, Failure};
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::processor::{Projection, SizeChangeArc, size_change_arcs};
use rwbuild_term::{OrderedSet, Symbol, deep};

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
    budget: &'a Budget<'a>,
}

impl Choices<'_> {
    fn complete(&mut self, has_strict: bool) -> Attempt<bool> {
        let next = self.chosen.len();
        let Some(symbol) = self.symbols.get_index(next) else {
            return Ok(has_strict);
        };
        self.budget.spend(1)?;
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
            options.extend(
                self.constraints[next]
                    .iter()
                    .map(strictness)
                    .sum::<Option<usize>>()
                    .map(|n| (n, argument)),
            );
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

pub(crate) fn simple_projection(problem: &Problem, budget: &Budget) -> Attempt<Projection> {
    // Following the calls puts each symbol next to one that constrains it.
    let (mut pairs, mut next): (OrderedSet<usize>, _) = ([0].into_iter().collect(), 0);
    while let Some(&index) = pairs.get_index(next) {
        pairs.extend(problem.successors(index));
        next += 1;
    }
    let symbols: OrderedSet<Symbol> = pairs
        .iter()
        .map(|&index| problem.pairs()[index].caller())
        .collect();
    let mut constraints: Vec<Vec<Constraint>> = symbols.iter().map(|_| Vec::new()).collect();
    for pair in problem.pairs() {
        let [caller, callee] =
            [pair.caller(), pair.callee()].map(|f| symbols.get_index_of(&f).expect("on a cycle"));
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
        budget,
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
