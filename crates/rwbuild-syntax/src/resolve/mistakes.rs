//! The wording of mistakes in names and sorts.

use super::Resolver;
use super::infix::{Call, Form};
use super::overloading::{Reading, Terms, admits};
use crate::ast::Name;
use crate::diagnostic::quoted;
use crate::dialect::Wanted;
use crate::terms::is_numeral;
use crate::{Code, Diagnostic, Usage, closest, spell, spell_module, spell_qualified};
use rwbuild_term::{OrderedSet, Sort, Symbol};

/// Looking for a near name reads all visible ones, so only this many mistakes of a file get a
/// suggestion.
const SUGGESTIONS: usize = 30;
/// The length of a list of candidates.
const LISTED: usize = 8;

pub(super) fn profile(symbol: Symbol) -> String {
    let arguments: String = symbol
        .argument_sorts()
        .iter()
        .map(|sort| format!("{sort} "))
        .collect();
    let arrow = if arguments.is_empty() { "" } else { "-> " };
    let mut text = format!(
        "{} : {arguments}{arrow}{}",
        spell_qualified(symbol.module(), symbol.name()),
        symbol.result_sort()
    );
    let operations = symbol
        .binding()
        .into_iter()
        .flat_map(|binding| &binding.operations);
    for (parameter, argument) in operations {
        let argument = spell_qualified(argument.module(), argument.name());
        text += &format!(", with {} = {argument}", spell(parameter.name()));
    }
    text
}

fn profiles(symbols: &[Symbol]) -> String {
    list("it is declared as", symbols.iter().copied().map(profile))
}

pub(super) fn list(heading: &str, entries: impl IntoIterator<Item = String>) -> String {
    let mut lines: Vec<String> = entries.into_iter().take(LISTED + 1).collect();
    if let Some(excess) = lines.get_mut(LISTED) {
        *excess = "...".into();
    }
    format!("{heading}\n    {}", lines.join("\n    "))
}

pub(super) fn arguments(count: usize) -> String {
    match count {
        0 => "no arguments".into(),
        1 => "1 argument".into(),
        _ => format!("{count} arguments"),
    }
}

/// The sorts of `readings`, qualified where they could be mistaken for one of `others`.
fn sorts(readings: &[Reading], others: &[Reading]) -> String {
    let distinct: OrderedSet<Sort> = readings
        .iter()
        .filter_map(|reading| reading.sort())
        .collect();
    let show = |&sort: &Sort| {
        let mut all = readings
            .iter()
            .chain(others)
            .filter_map(|reading| reading.sort());
        let has_namesake = all.any(|other| other != sort && other.name() == sort.name());
        if !sort.arguments().is_empty() {
            return quoted(&sort.to_string());
        }
        quoted(&spell_qualified(
            if has_namesake { sort.module() } else { "" },
            sort.name(),
        ))
    };
    distinct
        .iter()
        .take(LISTED)
        .map(show)
        .collect::<Vec<_>>()
        .join(" or ")
}

