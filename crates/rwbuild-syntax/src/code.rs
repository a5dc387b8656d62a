//! The codes of diagnostics. Scripts read them, so one is never renamed or removed.

use serde::{Deserialize, Serialize};

/// What a diagnostic is about. It is shown and stored as its name in kebab case.
#[derive(
    Clone,
    Copy,
    Debug,
    PartialEq,
    Eq,
    Hash,
    Serialize,
    Deserialize,
    strum::Display,
    strum::EnumString,
    strum::IntoStaticStr,
    strum::VariantArray,
)]
#[serde(into = "&'static str", try_from = "String")]
#[strum(serialize_all = "kebab-case")]
pub enum Code {
    Ambiguous,
    Arity,
    Attribute,
    Blocked,
    Cache,
    Certificates,
    Completion,
    Conflict,
    Conjecture,
    Cpf,
    Duplicate,
    DuplicateModule,
    Empty,
    EmptyProject,
    Encoding,
    Equation,
    Eval,
    EvaluationLimit,
    Export,
    Extend,
    Fixity,
    ForeignRule,
    Fork,
    Format,
    Fragment,
    Hint,
    Import,
    ImportCycle,
    Include,
    Incomplete,
    Inexpressible,
    Init,
    Internal,
    Io,
    Limit,
    LinkCycle,
    Loop,
    Manifest,
    Order,
    Project,
    Protocol,
    Report,
    Selection,
    Skipped,
    Solve,
    SortMismatch,
    Split,
    Stuck,
    Syntax,
    Test,
    Timeout,
    UnboundVariable,
    Unknown,
    UnknownModule,
    UnknownName,
    UnknownSort,
    Unsupported,
    Unverified,
    VariableLhs,
    Watch,
}

impl Code {
    /// The name that reports show, such as `sort-mismatch`.
    pub fn name(self) -> &'static str {
        self.into()
    }
}

impl TryFrom<String> for Code {
    type Error = strum::ParseError;

    fn try_from(name: String) -> Result<Self, Self::Error> {
        name.parse()
    }
}
