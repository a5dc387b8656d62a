//! The categories of the termination competition, which say what its problem files leave open.

use rwbuild_term::Strategy;

/// A category, as far as it matters for the answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Category {
    /// It asks for termination under this strategy, or else under that of the file.
    Termination(Option<Strategy>),
    /// It asks something else, under this name.
    Unsupported(String),
}

impl From<&str> for Category {
    /// The competition writes names with spaces, and the folders of its problems with `_`.
    fn from(name: &str) -> Self {
        match name.to_ascii_lowercase().replace([' ', '-'], "_").as_str() {
            "trs_innermost" => Self::Termination(Some(Strategy::Innermost)),
            "trs_standard"
            | "srs_standard"
            | "trs_equational"
            | "trs_conditional"
            | "trs_conditional___operational_termination" => Self::Termination(None),
            _ => Self::Unsupported(name.to_owned()),
        }
    }
}
