//! Any first-order formula, as a union of solved forms that is computed from the atoms up.

use super::clause::Literal;
use super::problem::{Problem, Style};
use super::{SolvedForm, Universe};
use rwbuild_term::{Exhausted, Formula, Meter, Sort, Term, Var, deep};

/// For making an answer easier to read.
const POLISHING_WORK: u64 = 2_000_000;

type Union = Result<Vec<SolvedForm>, Exhausted>;

/// The solutions of `formula`, as values of its [free variables](Formula::free_vars). The forms may
/// overlap.
///
/// `sorts` has the sort of each variable, and the formula has only constructors of the universe.
pub fn solve(formula: &Formula, sorts: &[Sort], universe: &Universe, meter: &Meter) -> Union {
    let free = formula.free_vars();
    if free.iter().any(|var| universe.is_empty(sorts[var.index()])) {
        return Ok(Vec::new());
    }
    let mut solver = Solver {
        universe,
        everything: SolvedForm::everything(sorts),
        meter,
    };
    let mut forms = solver.union(formula, true)?;
    for form in &mut forms {
        form.values = free
            .iter()
            .map(|var| form.values[var.index()].clone())
            .collect();
    }
    let forms = solver.tidy(&forms, Style::Compact)?;

    // What follows only makes the answer easier to read.
    let free_sorts: Vec<Sort> = free.iter().map(|var| sorts[var.index()]).collect();
    let polishing = meter.part(POLISHING_WORK);
    let mut solver = Solver {
        universe,
        everything: SolvedForm::everything(&free_sorts),
        meter: &polishing,
    };
    let explicit = solver
        .tidy(&forms, Style::Explicit)
        .ok()
        .filter(|explicit| explicit.len() <= forms.len() + 8);
    if solver.negate(&forms, 1).is_ok_and(|rest| rest.is_empty()) {
        return Ok(vec![solver.everything]);
    }
    Ok(explicit.unwrap_or(forms))
}

/// Every form gives a value to every variable of the formula, if only a variable of its own.
struct Solver<'a> {
    universe: &'a Universe,
    everything: SolvedForm,
    meter: &'a Meter<'a>,
}

impl Solver<'_> {
    /// The values for which the truth of `formula` is `wanted`.
    fn union(&mut self, formula: &Formula, wanted: bool) -> Union {
        deep(|| match (formula, wanted) {
            (Formula::Equal(left, right), _) => {
                let mut problem = Problem::new(self.universe, &self.everything);
                problem.require(Literal::new(left.clone(), right.clone(), wanted));
                problem.solve(Style::Compact, usize::MAX, self.meter)
            }
            (Formula::Not(body), _) => self.union(body, !wanted),
            (Formula::Or(parts), true) | (Formula::And(parts), false) => {
                let unions = parts
                    .iter()
                    .map(|part| self.union(part, wanted))
                    .collect::<Result<Vec<_>, _>>()?;
                self.prune(unions.concat())
            }
            (Formula::And(parts), true) | (Formula::Or(parts), false) => {
                let mut forms = vec![self.everything.clone()];
                for part in parts {
                    let theirs = self.union(part, wanted)?;
                    forms = self.intersect(&forms, &theirs)?;
                }
                Ok(forms)
            }
            (Formula::Exists(vars, body), true) | (Formula::Forall(vars, body), false) => {
                self.project(vars, body, wanted)
            }
            (Formula::Exists(vars, body), false) | (Formula::Forall(vars, body), true) => {
                let exceptions = self.project(vars, body, !wanted)?;
                let forms = self.negate(&exceptions, usize::MAX)?;
                self.prune(forms)
            }
        })
    }

    fn intersect(&mut self, ours: &[SolvedForm], theirs: &[SolvedForm]) -> Union {
        let mut forms = Vec::new();
        for (one, other) in ours
            .iter()
            .flat_map(|one| theirs.iter().map(move |other| (one, other)))
        {
            let mut problem = Problem::new(self.universe, one);
            problem.intersect(other);
            forms.extend(problem.solve(Style::Compact, usize::MAX, self.meter)?);
        }
        self.prune(forms)
    }

    /// The values for which some values of `vars` give `body` the truth that is `wanted`.
    fn project(&mut self, vars: &[Var], body: &Formula, wanted: bool) -> Union {
        if vars
            .iter()
            .any(|var| self.universe.is_empty(self.everything.sorts[var.index()]))
        {
            return Ok(Vec::new());
        }
        let mut forms = self.union(body, wanted)?;
        for form in &mut forms {
            for var in vars {
                form.values[var.index()] = Term::var(Var(form.sorts.len() as u32));
                form.sorts.push(self.everything.sorts[var.index()]);
            }
        }
        self.tidy(&forms, Style::Compact)
    }

    fn negate(&mut self, forms: &[SolvedForm], limit: usize) -> Union {
        let mut problem = Problem::new(self.universe, &self.everything);
        for form in forms {
            problem.exclude(form);
        }
        problem.solve(Style::Compact, limit, self.meter)
    }

    fn tidy(&mut self, forms: &[SolvedForm], style: Style) -> Union {
        let solved = forms
            .iter()
            .map(|form| Problem::new(self.universe, form).solve(style, usize::MAX, self.meter));
        let forms = solved.collect::<Result<Vec<_>, _>>()?.concat();
        self.prune(forms)
    }

    fn prune(&mut self, forms: Vec<SolvedForm>) -> Union {
        let mut kept: Vec<SolvedForm> = Vec::new();
        for form in forms {
            self.meter.spend_on(1 + kept.len())?;
            if !kept.iter().any(|other| other.subsumes(&form)) {
                kept.retain(|other| !form.subsumes(other));
                kept.push(form);
            }
        }
        Ok(kept)
    }
}
