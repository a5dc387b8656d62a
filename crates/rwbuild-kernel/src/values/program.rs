//! The rules and sorts, as far as the logic can speak of them.
//!
//! The logic needs free values: every ground constructor term is a value, and different terms are
//! different values. So symbols with axioms and constructors with rules are refused when met.

use super::linear::add_product;
use super::{Count, Linear};
use crate::completeness::Signature;
use crate::rejection::{Checked, require};
use crate::{Rejection, reachable_symbols};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    ConditionalRule, Meter, OrderedSet, Relation, Sort, Substitution, Symbol, Term, Theory, Var,
    View, deep,
};
use std::cell::RefCell;
use std::rc::Rc;

/// The size of the largest term that is handled.
pub(super) const SIZE_LIMIT: usize = 20_000;

/// What the values of a sort are made of.
#[derive(Debug)]
pub struct Values {
    /// The constructors at their roots.
    pub roots: Vec<Symbol>,
    /// The constructors that may occur anywhere in them.
    pub inside: Vec<Symbol>,
    /// If the sort has just a constant and a successor: the latter, whose count tells the value.
    pub successor: Option<Symbol>,
}

/// A signature, and what has been worked out about it.
pub struct Program<'a> {
    /// What is read.
    pub signature: &'a dyn Signature,
    sorts: RefCell<FxHashMap<Sort, Rc<Values>>>,
    rules: RefCell<FxHashMap<Symbol, Rc<[&'a ConditionalRule]>>>,
}

impl<'a> Program<'a> {
    /// Nothing is read yet.
    pub fn new(signature: &'a dyn Signature) -> Self {
        Self {
            signature,
            sorts: RefCell::default(),
            rules: RefCell::default(),
        }
    }

    /// Fails unless the values of `sort` are free.
    pub fn values(&self, sort: Sort) -> Checked<Rc<Values>> {
        if let Some(values) = self.sorts.borrow().get(&sort) {
            return Ok(values.clone());
        }
        let mut sorts = OrderedSet::from_iter([sort]);
        let mut inside = Vec::new();
        let mut next = 0;
        while let Some(&sort) = sorts.get_index(next) {
            for constructor in self.signature.constructors(sort) {
                let has_rules = !self.signature.rules_of(constructor).is_empty();
                require(!has_rules, "no constructor has a rule")?;
                require(constructor.theory() == Theory::Free, "no symbol has axioms")?;
                sorts.extend(constructor.argument_sorts());
                inside.push(constructor);
            }
            next += 1;
        }
        let roots = self.signature.constructors(sort);
        let successor = match roots[..] {
            [zero, next] | [next, zero] if zero.arity() == 0 && next.argument_sorts() == [sort] => {
                Some(next)
            }
            _ => None,
        };
        let values = Rc::new(Values {
            roots,
            inside,
            successor,
        });
        self.sorts.borrow_mut().insert(sort, values.clone());
        Ok(values)
    }

    /// Any other symbol is an operation.
    pub fn is_constructor(&self, symbol: Symbol) -> Checked<bool> {
        require(symbol.theory() == Theory::Free, "no symbol has axioms")?;
        Ok(self.values(symbol.result_sort())?.roots.contains(&symbol))
    }

    /// The operations among `symbols`, each once.
    pub fn operations(&self, symbols: impl Iterator<Item = Symbol>) -> Checked<Vec<Symbol>> {
        let mut operations = OrderedSet::default();
        for symbol in symbols {
            if !self.is_constructor(symbol)? {
                operations.insert(symbol);
            }
        }
        Ok(operations.into_iter().collect())
    }

    /// Whether `term` consists of constructors and variables.
    pub(super) fn is_pattern(&self, term: &Term) -> Checked<bool> {
        require(
            term.size() <= SIZE_LIMIT,
            "terms are small enough to examine",
        )?;
        Ok(self.operations(term.symbols())?.is_empty())
    }

    /// The rules that can apply to values: those with no operation below the root of the left side.
    pub fn rules(&self, operation: Symbol) -> Checked<Rc<[&'a ConditionalRule]>> {
        if let Some(rules) = self.rules.borrow().get(&operation) {
            return Ok(rules.clone());
        }
        require(
            !self.is_constructor(operation)?,
            "only operations are called",
        )?;
        let mut rules = Vec::new();
        for rule in self.signature.rules_of(operation) {
            self.admit(rule)?;
            if self.operations(rule.lhs.symbols().skip(1))?.is_empty() {
                rules.push(rule);
            }
        }
        let rules: Rc<[_]> = rules.into();
        self.rules.borrow_mut().insert(operation, rules.clone());
        Ok(rules)
    }

