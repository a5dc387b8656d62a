//! What a search knows of the operations that it meets. It finds out on demand.
//!
//! Each [`Topic`] is worked out with a budget of its own, and from nothing but the rules that it
//! reaches. So the answer is the same whoever asks first, and can be stored for importers.

use crate::library::{Bundle, FactId, LemmaId, Library};
use crate::{completeness, confluence, facts, laws};
use rustc_hash::FxHashMap;
use rwbuild_kernel::completeness::Signature;
use rwbuild_kernel::components;
use rwbuild_kernel::values::{Evaluation, Fact, Program};
use rwbuild_term::{ConditionalRule, Meter, OrderedSet, Stop, Symbol, Term, deep};
use serde::Serialize;
use std::cell::RefCell;
use std::rc::Rc;

/// The work that one topic may take.
const TOPIC_WORK: u64 = 1_500_000;

/// Nothing is found out about an operation that reaches more symbols. A certificate carries all
/// its lemmas, so they must stay few.
const REACH_LIMIT: usize = 500;

/// A question whose answer is a set of lemmas.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize)]
pub enum Topic {
    /// Linear facts about sizes, for the component that starts with this operation.
    Facts(Symbol),
    /// The same about how often a constructor occurs.
    Counts(Symbol, Symbol),
    /// Linear facts about a call with some numerals as arguments.
    Special(Evaluation),
    /// That the component that starts with this operation is deterministic.
    Deterministic(Symbol),
    /// That it is total.
    Total(Symbol),

    /// A conjecture or a lemma.
    Law(laws::Question),
}

impl Topic {
    /// The answer depends only on what these symbols reach.
    pub fn symbols(&self) -> Vec<Symbol> {
        match self {
            Self::Facts(symbol) | Self::Deterministic(symbol) | Self::Total(symbol) => {
                vec![*symbol]
            }
            Self::Counts(operation, _) => vec![*operation],
            Self::Law(question) => question
                .laws
                .iter()
                .flat_map(ConditionalRule::symbols)
                .collect(),
            Self::Special(premise) => premise.call.root().into_iter().collect(),
        }
    }
}

/// Where answers are kept between searches.
pub trait Store {
    /// The answer that was kept for the same topic and the same rules.
    fn recall(&self, topic: &Topic) -> Option<Bundle>;

    /// Keeps an answer.
    fn keep(&self, topic: &Topic, bundle: &Bundle);
}

/// The answer to a topic.
#[derive(Default)]
pub(crate) struct Knowledge {
    pub(crate) lemmas: Vec<LemmaId>,
    pub(crate) facts: Vec<(FactId, Rc<Fact>)>,
    pub(crate) is_exact: bool,
    pub(crate) stuck: Option<Fact>,
}

/// Operations whose rules mention one another.
pub(crate) struct Component {
    /// Sorted.
    pub(crate) operations: Vec<Symbol>,
    pub(crate) is_recursive: bool,
}

/// All that the searches for one claim share.
pub struct Context<'a> {
    pub(crate) program: Program<'a>,
    pub(crate) library: RefCell<Library>,
    pub(crate) suspects: RefCell<OrderedSet<Term>>,
    store: &'a dyn Store,
    stop: &'a Stop,
    topics: RefCell<FxHashMap<Topic, Rc<Knowledge>>>,
    components: RefCell<FxHashMap<Symbol, Option<Rc<Component>>>>,
}

impl<'a> Context<'a> {
    /// Knows nothing yet.
    pub fn new(signature: &'a dyn Signature, store: &'a dyn Store, stop: &'a Stop) -> Self {
        Self {
            program: Program::new(signature),
            library: RefCell::default(),
            suspects: RefCell::default(),
            store,
            stop,
            topics: RefCell::default(),
            components: RefCell::default(),
        }
    }

