//! The recent past of a component: the certificates worth replaying, and the rules that changed.

use super::{ComponentResult, Outcome};
use crate::cache::{Cache, Entry, Key, Section};
use crate::project::Location;
use crate::property::{FindingKind, Task, Work};
use crate::resolve::{Component, ModuleScope, component};
use crate::workspace::File;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::termination::TerminationVerdict;
use rwbuild_syntax::SourceRule;
use rwbuild_term::{ConditionalRule, OrderedMap};
use serde::{Deserialize, Serialize};

/// The text of a rule is kept to name it in an explanation, and no more of it than that needs.
const OUTLINE_LENGTH: usize = 300;

/// What is remembered of a component in a module, under their names.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct History {
    /// The component's key when it was last checked, and the different one before that.
    pub(crate) latest: Key,
    pub(crate) previous: Option<Key>,
    /// What the change between those two cost.
    pub(crate) work: Work,
    /// The hash of its hints, if it had any, and the keys of its last proof of each kind with
    /// those.
    hints: Option<Key>,
    pub(super) portable: Option<Key>,
    pub(super) closed: Option<Key>,
}

impl Entry for History {
    const SECTION: Section = Section::Proofs;
    const TAG: u8 = 6;
}

impl History {
    fn key(task: &Task, component: &Component) -> Key {
        Key::of("history", &(&task.scope.file().name, &component.symbols))
    }

    pub(super) fn recall(task: &Task, component: &Component) -> Option<Self> {
        let mut past: Self = task.session.cache.get(Self::key(task, component))?;
        // A proof from other hints is not replayed: the new ones would go untried, and a lost one
        // unnoticed.
        if past.hints != component.hints_key() {
            past.portable = None;
            past.closed = None;
        }
        Some(past)
    }

    /// Adds `result`, whose certificate is stored under `proof`, to the `past`, and stores that.
    pub(super) fn update(
        task: &mut Task,
        past: Option<Self>,
        result: &ComponentResult,
        proof: Option<Key>,
    ) -> Self {
        let component = &result.goal.component;
        let key = component.portable_key();
        let unchanged = past.filter(|past| past.latest == key);
        let mut history = unchanged.unwrap_or(Self {
            latest: key,
            previous: past.map(|past| past.latest),
            work: result.work,
            hints: component.hints_key(),
            portable: past.and_then(|past| past.portable),
            closed: past.and_then(|past| past.closed),
        });
        match result.verdict() {
            Some(TerminationVerdict::Portable(_)) => history.portable = proof,
            Some(TerminationVerdict::Closed(_)) => history.closed = proof,
            None if matches!(result.outcome, Outcome::Measured(_)) => history.portable = proof,
            Some(TerminationVerdict::Refuted(_)) | None => {}
        }
        let is_unfinished = matches!(result.outcome, Outcome::Failed(FindingKind::TimedOut(_)));
        if !task.session.cache.is_enabled() || is_unfinished {
            return history;
        }
        task.store(Self::key(task, component), &history);
        if result.goal.inherited.is_some() {
            return history;
        }
        let mut keys = vec![component.key, key];
        keys.dedup();
        if unchanged.is_none() {
            let outline = Outline::of(component, task.scope);
            for &key in &keys {
                task.session.cache.put(key, &outline);
            }
        }
        for key in keys {
            task.keep::<Outline>(key);
        }
        history
    }
}

/// What a component's key was made of, under that key. Two of these tell which rule changed.
#[derive(Serialize, Deserialize)]
struct Outline {
    /// The first symbol with its module, which identifies the component from one version to the
    /// next.
    name: String,
    rules: Vec<RuleOutline>,
    callees: Vec<Key>,
}

impl Entry for Outline {
    const SECTION: Section = Section::Proofs;
    const TAG: u8 = 7;
}

type RuleHash = [u8; 8];

fn rule_hash(rule: &ConditionalRule) -> RuleHash {
    *Key::of("rule", rule)
        .0
        .first_chunk()
        .expect("a key is longer")
}

#[derive(Serialize, Deserialize)]
struct RuleOutline {
    /// Of the canonical form.
    hash: RuleHash,
    module: String,
    text: String,
}

impl RuleOutline {
    fn of(rule: &ConditionalRule, file: &File, source: &SourceRule) -> Self {
        let place = file.source.at(source.span);
        let without_comments = place
            .text()
            .lines()
            .flat_map(|line| line.split(" //").next());
        let words: Vec<_> = without_comments
            .flat_map(str::split_whitespace)
            .take(OUTLINE_LENGTH)
            .collect();
        let mut text = words.join(" ");
        if text.len() > OUTLINE_LENGTH {
            text.replace_range(text.floor_char_boundary(OUTLINE_LENGTH).., "...");
        }
        Self {
            hash: rule_hash(rule),
            module: file.name.clone(),
            text,
        }
    }
}

