//! Short forms, generics and the standard library.

use crate::support::{Project, Run, repository};

const ALL: &str = "import std.bool std.nat std.int std.string std.list std.option std.pair std.set
  std.map std.sorting\n";

fn project(strategy: &str, modules: &[(&str, &str)]) -> Project {
    let project = Project::new(modules);
    project.manifest(&format!(
        "[check]\nstrategy = \"{strategy}\"\nconfluence = \"require\"\ncompleteness = \"require\"\n"
    ));
    project
}

/// Asserts that each line `TERM => TEXT` of `table` evaluates to its text, which reads back.
#[track_caller]
fn assert_results(module: &str, table: &str) {
    let mut text = format!("{module}\n");
    let mut wanted = String::new();
    for line in table.lines() {
        let (term, result) = line.split_once(" => ").unwrap();
        text += &format!("test {term} -> {result}\n");
        wanted += &format!("{result}\n");
    }
    let project = project("by-value", &[("m", &text)]);
    assert_eq!(project.run("eval m").expect(0, &[]).stdout, wanted);
    project.check("").expect("m tests=passed");
}

#[test]
fn the_library_is_proved_under_every_strategy() {
    for strategy in ["by-value", "innermost", "full"] {
        let module = format!("{ALL}test sort([2, 1]) -> [1, 2]");
        let checked = project(strategy, &[("all", &module)])
            .check("")
            .expect("exit 0");
        assert_eq!(checked.modules().len(), 11);
        assert_eq!(checked.diagnostics("warning"), [""; 0]);
    }
}

#[test]
fn the_examples_are_proved() {
    let project = Project::empty();
    let mut command = project.command("check --format json --cache-dir cache --manifest-path");
    let run = Run::from(command.arg(repository().join("examples")).output().unwrap());
    let checked = run.json().expect("exit 0");
    let own = checked
        .names()
        .into_iter()
        .filter(|name| !name.starts_with("std."));
    assert_eq!(own.count(), 10);
}

#[test]
fn the_library_computes_what_it_says() {
    assert_results(
        ALL,
        r#"2 ^ 100 => 1267650600228229401496703205376
4294967295 + 1 - 1 => 4294967295
2 ^ 64 - 1 => 18446744073709551615
[3 - 5, 7 / 0, 7 % 0, 0 ^ 0] => [0, 0, 7, 1]
[-7 / 2, -7 % 2, 7 / -2, 7 % -2, -7 / -2, 3 - 5, -3 * -4, -7 / 0, -7 % 0] => [-4, 1, -3, 1, 4, -2, 12, 0, -7]
[-1 < 0, 0 < -1, min(-2, 1) == -2, abs(-5) == 5] => [true, false, true, true]
show(1203) ++ " \"é\"\n" => "1203 \"é\"\n"
["ab" < "b", "ab" <= "a", starts_with("abc", "ab"), "a" /= "a"] => [true, false, true, false]
zip(range(2, 5), reverse([true, false])) => [pair(2, false), pair(3, true)]
concat([take(2, [1, 2, 3]), drop(2, [1, 2, 3]), without(1, [1, 4, 1])]) => [1, 2, 3, 4]
[nth([5, 6], 1), nth([5, 6], 2), head(tail([7]))] => [some(6), none, none]
sort([3, -1, 2, 10, 0]) => [-1, 0, 2, 3, 10]
sort(["b", "", "ab"]) => ["", "ab", "b"]
items(union(to_set([1, 2, 1]), to_set([3, 2]))) => [1, 2, 3]
items(difference(to_set([1, 2]), to_set([2]))) => [1]
same_items(to_set([1, 2]), intersection(to_set([3, 2, 1]), to_set([1, 2]))) => true
entries(delete(to_map([pair(1, "a"), pair(2, "b"), pair(1, "c")]), 2)) => [pair(1, "c")]
if 1 < 2 then [] else [1] => []"#,
    );
}

