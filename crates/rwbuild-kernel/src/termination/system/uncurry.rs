//! Uncurrying (Hirokawa, Middeldorp and Zankl; for any signature, Sternagel and Thiemann):
//! `app(app(f, x), y)` becomes `f@2(x, y)`, so that orders and the dependency graph can tell
//! functions apart.

use super::System;
use crate::rejection::{Checked, require};
use rwbuild_term::{OrderedMap, OrderedSet, Rule, Symbol, Term, Var, Variant, View, deep};

/// The parts of an uncurried system, which an exported proof has to list.
pub struct Uncurrying {
    application: Symbol,
    /// The most arguments that each symbol is applied to.
    arities: OrderedMap<Symbol, usize>,
    /// The rules, followed by their eta-expansions.
    saturated: OrderedSet<Rule>,
    original_count: usize,
}

/// Long spines make the result quadratic.
const ARITY_LIMIT: usize = 32;

impl Uncurrying {
    /// Rejects a system in which `application` cannot be uncurried.
    pub fn new(system: &System, application: Symbol) -> Checked<Self> {
        require(application.arity() == 2, "application is binary")?;
        let is_uncurried = |f: Symbol| {
            f.variants()
                .iter()
                .any(|variant| matches!(variant, Variant::Uncurried(_)))
        };
        require(
            !system.rules().flat_map(Rule::symbols).any(is_uncurried),
            "the new symbols are fresh",
        )?;
        let saturated: OrderedSet<Rule> = system.rules().cloned().collect();
        let mut this = Self {
            application,
            arities: OrderedMap::default(),
            original_count: saturated.len(),
            saturated,
        };

        for rule in system.rules() {
            let has_variable_head =
                |term: &Term| term.root() == Some(application) && term.args()[0].is_var();
            require(
                !rule.lhs.subterms().any(has_variable_head),
                "no left side applies a variable",
            )?;
            for term in rule.lhs.subterms().chain(rule.rhs.subterms()) {
                let (head, count) = this.spine(term);
                require(
                    count <= ARITY_LIMIT,
                    "no symbol is applied to very many arguments",
                )?;
                if count > 0
                    && let Some(head) = head.root()
                {
                    let arity = this.arities.entry(head).or_default();
                    *arity = count.max(*arity);
                }
            }
        }
        let mut next = 0;
        while let Some(rule) = this.saturated.get_index(next) {
            let (head, count) = this.spine(&rule.lhs);
            if head.root().is_some_and(|head| count < this.arity(head)) {
                let argument = Term::var(Var(rule.var_bound()));
                this.saturated.insert(
                    rule.map(|side| Term::app(application, [side.clone(), argument.clone()])),
                );
            }
            next += 1;
        }
        Ok(this)
    }

    /// The head of a term, and the number of arguments that it is applied to.
    fn spine<'a>(&self, mut term: &'a Term) -> (&'a Term, usize) {
        let mut count = 0;
        while term.root() == Some(self.application) && count <= ARITY_LIMIT {
            term = &term.args()[0];
            count += 1;
        }
        (term, count)
    }

    fn arity(&self, symbol: Symbol) -> usize {
        self.arities.get(&symbol).copied().unwrap_or(0)
    }

    /// For each applied symbol, itself and its forms with one, two and more further arguments.
    pub fn symbols(&self) -> impl Iterator<Item = Vec<Symbol>> {
        self.arities
            .iter()
            .map(|(&symbol, &arity)| (0..=arity).map(|count| applied(symbol, count)).collect())
    }

    /// The rules `app(f@i(xs), y) -> f@(i+1)(xs, y)`.
    pub fn uncurrying_rules(&self) -> Vec<Rule> {
        let vars = |count: usize| (0..count as u32).map(|index| Term::var(Var(index)));
        let rule = |forms: &[Symbol]| {
            let fewer = Term::app(forms[0], vars(forms[0].arity()));
            let last = Term::var(Var(forms[0].arity() as u32));
            Rule::new(
                Term::app(self.application, [fewer, last]),
                Term::app(forms[1], vars(forms[1].arity())),
            )
        };
        self.symbols()
            .flat_map(|forms| forms.windows(2).map(rule).collect::<Vec<_>>())
            .collect()
    }

    /// The rules that were added so that every left side has all the arguments of its head.
    pub fn eta_rules(&self) -> impl Iterator<Item = &Rule> {
        self.saturated.iter().skip(self.original_count)
    }

    pub(super) fn result(&self) -> Vec<Rule> {
        let rules = self
            .saturated
            .iter()
            .map(|rule| rule.map(|side| self.uncurry(side).0));
        rules.chain(self.uncurrying_rules()).collect()
    }

    /// The uncurried term; and if its root may take more arguments, the head symbol and how many it
    /// has taken.
    fn uncurry(&self, term: &Term) -> (Term, Option<(Symbol, usize)>) {
        deep(|| match term.view() {
            View::Var(_) => (term.clone(), None),
            View::App(symbol, [function, argument]) if symbol == self.application => {
                let argument = self.uncurry(argument).0;
                match self.uncurry(function) {
                    (call, Some((head, count))) if count < self.arity(head) => {
                        let args = call.args().iter().cloned().chain([argument]);
                        (
                            Term::app(applied(head, count + 1), args),
                            Some((head, count + 1)),
                        )
                    }
                    (function, _) => (Term::app(symbol, [function, argument]), None),
                }
            }
            View::App(symbol, args) => (
                term.with_args(args.iter().map(|arg| self.uncurry(arg).0)),
                Some((symbol, 0)),
            ),
        })
    }
}

fn applied(symbol: Symbol, count: usize) -> Symbol {
    if count == 0 {
        symbol
    } else {
        symbol.variant(Variant::Uncurried(count as u32), symbol.arity() + count)
    }
}
