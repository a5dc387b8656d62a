//! Patterns of conditions that rules may rewrite.
//!
//! In a proof, `t -> p` holds if any reduct of `t` matches `p`. Evaluation tries only the normal
//! form of `t`. So the two can disagree when `p` has a symbol with rules.

use super::Resolver;
use crate::ast::Name;
use crate::diagnostic::quoted;
use crate::{Code, Diagnostic, Role, SourceRule, Span};
use rustc_hash::FxHashSet;
use rwbuild_term::{Relation, Symbol};

impl Resolver<'_> {
    pub(super) fn patterns(&mut self) {
        let rules = &self.module.rules;
        let has_conditions = rules
            .iter()
            .any(|source| !source.rule.conditions.is_empty());
        if !has_conditions || !self.ast.settings().warns_of_patterns {
            return;
        }
        let roots = rules
            .iter()
            .filter_map(|source| source.rule.lhs.root())
            .collect();
        for source in rules {
            if let Some(warning) = self.reducible_pattern(source, &roots) {
                self.diagnostics.push(warning);
            }
        }
    }

    /// The warning for the first such pattern of a rule. `roots` are those of the module's rules.
    fn reducible_pattern(
        &self,
        source: &SourceRule,
        roots: &FxHashSet<Symbol>,
    ) -> Option<Diagnostic> {
        for (index, condition) in source.rule.conditions.iter().enumerate() {
            if condition.relation != Relation::Reduces {
                continue;
            }
            for symbol in condition.right.symbols() {
                let kind = if self.is_operation(symbol) {
                    "an operation"
                } else if roots.contains(&symbol.generic())
                    || self.names.imports.has_rules(symbol.generic())
                {
                    "a constructor with rules"
                } else {
                    continue;
                };
                // The left side comes first, and then the two sides of each condition.
                let span = source.span_at(2 * index + 2, &[]);
                let message = format!(
                    "this pattern contains {}, which is {kind}",
                    quoted(symbol.name())
                );
                let help = "use only variables and constructors without rules in a pattern, \
                    or compare with `=`";
                let warning = Diagnostic::warning(Code::Pattern, span, message)
                    .with_label("proofs match it at every step, but `eval` only at the end");
                return Some(warning.with_help(help));
            }
        }
        None
    }

    fn is_operation(&self, symbol: Symbol) -> bool {
        let Some(id) = self.ast.find(symbol.name()) else {
            return false;
        };
        let name = Name {
            id,
            module: None,
            span: Span::default(),
        };
        self.names.symbols(name).any(|found| {
            found.symbol.generic() == symbol.generic() && found.role == Role::Operation
        })
    }
}
