//! A generated project of many small modules, and the same rules as one flat problem.

use fastrand::Rng;
use std::fs;
use std::path::{Path, PathBuf};

const BASE: &str = "sort Nat\nctor z : Nat\nctor s : Nat -> Nat\n";
const FUNCTIONS: [&str; 5] = ["add", "sub", "div", "even", "odd"];

#[derive(Clone, Copy, Debug)]
pub(crate) enum Shape {
    /// Each module imports two earlier ones, chosen at random.
    Random,
    /// Each module imports the one before it.
    Chain,
}

/// A term in both notations.
#[derive(Clone)]
struct Term {
    rw: String,
    ari: String,
}

/// The modules whose functions a module calls.
#[derive(Clone, Copy)]
struct Imports {
    add: usize,
    sub: usize,
}

fn leaf(name: &str) -> Term {
    Term {
        rw: name.into(),
        ari: name.into(),
    }
}

fn call(name: &str, module: usize, left: &Term, right: &Term) -> Term {
    Term {
        rw: format!("{name}{module}({}, {})", left.rw, right.rw),
        ari: format!("({name}{module} {} {})", left.ari, right.ari),
    }
}

fn succ(times: usize, term: &Term) -> Term {
    let closing = ")".repeat(times);
    Term {
        rw: format!("{}{}{closing}", "s(".repeat(times), term.rw),
        ari: format!("{}{}{closing}", "(s ".repeat(times), term.ari),
    }
}

/// The number as a module writes it.
pub(crate) fn numeral(number: usize) -> String {
    succ(number, &leaf("z")).rw
}

/// A structural recursion, a subtraction, a division that rests on an imported subtraction, and a
/// mutual recursion.
fn rules(own: usize, imports: Option<Imports>, random: &mut Rng) -> [(Term, Term); 11] {
    let x = &leaf("x");
    let y = &leaf("y");
    let z = &leaf("z");
    let sx = &succ(1, x);
    let sy = &succ(1, y);
    let [add, sub, div, even, odd] =
        FUNCTIONS.map(|name| move |left: &Term, right: &Term| call(name, own, left, right));
    let passed_on = match imports {
        Some(imports) => call("add", imports.add, x, y),
        None => y.clone(),
    };
    let smaller = call("sub", imports.map_or(own, |imports| imports.sub), x, y);
    let mut at_least = |least: usize, term: &Term| succ(least + random.usize(..3), term);
    [
        (add(z, y), at_least(0, y)),
        (add(sx, y), at_least(1, &add(x, &passed_on))),
        (sub(x, z), x.clone()),
        (sub(z, sy), z.clone()),
        (sub(sx, sy), sub(x, y)),
        (div(z, y), at_least(0, z)),
        (
            div(&at_least(1, x), y),
            succ(1, &div(&smaller, &at_least(0, y))),
        ),
        (even(z, y), y.clone()),
        (even(sx, y), odd(y, x)),
        (odd(y, z), div(y, y)),
        (odd(y, sx), even(x, &add(y, &at_least(0, x)))),
    ]
}

fn choose_imports(module: usize, shape: Shape, random: &mut Rng) -> Option<Imports> {
    let previous = module.checked_sub(1)?;
    Some(match shape {
        Shape::Random => Imports {
            add: random.usize(..module),
            sub: random.usize(..module),
        },
        Shape::Chain => Imports {
            add: previous,
            sub: previous,
        },
    })
}

fn module_name(module: usize) -> String {
    format!("p{}.m{module}", module / 100)
}

fn write_module(root: &Path, name: &str, text: &str) -> PathBuf {
    let path = PathBuf::from(format!("specs/{}.rw", name.replace('.', "/")));
    fs::create_dir_all(root.join(path.parent().unwrap())).unwrap();
    fs::write(root.join(&path), text).unwrap();
    path
}

/// Writes the project and its flat twin, `flat.ari`. Returns the modules' paths, from the base to a
/// leaf.
pub(crate) fn generate(root: &Path, size: usize, shape: Shape) -> Vec<PathBuf> {
    let mut random = Rng::with_seed(1);
    let mut paths = vec![write_module(root, "base", BASE)];
    let mut flat_signature = String::from("(format TRS)\n(fun z 0)\n(fun s 1)\n");
    let mut flat_rules = String::new();
    for module in 0..size {
        let imports = choose_imports(module, shape, &mut random);
        let imported = match imports {
            None => "base".to_owned(),
            Some(Imports { add, sub }) if add == sub => module_name(add),
            Some(Imports { add, sub }) => format!("{} {}", module_name(add), module_name(sub)),
        };
        let functions = FUNCTIONS.map(|function| format!("{function}{module}"));
        let mut text = format!(
            "import {imported}\nop {} : Nat Nat -> Nat\nvar x y : Nat\n",
            functions.join(" ")
        );
        for function in functions {
            flat_signature += &format!("(fun {function} 2)\n");
        }
        for (lhs, rhs) in rules(module, imports, &mut random) {
            text += &format!("rule {} -> {}\n", lhs.rw, rhs.rw);
            flat_rules += &format!("(rule {} {})\n", lhs.ari, rhs.ari);
        }
        paths.push(write_module(root, &module_name(module), &text));
    }
    let manifest = "[project]\nname = \"generated\"\n";
    fs::write(root.join("Rewrite.toml"), manifest).unwrap();
    fs::write(root.join("flat.ari"), flat_signature + &flat_rules).unwrap();
    paths
}
