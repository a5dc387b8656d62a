//! Flat problems, in the formats of competitions and other tools.

mod ari;
mod cime;
mod format;
mod include;
pub(crate) mod rec;
mod rec_advice;
mod slips;
mod srs;
mod wst;
mod xml;
mod xtc;

pub use format::Format;
pub use include::splice_fragments;

use crate::ast::{Draft, NameId, Node, Parsed, Profile, SymbolItem};
use crate::diagnostic::quoted;
use crate::{
    Assumption, Code, Declaration, Diagnostic, Dialect, Hint, Library, Measure, Module, Role,
    SourceRule, Span, limits, parse_module, resolve,
};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::{Relation, Sort, Strategy, Symbol, Term, Theory};
use std::path::Path;

/// A rewrite system that stands alone.
#[derive(Clone, Debug)]
pub struct Problem {
    /// The format that it was read in.
    pub format: Format,
    /// Empty if the system is unsorted.
    pub sorts: Vec<Sort>,
    /// Where the format has no roles, the symbols with rules are the operations.
    pub symbols: Vec<Declaration>,
    /// A left side may be a variable, and a right side may have variables of its own.
    pub rules: Vec<SourceRule>,
    /// Only a `.rw` file has hints, equations, tests or conjectures.
    pub hints: Vec<Hint>,
    /// The input for completion.
    pub equations: Vec<SourceRule>,
    /// Pairs of terms that must evaluate to the same result.
    pub tests: Vec<SourceRule>,
    /// Laws to prove for all instances without variables.
    pub conjectures: Vec<SourceRule>,
    /// Laws that are meant for other proofs too.
    pub lemmas: Vec<SourceRule>,
    /// The `hint decreases` items.
    pub measures: Vec<Measure>,
    /// No answer for a flat problem rests on them.
    pub assumptions: Vec<Assumption>,
    /// The `EVAL` terms of a REC file.
    pub evaluations: Vec<Term>,
    /// The strategy that the file asks for.
    pub strategy: Option<Strategy>,
    /// Warnings and notes, such as on commands that were skipped.
    pub diagnostics: Vec<Diagnostic>,
}

impl Problem {
    fn new(
        format: Format,
        module: Module,
        strategy: Option<Strategy>,
        diagnostics: Vec<Diagnostic>,
    ) -> Self {
        let sorts = module
            .sorts
            .iter()
            .map(|declaration| declaration.sort)
            .collect();
        let Module {
            symbols,
            rules,
            hints,
            equations,
            tests,
            conjectures,
            lemmas,
            measures,
            assumptions,
            evaluations,
            ..
        } = module;
        Self {
            format,
            sorts,
            symbols,
            rules,
            hints,
            equations,
            tests,
            conjectures,
            lemmas,
            measures,
            assumptions,
            evaluations,
            strategy,
            diagnostics,
        }
    }
}

/// Reads a flat problem in `format`, or else in the format that its content shows. Files that it
/// imports are looked for in `folder`. All spans point into `text`.
pub fn read_problem(
    text: &str,
    format: Option<Format>,
    folder: Option<&Path>,
) -> Result<Problem, Vec<Diagnostic>> {
    limits::check_size(text.len() as u64).map_err(|error| vec![*error])?;
    let is_detected = format.is_none();
    let format = match format {
        Some(format) => format,
        None => Format::detect(text).map_err(|error| vec![*error])?,
    };
    let parse = match format {
        Format::Ari => ari::parse,
        Format::Xtc => xtc::parse,
        Format::Wst => wst::parse,
        Format::Srs => srs::parse,
        Format::Cime => cime::parse,
        Format::Rec => {
            return include::flatten(text, folder)
                .map(|(all, notes)| Problem::new(format, all, None, notes));
        }
        Format::Rw => return read_lone_module(text),
    };
    let mut draft = Draft::new(None);
    let strategy = parse(text, &mut draft).unwrap_or_else(|error| {
        draft.report(error);
        None
    });
    slips::check_names(&mut draft);
    if is_detected && format == Format::Srs {
        srs::announce(&mut draft);
    }
    let (ast, notes) = draft.finish();
    let mut diagnostics = without_errors(notes)?;
    let (mut module, notes) = resolve(&ast, "", &Library::default());
    diagnostics.extend(without_errors(notes)?);
    infer_roles(&mut module);
    Ok(Problem::new(format, module, strategy, diagnostics))
}

/// Something in `module` that stands for rules which are not written in it.
fn needs_project(module: &Module) -> Option<(Span, &'static str)> {
    let sorts = module.sort_parameters.iter().map(|found| found.span);
    let operations = module
        .symbols
        .iter()
        .filter(|found| found.symbol.is_parameter());
    if let Some(span) = sorts.chain(operations.map(|found| found.span)).next() {
        return Some((span, "parameters"));
    }
    if let Some(source) = module.rules.iter().find(|source| source.is_fallback) {
        return Some((source.span, "`otherwise`"));
    }
    let mut statements = module.rules.iter().chain(&module.equations);
    let large = statements.find(|source| source.rule.symbols().any(Symbol::is_numeral))?;
    Some((large.span, "large numerals"))
}

