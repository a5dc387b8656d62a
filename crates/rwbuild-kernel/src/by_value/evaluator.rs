//! The meaning of `by-value`: all that the evaluations of a term can end in.

use super::Step;
use crate::completeness::Signature;
use crate::rejection::{Checked, require};
use crate::rewriting::{bounded, forms, matchers, tidy};
use crate::{Rejection, RuleIndex};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{
    Condition, ConditionalRule, Exhausted, Meter, OrderedMap, Relation, SortContext, Substitution,
    Symbol, Term, Theory, View, deep, tuples,
};
use smallvec::{SmallVec, smallvec};

/// How many calls may be in progress.
const DEPTH_LIMIT: usize = 50_000;
/// How many calls and values may be remembered.
const MEMORY_LIMIT: usize = 2_000_000;
/// How many values one term may have, and in how many ways one rule may apply.
const CHOICE_LIMIT: usize = 4_096;

/// How the evaluations of a term end, when all of them do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Outcomes {
    /// The different values, in normal form modulo the axioms.
    pub values: SmallVec<[Term; 1]>,
    /// The first call at which some evaluation is stuck. There is one if there is no value.
    pub stuck: Option<Term>,
}

impl Outcomes {
    fn value(value: Term) -> Self {
        Self {
            values: smallvec![value],
            stuck: None,
        }
    }

    fn note_stuck(&mut self, other: &Self) {
        if self.stuck.is_none() {
            self.stuck.clone_from(&other.stuck);
        }
    }

    fn add(&mut self, other: Self, meter: &Meter) -> Checked {
        self.note_stuck(&other);
        meter.spend_on(self.values.len() * other.values.len() / 8)?;
        for value in other.values {
            if !self.values.contains(&value) {
                self.values.push(value);
            }
        }
        within(self.values.len(), CHOICE_LIMIT)
    }
}

/// Why an evaluation has no [`Outcomes`]. [`Evaluator::trail`] tells where it was.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Interruption {
    /// This call is needed while it is in progress.
    Loop(Term),
    /// A limit on work, time, depth or memory was reached.
    Limit(Rejection),
}

impl From<Rejection> for Interruption {
    fn from(reason: Rejection) -> Self {
        Self::Limit(reason)
    }
}

impl From<Exhausted> for Interruption {
    fn from(reason: Exhausted) -> Self {
        Self::Limit(reason.into())
    }
}

impl From<Interruption> for Rejection {
    fn from(interruption: Interruption) -> Self {
        match interruption {
            Interruption::Loop(_) => Self::SideCondition("every evaluation ends"),
            Interruption::Limit(reason) => reason,
        }
    }
}

type Evaluated<T = Outcomes> = Result<T, Interruption>;

/// What came of trying rules on a call.
#[derive(Clone, Default)]
pub(super) struct Attempt {
    /// Whether the conditions of a matching rule held.
    pub(super) applies: bool,
    pub(super) outcomes: Outcomes,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    Operation,
    Constructor,
    ConstructorWithRules,
}

/// Evaluates by value, and remembers each call that it has finished.
///
/// Arguments and conditions are evaluated from left to right, up to the first that has no value.
/// Every matching rule is tried, in every way in which it matches modulo the axioms.
pub struct Evaluator<'a> {
    signature: &'a dyn Signature,
    rules: RuleIndex<'a>,
    roles: FxHashMap<Symbol, Role>,
    /// One copy of each value, so that comparing two takes no walk.
    values: FxHashSet<Term>,
    finished: OrderedMap<Term, Attempt>,
    /// The calls in progress, outermost first, each with the rule that is being tried.
    trail: OrderedMap<Term, &'a ConditionalRule>,
}

impl<'a> Evaluator<'a> {
    /// Reads no rule yet.
    pub fn new(signature: &'a dyn Signature) -> Self {
        Self {
            signature,
            rules: RuleIndex::new(signature),
            roles: FxHashMap::default(),
            values: FxHashSet::default(),
            finished: OrderedMap::default(),
            trail: OrderedMap::default(),
        }
    }

    /// The outcomes of `term`. The caller vouches that `bindings` has only values.
    pub fn evaluate(&mut self, term: &Term, bindings: &Substitution, meter: &Meter) -> Evaluated {
        self.trail.clear();
        self.term(term, bindings, meter)
    }

    /// The outcomes of `symbol` on `args`, which the caller vouches to be values.
    pub fn apply(&mut self, symbol: Symbol, args: &[Term], meter: &Meter) -> Evaluated {
        self.trail.clear();
        self.call(Term::app(symbol, args.iter().cloned()), meter)
    }

    /// Each extension of `bindings` with which some evaluation meets all `conditions`.
    pub fn solutions(
        &mut self,
        conditions: &[Condition],
        bindings: Substitution,
        meter: &Meter,
    ) -> Evaluated<Vec<Substitution>> {
        self.trail.clear();
        self.meet_all(conditions, vec![bindings], &mut Outcomes::default(), meter)
    }

