//! What several tests need.

use rwbuild_syntax::{
    Code, Diagnostic, Dialect, Format, Library, Module, Problem, SourceRule, System, Target,
    export, parse_module, read_problem, resolve, split,
};
use rwbuild_term::{ConditionalRule, OrderedMap, Relation, Symbol, Term, Theory};
use std::collections::BTreeSet;

pub(crate) const SAMPLES: [(Format, &str); 9] = [
    (Format::Ari, include_str!("samples/sum.ari")),
    (Format::Ari, include_str!("samples/sorted.ari")),
    (Format::Wst, include_str!("samples/sum.trs")),
    (Format::Xtc, include_str!("samples/sum.xml")),
    (Format::Xtc, include_str!("samples/lambdapi.xml")),
    (Format::Rec, include_str!("samples/sum.rec")),
    (Format::Cime, include_str!("samples/sum.cim2")),
    (Format::Rw, include_str!("samples/sum.rw")),
    (Format::Srs, include_str!("samples/swap.srs")),
];

/// Resolves named `.rw` texts in order, each seeing all before it.
pub(crate) fn modules<'a>(
    files: impl IntoIterator<Item = (&'a str, &'a str)>,
) -> (Vec<Module>, Vec<Diagnostic>) {
    let mut library = Library::default();
    let mut modules = Vec::new();
    let mut diagnostics = Vec::new();
    for (name, text) in files {
        let (ast, syntax) = parse_module(text, Dialect::Rw);
        let (module, names) = resolve(&ast, name, &library);
        library.add(&module);
        modules.push(module);
        diagnostics.extend(syntax.into_iter().chain(names));
    }
    (modules, diagnostics)
}

/// Asserts that two lists of rules differ only by a one-to-one renaming of symbols.
fn assert_isomorphic(old: &[&ConditionalRule], new: &[&ConditionalRule], text: &str) {
    assert_eq!(old.len(), new.len(), "{text}");
    let mut forth = OrderedMap::<Symbol, Symbol>::default();
    let mut back = OrderedMap::<Symbol, Symbol>::default();
    for (old, new) in old.iter().zip(new) {
        assert_eq!(old.conditions.len(), new.conditions.len(), "{text}");
        // An equation with a value on its left may be turned round.
        let is_turned = |&index: &usize| {
            let old = &old.conditions[index];
            let new = &new.conditions[index];
            old.relation != new.relation && old.left.is_ground()
        };
        if (0..old.conditions.len()).any(|index| is_turned(&index)) {
            continue;
        }
        for (old, new) in old
            .terms()
            .flat_map(Term::subterms)
            .zip(new.terms().flat_map(Term::subterms))
        {
            assert_eq!(old.as_var(), new.as_var(), "{text}");
            let (Some(old), Some(new)) = (old.root(), new.root()) else {
                continue;
            };
            assert_eq!(
                (old.arity(), old.theory()),
                (new.arity(), new.theory()),
                "{text}"
            );
            assert_eq!(
                (
                    *forth.entry(old).or_insert(new),
                    *back.entry(new).or_insert(old)
                ),
                (new, old),
                "{text}"
            );
        }
    }
}

/// Exports `problem` to each format that can be read back, and compares. Returns how many formats
/// took it.
pub(crate) fn assert_exports_preserve(problem: &Problem) -> usize {
    let system = System::of_problem(problem);
    let old: Vec<_> = problem.rules.iter().map(|source| &source.rule).collect();
    let _ = export(&system, "system", Target::Maude);
    let targets = [Target::Ari, Target::SortedAri, Target::Xtc, Target::Wst];
    let texts: Vec<_> = targets
        .into_iter()
        .filter_map(|target| export(&system, "system", target).ok())
        .collect();
    for text in texts.iter().map(|written| &written.text) {
        let again =
            read_problem(text, None, None).unwrap_or_else(|errors| panic!("{errors:?}\n{text}"));
        assert_isomorphic(
            &old,
            &again
                .rules
                .iter()
                .map(|source| &source.rule)
                .collect::<Vec<_>>(),
            text,
        );
    }
    texts.len()
}

