//! Writing a flat system as `.rw` modules.

use super::grouping::{Group, groups};
use super::names::{Alphabet, Names, Register, spelt_out};
use super::{Inexpressible, System};
use crate::ast::number;
use crate::rw::is_word;
use crate::{Declaration, Role, SourceRule, spell};
use rustc_hash::FxHashSet;
use rwbuild_term::{Associativity, Fixity, Notation, Relation, Rule, Sort, Symbol, Var};
use std::borrow::Cow;

const ALPHABET: Alphabet = Alphabet {
    legalise: |name| {
        if name.contains('`') {
            name.replace('`', "'").into()
        } else {
            name.into()
        }
    },
    separator: '_',
    spell,
    sorted: true,
};

/// Lists of names are continued on a new line beyond this many bytes.
const WIDTH: usize = 100;

/// A module, whose name is safe as the stem of a file on any system.
#[derive(Clone, Debug)]
pub struct ModuleText {
    /// In lower case, and unlike that of any other module of the project.
    pub name: String,
    /// The content of its `.rw` file.
    pub text: String,
}

/// The minimal modules of `system`, each after those that it imports.
pub fn split(system: &System) -> Result<Vec<ModuleText>, Inexpressible> {
    system.require_well_formed("a module")?;
    let groups = groups(system);
    let mut register = Register::new('_');
    // Windows keeps these file names for devices.
    for device in ["con", "prn", "aux", "nul"] {
        register.claim(device);
    }
    for port in 0..10 {
        register.claim(&format!("com{port}"));
        register.claim(&format!("lpt{port}"));
    }
    let titles: Vec<Option<String>> = groups
        .iter()
        .map(|group| title(system, group).map(|title| register.fresh(&title)))
        .collect();
    let writer = Writer::new(system);
    let modules = groups.iter().zip(&titles).filter_map(|(group, title)| {
        let mut imports: Vec<&str> = group
            .imports
            .iter()
            .filter_map(|&other| titles[other].as_deref())
            .collect();
        imports.sort_unstable();
        Some(ModuleText {
            name: title.clone()?,
            text: writer.module(group, &imports),
        })
    });
    Ok(modules.collect())
}

impl System<'_> {
    /// One module with all these declarations, and with `rules`, which are canonical, in place of
    /// the system's own.
    pub fn module_with(&self, rules: &[Rule]) -> String {
        let source = |rule: &Rule| SourceRule::unwritten(rule.clone().into());
        let sources: Vec<_> = rules.iter().map(source).collect();
        let system = System::new(
            self.sorts.clone(),
            self.symbols.clone(),
            sources.iter().collect(),
            self.strategy,
        );
        let is_declared = |&sort: &usize| system.is_sorted() && system.sorts[sort] != Sort::term();
        let group = Group {
            sorts: (0..system.sorts.len()).filter(is_declared).collect(),
            symbols: (0..system.symbols.len()).collect(),
            rules: (0..rules.len()).collect(),
            imports: Vec::new(),
        };
        Writer::new(&system).module(&group, &[])
    }
}

/// A group is named after its first sort, its first operation, or its first constructors.
fn title(system: &System, group: &Group) -> Option<String> {
    let declarations = || group.symbols.iter().map(|&index| &system.symbols[index]);
    let operation = declarations().find(|declaration| declaration.role == Role::Operation);
    let name = match (group.sorts.first(), operation) {
        (Some(&sort), _) => system.sorts[sort].name().to_owned(),
        (None, Some(operation)) => operation.symbol.name().to_owned(),
        (None, None) if group.symbols.is_empty() => return None,
        (None, None) => declarations()
            .take(3)
            .map(|found| found.symbol.name())
            .collect::<Vec<_>>()
            .join("_"),
    };
    // In a word, dashes and dots only join its parts.
    let name = if name.contains(is_word) {
        name.replace(['-', '.'], "_")
    } else {
        name
    };
    let mut title = spelt_out(&name, '_').to_lowercase();
    title.truncate(40);
    Some(title)
}

struct Writer<'a> {
    system: &'a System<'a>,
    names: Names<'a>,
    infix: FxHashSet<Symbol>,
}

