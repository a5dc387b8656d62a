//! Mistakes in modules, in manifests and on the command line.

use super::{ADD, Transcript};
use crate::support::{DIV, MINUS};

/// Checks a module for each name and text. Each sees [`ADD`] and has a variable `n`.
fn check_each(mistakes: &[(&str, &str)]) -> Transcript {
    let transcript = Transcript::new("", &[("add", ADD)]);
    for (name, text) in mistakes {
        let text = format!("import add\nvar n : Nat\n{text}\n");
        transcript.project.module(name, &text);
    }
    transcript.check()
}

#[test]
fn in_syntax() {
    check_each(&[
        ("arrow", "op f : Nat -> Nat\nrule f(n) = n"),
        ("attribute", "op f : Nat -> Nat [partail]\nop g : Nat [ac]"),
        ("bracket", "op f : Nat -> Nat\nrule f(s(n) -> n"),
        ("encoding", "op f\u{202E} : Nat"),
        ("fixity", "op f : Nat Nat -> Nat\nrule n f 0 -> n"),
        ("hint", "hint + > +\nhint poly s(n) = "),
        ("keyword", "rules 0 + n -> n"),
    ])
    .pin("mistakes_in_syntax");
}

#[test]
fn in_names_and_sorts() {
    check_each(&[
        ("ambiguous", "ctor n : Nat\nop f : Nat\nrule f -> n"),
        ("arity", "op f : Nat\nrule f -> s(0, 0)"),
        ("duplicate", "op f : Nat\nop f : Nat"),
        ("name", "op double : Nat\nrule duoble -> 0"),
        ("sort", "op f : Nta"),
        ("sorts", "sort B\nctor b : B\nop f : Nat\nrule f -> s(b)"),
    ])
    .pin("mistakes_in_names_and_sorts");
}

#[test]
fn in_rules() {
    check_each(&[
        ("equation", "equation n + 0 = n"),
        ("extend", "op f : Nat\nextend f"),
        ("foreign", "rule n + 0 -> n"),
        ("unbound", "op f : Nat\nrule f -> n"),
        ("variable", "rule n -> 0"),
    ])
    .pin("mistakes_in_rules");
}

#[test]
fn in_imports() {
    let modules = [
        ("a", "import b\n"),
        ("b", "import c\n"),
        ("c", "import a\n"),
        ("user", "import a\n"),
        ("own", "import own\n"),
        ("minus", MINUS),
        ("typo", "import minsu\n"),
        ("forgot", "op f : Nat\n"),
    ];
    Transcript::new("", &modules)
        .check()
        .pin("mistakes_in_imports");
}

#[test]
fn in_files() {
    Transcript::new("", &[("nat.minus", MINUS)])
        .write("specs/nat.minus.rw", "")
        .write("specs/binary.rw", b"sort A\n\0\xFF\n")
        .write(
            "specs/r.rec",
            "REC-SPEC R\nSORTS\n#include \"absent.rec\"\nEND-SPEC\n",
        )
        .check()
        .pin("mistakes_in_files");
}

#[test]
fn in_manifests() {
    let several = "sorces = []
[check]
termination = \"requir\"
effort = 3
[modules.a.b]
[dependencies]
x = \"1\"
";
    let mut transcript = Transcript::new("", &[("minus", MINUS)]);
    for tables in [
        several,
        "nonsense",
        "format = 99",
        "sources = [\"spec\"]",
        "[modules.\"specs/minus\"]",
        "[dependencies]\nstd = { path = \"nowhere\" }",
        "[dependencies]\nme = { path = \".\" }",
    ] {
        let manifest = format!("[project]\nname = \"test\"\n{tables}\n");
        transcript = transcript.write("Rewrite.toml", manifest).run("check");
    }
    transcript
        .write("Rewrite.toml", "")
        .run("check")
        .pin("mistakes_in_manifests");
}

#[test]
fn in_arguments() {
    Transcript::new("", &[("minus", MINUS), ("nat.div", DIV)])
        .run("check nat.dvi")
        .run("check nat")
        .run("check --require totality")
        .run("check --shard 0/3")
        .run("check --certificates specs/minus.rw")
        .run("verify --certificates Rewrite.toml")
        .run("explain mnius")
        .run("init")
        .pin("mistakes_in_arguments");
}
