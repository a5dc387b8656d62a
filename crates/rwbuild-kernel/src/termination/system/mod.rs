//! Whole systems, and the transformations that come before dependency pairs. If the result
//! terminates, so does the original.

mod uncurry;

pub use uncurry::Uncurrying;

use crate::Rejection;
use crate::rejection::{Checked, require};
use crate::termination::order::Order;
use crate::termination::pair::dependency_pairs;
use crate::termination::processor::unflagged;
use crate::termination::unravel::Unravelled;
use crate::termination::{Decomposition, Evaluation, Problem, RuleScope};
use rwbuild_term::{Meter, OrderedSet, Rule, Symbol, Term, Theory, Trs, View, ac};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

/// A change of a whole system that cannot make it terminate if it did not.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Transformation {
    /// Removes the rules that decrease in a strictly monotone order in which no rule or axiom
    /// grows.
    RuleRemoval(Order),
    /// Turns applications, written with this binary symbol, into calls.
    Uncurry(Symbol),
    /// Reads every term from the inside out. All symbols must be unary.
    Reverse,
}

/// A flat set of unconditional rules whose termination is in question.
#[derive(Clone, Debug)]
pub struct System {
    rules: Arc<Vec<Unravelled>>,
    evaluation: Evaluation,
    theories: Vec<Symbol>,
}

impl System {
    pub(crate) fn new(rules: Vec<Unravelled>, evaluation: Evaluation) -> Self {
        let symbols = rules
            .iter()
            .flat_map(|unravelled| unravelled.rule.symbols());
        let theories: OrderedSet<Symbol> = symbols
            .filter(|symbol| symbol.theory() != Theory::Free)
            .collect();
        Self {
            theories: theories.into_iter().collect(),
            rules: Arc::new(rules),
            evaluation,
        }
    }

    /// Unravelled and in canonical form, without the axioms.
    pub fn rules(&self) -> impl ExactSizeIterator<Item = &Rule> + Clone {
        self.rules.iter().map(|unravelled| &unravelled.rule)
    }

    /// The axioms of the symbols of the original system, as rules.
    pub fn axioms(&self) -> Vec<Rule> {
        self.theories
            .iter()
            .flat_map(|&symbol| ac::equations(symbol))
            .collect()
    }

    /// What a proof may assume of the steps.
    pub fn evaluation(&self) -> Evaluation {
        self.evaluation
    }

    /// The dependency pairs; then, if some rule has an AC root, those of the extended rules.
    pub fn problems(&self, meter: &Meter) -> Checked<Vec<Decomposition>> {
        let rules: Trs = self.rules().cloned().chain(self.axioms()).collect();
        Problem::initial(
            dependency_pairs(&self.rules),
            rules,
            RuleScope::Closed,
            self.evaluation,
            meter,
        )
    }

    /// A transformation changes which terms are normal forms, so what follows one is about full
    /// termination.
    pub fn transform(&self, transformation: &Transformation, meter: &Meter) -> Checked<Self> {
        meter.spend(self.rules().map(|rule| rule.size() as u64).sum())?;
        let rules = match transformation {
            Transformation::RuleRemoval(order) => self.remove_rules(order, meter)?,
            Transformation::Uncurry(application) => {
                self.replaced(Uncurrying::new(self, *application)?.result())?
            }
            Transformation::Reverse => self.replaced(self.reversed()?)?,
        };
        Ok(Self {
            rules: Arc::new(rules),
            evaluation: Evaluation::Full,
            theories: self.theories.clone(),
        })
    }

    fn replaced(&self, rules: Vec<Rule>) -> Checked<Vec<Unravelled>> {
        require(
            self.theories.is_empty(),
            "the transformation needs free symbols",
        )?;
        Ok(rules
            .iter()
            .map(Rule::canonical)
            .map(|rule| Unravelled {
                source: rule.clone().into(),
                rule,
            })
            .collect())
    }

    fn remove_rules(&self, order: &Order, meter: &Meter) -> Checked<Vec<Unravelled>> {
        let order = order.validated()?;
        let axioms = self.axioms();
        order.require_monotone(self.rules().chain(&axioms))?;
        order.orient(axioms.iter(), meter)?;
        let strict = order.orient(self.rules(), meter)?;
        if strict.contains(&true) {
            Ok(unflagged(&self.rules, &strict))
        } else {
            Err(Rejection::NoProgress)
        }
    }

    fn reversed(&self) -> Checked<Vec<Rule>> {
        require(
            self.rules()
                .flat_map(Rule::symbols)
                .all(|symbol| symbol.arity() == 1),
            "every symbol is unary",
        )?;
        let reverse = |word: &Term| {
            let end = word.subterms().last().expect("a term has subterms").clone();
            word.subterms()
                .fold(end, |inner, letter| match letter.view() {
                    View::App(symbol, _) => Term::app(symbol, [inner]),
                    View::Var(_) => inner,
                })
        };
        Ok(self.rules().map(|rule| rule.map(reverse)).collect())
    }
}
