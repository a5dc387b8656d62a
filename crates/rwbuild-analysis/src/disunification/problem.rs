//! Equational problems, `exists W. forall Y. C1 and ... and Cn`, and the rules that branch.

use super::clause::{Clause, Kind, Literal, Variables, replace, replace_in, size_of_clause};
use super::{SolvedForm, Universe};
use rwbuild_term::{Exhausted, Meter, OrderedSet, SortContext, Term, Var};

/// A sort with no more constructors than this is split into them, which is easier to read.
const SMALL_SORT: usize = 16;
/// What a branch or a solved form costs to keep, besides its terms.
const KEEPING_WORK: usize = 20;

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
    fn size(&self) -> usize {
        let values = self.values.iter().map(Term::size);
        let clauses = self.clauses.iter().map(|clause| size_of_clause(clause));
        1 + values.chain(clauses).sum::<usize>()
    }

    /// The literals that are clauses of their own.
    fn units(&self) -> impl Iterator<Item = &Literal> {
        self.clauses
            .iter()
            .filter(|clause| clause.len() == 1)
            .flatten()
    }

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
        for literal in self.literals(form, Kind::Unknown) {
            self.require(literal);
        }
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
        meter: &Meter,
    ) -> Result<Vec<SolvedForm>, Exhausted> {
        let mut forms = OrderedSet::default();
        let mut pending = vec![self.start.clone()];
        while forms.len() < limit
            && let Some(Branch { values, clauses }) = pending.pop()
        {
            meter.spend_on(1 + values.iter().map(Term::size).sum::<usize>())?;
            let Some(clauses) = self.variables.simplify(clauses, self.universe, meter)? else {
                continue;
            };
            let branch = Branch { values, clauses };
            match self.branches(&branch, style, meter)? {
                Some(branches) => pending.extend(branches.into_iter().rev()),
                None => {
                    meter.spend_on(KEEPING_WORK)?;
                    forms.insert(self.solved_form(branch));
                }
            }
        }
        Ok(forms.into_iter().collect())
    }

    /// Whether `var` has so many values that the disequations of `branch` cannot rule out all.
    fn has_room(&self, var: Var, branch: &Branch) -> bool {
        let size = self.universe.least_size(self.variables.sort(var));
        size > SMALL_SORT.max(branch.clauses.len())
    }

    /// Nothing, if the branch is solved.
    fn branches(
        &mut self,
        branch: &Branch,
        style: Style,
        meter: &Meter,
    ) -> Result<Option<Vec<Branch>>, Exhausted> {
        let equations = branch.units().filter(|unit| unit.is_equation);
        if let Some((var, value)) = equations.flat_map(Literal::bindings).next() {
            return Ok(Some(vec![branch.bind(var, value)]));
        }
        let work = KEEPING_WORK + branch.size();
        let literals = branch.clauses.iter().flatten();
        let mut universal = literals
            .filter(|literal| !literal.is_equation && self.variables.has_parameter(literal));
        let mut exploded = universal.find_map(|literal| literal.bindings().next());
        if exploded.is_none() {
            let several = branch
                .clauses
                .iter()
                .enumerate()
                .filter(|(_, clause)| clause.len() > 1);
            if let Some((index, clause)) = several.min_by_key(|(_, clause)| clause.len()) {
                meter.spend_on(clause.len().saturating_mul(work))?;
                let choose = |literal: &Literal| {
                    let mut chosen = branch.clone();
                    chosen.clauses[index] = vec![literal.clone()];
                    chosen
                };
                return Ok(Some(clause.iter().map(choose).collect()));
            }
            exploded = branch
                .units()
                .flat_map(Literal::bindings)
                .find(|&(var, other)| {
                    !self.has_room(var, branch) || (style == Style::Explicit && other.is_ground())
                });
        }
        let Some((var, _)) = exploded else {
            return Ok(None);
        };
        let mut branches = Vec::new();
        for &symbol in self.universe.constructors(self.variables.sort(var)) {
            meter.spend_on(work)?;
            branches.push(branch.bind(var, &self.variables.general(symbol, Kind::Unknown)));
        }
        Ok(Some(branches))
    }

    fn solved_form(&self, branch: Branch) -> SolvedForm {
        let Branch { values, clauses } = &branch;
        let mut vars: OrderedSet<Var> = values.iter().flat_map(Term::vars).collect();
        // A variable that nothing else mentions can avoid all the terms that it must differ from.
        let is_spare = |var: Var| !vars.contains(&var) && self.has_room(var, &branch);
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
    meter: &Meter,
) -> Result<Vec<SolvedForm>, Exhausted> {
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
    for form in patterns.iter().filter_map(|pattern| instances(pattern)) {
        problem.exclude(&form);
    }
    problem.solve(Style::Explicit, limit, meter)
}