/// A copy of `std.nat` in the project is evaluated by its rules alone.
#[test]
fn numbers_that_are_computed_directly_agree_with_the_rules() {
    let mut tests = String::from("import std.nat\n");
    for operation in [
        "+", "-", "*", "/", "%", "^", "min", "max", "<", "<=", ">", ">=", "==", "/=",
    ] {
        for (x, y) in (0..7).flat_map(|x| (0..6).map(move |y| (x, y))) {
            tests += &format!("test {operation}({x}, {y}) -> {operation}({x}, {y})\n");
        }
    }
    let project = project("by-value", &[("m", &tests)]);
    let direct = project.run("eval m").expect(0, &[]).stdout;
    let is_by_rules = || project.run("eval m 9*9 --trace").stdout.lines().count() > 2;
    assert!(!is_by_rules());
    for name in ["bool", "nat"] {
        let path = format!("crates/rwbuild-engine/std/{name}.rw");
        let text = std::fs::read_to_string(repository().join(path)).unwrap();
        project.write(&format!("specs/std/{name}.rw"), text);
    }
    assert!(is_by_rules());
    assert_eq!(project.run("eval m").expect(0, &[]).stdout, direct);
}

#[test]
fn short_forms_are_patterns_and_only_the_chosen_branch_is_evaluated() {
    assert_results(
        r#"import std.int std.string
op spin : Nat [partial]
op f : Nat -> Nat
op g : String -> Int
op h : Int List(Nat) -> Nat
var n : Nat
rule f(1000000) -> 1
rule f(s(s(3000))) -> 2
rule f(n) -> 10 + (if n < 5 then n else if n < 9 then 0 else spin) otherwise
rule g("yes") -> 1
rule g("") -> 0
rule g(_) -> -1 otherwise
rule h(-2, [_, n | _]) -> n
rule h(_, _) -> 0 otherwise"#,
        r#"[f(1000000), f(3002), f(4), f(6)] => [1, 2, 14, 10]
[g("yes"), g(""), g("ye"), g("yes!")] => [1, 0, -1, -1]
[h(-2, [1, 2, 3]), h(-2, [1]), h(2, [1, 2])] => [2, 0, 0]"#,
    );
}

#[test]
fn the_condition_of_an_if_is_evaluated_once() {
    assert_results(
        "import std.nat
op is_even : Nat -> Bool
var n : Nat
rule is_even(0) -> true
rule is_even(s(n)) -> if is_even(n) then false else true",
        "is_even(1001) => false",
    );
}

/// The rules of each table are tried by a first-match interpreter of this test's own.
#[test]
fn otherwise_applies_exactly_where_no_other_rule_does() {
    let mut random = fastrand::Rng::with_seed(16);
    let patterns = ["_", "0", "2", "s(_)", "s(s(_))", "x", "x"];
    let fits = |pattern: &str, value: u32| match pattern {
        "0" => value == 0,
        "2" => value == 2,
        "s(_)" => value > 0,
        "s(s(_))" => value > 1,
        _ => true,
    };
    let mut module = String::from("import std.nat\nvar x : Nat\n");
    for function in 0..60 {
        module += &format!("op f{function} : Nat Nat -> Bool\n");
        let mut rules = Vec::new();
        for _ in 0..random.usize(1..4) {
            let [left, right] = [(); 2].map(|()| patterns[random.usize(..patterns.len())]);
            let guards = ["", " when x < 2", " when x != 1", " when x - 1 -> s(_)"];
            let guard = if left == "x" {
                random.usize(..guards.len())
            } else {
                0
            };
            module += &format!(
                "rule f{function}({left}, {right}) -> true{}\n",
                guards[guard]
            );
            rules.push((left, right, guard));
        }
        module += &format!("rule f{function}(_, _) -> false otherwise\n");
        for (x, y) in (0..4).flat_map(|x| (0..4).map(move |y| (x, y))) {
            let applies = rules.iter().any(|&(left, right, guard)| {
                let repeats = left == "x" && right == "x";
                fits(left, x)
                    && fits(right, y)
                    && (!repeats || x == y)
                    && [true, x < 2, x != 1, x > 1][guard]
            });
            module += &format!("test f{function}({x}, {y}) -> {applies}\n");
        }
    }
    // The tests would pass with a fallback that applied everywhere. Confluence would not.
    project("by-value", &[("m", &module)])
        .check("")
        .expect("m tests=passed confluence=proved completeness=proved");
}

