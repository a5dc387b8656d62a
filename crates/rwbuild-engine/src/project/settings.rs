//! What is asked of each module: which properties, how strictly, and with how much effort.

use globset::GlobMatcher;
use rwbuild_syntax::normalize_name;
use rwbuild_term::{Effort, Strategy};

/// What follows when a property is not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    /// The run fails.
    Require,
    /// The run passes with a warning.
    Warn,
    /// The property is not looked at for its own sake.
    Off,
}

/// The settings that one table of the manifest mentions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    /// Each under the name of its property.
    pub(crate) gates: Vec<(&'static str, Gate)>,
    pub(crate) effort: Option<Effort>,
}

/// A pattern over module names. Its `*` also matches dots.
#[derive(Clone, Debug)]
pub(crate) struct Pattern(GlobMatcher);

impl Pattern {
    pub(crate) fn new(text: &str) -> Result<Self, String> {
        globset::Glob::new(text)
            .map(|glob| Self(glob.compile_matcher()))
            .map_err(|error| error.kind().to_string())
    }

    pub(crate) fn is_glob(text: &str) -> bool {
        text.contains(['*', '?', '[', '{'])
    }

    pub(crate) fn text(&self) -> &str {
        self.0.glob().glob()
    }

    pub(crate) fn matches(&self, module: &str) -> bool {
        self.0.is_match(module) || (!module.is_ascii() && self.0.is_match(&*normalize_name(module)))
    }

    /// A plain name beats every glob, and among globs the one with more literal characters wins.
    fn specificity(&self) -> (bool, usize) {
        let mut depth = 0usize;
        let mut literals = 0;
        for character in self.text().chars() {
            match character {
                '[' | '{' => depth += 1,
                ']' | '}' => depth = depth.saturating_sub(1),
                '*' | '?' => {}
                _ => literals += usize::from(depth == 0),
            }
        }
        (!Self::is_glob(self.text()), literals)
    }
}

/// The `[check]` and `[modules]` tables.
#[derive(Clone, Debug, Default)]
pub(crate) struct Policy {
    pub(crate) strategy: Strategy,
    pub(crate) defaults: Overrides,
    /// Least specific first.
    patterns: Vec<(Pattern, Overrides)>,
}

impl Policy {
    /// Of two patterns that are equally specific, the one added later wins.
    pub(crate) fn add(&mut self, pattern: Pattern, overrides: Overrides) {
        let place = self
            .patterns
            .partition_point(|(other, _)| other.specificity() <= pattern.specificity());
        self.patterns.insert(place, (pattern, overrides));
    }

    /// The tables that speak of `module`. A later one overrides an earlier one.
    pub(crate) fn tables(&self, module: &str) -> impl Iterator<Item = &Overrides> {
        let matching = self
            .patterns
            .iter()
            .filter(move |(pattern, _)| pattern.matches(module));
        std::iter::once(&self.defaults).chain(matching.map(|(_, table)| table))
    }
}
