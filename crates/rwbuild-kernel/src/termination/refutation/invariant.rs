//! Regular invariants (Endrullis and Zantema), for rules that go on for ever although no term
//! recurs.
//!
//! If a set of terms is closed under rewriting and holds no normal form, then none of its terms has
//! one, under any strategy.

use super::patterns::{Matches, Patterns};
use super::{Action, Beginning, LoopStep};
use crate::Rejection;
use crate::rejection::{Checked, require, well_formed};
use rwbuild_term::{
    ConditionalRule, Meter, OrderedSet, Position, Rule, SortContext, Symbol, Term, Theory, View,
    deep, tuples,
};
use serde::{Deserialize, Serialize};

/// A term reaches `target` if it has `symbol` at its root and its arguments reach `arguments`. With
/// no symbol, every variable does.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Transition {
    /// None for the transition of a variable.
    pub symbol: Option<Symbol>,
    /// A state for each argument of the symbol.
    pub arguments: Vec<u8>,
    /// Like every state, it is below 32.
    pub target: u8,
}

/// The set is that of the terms that reach the state zero of a tree automaton.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Invariant {
    /// The automaton, which may be nondeterministic.
    pub transitions: Vec<Transition>,
    /// A well-sorted term of the set.
    pub start: Term,
}

/// A set of states, as bits.
type States = u32;

const TUPLE_LIMIT: usize = 2_000_000;
const SHOWN_STEPS: usize = 6;

impl Invariant {
    pub(super) fn symbols(&self) -> impl Iterator<Item = Symbol> {
        self.transitions
            .iter()
            .filter_map(|transition| transition.symbol)
    }

    fn above(&self, symbol: Option<Symbol>, arguments: &[States]) -> States {
        let applies = |t: &&Transition| {
            t.symbol == symbol
                && t.arguments
                    .iter()
                    .zip(arguments)
                    .all(|(q, set)| set >> q & 1 == 1)
        };
        self.transitions
            .iter()
            .filter(applies)
            .fold(0, |states, transition| states | 1 << transition.target)
    }

    fn states(&self, term: &Term, of_var: &dyn Fn(usize) -> States) -> States {
        match term.view() {
            View::Var(var) => of_var(var.index()),
            View::App(f, args) => {
                let of_arg = |arg| deep(|| self.states(arg, of_var));
                let arguments: Vec<States> = args.iter().map(of_arg).collect();
                self.above(Some(f), &arguments)
            }
        }
    }

    /// Everything that `above` makes of `leaf`, with the symbols of the automaton.
    fn generate<T: Clone + Eq + std::hash::Hash>(
        &self,
        leaf: T,
        meter: &Meter,
        above: impl Fn(Symbol, Vec<&T>) -> Option<T>,
    ) -> Checked<OrderedSet<T>> {
        let symbols: OrderedSet<Symbol> = self.symbols().collect();
        let mut room = TUPLE_LIMIT;
        let mut found: OrderedSet<T> = [leaf].into_iter().collect();
        loop {
            let known = found.len();
            for &symbol in &symbols {
                for tuple in tuples(vec![known; symbol.arity()]) {
                    meter.spend(1 + self.transitions.len() as u64 / 16)?;
                    room = room.checked_sub(1).ok_or(Rejection::TooLarge)?;
                    let arguments = tuple.iter().map(|&index| &found[index]).collect();
                    if let Some(new) = above(symbol, arguments) {
                        found.insert(new);
                    }
                }
            }
            if found.len() == known {
                return Ok(found);
            }
        }
    }

