//! What a proof may ask about an operation, without going in a circle.

use super::Tableau;
use crate::context::{Knowledge, Topic};
use crate::library::LemmaId;
use crate::sorts;
use rwbuild_kernel::values::Evaluation;
use rwbuild_term::{OrderedSet, Symbol, Term, Var};
use std::rc::Rc;

/// What is being proved of a component. Each stage may use the earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Facts,
    Counts,
    Special,
    Deterministic,
    Total,
    Done,
}

/// The verdicts that the claim rests on, as the kernel has them.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Basis<'s> {
    Nothing,
    /// What the component reaches is confluent.
    Callees(&'s OrderedSet<Symbol>),
    /// All that is visible terminates, and is confluent and complete.
    Everything,
}

#[derive(Clone, Copy)]
pub(crate) struct Rights<'s> {
    pub(crate) own: &'s [Symbol],
    pub(crate) stage: Stage,
    pub(crate) basis: Basis<'s>,
}

impl<'s> Rights<'s> {
    pub(crate) fn at(stage: Stage, own: &'s [Symbol]) -> Self {
        Self {
            own,
            stage,
            basis: Basis::Nothing,
        }
    }

    fn allow(&self, stage: Stage, operation: Symbol) -> bool {
        stage < self.stage || !self.own.contains(&operation)
    }
}

impl Tableau<'_, '_> {
    /// The lemmas that show `operation` to be deterministic, if it is known to be.
    pub(crate) fn determinism(&self, operation: Symbol) -> Option<Vec<LemmaId>> {
        if !self.rights.allow(Stage::Deterministic, operation) {
            return None;
        }
        let is_given = match self.rights.basis {
            Basis::Nothing => false,
            Basis::Callees(reached) => reached.contains(&operation),
            Basis::Everything => true,
        };
        if is_given {
            return Some(Vec::new());
        }
        let knowledge = self.context.know_of(operation, Topic::Deterministic);
        Some(vec![*knowledge.lemmas.first()?])
    }

    /// The lemmas that show `operation` to be total, if it is known to be.
    pub(crate) fn totality(&self, operation: Symbol) -> Option<Vec<LemmaId>> {
        if self.context.program.is_total_parameter(operation) == Ok(true) {
            return Some(Vec::new());
        }
        if !self.rights.allow(Stage::Total, operation) {
            return None;
        }
        if matches!(self.rights.basis, Basis::Everything) {
            return (self.context.program.is_meant_total(operation) == Ok(true)).then(Vec::new);
        }
        let knowledge = self.context.know_of(operation, Topic::Total);
        Some(vec![*knowledge.lemmas.first()?])
    }

    pub(crate) fn facts(&self, operation: Symbol) -> Rc<Knowledge> {
        if !self.rights.allow(Stage::Facts, operation) {
            return Rc::default();
        }
        self.context.know_of(operation, Topic::Facts)
    }

    /// Facts about the counted constructors that the value of `operation` may have.
    pub(super) fn counts(&self, operation: Symbol) -> Vec<Rc<Knowledge>> {
        let Ok(values) = self.context.program.values(operation.result_sort()) else {
            return Vec::new();
        };
        let is_open = values.successor.is_none() && self.rights.allow(Stage::Counts, operation);
        let counted = self
            .counted
            .iter()
            .filter(|constructor| is_open && values.inside.contains(constructor));
        counted
            .map(|&constructor| {
                self.context
                    .know_of(operation, |first| Topic::Counts(first, constructor))
            })
            .collect()
    }

    /// Whether facts tell the value of every call of `operation`.
    pub(crate) fn is_exact(&self, operation: Symbol) -> bool {
        let program = &self.context.program;
        let result = operation.result_sort();
        let can_be =
            sorts::successor(program, result).is_some() || sorts::is_enumeration(program, result);
        can_be && self.facts(operation).is_exact
    }

    /// Whether `operation` compares numerals, in a way that facts tell exactly.
    pub(super) fn is_comparison(&self, operation: Symbol) -> bool {
        let program = &self.context.program;
        sorts::is_enumeration(program, operation.result_sort())
            && sorts::is_on_numerals(program, operation)
            && self.is_exact(operation)
    }

    /// Facts that hold only because of the numerals in `call`, as in `x / 2`.
    pub(super) fn special_facts(&self, call: &Term) -> Option<Rc<Knowledge>> {
        const LARGEST: usize = 1_001;
        let operation = call.root()?;
        let program = &self.context.program;
        let is_literal = |arg: &Term| arg.is_ground() && (3..=LARGEST).contains(&arg.size());
        let is_worthwhile = !call.is_ground()
            && call.args().iter().any(is_literal)
            && self.rights.allow(Stage::Special, operation)
            && sorts::is_on_numerals(program, operation)
            && sorts::successor(program, operation.result_sort()).is_some()
            && self.context.is_recursive(operation)
            && !self.is_exact(operation);
        if !is_worthwhile {
            return None;
        }
        let mut variables = (0..).map(|index| Term::var(Var(index)));
        let mut args = Vec::new();
        for arg in call.args() {
            args.push(if is_literal(arg) {
                arg.clone()
            } else {
                variables.next()?
            });
        }
        let premise = Evaluation {
            call: call.with_args(args),
            value: variables.next()?,
        };
        Some(self.context.know(Topic::Special(premise)))
    }
}
