//! Cases in the notation of a module, ready to be pasted into it.

use crate::project::Location;
use crate::property::FindingKind;
use crate::resolve::{ModuleScope, Speller};
use rwbuild_analysis::Limit;
use rwbuild_analysis::completeness::{self as search, Coverage};
use rwbuild_kernel::Definitions;
use rwbuild_kernel::completeness::{CompletenessVerdict, Cover};
use rwbuild_syntax::Dialect;
use rwbuild_term::{Condition, Notation, Relation, Symbol};
use serde::{Deserialize, Serialize};

/// An explanation lists no more cases than this, and no more lemmas.
const CASES_LISTED: usize = 48;

/// What an operation lacks. `P` is the type of places.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gap<P = Location> {
    /// Its name.
    pub operation: String,
    /// Whether the kernel has checked a witness for each case. Otherwise none has one, and they may
    /// be impossible.
    pub is_certain: bool,
    /// The cases that no rule covers.
    pub cases: Vec<MissingCase>,
    /// Whether there may be others.
    pub is_partial_list: bool,
    /// What ended the search before it had an answer.
    pub limit: Option<Limit>,
    /// Whether the operation has any rule.
    pub has_rules: bool,
    /// The language of the module.
    pub dialect: Dialect,
    /// The `extend` and `var` items that the new rules need.
    pub declarations: Vec<String>,
    /// The empty stretch at the end of the line after which they belong.
    pub insertion: P,
    /// Where the operation is declared, if that is in an import.
    pub imported_from: Option<P>,
}

impl<P> Gap<P> {
    pub(crate) fn map_places<Q>(&self, convert: impl Fn(&P) -> Option<Q>) -> Option<Gap<Q>> {
        let imported_from = match &self.imported_from {
            Some(place) => Some(convert(place)?),
            None => None,
        };
        Some(Gap {
            operation: self.operation.clone(),
            is_certain: self.is_certain,
            cases: self.cases.clone(),
            is_partial_list: self.is_partial_list,
            limit: self.limit,
            has_rules: self.has_rules,
            dialect: self.dialect,
            declarations: self.declarations.clone(),
            insertion: convert(&self.insertion)?,
            imported_from,
        })
    }
}

/// A rule that is missing.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MissingCase {
    /// Its left side.
    pub pattern: String,
    /// Those that tell it from the cases that have a rule.
    pub conditions: Vec<String>,
    /// The whole item, with `?` for its right side.
    pub rule: String,
    /// A ground instance that no rule applies to.
    pub witness: Option<String>,
}

/// Why an operation is complete.
pub struct CaseAnalysis {
    /// The first cases, each a pattern with its conditions. A rule applies in each.
    pub cases: Vec<String>,
    /// How many others there are.
    pub more_cases: usize,
    /// Patterns that no value has, each with its sort.
    pub lemmas: Vec<String>,
    /// Whether it needs the conditions to have outcomes.
    pub uses_conditions: bool,
}

/// What follows the right side of a rule with these conditions.
fn guard(conditions: &[String], speller: &Speller) -> String {
    if conditions.is_empty() {
        return String::new();
    }
    let conventions = speller.conventions;
    format!(
        "{}{}",
        conventions.first_condition,
        conditions.join(conventions.next_condition)
    )
}

fn spell_case(speller: &mut Speller, case: &search::MissingCase) -> MissingCase {
    speller.declare_variables(&case.pattern, None, &case.conditions);
    let speller = &*speller;
    let condition = |Condition {
                         left,
                         relation,
                         right,
                     }: &Condition| {
        let sign = match relation {
            Relation::Different => speller.conventions.different.to_owned(),
            _ => relation.to_string(),
        };
        format!("{} {sign} {}", left.show(speller), right.show(speller))
    };
    let pattern = case.pattern.show(speller).to_string();
    let conditions: Vec<_> = case.conditions.iter().map(condition).collect();
    MissingCase {
        rule: format!(
            "{}{pattern} -> ?{}",
            speller.conventions.rule_opening,
            guard(&conditions, speller)
        ),
        pattern,
        conditions,
        witness: case.witness.as_ref().map(|term| speller.show(term)),
    }
}

