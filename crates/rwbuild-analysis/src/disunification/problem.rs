//! Equational problems, `exists W. forall Y. C1 and ... and Cn`, and the rules that branch.

use super::clause::{Clause, Kind, Literal, Variables, replace, replace_in};
use super::{OutOfWork, SolvedForm, Universe, spend};
use rwbuild_term::{OrderedSet, SortContext, Term, Var};

pub(super) struct Problem<'a> {
    universe: &'a Universe,
    variables: Variables,
    start: Branch,
}

#[derive(Clone)]
struct Branch {
    /// What the main unknowns are bound to.
    values: Vec<Term>,
    clauses: Vec<Clause>,
}

/// Whether to trade a disequation with a ground side for patterns, which are easier to read but
/// more.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Style {
    Compact,
    Explicit,
}

impl Branch {
    fn bind(&self, var: Var, value: &Term) -> Self {
        Self {
            values: self
                .values
                .iter()
                .map(|term| replace(term, var, value))
                .collect(),
            clauses: self
                .clauses
                .iter()
                .map(|clause| replace_in(clause, var, value))
                .collect(),
        }
    }
}

impl<'a> Problem<'a> {
    /// The problem whose solutions are those of `form`.
    pub(super) fn new(universe: &'a Universe, form: &SolvedForm) -> Self {
        let mut variables = Variables::default();
        variables.add(&form.sorts, Kind::Unknown);
        let clauses = form
            .disequations
            .iter()
            .map(|(var, term)| vec![Literal::new(Term::var(*var), term.clone(), false)]);
        Self {
            universe,
            variables,
            start: Branch {
                values: form.values.clone(),
                clauses: clauses.collect(),
            },
        }
    }

    pub(super) fn require(&mut self, literal: Literal) {
        self.start.clauses.push(vec![literal]);
    }

    /// The literals that all hold exactly for the solutions of `form`, or with parameters, of which
    /// one holds otherwise.
    fn literals(&mut self, form: &SolvedForm, kind: Kind) -> Vec<Literal> {
        let offset = self.variables.add(&form.sorts, kind);
        let holds = kind == Kind::Unknown;
        let values = self.start.values.iter().zip(&form.values);
        let equations =
            values.map(|(ours, theirs)| Literal::new(ours.clone(), theirs.shift(offset), holds));
        let disequation = |(var, term): &(Var, Term)| {
            Literal::new(Term::var(*var).shift(offset), term.shift(offset), !holds)
        };
        equations
            .chain(form.disequations.iter().map(disequation))
            .collect()
    }

    pub(super) fn intersect(&mut self, form: &SolvedForm) {
        self.literals(form, Kind::Unknown)
            .into_iter()
            .for_each(|literal| self.require(literal));
    }

    pub(super) fn exclude(&mut self, form: &SolvedForm) {
        let clause = self.literals(form, Kind::Parameter);
        self.start.clauses.push(clause);
    }

    /// The first `limit` solved forms. Together they have all solutions, unless there are that
    /// many.
    pub(super) fn solve(
        mut self,
        style: Style,
        limit: usize,
        work: &mut usize,
    ) -> Result<Vec<SolvedForm>, OutOfWork> {
        let mut forms = OrderedSet::default();
        let mut pending = vec![self.start.clone()];
        while let Some(Branch { values, clauses }) = pending.pop().filter(|_| forms.len() < limit) {
            spend(work, values.iter().fold(1, |sum, value| sum + value.size()))?;
            let Some(clauses) = self.variables.simplify(clauses, self.universe, work)? else {
                continue;
            };
            let branch = Branch { values, clauses };
            match self.branches(&branch, style) {
                Some(branches) => {
                    spend(work, branches.len() * branch.clauses.len())?;
                    pending.extend(branches.into_iter().rev());
                }
                None => forms.extend([self.solved_form(branch)]),
            }
        }
        Ok(forms.into_iter().collect())
    }

