//! The formats of flat problems, and telling them apart by content.

use super::{rec, srs};
use crate::ast::Parsed;
use crate::decode::{check_name, is_blank};
use crate::rw::{KEYWORDS, SOFT_KEYWORDS, is_word, run};
use crate::{Code, Diagnostic, Span};
use std::fmt;
use std::str::FromStr;

/// A notation for flat problems.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// The S-expressions of the termination and confluence competitions.
    Ari,
    /// The XML of the Termination Problem Database.
    Xtc,
    /// The plain format of the Workshop on Termination and of the Confluence Problems.
    Wst,
    /// The same workshop's format for string rewriting.
    Srs,
    /// That of the Rewrite Engines Competition.
    Rec,
    /// A script for CiME 2.
    Cime,
    /// A module without imports.
    Rw,
}

impl Format {
    /// Every format, in the order in which messages list them.
    pub const ALL: [Self; 7] = [
        Self::Ari,
        Self::Xtc,
        Self::Wst,
        Self::Srs,
        Self::Rec,
        Self::Cime,
        Self::Rw,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ari => "ari",
            Self::Xtc => "xtc",
            Self::Wst => "wst",
            Self::Srs => "srs",
            Self::Rec => "rec",
            Self::Cime => "cime",
            Self::Rw => "rw",
        }
    }

    pub(super) fn detect(text: &str) -> Parsed<Self> {
        let first_word = |text: &str| {
            let text = text.trim_start_matches(is_blank);
            text[..run(text, |character| is_word(character) || character == '-')].to_owned()
        };
        let start = text.trim_start_matches(is_blank);
        let some_line_starts =
            |wanted: &dyn Fn(&str) -> bool| text.lines().any(|line| wanted(&first_word(line)));
        let Some(first) = start.chars().next() else {
            return Err(
                Diagnostic::error(Code::Empty, Span::default(), "the input is empty").into(),
            );
        };
        match first {
            '<' => return Ok(Self::Xtc),
            ';' => return Ok(Self::Ari),
            '(' if start.starts_with("(*") => return Ok(Self::Cime),
            '(' => {
                let entry = first_word(&start[1..]);
                if matches!(
                    entry.as_str(),
                    "format" | "meta-info" | "sort" | "fun" | "rule"
                ) {
                    return Ok(Self::Ari);
                }
                return Ok(if srs::is_string_system(text) {
                    Self::Srs
                } else {
                    Self::Wst
                });
            }
            _ => {}
        }
        let word = first_word(start);
        let is_keyword = KEYWORDS.contains(&&*word) && !SOFT_KEYWORDS.contains(&&*word);
        if start.starts_with("//") || is_keyword {
            return Ok(Self::Rw);
        }
        if some_line_starts(&rec::is_heading) {
            return Ok(Self::Rec);
        }
        if some_line_starts(&|word| word == "let") {
            return Ok(Self::Cime);
        }
        let at = text.len() - start.len();
        let span = Span::new(at, at + first.len_utf8());
        check_name(&text[span.range()], span)?;
        let error = Diagnostic::error(Code::Format, span, "unknown input format");
        let help = format!("name it with `--input-format`; {}", Self::choices());
        Err(error.with_help(help).into())
    }

    fn choices() -> String {
        format!("the formats are {}", Self::ALL.map(Self::name).join(", "))
    }
}

impl fmt::Display for Format {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(self.name())
    }
}

/// Also takes the usual file extensions.
impl FromStr for Format {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        match name.to_ascii_lowercase().as_str() {
            "xml" => Ok(Self::Xtc),
            "trs" | "cops" => Ok(Self::Wst),
            "cim2" => Ok(Self::Cime),
            name => Self::ALL
                .into_iter()
                .find(|format| format.name() == name)
                .ok_or_else(Self::choices),
        }
    }
}
