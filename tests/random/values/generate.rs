//! Random programs that are often nearly right: helpers, well-known algorithms and laws with a slip
//! here and there, and invented functions and laws.

use super::evaluator::Evaluator;
use super::program::{Expr, Function, Hint, Item, Module, Pair, Program, Sort, split_list};
use fastrand::Rng;

/// Model-written. The helpers stand before the line of dashes, and modules between empty lines.
const LIBRARY: &str = include_str!("library.txt");
const KNOWN_MODULES: usize = 9;
const INVENTED_FUNCTIONS: usize = 4;

/// Conditions on `A` and `B` that divide the cases among two or three rules.
const NUMBER_GUARDS: [&[&str]; 12] = [
    &["lt(A, B) = true", "lt(A, B) = false"],
    &["lt(A, B) = true", "le(B, A) = true"],
    &["le(A, B) = true", "lt(B, A) = true"],
    &["le(B, A) = false", "lt(A, B) != true"],
    &["A != B", "A = B"],
    &["eq(A, B) = false", "le(A, B) = true, le(B, A) = true"],
    &["lt(A, B) = true", "lt(B, A) = true", "A = B"],
    &["minus(B, A) -> s(n)", "minus(B, A) = 0"],
    &["maybe(A, B) = true", "maybe(A, B) = false"],
    &["lt(0, A) = true", "A = 0"],
    &["A != 0, even(A) = true", "odd(A) = true", "A = 0"],
    &[
        "and(lt(0, A), le(A, B)) = true",
        "or(eq(A, 0), lt(B, A)) = true",
    ],
];
/// What may take the place of the argument `A` in a recursive call. `B` is some number.
const NUMBER_STEPS: [&str; 14] = [
    "A",
    "A",
    "s(A)",
    "s(A)",
    "minus(A, s(0))",
    "minus(A, B)",
    "half(A)",
    "pred(A)",
    "mod(B, A)",
    "plus(A, B)",
    "B",
    "below(A)",
    "min(A, B)",
    "div(A, s(s(0)))",
];
const LIST_STEPS: [&str; 8] = [
    "A",
    "tail(A)",
    "drop(B, A)",
    "take(B, A)",
    "smaller(B, A)",
    "delete(B, A)",
    "reverse(A)",
    "cons(B, A)",
];

struct Generator<'r> {
    rng: &'r mut Rng,
    program: Program,
}

fn fill(template: &str, first: &Expr, second: &Expr) -> String {
    template
        .replace('A', &first.to_string())
        .replace('B', &second.to_string())
}

fn variable(name: &str) -> Expr {
    Expr::new(name, Vec::new())
}

