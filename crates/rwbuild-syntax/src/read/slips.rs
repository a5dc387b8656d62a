//! Names that look like slips. Where names need no declaration, a slip makes a new symbol or a new
//! variable, and so another problem with perhaps another answer.

use crate::ast::{Draft, Name, NameId, Node};
use crate::diagnostic::quoted;
use crate::rw::is_word;
use crate::{Code, closest, normalize_name};
use rustc_hash::{FxHashMap, FxHashSet};
use rwbuild_term::OrderedMap;

/// How many pairs of names are compared in search of misspellings.
const COMPARISONS: usize = 200_000;

/// The first use of each name that `pick` finds in a term.
fn first_uses(draft: &Draft, pick: impl Fn(Node) -> Option<Name>) -> Vec<Name> {
    let mut is_seen = vec![false; draft.ast.names.len()];
    let mut names = Vec::new();
    for name in draft.ast.nodes.iter().copied().filter_map(pick) {
        if !is_seen[name.id.index()] {
            is_seen[name.id.index()] = true;
            names.push(name);
        }
    }
    names
}

fn variables(draft: &Draft) -> Vec<Name> {
    first_uses(draft, |node| match node {
        Node::Variable(name) => Some(name),
        _ => None,
    })
}

fn declared_constants(draft: &Draft) -> impl Iterator<Item = NameId> {
    draft
        .ast
        .symbols
        .iter()
        .filter(|item| item.arity() == 0)
        .flat_map(|item| &item.names)
        .map(|name| name.id)
}

/// What to do about a name that has swallowed punctuation, if it has.
fn stray_punctuation(name: &str) -> Option<&'static str> {
    let stem = name.trim_end_matches([';', ',', '.']);
    if name == ";" || (stem != name && stem.ends_with(is_word)) {
        return Some("the last character is part of the name; remove it, unless that is meant");
    }
    if name.starts_with("//") || name.starts_with("/*") {
        return Some("this format has no such comments");
    }
    if name.contains(['→', '⟶']) {
        return Some("the arrow of a rule is written `->`");
    }
    None
}

/// Checks a name in a list of variables, which may never be used.
pub(super) fn check_declared_variable(name: Name, draft: &mut Draft) {
    if let Some(help) = stray_punctuation(draft.ast.text(name.id)) {
        let message = format!(
            "this declares a variable named {}",
            quoted(draft.ast.text(name.id))
        );
        draft.warn(Code::SuspiciousName, name.span, message, help);
    }
}

/// Checks the spelling of the names that no signature vouches for.
pub(super) fn check_names(draft: &mut Draft) {
    // A symbol that was declared by its use has the place of that use.
    let declared: FxHashMap<NameId, _> = draft
        .ast
        .symbols
        .iter()
        .flat_map(|item| &item.names)
        .map(|name| (name.id, name.span))
        .collect();
    let used = first_uses(draft, |node| match node {
        Node::Apply { name, .. } | Node::Variable(name) => Some(name),
        _ => None,
    });
    let mut composed_names = FxHashSet::default();
    for name in used {
        let text = draft.ast.text(name.id);
        let has_twin =
            !text.is_ascii() && !composed_names.insert(normalize_name(text).into_owned());
        let is_vouched_for = declared
            .get(&name.id)
            .is_some_and(|&span| span != name.span);
        if has_twin {
            let message = format!(
                "{} looks like an earlier name, but is encoded differently",
                quoted(text)
            );
            draft.warn(
                Code::SuspiciousName,
                name.span,
                message,
                "they are read as two names; write the accents in the same way in both",
            );
        } else if !is_vouched_for && let Some(help) = stray_punctuation(text) {
            let message = format!("{} is read as a name", quoted(text));
            draft.warn(Code::SuspiciousName, name.span, message, help);
        }
    }
}

/// For formats in which a variable hides a constant of its name.
pub(super) fn check_hidden_constants(draft: &mut Draft) {
    let constants: FxHashSet<NameId> = declared_constants(draft).collect();
    for name in variables(draft) {
        if constants.contains(&name.id) {
            let message = format!(
                "{} is read as a variable, but is declared as a constant too",
                quoted(draft.ast.text(name.id))
            );
            draft.warn(
                Code::SuspiciousName,
                name.span,
                message,
                "rename one of the two",
            );
        }
    }
}

