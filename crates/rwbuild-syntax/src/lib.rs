//! Reading and writing specifications: the `.rw` language and the formats of other tools.
//!
//! Every reader produces the same [`Ast`], and one resolver turns that into sorted terms. Neither
//! stops at the first mistake, and neither recurses on the depth of a term. This crate is internal
//! to rwbuild and has no stable interface.
//!
//! ```
//! use rwbuild_syntax::{Dialect, Library, parse_module, resolve};
//!
//! let (ast, mistakes) = parse_module("ctor a : 0\nop f : 1\nvar x\nrule f(x) -> a", Dialect::Rw);
//! assert!(mistakes.is_empty());
//! let (module, mistakes) = resolve(&ast, "example", &Library::default());
//! assert!(mistakes.is_empty());
//! assert_eq!(module.rules[0].rule.to_string(), "f(x) -> a");
//! ```

mod ast;
mod by_value;
mod code;
mod cursor;
mod decode;
mod diagnostic;
mod dialect;
mod hint;
mod imports;
pub mod limits;
mod lower;
mod mentions;
mod module;
mod query;
mod read;
mod resolve;
mod rival;
mod rw;
mod suggest;
mod terms;
mod write;

pub use ast::{Ast, Import, Items};
pub use by_value::never_applicable_by_value;
pub use code::Code;
pub use decode::{decode, normalize_name};
pub use diagnostic::{Diagnostic, Label, Replacement, Severity, Span};
pub use dialect::{Conventions, Dialect};
pub use hint::{Advice, Hint, StatusKind, spell_in_hint};
pub use imports::{Imports, Library, Template, Usage, WrittenProfile};
pub use lower::{NoComplement, Values, complement};
pub use mentions::{Mention, Referent, read_name, spell_at};
pub use module::{
    Access, Assumption, Declaration, Law, LawKind, Measure, MeasureTerm, Module, Role, Site,
    SortDeclaration, SourceRule, VariableDeclaration,
};
pub use query::{Context, Query};
pub use read::{Format, Problem, read_problem, splice_fragments};
pub use resolve::resolve;
pub use rw::{
    Caret, Expected, format, format_file, spell, spell_module, spell_qualified, spell_sort,
};
pub use suggest::closest;
pub use write::{Inexpressible, ModuleText, System, Target, Written, export, split};

/// Parses one module. Items with mistakes are left out of the tree, which is still worth resolving.
pub fn parse_module(text: &str, dialect: Dialect) -> (Ast, Vec<Diagnostic>) {
    let mut draft = ast::Draft::new(Some(dialect));
    match limits::check_size(text.len() as u64) {
        Err(refusal) => {
            draft.report(refusal);
            draft.ast.declares_all = false;
        }
        Ok(()) => (dialect.conventions().parse)(text, &mut draft),
    }
    if !draft.is_ambiguous {
        return draft.finish();
    }
    let mut plain = ast::Draft::without_short_forms();
    rw::parse(text, &mut plain);
    rival::reconcile(plain.finish(), draft.finish())
}
