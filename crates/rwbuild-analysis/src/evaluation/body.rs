//! Compiling the conditions and the right side of one rule. A subterm that occurs twice in it is
//! computed once.

use super::automaton::{Compiler, Row};
use super::code::{Address, Head, Instruction, Operands, Pattern, Root, Site, Slot};
use rustc_hash::FxHashMap;
use rwbuild_term::{
    Condition, ConditionalRule, OrderedMap, OrderedSet, Relation, Symbol, Term, Theory, Var, ac,
    deep,
};

pub(super) struct Body<'c, 'p> {
    compiler: &'c mut Compiler<'p>,
    top: Slot,
    /// Where to go on if a test fails.
    otherwise: Address,
    /// The terms whose normal forms are at hand.
    known: FxHashMap<Term, Slot>,
    /// What the variables matched.
    bindings: OrderedMap<Var, Slot>,
    /// The AC symbol at the root of the left side, and the variables right below it. A part of a
    /// reducible sum may be reducible itself, though its operands are not.
    loose: Option<(Symbol, Vec<Var>)>,
    choices: u32,
}

impl<'c, 'p> Body<'c, 'p> {
    pub(super) fn new(compiler: &'c mut Compiler<'p>, top: Slot, otherwise: Address) -> Self {
        let known = FxHashMap::default();
        let bindings = OrderedMap::default();
        Self {
            compiler,
            top,
            otherwise,
            known,
            bindings,
            loose: None,
            choices: 0,
        }
    }

    pub(super) fn rule(mut self, row: &Row) {
        let rule = row.rule;
        let mut sides = [row.rule.lhs.clone(), row.rule.rhs.clone()];
        if let Some(symbol) = rule.lhs.root()
            && ac::has_theory(&rule.lhs)
        {
            if row.is_extension {
                let rest = Term::var(Var(rule.var_bound()));
                sides = sides.map(|side| Term::app(symbol, [side, rest.clone()]));
            }
            let subject = self.build_call(symbol);
            self.choose(&sides[0], subject);
            let below = || {
                ac::operands(symbol, &sides[0])
                    .into_iter()
                    .filter_map(Term::as_var)
                    .collect()
            };
            self.loose = (symbol.theory() == Theory::Ac).then(|| (symbol, below()));
        }
        for &(slot, term) in &row.places {
            self.found(term, slot);
        }
        // Conditions only add bindings, so theirs and the step can share one site.
        let site = self.compiler.program.sites.len() as u32;
        for condition in &rule.conditions {
            let operands = self.operands_of(condition, site);
            self.test(condition, operands);
        }
        if self.choices > 0 {
            self.compiler.emit(Instruction::Commit {
                count: self.choices,
            });
        }
        self.apply(rule, sides);
    }

    /// Adds a site with the bindings so far, and returns its number.
    fn site(&mut self, rule: &ConditionalRule, sides: [Term; 2]) -> u32 {
        let bindings = self.bindings.iter().map(|(&var, &slot)| (var, slot));
        let sites = &mut self.compiler.program.sites;
        sites.push(Site {
            written: rule.clone(),
            sides,
            bindings: bindings.collect(),
        });
        sites.len() as u32 - 1
    }

    fn apply(&mut self, rule: &ConditionalRule, sides: [Term; 2]) {
        let site = self.site(rule, sides.clone());
        self.compiler.emit(Instruction::Step {
            site,
            top: self.top,
        });
        self.result(&sides[1]);
    }

    /// Tries `rows` in turn. They have one left side, and no patterns with theories.
    pub(super) fn alternatives(mut self, rows: &[Row]) {
        for &(slot, term) in &rows[0].places {
            self.found(term, slot);
        }
        let rules: Vec<&ConditionalRule> = rows.iter().map(|row| row.rule).collect();
        self.branch(&rules, 0);
    }

    /// The first `done` conditions of the `rules` are the same, and hold. What the next ones
    /// evaluate stays at hand for the later rules, as each of those is tried only after that.
    fn branch(&mut self, rules: &[&ConditionalRule], done: usize) {
        let otherwise = self.otherwise;
        for group in
            rules.chunk_by(|one, next| one.conditions.get(done) == next.conditions.get(done))
        {
            let rule = group[0];
            let sides = [rule.lhs.clone(), rule.rhs.clone()];
            let Some(condition) = rule.conditions.get(done) else {
                return self.apply(rule, sides);
            };
            let site = self.site(rule, sides);
            let operands = self.operands_of(condition, site);
            let top = self.top;
            let known = self.known.clone();
            let bindings = self.bindings.len();
            let next = self.compiler.label();
            self.otherwise = next;
            self.test(condition, operands);
            deep(|| self.branch(group, done + 1));
            self.compiler.place(next);
            self.top = top;
            self.known = known;
            self.bindings.truncate(bindings);
        }
        self.compiler.emit(Instruction::Jump { target: otherwise });
    }

