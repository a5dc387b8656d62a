//! Giving every sort, symbol and variable a name of its own that the target accepts.

use super::System;
use crate::SourceRule;
use rustc_hash::FxHashMap;
use rwbuild_term::{OrderedMap, Sort, SortContext, Symbol, Var};
use std::borrow::Cow;

/// The lexical rules of a target.
pub(super) struct Alphabet {
    /// The name itself if it is legal, and else a legal one that resembles it. Adding a suffix
    /// keeps a name legal.
    pub(super) legalise: fn(&str) -> Cow<'_, str>,
    /// Stands before the number that tells namesakes apart.
    pub(super) separator: char,
    /// The quoting or escaping of a legal name.
    pub(super) spell: fn(&str) -> Cow<'_, str>,
    /// Whether variables are declared with their sorts, so that one name cannot serve two.
    pub(super) sorted: bool,
}

/// Hands out distinct names.
pub(super) struct Register {
    separator: char,
    /// For each name taken, the last number tried after it.
    taken: FxHashMap<String, usize>,
}

impl Register {
    pub(super) fn new(separator: char) -> Self {
        Self {
            separator,
            taken: FxHashMap::default(),
        }
    }

    /// Takes `name`, and returns whether it was free.
    pub(super) fn claim(&mut self, name: &str) -> bool {
        if self.taken.contains_key(name) {
            return false;
        }
        self.taken.insert(name.into(), 1);
        true
    }

    pub(super) fn fresh(&mut self, wanted: &str) -> String {
        let mut name = wanted.to_owned();
        while !self.claim(&name) {
            let count = self.taken.get_mut(wanted).expect("the first claim failed");
            *count += 1;
            name = format!("{wanted}{}{count}", self.separator);
        }
        name
    }

    /// Names for all of `wanted`. Those that can stay as they are come first, so no renamed one
    /// displaces them.
    fn assign<'a>(
        &mut self,
        wanted: impl Iterator<Item = &'a str>,
        alphabet: &Alphabet,
    ) -> Vec<String> {
        let claim = |name: &'a str| {
            let legal = (alphabet.legalise)(name);
            (legal == name && self.claim(name), legal)
        };
        let claims: Vec<_> = wanted.map(claim).collect();
        let names = claims.into_iter().map(|(kept, legal)| {
            if kept {
                legal.into()
            } else {
                self.fresh(&legal)
            }
        });
        names.map(|name| (alphabet.spell)(&name).into()).collect()
    }
}

pub(super) struct Names<'a> {
    sorts: FxHashMap<Sort, String>,
    symbols: FxHashMap<Symbol, String>,
    variables: OrderedMap<(&'a str, Sort), String>,
    /// For each rule, the indices of its variables in `variables`.
    by_rule: Vec<Vec<usize>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(system: &System<'a>, alphabet: &Alphabet) -> Self {
        let sort_names = Register::new(alphabet.separator)
            .assign(system.sorts.iter().map(|sort| sort.name()), alphabet);
        let mut register = Register::new(alphabet.separator);
        let symbols = system.symbols.iter().map(|declaration| declaration.symbol);
        let symbol_names = register.assign(symbols.clone().map(Symbol::name), alphabet);
        let mut variables = OrderedMap::default();
        let mut by_rule = Vec::new();
        for &source in &system.rules {
            let sorts = if alphabet.sorted {
                variable_sorts(source)
            } else {
                SortContext::default()
            };
            let mut indices = Vec::new();
            for (name, number) in source.variables.iter().zip(0..) {
                let sort = sorts.sort_of_var(Var(number)).unwrap_or(Sort::term());
                let (index, _) = variables.insert_full((name.as_str(), sort), String::new());
                indices.push(index);
            }
            by_rule.push(indices);
        }
        let variable_names = register.assign(variables.keys().map(|&(name, _)| name), alphabet);
        for (slot, name) in variables.values_mut().zip(variable_names) {
            *slot = name;
        }
        let sorts = system.sorts.iter().copied().zip(sort_names).collect();
        Self {
            sorts,
            symbols: symbols.zip(symbol_names).collect(),
            variables,
            by_rule,
        }
    }

    pub(super) fn sort(&self, sort: Sort) -> &str {
        &self.sorts[&sort]
    }

    pub(super) fn symbol(&self, symbol: Symbol) -> &str {
        &self.symbols[&symbol]
    }

    /// The names of the variables of a rule, by their numbers.
    pub(super) fn variables(&self, rule: usize) -> Vec<&str> {
        self.by_rule[rule]
            .iter()
            .map(|&index| self.variables[index].as_str())
            .collect()
    }

    /// The names of the variables of some rules, each once, by sort.
    pub(super) fn declared_variables(
        &self,
        rules: impl IntoIterator<Item = usize>,
    ) -> OrderedMap<Sort, Vec<&str>> {
        let mut indices: Vec<usize> = rules
            .into_iter()
            .flat_map(|rule| &self.by_rule[rule])
            .copied()
            .collect();
        indices.sort_unstable();
        indices.dedup();
        let mut by_sort: OrderedMap<Sort, Vec<&str>> = OrderedMap::default();
        for ((_, sort), name) in indices
            .into_iter()
            .filter_map(|index| self.variables.get_index(index))
        {
            by_sort.entry(*sort).or_default().push(name);
        }
        by_sort
    }
}

fn variable_sorts(source: &SourceRule) -> SortContext {
    let rule = &source.rule;
    let mut context = SortContext::default();
    let conditions = rule
        .conditions
        .iter()
        .map(|condition| [&condition.left, &condition.right]);
    for sides in [[&rule.lhs, &rule.rhs]].into_iter().chain(conditions) {
        if let Some(sort) = sides.iter().find_map(|side| context.sort_of(side)) {
            for side in sides {
                context.admits(side, sort);
            }
        }
    }
    context
}

/// `name` in ASCII letters and digits, with `joint` between its parts and signs spelt out: `<=`
/// becomes `lt_eq`.
pub(super) fn spelt_out(name: &str, joint: char) -> String {
    let mut parts: Vec<Cow<str>> = Vec::new();
    for piece in name.split_inclusive(|character: char| !character.is_ascii_alphanumeric()) {
        let word = piece.trim_end_matches(|character: char| !character.is_ascii_alphanumeric());
        if !word.is_empty() {
            parts.push(word.into());
        }
        if let Some(sign) = piece[word.len()..].chars().next()
            && !matches!(sign, '_' | ' ')
        {
            parts.push(sign_name(sign));
        }
    }
    if parts.is_empty() {
        "blank".into()
    } else {
        parts.join(joint.encode_utf8(&mut [0; 4]))
    }
}

fn sign_name(sign: char) -> Cow<'static, str> {
    Cow::Borrowed(match sign {
        '+' => "plus",
        '-' => "minus",
        '*' | '×' => "times",
        '/' => "slash",
        '\\' => "backslash",
        '<' => "lt",
        '>' => "gt",
        '=' => "eq",
        '!' => "bang",
        '?' => "query",
        '&' => "amp",
        '|' => "bar",
        '^' => "hat",
        '~' => "tilde",
        '#' => "hash",
        '$' => "dollar",
        '%' => "percent",
        '@' => "at",
        '.' => "dot",
        ':' => "colon",
        ';' => "semicolon",
        ',' => "comma",
        '\'' => "prime",
        '"' => "quote",
        '∪' => "union",
        '∩' => "inter",
        '∧' => "and",
        '∨' => "or",
        '¬' => "not",
        _ => return format!("u{:04x}", u32::from(sign)).into(),
    })
}
