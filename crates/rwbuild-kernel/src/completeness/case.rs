//! A set of ground terms that are assumed to be irreducible, in order to derive a contradiction.

use super::Signature;
use crate::rejection::{Checked, require, well_formed};
use rwbuild_term::{Condition, Sort, SortContext, Substitution, Symbol, Term, Theory, Var, ac};

/// The work that one attempt to match modulo AC may take.
pub(super) const MATCH_FUEL: usize = 10_000;

/// The instances of a term by ground constructor terms, as far as they satisfy the recorded facts.
#[derive(Clone, Debug)]
pub struct Case {
    pub(super) term: Term,
    /// By the number of the variable.
    pub(super) sorts: Vec<Sort>,
    /// Terms from conditions, each with its normal form.
    pub(super) outcomes: Vec<(Term, Term)>,
    /// Pairs of terms whose normal forms are equal, or different.
    pub(super) comparisons: Vec<Condition>,
}

impl Case {
    pub fn new(term: &Term, sort: Sort) -> Checked<Self> {
        well_formed(
            term.size().max(term.var_bound() as usize) <= 1 << 20,
            "a pattern is too large",
        )?;
        let mut context = SortContext::default();
        require(context.admits(term, sort), "the pattern is well-sorted")?;
        let sorts = (0..term.var_bound())
            .map(|index| context.sort_of_var(Var(index)).unwrap_or(sort))
            .collect();
        Ok(Self {
            term: term.clone(),
            sorts,
            outcomes: Vec::new(),
            comparisons: Vec::new(),
        })
    }

    pub fn term(&self) -> &Term {
        &self.term
    }

    pub fn outcomes(&self) -> &[(Term, Term)] {
        &self.outcomes
    }

    pub fn comparisons(&self) -> &[Condition] {
        &self.comparisons
    }

    /// The sort of a term over the variables of the case.
    pub fn sort_of(&self, term: &Term) -> Sort {
        term.root().map_or_else(
            || self.sorts[term.var_bound() as usize - 1],
            Symbol::result_sort,
        )
    }

    /// The terms that are irreducible if the case has any member.
    pub(super) fn normal_forms(&self) -> impl Iterator<Item = &Term> {
        std::iter::once(&self.term).chain(self.outcomes.iter().map(|(_, outcome)| outcome))
    }

    pub(super) fn fresh(&mut self, sort: Sort) -> Term {
        self.sorts.push(sort);
        Term::var(Var(self.sorts.len() as u32 - 1))
    }

    pub(super) fn bind(&mut self, var: Var, value: &Term) {
        let bind = |term: &mut Term| {
            *term = term.map_vars(&mut |other| {
                if other == var {
                    value.clone()
                } else {
                    Term::var(other)
                }
            });
        };
        bind(&mut self.term);
        self.outcomes
            .iter_mut()
            .flat_map(|(call, outcome)| [call, outcome])
            .for_each(bind);
        self.comparisons
            .iter_mut()
            .flat_map(|fact| [&mut fact.left, &mut fact.right])
            .for_each(bind);
    }

    /// One case for each constructor of the variable's sort. A sum under an AC constructor can be
    /// bracketed so that its first operand is no such sum, and gets one case for each root of that
    /// operand.
    pub fn split(&self, var: Var, signature: &dyn Signature) -> Checked<Vec<Self>> {
        require(
            self.normal_forms().any(|term| term.has_var(var)),
            "the variable to split on occurs in the case",
        )?;
        let sort = self.sorts[var.index()];
        let mut cases = Vec::new();
        let constructors = signature.constructors(sort);
        let mut add = |root: Symbol, sum: Option<Symbol>| {
            let mut case = self.clone();
            let first = Term::app(
                root,
                root.argument_sorts().iter().map(|&sort| case.fresh(sort)),
            );
            let value = sum.map_or_else(
                || first.clone(),
                |sum| Term::app(sum, [first.clone(), case.fresh(sort)]),
            );
            case.bind(var, &value);
            cases.push(case);
        };
        for &root in &constructors {
            match root.theory() {
                Theory::Ac => constructors
                    .iter()
                    .filter(|&&first| first != root)
                    .for_each(|&first| add(first, Some(root))),
                _ => add(root, None),
            }
        }
        Ok(cases)
    }

    /// Whether an unconditional rule applies to one of the terms that should be irreducible.
    pub fn has_redex(&self, signature: &dyn Signature) -> bool {
        self.normal_forms().flat_map(Term::subterms).any(|subterm| {
            let rules = subterm
                .root()
                .map_or(&[][..], |root| signature.rules_of(root));
            if rules.is_empty() || !ac::has_theory(subterm) {
                let matches = |lhs| Substitution::matching(lhs, subterm).is_some();
                return rules
                    .iter()
                    .any(|rule| rule.conditions.is_empty() && matches(&rule.lhs));
            }
            let subject = ac::normalize(subterm);
            let rules = rules.iter().filter_map(|rule| rule.unconditional());
            let mut rules = rules
                .flat_map(|rule| [ac::extension(&rule), Some(rule)])
                .flatten();
            rules.any(|rule| ac::matching(&rule.lhs, &subject, &mut { MATCH_FUEL }).is_some())
        })
    }

    /// Whether a term that should be irreducible has an instance of `pattern` by constructor terms
    /// in it. The term of the case itself counts only if `at_root`.
    pub(super) fn has_instance(
        &self,
        pattern: &Term,
        sort: Sort,
        at_root: bool,
        signature: &dyn Signature,
    ) -> bool {
        let mut subterms = self
            .normal_forms()
            .flat_map(Term::subterms)
            .skip(usize::from(!at_root));
        subterms.any(|subterm| {
            let found =
                Substitution::matching(pattern, subterm).filter(|_| self.sort_of(subterm) == sort);
            found.is_some_and(|found| {
                found
                    .bindings()
                    .all(|(_, value)| signature.is_constructed(value))
            })
        })
    }
}
