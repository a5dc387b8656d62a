//! Completing the equations of a module or of a flat file.

use super::FlatProblem;
use crate::project::{Diagnostic, Source};
use crate::property::{CHECK_WORK, SearchHost};
use crate::resolve::{Resolved, Spelling, show};
use rwbuild_analysis::completion::{BestAttempt, Completed, complete};
use rwbuild_kernel::confluence::{Verified, check_system};
use rwbuild_kernel::{Rejection, Rewriter, RuleIndex, Table};
use rwbuild_syntax::{Code, Format, SourceRule, System};
use rwbuild_term::{Meter, Rule, Stop, Strategy, Term};
use std::sync::Arc;

const JOINING_WORK: u64 = 10_000_000;

/// Equations, and rules that keep their direction.
pub struct Presentation<'a> {
    system: System<'a>,
    spelling: Spelling,
    rules: Vec<Rule>,
    equations: Vec<Rule>,
}

/// Where the search stood when it ended. Rules and equations are pairs of sides, smallest first.
pub struct UnfinishedCompletion {
    /// Otherwise it had nothing left to try.
    pub is_out_of_time: bool,
    /// How many orders were tried.
    pub orders: usize,
    /// What the most promising one led to.
    pub rules: Vec<[String; 2]>,
    /// The equations that it gave no direction.
    pub unoriented: Vec<[String; 2]>,
    /// One of those that no rule can stand for, whatever the order.
    pub unbound: Option<UnboundVariable>,
    /// Whether one of them only rearranges a term, as commutativity does.
    pub has_permutation: bool,
    /// How many overlaps were still to be examined.
    pub pending: usize,
    /// Whether the rules join all their overlaps, and only their termination is in doubt.
    pub lacks_termination: bool,
}

/// An equation in which either direction would leave a variable unbound.
pub struct UnboundVariable {
    /// Its sides, of which the first lacks the variable.
    pub equation: [String; 2],
    /// The name of the variable.
    pub variable: String,
}

/// Whether both sides have the same symbols and variables, equally often.
fn is_permutation(equation: &Rule) -> bool {
    let parts = |side: &Term| {
        let mut parts: Vec<_> = side
            .subterms()
            .map(|part| (part.root(), part.as_var()))
            .collect();
        parts.sort();
        parts
    };
    parts(&equation.lhs) == parts(&equation.rhs)
}

/// Why there is no convergent module.
pub enum CompletionFailure {
    /// The search found none.
    Unfinished(Box<UnfinishedCompletion>),
    /// The kernel refused the one that it found.
    Rejected(Rejection),
}

fn unconditional(file: &Arc<Source>, items: &[SourceRule]) -> Result<Vec<Rule>, Vec<Diagnostic>> {
    let read = |source: &SourceRule| {
        source.rule.unconditional().ok_or_else(|| {
            let error = Diagnostic::error(
                Code::Unsupported,
                "completion cannot use a rule with conditions",
            );
            let help = "put the equations in a module that does not see this rule";
            vec![error.label(file.at(source.span), "").help(help)]
        })
    };
    items.iter().map(read).collect()
}

impl<'a> Presentation<'a> {
    /// The module's own equations, with the rules of the module and its imports.
    pub fn of_module(resolved: &'a Resolved) -> Result<Self, Vec<Diagnostic>> {
        let mut modules = Vec::new();
        let mut rules = Vec::new();
        for (_, file, module) in resolved.modules() {
            modules.push(module);
            rules.extend(unconditional(file, &module.rules)?);
        }
        let scope = resolved.scope();
        Ok(Self {
            system: System::of_modules(&modules, Strategy::Full),
            spelling: Spelling::of_scope(&scope),
            rules,
            equations: unconditional(&scope.file().source, &scope.body().module.equations)?,
        })
    }

    /// In a format that has no equations, the rules stand for them.
    pub fn of_problem(flat: &'a FlatProblem) -> Result<Self, Vec<Diagnostic>> {
        let mut rules = unconditional(&flat.source, &flat.problem.rules)?;
        let mut equations = unconditional(&flat.source, &flat.problem.equations)?;
        if flat.problem.format != Format::Rw {
            equations.append(&mut rules);
        }
        Ok(Self {
            system: System::of_problem(&flat.problem),
            spelling: flat.spelling(),
            rules,
            equations,
        })
    }

    /// The text of a convergent module.
    pub fn complete(&self, stop: &Stop) -> Result<String, CompletionFailure> {
        let host = SearchHost(stop);
        let completed = complete(&self.rules, &self.equations, &host, &host.meter())
            .map_err(|best| CompletionFailure::Unfinished(self.unfinished(&best, stop).into()))?;
        self.check(&completed)
            .map_err(CompletionFailure::Rejected)?;
        let mut rules: Vec<Rule> = completed
            .rules
            .iter()
            .filter_map(|rule| rule.unconditional())
            .collect();
        rules.sort_by_key(|rule| (rule.lhs.root(), rule.size()));
        Ok(self.system.module_with(&rules))
    }

    fn check(&self, Completed { rules, certificate }: &Completed) -> Result<(), Rejection> {
        let meter = Meter::new(CHECK_WORK);
        if !matches!(
            check_system(rules, certificate, &meter)?,
            Verified::Proved(_)
        ) {
            return Err(Rejection::SideCondition("the rules are confluent"));
        }
        let table = Table::new(rules.iter().cloned())?;
        let index = RuleIndex::new(&table);
        for Rule { lhs, rhs } in self.rules.iter().chain(&self.equations) {
            let meter = meter.part(JOINING_WORK);
            let mut rewriter = Rewriter::new(&index);
            if rewriter.normalize(lhs, &meter)? != rewriter.normalize(rhs, &meter)? {
                return Err(Rejection::SideCondition("the rules prove every equation"));
            }
        }
        Ok(())
    }

    fn sides(&self, items: &[Rule]) -> Vec<[String; 2]> {
        let mut items: Vec<&Rule> = items.iter().collect();
        items.sort_by_key(|item| item.size());
        let sides = |item: &Rule| {
            [
                show(&item.lhs, &self.spelling),
                show(&item.rhs, &self.spelling),
            ]
        };
        items.into_iter().map(sides).collect()
    }

    fn unbound(&self, equation: &Rule) -> Option<UnboundVariable> {
        let reversed = equation.reversed();
        if equation.is_well_formed() || reversed.is_well_formed() {
            return None;
        }
        let Rule { lhs, rhs } = if equation.lhs.is_var() {
            &reversed
        } else {
            equation
        };
        let variable = Term::var(rhs.vars().find(|&var| !lhs.has_var(var))?);
        Some(UnboundVariable {
            equation: [show(lhs, &self.spelling), show(rhs, &self.spelling)],
            variable: show(&variable, &self.spelling),
        })
    }

    fn unfinished(&self, best: &BestAttempt, stop: &Stop) -> UnfinishedCompletion {
        UnfinishedCompletion {
            is_out_of_time: stop.is_stopped(),
            orders: best.orders,
            rules: self.sides(&best.rules),
            unoriented: self.sides(&best.unoriented),
            unbound: best
                .unoriented
                .iter()
                .find_map(|equation| self.unbound(equation)),
            has_permutation: best.unoriented.iter().any(is_permutation),
            pending: best.pending,
            lacks_termination: best.lacks_termination,
        }
    }
}
