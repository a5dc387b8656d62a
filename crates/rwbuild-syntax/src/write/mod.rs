//! Writing a flat system in the formats of other tools, or as a project of modules.

mod ari;
mod conditions;
mod grouping;
mod maude;
mod names;
mod split;
mod wst;
mod xtc;

pub use split::{ModuleText, split};

use crate::{Code, Declaration, Diagnostic, Module, Problem, SourceRule};
use names::Names;
use rwbuild_term::{OrderedSet, Sort, Strategy, Term, View};

/// Declarations and rules, wherever they come from.
#[derive(Clone, Debug)]
pub struct System<'a> {
    /// Includes `Term` if a symbol uses it.
    sorts: Vec<Sort>,
    symbols: Vec<Declaration>,
    rules: Vec<&'a SourceRule>,
    strategy: Strategy,
    /// The terms that a rewrite engine is to normalise.
    evaluations: &'a [Term],
}

impl<'a> System<'a> {
    fn new(
        declared: Vec<Sort>,
        symbols: Vec<Declaration>,
        rules: Vec<&'a SourceRule>,
        strategy: Strategy,
    ) -> Self {
        let mut sorts: OrderedSet<Sort> = declared.into_iter().collect();
        sorts.extend(
            symbols
                .iter()
                .flat_map(|declaration| declaration.symbol.sorts()),
        );
        // The built-in sort is never declared, so it must be the one that keeps its name.
        sorts.sort_by_key(|&sort| sort != Sort::term());
        Self {
            sorts: sorts.into_iter().collect(),
            symbols,
            rules,
            strategy,
            evaluations: &[],
        }
    }

    /// The union of `modules`, which must include all their imports.
    pub fn of_modules(modules: &[&'a Module], strategy: Strategy) -> Self {
        let sorts = modules
            .iter()
            .flat_map(|module| &module.sorts)
            .map(|declaration| declaration.sort)
            .collect();
        let symbols = modules
            .iter()
            .flat_map(|module| &module.symbols)
            .copied()
            .collect();
        let system = Self::new(
            sorts,
            symbols,
            modules.iter().flat_map(|module| &module.rules).collect(),
            strategy,
        );
        Self {
            evaluations: modules.last().map_or(&[], |module| &module.evaluations),
            ..system
        }
    }

    /// The declarations and rules of a flat problem, under its strategy or else the default.
    pub fn of_problem(problem: &'a Problem) -> Self {
        let strategy = problem.strategy.unwrap_or_default();
        Self::new(
            problem.sorts.clone(),
            problem.symbols.clone(),
            problem.rules.iter().collect(),
            strategy,
        )
    }

    fn is_sorted(&self) -> bool {
        self.sorts.iter().any(|&sort| sort != Sort::term())
    }

    fn refuse(&self, rule: usize, message: &str, help: &str) -> Inexpressible {
        let diagnostic = Diagnostic::error(Code::Inexpressible, self.rules[rule].span, message)
            .with_help(help)
            .into();
        Inexpressible { rule, diagnostic }
    }

    fn require_well_formed(&self, language: &str) -> Result<(), Inexpressible> {
        let Some(index) = self
            .rules
            .iter()
            .position(|source| !source.rule.is_well_formed())
        else {
            return Ok(());
        };
        let help = "its left side is a variable, or it uses a variable that nothing has bound";
        Err(self.refuse(
            index,
            &format!("{language} has no form for this rule"),
            help,
        ))
    }
}

/// A format that [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    /// ARI's `TRS`, `ETRS` or `CTRS`, without sorts.
    Ari,
    /// ARI's `MSTRS`, which keeps sorts and has neither conditions nor theories.
    SortedAri,
    /// The XML of the Termination Problem Database, without sorts.
    Xtc,
    /// The plain format of the Workshop on Termination, without sorts.
    Wst,
    /// A functional module, with the rules as equations.
    Maude,
}

/// The result of an export.
#[derive(Clone, Debug)]
pub struct Written {
    /// The content of the file.
    pub text: String,
    /// What the format could not keep, for the user to read.
    pub losses: Vec<String>,
}

/// A rule that the target has no form for.
#[derive(Clone, Debug)]
pub struct Inexpressible {
    /// Its index among all rules, in the order in which they were given.
    pub rule: usize,
    /// Points into the file of that rule.
    pub diagnostic: Box<Diagnostic>,
}

/// Writes `system`, which is called `title`, with names that are legal and distinct in the target.
pub fn export(system: &System, title: &str, target: Target) -> Result<Written, Inexpressible> {
    let mut losses = Vec::new();
    if system.is_sorted() && matches!(target, Target::Ari | Target::Xtc | Target::Wst) {
        losses
            .push("sorts are left out, so a loop that another tool finds may be ill-sorted".into());
    }
    if system.strategy == Strategy::Innermost && matches!(target, Target::Ari | Target::SortedAri) {
        losses.push(
            "ARI has no place for the innermost strategy; give it to the other tool separately"
                .into(),
        );
    }
    let text = match target {
        Target::Ari | Target::SortedAri => ari::write(system, target)?,
        Target::Xtc => xtc::write(system)?,
        Target::Wst => wst::write(system)?,
        Target::Maude => maude::write(system, title)?,
    };
    Ok(Written { text, losses })
}

/// The text before and after a name.
struct Around {
    before: &'static str,
    after: &'static str,
}

const BARE: Around = Around {
    before: "",
    after: "",
};

/// The text around the parts of a term in prefix form.
struct Layout {
    variable: Around,
    constant: Around,
    /// A symbol that has arguments.
    function: Around,
    between_arguments: &'static str,
    after_arguments: &'static str,
}

const BRACKETED: Layout = Layout {
    variable: BARE,
    constant: BARE,
    function: Around {
        before: "",
        after: "(",
    },
    between_arguments: ", ",
    after_arguments: ")",
};

impl Around {
    fn write(&self, name: &str, out: &mut String) {
        out.extend([self.before, name, self.after]);
    }
}

impl Layout {
    /// `variables` holds the names of the variables of the rule that `term` is from.
    fn write(&self, term: &Term, names: &Names, variables: &[&str], out: &mut String) {
        match term.view() {
            View::Var(var) => self.variable.write(variables[var.index()], out),
            View::App(symbol, []) => self.constant.write(names.symbol(symbol), out),
            View::App(symbol, arguments) => {
                self.function.write(names.symbol(symbol), out);
                for (index, argument) in arguments.iter().enumerate() {
                    if index > 0 {
                        out.push_str(self.between_arguments);
                    }
                    rwbuild_term::deep(|| self.write(argument, names, variables, out));
                }
                out.push_str(self.after_arguments);
            }
        }
    }

    fn show(&self, term: &Term, names: &Names, variables: &[&str]) -> String {
        let mut out = String::new();
        self.write(term, names, variables, &mut out);
        out
    }
}
