//! What a case knows about the conditions of the rules that match it.
//!
//! The rules terminate, so innermost rewriting with any fixed choice of rules gives each ground
//! term one normal form. The facts of a case speak of that one.

use super::case::MATCH_WORK;
use super::{Case, SignatureIndex};
use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::rewriting::{SIZE_LIMIT, tidy};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    Condition, ConditionalRule, Meter, Relation, Substitution, Term, Theory, Var, ac, deep, unify,
};
use std::ops::ControlFlow;

/// Axioms make a term be written out, so a larger one that has them is only passed along.
const LARGEST_WITH_AXIOMS: usize = 10_000;
/// How far down the normal form of a guard is compared with what the rules expect.
const SHAPE_DEPTH: usize = 64;

/// How the conditional rules stand at the root of a case.
pub enum Outlook {
    /// All conditions of one of them are known to hold.
    Applies,
    /// The first undecided condition of each rule that matches, on the variables of the case. A
    /// pattern is as written.
    Waits(Vec<Condition>),
}

/// How far the conditions of one rule are known.
enum Progress {
    Hold,
    Fail,
    WaitFor(Condition),
}

fn is_opaque(term: &Term) -> bool {
    ac::has_theory(term) && term.size() > LARGEST_WITH_AXIOMS
}

/// Without axioms, a hash tells terms apart.
fn comparison_work(term: &Term) -> usize {
    if ac::has_theory(term) { term.size() } else { 1 }
}

fn examinable(term: Term) -> Checked<Term> {
    if is_opaque(&term) {
        Err(Rejection::TooLarge)
    } else {
        Ok(term)
    }
}

/// Works out what the facts of one case say of terms.
struct Reasoner<'a, 's> {
    case: &'a Case,
    signature: &'a SignatureIndex<'s>,
    meter: &'a Meter<'a>,
    /// A condition can name a term that later ones use twice, so terms are shared.
    values: FxHashMap<Term, Term>,
}

impl<'a, 's> Reasoner<'a, 's> {
    fn new(case: &'a Case, signature: &'a SignatureIndex<'s>, meter: &'a Meter) -> Self {
        Self {
            case,
            signature,
            meter,
            values: FxHashMap::default(),
        }
    }

    fn outcome(&self, term: &Term) -> Option<Term> {
        let (_, outcome) = self
            .case
            .outcomes
            .iter()
            .find(|(call, _)| ac::equal(call, term))?;
        Some(outcome.clone())
    }

    /// A reduct of `term`, with calls replaced by their known outcomes.
    fn value(&mut self, term: &Term) -> Checked<Term> {
        self.meter.spend(1)?;
        if is_opaque(term) || (self.case.outcomes.is_empty() && !ac::has_theory(term)) {
            return Ok(term.clone());
        }
        if let Some(value) = self.values.get(term) {
            return Ok(value.clone());
        }
        self.meter
            .spend_on(comparison_work(term) * self.case.outcomes.len())?;
        let value = match self.outcome(term) {
            Some(outcome) => outcome,
            None => {
                let term = deep(|| self.over_values(term))?;
                self.outcome(&term).unwrap_or(term)
            }
        };
        self.values.insert(term.clone(), value.clone());
        Ok(value)
    }

    /// The root of `term` over the values of its arguments.
    fn over_values(&mut self, term: &Term) -> Checked<Term> {
        // The operands of a sum are evaluated before it, but a part of a sum need not be.
        let sum = term.root().filter(|root| root.theory() == Theory::Ac);
        let parts = match sum {
            Some(sum) => ac::operands(sum, term),
            None => term.args().iter().collect(),
        };
        let values = parts
            .into_iter()
            .map(|part| self.value(part))
            .collect::<Checked<Vec<_>>>()?;
        Ok(match sum {
            Some(sum) => ac::sum(sum, values.into_iter()).expect("a binary symbol has operands"),
            None => term.with_args(values),
        })
    }

