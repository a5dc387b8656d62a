//! The places where a module names a sort, a symbol or a variable, and how to name it otherwise.

use crate::decode::{check_name, is_blank};
use crate::rw::is_word;
use crate::{Module, Site, Span, spell};
use rustc_hash::FxHashMap;
use rwbuild_term::{Sort, Symbol, Term};

/// What a name stands for. All instances of a generic declaration are one referent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Referent {
    /// A sort or a sort parameter.
    Sort {
        /// The module that declares it.
        module: &'static str,
        /// Its name there.
        name: &'static str,
    },
    /// One of the symbols of a name.
    Symbol(Symbol),
    /// By its index in [`Module::variables`].
    Variable(usize),
}

impl From<Sort> for Referent {
    fn from(sort: Sort) -> Self {
        Self::Sort {
            module: sort.module(),
            name: sort.name(),
        }
    }
}

impl From<Symbol> for Referent {
    fn from(symbol: Symbol) -> Self {
        Self::Symbol(symbol.generic())
    }
}

/// A name in the text of a module. One after `extend` is a mention of each symbol that it covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Mention {
    /// What it stands for.
    pub referent: Referent,
    /// With its backticks, and without a module in front.
    pub span: Span,
    /// Whether this is where the referent is declared.
    pub is_declaration: bool,
}

/// The end of `span` that spells `name`. There is none where a short form implies the name.
fn spelling(text: &str, span: Span, name: &str) -> Option<Span> {
    let written = text.get(span.range())?;
    let in_backticks = || {
        let before = written.strip_suffix('`')?.strip_suffix(name)?;
        before.strip_suffix('`')
    };
    let before = in_backticks().or_else(|| written.strip_suffix(name))?;
    let range = span.range();
    (before.is_empty() || before.contains("::"))
        .then(|| Span::new(range.start + before.len(), range.end))
}

impl Module {
    /// The name of something that this module mentions.
    pub fn name_of(&self, referent: Referent) -> &str {
        match referent {
            Referent::Sort { name, .. } => name,
            Referent::Symbol(symbol) => symbol.name(),
            Referent::Variable(index) => &self.variables[index].name,
        }
    }

    /// Every subterm of the rules, tests, laws and measures, with its site and the names of the
    /// variables of its item.
    pub fn occurrences(&self) -> impl Iterator<Item = (&Term, Site, &[String])> {
        let statements = [
            &self.rules,
            &self.tests,
            &self.equations,
            &self.conjectures,
            &self.lemmas,
        ];
        let in_statements = statements.into_iter().flatten().flat_map(|source| {
            let all = source.occurrences();
            all.map(|(term, site)| (term, site, &source.variables[..]))
        });
        in_statements.chain(self.measures.iter().flat_map(|measure| {
            let all = measure.occurrences();
            all.map(|(term, site)| (term, site, &measure.variables[..]))
        }))
    }

    /// All names in the items without mistakes, in the order of `text`, which is the module's.
    pub fn mentions(&self, text: &str) -> Vec<Mention> {
        let mut mentions = Vec::new();
        let mut add = |referent, span, is_declaration| {
            if let Some(span) = spelling(text, span, self.name_of(referent)) {
                mentions.push(Mention {
                    referent,
                    span,
                    is_declaration,
                });
            }
        };
        for declared in self.sorts.iter().chain(&self.sort_parameters) {
            add(declared.sort.into(), declared.span, true);
        }
        for declared in &self.symbols {
            add(declared.symbol.into(), declared.span, true);
        }
        let mut variables = FxHashMap::default();
        for (index, declared) in self.variables.iter().enumerate() {
            variables.insert(&declared.name, Referent::Variable(index));
            add(Referent::Variable(index), declared.span, true);
        }
        for &(sort, span) in &self.sort_uses {
            add(sort.into(), span, false);
        }
        for &(symbol, span) in self.symbol_uses.iter().chain(&self.extensible) {
            add(symbol.into(), span, false);
        }
        for (term, site, names) in self.occurrences() {
            let referent = match term.as_var() {
                Some(var) => variables.get(&names[var.index()]).copied(),
                None => term.root().map(Referent::from),
            };
            if let Some(referent) = referent {
                add(referent, site.name, false);
            }
        }
        // Each branch of an `if` repeats the rest of its rule.
        mentions.sort_by_key(|mention| mention.span);
        mentions.dedup();
        mentions
    }
}

/// The name that all of `written` spells in `.rw`, with or without backticks.
pub fn read_name(written: &str) -> Option<&str> {
    let quoted = written
        .strip_prefix('`')
        .and_then(|rest| rest.strip_suffix('`'));
    let name = match quoted {
        Some(name) if !name.contains('`') => name,
        None if spell(written) == written => written,
        _ => return None,
    };
    check_name(name, Span::default()).is_ok().then_some(name)
}

/// `name` as it can stand at `span` in `text`: with a space wherever it would run into a neighbour.
pub fn spell_at(name: &str, text: &str, span: Span) -> String {
    let mut spelled = spell(name).into_owned();
    if spelled != name {
        return spelled;
    }
    let joins = |neighbour: char| {
        let is_delimiter = is_blank(neighbour) || "()[],`".contains(neighbour);
        !is_delimiter && is_word(neighbour) == name.starts_with(is_word)
    };
    let before = &text[..span.range().start];
    if before.ends_with(joins) && !before.ends_with("::") {
        spelled.insert(0, ' ');
    }
    if text[span.range().end..].starts_with(joins) {
        spelled.push(' ');
    }
    spelled
}
