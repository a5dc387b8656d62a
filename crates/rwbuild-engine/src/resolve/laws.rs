//! Generic lemmas, at the instances that a claim meets.

use super::ModuleScope;
use rwbuild_kernel::reachable_symbols;
use rwbuild_term::{Binding, ConditionalRule, OrderedSet, Sort, Symbol};

/// Extends `binding` by the parts of `sort` that stand where `pattern` has parameters.
fn bind(binding: &mut Binding, pattern: Sort, sort: Sort) {
    if pattern.is_parameter() {
        binding.sorts.push((pattern, sort));
    }
    for (&inner, &part) in pattern.arguments().iter().zip(sort.arguments()) {
        bind(binding, inner, part);
    }
}

impl ModuleScope<'_> {
    /// A binding that makes `instance` of `pattern`.
    fn binding_for(&self, pattern: Symbol, instance: Symbol) -> Option<Binding> {
        let needs = &|generic| self.needs(generic);
        let mut binding = Binding::default();
        let operations = pattern
            .operations(needs)
            .into_iter()
            .zip(instance.operations(needs));
        let mut pairs = vec![(pattern, instance)];
        for ((_, general), (_, argument)) in operations {
            if general.is_parameter() {
                binding.operations.push((general, argument));
                pairs.push((general, argument));
            }
        }
        for (general, special) in pairs {
            for (pattern, sort) in general.sorts().zip(special.sorts()) {
                bind(&mut binding, pattern, sort);
            }
        }
        (binding.symbol(pattern, needs) == instance).then_some(binding)
    }

    /// The instances of `laws` whose left sides have an operation that `symbols` lead to.
    pub(crate) fn instances_of_laws(
        &self,
        laws: &[ConditionalRule],
        symbols: &[Symbol],
    ) -> OrderedSet<ConditionalRule> {
        let mut found = OrderedSet::default();
        if laws.is_empty() || !self.has_short_forms() {
            return found;
        }
        let mut instances = reachable_symbols(symbols.iter().copied(), self);
        instances.retain(|&symbol| symbol.binding().is_some() && self.key_of(symbol).is_some());
        for law in laws {
            let patterns: OrderedSet<Symbol> = law.lhs.symbols().collect();
            for pattern in patterns {
                let alike = instances
                    .iter()
                    .filter(|&&one| one != pattern && one.generic() == pattern.generic());
                for binding in alike.filter_map(|&instance| self.binding_for(pattern, instance)) {
                    found.extend(self.instance_of_law(law, &binding));
                }
            }
        }
        found
    }

    /// Nothing if it would leave an operation parameter at other sorts than its own.
    fn instance_of_law(&self, law: &ConditionalRule, binding: &Binding) -> Option<ConditionalRule> {
        let needs = &|generic| self.needs(generic);
        let fits = |part: Symbol| {
            part.sorts()
                .map(|sort| binding.sort(sort))
                .eq(binding.symbol(part, needs).sorts())
        };
        if !law
            .symbols()
            .flat_map(|symbol| symbol.parts(needs))
            .all(fits)
        {
            return None;
        }
        Some(law.map(|term| term.map_symbols(&mut |symbol| binding.symbol(symbol, needs))))
    }
}
