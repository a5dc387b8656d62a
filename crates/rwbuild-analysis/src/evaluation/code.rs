//! The machine's instructions, and the program that grows as terms call for more symbols.

use super::automaton::Compiler;
use super::numbers::{Arithmetic, Numbers};
use rwbuild_term::{
    BigUint, ConditionalRule, Numerals, OrderedSet, Origin, Symbol, Term, Theory, Var, View,
};

/// A register of the current call. The arguments come first, and the result is left in the first.
///
/// Along any path through the code, slots are filled upwards. So a callee's frame can start at the
/// slot for its result.
pub(super) type Slot = u32;
pub(super) type Address = u32;
/// The number of a [`Root`].
pub(super) type Head = u32;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Root {
    Symbol(Symbol),
    Variable(Var),
}

impl Root {
    pub(super) fn of(term: &Term) -> Self {
        match term.view() {
            View::Var(var) => Self::Variable(var),
            View::App(symbol, _) => Self::Symbol(symbol),
        }
    }

    pub(super) fn arity(self) -> usize {
        if let Self::Symbol(symbol) = self {
            symbol.arity()
        } else {
            0
        }
    }

    pub(super) fn over(self, args: impl IntoIterator<Item = Term>) -> Term {
        match self {
            Self::Symbol(symbol) => Term::app(symbol, args),
            Self::Variable(var) => Term::var(var),
        }
    }
}

/// A range of [`Program::operands`].
#[derive(Clone, Copy)]
pub(super) struct Operands {
    pub(super) start: u32,
    pub(super) end: u32,
}

/// Arities up to two have instructions of their own, which save a loop.
#[derive(Clone, Copy)]
pub(super) enum Instruction {
    /// If the term has this head, loads its arguments into the slots from `to` on.
    Match {
        slot: Slot,
        head: Head,
        arity: u32,
        to: Slot,
        otherwise: Address,
    },
    Match0 {
        slot: Slot,
        head: Head,
        otherwise: Address,
    },
    Match1 {
        slot: Slot,
        head: Head,
        to: Slot,
        otherwise: Address,
    },
    Match2 {
        slot: Slot,
        head: Head,
        to: Slot,
        otherwise: Address,
    },
    /// Jumps to the entry of `table`, in [`Program::targets`], that is as far in as the term's head
    /// is beyond `first`.
    Switch {
        slot: Slot,
        first: Head,
        table: u32,
        length: u32,
        otherwise: Address,
    },
    Compare {
        left: Slot,
        right: Slot,
        wants_equal: bool,
        otherwise: Address,
    },
    Jump {
        target: Address,
    },
    Move {
        from: Slot,
        to: Slot,
    },
    /// Makes a term without rewriting it.
    Build {
        head: Head,
        args: Operands,
        to: Slot,
    },
    Build0 {
        head: Head,
        to: Slot,
    },
    Build1 {
        head: Head,
        arg: Slot,
        to: Slot,
    },
    Build2 {
        head: Head,
        left: Slot,
        right: Slot,
        to: Slot,
    },
    /// Makes one of [`Program::numbers`].
    Number {
        index: u32,
        to: Slot,
    },
    /// If the two arguments are numbers, puts the result of one of [`Program::natives`] after them.
    Compute {
        native: u32,
        otherwise: Address,
    },
    Call {
        head: Head,
        args: Operands,
        to: Slot,
    },
    Call1 {
        head: Head,
        arg: Slot,
        to: Slot,
    },
    Call2 {
        head: Head,
        left: Slot,
        right: Slot,
        to: Slot,
    },
    /// Reuses the frame. No argument comes from a slot that an earlier one overwrites.
    Tail {
        head: Head,
        args: Operands,
    },
    Tail1 {
        head: Head,
        arg: Slot,
    },
    Tail2 {
        head: Head,
        left: Slot,
        right: Slot,
    },
    Return {
        slot: Slot,
    },
    /// No rule applies to this call. That ends the evaluation, unless the goal has variables.
    Stuck {
        slot: Slot,
    },
    /// Counts the application of a rule. The slots from `top` on are free.
    Step {
        site: u32,
        top: Slot,
    },
    /// Counts the evaluation of a condition, which ends at [`Instruction::Leave`].
    Enter {
        site: u32,
        top: Slot,
    },
    Leave,
    /// Opens a choice among the matches of a pattern with theories.
    Choose {
        pattern: u32,
        slot: Slot,
    },
    /// Loads the next match of the latest choice from `to` on, or else closes the choice.
    Next {
        to: Slot,
        otherwise: Address,
    },
    /// Closes the latest choices.
    Commit {
        count: u32,
    },
}

/// A rule as it is applied at one place in the code.
pub(super) struct Site {
    pub(super) written: ConditionalRule,
    /// Its two sides, or those of its extension.
    pub(super) sides: [Term; 2],
    pub(super) bindings: Vec<(Var, Slot)>,
}

/// A pattern that is matched modulo theories.
pub(super) struct Pattern {
    pub(super) term: Term,
    pub(super) bound: Vec<(Var, Slot)>,
    pub(super) new: Vec<Var>,
}

/// The heads of `0` and `s`, in a sort where neither has rules.
#[derive(Clone, Copy)]
pub(super) struct Peano {
    pub(super) zero: Head,
    pub(super) successor: Head,
}

/// An operation that is computed directly.
pub(super) struct Computation {
    pub(super) symbol: Symbol,
    pub(super) function: Arithmetic,
    pub(super) peano: Peano,
    /// `true` and `false`
    pub(super) outcomes: [Head; 2],
}

/// The symbols that have been entered, and whose rules are not compiled yet.
type Pending = Vec<(Symbol, Vec<ConditionalRule>)>;