/// For each name, the number of rules that use it as a variable.
fn rules_per_variable(draft: &Draft) -> Vec<usize> {
    let mut counts = vec![0; draft.ast.names.len()];
    let mut last_rule = vec![None; draft.ast.names.len()];
    for (rule, statement) in draft.ast.statements.iter().enumerate() {
        for node in &draft.ast.nodes[statement.lhs.start..statement.rhs.end] {
            if let Node::Variable(name) = node
                && last_rule[name.id.index()] != Some(rule)
            {
                last_rule[name.id.index()] = Some(rule);
                counts[name.id.index()] += 1;
            }
        }
    }
    counts
}

/// For formats in which every undeclared name is a variable: those that look like constants.
pub(super) fn check_undeclared_variables(draft: &mut Draft) {
    let constants: Vec<NameId> = declared_constants(draft).collect();
    let rules = rules_per_variable(draft);
    let mut budget = COMPARISONS;
    for name in variables(draft) {
        let text = draft.ast.text(name.id);
        let mut meant = None;
        // Short names and numbered ones are alike on purpose, and a slip is seldom repeated.
        let is_word = text.len() >= 3 && text.chars().all(char::is_alphabetic);
        if is_word && rules[name.id.index()] <= 1 && budget >= constants.len() {
            budget -= constants.len();
            meant = closest(text, constants.iter().map(|&id| draft.ast.text(id)));
        }
        let help = match meant {
            Some(meant) => format!("did you mean the constant {}?", quoted(meant)),
            None if text.bytes().all(|byte| byte.is_ascii_digit()) => {
                "numbers are not built in; declare it as a constant".to_owned()
            }
            None => continue,
        };
        let message = format!(
            "{} is not declared, so it is read as a variable",
            quoted(text)
        );
        draft.warn(Code::SuspiciousName, name.span, message, &help);
    }
}

/// `X`, `x1` and `x'` all give `x`.
fn stem(name: &str) -> String {
    name.trim_end_matches(|last: char| last.is_ascii_digit() || matches!(last, '\'' | '_'))
        .to_lowercase()
}

/// For formats in which every undeclared name is a symbol: the constants that are named like
/// variables and, like them, occur in a rule only if they are an argument on its left side.
pub(super) fn check_undeclared_constants(draft: &mut Draft, variables: &FxHashSet<NameId>) {
    let ast = &draft.ast;
    let mut stems: FxHashSet<String> = variables.iter().map(|&id| stem(ast.text(id))).collect();
    // Not `z`, which is as often zero.
    stems.extend(["x", "y", "xs", "ys"].map(String::from));
    // `a()` is a constant on purpose.
    let bare = |node: &Node| match *node {
        Node::Apply {
            name,
            arity: 0,
            span,
        } if span == name.span => Some(name),
        _ => None,
    };
    let mut suspects = OrderedMap::default();
    let mut constants: FxHashSet<NameId> = declared_constants(draft).collect();
    for statement in &ast.statements {
        let below_root = &ast.nodes[statement.lhs.start..statement.lhs.end - 1];
        let mut bound = FxHashSet::default();
        for name in below_root.iter().filter_map(bare) {
            bound.insert(name.id);
            suspects.entry(name.id).or_insert(name);
        }
        let root_and_right = &ast.nodes[statement.lhs.end - 1..statement.rhs.end];
        for name in root_and_right.iter().filter_map(bare) {
            if !bound.contains(&name.id) {
                constants.insert(name.id);
            }
        }
    }
    for name in suspects.into_values() {
        let text = draft.ast.text(name.id);
        if !constants.contains(&name.id) && stems.contains(&stem(text)) {
            let message = format!(
                "{} is not listed in `(VAR ...)`, so it is read as a constant",
                quoted(text)
            );
            let help = format!(
                "list it there, or write {} for a constant",
                quoted(&format!("{text}()"))
            );
            draft.warn(Code::SuspiciousName, name.span, message, &help);
        }
    }
}
