//! Random small hierarchies of modules, random edits to them, and their text.

use fastrand::Rng;
use std::collections::BTreeSet;
use std::fmt::Write;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Var(usize),
    App(usize, Vec<Term>),
}

#[derive(Clone, Debug)]
pub(super) struct Symbol {
    pub(super) arity: usize,
    pub(super) is_ac: bool,
    is_operation: bool,
    module: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Rule {
    pub(super) lhs: Term,
    pub(super) rhs: Term,
    pub(super) condition: Option<Condition>,
}

#[derive(Clone, Debug)]
pub(super) struct Condition {
    pub(super) left: Term,
    /// `=`, `!=` or `->`.
    pub(super) sign: &'static str,
    pub(super) right: Term,
}

/// What a hierarchy may use.
#[derive(Clone, Copy, Debug)]
pub(super) struct Features {
    pub(super) conditions: bool,
    pub(super) ac: bool,
    pub(super) innermost: bool,
    extend: bool,
    /// Rules in the manner of Toyama's example, which only closed proofs settle.
    closed: bool,
}

impl Features {
    pub(super) fn strategy(self) -> &'static str {
        if self.innermost { "innermost" } else { "full" }
    }
}

#[derive(Clone, Debug, Default)]
pub(super) struct Module {
    imports: BTreeSet<usize>,
    rules: Vec<Rule>,
}

#[derive(Clone, Debug)]
pub(super) struct Hierarchy {
    pub(super) features: Features,
    pub(super) symbols: Vec<Symbol>,
    pub(super) modules: Vec<Module>,
}

/// The symbols of the first module, which all others import.
const CONSTRUCTORS: [usize; 4] = [0, 0, 1, 2];

impl Term {
    pub(super) fn subterms(&self) -> Vec<&Term> {
        let Term::App(_, arguments) = self else {
            return vec![self];
        };
        std::iter::once(self)
            .chain(arguments.iter().flat_map(Term::subterms))
            .collect()
    }

    fn root(&self) -> Option<usize> {
        if let Term::App(symbol, _) = self {
            Some(*symbol)
        } else {
            None
        }
    }

    fn rw(&self) -> String {
        match self {
            Term::Var(index) => format!("x{index}"),
            Term::App(symbol, arguments) if arguments.is_empty() => format!("f{symbol}"),
            Term::App(symbol, arguments) => {
                let arguments: Vec<_> = arguments.iter().map(Term::rw).collect();
                format!("f{symbol}({})", arguments.join(", "))
            }
        }
    }

    fn ari(&self) -> String {
        match self {
            Term::App(symbol, arguments) if !arguments.is_empty() => {
                let arguments: Vec<_> = arguments.iter().map(Term::ari).collect();
                format!("(f{symbol} {})", arguments.join(" "))
            }
            _ => self.rw(),
        }
    }
}

fn pick<T: Clone>(random: &mut Rng, items: &[T]) -> T {
    items[random.usize(..items.len())].clone()
}

impl Hierarchy {
    pub(super) fn new(random: &mut Rng) -> Self {
        let mut one_in = |odds: u8| random.u8(..odds) == 0;
        let features = Features {
            conditions: one_in(4),
            ac: one_in(4),
            innermost: one_in(6),
            extend: one_in(2),
            closed: one_in(2),
        };
        let symbols = CONSTRUCTORS
            .map(|arity| Symbol {
                arity,
                is_ac: false,
                is_operation: false,
                module: 0,
            })
            .to_vec();
        let mut hierarchy = Self {
            features,
            symbols,
            modules: vec![Module::default()],
        };
        for module in 1..random.usize(4..=6) {
            let imports = (0..module)
                .filter(|&other| other == 0 || random.u8(..5) < 2)
                .collect();
            hierarchy.modules.push(Module {
                imports,
                rules: Vec::new(),
            });
            for _ in 0..random.usize(1..=2) {
                let arity = pick(random, &[1, 1, 2, 2, 3]);
                hierarchy.symbols.push(Symbol {
                    arity,
                    is_ac: features.ac && arity == 2 && random.bool(),
                    is_operation: true,
                    module,
                });
            }
            for _ in 0..random.usize(0..=3) {
                hierarchy.add_rule(random, module);
            }
        }
        // Extensions and closed proofs are at stake where everything meets.
        let imports = (0..hierarchy.modules.len()).collect();
        hierarchy.modules.push(Module {
            imports,
            rules: Vec::new(),
        });
        hierarchy
    }

