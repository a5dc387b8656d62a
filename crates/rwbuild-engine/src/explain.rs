//! The proofs of one module, and why each was or was not redone.

use crate::build::Build;
use crate::cache::Cache;
use crate::component::rule_hash;
use crate::entries::{History, Outline, RuleOutline};
use crate::findings::function_names;
use crate::key::Key;
use crate::options::Options;
use crate::outcome::{ModuleReport, Work};
use crate::prover::Answer;
use crate::scope::{ModuleScope, Spelling};
use crate::settings::Property;
use crate::source::{Diagnostic, Location};
use crate::workspace::Workspace;
use fixedbitset::FixedBitSet;
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_kernel::termination::TerminationVerdict;
use rwbuild_term::OrderedMap;

/// A rule that a component can use now and could not before, or the other way round.
#[derive(Clone, Debug)]
pub struct RuleChange {
    pub is_added: bool,
    pub module: String,
    pub text: String,
    /// Where an added rule is.
    pub location: Option<Location>,
}

/// Why a component was last looked at.
#[derive(Clone, Debug)]
pub enum Cause {
    /// The cache knows no earlier version of it.
    New,
    /// Rules that it can reach changed. The list is empty if no rule did, or if the cache no longer
    /// has the old ones.
    Changed(Vec<RuleChange>),
    /// An import has a closed proof of it, which every importer establishes again.
    Inherited,
}

/// One component of a module.
pub struct Account {
    pub functions: Vec<String>,
    /// What it cost in this run.
    pub work: Work,
    pub cause: Cause,
    /// What it cost when that cause arose, which may have been in an earlier run.
    pub work_then: Work,
    pub verified: Option<TerminationVerdict>,
}

/// How a claim of another property than termination was proved.
pub struct Argument {
    pub property: Property,
    /// The names that it is about.
    pub subject: Vec<String>,
    pub text: String,
}

pub struct Explanation {
    pub module: ModuleReport,
    /// Callees first.
    pub components: Vec<Account>,
    pub arguments: Vec<Argument>,
    pub spelling: Spelling,
    /// The errors of the imports, and warnings about the run.
    pub diagnostics: Vec<Diagnostic>,
}

/// Walks down two Merkle trees to the rules in which they differ.
fn differences(cache: &Cache, old: Key, new: Key) -> Vec<(bool, RuleOutline)> {
    let mut changes = Vec::new();
    let mut seen = FxHashSet::default();
    let mut pending = vec![(old, new)];
    while let Some(pair) = pending.pop() {
        let outlines = seen.insert(pair).then(|| {
            cache
                .get::<Outline>(pair.0)
                .zip(cache.get::<Outline>(pair.1))
        });
        let Some((old, new)) = outlines.flatten() else {
            continue;
        };
        let only_in = |side: &Outline, other: &Outline| -> OrderedMap<String, (Key, Outline)> {
            let keys = side
                .callees
                .iter()
                .filter(|key| other.callees.binary_search(key).is_err());
            let outlines = keys.filter_map(|&key| Some((key, cache.get::<Outline>(key)?)));
            outlines
                .map(|(key, outline)| (outline.name.clone(), (key, outline)))
                .collect()
        };
        let mut gone = only_in(&old, &new);
        let mut come = only_in(&new, &old);
        // A callee of the same name on both sides has changed, and is compared in its turn.
        come.retain(|name, (new, _)| {
            let earlier = gone.swap_remove(name);
            pending.extend(earlier.as_ref().map(|(old, _)| (*old, *new)));
            earlier.is_none()
        });

        let hashes =
            |rules: &[RuleOutline]| rules.iter().map(|rule| rule.hash).collect::<FxHashSet<_>>();
        let mut before = old.rules;
        let mut after = new.rules;
        // With the same rules it mentions the same symbols, so one of those has gained or lost all
        // its rules.
        if hashes(&before) == hashes(&after) {
            before.extend(gone.into_values().flat_map(|(_, outline)| outline.rules));
            after.extend(come.into_values().flat_map(|(_, outline)| outline.rules));
        }
        let had = hashes(&before);
        let has = hashes(&after);
        changes.extend(
            before
                .into_iter()
                .filter(|rule| !has.contains(&rule.hash))
                .map(|rule| (false, rule)),
        );
        changes.extend(
            after
                .into_iter()
                .filter(|rule| !had.contains(&rule.hash))
                .map(|rule| (true, rule)),
        );
    }
    changes.sort_by(|left, right| {
        (&left.1.module, left.0, &left.1.text).cmp(&(&right.1.module, right.0, &right.1.text))
    });
    changes.dedup_by_key(|(is_added, rule)| (*is_added, rule.hash));
    changes
}

