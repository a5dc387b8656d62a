//! Solved forms for `rwbuild solve`.

use crate::project::Diagnostic;
use crate::resolve::{ModuleScope, Resolved, Speller};
use rwbuild_analysis::disunification::{self, SolvedForm, Universe};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::{Code, Span, spell};
use rwbuild_term::{Exhausted, Meter, OrderedMap, Sort, Stop, Symbol, Term, Theory};

/// A few seconds.
const WORK: u64 = 20_000_000;

/// The answer to a formula.
pub struct Solutions {
    /// The formula is their disjunction. Or else what ran out.
    pub forms: Result<Vec<String>, Exhausted>,
    /// A symbol that variables range over, and whose rules were disregarded.
    pub rewritable: Option<&'static str>,
}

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
fn write(form: &SolvedForm, unknowns: &[String], scope: &ModuleScope) -> String {
    let mut speller = Speller::new(scope);
    speller.reserved = unknowns.to_vec();
    let mut equations = Vec::new();
    for (value, unknown) in form.values.iter().zip(unknowns) {
        match value.as_var() {
            Some(var) if !speller.variables.contains_key(&var) => {
                speller.variables.insert(var, unknown.clone());
            }
            _ => equations.push((unknown, value)),
        }
    }
    let terms = form
        .values
        .iter()
        .chain(form.disequations.iter().map(|(_, term)| term));
    let vars = terms
        .flat_map(Term::vars)
        .chain(form.disequations.iter().map(|(var, _)| *var));
    let mut auxiliaries: OrderedMap<Sort, Vec<String>> = OrderedMap::default();
    for var in vars {
        if !speller.variables.contains_key(&var) {
            let sort = form.sorts[var.index()];
            speller.declare_variable(var, sort);
            auxiliaries
                .entry(sort)
                .or_default()
                .push(spell(&speller.variables[&var]).into());
        }
    }

    let mut literals = Vec::new();
    for (name, value) in equations {
        literals.push(format!("{} = {}", spell(name), value.show(&speller)));
    }
    for (var, term) in &form.disequations {
        literals.push(format!(
            "{} != {}",
            Term::var(*var).show(&speller),
            term.show(&speller)
        ));
    }
    let binder = |(&sort, names): (&Sort, &Vec<String>)| {
        format!("{} : {}", names.join(" "), speller.sort(sort, scope))
    };
    let binders: Vec<_> = auxiliaries.iter().map(binder).collect();
    if literals.is_empty() {
        "true".into()
    } else if binders.is_empty() {
        literals.join(" and ")
    } else {
        format!("exists {}. {}", binders.join(", "), literals.join(" and "))
    }
}

/// Why a formula may not mention `symbol`.
fn objection(
    symbol: Symbol,
    span: Span,
    may_be_operation: bool,
    scope: &ModuleScope,
) -> Option<rwbuild_syntax::Diagnostic> {
    use rwbuild_syntax::Diagnostic;
    if symbol.theory() != Theory::Free {
        return Some(Diagnostic::error(
            Code::Unsupported,
            span,
            has_axioms_message(symbol),
        ));
    }
    if may_be_operation || scope.is_constructor(symbol) {
        return None;
    }
    let error = Diagnostic::error(
        Code::Solve,
        span,
        format!("`{}` is no constructor", symbol.name()),
    );
    Some(error.with_help(
        "formulas compare terms as they are written; \
         `--all-symbols` treats operations as constructors",
    ))
}

/// Solves the formula `text`. Variables range over the ground terms of the constructors, or with
/// `all_symbols` of the operations too.
pub fn solve(
    resolved: &Resolved,
    text: &str,
    all_symbols: bool,
    stop: &Stop,
) -> Result<Solutions, Vec<Diagnostic>> {
    let scope = &resolved.scope();
    let query = resolved.read("<formula>", text, |context| {
        context.formula(text, |symbol, span| {
            objection(symbol, span, all_symbols, scope)
        })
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
        .map(|var| query.variables[var.index()].0.clone())
        .collect();
    let meter = Meter::new(WORK).until(stop);
    let written = |form: &SolvedForm| {
        meter.spend_on(form.values.iter().map(Term::size).sum())?;
        Ok(write(form, &unknowns, scope))
    };
    let forms = disunification::solve(&query.body, &sorts, &universe, &meter)
        .and_then(|forms| forms.iter().map(written).collect());
    let rewritable = universe
        .symbols()
        .find(|&symbol| !all_symbols && !scope.rules_of(symbol).is_empty());
    Ok(Solutions {
        forms,
        rewritable: rewritable.map(Symbol::name),
    })
}
