//! Programs over numbers, lists and Booleans, as text and as trees.

use std::collections::BTreeSet;
use std::fmt::{self, Display};

pub(super) const SORTS: &str = "sort Nat List Bool
ctor 0 : Nat
ctor s : Nat -> Nat
ctor nil : List
ctor cons : Nat List -> List
ctor true false : Bool
";
const VARIABLES: &str = "var x y z n : Nat\nvar l m : List\nvar b c : Bool\n";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sort {
    Nat,
    List,
    Bool,
}

impl Sort {
    fn parse(name: &str) -> Self {
        match name {
            "Nat" => Self::Nat,
            "List" => Self::List,
            "Bool" => Self::Bool,
            _ => panic!("`{name}` is no sort"),
        }
    }

    pub(super) fn variables(self) -> &'static [&'static str] {
        match self {
            Self::Nat => &["x", "y", "z", "n"],
            Self::List => &["l", "m"],
            Self::Bool => &["b", "c"],
        }
    }

    pub(super) fn of_variable(name: &str) -> Option<Self> {
        let mut all = [Self::Nat, Self::List, Self::Bool].into_iter();
        all.find(|sort| sort.variables().contains(&name))
    }

    pub(super) fn of_constructor(name: &str) -> Option<Self> {
        match name {
            "0" | "s" => Some(Self::Nat),
            "nil" | "cons" => Some(Self::List),
            "true" | "false" => Some(Self::Bool),
            _ => None,
        }
    }
}

/// A variable, a constructor or a call, which its name tells apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Expr {
    pub(super) name: String,
    pub(super) args: Vec<Expr>,
}

/// Splits at the commas outside brackets.
pub(super) fn split_list(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let parts = text.split(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        character == ',' && depth == 0
    });
    parts.map(str::trim).collect()
}

fn join(items: &[impl Display]) -> String {
    let texts: Vec<String> = items.iter().map(ToString::to_string).collect();
    texts.join(", ")
}

impl Expr {
    pub(super) fn new(name: &str, args: Vec<Expr>) -> Self {
        let name = name.to_owned();
        Self { name, args }
    }

    pub(super) fn parse(text: &str) -> Self {
        let text = text.trim();
        if let Ok(number @ 1..) = text.parse::<usize>() {
            return Self::new("s", vec![Self::parse(&(number - 1).to_string())]);
        }
        let Some((name, rest)) = text.split_once('(') else {
            return Self::new(text, Vec::new());
        };
        let inner = rest.strip_suffix(')').expect("a closing bracket");
        Self::new(
            name,
            split_list(inner).into_iter().map(Self::parse).collect(),
        )
    }

    /// Itself first.
    pub(super) fn parts(&self) -> Vec<&Expr> {
        let below = self.args.iter().flat_map(Self::parts);
        std::iter::once(self).chain(below).collect()
    }

    /// The part with this index among [`Expr::parts`].
    pub(super) fn part_mut(&mut self, index: usize) -> &mut Expr {
        let Some(mut index) = index.checked_sub(1) else {
            return self;
        };
        for arg in &mut self.args {
            let size = arg.parts().len();
            if index < size {
                return arg.part_mut(index);
            }
            index -= size;
        }
        panic!("there is no such part")
    }

    pub(super) fn variables(&self) -> BTreeSet<&str> {
        let names = self.parts().into_iter().map(|part| part.name.as_str());
        names
            .filter(|name| Sort::of_variable(name).is_some())
            .collect()
    }
}

impl Display for Expr {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.args[..] {
            [] => out.write_str(&self.name),
            args => write!(out, "{}({})", self.name, join(args)),
        }
    }
}

/// Two sides with `=`, `!=` or `->` between them.
#[derive(Clone, Debug)]
pub(super) struct Pair {
    pub(super) left: Expr,
    pub(super) sign: &'static str,
    pub(super) right: Expr,
}

impl Pair {
    pub(super) fn parse(text: &str) -> Self {
        let sign = ["->", "!=", "="]
            .into_iter()
            .find(|sign| text.contains(sign));
        let sign = sign.expect("a sign");
        let (left, right) = text.split_once(sign).unwrap();
        Self {
            left: Expr::parse(left),
            sign,
            right: Expr::parse(right),
        }
    }
}

impl Display for Pair {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {} {}", self.left, self.sign, self.right)
    }
}

/// A rule, a lemma or a conjecture.
#[derive(Clone, Debug)]
pub(super) struct Item {
    pub(super) keyword: String,
    pub(super) sides: Pair,
    pub(super) conditions: Vec<Pair>,
}

impl Item {
    pub(super) fn parse(line: &str) -> Self {
        let (keyword, rest) = line.split_once(' ').unwrap();
        let mut parts = rest.split(" when ");
        Self {
            keyword: keyword.to_owned(),
            sides: Pair::parse(parts.next().unwrap()),
            conditions: parts.flat_map(split_list).map(Pair::parse).collect(),
        }
    }

