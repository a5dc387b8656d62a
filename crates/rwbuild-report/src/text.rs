//! Small helpers for wording and for paths, and for keeping users' text inert.

use rwbuild_engine::{Location, Severity};
use std::borrow::Cow;
use unicode_width::UnicodeWidthStr;

/// Control characters would drive a terminal or be illegal in XML, and bidirectional ones would
/// reorder the line.
fn is_unsafe(character: char) -> bool {
    let is_bidirectional = matches!(character, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    let is_noncharacter = matches!(character, '\u{FFFE}' | '\u{FFFF}');
    (character.is_control() && character != '\n') || is_bidirectional || is_noncharacter
}

/// `text` with every unsafe character written as an escape. Line breaks stay.
pub fn printable(text: &str) -> Cow<'_, str> {
    if !text.contains(is_unsafe) {
        return text.into();
    }
    let escape = |c: char| {
        if is_unsafe(c) {
            c.escape_default().to_string()
        } else {
            c.to_string()
        }
    };
    text.chars().map(escape).collect()
}

/// The same, for text that must stay on one line.
pub(crate) fn one_line(text: &str) -> String {
    printable(text).replace('\n', "\\n")
}

/// "1 rule", "2 rules".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "`a`", "`a` and `b`", "`a`, `b` and `c`", or the first few and a count.
pub(crate) fn names(names: impl IntoIterator<Item = impl AsRef<str>>) -> String {
    let mut quoted: Vec<String> = names
        .into_iter()
        .map(|name| format!("`{}`", name.as_ref()))
        .collect();
    if quoted.len() > 5 {
        let more = quoted.split_off(4).len();
        quoted.push(format!("{more} more"));
    }
    if quoted.is_empty() {
        return "the system".into();
    }
    listed(&quoted)
}

/// As in "a, b and c".
pub(crate) fn listed(parts: &[String]) -> String {
    match parts.split_last() {
        Some((last, [])) => last.clone(),
        Some((last, others)) => format!("{} and {last}", others.join(", ")),
        None => String::new(),
    }
}

/// As in "x = 0, y = s(0)".
pub(crate) fn assignments(bindings: &[(String, String)]) -> String {
    let assignment = |(name, value): &(String, String)| format!("{name} = {value}");
    let parts: Vec<String> = bindings.iter().map(assignment).collect();
    parts.join(", ")
}

/// The steps of a rewrite sequence, each a sign, a term and the place of its rule. Every line
/// starts with a line break, and the places stand in a column.
pub(crate) fn step_lines<'a>(
    steps: impl Iterator<Item = (&'a str, &'a str, Option<&'a Location>)> + Clone,
) -> Vec<String> {
    // A wider term would push all places out of sight.
    const WIDEST: usize = 72;
    let widths = steps.clone().map(|(_, term, _)| term.width());
    let column = widths.filter(|&width| width <= WIDEST).max().unwrap_or(0);
    let line = |(sign, term, place): (&str, &str, Option<&Location>)| {
        let padding = " ".repeat(column.saturating_sub(term.width()));
        match place {
            Some(place) => format!("\n  {sign} {term}{padding}    {place}"),
            None => format!("\n  {sign} {term}"),
        }
    };
    steps.map(line).collect()
}

pub(crate) fn severity_name(severity: Severity) -> &'static str {
    match severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
        Severity::Note => "note",
    }
}

/// A path that is relative to the project, made relative to the folder from which `base` leads to
/// the project.
pub(crate) fn rebase(base: &str, path: &str) -> String {
    let mut parts: Vec<&str> = Vec::new();
    for part in base
        .split('/')
        .chain(path.split('/'))
        .filter(|part| !part.is_empty())
    {
        match parts.last() {
            Some(&last) if part == ".." && last != ".." => {
                parts.pop();
            }
            _ => parts.push(part),
        }
    }
    parts.join("/")
}
