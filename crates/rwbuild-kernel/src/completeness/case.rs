//! A set of ground terms that are assumed to be irreducible, in order to derive a contradiction.

use super::{Lemma, SignatureIndex};
use crate::rejection::{Checked, require, well_formed};
use crate::rewriting::{forms, tidy};
use rwbuild_term::{
    Condition, Meter, Sort, SortContext, Substitution, Symbol, Term, Theory, Var, View, ac,
};

/// The work that one attempt to match modulo AC may take.
pub(super) const MATCH_WORK: u64 = 10_000;
/// For the symbols of a pattern, and for the numbers of its variables.
const PATTERN_LIMIT: usize = 1 << 20;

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
    /// All instances of `term`, which must be well-sorted and fit `sort`.
    pub fn new(term: &Term, sort: Sort) -> Checked<Self> {
        well_formed(
            term.size().max(term.var_bound() as usize) <= PATTERN_LIMIT,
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

    /// The pattern of its members.
    pub fn term(&self) -> &Term {
        &self.term
    }

    /// Terms from conditions, each with its normal form.
    pub fn outcomes(&self) -> &[(Term, Term)] {
        &self.outcomes
    }

    /// Pairs of terms whose normal forms are equal, or different.
    pub fn comparisons(&self) -> &[Condition] {
        &self.comparisons
    }

    /// The sort of a term over the variables of the case.
    pub fn sort_of(&self, term: &Term) -> Sort {
        match term.view() {
            View::Var(var) => self.sorts[var.index()],
            View::App(root, _) => root.result_sort(),
        }
    }

    /// The work of copying it or looking through it.
    pub fn size(&self) -> usize {
        let outcomes = self
            .outcomes
            .iter()
            .map(|(call, outcome)| call.shared_size() + outcome.size());
        let comparisons = self
            .comparisons
            .iter()
            .map(|fact| fact.left.shared_size() + fact.right.shared_size());
        self.term.size() + self.sorts.len() / 8 + outcomes.chain(comparisons).sum::<usize>()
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
        let instance = |term: &Term| {
            term.rebuild(&|part| {
                if part.as_var() == Some(var) {
                    Some(value.clone())
                } else if part.var_bound() <= var.0 {
                    Some(part.clone())
                } else {
                    None
                }
            })
        };
        self.term = instance(&self.term);
        for (call, outcome) in &mut self.outcomes {
            *call = instance(call);
            *outcome = instance(outcome);
        }
        for fact in &mut self.comparisons {
            *fact = fact.map(instance);
        }
    }

    /// One case for each constructor of the variable's sort. A sum under an AC constructor can be
    /// bracketed so that its first operand is no such sum, and gets one case for each root of that
    /// operand.
    pub fn split(&self, var: Var, signature: &SignatureIndex, meter: &Meter) -> Checked<Vec<Self>> {
        require(
            self.normal_forms().any(|term| term.has_var(var)),
            "the variable to split on occurs in the case",
        )?;
        let constructors = signature.constructors(self.sorts[var.index()]);
        let work = 4 + self.size();
        let mut cases = Vec::new();
        for &root in constructors.iter() {
            if root.theory() == Theory::Ac {
                for &first in constructors.iter().filter(|&&first| first != root) {
                    meter.spend_on(work + first.arity())?;
                    cases.push(self.with_first_operand(var, first, Some(root)));
                }
            } else {
                meter.spend_on(work + root.arity())?;
                cases.push(self.with_first_operand(var, root, None));
            }
        }
        Ok(cases)
    }

    /// The case in which `var` has the root `first`, or is a `sum` whose first operand has.
    fn with_first_operand(&self, var: Var, first: Symbol, sum: Option<Symbol>) -> Self {
        let mut case = self.clone();
        let args = first.argument_sorts().iter().map(|&sort| case.fresh(sort));
        let mut value = Term::app(first, args);
        if let Some(sum) = sum {
            value = Term::app(sum, [value, case.fresh(self.sorts[var.index()])]);
        }
        case.bind(var, &value);
        case
    }

    /// Whether an unconditional rule applies to one of the terms that should be irreducible.
    pub fn has_redex(&self, signature: &SignatureIndex, meter: &Meter) -> Checked<bool> {
        for subterm in self.normal_forms().flat_map(Term::distinct_subterms) {
            let mut rules = signature.rules().may_match(subterm);
            meter.spend_on(1 + rules.len() / 8)?;
            rules.retain(|rule| rule.conditions.is_empty());
            if rules.is_empty() {
                continue;
            }
            if !ac::has_theory(subterm) {
                if rules
                    .iter()
                    .any(|rule| Substitution::matching(&rule.lhs, subterm).is_some())
                {
                    return Ok(true);
                }
                continue;
            }
            meter.spend_on(subterm.size())?;
            let subject = tidy(subterm.clone())?;
            for form in rules.into_iter().flat_map(forms) {
                if let Ok(Some(_)) = ac::matching(&form.lhs, &subject, &meter.part(MATCH_WORK)) {
                    return Ok(true);
                }
                meter.spend(0)?;
            }
        }
        Ok(false)
    }

    /// Whether one of the `subterms` of the case is an instance of `lemma` by constructor terms.
    pub(super) fn has_instance<'t>(
        &self,
        mut subterms: impl Iterator<Item = &'t Term>,
        lemma: &Lemma,
        signature: &SignatureIndex,
    ) -> bool {
        subterms.any(|subterm| {
            let Some(found) = Substitution::matching(&lemma.pattern, subterm) else {
                return false;
            };
            self.sort_of(subterm).fits(lemma.sort)
                && found
                    .bindings()
                    .all(|(_, value)| signature.is_constructed(value))
        })
    }
}
