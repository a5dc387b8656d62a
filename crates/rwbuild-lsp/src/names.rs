//! What the name at some place in a module stands for.

use rwbuild_engine::{Location, View};
use rwbuild_syntax::{
    Caret, Declaration, Expected, Span, VariableDeclaration, spell, spell_module, spell_qualified,
    spell_sort,
};
use rwbuild_term::{Sort, Symbol, Term};

#[derive(Clone, Copy)]
pub(crate) enum Meaning<'a> {
    Module(&'a str),
    Sort(Sort),
    Symbol(&'a Declaration),
    /// A generic symbol, with the instance that is inferred at one place.
    Instance(&'a Declaration, Symbol),
    Variable(&'a VariableDeclaration),
}

impl<'a> Meaning<'a> {
    pub(crate) fn name(self) -> &'a str {
        match self {
            Self::Module(name) => name,
            Self::Sort(sort) => sort.name(),
            Self::Symbol(declaration) | Self::Instance(declaration, _) => declaration.symbol.name(),
            Self::Variable(variable) => &variable.name,
        }
    }

    /// The module that declares it.
    pub(crate) fn home(self, view: &'a View) -> &'a str {
        match self {
            Self::Module(name) => name,
            Self::Sort(sort) => sort.module(),
            Self::Symbol(declaration) | Self::Instance(declaration, _) => {
                declaration.symbol.module()
            }
            Self::Variable(_) => &view.name,
        }
    }

    pub(crate) fn place(self, view: &View) -> Option<Location> {
        let span = match self {
            Self::Module(_) => Span::default(),
            Self::Sort(sort) => return view.place_of(sort),
            Self::Symbol(declaration) | Self::Instance(declaration, _) => declaration.span,
            Self::Variable(variable) => variable.span,
        };
        Some(view.source_of(self.home(view))?.at(span))
    }

    /// The item that would declare it alone.
    pub(crate) fn item(self) -> String {
        match self {
            Self::Module(name) => format!("import {}", spell_module(name)),
            Self::Sort(sort) if sort.is_parameter() => format!("param {}", spell(sort.name())),
            Self::Sort(sort) => format!("sort {}", spell_sort(sort)),
            Self::Symbol(declaration) => symbol_item(declaration),
            Self::Instance(declaration, instance) => instance_item(declaration, instance),
            Self::Variable(variable) => format!(
                "var {} : {}",
                spell(&variable.name),
                spell_sort(variable.sort)
            ),
        }
    }
}

fn symbol_item(declaration: &Declaration) -> String {
    let symbol = declaration.symbol;
    let keyword = if symbol.is_parameter() {
        "param"
    } else {
        declaration.role.keyword()
    };
    let arguments: String = symbol
        .argument_sorts()
        .iter()
        .map(|sort| format!("{} ", spell_sort(*sort)))
        .collect();
    let arrow = if arguments.is_empty() { "" } else { "-> " };
    let attributes = declaration
        .attributes()
        .map(|list| format!("  {list}"))
        .unwrap_or_default();
    format!(
        "{keyword} {} : {arguments}{arrow}{}{attributes}",
        spell(symbol.name()),
        spell_sort(symbol.result_sort())
    )
}

/// The declaration as it is written, and below it the instance.
fn instance_item(declaration: &Declaration, instance: Symbol) -> String {
    let [generic, here] = [instance.generic(), instance].map(|symbol| {
        symbol_item(&Declaration {
            symbol,
            ..*declaration
        })
    });
    let mut arguments = Vec::new();
    if let Some(binding) = instance.binding() {
        for &(parameter, sort) in &binding.sorts {
            arguments.push(format!(
                "{} = {}",
                spell(parameter.name()),
                spell_sort(sort)
            ));
        }
        for (parameter, operation) in &binding.operations {
            let operation = spell_qualified(operation.module(), operation.name());
            arguments.push(format!("{} = {operation}", spell(parameter.name())));
        }
    }
    format!("{generic}\n// here, with {}:\n{here}", arguments.join(", "))
}

pub(crate) fn caret(view: &View, offset: usize) -> Caret {
    Caret::at(&view.source.text, offset, view.dialect)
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
        Expected::Hint => view.symbols.iter().map(Meaning::Symbol).collect(),
        Expected::Term => {
            let mut names = Vec::new();
            // A variable cannot be qualified.
            if caret.qualifier.is_none() {
                names.extend(view.module.variables.iter().map(Meaning::Variable));
            }
            names.extend(view.symbols.iter().map(Meaning::Symbol));
            names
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

/// The name that includes the byte at `offset`, if it stands in an item without terms.
fn outside_terms(view: &View, offset: usize) -> Option<(Span, Meaning<'_>)> {
    let module = &view.module;
    let is_here = |span: Span| span.range().contains(&offset);
    if let Some(import) = view.imports.iter().find(|found| is_here(found.span)) {
        return Some((import.span, Meaning::Module(&import.module)));
    }
    if let Some(found) = module
        .sorts
        .iter()
        .chain(&module.sort_parameters)
        .find(|found| is_here(found.span))
    {
        return Some((found.span, Meaning::Sort(found.sort)));
    }
    if let Some(&(sort, span)) = module.sort_uses.iter().find(|(_, span)| is_here(*span)) {
        return Some((span, Meaning::Sort(sort)));
    }
    if let Some(found) = module.symbols.iter().find(|found| is_here(found.span)) {
        return Some((found.span, Meaning::Symbol(found)));
    }
    if let Some(item) = module.assumptions.iter().find(|item| is_here(item.name)) {
        let found = view
            .symbols
            .iter()
            .find(|found| found.symbol == item.symbol)?;
        return Some((item.name, Meaning::Symbol(found)));
    }
    let found = module.variables.iter().find(|found| is_here(found.span))?;
    Some((found.span, Meaning::Variable(found)))
}

/// The name that includes the byte at `offset`, if it stands in a term that has been resolved.
fn in_statement(view: &View, offset: usize) -> Option<(Span, Meaning<'_>)> {
    let module = &view.module;
    let is_here = |span: Span| span.range().contains(&offset);
    if let Some(measure) = module.measures.iter().find(|found| is_here(found.span)) {
        let (term, site) = measure.occurrences().find(|(_, site)| is_here(site.name))?;
        return Some((site.name, meaning_of_root(view, term, &measure.variables)?));
    }
    let statements = [
        &module.rules,
        &module.tests,
        &module.equations,
        &module.conjectures,
        &module.lemmas,
    ];
    // A rule with `if` is one statement for each branch.
    let mut around = statements
        .into_iter()
        .flatten()
        .filter(|statement| is_here(statement.span));
    around.find_map(|statement| {
        let (term, site) = statement
            .occurrences()
            .find(|(_, site)| is_here(site.name))?;
        Some((
            site.name,
            meaning_of_root(view, term, &statement.variables)?,
        ))
    })
}

/// `variables` are the names of those of `term`.
fn meaning_of_root<'a>(view: &'a View, term: &Term, variables: &[String]) -> Option<Meaning<'a>> {
    if let Some(var) = term.as_var() {
        let mut declared = view.module.variables.iter();
        let found = declared.find(|found| found.name == variables[var.index()]);
        return found.map(Meaning::Variable);
    }
    let mut root = term.root()?;
    if let Some((numerals, _)) = root.numeral() {
        root = numerals.successor;
    }
    let found = view
        .symbols
        .iter()
        .find(|found| found.symbol.generic() == root.generic())?;
    if root.binding().is_some() {
        return Some(Meaning::Instance(found, root));
    }
    Some(Meaning::Symbol(found))
}

/// The name at `offset`, or else the one that ends there. In an item with mistakes it may have
/// several meanings.
pub(crate) fn lookup(view: &View, offset: usize) -> Option<(Location, Vec<Meaning<'_>>)> {
    let text = &view.source.text;
    let including = |byte: usize| {
        let resolved = outside_terms(view, byte).or_else(|| in_statement(view, byte));
        if let Some((span, meaning)) = resolved {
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

/// Where the name at `offset` is declared, if that is in a file.
pub(crate) fn definitions(view: &View, offset: usize) -> Vec<Location> {
    let Some((_, meanings)) = lookup(view, offset) else {
        return Vec::new();
    };
    meanings
        .into_iter()
        .filter(|meaning| !view.is_built_in(meaning.home(view)))
        .filter_map(|meaning| meaning.place(view))
        .collect()
}