    /// Nothing, if the branch is solved.
    fn branches(&mut self, branch: &Branch, style: Style) -> Option<Vec<Branch>> {
        let literals = || branch.clauses.iter().flatten();
        let units = || {
            branch
                .clauses
                .iter()
                .filter(|clause| clause.len() == 1)
                .flatten()
        };
        if let Some((var, value)) = units()
            .filter(|unit| unit.is_equation)
            .flat_map(Literal::bindings)
            .next()
        {
            return Some(vec![branch.bind(var, value)]);
        }
        let mut universal = literals()
            .filter(|literal| !literal.is_equation && self.variables.has_parameter(literal));
        let mut exploded = universal.find_map(|literal| literal.bindings().next());
        if exploded.is_none() {
            let several = branch
                .clauses
                .iter()
                .enumerate()
                .filter(|(_, clause)| clause.len() > 1);
            if let Some((index, clause)) = several.min_by_key(|(_, clause)| clause.len()) {
                let choose = |literal: &Literal| {
                    let mut chosen = branch.clone();
                    chosen.clauses[index] = vec![literal.clone()];
                    chosen
                };
                return Some(clause.iter().map(choose).collect());
            }
            exploded = units().flat_map(Literal::bindings).find(|&(var, other)| {
                self.universe.is_finite(self.variables.sort(var))
                    || (style == Style::Explicit && other.is_ground())
            });
        }
        let (var, _) = exploded?;
        let symbols = self.universe.constructors(self.variables.sort(var)).iter();
        Some(
            symbols
                .map(|&symbol| branch.bind(var, &self.variables.general(symbol, Kind::Unknown)))
                .collect(),
        )
    }

    fn solved_form(&self, Branch { values, clauses }: Branch) -> SolvedForm {
        let mut vars: OrderedSet<Var> = values.iter().flat_map(Term::vars).collect();
        // A variable that nothing else mentions can avoid any finite number of terms.
        let is_spare =
            |var: Var| !vars.contains(&var) && !self.universe.is_finite(self.variables.sort(var));
        let kept: Vec<&Literal> = clauses
            .iter()
            .flatten()
            .filter(|literal| !literal.vars().any(is_spare))
            .collect();
        vars.extend(kept.iter().flat_map(|literal| literal.vars()));
        let number = |var: Var| {
            Var(vars
                .get_index_of(&var)
                .expect("all variables were collected") as u32)
        };
        let rename = |term: &Term| term.map_vars(&mut |var| Term::var(number(var)));
        let oriented = |literal: &&Literal| {
            literal
                .bindings()
                .map(|(var, other)| (number(var), rename(other)))
                .min()
        };
        let mut disequations: Vec<_> = kept.iter().filter_map(oriented).collect();
        disequations.sort();
        disequations.dedup();
        let sorts = vars.iter().map(|&var| self.variables.sort(var)).collect();
        SolvedForm {
            values: values.iter().map(rename).collect(),
            disequations,
            sorts,
        }
    }
}

/// The instances of `call` that none of `patterns` matches, as the first `limit` forms of its
/// arguments.
///
/// All have the same root, and below it only symbols of the universe.
pub fn complement(
    call: &Term,
    patterns: &[&Term],
    universe: &Universe,
    limit: usize,
    work: &mut usize,
) -> Result<Vec<SolvedForm>, OutOfWork> {
    let instances = |term: &Term| {
        let mut context = SortContext::default();
        let sort = term.root()?.result_sort();
        context.admits(term, sort);
        let sort_of = |index| context.sort_of_var(Var(index));
        let is_inhabited = (0..term.var_bound())
            .filter_map(sort_of)
            .all(|sort| !universe.is_empty(sort));
        let sorts = (0..term.var_bound())
            .map(|index| sort_of(index).unwrap_or(sort))
            .collect();
        is_inhabited.then(|| SolvedForm {
            values: term.args().to_vec(),
            disequations: Vec::new(),
            sorts,
        })
    };
    let Some(start) = instances(call) else {
        return Ok(Vec::new());
    };
    let mut problem = Problem::new(universe, &start);
    patterns
        .iter()
        .filter_map(|pattern| instances(pattern))
        .for_each(|form| problem.exclude(&form));
    problem.solve(Style::Explicit, limit, work)
}