impl Generator<'_> {
    fn one_in(&mut self, count: usize) -> bool {
        self.rng.usize(..count) == 0
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    fn function(&self, name: &str) -> Option<&Function> {
        self.program.functions().find(|it| it.name == name)
    }

    fn sort_of(&self, expr: &Expr) -> Sort {
        let sort = Sort::of_variable(&expr.name).or(Sort::of_constructor(&expr.name));
        sort.unwrap_or_else(|| self.function(&expr.name).unwrap().result)
    }

    fn leaf(&mut self, sort: Sort, variables: &[&str]) -> Expr {
        let mut names = variables.to_vec();
        names.retain(|name| Sort::of_variable(name) == Some(sort));
        if !names.is_empty() && !self.one_in(5) {
            return variable(self.pick(&names));
        }
        Expr::parse(match sort {
            Sort::Nat => self.pick(&["0", "1", "2", "3"]),
            Sort::List => self.pick(&["nil", "nil", "cons(0, nil)"]),
            Sort::Bool => self.pick(&["true", "false"]),
        })
    }

    fn expr(&mut self, sort: Sort, depth: usize, variables: &[&str]) -> Expr {
        if depth == 0 || self.one_in(3) {
            return self.leaf(sort, variables);
        }
        if sort == Sort::Nat && self.one_in(5) {
            return Expr::new("s", vec![self.expr(sort, depth - 1, variables)]);
        }
        let fitting = self.program.functions().filter(|it| it.result == sort);
        let function = self.pick(&fitting.cloned().collect::<Vec<_>>());
        self.call(&function, depth - 1, variables)
    }

    fn call(&mut self, function: &Function, depth: usize, variables: &[&str]) -> Expr {
        let sorts = function.arguments.iter();
        let args = sorts.map(|&sort| self.expr(sort, depth, variables));
        Expr::new(&function.name, args.collect())
    }

    /// A small change that keeps the sort, and keeps a pattern a pattern.
    fn altered(&mut self, expr: &Expr, variables: &[&str]) -> Expr {
        let sort = self.sort_of(expr);
        let mut options = vec![self.leaf(sort, variables)];
        options.extend(
            expr.args
                .iter()
                .filter(|arg| self.sort_of(arg) == sort)
                .cloned(),
        );
        if sort == Sort::Nat {
            options.push(Expr::new("s", vec![expr.clone()]));
        }
        if let [first, second] = &expr.args[..]
            && self.sort_of(first) == self.sort_of(second)
        {
            options.push(Expr::new(&expr.name, vec![second.clone(), first.clone()]));
        }
        if let Some(old) = self.function(&expr.name) {
            let is_alike = |it: &&Function| it.arguments == old.arguments && it.result == sort;
            let alike: Vec<Function> = self.program.functions().filter(is_alike).cloned().collect();
            for _ in 0..3 {
                options.push(Expr::new(&self.pick(&alike).name, expr.args.clone()));
            }
        }
        self.pick(&options)
    }

    fn alter(&mut self, expr: &mut Expr, first_part: usize, variables: &[&str]) {
        let index = self.rng.usize(first_part..expr.parts().len());
        let part = expr.part_mut(index);
        *part = self.altered(part, variables);
    }

    fn with_slip(&mut self, old: &Item) -> Item {
        let variables = Vec::from_iter(old.variables());
        let is_rule = old.keyword == "rule";
        let mut item = old.clone();
        let has_conditions = !item.conditions.is_empty();
        let index = self.rng.usize(..item.conditions.len().max(1));
        match self.rng.usize(..8) {
            0 if has_conditions => drop(item.conditions.remove(index)),
            1..=3 if has_conditions => self.alter(&mut item.conditions[index].left, 0, &variables),
            4 if has_conditions => self.alter(&mut item.conditions[index].right, 0, &variables),
            0 | 5 => self.alter(&mut item.sides.left, usize::from(is_rule), &variables),
            _ => self.alter(&mut item.sides.right, 0, &variables),
        }
        if is_rule && !item.binds_its_variables() {
            return old.clone();
        }
        item
    }

    /// Changes the last module.
    fn slip(&mut self) {
        let mut module = self.program.modules.last().unwrap().clone();
        let rule = self.rng.usize(..module.rules.len().max(1));
        if !module.laws.is_empty() && (module.rules.is_empty() || self.one_in(4)) {
            let law = self.rng.usize(..module.laws.len());
            module.laws[law] = self.with_slip(&module.laws[law]);
        } else if let Some(Hint { call, measure }) = &mut module.hint
            && self.one_in(4)
        {
            self.alter(&mut measure[0], 0, &Vec::from_iter(call.variables()));
        } else if module.rules.len() > 1 && self.one_in(12) {
            module.rules.remove(rule);
        } else if self.one_in(12) {
            let twin = self.with_slip(&module.rules[rule]);
            module.rules.push(twin);
        } else {
            module.rules[rule] = self.with_slip(&module.rules[rule]);
        }
        *self.program.modules.last_mut().unwrap() = module;
    }

    /// The module gets a slip one time in `odds`, and now and then more than one.
    fn add(&mut self, mut module: Module, odds: usize) {
        for number in 0..self.program.modules.len() {
            let mut laws = self.program.modules[number].laws.iter();
            if laws.any(|law| law.keyword == "lemma") && self.one_in(4) {
                module.lemma_imports.push(number);
            }
        }
        self.program.modules.push(module);
        if self.one_in(odds) {
            self.slip();
            while self.one_in(4) {
                self.slip();
            }
        }
    }

    fn number(&mut self, variables: &[&str]) -> Expr {
        if variables.contains(&"l") && self.one_in(2) {
            return Expr::parse(self.pick(&["length(l)", "length(l)", "sum(l)", "head(l)"]));
        }
        let depth = usize::from(self.one_in(4));
        self.expr(Sort::Nat, depth, variables)
    }

    fn recursion(&mut self, function: &Function, variables: &[&str]) -> Expr {
        let mut args = Vec::new();
        for (&sort, name) in function.arguments.iter().zip(variables) {
            let step = match sort {
                Sort::Nat => self.pick(&NUMBER_STEPS),
                _ => self.pick(&LIST_STEPS),
            };
            args.push(Expr::parse(&fill(
                step,
                &variable(name),
                &self.number(variables),
            )));
        }
        let call = Expr::new(&function.name, args);
        let context = match function.result {
            Sort::Nat => self.pick(&["A", "A", "s(A)", "plus(B, A)"]),
            Sort::List => self.pick(&["A", "cons(B, A)"]),
            Sort::Bool => self.pick(&["A", "not(A)"]),
        };
        Expr::parse(&fill(context, &call, &self.number(variables)))
    }

    fn invented_function(&mut self, name: &str) -> Module {
        let variables = self.pick(&[
            &["x"][..],
            &["x", "y"],
            &["x", "y"],
            &["x", "y", "z"],
            &["x", "l"],
        ]);
        let function = Function {
            name: name.to_owned(),
            arguments: variables
                .iter()
                .flat_map(|it| Sort::of_variable(it))
                .collect(),
            result: self.pick(&[Sort::Nat, Sort::Nat, Sort::List, Sort::Bool]),
            is_partial: self.one_in(8),
        };
        let call = Expr::new(name, variables.iter().map(|it| variable(it)).collect());
        let first = self.number(variables);
        let second = self.number(variables);
        let guards = self.pick(&NUMBER_GUARDS);
        let mut module = Module::default();
        for (index, guard) in guards.iter().enumerate() {
            let result = if index + 1 < guards.len() && !self.one_in(5) {
                self.recursion(&function, variables)
            } else {
                self.expr(function.result, 2, variables)
            };
            let guard = fill(guard, &first, &second);
            module.rules.push(Item::parse(&format!(
                "rule {call} -> {result} when {guard}"
            )));
        }
        if self.one_in(2) {
            let mut measure = Vec::new();
            for _ in 0..self.pick(&[1, 1, 2]) {
                let form = self.pick(&["A", "B", "minus(B, A)", "minus(s(B), A)", "plus(A, B)"]);
                measure.push(Expr::parse(&fill(form, &first, &second)));
            }
            module.hint = Some(Hint { call, measure });
        }
        module.functions.push(function);
        module
    }

    /// One that holds of the very smallest values, if such a one turns up.
    fn invented_law(&mut self) -> Item {
        let functions: Vec<Function> = self.program.functions().cloned().collect();
        let function = if self.one_in(2) {
            self.pick(&functions)
        } else {
            self.pick(&functions[functions.len() - 8..])
        };
        let mut candidates: Vec<Item> = (0..30).map(|_| self.law_about(&function)).collect();
        let mut evaluator = Evaluator::new(&self.program);
        let is_plausible = |law: &Item| evaluator.counterexample(law, 9).is_none();
        candidates.swap_remove(candidates.iter().position(is_plausible).unwrap_or(0))
    }

    fn law_about(&mut self, function: &Function) -> Item {
        let variables = &["x", "y", "l"];
        let depth = self.rng.usize(..2);
        let call = self.call(function, depth, variables);
        let other = self.expr(function.result, 2, variables);
        let form = match function.result {
            Sort::Nat => self.pick(&[
                "A = B",
                "le(A, B) = true",
                "lt(A, B) = true",
                "le(B, A) = true",
            ]),
            Sort::List => self.pick(&["A = B", "le(length(A), length(B)) = true"]),
            Sort::Bool => "A = B",
        };
        let keyword = self.pick(&["lemma", "conjecture"]);
        let mut law = Item::parse(&format!("{keyword} {}", fill(form, &call, &other)));
        if self.one_in(2) {
            let guard = self.pick(&NUMBER_GUARDS)[0];
            let guard = fill(guard, &self.number(variables), &self.number(variables));
            law.conditions
                .extend(split_list(&guard).into_iter().map(Pair::parse));
        }
        law
    }
}

fn modules(text: &str) -> Vec<Module> {
    text.trim().split("\n\n").map(Module::parse).collect()
}

pub(super) fn program(rng: &mut Rng) -> Program {
    let library = LIBRARY.replace("\r\n", "\n");
    let (helpers, known) = library.split_once("----").unwrap();
    let mut generator = Generator {
        rng,
        program: Program::default(),
    };
    for helper in modules(helpers) {
        generator.add(helper, 16);
    }
    let mut known: Vec<(usize, Module)> = modules(known).into_iter().enumerate().collect();
    generator.rng.shuffle(&mut known);
    known.truncate(KNOWN_MODULES);
    known.sort_by_key(|&(place, _)| place);
    for (_, mut module) in known {
        if generator.one_in(3) {
            module.hint = None;
        }
        generator.add(module, 2);
    }
    for number in 0..INVENTED_FUNCTIONS {
        let module = generator.invented_function(&format!("f{number}"));
        generator.add(module, 3);
        let laws = vec![generator.invented_law()];
        generator.add(
            Module {
                laws,
                ..Module::default()
            },
            8,
        );
    }
    generator.program
}