    /// The calls that were in progress at the last [`Interruption`], each needing the next.
    pub fn trail(&self) -> impl ExactSizeIterator<Item = (&Term, &'a ConditionalRule)> {
        self.trail.iter().map(|(call, &rule)| (call, rule))
    }

    /// Whether `call` has been finished without any rule applying to it.
    pub fn has_no_rule(&self, call: &Term) -> bool {
        self.finished
            .get(call)
            .is_some_and(|attempt| !attempt.applies)
    }

    /// The steps of the trail from `call` on.
    pub(super) fn steps_from(&self, call: &Term) -> Vec<Step> {
        self.trail()
            .skip_while(|(other, _)| *other != call)
            .map(|(call, rule)| Step::new(call, rule))
            .collect()
    }

    pub(super) fn rules(&self) -> &RuleIndex<'a> {
        &self.rules
    }

    /// Rejects unless `term` is a value, and returns its normal form modulo the axioms.
    pub(super) fn require_value(&mut self, term: &Term, meter: &Meter) -> Checked<Term> {
        const WHAT: &str = "the arguments are values";
        let term = tidy(term.clone())?;
        meter.spend_on(term.size())?;
        require(term.is_ground(), WHAT)?;
        for symbol in term.symbols() {
            require(self.role(symbol) != Role::Operation, WHAT)?;
        }
        // A term that is rewritten has no evaluation that leaves it as it is, short of a loop.
        let outcomes = self.evaluate(&term, &Substitution::default(), meter)?;
        require(outcomes == Outcomes::value(term), WHAT)?;
        Ok(outcomes.values[0].clone())
    }

    /// Rejects unless `call` is one of `symbols` on well-sorted values, and returns its normal form
    /// modulo the axioms.
    pub(super) fn require_call(
        &mut self,
        call: &Term,
        symbols: &[Symbol],
        meter: &Meter,
    ) -> Checked<Term> {
        let call = bounded(call.clone())?;
        let root = call.root().filter(|root| symbols.contains(root));
        let root = root.ok_or(Rejection::SideCondition(
            "the call is of a symbol in question",
        ))?;
        let is_sorted = SortContext::default().admits(&call, root.result_sort());
        require(is_sorted, "the call is well-sorted")?;
        let mut args = Vec::new();
        for arg in call.args() {
            args.push(self.require_value(arg, meter)?);
        }
        tidy(Term::app(root, args))
    }

    fn role(&mut self, symbol: Symbol) -> Role {
        let signature = self.signature;
        *self.roles.entry(symbol).or_insert_with(|| {
            if !signature.is_constructor(symbol) {
                Role::Operation
            } else if signature.rules_of(symbol).is_empty() {
                Role::Constructor
            } else {
                Role::ConstructorWithRules
            }
        })
    }

    /// Matching modulo AC can gather operands from two values, and a rule may apply to their sum.
    fn may_be_reducible_sum(&mut self, term: &Term) -> bool {
        let sum = term.root().filter(|root| root.theory() == Theory::Ac);
        sum.is_some_and(|sum| self.role(sum) == Role::ConstructorWithRules)
            && term.is_ground()
            && !self.has_no_rule(term)
    }

    fn term(&mut self, term: &Term, bindings: &Substitution, meter: &Meter) -> Evaluated {
        let (symbol, args) = match term.view() {
            View::App(symbol, args) => (symbol, args),
            View::Var(var) => {
                let unbound = Rejection::SideCondition("every variable has a value");
                let value = bindings.get(var).ok_or(unbound)?;
                if self.may_be_reducible_sum(value) {
                    return self.term(value, bindings, meter);
                }
                return Ok(Outcomes::value(value.clone()));
            }
        };
        let mut outcomes = Outcomes::default();
        let mut choices: SmallVec<[SmallVec<[Term; 1]>; 4]> = SmallVec::new();
        for arg in args {
            let of_arg = deep(|| self.term(arg, bindings, meter))?;
            outcomes.note_stuck(&of_arg);
            if of_arg.values.is_empty() {
                return Ok(outcomes);
            }
            choices.push(of_arg.values);
        }
        if choices.iter().all(|values| values.len() == 1) {
            let args = choices.into_iter().flatten();
            outcomes.add(self.call(Term::app(symbol, args), meter)?, meter)?;
            return Ok(outcomes);
        }
        for tuple in tuples(choices.iter().map(SmallVec::len).collect()) {
            let picks = choices.iter().zip(tuple);
            let args = picks.map(|(values, index)| values[index].clone());
            outcomes.add(self.call(Term::app(symbol, args), meter)?, meter)?;
        }
        Ok(outcomes)
    }

    /// The outcomes of a symbol on values.
    fn call(&mut self, mut call: Term, meter: &Meter) -> Evaluated {
        let symbol = call.root().expect("a call has a root");
        meter.spend_on(1 + symbol.arity() / 8)?;
        within(self.values.len() + self.finished.len(), MEMORY_LIMIT)?;
        if symbol.theory() != Theory::Free {
            meter.spend_on(call.size())?;
            call = tidy(call)?;
        }
        // It has no rules, and yet it is not stuck.
        require(!symbol.is_parameter(), "no parameter is evaluated")?;
        let role = self.role(symbol);
        if role == Role::Constructor {
            return Ok(Outcomes::value(self.shared(call)));
        }
        if let Some(attempt) = self.finished.get(&call) {
            return Ok(attempt.outcomes.clone());
        }
        if self.trail.contains_key(&call) {
            return Err(Interruption::Loop(call));
        }
        within(self.trail.len(), DEPTH_LIMIT)?;
        let mut attempt = Attempt::default();
        for rule in self.rules.may_match(&call) {
            let by_rule = deep(|| self.try_rule(&call, rule, meter))?;
            attempt.applies |= by_rule.applies;
            attempt.outcomes.add(by_rule.outcomes, meter)?;
        }
        if !attempt.applies && attempt.outcomes.stuck.is_none() {
            if role == Role::Operation {
                attempt.outcomes.stuck = Some(call.clone());
            } else {
                attempt.outcomes = Outcomes::value(call.clone());
            }
        }
        let outcomes = attempt.outcomes.clone();
        self.finished.insert(call, attempt);
        Ok(outcomes)
    }

    fn shared(&mut self, value: Term) -> Term {
        if let Some(known) = self.values.get(&value) {
            return known.clone();
        }
        self.values.insert(value.clone());
        value
    }

    /// Applies `rule` in every way to `call`, which is not in progress.
    pub(super) fn try_rule(
        &mut self,
        call: &Term,
        rule: &'a ConditionalRule,
        meter: &Meter,
    ) -> Evaluated<Attempt> {
        let mut attempt = Attempt::default();
        for form in forms(rule) {
            let found = matches(&form.lhs, call, Substitution::default(), meter)?;
            if found.is_empty() {
                continue;
            }
            self.trail.insert(call.clone(), rule);
            let outcomes = &mut attempt.outcomes;
            for bindings in self.meet_all(&form.conditions, found, outcomes, meter)? {
                attempt.applies = true;
                outcomes.add(self.term(&form.rhs, &bindings, meter)?, meter)?;
            }
            self.trail.pop();
        }
        Ok(attempt)
    }

    /// Keeps and extends the `candidates` that meet the conditions. One that gets stuck is noted in
    /// `outcomes`.
    fn meet_all(
        &mut self,
        conditions: &[Condition],
        mut candidates: Vec<Substitution>,
        outcomes: &mut Outcomes,
        meter: &Meter,
    ) -> Evaluated<Vec<Substitution>> {
        for condition in conditions {
            for bindings in std::mem::take(&mut candidates) {
                candidates.extend(self.meet(condition, bindings, outcomes, meter)?);
                within(candidates.len(), CHOICE_LIMIT)?;
            }
        }
        Ok(candidates)
    }

    fn meet(
        &mut self,
        condition: &Condition,
        bindings: Substitution,
        outcomes: &mut Outcomes,
        meter: &Meter,
    ) -> Evaluated<Vec<Substitution>> {
        let left = self.term(&condition.left, &bindings, meter)?;
        outcomes.note_stuck(&left);
        let mut met = Vec::new();
        if condition.relation == Relation::Reduces {
            for value in &left.values {
                met.extend(matches(&condition.right, value, bindings.clone(), meter)?);
                within(met.len(), CHOICE_LIMIT)?;
            }
        } else if !left.values.is_empty() {
            let right = self.term(&condition.right, &bindings, meter)?;
            outcomes.note_stuck(&right);
            meter.spend_on(left.values.len() * right.values.len())?;
            let wants_equal = condition.relation != Relation::Different;
            let fits = |value: &Term| {
                let mut others = right.values.iter();
                others.any(|other| (value == other) == wants_equal)
            };
            if left.values.iter().any(fits) {
                met.push(bindings);
            }
        }
        Ok(met)
    }
}

/// All extensions of `partial` that make `pattern` equal to `value`.
fn matches(
    pattern: &Term,
    value: &Term,
    partial: Substitution,
    meter: &Meter,
) -> Checked<Vec<Substitution>> {
    let found = matchers(pattern, value, partial, CHOICE_LIMIT + 1, meter)?;
    within(found.len(), CHOICE_LIMIT)?;
    Ok(found)
}

pub(super) fn within(count: usize, limit: usize) -> Checked {
    if count > limit {
        Err(Rejection::TooLarge)
    } else {
        Ok(())
    }
}