/// Splits `problem`, resolves each module against its own imports alone, and compares. Returns
/// whether it could be split.
pub(crate) fn assert_split_preserves(problem: &Problem) -> bool {
    let Ok(files) = split(&System::of_problem(problem)) else {
        return false;
    };
    let mut done: OrderedMap<&str, Module> = OrderedMap::default();
    let mut closures: Vec<BTreeSet<usize>> = Vec::new();
    for file in &files {
        let (ast, syntax) = parse_module(&file.text, Dialect::Rw);
        let mut library = Library::default();
        let imports = ast
            .imports(&file.name)
            .into_iter()
            .map(|import| done.get_index_of(&*import.module).unwrap());
        let closure: BTreeSet<usize> = imports
            .flat_map(|index| closures[index].iter().copied().chain([index]))
            .collect();
        for &index in &closure {
            library.add(&done[index]);
        }
        closures.push(closure);
        let (module, names) = resolve(&ast, &file.name, &library);
        // These two are about the system itself, and not about how it is written.
        let is_inherited =
            |one: &Diagnostic| matches!(one.code, Code::Pattern | Code::SuspiciousName);
        assert!(
            syntax.iter().chain(&names).all(is_inherited),
            "{syntax:?} {names:?}\n{}",
            file.text
        );
        assert!(done.insert(&file.name, module).is_none());
    }
    // Only namesakes, and names with a backtick, may be renamed.
    let names: Vec<&str> = problem
        .symbols
        .iter()
        .map(|declaration| declaration.symbol.name())
        .collect();
    let all_kept = (0..names.len())
        .all(|index| !names[index].contains('`') && !names[..index].contains(&names[index]));
    let key = |rule: &ConditionalRule| {
        let head = |symbol: Symbol| {
            (
                if all_kept { symbol.name() } else { "" },
                symbol.arity(),
                symbol.theory(),
            )
        };
        let node = |term: &Term| {
            (
                term.as_var(),
                term.root().map_or(("", 0, Theory::Free), head),
            )
        };
        let relation = |relation| {
            if relation == Relation::Joinable {
                Relation::Equal
            } else {
                relation
            }
        };
        let relations: Vec<_> = rule
            .conditions
            .iter()
            .map(|condition| relation(condition.relation))
            .collect();
        (
            rule.terms()
                .flat_map(Term::subterms)
                .map(node)
                .collect::<Vec<_>>(),
            relations,
        )
    };
    let mut old: Vec<_> = problem
        .rules
        .iter()
        .map(|source| key(&source.rule))
        .collect();
    let mut new: Vec<_> = done
        .values()
        .flat_map(|module| &module.rules)
        .map(|source| key(&source.rule))
        .collect();
    old.sort();
    new.sort();
    assert_eq!(old, new);
    assert_eq!(
        done.values()
            .map(|module| module.symbols.len())
            .sum::<usize>(),
        problem.symbols.len()
    );
    true
}

pub(crate) fn problem(text: &str) -> Problem {
    read_problem(text, None, None).unwrap_or_else(|errors| panic!("{errors:?}"))
}

pub(crate) fn shown(rules: &[SourceRule]) -> Vec<String> {
    rules.iter().map(|source| source.rule.to_string()).collect()
}

/// Asserts that the first mistake in `text` is on `line`, and that its message or help contains
/// `cause`.
#[track_caller]
pub(crate) fn assert_refused(text: &str, line: usize, cause: &str) {
    let errors = read_problem(text, None, None).expect_err("a refusal");
    let error = errors
        .iter()
        .find(|diagnostic| diagnostic.is_error())
        .expect("an error");
    let words = format!("{} {}", error.message, error.help.as_deref().unwrap_or(""));
    assert!(words.contains(cause), "{words}");
    assert_eq!(error.primary.span.line_and_column(text).0, line, "{words}");
}
