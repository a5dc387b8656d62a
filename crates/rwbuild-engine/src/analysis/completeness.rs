//! The `completeness` gate. A module answers for its own operations, and for those imported ones
//! that may have lost their proof to a constructor or a rule that their importers so far did not
//! see.

use super::{Analysis, Attempt, Grounds, Task};
use crate::gaps;
use crate::graph::ModuleId;
use crate::key::Key;
use crate::outcome::Trouble;
use crate::scope::ModuleScope;
use crate::settings::Property;
use crate::source::Location;
use rwbuild_analysis::completeness::{Coverage, coverage};
use rwbuild_kernel::completeness::{
    CompletenessCertificate, CompletenessVerdict, Signature, check,
};
use rwbuild_kernel::{Definitions, Rejection};
use rwbuild_syntax::{Declaration, Role};
use rwbuild_term::{ConditionalRule, Effort, OrderedSet, Strategy, Symbol};

pub(super) const ANALYSIS: Analysis = Analysis {
    property: Property::Completeness,
    covers_imports: true,
    may_rest_on: &[Property::Termination],
    rests_on,
    examine,
};

/// Conditions cover each other only if their evaluation ends.
const WITH_CONDITIONS: Grounds = Grounds(1);

fn rests_on(grounds: Grounds, _: Strategy) -> Result<&'static [Property], &'static str> {
    Ok(if grounds == Grounds::ALL {
        &[]
    } else {
        &[Property::Termination]
    })
}

/// The symbols whose rules and roles the search and the kernel can read for one operation.
struct Footprint {
    symbols: OrderedSet<Symbol>,
    has_conditions: bool,
}

impl Footprint {
    fn of(operation: Symbol, scope: &ModuleScope) -> Self {
        let symbols = Self::reach(operation, scope, false);
        let mut rules = symbols.iter().flat_map(|&symbol| scope.rules_of(symbol));
        let has_conditions = rules.any(|rule| !rule.conditions.is_empty());
        Self {
            symbols: if has_conditions {
                Self::reach(operation, scope, true)
            } else {
                symbols
            },
            has_conditions,
        }
    }

    /// The operation and the constructors of its arguments; with conditions, also all that
    /// evaluating them can meet.
    fn reach(operation: Symbol, scope: &ModuleScope, has_conditions: bool) -> OrderedSet<Symbol> {
        let mut symbols = OrderedSet::from_iter([operation]);
        let mut sorts = OrderedSet::default();
        let mut next = 0;
        while let Some(&symbol) = symbols.get_index(next) {
            let met = symbol
                .argument_sorts()
                .iter()
                .copied()
                .chain(has_conditions.then(|| symbol.result_sort()));
            symbols.extend(
                met.filter(|&sort| sorts.insert(sort))
                    .flat_map(|sort| scope.constructors(sort)),
            );
            if has_conditions {
                symbols.extend(
                    scope
                        .rules_of(symbol)
                        .iter()
                        .flat_map(ConditionalRule::symbols),
                );
            }
            next += 1;
        }
        symbols
    }

    fn key(&self, scope: &ModuleScope) -> Key {
        let facts = |&symbol: &Symbol| {
            (
                symbol,
                scope.is_constructor(symbol),
                scope.is_partial(symbol),
                scope.rules_of(symbol),
            )
        };
        Key::of(
            "coverage",
            &self.symbols.iter().map(facts).collect::<Vec<_>>(),
        )
    }
}

fn total_operations(scope: &ModuleScope, module: ModuleId) -> Vec<Declaration> {
    let declarations = scope
        .library
        .interface(module)
        .into_iter()
        .flat_map(|interface| &interface.symbols);
    declarations
        .filter(|found| found.role == Role::Operation && !found.partial)
        .copied()
        .collect()
}

