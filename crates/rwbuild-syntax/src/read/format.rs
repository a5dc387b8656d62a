//! The formats of flat problems, and telling them apart by content.

use super::rec;
use crate::ast::Parsed;
use crate::decode::{check_name, is_blank};
use crate::rw::{KEYWORDS, is_word, run};
use crate::{Code, Diagnostic, Span};
use std::fmt;
use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    Ari,
    Xtc,
    /// Also that of the Confluence Problems.
    Wst,
    Rec,
    Cime,
    /// A module without imports.
    Rw,
}

impl Format {
    pub const ALL: [Self; 6] = [
        Self::Ari,
        Self::Xtc,
        Self::Wst,
        Self::Rec,
        Self::Cime,
        Self::Rw,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Ari => "ari",
            Self::Xtc => "xtc",
            Self::Wst => "wst",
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
        Ok(match start.chars().next() {
            None => {
                return Err(
                    Diagnostic::error(Code::Empty, Span::default(), "the input is empty").into(),
                );
            }
            Some('<') => Self::Xtc,
            Some(';') => Self::Ari,
            Some('(') if start.starts_with("(*") => Self::Cime,
            Some('(') => match first_word(&start[1..]).as_str() {
                "format" | "meta-info" | "sort" | "fun" | "rule" => Self::Ari,
                _ => Self::Wst,
            },
            _ if start.starts_with("//") || KEYWORDS.contains(&first_word(start).as_str()) => {
                Self::Rw
            }
            _ if some_line_starts(&rec::is_heading) => Self::Rec,
            _ if some_line_starts(&|word| word == "let") => Self::Cime,
            Some(first) => {
                let at = text.len() - start.len();
                let span = Span::new(at, at + first.len_utf8());
                check_name(&text[span.range()], span)?;
                let error = Diagnostic::error(Code::Format, span, "unknown input format");
                return Err(error
                    .with_help(format!(
                        "name it with `--input-format`; {}",
                        Self::choices()
                    ))
                    .into());
            }
        })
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
