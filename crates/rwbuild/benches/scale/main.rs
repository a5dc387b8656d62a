//! How `check` and `lsp` scale: `cargo bench --bench scale [-- [MODULES] [editor]]`, by default
//! with 10,000 modules.
//!
//! It generates projects in two shapes, runs the real binary on them, and prints a Markdown table
//! for each. The language server gets a tenth as many modules, and `editor` measures it alone.

mod editing;

use fastrand::Rng;
use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

const BASE: &str = "sort Nat\nctor z : Nat\nctor s : Nat -> Nat\n";
const FUNCTIONS: [&str; 5] = ["add", "sub", "div", "even", "odd"];

#[derive(Clone, Copy, Debug)]
enum Shape {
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

fn leaf(name: &str) -> Term {
    Term {
        rw: name.into(),
        ari: name.into(),
    }
}

fn call(name: &str, index: usize, left: &Term, right: &Term) -> Term {
    Term {
        rw: format!("{name}{index}({}, {})", left.rw, right.rw),
        ari: format!("({name}{index} {} {})", left.ari, right.ari),
    }
}

fn succ(times: usize, term: &Term) -> Term {
    (0..times).fold(term.clone(), |term, _| Term {
        rw: format!("s({})", term.rw),
        ari: format!("(s {})", term.ari),
    })
}

/// A structural recursion, a subtraction, a division that rests on an imported subtraction, and a
/// mutual recursion.
fn rules(own: usize, imports: Option<[usize; 2]>, random: &mut Rng) -> [(Term, Term); 11] {
    let [x, y, z] = &["x", "y", "z"].map(leaf);
    let [add, sub, div, even, odd] =
        FUNCTIONS.map(|name| move |left: &Term, right: &Term| call(name, own, left, right));
    let sx = &succ(1, x);
    let sy = &succ(1, y);
    let passed_on = imports.map_or(y.clone(), |[first, _]| call("add", first, x, y));
    let smaller = call("sub", imports.map_or(own, |[_, second]| second), x, y);
    let mut some = |least: usize, term: &Term| succ(least + random.usize(..3), term);
    [
        (add(z, y), some(0, y)),
        (add(sx, y), some(1, &add(x, &passed_on))),
        (sub(x, z), x.clone()),
        (sub(z, sy), z.clone()),
        (sub(sx, sy), sub(x, y)),
        (div(z, y), some(0, z)),
        (div(&some(1, x), y), succ(1, &div(&smaller, &some(0, y)))),
        (even(z, y), y.clone()),
        (even(sx, y), odd(y, x)),
        (odd(y, z), div(y, y)),
        (odd(y, sx), even(x, &add(y, &some(0, x)))),
    ]
}

/// Writes the project and its flat twin, `flat.ari`. Returns the modules' paths, from the base to a
/// leaf.
fn generate(root: &Path, size: usize, shape: Shape) -> Vec<PathBuf> {
    let name = |index: usize| format!("p{}.m{index}", index / 100);
    let mut random = Rng::with_seed(1);
    let mut modules = vec![("base".to_owned(), BASE.to_owned())];
    let mut signature = String::from("(format TRS)\n(fun z 0)\n(fun s 1)\n");
    let mut flat = String::new();
    for index in 0..size {
        let imports = (index > 0).then(|| match shape {
            Shape::Random => [random.usize(..index), random.usize(..index)],
            Shape::Chain => [index - 1; 2],
        });
        let mut imported = imports.map_or(vec!["base".to_owned()], |imports| {
            imports.map(name).to_vec()
        });
        imported.dedup();
        let own = FUNCTIONS.map(|function| format!("{function}{index}"));
        let mut text = format!(
            "import {}\nop {} : Nat Nat -> Nat\nvar x y : Nat\n",
            imported.join(" "),
            own.join(" ")
        );
        own.iter()
            .for_each(|function| writeln!(signature, "(fun {function} 2)").unwrap());
        for (lhs, rhs) in rules(index, imports, &mut random) {
            writeln!(text, "rule {} -> {}", lhs.rw, rhs.rw).unwrap();
            writeln!(flat, "(rule {} {})", lhs.ari, rhs.ari).unwrap();
        }
        modules.push((name(index), text));
    }
    fs::write(
        root.join("Rewrite.toml"),
        "[project]\nname = \"generated\"\n",
    )
    .unwrap();
    fs::write(root.join("flat.ari"), signature + &flat).unwrap();
    let write = |(name, text): (String, String)| {
        let path = PathBuf::from(format!("specs/{}.rw", name.replace('.', "/")));
        fs::create_dir_all(root.join(path.parent().unwrap())).unwrap();
        fs::write(root.join(&path), text).unwrap();
        path
    };
    modules.into_iter().map(write).collect()
}

struct Cost {
    seconds: f64,
    cpu_seconds: f64,
    megabytes: u64,
    output: String,
}

/// The run with the median time, of `runs` that each follow a call of `prepare`.
fn measure(command: &mut Command, runs: usize, mut prepare: impl FnMut(usize)) -> Cost {
    let mut once = |run| {
        prepare(run);
        let started = Instant::now();
        let mut child = command.spawn().unwrap();
        let output = child
            .stdout
            .take()
            .map(|out| std::io::read_to_string(out).unwrap())
            .unwrap_or_default();
        let ended = child.wait4().unwrap();
        let seconds = started.elapsed().as_secs_f64();
        assert!(ended.status.success(), "{command:?} failed");
        let cpu_seconds = (ended.rusage.utime + ended.rusage.stime).as_secs_f64();
        Cost {
            seconds,
            cpu_seconds,
            megabytes: ended.rusage.maxrss / 1_000_000,
            output,
        }
    };
    let mut costs: Vec<Cost> = (0..runs).map(&mut once).collect();
    costs.sort_by(|left, right| left.seconds.total_cmp(&right.seconds));
    costs.swap_remove(runs / 2)
}

fn rwbuild(root: &Path, arguments: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rwbuild"));
    command
        .args(arguments)
        .current_dir(root)
        .env_remove("RWBUILD_CACHE_DIR")
        .stdout(Stdio::piped());
    command
}

fn check(root: &Path, runs: usize, prepare: impl FnMut(usize)) -> Cost {
    measure(
        &mut rwbuild(root, &["check", "--format", "json"]),
        runs,
        prepare,
    )
}

fn cold_check(root: &Path, runs: usize) -> Cost {
    check(root, runs, |_| {
        drop(fs::remove_dir_all(root.join(".rwbuild")))
    })
}

fn row(what: &str, cost: &Cost, against: Option<(&str, &Cost)>) {
    let searches = serde_json::from_str::<serde_json::Value>(&cost.output)
        .map(|report| report["searches"].to_string());
    let ratio =
        against.map(|(name, other)| format!("{:.1} × {name}", cost.seconds / other.seconds));
    let searches = searches.unwrap_or_default();
    let ratio = ratio.unwrap_or_default();
    println!(
        "| {what} | {:.2} s | {:.2} s | {} MB | {searches} | {ratio} |",
        cost.seconds, cost.cpu_seconds, cost.megabytes
    );
}

fn benchmark(size: usize, shape: Shape) {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let [small, large] = [folders[0].path(), folders[1].path()];
    generate(small, size / 10, shape);
    let paths = generate(large, size, shape);
    let append = |path: &Path, text: String| {
        fs::write(
            large.join(path),
            fs::read_to_string(large.join(path)).unwrap() + &text,
        )
        .unwrap();
    };
    println!(
        "\n| {shape:?}, {size} modules | Time | CPU | Memory | Searches | Ratio |\n|---|--:|--:|--:|--:|---|"
    );

    let cat = measure(
        Command::new("cat")
            .args(&paths)
            .current_dir(large)
            .stdout(Stdio::null()),
        5,
        |_| {},
    );
    row("`cat` of the sources", &cat, None);
    let tenth = cold_check(small, 3);
    let cold = cold_check(large, 1);
    row("Cold check of a tenth as many", &tenth, None);
    row("Cold check", &cold, Some(("the tenth", &tenth)));
    row(
        "Nothing changed",
        &check(large, 5, |_| {}),
        Some(("`cat`", &cat)),
    );
    let rule = |run: usize| {
        format!(
            "rule div{}(z, {}) -> z\n",
            size - 1,
            succ(run + 1, &leaf("z")).rw
        )
    };
    row(
        "A rule added to a leaf",
        &check(large, 5, |run| append(&paths[size], rule(run))),
        Some(("`cat`", &cat)),
    );
    let base = check(large, 1, |run| {
        append(&paths[0], format!("ctor unused{run} : Nat\n"))
    });
    row(
        "A constructor added to the base",
        &base,
        Some(("cold", &cold)),
    );
    let recheck = measure(
        &mut rwbuild(large, &["check", "--format", "json", "--recheck"]),
        1,
        |_| {},
    );
    row("`--recheck`", &recheck, Some(("cold", &cold)));
    let flat = measure(&mut rwbuild(small, &["prove", "flat.ari"]), 3, |_| {});
    assert!(flat.output.starts_with("YES\n"));
    row(
        "`prove` on the tenth, flattened",
        &flat,
        Some(("the tenth", &tenth)),
    );
}

fn main() {
    // `cargo test --benches` runs this too, without the flag.
    if std::env::args().any(|argument| argument == "--bench") {
        let size = std::env::args()
            .find_map(|argument| argument.parse().ok())
            .unwrap_or(10_000usize)
            .max(10);
        for shape in [Shape::Random, Shape::Chain] {
            if std::env::args().all(|argument| argument != "editor") {
                benchmark(size, shape);
            }
            editing::benchmark(size / 10, shape);
        }
    }
}
