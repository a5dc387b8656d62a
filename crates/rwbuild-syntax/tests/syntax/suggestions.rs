//! Choosing the import to suggest, and the names of modules.

use rwbuild_syntax::{
    Declaration, Dialect, Imports, Library, Usage, normalize_name, parse_module, resolve,
};
use rwbuild_term::Sort;

const UNIMPORTED: [(&str, &str); 4] = [
    ("unary", "op + : Nat -> Nat"),
    ("binary", "op + : Bin Bin -> Bin\nctor zero : Bin"),
    ("add", "op + : Nat Nat -> Nat\nctor zero : Nat"),
    ("test", "op + : Nat Nat -> Bool"),
];

/// Imports nothing, and knows of the [`UNIMPORTED`] modules.
struct Project;

impl Imports for Project {
    fn sorts(&self, _name: &str) -> Vec<Sort> {
        Vec::new()
    }

    fn symbols(&self, _name: &str) -> Vec<Declaration> {
        Vec::new()
    }

    fn names(&self) -> Vec<&'static str> {
        Vec::new()
    }

    fn provider_for(&self, name: &str, usage: &Usage) -> Option<String> {
        let fit = |text| {
            let (ast, _) = parse_module(text, Dialect::Rw);
            ast.profiles(name)
                .iter()
                .map(|profile| usage.fit(profile))
                .max()
        };
        let (module, _) = UNIMPORTED.into_iter().max_by_key(|&(_, text)| fit(text))?;
        Some(module.into())
    }
}

#[test]
fn the_sorts_around_an_unknown_name_choose_the_import() {
    let start =
        "sort Nat Bin Bool\nop f : Nat -> Nat\nop p : Nat -> Bool\nvar n : Nat\nvar b : Bin";
    for (item, module) in [
        ("rule f(n) -> n + n", "add"),
        ("rule f(n) -> f(+(n, f(n)))", "add"),
        ("rule p(n) -> n + n", "test"),
        ("test b + b -> b", "binary"),
        ("rule f(n) -> +(n)", "unary"),
        ("rule f(zero) -> f(zero)", "add"),
        ("test zero -> b", "binary"),
    ] {
        let (ast, _) = parse_module(&format!("{start}\n{item}"), Dialect::Rw);
        let (_, mistakes) = resolve(&ast, "user", &Project);
        assert_eq!(
            mistakes[0].replacement.as_ref().unwrap().text,
            format!("import {module}\n"),
            "{item}"
        );
    }
}

#[test]
fn a_module_may_be_named_with_a_decomposed_accent() {
    let decomposed = "cafe\u{301}.the\u{301}";
    assert_eq!(normalize_name(decomposed), "caf\u{e9}.th\u{e9}");
    let mut library = Library::default();
    let (imported, _) = parse_module("ctor a : 0", Dialect::Rw);
    library.add(&resolve(&imported, decomposed, &library).0);

    let (ast, mistakes) = parse_module(
        &format!("import {decomposed}\ntest {decomposed}::a -> a"),
        Dialect::Rw,
    );
    assert_eq!(mistakes, []);
    assert_eq!(ast.imports("user")[0].module, decomposed);
    assert_eq!(resolve(&ast, "user", &library).1, []);
}