/// The start of the last line that `heading` opens.
fn find_heading(text: &str, heading: &str) -> Option<usize> {
    let opens_line = |&start: &usize| {
        text[..start]
            .trim_end_matches([' ', '\t'])
            .ends_with(['\r', '\n'])
    };
    text.rmatch_indices(heading)
        .map(|(start, _)| start)
        .find(opens_line)
}

/// The end of the line of the operation's last rule in the module, or else the end of the section
/// of rules, or of the file.
fn insertion(scope: &ModuleScope, operation: Symbol) -> Location {
    let source = &scope.file().source;
    let rules = &scope.body().module.rules;
    let heading = scope.file().dialect.conventions().rules_heading;
    let mut last = rules
        .iter()
        .rfind(|source| source.rule.lhs.root() == Some(operation));
    if heading.is_some() {
        last = last.or(rules.last());
    }
    let on_line = match last {
        Some(rule) => Some(source.at(rule.span).bytes().end),
        None => heading.and_then(|heading| find_heading(&source.text, heading)),
    };
    let on_line = on_line.unwrap_or(source.text.trim_end().len());
    let end = source.text[on_line..]
        .find(['\r', '\n'])
        .map_or(source.text.len(), |length| on_line + length);
    Location::new(source, end..end)
}

/// The cases that a search found, as far as the kernel has not confirmed them.
pub(super) fn gap(scope: &ModuleScope, operation: Symbol, coverage: &Coverage) -> Gap {
    let (found, is_partial_list, limit) = match coverage {
        Coverage::Gaps {
            cases,
            is_partial_list,
        } => (&cases[..], *is_partial_list, None),
        Coverage::Unfinished {
            cases,
            is_partial_list,
            limit,
        } => (&cases[..], *is_partial_list, Some(*limit)),
        Coverage::Covered(_) => (&[][..], true, None),
    };
    let mut speller = Speller::for_pasting(scope);
    let cases = found
        .iter()
        .map(|case| spell_case(&mut speller, case))
        .collect();

    let mut declarations = Vec::new();
    let mut imported_from = None;
    if let Some(home) = scope.home(operation).filter(|&home| home != scope.module) {
        if speller.conventions.needs_extend && !scope.body().module.extended.contains(&operation) {
            declarations.push(format!("extend {}", speller.name(operation)));
        }
        let source = &scope.library.workspace[home].source;
        imported_from = scope
            .declaration(operation)
            .map(|found| source.at(found.span));
    }
    for (&sort, names) in &speller.invented {
        let opening = speller.conventions.variables_opening;
        declarations.push(format!(
            "{opening}{} : {}",
            names.join(" "),
            speller.sort(sort, scope)
        ));
    }
    Gap {
        operation: operation.name().into(),
        is_certain: false,
        cases,
        is_partial_list,
        limit,
        has_rules: !scope.rules_of(operation).is_empty(),
        dialect: scope.file().dialect,
        declarations,
        insertion: insertion(scope, operation),
        imported_from,
    }
}

/// Cases whose witnesses the kernel has confirmed.
pub(super) fn certain_gap(
    scope: &ModuleScope,
    operation: Symbol,
    coverage: &Coverage,
) -> FindingKind {
    FindingKind::Gap(Box::new(Gap {
        is_certain: true,
        ..gap(scope, operation, coverage)
    }))
}

pub(super) fn case_analysis(
    scope: &ModuleScope,
    verdict: &CompletenessVerdict,
    cover: &Cover,
) -> CaseAnalysis {
    let mut speller = Speller::for_pasting(scope);
    let mut cases = Vec::new();
    let listable = verdict
        .cases()
        .iter()
        .filter(|case| search::MissingCase::can_list(case));
    for case in listable.take(CASES_LISTED) {
        let case = spell_case(&mut speller, &search::MissingCase::of_case(case));
        cases.push(format!(
            "{}{}",
            case.pattern,
            guard(&case.conditions, &speller)
        ));
    }
    let mut lemmas = Vec::new();
    for lemma in cover.lemmas.iter().take(CASES_LISTED) {
        speller.declare_variables(&lemma.pattern, Some(lemma.sort), &[]);
        lemmas.push(format!(
            "{} : {}",
            lemma.pattern.show(&speller),
            speller.sort(lemma.sort, scope)
        ));
    }
    CaseAnalysis {
        more_cases: verdict.cases().len() - cases.len(),
        cases,
        lemmas,
        uses_conditions: verdict.uses_conditions(),
    }
}