    /// Whether the normal forms of two terms are equal, if that is known.
    fn are_equal(&mut self, left: &Term, right: &Term) -> Checked<Option<bool>> {
        self.meter
            .spend_on(comparison_work(left) * (1 + self.case.comparisons.len()))?;
        if ac::equal(left, right) {
            return Ok(Some(true));
        }
        for fact in &self.case.comparisons {
            let one = self.value(&fact.left)?;
            let other = self.value(&fact.right)?;
            if (ac::equal(&one, left) && ac::equal(&other, right))
                || (ac::equal(&one, right) && ac::equal(&other, left))
            {
                return Ok(Some(fact.relation == Relation::Equal));
            }
        }
        if !self.case.keeps_root(left, self.signature)
            || !self.case.keeps_root(right, self.signature)
        {
            return Ok(None);
        }
        if left.root() != right.root() {
            return Ok(Some(false));
        }
        if left
            .root()
            .is_some_and(|root| root.theory() == Theory::Free)
        {
            for (left, right) in left.args().iter().zip(right.args()) {
                if deep(|| self.are_equal(left, right))? == Some(false) {
                    return Ok(Some(false));
                }
            }
        }
        Ok(None)
    }

    fn follow(&mut self, conditions: &[Condition], mut found: Substitution) -> Checked<Progress> {
        for condition in conditions {
            let relation = condition.relation;
            let left = self.value(&found.apply(&condition.left))?;
            if relation == Relation::Reduces {
                let Some(extended) = self.match_pattern(&condition.right, &left, found)? else {
                    return Ok(Progress::WaitFor(Condition {
                        left,
                        relation,
                        right: condition.right.clone(),
                    }));
                };
                found = extended;
                continue;
            }
            let left = examinable(left)?;
            let right = examinable(self.value(&found.apply(&condition.right))?)?;
            let wants_equal = relation != Relation::Different;
            match self.are_equal(&left, &right)? {
                None => {
                    return Ok(Progress::WaitFor(Condition {
                        left,
                        relation,
                        right,
                    }));
                }
                Some(are_equal) if are_equal == wants_equal => {}
                Some(_) => return Ok(Progress::Fail),
            }
        }
        Ok(Progress::Hold)
    }

    fn match_pattern(
        &self,
        pattern: &Term,
        term: &Term,
        found: Substitution,
    ) -> Checked<Option<Substitution>> {
        let subject = if pattern.is_var() && is_opaque(term) {
            term.clone()
        } else {
            let term = examinable(term.clone())?;
            self.meter.spend_on(comparison_work(&term))?;
            ac::normalize(&term)
        };
        let meter = self.meter.part(MATCH_WORK);
        let extended = ac::for_each_match(pattern, &subject, found, &meter, ControlFlow::Break);
        self.meter.spend(0)?;
        Ok(extended.unwrap_or(None))
    }

    fn outlook(&mut self, subject: &Term, rules: Vec<&ConditionalRule>) -> Checked<Outlook> {
        let mut waiting = Vec::new();
        for rule in rules.into_iter().filter(|rule| !rule.conditions.is_empty()) {
            let meter = self.meter.part(MATCH_WORK);
            let visit = |found| match self.follow(&rule.conditions, found) {
                Ok(Progress::Hold) => ControlFlow::Break(Ok(Outlook::Applies)),
                Ok(Progress::Fail) => ControlFlow::Continue(()),
                Ok(Progress::WaitFor(condition)) => {
                    waiting.push(condition);
                    ControlFlow::Continue(())
                }
                Err(reason) => ControlFlow::Break(Err(reason)),
            };
            if let Ok(Some(outlook)) =
                ac::for_each_match(&rule.lhs, subject, Substitution::default(), &meter, visit)
            {
                return outlook;
            }
            self.meter.spend(0)?;
        }
        Ok(Outlook::Waits(waiting))
    }
}

impl Case {
    /// Whether the normal form of `term` has the same root, over the normal forms of its arguments.
    fn keeps_root(&self, term: &Term, signature: &SignatureIndex) -> bool {
        if term.is_var() {
            return false;
        }
        !signature.rules().is_call(term)
            || self.term.contains_properly(term)
            || self
                .outcomes
                .iter()
                .any(|(_, outcome)| outcome.contains(term))
    }

    /// Whether `term` is known to be a normal form in every member of the case.
    pub fn is_normal(&self, term: &Term, signature: &SignatureIndex) -> bool {
        term.distinct_subterms()
            .all(|subterm| subterm.is_var() || self.keeps_root(subterm, signature))
    }