impl Outline {
    fn of(component: &Component, scope: &ModuleScope) -> Self {
        let symbols = &component.symbols;
        let mut rules = Vec::new();
        let mut seen = FxHashSet::default();
        for &symbol in symbols {
            // A repeated rule counts as this module's, or else as that of the first by name.
            let workspace = scope.library.workspace;
            let mut definers = scope.definers(symbol);
            definers.sort_by_key(|&module| (module != scope.module, &workspace[module].name));
            for module in definers {
                let body = scope.library.body(module);
                for rule in body.by_root.get(&symbol).into_iter().flatten() {
                    if seen.insert(rule)
                        && let Some(source) = body.source_of(rule)
                    {
                        rules.push(RuleOutline::of(rule, &workspace[module], source));
                    }
                }
            }
        }
        Self {
            name: format!("{}::{}", symbols[0].module(), symbols[0].name()),
            rules,
            callees: component::callees(scope, symbols, |symbol| scope.key_of(symbol)),
        }
    }

    /// The callees that `other` lacks, by name, each with its key.
    fn callees_beyond(&self, other: &Self, cache: &Cache) -> OrderedMap<String, (Key, Self)> {
        let mut callees = OrderedMap::default();
        for &key in &self.callees {
            if other.callees.binary_search(&key).is_err()
                && let Some(outline) = cache.get::<Self>(key)
            {
                callees.insert(outline.name.clone(), (key, outline));
            }
        }
        callees
    }
}

/// A rule that a component can use now and could not before, or the other way round.
#[derive(Clone, Debug)]
pub struct RuleChange {
    /// Otherwise it was removed.
    pub is_added: bool,
    /// The module that has or had it.
    pub module: String,
    /// As it is written, cut short if it is long.
    pub text: String,
    /// Where an added rule is.
    pub location: Option<Location>,
}

struct Difference {
    is_added: bool,
    rule: RuleOutline,
}

fn hashes(rules: &[RuleOutline]) -> FxHashSet<RuleHash> {
    rules.iter().map(|rule| rule.hash).collect()
}

/// Walks down two Merkle trees to the rules in which they differ.
fn differences(cache: &Cache, old: Key, new: Key) -> Vec<Difference> {
    let mut differences = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(old, new)];
    while let Some((old, new)) = pending.pop() {
        if !seen.insert((old, new)) {
            continue;
        }
        let Some(old) = cache.get::<Outline>(old) else {
            continue;
        };
        let Some(new) = cache.get::<Outline>(new) else {
            continue;
        };
        let mut gone = old.callees_beyond(&new, cache);
        let mut come = Vec::new();
        for (name, (key, outline)) in new.callees_beyond(&old, cache) {
            match gone.swap_remove(&name) {
                // A callee of the same name on both sides has changed, and is compared in its turn.
                Some((earlier, _)) => pending.push((earlier, key)),
                None => come.push(outline),
            }
        }

        let mut before = old.rules;
        let mut after = new.rules;
        // With the same rules it mentions the same symbols, so one of those has gained or lost all
        // its rules.
        if hashes(&before) == hashes(&after) {
            before.extend(gone.into_values().flat_map(|(_, outline)| outline.rules));
            after.extend(come.into_iter().flat_map(|outline| outline.rules));
        }
        let had = hashes(&before);
        let has = hashes(&after);
        let removed = before.into_iter().filter(|rule| !has.contains(&rule.hash));
        differences.extend(removed.map(|rule| Difference {
            is_added: false,
            rule,
        }));
        let added = after.into_iter().filter(|rule| !had.contains(&rule.hash));
        differences.extend(added.map(|rule| Difference {
            is_added: true,
            rule,
        }));
    }
    differences
        .sort_by_cached_key(|one| (one.rule.module.clone(), one.is_added, one.rule.text.clone()));
    differences.dedup_by_key(|one| (one.is_added, one.rule.hash));
    differences
}

fn places_of_rules(scope: &ModuleScope, module: &str) -> FxHashMap<RuleHash, Location> {
    let workspace = scope.library.workspace;
    let Some(module) = workspace.find(module).filter(|&module| scope.sees(module)) else {
        return FxHashMap::default();
    };
    let rules = scope.library.body(module).module.rules.iter();
    rules
        .map(|rule| {
            (
                rule_hash(&rule.rule),
                workspace[module].source.at(rule.span),
            )
        })
        .collect()
}

/// The rules in which two versions of a component differ, as far as the cache still knows them.
pub(crate) fn changed_rules(
    scope: &ModuleScope,
    cache: &Cache,
    old: Key,
    new: Key,
) -> Vec<RuleChange> {
    let mut places = FxHashMap::default();
    let mut changes = Vec::new();
    for Difference { is_added, rule } in differences(cache, old, new) {
        let mut location = None;
        if is_added {
            let in_module = places
                .entry(rule.module.clone())
                .or_insert_with(|| places_of_rules(scope, &rule.module));
            location = in_module.get(&rule.hash).cloned();
        }
        changes.push(RuleChange {
            is_added,
            module: rule.module,
            text: rule.text,
            location,
        });
    }
    changes
}
