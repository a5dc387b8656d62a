//! Bounds on input. Below them, reading takes linear time and memory.

use crate::{Code, Diagnostic, Span};
use rwbuild_term::Sort;

/// Bytes in a file.
pub const FILE_SIZE: u64 = 64 << 20;
/// Nested applications in a term.
pub const TERM_DEPTH: usize = 1_000_000;
/// Rules in a file.
pub const RULES: usize = 1_000_000;
/// Arguments of a symbol.
pub(crate) const ARITY: usize = 1_000;
/// Symbols in a file, plus all their arguments. An arity is short to write, and its profile is not
/// short to store.
pub(crate) const SIGNATURE: usize = 10_000_000;
/// Distinct variables in a rule.
pub(crate) const VARIABLES: usize = 100_000;
/// Visible symbols that share a name and an arity.
pub(crate) const OVERLOADS: usize = 1_000;
/// Digits of a numeral.
pub(crate) const DIGITS: usize = 10_000;
/// Rules that one rule with `if` stands for.
pub(crate) const BRANCHES: usize = 256;
/// Rules that one rule with `otherwise` stands for.
pub const CASES: usize = 2_000;
/// Instances of generic symbols that the rules of one module lead to.
pub const INSTANCES: usize = 100_000;
/// Hints in a file; each link of a chain is one.
pub(crate) const HINTS: usize = 500;
/// Fragments that one REC file takes in.
pub(crate) const FRAGMENTS: usize = 1_000;
/// Fragments between a REC file and one that it takes in.
pub(crate) const FRAGMENT_NESTING: usize = 16;
/// Mistakes that one pass over a file reports.
pub const DIAGNOSTICS: usize = 200;

/// Refuses a file of this many bytes if it is too large. Ask before reading it.
pub fn check_size(bytes: u64) -> Result<(), Box<Diagnostic>> {
    if bytes <= FILE_SIZE {
        return Ok(());
    }
    let message = format!(
        "the file is larger than the limit of {} MiB",
        FILE_SIZE >> 20
    );
    Err(Diagnostic::error(Code::Limit, Span::default(), message)
        .with_help("divide it into several modules")
        .into())
}

pub(crate) fn too_deep(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("this term is nested deeper than the limit of {TERM_DEPTH}"),
    )
    .with_help("name a part of it with a constant, or write large numbers in binary")
}

pub(crate) fn too_many_digits(span: Span) -> Diagnostic {
    let message = format!("this numeral has more digits than the limit of {DIGITS}");
    Diagnostic::error(Code::Limit, span, message).with_help("compute it from smaller ones")
}

pub(crate) fn too_many_branches(span: Span) -> Diagnostic {
    let message = format!("this rule has more ways through its `if`s than the limit of {BRANCHES}");
    Diagnostic::error(Code::Limit, span, message)
        .with_help("move some of them into operations of their own")
}

/// For a sort of more than [`Sort::LARGEST`] names.
pub fn sort_too_large(span: Span) -> Diagnostic {
    let limit = Sort::LARGEST;
    let message = format!("this leads to a sort with more parts than the limit of {limit}");
    Diagnostic::error(Code::Limit, span, message)
        .with_help("declare a sort of its own for a part of it")
}

pub(crate) fn too_many_rules(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("the file has more rules than the limit of {RULES}"),
    )
    .with_help("divide it into several modules")
}

pub(crate) fn too_many_hints(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("the file has more hints than the limit of {HINTS}"),
    )
    .with_help("the search completes a few")
}

pub(crate) fn too_many_arguments(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("this symbol has more arguments than the limit of {ARITY}"),
    )
    .with_help("group some of them under a constructor")
}

pub(crate) fn signature_too_large(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("the file has more symbols and arguments than the limit of {SIGNATURE}"),
    )
    .with_help("divide it into several modules")
}

pub(crate) fn too_many_variables(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("this rule has more variables than the limit of {VARIABLES}"),
    )
    .with_help("divide it into several rules")
}

pub(crate) fn too_many_overloads(span: Span) -> Diagnostic {
    Diagnostic::error(
        Code::Limit,
        span,
        format!("this name has more visible declarations than the limit of {OVERLOADS}"),
    )
    .with_help("write it as `module::name`, or give the symbols different names")
}

pub(crate) fn too_many_fragments(span: Span) -> Diagnostic {
    let size = FILE_SIZE >> 20;
    let message = format!(
        "this goes beyond the limit of {FRAGMENTS} fragments, \
         nested {FRAGMENT_NESTING} deep, with {size} MiB in all"
    );
    Diagnostic::error(Code::Limit, span, message)
        .with_help("join some fragments, or divide the file into several modules")
}
