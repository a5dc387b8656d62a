//! Modules with meaning: their names resolved, and their rules divided into keyed components.

pub(crate) mod component;
mod derived;
mod flattening;
pub(crate) mod hints;
mod imports;
mod instances;
mod laws;
mod library;
mod numbers;
mod origins;
mod resolved;
mod scope;
mod signature;
mod speller;
mod spelling;
mod value_keys;

pub(crate) use component::Component;
pub(crate) use library::{Interface, Library};
pub(crate) use origins::{Origins, function_names};
pub use resolved::Resolved;
pub(crate) use scope::ModuleScope;
pub(crate) use speller::Speller;
pub use spelling::Spelling;
pub(crate) use spelling::{ProjectSpelling, show};
