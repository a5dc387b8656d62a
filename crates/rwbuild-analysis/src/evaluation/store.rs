//! Where the machine keeps its terms.

use super::Halt;
use super::code::{Computation, Head, Peano, Program, Root};
use rwbuild_term::{BigUint, Term, Theory, Var, ac};

pub(super) trait Store {
    type Node: Clone;

    /// Any node, for slots that hold nothing yet.
    fn blank() -> Self::Node;
    fn head(&self, node: &Self::Node) -> Head;
    fn argument(&self, node: &Self::Node, index: usize) -> Self::Node;
    /// That of a node with one argument, which may be a number.
    fn only_argument(&mut self, node: &Self::Node) -> Self::Node {
        self.argument(node, 0)
    }
    fn constant(&self, head: Head) -> Self::Node;
    fn number(&mut self, peano: Peano, number: &BigUint) -> Result<Self::Node, Halt>;
    /// For a node that is kept as a number, how many words that has. It has no arguments to read.
    fn words_of_number(&self, _node: &Self::Node) -> Option<usize> {
        None
    }
    /// Nothing if the rules have to be run.
    fn compute(
        &mut self,
        _native: &Computation,
        _args: [&Self::Node; 2],
    ) -> Result<Option<Self::Node>, Halt> {
        Ok(None)
    }
    /// Whether it must be tidied before the next step.
    fn is_crowded(&self) -> bool {
        false
    }
    fn build<const N: usize>(&mut self, head: Head, args: [Self::Node; N]) -> Self::Node;
    fn build_from(&mut self, head: Head, args: impl Iterator<Item = Self::Node>) -> Self::Node;
    fn equal(&mut self, left: &Self::Node, right: &Self::Node) -> bool;
    fn term(&self, node: &Self::Node) -> Term;
    /// The node for a term that matching modulo theories has found.
    fn adopt(&self, term: Term) -> Self::Node;
    /// Whether it has grown far beyond its limit since it was last tidied.
    fn overflows(&self) -> bool;
    /// Frees what the first `live` slots of `stack` do not need. Returns the steps to charge for
    /// work on large terms.
    fn tidy(&mut self, stack: &mut [Self::Node], live: usize) -> Result<u64, Halt>;
}

/// Terms in their normal form modulo AC, so that equal ones are identical.
pub(super) struct Canonical<'a> {
    program: &'a Program,
    size_limit: usize,
    overflows: bool,
    operands_moved: u64,
}

impl<'a> Canonical<'a> {
    pub(super) fn new(program: &'a Program, space: usize) -> Self {
        // A term takes about this many words for each symbol.
        Self {
            program,
            size_limit: space / 8,
            overflows: false,
            operands_moved: 0,
        }
    }
}

impl Store for Canonical<'_> {
    type Node = Term;

    fn blank() -> Term {
        Term::var(Var(0))
    }

    fn head(&self, node: &Term) -> Head {
        self.program.head(Root::of(node))
    }

    fn argument(&self, node: &Term, index: usize) -> Term {
        node.args()[index].clone()
    }

    fn constant(&self, head: Head) -> Term {
        self.program.roots[head as usize].over([])
    }

    fn number(&mut self, peano: Peano, number: &BigUint) -> Result<Term, Halt> {
        let length = usize::try_from(number)
            .ok()
            .filter(|&length| length < self.size_limit);
        let mut chain = self.constant(peano.zero);
        for _ in 0..length.ok_or(Halt::Space)? {
            chain = self.build(peano.successor, [chain]);
            self.operands_moved += 1;
        }
        Ok(chain)
    }

    fn build<const N: usize>(&mut self, head: Head, args: [Term; N]) -> Term {
        self.build_from(head, args.into_iter())
    }

    fn build_from(&mut self, head: Head, args: impl Iterator<Item = Term>) -> Term {
        let mut term = self.program.roots[head as usize].over(args);
        self.overflows |= term.size() > self.size_limit;
        if let Some(symbol) = term
            .root()
            .filter(|symbol| symbol.theory() != Theory::Free && !self.overflows)
        {
            let mut operands = match symbol.theory() {
                Theory::Ac => ac::operands(symbol, &term),
                _ => term.args().iter().collect(),
            };
            self.operands_moved += operands.len() as u64;
            operands.sort();
            term = ac::sum(symbol, operands.into_iter().cloned())
                .expect("a binary symbol has operands");
        }
        term
    }

    fn equal(&mut self, left: &Term, right: &Term) -> bool {
        left == right
    }

    fn term(&self, node: &Term) -> Term {
        node.clone()
    }

    fn adopt(&self, term: Term) -> Term {
        term
    }

    fn overflows(&self) -> bool {
        self.overflows
    }

    fn tidy(&mut self, _: &mut [Term], live: usize) -> Result<u64, Halt> {
        if self.overflows || live > self.size_limit {
            return Err(Halt::Space);
        }
        Ok(std::mem::take(&mut self.operands_moved))
    }
}
