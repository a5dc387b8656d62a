//! The machine's instructions, and the program that grows as terms call for more symbols.

use super::automaton::Compiler;
use rwbuild_term::{ConditionalRule, OrderedSet, Symbol, Term, Theory, Var, View};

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

/// What a program is compiled from.
pub(super) struct Source<'a> {
    pub(super) rules_of: &'a dyn Fn(Symbol) -> Vec<ConditionalRule>,
    pub(super) needs_rule: &'a dyn Fn(Symbol) -> bool,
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
}

impl Program {
    /// Compiles all that `goal` needs, and for the time of `run` the goal itself.
    pub(super) fn with_goal<R>(
        &mut self,
        goal: &Term,
        source: &Source,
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
            let head = self.head(Root::Symbol(symbol));
            self.entries[head as usize] = Compiler::new(self).function(symbol, &rules);
        }
        let operands = self.operands.len();
        let frame = self.frame;
        let entry = Compiler::new(self).goal(goal);
        let result = run(self, entry);
        self.code.truncate(entry as usize);
        self.operands.truncate(operands);
        self.frame = frame;
        result
    }

    fn enter(
        &mut self,
        root: Root,
        source: &Source,
        pending: &mut Vec<(Symbol, Vec<ConditionalRule>)>,
    ) {
        if !self.roots.insert(root) {
            return;
        }
        let before = pending.len();
        let mut needs_rule = false;
        if let Root::Symbol(symbol) = root {
            self.has_theories |= symbol.theory() != Theory::Free;
            needs_rule = (source.needs_rule)(symbol);
            let rules = (source.rules_of)(symbol);
            if needs_rule || !rules.is_empty() {
                pending.push((symbol, rules));
            }
        }
        self.is_defined.push(pending.len() > before);
        self.needs_rule.push(needs_rule);
        self.entries.push(0);
    }

    pub(super) fn head(&self, root: Root) -> Head {
        self.roots
            .get_index_of(&root)
            .expect("every symbol in reach has been entered") as Head
    }
}