    /// Records that `slot` holds what a part of a pattern matches.
    fn found(&mut self, pattern: &Term, slot: Slot) {
        match pattern.as_var() {
            Some(var) if self.bindings.contains_key(&var) => {
                let earlier = self.value(pattern);
                self.compare(earlier, slot, true);
            }
            Some(var) => {
                self.bindings.insert(var, slot);
            }
            None => {
                self.known.insert(pattern.clone(), slot);
            }
        }
    }

    fn compare(&mut self, left: Slot, right: Slot, wants_equal: bool) {
        self.compiler.emit(Instruction::Compare {
            left,
            right,
            wants_equal,
            otherwise: self.otherwise,
        });
    }

    /// Evaluates the left side, and the right one unless that can be matched as it stands.
    fn operands_of(&mut self, condition: &Condition, site: u32) -> (Slot, Option<Slot>) {
        let Condition {
            left,
            relation,
            right,
        } = condition;
        let is_inert = |symbol| self.is_inert(symbol);
        let is_pattern = *relation == Relation::Reduces
            || (*relation != Relation::Different
                && right.is_ground()
                && right.symbols().all(is_inert));
        self.compiler.emit(Instruction::Enter {
            site,
            top: self.top,
        });
        let left = self.value(left);
        let other = (!is_pattern).then(|| self.value(right));
        self.compiler.emit(Instruction::Leave);
        (left, other)
    }

    fn test(&mut self, condition: &Condition, (left, other): (Slot, Option<Slot>)) {
        let right = &condition.right;
        match other {
            Some(right) => self.compare(left, right, condition.relation != Relation::Different),
            None if ac::has_theory(right) => self.choose(right, left),
            None => self.pattern(right, left),
        }
    }

    fn pattern(&mut self, pattern: &Term, slot: Slot) {
        self.found(pattern, slot);
        if !pattern.is_var() {
            let first = self.allocate(pattern.args().len());
            self.compiler
                .test(slot, self.head(pattern), first, self.otherwise);
            for (slot, arg) in (first..).zip(pattern.args()) {
                deep(|| self.pattern(arg, slot));
            }
        }
    }

    /// Matches modulo theories. From here on a failure tries the next match.
    fn choose(&mut self, term: &Term, slot: Slot) {
        let vars: OrderedSet<Var> = term.vars().collect();
        let (bound, new): (Vec<_>, Vec<_>) = vars
            .into_iter()
            .partition(|var| self.bindings.contains_key(var));
        let bound = bound
            .into_iter()
            .map(|var| (var, self.value(&Term::var(var))))
            .collect();
        let to = self.allocate(new.len());
        let pattern = self.compiler.program.patterns.len() as u32;
        let retry = self.compiler.label();
        self.bindings.extend(new.iter().copied().zip(to..));
        self.compiler.program.patterns.push(Pattern {
            term: term.clone(),
            bound,
            new,
        });
        self.compiler.emit(Instruction::Choose { pattern, slot });
        self.compiler.place(retry);
        self.compiler.emit(Instruction::Next {
            to,
            otherwise: std::mem::replace(&mut self.otherwise, retry),
        });
        self.choices += 1;
    }

    fn head(&self, term: &Term) -> Head {
        self.compiler.program.head(Root::of(term))
    }

    fn is_call(&self, term: &Term) -> bool {
        let program = &self.compiler.program;
        let head = program.roots.get_index_of(&Root::of(term));
        head.is_some_and(|head| program.is_defined[head])
    }

    /// Whether terms under `symbol` are equal exactly if their arguments are.
    fn is_inert(&self, symbol: Symbol) -> bool {
        let program = &self.compiler.program;
        symbol.theory() == Theory::Free
            && !symbol.is_numeral()
            && !program.is_defined[program.head(Root::Symbol(symbol)) as usize]
    }

    fn allocate(&mut self, count: usize) -> Slot {
        self.top += count as Slot;
        self.compiler.reserve(self.top);
        self.top - count as Slot
    }

    fn operands(&mut self, slots: &[Slot]) -> Operands {
        let operands = &mut self.compiler.program.operands;
        operands.extend(slots);
        Operands {
            start: (operands.len() - slots.len()) as u32,
            end: operands.len() as u32,
        }
    }

