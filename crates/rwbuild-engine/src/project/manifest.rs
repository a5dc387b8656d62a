//! Reading `Rewrite.toml`. The tables are walked by hand, so that every mistake is reported, each
//! with its place.

use crate::project::settings::{Gate, Overrides, Pattern, Policy};
use crate::project::{Diagnostic, Location, Source};
use rwbuild_syntax::{Code, closest};
use rwbuild_term::{Effort, Strategy};
use std::ops::Range;
use std::sync::Arc;
use toml::Spanned;
use toml::de::{DeString, DeTable, DeValue};

/// The version of the manifest and of the module language, for the optional key `project.format`.
const FORMAT: &str = "1";

/// A string of the manifest, with its place.
#[derive(Clone, Debug)]
pub(crate) struct Written {
    pub(crate) text: String,
    pub(crate) location: Location,
}

#[derive(Debug, Default)]
pub(crate) struct Manifest {
    pub(crate) name: String,
    /// Absent if the key is.
    pub(crate) sources: Option<Vec<Written>>,
    pub(crate) policy: Policy,
    pub(crate) patterns: Vec<(Pattern, Location)>,
    /// Each name with its path.
    pub(crate) dependencies: Vec<(String, Written)>,
}

/// A table that holds settings.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Table {
    /// `[check]`, for the whole project.
    Check,
    /// One of `[modules]`.
    Module,
}

type Value<'a> = Spanned<DeValue<'a>>;
type Entry<'a, 'b> = (&'b Spanned<DeString<'a>>, &'b Value<'a>);

struct Reader<'s> {
    source: &'s Arc<Source>,
    /// The names of the properties that have a gate.
    gates: &'s [&'static str],
    manifest: Manifest,
    mistakes: Vec<Diagnostic>,
}

impl Manifest {
    pub(crate) fn parse(
        source: &Arc<Source>,
        gates: &[&'static str],
    ) -> Result<Self, Vec<Diagnostic>> {
        let mut reader = Reader {
            source,
            gates,
            manifest: Self::default(),
            mistakes: Vec::new(),
        };
        match DeTable::parse(&source.text) {
            Ok(table) => reader.document(&Spanned::new(0..0, DeValue::Table(table.into_inner()))),
            Err(error) => {
                let span = error.span().unwrap_or(0..0);
                reader.mistake(
                    span,
                    "the manifest is not valid TOML".into(),
                    error.message().trim(),
                );
            }
        }
        if reader.mistakes.is_empty() {
            Ok(reader.manifest)
        } else {
            Err(reader.mistakes)
        }
    }
}

impl Reader<'_> {
    fn mistake(&mut self, span: Range<usize>, message: String, help: impl Into<String>) {
        self.mistakes.push(
            Diagnostic::error(Code::Manifest, message)
                .label(Location::new(self.source, span), "")
                .help(help),
        );
    }

