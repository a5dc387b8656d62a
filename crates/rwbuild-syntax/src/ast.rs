//! The syntax tree that every reader produces. Terms are flat, so nothing recurses on their depth.

use crate::decode::check_name;
use crate::diagnostic::Diagnostics;
use crate::dialect::{FLAT, ResolverSettings};
use crate::rival::Rival;
use crate::{Advice, Code, Diagnostic, Dialect, Role, Span, WrittenProfile, limits};
use rustc_hash::FxHashMap;
use rwbuild_term::{Fixity, OrderedSet, Relation, Sort, Theory};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// A module that a file asks for.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Import {
    /// Its name, with dots between the folders.
    pub module: String,
    /// Where the name is written.
    pub span: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct NameId(u32);

impl NameId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// One occurrence of a name, with the module that qualifies it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Name {
    pub(crate) id: NameId,
    pub(crate) module: Option<NameId>,
    pub(crate) span: Span,
}

/// A step of a term in postfix order. Infix operators stay between their operands until their
/// fixities are known.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Node {
    /// A name applied to the `arity` terms before it.
    Apply {
        name: Name,
        arity: u32,
        span: Span,
    },
    /// A short form with the `arity` terms before it as its parts. `name` is what opens it.
    Short {
        form: Short,
        name: Name,
        arity: u32,
        span: Span,
    },
    /// A variable that needs no declaration; it has the sort of the place where it stands.
    Variable(Name),
    Infix {
        name: Name,
        starts_chain: bool,
    },
    EndOfChain,
    /// The brackets around the term before it.
    Group(Span),
}

/// The short forms that the grammar tells from names. Numerals and `_` are names that nothing
/// declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Short {
    Nil,
    Cons,
    If,
    /// What a bare condition is compared with.
    True,
    /// Its name is a minus and digits.
    Negative,
    /// Its name is the literal, with quotes and escapes.
    Text,
}

/// An import, with the arguments that it gives to the module's parameters.
#[derive(Clone, Debug)]
pub(crate) struct ImportItem {
    pub(crate) import: Import,
    pub(crate) arguments: Vec<ImportArgument>,
}

/// `parameter = value`, for a sort or an operation.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ImportArgument {
    pub(crate) parameter: Name,
    pub(crate) value: Name,
}

/// A term, as a range of [`Ast::nodes`].
pub(crate) type Nodes = Range<usize>;

#[derive(Clone, Debug)]
pub(crate) enum Profile {
    Arity(usize),
    Sorted { arguments: Vec<Name>, result: Name },
}

#[derive(Clone, Debug)]
pub(crate) struct SymbolItem {
    pub(crate) names: Vec<Name>,
    pub(crate) profile: Profile,
    pub(crate) role: Role,
    pub(crate) theory: Theory,
    pub(crate) fixity: Option<Fixity>,
    pub(crate) partial: bool,
    pub(crate) is_private: bool,
    pub(crate) is_parameter: bool,
}

impl SymbolItem {
    pub(crate) fn new(names: Vec<Name>, profile: Profile, role: Role) -> Self {
        Self {
            names,
            profile,
            role,
            theory: Theory::Free,
            fixity: None,
            partial: false,
            is_private: false,
            is_parameter: false,
        }
    }