/// The imported operations for which no import's proof is sure to carry over.
fn reopened(scope: &ModuleScope) -> Vec<(Declaration, Footprint)> {
    let library = scope.library;
    let visibility = &scope.library.visibility;
    let intruders: Vec<_> = library
        .tables()
        .intruders
        .iter()
        .copied()
        .filter(|&module| scope.sees(module))
        .collect();
    if intruders.is_empty() {
        return Vec::new();
    }
    let imports = visibility.essential_imports(&library.workspace.graph, scope.module);
    let is_current = |&import: &ModuleId| {
        intruders
            .iter()
            .all(|&intruder| visibility.sees(import, intruder))
    };
    let (current, outdated): (Vec<_>, Vec<_>) = imports.into_iter().partition(is_current);
    if outdated.is_empty() {
        return Vec::new();
    }
    let mut reopened = Vec::new();
    for home in visibility
        .closure(scope.module)
        .filter(|&home| home != scope.module)
    {
        if current.iter().any(|&import| visibility.sees(import, home)) {
            continue;
        }
        for operation in total_operations(scope, home) {
            // Without conditions, further rules only help.
            let footprint = Footprint::of(operation.symbol, scope);
            let homes = || {
                footprint
                    .symbols
                    .iter()
                    .filter_map(|&symbol| scope.home(symbol))
            };
            let knows_all = |&import: &ModuleId| homes().all(|home| visibility.sees(import, home));
            if footprint.has_conditions || !outdated.iter().any(knows_all) {
                reopened.push((operation, footprint));
            }
        }
    }
    reopened.sort_by_key(|(operation, _)| operation.symbol);
    reopened
}

/// The operation's declaration, or else what in the module may have reopened it.
fn anchor(scope: &ModuleScope, footprint: &Footprint) -> Location {
    let file = scope.file();
    let module = &scope.body().module;
    let own = footprint
        .symbols
        .iter()
        .filter(|symbol| symbol.module() == file.name);
    let declared = own
        .filter_map(|&symbol| Some(scope.declaration(symbol)?.span))
        .next();
    let extension = || {
        module.rules.iter().find(|source| {
            source
                .rule
                .lhs
                .root()
                .is_some_and(|root| footprint.symbols.contains(&root))
        })
    };
    let span = declared
        .or_else(|| Some(extension()?.lhs_span()))
        .or_else(|| Some(file.links.first()?.span));
    file.source.at(span.unwrap_or_default())
}

/// A list of gaps is evidence if each of them has a witness.
fn verify(
    operation: Symbol,
    scope: &ModuleScope,
    found: &Coverage,
) -> Result<(CompletenessVerdict, Coverage), Rejection> {
    let certificates = match found {
        Coverage::Covered(cover) => Some(vec![CompletenessCertificate::Covered(cover.clone())]),
        Coverage::Gaps { cases, .. } => cases
            .iter()
            .map(|case| case.witness.clone().map(CompletenessCertificate::Stuck))
            .collect(),
    };
    let mut verified = Err(Rejection::Malformed("a missing case needs a witness"));
    for certificate in certificates.iter().flatten() {
        verified = Ok(check(operation, scope, certificate)?);
    }
    Ok((verified?, found.clone()))
}

fn examine(task: &mut Task) -> Grounds {
    let scope = task.scope;
    let mut grounds = Grounds::ALL;
    let own = total_operations(scope, scope.module)
        .into_iter()
        .map(|found| (found, Footprint::of(found.symbol, scope)));
    for (Declaration { symbol, .. }, footprint) in own.chain(reopened(scope)) {
        let search = |effort, _: &_| {
            let work = match effort {
                Effort::Quick => 2_000_000,
                Effort::Normal => 20_000_000,
                Effort::Thorough => 200_000_000,
            };
            match coverage(symbol, scope, work) {
                open @ Coverage::Gaps { .. } if !open.has_witnesses() => Err(open),
                found => Ok(found),
            }
        };
        let names = [symbol.name().to_owned()];
        let found = match task.settle(
            &names,
            footprint.key(scope),
            |found| verify(symbol, scope, found),
            search,
        ) {
            Attempt::Checked((verified, Coverage::Covered(cover))) => {
                grounds = if verified.uses_conditions() {
                    WITH_CONDITIONS
                } else {
                    grounds
                };
                task.explain(&names, || gaps::proof(scope, &verified, &cover));
                continue;
            }
            Attempt::Checked((_, gaps)) => Ok((gaps, true)),
            Attempt::Open(gaps) => Ok((gaps, false)),
            Attempt::Failed(trouble) => Err(trouble),
        };
        let anchor = anchor(scope, &footprint);
        let word = |(gaps, is_certain)| {
            Trouble::Gap(gaps::describe(scope, symbol, &gaps, is_certain, &anchor).into())
        };
        let trouble = found.map_or_else(|trouble| trouble, word);
        task.report(&names, anchor, trouble);
    }
    grounds
}