fn changes(scope: &ModuleScope, cache: &Cache, old: Key, new: Key) -> Vec<RuleChange> {
    let mut places: FxHashMap<String, FxHashMap<[u8; 8], Location>> = FxHashMap::default();
    let locate = |name: &String| {
        let Some(module) = scope
            .library
            .workspace
            .find(name)
            .filter(|&module| scope.sees(module))
        else {
            return FxHashMap::default();
        };
        let source = &scope.library.workspace[module].source;
        let rules = &scope.library.body(module).module.rules;
        rules
            .iter()
            .map(|rule| (rule_hash(&rule.rule), source.at(rule.span)))
            .collect()
    };
    let change = |(is_added, RuleOutline { hash, module, text })| {
        let location = places
            .entry(String::clone(&module))
            .or_insert_with_key(locate)
            .get(&hash)
            .cloned();
        RuleChange {
            is_added,
            module,
            text,
            location: location.filter(|_| is_added),
        }
    };
    differences(cache, old, new)
        .into_iter()
        .map(change)
        .collect()
}

impl Workspace<'_> {
    /// Checks the module that a name or path stands for, and keeps its proofs. Nothing is returned
    /// if the run is stopped.
    pub fn explain(
        &self,
        argument: &str,
        cache: &Cache,
        options: &Options,
    ) -> Result<Option<Explanation>, Vec<Diagnostic>> {
        let module = self.only(argument)?;
        let mut kept = FixedBitSet::with_capacity(self.graph.len());
        kept.insert(module.index());
        let build = Build::plan(self, cache, options, &(), &[module], kept);
        let Some(mut report) = build.run(&[module]) else {
            return Ok(None);
        };
        let of_imports = self
            .ids()
            .flat_map(|import| std::mem::take(&mut build.state(import).diagnostics));
        report
            .diagnostics
            .extend(of_imports.filter(Diagnostic::is_error));

        let scope = ModuleScope::new(&build.library, module);
        let cache = cache.reopen();
        let mut settled = std::mem::take(&mut build.state(module).settled);
        let listed = build
            .library
            .interface(module)
            .into_iter()
            .flat_map(|found| &found.components);
        let order: FxHashMap<Key, usize> = listed.map(|one| one.key).zip(0..).collect();
        settled.sort_by_key(|(goal, _)| {
            (
                goal.inherited.is_some(),
                order.get(&goal.component.key).copied(),
                goal.component.key,
            )
        });
        let components = settled.into_iter().map(|(goal, settled)| Account {
            functions: function_names(&goal.component.symbols),
            work: settled.work,
            cause: match settled.history {
                _ if goal.inherited.is_some() => Cause::Inherited,
                Some(History {
                    previous: Some(old),
                    latest,
                    ..
                }) => Cause::Changed(changes(&scope, &cache, old, latest)),
                _ => Cause::New,
            },
            work_then: settled.history.map_or(settled.work, |history| history.work),
            verified: if let Answer::Accepted(accepted) = settled.answer {
                Some(accepted.verified)
            } else {
                None
            },
        });
        let components = components.collect();
        let spelling = scope.spelling();
        let arguments = build
            .surveys
            .iter()
            .flat_map(|one| std::mem::take(&mut one.result(module).notes.arguments));
        Ok(Some(Explanation {
            arguments: arguments.collect(),
            module: report.modules.remove(0),
            components,
            spelling,
            diagnostics: report.diagnostics,
        }))
    }
}
