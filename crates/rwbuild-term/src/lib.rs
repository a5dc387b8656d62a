//! First-order terms and rules, and the operations on them that every other crate shares.
//!
//! Symbols and sorts are interned by content, so a term needs no signature beside it, and means the
//! same in every module, thread and run. This crate is internal to rwbuild and has no stable
//! interface.

pub mod ac;
mod binding;
mod encoding;
mod formula;
mod index;
mod intern;
mod notation;
mod numeral;
mod rule;
mod sharing;
mod short_form;
mod sort;
mod stop;
mod strategy;
mod substitution;
mod symbol;
mod term;
pub mod testing;
mod trs;
mod tuples;
mod unify;
mod work;

pub use binding::{Binding, Needs};
pub use formula::Formula;
pub use index::TermIndex;
pub use notation::{Associativity, Fixity, Notation, Plain, Shown};
pub use num_bigint::BigUint;
pub use numeral::Numerals;
pub use rule::{Condition, ConditionalRule, Relation, Rule, Strategy};
pub use short_form::ShortForm;
pub use sort::{Sort, SortContext};
pub use stop::Stop;
pub use substitution::{Renaming, Substitution};
pub use symbol::{Origin, Symbol, Theory, Variant};
pub use term::{Position, Term, Var, View};
pub use trs::Trs;
pub use tuples::{tuples, tuples_by_sum};
pub use unify::{TooLarge, Unifier, unifiable, unifiable_apart, unify};
pub use work::{Effort, Exhausted, Meter};

/// A map that iterates in insertion order, so that no result depends on hashing.
pub type OrderedMap<K, V> = indexmap::IndexMap<K, V, rustc_hash::FxBuildHasher>;
/// A set that iterates in insertion order.
pub type OrderedSet<T> = indexmap::IndexSet<T, rustc_hash::FxBuildHasher>;

/// Runs `body`, on a new stack segment if the current one is nearly used up.
///
/// Every function that recurses on the depth of a term wraps its recursive step in this.
#[inline]
pub fn deep<R>(body: impl FnOnce() -> R) -> R {
    stacker::maybe_grow(128 * 1024, 4 * 1024 * 1024, body)
}