#[test]
fn short_forms_are_printed_only_where_they_are_used_and_mean_the_same() {
    let plain = "sort Nat\nctor 0 : Nat\nctor s : Nat -> Nat\nop 3 : Nat\nrule 3 -> 0\nvar n : Nat";
    let project = project(
        "full",
        &[("plain", plain), ("short", "import plain\ntest 2 -> 2")],
    );
    for (line, wanted) in [
        ("eval plain s(s(0))", "s(s(0))\n"),
        ("eval plain s(1)", "2\n"),
        ("eval plain 3", "0\n"),
        ("eval short s(s(0))", "2\n"),
        ("eval short s(2)", "s(2)\n"),
        ("eval short s(s(2))", "4\n"),
    ] {
        assert_eq!(project.run(line).stdout, wanted, "{line}");
    }
}

#[test]
fn a_name_of_the_module_comes_before_one_of_the_library_and_private_ones_never_clash() {
    let helper = |result| {
        format!(
            "import std.nat\nop helper : Nat [private]\nop get{result} : Nat\nrule helper -> {result}\nrule get{result} -> helper"
        )
    };
    let main = "import std.list one two
sort Option
ctor nothing : Option
op max : Nat Nat -> Nat
op helper : Option
var none : Nat
rule max(none, _) -> none
rule helper -> nothing
test [max(get1, get2), std.nat::max(1, 2)] -> [1, 2]";
    project(
        "by-value",
        &[("one", &helper(1)), ("two", &helper(2)), ("main", main)],
    )
    .check("")
    .expect("exit 0\nmain tests=passed");
}