    fn unknown(&mut self, what: &str, word: &str, span: Range<usize>, known: &[&str]) {
        let help = match closest(word, known.iter().copied()) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("expected one of `{}`", known.join("`, `")),
        };
        self.mistake(span, format!("unknown {what} `{word}`"), help);
    }

    fn wrong_type(&mut self, value: &Value, expected: &str, example: &str) {
        let message = format!(
            "expected {expected}, but this is of type {}",
            value.get_ref().type_str()
        );
        self.mistake(
            value.span(),
            message,
            format!("write it like this: {example}"),
        );
    }

    /// The entries of a table, in the order of the file.
    fn entries<'a, 'b>(&mut self, value: &'b Value<'a>, example: &str) -> Vec<Entry<'a, 'b>> {
        let DeValue::Table(table) = value.get_ref() else {
            self.wrong_type(value, "a table", example);
            return Vec::new();
        };
        let mut entries: Vec<_> = table.iter().collect();
        entries.sort_by_key(|(key, _)| key.span().start);
        entries
    }

    /// The entries of a table whose keys must be among `known`.
    fn fields<'a, 'b>(
        &mut self,
        value: &'b Value<'a>,
        example: &str,
        known: &[&str],
    ) -> Vec<(&'b str, &'b Value<'a>)> {
        let mut fields = Vec::new();
        for (key, value) in self.entries(value, example) {
            let name: &str = key.get_ref();
            if known.contains(&name) {
                fields.push((name, value));
            } else {
                self.unknown("key", name, key.span(), known);
            }
        }
        fields
    }

    fn string(&mut self, value: &Value, example: &str) -> Option<Written> {
        let DeValue::String(text) = value.get_ref() else {
            self.wrong_type(value, "a string", &format!("\"{example}\""));
            return None;
        };
        Some(Written {
            text: text.to_string(),
            location: Location::new(self.source, value.span()),
        })
    }

    fn choice<T: Copy>(&mut self, value: &Value, choices: &[(&str, T)]) -> Option<T> {
        let word = self.string(value, choices[0].0)?.text;
        let chosen = choices
            .iter()
            .find(|(name, _)| *name == word)
            .map(|&(_, choice)| choice);
        if chosen.is_none() {
            self.unknown(
                "value",
                &word,
                value.span(),
                &choices.iter().map(|(name, _)| *name).collect::<Vec<_>>(),
            );
        }
        chosen
    }

    fn document(&mut self, document: &Value) {
        let tables = self.fields(
            document,
            "",
            &["project", "check", "modules", "dependencies"],
        );
        if self.mistakes.is_empty() && !tables.iter().any(|(name, _)| *name == "project") {
            let help = "start the file with the two lines `[project]` and `name = \"my-specs\"`";
            self.mistake(0..0, "the manifest has no `[project]` table".into(), help);
        }
        for (name, table) in tables {
            match name {
                "project" => self.project(table),
                "check" => self.manifest.policy.defaults = self.settings(table, Table::Check),
                "modules" => self.modules(table),
                _ => self.dependencies(table),
            }
        }
    }

    fn project(&mut self, table: &Value) {
        let before = self.mistakes.len();
        for (key, value) in self.fields(table, "[project]", &["name", "sources", "format"]) {
            match (key, value.get_ref()) {
                ("name", _) => {
                    self.manifest.name = self
                        .string(value, "my-specs")
                        .map_or_else(String::new, |s| s.text)
                }
                ("sources", DeValue::Array(folders)) => {
                    self.manifest.sources = Some(
                        folders
                            .iter()
                            .filter_map(|one| self.string(one, "specs"))
                            .collect(),
                    );
                }
                ("sources", _) => self.wrong_type(value, "a list of folders", "[\"specs\"]"),
                (_, DeValue::Integer(number)) if number.as_str() == FORMAT => {}
                (_, DeValue::Integer(_)) => {
                    let help = format!(
                        "this version of rwbuild reads format {FORMAT}; a later one may read yours"
                    );
                    self.mistake(value.span(), "unknown project format".into(), help);
                }
                _ => self.wrong_type(value, "a number", FORMAT),
            }
        }
        if self.manifest.name.is_empty() && self.mistakes.len() == before {
            self.mistake(
                table.span(),
                "the project has no name".into(),
                "add a line such as `name = \"my-specs\"`",
            );
        }
    }

    fn settings(&mut self, table: &Value, kind: Table) -> Overrides {
        let mut overrides = Overrides::default();
        let keys = [self.gates, &["effort", "strategy"]].concat();
        for (key, value) in self.fields(table, "{ termination = \"warn\" }", &keys) {
            if let Some(&property) = self.gates.iter().find(|&&name| name == key) {
                let gates = [
                    ("require", Gate::Require),
                    ("warn", Gate::Warn),
                    ("off", Gate::Off),
                ];
                if let Some(gate) = self.choice(value, &gates) {
                    overrides.gates.push((property, gate));
                }
            } else if key == "effort" {
                let levels = [
                    ("quick", Effort::Quick),
                    ("normal", Effort::Normal),
                    ("thorough", Effort::Thorough),
                ];
                overrides.effort = self.choice(value, &levels);
            } else if kind == Table::Check {
                let strategies = [
                    ("full", Strategy::Full),
                    ("innermost", Strategy::Innermost),
                    ("by-value", Strategy::ByValue),
                ];
                self.manifest.policy.strategy = self.choice(value, &strategies).unwrap_or_default();
            } else {
                let help = "a proof rests on the proofs of the imports, so all share one \
                            strategy: set it in `[check]`";
                self.mistake(
                    value.span(),
                    "the strategy cannot be set per module".into(),
                    help,
                );
            }
        }
        overrides
    }

    fn modules(&mut self, table: &Value) {
        for (key, value) in self.entries(table, "[modules.\"legacy.*\"]") {
            // Without quotes, `[modules.nat.add]` is a table in a table.
            if let DeValue::Table(inner) = value.get_ref()
                && let Some((part, _)) = inner.iter().find(|(_, value)| value.get_ref().is_table())
            {
                let help = format!("write `[modules.\"{}.{}\"]`", key.get_ref(), part.get_ref());
                self.mistake(
                    key.span(),
                    "a module name with dots needs quotes".into(),
                    help,
                );
                continue;
            }
            let overrides = self.settings(value, Table::Module);
            match Pattern::new(key.get_ref()) {
                Ok(pattern) => {
                    self.manifest
                        .patterns
                        .push((pattern.clone(), Location::new(self.source, key.span())));
                    self.manifest.policy.add(pattern, overrides);
                }
                Err(reason) => {
                    self.mistake(key.span(), "this is not a valid pattern".into(), reason)
                }
            }
        }
    }

    fn dependencies(&mut self, table: &Value) {
        for (key, value) in self.entries(table, "[dependencies]") {
            let name: &str = key.get_ref();
            let before = self.mistakes.len();
            if name.is_empty()
                || !name
                    .chars()
                    .all(|c| c.is_alphanumeric() || c == '_' || c == '-')
            {
                let help =
                    "it starts the names of its modules, so use only letters, digits, `_` and `-`";
                self.mistake(
                    key.span(),
                    format!("`{name}` cannot be the name of a dependency"),
                    help,
                );
            }
            let example = format!("{{ path = \"../{name}\" }}");
            match self.fields(value, &example, &["path"]).first() {
                Some((_, path)) => {
                    if let Some(path) = self.string(path, &format!("../{name}")) {
                        self.manifest.dependencies.push((name.to_owned(), path));
                    }
                }
                None if self.mistakes.len() > before => {}
                None => self.mistake(
                    value.span(),
                    format!("`{name}` has no path"),
                    format!("write {example}"),
                ),
            }
        }
    }
}