    /// A term reaches no fewer states after a step. That carries over to every context.
    fn require_closed(&self, rules: &[Rule], meter: &Meter) -> Checked {
        let above = |symbol, arguments: Vec<&States>| {
            Some(self.above(
                Some(symbol),
                &arguments.into_iter().copied().collect::<Vec<_>>(),
            ))
        };
        let sets = self.generate(self.above(None, &[]), meter, above)?;
        for rule in rules {
            let count = sets.len().checked_pow(rule.var_bound());
            if count.is_none_or(|count| count > TUPLE_LIMIT) {
                return Err(Rejection::TooLarge);
            }
            for assignment in tuples(vec![sets.len(); rule.var_bound() as usize]) {
                meter.spend(rule.size() as u64)?;
                let of_var = |var: usize| sets[assignment[var]];
                let before = self.states(&rule.lhs, &of_var);
                let after = self.states(&rule.rhs, &of_var);
                require(before & !after == 0, "the set is closed under rewriting")?;
            }
        }
        Ok(())
    }

    fn require_reducible(&self, rules: &[Rule], meter: &Meter) -> Checked {
        let patterns = Patterns::new(rules.iter().map(|rule| &rule.lhs));
        let above = |symbol, arguments: Vec<&(States, Matches)>| {
            let (states, matches): (Vec<States>, Vec<&Matches>) = arguments
                .into_iter()
                .map(|(states, matches)| (*states, matches))
                .unzip();
            let reached = self.above(Some(symbol), &states);
            if reached == 0 {
                return None;
            }
            Some((reached, patterns.above(symbol, &matches)?))
        };
        let normal_forms = self.generate((self.above(None, &[]), Matches::new()), meter, above)?;
        require(
            normal_forms.iter().all(|(states, _)| states & 1 == 0),
            "the set holds no normal form",
        )
    }

    /// `rules` must hold every rule of each symbol of the automaton, in canonical form.
    pub fn check(&self, rules: &[ConditionalRule], meter: &Meter) -> Checked<Beginning> {
        let fits = |t: &Transition| {
            t.arguments.len() == t.symbol.map_or(0, Symbol::arity)
                && t.arguments
                    .iter()
                    .chain([&t.target])
                    .all(|&q| u32::from(q) < States::BITS)
        };
        well_formed(
            self.transitions.iter().all(fits),
            "a transition has one of 32 states for each argument",
        )?;
        let symbols: OrderedSet<Symbol> = self.symbols().collect();
        require(
            symbols
                .iter()
                .all(|f| f.theory() == Theory::Free && f.variants().is_empty()),
            "the symbols are declared and free",
        )?;
        let own = rules
            .iter()
            .filter(|rule| rule.lhs.root().is_none_or(|root| symbols.contains(&root)));
        let rules: Option<Vec<Rule>> = own
            .map(|rule| rule.unconditional().filter(Rule::is_well_formed))
            .collect();
        let rules = rules.ok_or(Rejection::SideCondition(
            "the rules are well-formed and have no conditions",
        ))?;

        let is_sorted = self
            .start
            .root()
            .is_some_and(|root| SortContext::default().admits(&self.start, root.result_sort()));
        require(is_sorted, "the start term is well-sorted")?;
        require(
            self.states(&self.start, &|_| self.above(None, &[])) & 1 == 1,
            "the start term is in the set",
        )?;
        self.require_closed(&rules, meter)?;
        self.require_reducible(&rules, meter)?;

        let step = |term: &Term| {
            let contract = |(position, redex): (Position, &Term)| {
                let (rule, contractum) = rules
                    .iter()
                    .find_map(|rule| Some((rule, rule.contract(redex)?)))?;
                Some(LoopStep {
                    rule: rule.clone().into(),
                    result: term.replace(&position, contractum),
                    position,
                    action: Action::Rewrite,
                })
            };
            term.positions(|subterm| !subterm.is_var())
                .into_iter()
                .rev()
                .find_map(contract)
        };
        let steps = std::iter::successors(step(&self.start), |last| {
            step(&last.result).filter(|next| next.result.size() < 1000)
        });
        Ok(Beginning {
            start: self.start.clone(),
            steps: steps.take(SHOWN_STEPS).collect(),
        })
    }
}
