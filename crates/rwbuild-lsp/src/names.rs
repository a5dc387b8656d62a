//! What the name at some place in a module stands for.

use rwbuild_engine::{Location, View};
use rwbuild_syntax::{
    Caret, Declaration, Dialect, Expected, Span, VariableDeclaration, spell, spell_module,
};
use rwbuild_term::{Sort, Term};

#[derive(Clone, Copy)]
pub(crate) enum Meaning<'a> {
    Module(&'a str),
    Sort(Sort),
    Symbol(&'a Declaration),
    Variable(&'a VariableDeclaration),
}

impl<'a> Meaning<'a> {
    pub(crate) fn name(self) -> &'a str {
        match self {
            Self::Module(name) => name,
            Self::Sort(sort) => sort.name(),
            Self::Symbol(declaration) => declaration.symbol.name(),
            Self::Variable(variable) => &variable.name,
        }
    }

    /// The module that declares it.
    pub(crate) fn home(self, view: &'a View) -> &'a str {
        match self {
            Self::Module(name) => name,
            Self::Sort(sort) => sort.module(),
            Self::Symbol(declaration) => declaration.symbol.module(),
            Self::Variable(_) => &view.name,
        }
    }

    pub(crate) fn place(self, view: &View) -> Option<Location> {
        let span = match self {
            Self::Module(_) => Span::default(),
            Self::Sort(sort) => return view.place_of(sort),
            Self::Symbol(declaration) => declaration.span,
            Self::Variable(variable) => variable.span,
        };
        Some(view.source_of(self.home(view))?.at(span))
    }

    /// The item that would declare it alone.
    pub(crate) fn item(self) -> String {
        match self {
            Self::Module(name) => format!("import {}", spell_module(name)),
            Self::Sort(sort) => format!("sort {}", spell(sort.name())),
            Self::Symbol(declaration) => symbol_item(declaration),
            Self::Variable(variable) => format!(
                "var {} : {}",
                spell(&variable.name),
                spell(variable.sort.name())
            ),
        }
    }
}

fn symbol_item(declaration: &Declaration) -> String {
    let keyword = declaration.role.keyword();
    let symbol = declaration.symbol;
    let arguments: String = symbol
        .argument_sorts()
        .iter()
        .map(|sort| format!("{} ", spell(sort.name())))
        .collect();
    let arrow = if arguments.is_empty() { "" } else { "-> " };
    let attributes = declaration
        .attributes()
        .map(|list| format!("  {list}"))
        .unwrap_or_default();
    format!(
        "{keyword} {} : {arguments}{arrow}{}{attributes}",
        spell(symbol.name()),
        spell(symbol.result_sort().name())
    )
}

pub(crate) fn caret(view: &View, offset: usize) -> Caret {
    let caret = Caret::at(&view.source.text, offset);
    // REC has other items, and only its terms look alike.
    if view.dialect == Dialect::Rec {
        Caret {
            expected: Expected::Term,
            ..caret
        }
    } else {
        caret
    }
}

/// All that could be written at the caret, the nearest first.
pub(crate) fn candidates<'a>(view: &'a View, caret: &Caret) -> Vec<Meaning<'a>> {
    let mut found: Vec<_> = match caret.expected {
        Expected::Module => view
            .importable
            .iter()
            .map(|name| Meaning::Module(name))
            .collect(),
        Expected::Sort => view.sorts.iter().copied().map(Meaning::Sort).collect(),
        Expected::Term => {
            let variables = view
                .module
                .variables
                .iter()
                .filter(|_| caret.qualifier.is_none());
            variables
                .map(Meaning::Variable)
                .chain(view.symbols.iter().map(Meaning::Symbol))
                .collect()
        }
        Expected::OneOf(_) | Expected::Nothing => Vec::new(),
    };
    found.retain(|meaning| {
        caret
            .qualifier
            .as_ref()
            .is_none_or(|module| meaning.home(view) == module)
    });
    found
}

/// The resolver's reading of the name that includes the byte at `offset`.
fn resolved(view: &View, offset: usize) -> Option<(Span, Meaning<'_>)> {
    let module = &view.module;
    let is_here = |span: Span| span.range().contains(&offset);
    let mut declared = (view
        .imports
        .iter()
        .map(|import| (import.span, Meaning::Module(&import.module))))
    .chain(
        module
            .sorts
            .iter()
            .map(|found| (found.span, Meaning::Sort(found.sort))),
    )
    .chain(
        module
            .sort_uses
            .iter()
            .map(|&(sort, span)| (span, Meaning::Sort(sort))),
    )
    .chain(
        module
            .symbols
            .iter()
            .map(|found| (found.span, Meaning::Symbol(found))),
    )
    .chain(
        module
            .variables
            .iter()
            .map(|found| (found.span, Meaning::Variable(found))),
    );
    declared.find(|&(span, _)| is_here(span)).or_else(|| {
        let statements = [
            &module.rules,
            &module.tests,
            &module.equations,
            &module.conjectures,
        ];
        let statement = statements
            .into_iter()
            .flatten()
            .find(|statement| is_here(statement.span))?;
        let (term, site): (&Term, _) = statement
            .occurrences()
            .find(|(_, site)| is_here(site.name))?;
        let meaning = match term.as_var().map(|var| &statement.variables[var.index()]) {
            Some(name) => {
                Meaning::Variable(module.variables.iter().find(|found| found.name == *name)?)
            }
            None => Meaning::Symbol(
                view.symbols
                    .iter()
                    .find(|found| Some(found.symbol) == term.root())?,
            ),
        };
        Some((site.name, meaning))
    })
}

/// The name at `offset`, or else the one that ends there. In an item with mistakes it may have
/// several meanings.
pub(crate) fn lookup(view: &View, offset: usize) -> Option<(Location, Vec<Meaning<'_>>)> {
    let text = &view.source.text;
    let including = |byte: usize| {
        if let Some((span, meaning)) = resolved(view, byte) {
            return Some((view.source.at(span), vec![meaning]));
        }
        let caret = caret(view, text.ceil_char_boundary(byte + 1));
        let name = text[caret.word.range()].trim_matches('`');
        let mut found = candidates(view, &caret);
        found.retain(|meaning| meaning.name() == name);
        (!found.is_empty()).then(|| (view.source.at(caret.word), found))
    };
    including(offset).or_else(|| including(offset.checked_sub(1)?))
}
