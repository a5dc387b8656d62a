//! Finds a tree automaton whose terms rewrite only to one another and have no normal form among
//! them.

use crate::failure::{Attempt, Failure};
use crate::sat::{Circuit, Lit};
use crate::technique::Context;
use rustc_hash::FxHashMap;
use rwbuild_kernel::termination::Problem;
use rwbuild_kernel::termination::refutation::{
    Invariant, Matches, Patterns, Refutation, Transition,
};
use rwbuild_term::{
    Meter, OrderedMap, OrderedSet, Rule, Sort, Symbol, Term, Theory, Var, View, tuples,
};

const RULE_LIMIT: usize = 16;
const SIZE_LIMIT: usize = 40;
const ARITY_LIMIT: usize = 4;
const VARIABLE_LIMIT: u32 = 4;
const MATCHES_LIMIT: usize = 24;

/// For each state, whether something reaches it.
type Reached = Vec<Lit>;

struct Automaton<'a> {
    circuit: Circuit<'a>,
    states: usize,
    /// By symbol, or None for a variable, and by the states of the arguments.
    transitions: OrderedMap<(Option<Symbol>, Vec<usize>), Reached>,
    /// What reaches one state reaches these too. A collapsing rule needs that.
    includes: Vec<Reached>,
    known: FxHashMap<Term, Reached>,
}

impl<'a> Automaton<'a> {
    fn new(symbols: &OrderedSet<Symbol>, states: usize, meter: &'a Meter<'a>) -> Attempt<Self> {
        let mut circuit = Circuit::new(meter);
        let row = |p| {
            (0..states)
                .map(|q| {
                    if p == q {
                        Lit::TRUE
                    } else {
                        circuit.variable()
                    }
                })
                .collect()
        };
        let includes: Vec<Reached> = (0..states).map(row).collect();
        let mut transitions = OrderedMap::default();
        for symbol in symbols.iter().copied().map(Some).chain([None]) {
            for arguments in tuples(vec![states; symbol.map_or(0, Symbol::arity)]) {
                let targets = circuit.variables(states);
                for p in 0..states {
                    for q in 0..states {
                        circuit.require([!targets[p], !includes[p][q], targets[q]]);
                    }
                }
                transitions.insert((symbol, arguments), targets);
            }
            circuit.checkpoint()?;
        }
        Ok(Self {
            circuit,
            states,
            transitions,
            includes,
            known: FxHashMap::default(),
        })
    }

    fn above(&mut self, symbol: Option<Symbol>, arguments: &[Reached]) -> Reached {
        let mut ways = vec![Vec::new(); self.states];
        for tuple in tuples(vec![self.states; arguments.len()]) {
            let holds = tuple
                .iter()
                .zip(arguments)
                .fold(Lit::TRUE, |all, (&q, reached)| {
                    self.circuit.and(all, reached[q])
                });
            for (ways, &exists) in ways.iter_mut().zip(&self.transitions[&(symbol, tuple)]) {
                ways.push(self.circuit.and(holds, exists));
            }
        }
        ways.into_iter()
            .map(|ways| self.circuit.any(ways))
            .collect()
    }

    /// In `term`, the variable numbered `q` stands for a term that reaches the state `q`.
    fn reached(&mut self, term: &Term) -> Attempt<Reached> {
        if let Some(known) = self.known.get(term) {
            return Ok(known.clone());
        }
        let reached = match term.view() {
            View::Var(state) => (0..self.states)
                .map(|q| Lit::constant(q == state.index()))
                .collect(),
            View::App(symbol, args) => {
                let arguments: Vec<Reached> = args
                    .iter()
                    .map(|arg| self.reached(arg))
                    .collect::<Attempt<_>>()?;
                self.above(Some(symbol), &arguments)
            }
        };
        self.circuit.checkpoint()?;
        Ok(self.known.entry(term.clone()).or_insert(reached).clone())
    }

