//! What a name or a short form may stand for, before sorts decide.

use super::Resolver;
use super::infix::{Call, Form};
use super::overloading::Reading;
use super::unifier::{Slot, Unifier};
use crate::ast::{Name, Node, Nodes, Short};
use crate::terms::is_numeral;
use crate::{Declaration, Span};
use rwbuild_term::{Sort, Symbol};
use smallvec::SmallVec;
use std::rc::Rc;

/// What each use of a symbol has to fill in.
#[derive(Default)]
pub(super) struct Scheme {
    pub(super) sorts: Vec<Sort>,
    /// The operation parameters of other modules that no import has supplied, each with the sorts
    /// of its arguments and its result.
    pub(super) operations: Vec<(Symbol, Vec<Sort>)>,
}

/// Decides between readings that all fit. The least one is taken, if there is only one such.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Rank {
    is_integer: bool,
    is_built_in: bool,
    lacks_operations: bool,
    is_generic: bool,
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) reading: Reading,
    pub(super) rank: Rank,
    pub(super) scheme: Option<Rc<Scheme>>,
    /// Whether the parameters stand for themselves, as at the root of a rule for the symbol.
    pub(super) is_rigid: bool,
}

pub(super) type Candidates = SmallVec<[Candidate; 1]>;
/// A slot for each sort parameter.
pub(super) type Slots = SmallVec<[(Sort, Slot); 2]>;

impl Candidate {
    fn plain(reading: Reading, rank: Rank) -> Self {
        Self {
            reading,
            rank,
            scheme: None,
            is_rigid: false,
        }
    }

    pub(super) fn argument_sorts(&self) -> &'static [Sort] {
        match self.reading {
            Reading::Symbol(symbol) => symbol.argument_sorts(),
            _ => &[],
        }
    }

    /// Makes a slot for each parameter.
    pub(super) fn slots(&self, unifier: &mut Unifier) -> Slots {
        let parameters = self.scheme.iter().flat_map(|scheme| &scheme.sorts);
        let mut slots = Slots::new();
        for &parameter in parameters {
            let slot = if self.is_rigid {
                unifier.slot(parameter, &[])
            } else {
                unifier.unknown(parameter)
            };
            slots.push((parameter, slot));
        }
        slots
    }
}

