//! The quantities that a measure is a weighted sum of.

use super::Hint;
use crate::sorts::{self, Variables};
use crate::tableau::Tableau;
use rwbuild_kernel::values::termination::Transition;
use rwbuild_kernel::values::{Measure, Part, Program, Sum};
use rwbuild_term::{Condition, OrderedMap, OrderedSet, Sort, Substitution, Symbol, Term};

/// The most features of one operation.
const FEATURE_LIMIT: usize = 40;

/// The count of some constructors in the value of a term. Without any, it is the constant one.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Feature {
    pub(super) operation: Symbol,
    pub(super) term: Term,
    pub(super) constructors: Vec<Symbol>,
}

/// The features of the operations in a cycle.
#[derive(Clone, Default)]
pub(super) struct Features {
    /// The terms of an operation's features are over the variables of this call.
    pub(super) calls: OrderedMap<Symbol, (Term, Variables)>,
    pub(super) all: Vec<Feature>,
    /// Whether all operations are measured alike, as the states of one machine are.
    pub(super) is_uniform: bool,
}

pub(super) fn operations(cycle: &[Transition]) -> OrderedSet<Symbol> {
    cycle
        .iter()
        .filter_map(|transition| transition.source().root())
        .collect()
}

impl Features {
    /// Only constants, which rank the operations among themselves.
    pub(super) fn new(cycle: &[Transition], program: &Program) -> Self {
        let mut features = Self::default();
        for operation in operations(cycle) {
            let mut variables = Variables::default();
            let call = variables.general(program, operation);
            if !features.calls.is_empty() {
                features.all.push(Feature {
                    operation,
                    term: call.clone(),
                    constructors: Vec::new(),
                });
            }
            features.calls.insert(operation, (call, variables));
        }
        features
    }

    fn add(&mut self, operation: Symbol, term: &Term, constructors: Vec<Symbol>) {
        let own = self
            .all
            .iter()
            .filter(|feature| feature.operation == operation)
            .count();
        let feature = Feature {
            operation,
            term: term.clone(),
            constructors,
        };
        if own < FEATURE_LIMIT && !feature.constructors.is_empty() && !self.all.contains(&feature) {
            self.all.push(feature);
        }
    }

    fn variables(&self) -> Vec<(Symbol, Term, Sort)> {
        let mut found = Vec::new();
        for (&operation, (_, variables)) in &self.calls {
            found.extend(
                variables
                    .all()
                    .map(|(var, sort)| (operation, Term::var(var), sort)),
            );
        }
        found
    }

    /// For each feature, the number of its weight.
    pub(super) fn ties(&self) -> Vec<usize> {
        let mut kinds = OrderedSet::default();
        let mut ties = Vec::new();
        for feature in &self.all {
            let owner = (!self.is_uniform).then_some(feature.operation);
            ties.push(
                kinds
                    .insert_full((owner, &feature.term, &feature.constructors))
                    .0,
            );
        }
        ties
    }

    pub(super) fn add_sizes(&mut self, program: &Program) {
        for (operation, var, sort) in self.variables() {
            self.add(operation, &var, sorts::spine(program, sort));
        }
    }

    /// The constructors that some feature counts by themselves.
    pub(super) fn counted(&self) -> Vec<Symbol> {
        let constructors = self
            .all
            .iter()
            .flat_map(|feature| feature.constructors.iter().copied());
        constructors
            .filter(|constructor| constructor.arity() > 0)
            .collect::<OrderedSet<_>>()
            .into_iter()
            .collect()
    }

    /// How often each constructor with arguments occurs in each argument.
    pub(super) fn add_counts(&mut self, program: &Program) {
        for (operation, var, sort) in self.variables() {
            for constructor in sorts::inside(program, sort) {
                if constructor.arity() > 0 {
                    self.add(operation, &var, vec![constructor]);
                }
            }
        }
    }