impl Resolver<'_> {
    pub(super) fn written(&self, name: Name) -> String {
        match name.module {
            Some(module) => quoted(&format!(
                "{}::{}",
                self.ast.text(module),
                self.ast.text(name.id)
            )),
            None => quoted(self.ast.text(name.id)),
        }
    }

    /// Adds the likeliest remedy for a name that is not visible. `homes` are the visible modules
    /// that declare it.
    fn remedy(
        &self,
        error: Diagnostic,
        name: Name,
        homes: &[&str],
        wanted: Wanted,
        usage: &dyn Fn() -> Option<Usage>,
    ) -> Diagnostic {
        let text = self.ast.text(name.id);
        let otherwise = (self.ast.settings().unknown_name_help)(text, wanted);
        let imports = self.names.imports;
        let instead = |error: Diagnostic, meant: String| {
            error
                .with_help(format!("did you mean {}?", quoted(&meant)))
                .with_replacement(name.span, meant)
        };
        if let Some(home) = homes.first() {
            return instead(error, spell_qualified(home, text));
        }
        if self.diagnostics.len() >= SUGGESTIONS {
            return error.with_help(otherwise);
        }
        let provider = || match usage() {
            Some(usage) => imports.provider_for(text, &usage),
            None => imports.provider(text),
        };
        let import = |error: Diagnostic, module: &str| {
            let item = format!("import {}", spell_module(module));
            let help = format!("the module {} declares it; add `{item}`", quoted(module));
            error
                .with_help(help)
                .with_replacement(Default::default(), item + "\n")
        };
        let suggests_imports = self.ast.settings().suggests_imports;
        if suggests_imports && is_numeral(text) && text != "0" {
            return error.with_help(otherwise);
        }
        if suggests_imports && let Some(module) = provider() {
            return import(error, &module);
        }
        let mut near: Vec<&str> = imports.names();
        near.retain(|&other| closest(text, [other]).is_some());
        if wanted == Wanted::Sort {
            near.retain(|other| !imports.sorts(other).is_empty());
            near.extend(self.module.sorts.iter().map(|own| own.sort.name()));
        } else {
            near.retain(|other| !imports.symbols(other).is_empty());
            near.extend(self.module.variables.iter().map(|own| own.name.as_str()));
            near.extend(self.module.symbols.iter().map(|own| own.symbol.name()));
        }
        match closest(text, near) {
            Some(meant) => instead(error, spell(meant).into()),
            None => match imports.built_in_provider(text) {
                Some(module) if suggests_imports => import(error, &module),
                _ => error.with_help(otherwise),
            },
        }
    }

    pub(super) fn unknown_sort(&self, name: Name) -> Diagnostic {
        let error = Diagnostic::error(
            Code::UnknownSort,
            name.span,
            format!("unknown sort {}", self.written(name)),
        );
        let homes: Vec<&str> = self
            .names
            .sorts(Name {
                module: None,
                ..name
            })
            .map(Sort::module)
            .collect();
        self.remedy(error, name, &homes, Wanted::Sort, &|| None)
    }

    /// For a name that stands alone, as in `extend` or a hint.
    pub(super) fn unknown_symbol(&self, name: Name) -> Diagnostic {
        self.unknown_in_term(name, Wanted::Symbol, &|| None)
    }

    /// `usage` is worked out only if an import is to be suggested.
    pub(super) fn unknown_in_term(
        &self,
        name: Name,
        wanted: Wanted,
        usage: &dyn Fn() -> Option<Usage>,
    ) -> Diagnostic {
        if let Some(found) = self.names.imports.private_symbol(self.ast.text(name.id)) {
            let home = quoted(found.symbol.module());
            let message = format!("{} is private to the module {home}", self.written(name));
            return Diagnostic::error(Code::Private, name.span, message)
                .with_help("remove `private` from its declaration, or declare one of your own");
        }
        let error = Diagnostic::error(
            Code::UnknownName,
            name.span,
            format!("unknown name {}", self.written(name)),
        );
        let mut homes = Vec::new();
        if name.module.is_some() {
            let unqualified = Name {
                module: None,
                ..name
            };
            homes.extend(
                self.names
                    .symbols(unqualified)
                    .map(|found| found.symbol.module()),
            );
        }
        self.remedy(error, name, &homes, wanted, usage)
    }

    pub(super) fn ambiguous_sort(&self, name: Name) -> Diagnostic {
        let candidates = self
            .names
            .sorts(name)
            .map(|sort| spell_qualified(sort.module(), sort.name()));
        Diagnostic::error(
            Code::Ambiguous,
            name.span,
            format!("the sort {} is ambiguous", self.written(name)),
        )
        .with_help(list("write one of these:", candidates))
    }

    pub(super) fn ambiguous(&self, call: &Call, readings: &[Reading]) -> Diagnostic {
        let candidates = readings.iter().map(|reading| match reading {
            Reading::Symbol(symbol) | Reading::Integer(symbol) | Reading::Text(symbol) => {
                profile(*symbol)
            }
            Reading::Natural(numerals) => profile(numerals.successor),
            Reading::Variable(_) | Reading::Wildcard => {
                format!("the variable {}", self.written(call.name))
            }
        });
        let heading = match readings {
            [Reading::Variable(_), ..] => "rename the variable; the name could be any of these:",
            [Reading::Symbol(one), Reading::Symbol(other), ..]
                if one.generic() == other.generic() =>
            {
                "import each instance in a module of its own, and put that module before the \
                 name; it could be any of these:"
            }
            _ => "put its module before it, or before a name near it; it could be any of these:",
        };
        Diagnostic::error(
            Code::Ambiguous,
            call.name.span,
            format!("{} is ambiguous here", self.written(call.name)),
        )
        .with_help(list(heading, candidates))
    }

    /// The symbols that `call` could name, were it not for its arguments.
    fn usable(&self, call: &Call) -> Vec<Symbol> {
        let named = self.names.symbols(call.name);
        let usable = named.filter(|found| call.form == Form::Prefix || found.fixity.is_some());
        usable.map(|found| found.symbol).collect()
    }

    pub(super) fn wrong_arity(&self, call: &Call) -> Diagnostic {
        let written = self.written(call.name);
        let declared = self.usable(call);
        if declared.is_empty() {
            let message = format!("{written} is a variable, and takes no arguments");
            return Diagnostic::error(Code::Arity, call.name.span, message)
                .with_help("rules are first-order: only declared symbols can be applied");
        }
        let arities: OrderedSet<usize> = declared.iter().map(|symbol| symbol.arity()).collect();
        let takes: Vec<String> = arities.into_iter().take(LISTED).map(arguments).collect();
        let message = format!(
            "{written} takes {}, but has {}",
            takes.join(" or "),
            call.arity
        );
        Diagnostic::error(Code::Arity, call.name.span, message).with_help(profiles(&declared))
    }

    /// Why no declaration fits `call`, whose arguments are the calls `operands`.
    pub(super) fn no_reading(&self, call: &Call, operands: &[usize], terms: &Terms) -> Diagnostic {
        let name = call.name;
        let written = self.written(call.name);
        let mut same_arity = self.usable(call);
        same_arity.retain(|symbol| symbol.arity() == call.arity);
        match &same_arity[..] {
            [] => self.wrong_arity(call),
            [symbol] => {
                let mut places = operands.iter().zip(symbol.argument_sorts()).enumerate();
                let (index, (&at, &sort)) = (places
                    .find(|(_, (at, sort))| !admits(terms.readings(**at), **sort)))
                .expect("the symbol would fit otherwise");
                let wanted = [Reading::Variable(Some(sort))];
                let found = terms.readings(at);
                let message = format!(
                    "argument {} of {written} must have sort {}",
                    index + 1,
                    sorts(&wanted, found)
                );
                let error = Diagnostic::error(Code::SortMismatch, terms.calls[at].span, message)
                    .with_label(format!("this has sort {}", sorts(found, &wanted)));
                match found {
                    [Reading::Variable(Some(own))] if *own == Sort::term() => error.with_help(
                        format!("give the variable a sort: `: {sort}` after its name in `var`"),
                    ),
                    _ => error.with_help(profiles(&same_arity)),
                }
            }
            _ => {
                let message =
                    format!("no declaration of {written} fits the sorts of these arguments");
                let mut error = Diagnostic::error(Code::SortMismatch, name.span, message)
                    .with_help(profiles(&same_arity));
                let known = operands
                    .iter()
                    .filter(|&&at| !terms.readings(at).is_empty())
                    .take(LISTED);
                for &at in known {
                    error =
                        error.with_secondary(terms.calls[at].span, sorts(terms.readings(at), &[]));
                }
                error
            }
        }
    }

    pub(super) fn unequal_sides(&self, terms: &Terms, left: usize, right: usize) -> Diagnostic {
        let lefts = terms.readings(left);
        let rights = terms.readings(right);
        Diagnostic::error(
            Code::SortMismatch,
            terms.calls[right].span,
            "the two sides have different sorts",
        )
        .with_label(format!("this has sort {}", sorts(rights, lefts)))
        .with_secondary(
            terms.calls[left].span,
            format!("this has sort {}", sorts(lefts, rights)),
        )
        .with_help("change one side, or the sort that its symbol or variable is declared with")
    }

    pub(super) fn variable_of_two_sorts(
        &self,
        name: Name,
        earlier: Sort,
        sort: Sort,
    ) -> Diagnostic {
        let message = format!(
            "the variable {} has sort `{sort}` here and `{earlier}` before",
            self.written(name)
        );
        Diagnostic::error(Code::SortMismatch, name.span, message).with_help("use two variables")
    }

    pub(super) fn not_infix(&self, name: Name) -> Diagnostic {
        let help = if self
            .names
            .symbols(name)
            .any(|found| found.symbol.arity() == 2)
        {
            format!(
                "write `{}(x, y)`, or declare it with an attribute such as `[infixl 6]`",
                spell(self.ast.text(name.id))
            )
        } else {
            "a comma, a bracket or an operator may be missing before it".into()
        };
        let message = format!(
            "{} stands between two terms, but is not infix",
            self.written(name)
        );
        Diagnostic::error(Code::Fixity, name.span, message).with_help(help)
    }

    pub(super) fn conflicting_fixities(&self, name: Name) -> Diagnostic {
        let candidates = self
            .names
            .symbols(name)
            .filter(|found| found.fixity.is_some());
        let message = format!(
            "the declarations of {} disagree on how tightly it binds",
            self.written(name)
        );
        let heading = "add brackets, or put its module before it; it could be any of these:";
        Diagnostic::error(Code::Fixity, name.span, message)
            .with_help(list(heading, candidates.map(|found| profile(found.symbol))))
    }

    pub(super) fn needs_brackets(&self, left: Name, right: Name) -> Diagnostic {
        let message = format!(
            "it is unclear whether {} or {} applies first",
            self.written(left),
            self.written(right)
        );
        Diagnostic::error(Code::Fixity, right.span, message)
            .with_secondary(left.span, "this binds just as tightly")
            .with_help("add brackets")
    }
}
