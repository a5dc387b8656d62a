//! Rules that can never apply if the arguments of a call are evaluated first.

use crate::diagnostic::{Diagnostics, quoted};
use crate::{Code, Diagnostic, Imports, Module, Role};
use rustc_hash::FxHashMap;
use rwbuild_term::Symbol;

/// A warning for each rule with an operation below the root of its left side. `imports` are those
/// that the module was resolved with.
pub fn never_applicable_by_value(module: &Module, imports: &dyn Imports) -> Vec<Diagnostic> {
    let own = module.symbols.iter();
    let mut roles: FxHashMap<Symbol, Option<Role>> =
        own.map(|found| (found.symbol, Some(found.role))).collect();
    let imported_role = |symbol: Symbol| {
        let mut namesakes = imports.symbols(symbol.name()).into_iter();
        Some(
            namesakes
                .find(|found| found.symbol.generic() == symbol)?
                .role,
        )
    };
    let mut is_operation = |symbol: Symbol| {
        let symbol = symbol.generic();
        *roles.entry(symbol).or_insert_with(|| imported_role(symbol)) == Some(Role::Operation)
    };

    let mut warnings = Diagnostics::default();
    for source in &module.rules {
        for (index, argument) in source.rule.lhs.args().iter().enumerate() {
            let Some(operation) = argument.symbols().find(|&symbol| is_operation(symbol)) else {
                continue;
            };
            let span = source.span_at(0, &[index]);
            let message = "this rule can never apply by value";
            let label = format!(
                "arguments are values, and no value contains the operation {}",
                quoted(operation.name())
            );
            let help = "match only on constructors, \
                or rewrite arbitrary terms with `strategy = \"full\"`";
            let warning = Diagnostic::warning(Code::NeverApplies, span, message);
            warnings.push(warning.with_label(label).with_help(help));
            break;
        }
    }
    warnings.finish()
}
