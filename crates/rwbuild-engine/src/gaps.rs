//! Missing cases in the notation of a module, ready to be pasted into it.

use crate::findings::show;
use crate::namer::Namer;
use crate::scope::ModuleScope;
use crate::source::{Diagnostic, Location};
use rwbuild_analysis::completeness::{self, Coverage};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::{CompletenessVerdict, Cover};
use rwbuild_syntax::{Code, Dialect};
use rwbuild_term::{Condition, Notation, Relation, Sort, Symbol};
use serde::Serialize;

const CASES_SHOWN: usize = 12;
const PROOF_CASES_SHOWN: usize = 48;

/// What an operation lacks.
#[derive(Clone, Debug)]
pub struct Gap {
    pub operation: String,
    /// Whether the kernel has checked a witness for each case. Otherwise none has one, and they may
    /// be impossible.
    pub is_certain: bool,
    pub cases: Vec<MissingCase>,
    pub is_partial_list: bool,
    /// The `extend` and `var` items that the new rules need.
    pub declarations: Vec<String>,
    /// The empty stretch at the end of the line after which they belong.
    pub insertion: Location,
    pub diagnostic: Diagnostic,
}

#[derive(Clone, Debug, Serialize)]
pub struct MissingCase {
    pub pattern: String,
    pub conditions: Vec<String>,
    /// The whole item, with `?` for its right side.
    pub rule: String,
    /// A ground instance that no rule applies to.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witness: Option<String>,
}

/// The case, and the words that follow the right side of its rule.
fn write_case(namer: &mut Namer, case: &completeness::MissingCase) -> (MissingCase, String) {
    namer.start(
        &case.pattern,
        case.pattern
            .root()
            .map_or(Sort::term(), Symbol::result_sort),
        &case.conditions,
    );
    let word = |Condition {
                    left,
                    relation,
                    right,
                }: &Condition| match relation {
        Relation::Different if namer.is_rec => {
            format!("{} <> {}", left.show(namer), right.show(namer))
        }
        _ => format!("{} {relation} {}", left.show(namer), right.show(namer)),
    };
    let pattern = case.pattern.show(namer).to_string();
    let conditions = Vec::from_iter(case.conditions.iter().map(word));
    let [keyword, when, and] = if namer.is_rec {
        ["", " if ", " and-if "]
    } else {
        ["rule ", " when ", ", "]
    };
    let tail = if conditions.is_empty() {
        String::new()
    } else {
        format!("{when}{}", conditions.join(and))
    };
    let witness = case.witness.as_ref().map(|term| show(term, namer));
    (
        MissingCase {
            rule: format!("{keyword}{pattern} -> ?{tail}"),
            pattern,
            conditions,
            witness,
        },
        tail,
    )
}

/// The end of the line of the operation's last rule in the module, or else the end of the file, or
/// in REC of its section of rules.
fn insertion(scope: &ModuleScope, operation: Symbol) -> Location {
    let source = &scope.file().source;
    let rules = &scope.body().module.rules;
    let own = rules
        .iter()
        .rfind(|source| source.rule.lhs.root() == Some(operation));
    let is_heading = |&start: &usize| {
        source.text[..start]
            .trim_end_matches([' ', '\t'])
            .ends_with(['\r', '\n'])
    };
    let heading = || {
        source
            .text
            .rmatch_indices("RULES")
            .map(|(start, _)| start)
            .find(is_heading)
    };
    let end = match (own, scope.file().dialect) {
        (Some(last), _) => Some(source.at(last.span).bytes().end),
        (None, Dialect::Rec) => rules
            .last()
            .map(|last| source.at(last.span).bytes().end)
            .or_else(heading),
        (None, _) => None,
    };
    let end = end.unwrap_or(source.text.trim_end().len());
    let end = source.text[end..]
        .find(['\r', '\n'])
        .map_or(source.text.len(), |length| end + length);
    Location::new(source, end..end)
}

