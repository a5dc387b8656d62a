//! The languages that modules are written in, and every way in which they differ.
//!
//! A new dialect is a variant of [`Dialect`], a table of [`Conventions`] and a parser.

use crate::ast::Draft;
use crate::read::rec;
use crate::rw;
use serde::{Deserialize, Serialize};
use std::path::Path;

/// A language that modules are written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Dialect {
    /// The language of rwbuild.
    Rw,
    /// That of the Rewrite Engines Competition.
    Rec,
}

/// What sets a dialect apart. Code outside the parsers asks this, and never which dialect it has.
#[derive(Debug)]
pub struct Conventions {
    /// The extension of its files, without the dot.
    pub extension: &'static str,
    /// Whether a file can include a fragment of another.
    pub includes_fragments: bool,
    /// Whether an import finds a module whose name differs in case.
    pub imports_ignore_case: bool,
    /// Whether names can be put in backticks and qualified with their module.
    pub quotes_names: bool,
    /// Whether rules for an imported symbol need an `extend` item.
    pub needs_extend: bool,
    /// Whether an operation can be marked as partial.
    pub has_partial: bool,
    /// Whether `eval` takes its terms from the tests, so that a module without any is a mistake.
    pub evaluates_tests: bool,
    /// Whether `eval` prints in prefix form, with no spaces or quotes.
    pub prints_compactly: bool,
    /// The heading that all rules stand under, if there is one.
    pub rules_heading: Option<&'static str>,
    /// What a rule starts with.
    pub rule_opening: &'static str,
    /// What a declaration of variables starts with.
    pub variables_opening: &'static str,
    /// What stands before the first condition of a rule.
    pub first_condition: &'static str,
    /// What stands before each further condition.
    pub next_condition: &'static str,
    /// The sign of a condition that two terms differ.
    pub different: &'static str,
    /// Whether variables can be declared between rules, and not only in a section of their own.
    pub declares_variables_anywhere: bool,
    /// Whether each item starts with a keyword of `.rw`, which tells an editor what may follow.
    pub(crate) has_item_keywords: bool,
    /// Whether it has numerals, list brackets, `if`, parameters and the like.
    pub(crate) has_short_forms: bool,
    /// Whether an import names a file in the importer's folder, and not a module of the project.
    pub(crate) imports_from_own_folder: bool,
    pub(crate) parse: fn(&str, &mut Draft),
    pub(crate) resolver: ResolverSettings,
}

/// What the resolver lets pass, and what it advises. Flat problems have these too.
#[derive(Debug)]
pub(crate) struct ResolverSettings {
    /// Whether a declaration may say again what an earlier one said.
    pub(crate) allows_repeats: bool,
    /// Whether a left side may be a variable, and a variable may be unbound.
    pub(crate) allows_ill_formed_rules: bool,
    /// Whether the remedy for an unknown name may be an `import` item.
    pub(crate) suggests_imports: bool,
    /// Whether a pattern that rules may rewrite gets a warning. It matters only to evaluation.
    pub(crate) warns_of_patterns: bool,
    /// The remedy for an unknown name, if nothing like it is declared.
    pub(crate) unknown_name_help: fn(&str, Wanted) -> String,
}

/// What a name would have to be, to stand where it does.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wanted {
    Sort,
    Symbol,
    SymbolOrVariable,
}

const RW: Conventions = Conventions {
    extension: "rw",
    includes_fragments: false,
    imports_ignore_case: false,
    quotes_names: true,
    needs_extend: true,
    has_partial: true,
    evaluates_tests: true,
    prints_compactly: false,
    rules_heading: None,
    rule_opening: "rule ",
    variables_opening: "var ",
    first_condition: " when ",
    next_condition: ", ",
    different: "!=",
    declares_variables_anywhere: true,
    has_item_keywords: true,
    has_short_forms: true,
    imports_from_own_folder: false,
    parse: rw::parse,
    resolver: ResolverSettings {
        allows_repeats: false,
        allows_ill_formed_rules: false,
        suggests_imports: true,
        warns_of_patterns: true,
        unknown_name_help: rw::unknown_name_help,
    },
};

const REC: Conventions = Conventions {
    extension: "rec",
    includes_fragments: true,
    imports_ignore_case: true,
    quotes_names: false,
    needs_extend: false,
    has_partial: false,
    evaluates_tests: false,
    prints_compactly: true,
    rules_heading: Some("RULES"),
    rule_opening: "",
    variables_opening: "",
    first_condition: " if ",
    next_condition: " and-if ",
    different: "<>",
    declares_variables_anywhere: false,
    has_item_keywords: false,
    has_short_forms: false,
    imports_from_own_folder: true,
    parse: rec::parse,
    resolver: ResolverSettings {
        allows_repeats: true,
        allows_ill_formed_rules: false,
        suggests_imports: false,
        warns_of_patterns: true,
        unknown_name_help: rec::unknown_name_help,
    },
};

/// For the formats that hold a flat problem and cannot be a module.
pub(crate) const FLAT: ResolverSettings = ResolverSettings {
    allows_repeats: true,
    allows_ill_formed_rules: true,
    suggests_imports: false,
    warns_of_patterns: false,
    unknown_name_help: |_, wanted| match wanted {
        Wanted::Sort => "declare it".into(),
        Wanted::Symbol | Wanted::SymbolOrVariable => "declare it in the signature".into(),
    },
};

impl Dialect {
    /// Every dialect, the native one first.
    pub const ALL: [Self; 2] = [Self::Rw, Self::Rec];

    /// How it differs from the others.
    pub fn conventions(self) -> &'static Conventions {
        match self {
            Self::Rw => &RW,
            Self::Rec => &REC,
        }
    }

    /// The dialect that the extension of a file stands for.
    pub fn of_path(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL
            .into_iter()
            .find(|dialect| extension.eq_ignore_ascii_case(dialect.conventions().extension))
    }
}
