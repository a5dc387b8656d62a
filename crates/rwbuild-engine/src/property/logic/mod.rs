//! What the searches in the logic of values are given: the user's measures and lemmas, and the
//! facts that earlier searches have found.

pub(crate) mod reasoning;

pub use reasoning::{
    Alternative, Counting, Fact, FactCase, Measure, Quantity, Reasoning, Statement, Summand,
};

use super::stored::Encoded;
use super::{SearchHost, Session, Task};
use crate::cache::Key;
use crate::resolve::ModuleScope;
use rwbuild_kernel::Definitions;
use rwbuild_term::{ConditionalRule, Effort, Meter, Stop, Symbol, Term};
use rwbuild_values::termination::{Advice, Hint};
use rwbuild_values::{Bundle, Context, Store, Topic, laws};

/// The work of one search at the least effort. Facts about helpers have budgets of their own.
const QUICK_WORK: usize = 400_000;

/// A claim about many rules gets that work again for every so many of them, up to a limit.
const RULES_PER_SHARE: usize = 15;
const SHARE_LIMIT: usize = 4;

/// The work of evaluating one call that a failed proof points to.
const SUSPECT_WORK: u64 = 2_000_000;

pub(super) struct Logic<'a> {
    session: &'a Session<'a>,
    scope: &'a ModuleScope<'a>,
    pub(super) advice: Advice,
    /// How many times the usual work a search gets.
    shares: usize,
}

impl<'a> Logic<'a> {
    /// For the termination of a component.
    pub(super) fn with_measures(task: &Task<'a>, symbols: &[Symbol]) -> Self {
        let scope = task.scope;
        let mut hints = Vec::new();
        for &symbol in symbols {
            let modules = [scope.module].into_iter().chain(scope.definers(symbol));
            let mut measures =
                modules.flat_map(|module| &scope.library.body(module).module.measures);
            if let Some(measure) = measures.find(|measure| measure.symbol == symbol) {
                let terms = measure
                    .terms
                    .iter()
                    .map(|part| (part.term.clone(), part.sort));
                hints.push(Hint {
                    call: measure.call.clone(),
                    terms: terms.collect(),
                });
            }
        }
        let mut mentioned = symbols.to_vec();
        mentioned.extend(hint_symbols(&hints));
        let mut logic = Self::for_rules(task, &mentioned);
        logic.advice.hints = hints;
        logic
    }

    /// For a claim about the rules of `symbols`.
    pub(super) fn for_rules(task: &Task<'a>, symbols: &[Symbol]) -> Self {
        let own = task.scope.body().module.lemmas.iter();
        let mut logic = Self::for_law(task, symbols, own.map(|source| source.rule.clone()));
        let rules: usize = symbols
            .iter()
            .map(|&symbol| task.scope.rules_of(symbol).len())
            .sum();
        logic.shares = (rules / RULES_PER_SHARE).clamp(1, SHARE_LIMIT);
        logic
    }

    /// With the lemmas of the imports, and then `own` laws.
    pub(super) fn for_law(
        task: &Task<'a>,
        symbols: &[Symbol],
        own: impl Iterator<Item = ConditionalRule>,
    ) -> Self {
        let scope = task.scope;
        let mut modules = scope.library.tables().modules_with_lemmas.clone();
        modules.retain(|&module| module != scope.module && scope.sees(module));
        modules.sort_unstable();
        let imported = modules
            .into_iter()
            .flat_map(|module| &scope.library.body(module).module.lemmas);
        let mut all: Vec<_> = imported
            .map(|source| source.rule.clone())
            .chain(own)
            .collect();
        all.extend(scope.instances_of_laws(&all, symbols));
        let lemmas = laws::relevant(symbols.iter().copied(), &all, scope);
        Self {
            session: task.session,
            shares: 1,
            scope,
            advice: Advice {
                hints: Vec::new(),
                lemmas,
            },
        }
    }

    /// `key`, made to cover the advice and all that it leads to.
    pub(super) fn key(&self, key: Key) -> Key {
        let Advice { hints, lemmas } = &self.advice;
        if hints.is_empty() && lemmas.is_empty() {
            return key;
        }
        let symbols = lemmas
            .iter()
            .flat_map(ConditionalRule::symbols)
            .chain(hint_symbols(hints));
        Key::of("advised", &(key, &self.advice, self.key_of(symbols)))
    }

    /// Covers what `symbols` lead to, and the values of their sorts.
    fn key_of(&self, symbols: impl Iterator<Item = Symbol>) -> Key {
        Key::of("symbols", &self.scope.value_keys(symbols))
    }

    pub(super) fn search<T>(
        &self,
        effort: Effort,
        stop: &Stop,
        search: impl FnOnce(&Context, &Meter) -> T,
    ) -> T {
        let meter = SearchHost(stop).meter();
        meter.tighten(effort.scale(QUICK_WORK * self.shares) as u64);
        search(&Context::new(self.scope, self, stop), &meter)
    }

    /// The same for a search whose failure may point to counterexamples. The first call that
    /// `confirms` accepts comes with the failure.
    pub(super) fn search_or_suspect<T, E>(
        &self,
        effort: Effort,
        stop: &Stop,
        search: impl FnOnce(&Context, &Meter) -> Result<T, E>,
        confirms: impl Fn(&Term, &Meter) -> bool,
    ) -> Result<T, (E, Option<Term>)> {
        self.search(effort, stop, |context, meter| {
            search(context, meter).map_err(|failure| {
                let is_confirmed =
                    |call: &Term| confirms(call, &Meter::new(SUSPECT_WORK).until(stop));
                (failure, context.suspects().into_iter().find(is_confirmed))
            })
        })
    }

    fn topic_key(&self, topic: &Topic) -> Key {
        let rules = self.key_of(topic.symbols().into_iter());
        Key::of(
            "topic",
            &(
                topic,
                rules,
                rwbuild_values::VERSION,
                env!("CARGO_PKG_VERSION"),
            ),
        )
    }
}

fn hint_symbols(hints: &[Hint]) -> impl Iterator<Item = Symbol> {
    hints
        .iter()
        .flat_map(|hint| &hint.terms)
        .flat_map(|(term, _)| term.symbols())
}

impl Store for Logic<'_> {
    fn recall(&self, topic: &Topic) -> Option<Bundle> {
        let key = self.topic_key(topic);
        // A bundle also says what could not be found, and no kernel can check that.
        let Encoded(bundle) = if self.session.mode.trusts_cache() {
            self.session.load(key)?
        } else {
            self.session.shared(key)?
        };
        Some(bundle)
    }

    fn keep(&self, topic: &Topic, bundle: &Bundle) {
        let key = self.topic_key(topic);
        let entry = Encoded(bundle.clone());
        self.session.share(key, &entry);
        self.session.cache.put(key, &entry);
    }
}
