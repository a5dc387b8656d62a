//! What the surroundings of an unknown name tell of its profile, to choose an import for it.

use super::Resolver;
use super::infix::Call;
use crate::Usage;
use crate::dialect::Wanted;
use rwbuild_term::{Sort, Symbol};

/// The one sort that all of `sorts` are.
fn sole(mut sorts: impl Iterator<Item = Sort>) -> Option<Sort> {
    let first = sorts.next()?;
    sorts.all(|other| other == first).then_some(first)
}

impl Resolver<'_> {
    /// Reports the unknown names in `calls`, which are two terms that must have one sort.
    pub(super) fn report_unknown(&mut self, calls: &[Call]) {
        for name in std::mem::take(&mut self.unknown) {
            self.report(|this| {
                let index = calls
                    .iter()
                    .position(|call| call.name.span == name.span)
                    .expect("the name is in one of the terms");
                let wanted = match calls[index].arity {
                    0 => Wanted::SymbolOrVariable,
                    _ => Wanted::Symbol,
                };
                this.unknown_in_term(name, wanted, &|| Some(this.usage(calls, index)))
            });
        }
    }

    fn usage(&self, calls: &[Call], index: usize) -> Usage {
        let mut usage = Usage {
            arguments: Vec::new(),
            result: None,
        };
        // The roots of the terms that are complete so far.
        let mut roots: Vec<usize> = Vec::new();
        for (at, call) in calls.iter().enumerate() {
            let operands = &roots[roots.len() - call.arity..];
            if at == index {
                usage.arguments = operands
                    .iter()
                    .map(|&operand| self.result_sort(&calls[operand]))
                    .collect();
            }
            if let Some(place) = operands.iter().position(|&operand| operand == index) {
                usage.result = sole(
                    self.candidates(call)
                        .map(|symbol| symbol.argument_sorts()[place]),
                );
            }
            roots.truncate(roots.len() - call.arity);
            roots.push(at);
        }
        if roots.contains(&index) {
            usage.result = roots
                .iter()
                .find_map(|&side| self.result_sort(&calls[side]));
        }
        usage
    }

    fn candidates(&self, call: &Call) -> impl Iterator<Item = Symbol> {
        let arity = call.arity;
        self.names
            .symbols(call.name)
            .map(|declaration| declaration.symbol)
            .filter(move |symbol| symbol.arity() == arity)
    }

    /// The sort of `call`, if its name alone decides it.
    fn result_sort(&self, call: &Call) -> Option<Sort> {
        let results = self.candidates(call).map(Symbol::result_sort);
        sole(results.chain(self.names.variable(call.name)))
    }
}
