//! Completing the equations of a module or of a flat file.

use crate::analysis::Searcher;
use crate::findings::show;
use crate::flat::FlatProblem;
use crate::library::Resolved;
use crate::scope::Spelling;
use crate::source::{Diagnostic, Source};
use rwbuild_analysis::completion::{Completed, Standing, complete};
use rwbuild_kernel::Table;
use rwbuild_kernel::confluence::{Context, Verified, check_system};
use rwbuild_syntax::{Code, Format, SourceRule, System};
use rwbuild_term::{Rule, Stop, Strategy};
use std::sync::Arc;

const RULES_SHOWN: usize = 20;
const EQUATIONS_SHOWN: usize = 5;
const JOINING_WORK: usize = 10_000_000;

/// Equations, and rules that keep their direction.
pub struct Presentation<'a> {
    system: System<'a>,
    spelling: Spelling,
    rules: Vec<Rule>,
    equations: Vec<Rule>,
}

fn unconditional<'a>(
    items: impl Iterator<Item = (&'a Arc<Source>, &'a SourceRule)>,
) -> Result<Vec<Rule>, Vec<Diagnostic>> {
    let read = |(file, source): (&Arc<Source>, &SourceRule)| {
        source.rule.unconditional().ok_or_else(|| {
            let error = Diagnostic::error(
                Code::Unsupported,
                "completion cannot use a rule with conditions",
            );
            let help = "put the equations in a module that does not see this rule";
            vec![error.label(file.at(source.span), "").help(help)]
        })
    };
    items.map(read).collect()
}

impl<'a> Presentation<'a> {
    /// The module's own equations, with the rules of the module and its imports.
    pub fn of_module(resolved: &'a Resolved) -> Result<Self, Vec<Diagnostic>> {
        let modules: Vec<_> = resolved.modules().map(|(_, _, module)| module).collect();
        let rules = resolved
            .modules()
            .flat_map(|(_, file, module)| module.rules.iter().map(move |rule| (file, rule)));
        let own = resolved.modules().last().into_iter();
        let equations =
            own.flat_map(|(_, file, module)| module.equations.iter().map(move |one| (file, one)));
        let system = System::of_modules(&modules, Strategy::Full);
        let spelling = resolved.scope().spelling();
        Ok(Self {
            system,
            spelling,
            rules: unconditional(rules)?,
            equations: unconditional(equations)?,
        })
    }

    /// In a format that has no equations, the rules stand for them.
    pub fn of_problem(flat: &'a FlatProblem) -> Result<Self, Vec<Diagnostic>> {
        let read =
            |items: &[SourceRule]| unconditional(items.iter().map(|item| (&flat.source, item)));
        let mut rules = read(&flat.problem.rules)?;
        let mut equations = read(&flat.problem.equations)?;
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

    /// The text of a convergent module, or where the search stood when it ended.
    pub fn complete(&self, stop: &Stop) -> Result<String, Box<Diagnostic>> {
        let completed = complete(&self.rules, &self.equations, &Searcher(stop))
            .map_err(|at| self.standing(&at, stop))?;
        self.check(&completed).map_err(|reason| {
            Diagnostic::error(
                Code::Internal,
                format!("the kernel rejected the completed rules: {reason}"),
            )
        })?;
        let mut rules: Vec<Rule> = completed
            .rules
            .iter()
            .filter_map(|rule| rule.unconditional())
            .collect();
        rules.sort_by_key(|rule| (rule.lhs.root(), rule.size()));
        Ok(self.system.module_with(&rules))
    }

    fn check(&self, Completed { rules, certificate }: &Completed) -> Result<(), String> {
        let reason = |rejection: rwbuild_kernel::Rejection| rejection.to_string();
        if !matches!(
            check_system(rules, certificate).map_err(reason)?,
            Verified::Proved(_)
        ) {
            return Err("they are not confluent".into());
        }
        let table = Table::new(rules.iter().cloned()).map_err(reason)?;
        for Rule { lhs, rhs } in self.rules.iter().chain(&self.equations) {
            let mut context = Context::new(&table, JOINING_WORK);
            if context.normalize(lhs).map_err(reason)? != context.normalize(rhs).map_err(reason)? {
                return Err(format!("they do not prove {lhs} = {rhs}"));
            }
        }
        Ok(())
    }

    fn list(&self, items: &[Rule], sign: &str, limit: usize) -> String {
        let mut items: Vec<&Rule> = items.iter().collect();
        items.sort_by_key(|item| item.size());
        let line = |item: &&Rule| {
            format!(
                "\n  {} {sign} {}",
                show(&item.lhs, &self.spelling),
                show(&item.rhs, &self.spelling)
            )
        };
        let more = (items.len() > limit).then(|| format!("\n  and {} more", items.len() - limit));
        items.iter().take(limit).map(line).chain(more).collect()
    }

    fn standing(&self, standing: &Standing, stop: &Stop) -> Diagnostic {
        let Standing {
            orders,
            rules,
            unoriented,
            pending,
            lacks_termination,
        } = standing;
        let ending = if stop.is_stopped() {
            "ran out of time"
        } else {
            "failed"
        };
        let mut error = Diagnostic::error(
            Code::Completion,
            format!("completion {ending} (orders tried: {orders})"),
        );
        if !rules.is_empty() {
            let state = match lacks_termination {
                true => {
                    "these rules join all their overlaps, but were not proved to terminate".into()
                }
                false => format!(
                    "the most promising order led to these rules (overlaps still to examine: {pending})"
                ),
            };
            error = error.note(format!("{state}:{}", self.list(rules, "->", RULES_SHOWN)));
        }
        if !unoriented.is_empty() {
            error = error
                .note(format!("these equations got no direction:{}", self.list(unoriented, "=", EQUATIONS_SHOWN)))
                .help("commutativity has no direction: declare the symbol `[comm]` or `[ac]`, and remove the equation");
        }
        if stop.is_stopped() {
            error.help("raise `--timeout`, though some theories have no finite convergent system")
        } else {
            error
        }
    }
}