    /// Refuses a rule that has no plain meaning by value.
    pub(super) fn admit(&self, rule: &ConditionalRule) -> Checked {
        let is_small = rule.terms().all(|term| term.size() <= SIZE_LIMIT);
        require(is_small, "terms are small enough to examine")?;
        for condition in &rule.conditions {
            let is_plain = match condition.relation {
                Relation::Equal | Relation::Different => true,
                Relation::Reduces => self.is_pattern(&condition.right)?,
                Relation::Joinable => false,
            };
            require(
                is_plain,
                "each condition compares values or matches a pattern",
            )?;
        }
        Ok(())
    }

    /// The operations that the rules of `operations` mention.
    pub fn callees(&self, operations: &[Symbol]) -> Checked<Vec<Symbol>> {
        let rules = operations
            .iter()
            .flat_map(|&symbol| self.signature.rules_of(symbol));
        self.operations(rules.flat_map(ConditionalRule::symbols))
    }

    /// Whether `operation` is a parameter for which some total function can stand. A proof that
    /// evaluations end for all of those holds for an argument that gets stuck too: its evaluations
    /// are the beginnings of those with a function that goes on.
    pub fn is_total_parameter(&self, operation: Symbol) -> Checked<bool> {
        if !operation.is_parameter() {
            return Ok(false);
        }
        let values = self.values(operation.result_sort())?;
        Ok(values.roots.iter().any(|root| root.arity() == 0))
    }

    /// Whether completeness is demanded of all that `operation` leads to, and all of it has rules
    /// or is a parameter, which stands for a total operation.
    pub fn is_meant_total(&self, operation: Symbol) -> Checked<bool> {
        let reached =
            self.operations(reachable_symbols([operation], self.signature).into_iter())?;
        Ok(reached.iter().all(|&symbol| {
            let has_rules = symbol.is_parameter() || !self.signature.rules_of(symbol).is_empty();
            has_rules && !self.signature.is_partial(symbol)
        }))
    }

    /// Adds `factor` times the occurrences of `constructor` in `pattern` to `sum`. A variable whose
    /// sort has no room for the constructor adds nothing.
    pub(super) fn count(
        &self,
        sum: &mut Linear,
        factor: i64,
        constructor: Symbol,
        pattern: &Term,
        sort_of: impl Fn(Var) -> Checked<Sort>,
    ) -> Checked {
        for subterm in pattern.subterms() {
            if subterm.root() == Some(constructor) {
                sum.constant = add_product(sum.constant, factor, 1)?;
            }
            if let Some(var) = subterm.as_var()
                && self.values(sort_of(var)?)?.inside.contains(&constructor)
            {
                sum.add_count(Count { var, constructor }, factor)?;
            }
        }
        Ok(())
    }

    /// One value of `term`, whose variables stand for the values in `bound`. It always takes the
    /// first rule that applies, and fails if that gets stuck.
    pub fn run(&self, term: &Term, bound: &Substitution, meter: &Meter) -> Checked<Term> {
        meter.spend(1)?;
        let (symbol, args) = match term.view() {
            View::Var(var) => return Ok(bound.value(var)),
            View::App(symbol, args) => (symbol, args),
        };
        let values = args.iter().map(|arg| deep(|| self.run(arg, bound, meter)));
        let call = Term::app(
            symbol,
            values.collect::<Checked<smallvec::SmallVec<[_; 4]>>>()?,
        );
        require(
            call.size() <= SIZE_LIMIT,
            "terms are small enough to examine",
        )?;
        if self.is_constructor(symbol)? {
            return Ok(call);
        }
        for rule in self.rules(symbol)?.iter() {
            if let Some(mut bound) = Substitution::matching(&rule.lhs, &call)
                && deep(|| self.conditions_hold(rule, &mut bound, meter))?
            {
                return deep(|| self.run(&rule.rhs, &bound, meter));
            }
        }
        Err(Rejection::SideCondition("the call is not stuck"))
    }

    fn conditions_hold(
        &self,
        rule: &ConditionalRule,
        bound: &mut Substitution,
        meter: &Meter,
    ) -> Checked<bool> {
        for condition in &rule.conditions {
            let left = self.run(&condition.left, bound, meter)?;
            let holds = match condition.relation {
                Relation::Reduces => bound.extend_match(&condition.right, &left),
                Relation::Different => left != self.run(&condition.right, bound, meter)?,
                _ => left == self.run(&condition.right, bound, meter)?,
            };
            if !holds {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