#[test]
fn instances_are_told_apart_by_their_sorts_or_their_modules() {
    let nested = "import std.sorting(Elem = Key)
param Key
param <= : Key Key -> Bool [infix 4]
op least : List(Key) -> Option(Key)
var l : List(Key)
rule least(l) -> head(sort(l))";
    let main = "import rising falling std.string nested(Key = String, <= = longer)
op longer : String String -> Bool
var a b : String
rule longer(a, b) -> length(b) <= length(a)
test rising::sort([2, 3, 1]) -> [1, 2, 3]
test falling::sort([2, 3, 1]) -> [3, 2, 1]
test least([\"a\", \"ccc\", \"bb\"]) -> some(\"ccc\")";
    let modules = [
        ("rising", "import std.sorting(Elem = Nat)"),
        ("falling", "import std.sorting(Elem = Nat, <= = >=)"),
        ("nested", nested),
        ("main", main),
    ];
    for strategy in ["by-value", "full"] {
        let project = project(strategy, &modules);
        project.check("").expect("exit 0\nmain tests=passed");
        project
            .run("eval main sort([1])")
            .expect(2, &["ambiguous", "with <= = std.nat::>="]);
    }
}

#[test]
fn instances_start_no_search_and_their_certificates_verify() {
    let searches = |count: usize| {
        let mut main = String::new();
        for index in 0..count {
            main += &format!("import std.sorting(Elem = List(S{index}), <= = ==)\n");
        }
        for index in 0..1000 {
            main += &format!("sort S{index}\nctor c{index} : S{index}\n");
        }
        let project = project("by-value", &[("main", &main)]);
        let checked = project.check("--certificates all.json").expect("exit 0");
        project.run("verify --certificates all.json").expect(0, &[]);
        checked.searches()
    };
    assert_eq!(searches(1000), searches(1));
}

#[test]
fn a_generic_lemma_serves_its_instances() {
    let generic = "import std.list
param A
op mirror : List(A) -> List(A)
var x : A
var l m : List(A)
rule mirror([]) -> []
rule mirror([x | l]) -> mirror(l) ++ [x]
lemma mirror(l ++ m) = mirror(m) ++ mirror(l)";
    let main =
        "import generic\nvar l m : List(Nat)\nconjecture mirror(l ++ m) = mirror(m) ++ mirror(l)";
    project("by-value", &[("generic", generic), ("main", main)])
        .check("")
        .expect("exit 0\nmain conjectures=proved");
}

#[test]
fn an_export_has_plain_rules_that_another_tool_can_read() {
    let module = "import std.list
op last : List(Nat) -> Nat
var n : Nat
var l : List(Nat)
rule last([n]) -> if n < 2 then 5000 else n
rule last([_, n | l]) -> last([n | l])
rule last(_) -> 0 otherwise";
    let project = project("by-value", &[("m", module)]);
    let exported = project
        .run("export m --to ari")
        .expect(0, &["(rule (last nil) |0|)"]);
    project.write("m.ari", exported.stdout);
    project.run("prove m.ari").expect(0, &["YES"]);
    project
        .run("export m --to maude")
        .expect(0, &["eq last(nil) = 0 ."]);
    project.write(
        "lone.rw",
        "ctor a b : 0\nop f : 1\nrule f(a) -> a\nrule f(_) -> f(a) otherwise",
    );
    project
        .run("prove lone.rw")
        .expect(2, &["`otherwise` is not a flat problem"]);
}

/// Finding an import to suggest has a budget for the whole run.
#[test]
fn modules_with_two_readings_use_up_no_suggestions() {
    let project = project("by-value", &[("home", "ctor rare : 0")]);
    let tests = "test if(true) then 3 else 4 -> 3\n".repeat(5);
    let mut imports = String::from("import");
    for index in 0..100 {
        let text = format!("import std.nat\n{tests}");
        project.module(&format!("m{index}"), &text);
        imports += &format!(" m{index}");
    }
    project.module("last", &format!("{imports}\ntest rare -> rare"));
    project.run("check").expect(2, &["add `import home`"]);
}

#[test]
fn large_literals_work_and_endless_instances_are_refused() {
    let digits = "1234567890".repeat(100);
    let items = vec!["7"; 100_000].join(", ");
    let module = format!(
        "import std.list
op big : Nat
rule big -> {digits}
test big * 10 + 1 -> {digits}1
test sum([{items}]) -> 700000"
    );
    let project = project("by-value", &[("m", &module)]);
    project.check("").expect("exit 0\nm tests=passed");
    project
        .run("eval m 2^big")
        .expect(1, &["more binary digits than the limit"]);

    let mut doubling = String::from(
        "import std.pair std.nat\nparam A\nvar x : A\nop f0 : A -> Nat\nrule f0(_) -> 0\n",
    );
    for level in 1..40 {
        doubling += &format!(
            "op f{level} : A -> Nat\nrule f{level}(x) -> f{}(pair(x, x))\n",
            level - 1
        );
    }
    let ifs = vec!["(if n < 1 then 1 else 2)"; 40].join(" + ");
    for (text, wanted) in [
        (doubling, "a sort with more parts than the limit"),
        (
            format!("import std.nat\ntest {} -> 0", "9".repeat(10_001)),
            "more digits than the limit",
        ),
        (
            format!(
                "import std.list\ntest {}{} -> []",
                "[".repeat(50_000),
                "]".repeat(50_000)
            ),
            "error[limit]",
        ),
        (
            format!("import std.nat\nop f : Nat -> Nat\nvar n : Nat\nrule f(n) -> {ifs}"),
            "more ways through its `if`s",
        ),
    ] {
        project.module("m", &text);
        project.run("check").expect(2, &[wanted]);
    }
}