    fn require_closed(&mut self, rule: &Rule) -> Attempt<()> {
        for assignment in tuples(vec![self.states; rule.var_bound() as usize]) {
            let Rule { lhs, rhs } = rule.map(|side| {
                side.map_vars(&mut |var| Term::var(Var(assignment[var.index()] as u32)))
            });
            let after = match rhs.as_var() {
                Some(state) => self.includes[state.index()].clone(),
                None => self.reached(&rhs)?,
            };
            for (before, after) in self.reached(&lhs)?.into_iter().zip(after) {
                self.circuit.require([!before, after]);
            }
        }
        Ok(())
    }

    /// Each state is reached through higher ones only, which also breaks their symmetry.
    fn require_inhabited(&mut self) {
        for state in 0..self.states {
            let earlier = self
                .transitions
                .iter()
                .filter(|((_, arguments), _)| arguments.iter().all(|&q| q > state));
            self.circuit.require(
                earlier
                    .map(|(_, targets)| targets[state])
                    .collect::<Vec<_>>(),
            );
        }
    }

    /// Marks the states that normal forms reach, by what they match, and forbids the state zero.
    fn require_reducible(
        &mut self,
        symbols: &OrderedSet<Symbol>,
        patterns: &Patterns,
    ) -> Attempt<()> {
        let classes = |all: &OrderedSet<Matches>, f: Symbol| -> Vec<OrderedSet<Matches>> {
            (0..f.arity())
                .map(|index| {
                    all.iter()
                        .map(|matches| patterns.relevant(f, index, matches))
                        .collect()
                })
                .collect()
        };
        let results = |f: Symbol, classes: &[OrderedSet<Matches>]| -> Vec<(Vec<usize>, Matches)> {
            let above = |tuple: &[usize]| {
                patterns.above(
                    f,
                    &tuple
                        .iter()
                        .zip(classes)
                        .map(|(&i, of)| &of[i])
                        .collect::<Vec<_>>(),
                )
            };
            tuples(classes.iter().map(|of| of.len()).collect())
                .filter_map(|tuple| Some((tuple.clone(), above(&tuple)?)))
                .collect()
        };
        let mut all: OrderedSet<Matches> = [Matches::new()].into_iter().collect();
        let mut known = 0;
        while known < all.len() {
            known = all.len();
            if known > MATCHES_LIMIT {
                return Err(Failure::Inapplicable);
            }
            for &symbol in symbols {
                all.extend(
                    results(symbol, &classes(&all, symbol))
                        .into_iter()
                        .map(|(_, matches)| matches),
                );
            }
        }

        let mut row = || {
            [Lit::FALSE]
                .into_iter()
                .chain(self.circuit.variables(self.states - 1))
                .collect()
        };
        let normal: OrderedMap<&Matches, Reached> =
            all.iter().map(|matches| (matches, row())).collect();
        let mark = |this: &mut Self, symbol, arguments: &[Reached], matches: &Matches| {
            for (is_reached, &is_marked) in this
                .above(symbol, arguments)
                .into_iter()
                .zip(&normal[matches])
            {
                this.circuit.require([!is_reached, is_marked]);
            }
            this.circuit.checkpoint()
        };
        mark(self, None, &[], &Matches::new())?;
        for &symbol in symbols {
            let classes = classes(&all, symbol);
            for (tuple, matches) in results(symbol, &classes) {
                let argument = |(index, &class): (usize, &usize)| {
                    let members = || {
                        normal.iter().filter(|(of, _)| {
                            patterns.relevant(symbol, index, of) == classes[index][class]
                        })
                    };
                    (0..self.states)
                        .map(|q| self.circuit.any(members().map(|(_, reached)| reached[q])))
                        .collect()
                };
                let arguments: Vec<Reached> = tuple.iter().enumerate().map(argument).collect();
                mark(self, Some(symbol), &arguments, &matches)?;
            }
        }
        Ok(())
    }

