//! Solved forms for `rwbuild solve`.

use crate::library::Resolved;
use crate::namer::Namer;
use crate::scope::ModuleScope;
use crate::source::Diagnostic;
use rwbuild_analysis::disunification::{SolvedForm, Universe, solve};
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::{Code, Dialect, spell};
use rwbuild_term::{OrderedMap, Sort, Symbol, Term, Theory, Var};

/// A few seconds.
const WORK: usize = 50_000_000;

fn has_axioms_message(symbol: Symbol) -> String {
    let attribute = if symbol.theory() == Theory::Ac {
        "ac"
    } else {
        "comm"
    };
    format!(
        "`{}` is `{attribute}`, and formulas are solved only over symbols without axioms",
        symbol.name()
    )
}

/// `form` as a formula in the `unknowns`.
fn write(form: &SolvedForm, unknowns: &[(String, Sort)], scope: &ModuleScope) -> String {
    let mut namer = Namer::new(
        scope,
        Dialect::Rw,
        unknowns.iter().map(|(name, _)| name.clone()).collect(),
    );
    let mut equations = Vec::new();
    for (value, unknown) in form.values.iter().zip(unknowns) {
        match value
            .as_var()
            .filter(|var| !namer.variables.contains_key(var))
        {
            Some(var) => namer.variables.extend([(var, unknown.clone())]),
            None => equations.push((&unknown.0, value)),
        }
    }
    let terms = form
        .values
        .iter()
        .chain(form.disequations.iter().map(|(_, term)| term));
    let mut auxiliaries: OrderedMap<Sort, Vec<String>> = OrderedMap::default();
    for var in terms
        .flat_map(Term::vars)
        .chain(form.disequations.iter().map(|(var, _)| *var))
        .collect::<Vec<Var>>()
    {
        if !namer.variables.contains_key(&var) {
            namer.name_variable(var, form.sorts[var.index()]);
            auxiliaries
                .entry(form.sorts[var.index()])
                .or_default()
                .push(spell(&namer.variables[&var].0).into());
        }
    }
    let equations = equations
        .iter()
        .map(|(name, value)| format!("{} = {}", spell(name), value.show(&namer)));
    let apart = |(var, term): &(Var, Term)| {
        format!("{} != {}", Term::var(*var).show(&namer), term.show(&namer))
    };
    let literals: Vec<_> = equations
        .chain(form.disequations.iter().map(apart))
        .collect();
    let binders: Vec<_> = auxiliaries
        .iter()
        .map(|(&sort, names)| format!("{} : {}", names.join(" "), namer.sort(sort)))
        .collect();
    match (&binders[..], &literals[..]) {
        (_, []) => "true".into(),
        ([], _) => literals.join(" and "),
        _ => format!("exists {}. {}", binders.join(", "), literals.join(" and ")),
    }
}

/// The answer to a formula.
pub struct Solutions {
    /// The formula is their disjunction. Nothing, if the work ran out.
    pub forms: Option<Vec<String>>,
    /// A symbol that variables range over, and whose rules were disregarded.
    pub rewritable: Option<&'static str>,
}

impl Resolved<'_> {
    /// Variables range over the ground terms of the constructors, or with `all_symbols` of the
    /// operations too.
    pub fn solve(&self, text: &str, all_symbols: bool) -> Result<Solutions, Vec<Diagnostic>> {
        let scope = &self.scope();
        let objection = |symbol: Symbol, span| {
            if symbol.theory() != Theory::Free {
                return Some(rwbuild_syntax::Diagnostic::error(
                    Code::Unsupported,
                    span,
                    has_axioms_message(symbol),
                ));
            }
            let error = || {
                rwbuild_syntax::Diagnostic::error(
                    Code::Solve,
                    span,
                    format!("`{}` is no constructor", symbol.name()),
                )
            };
            let help = "formulas compare terms as they are written; `--all-symbols` treats operations as constructors";
            (!all_symbols && !scope.is_constructor(symbol)).then(|| error().with_help(help))
        };
        let query = self.read("<formula>", text, |context| {
            context.formula(text, objection)
        })?;
        let sorts: Vec<_> = query.variables.iter().map(|&(_, sort)| sort).collect();
        let symbols_of = |sort| {
            if all_symbols {
                scope.symbols_of(sort)
            } else {
                scope.constructors(sort)
            }
        };
        let universe = Universe::new(sorts.iter().copied(), symbols_of);
        if let Some(symbol) = universe
            .symbols()
            .find(|symbol| symbol.theory() != Theory::Free)
        {
            let note = "it can occur in the value of a variable";
            return Err(vec![
                Diagnostic::error(Code::Unsupported, has_axioms_message(symbol)).note(note),
            ]);
        }
        let unknowns: Vec<_> = query
            .body
            .free_vars()
            .iter()
            .map(|var| query.variables[var.index()].clone())
            .collect();
        let forms = solve(&query.body, &sorts, &universe, &mut { WORK }).ok();
        let is_printable = |forms: &Vec<SolvedForm>| {
            forms
                .iter()
                .flat_map(|form| &form.values)
                .all(|term| term.size() <= WORK)
        };
        let forms = forms.filter(is_printable).map(|forms| {
            forms
                .iter()
                .map(|form| write(form, &unknowns, scope))
                .collect()
        });
        let rewritable = universe
            .symbols()
            .find(|&symbol| !all_symbols && !scope.rules_in_order(symbol).is_empty());
        Ok(Solutions {
            forms,
            rewritable: rewritable.map(Symbol::name),
        })
    }
}
