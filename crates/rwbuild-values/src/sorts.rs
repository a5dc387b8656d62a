//! What kind of data the values of a sort are.

use rwbuild_kernel::values::Program;
use rwbuild_term::{Sort, Symbol, Term, Var};

pub(crate) fn roots(program: &Program, sort: Sort) -> Vec<Symbol> {
    program
        .values(sort)
        .map(|values| values.roots.clone())
        .unwrap_or_default()
}

pub(crate) fn inside(program: &Program, sort: Sort) -> Vec<Symbol> {
    program
        .values(sort)
        .map(|values| values.inside.clone())
        .unwrap_or_default()
}

/// The successor, if the values of `sort` are numerals.
pub(crate) fn successor(program: &Program, sort: Sort) -> Option<Symbol> {
    program.values(sort).ok()?.successor
}

/// Whether all arguments of `operation` are numerals.
pub(crate) fn is_on_numerals(program: &Program, operation: Symbol) -> bool {
    let mut arguments = operation.argument_sorts().iter();
    arguments.all(|&sort| successor(program, sort).is_some())
}

/// Whether a value of `sort` may have a proper part of sort `part`.
pub(crate) fn may_contain(program: &Program, sort: Sort, part: Sort) -> bool {
    let Ok(values) = program.values(sort) else {
        return false;
    };
    values
        .inside
        .iter()
        .any(|constructor| constructor.argument_sorts().contains(&part))
}

pub(crate) fn is_recursive(program: &Program, sort: Sort) -> bool {
    may_contain(program, sort, sort)
}

/// Whether all values of `sort` are constants.
pub(crate) fn is_enumeration(program: &Program, sort: Sort) -> bool {
    roots(program, sort)
        .iter()
        .all(|constructor| constructor.arity() == 0)
}

/// Whether the values of `sort` are numerals under one of several tags, as integers are.
pub(crate) fn is_signed(program: &Program, sort: Sort) -> bool {
    let roots = roots(program, sort);
    let has_numeral = |arguments: &[Sort]| match arguments {
        &[only] => successor(program, only).is_some(),
        _ => false,
    };
    let tags = roots
        .iter()
        .filter(|root| has_numeral(root.argument_sorts()))
        .count();
    tags >= 2 && roots.len() <= 3 && !is_recursive(program, sort)
}

/// The constructor of a sort that only groups fields.
pub(crate) fn record(program: &Program, sort: Sort) -> Option<Symbol> {
    match program.values(sort).ok()?.roots[..] {
        [only] if !is_recursive(program, sort) => Some(only),
        _ => None,
    }
}

/// The constructors that make up the size of a value: a numeral's number, a list's length, a
/// tree's inner nodes.
pub(crate) fn spine(program: &Program, sort: Sort) -> Vec<Symbol> {
    let mut constructors = inside(program, sort);
    constructors.retain(|constructor| {
        constructor
            .argument_sorts()
            .iter()
            .any(|&argument| may_contain(program, argument, sort))
    });
    constructors
}

/// Makes variables, and remembers their sorts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Variables(pub(crate) Vec<Sort>);

impl Variables {
    pub(crate) fn fresh(&mut self, sort: Sort) -> Term {
        self.0.push(sort);
        Term::var(Var(self.0.len() as u32 - 1))
    }

    /// `symbol` applied to patterns that match every value. They name the fields of records.
    pub(crate) fn general(&mut self, program: &Program, symbol: Symbol) -> Term {
        const MOST_FIELDS: usize = 24;
        let mut args = Vec::new();
        for &sort in symbol.argument_sorts() {
            let constructor = record(program, sort).filter(|_| self.0.len() < MOST_FIELDS);
            args.push(match constructor {
                Some(constructor) => self.general(program, constructor),
                None => self.fresh(sort),
            });
        }
        Term::app(symbol, args)
    }

    pub(crate) fn all(&self) -> impl Iterator<Item = (Var, Sort)> {
        (0..).map(Var).zip(self.0.iter().copied())
    }
}

/// The sort of each variable below a symbol in `terms`, by number.
pub(crate) fn of_variables<'t>(terms: impl IntoIterator<Item = &'t Term>) -> Vec<Option<Sort>> {
    let mut sorts = Vec::new();
    for subterm in terms
        .into_iter()
        .filter(|term| !term.is_ground())
        .flat_map(Term::subterms)
    {
        let places = subterm.root().map_or(&[][..], Symbol::argument_sorts);
        for (arg, &sort) in subterm.args().iter().zip(places) {
            if let Some(var) = arg.as_var() {
                sorts.resize(sorts.len().max(var.index() + 1), None);
                sorts[var.index()] = Some(sort);
            }
        }
    }
    sorts
}
