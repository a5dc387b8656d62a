//! Facts that must hold in every round of a loop.
//!
//! In round `n` a term `t` of the loop appears as `t σⁿ θ`, for the loop's substitution `σ` and its
//! instance `θ`. The first rounds are examined one by one. For the later ones it is enough that no
//! instance of `t σᵏ` is a counterexample.

use crate::rejection::{Checked, require};
use crate::rewriting::{SIZE_LIMIT, bounded};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedMap, OrderedSet, Substitution, Symbol, Term, Var, ac, unifiable,
    unifiable_apart,
};

/// The `k` above.
const ROUNDS: usize = 4;

pub(super) struct Rounds<'a> {
    pub(super) rules: &'a OrderedMap<Symbol, Vec<&'a ConditionalRule>>,
    pub(super) substitution: &'a Substitution,
    pub(super) instance: &'a Substitution,
    pub(super) meter: &'a Meter<'a>,
}

impl Rounds<'_> {
    /// `term σⁿ` for each `n` up to `k`.
    fn unroll(&self, term: &Term) -> Checked<Vec<Term>> {
        let mut terms = vec![bounded(term.clone())?];
        for round in 0..ROUNDS {
            let next = self.substitution.apply(&terms[round]);
            self.meter.spend_on(
                terms[round]
                    .size()
                    .saturating_add(next.size().min(SIZE_LIMIT)),
            )?;
            terms.push(bounded(next)?);
        }
        Ok(terms)
    }

    /// Conditions are taken to hold, and where axioms are involved any rule with the same root is
    /// taken to apply.
    fn may_be_redex(&self, term: &Term, applies: impl Fn(&Term) -> bool) -> bool {
        let rules = term
            .root()
            .and_then(|root| self.rules.get(&root))
            .into_iter()
            .flatten();
        rules
            .into_iter()
            .any(|rule| applies(&rule.lhs) || ac::has_theory(&rule.lhs) || ac::has_theory(term))
    }

    fn is_redex_now(&self, term: &Term) -> bool {
        let term = self.instance.apply(term);
        self.may_be_redex(&term, |lhs| Substitution::matching(lhs, &term).is_some())
    }

    /// Whether the loop brings in a symbol with axioms, which makes syntactic differences
    /// meaningless.
    fn has_axioms(&self) -> bool {
        self.substitution
            .bindings()
            .chain(self.instance.bindings())
            .any(|(_, value)| ac::has_theory(value))
    }

    /// Whether `term` is in no round a redex.
    fn is_never_redex(&self, term: &Term) -> Checked<bool> {
        let Some(rules) = term.root().and_then(|root| self.rules.get(&root)) else {
            return Ok(true);
        };
        self.meter.spend(rules.len() as u64)?;
        let rounds = self.unroll(term)?;
        let last = &rounds[ROUNDS];
        // Once the term has come round to an earlier form, the later rounds repeat the examined
        // ones.
        let repeats = rounds[..ROUNDS].contains(last);
        let later = !repeats
            && (self.has_axioms() || self.may_be_redex(last, |lhs| unifiable_apart(last, lhs)));
        Ok(!later && !rounds.iter().any(|term| self.is_redex_now(term)))
    }

    /// Every subterm of `term σⁿ θ` is a round of a subterm of `term` or of a value of `σ`, or lies
    /// in a value of `θ`.
    pub(super) fn require_normal(&self, term: &Term) -> Checked {
        let mut vars: OrderedSet<Var> = term.vars().collect();
        let mut sources = vec![term.clone()];
        let mut next = 0;
        while let Some(&var) = vars.get_index(next) {
            let value = self.substitution.value(var);
            vars.extend(value.vars());
            sources.push(value);
            next += 1;
        }
        for subterm in sources.iter().flat_map(Term::subterms) {
            require(
                self.is_never_redex(subterm)?,
                "the term is a normal form in every round",
            )?;
        }
        let is_redex = |term: &Term| {
            self.may_be_redex(term, |lhs| Substitution::matching(lhs, term).is_some())
        };
        let is_normal = |&var: &Var| !self.instance.value(var).subterms().any(is_redex);
        require(
            vars.iter().all(is_normal),
            "the variables stand for normal forms",
        )
    }

    /// The two terms are ground and differ in every round.
    pub(super) fn require_different(&self, left: &Term, right: &Term) -> Checked {
        let lefts = self.unroll(left)?;
        let rights = self.unroll(right)?;
        let rounds: Vec<(&Term, &Term)> = lefts.iter().zip(&rights).collect();
        let differ_now = |&(left, right): &(&Term, &Term)| {
            let left = self.instance.apply(left);
            let right = self.instance.apply(right);
            left.is_ground() && right.is_ground() && !ac::equal(&left, &right)
        };
        let (left, right) = rounds[ROUNDS];
        let is_free = !self.has_axioms() && !ac::has_theory(left) && !ac::has_theory(right);
        let differ_later =
            rounds[..ROUNDS].contains(&rounds[ROUNDS]) || (is_free && !unifiable(left, right));
        require(
            differ_later && rounds.iter().all(differ_now),
            "the normal forms differ in every round",
        )
    }
}