    /// The module and all that it imports.
    pub(super) fn closure(&self, module: usize) -> BTreeSet<usize> {
        self.modules[module]
            .imports
            .iter()
            .flat_map(|&import| self.closure(import))
            .chain([module])
            .collect()
    }

    pub(super) fn visible_symbols(&self, module: usize) -> Vec<usize> {
        let closure = self.closure(module);
        (0..self.symbols.len())
            .filter(|&symbol| closure.contains(&self.symbols[symbol].module))
            .collect()
    }

    pub(super) fn visible_rules(&self, module: usize) -> Vec<Rule> {
        self.closure(module)
            .into_iter()
            .flat_map(|module| self.modules[module].rules.clone())
            .collect()
    }

    pub(super) fn term(
        &self,
        random: &mut Rng,
        symbols: &[usize],
        leaves: &[Term],
        depth: usize,
    ) -> Term {
        if depth == 0 || random.u8(..4) == 0 {
            return pick(random, leaves);
        }
        let symbol = pick(random, symbols);
        Term::App(
            symbol,
            (0..self.symbols[symbol].arity)
                .map(|_| self.term(random, symbols, leaves, depth - 1))
                .collect(),
        )
    }

    fn add_rule(&mut self, random: &mut Rng, module: usize) {
        let visible = self.visible_symbols(module);
        let may_extend = self.features.extend && random.u8(..3) == 0;
        let is_root = |&symbol: &usize| {
            self.symbols[symbol].is_operation
                && (may_extend || self.symbols[symbol].module == module)
        };
        let roots: Vec<_> = visible.iter().copied().filter(is_root).collect();
        if roots.is_empty() {
            return;
        }
        let root = pick(random, &roots);
        let variables = [0, 1, 2].map(Term::Var);
        let constants = [0, 1].map(|symbol| Term::App(symbol, Vec::new()));
        let apply = |arguments: &[&Term]| {
            Term::App(root, arguments.iter().map(|&term| term.clone()).collect())
        };
        let [x, y, _] = &variables;
        let [a, b] = &constants;
        let successor = |term: &Term| Term::App(2, vec![term.clone()]);
        let special = match (self.symbols[root].arity, random.u8(..6)) {
            (3, 0..4) => vec![(apply(&[a, b, x]), apply(&[x, x, x]))],
            (2, 0..3) => vec![(
                apply(&[x, &successor(x)]),
                apply(&[&successor(x), &successor(x)]),
            )],
            // These make them loop.
            (2, 3) => vec![(apply(&[x, y]), x.clone()), (apply(&[x, y]), y.clone())],
            (1, 0) => vec![(apply(&[x]), x.clone()), (apply(&[x]), successor(x))],
            _ => Vec::new(),
        };
        if self.features.closed && !special.is_empty() {
            let rules = special.into_iter().map(|(lhs, rhs)| Rule {
                lhs,
                rhs,
                condition: None,
            });
            self.modules[module].rules.extend(rules);
            return;
        }

        let patterns = if random.u8(..6) == 0 {
            visible.clone()
        } else {
            vec![0, 1, 2, 2, 2, 2, 3]
        };
        let pattern = |random: &mut Rng| {
            let depth = random.usize(1..=2);
            self.term(random, &patterns, &variables, depth)
        };
        let lhs = Term::App(
            root,
            (0..self.symbols[root].arity)
                .map(|_| pattern(random))
                .collect(),
        );
        // Pieces of the left side make for calls that nearly decrease, which are the hard ones.
        let leaves: Vec<Term> = lhs.subterms()[1..]
            .iter()
            .map(|&term| term.clone())
            .chain([constants[0].clone()])
            .collect();
        let called = [&visible[2..], &[root, root]].concat();
        let rhs = self.term(random, &called, &leaves, 2);
        let mut condition = None;
        if self.features.conditions && random.bool() {
            condition = Some(Condition {
                left: self.term(random, &called, &leaves, 1),
                sign: pick(random, &["=", "!=", "->"]),
                right: pick(random, &constants),
            });
        }
        self.modules[module].rules.push(Rule {
            lhs,
            rhs,
            condition,
        });
    }