impl Resolver<'_> {
    /// The visible symbols of a name that the file need not have.
    pub(super) fn visible(&self, text: &str) -> Vec<Declaration> {
        if let Some(id) = self.ast.find(text) {
            let name = Name {
                id,
                module: None,
                span: Span::default(),
            };
            return self.names.symbols(name).copied().collect();
        }
        let mut found = self.names.imports.symbols(text);
        for instance in &self.module.instances {
            if instance.symbol.name() == text && !found.contains(instance) {
                found.push(*instance);
            }
        }
        found
    }

    fn scheme(&self, symbol: Symbol) -> Rc<Scheme> {
        if let Some(known) = self.schemes.borrow().get(&symbol) {
            return known.clone();
        }
        let needs = &|generic| self.needs(generic);
        let mut scheme = Scheme::default();
        if !symbol.is_parameter() {
            scheme.sorts.extend(symbol.sort_parameters(needs));
        }
        for part in symbol.parts(needs) {
            let binding = part.binding().cloned().unwrap_or_default();
            for (parameter, argument) in part.operations(needs) {
                if argument.is_parameter() && !self.is_own(argument) {
                    let profile = parameter.sorts().map(|sort| binding.sort(sort));
                    scheme.operations.push((argument, profile.collect()));
                }
            }
        }
        let scheme = Rc::new(scheme);
        self.schemes.borrow_mut().insert(symbol, scheme.clone());
        scheme
    }

    pub(super) fn candidate(&self, declaration: &Declaration) -> Candidate {
        let scheme = self.scheme(declaration.symbol);
        Candidate {
            reading: Reading::Symbol(declaration.symbol),
            rank: Rank {
                is_integer: false,
                is_built_in: declaration.is_built_in,
                lacks_operations: !scheme.operations.is_empty(),
                is_generic: !scheme.sorts.is_empty(),
            },
            scheme: Some(scheme),
            is_rigid: false,
        }
    }

    /// Whether `name` is a numeral or `_`, and nothing that is declared.
    fn is_short_form(&self, name: Name) -> bool {
        let text = self.ast.text(name.id);
        self.ast.allows_short_forms
            && (text == "_" || is_numeral(text))
            && name.module.is_none()
            && !self.names.get(name.id).spoilt
            && self.names.is_unknown(name)
    }

    /// Whether a term has more than names whose profiles can be compared as they stand.
    pub(super) fn needs_inference(&self, nodes: &Nodes) -> bool {
        let is_special = |found: &Declaration| {
            let symbol = found.symbol;
            found.is_built_in
                || symbol.origin().is_some()
                || symbol.sorts().any(|sort| sort.is_generic())
                || !self.needs(symbol).is_empty()
        };
        self.ast.nodes[nodes.clone()]
            .iter()
            .any(|node| match *node {
                Node::Short { .. } => true,
                Node::Apply { name, .. } | Node::Infix { name, .. } => {
                    *self.names.get(name.id).needs_inference.get_or_init(|| {
                        let bare = Name {
                            module: None,
                            ..name
                        };
                        self.is_short_form(bare) || self.names.symbols(bare).any(is_special)
                    })
                }
                Node::Variable(_) | Node::EndOfChain | Node::Group(_) => false,
            })
    }

    fn integer(&self) -> Option<Candidate> {
        let rank = Rank {
            is_integer: true,
            ..Rank::default()
        };
        let positive = self.constructors().integers?.positive;
        Some(Candidate::plain(Reading::Integer(positive), rank))
    }

    fn choice(&self, truth: &Declaration, falsity: Symbol) -> Candidate {
        let symbol = Symbol::choice(truth.symbol, falsity, Sort::parameter("", "_"));
        Candidate {
            reading: Reading::Symbol(symbol),
            rank: self.candidate(truth).rank,
            scheme: Some(self.scheme(symbol)),
            is_rigid: false,
        }
    }

    fn short_form(&self, form: Short) -> Candidates {
        let constructors = self.constructors();
        let truths = constructors.truths.iter();
        match form {
            Short::Nil => constructors
                .nils
                .iter()
                .map(|one| self.candidate(one))
                .collect(),
            Short::Cons => constructors
                .conses
                .iter()
                .map(|one| self.candidate(one))
                .collect(),
            Short::True => truths.map(|(truth, _)| self.candidate(truth)).collect(),
            Short::If => truths
                .filter_map(|(truth, falsity)| Some(self.choice(truth, (*falsity)?)))
                .collect(),
            Short::Negative => self.integer().into_iter().collect(),
            Short::Text => {
                let strings = constructors.strings.iter();
                let readings = strings.map(|strings| Reading::Text(strings.string));
                readings
                    .map(|reading| Candidate::plain(reading, Rank::default()))
                    .collect()
            }
        }
    }

    pub(super) fn candidates_of(&self, call: &Call) -> Candidates {
        if let Form::Short(form) = call.form {
            return self.short_form(form);
        }
        let name = call.name;
        let text = self.ast.text(name.id);
        let mut found = Candidates::new();
        if call.arity == 0 && self.is_short_form(name) {
            if text == "_" {
                found.push(Candidate::plain(Reading::Wildcard, Rank::default()));
                return found;
            }
            for (numerals, successor) in &self.constructors().numerals {
                let rank = self.candidate(successor).rank;
                found.push(Candidate::plain(Reading::Natural(*numerals), rank));
            }
            found.extend(self.integer());
            return found;
        }
        if let (0, Some(sort)) = (call.arity, self.names.variable(name)) {
            found.push(Candidate::plain(
                Reading::Variable(Some(sort)),
                Rank::default(),
            ));
        }
        for declaration in self.names.symbols(name) {
            if declaration.symbol.arity() == call.arity
                && (call.form == Form::Prefix || declaration.fixity.is_some())
            {
                found.push(self.candidate(declaration));
            }
        }
        if text == "0" && call.arity == 0 && name.module.is_none() {
            found.extend(self.integer());
        }
        found
    }
}

/// The index of the one candidate of the least rank.
pub(super) fn preferred(candidates: &[Candidate]) -> Option<usize> {
    let best = candidates.iter().map(|candidate| candidate.rank).min()?;
    let mut indices = (0..candidates.len()).filter(|&index| candidates[index].rank == best);
    let first = indices.next();
    first.filter(|_| indices.next().is_none())
}
