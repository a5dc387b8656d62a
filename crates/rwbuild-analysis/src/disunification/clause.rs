//! Disjunctions of equations and disequations, and the rules that work within one.

use super::Universe;
use rwbuild_term::{Exhausted, Meter, Sort, Symbol, Term, Var};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Literal {
    pub(super) left: Term,
    pub(super) right: Term,
    pub(super) is_equation: bool,
}

/// Each clause quantifies its own parameters, so several may use the same one.
pub(super) type Clause = Vec<Literal>;

/// The work of copying a clause or looking through it.
pub(super) fn size_of_clause(clause: &[Literal]) -> usize {
    let sizes = clause
        .iter()
        .map(|literal| literal.left.size() + literal.right.size());
    1 + sizes.sum::<usize>()
}

impl Literal {
    pub(super) fn new(left: Term, right: Term, is_equation: bool) -> Self {
        Self {
            left,
            right,
            is_equation,
        }
    }

    pub(super) fn vars(&self) -> impl Iterator<Item = Var> {
        self.left.vars().chain(self.right.vars())
    }

    /// Each side that is a variable, with the other side.
    pub(super) fn bindings(&self) -> impl Iterator<Item = (Var, &Term)> {
        let sides = [(&self.right, &self.left), (&self.left, &self.right)];
        sides
            .into_iter()
            .filter_map(|(side, other)| Some((side.as_var()?, other)))
    }

    /// Whether it is true or false for all values.
    fn truth(&self) -> Option<bool> {
        if self.left == self.right {
            return Some(self.is_equation);
        }
        let clash = self
            .left
            .root()
            .zip(self.right.root())
            .is_some_and(|(f, g)| f != g);
        (clash || self.bindings().any(|(var, other)| other.has_var(var)))
            .then_some(!self.is_equation)
    }

    fn is_decomposable(&self) -> bool {
        !self.left.is_var() && !self.right.is_var()
    }

    fn parts(&self) -> impl Iterator<Item = Self> {
        let pairs = self.left.args().iter().zip(self.right.args());
        pairs.map(|(left, right)| Self::new(left.clone(), right.clone(), self.is_equation))
    }
}

pub(super) fn replace(term: &Term, var: Var, value: &Term) -> Term {
    if !term.has_var(var) {
        return term.clone();
    }
    term.rebuild(&|part| (part.as_var() == Some(var)).then(|| value.clone()))
}

pub(super) fn replace_in(clause: &[Literal], var: Var, value: &Term) -> Clause {
    let instance = |old: &Literal| {
        Literal::new(
            replace(&old.left, var, value),
            replace(&old.right, var, value),
            old.is_equation,
        )
    };
    clause.iter().map(instance).collect()
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Free or existential.
    Unknown,
    /// Universal.
    Parameter,
}

#[derive(Default)]
pub(super) struct Variables(Vec<(Sort, Kind)>);

impl Variables {
    /// Adds a variable of each sort, and returns the number of the first.
    pub(super) fn add(&mut self, sorts: &[Sort], kind: Kind) -> u32 {
        self.0.extend(sorts.iter().map(|&sort| (sort, kind)));
        (self.0.len() - sorts.len()) as u32
    }

    /// `symbol` over new variables.
    pub(super) fn general(&mut self, symbol: Symbol, kind: Kind) -> Term {
        let first = self.add(symbol.argument_sorts(), kind);
        Term::app(
            symbol,
            (first..)
                .take(symbol.arity())
                .map(|index| Term::var(Var(index))),
        )
    }

    pub(super) fn sort(&self, var: Var) -> Sort {
        self.0[var.index()].0
    }

    fn is_parameter(&self, var: Var) -> bool {
        self.0[var.index()].1 == Kind::Parameter
    }

    pub(super) fn has_parameter(&self, literal: &Literal) -> bool {
        literal.vars().any(|var| self.is_parameter(var))
    }

    /// Equivalent clauses, each of which has either no parameter or a disequation between an
    /// unknown and a proper term with a parameter. Nothing, if one is false.
    pub(super) fn simplify(
        &mut self,
        mut pending: Vec<Clause>,
        universe: &Universe,
        meter: &Meter,
    ) -> Result<Option<Vec<Clause>>, Exhausted> {
        let mut done = Vec::new();
        pending.reverse();
        while let Some(clause) = pending.pop() {
            let size = size_of_clause(&clause);
            meter.spend_on(size + clause.len() * clause.len() / 16)?;
            let Some(mut clause) = flatten(clause) else {
                continue;
            };
            if clause.is_empty() {
                return Ok(None);
            }
            // Decomposing an equation copies the rest of its clause, so it waits until nothing else
            // helps.
            let is_due = |one: &Literal| {
                one.is_decomposable() && (clause.len() == 1 || self.has_parameter(one))
            };
            let disequations = || clause.iter().filter(|literal| !literal.is_equation);
            let parameters = || {
                clause
                    .iter()
                    .flat_map(Literal::vars)
                    .filter(|&var| self.is_parameter(var))
            };
            if let Some((var, value)) = disequations()
                .flat_map(Literal::bindings)
                .find(|(var, _)| self.is_parameter(*var))
            {
                pending.push(replace_in(&clause, var, value));
            } else if let Some(index) = clause.iter().position(is_due) {
                let equation = clause.remove(index);
                meter.spend_on(equation.left.args().len() * clause.len())?;
                pending.extend(
                    equation
                        .parts()
                        .map(|part| clause.iter().cloned().chain([part]).collect()),
                );
            } else if parameters().next().is_none()
                || disequations().any(|literal| self.has_parameter(literal))
            {
                done.push(clause);
            } else if let Some(var) =
                { parameters().find(|&var| universe.is_finite(self.sort(var))) }
            {
                for &symbol in universe.constructors(self.sort(var)) {
                    meter.spend_on(size)?;
                    pending.push(replace_in(
                        &clause,
                        var,
                        &self.general(symbol, Kind::Parameter),
                    ));
                }
            } else {
                // Over infinite sorts, some values of the parameters falsify all these equations at
                // once.
                clause.retain(|literal| !self.has_parameter(literal));
                pending.push(clause);
            }
        }
        Ok(Some(done))
    }
}

/// Decomposes disequations and drops false literals. Nothing, if a literal is true.
fn flatten(mut pending: Clause) -> Option<Clause> {
    let mut clause = Vec::new();
    pending.reverse();
    while let Some(literal) = pending.pop() {
        match literal.truth() {
            Some(true) => return None,
            Some(false) => {}
            None if !literal.is_equation && literal.is_decomposable() => {
                pending.extend(literal.parts().collect::<Vec<_>>().into_iter().rev());
            }
            None if clause.contains(&literal) => {}
            None => clause.push(literal),
        }
    }
    Some(clause)
}