    /// How often each constant occurs that has an alternative, such as a state or a colour.
    pub(super) fn add_constants(&mut self, program: &Program) {
        for (operation, var, sort) in self.variables() {
            for constructor in sorts::inside(program, sort) {
                let roots = sorts::roots(program, constructor.result_sort());
                let constants = roots.iter().filter(|root| root.arity() == 0).count();
                if constructor.arity() == 0
                    && (constants > 1 || !sorts::is_recursive(program, constructor.result_sort()))
                {
                    self.add(operation, &var, vec![constructor]);
                }
            }
        }
    }

    /// The numbers that guards compute from the arguments, such as the `limit(n)` of `i <
    /// limit(n)`.
    pub(super) fn add_guards(&mut self, cycle: &[Transition], tableau: &Tableau) {
        let program = &tableau.context.program;
        for site in cycle.iter().map(|transition| transition.sites[0]) {
            let Some((operation, (call, _))) = site
                .rule
                .lhs
                .root()
                .and_then(|root| Some((root, self.calls.get(&root)?)))
            else {
                continue;
            };
            let mut names = Substitution::default();
            let mut pending = vec![(&site.rule.lhs, call)];
            while let Some((pattern, general)) = pending.pop() {
                match pattern.as_var() {
                    Some(var) => names.bind(var, general.clone()),
                    None => pending.extend(pattern.args().iter().zip(general.args())),
                }
            }
            let guards = site.rule.conditions[..site.conditions]
                .iter()
                .flat_map(Condition::evaluated);
            for term in guards.flat_map(Term::subterms) {
                let Some(root) = term
                    .root()
                    .filter(|&root| program.is_constructor(root) == Ok(false))
                else {
                    continue;
                };
                if let Some(successor) = sorts::successor(program, root.result_sort())
                    && (!term.is_ground() || root.is_parameter() || root.is_numeral())
                    && term.vars().all(|var| names.get(var).is_some())
                    && !tableau.is_exact(root)
                    && has_value(term, tableau)
                {
                    self.add(operation, &names.apply(term), vec![successor]);
                }
            }
        }
    }

    pub(super) fn add_hints(&mut self, hints: &[Hint], tableau: &Tableau) {
        let program = &tableau.context.program;
        for hint in hints {
            let Some((operation, (call, _))) = hint
                .call
                .root()
                .and_then(|root| Some((root, self.calls.get(&root)?)))
            else {
                continue;
            };
            let names = Substitution::matching(&hint.call, call).unwrap_or_default();
            for (term, sort) in hint
                .terms
                .iter()
                .filter(|(term, _)| has_value(term, tableau))
            {
                let term = names.apply(term);
                self.add(operation, &term, sorts::spine(program, *sort));
                if sorts::successor(program, *sort).is_none() {
                    self.add(operation, &term, sorts::inside(program, *sort));
                }
            }
        }
    }

    /// Features of weight zero are kept as parts, so that a failure tells their values too.
    pub(super) fn measures(&self, weights: &[i64]) -> Vec<Measure> {
        let mut measures = Vec::new();
        for (&operation, (call, _)) in &self.calls {
            let mut sum = Sum::default();
            for (feature, &factor) in self.all.iter().zip(weights) {
                if feature.operation != operation {
                    continue;
                }
                if feature.constructors.is_empty() {
                    sum.constant = factor;
                }
                let part = |&constructor| Part {
                    factor,
                    constructor,
                    term: feature.term.clone(),
                };
                sum.parts.extend(feature.constructors.iter().map(part));
            }
            measures.push(Measure {
                call: call.clone(),
                sum,
            });
        }
        measures
    }
}

pub(super) fn has_value(term: &Term, tableau: &Tableau) -> bool {
    let operations = tableau.context.program.operations(term.symbols());
    operations.is_ok_and(|all| {
        all.into_iter()
            .all(|operation| tableau.totality(operation).is_some())
    })
}
