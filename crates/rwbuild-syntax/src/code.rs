//! The codes of diagnostics. Scripts read them, so one is never renamed or removed.
//!
//! Each has a row in `docs/diagnostics.md`, which a test keeps complete.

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
    /// Several declarations fit one use of a name.
    Ambiguous,
    /// A name has the wrong number of arguments. A warning where no signature declares it.
    Arity,
    /// A verdict rests on `assume terminating`. A note, unless assumptions are denied.
    Assumed,
    /// An assumption is not needed, which is a note, or does not suffice, which is a warning.
    Assumption,
    /// An attribute is unknown, repeated, or does not suit the profile.
    Attribute,
    /// A module has no verdict, because one of its imports is not proved or has mistakes.
    Blocked,
    /// The cache cannot be used or changed. During a check it is a warning.
    Cache,
    /// A file of certificates cannot be read or written.
    Certificates,
    /// Completion ended without rules that are both confluent and terminating.
    Completion,
    /// `order` found rules that no one precedence orients.
    Conflict,
    /// A conjecture is false: the message shows an instance whose sides differ. As a warning, it
    /// holds only because it has no instance.
    Conjecture,
    /// A certificate for CeTA is not written.
    Cpf,
    /// A module declares the same thing twice.
    Duplicate,
    /// Two files have the same module name.
    DuplicateModule,
    /// A flat problem has no content.
    Empty,
    /// The source folders hold no module. A warning.
    EmptyProject,
    /// The file is not text, or a name is not valid UTF-8 or has an invisible character.
    Encoding,
    /// An equation is not a rule, so nothing uses it. A warning.
    Equation,
    /// `eval` was given no term, and the module has no tests.
    Eval,
    /// An evaluation met a loop or a limit before it reached a normal form.
    EvaluationLimit,
    /// The target of an export cannot keep something, such as sorts. A note.
    Export,
    /// `extend` names a symbol of the module itself, or one that cannot be extended.
    Extend,
    /// A symbol is not infix, or the grouping of operators is unclear.
    Fixity,
    /// A rule is for an imported symbol that no `extend` names.
    ForeignRule,
    /// Confluence is disproved: one term has two different results.
    Fork,
    /// The content of a flat problem shows no known format. As a note: it is read as string
    /// rewriting.
    Format,
    /// A REC file has no sections. A warning in a project, and an error as a flat problem.
    Fragment,
    /// A parameter is misused, or a use of generic code has no instance.
    Generic,
    /// A hint is malformed or contradicts another. As a warning: it does not help the search.
    Hint,
    /// A REC file, read as a flat problem, imports one that is missing or that imports it back.
    Import,
    /// Modules import one another in a circle.
    ImportCycle,
    /// The fragment that an `#include` names cannot be read, or includes itself.
    Include,
    /// Completeness is disproved: no rule applies to some call on values.
    Incomplete,
    /// The target of an export or a split has no form for a rule.
    Inexpressible,
    /// `init` finds a project already, or cannot write its files.
    Init,
    /// rwbuild itself failed, or could not start its threads or write its output.
    Internal,
    /// A file or a folder cannot be read, or `fmt` cannot write it. A warning for a broken
    /// link that is no module.
    Io,
    /// The input exceeds a limit on its size.
    Limit,
    /// A link leads to a folder that contains it, and is skipped. A warning.
    LinkCycle,
    /// Termination is disproved: the message shows a term that is rewritten for ever.
    Loop,
    /// `Rewrite.toml` is missing or has a mistake. A warning for a pattern that matches no module.
    Manifest,
    /// By value, a rule has an operation below the root of its left side. A warning.
    NeverApplies,
    /// `order` left something out, or stopped early. A note.
    Order,
    /// The cases that are left for an `otherwise` rule cannot be listed.
    Otherwise,
    /// The pattern of a `->` condition has a symbol that rules may rewrite. A warning.
    Pattern,
    /// A name belongs to a symbol that another module keeps to itself.
    Private,
    /// An editor has opened a file that is in no project, or in one with a broken manifest.
    Project,
    /// The input of `rwbuild lsp` is not framed as the Language Server Protocol demands.
    Protocol,
    /// The HTML report cannot be written.
    Report,
    /// An argument selects no module, or several where the command takes one.
    Selection,
    /// A numeral, a list, a string, `_` or `if` has no meaning where it stands.
    ShortForm,
    /// A part of a foreign file is not read. A warning or a note.
    Skipped,
    /// A formula for `solve` has a symbol that is no constructor.
    Solve,
    /// An argument has the wrong sort, or two sides differ in sort.
    SortMismatch,
    /// `split` cannot write its folder. As a warning: it leaves out a kind of item.
    Split,
    /// An evaluation meets a call to which no rule applies. An error by value, and else a note.
    Stuck,
    /// A name is valid, but looks like a slip, such as `b;` or a misspelt heading. A warning.
    SuspiciousName,
    /// The text does not follow the grammar of its format.
    Syntax,
    /// The two sides of a test evaluate to different results.
    Test,
    /// The time ran out before the search had an answer.
    Timeout,
    /// A rule uses a variable before anything has given it a value. A warning in a competition
    /// format.
    UnboundVariable,
    /// The search found neither a proof nor a counterexample.
    Unknown,
    /// An import names no module.
    UnknownModule,
    /// A symbol or a variable is not declared, or not imported.
    UnknownName,
    /// A sort is not declared, or not imported.
    UnknownSort,
    /// The input has a feature that the command cannot handle, such as a relative rule.
    Unsupported,
    /// `verify` has no certificate for the rules as they are now.
    Unverified,
    /// The left side of a rule is a variable. A warning in a competition format.
    VariableLhs,
    /// `check --watch` cannot follow changes to the files.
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