/// What a program is compiled from.
#[derive(Clone, Copy)]
pub(super) struct Source<'a> {
    pub(super) rules_of: &'a dyn Fn(Symbol) -> Vec<ConditionalRule>,
    pub(super) needs_rule: &'a dyn Fn(Symbol) -> bool,
    pub(super) numbers: Option<&'a dyn Numbers>,
}

#[derive(Default)]
pub(super) struct Program {
    pub(super) code: Vec<Instruction>,
    pub(super) operands: Vec<Slot>,
    pub(super) targets: Vec<Address>,
    pub(super) sites: Vec<Site>,
    pub(super) patterns: Vec<Pattern>,
    pub(super) roots: OrderedSet<Root>,
    /// By head: whether it has rules, and where their code starts.
    pub(super) is_defined: Vec<bool>,
    pub(super) entries: Vec<Address>,
    /// By head: whether a call to which no rule applies is [`Instruction::Stuck`].
    pub(super) needs_rule: Vec<bool>,
    /// No code touches a slot from here on.
    pub(super) frame: usize,
    pub(super) has_theories: bool,
    /// By head: for a successor whose chains are kept as numbers, the head of its zero.
    pub(super) zeros: Vec<Option<Head>>,
    pub(super) has_numbers: bool,
    pub(super) numbers: Vec<(Peano, BigUint)>,
    pub(super) natives: Vec<Computation>,
    pub(super) shares_conditions: bool,
}

impl Program {
    /// Compiles all that `goal` needs, and for the time of `run` the goal itself.
    pub(super) fn with_goal<R>(
        &mut self,
        goal: &Term,
        source: Source,
        run: impl FnOnce(&Self, Address) -> R,
    ) -> R {
        let mut pending = Vec::new();
        for term in goal.subterms() {
            self.enter(Root::of(term), source, &mut pending);
        }
        while let Some((symbol, rules)) = pending.pop() {
            for mentioned in rules.iter().flat_map(ConditionalRule::symbols) {
                self.enter(Root::Symbol(mentioned), source, &mut pending);
            }
            let native = self.add_native(symbol, source, &mut pending);
            let head = self.head(Root::Symbol(symbol));
            self.entries[head as usize] = Compiler::new(self).function(symbol, &rules, native);
        }
        let operands = self.operands.len();
        let numbers = self.numbers.len();
        let frame = self.frame;
        let entry = Compiler::new(self).goal(goal);
        let result = run(self, entry);
        self.code.truncate(entry as usize);
        self.operands.truncate(operands);
        self.numbers.truncate(numbers);
        self.frame = frame;
        result
    }

    fn enter(&mut self, root: Root, source: Source, pending: &mut Pending) -> Head {
        if let Root::Symbol(symbol) = root
            && let Some(&Origin::Numeral(successor)) = symbol.origin()
        {
            let head = self.enter(Root::Symbol(successor), source, pending);
            if self.zeros[head as usize].is_some() {
                return head;
            }
        }
        let (head, is_new) = self.roots.insert_full(root);
        if !is_new {
            return head as Head;
        }
        self.is_defined.push(false);
        self.entries.push(0);
        self.needs_rule.push(false);
        self.zeros.push(None);
        let Root::Symbol(symbol) = root else {
            return head as Head;
        };
        self.has_theories |= symbol.theory() != Theory::Free;
        let rules = (source.rules_of)(symbol);
        self.needs_rule[head] = (source.needs_rule)(symbol);
        if self.needs_rule[head] || !rules.is_empty() {
            self.is_defined[head] = true;
            pending.push((symbol, rules));
        } else if let Some(numerals) = source.numbers.and_then(|known| known.numerals(symbol)) {
            let zero = self.enter(Root::Symbol(numerals.zero), source, pending);
            if !self.is_defined[zero as usize] {
                self.zeros[head] = Some(zero);
                self.has_numbers = true;
            }
        }
        head as Head
    }

    /// Returns its index among the natives, if `symbol` is one.
    fn add_native(&mut self, symbol: Symbol, source: Source, pending: &mut Pending) -> Option<u32> {
        let native = source.numbers?.native(symbol)?;
        let mut enter = |symbol| self.enter(Root::Symbol(symbol), source, pending);
        enter(native.numerals.successor);
        let outcomes = native.outcomes.map(enter);
        self.natives.push(Computation {
            symbol,
            function: native.function,
            peano: self.peano(native.numerals.successor)?,
            outcomes,
        });
        Some(self.natives.len() as u32 - 1)
    }

    /// Nothing unless the chains of `successor` are kept as numbers.
    pub(super) fn peano(&self, successor: Symbol) -> Option<Peano> {
        let head = self.roots.get_index_of(&Root::Symbol(successor))?;
        Some(Peano {
            zero: self.zeros[head]?,
            successor: head as Head,
        })
    }

    /// The same as symbols.
    pub(super) fn numerals(&self, successor: Symbol) -> Option<Numerals> {
        self.peano(successor)?;
        Numerals::of(successor)
    }

    /// The number that `term` is, if it is kept as one.
    pub(super) fn number(&self, term: &Term) -> Option<(Peano, BigUint)> {
        let root = term.root().filter(|_| self.has_numbers)?;
        if let Some((numerals, number)) = root.numeral() {
            return Some((self.peano(numerals.successor)?, number));
        }
        // A closed term has no variable at the end of a long chain.
        let peano = self.peano(root).filter(|_| term.is_ground())?;
        Some((peano, Numerals::of(root)?.value(term)?))
    }

    pub(super) fn head(&self, root: Root) -> Head {
        self.roots
            .get_index_of(&root)
            .expect("every symbol in reach has been entered") as Head
    }
}
