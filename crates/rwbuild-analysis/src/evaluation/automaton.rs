//! Compiling left sides to a backtracking automaton: rules that test the same place share the test,
//! and the code stays linear in the size of the rules.

use super::body::Body;
use super::code::{Address, Head, Instruction, Program, Root, Slot};
use rwbuild_term::{ConditionalRule, OrderedMap, Symbol, Term, Theory, Var, ac, deep};

/// Up to this many heads are tried one after the other.
const CHAIN: usize = 3;

/// A rule, as far as it has been matched.
pub(super) struct Row<'a> {
    pub(super) rule: &'a ConditionalRule,
    /// Whether it stands for the extension of the rule to a longer sum.
    pub(super) is_extension: bool,
    /// The subterms of its left side that have been reached.
    pub(super) places: Vec<(Slot, &'a Term)>,
    /// Those among them whose head has yet to be tested.
    tests: Vec<(Slot, &'a Term)>,
}

impl<'a> Row<'a> {
    fn reach(&mut self, first: Slot, terms: &'a [Term]) {
        self.places.extend((first..).zip(terms));
        self.tests
            .extend((first..).zip(terms).filter(|(_, term)| !term.is_var()));
    }

    fn test_at(&self, slot: Slot) -> Option<usize> {
        self.tests.iter().position(|&(other, _)| other == slot)
    }
}

/// Until a function is finished, its jumps hold the numbers of labels.
pub(super) struct Compiler<'p> {
    pub(super) program: &'p mut Program,
    labels: Vec<Address>,
    entry: usize,
    first_target: usize,
}

impl<'p> Compiler<'p> {
    pub(super) fn new(program: &'p mut Program) -> Self {
        Self {
            entry: program.code.len(),
            first_target: program.targets.len(),
            program,
            labels: Vec::new(),
        }
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        self.program.code.push(instruction);
    }

    pub(super) fn label(&mut self) -> Address {
        self.labels.push(0);
        self.labels.len() as Address - 1
    }

    pub(super) fn place(&mut self, label: Address) {
        self.labels[label as usize] = self.program.code.len() as Address;
    }

    /// Notes that the slots below `top` are used.
    pub(super) fn reserve(&mut self, top: Slot) {
        self.program.frame = self.program.frame.max(top as usize);
    }

    pub(super) fn test(&mut self, slot: Slot, head: Head, to: Slot, otherwise: Address) {
        let arity = self.program.roots[head as usize].arity() as u32;
        self.reserve(to + arity);
        self.emit(match arity {
            0 => Instruction::Match0 {
                slot,
                head,
                otherwise,
            },
            1 => Instruction::Match1 {
                slot,
                head,
                to,
                otherwise,
            },
            2 => Instruction::Match2 {
                slot,
                head,
                to,
                otherwise,
            },
            _ => Instruction::Match {
                slot,
                head,
                arity,
                to,
                otherwise,
            },
        });
    }

    pub(super) fn goal(mut self, term: &Term) -> Address {
        Body::new(&mut self, 0, 0).result(term);
        self.finish()
    }

    pub(super) fn function(
        mut self,
        symbol: Symbol,
        rules: &[ConditionalRule],
        native: Option<u32>,
    ) -> Address {
        if let Some(native) = native {
            let otherwise = self.label();
            self.reserve(3);
            self.emit(Instruction::Compute { native, otherwise });
            self.emit(Instruction::Return { slot: 2 });
            self.place(otherwise);
        }
        let mut rows = Vec::new();
        for rule in rules {
            let row = |is_extension| Row {
                rule,
                is_extension,
                places: Vec::new(),
                tests: Vec::new(),
            };
            let mut whole = row(false);
            if !ac::has_theory(&rule.lhs) {
                whole.reach(0, rule.lhs.args());
            }
            rows.push(whole);
            if needs_extension(symbol, rule) {
                rows.push(row(true));
            }
        }
        let stuck = self.label();
        let arity = symbol.arity() as Slot;
        self.rows(rows, arity, stuck);
        self.place(stuck);
        let slot = Body::new(&mut self, arity, stuck).build_call(symbol);
        if self.program.needs_rule[self.program.head(Root::Symbol(symbol)) as usize] {
            self.emit(Instruction::Stuck { slot });
        }
        self.emit(Instruction::Return { slot });
        self.finish()
    }