    /// The top of the normal form of `term`, as far as it is known.
    fn shape(&self, term: &Term, depth: usize, signature: &SignatureIndex) -> Term {
        if depth == 0 || term.size() > LARGEST_WITH_AXIOMS || !self.keeps_root(term, signature) {
            return Term::var(Var(0));
        }
        term.with_args(
            term.args()
                .iter()
                .map(|arg| self.shape(arg, depth - 1, signature)),
        )
    }

    /// How all conditional rules stand. Certificates number the waiting conditions by this list.
    pub fn outlook(&self, signature: &SignatureIndex, meter: &Meter) -> Checked<Outlook> {
        let subject = tidy(self.term.clone())?;
        let rules = signature.rules().may_match(&subject);
        Reasoner::new(self, signature, meter).outlook(&subject, rules)
    }

    /// Like [`Case::outlook`], but in a long table it passes over the rules that have a guard which
    /// is known to fail.
    pub fn brief_outlook(&self, signature: &SignatureIndex, meter: &Meter) -> Checked<Outlook> {
        let subject = tidy(self.term.clone())?;
        let outcome = |term: &Term| {
            let value = Reasoner::new(self, signature, meter).value(term);
            self.shape(value.as_ref().unwrap_or(term), SHAPE_DEPTH, signature)
        };
        let rules = signature.rules().may_apply(&subject, &outcome);
        meter.spend_on(rules.len() / 8)?;
        Reasoner::new(self, signature, meter).outlook(&subject, rules)
    }

    /// Names the normal form of `call`, a side of a waiting condition, with a new variable.
    ///
    /// That normal form is a value. Otherwise it would hold a stuck call of an operation that must
    /// be complete, and as the condition is evaluated on the way, that call would be a smaller
    /// counterexample than this case.
    pub fn evaluate(
        &self,
        call: &Term,
        signature: &SignatureIndex,
        meter: &Meter,
    ) -> Checked<Self> {
        meter.spend_on(self.size() + call.shared_size())?;
        for symbol in call.distinct_subterms().filter_map(Term::root) {
            require(
                signature.is_total(symbol, meter)?,
                "the condition leads to no partial operation",
            )?;
        }
        let mut case = self.clone();
        let outcome = case.fresh(self.sort_of(call));
        case.outcomes.push((examinable(call.clone())?, outcome));
        Ok(case)
    }

    fn with_comparison(&self, condition: &Condition, relation: Relation) -> Self {
        let mut case = self.clone();
        case.comparisons.push(Condition {
            relation,
            ..condition.clone()
        });
        case
    }

    /// The cases in which the two sides of a waiting condition have equal normal forms, and
    /// different ones. Two constructor terms that are normal already are equal exactly under their
    /// unifier.
    pub fn compare(
        &self,
        condition: &Condition,
        signature: &SignatureIndex,
        meter: &Meter,
    ) -> Checked<Vec<Self>> {
        require(
            condition.relation != Relation::Reduces,
            "the condition compares two terms",
        )?;
        let left = &condition.left;
        let right = &condition.right;
        meter.spend_on(2 * self.size() + left.shared_size() + right.shared_size())?;
        let mut equal = self.with_comparison(condition, Relation::Equal);
        let different = self.with_comparison(condition, Relation::Different);
        // Only what is small enough to write out becomes a part of the case's normal forms.
        let is_usable = |term: &Term| term.size() <= SIZE_LIMIT && self.is_normal(term, signature);
        let is_pattern = |term: &Term| signature.is_constructed(term) && !ac::has_theory(term);
        match (is_usable(left), is_usable(right)) {
            (true, true) if is_pattern(left) && is_pattern(right) => {
                let Some(unifier) = unify(left, right)? else {
                    return Ok(vec![different]);
                };
                for (var, value) in unifier.bindings() {
                    meter.spend_on(equal.size())?;
                    equal.bind(var, value);
                }
            }
            (false, true) => equal.outcomes.push((left.clone(), right.clone())),
            (true, false) => equal.outcomes.push((right.clone(), left.clone())),
            _ => {}
        }
        if equal.normal_forms().any(|term| term.size() > SIZE_LIMIT) {
            return Err(Rejection::TooLarge);
        }
        Ok(vec![equal, different])
    }
}
