//! Projects that are large in one direction each. All three properties hold for every one.

use std::path::Path;
use std::{fs, io};

const MANIFEST: &str = "[project]
name = \"shape\"

[check]
termination = \"require\"
confluence = \"require\"
completeness = \"require\"
";

const NUMBERS: &str = "sort Nat
ctor 0 : Nat
ctor s : Nat -> Nat
";

const TREES: &str = "sort Tree
ctor leaf : Tree
op size : Tree -> Nat
rule size(leaf) -> 0
";

#[derive(Clone, Copy, Debug, clap::ValueEnum)]
pub(crate) enum Shape {
    /// One function with a rule for each of N constants
    Table,
    /// The same, with conditions to tell the rules apart
    Guards,
    /// A walk over a tree with N kinds of node
    Cases,
    /// A chain of N modules, each of which adds a kind of node to that walk
    Extend,
    /// A chain of N modules, the first of which needs a closed proof
    Closed,
    /// An automaton whose N states are functions that call one another
    Automaton,
    /// One function of two arguments, with about N rules: one for each pair of constants
    Grid,
}

struct Module {
    name: String,
    text: String,
}

impl Shape {
    pub(crate) fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    pub(crate) fn full_size(self) -> usize {
        match self {
            Self::Table | Self::Cases | Self::Grid => 20_000,
            Self::Automaton => 5_000,
            Self::Guards => 4_000,
            Self::Closed => 2_000,
            Self::Extend => 1_000,
        }
    }

    /// Writes a project of this shape into the empty folder `root`.
    pub(crate) fn write(self, size: usize, root: &Path) -> io::Result<()> {
        let modules = match self {
            Self::Table => one_module(table(size)),
            Self::Guards => one_module(guards(size)),
            Self::Cases => one_module(cases(size)),
            Self::Automaton => one_module(automaton(size)),
            Self::Grid => one_module(grid(size.isqrt())),
            Self::Extend => chain(size, format!("{NUMBERS}{TREES}"), extension),
            Self::Closed => chain(size, closed_base(), recursions),
        };
        fs::write(root.join("Rewrite.toml"), MANIFEST)?;
        fs::create_dir(root.join("specs"))?;
        for Module { name, text } in modules {
            fs::write(root.join(format!("specs/{name}.rw")), text)?;
        }
        Ok(())
    }
}

fn one_module(text: String) -> Vec<Module> {
    let name = "m".to_owned();
    vec![Module { name, text }]
}

/// `base`, and then modules that each import the one before, with the `items` for their index.
fn chain(length: usize, base: String, items: fn(usize) -> String) -> Vec<Module> {
    let mut modules = vec![Module {
        name: "m0".to_owned(),
        text: base,
    }];
    for index in 1..length {
        modules.push(Module {
            name: format!("m{index}"),
            text: format!("import m{}\n{}", index - 1, items(index)),
        });
    }
    modules
}

fn keys(count: usize) -> String {
    let mut text = String::from("sort Key\n");
    for key in 0..count {
        text += &format!("ctor k{key} : Key\n");
    }
    text
}

fn table(size: usize) -> String {
    let mut text = keys(size) + "op f : Key -> Key\n";
    for key in 0..size {
        let value = (7 * key + 1) % size;
        text += &format!("rule f(k{key}) -> k{value}\n");
    }
    text
}

fn guards(size: usize) -> String {
    let mut text = keys(size) + "op f : Key -> Key\nvar x : Key\n";
    for key in 0..size {
        let value = (key + 1) % size;
        text += &format!("rule f(x) -> k{value} when x = k{key}\n");
    }
    text
}

fn grid(side: usize) -> String {
    let mut text = keys(side) + "op f : Key Key -> Key\n";
    for row in 0..side {
        for column in 0..side {
            let value = (row * column + row + 1) % side;
            text += &format!("rule f(k{row}, k{column}) -> k{value}\n");
        }
    }
    text
}

fn node(kind: usize) -> String {
    format!("ctor c{kind} : Tree -> Tree\nrule size(c{kind}(t)) -> s(size(t))\n")
}

fn cases(size: usize) -> String {
    let nodes: String = (0..size).map(node).collect();
    format!("{NUMBERS}{TREES}var t : Tree\n{nodes}")
}

fn extension(index: usize) -> String {
    format!("extend size\nvar t : Tree\n{}", node(index))
}

fn automaton(states: usize) -> String {
    let mut text = String::from(
        "sort Word Answer
ctor end : Word
ctor a b : Word -> Word
ctor yes no : Answer
var w : Word
",
    );
    for state in 0..states {
        let answer = if state % 3 == 0 { "yes" } else { "no" };
        let after_a = (state + 1) % states;
        let after_b = (7 * state + 3) % states;
        text += &format!("op q{state} : Word -> Answer\n");
        text += &format!("rule q{state}(end) -> {answer}\n");
        text += &format!("rule q{state}(a(w)) -> q{after_a}(w)\n");
        text += &format!("rule q{state}(b(w)) -> q{after_b}(w)\n");
    }
    text
}

/// `retry` terminates only as long as no term reduces to both `0` and `s(0)`.
fn closed_base() -> String {
    format!(
        "{NUMBERS}var x : Nat
op f0 : Nat -> Nat
rule f0(x) -> x
op retry : Nat Nat Nat -> Nat [partial]
rule retry(0, s(0), x) -> retry(x, x, x)
"
    )
}

/// Five recursive functions that call one of the module before.
fn recursions(index: usize) -> String {
    let imported = format!("f{}", index - 1);
    let mut text = String::from("var x : Nat\n");
    for letter in ['f', 'g', 'h', 'j', 'k'] {
        let name = format!("{letter}{index}");
        text += &format!("op {name} : Nat -> Nat\n");
        text += &format!("rule {name}(0) -> 0\n");
        text += &format!("rule {name}(s(x)) -> {imported}({name}(x))\n");
    }
    text
}