impl<'a> Writer<'a> {
    fn new(system: &'a System) -> Self {
        let infix = system
            .symbols
            .iter()
            .filter(|found| found.fixity.is_some())
            .map(|found| found.symbol)
            .collect();
        Self {
            system,
            names: Names::new(system, &ALPHABET),
            infix,
        }
    }

    fn module(&self, group: &Group, imports: &[&str]) -> String {
        let sorts: Vec<Cow<str>> = group
            .sorts
            .iter()
            .map(|&sort| self.sort(self.system.sorts[sort]))
            .collect();
        let mut declarations = item("sort", &sorts, "");
        for role in [Role::Constructor, Role::Operation] {
            let members = group
                .symbols
                .iter()
                .map(|&index| &self.system.symbols[index]);
            declarations.extend(
                members
                    .filter(|found| found.role == role)
                    .map(|found| self.declaration(found)),
            );
        }
        for (sort, variables) in self.names.declared_variables(group.rules.iter().copied()) {
            let sort = if sort == Sort::term() {
                String::new()
            } else {
                format!(" : {}", self.sort(sort))
            };
            declarations += &item("var", &variables, &sort);
        }
        let rules = group.rules.iter().map(|&rule| self.rule(rule)).collect();
        let paragraphs = [item("import", imports, ""), declarations, rules];
        paragraphs
            .into_iter()
            .filter(|paragraph| !paragraph.is_empty())
            .collect::<Vec<String>>()
            .join("\n")
    }

    /// A sort that is named by a number would be read as an arity.
    fn sort(&self, sort: Sort) -> Cow<'_, str> {
        let name = self.names.sort(sort);
        if number(name).is_some() {
            format!("`{name}`").into()
        } else {
            name.into()
        }
    }

    fn declaration(&self, declaration: &Declaration) -> String {
        let symbol = declaration.symbol;
        let mut line = format!(
            "{} {} : ",
            declaration.role.keyword(),
            self.names.symbol(symbol)
        );
        if self.system.is_sorted() {
            for &sort in symbol.argument_sorts() {
                line.extend([&self.sort(sort), " "]);
            }
            if symbol.arity() > 0 {
                line += "-> ";
            }
            line += &self.sort(symbol.result_sort());
        } else {
            line += &symbol.arity().to_string();
        }
        if let Some(attributes) = declaration.attributes() {
            line.extend([" ", &attributes]);
        }
        line + "\n"
    }

    fn rule(&self, index: usize) -> String {
        let mut rule = self.system.rules[index].rule.clone();
        // In a terminating system, two terms have a common reduct just when they have a common
        // normal form.
        for condition in rule
            .conditions
            .iter_mut()
            .filter(|condition| condition.relation == Relation::Joinable)
        {
            condition.relation = Relation::Equal;
        }
        format!(
            "rule {}\n",
            rule.show(&RuleNotation {
                writer: self,
                variables: self.names.variables(index)
            })
        )
    }
}

/// Items that list `names`, as many as it takes to keep the lines short.
fn item(keyword: &str, names: &[impl AsRef<str>], end: &str) -> String {
    let mut text = String::new();
    let mut names = names.iter().map(AsRef::as_ref).peekable();
    while let Some(first) = names.next() {
        let mut line = format!("{keyword} {first}");
        while let Some(name) = names.next_if(|name| line.len() + name.len() < WIDTH) {
            line.extend([" ", name]);
        }
        text.extend([&line, end, "\n"]);
    }
    text
}

struct RuleNotation<'a> {
    writer: &'a Writer<'a>,
    variables: Vec<&'a str>,
}

impl Notation for RuleNotation<'_> {
    /// Foreign formats have no precedences worth relying on, so every nested operator gets
    /// brackets.
    fn fixity(&self, symbol: Symbol) -> Option<Fixity> {
        self.writer.infix.contains(&symbol).then_some(Fixity {
            associativity: Associativity::None,
            precedence: 0,
        })
    }

    fn name(&self, symbol: Symbol) -> Cow<'_, str> {
        self.writer.names.symbol(symbol).into()
    }

    fn variable(&self, var: Var) -> Cow<'_, str> {
        self.variables[var.index()].into()
    }
}
