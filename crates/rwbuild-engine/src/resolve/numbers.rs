//! The operations of the standard library that the evaluator computes directly.

use super::ModuleScope;
use rwbuild_analysis::evaluation::{Arithmetic, Native, Numbers};
use rwbuild_kernel::completeness::Signature;
use rwbuild_syntax::Imports;
use rwbuild_term::{Numerals, Sort, Symbol, Theory};

/// What the rules in `std/nat.rw` compute. No module can add to those rules or to their sorts.
const NATIVES: [(&str, Arithmetic); 11] = [
    ("+", Arithmetic::Sum),
    ("-", Arithmetic::Difference),
    ("*", Arithmetic::Product),
    ("/", Arithmetic::Quotient),
    ("%", Arithmetic::Remainder),
    ("^", Arithmetic::Power),
    ("min", Arithmetic::Minimum),
    ("max", Arithmetic::Maximum),
    ("<", Arithmetic::Less),
    ("<=", Arithmetic::AtMost),
    ("==", Arithmetic::Equal),
];
const NATURALS: &str = "std.nat";
const TRUTHS: &str = "std.bool";

impl Numbers for ModuleScope<'_> {
    fn numerals(&self, symbol: Symbol) -> Option<Numerals> {
        let numerals = Numerals::of(symbol)?;
        (self.is_constructor(symbol) && self.is_constructor(numerals.zero)).then_some(numerals)
    }

    fn native(&self, symbol: Symbol) -> Option<Native> {
        if symbol.module() != NATURALS || !self.is_built_in(NATURALS) {
            return None;
        }
        let &(_, function) = NATIVES.iter().find(|(name, _)| *name == symbol.name())?;
        let natural = Sort::new(NATURALS, "Nat");
        let successor = Symbol::new(NATURALS, "s", &[natural], natural, Theory::Free);
        let truth = |name| Symbol::new(TRUTHS, name, &[], Sort::new(TRUTHS, "Bool"), Theory::Free);
        Some(Native {
            function,
            numerals: Numerals::of(successor)?,
            outcomes: ["true", "false"].map(truth),
        })
    }
}
