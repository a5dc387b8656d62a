//! Finding the symbols that `assume` items name.

use super::Resolver;
use crate::diagnostic::quoted;
use crate::{Assumption, Code, Diagnostic};
use rustc_hash::FxHashMap;

impl Resolver<'_> {
    pub(super) fn assumptions(&mut self) {
        let mut places = FxHashMap::default();
        for item in &self.ast.assumptions {
            let Some(symbol) = self.referent(&item.symbol) else {
                continue;
            };
            if let Some(&earlier) = places.get(&symbol) {
                self.report(|_| {
                    let name = quoted(symbol.name());
                    let message = format!("{name} is assumed to terminate already");
                    Diagnostic::error(Code::Duplicate, item.span, message)
                        .with_secondary(earlier, "it is assumed here")
                        .with_help("keep one of the two")
                });
                continue;
            }
            places.insert(symbol, item.span);
            self.module.assumptions.push(Assumption {
                symbol,
                name: item.symbol.name.span,
                span: item.span,
            });
        }
    }
}
