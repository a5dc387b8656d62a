//! What only all rules of a module tell: which symbols need its operation parameters, and whether
//! each symbol has finitely many instances.

use super::Resolver;
use crate::diagnostic::quoted;
use crate::{Access, Code, Diagnostic, Role, Span};
use petgraph::graph::DiGraph;
use rwbuild_term::{OrderedMap, OrderedSet, Symbol};
use std::hash::Hash;

/// For each node of the `edges`, the number of the group of those that it leads to and back from. A
/// group comes after those that it leads to.
pub(super) fn groups<T: Copy + Eq + Hash>(
    edges: impl Iterator<Item = (T, T)>,
) -> OrderedMap<T, usize> {
    let mut nodes = OrderedSet::default();
    let mut number = |node| nodes.insert_full(node).0 as u32;
    let graph = DiGraph::<(), ()>::from_edges(edges.map(|(from, to)| (number(from), number(to))));
    let mut groups = OrderedMap::default();
    for (group, members) in petgraph::algo::kosaraju_scc(&graph).iter().enumerate() {
        groups.extend(members.iter().map(|member| (nodes[member.index()], group)));
    }
    groups
}

/// A symbol of the module, or an instance of one, in a rule.
struct Mention {
    root: Symbol,
    symbol: Symbol,
    span: Span,
}

/// `A = Nat, B = List(A)`
fn sort_arguments(instance: Symbol) -> String {
    let sorts = instance
        .binding()
        .into_iter()
        .flat_map(|binding| &binding.sorts);
    let pairs: Vec<String> = sorts
        .map(|(parameter, sort)| format!("{parameter} = {sort}"))
        .collect();
    quoted(&pairs.join(", "))
}