pub(crate) fn describe(
    scope: &ModuleScope,
    operation: Symbol,
    gaps: &Coverage,
    is_certain: bool,
    anchor: &Location,
) -> Gap {
    let (found, is_partial_list) = match gaps {
        Coverage::Gaps {
            cases,
            is_partial_list,
        } => (&cases[..], *is_partial_list),
        Coverage::Covered(_) => (&[][..], true),
    };
    let mut namer = Namer::new(scope, scope.file().dialect, Vec::new());
    let name = operation.name();
    let cases: Vec<_> = found
        .iter()
        .map(|case| write_case(&mut namer, case).0)
        .collect();
    let is_imported = operation.module() != scope.file().name;
    let mut declarations = Vec::new();
    if is_imported && !namer.is_rec && !scope.body().module.extended.contains(&operation) {
        declarations.push(format!("extend {}", namer.name(operation)));
    }
    let keyword = if namer.is_rec { "" } else { "var " };
    declarations.extend(
        namer
            .invented
            .iter()
            .map(|(&sort, names)| format!("{keyword}{} : {}", names.join(" "), namer.sort(sort))),
    );

    let mut diagnostic = if is_certain {
        Diagnostic::error(
            Code::Incomplete,
            format!("`{name}` does not cover every case"),
        )
    } else {
        Diagnostic::error(
            Code::Unknown,
            format!("cannot tell whether `{name}` covers every case"),
        )
    };
    let stuck = cases
        .first()
        .and_then(|case| case.witness.as_ref())
        .map(|term| format!("no rule applies to `{term}`"));
    match scope
        .home(operation)
        .zip(scope.declaration(operation))
        .filter(|_| is_imported)
    {
        Some((home, declaration)) => {
            diagnostic = (diagnostic.label(
                anchor.clone(),
                "with the constructors and rules that come together here",
            ))
            .label(
                scope.library.workspace[home].source.at(declaration.span),
                stuck.unwrap_or_default(),
            );
        }
        None => diagnostic = diagnostic.label(anchor.clone(), stuck.unwrap_or_default()),
    }
    let mut lines: Vec<&str> = declarations.iter().map(String::as_str).collect();
    lines.extend(
        cases
            .iter()
            .take(CASES_SHOWN)
            .map(|case| case.rule.as_str()),
    );
    let more = match cases.len().saturating_sub(CASES_SHOWN) {
        0 if is_partial_list => "\nand perhaps others".into(),
        0 => String::new(),
        count => {
            format!(
                "\nand {}{count} more, which `--format json` lists",
                if is_partial_list { "at least " } else { "" }
            )
        }
    };
    let opening = if is_certain {
        "these rules are missing"
    } else {
        "these cases were neither covered nor shown to occur"
    };
    diagnostic = if cases.is_empty() {
        diagnostic.note("there are too many cases to go through")
    } else {
        diagnostic.note(format!("{opening}:\n  {}{more}", lines.join("\n  ")))
    };
    let exempt = if namer.is_rec {
        "lower the gate for this module"
    } else {
        "mark the operation `[partial]`"
    };
    let help = if !is_certain && found.iter().any(|case| !case.conditions.is_empty()) {
        format!(
            "test the same term in each rule, as in `p(x) = true` and `p(x) != true`; or {exempt}"
        )
    } else if !is_certain {
        format!("add rules for them, try `effort = \"thorough\"`, or {exempt}")
    } else if scope.rules_of(operation).is_empty() {
        format!(
            "`{name}` has no rules: add some, make it a constructor if it builds values, or {exempt}"
        )
    } else {
        format!("add them with a right side in place of `?`, or {exempt}")
    };
    diagnostic = diagnostic.help(help);
    let insertion = insertion(scope, operation);
    Gap {
        operation: name.into(),
        is_certain,
        cases,
        is_partial_list,
        declarations,
        insertion,
        diagnostic,
    }
}

/// The text for `explain`.
pub(crate) fn proof(scope: &ModuleScope, verified: &CompletenessVerdict, cover: &Cover) -> String {
    let mut namer = Namer::new(scope, scope.file().dialect, Vec::new());
    let mut lines = vec![
        "Every call on values falls under one of these cases, and in each a rule applies:"
            .to_owned(),
    ];
    for case in verified.cases().iter().take(PROOF_CASES_SHOWN) {
        let (case, tail) = write_case(&mut namer, &completeness::MissingCase::of_case(case));
        lines.push(format!("  {}{tail}", case.pattern));
    }
    let more = verified.cases().len().saturating_sub(PROOF_CASES_SHOWN);
    lines.extend((more > 0).then(|| format!("  and {more} more")));
    lines.extend(
        (!cover.lemmas.is_empty())
            .then(|| "By induction on terms, no value has one of these forms:".into()),
    );
    for lemma in cover.lemmas.iter().take(PROOF_CASES_SHOWN) {
        namer.start(&lemma.pattern, lemma.sort, &[]);
        lines.push(format!(
            "  {} : {}",
            lemma.pattern.show(&namer),
            namer.sort(lemma.sort)
        ));
    }
    lines.extend(
        verified
            .uses_conditions()
            .then(|| "The conditions have outcomes because the module terminates.".into()),
    );
    lines.join("\n")
}