    /// None if the operation reaches too much.
    pub(crate) fn component(&self, operation: Symbol) -> Option<Rc<Component>> {
        if !self.components.borrow().contains_key(&operation) {
            self.find_components(operation);
        }
        self.components.borrow().get(&operation)?.clone()
    }

    fn find_components(&self, operation: Symbol) {
        let signature = self.program.signature;
        let mentions = |symbol| {
            signature
                .rules_of(symbol)
                .iter()
                .flat_map(ConditionalRule::symbols)
        };
        let mut known = self.components.borrow_mut();
        let mut reached = OrderedSet::from_iter([operation]);
        let mut next = 0;
        while let Some(&symbol) = reached.get_index(next) {
            reached.extend(mentions(symbol));
            if reached.len() > REACH_LIMIT {
                known.insert(operation, None);
                return;
            }
            next += 1;
        }
        for operations in components(&Vec::from_iter(reached), signature) {
            let first = operations[0];
            let calls = mentions(first)
                .filter(|symbol| operations.contains(symbol))
                .count();
            let is_recursive = calls > signature.rules_of(first).len();
            let component = Rc::new(Component {
                operations,
                is_recursive,
            });
            for &member in &component.operations {
                known
                    .entry(member)
                    .or_insert_with(|| Some(component.clone()));
            }
        }
    }

    pub(crate) fn is_recursive(&self, operation: Symbol) -> bool {
        self.component(operation)
            .is_none_or(|component| component.is_recursive)
    }

    pub(crate) fn know(&self, topic: Topic) -> Rc<Knowledge> {
        if let Some(knowledge) = self.topics.borrow().get(&topic) {
            return knowledge.clone();
        }
        let bundle = self
            .store
            .recall(&topic)
            .unwrap_or_else(|| self.work_out(&topic));
        let mut library = self.library.borrow_mut();
        let lemmas = library.import(
            &bundle,
            matches!(&topic, Topic::Law(question) if question.is_founded),
        );
        let lemmas = lemmas.unwrap_or_default();
        let facts = lemmas.iter().flat_map(|&lemma| library.members(lemma));
        let facts = facts.map(|&fact| (fact, library.fact(fact))).collect();
        let knowledge = Rc::new(Knowledge {
            lemmas,
            facts,
            is_exact: bundle.is_exact,
            stuck: bundle.stuck,
        });
        self.topics.borrow_mut().insert(topic, knowledge.clone());
        knowledge
    }

    fn work_out(&self, topic: &Topic) -> Bundle {
        let work = match topic {
            Topic::Law(question) => question.work(),
            _ => TOPIC_WORK,
        };
        let meter = Meter::new(work).until(self.stop);
        let own = || self.component(*topic.symbols().first()?);
        let single = |lemma| self.library.borrow().bundle(&[lemma]);
        // What the claim suspects must not depend on which topics were stored.
        let suspects = self.suspects.take();
        let bundle = deep(|| match topic {
            Topic::Facts(_) => facts::of_component(self, &*own()?, None, &meter),
            Topic::Counts(_, constructor) => {
                facts::of_component(self, &*own()?, Some(*constructor), &meter)
            }
            Topic::Special(premise) => facts::of_call(self, &*own()?, premise, &meter),
            Topic::Deterministic(_) => confluence::determinism(self, &*own()?, &meter).map(single),
            Topic::Total(_) => completeness::totality(self, &*own()?, &meter).map(single),

            Topic::Law(question) => laws::answer(self, question, &meter),
        });
        self.suspects.replace(suspects);
        let bundle = bundle.unwrap_or_default();
        if !self.stop.is_stopped() {
            self.store.keep(topic, &bundle);
        }
        bundle
    }

    /// The answer to a topic about the component of `operation`.
    pub(crate) fn know_of(
        &self,
        operation: Symbol,
        topic: impl FnOnce(Symbol) -> Topic,
    ) -> Rc<Knowledge> {
        match self.component(operation) {
            Some(component) => self.know(topic(component.operations[0])),
            None => Rc::default(),
        }
    }
}
