//! Writing terms and rules for people to read.

use crate::short_form::Abbreviator;
use crate::{ConditionalRule, Relation, Rule, ShortForm, Symbol, Term, Var, View, deep};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt::{self, Display, Formatter};

/// How `a + b + c` is bracketed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Associativity {
    /// As `(a + b) + c`.
    Left,
    /// As `a + (b + c)`.
    Right,
    /// Not at all: brackets are required.
    None,
}

/// How an infix symbol binds; a higher precedence binds tighter.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Fixity {
    /// Decides between two operators of the same precedence.
    pub associativity: Associativity,
    /// Decides between different operators.
    pub precedence: u8,
}

/// The spelling of symbols and variables. The defaults write every symbol in prefix form.
pub trait Notation {
    /// How `symbol` binds, if it is written between its arguments.
    fn fixity(&self, _symbol: Symbol) -> Option<Fixity> {
        None
    }

    /// The name of `symbol`, without the suffixes of its variants.
    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        symbol.name().into()
    }

    /// The part that `symbol` has in a short form, if those are to be written.
    fn short_form(&self, _symbol: Symbol) -> Option<ShortForm> {
        None
    }

    /// Whether a symbol or a variable has this name, so that no short form can use it.
    fn is_declared(&self, _name: &str) -> bool {
        false
    }

    /// The name of `var`.
    fn variable(&self, var: Var) -> Cow<'_, str> {
        ["x", "y", "z", "u", "v", "w"]
            .get(var.index())
            .map_or_else(|| format!("x{}", var.0).into(), |&x| x.into())
    }
}

/// The default notation.
pub struct Plain;

impl Notation for Plain {}

/// Something to display in a notation.
pub struct Shown<'a, T>(&'a T, &'a dyn Notation);

macro_rules! showable {
    ($($name:ident),*) => {$(
        impl $name {
            /// Displays it with the names and fixities of `notation`.
            pub fn show<'a>(&'a self, notation: &'a dyn Notation) -> Shown<'a, Self> {
                Shown(self, notation)
            }
        }

        impl Display for $name {
            fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
                self.show(&Plain).fmt(out)
            }
        }

        impl fmt::Debug for $name {
            fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
                Display::fmt(self, out)
            }
        }
    )*};
}

showable!(Term, Rule, ConditionalRule);

impl Symbol {
    /// Displays it with the name that `notation` gives it.
    pub fn show<'a>(&'a self, notation: &'a dyn Notation) -> Shown<'a, Self> {
        Shown(self, notation)
    }
}

impl Display for Shown<'_, Symbol> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(&self.1.name(*self.0))?;
        self.0
            .variants()
            .iter()
            .try_for_each(|variant| variant.fmt(out))
    }
}

impl Shown<'_, Term> {
    fn fixity(&self, term: &Term) -> Option<Fixity> {
        let symbol = term.root().filter(|symbol| symbol.arity() == 2)?;
        if self.1.short_form(symbol.generic()).is_some() {
            return None;
        }
        self.1.fixity(symbol.unmarked().unwrap_or(symbol))
    }

    fn operand(
        &self,
        operand: &Term,
        outer: Fixity,
        side: Associativity,
        out: &mut Formatter<'_>,
    ) -> fmt::Result {
        let bare = self.fixity(operand).is_none_or(|inner| {
            inner.precedence > outer.precedence || (inner == outer && outer.associativity == side)
        });
        if bare && operand.root().and_then(Symbol::outcomes).is_none() {
            operand.show(self.1).fmt(out)
        } else {
            write!(out, "({})", operand.show(self.1))
        }
    }
}

impl Display for Shown<'_, Term> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        deep(|| match Abbreviator(self.1).write(self.0, out) {
            Some(written) => written,
            None => self.in_full(out),
        })
    }
}

impl Shown<'_, Term> {
    fn in_full(&self, out: &mut Formatter<'_>) -> fmt::Result {
        match (self.0.view(), self.fixity(self.0)) {
            (View::Var(var), _) => out.write_str(&self.1.variable(var)),
            (View::App(symbol, []), _) => symbol.show(self.1).fmt(out),
            (View::App(symbol, [left, right]), Some(fixity)) => {
                self.operand(left, fixity, Associativity::Left, out)?;
                write!(out, " {} ", symbol.show(self.1))?;
                self.operand(right, fixity, Associativity::Right, out)
            }
            (View::App(symbol, args), _) => {
                symbol.show(self.1).fmt(out)?;
                for (index, arg) in args.iter().enumerate() {
                    out.write_str(if index == 0 { "(" } else { ", " })?;
                    arg.show(self.1).fmt(out)?;
                }
                out.write_str(")")
            }
        }
    }
}

impl Display for Shown<'_, Rule> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} -> {}",
            self.0.lhs.show(self.1),
            self.0.rhs.show(self.1)
        )
    }
}

impl Display for Relation {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::Equal => "=",
            Self::Different => "!=",
            Self::Reduces => "->",
            Self::Joinable => "-><-",
        })
    }
}

impl Display for Shown<'_, ConditionalRule> {
    fn fmt(&self, out: &mut Formatter<'_>) -> fmt::Result {
        write!(
            out,
            "{} -> {}",
            self.0.lhs.show(self.1),
            self.0.rhs.show(self.1)
        )?;
        for (index, condition) in self.0.conditions.iter().enumerate() {
            let left = condition.left.show(self.1);
            let right = condition.right.show(self.1);
            write!(
                out,
                "{} {left} {} {right}",
                if index == 0 { " when" } else { "," },
                condition.relation
            )?;
        }
        Ok(())
    }
}