    fn decode(&self) -> Vec<Transition> {
        let mut transitions = Vec::new();
        for ((symbol, arguments), targets) in &self.transitions {
            let chosen = (0..self.states).filter(|&target| self.circuit.value(targets[target]));
            let arguments: Vec<u8> = arguments.iter().map(|&state| state as u8).collect();
            transitions.extend(chosen.map(|target| Transition {
                symbol: *symbol,
                arguments: arguments.clone(),
                target: target as u8,
            }));
        }
        transitions
    }
}

/// A small well-sorted term that reaches the state zero, with one of `roots` at its root.
fn start(transitions: &[Transition], roots: &OrderedSet<Symbol>) -> Option<Term> {
    let mut found: FxHashMap<(u8, Sort), Term> = FxHashMap::default();
    let mut sorts: OrderedSet<Sort> = OrderedSet::default();
    for _ in 0..transitions.len() {
        let known = found.clone();
        for Transition {
            symbol,
            arguments,
            target,
        } in transitions
        {
            let Some(symbol) = *symbol else { continue };
            let argument = |(&state, &sort): (&u8, &Sort)| {
                let is_variable = transitions
                    .iter()
                    .any(|leaf| leaf.symbol.is_none() && leaf.target == state);
                // One variable stands for each sort.
                let variable =
                    is_variable.then(|| Term::var(Var(sorts.insert_full(sort).0 as u32)));
                known.get(&(state, sort)).cloned().or(variable)
            };
            let Some(args) = arguments
                .iter()
                .zip(symbol.argument_sorts())
                .map(argument)
                .collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            if *target == 0 && roots.contains(&symbol) {
                return Some(Term::app(symbol, args));
            }
            found
                .entry((*target, symbol.result_sort()))
                .or_insert_with(|| Term::app(symbol, args));
        }
        if found.len() == known.len() {
            break;
        }
    }
    None
}

pub(crate) fn find(
    context: &Context,
    problem: &Problem,
    states: usize,
    meter: &Meter,
) -> Attempt<Refutation> {
    let origins = problem
        .pairs()
        .iter()
        .filter_map(|pair| pair.origin.as_deref());
    let roots: OrderedSet<Symbol> = origins
        .filter_map(|origin| origin.source.lhs.root())
        .collect();
    let mut symbols = roots.clone();
    let mut rules = Vec::new();
    let mut next = 0;
    meter.spend(context.visible_rules().len() as u64)?;
    while let Some(&symbol) = symbols.get_index(next) {
        for rule in context
            .visible_rules()
            .iter()
            .filter(|rule| rule.lhs.root() == Some(symbol))
        {
            symbols.extend(rule.symbols());
            match rule.unconditional() {
                Some(rule) if rule.size() <= SIZE_LIMIT && rule.var_bound() <= VARIABLE_LIMIT => {
                    rules.push(rule)
                }
                _ => return Err(Failure::Inapplicable),
            }
        }
        if rules.len() > RULE_LIMIT
            || symbol.arity() > ARITY_LIMIT
            || symbol.theory() != Theory::Free
        {
            return Err(Failure::Inapplicable);
        }
        next += 1;
    }

    let mut automaton = Automaton::new(&symbols, states, meter)?;
    automaton.require_inhabited();
    automaton.require_reducible(&symbols, &Patterns::new(rules.iter().map(|rule| &rule.lhs)))?;
    for rule in &rules {
        automaton.require_closed(rule)?;
    }
    if !automaton.circuit.solve()? {
        return Err(Failure::Inapplicable);
    }
    let transitions = automaton.decode();
    let invariant = Invariant {
        start: start(&transitions, &roots).ok_or(Failure::Inapplicable)?,
        transitions,
    };
    invariant.check(context.visible_rules(), &context.kernel_meter())?;
    Ok(Refutation::Invariant(invariant))
}