impl Resolver<'_> {
    pub(super) fn generics(&mut self) {
        let module = &self.module;
        let mut symbols = module.symbols.iter();
        if !module.sort_parameters.is_empty() || symbols.any(|one| one.symbol.is_parameter()) {
            let mentions = self.mentions();
            let groups = groups(mentions.iter().map(|one| (one.root, one.symbol.generic())));
            self.check_recursion(&mentions, &groups);
            self.find_needs(&mentions, &groups);
        }
        if self.module.uses_short_forms {
            self.check_operations();
        }
    }

    fn mentions(&self) -> Vec<Mention> {
        let mut mentions = Vec::new();
        for source in &self.module.rules {
            let Some(root) = source.rule.lhs.root() else {
                continue;
            };
            let mut seen = OrderedSet::default();
            for (term, site) in source.occurrences() {
                if let Some(written) = term.root().filter(|&symbol| seen.insert(symbol)) {
                    let parts = written.parts(&|generic| self.needs(generic));
                    let own = parts.into_iter().filter(|&part| self.is_own(part));
                    let span = site.whole;
                    mentions.extend(own.map(|symbol| Mention { root, symbol, span }));
                }
            }
        }
        mentions
    }

    fn check_recursion(&mut self, mentions: &[Mention], groups: &OrderedMap<Symbol, usize>) {
        let mut reported = OrderedSet::default();
        for &Mention { root, symbol, span } in mentions {
            let generic = symbol.generic();
            if symbol != generic && groups[&root] == groups[&generic] && reported.insert(span) {
                self.report(|_| {
                    let message = format!("{} calls itself at another sort", quoted(symbol.name()));
                    let help = "a recursive call must pass the parameters on as they are, \
                        or there could be endlessly many instances";
                    Diagnostic::error(Code::Generic, span, message)
                        .with_label(format!("here {}", sort_arguments(symbol)))
                        .with_help(help)
                });
            }
        }
    }

    fn find_needs(&mut self, mentions: &[Mention], groups: &OrderedMap<Symbol, usize>) {
        let mut needs = vec![OrderedSet::default(); groups.len()];
        let mut callees_first: Vec<&Mention> = mentions.iter().collect();
        callees_first.sort_by_key(|mention| groups[&mention.root]);
        for &Mention { root, symbol, .. } in callees_first {
            let mut more = needs[groups[&symbol.generic()]].clone();
            if symbol.is_parameter() {
                more.insert(symbol);
            }
            needs[groups[&root]].extend(more);
        }
        for (&symbol, &group) in groups {
            let mut needed = Vec::from_iter(needs[group].iter().copied());
            needed.sort_unstable();
            if !needed.is_empty() {
                self.module.needs.push((symbol, needed.clone()));
                self.needs.insert(symbol, needed);
            }
        }
        let mut symbols = std::mem::take(&mut self.module.symbols);
        let mut instances = std::mem::take(&mut self.module.instances);
        for declaration in symbols.iter_mut().chain(&mut instances) {
            let parts = declaration.symbol.parts(&|generic| self.needs(generic));
            let mut needed = parts.into_iter().skip(1);
            let Some(parameter) = needed.find(|&part| part.is_parameter() && self.is_own(part))
            else {
                continue;
            };
            if declaration.access == Access::Public {
                declaration.access = Access::ByInstance;
            }
            if declaration.role == Role::Constructor {
                self.report(|_| {
                    let parameter = quoted(parameter.name());
                    let message = format!(
                        "the rules of a constructor cannot lead to the parameter {parameter}"
                    );
                    Diagnostic::error(Code::Generic, declaration.span, message)
                        .with_help("build the values with an operation that has these rules")
                });
            }
        }
        self.module.symbols = symbols;
        self.module.instances = instances;
    }

    /// An operation parameter in `symbol` whose argument has another profile than it needs there.
    fn misfit_operation(&self, symbol: Symbol) -> Option<(Symbol, Symbol)> {
        let needs = &|generic| self.needs(generic);
        symbol.parts(needs).into_iter().find_map(|part| {
            let binding = part.binding()?;
            let fits = |(parameter, argument): &(Symbol, Symbol)| {
                // An import has left it open, and each use looks it up.
                let is_open = argument.is_parameter() && !self.is_own(*argument);
                let wanted = parameter.sorts().map(|sort| binding.sort(sort));
                is_open || wanted.eq(argument.sorts())
            };
            let (_, argument) = part
                .operations(needs)
                .into_iter()
                .find(|pair| !fits(pair))?;
            Some((part, argument))
        })
    }

    /// The module has each operation parameter at one profile only.
    fn check_operations(&mut self) {
        let module = &self.module;
        let laws = module
            .conjectures
            .iter()
            .chain(&module.lemmas)
            .chain(&module.equations);
        let statements = module.rules.iter().chain(&module.tests).chain(laws);
        let in_measures = module
            .measures
            .iter()
            .flat_map(|measure| measure.occurrences());
        let mut first_uses = OrderedMap::default();
        for (term, site) in statements
            .flat_map(|source| source.occurrences())
            .chain(in_measures)
        {
            if let Some(symbol) = term.root().filter(|symbol| symbol.binding().is_some()) {
                first_uses.entry(symbol).or_insert(site.whole);
            }
        }
        let first_import = self
            .ast
            .imports
            .first()
            .map(|import| import.span)
            .unwrap_or_default();
        for declaration in &module.instances {
            first_uses.entry(declaration.symbol).or_insert(first_import);
        }
        for (symbol, span) in first_uses {
            let Some((instance, operation)) = self.misfit_operation(symbol) else {
                continue;
            };
            self.report(|_| {
                let [name, needed] = [instance, operation].map(|one| quoted(one.name()));
                let message = format!("{name} needs {needed}, which is not given for these sorts");
                Diagnostic::error(Code::Generic, span, message)
                    .with_label(format!("here {}", sort_arguments(instance)))
                    .with_help(
                        "move it into a module of its own, and import that once for each sort",
                    )
            });
        }
    }
}
