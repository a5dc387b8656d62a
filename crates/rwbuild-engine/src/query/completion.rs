//! Completing the equations of a module or of a flat file.

use super::FlatProblem;
use crate::project::{Diagnostic, Source};
use crate::property::SearchHost;
use crate::resolve::{Resolved, Spelling, show};
use rwbuild_analysis::completion::{Completed, Standing, complete};
use rwbuild_kernel::confluence::{Context, Verified, check_system};
use rwbuild_kernel::{Rejection, Table};
use rwbuild_syntax::{Code, Format, SourceRule, System};
use rwbuild_term::{Rule, Stop, Strategy};
use std::sync::Arc;

const JOINING_WORK: usize = 10_000_000;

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
    /// How many overlaps were still to be examined.
    pub pending: usize,
    /// Whether the rules join all their overlaps, and only their termination is in doubt.
    pub lacks_termination: bool,
}

/// Why there is no convergent module.
pub enum CompletionFailure {
    /// The search found none.
    Unfinished(UnfinishedCompletion),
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
        let completed = complete(&self.rules, &self.equations, &SearchHost(stop))
            .map_err(|standing| CompletionFailure::Unfinished(self.unfinished(&standing, stop)))?;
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
        if !matches!(check_system(rules, certificate)?, Verified::Proved(_)) {
            return Err(Rejection::SideCondition("the rules are confluent"));
        }
        let table = Table::new(rules.iter().cloned())?;
        for Rule { lhs, rhs } in self.rules.iter().chain(&self.equations) {
            let mut context = Context::new(&table, JOINING_WORK);
            if context.normalize(lhs)? != context.normalize(rhs)? {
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

    fn unfinished(&self, standing: &Standing, stop: &Stop) -> UnfinishedCompletion {
        UnfinishedCompletion {
            is_out_of_time: stop.is_stopped(),
            orders: standing.orders,
            rules: self.sides(&standing.rules),
            unoriented: self.sides(&standing.unoriented),
            pending: standing.pending,
            lacks_termination: standing.lacks_termination,
        }
    }
}