    pub(crate) fn arity(&self) -> usize {
        match &self.profile {
            Profile::Arity(arity) => *arity,
            Profile::Sorted { arguments, .. } => arguments.len(),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct VariableItem {
    pub(crate) names: Vec<Name>,
    pub(crate) sort: Option<Name>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Purpose {
    Rule,
    /// A rule that ends in `otherwise`.
    Fallback,
    Test,
    Equation,
    Conjecture,
    Lemma,
    /// A term to normalise, which stands on both sides.
    Evaluation,
}

#[derive(Clone, Debug)]
pub(crate) struct Statement {
    pub(crate) purpose: Purpose,
    pub(crate) lhs: Nodes,
    pub(crate) rhs: Nodes,
    pub(crate) conditions: Vec<ConditionItem>,
    pub(crate) span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct ConditionItem {
    pub(crate) left: Nodes,
    pub(crate) relation: Relation,
    pub(crate) right: Nodes,
}

/// Which kinds of item a file has that `check` has to heed.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Items {
    /// Whether it has a `test` item.
    pub has_tests: bool,
    /// Whether it has a `conjecture` or a `lemma` item.
    pub has_conjectures: bool,
    /// Whether it has a `lemma` item.
    pub has_lemmas: bool,
    /// Whether it has an `assume` item.
    pub has_assumptions: bool,
}

/// A symbol, as a hint names it.
#[derive(Clone, Debug)]
pub(crate) struct Reference {
    pub(crate) name: Name,
    pub(crate) profile: Option<Profile>,
    /// What the form of the hint implies.
    pub(crate) arity: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct HintItem {
    pub(crate) advice: Advice<Reference>,
    pub(crate) span: Span,
}

/// `hint decreases call by terms`.
#[derive(Clone, Debug)]
pub(crate) struct MeasureItem {
    pub(crate) call: Nodes,
    pub(crate) terms: Vec<Nodes>,
    pub(crate) span: Span,
}

/// `assume terminating symbol`.
#[derive(Clone, Debug)]
pub(crate) struct AssumptionItem {
    pub(crate) symbol: Reference,
    pub(crate) span: Span,
}

/// A parsed file whose names are not resolved yet.
#[derive(Clone, Debug)]
pub struct Ast {
    /// `None` for a format that holds only flat problems.
    dialect: Option<Dialect>,
    pub(crate) names: OrderedSet<Box<str>>,
    pub(crate) imports: Vec<Import>,
    /// The same, if the dialect has modules with parameters.
    pub(crate) import_items: Vec<ImportItem>,
    pub(crate) sorts: Vec<Name>,
    pub(crate) sort_parameters: Vec<Name>,
    /// The sorts in brackets after the name of a sort, by the place of that name.
    pub(crate) sort_arguments: FxHashMap<Span, Vec<Name>>,
    pub(crate) symbols: Vec<SymbolItem>,
    pub(crate) variables: Vec<VariableItem>,
    pub(crate) extended: Vec<Name>,
    pub(crate) statements: Vec<Statement>,
    pub(crate) nodes: Vec<Node>,
    pub(crate) hints: Vec<HintItem>,
    pub(crate) measures: Vec<MeasureItem>,
    pub(crate) assumptions: Vec<AssumptionItem>,
    /// Names whose mistake has been reported, so that their uses need no second message.
    pub(crate) spoilt: Vec<NameId>,
    /// No item that failed to parse can have been an import or a declaration.
    pub(crate) declares_all: bool,
    /// Whether it is read with the short forms and with `param`.
    pub(crate) allows_short_forms: bool,
    /// Whether the parser has met one of them.
    pub(crate) uses_short_forms: bool,
    /// Only the declarations can tell whether this tree is meant or that one.
    pub(crate) rival: Option<Box<Rival>>,
}

impl Ast {
    pub(crate) fn settings(&self) -> &'static ResolverSettings {
        self.dialect
            .map_or(&FLAT, |dialect| &dialect.conventions().resolver)
    }

    pub(crate) fn needs_extend(&self) -> bool {
        self.dialect
            .is_some_and(|dialect| dialect.conventions().needs_extend)
    }
    /// What the module `importer`, whose tree this is, imports. A REC file names files in its own
    /// folder.
    pub fn imports(&self, importer: &str) -> Vec<Import> {
        let mut imports = self.imports.clone();
        if let Some(dialect) = self.dialect
            && dialect.conventions().imports_from_own_folder
            && let Some((folder, _)) = importer.rsplit_once('.')
        {
            for import in &mut imports {
                import.module = format!("{folder}.{}", import.module);
            }
        }
        imports
    }

    /// Which kinds of item the file has, as far as it parses.
    pub fn items(&self) -> Items {
        let rivals = self.rival.iter().flat_map(|rival| &rival.ast.statements);
        let statements = self.statements.iter().chain(rivals);
        let has = |purpose| statements.clone().any(|one| one.purpose == purpose);
        Items {
            has_tests: has(Purpose::Test),
            has_conjectures: has(Purpose::Conjecture) || has(Purpose::Lemma),
            has_lemmas: has(Purpose::Lemma),
            has_assumptions: !self.assumptions.is_empty(),
        }
    }

    /// Whether the file declares a sort or a symbol of this name for its importers.
    pub fn declares(&self, name: &str) -> bool {
        let mut declared = self.sorts.iter().chain(
            self.symbols
                .iter()
                .filter(|item| !item.is_private && !item.is_parameter)
                .flat_map(|item| &item.names),
        );
        self.names
            .get_index_of(name)
            .is_some_and(|index| declared.any(|other| other.id.index() == index))
    }

    /// The profiles under which the file declares a symbol of this name.
    pub fn profiles(&self, name: &str) -> Vec<WrittenProfile<'_>> {
        let id = self.find(name);
        let mut profiles = Vec::new();
        for item in &self.symbols {
            if item.arity() > limits::ARITY || !item.names.iter().any(|other| Some(other.id) == id)
            {
                continue;
            }
            profiles.push(match &item.profile {
                Profile::Arity(arity) => WrittenProfile {
                    arguments: vec![Sort::term().name(); *arity],
                    result: Sort::term().name(),
                },
                Profile::Sorted { arguments, result } => WrittenProfile {
                    arguments: arguments.iter().map(|sort| self.text(sort.id)).collect(),
                    result: self.text(result.id),
                },
            });
        }
        profiles
    }

    pub(crate) fn find(&self, name: &str) -> Option<NameId> {
        self.names
            .get_index_of(name)
            .map(|index| NameId(index as u32))
    }

    /// Where the file declares the sort of this name.
    pub fn sort_span(&self, name: &str) -> Option<Span> {
        self.sorts
            .iter()
            .chain(&self.sort_parameters)
            .find(|sort| self.text(sort.id) == name)
            .map(|sort| sort.span)
    }

    pub(crate) fn arguments_of(&self, sort: Name) -> &[Name] {
        self.sort_arguments
            .get(&sort.span)
            .map_or(&[], Vec::as_slice)
    }

    pub(crate) fn text(&self, id: NameId) -> &str {
        &self.names[id.index()]
    }
}

pub(crate) type Parsed<T> = Result<T, Box<Diagnostic>>;

/// A tree under construction, and the mistakes found so far.
pub(crate) struct Draft {
    pub(crate) ast: Ast,
    pub(crate) diagnostics: Diagnostics,
    /// Whether a short form was read whose text could also be a term of declared names.
    pub(crate) is_ambiguous: bool,
    rules: usize,
}

impl Draft {
    pub(crate) fn new(dialect: Option<Dialect>) -> Self {
        let ast = Ast {
            dialect,
            names: OrderedSet::default(),
            imports: Vec::new(),
            import_items: Vec::new(),
            sorts: Vec::new(),
            sort_parameters: Vec::new(),
            sort_arguments: FxHashMap::default(),
            symbols: Vec::new(),
            variables: Vec::new(),
            extended: Vec::new(),
            statements: Vec::new(),
            nodes: Vec::new(),
            hints: Vec::new(),
            measures: Vec::new(),
            assumptions: Vec::new(),
            spoilt: Vec::new(),
            declares_all: true,
            allows_short_forms: dialect.is_some_and(|one| one.conventions().has_short_forms),
            uses_short_forms: false,
            rival: None,
        };
        Self {
            ast,
            diagnostics: Diagnostics::default(),
            is_ambiguous: false,
            rules: 0,
        }
    }

    /// For `.rw` in which every word and sign is a name.
    pub(crate) fn without_short_forms() -> Self {
        let mut draft = Self::new(Some(Dialect::Rw));
        draft.ast.allows_short_forms = false;
        draft
    }

    pub(crate) fn report(&mut self, diagnostic: impl Into<Box<Diagnostic>>) {
        self.diagnostics.push(*diagnostic.into());
    }

    pub(crate) fn warn(&mut self, code: Code, span: Span, message: impl Into<String>, help: &str) {
        self.report(Diagnostic::warning(code, span, message).with_help(help));
    }

    pub(crate) fn name(&mut self, text: &str, span: Span) -> Name {
        let id = match self.ast.names.get_index_of(text) {
            Some(index) => NameId(index as u32),
            None => {
                let id = NameId(self.ast.names.insert_full(text.into()).0 as u32);
                if let Err(error) = check_name(text, span) {
                    self.report(error);
                    self.ast.spoilt.push(id);
                }
                id
            }
        };
        Name {
            id,
            module: None,
            span,
        }
    }

    pub(crate) fn state(&mut self, statement: Statement) {
        if statement.purpose != Purpose::Evaluation {
            self.rules += 1;
        }
        if self.rules <= limits::RULES {
            self.ast.statements.push(statement);
        } else if self.rules == limits::RULES + 1 {
            self.report(limits::too_many_rules(statement.span));
            self.ast.statements.clear();
        }
    }

    pub(crate) fn finish(mut self) -> (Ast, Vec<Diagnostic>) {
        self.ast.declares_all &= !self.diagnostics.is_full();
        (self.ast, self.diagnostics.finish())
    }
}

/// The number that `text` spells in decimal. One that is too large for any limit saturates.
pub(crate) fn number(text: &str) -> Option<usize> {
    if text.is_empty() || !text.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    Some(text.parse().unwrap_or(usize::MAX))
}
