//! Stores a table of symbols as a list of entries, since formats such as JSON allow only strings as
//! keys.

use rwbuild_term::Symbol;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::collections::BTreeMap;

pub(crate) fn serialize<T: Serialize, S: Serializer>(
    table: &BTreeMap<Symbol, T>,
    out: S,
) -> Result<S::Ok, S::Error> {
    out.collect_seq(table)
}

pub(crate) fn deserialize<'de, T: Deserialize<'de>, D: Deserializer<'de>>(
    from: D,
) -> Result<BTreeMap<Symbol, T>, D::Error> {
    Vec::<(Symbol, T)>::deserialize(from).map(BTreeMap::from_iter)
}