    fn arguments(&mut self, term: &Term) -> Vec<Slot> {
        let is_sum = self
            .loose
            .as_ref()
            .is_some_and(|(symbol, _)| term.root() == Some(*symbol));
        // The new sum is rewritten as a whole, so its parts need not be first.
        let matched = |this: &Self, arg: &Term| {
            if !is_sum {
                return None;
            }
            this.bindings.get(&arg.as_var()?).copied()
        };
        term.args()
            .iter()
            .map(|arg| matched(self, arg).unwrap_or_else(|| deep(|| self.value(arg))))
            .collect()
    }

    /// The slot for the normal form of `term`.
    fn value(&mut self, term: &Term) -> Slot {
        if let Some(&slot) = self.known.get(term) {
            return slot;
        }
        if let Some(number) = self.compiler.program.number(term) {
            let index = self.compiler.program.numbers.len() as u32;
            self.compiler.program.numbers.push(number);
            let to = self.allocate(1);
            self.compiler.emit(Instruction::Number { index, to });
            return to;
        }
        let slot = match term
            .as_var()
            .and_then(|var| Some((var, *self.bindings.get(&var)?)))
        {
            Some((var, slot)) => match &self.loose {
                Some((symbol, vars)) if vars.contains(&var) => self.renormalize(*symbol, slot),
                _ => slot,
            },
            None => {
                let args = self.arguments(term);
                if self.is_call(term) {
                    self.call(self.head(term), &args)
                } else {
                    self.build(self.head(term), &args)
                }
            }
        };
        self.known.insert(term.clone(), slot);
        slot
    }

    fn renormalize(&mut self, sum: Symbol, from: Slot) -> Slot {
        let head = self.compiler.program.head(Root::Symbol(sum));
        let to = self.allocate(3);
        let done = self.compiler.label();
        self.compiler.emit(Instruction::Move { from, to });
        self.compiler.test(from, head, to + 1, done);
        let from = self.call(head, &[to + 1, to + 2]);
        self.compiler.emit(Instruction::Move { from, to });
        self.compiler.place(done);
        to
    }

    /// The call that is in progress, as a term.
    pub(super) fn build_call(&mut self, symbol: Symbol) -> Slot {
        self.build(
            self.compiler.program.head(Root::Symbol(symbol)),
            &Vec::from_iter(0..symbol.arity() as Slot),
        )
    }

    fn build(&mut self, head: Head, args: &[Slot]) -> Slot {
        let to = self.allocate(1);
        let instruction = match *args {
            [] => Instruction::Build0 { head, to },
            [arg] => Instruction::Build1 { head, arg, to },
            [left, right] => Instruction::Build2 {
                head,
                left,
                right,
                to,
            },
            _ => Instruction::Build {
                head,
                args: self.operands(args),
                to,
            },
        };
        self.compiler.emit(instruction);
        to
    }

    fn call(&mut self, head: Head, args: &[Slot]) -> Slot {
        let to = self.allocate(1);
        self.compiler.reserve(to + args.len() as Slot);
        let instruction = match *args {
            [arg] => Instruction::Call1 { head, arg, to },
            [left, right] => Instruction::Call2 {
                head,
                left,
                right,
                to,
            },
            _ => Instruction::Call {
                head,
                args: self.operands(args),
                to,
            },
        };
        self.compiler.emit(instruction);
        to
    }

    /// Returns the normal form of `term` from the current call, by a tail call where it can.
    pub(super) fn result(&mut self, term: &Term) {
        if !self.is_call(term) || self.known.contains_key(term) {
            let slot = self.value(term);
            return self.compiler.emit(Instruction::Return { slot });
        }
        let head = self.head(term);
        let mut args = self.arguments(term);
        self.compiler.reserve(args.len() as Slot);
        let instruction = match args[..] {
            [arg] => Instruction::Tail1 { head, arg },
            [left, right] => Instruction::Tail2 { head, left, right },
            _ => {
                self.top = self.top.max(args.len() as Slot);
                for index in 0..args.len() {
                    let from = args[index];
                    if (from as usize) < index && args[from as usize] != from {
                        args[index] = self.allocate(1);
                        self.compiler.emit(Instruction::Move {
                            from,
                            to: args[index],
                        });
                    }
                }
                Instruction::Tail {
                    head,
                    args: self.operands(&args),
                }
            }
        };
        self.compiler.emit(instruction);
    }
}