fn read_lone_module(text: &str) -> Result<Problem, Vec<Diagnostic>> {
    let (ast, mut diagnostics) = parse_module(text, Dialect::Rw);
    if let Some(import) = ast.imports.first() {
        let error = Diagnostic::error(
            Code::Unsupported,
            import.span,
            "a module with imports is not a flat problem",
        );
        return Err(vec![error.with_help(
            "run `rwbuild check` in its project, or flatten it with `rwbuild export`",
        )]);
    }
    let (module, notes) = resolve(&ast, "", &Library::default());
    diagnostics.extend(notes);
    if let Some((span, feature)) = needs_project(&module) {
        let message = format!("a module with {feature} is not a flat problem");
        let help = "run `rwbuild check` in its project, or flatten it with `rwbuild export`";
        diagnostics.push(Diagnostic::error(Code::Unsupported, span, message).with_help(help));
    }
    Ok(Problem::new(
        Format::Rw,
        module,
        None,
        without_errors(diagnostics)?,
    ))
}

/// For formats in which each declaration has one name.
fn declared_names(draft: &Draft) -> FxHashSet<NameId> {
    let items = draft.ast.symbols.iter();
    items.map(|item| item.names[0].id).collect()
}

/// Declares the symbols that rules use without a declaration, for formats in which a signature is
/// optional.
fn declare_used_symbols(draft: &mut Draft) {
    let declared = declared_names(draft);
    let mut seen = FxHashSet::default();
    let mut first_uses = FxHashMap::default();
    for index in 0..draft.ast.nodes.len() {
        let Node::Apply { name, arity, .. } = draft.ast.nodes[index] else {
            continue;
        };
        if declared.contains(&name.id) || !seen.insert((name.id, arity)) {
            continue;
        }
        draft.ast.symbols.push(SymbolItem::new(
            vec![name],
            Profile::Arity(arity as usize),
            Role::Operation,
        ));
        if let Some(other) = first_uses.insert(name.id, name.span) {
            let message = format!(
                "{} is used with different numbers of arguments",
                quoted(draft.ast.text(name.id))
            );
            let warning = Diagnostic::warning(Code::Arity, name.span, message)
                .with_secondary(other, "the other use");
            draft.report(warning.with_help("these are read as two unrelated symbols"));
        }
    }
}

fn without_errors(diagnostics: Vec<Diagnostic>) -> Result<Vec<Diagnostic>, Vec<Diagnostic>> {
    if diagnostics.iter().any(Diagnostic::is_error) {
        Err(diagnostics)
    } else {
        Ok(diagnostics)
    }
}

fn infer_roles(module: &mut Module) {
    let defined: FxHashSet<_> = module
        .rules
        .iter()
        .filter_map(|source| source.rule.lhs.root())
        .collect();
    for declaration in &mut module.symbols {
        declaration.role = if defined.contains(&declaration.symbol) {
            Role::Operation
        } else {
            Role::Constructor
        };
    }
}

/// Refuses a feature that would change the question, since an answer that ignored it could be
/// wrong.
fn unsupported<T>(span: Span, feature: &str) -> Parsed<T> {
    let error = Diagnostic::error(
        Code::Unsupported,
        span,
        format!("{feature} is not supported"),
    );
    let help = "rwbuild reads first-order rules, \
        with conditions and AC or commutative symbols, \
        under full or innermost rewriting";
    Err(error.with_help(help).into())
}

/// Stores the value of a setting that a file should give once.
fn set_once<T: PartialEq>(setting: &mut Option<T>, value: T, span: Span, draft: &mut Draft) {
    if setting.as_ref().is_some_and(|earlier| *earlier != value) {
        let message = "this overrides a different value earlier in the file";
        draft.warn(Code::Skipped, span, message, "keep one of the two");
    }
    *setting = Some(value);
}

fn theory(name: &str, span: Span) -> Parsed<Theory> {
    match name {
        "AC" => Ok(Theory::Ac),
        "C" => Ok(Theory::Commutative),
        "A" => unsupported(span, "associativity without commutativity"),
        _ => unsupported(span, &format!("the theory {}", quoted(name))),
    }
}

fn condition_type(name: &str, span: Span) -> Parsed<Relation> {
    match name.to_ascii_lowercase().as_str() {
        "oriented" => Ok(Relation::Reduces),
        "join" => Ok(Relation::Joinable),
        _ => unsupported(span, &format!("the condition type {}", quoted(name))),
    }
}