    pub(super) fn exprs(&self) -> Vec<&Expr> {
        let pairs = std::iter::once(&self.sides).chain(&self.conditions);
        pairs.flat_map(|pair| [&pair.left, &pair.right]).collect()
    }

    pub(super) fn variables(&self) -> BTreeSet<&str> {
        self.exprs().into_iter().flat_map(Expr::variables).collect()
    }

    /// Whether, as a rule, it binds each variable before it uses it.
    pub(super) fn binds_its_variables(&self) -> bool {
        let mut bound = self.sides.left.variables();
        for condition in &self.conditions {
            if !condition.left.variables().is_subset(&bound) {
                return false;
            }
            if condition.sign == "->" {
                bound.extend(condition.right.variables());
            } else if !condition.right.variables().is_subset(&bound) {
                return false;
            }
        }
        self.sides.right.variables().is_subset(&bound)
    }
}

impl Display for Item {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{} {}", self.keyword, self.sides)?;
        if !self.conditions.is_empty() {
            write!(out, " when {}", join(&self.conditions))?;
        }
        Ok(())
    }
}

#[derive(Clone, Debug)]
pub(super) struct Function {
    pub(super) name: String,
    pub(super) arguments: Vec<Sort>,
    pub(super) result: Sort,
    pub(super) is_partial: bool,
}

/// `hint decreases CALL by MEASURE`.
#[derive(Clone, Debug)]
pub(super) struct Hint {
    pub(super) call: Expr,
    pub(super) measure: Vec<Expr>,
}

/// One function, or a few that call one another, or only laws. So a verdict is about little.
#[derive(Clone, Debug, Default)]
pub(super) struct Module {
    pub(super) functions: Vec<Function>,
    pub(super) rules: Vec<Item>,
    pub(super) laws: Vec<Item>,
    pub(super) hint: Option<Hint>,
    /// The numbers of earlier modules that it imports for their lemmas.
    pub(super) lemma_imports: Vec<usize>,
}

impl Module {
    pub(super) fn parse(text: &str) -> Self {
        let mut module = Self::default();
        for line in text.lines() {
            let words: Vec<&str> = line.split(' ').collect();
            match words[0] {
                "op" => {
                    let arrow = words.iter().position(|&word| word == "->").unwrap();
                    module.functions.push(Function {
                        name: words[1].to_owned(),
                        arguments: words[3..arrow].iter().map(|it| Sort::parse(it)).collect(),
                        result: Sort::parse(words[arrow + 1]),
                        is_partial: words.contains(&"[partial]"),
                    });
                }
                "hint" => {
                    let rest = line.strip_prefix("hint decreases ").unwrap();
                    let (call, measure) = rest.split_once(" by ").unwrap();
                    let measure = Expr::parse(measure);
                    let is_tuple = measure.name.is_empty();
                    module.hint = Some(Hint {
                        call: Expr::parse(call),
                        measure: if is_tuple {
                            measure.args
                        } else {
                            vec![measure]
                        },
                    });
                }
                "rule" => module.rules.push(Item::parse(line)),
                _ => module.laws.push(Item::parse(line)),
            }
        }
        module
    }

    fn mentions(&self, name: &str) -> bool {
        let items = self.rules.iter().chain(&self.laws);
        let measures = self.hint.iter().flat_map(|hint| &hint.measure);
        let mut parts = items
            .flat_map(Item::exprs)
            .chain(measures)
            .flat_map(Expr::parts);
        parts.any(|part| part.name == name)
    }
}

/// Each module uses only those before it.
#[derive(Default)]
pub(super) struct Program {
    pub(super) modules: Vec<Module>,
}

impl Program {
    pub(super) fn functions(&self) -> impl Iterator<Item = &Function> {
        self.modules.iter().flat_map(|module| &module.functions)
    }

    pub(super) fn imports(&self, number: usize) -> Vec<usize> {
        let module = &self.modules[number];
        let is_needed = |&other: &usize| {
            let mut functions = self.modules[other].functions.iter();
            module.lemma_imports.contains(&other) || functions.any(|it| module.mentions(&it.name))
        };
        (0..number).filter(is_needed).collect()
    }

    /// The laws come last.
    pub(super) fn text(&self, number: usize) -> String {
        let module = &self.modules[number];
        let mut text = String::from("import sorts");
        for import in self.imports(number) {
            text += &format!(" m{import}");
        }
        text += &format!("\n{VARIABLES}");
        for function in &module.functions {
            let arguments = function.arguments.iter().map(|sort| format!("{sort:?} "));
            let arguments: String = arguments.collect();
            let mark = if function.is_partial {
                " [partial]"
            } else {
                ""
            };
            text += &format!(
                "op {} : {arguments}-> {:?}{mark}\n",
                function.name, function.result
            );
        }
        for rule in &module.rules {
            text += &format!("{rule}\n");
        }
        if let Some(Hint { call, measure }) = &module.hint {
            text += &match &measure[..] {
                [only] => format!("hint decreases {call} by {only}\n"),
                several => format!("hint decreases {call} by ({})\n", join(several)),
            };
        }
        for law in &module.laws {
            text += &format!("{law}\n");
        }
        text
    }
}
