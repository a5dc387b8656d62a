//! The stored form of terms and substitutions. It is flat, so reading one never recurses, and it is
//! validated.

use crate::{OrderedSet, Substitution, Symbol, Term, Var, View};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// Variables index dense tables, so stored data may not name an arbitrary one.
const VARIABLE_LIMIT: u32 = 1 << 20;

#[derive(Serialize, Deserialize)]
struct Stored {
    symbols: Vec<Symbol>,
    /// The term in prefix order: a number is an index into `symbols`, or past their end a variable.
    prefix: Vec<u32>,
}

impl Serialize for Term {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let symbols: OrderedSet<Symbol> = self.symbols().collect();
        let code = |term: &Term| match term.view() {
            View::Var(var) => symbols.len() as u32 + var.0,
            View::App(symbol, _) => symbols.get_index_of(&symbol).expect("collected above") as u32,
        };
        let prefix = self.subterms().map(code).collect();
        Stored {
            symbols: symbols.into_iter().collect(),
            prefix,
        }
        .serialize(serializer)
    }
}

impl Stored {
    fn term(&self) -> Option<Term> {
        let mut stack: Vec<Term> = Vec::new();
        for &code in self.prefix.iter().rev() {
            if let Some(&symbol) = self.symbols.get(code as usize) {
                let first = stack.len().checked_sub(symbol.arity())?;
                let term = Term::app(symbol, stack.drain(first..).rev());
                stack.push(term);
            } else {
                let var = code - self.symbols.len() as u32;
                if var >= VARIABLE_LIMIT {
                    return None;
                }
                stack.push(Term::var(Var(var)));
            }
        }
        if stack.len() == 1 { stack.pop() } else { None }
    }
}

impl<'de> Deserialize<'de> for Term {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?
            .term()
            .ok_or_else(|| de::Error::custom("malformed term"))
    }
}

impl Serialize for Substitution {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.bindings().collect::<Vec<_>>().serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Substitution {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let bindings = Vec::<(Var, Term)>::deserialize(deserializer)?;
        if bindings.iter().any(|(var, _)| var.0 >= VARIABLE_LIMIT) {
            return Err(de::Error::custom("malformed substitution"));
        }
        Ok(bindings.into_iter().collect())
    }
}
