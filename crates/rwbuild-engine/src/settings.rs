//! What is asked of each module: which properties, how strictly, and with how much effort.

use globset::GlobMatcher;
use rwbuild_term::{Effort, Strategy};

/// Something that can be proved of a module. Cache keys hold its number, so variants are only ever
/// appended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Property {
    Termination,
    Confluence,
    Completeness,
    /// Required of exactly the modules that have `test` items.
    Tests,
    /// The same for `conjecture` items.
    Conjectures,
}

impl Property {
    /// Those that have a gate in the manifest.
    pub const ALL: [Self; 3] = [Self::Termination, Self::Confluence, Self::Completeness];

    pub fn name(self) -> &'static str {
        match self {
            Self::Termination => "termination",
            Self::Confluence => "confluence",
            Self::Completeness => "completeness",
            Self::Tests => "tests",
            Self::Conjectures => "conjectures",
        }
    }
}

/// What follows when a property is not proved.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Gate {
    Require,
    Warn,
    Off,
}

/// The settings of one module.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    gates: [Gate; 5],
    pub(crate) effort: Effort,
}

impl Settings {
    pub(crate) fn gate(&self, property: Property) -> Gate {
        self.gates[property as usize]
    }

    pub(crate) fn require(&mut self, property: Property) {
        self.gates[property as usize] = Gate::Require;
    }
}

/// The settings that one table of the manifest mentions.
#[derive(Clone, Debug, Default)]
pub(crate) struct Overrides {
    pub(crate) gates: [Option<Gate>; 3],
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
        self.0.is_match(module)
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

    pub(crate) fn settings(&self, module: &str) -> Settings {
        let mut settings = Settings {
            gates: [Gate::Off; _],
            effort: Effort::Normal,
        };
        settings.require(Property::Termination);
        let matching = self
            .patterns
            .iter()
            .filter(|(pattern, _)| pattern.matches(module))
            .map(|(_, table)| table);
        for table in std::iter::once(&self.defaults).chain(matching) {
            for (gate, new) in settings.gates.iter_mut().zip(table.gates) {
                *gate = new.unwrap_or(*gate);
            }
            settings.effort = table.effort.unwrap_or(settings.effort);
        }
        settings
    }
}