    pub(super) fn edit(&mut self, random: &mut Rng) {
        let module = random.usize(1..self.modules.len());
        let Module { imports, rules } = &mut self.modules[module];
        let kind = random.u8(..8);
        if kind < 4 && !rules.is_empty() {
            rules.remove(random.usize(..rules.len()));
        }
        match kind {
            0 | 1 => {}
            6 => random.shuffle(rules),
            7 => {
                imports.insert(random.usize(..module));
            }
            _ => self.add_rule(random, module),
        }
    }

    fn body(&self, symbols: impl Iterator<Item = usize>, rules: &[Rule]) -> String {
        let mut text = String::from("var x0 x1 x2\n");
        for index in symbols {
            let Symbol {
                arity,
                is_ac,
                is_operation,
                ..
            } = self.symbols[index];
            let keyword = if is_operation { "op" } else { "ctor" };
            writeln!(
                text,
                "{keyword} f{index} : {arity}{}",
                if is_ac { " [ac]" } else { "" }
            )
            .unwrap();
        }
        for Rule {
            lhs,
            rhs,
            condition,
        } in rules
        {
            text += &format!("rule {} -> {}", lhs.rw(), rhs.rw());
            if let Some(Condition { left, sign, right }) = condition {
                text += &format!(" when {} {sign} {}", left.rw(), right.rw());
            }
            text += "\n";
        }
        text
    }

    /// The text of the module, whose name is `m` and its index.
    pub(super) fn text(&self, module: usize) -> String {
        let Module { imports, rules } = &self.modules[module];
        let is_own = |&symbol: &usize| self.symbols[symbol].module == module;
        let extended: BTreeSet<_> = rules
            .iter()
            .filter_map(|rule| rule.lhs.root())
            .filter(|root| !is_own(root))
            .collect();
        let imports = imports.iter().map(|import| format!("import m{import}\n"));
        let head: String = imports
            .chain(extended.iter().map(|symbol| format!("extend f{symbol}\n")))
            .collect();
        head + &self.body((0..self.symbols.len()).filter(is_own), rules)
    }

    /// The module and its imports as one module.
    pub(super) fn flat_text(&self, module: usize) -> String {
        self.body(
            self.visible_symbols(module).into_iter(),
            &self.visible_rules(module),
        )
    }

    /// The same as a problem for `prove`. There must be no conditions.
    pub(super) fn ari(&self, module: usize) -> String {
        let mut text = format!(
            "(format {})\n",
            if self.features.ac { "ETRS" } else { "TRS" }
        );
        for index in self.visible_symbols(module) {
            let Symbol { arity, is_ac, .. } = self.symbols[index];
            writeln!(
                text,
                "(fun f{index} {arity}{})",
                if is_ac { " :theory AC" } else { "" }
            )
            .unwrap();
        }
        for Rule { lhs, rhs, .. } in self.visible_rules(module) {
            writeln!(text, "(rule {} {})", lhs.ari(), rhs.ari()).unwrap();
        }
        text
    }
}