    /// Applies the first of `rows` that fits.
    fn rows(&mut self, rows: Vec<Row>, top: Slot, otherwise: Address) {
        let mut rows = rows.into_iter();
        while let Some(first) = rows.as_slice().first() {
            let next = self.label();
            let run = |slot| {
                rows.as_slice()
                    .iter()
                    .take_while(|row| row.test_at(slot).is_some())
                    .count()
            };
            match first
                .tests
                .iter()
                .rev()
                .map(|&(slot, _)| (slot, run(slot)))
                .max_by_key(|&(_, length)| length)
            {
                Some((slot, length)) => {
                    deep(|| self.switch(slot, rows.by_ref().take(length).collect(), top, next))
                }
                None => {
                    let count = self.sharing_rows(rows.as_slice());
                    let group: Vec<Row> = rows.by_ref().take(count).collect();
                    match &group[..] {
                        [row] => Body::new(self, top, next).rule(row),
                        _ => Body::new(self, top, next).alternatives(&group),
                    }
                }
            }
            self.place(next);
        }
        self.emit(Instruction::Jump { target: otherwise });
    }

    /// How many of `rows` differ from the first only in their conditions and right sides.
    fn sharing_rows(&self, rows: &[Row]) -> usize {
        let may_share = |row: &&Row| {
            self.program.shares_conditions
                && row.rule.lhs == rows[0].rule.lhs
                && !ac::has_theory(&row.rule.lhs)
                && !row
                    .rule
                    .conditions
                    .iter()
                    .any(|one| ac::has_theory(&one.right))
        };
        rows.iter().take_while(may_share).count().max(1)
    }

    fn switch(&mut self, slot: Slot, rows: Vec<Row>, top: Slot, otherwise: Address) {
        let mut groups: OrderedMap<Head, Vec<Row>> = OrderedMap::default();
        for mut row in rows {
            let (_, term) = row
                .tests
                .remove(row.test_at(slot).expect("each row tests the slot"));
            row.reach(top, term.args());
            groups
                .entry(self.program.head(Root::of(term)))
                .or_default()
                .push(row);
        }
        let labels: Vec<_> = groups.keys().map(|_| self.label()).collect();
        let (first, last) = groups.keys().fold((Head::MAX, 0), |(low, high), &head| {
            (low.min(head), high.max(head))
        });
        if groups.len() > CHAIN && (last - first) as usize <= 64 * groups.len() {
            let table = self.program.targets.len() as u32;
            let length = last - first + 1;
            let target = |head| {
                groups
                    .get_index_of(&head)
                    .map_or(otherwise, |index| labels[index])
            };
            self.program.targets.extend((first..=last).map(target));
            self.emit(Instruction::Switch {
                slot,
                first,
                table,
                length,
                otherwise,
            });
        }
        for (index, (head, rows)) in groups.into_iter().enumerate() {
            self.place(labels[index]);
            self.test(
                slot,
                head,
                top,
                labels.get(index + 1).copied().unwrap_or(otherwise),
            );
            self.rows(
                rows,
                top + self.program.roots[head as usize].arity() as Slot,
                otherwise,
            );
        }
    }

    /// Turns labels into addresses, and lets no jump lead to another.
    fn finish(mut self) -> Address {
        let mut order: Vec<usize> = (0..self.labels.len()).collect();
        order.sort_unstable_by_key(|&label| std::cmp::Reverse(self.labels[label]));
        // An unconditional jump always goes forward, so its target has had its turn.
        for label in order {
            if let Some(&Instruction::Jump { target }) =
                self.program.code.get(self.labels[label] as usize)
            {
                self.labels[label] = self.labels[target as usize];
            }
        }
        let jumps = self.program.code[self.entry..]
            .iter_mut()
            .filter_map(|instruction| match instruction {
                Instruction::Match { otherwise, .. }
                | Instruction::Match0 { otherwise, .. }
                | Instruction::Match1 { otherwise, .. }
                | Instruction::Match2 { otherwise, .. }
                | Instruction::Switch { otherwise, .. }
                | Instruction::Compare { otherwise, .. }
                | Instruction::Compute { otherwise, .. }
                | Instruction::Next { otherwise, .. } => Some(otherwise),
                Instruction::Jump { target } => Some(target),
                _ => None,
            });
        for target in jumps.chain(&mut self.program.targets[self.first_target..]) {
            *target = self.labels[*target as usize];
        }
        self.entry as Address
    }
}

/// A rule for an AC symbol applies to a part of a sum too, unless a variable can take up the rest
/// anyway.
fn needs_extension(symbol: Symbol, rule: &ConditionalRule) -> bool {
    let tested = || {
        rule.terms()
            .take(1 + 2 * rule.conditions.len())
            .flat_map(Term::vars)
    };
    let is_free = |var: Var| tested().filter(|&other| other == var).count() == 1;
    symbol.theory() == Theory::Ac
        && !ac::operands(symbol, &rule.lhs)
            .into_iter()
            .filter_map(Term::as_var)
            .any(is_free)
}
